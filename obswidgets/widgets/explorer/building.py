"""The builder in the explorer's place, opened from the Design menu on the design that is on show."""

from dataclasses import replace

from obswidgets.design.catalogue.entries import designs
from obswidgets.widgets.builder.component import BuilderPart
from obswidgets.widgets.builder.state import BuilderState, start
from obswidgets.widgets.explorer.choices import recipe_on_show
from obswidgets.widgets.explorer.state import State
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Regions

# The entry of the Design menu.
BUILDER = "builder"
PART = BuilderPart(prefix="explorer-builder.")
_LEAVE = PART.prefix + "leave"


def concerns(state: State, action: Action) -> bool:
    return state.building is not None or (action.name == "design" and action.value == BUILDER)


def update(state: State, action: Action) -> State:
    if state.building is None:
        return replace(state, building=_opened_on(state.trial))
    if action.name == _LEAVE:
        return replace(state, building=None)
    building = PART.update(state.building, action)
    if building.guest and isinstance(building.guest.state, State):
        # The way on to the explorer leads back to this one.
        arrived = building.guest.state
        return replace(state.with_trial(arrived.trial), own=state.own or arrived.own, building=None)
    return replace(state, building=building)


def _opened_on(trial: Trial) -> BuilderState:
    """A catalogue design opens on its counts, so that it can be changed. The user's own keeps its data."""
    if trial.source and not trial.source.bundled:
        return replace(start(trial.design, data=trial.source.frame), response=trial.source.response)
    name = recipe_on_show(trial)
    if not name:
        if trial.source:
            return start(trial.design, data=trial.source.frame)
        return start(trial.design, dict(trial.levels), replicates=trial.replicates)

    recipe = designs[name]
    random = [factor for factor in recipe.design.treatment_factors if factor in trial.design.random]
    recipe = replace(recipe, design=replace(recipe.design, random=random, restricted=trial.design.restricted))
    if not trial.source:
        return start(recipe, dict(trial.levels), replicates=trial.replicates)
    layout = trial.planned
    if not layout.complete or set(layout.counts) != set(recipe.levels):
        return start(recipe)
    return start(recipe, {factor: round(count) for factor, count in layout.counts.items()})


def regions(building: BuilderState) -> Regions:
    leave = None
    if building.guest is None and building.page != "book":
        leave = ui.row(ui.button(_LEAVE, "← Back to the explorer, as it was"))
    return {_LEAVE: leave, **PART.regions(building)}
