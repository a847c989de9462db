"""Orthogonal partitions split the data into orthogonal pieces, one for each (Tjur, 1984)."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from obswidgets import limits
from obswidgets._typing import Floats
from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.partition import Partition
from obswidgets.progress import steps

# The places of the two partitions that every lattice has: all plots together, and each plot alone.
MEAN = 0
PLOTS = 1
# Many trials are swept about this many values at a time, which stay in the processor's cache.
_VALUES_AT_ONCE = 120_000
_FEWEST_TRIALS_AT_ONCE = 64
# Coarsenings add lines that no formula names, so there may be more lines than terms.
_MOST_PARTITIONS = 4 * limits.TERMS


class NotOrthogonal(Exception):
    """Two partitions do not commute. Callers choose another method, so users never see this."""


class Lattice:
    """Partitions that commute, closed under the finest common coarsening.

    Piece i is what partition i explains beyond all that are coarser. Piece MEAN is the grand mean, and
    piece PLOTS is what no coarser partition explains.

    Attributes
    ----------
    covers : list of set
        For each partition, the pieces that its groups' means span: its own, and those of all coarser ones.
    order : list of int
        The pieces, coarsest first.
    df : list of int
        Each piece's dimension.
    """

    def __init__(self, layout: Layout, partitions: Iterable[Partition]) -> None:
        self.layout = layout
        self.partitions = [layout.partition(()), layout.each_plot]
        self.covers: list[set[int]] = [{MEAN}, {MEAN, PLOTS}]
        self._index = {self.partitions[MEAN]: MEAN, layout.each_plot: PLOTS}
        # The list grows as it is read, until it holds every coarsening.
        pending = list(partitions)
        for partition in pending:
            if partition not in self._index:
                pending += self._add(partition)
        self.order = sorted(range(len(self.partitions)), key=lambda i: self.partitions[i].count)
        self.df = [0] * len(self.order)
        for i in self.order:
            # A partition has a df for each group. Its own piece keeps those that no coarser one has taken.
            self.df[i] = self.partitions[i].count - self.df_of(self.covers[i] - {i})

    def _add(self, new: Partition) -> list[Partition]:
        """Place a partition among the others, and return the coarsenings that it makes with them."""
        refines = self.layout.refines
        for i, old in enumerate(self.partitions):
            if old.count == new.count and refines(new, old):
                self._index[new] = i
                return []
        place = len(self.partitions)
        limits.require_within(place, _MOST_PARTITIONS, "lines in one table", "Leave out some interactions.")
        covered = {place}
        joins = []
        for i, old in enumerate(self.partitions):
            if new.count > old.count and refines(new, old):
                covered.add(i)
            elif old.count > new.count and refines(old, new):
                self.covers[i].add(place)
            else:
                join = self.layout.join(old, new)
                if join is None:
                    raise NotOrthogonal
                joins.append(join)
        self._index[new] = place
        self.partitions.append(new)
        self.covers.append(covered)
        return joins

    def index(self, factors: Iterable[str]) -> int:
        """The place of the partition that these factors make."""
        return self._index[self.layout.partition(factors)]

    def join(self, first: int, second: int) -> int:
        """The place of the finest common coarsening of two partitions."""
        shared = self.covers[first] & self.covers[second]
        return max(shared, key=lambda piece: self.partitions[piece].count)

    def df_of(self, pieces: Iterable[int]) -> int:
        return sum(self.df[piece] for piece in pieces)

    @cached_property
    def _moebius(self) -> dict[int, Counter[int]]:
        """Each piece's projector is its own averaging operator less the projectors of all coarser pieces."""
        weights: dict[int, Counter[int]] = {}
        for i in self.order:
            weights[i] = Counter({i: 1})
            for j in self.covers[i] - {i}:
                weights[i].subtract(weights[j])
        return weights

    def averages(self, pieces: Iterable[int]) -> dict[int, int]:
        """The projector on these pieces, as a weight for each partition's averaging operator."""
        total: Counter[int] = Counter()
        for piece in pieces:
            total.update(self._moebius[piece])
        return {i: weight for i, weight in total.items() if weight}

    def sweep(self, y: Floats) -> Iterator[tuple[int, Floats]]:
        """Each piece of y, as one value for each group. y has a row for each plot, and is not changed."""
        mean = self.partitions[MEAN].means(y)
        yield MEAN, mean
        rest = y - mean
        # The first mean of a response like 1e9 + noise keeps a rounding error: take that out too.
        rest -= rest.mean(axis=0)
        for i in self.order[1:-1]:
            if self.df[i]:
                means = self.partitions[i].means(rest)
                rest -= means.take(self.partitions[i].codes, axis=0)
                yield i, means
        yield PLOTS, rest

    def project(self, y: Floats, pieces: Iterable[int]) -> Floats:
        """The part of y that lies in these pieces, with a row for each plot."""
        wanted = set(pieces)
        total = np.zeros(y.shape)
        for piece, values in self.sweep(y):
            if piece in wanted:
                total += self._on_plots(piece, values)
                wanted.remove(piece)
            if not wanted:
                break
        return total

    def projections(self, y: Floats, groups: Iterable[Iterable[int]]) -> list[Floats]:
        """The part of y in each of several groups of pieces, from one sweep."""
        of_piece = {piece: self._on_plots(piece, values) for piece, values in self.sweep(y)}
        return [np.sum([of_piece[piece] for piece in pieces], axis=0) for pieces in groups]

    def _on_plots(self, piece: int, values: Floats) -> Floats:
        if piece == PLOTS:
            return values
        return values[self.partitions[piece].codes]

    def sums_of_squares(self, y: Floats) -> Floats:
        """A row for each piece, and a column for each of y's trials if it has several."""
        width = max(_VALUES_AT_ONCE // len(y), _FEWEST_TRIALS_AT_ONCE)
        if y.ndim == 1 or y.shape[1] <= width:
            return self._sums_of_squares(y)
        starts = range(0, y.shape[1], width)
        batches = []
        for start in steps(starts, "Analysing the trials", len(starts)):
            batches.append(self._sums_of_squares(y[:, start : start + width]))
        return np.hstack(batches)

    def _sums_of_squares(self, y: Floats) -> Floats:
        """For each piece, the sum over its groups of size × effect²."""
        squares = np.zeros((len(self.order), *y.shape[1:]))
        for piece, effects in self.sweep(y):
            groups = self.partitions[piece]
            if groups.uniform:
                # einsum squares and adds without making an array of the squares.
                squares[piece] = np.einsum("i...,i...->...", effects, effects) * (groups.plots / groups.count)
            else:
                squares[piece] = groups.sizes @ effects**2
        return squares
