"""The weights that marginal means give to the cells of a term (Searle, Speed and Milliken, 1980)."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from obswidgets import limits
from obswidgets._typing import Codes, Floats
from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.partition import Partition
from obswidgets.design.linear.reference_grid import Grid, reference_grid


class CellWeights(NamedTuple):
    """A row for each mean: its weights on a term's cells that have plots, and on those that have none."""

    present: Floats
    empty: Floats


class MeanWeights:
    """A mean averages over a reference grid. A full table of crossed factors is its own grid."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._grids: dict[frozenset[str], Grid] = {}

    def combinations(self, by: Sequence[str]) -> tuple[dict[str, Codes], int]:
        """Each mean's level of each factor, with the last varying fastest, and the number of means."""
        if self.is_full_table(by):
            shape = self.shape(by)
            count = math.prod(shape)
            _require_few(count)
            if not by:
                return {}, count
            return dict(zip(by, np.unravel_index(np.arange(count), shape), strict=True)), count
        grid = self._grid(by)
        mean_of_row, count = grid.groups(by)
        _require_few(count)
        _, first_rows = np.unique(mean_of_row, return_index=True)
        return {factor: grid.codes[factor][first_rows] for factor in by}, count

    def on_cells(self, by: Sequence[str], cells: Partition, count: int) -> CellWeights:
        """The weights that each of the `count` means by some factors gives to the cells of one term."""
        factors = self.layout.ordered(cells.factors or ())
        if set(by) <= set(factors) and self.is_full_table(factors):
            return self._equal_weights(by, cells, count)

        grid = self._grid([*by, *factors])
        mean_of_row, _ = grid.groups(by)
        weights = grid.weights / np.bincount(mean_of_row, grid.weights)[mean_of_row]

        # The empty cells are numbered after those that have plots.
        cell_of_row = self.layout.locate(factors, grid.codes, len(grid))
        is_empty = cell_of_row < 0
        width = cells.count
        if is_empty.any():
            combination, _ = grid.groups(factors)
            empty_cells, empty_number = np.unique(combination[is_empty], return_inverse=True)
            cell_of_row[is_empty] = cells.count + empty_number
            width += len(empty_cells)

        _require_room(count * width)
        table = np.bincount(mean_of_row * width + cell_of_row, weights, count * width).reshape(count, width)
        return CellWeights(present=table[:, : cells.count], empty=table[:, cells.count :])

    def _equal_weights(self, by: Sequence[str], cells: Partition, count: int) -> CellWeights:
        """In a full table, a mean is the plain average of the cells that have its levels."""
        _require_room(count * cells.count)
        mean_of_cell = np.zeros(cells.count, np.intp)
        for factor, levels in zip(by, self.shape(by), strict=True):
            mean_of_cell = mean_of_cell * levels + self.layout.codes(factor)[cells.member]
        table = np.zeros((count, cells.count))
        table[mean_of_cell, np.arange(cells.count)] = count / cells.count
        return CellWeights(present=table, empty=table[:, :0])

    def shape(self, factors: Iterable[str]) -> list[int]:
        """Each factor's number of levels."""
        return [len(self.layout.levels[factor]) for factor in factors]

    def is_full_table(self, factors: Sequence[str]) -> bool:
        """Whether none of the factors is nested, and every combination of them has a plot."""
        combinations = 1
        for factor in factors:
            if self.layout.parents[factor]:
                return False
            combinations *= len(self.layout.levels[factor])
        return combinations <= self.layout.plots and self.layout.partition(factors).count == combinations

    def _grid(self, factors: Sequence[str]) -> Grid:
        """Each table of means and each hypothesis needs the same few grids."""
        key = frozenset(factors)
        if key not in self._grids:
            self._grids[key] = reference_grid(self.layout, factors)
        return self._grids[key]


def _require_few(means: int) -> None:
    limits.require_within(means, limits.DENSE, "means in one table", "Ask for fewer factors at once.")


def _require_room(entries: int) -> None:
    limits.require_within(entries, limits.ARRAY, "entries in one matrix", "Ask for fewer factors.")
