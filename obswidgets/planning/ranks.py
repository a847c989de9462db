"""Numbering units and levels from zero within whatever holds them."""

from collections.abc import Sequence

import numpy as np

from obswidgets._typing import Codes
from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.partition import Partition


def ranks_within(groups: Partition, outer: Partition, keys: Codes) -> Codes:
    """For each plot, the rank of its group's key among the groups that share its outer group."""
    holder = outer.codes[groups.member]
    order = np.lexsort((keys, holder))
    first_with_same_holder = np.searchsorted(holder[order], holder[order])
    ranks = np.empty(groups.count, np.intp)
    ranks[order] = np.arange(groups.count) - first_with_same_holder
    return ranks[groups.codes]


def levels_within_parents(layout: Layout, factors: Sequence[str]) -> list[Codes]:
    """For each factor of a term, every plot's level, counted from zero within its parents in that term."""
    levels = []
    for factor in factors:
        parents = [parent for parent in layout.parents[factor] if parent in factors]
        outer = layout.partition(parents)
        cells = layout.partition([*parents, factor])
        levels.append(ranks_within(cells, outer, layout.codes(factor)[cells.member]))
    return levels
