"""Serve the explorer as a web page with no code in sight.

Options, such as --no-browser or --port 9999, go to Voila.
"""

import argparse
import tempfile
from pathlib import Path

from obswidgets.cli.jupyter import prefer_this_python, with_defaults

PASSES_ON = True
SOURCE = "import obswidgets as ow\n\now.explore()"


def arguments(parser: argparse.ArgumentParser) -> None:
    pass


def write_notebook(folder: Path) -> Path:
    """The notebook that Voila turns into the page."""
    import nbformat

    from obswidgets.exercises.store import METADATA

    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(SOURCE)], metadata={**METADATA, "title": "obswidgets explorer"}
    )
    path = folder / "explorer.ipynb"
    nbformat.write(notebook, path)
    return path


def run(options: argparse.Namespace) -> None:
    prefer_this_python()

    from voila.app import Voila

    # Every visit starts a kernel, and a browser that crashes never ends its own.
    defaults = {"MappingKernelManager.cull_idle_timeout": 3600}
    with tempfile.TemporaryDirectory(prefix="obswidgets-") as folder:
        Voila.launch_instance([str(write_notebook(Path(folder))), *with_defaults(options.rest, defaults)])
