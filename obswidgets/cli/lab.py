"""Copy the lessons to a working folder, and open them in JupyterLab.

Your edits are never overwritten. Options after FOLDER, such as --no-browser or --port 9999, go to Jupyter.
"""

import argparse
import os
from pathlib import Path

from obswidgets.cli.copies import DEFAULT_FOLDER, copy_lessons, lessons, make_folder, trust_lessons
from obswidgets.cli.jupyter import prefer_this_python, search_first, with_defaults

PASSES_ON = True
# Its defaults keep JupyterLab from offering news and updates, and show the glossary rendered, which a link
# in an older JupyterLab does not. A user's own settings still come first.
CONFIG_FOLDER = Path(__file__).with_name("lab_config")


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", type=Path, default=DEFAULT_FOLDER, metavar="FOLDER", help="default: %(default)s"
    )


def run(options: argparse.Namespace) -> None:
    prefer_this_python()
    search_first("JUPYTER_CONFIG_PATH", CONFIG_FOLDER)
    first = lessons()[0].name
    folder = make_folder(options.folder)
    said = [*copy_lessons(folder), *trust_lessons(), "Starting JupyterLab. Ctrl+C stops it."]
    print("\n".join(said), flush=True)
    defaults: dict[str, object] = {"ServerApp.root_dir": folder, "LabApp.default_url": f"/lab/tree/{first}"}
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        # Jupyter refuses to run as root, which is the only user in many containers.
        defaults["ServerApp.allow_root"] = True

    from jupyterlab.labapp import LabApp

    LabApp.launch_instance(with_defaults(options.rest, defaults))
