"""The planner: how large a trial, which design, and its field plan."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import pandas as pd

from obswidgets.design.catalogue.entries import resolve_design
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.spec import Design
from obswidgets.display.field.book import FieldBook, randomize
from obswidgets.display.field.map import as_images
from obswidgets.display.markup import note, scrolling, tag
from obswidgets.errors import ObsError, require_choice
from obswidgets.planning.power.power import probability
from obswidgets.planning.simulation.draws import whole_seed
from obswidgets.planning.simulation.truth import spare_response
from obswidgets.widgets.laboratory.design_choice import CONTROLS, DesignChoice, chosen_sliders, first_choice
from obswidgets.widgets.planner import power_views
from obswidgets.widgets.planner.study import Settings, Study
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.arguments import chosen
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Regions

VIEWS = {"power": "Power and size", "compare": "Two designs", "plan": "Field plan"}


@dataclass(frozen=True)
class State:
    choice: DesignChoice
    own: Settings
    views: tuple[str, ...]
    controls: tuple[str, ...]
    sliders: tuple[str, ...] | None
    versus: Design | None


def _percent(chance: float) -> float:
    value = round(100 * chance, 6)
    return int(value) if value.is_integer() else value


def _book(state: State) -> FieldBook:
    recipe = state.choice.recipe
    return randomize(recipe, state.choice.frame, state.own.seed, response=spare_response(recipe.design))


def _plan(state: State) -> list[object]:
    book = _book(state)
    response = book.table.columns[-1]
    code = f'data = ow.read_table("field_book.csv")\now.anova(data, {response!r}, ow.{book.design!r})'
    return [
        scrolling("Field plan", book.to_html()),
        note(f"Fill in the field book's column {response}, and it is ready to analyse:"),
        ui.code(code),
    ]


class Planner(Widget[State]):
    title = "planner"

    def __init__(self, state: State) -> None:
        self._desks = lru_cache(maxsize=1)(Study)
        super().__init__(state)

    def update(self, state: State, action: Action) -> State:
        own, choice, desk = state.own, state.choice, self._desks(state.choice, state.versus)
        match action.name:
            case "view":
                own = replace(own, view=action.choice(VIEWS))
            case "dial":
                own = replace(own, dials=choice.model.turned(own.dials, action))
            case "reset":
                own = replace(own, dials=())
            case "alpha":
                own = replace(own, alpha=action.number("The level, in percent,", 0.01, 50) / 100)
            case "target":
                own = replace(own, target=action.number("The wanted power, in percent,", 10, 99) / 100)
            case "vary":
                own = replace(own, vary=action.choice(desk.replication().choices))
            case "rival":
                own = replace(own, rival=action.choice(desk.rivals))
            case "seed":
                own = replace(own, seed=action.integer("The seed", 0, 2**53))
            case "again":
                own = replace(own, seed=own.seed + 1)
            case "observed":
                require_choice("factor", action.key, choice.recipe.design.factors)
                others = [factor for factor in choice.recipe.observed if factor != action.key]
                choice = choice.changed(observed=(*others, *[action.key] * (not action.value)))
            case "design":
                own = replace(own, dials=(), vary="", rival="")
                return replace(state, choice=choice.update(action), own=own, sliders=None)
            case _:
                choice = choice.update(action)
        return replace(state, choice=choice, own=own)

    def _shown(self, state: State) -> power_views.Shown:
        desk = self._desks(state.choice, state.versus)
        desk.model.skeleton  # noqa: B018 (a design with no analysis is refused, and the last good one stays)
        try:
            if state.own.view == "plan":
                return _plan(state), {}
            return (power_views.power if state.own.view == "power" else power_views.compare)(state.own, desk)
        except ObsError as error:
            return [tag("p", str(error), class_="ow-card")], {}

    def _sliding(self, state: State) -> list[str]:
        terms = state.choice.model.terms
        return [
            n for n in (*terms.random, *terms.fixed_treatments) if state.sliders is None or n in state.sliders
        ]

    def _side(self, state: State) -> list[object]:
        own, recipe, desk = state.own, state.choice.recipe, self._desks(state.choice, state.versus)
        if own.view == "plan":
            ticks = [
                ui.row(ui.checkbox("observed", factor, factor not in recipe.observed, factor))
                for factor in recipe.design.treatment_factors
            ]
            return [
                ui.number("seed", "Seed", own.seed, min=0),
                ui.row(ui.button("again", "Randomize again")),
                note("The same seed gives the same plan. Use a new one for each trial."),
                bool(ticks)
                and tag("fieldset", tag("legend", "Assigned at random"), ticks, class_="ow-ticks"),
                ui.row(ui.download("book", "Field book (CSV)"), ui.download("map", "Map (SVG)")),
            ]
        replication = desk.replication(own.vary)
        if own.view == "compare":
            menu = bool(desk.rivals) and ui.select("rival", "Second design", list(desk.rivals), own.rival)
        else:
            things = {vary: replication.describe(vary) for vary in replication.choices}
            menu = len(things) > 1 and ui.select("vary", "Add more", things, replication.vary)
        return [
            tag("div", menu, class_="ow-dials"),
            desk.model.sliders("dial", own.dials, self._sliding(state)),
            tag(
                "div",
                ui.number("alpha", "Level of test, %", _percent(own.alpha), step="any"),
                ui.number("target", "Wanted power, %", _percent(own.target), step=5),
                class_="ow-dials",
            ),
            ui.row(ui.button("reset", "Reset")),
        ]

    def view(self, state: State) -> Regions:
        body, plots = self._shown(state)
        inside = tag("div", ui.slot("plan-side"), ui.slot("plan-view"), class_="ow-bench")
        tabs = ui.tabs("view", "Planner views", {name: VIEWS[name] for name in state.views}, state.own.view)
        return {
            "choice": tag("div", state.choice.controls(state.controls), class_="ow-choice"),
            "plan": [tabs, ui.panel(VIEWS[state.own.view], inside)] if len(state.views) > 1 else inside,
            "plan-side": tag("div", self._side(state), class_="ow-stack"),
            "plan-view": tag("div", body, class_="ow-stack"),
            **plots,
        }

    def static(self, state: State) -> object:
        title, first = tag("p", tag("b", state.choice.recipe.title)), self._shown(state)[0][0]
        values = state.choice.model.settings(state.own.dials, self._sliding(replace(state, sliders=None)))
        return [title, state.own.view != "plan" and values, as_images(first)]

    def file(self, state: State, action: Action) -> File:
        book = _book(state)
        if action.name == "map":
            return File("field_map.svg", book.to_svg().encode("utf-8"))
        return File("field_book.csv", str(book.to_csv()).encode("utf-8-sig"))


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
    """Power curves, two designs on the same number of plots, and a field plan to download.

    The arguments are those of `laboratory`, with the `views` "power", "compare" and "plan". `versus` is a
    second design with the same treatments; its rivals are offered anyway.
    """
    choice = first_choice(design, levels, components, effects, replicates, random, observed)
    other = None if versus is None else resolve_design(versus)
    if other is not None:
        choice.model.layout.under(other)
        if other.treatment_terms != choice.recipe.design.treatment_terms:
            raise ObsError(f"versus must have the same treatments, {choice.recipe.design.treatments!r}.")
    shown = chosen("views", views, VIEWS) or tuple(VIEWS)
    own = Settings(
        shown[0], (), probability(alpha, "alpha"), probability(target, "target"), seed=whole_seed(seed)
    )
    parts = chosen("controls", controls, CONTROLS), chosen_sliders(choice, sliders)
    return Planner(State(choice, own, shown, *parts, other))
