"""The design on show in the laboratory or the planner, and the controls that change it."""

import numbers
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from obswidgets.design.catalogue.lookup import designs, resolve_design, resolve_layout
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout.counts import after_editing
from obswidgets.design.numeric_roles import refuse_numeric_terms
from obswidgets.design.spec import Design
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.display.markup import Html, note, tag
from obswidgets.errors import ObsError, require_choice
from obswidgets.planning.arguments import as_recipe, real_number, resolve_term
from obswidgets.planning.randomization.randomizer import likely_observed, read_observed
from obswidgets.planning.simulation.components import read_components
from obswidgets.planning.simulation.effects import read_effects
from obswidgets.widgets.laboratory.slider_model import SliderModel, StartingValues
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action

CONTROLS = ("design", "levels", "random")

_MOST_LEVELS = 10_000


@dataclass(frozen=True, eq=False)
class DesignChoice:
    """A recipe, whose `levels` and `replicates` are those on show; or a recipe's design on `frame`.

    `name` is its name in the catalogue, if it has one. `original` is the choice that the widget began with,
    which the menu keeps on offer. `typed` has the numbers of units that the user has set.
    """

    recipe: Recipe
    name: str = ""
    frame: pd.DataFrame | None = None
    start: StartingValues = field(default_factory=StartingValues)
    original: "DesignChoice | None" = None
    typed: Mapping[str, int] = field(default_factory=dict)

    @cached_property
    def model(self) -> SliderModel:
        layout = resolve_layout(self.recipe, self.frame)
        return SliderModel(layout, self.recipe.words, self.recipe.observed, self.start)

    @property
    def is_original_design(self) -> bool:
        return self.original is not None and self.name == self.original.name

    def with_recipe(self, **changes: Any) -> "DesignChoice":
        return replace(self, recipe=replace(self.recipe, **changes))

    def update(self, action: Action) -> "DesignChoice":
        design = self.recipe.design
        match action.name:
            case "design":
                return self._from_menu(action)._with_units(self.typed)
            case "levels":
                require_choice("factor", action.key, self.recipe.levels)
                count = action.integer(f"The number of levels of {action.key}", 1, _MOST_LEVELS)
                levels = after_editing(design, self.recipe.levels, action.key, count)
                return replace(self.with_recipe(levels=levels), typed=self._units_set(action.key, levels))
            case "replicates":
                count = action.integer("The number of replicates", 1, _MOST_LEVELS)
                return self.with_recipe(replicates=count)
            case "random":
                require_choice("factor", action.key, design.treatment_factors)
                random = [name for name in design.random if name != action.key]
                if action.value:
                    random.append(action.key)
                return self.with_recipe(design=replace(design, random=random))
            case "restricted":
                return self.with_recipe(design=replace(design, restricted=bool(action.value)))
        raise KeyError(action.name)

    def _from_menu(self, action: Action) -> "DesignChoice":
        if self.original and action.value == self.original.name:
            return replace(self.original, original=self.original)
        name = action.choice(designs)
        return DesignChoice(designs[name], name, original=self.original)

    def _units_set(self, factor: str, levels: Mapping[str, int]) -> Mapping[str, int]:
        if factor not in self.recipe.design.unit_factors:
            return self.typed
        return {**self.typed, factor: levels[factor]}

    def _with_units(self, typed: Mapping[str, int]) -> "DesignChoice":
        """The user's number of blocks carries over to any design that has blocks and allows that many."""
        recipe = self.recipe
        choice = replace(self, typed=typed)
        kept = {factor: typed[factor] for factor in recipe.design.unit_factors if factor in typed}
        if not kept or recipe.build or self.frame is not None:
            return choice
        resized = choice.with_recipe(levels={**recipe.levels, **kept})
        try:
            _ = resized.model.skeleton
        except ObsError:
            return choice
        return resized

    def controls(self, shown: Collection[str]) -> Html:
        """Those of `CONTROLS` that are shown."""
        boxes = []
        if "design" in shown:
            boxes.append(self._design_menu())
        if "levels" in shown and self.frame is None:
            boxes += self._count_boxes()
        ticks = []
        if "random" in shown:
            ticks = self._random_ticks()

        rows = [ui.row(row) for row in (boxes, ticks) if row]
        if "design" in shown and self.recipe.story:
            rows.append(note(self.recipe.story))
        return tag("div", rows, class_="ow-choice")

    def _design_menu(self) -> Html:
        titles = {}
        if self.original:
            titles[self.original.name] = self.original.recipe.title
        titles |= {name: recipe.title for name, recipe in designs.items()}
        return ui.select("design", "Design", titles, self.name)

    def _count_boxes(self) -> list[Html]:
        recipe = self.recipe
        boxes = [ui.number("levels", name, count, name, min=1) for name, count in recipe.levels.items()]
        if not recipe.build or recipe.replicates > 1:  # A construction has its own replication.
            boxes.append(ui.number("replicates", "replicates", recipe.replicates, min=1))
        return boxes

    def _random_ticks(self) -> list[Html]:
        design = self.recipe.design
        ticks = [
            ui.checkbox("random", f"{factor} random", factor in design.random, factor)
            for factor in design.treatment_factors
        ]
        interactions = [name for name, term in design.treatment_terms.items() if term.is_interaction]
        if any(design.is_random(name) for name in interactions):
            ticks.append(ui.checkbox("restricted", "restricted model", design.restricted))
        return ticks


def first_choice(
    design: Design | Recipe | str,
    levels: Mapping[str, int] | pd.DataFrame | None,
    components: Mapping[str, float] | None,
    effects: Mapping[str, Any] | None,
    replicates: int | None,
    random: Iterable[str] | None,
    observed: Iterable[str] | None,
) -> DesignChoice:
    """The choice that the arguments of `laboratory` or `planner` describe."""
    spec = resolve_design(design)
    refuse_numeric_terms(spec, "This widget")
    resolve_layout(design, levels, replicates)  # Refuses bad levels in the engine's own words.

    changes: dict[str, Any] = {}
    recipe = as_recipe(design)
    if random is not None:
        changes["design"] = replace(spec, random=random)  # type: ignore[arg-type]
    if isinstance(levels, Mapping):
        changes["levels"] = {**recipe.levels, **levels}
    if replicates is not None:
        changes["replicates"] = replicates
    if observed is not None:
        changes["observed"] = read_observed(spec, observed)
    elif isinstance(design, Design):
        changes["observed"] = likely_observed(spec)

    name = design if isinstance(design, str) else "own"
    choice = DesignChoice(replace(recipe, **changes), name)
    if isinstance(levels, pd.DataFrame):
        choice = replace(choice, frame=levels.copy())
    choice = replace(choice, start=_starting_values(choice.model.terms, components, effects))
    if isinstance(levels, Mapping):
        choice = replace(choice, typed={name: levels[name] for name in spec.unit_factors if name in levels})
    return replace(choice, original=choice)


def _starting_values(terms: TermPartitions, components: object, effects: object) -> StartingValues:
    """An effect may be an array, or one number: its size, in even steps."""
    variances = {}
    if components is not None:
        variances = read_components(terms, components).variances
    scale = variances.get(terms.bottom, 1.0)
    if scale <= 0:
        raise ObsError(f"The sliders need a bottom error. Give {terms.bottom} a variance above 0.")
    if effects is None:
        return StartingValues(variances, scale=scale)
    if not isinstance(effects, Mapping):
        raise ObsError("effects maps fixed terms to sizes or arrays, as in {'variety': 2}.")

    sizes = dict.fromkeys(terms.fixed, 0.0)
    shapes = {}
    for key, value in effects.items():
        name = resolve_term(terms, "effects", key, terms.fixed).name
        if name in terms.fixed and isinstance(value, numbers.Real):
            sizes[name] = abs(real_number(value, f"The size of {name}"))
        elif name in terms.all:
            shapes[name] = {key: value}
            sizes[name] = float(np.ptp(read_effects(terms, shapes[name])[name]))
        else:
            raise ObsError(f"{name} has no slider. Leave it out of effects.")
    return StartingValues(variances, sizes, shapes, scale)
