"""For maintainers: run lessons, and store outputs that are the same on every run.

python -m obswidgets.exercises.store notebooks/*.ipynb         run in place
python -m obswidgets.exercises.store 02_split_plot.py          a percent-format draft, to notebooks/
python -m obswidgets.exercises.store --draft LESSON.ipynb      print a lesson as such a draft
"""

import argparse
import base64
import hashlib
import os
import re
import struct
import sys
import time
import zlib
from collections import Counter
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode, v4

from obswidgets.data.bundled import bundled_folder
from obswidgets.exercises.showing import VEGA_LITE

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
# How our own widgets describe themselves. The text of any other changes from run to run.
WIDGET_TEXT = "Run this cell to use the "
# JupyterLab shows the first line of a folded cell.
CHECK_LINE = "# Run this cell to check your answer."
METADATA = {
    "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def is_check(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and "lesson.check(" in cell.source


def from_draft(text: str) -> NotebookNode:
    """Cells start at `# %%` or `# %% [markdown]`. Markdown is in comments, or in one triple-quoted string."""
    parts = re.split(r"^# %%(.*)\n", text, flags=re.MULTILINE)
    cells = []
    for heading, body in zip(parts[1::2], parts[2::2], strict=True):
        body = body.strip("\n").rstrip()
        if "[markdown]" not in heading:
            cells.append(v4.new_code_cell(body))
        elif quoted := re.fullmatch(r"r?(\"\"\"|''')(.*)\1", body, flags=re.DOTALL):
            cells.append(v4.new_markdown_cell(quoted[2].strip()))
        else:
            cells.append(v4.new_markdown_cell(re.sub(r"^# ?", "", body, flags=re.MULTILINE)))
    return v4.new_notebook(cells=cells)


def to_draft(notebook: NotebookNode) -> str:
    return "\n".join(
        f"# %%\n{cell.source}\n"
        if cell.cell_type == "code"
        else f'# %% [markdown]\nr"""\n{cell.source}\n"""\n'
        for cell in notebook.cells
    )


def without_widgets(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """A stored view would point at a model that died with its kernel. Its static HTML, if any, stays."""
    for output in outputs:
        if output.get("data", {}).pop(WIDGET_VIEW, None) is not None:
            if not output["data"].get("text/plain", "").startswith(WIDGET_TEXT):
                output["data"]["text/plain"] = f"{WIDGET_TEXT}widget."
            output["metadata"] = NotebookNode()
    return outputs


class _Client(NotebookClient):
    """Keeps every output with its cell, as nbval does; a front end gives some to an Output widget."""

    def handle_comm_msg(self, *_: Any, **__: Any) -> None:
        pass

    def clear_output(self, *_: Any, **__: Any) -> None:
        pass


def run(notebook: NotebookNode, folder: Path) -> None:
    """Execute the notebook in a new kernel that starts in `folder`."""
    _Client(
        notebook,
        kernel_name="python3",
        timeout=600,
        record_timing=False,
        coalesce_streams=True,
        store_widget_state=False,
        resources={"metadata": {"path": str(folder)}},
    ).execute(env=os.environ | {"OBSWIDGETS_PROGRESS": "0"})


def _recompressed(png: bytes) -> bytes:
    """vl-convert hardly compresses: the same pixels fit in a quarter of the bytes."""
    place, before, pixels = 8, png[:8], b""
    while (kind := png[place + 4 : place + 8]) != b"IEND":
        end = place + 12 + int.from_bytes(png[place : place + 4], "big")
        if kind == b"IDAT":
            pixels += png[place + 8 : end - 4]
        else:
            before += png[place:end]
        place = end
    chunk = b"IDAT" + zlib.compress(zlib.decompress(pixels), 9)
    return (
        before
        + struct.pack(">I", len(chunk) - 4)
        + chunk
        + struct.pack(">I", zlib.crc32(chunk))
        + png[place:]
    )


def _add_picture(output: NotebookNode) -> None:
    """A PNG beside a chart, for readers who have no Vega: GitHub and the static HTML. nbval skips it."""
    import vl_convert

    spec = output.data[VEGA_LITE]
    # The nearest to JupyterLab's own version, so that a chart too new for it fails here.
    png = vl_convert.vegalite_to_png(spec, vl_version="5.8", scale=1.5, allowed_base_urls=[])
    output.data["image/png"] = base64.b64encode(_recompressed(png)).decode("ascii")
    width = round(int.from_bytes(png[16:20], "big") / 1.5)
    output.metadata["image/png"] = {"width": width, "alt": spec.get("description", "A chart")}


def store(notebook: NotebookNode, target: Path) -> None:
    notebook.cells = [cell for cell in notebook.cells if cell.source.strip()]
    seen: Counter[str] = Counter()
    for cell in notebook.cells:
        cell.metadata = NotebookNode({"tags": cell.metadata.tags} if cell.metadata.get("tags") else {})
        if is_check(cell):
            cell.metadata["jupyter"] = {"source_hidden": True}
            cell.source = f"{CHECK_LINE}\n{cell.source.removeprefix(CHECK_LINE).lstrip()}"
        seen[cell.source] += 1
        cell.id = hashlib.sha256(f"{seen[cell.source]}{cell.source}".encode()).hexdigest()[:8]
    run(notebook, target.parent)
    for cell in notebook.cells:
        for output in without_widgets(cell.get("outputs", [])):
            if VEGA_LITE in output.get("data", {}):
                _add_picture(output)
    notebook.metadata, notebook.nbformat_minor = nbformat.from_dict(METADATA), 5
    nbformat.validate(notebook)
    target.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--draft", action="store_true", help="print the notebooks in percent format")
    parser.add_argument("--to", type=Path, help="the folder for notebooks made from drafts")
    options = parser.parse_args()
    for path in options.files:
        text, start = path.read_text(encoding="utf-8"), time.perf_counter()
        notebook = from_draft(text) if path.suffix == ".py" else nbformat.reads(text, as_version=4)
        if options.draft:
            sys.stdout.buffer.write(to_draft(notebook).encode("utf-8"))
            continue
        if path.suffix == ".py":
            path = (options.to or bundled_folder("notebooks")) / f"{path.stem}.ipynb"
        try:
            store(notebook, path)
        except CellExecutionError as error:
            sys.exit(f"{path} was not written.\n" + re.sub(r"\x1b\[[\d;]*m", "", str(error)))
        print(f"{path}: {path.stat().st_size / 1000:.0f} kB, {time.perf_counter() - start:.0f} s")


if __name__ == "__main__":
    main()
