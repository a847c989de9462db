"""The builder in the explorer's place, opened from the Design menu on the design that is on show."""

import math
from dataclasses import replace

from obswidgets.design.catalogue.lookup import designs
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.spec import Design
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
    """A catalogue design opens on its counts, so that it can be changed. Other plots keep their data."""
    name = recipe_on_show(trial)
    design: Design | Recipe = trial.design
    if name:
        recipe = designs[name]
        random = [factor for factor in recipe.design.treatment_factors if factor in trial.design.random]
        with_roles = replace(recipe.design, random=random, restricted=trial.design.restricted)
        design = replace(recipe, design=with_roles)
    if trial.source is None:
        return start(design, dict(trial.levels), replicates=trial.replicates)

    layout = trial.planned
    if name and trial.source.bundled and layout.complete and set(layout.counts) == set(designs[name].levels):
        levels = {factor: round(count) for factor, count in layout.counts.items()}
        return start(design, levels, replicates=layout.plots // math.prod(levels.values()))
    return replace(start(design, data=trial.source.frame), response=trial.source.response)


def regions(building: BuilderState) -> Regions:
    leave = None
    if building.guest is None and building.page != "book":
        leave = ui.row(ui.button(_LEAVE, "← Back to the explorer, as it was"))
    return {_LEAVE: leave, **PART.regions(building)}
