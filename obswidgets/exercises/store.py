"""For maintainers: run lessons, and store outputs that are the same on every run.

python -m obswidgets.exercises.store notebooks/*.ipynb         run in place
python -m obswidgets.exercises.store 02_split_plot.py          a percent-format draft, to notebooks/
python -m obswidgets.exercises.store basics/1_blocks.py        the same, to notebooks/basics/
python -m obswidgets.exercises.store                           only renew notebooks/glossary.md
python -m obswidgets.exercises.store --draft LESSON.ipynb      print a lesson as such a draft
"""

import argparse
import os
import re
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode, v4

from obswidgets.data.bundled import BASICS, bundled_folder
from obswidgets.exercises import cells, glossary
from obswidgets.exercises.pictures import add_picture
from obswidgets.exercises.showing import VEGA_LITE

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
# How our own widgets describe themselves. The text of any other changes from run to run.
WIDGET_TEXT = "Run this cell to use the "
METADATA = {
    "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
_GLOSSARY = Path(__file__).parents[2] / "docs" / "glossary.md"
_SECONDS_PER_CELL = 600
# The first minor version of the notebook format in which cells have ids.
_NBFORMAT_MINOR = 5
# A static view brings this for the widget above it, which a stored lesson does not have.
_WAKING_STYLE = re.compile(r'<style class="ow-waking">.*?</style>', flags=re.DOTALL)
_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def from_draft(text: str) -> NotebookNode:
    """Cells start at `# %%` or `# %% [markdown]`. Markdown is in comments, or in one triple-quoted string."""
    parts = re.split(r"^# %%(.*)\n", text, flags=re.MULTILINE)
    drafted = []
    for heading, body in zip(parts[1::2], parts[2::2], strict=True):
        body = body.strip("\n").rstrip()
        if "[markdown]" in heading:
            drafted.append(v4.new_markdown_cell(_markdown(body)))
        else:
            drafted.append(v4.new_code_cell(body))
    notebook: NotebookNode = v4.new_notebook(cells=drafted)
    return notebook


def _markdown(body: str) -> str:
    """A draft's text without its quotes or its comment signs."""
    quoted = re.fullmatch(r"r?(\"\"\"|''')(.*)\1", body, flags=re.DOTALL)
    if quoted:
        return quoted[2].strip()
    return re.sub(r"^# ?", "", body, flags=re.MULTILINE)


def to_draft(notebook: NotebookNode) -> str:
    pieces = []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            pieces.append(f"# %%\n{cells.as_written(cell.source)}\n")
        else:
            pieces.append(f'# %% [markdown]\nr"""\n{cell.source}\n"""\n')
    return "\n".join(pieces)


def without_widgets(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """A stored view would point at a model that died with its kernel. Its static HTML, if any, stays."""
    for output in outputs:
        data = output.get("data", {})
        if "text/html" in data:
            data["text/html"] = _WAKING_STYLE.sub("", data["text/html"])
        view = data.pop(WIDGET_VIEW, None)
        if view is None:
            continue
        if not data.get("text/plain", "").startswith(WIDGET_TEXT):
            data["text/plain"] = f"{WIDGET_TEXT}widget."
        output["metadata"] = NotebookNode()
    return outputs


class _Client(NotebookClient):
    """Keeps every output with its cell, as nbval does; a front end gives some to an Output widget."""

    def handle_comm_msg(self, *_: object, **__: object) -> None:
        pass

    def clear_output(self, *_: object, **__: object) -> None:
        pass


def run(notebook: NotebookNode, folder: Path) -> None:
    """Execute the notebook in a new kernel that starts in `folder`."""
    client = _Client(
        notebook,
        kernel_name="python3",
        timeout=_SECONDS_PER_CELL,
        record_timing=False,
        coalesce_streams=True,
        store_widget_state=False,
        resources={"metadata": {"path": str(folder)}},
    )
    client.execute(env=os.environ | {"OBSWIDGETS_PROGRESS": "0"})


def _glossary() -> str:
    """The manual's glossary. Lessons are stored from a checkout, which has it."""
    return _GLOSSARY.read_text(encoding="utf-8")


def prepare(notebook: NotebookNode, target: Path) -> None:
    """All that storing does to the cells' text: links to the glossary, added lines, folds and ids."""
    notebook.cells = [cell for cell in notebook.cells if cell.source.strip()]
    known = glossary.anchors(_glossary())
    address = glossary.PAGE_NAME
    if target.parent.name == BASICS:
        address = f"../{address}"
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = glossary.with_links(cell.source, known, address)
    cells.prepare(notebook.cells, target.stem)


def write_glossary() -> None:
    page = bundled_folder("notebooks") / glossary.PAGE_NAME
    page.write_text(glossary.page(_glossary()), encoding="utf-8", newline="\n")


def store(notebook: NotebookNode, target: Path) -> None:
    """Run a lesson, and write it with its outputs."""
    prepare(notebook, target)
    target.parent.mkdir(exist_ok=True)
    run(notebook, target.parent)
    for cell in notebook.cells:
        for output in without_widgets(cell.get("outputs", [])):
            if VEGA_LITE in output.get("data", {}):
                add_picture(output)
    notebook.metadata = nbformat.from_dict(METADATA)
    notebook.nbformat_minor = _NBFORMAT_MINOR
    nbformat.validate(notebook)
    target.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")


def _read(path: Path) -> NotebookNode:
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".py":
        return from_draft(text)
    notebook: NotebookNode = nbformat.reads(text, as_version=4)
    return notebook


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--draft", action="store_true", help="print the notebooks in percent format")
    parser.add_argument("--to", type=Path, help="the folder for notebooks made from drafts")
    options = parser.parse_args()
    if not options.draft:
        write_glossary()
    for path in options.files:
        start = time.perf_counter()
        notebook = _read(path)
        if options.draft:
            sys.stdout.buffer.write(to_draft(notebook).encode("utf-8"))
            continue
        if path.suffix == ".py":
            folder = options.to or bundled_folder("notebooks")
            if path.resolve().parent.name == BASICS and not options.to:
                folder /= BASICS
            path = folder / f"{path.stem}.ipynb"
        try:
            store(notebook, path)
        except CellExecutionError as error:
            sys.exit(f"{path} was not written.\n" + _TERMINAL_COLOUR.sub("", str(error)))
        kilobytes = path.stat().st_size / 1000
        print(f"{path}: {kilobytes:.0f} kB, {time.perf_counter() - start:.0f} s")


if __name__ == "__main__":
    main()
