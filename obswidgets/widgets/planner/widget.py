"""The planner: how large a trial, which design, and its field plan."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import pandas as pd

from obswidgets.design.catalogue.lookup import resolve_design
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.numeric_roles import refuse_numeric_terms
from obswidgets.design.spec import Design
from obswidgets.display.field.map import as_images
from obswidgets.display.markup import Html, note, tag
from obswidgets.errors import ObsError, require_choice
from obswidgets.planning.arguments import probability, whole_seed
from obswidgets.widgets.laboratory.design_choice import CONTROLS, DesignChoice, first_choice
from obswidgets.widgets.laboratory.notes import losses_not_shown
from obswidgets.widgets.laboratory.result_tables import advice_card
from obswidgets.widgets.laboratory.sliders import chosen_sliders, slider_groups, sliders_in_words
from obswidgets.widgets.planner import compare_view, plan_view, power_view
from obswidgets.widgets.planner.curve_charts import Panel
from obswidgets.widgets.planner.study import PlannerSettings, Study
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.arguments import chosen
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Regions

# A browser holds whole numbers exactly up to here.
_LARGEST_SEED = 2**53


class View(NamedTuple):
    label: str
    panel: Callable[[PlannerSettings, Study], Panel]


VIEWS = {
    "power": View("Power and size", power_view.view),
    "lost": View("Lost plots", power_view.lost_plots),
    "compare": View("Two designs", compare_view.view),
    "plan": View("Field plan", plan_view.view),
}


@dataclass(frozen=True)
class State:
    """The design and the settings, and then the arguments of `planner` that say what is shown."""

    choice: DesignChoice
    settings: PlannerSettings
    views: tuple[str, ...]
    controls: tuple[str, ...]
    sliders: tuple[str, ...] | None
    versus: Design | None


class Planner(Widget[State]):
    """Power curves, two designs side by side, and a field plan. `ow.planner` makes one.

    Examples
    --------
    >>> import obswidgets as ow
    >>> planner = ow.planner("randomized-blocks")
    >>> planner.act("view", "compare")
    >>> "completely randomized" in planner.html
    True
    """

    title = "planner"

    def __init__(self, state: State) -> None:
        self._cached_study = lru_cache(maxsize=1)(Study)
        super().__init__(state)

    def _study(self, state: State) -> Study:
        return self._cached_study(state.choice, state.versus)

    def update(self, state: State, action: Action) -> State:
        losses = state.settings.losses
        match action.name:
            case "design":
                # Another design has other terms and other rivals, so those settings start afresh.
                settings = replace(
                    state.settings, positions=(), vary="", rival="", losses=losses.after_choice(action)
                )
                return replace(state, choice=state.choice.update(action), settings=settings, sliders=None)
            case "levels" | "replicates" | "random" | "restricted":
                settings = replace(state.settings, losses=losses.after_choice(action))
                return replace(state, choice=state.choice.update(action), settings=settings)
            case "observed":
                return replace(state, choice=_with_assignment(state.choice, action))
        return replace(state, settings=_updated(state.settings, action, self._study(state)))

    def view(self, state: State) -> Regions:
        study = self._study(state)
        open_view = state.settings.view
        panel = _panel(state.settings, study)
        frame: object = tag("div", ui.slot("plan-side"), ui.slot("plan-view"), class_="ow-bench")
        if len(state.views) > 1:
            labels = {name: VIEWS[name].label for name in state.views}
            tabs = ui.tabs("view", "Planner views", labels, open_view)
            frame = [tabs, ui.panel(VIEWS[open_view].label, frame)]
        if open_view == "plan":
            side = plan_view.controls(state.settings, study)
        else:
            side = _power_controls(state.settings, study, state.sliders)
        return {
            "choice": state.choice.controls(state.controls),
            "plan": frame,
            "plan-side": tag("div", side, class_="ow-stack"),
            "plan-view": tag("div", _reminder(state.settings), panel.body, class_="ow-stack"),
            **panel.plots,
        }

    def static(self, state: State) -> object:
        study = self._study(state)
        main_table = _panel(state.settings, study).body[0]
        parts = [tag("p", tag("b", state.choice.recipe.title))]
        if state.settings.view != "plan":
            parts.append(sliders_in_words(study.model, state.settings.positions, _slider_terms(study)))
        return [*parts, as_images(main_table)]

    def file(self, state: State, action: Action) -> File:
        return plan_view.download(state.settings, self._study(state), action.name)


def _updated(settings: PlannerSettings, action: Action, study: Study) -> PlannerSettings:
    if action.name.startswith("lost."):
        return replace(settings, losses=settings.losses.update(action, study.model))
    match action.name:
        case "view":
            return replace(settings, view=action.choice(VIEWS))
        case "dial":
            return replace(settings, positions=study.model.moved(settings.positions, action))
        case "reset":
            return replace(settings, positions=())
        case "alpha":
            return replace(settings, alpha=action.number("The level, in percent,", 0.01, 50) / 100)
        case "target":
            return replace(settings, target=action.number("The wanted power, in percent,", 10, 99) / 100)
        case "vary":
            return replace(settings, vary=action.choice(study.replication().choices))
        case "rival":
            return replace(settings, rival=action.choice(study.rivals))
        case "seed":
            return replace(settings, seed=action.integer("The seed", 0, _LARGEST_SEED))
        case "again":
            return replace(settings, seed=settings.seed + 1)
    raise KeyError(action.name)


def _with_assignment(choice: DesignChoice, action: Action) -> DesignChoice:
    """A ticked factor is assigned at random, and one that is not ticked is observed."""
    require_choice("factor", action.key, choice.recipe.design.factors)
    observed = [factor for factor in choice.recipe.observed if factor != action.key]
    if not action.value:
        observed.append(action.key)
    return choice.with_recipe(observed=tuple(observed))


def _panel(settings: PlannerSettings, study: Study) -> Panel:
    """A view that does not suit the design says so in its place."""
    # A design with no analysis at all is refused here, so that the last good one stays.
    _ = study.model.skeleton
    try:
        return VIEWS[settings.view].panel(settings, study)
    except ObsError as error:
        return Panel([advice_card(error)], {})


def _reminder(settings: PlannerSettings) -> Html | None:
    if settings.view == "lost" or not settings.losses.plots:
        return None
    return note(losses_not_shown(len(settings.losses.plots)))


def _slider_terms(study: Study) -> list[str]:
    terms = study.model.terms
    return [*terms.random, *terms.fixed_treatments]


def _power_controls(settings: PlannerSettings, study: Study, sliders: tuple[str, ...] | None) -> list[Html]:
    """The controls beside any view of power."""
    names = _slider_terms(study)
    if sliders is not None:
        names = [name for name in names if name in sliders]
    alpha = ui.number("alpha", "Level of test, %", _in_percent(settings.alpha), step="any")
    target = ui.number("target", "Wanted power, %", _in_percent(settings.target), step=5)
    return [
        tag("div", _menu(settings, study), class_="ow-dials"),
        *slider_groups(study.model, "dial", settings.positions, names),
        tag("div", alpha, target, class_="ow-dials"),
        ui.row(ui.button("reset", "Reset")),
    ]


def _menu(settings: PlannerSettings, study: Study) -> object:
    """The losses, the second design, or what to add more of, where there is anything to choose."""
    if settings.view == "lost":
        return study.bench.controls(settings.losses)
    if settings.view == "compare":
        if not study.rivals:
            return None
        return ui.select("rival", "Second design", list(study.rivals), settings.rival)
    replication = study.replication(settings.vary)
    if len(replication.choices) < 2:
        return None
    things = {vary: replication.describe(vary) for vary in replication.choices}
    return ui.select("vary", "Add more", things, replication.vary)


def _in_percent(chance: float) -> float:
    """As one would type it: 5, and not 5.0 or 5.000000001."""
    value = round(100 * chance, 6)
    if value.is_integer():
        return int(value)
    return value


def planner(
    design: Design | Recipe | str = "split-plot",
    levels: Mapping[str, int] | pd.DataFrame | None = None,
    components: Mapping[str, float] | None = None,
    effects: Mapping[str, Any] | None = None,
    alpha: float = 0.05,
    *,
    replicates: int | None = None,
    random: Iterable[str] | None = None,
    observed: Iterable[str] | None = None,
    target: float = 0.8,
    versus: Design | Recipe | str | None = None,
    seed: int = 1,
    views: Iterable[str] | None = None,
    sliders: Iterable[str] | None = None,
    controls: Iterable[str] | None = None,
) -> Planner:
    """A widget with power curves, the cost of lost plots, two designs side by side, and a field plan.

    Parameters
    ----------
    design, levels, components, effects
        The design, and where the sliders start, as in `laboratory`.
    alpha : float, default 0.05
        The level of the tests.
    replicates, random, observed
        As in `laboratory`.
    target : float, default 0.8
        The wanted power.
    versus : Design, Recipe or str, optional
        A second design with the same treatments. It comes before the rivals that are offered anyway.
    seed : int, default 1
        The seed of the field plan.
    views : list of str, optional
        Some of "power", "lost", "compare" and "plan". The first is open. All are shown unless given.
    sliders, controls
        As in `laboratory`.

    Returns
    -------
    Planner
        The widget, which shows when it is the last line of a cell.

    Examples
    --------
    Find how many blocks it takes to see a range of 20 between the varieties.

    >>> import obswidgets as ow
    >>> components = {"block": 214, "block:variety": 106, "Within": 177}
    >>> planner = ow.planner("split-plot", components=components, effects={"variety": 20})
    >>> "9 (108 plots)" in planner.html
    True
    """
    choice = first_choice(design, levels, components, effects, replicates, random, observed)
    second_design = None
    if versus is not None:
        second_design = _second_design(choice, versus)
    shown_views = chosen("views", views, VIEWS) or tuple(VIEWS)
    settings = PlannerSettings(
        view=shown_views[0],
        alpha=probability(alpha, "alpha"),
        target=probability(target, "target"),
        seed=whole_seed(seed),
    )
    shown_controls = chosen("controls", controls, CONTROLS)
    shown_sliders = chosen_sliders(choice.model, sliders)
    return Planner(State(choice, settings, shown_views, shown_controls, shown_sliders, second_design))


def _second_design(choice: DesignChoice, versus: Design | Recipe | str) -> Design:
    design = resolve_design(versus)
    refuse_numeric_terms(design, "This widget")
    choice.model.layout.under(design)  # Refuses a design that needs factors which these plots lack.
    if design.treatment_terms != choice.recipe.design.treatment_terms:
        raise ObsError(f"versus must have the same treatments, {choice.recipe.design.treatments!r}.")
    return design
