"""The units that were measured again, and the terms that explain how their series of readings differ."""

from functools import cached_property

import numpy as np
from scipy import sparse

from obswidgets._typing import Codes, Floats, Matrix
from obswidgets.analysis.repeated import notes as wording
from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.partition import Partition, compact, finest
from obswidgets.design.linear.column_space import ModelSpace, column_squares
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.design.terms import Factors
from obswidgets.errors import ObsError


class Series:
    """The smallest units that were measured at several levels of `time`. This needs no response.

    Attributes
    ----------
    factors : tuple of str
        Those whose combinations make the units.
    unit : str
        The term of the units formula that they are.
    complete : array
        The units that have a reading at every time. Only those are used.
    """

    def __init__(self, terms: TermPartitions, time: str) -> None:
        self.terms = terms
        self.layout = terms.layout
        self.time = time
        self.times = len(self.layout.levels[time])
        self.factors = _unit_factors(self.layout, time)
        self.units = self.layout.partition(self.factors)
        self.cells = self.layout.partition([*self.factors, time])
        self.unit = self._own_term()

        self._unit_of_cell = self.units.codes[self.cells.member]
        readings = np.bincount(self._unit_of_cell, minlength=self.units.count)
        self.complete: Codes = np.flatnonzero(readings == self.times)
        if not len(self.complete):
            raise ObsError(wording.no_complete_unit(self.unit, time))

    def _own_term(self) -> str:
        if self.cells.count == self.units.count:
            raise ObsError(wording.nothing_measured_again(self.time))
        for name, groups in self.terms.units.items():
            if groups.count == self.units.count and self.is_between(groups):
                return name
        raise ObsError(wording.unit_not_in_design(self.factors, self.time))

    def is_between(self, groups: Partition) -> bool:
        """Whether each unit stays in one of these groups throughout."""
        return self.layout.refines(self.units, groups)

    @cached_property
    def _cell_table(self) -> Codes:
        """Complete units by times."""
        table = np.zeros((self.units.count, self.times), np.intp)
        table[self._unit_of_cell, self.layout.codes(self.time)[self.cells.member]] = np.arange(
            self.cells.count
        )
        return table[self.complete]

    def readings(self, y: Floats) -> Floats:
        """Complete units by times, and by y's columns if it has any. Samples at one time are averaged."""
        return self.cells.means(y)[self._cell_table]

    def without_time(self, factors: Factors) -> Factors:
        return tuple(factor for factor in factors if factor != self.time)

    @cached_property
    def crossed(self) -> list[Factors]:
        """The groupings of the units that the design crosses with time. The units' own is the error."""
        design = self.layout.design
        holders: list[Factors] = [term for term in design.terms.values() if self.time in term]
        holders += [term.factors for term in design.numeric_terms.values() if self.time in term.columns]
        found = []
        for term in holders:
            others = self.without_time(term)
            groups = self.layout.partition(others)
            if others and groups.count < self.units.count and self.is_between(groups):
                found.append(others)
        return list(dict.fromkeys(found))

    def space(self, groupings: list[Partition], columns: Matrix | None = None) -> ModelSpace:
        """The span, over the complete units, of the mean, some groupings of the units and further columns."""
        plots = self.units.member[self.complete]
        finest_first = sorted([*groupings, self.layout.partition(())], key=lambda groups: -groups.count)
        partitions = []
        for groups in finest(finest_first, self.layout.refines):
            codes, present = compact(groups.codes[plots], groups.count)
            partitions.append(Partition.of(codes, len(present)))
        if columns is None:
            return ModelSpace(partitions)
        totals = sparse.csr_array(self.units.indicator.T @ columns)[self.complete]
        means = sparse.csc_array(sparse.diags_array(1 / self.units.sizes[self.complete]) @ totals)
        return ModelSpace(partitions, means[:, np.flatnonzero(column_squares(means))])

    def crossed_space(self, columns: Matrix | None = None) -> ModelSpace:
        """What is removed from the readings before ε is estimated."""
        return self.space([self.layout.partition(factors) for factors in self.crossed], columns)


def _unit_factors(layout: Layout, time: str) -> Factors:
    """The factors of the units that outlast one time, and any treatment that divides their readings further.

    A treatment that only changes from time to time, as in a crossover, divides nothing.
    """
    design = layout.design
    lasting = [factor for factor in design.factors if time not in layout.with_parents([factor])]
    factors: list[str] = []
    for term in design.unit_terms.values():
        if all(factor in lasting for factor in term):
            factors += term
    for factor in lasting:
        divided = layout.partition([*factors, time, factor])
        if divided.count > layout.partition([*factors, time]).count:
            factors.append(factor)
    return layout.ordered(factors)
