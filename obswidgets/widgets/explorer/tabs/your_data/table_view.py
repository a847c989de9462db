"""The first step: the file, a preview of its table, and the ways to read it differently."""

import math

from obswidgets.data import wide
from obswidgets.display.markup import Html, join, note, scrolling, tag
from obswidgets.errors import counted, listing
from obswidgets.intake.survey import Survey
from obswidgets.notes import as_note
from obswidgets.table import Table
from obswidgets.widgets.explorer.tabs.your_data.opened import Opened, cell_text
from obswidgets.widgets.explorer.tabs.your_data.wording import READING_BOXES
from obswidgets.widgets.shared import controls as ui

_ACCEPTED = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods"
# The size of the preview.
_FIRST_ROWS = 4
_MOST_COLUMNS = 30
_LONGEST_CELL = 40


def problem(text: str) -> Html:
    return tag("div", text, class_="ow-error", role="alert")


def _cell(value: object) -> str:
    if isinstance(value, float) and not math.isnan(value):
        return f"{value:.10g}"
    text = cell_text(value)
    if len(text) > _LONGEST_CELL:
        return text[: _LONGEST_CELL - 1] + "…"
    return text


def _summary(survey: Survey, name: str) -> str:
    """What a column holds."""
    values = survey.columns[name]
    if name in survey.measured:
        return f"{values.min():.4g} to {values.max():.4g}"
    if name in survey.factors:
        return counted(values.nunique(), "level")
    if name in survey.numeric:
        return "numbers"
    return ""


def _preview(survey: Survey) -> Html:
    """The first rows and the last, where a stray total would be. Under them, what each column holds."""
    names = list(survey.columns)[:_MOST_COLUMNS]

    def row(place: int) -> list[str]:
        return [_cell(survey.columns[name].iloc[place]) for name in names]

    last = survey.rows - 1
    rows = [row(place) for place in range(min(_FIRST_ROWS, last))]
    if last > _FIRST_ROWS:
        rows.append(["⋮"] * len(names))
    rows.append(row(last))
    rows.append([_summary(survey, name) for name in names])

    notes = []
    hidden = len(survey.columns) - len(names)
    if hidden:
        notes.append(f"{hidden:,} more columns are not shown.")
    align = "".join("r" if name in survey.numeric else "l" for name in names)
    return scrolling("Preview", Table(names, rows, align, notes=notes, rules=[len(rows) - 1]))


def _is_warning(text: str) -> bool:
    kind = as_note(text).kind
    if kind:
        return kind == "identical-rows"
    # A saved file keeps only the words of its notes.
    return text.startswith("Warning")


def _reading_notes(survey: Survey) -> Html:
    """What was done to the table as it was read."""
    paragraphs = []
    for text in survey.frame.attrs.get("notes", ()):
        if not isinstance(text, str):
            continue
        if _is_warning(text):
            text = tag("mark", text)
        paragraphs.append(tag("p", text))
    return tag("div", paragraphs)


def _reading_options(opened: Opened) -> Html | None:
    if not opened.is_file:
        return None
    given = opened.options
    marks = {"": "find it", ".": "point", ",": "comma"}
    boxes = [
        ui.number("header", READING_BOXES["header"], given.get("header"), min=1, step=1),
        ui.select("decimal", READING_BOXES["decimal"], marks, given.get("decimal", "")),
    ]
    if not opened.sheets:  # Only a text file has an encoding.
        boxes.append(ui.text("encoding", READING_BOXES["encoding"], given.get("encoding", ""), size=7))
    labels = ", ".join(given.get("labels", ()))
    boxes.append(ui.text("labels", READING_BOXES["labels"], labels, size=12, placeholder="columns"))
    missing = ", ".join(given.get("missing", ()))
    boxes.append(ui.text("missing", READING_BOXES["missing"], missing, size=10, placeholder="-99, dead"))
    return ui.folded("Reading options", ui.form("data.options", boxes, submit="Read again"))


def _stacking_form(opened: Opened) -> Html:
    likely = opened.stackable
    factor = "level"
    if likely:
        factor = wide.factor_of(likely)[0]
    boxes = [ui.checkbox("stack", name, name in likely, f"column {name}") for name in opened.survey.numeric]
    return ui.form(
        "data.stack",
        tag("div", boxes, class_="ow-ticks", role="group", aria_label="Columns to stack"),
        ui.text("names_to", "They are levels of", factor, size=12),
        ui.text("values_to", "and they hold", "value", size=12),
        submit="Stack",
    )


def _stacking(opened: Opened) -> Html | None:
    if opened.stacking:
        return ui.row(ui.button("data.unstack", "Undo the stacking"))
    if opened.problem or len(opened.survey.numeric) < 2:
        return None
    if not opened.stackable:
        return ui.folded("Stack columns, if each level of a factor has its own", _stacking_form(opened))
    question = (
        f"Do {listing(opened.stackable, 6)} hold one measurement, at the levels of a factor? Then stack "
        "them, to get a row for each plot. If they are different measurements, go on."
    )
    return tag("div", tag("p", question), _stacking_form(opened), class_="ow-card")


def invitation() -> Html:
    return join(
        ui.row(
            ui.upload("data.upload", "Choose a file…", _ACCEPTED),
            ui.download("data.example", "Get an example"),
        ),
        note(
            "An Excel, CSV or OpenDocument file, with a row for each plot, and a column for each factor and "
            "each measurement. Titles, merged cells and decimal commas are fine. Your file is not changed."
        ),
    )


def _file_row(opened: Opened) -> Html:
    size = ""
    if not opened.problem:
        size = f": {counted(opened.survey.rows, 'row')}"
    row = [tag("span", tag("b", opened.name), size)]
    if len(opened.sheets) > 1:
        sheets = {"": "find the table"} | {name: name for name in opened.sheets}
        row.append(ui.select("data.sheet", "Sheet", sheets, opened.options.get("sheet", "")))
    row.append(ui.upload("data.upload", "Choose another file…", _ACCEPTED))
    return ui.row(row)


def table_view(opened: Opened) -> Html:
    if opened.problem:
        table = problem(opened.problem)
    else:
        table = tag("div", _preview(opened.survey), _reading_notes(opened.survey), class_="ow-preview")
    return join(_file_row(opened), table, tag("div", _stacking(opened)), _reading_options(opened))
