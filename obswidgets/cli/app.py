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


def arguments(parser: argparse.ArgumentParser) -> None:
    pass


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

    # Every visit starts a kernel, and a browser that crashes never ends its own.
    defaults = {"MappingKernelManager.cull_idle_timeout": 3600, "template": "obswidgets"}
    with tempfile.TemporaryDirectory(prefix="obswidgets-") as folder:
        write_template(Path(folder))
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [folder, os.environ.get("JUPYTER_PATH")]))
        Voila.launch_instance([str(write_notebook(Path(folder))), *with_defaults(options.rest, defaults)])
