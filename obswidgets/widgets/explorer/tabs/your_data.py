"""The Your data tab: the first four steps of "Analyse my trial", and then one trait in the explorer."""

from dataclasses import dataclass, field, replace

import pandas as pd

from obswidgets.analysis.transform import find_transform
from obswidgets.design.layout.columns import as_numbers
from obswidgets.display.markup import Html, join, note
from obswidgets.intake.table.opened import Opened
from obswidgets.intake.table.prepared import Prepared, Role
from obswidgets.intake.table.script import table_code
from obswidgets.notes import Importance, Note
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.source import GIVEN_DATA, Source
from obswidgets.widgets.explorer.state import DATA_TAB, State
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.page import Regions
from obswidgets.widgets.trial import steps, updates
from obswidgets.widgets.trial.described import Described
from obswidgets.widgets.trial.state import STEPS, Project, TrialState
from obswidgets.widgets.trial.views.file_view import example_workbook

_UNSAVED = {"saved": False}
_OWN_STEPS = {step: STEPS[step] for step in ("file", "columns", "design", "check")}
_TRANSFORMATIONS = {
    "none": "None",
    "log": "Log",
    "log1p": "Log of the value plus 1",
    "sqrt": "Square root",
    "arcsine": "Arcsine, of proportions",
    "arcsine-percent": "Arcsine, of percentages",
}
_WHEN_TO_TRANSFORM = {
    "log": "For a spread that grows in step with the mean, as with weights and concentrations.",
    "log1p": "For counts with zeros, whose spread grows in step with the mean.",
    "sqrt": "For small counts.",
    "arcsine": "For a share of a count, from 0 to 1.",
    "arcsine-percent": "For a share of a count, from 0 to 100.",
}


@dataclass(frozen=True, eq=False)
class Intake:
    """The tab's state. A saved explorer holds the analysed trial, so none of this is saved.

    `analysed` is the table that the explorer's own trial came from.
    """

    steps: TrialState = field(default=TrialState(), metadata=_UNSAVED)
    chosen_response: str = field(default="", metadata=_UNSAVED)
    chosen_transform: str = field(default="none", metadata=_UNSAVED)
    analysed: Prepared | None = field(default=None, metadata=_UNSAVED)

    @property
    def response(self) -> str:
        traits = self.steps.current.trial.traits
        if self.chosen_response in traits:
            return self.chosen_response
        return traits[-1]

    @property
    def transform(self) -> str:
        """A transformation belongs to the trait that it was chosen for."""
        if self.response == self.chosen_response:
            return self.chosen_transform
        return "none"

    @property
    def is_ahead(self) -> bool:
        """Whether the table here is not the one that the explorer has analysed."""
        project = self.steps.project
        if project is None:
            return False
        if self.analysed is None or self.steps.arriving:
            return True
        return project.opened is not self.analysed.opened or project.table.edits != self.analysed.edits


def _with_trait(opened: Opened, response: str) -> Prepared:
    roles: dict[str, Role] = {}
    if response:
        roles[response] = "trait"
    return Prepared(opened, chosen=roles)


def _from_source(own: Source) -> Intake:
    """The trial has its design already, so columns that this does not use were left out on purpose."""
    table = _with_trait(Opened(own.name, own.frame, origin=own.code), own.response)
    trial = Described(table, by_formulas=True, written=own.design)
    if not table.problem:
        table = replace(table, chosen={**table.chosen, **dict.fromkeys(trial.unplaced, "unused")})
    project = Project(replace(trial, table=table)).at("design")
    return Intake(TrialState(project), own.response, own.transform or "none", analysed=table)


def _started(intake: Intake, state: State) -> Intake:
    """Until a file is uploaded, the table is the one that was passed to the explorer, or loaded into it."""
    if intake.steps.project:
        return intake
    if state.own:
        return _from_source(state.own)
    if state.offered is not None:
        table = _with_trait(Opened.of_frame(state.offered), state.offered_response)
        return Intake(TrialState(Project(Described(table)).at("columns")), state.offered_response)
    return intake


def _transform(intake: Intake, action: Action) -> Intake:
    name = action.choice(_TRANSFORMATIONS)
    transform = find_transform(name)
    if transform:
        # Applied only so that values outside its range are refused now.
        frame = intake.steps.current.table.frame
        transform.apply(as_numbers(frame, intake.response, "response"), frame, intake.response)
    return replace(intake, chosen_response=intake.response, chosen_transform=name)


def _with_changes(trial: Described) -> pd.DataFrame:
    """The table, with a note on each change that the user made in it."""
    frame = trial.frame_for(trial.require_design())
    changes = trial.table.edited.changes
    notes = [Note(words, kind="edited", weight=Importance.CHANGES_ANSWER) for words in changes]
    frame.attrs["notes"] = [*frame.attrs["notes"], *notes]
    return frame


def _analyse(intake: Intake, state: State) -> State:
    """The explorer with the user's trial on show, and its report open if there is a tab for that."""
    trial = intake.steps.current.trial
    design = trial.require_design()
    code = table_code(trial.table, GIVEN_DATA, without=trial.lookalikes(design))
    transform = None
    if intake.transform != "none":
        transform = intake.transform
    name = trial.table.opened.name
    state = state.with_data(
        _with_changes(trial), intake.response, design, name, code, trial.unit_names, transform
    )
    state.trial.analysed()
    state = state.with_tab(DATA_TAB, replace(intake, analysed=trial.table))
    if "report" in state.shown.tabs:
        return replace(state, tab="report")
    return state


def _last_row(intake: Intake, already_analysed: bool) -> Html:
    prompt = None
    if already_analysed:
        prompt = note("The table above changes only when you press this.")
    row = ui.row(
        ui.select("data.response", "Trait", intake.steps.current.trial.traits, intake.response),
        ui.select("data.transform", "Transformation", _TRANSFORMATIONS, intake.transform),
        ui.button("data.analyse", "Analyse", primary=True, data_rewind=True),
        prompt,
    )
    if intake.transform not in _WHEN_TO_TRANSFORM:
        return row
    return join(row, note(_WHEN_TO_TRANSFORM[intake.transform], " Means are also transformed back."))


class DataTab(Tab[Intake]):
    name = DATA_TAB
    label = "Your data"
    initial = Intake()

    def update(self, own: Intake, action: Action, scene: Scene) -> Intake | State:
        intake = _started(own, scene.state)
        if action.name == "data.analyse":
            return _analyse(intake, scene.state)
        if action.name == "data.transform":
            return _transform(intake, action)
        if action.name == "data.response":
            traits = intake.steps.current.trial.traits
            return replace(intake, chosen_response=action.choice(traits), chosen_transform="none")
        after = updates.update(intake.steps, action)
        if after.step not in _OWN_STEPS:
            # A project file may have been saved at a later step.
            after = after.with_project(after.current.at("check"))
        return replace(intake, steps=after)

    def view(self, own: Intake, scene: Scene) -> Regions:
        intake = _started(own, scene.state)
        regions = steps.regions(intake.steps, _OWN_STEPS)
        if intake.steps.step == "check" and not intake.steps.arriving:
            regions["data.onward"] = _last_row(intake, already_analysed=scene.state.shows_own)
        return regions

    def file(self, own: Intake, action: Action, scene: Scene) -> File:
        return example_workbook()
