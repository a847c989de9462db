"""A class's worth of sheets: drawing them, their files, and marking what comes back."""

import base64
import zlib
from collections.abc import Iterable, Sequence

import nbformat
from nbformat import v4

from obswidgets import limits
from obswidgets.errors import ObsError
from obswidgets.exercises.practice import printing
from obswidgets.exercises.practice.drawing import Request, draw_exercises, require_whole
from obswidgets.exercises.practice.exercise import fingerprint
from obswidgets.exercises.practice.sheet import Sheet, blank_sheet, to_file
from obswidgets.exercises.store import METADATA
from obswidgets.progress import steps

# The headings of the row that `summary` gives.
SUMMARY = ["name", "sheet", "right", "tries", "hints", "solutions", "unfinished"]

# How often a sheet is drawn again while it is the same as an earlier one.
_REDRAWS = 30
_OPENING = """\
Run the cell below: click it and press Shift+Enter. Type your name, answer each exercise and press **Check**.

Your answers are not kept in this notebook. Press **Save answers** often, and hand in the file that it gives
you. **Load answers** takes you back to where you were."""


def draw_sheets(
    request: Request, number: int, kinds: Sequence[str] | None, count: int | None, seed: int, solutions: bool
) -> list[Sheet]:
    """Sheets that all differ. Asking for more later leaves the first ones as they were."""
    sheets = []
    seen = set()
    number = require_whole("The number of sheets", number, 1, limits.SHEETS)
    for place in steps(range(1, number + 1), "Drawing sheets", number):
        for redraw in range(_REDRAWS):
            exercises = draw_exercises(request, kinds, count, f"{seed} {place} {redraw}")
            content = frozenset(fingerprint(exercise) for exercise in exercises)
            if content not in seen:
                break
        else:
            raise ObsError(
                f"Only {place - 1} different sheets were found for this design. Leave some levels open, or "
                "add a kind with figures of its own, such as components."
            )
        seen.add(content)
        sheets.append(blank_sheet(f"Sheet {place}", exercises, solutions))
    return sheets


def _notebook(cells: list[nbformat.NotebookNode]) -> bytes:
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    notebook = v4.new_notebook(cells=cells, metadata=METADATA)
    return f"{nbformat.writes(notebook)}\n".encode()


def student_notebook(sheet: Sheet) -> bytes:
    """The notebook carries the exercises themselves, so it matches the printed sheet in any release."""
    packed = base64.b64encode(zlib.compress(to_file(sheet))).decode("ascii")
    source = (
        "# Run this cell to open your sheet.\nimport base64\nimport zlib\n\nimport obswidgets as ow\n\n"
        f'ow.quiz(saved=zlib.decompress(base64.b64decode("{packed}")))'
    )
    cell = v4.new_code_cell(source, metadata={"jupyter": {"source_hidden": True}})
    return _notebook([v4.new_markdown_cell(f"# {sheet.title}\n\n{_OPENING}"), cell])


def key_notebook(sheet: Sheet) -> bytes:
    cells = [v4.new_markdown_cell(f"# {sheet.title}: answer key")]
    for number, exercise in enumerate(sheet.exercises, 1):
        # One line of HTML, in which Markdown leaves a label's * and _ alone.
        html = printing.exercise_html(number, exercise, key=True).replace("\n", " ")
        cells.append(v4.new_markdown_cell(f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'))
    return _notebook(cells)


def _printable(sheets: Sequence[Sheet], title: str, key: bool = False) -> bytes:
    return printing.page(sheets, title, key).encode("utf-8")


def files(sheets: Sequence[Sheet]) -> Iterable[tuple[str, bytes]]:
    """Each file's path within the folder, and its content."""
    for number, sheet in enumerate(sheets, 1):
        yield f"sheets/sheet_{number:02}.ipynb", student_notebook(sheet)
        yield f"sheets/sheet_{number:02}.html", _printable([sheet], sheet.title)
        yield f"keys/key_{number:02}.ipynb", key_notebook(sheet)
        yield f"keys/key_{number:02}.html", _printable([sheet], f"{sheet.title}: key", key=True)
        yield f"keys/key_{number:02}.json", to_file(sheet)
    yield "all_sheets.html", _printable(sheets, "All sheets")
    yield "all_keys.html", _printable(sheets, "All answer keys", key=True)


def summary(handed_in: Sheet) -> list[str]:
    """A row of the mark list."""
    right_parts = []
    unfinished = []
    for place, exercise in enumerate(handed_in.exercises):
        are_right = [verdict.status == "right" for verdict in handed_in.verdicts(place)]
        right_parts += are_right
        if not all(are_right) and exercise.kind not in unfinished:
            unfinished.append(exercise.kind)
    return [
        handed_in.student,
        handed_in.title,
        f"{sum(right_parts)}/{len(right_parts)}",
        str(sum(attempt.tries for attempt in handed_in.attempts)),
        str(sum(attempt.hints for attempt in handed_in.attempts)),
        str(sum(attempt.solution for attempt in handed_in.attempts)),
        " ".join(unfinished),
    ]
