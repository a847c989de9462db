"""Drawing the sizes that a teacher has left open, and which factors are random."""

from collections.abc import Mapping
from dataclasses import replace
from random import Random
from typing import TypeAlias

import pandas as pd

from obswidgets.design.catalogue.lookup import resolve_layout
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout.counts import fitted_counts
from obswidgets.design.layout.layout import Layout, require_counts
from obswidgets.design.spec import Design
from obswidgets.errors import ObsError

Levels: TypeAlias = Mapping[str, int] | pd.DataFrame | None

# A design with more factors than this gets two levels of each, to stay small.
_MANY_FACTORS = 5
# A catalogue design's count is varied only up to this. A larger one is part of what the design is.
_LARGEST_VARIED = 10
# A construction exists only for some sizes, so we try so many, and keep only a small result.
_CONSTRUCTION_TRIES = 40
_MOST_CONSTRUCTED_PLOTS = 120
_CHANCE_OF_RESTRICTED = 0.3


def draw_layout(source: Design | Recipe, levels: Levels, replicates: int | None, draw: Random) -> Layout:
    if isinstance(levels, pd.DataFrame):
        return resolve_layout(source, levels, replicates)
    given = dict(levels or {})
    if isinstance(source, Design):
        return _own_layout(source, given, replicates, draw)
    return _catalogue_layout(source, given, replicates, draw)


def _own_layout(design: Design, given: dict[str, int], replicates: int | None, draw: Random) -> Layout:
    counts = {}
    for factor in design.factors:
        if factor in design.unit_factors:
            counts[factor] = draw.randint(3, 5)
        else:
            counts[factor] = draw.randint(2, 4)
    if len(counts) > _MANY_FACTORS:
        counts = dict.fromkeys(counts, 2)
    # With no units named, only replicates can give an error.
    if replicates is None and not design.units and not given:
        replicates = draw.randint(2, 4)
    return resolve_layout(design, _fitted(design, counts, given), replicates)


def _fitted(design: Design, counts: dict[str, int], given: dict[str, int]) -> dict[str, int]:
    """Drawn counts with the teacher's own, and with room on each unit for the treatments assigned to it."""
    require_counts(counts | given, design.factors)
    return fitted_counts(design, counts, given)


def _catalogue_layout(recipe: Recipe, given: dict[str, int], replicates: int | None, draw: Random) -> Layout:
    if replicates is None and recipe.replicates > 1:
        replicates = draw.randint(2, 5)
    tries = _CONSTRUCTION_TRIES if recipe.build else 1
    for _ in range(tries):
        counts = {factor: _count_near(usual, draw) for factor, usual in recipe.levels.items()}
        try:
            layout = resolve_layout(recipe, counts | given, replicates)
        except ObsError:
            continue
        if not recipe.build or layout.plots <= _MOST_CONSTRUCTED_PLOTS:
            return layout
    return resolve_layout(recipe, given, replicates)


def _count_near(usual: int, draw: Random) -> int:
    """A number of levels from two below the catalogue's to one above, kept to one digit."""
    if usual > _LARGEST_VARIED:
        return usual
    fewest = max(2, usual - 2)
    most = max(4, min(usual + 1, 9))
    return draw.randint(fewest, most)


def with_random_factors(layout: Layout, recipe: Recipe, draw: Random) -> Layout:
    """A catalogue design with one or two of its factors made random, under either mixed model."""
    design = layout.design
    applied = [factor for factor in design.treatment_factors if factor not in recipe.observed]
    fixed = [factor for factor in applied if not design.is_random(factor)]
    if not fixed or recipe.build:
        return layout
    how_many = draw.randint(1, min(2, len(fixed)))
    chosen = draw.sample(fixed, how_many)
    restricted = draw.random() < _CHANCE_OF_RESTRICTED
    return layout.under(replace(design, random=[*design.random, *chosen], restricted=restricted))
