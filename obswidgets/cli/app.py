"""Serve the explorer as a web page with no code in sight.

Options, such as --no-browser or --port 9999, go to Voila.
"""

import argparse
import os
import tempfile
from pathlib import Path

from obswidgets.cli.jupyter import prefer_this_python, with_defaults

PASSES_ON = True
INTRODUCTION = (
    "## Which error tests which treatment?\n\n"
    "Choose a design, switch a factor between fixed and random, and click a line to see why its test changes."
)
SOURCE = "import obswidgets as ow\n\now.explore()"
# Voila's own page links to icon fonts on the internet, and stalls on a network that drops such requests.
TEMPLATE = """{% extends 'voila/templates/lab/index.html.j2' %}
{% block notebook_css %}
{% for line in super().splitlines() if 'rel="stylesheet" href="https://' not in line %}{{ line | safe }}
{% endfor %}
{% endblock %}
"""
# Every visit starts a kernel, and a browser that crashes never ends its own.
_IDLE_SECONDS = 3600


def arguments(parser: argparse.ArgumentParser) -> None:
    """It has no options of its own."""


def write_notebook(folder: Path) -> Path:
    """The notebook that Voila turns into the page."""
    import nbformat

    from obswidgets.exercises.store import METADATA

    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_markdown_cell(INTRODUCTION), nbformat.v4.new_code_cell(SOURCE)],
        metadata={**METADATA, "title": "obswidgets explorer"},
    )
    path = folder / "explorer.ipynb"
    nbformat.write(notebook, path)
    return path


def write_template(folder: Path) -> None:
    """Make `folder` a Jupyter data folder with the template named obswidgets."""
    place = folder / "voila" / "templates" / "obswidgets"
    place.mkdir(parents=True)
    (place / "conf.json").write_text('{"base_template": "lab"}', encoding="utf-8")
    (place / "index.html.j2").write_text(TEMPLATE, encoding="utf-8")


def run(options: argparse.Namespace) -> None:
    prefer_this_python()

    from voila.app import Voila

    defaults = {"MappingKernelManager.cull_idle_timeout": _IDLE_SECONDS, "template": "obswidgets"}
    with tempfile.TemporaryDirectory(prefix="obswidgets-") as name:
        folder = Path(name)
        write_template(folder)
        _search_first(folder)
        notebook = write_notebook(folder)
        Voila.launch_instance([str(notebook), *with_defaults(options.rest, defaults)])


def _search_first(folder: Path) -> None:
    """Have Jupyter look for templates here, and then wherever the user has told it to."""
    folders = [str(folder)]
    if os.environ.get("JUPYTER_PATH"):
        folders.append(os.environ["JUPYTER_PATH"])
    os.environ["JUPYTER_PATH"] = os.pathsep.join(folders)
