"""The reference grid: every combination of levels that the design could have, honouring nesting."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from obswidgets import limits
from obswidgets._typing import Codes, Floats
from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.partition import compact, wide


@dataclass(frozen=True)
class Grid:
    """A code of -1 stands for a nested factor in a parent that has no plots. Siblings have equal weights."""

    codes: dict[str, Codes]
    weights: Floats

    def __len__(self) -> int:
        return len(self.weights)

    def groups(self, factors: Iterable[str]) -> tuple[Codes, int]:
        """Each row's combination of these factors, numbered with the last varying fastest, and their
        count."""
        group = np.zeros(len(self), np.intp)
        count = 1
        for factor in factors:
            # Shifted by one, so that a code of -1 is a level like any other.
            level = self.codes[factor] + 1
            levels = int(level.max()) + 1
            group, keys = compact(wide(group) * levels + level, count * levels)
            count = len(keys)
        return group, count


def grid_size(layout: Layout, factors: Iterable[str]) -> float:
    """About how many rows the grid has, without building it."""
    counts = [layout.levels_within(factor, layout.parents[factor]) for factor in layout.with_parents(factors)]
    return float(np.prod(counts))


def reference_grid(layout: Layout, factors: Iterable[str]) -> Grid:
    """The grid of these factors and of those that they are nested in."""
    parents_first = sorted(layout.with_parents(factors), key=lambda factor: len(layout.parents[factor]))
    size = int(grid_size(layout, parents_first))
    limits.require_within(size, limits.PLOTS, "combinations of levels", "Use fewer factors.")
    grid = Grid({}, np.ones(1))
    for factor in parents_first:
        grid = _split(grid, layout, factor)
    return grid


def _split(grid: Grid, layout: Layout, factor: str) -> Grid:
    """Split each row into one for each level that a factor has within that row's parents.

    A family is a combination of the parents, and its children are the factor's levels there. A crossed
    factor has no parents, and so one family.
    """
    parents = layout.parents[factor]
    plot_of_child = layout.partition([*parents, factor]).member
    family_of_child = layout.partition(parents).codes[plot_of_child]
    children = layout.codes(factor)[plot_of_child]
    children = children[np.lexsort((children, family_of_child))]
    family_sizes = np.bincount(family_of_child)

    # A row whose family has no plots stays as one row.
    family_of_row = layout.locate(parents, grid.codes, len(grid))
    splits = np.where(family_of_row < 0, 1, family_sizes[family_of_row])
    old_row = np.repeat(np.arange(len(grid)), splits)

    family = family_of_row[old_row]
    birth_order = np.arange(len(old_row)) - _starts(splits)[old_row]
    child = children[_starts(family_sizes)[family] + birth_order]
    codes = {name: values[old_row] for name, values in grid.codes.items()}
    codes[factor] = np.where(family < 0, -1, child)
    return Grid(codes, (grid.weights / splits)[old_row])


def _starts(lengths: Codes) -> Codes:
    """Where each run begins, when runs of these lengths stand end to end."""
    return np.cumsum(lengths) - lengths
