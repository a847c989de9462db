"""Serve the widgets and the lessons as web pages, with no code in sight.

Options, such as --no-browser or --port 9999, go to Voila.
"""

import argparse
import tempfile
from pathlib import Path

from obswidgets.cli.jupyter import prefer_this_python, search_first, with_defaults

PASSES_ON = True
# A browser that crashes never ends its page's kernel.
_IDLE_SECONDS = 3600


def arguments(parser: argparse.ArgumentParser) -> None:
    """It has no options of its own."""


def _preheats(given: list[str]) -> bool:
    """Whether Voila is to run the notebook before any visit, when no address can yet choose the page."""
    return any("preheat_kernel" in option and not option.lower().endswith("false") for option in given)


def run(options: argparse.Namespace) -> None:
    prefer_this_python()

    from traitlets.config import Config

    from obswidgets.cli import app_site
    from obswidgets.cli.app_server import AppServer

    config = Config()
    if _preheats(options.rest):
        print("With --preheat_kernel, only the explorer is served. Leave it out for the home page.")
    else:
        config.VoilaConfiguration.prelaunch_hook = app_site.open_page
    defaults = {"MappingKernelManager.cull_idle_timeout": _IDLE_SECONDS, "template": app_site.TEMPLATE}
    with tempfile.TemporaryDirectory(prefix="obswidgets-") as name:
        folder = Path(name)
        app_site.write_template(folder)
        search_first("JUPYTER_PATH", folder)
        notebook = app_site.write_notebook(folder)
        AppServer.launch_instance([str(notebook), *with_defaults(options.rest, defaults)], config=config)
