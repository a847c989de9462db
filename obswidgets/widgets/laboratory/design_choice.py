"""The design on show in the laboratory or the planner, and the controls that change it."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from obswidgets.design.catalogue.entries import designs, resolve_design, resolve_layout
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.spec import Design
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.display.markup import Html, note
from obswidgets.errors import ObsError, require_choice
from obswidgets.planning.randomization.randomizer import likely_observed, read_observed
from obswidgets.planning.simulation.truth import read_components, read_effects, real_number, resolve_term
from obswidgets.widgets.laboratory.slider_model import SliderModel, StartingValues
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.arguments import listed

CONTROLS = ("design", "levels", "random")


@dataclass(frozen=True, eq=False)
class DesignChoice:
    """A recipe, whose `levels` and `replicates` are those on show; or a recipe's design on `frame`.

    `name` is its name in the catalogue, if it has one. `own` is the caller's, kept on offer in the menu.
    """

    recipe: Recipe
    name: str = ""
    frame: pd.DataFrame | None = None
    start: StartingValues = field(default_factory=StartingValues)
    own: "DesignChoice | None" = None

    @cached_property
    def model(self) -> SliderModel:
        layout = resolve_layout(self.recipe, self.frame)
        return SliderModel(layout, self.recipe.words, self.recipe.observed, self.start)

    def changed(self, **changes: Any) -> "DesignChoice":
        return replace(self, recipe=replace(self.recipe, **changes))

    def update(self, action: Action) -> "DesignChoice":
        recipe, design = self.recipe, self.recipe.design
        match action.name:
            case "design" if self.own and action.value == self.own.name:
                return replace(self.own, own=self.own)
            case "design":
                return DesignChoice(designs[action.choice(designs)], action.value, own=self.own)
            case "levels":
                require_choice("factor", action.key, recipe.levels)
                count = action.integer(f"The number of levels of {action.key}", 1, 10_000)
                return self.changed(levels={**recipe.levels, action.key: count})
            case "replicates":
                return self.changed(replicates=action.integer("The number of replicates", 1, 10_000))
            case "random":
                require_choice("factor", action.key, design.treatment_factors)
                names = [name for name in design.random if name != action.key]
                return self.changed(design=replace(design, random=names + [action.key] * bool(action.value)))
            case "restricted":
                return self.changed(design=replace(design, restricted=bool(action.value)))
        raise KeyError(action.name)

    def controls(self, shown: Iterable[str]) -> list[Html]:
        recipe, design, shown = self.recipe, self.recipe.design, set(shown)
        parts = []
        if "design" in shown:
            own = {self.own.name: self.own.recipe.title} if self.own else {}
            parts.append(
                ui.select("design", "Design", own | {n: r.title for n, r in designs.items()}, self.name)
            )
        if "levels" in shown and self.frame is None:
            parts += [ui.number("levels", name, count, name, min=1) for name, count in recipe.levels.items()]
            if not recipe.build or recipe.replicates > 1:  # A construction has its own replication.
                parts.append(ui.number("replicates", "replicates", recipe.replicates, min=1))
        ticks = []
        if "random" in shown:
            ticks = [
                ui.checkbox("random", f"{f} random", f in design.random, f) for f in design.treatment_factors
            ]
            if any(design.is_random(name) and len(t) > 1 for name, t in design.treatment_terms.items()):
                ticks.append(ui.checkbox("restricted", "restricted model", design.restricted))
        return [ui.row(row) for row in (parts, ticks) if row] + [note(recipe.story)] * (
            "design" in shown and bool(recipe.story)
        )


def first_choice(
    design: Design | Recipe | str,
    levels: Mapping[str, int] | pd.DataFrame | None,
    components: Mapping[str, float] | None,
    effects: Mapping[str, Any] | None,
    replicates: int | None,
    random: Iterable[str] | None,
    observed: Iterable[str] | None,
) -> DesignChoice:
    """The arguments that `laboratory` and `planner` share."""
    spec = resolve_design(design)
    resolve_layout(design, levels, replicates)  # Refuses bad levels in the engine's own words.
    recipe = designs[design] if isinstance(design, str) else design
    if isinstance(recipe, Design):
        recipe = Recipe("Your design", spec, {}, "", observed=likely_observed(spec))
    frame = levels.copy() if isinstance(levels, pd.DataFrame) else None
    recipe = replace(
        recipe,
        design=spec if random is None else replace(spec, random=random),  # type: ignore[arg-type]
        levels={**recipe.levels, **(levels if isinstance(levels, Mapping) else {})},
        replicates=recipe.replicates if replicates is None else replicates,
        observed=recipe.observed if observed is None else read_observed(spec, observed),
    )
    choice = DesignChoice(recipe, design if isinstance(design, str) else "own", frame)
    choice = replace(choice, start=read_start(choice.model.terms, components, effects))
    return replace(choice, own=choice)


def read_start(terms: TermPartitions, components: Any, effects: Any) -> StartingValues:
    """An effect may be an array, or one number: its size, in even steps."""
    variances = {} if components is None else read_components(terms, components)[0]
    if not (scale := variances.get(terms.bottom, 1.0)) > 0:
        raise ObsError(f"The sliders need a bottom error. Give {terms.bottom} a variance above 0.")
    if effects is None:
        return StartingValues(variances, scale=scale)
    if not isinstance(effects, Mapping):
        raise ObsError("effects maps fixed terms to sizes or arrays, as in {'variety': 2}.")
    sizes, shapes = dict.fromkeys(terms.fixed, 0.0), {}
    for key, value in effects.items():
        name, factors = resolve_term(terms, "effects", key, terms.fixed)
        if name in terms.fixed and isinstance(value, numbers.Real):
            sizes[name] = abs(real_number(value, f"The size of {name}"))
        elif name in terms.all:
            sizes[name] = float(np.ptp(read_effects(terms, {key: value})[name]))
            shapes[name] = {key: value}
        else:
            raise ObsError(f"{name} has no slider. Leave it out of effects.")
    return StartingValues(variances, sizes, shapes, scale)


def chosen_sliders(choice: DesignChoice, given: Iterable[str] | None) -> tuple[str, ...] | None:
    terms = choice.model.terms
    return (
        None
        if given is None
        else tuple(resolve_term(terms, "sliders", n, terms.all)[0] for n in listed(given))
    )
