"""What storing does to a lesson's cells before it runs them: it folds some, and lets some be run first."""

import hashlib
import re
from collections import Counter

from nbformat import NotebookNode

from obswidgets.exercises import names
from obswidgets.exercises.catching_up import ID_LENGTH

# JupyterLab shows the first line of a folded cell.
CHECK_LINE = "# Run this cell to check your answer."
BOX_LINE = "# Run this cell to answer."
DRAWING = "# Drawing:"
FOLDED_HEADING = "jp-MarkdownHeadingCollapsed"

_BOX = re.compile(r"\blesson\.(predict|number|word|choice|conclusion|design)\(")
_WIDGET = re.compile(
    r"\b(ow\.(explore|laboratory|planner|quiz|builder)|lesson\.(progress|field|cell_means|lineup))\("
)
_SAYS_TO_RUN = re.compile(r"\b(re-?)?run\b[^.]*\b(cell|it|this|below|again)\b", flags=re.IGNORECASE)
_OPTIONAL_HEADING = re.compile(r"(#+) Optional\b")
_IMPORT = "from obswidgets import lesson  # With the next line, this runs any cells that you skipped."
_CATCH_UP = re.compile(rf"^{re.escape(_IMPORT)}\nlesson\.catch_up\(.*\n\n?", flags=re.MULTILINE)


def is_check(cell: NotebookNode) -> bool:
    """Whether the cell checks an answer that was written in Python."""
    return bool(cell.cell_type == "code" and "lesson.check(" in cell.source)


def is_box(cell: NotebookNode) -> bool:
    """Whether the cell shows an answer box or asks for a prediction."""
    return bool(cell.cell_type == "code" and _BOX.search(cell.source))


def is_prediction(cell: NotebookNode) -> bool:
    return is_box(cell) and "lesson.predict(" in cell.source


def is_drawing(cell: NotebookNode) -> bool:
    return bool(cell.cell_type == "code" and cell.source.startswith(DRAWING))


def optional_level(cell: NotebookNode) -> int:
    """The level of the heading if the cell opens an optional section, and otherwise 0."""
    heading = _OPTIONAL_HEADING.match(cell.source)
    if cell.cell_type != "markdown" or heading is None:
        return 0
    return len(heading[1])


def as_written(source: str) -> str:
    """A cell's code without the lines that storing adds."""
    code = _CATCH_UP.sub("", source)
    return code.removeprefix(CHECK_LINE).removeprefix(BOX_LINE).lstrip("\n")


def invites_running(cells: list[NotebookNode], place: int) -> bool:
    """Whether a student may well run this cell first: it is to be used, or the text before says to run it."""
    cell = cells[place]
    if cell.cell_type != "code":
        return False
    if is_box(cell) or is_check(cell) or _WIDGET.search(cell.source) or names.has_blank(cell.source):
        return True
    before = cells[place - 1]
    return bool(place and before.cell_type == "markdown" and _SAYS_TO_RUN.search(before.source))


def prepare(cells: list[NotebookNode], lesson: str) -> None:
    """Give the cells of the lesson of this name their added lines, their folds and their ids."""
    earlier: list[str] = []
    code_places = [place for place, cell in enumerate(cells) if cell.cell_type == "code"]
    for number, place in enumerate(code_places, 1):
        cell = cells[place]
        code = as_written(cell.source)
        cell.source = code
        needs = _needs(code, earlier)
        if needs and invites_running(cells, place):
            _add_lines(cell, f'{_IMPORT}\nlesson.catch_up("{lesson}", {number}, "{" ".join(needs)}")\n')
        if is_check(cell):
            cell.source = f"{CHECK_LINE}\n{cell.source}"
        elif is_box(cell):
            cell.source = f"{BOX_LINE}\n{cell.source}"
        earlier += names.defined(code)
    for cell in cells:
        _fold(cell)
    _give_ids(cells)


def _needs(code: str, earlier: list[str]) -> list[str]:
    needs = names.used(code) & set(earlier)
    # What a student writes in a blank may use anything above, so it needs the newest name.
    if names.has_blank(code) and earlier:
        needs.add(list(dict.fromkeys(earlier))[-1])
    return sorted(needs)


def _add_lines(cell: NotebookNode, lines: str) -> None:
    """A drawing keeps its first line, which shows while it is folded."""
    if is_drawing(cell):
        first, _, rest = cell.source.partition("\n")
        cell.source = f"{first}\n{lines}\n{rest}"
    else:
        cell.source = f"{lines}\n{cell.source}"


def _fold(cell: NotebookNode) -> None:
    """Drop all of a cell's metadata but its tags, and fold what need not be read."""
    tags = cell.metadata.get("tags")
    cell.metadata = NotebookNode()
    if tags:
        cell.metadata["tags"] = tags
    if is_check(cell) or is_box(cell) or is_drawing(cell):
        cell.metadata["jupyter"] = {"source_hidden": True}
    if optional_level(cell):
        cell.metadata[FOLDED_HEADING] = True


def _give_ids(cells: list[NotebookNode]) -> None:
    """An id comes from the cell's text, so that it stays the same until the cell is edited."""
    occurrences: Counter[str] = Counter()
    for cell in cells:
        text = as_written(cell.source)
        occurrences[text] += 1
        cell.id = hashlib.sha256(f"{occurrences[text]}{text}".encode()).hexdigest()[:ID_LENGTH]
