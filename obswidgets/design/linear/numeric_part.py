"""The numeric terms of a model as columns: each polynomial, in each cell of the factors that it crosses."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse

from obswidgets._typing import Flags, Floats, Matrix
from obswidgets.design.curves import Powers
from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.partition import Partition, finest
from obswidgets.design.linear import notes
from obswidgets.design.linear.polynomial_basis import PolynomialBasis
from obswidgets.notes import Note

# What to read from the curves. For some numeric columns it has rows of weights on p₀ ... p_k, such as
# `PolynomialBasis.heights` gives. Every other column stands at its mean.
Reading: TypeAlias = Mapping[str, Floats]

# The polynomials have a mean square of 1. One whose mean square in a cell is below this is zero there.
_ZERO_IN_CELL = 1e-20


@dataclass(frozen=True, eq=False)
class Block:
    """One product of polynomials, with a coefficient for each cell. `values` has the product on each plot."""

    cells: Partition
    powers: Powers
    values: Floats

    @cached_property
    def informative(self) -> Flags:
        """The cells that have a column. In the others the product is zero, and tells nothing of its slope."""
        return np.asarray(self.cells.means(self.values**2) > _ZERO_IN_CELL)

    @cached_property
    def columns(self) -> Matrix:
        """The product in each informative cell, and zero outside it."""
        every_cell = sparse.csc_array(sparse.diags_array(self.values) @ self.cells.indicator)
        return every_cell[:, np.flatnonzero(self.informative)]


class NumericPart:
    """A design's numeric terms on a layout. `bases` has the polynomials of each numeric column."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.terms = layout.design.numeric_terms
        self.bases: dict[str, PolynomialBasis] = {}
        for column in layout.design.numeric_columns:
            degree = max(term.degrees.get(column, 0) for term in self.terms.values())
            self.bases[column] = PolynomialBasis(column, layout.numbers[column], degree)
        self._blocks: dict[tuple[Partition, Powers], Block] = {}

    def blocks(self, names: Iterable[str], implies: Callable[[Partition, Partition], bool]) -> list[Block]:
        """The fewest blocks that span the numeric terms among these names."""
        wanted = set(names)
        cells_of: dict[Powers, list[Partition]] = {}
        for name, term in self.terms.items():
            if name in wanted:
                for powers in term.powers:
                    cells_of.setdefault(powers, []).append(self.layout.partition(term.factors))
        blocks = []
        for powers, given in cells_of.items():
            given.sort(key=lambda cells: (-cells.count, -len(cells.factors or ())))
            blocks += [self._block(cells, powers) for cells in finest(given, implies)]
        return blocks

    def contains(self, outer: str, inner: str) -> bool:
        """Whether a numeric term has another term as a margin, as A:linear(x) has A and linear(x)."""
        term = self.terms[outer]
        if inner in self.terms:
            return term.contains(self.terms[inner])
        of_factors = self.layout.design.terms.get(inner)
        return of_factors is not None and set(of_factors) <= set(self.layout.with_parents(term.factors))

    def columns(self, name: str) -> Matrix:
        """All the columns of one term."""
        term = self.terms[name]
        cells = self.layout.partition(term.factors)
        return sparse.hstack([self._block(cells, powers).columns for powers in term.powers], format="csr")

    def standard_columns(self, name: str) -> Matrix:
        """The same for polynomials that are orthogonal to the mean too, as those of `fit.polynomial` are."""
        term = self.terms[name]
        cells = self.layout.partition(term.factors)
        standard = {}
        for column in term.degrees:
            orthonormal, _ = np.linalg.qr(self.bases[column].on_plots)
            standard[column] = orthonormal * np.sqrt(self.layout.plots)
        blocks = [Block(cells, powers, weight_on(powers, standard)) for powers in term.powers]
        return sparse.hstack([block.columns for block in blocks], format="csr")

    def coefficients(self, powers: Powers) -> Reading:
        """The reading that gives the coefficient of these powers of the centred columns."""
        bases = self.bases
        return {column: bases[column].taylor(power, about=bases[column].mean) for column, power in powers}

    def caveats(self) -> list[Note]:
        """Where the tests, or the model itself, depend on the columns' being centred."""
        design = self.layout.design
        found = []
        changing = []
        columns: list[str] = []
        for name, term in self.terms.items():
            margins = [other for other in design.treatment_terms if self.contains(name, other)]
            if margins:
                changing += margins
                columns += term.degrees
            has_heights = any(other.contains(term.factors) for other in design.terms.values())
            if term.factors and not has_heights:
                found.append(notes.curves_meet(name, term.factors.name, list(term.degrees)))
        if changing:
            found.append(notes.tested_at_means(list(dict.fromkeys(changing)), list(dict.fromkeys(columns))))
        return found

    def heights(self, at: Mapping[str, float]) -> Reading:
        """The reading that gives the response at these values."""
        return {column: self.bases[column].heights(np.array([value])) for column, value in at.items()}

    def _block(self, cells: Partition, powers: Powers) -> Block:
        if (cells, powers) not in self._blocks:
            on_plots = {column: self.bases[column].on_plots for column, _ in powers}
            self._blocks[cells, powers] = Block(cells, powers, weight_on(powers, on_plots))
        return self._blocks[cells, powers]


def weight_on(powers: Powers, reading: Reading) -> Floats:
    """The weight that each row of a reading gives to one product of polynomials."""
    power_of = dict(powers)
    if not set(power_of) <= set(reading):
        # At a column's mean, all of its polynomials are zero.
        return np.zeros(1)
    weight = np.ones(1)
    for column, rows in reading.items():
        weight = weight * rows[:, power_of.get(column, 0)]
    return weight
