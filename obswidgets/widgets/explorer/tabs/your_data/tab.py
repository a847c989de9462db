"""The Your data tab: from a spreadsheet to an analysis, with no code."""

import io
from dataclasses import replace
from typing import Any

from obswidgets.analysis.transform import find_transform
from obswidgets.data.bundled import DATASETS, load
from obswidgets.design.layout.columns import as_numbers
from obswidgets.design.spec import Design
from obswidgets.display.advice import split_names
from obswidgets.display.markup import tag
from obswidgets.errors import ObsError, require_choice
from obswidgets.intake.layout_check import inspect
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.state import DATA_TAB, State
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.tabs.your_data.design_view import check_view, design_view, response_view
from obswidgets.widgets.explorer.tabs.your_data.intake import Intake, started
from obswidgets.widgets.explorer.tabs.your_data.opened import TRANSFORMATIONS, Opened, in_boxes
from obswidgets.widgets.explorer.tabs.your_data.table_view import invitation, problem, table_view
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.page import Regions


def _upload(intake: Intake, file: File) -> Intake:
    """The same name again is the same trial, corrected, so all that was said of it stays."""
    if intake.opened and intake.opened.name == file.name:
        again = replace(intake.opened, given=file.content)
        return replace(intake, opened=Opened(file.name, file.content) if again.problem else again)
    return Intake(Opened(file.name, file.content))


def _read_again(opened: Opened, action: Action) -> Opened:
    if action.name == "data.unstack":
        return replace(opened, stacking={})
    if action.name == "data.sheet":
        sheet = action.choice(["", *opened.sheets])
        return Opened(opened.name, opened.given, {"sheet": sheet} if sheet else {})
    form: dict[str, Any] = action.value
    if action.name == "data.stack":
        names = [name for name in opened.survey.numeric if form.get(f"column {name}")]
        titles = {key: form[key].strip() for key in ("names_to", "values_to")}
        if len(names) < 2 or not all(titles.values()):
            raise ObsError("Tick two or more columns, and name both the factor and what was measured.")
        stacked = replace(opened, stacking={"stack": names, **titles})
        if stacked.problem:
            raise ObsError(stacked.problem)
        return stacked
    header = form["header"]
    options = {
        "sheet": opened.options.get("sheet"),
        "header": header if header is None else Action("header", header).integer("The header's line", 1),
        "decimal": form["decimal"],
        "encoding": form.get("encoding", "").strip(),
        **{key: split_names(form[key]) for key in ("labels", "missing")},
    }
    return replace(opened, options={key: value for key, value in options.items() if value})


def _answer(intake: Intake, action: Action) -> Intake:
    key = action.key[0] if action.name == "data.tick" else action.key
    questions = {question.key: question for question in intake.interview.questions}
    require_choice("question", key, questions)
    options, before = questions[key].options, questions[key].answer or ()
    if action.name == "data.tick":
        require_choice("column", name := action.key[1], options)
        answer = (*(x for x in before if x != name), *[name] * action.choice([False, True]))
    else:
        answer = () if action.value is None else (action.choice(options),)
    return replace(intake, answers={**intake.answers, key: answer})


def _written(intake: Intake, form: dict[str, str]) -> Intake:
    random, fixed, covariates = (split_names(form.get(key, "")) for key in ("random", "fixed", "covariates"))
    restricted = bool(intake.written and intake.written.restricted)
    design = Design(form["treatments"].strip(), form["units"].strip(), random, fixed, restricted, covariates)
    inspect(intake.table.survey.frame, intake.response, design)
    return replace(intake, written=design, by_formulas=True)


def _transformed(intake: Intake, name: str) -> Intake:
    if transform := find_transform(name):
        frame = intake.table.survey.frame
        transform.apply(as_numbers(frame, intake.response, "response"), frame, intake.response)
    return replace(intake, transform=name)


def _analyse(intake: Intake, state: State) -> State:
    if (design := intake.design) is None:
        raise ObsError("Answer the questions about the design first.")
    opened, frame = intake.table, intake.table.survey.frame.copy(deep=False)
    frame.attrs["notes"] = [*frame.attrs.get("notes", ()), *intake.remarks]
    transform = None if intake.transform == "none" else intake.transform
    state = state.with_data(frame, intake.response, design, opened.name, opened.code, intake.words, transform)
    state.trial.analysed()
    return replace(
        state.with_tab(DATA_TAB, intake), tab="report" if "report" in state.shown.tabs else DATA_TAB
    )


def _updated(intake: Intake, action: Action, state: State) -> Intake | State:
    if action.name == "data.upload":
        return _upload(intake, action.value)
    if not intake.opened:
        raise ObsError("Choose a file first.")
    match action.name.removeprefix("data."):
        case "sheet" | "options" | "stack" | "unstack":
            return replace(intake, opened=_read_again(intake.opened, action))
        case "response":
            return replace(intake, chosen=action.choice(intake.table.survey.numeric), transform="none")
        case "transform":
            return _transformed(intake, action.choice(TRANSFORMATIONS))
        case "answer" | "tick":
            return _answer(intake, action)
        case "way":
            return replace(
                intake, by_formulas=action.choice([False, True]), written=intake.design or intake.written
            )
        case "formulas":
            return _written(intake, action.value)
        case "analyse":
            return _analyse(intake, state)
    raise NotImplementedError(action.name)


def _step(number: int, title: str, content: object) -> object:
    heading = tag("h3", tag("span", number), title)
    return tag("div", heading, tag("div", content), class_="ow-step")


class DataTab(Tab[Intake]):
    name, label, initial = DATA_TAB, "Your data", Intake()

    def update(self, own: Intake, action: Action, scene: Scene) -> Intake | State:
        try:
            return _updated(started(own, scene.state), action, scene.state)
        except ObsError as error:
            raise ObsError(in_boxes(str(error))) from None

    def view(self, own: Intake, scene: Scene) -> Regions:
        intake = started(own, scene.state)
        regions = {
            "data-table": _step(1, "Table", table_view(intake.opened) if intake.opened else invitation())
        }
        if not intake.opened or intake.opened.problem:
            return regions
        if not intake.response:
            advice = "No column holds numbers, so there is nothing to analyse. Check the header line."
            return regions | {"data-response": _step(2, "Response", problem(advice))}
        regions["data-response"] = _step(2, "Response", response_view(intake))
        regions["data-design"] = _step(3, "Design", design_view(intake))
        if design := intake.design:
            regions["data-check"] = _step(
                4, "Layout", check_view(intake, design, not scene.state.awaits_data)
            )
        return regions

    def file(self, own: Intake, action: Action, scene: Scene) -> File:
        """A sheet to try the steps on, and to show the shape that they need."""
        from openpyxl import Workbook

        book, oats, facts = Workbook(), load("oats"), DATASETS["oats"]
        for row in [[f"{facts.title}. Source: {facts.source}"], [facts.story], [], list(oats)]:
            book.active.append(row)
        for row in oats.to_numpy().tolist():
            book.active.append(row)
        book.save(file := io.BytesIO())
        return File("oats.xlsx", file.getvalue())
