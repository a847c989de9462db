"""What each control of the Your data tab does."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from obswidgets.analysis.transform import find_transform
from obswidgets.design.layout.columns import as_numbers
from obswidgets.design.spec import Design
from obswidgets.display.advice import split_names
from obswidgets.errors import ObsError, require_choice
from obswidgets.intake.layout_check import inspect
from obswidgets.intake.questions import Question
from obswidgets.widgets.explorer.state import DATA_TAB, State
from obswidgets.widgets.explorer.tabs.your_data.intake import Intake
from obswidgets.widgets.explorer.tabs.your_data.opened import Opened
from obswidgets.widgets.explorer.tabs.your_data.wording import TRANSFORMATIONS
from obswidgets.widgets.shared.actions import Action, File


def _upload(intake: Intake, file: File) -> Intake:
    """The same name again is the same trial, corrected, so all that was said of it stays."""
    afresh = Opened(file.name, file.content)
    if intake.opened is None or intake.opened.name != file.name:
        return Intake(afresh)
    with_same_options = replace(intake.opened, given=file.content)
    if with_same_options.problem:
        return replace(intake, opened=afresh)
    return replace(intake, opened=with_same_options)


def _sheet(intake: Intake, action: Action) -> Intake:
    """The options for one sheet say nothing of another, so they go."""
    opened = intake.table
    options = {}
    sheet = action.choice(["", *opened.sheets])
    if sheet:
        options["sheet"] = sheet
    return replace(intake, opened=Opened(opened.name, opened.given, options))


def _reading_options(intake: Intake, action: Action) -> Intake:
    opened = intake.table
    form: Mapping[str, Any] = action.value
    header = None
    if form["header"] is not None:
        header = Action("header", form["header"]).integer("The header's line", 1)
    options = {
        "sheet": opened.options.get("sheet"),
        "header": header,
        "decimal": form["decimal"],
        "encoding": form.get("encoding", "").strip(),
        "labels": split_names(form["labels"]),
        "missing": split_names(form["missing"]),
    }
    filled_in = {name: value for name, value in options.items() if value}
    return replace(intake, opened=replace(opened, options=filled_in))


def _stack(intake: Intake, action: Action) -> Intake:
    form: Mapping[str, Any] = action.value
    columns = [name for name in intake.table.survey.numeric if form.get(f"column {name}")]
    factor = form["names_to"].strip()
    response = form["values_to"].strip()
    if len(columns) < 2 or not factor or not response:
        raise ObsError("Tick two or more columns, and name both the factor and what was measured.")
    stacked = replace(intake.table, stacking={"stack": columns, "names_to": factor, "values_to": response})
    if stacked.problem:
        raise ObsError(stacked.problem)
    return replace(intake, opened=stacked)


def _unstack(intake: Intake, action: Action) -> Intake:
    return replace(intake, opened=replace(intake.table, stacking={}))


def _response(intake: Intake, action: Action) -> Intake:
    return replace(intake, chosen_response=action.choice(intake.table.survey.numeric), transform="none")


def _transform(intake: Intake, action: Action) -> Intake:
    name = action.choice(TRANSFORMATIONS)
    transform = find_transform(name)
    if transform:
        # Applied only so that values outside its range are refused now.
        frame = intake.table.survey.frame
        transform.apply(as_numbers(frame, intake.response, "response"), frame, intake.response)
    return replace(intake, transform=name)


def _question(intake: Intake, key: str) -> Question:
    questions = {question.key: question for question in intake.interview.questions}
    require_choice("question", key, questions)
    return questions[key]


def _answer(intake: Intake, action: Action) -> Intake:
    question = _question(intake, action.key)
    answer: tuple[str, ...] = ()
    if action.value is not None:
        answer = (action.choice(question.options),)
    return replace(intake, answers={**intake.answers, question.key: answer})


def _tick(intake: Intake, action: Action) -> Intake:
    question = _question(intake, action.key[0])
    column = action.key[1]
    require_choice("column", column, question.options)
    ticked = [name for name in question.answer or () if name != column]
    if action.choice([False, True]):
        ticked.append(column)
    return replace(intake, answers={**intake.answers, question.key: tuple(ticked)})


def _way(intake: Intake, action: Action) -> Intake:
    """The formula boxes start from the design so far."""
    return replace(intake, by_formulas=action.choice([False, True]), written=intake.design or intake.written)


def _formulas(intake: Intake, action: Action) -> Intake:
    form: Mapping[str, str] = action.value
    design = Design(
        form["treatments"].strip(),
        form["units"].strip(),
        random=split_names(form.get("random", "")),
        fixed=split_names(form.get("fixed", "")),
        restricted=intake.written is not None and intake.written.restricted,
        covariates=split_names(form.get("covariates", "")),
    )
    if intake.written:
        design = intake.written.carried_to(design)
    inspect(intake.table.survey.frame, intake.response, design)  # Refuses one that does not fit the table.
    return replace(intake, written=design, by_formulas=True)


def _analyse(intake: Intake, state: State) -> State:
    """The explorer with the user's trial on show, and its report open if there is a tab for that."""
    design = intake.design
    if design is None:
        raise ObsError("Answer the questions about the design first.")
    opened = intake.table
    frame = opened.survey.frame.copy(deep=False)
    frame.attrs["notes"] = [*frame.attrs.get("notes", ()), *intake.remarks]
    transform = None
    if intake.transform != "none":
        transform = intake.transform
    state = state.with_data(frame, intake.response, design, opened.name, opened.code, intake.words, transform)
    state.trial.analysed()
    state = state.with_tab(DATA_TAB, intake)
    if "report" in state.shown.tabs:
        return replace(state, tab="report")
    return state


_UPDATES: dict[str, Callable[[Intake, Action], Intake]] = {
    "data.sheet": _sheet,
    "data.options": _reading_options,
    "data.stack": _stack,
    "data.unstack": _unstack,
    "data.response": _response,
    "data.transform": _transform,
    "data.answer": _answer,
    "data.tick": _tick,
    "data.way": _way,
    "data.formulas": _formulas,
}


def updated(intake: Intake, action: Action, state: State) -> Intake | State:
    if action.name == "data.upload":
        return _upload(intake, action.value)
    if not intake.opened:
        raise ObsError("Choose a file first.")
    if action.name == "data.analyse":
        return _analyse(intake, state)
    if action.name not in _UPDATES:
        raise NotImplementedError(action.name)
    return _UPDATES[action.name](intake, action)
