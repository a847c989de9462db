"""The Your data tab: from a spreadsheet to an analysis, with no code."""

import io

from obswidgets.data.bundled import DATASETS, load
from obswidgets.display.markup import Html, tag
from obswidgets.errors import ObsError, error_words
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.state import DATA_TAB, State
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.tabs.your_data.design_view import check_view, design_view, response_view
from obswidgets.widgets.explorer.tabs.your_data.intake import Intake, started
from obswidgets.widgets.explorer.tabs.your_data.table_view import invitation, problem, table_view
from obswidgets.widgets.explorer.tabs.your_data.updates import updated
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.page import Regions


def _step(number: int, title: str, content: object) -> Html:
    heading = tag("h3", tag("span", number), title)
    return tag("div", heading, tag("div", content), class_="ow-step")


def _example_workbook() -> File:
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


class DataTab(Tab[Intake]):
    name = DATA_TAB
    label = "Your data"
    initial = Intake()

    def update(self, own: Intake, action: Action, scene: Scene) -> Intake | State:
        try:
            return updated(started(own, scene.state), action, scene.state)
        except ObsError as error:
            raise ObsError(error_words(error, "app")) from None

    def view(self, own: Intake, scene: Scene) -> Regions:
        """Four steps. Each shows once the one before it is done."""
        intake = started(own, scene.state)
        if not intake.opened:
            return {"data-table": _step(1, "Table", invitation())}
        regions = {"data-table": _step(1, "Table", table_view(intake.opened))}
        if intake.opened.problem:
            return regions
        if not intake.response:
            advice = "No column holds numbers, so there is nothing to analyse. Check the header line."
            regions["data-response"] = _step(2, "Response", problem(advice))
            return regions
        regions["data-response"] = _step(2, "Response", response_view(intake))
        regions["data-design"] = _step(3, "Design", design_view(intake))
        if intake.design:
            check = check_view(intake, intake.design, already_analysed=scene.state.shows_own)
            regions["data-check"] = _step(4, "Layout", check)
        return regions

    def file(self, own: Intake, action: Action, scene: Scene) -> File:
        return _example_workbook()
