"""What each control of the first four steps does. The names here have no prefix."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from obswidgets.design.spec import Design
from obswidgets.display.advice import split_names
from obswidgets.errors import ObsError
from obswidgets.intake.experiment import unit_steps
from obswidgets.intake.experiment.description import Unit
from obswidgets.intake.table.prepared import Prepared
from obswidgets.widgets.builder.component import BuilderPart
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.trial import switching, table_updates
from obswidgets.widgets.trial.described import Described
from obswidgets.widgets.trial.state import STEPS, Project, TrialState

# Stands before the name of each of the steps' actions and regions.
PREFIX = "data."
BUILDER = BuilderPart(prefix=PREFIX + "build.", onward=False, files=False)


def _way(trial: Described, action: Action) -> Described:
    """The formula boxes start from the design so far."""
    written = trial.written
    if not trial.by_formulas and trial.design:
        written = replace(trial.design, covariates=())
    return replace(trial, by_formulas=action.choice([False, True]), written=written)


def _formulas(trial: Described, action: Action) -> Described:
    form: Mapping[str, str] = action.value
    design = Design(
        form["treatments"].strip(),
        form["units"].strip(),
        random=split_names(form.get("random", "")),
        fixed=split_names(form.get("fixed", "")),
        restricted=trial.written is not None and trial.written.restricted,
        covariates=split_names(form.get("covariates", "")),
    )
    if trial.written:
        design = trial.written.carried_to(design)
    changed = replace(trial, written=design, by_formulas=True)
    changed.inspected(design)  # Refuses one that does not fit the table.
    return changed


def _without_absent(trial: Described, action: Action) -> Described:
    experiment = trial.experiment
    for name in trial.absent:
        part = experiment.parts[unit_steps.used_columns(experiment)[name]]
        if isinstance(part, Unit) and not part.is_axis:
            experiment = experiment.with_part(replace(part, column=""))
        else:
            experiment = unit_steps.without(experiment, part)
    return replace(trial, built=experiment)


def _one_unit_each(trial: Described, action: Action) -> Described:
    """Give units a column, once the user has said that each of their treatments had just one."""
    unit = trial.unnumbered
    if unit is None:
        raise ObsError("Every unit has its column already.")
    table = trial.table
    name = unit.name
    while name in table.roles:
        name += "_number"
    treatments = tuple(treatment.name for treatment in trial.experiment.on((unit.number,)))
    edits = replace(table.edits, unit_columns={**table.edits.unit_columns, name: treatments})
    table = replace(table, edits=edits, chosen={**table.chosen, name: "design"})
    return replace(trial, table=table, built=trial.experiment.with_part(replace(unit, column=name)))


def _go(project: Project, action: Action) -> Project:
    """To go on from the check is to accept the design that it read back."""
    step = action.choice(STEPS)
    if project.obstacle_to(step):
        raise ObsError(project.obstacle_to(step))
    if project.step == "check" and step in ("results", "download"):
        project = replace(project, checked=project.trial.design)
    return replace(project, step=step)


_SWITCHES: dict[str, Callable[[TrialState, Action], TrialState]] = {
    "upload": switching.upload,
    "sheet": switching.sheet,
    "back": switching.go_back,
    "restore": switching.restore,
}
_ON_TABLE: dict[str, Callable[[Prepared, Action], Prepared]] = {
    "options": table_updates.reading_options,
    "role": table_updates.role,
    "stack": table_updates.stack,
    "spread": table_updates.spread,
    "unstack": table_updates.unstack,
    "keep": table_updates.keep_level,
    "only": table_updates.only_level,
    "keep-all": table_updates.keep_all_rows,
    "rename": table_updates.rename_level,
    "move": table_updates.move_level,
    "correct": table_updates.correct,
    "judge": table_updates.judge,
    "undo": table_updates.undo_correction,
}
_ON_DESIGN: dict[str, Callable[[Described, Action], Described]] = {
    "way": _way,
    "formulas": _formulas,
    "one-each": _one_unit_each,
    "drop-absent": _without_absent,
}


def update(state: TrialState, action: Action) -> TrialState:
    """To do anything else while a question waits is to cancel what it asks about."""
    name = action.name.removeprefix(PREFIX)
    state = replace(state, said="")
    if name == "same-trial":
        return replace(switching.answer(state, action), arriving=None)
    state = replace(state, arriving=None)
    if name in _SWITCHES:
        state = _SWITCHES[name](state, action)
    elif name == "levels":
        column = action.choice(state.current.table.roles)
        state = replace(state, levels_of="" if column == state.levels_of else column)
    elif name == "line":
        state = replace(state, row=_row(state.current, action))
    else:
        state = state.with_project(_project_after(state.current, name, action))
    if name in ("options", "step"):
        state = replace(state, row=None)
    return replace(state, untouched=False)


def _row(project: Project, action: Action) -> int | None:
    if action.value is None:
        return None
    return table_updates.row_on_line(project.opened, replace(action, value=action.value["line"]))


def _project_after(project: Project, name: str, action: Action) -> Project:
    trial = project.trial
    if name == "step":
        return _go(project, action)
    if name in _ON_TABLE:
        return project.with_table(_ON_TABLE[name](project.table, action))
    if name in _ON_DESIGN:
        return replace(project, trial=_ON_DESIGN[name](trial, action))
    if BUILDER.handles(action):
        built = BUILDER.update(trial.builder, action)
        return replace(project, trial=replace(trial, built=built, by_formulas=False))
    raise ObsError(f"There is no action {action.name!r}.")
