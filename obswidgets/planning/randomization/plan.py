"""One randomized plan, with the steps that made it in words."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from obswidgets._typing import Labels
from obswidgets.design.catalogue.lookup import resolve_layout
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout.layout import Layout
from obswidgets.design.numeric_roles import refuse_numeric_terms
from obswidgets.design.spec import WITHIN, Design
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError, listing
from obswidgets.notes import Note
from obswidgets.planning.arguments import as_recipe, generator, whole_seed
from obswidgets.planning.randomization import notes
from obswidgets.planning.randomization.randomizer import Randomizer, Shuffle, likely_observed, read_observed


@dataclass(frozen=True)
class Plan:
    """`layout` has the plots of `randomizer.layout`, in the same rows, with the treatments that they drew."""

    randomizer: Randomizer
    layout: Layout
    seed: int
    steps: tuple[str, ...]
    notes: tuple[Note, ...]


def make_plan(
    design: Design | Recipe | str,
    levels: Mapping[str, int | Sequence[Any]] | pd.DataFrame | None = None,
    seed: int | None = None,
    replicates: int | None = None,
    observed: Iterable[str] | None = None,
) -> Plan:
    """Draw one plan. The arguments are those of `ow.randomize`."""
    seed = whole_seed(seed)
    rng = generator(seed)
    level_names = _level_names(levels)
    design = _with_applied_values(design, levels)
    layout = resolve_layout(design, _with_counts(levels, level_names), replicates)
    recipe = as_recipe(design)

    remarks = []
    if observed is None:
        observed = recipe.observed
        if isinstance(design, Design):
            observed = likely_observed(layout.design)
            if observed:
                remarks.append(notes.taken_as_observed(observed))
    randomizer = Randomizer(TermPartitions(layout), read_observed(layout.design, observed))
    codes = randomizer.allot(randomizer.draw(rng)[0])
    steps = [
        _step_words(step, recipe.words) for step in randomizer.steps if randomizer.moves_treatments(step)
    ]

    assigned = randomizer.moving
    # A construction's symbols are arbitrary. In a user's own layout they may not be.
    symbolic = [factor for factor in assigned if _is_constructed(recipe, factor)]
    if symbolic and not isinstance(levels, pd.DataFrame):
        for factor in symbolic:
            level_of_symbol = rng.permutation(len(layout.levels[factor]))
            codes[factor] = level_of_symbol[codes[factor]]
        steps.insert(0, f"Give the levels of {listing(symbolic)} to the design's symbols at random.")
    if assigned and not steps:
        raise ObsError(
            "No two treatments of this layout can change places, so there is nothing to randomize. Check "
            "the units formula and `observed`, and give the layout as it was planned, with no plots missing."
        )

    remarks += _left_in_place(randomizer, recipe.words)
    drawn = Layout(layout.design, layout.plots, _labels(layout, level_names), codes, layout.covariates)
    return Plan(randomizer, drawn, seed, tuple(steps), tuple(remarks))


def _with_applied_values(design: Design | Recipe | str, levels: object) -> Design | Recipe | str:
    """The values of a numeric column are randomized as the levels of a factor are."""
    if not isinstance(design, Design) or not design.numeric_columns:
        return design
    if isinstance(levels, pd.DataFrame) and not set(design.numeric_columns) <= set(design.factors):
        # In a table the column may have been measured, and then it must stay with its plots.
        refuse_numeric_terms(design, "Given a table, ow.randomize")
    return design.with_factors(design.numeric_columns)


def _is_constructed(recipe: Recipe, factor: str) -> bool:
    """Whether a factor's levels follow a pattern that shuffling the units keeps, as in a Latin square."""
    design = recipe.design
    is_on_cells = factor in design.assign and design.assign[factor] not in design.unit_factors
    return is_on_cells or recipe.build is not None


def unit_words(name: str, words: Mapping[str, str]) -> str:
    """What to call a kind of unit, in the plural. `words` are the design's own, such as "whole plots"."""
    if name in words:
        return words[name]
    if name == WITHIN:
        return "plots"
    return f"{name} units"


def _step_words(step: Shuffle, words: Mapping[str, str]) -> str:
    """Such as "Shuffle the 3 whole plots within each of the 6 blocks"."""
    units = unit_words(step.name, words)
    in_each_holder, left_over = divmod(step.units.count, step.holder_count)
    if not left_over:
        units = f"{in_each_holder} {units}"

    holders = listing([words.get(name, name) for name in step.within])
    if not step.within:
        return f"Shuffle the {units}."
    if len(step.within) > 1:
        return f"Shuffle the {units} within each meeting of {holders}."
    if step.within[0] in words:
        return f"Shuffle the {units} within each of the {step.holder_count} {holders}."
    return f"Shuffle the {units} within each {holders}."


def _left_in_place(randomizer: Randomizer, words: Mapping[str, str]) -> list[Note]:
    """Notes on what the plan could not move."""
    remarks = []
    if not randomizer.moving:
        remarks.append(notes.nothing_assigned())
    unlike = [step.name for step in randomizer.steps if step.kind_count > step.holder_count]
    if unlike:
        remarks.append(notes.unlike_units(unlike, [unit_words(name, words) for name in unlike]))
    if randomizer.observed:
        remarks.append(notes.not_randomized(randomizer.observed))
    return remarks


def _level_names(levels: object) -> dict[str, list[object]]:
    """The names of a factor's levels, wherever a list stands for a count."""
    if not isinstance(levels, Mapping):
        return {}
    names = {}
    for factor, given in levels.items():
        if isinstance(given, str) or not isinstance(given, Iterable):
            continue
        labels = list(given)
        texts = [str(label).strip() for label in labels]
        if len(set(texts)) < len(texts) or "" in texts:
            raise ObsError(f"The levels of {factor} are {labels!r}. Give each a name of its own.")
        names[factor] = labels
    return names


def _with_counts(levels: Any, level_names: Mapping[str, list[object]]) -> Any:
    """`levels` as the caller gave it, with a count in place of each list of names."""
    if not isinstance(levels, Mapping):
        return levels
    counts = {factor: len(names) for factor, names in level_names.items()}
    return {**levels, **counts}


def _labels(layout: Layout, level_names: Mapping[str, list[object]]) -> dict[str, Labels]:
    """Each factor's levels, under the caller's names where there are any."""
    labels = dict(layout.levels)
    for factor, names in level_names.items():
        if len(names) != len(labels.get(factor, ())):
            raise ObsError(f"{factor} is a count in this design, and has no levels to name. Give a number.")
        labels[factor] = np.array(names, dtype=object)
    return labels
