"""The first step: the file, a preview of its table, and the ways to read it differently."""

import pandas as pd

from obswidgets.data import wide
from obswidgets.display.markup import Html, join, note, scrolling, tag
from obswidgets.errors import counted, listing
from obswidgets.intake.survey import Survey
from obswidgets.table import Table
from obswidgets.widgets.explorer.tabs.your_data.opened import BOXES, Opened
from obswidgets.widgets.shared import controls as ui

_ACCEPTED = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods"
_FIRST_ROWS, _MOST_COLUMNS = 4, 30


def problem(text: str) -> Html:
    return tag("div", text, class_="ow-error", role="alert")


def _cell(value: object) -> str:
    text = f"{value:.10g}" if isinstance(value, float) else str(value)
    return "" if pd.isna(value) is True else text if len(text) <= 40 else f"{text[:39]}…"


def _kind(survey: Survey, name: str) -> str:
    values = survey.columns[name]
    if name in survey.measured:
        return f"{values.min():.4g} to {values.max():.4g}"
    return (
        counted(values.nunique(), "level") if name in survey.factors else "numbers" * (name in survey.numeric)
    )


def _preview(survey: Survey) -> Html:
    """The first rows and the last, where a stray total would be. Under them, what each column holds."""
    names = list(survey.columns)[:_MOST_COLUMNS]
    places = list(dict.fromkeys([*range(min(_FIRST_ROWS, survey.rows)), survey.rows - 1]))
    rows = [[_cell(survey.columns[name].iloc[place]) for name in names] for place in places]
    if survey.rows > len(places):
        rows.insert(-1, ["⋮"] * len(names))
    rows.append([_kind(survey, name) for name in names])
    more = [f"{len(survey.columns) - len(names):,} more columns are not shown."] * (
        len(survey.columns) > len(names)
    )
    align = "".join("r" if name in survey.numeric else "l" for name in names)
    return scrolling("Preview", Table(names, rows, align, notes=more, rules=[len(rows) - 1]))


def _options(opened: Opened) -> Html:
    given = opened.options
    marks = {"": "find it", ".": "point", ",": "comma"}
    return ui.form(
        "data.options",
        ui.number("header", BOXES["header"], given.get("header"), min=1, step=1),
        ui.select("decimal", BOXES["decimal"], marks, given.get("decimal", "")),
        not opened.sheets and ui.text("encoding", BOXES["encoding"], given.get("encoding", ""), size=7),
        ui.text(
            "labels", BOXES["labels"], ", ".join(given.get("labels", ())), size=12, placeholder="columns"
        ),
        ui.text(
            "missing", BOXES["missing"], ", ".join(given.get("missing", ())), size=10, placeholder="-99, dead"
        ),
        submit="Read again",
    )


def _stacking(opened: Opened) -> object:
    if opened.stacking:
        return ui.row(ui.button("data.unstack", "Undo the stacking"))
    if opened.problem or len(opened.survey.numeric) < 2:
        return None
    likely = opened.stackable
    boxes = [ui.checkbox("stack", name, name in likely, f"column {name}") for name in opened.survey.numeric]
    form = ui.form(
        "data.stack",
        tag("div", boxes, class_="ow-ticks", role="group", aria_label="Columns to stack"),
        ui.text("names_to", "They are levels of", wide.factor_of(likely)[0] if likely else "level", size=12),
        ui.text("values_to", "and they hold", "value", size=12),
        submit="Stack",
    )
    if not likely:
        return ui.folded("Stack columns, if each level of a factor has its own", form)
    question = (
        f"Do {listing(likely, 6)} hold one measurement, at the levels of a factor? Then stack them, to get a "
        "row for each plot. If they are different measurements, go on."
    )
    return tag("div", tag("p", question), form, class_="ow-card")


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


def table_view(opened: Opened) -> Html:
    sheets = {"": "find the table"} | {name: name for name in opened.sheets}
    size = not opened.problem and f": {counted(opened.survey.rows, 'row')}"
    top = ui.row(
        tag("span", tag("b", opened.name), size),
        len(sheets) > 2 and ui.select("data.sheet", "Sheet", sheets, opened.options.get("sheet", "")),
        ui.upload("data.upload", "Choose another file…", _ACCEPTED),
    )
    if opened.problem:
        shown = problem(opened.problem)
    else:
        notes = [text for text in opened.survey.frame.attrs.get("notes", ()) if isinstance(text, str)]
        done = [tag("p", tag("mark", x) if x.startswith("Warning") else x) for x in notes]
        shown = tag("div", _preview(opened.survey), tag("div", done), class_="ow-preview")
    options = isinstance(opened.given, bytes) and ui.folded("Reading options", _options(opened))
    return join(top, shown, tag("div", _stacking(opened)), options)
