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
    response = None
    if state.outcome.data is not None:
        options = {"": "none"} | {name: name for name in free_columns(state.experiment)}
        response = ui.select(prefix + "response", "Response", options, state.response)
    go = [ui.button(prefix + "go", label, name, data_rewind=True) for name, label in DESTINATIONS.items()]
    return tag("span", response, tag("span", "Go on to", class_="ow-label"), go, class_="ow-build-group")


def go(state: BuilderState, destination: str) -> BuilderState:
    state.outcome.require_skeleton()
    if not state.ready:
        raise ObsError("Answer the question about your data first, since the tests may depend on it.")
    if destination == "book":
        return replace(state, page="book")
    widget = _widget(state, destination)
    # It is never shown itself, so it needs no line to the page.
    widget.close()
    return replace(state, guest=Guest(widget, widget.state))


def _widget(state: BuilderState, destination: str) -> Widget[Any]:
    # These are imported here because the explorer holds a builder in its turn.
    from obswidgets.widgets.explorer.start import explore
    from obswidgets.widgets.laboratory.widget import laboratory
    from obswidgets.widgets.planner.widget import planner

    outcome = state.outcome
    if destination == "laboratory":
        return laboratory(outcome.recipe)
    if destination == "planner":
        return planner(outcome.recipe)
    if state.response in free_columns(state.experiment):
        return explore(outcome.recipe, outcome.data, state.response)
    return explore(outcome.recipe)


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
