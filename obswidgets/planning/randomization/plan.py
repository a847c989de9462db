"""One randomized plan, with the steps that made it in words."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from obswidgets.design.catalogue.entries import designs, resolve_layout
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout.layout import Layout
from obswidgets.design.spec import WITHIN, Design
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.errors import ObsError, listing
from obswidgets.planning.randomization.randomizer import Randomizer, Shuffle, likely_observed, read_observed
from obswidgets.planning.simulation.draws import generator, whole_seed


@dataclass(frozen=True)
class Plan:
    """`layout` has the plots of `randomizer.layout`, in the same rows, with the treatments that they drew."""

    randomizer: Randomizer
    layout: Layout
    seed: int
    steps: tuple[str, ...]
    notes: tuple[str, ...]


def unit_words(name: str, words: Mapping[str, str]) -> str:
    return words.get(name, "plots" if name == WITHIN else f"{name} units")


def _step_words(step: Shuffle, words: Mapping[str, str]) -> str:
    holders, where = listing([words.get(name, name) for name in step.within]), ""
    if len(step.within) > 1:
        where = f" within each meeting of {holders}"
    elif step.within:
        plural = step.within[0] in words
        where = f" within each of the {step.siblings} {holders}" if plural else f" within each {holders}"
    count = step.units.count / step.siblings
    return (
        f"Shuffle the {f'{count:.0f} ' if count.is_integer() else ''}{unit_words(step.name, words)}{where}."
    )


def _named_levels(levels: Any) -> tuple[Any, dict[str, list[Any]]]:
    """Counts, and the names of levels where a list stood for a count."""
    if not isinstance(levels, Mapping):
        return levels, {}
    names = {f: list(v) for f, v in levels.items() if isinstance(v, Iterable) and not isinstance(v, str)}
    for factor, labels in names.items():
        texts = [str(label).strip() for label in labels]
        if len(set(texts)) < len(texts) or "" in texts:
            raise ObsError(f"The levels of {factor} are {labels!r}. Give each a name of its own.")
    return {f: len(names[f]) if f in names else count for f, count in levels.items()}, names


def make_plan(
    design: Design | Recipe | str,
    levels: Mapping[str, int | Sequence[Any]] | pd.DataFrame | None = None,
    seed: int | None = None,
    replicates: int | None = None,
    observed: Iterable[str] | None = None,
) -> Plan:
    seed = whole_seed(seed)
    rng, (counts, names) = generator(seed), _named_levels(levels)
    layout = resolve_layout(design, counts, replicates)
    recipe, spec = designs[design] if isinstance(design, str) else design, layout.design
    notes = []
    if observed is None:
        observed = recipe.observed if isinstance(recipe, Recipe) else likely_observed(spec)
        if observed and not isinstance(recipe, Recipe):
            notes.append(
                f"From its name, {listing(observed)} was taken as something that cannot be randomized. If "
                "you assign it as a treatment, pass observed=[]."
            )
    randomizer = Randomizer(TermPartitions(layout), read_observed(spec, observed))
    words = recipe.words if isinstance(recipe, Recipe) else {}
    codes = randomizer.allot(randomizer.draw(rng)[0])
    steps = [_step_words(step, words) for step in randomizer.steps if randomizer.moves_treatments(step)]
    free = randomizer.moving
    if free and isinstance(recipe, Recipe) and recipe.build and not isinstance(levels, pd.DataFrame):
        # A construction's symbols are arbitrary. In a user's own layout they may not be.
        codes |= {factor: rng.permutation(len(layout.levels[factor]))[codes[factor]] for factor in free}
        steps.insert(0, f"Give the levels of {listing(free)} to the design's symbols at random.")
    if not free:
        notes.append("No treatment is assigned, so the plan only lists the units.")
    elif not steps:
        raise ObsError(
            "No two treatments of this layout can change places, so there is nothing to randomize. Check "
            "the units formula and `observed`, and give the layout as it was planned, with no plots missing."
        )
    if uneven := [unit_words(s.name, words) for s in randomizer.steps if s.kinds > s.siblings]:
        notes.append(f"The {listing(uneven)} differ in size or shape, so only like ones changed places.")
    if randomizer.observed:
        notes.append(f"Not randomized, and so in standard order: {listing(randomizer.observed)}.")
    labels = dict(layout.levels)
    for factor, given in names.items():
        if len(given) != len(labels.get(factor, ())):
            raise ObsError(f"{factor} is a count in this design, and has no levels to name. Give a number.")
        labels[factor] = np.array(given, dtype=object)
    drawn = Layout(spec, layout.plots, labels, codes, layout.covariates)
    return Plan(randomizer, drawn, seed, tuple(steps), tuple(notes))
