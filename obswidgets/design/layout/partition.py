"""Groupings of the plots, and their averaging operators."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from obswidgets._typing import Codes, Floats, Matrix


class Partition:
    """The plots in `count` groups. Each plot's group is worked out on first use.

    `factors` are those whose combinations make the groups, where there are such. `uniform=True` promises
    groups of one size, so that a complete layout is analysed without counting.
    """

    def __init__(
        self,
        plots: int,
        count: int,
        codes: Callable[[], Codes],
        factors: frozenset[str] | None = None,
        uniform: bool = False,
    ) -> None:
        self.plots, self.count, self.factors = plots, count, factors
        self._codes, self._uniform = codes, uniform or count in (1, plots)

    @classmethod
    def of(cls, codes: Codes, count: int, factors: frozenset[str] | None = None) -> "Partition":
        return cls(len(codes), count, lambda: codes, factors)

    @cached_property
    def codes(self) -> Codes:
        return self._codes()

    @cached_property
    def sizes(self) -> Codes:
        if self._uniform:
            return np.full(self.count, self.plots // self.count)
        return np.bincount(self.codes, minlength=self.count)

    @cached_property
    def uniform(self) -> bool:
        return self._uniform or bool(self.sizes.min() == self.sizes.max())

    @cached_property
    def member(self) -> Codes:
        """One plot of each group."""
        member = np.empty(self.count, np.intp)
        member[self.codes] = np.arange(self.plots)
        return member

    @cached_property
    def indicator(self) -> Matrix:
        """Plots by groups, sparse."""
        parts = np.ones(self.plots), self.codes, np.arange(self.plots + 1)
        return sparse.csr_array(parts, shape=(self.plots, self.count))

    @cached_property
    def _averager(self) -> Matrix:
        return sparse.csr_array(self.indicator.T / self.sizes[:, None])

    def means(self, y: Floats) -> Floats:
        """Group means of a vector, or of each column of a matrix."""
        if self.count == 1:
            return y.mean(axis=0, keepdims=True)
        if y.ndim == 1:
            return np.bincount(self.codes, y, self.count) / self.sizes
        return self._averager @ y

    def average(self, y: Floats) -> Floats:
        """Each value replaced by its group's mean."""
        return y if self.count == self.plots else self.means(y)[self.codes]

    def refines(self, other: "Partition") -> bool:
        """Whether each group lies within one group of the other."""
        if self.count < other.count:
            return False
        if other.count == 1 or self.count == self.plots:
            return True
        if self.factors is not None and other.factors is not None and self.factors >= other.factors:
            return True
        return bool(np.array_equal(other.codes[self.member][self.codes], other.codes))


def compact(keys: Codes, bound: int) -> tuple[Codes, Codes]:
    """Keys below `bound` renumbered from zero in order, and the distinct keys."""
    if bound > 4 * len(keys) + 1000:
        return pd.factorize(keys, sort=True)
    present = np.zeros(bound, bool)
    present[keys] = True
    distinct = np.flatnonzero(present)
    return (keys if len(distinct) == bound else (np.cumsum(present) - 1)[keys]), distinct


def cross(first: Partition, second: Partition) -> Partition:
    """The groups that both make together."""
    codes, keys = compact(first.codes * second.count + second.codes, first.count * second.count)
    return Partition.of(codes, len(keys))


def orthogonal_join(first: Partition, second: Partition) -> Partition | None:
    """The finest common coarsening, if the two averaging operators commute.

    They commute when, within each group of the coarsening, every pair of groups meets in proportion to
    their sizes (Tjur, 1984).
    """
    least = np.full(first.count, second.count)
    np.minimum.at(least, first.codes, second.codes)
    codes, keys = compact(least[first.codes], second.count)
    join = Partition.of(codes, len(keys))
    if not second.refines(join):
        return None
    cells = cross(first, second)
    in_first, in_second, in_join = (p.sizes[p.codes[cells.member]] for p in (first, second, join))
    return join if np.array_equal(cells.sizes * in_join, in_first * in_second) else None


def connected(first: Partition, second: Partition) -> Partition:
    """The finest common coarsening of any two partitions: the sets of plots that chains of groups link."""
    from scipy.sparse.csgraph import connected_components

    side = first.count + second.count
    links = sparse.coo_array((np.ones(first.plots), (first.codes, first.count + second.codes)), (side, side))
    count, labels = connected_components(links, directed=False)
    return Partition.of(labels[first.codes].astype(np.intp), count)
