"""The laboratory as a widget of its own."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import pandas as pd

from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.spec import Design
from obswidgets.display.markup import tag
from obswidgets.planning.arguments import require_trials, whole_seed
from obswidgets.widgets.laboratory import views as laboratory_views
from obswidgets.widgets.laboratory.design_choice import CONTROLS, DesignChoice, first_choice
from obswidgets.widgets.laboratory.experiment import Experiment, LaboratorySettings
from obswidgets.widgets.laboratory.sliders import chosen_sliders
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.arguments import chosen
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Regions


@dataclass(frozen=True)
class State:
    """The design and the settings, and then the arguments of `laboratory` that say what is shown."""

    choice: DesignChoice
    settings: LaboratorySettings
    views: tuple[str, ...]
    controls: tuple[str, ...]
    sliders: tuple[str, ...] | None
    trials: int | None


class Laboratory(Widget[State]):
    """Simulated trials with a slider for each variance and effect. `ow.laboratory` makes one.

    Examples
    --------
    >>> import obswidgets as ow
    >>> lab = ow.laboratory("nested", trials=200)
    >>> lab.act("lab.view", "components")
    >>> "interval covers" in lab.html
    True
    """

    title = "laboratory"

    def __init__(self, state: State) -> None:
        self._cached_experiment = lru_cache(maxsize=1)(Experiment)
        super().__init__(state)

    def _experiment(self, state: State) -> Experiment:
        return self._cached_experiment(state.choice.model, state.settings.seed, state.trials)

    def update(self, state: State, action: Action) -> State:
        if action.name.startswith(("lab.", "lost.")):
            return replace(
                state, settings=laboratory_views.update(state.settings, action, state.choice.model)
            )
        if action.name == "design":
            # Another design has other terms, so its sliders start afresh.
            state = replace(state, settings=replace(state.settings, dials=(), layers=None), sliders=None)
        settings = replace(state.settings, losses=state.settings.losses.after_choice(action))
        return replace(state, choice=state.choice.update(action), settings=settings)

    def view(self, state: State) -> Regions:
        return {
            "choice": state.choice.controls(state.controls),
            **laboratory_views.regions(state.settings, self._experiment(state), state.views, state.sliders),
        }

    def static(self, state: State) -> object:
        title = tag("p", tag("b", f"{state.choice.recipe.title}, simulated"))
        return [title, laboratory_views.static(state.settings, self._experiment(state))]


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
    """A widget of simulated trials, with a slider for each variance and effect.

    Parameters
    ----------
    design : Design, Recipe or str, default "split-plot"
        The design, or its name in `ow.designs`.
    levels : mapping or DataFrame, optional
        The number of levels of each factor, or a layout with a row for each plot.
    components, effects : mapping, optional
        Where the sliders start, as in `simulate`. A term's effects may also be one number, their largest
        less their smallest.
    seed : int, default 1
        The seed of the first draws.
    replicates : int, optional
        The number of plots for each combination of the factors.
    random : list of str, optional
        The random treatment factors, in place of the design's own.
    observed : list of str, optional
        The factors that cannot be randomized, such as sites.
    views : list of str, optional
        Some of "field", "mean squares", "components", "tests", "lost", "quasi", "direct", "randomization" and
        "time". The first is open. All are shown unless given.
    sliders : list of str, optional
        The terms that get a slider. All do unless given.
    controls : list of str, optional
        Some of "design", "levels" and "random". All are shown unless given.
    trials : int, optional
        How many trials to simulate. Unless given, from 100 to 4,000: as many as keep the sliders lively.

    Returns
    -------
    Laboratory
        The widget, which shows when it is the last line of a cell.

    Examples
    --------
    See how often one pooled error finds a difference between varieties where there is none.

    >>> import obswidgets as ow
    >>> lab = ow.laboratory("split-plot", views=["tests"], sliders=["block:variety"], controls=[])
    >>> "one pooled error" in lab.html
    True
    """
    choice = first_choice(design, levels, components, effects, replicates, random, observed)
    if trials is not None:
        require_trials(trials, choice.model.layout.plots)
    shown_views = chosen("views", views, laboratory_views.VIEWS) or tuple(laboratory_views.VIEWS)
    settings = LaboratorySettings(view=shown_views[0], seed=whole_seed(seed))
    shown_sliders = chosen_sliders(choice.model, sliders)
    shown_controls = chosen("controls", controls, CONTROLS)
    return Laboratory(State(choice, settings, shown_views, shown_controls, shown_sliders, trials))
