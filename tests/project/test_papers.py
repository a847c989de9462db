"""The map from the source texts to the lessons, in docs/papers.md."""

import re
from pathlib import Path

import nbformat
import pytest

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "papers.md").read_text(encoding="utf-8")
MAP = PAGE.partition("## Which lesson reproduces what")[2].partition("\n## ")[0]
ROWS = re.findall(r"^\| (.+) \| \[\w+\]\((\S+\.ipynb)\) \| (.+) \|$", MAP, flags=re.MULTILINE)


def headings(path):
    notebook = nbformat.read(path, as_version=4)
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return re.findall(r"^#+ (.+)", text, flags=re.MULTILINE)


def test_five_texts_are_mapped_and_every_row_is_read():
    lines = [line for line in MAP.splitlines() if line.startswith("| ")]
    heads = [line for line in lines if line.endswith("| lesson | heading |")]
    assert len(heads) == 5
    assert len(ROWS) == len(lines) - len(heads)


@pytest.mark.parametrize("link", sorted({link for _, link, _ in ROWS}))
def test_each_heading_is_in_its_lesson_just_once(link):
    present = headings(DOCS / link)
    for item, lesson, heading in ROWS:
        if lesson == link:
            assert present.count(heading) == 1, f"{item}: {heading}"
