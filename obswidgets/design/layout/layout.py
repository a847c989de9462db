"""A layout: which level of each factor every plot has."""

import math
import numbers
from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from obswidgets import limits
from obswidgets._typing import Codes, Floats
from obswidgets.design.formula import Term
from obswidgets.design.layout.columns import Columns
from obswidgets.design.layout.partition import Partition, compact, orthogonal_join
from obswidgets.design.spec import Design
from obswidgets.errors import ObsError, nearest


class _Cells:
    """Each plot's levels. Partitions hold this and not the layout, so that no cycle keeps them in memory."""

    def __init__(self, plots: int, counts: dict[str, int], codes: Mapping[str, Codes]) -> None:
        self.plots, self.counts, self.known = plots, counts, dict(codes)

    def codes(self, factor: str) -> Codes:
        if factor not in self.known:
            before = list(self.counts.values())[: list(self.counts).index(factor) + 1]
            self.known[factor] = np.arange(self.plots) // (self.plots // math.prod(before)) % before[-1]
        return self.known[factor]

    def radix(self, factors: Term) -> Codes:
        """Each plot's cell in the full table of these factors."""
        if not factors:
            return np.zeros(self.plots, np.intp)
        key = self.codes(factors[0])
        for i, factor in enumerate(factors[1:]):
            key = np.multiply(key, self.counts[factor], out=key if i else None)
            key += self.codes(factor)
        return key


class Layout:
    """The plots of a design.

    In a `complete` layout every combination of levels occurs equally often, so its partitions are compared
    by their factors alone. A layout made from counts has no codes until they are asked for.
    """

    def __init__(
        self,
        design: Design,
        plots: int,
        levels: Mapping[str, Any],
        codes: Mapping[str, Codes] | None = None,
        covariates: Mapping[str, Floats] | None = None,
    ) -> None:
        self.design, self.plots = design, plots
        self.levels = {factor: levels[factor] for factor in design.factors}
        self.covariates = dict(covariates or {})
        self._cells = _Cells(plots, {f: len(found) for f, found in self.levels.items()}, codes or {})
        self._partitions: dict[frozenset[str], Partition] = {}
        self._keys: dict[frozenset[str], Codes] = {}
        self.each_plot = Partition(plots, plots, lambda: np.arange(plots))
        for factor in design.treatment_factors:
            if len(levels[factor]) < 2:
                raise ObsError(
                    f"The treatment factor {factor} has only one level ({levels[factor][0]}), so there is "
                    "nothing to compare. Give it two or more levels, or take it out of the formula."
                )
        if plots < 2:
            raise ObsError("One plot shows no variation. Give at least two, with more levels or replicates.")
        cells = math.prod(map(len, self.levels.values()))
        self.complete = plots % cells == 0
        if self.complete and codes and len(self.levels):
            self.complete = bool(np.bincount(self._cells.radix(design.factors)).max() == plots // cells)

    @classmethod
    def from_counts(cls, design: Design, levels: Mapping[str, int], replicates: int = 1) -> "Layout":
        """Every combination of the levels, `replicates` times; the last factor varies fastest."""
        require_counts(levels, design.factors, replicates)
        plots = int(replicates) * math.prod(int(count) for count in levels.values())
        limits.require_within(plots, limits.PLOTS, "plots", "Use fewer levels.")
        return cls(design, plots, {factor: np.arange(1, count + 1) for factor, count in levels.items()})

    @classmethod
    def from_frame(cls, design: Design, data: pd.DataFrame, rows: Codes | None = None) -> "Layout":
        """The layout of a table's rows, or of some of them. It has the covariates that the table has."""
        return cls.from_columns(design, Columns(data), rows)

    @classmethod
    def from_columns(cls, design: Design, columns: Columns, rows: Codes | None = None) -> "Layout":
        """The same for a table that is being read already."""
        levels = {}
        codes = {}
        for factor in design.factors:
            codes[factor], levels[factor] = columns.factor(factor, rows)
        covariates = {name: _covariate(columns, name, rows) for name in design.covariates if name in columns}
        plots = len(columns) if rows is None else len(rows)
        return cls(design, plots, levels, codes, covariates)

    def under(self, design: Design) -> "Layout":
        """The same plots under another design, whose factors are among these."""
        if missing := [factor for factor in design.factors if factor not in self.levels]:
            raise ObsError(f"The layout has no factor {missing[0]!r}. {nearest(missing[0], self.levels)}")
        lazy = not self._cells.known and design.factors == self.design.factors
        codes = None if lazy else {factor: self.codes(factor) for factor in design.factors}
        covariates = {name: x for name, x in self.covariates.items() if name in design.covariates}
        return Layout(design, self.plots, self.levels, codes, covariates)

    def codes(self, factor: str) -> Codes:
        return self._cells.codes(factor)

    def ordered(self, factors: Iterable[str]) -> Term:
        wanted = set(factors)
        return tuple(f for f in self.design.factors if f in wanted)

    def partition(self, factors: Iterable[str]) -> Partition:
        """The groups of plots that agree on these factors, in the order of their levels."""
        key = frozenset(factors)
        if key not in self._partitions:
            names = self.ordered(key)
            if self.complete or len(names) < 2:
                count = math.prod(len(self.levels[f]) for f in names)
                made = Partition(self.plots, count, partial(self._cells.radix, names), key, self.complete)
            else:
                outer, inner = self.partition(names[:-1]), len(self.levels[names[-1]])
                codes, self._keys[key] = compact(
                    outer.codes * inner + self.codes(names[-1]), outer.count * inner
                )
                made = Partition.of(codes, len(self._keys[key]), key)
            self._partitions[key] = made
        return self._partitions[key]

    def locate(self, factors: Iterable[str], codes: Mapping[str, Codes], rows: int) -> Codes:
        """The group of `partition(factors)` that has each combination of codes; -1 where no plot has it."""
        names, group = self.ordered(factors), np.zeros(rows, np.intp)
        for i, factor in enumerate(names):
            absent = (group < 0) | (codes[factor] < 0)
            group = group * len(self.levels[factor]) + codes[factor]
            if i and not self.complete:
                self.partition(names[: i + 1])
                keys = self._keys[frozenset(names[: i + 1])]
                place = np.searchsorted(keys, group).clip(max=len(keys) - 1)
                absent, group = absent | (keys[place] != group), place
            group[absent] = -1
        return group

    def refines(self, finer: Partition, coarser: Partition) -> bool:
        if self.complete and finer.factors is not None and coarser.factors is not None:
            return all(len(self.levels[f]) == 1 for f in coarser.factors - finer.factors)
        return finer.refines(coarser)

    def join(self, first: Partition, second: Partition) -> Partition | None:
        """The finest common coarsening, or None if the two are not orthogonal."""
        if self.complete and first.factors is not None and second.factors is not None:
            return self.partition(first.factors & second.factors)
        return orthogonal_join(first, second)

    @cached_property
    def parents(self) -> dict[str, Term]:
        """For each factor, those that it is nested in, by its formula or by its labels."""
        design = self.design
        rank = {f: i for i, f in enumerate(design.treatment_factors + design.unit_factors)}
        found = {f: set(design.nesting[f]) for f in design.factors}
        for factor in () if self.complete else design.factors:
            own = self.partition([*design.nesting[factor], factor])
            is_unit = factor in design.unit_factors
            for other in design.factors if is_unit else design.treatment_factors:
                outer = self.partition([*design.nesting[other], other])
                smaller = outer.count < own.count or (is_unit and rank[other] < rank[factor])
                if smaller and factor not in design.nesting[other] and own.refines(outer):
                    found[factor] |= {other, *design.nesting[other]} - {factor}
        for middle in design.factors:
            for factor in design.factors:
                if middle in found[factor]:
                    found[factor] |= found[middle] - {factor}
        return {factor: self.ordered(names) for factor, names in found.items()}

    def with_parents(self, factors: Iterable[str]) -> Term:
        return self.ordered(name for factor in factors for name in (factor, *self.parents[factor]))

    @cached_property
    def counts(self) -> dict[str, float]:
        """Each factor's number of levels; for a nested factor, the mean number within a parent."""
        counts = {}
        for factor in self.design.factors:
            units = [f for f in self.parents[factor] if f in self.design.unit_factors]
            is_unit = factor in self.design.unit_factors
            outer = [*self.design.nesting[factor], *units] if is_unit else [*self.parents[factor]]
            counts[factor] = self.partition([*outer, factor]).count / self.partition(outer).count
        return counts

    def describe(self, codes: Mapping[str, Codes], row: int) -> str:
        """'block 2, variety Victory'."""
        return ", ".join(f"{f} {self.levels[f][c[row]]}" for f, c in codes.items() if c[row] >= 0)

    def to_frame(self) -> pd.DataFrame:
        columns = {factor: self.levels[factor][self.codes(factor)] for factor in self.design.factors}
        return pd.DataFrame(columns | self.covariates, index=pd.RangeIndex(self.plots))


def _covariate(columns: Columns, name: str, rows: Codes | None) -> Floats:
    """A covariate's values, as a copy that later changes to the user's table cannot reach."""
    if rows is None:
        rows = np.arange(len(columns))
    values = columns.numbers(name, "covariate")[rows]
    blank = np.flatnonzero(np.isnan(values))
    if len(blank):
        raise ObsError(f"Covariate {name!r} is blank in {columns.row_names(blank, among=rows)}. Fill it in.")
    return values


def require_counts(levels: Mapping[str, int], factors: Term, replicates: int = 1) -> None:
    """Refuse numbers of levels that are not one whole number for each factor."""
    if not isinstance(levels, Mapping):
        raise ObsError("Give the levels as counts, such as {'block': 6, 'variety': 3}, or as a DataFrame.")
    for name in levels:
        if name not in factors:
            raise ObsError(f"The levels name {name!r}, which is not in the design. {nearest(name, factors)}")
    for name in factors:
        if name not in levels:
            raise ObsError(f"The number of levels of {name} is missing. Add it, as in {{{name!r}: 3}}.")
    for name, count in (*((f"levels of {f}", n) for f, n in levels.items()), ("replicates", replicates)):
        if isinstance(count, bool) or not isinstance(count, numbers.Integral) or count < 1:
            raise ObsError(f"The number of {name} is {count!r}. Give a whole number, 1 or more.")
        limits.require_within(int(count), limits.LEVELS, name, "Use fewer.")
