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

MEAN, PLOTS = 0, 1
# Many trials are swept about this many values at a time, which stay in the processor's cache.
_CACHE = 120_000


class NotOrthogonal(Exception):
    """Two partitions do not commute. Callers choose another method, so users never see this."""


class Lattice:
    """Partitions that commute, closed under the finest common coarsening.

    Piece i is what partition i explains beyond all that are coarser. Piece MEAN is the grand mean, and
    piece PLOTS is what no coarser partition explains.
    """

    def __init__(self, layout: Layout, partitions: Iterable[Partition]) -> None:
        self.layout = layout
        self.partitions = [layout.partition(()), layout.each_plot]
        self.covers: list[set[int]] = [{MEAN}, {MEAN, PLOTS}]
        self._index = {self.partitions[MEAN]: MEAN, layout.each_plot: PLOTS}
        pending = list(partitions)
        for partition in pending:
            if partition not in self._index:
                pending += self._add(partition)
        self.order = sorted(range(len(self.partitions)), key=lambda i: self.partitions[i].count)
        self.df = [0] * len(self.order)
        for i in self.order:
            self.df[i] = self.partitions[i].count - sum(self.df[j] for j in self.covers[i])

    def _add(self, new: Partition) -> list[Partition]:
        """Place a partition among the others, and return the coarsenings that it makes with them."""
        refines = self.layout.refines
        for i, old in enumerate(self.partitions):
            if old.count == new.count and refines(new, old):
                self._index[new] = i
                return []
        place, joins = len(self.partitions), []
        limits.require_within(place, 4 * limits.TERMS, "lines in one table", "Leave out some interactions.")
        covered = {place}
        for i, old in enumerate(self.partitions):
            if new.count > old.count and refines(new, old):
                covered.add(i)
            elif old.count > new.count and refines(old, new):
                self.covers[i].add(place)
            elif (join := self.layout.join(old, new)) is None:
                raise NotOrthogonal
            else:
                joins.append(join)
        self._index[new] = place
        self.partitions.append(new)
        self.covers.append(covered)
        return joins

    def index(self, factors: Iterable[str]) -> int:
        return self._index[self.layout.partition(factors)]

    @cached_property
    def _moebius(self) -> dict[int, Counter[int]]:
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
        wanted, total = set(pieces), np.zeros(y.shape)
        for i, values in self.sweep(y):
            if i in wanted:
                total += values if i == PLOTS else values[self.partitions[i].codes]
                wanted.remove(i)
            if not wanted:
                break
        return total

    def sums_of_squares(self, y: Floats) -> Floats:
        """A row for each piece."""
        if y.ndim == 2 and y.shape[1] > (width := max(_CACHE // len(y), 64)):
            starts = range(0, y.shape[1], width)
            parts = (y[:, i : i + width] for i in steps(starts, "Analysing the trials", len(starts)))
            return np.hstack([self.sums_of_squares(part) for part in parts])
        squares = np.zeros((len(self.order), *y.shape[1:]))
        for i, values in self.sweep(y):
            partition = self.partitions[i]
            if partition.uniform:
                squares[i] = np.einsum("i...,i...->...", values, values) * (partition.plots / partition.count)
            else:
                squares[i] = partition.sizes @ values**2
        return squares
