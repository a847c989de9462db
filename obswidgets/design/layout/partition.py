"""Groupings of the plots, and their averaging operators."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from obswidgets._typing import Codes, Floats, Matrix

# Keys are ticked off in a table while it has at most this many places for each key, and these few besides.
_PLACES_PER_KEY = 4
_SPARE_PLACES = 1000
# Up to this many entries, making a sparse matrix takes longer than all the arithmetic on a dense one.
_SMALL_MATRIX = 10_000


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
        self.plots = plots
        self.count = count
        self.factors = factors
        self._find_codes = codes
        self._known_uniform = uniform or count in (1, plots)

    @classmethod
    def of(cls, codes: Codes, count: int, factors: frozenset[str] | None = None) -> "Partition":
        """The partition whose codes are known already."""
        return cls(len(codes), count, partial(np.asarray, codes), factors)

    @cached_property
    def codes(self) -> Codes:
        """Each plot's group."""
        return self._find_codes()

    @cached_property
    def sizes(self) -> Codes:
        """The number of plots in each group."""
        if self._known_uniform:
            return np.full(self.count, self.plots // self.count)
        return np.bincount(self.codes, minlength=self.count)

    @cached_property
    def uniform(self) -> bool:
        """Whether all groups are of one size."""
        return self._known_uniform or bool(self.sizes.min() == self.sizes.max())

    @cached_property
    def member(self) -> Codes:
        """One plot of each group."""
        member = np.empty(self.count, np.intp)
        member[self.codes] = np.arange(self.plots)
        return member

    @cached_property
    def indicator(self) -> Matrix:
        """Plots by groups, sparse."""
        row_starts = np.arange(self.plots + 1)
        return sparse.csr_array((np.ones(self.plots), self.codes, row_starts), shape=(self.plots, self.count))

    @cached_property
    def quick_indicator(self) -> Matrix:
        """The same, but dense if it is small."""
        if self.plots * self.count > _SMALL_MATRIX:
            return self.indicator
        indicator = np.zeros((self.plots, self.count))
        indicator[np.arange(self.plots), self.codes] = 1
        return indicator

    @cached_property
    def _averager(self) -> Matrix:
        return sparse.csr_array(self.indicator.T / self.sizes[:, None])

    def means(self, y: Floats) -> Floats:
        """Group means of a vector, or of each column of a matrix."""
        if self.count == 1:
            grand_mean: Floats = y.mean(axis=0, keepdims=True)
            return grand_mean
        if y.ndim == 1:
            return np.bincount(self.codes, y, self.count) / self.sizes
        return np.asarray(self._averager @ y)

    def average(self, y: Floats) -> Floats:
        """Each value replaced by its group's mean."""
        if self.count == self.plots:
            return y
        return self.means(y)[self.codes]

    def refines(self, other: "Partition") -> bool:
        """Whether each group lies within one group of the other."""
        if self.count < other.count:
            return False
        if other.count == 1 or self.count == self.plots:
            return True
        if self.factors is not None and other.factors is not None and self.factors >= other.factors:
            return True
        # Every plot must lie in the same group of the other as the member that stands for its own group.
        enclosing = other.codes[self.member]
        return not np.count_nonzero(enclosing[self.codes] != other.codes)

    def size_around(self, finer: "Partition") -> Codes:
        """For each group of a finer partition, the size of the group here that holds it."""
        return self.sizes[self.codes[finer.member]]


def commonest(sizes: Codes) -> int:
    """The commonest size; of two as common, the larger."""
    frequency = np.bincount(sizes)
    return int(np.flatnonzero(frequency == frequency.max())[-1])


def wide(numbers: NDArray[np.integer]) -> NDArray[np.int64]:
    """Whole numbers that may be multiplied. Codes have 32 bits in a browser, where products would wrap."""
    return numbers.astype(np.int64, copy=False)


def compact(keys: NDArray[np.integer], bound: int) -> tuple[Codes, NDArray[np.integer]]:
    """Keys below `bound` renumbered from zero in order, and the distinct keys."""
    if bound > _PLACES_PER_KEY * len(keys) + _SPARE_PLACES:
        codes, distinct = pd.factorize(keys, sort=True)
        return codes, distinct
    present = np.zeros(bound, bool)
    present[keys] = True
    (distinct,) = present.nonzero()
    if len(distinct) == bound:
        return keys.astype(np.intp, copy=False), distinct
    new_code = present.cumsum() - 1
    return new_code[keys], distinct


def cross(first: Partition, second: Partition) -> Partition:
    """The groups that both make together."""
    codes, keys = compact(wide(first.codes) * second.count + second.codes, first.count * second.count)
    return Partition.of(codes, len(keys))


def orthogonal_join(first: Partition, second: Partition) -> Partition | None:
    """The finest common coarsening, if the two averaging operators commute.

    They commute when, within each group of the coarsening, every pair of groups meets in proportion to
    their sizes (Tjur, 1984).
    """
    # If they commute, a group of the first meets every group of the second in its part of the coarsening.
    # So the lowest code that it meets names that part.
    lowest_met = np.full(first.count, second.count)
    np.minimum.at(lowest_met, first.codes, second.codes)
    codes, keys = compact(lowest_met[first.codes], second.count)
    join = Partition.of(codes, len(keys))
    if not second.refines(join):
        return None

    # Proportional frequencies: n_ij n_h = n_i n_j, where groups i and j lie in group h of the coarsening.
    cells = cross(first, second)
    n_i = first.size_around(cells)
    n_j = second.size_around(cells)
    n_h = join.size_around(cells)
    if np.array_equal(wide(cells.sizes) * n_h, wide(n_i) * n_j):
        return join
    return None


def connected(first: Partition, second: Partition) -> Partition:
    """The finest common coarsening of any two partitions: the sets of plots that chains of groups link."""
    # Imported here, because it is slow to load and complete layouts never need it.
    from scipy.sparse.csgraph import connected_components

    # A graph with a node for each group of either partition, in which each plot links its two groups.
    nodes = first.count + second.count
    ends = (first.codes, first.count + second.codes)
    links = sparse.coo_array((np.ones(first.plots), ends), (nodes, nodes))
    count, component = connected_components(links, directed=False)
    return Partition.of(component[first.codes].astype(np.intp), count)


def finest(
    partitions: Iterable[Partition], implies: Callable[[Partition, Partition], bool]
) -> list[Partition]:
    """The partitions, given finest first, less each that an earlier one implies."""
    kept: list[Partition] = []
    for partition in partitions:
        if not any(implies(finer, partition) for finer in kept):
            kept.append(partition)
    return kept
