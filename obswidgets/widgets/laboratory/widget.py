"""The laboratory as a widget of its own."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import pandas as pd

from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.spec import Design
from obswidgets.display.markup import tag
from obswidgets.planning.simulation.draws import require_trials, whole_seed
from obswidgets.widgets.laboratory import views as panel
from obswidgets.widgets.laboratory.design_choice import CONTROLS, DesignChoice, chosen_sliders, first_choice
from obswidgets.widgets.laboratory.experiment import Experiment, LaboratorySettings
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.arguments import chosen
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Regions


@dataclass(frozen=True)
class State:
    choice: DesignChoice
    bench: LaboratorySettings
    views: tuple[str, ...]
    controls: tuple[str, ...]
    sliders: tuple[str, ...] | None
    trials: int | None


class Laboratory(Widget[State]):
    title = "laboratory"

    def __init__(self, state: State) -> None:
        self._rigs = lru_cache(maxsize=1)(Experiment)
        super().__init__(state)

    def _rig(self, state: State) -> Experiment:
        return self._rigs(state.choice.model, state.bench.seed, state.trials)

    def update(self, state: State, action: Action) -> State:
        if action.name.startswith("lab."):
            return replace(state, bench=panel.update(state.bench, action, state.choice.model))
        if action.name == "design":
            state = replace(state, bench=replace(state.bench, dials=(), layers=None), sliders=None)
        return replace(state, choice=state.choice.update(action))

    def view(self, state: State) -> Regions:
        return {
            "choice": tag("div", state.choice.controls(state.controls), class_="ow-choice"),
            **panel.regions(state.bench, self._rig(state), state.views, state.sliders),
        }

    def static(self, state: State) -> object:
        title = tag("p", tag("b", f"{state.choice.recipe.title}, simulated"))
        return [title, panel.static(state.bench, self._rig(state))]


def laboratory(
    design: Design | Recipe | str = "split-plot",
    levels: Mapping[str, int] | pd.DataFrame | None = None,
    components: Mapping[str, float] | None = None,
    effects: Mapping[str, Any] | None = None,
    seed: int = 1,
    *,
    replicates: int | None = None,
    random: Iterable[str] | None = None,
    observed: Iterable[str] | None = None,
    views: Iterable[str] | None = None,
    sliders: Iterable[str] | None = None,
    controls: Iterable[str] | None = None,
    trials: int | None = None,
) -> Laboratory:
    """Simulated trials, with a slider for each variance and effect.

    `components` and `effects` are where the sliders start, as in `simulate`; an effect may also be one
    number, its largest value less its smallest. To show one part, list some `views` ("field", "mean squares",
    "components", "tests", "quasi", "direct", "randomization"), the terms that get `sliders`, and some
    `controls` ("design", "levels", "random").
    """
    choice = first_choice(design, levels, components, effects, replicates, random, observed)
    if trials is not None:
        require_trials(trials, choice.model.layout.plots)
    shown = chosen("views", views, panel.VIEWS) or tuple(panel.VIEWS)
    bench, dials = LaboratorySettings(shown[0], seed=whole_seed(seed)), chosen_sliders(choice, sliders)
    return Laboratory(State(choice, bench, shown, chosen("controls", controls, CONTROLS), dials, trials))
