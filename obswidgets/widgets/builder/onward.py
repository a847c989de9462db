"""Carrying a design on to the explorer, the laboratory, the planner and the field book, in place."""

from dataclasses import replace
from typing import Any

from obswidgets.display.field.book import FieldBook, randomize
from obswidgets.display.markup import Html, scrolling, tag
from obswidgets.errors import ObsError
from obswidgets.intake.experiment.data_questions import free_columns
from obswidgets.widgets.builder.state import BuilderState, Guest
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import File
from obswidgets.widgets.shared.base import Widget

DESTINATIONS = {
    "explorer": "Explorer",
    "laboratory": "Laboratory",
    "planner": "Planner",
    "book": "Field book",
}


def buttons(state: BuilderState, prefix: str) -> Html:
    menu = None
    if state.outcome.data is not None:
        options = {"": "none"} | {name: name for name in free_columns(state.experiment)}
        menu = ui.select(prefix + "response", "Response", options, response(state))
    go = [ui.button(prefix + "go", label, name, data_rewind=True) for name, label in DESTINATIONS.items()]
    return tag("span", menu, tag("span", "Go on to", class_="ow-label"), go, class_="ow-build-group")


def go(state: BuilderState, destination: str) -> BuilderState:
    state.outcome.require_skeleton()
    if not state.ready:
        raise ObsError("Answer the question about your data first, since the tests may depend on it.")
    if destination == "book":
        return replace(state, page="book")
    guest = _guest(state, destination)
    # The widget is never shown itself, so it needs no line to the page.
    guest.widget.close()
    return replace(state, guest=guest)


def _guest(state: BuilderState, destination: str) -> Guest:
    # These are imported here because the explorer holds a builder in its turn.
    from obswidgets.widgets.explorer.start import explore
    from obswidgets.widgets.laboratory.widget import laboratory
    from obswidgets.widgets.planner.widget import planner

    outcome = state.outcome
    levels = outcome.levels
    widget: Widget[Any]
    if destination == "laboratory":
        widget = laboratory(outcome.recipe)
    elif destination == "planner":
        widget = planner(outcome.recipe)
    elif isinstance(levels, dict):
        widget = explore(outcome.design, levels=levels)
    else:
        explorer = explore("completely-randomized", "none")
        name = "your data"
        if outcome.data is None:
            name = "your layout"
        on_table = explorer.state.with_data(
            levels, response(state), outcome.design, name, words=outcome.words
        )
        return Guest(explorer, on_table)
    return Guest(widget, widget.state)


def response(state: BuilderState) -> str:
    """The column that was chosen. Until one is, the only column of numbers that the design does not use."""
    data = state.outcome.data
    if data is None:
        return ""
    numeric = [name for name in free_columns(state.experiment) if name in data.select_dtypes("number")]
    if state.response is None and len(numeric) == 1:
        return numeric[0]
    if state.response in free_columns(state.experiment):
        return state.response
    return ""


def _book(state: BuilderState) -> FieldBook:
    return randomize(state.outcome.recipe, seed=state.seed)


def book_page(state: BuilderState, prefix: str) -> list[object]:
    return [
        ui.row(
            ui.download(prefix + "book", "Download the field book (CSV)"),
            ui.download(prefix + "map", "Download the map (SVG)"),
            ui.button(prefix + "shuffle", "Randomize again"),
        ),
        scrolling("Field plan", _book(state).to_html()),
    ]


def book_file(state: BuilderState, name: str) -> File:
    book = _book(state)
    if name == "map":
        return File("field-map.svg", book.to_svg().encode("utf-8"))
    # The byte order mark makes spreadsheets read the file as UTF-8.
    return File("field-book.csv", (book.to_csv() or "").encode("utf-8-sig"))
