"""Step 1: the file, a preview of its table, and the ways to read it differently."""

import io
import math

from obswidgets.data.bundled import DATASETS, load
from obswidgets.display.markup import Html, join, note, scrolling, tag
from obswidgets.errors import counted
from obswidgets.intake.survey import Survey
from obswidgets.intake.table.edits import cell_text
from obswidgets.intake.table.opened import Opened
from obswidgets.notes import as_note
from obswidgets.table import Table
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared import notes_view
from obswidgets.widgets.shared.actions import File
from obswidgets.widgets.trial.project_file import SUFFIX

ACCEPTED = f".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods,{SUFFIX}"
# The size of the preview.
_FIRST_ROWS = 6
_MOST_COLUMNS = 30
_LONGEST_CELL = 40
# Step 4 shows these in place, where they can be mended.
_SHOWN_LATER = ("stackable", "unread-cells")


def problem(text: str) -> Html:
    return tag("div", text, class_="ow-error", role="alert")


def short(value: object) -> str:
    if isinstance(value, float) and not math.isnan(value):
        return f"{value:.10g}"
    text = cell_text(value)
    if len(text) > _LONGEST_CELL:
        return text[: _LONGEST_CELL - 1] + "…"
    return text


def _preview(survey: Survey) -> Html:
    """The first rows and the last, where a stray total would be."""
    names = list(survey.columns)[:_MOST_COLUMNS]

    def row(place: int) -> list[str]:
        return [short(survey.columns[name].iloc[place]) for name in names]

    last = survey.rows - 1
    rows = [row(place) for place in range(min(_FIRST_ROWS, last))]
    if last > _FIRST_ROWS:
        rows.append(["⋮"] * len(names))
    rows.append(row(last))

    notes = []
    hidden = len(survey.columns) - len(names)
    if hidden:
        notes.append(f"{hidden:,} more columns are not shown.")
    align = "".join("r" if name in survey.numeric else "l" for name in names)
    return tag("div", scrolling("Preview", Table(names, rows, align, notes=notes)), class_="ow-trial-preview")


def _reading_notes(survey: Survey) -> list[Html]:
    """What was done to the table as it was read."""
    notes = [as_note(text) for text in survey.frame.attrs.get("notes", ()) if isinstance(text, str)]
    warnings = [remark for remark in notes if remark.kind == "identical-rows"]
    rest = [remark for remark in notes if remark not in warnings and remark.kind not in _SHOWN_LATER]
    return [join(notes_view.warnings(warnings)), *notes_view.in_full(rest)]


def _reading_options(opened: Opened) -> Html | None:
    """The cures that are worded for the app call these boxes by the same names."""
    if not opened.is_file:
        return None
    given = opened.options
    marks = {"": "find it", ".": "point", ",": "comma"}
    boxes = [
        ui.number("header", "Header line", given.header or None, min=1, step=1),
        ui.select("decimal", "Decimal mark", marks, given.decimal),
    ]
    if not opened.sheets:  # Only a text file has an encoding.
        boxes.append(ui.text("encoding", "Encoding", given.encoding, size=7))
    boxes += [
        ui.text("labels", "Keep as text", ", ".join(given.labels), size=12, placeholder="columns"),
        ui.text("missing", "Missing marks", ", ".join(given.missing), size=10, placeholder="-99, dead"),
    ]
    return ui.folded("Reading options", ui.form("data.options", boxes, submit="Read again"))


def invitation() -> Html:
    return tag(
        "div",
        tag("h3", "Start with the file that holds your measurements"),
        tag(
            "p",
            "An Excel, CSV or OpenDocument file, with a row for each plot, and a column for each factor and "
            "each measurement. Titles, remarks, merged cells and decimal commas are fine. Your file is not "
            "changed.",
        ),
        ui.row(
            ui.upload("data.upload", "Choose a file…", ACCEPTED),
            ui.download("data.example", "Get an example"),
        ),
        note(f"To go on with earlier work, choose the project file ({SUFFIX}) that you saved."),
        class_="ow-card ow-trial-invitation",
    )


def file_view(opened: Opened) -> Html:
    choosing = None
    if len(opened.sheets) > 1:
        sheets = {"": "find the table"} | {name: name for name in opened.sheets}
        choosing = ui.row(ui.select("data.sheet", "Sheet", sheets, opened.options.sheet))
    if opened.problem:
        table: object = problem(opened.problem)
    else:
        survey = opened.survey
        size = f"{counted(survey.rows, 'row')} and {counted(len(survey.columns), 'column')} were read."
        table = [tag("h3", size, " Is this your table?"), _preview(survey), _reading_notes(survey)]
    return join(tag("div", choosing), tag("div", table), _reading_options(opened))


def example_workbook() -> File:
    """A sheet to try the steps on, and to show the shape that they need."""
    from openpyxl import Workbook

    oats = load("oats")
    facts = DATASETS["oats"]
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.append([f"{facts.title}. Source: {facts.source}"])
    sheet.append([facts.story])
    sheet.append([])
    sheet.append(list(oats.columns))
    for row in oats.to_numpy().tolist():
        sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return File("oats.xlsx", file.getvalue())
