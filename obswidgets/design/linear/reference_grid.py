"""The reference grid: every combination of levels that the design could have, honouring nesting."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from obswidgets import limits
from obswidgets._typing import Codes, Floats
from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.partition import compact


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
        group, count = np.zeros(len(self), np.intp), 1
        for factor in factors:
            base = int(self.codes[factor].max()) + 2
            group, keys = compact(group * base + self.codes[factor] + 1, count * base)
            count = len(keys)
        return group, count


def grid_size(layout: Layout, factors: Iterable[str]) -> float:
    """About how many rows the grid has, without building it."""
    nested = [(f, layout.parents[f]) for f in layout.with_parents(factors)]
    return float(np.prod([layout.partition([*p, f]).count / layout.partition(p).count for f, p in nested]))


def reference_grid(layout: Layout, factors: Iterable[str]) -> Grid:
    """The grid of these factors and of those that they are nested in."""
    names = sorted(layout.with_parents(factors), key=lambda factor: len(layout.parents[factor]))
    limits.require_within(
        int(grid_size(layout, names)), limits.PLOTS, "combinations of levels", "Use fewer factors."
    )
    codes: dict[str, Codes] = {}
    weights = np.ones(1)
    for factor in names:
        parents = layout.parents[factor]
        member = layout.partition([*parents, factor]).member
        parent, child = layout.partition(parents).codes[member], layout.codes(factor)[member]
        child, family = child[np.lexsort((child, parent))], np.bincount(parent)
        group = layout.locate(parents, codes, len(weights))
        number = np.where(group < 0, 1, family[group])
        row = np.repeat(np.arange(len(weights)), number)
        sibling = np.arange(len(row)) - (np.cumsum(number) - number)[row]
        found = child[(np.cumsum(family) - family)[group[row]] + sibling]
        codes = {name: values[row] for name, values in codes.items()}
        codes[factor] = np.where(group[row] < 0, -1, found)
        weights = (weights / number)[row]
    return Grid(codes, weights)
