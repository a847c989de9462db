"""A layout: which level of each factor every plot has."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from obswidgets import limits
from obswidgets._typing import Codes, Floats, Labels
from obswidgets.design.layout.assignment import placed_treatments, require_fit
from obswidgets.design.layout.claims import check_assignment
from obswidgets.design.layout.columns import Columns
from obswidgets.design.layout.found_units import find_units
from obswidgets.design.layout.numbers import filled_values, numbers_of, require_counted
from obswidgets.design.layout.partition import Partition, compact, orthogonal_join, wide
from obswidgets.design.spec import Design
from obswidgets.design.terms import Factors
from obswidgets.errors import ObsError, listing, nearest


class _Cells:
    """Each plot's levels. Partitions hold this and not the layout, so that no cycle keeps them in memory."""

    def __init__(self, plots: int, counts: dict[str, int], codes: Mapping[str, Codes]) -> None:
        self.plots = plots
        self.counts = counts
        self.known = dict(codes)

    def codes(self, factor: str) -> Codes:
        """Each plot's level. Where none was given, the plots stand in standard order."""
        if factor not in self.known:
            place = list(self.counts).index(factor)
            combinations_so_far = math.prod(list(self.counts.values())[: place + 1])
            run_length = self.plots // combinations_so_far
            self.known[factor] = np.arange(self.plots) // run_length % self.counts[factor]
        return self.known[factor]

    def in_table(self, factors: Factors) -> Codes:
        """Each plot's cell in the full table of these factors, the last varying fastest."""
        if not factors:
            return np.zeros(self.plots, np.intp)
        if len(factors) == 1:
            return self.codes(factors[0])
        # The first product makes the one new array, and the rest is done in place.
        cell = self.codes(factors[0]) * self.counts[factors[1]]
        cell += self.codes(factors[1])
        for factor in factors[2:]:
            cell *= self.counts[factor]
            cell += self.codes(factor)
        return cell


class Layout:
    """The plots of a design.

    In a `complete` layout every combination of levels occurs equally often, so its partitions are compared
    by their factors alone. A layout made from counts has no codes until they are asked for.

    `found` has the units that the data had no column for, with the treatments that each was found from.
    `numbers` has each plot's value of the columns that the curves are in.
    """

    def __init__(
        self,
        design: Design,
        plots: int,
        levels: Mapping[str, Labels],
        codes: Mapping[str, Codes] | None = None,
        covariates: Mapping[str, Floats] | None = None,
        found: Mapping[str, Factors] | None = None,
        numbers: Mapping[str, Floats] | None = None,
    ) -> None:
        self.design = design
        self.plots = plots
        self.levels = {factor: levels[factor] for factor in design.factors}
        self.covariates = dict(covariates or {})
        self.found = dict(found or {})
        self.numbers = dict(numbers or {})
        self.is_from_counts = not codes
        self._require_variation()

        counts = {factor: len(labels) for factor, labels in self.levels.items()}
        self._cells = _Cells(plots, counts, codes or {})
        self._partitions: dict[frozenset[str], Partition] = {}
        # For an incomplete layout, the combinations that have plots; see `_incomplete_partition`.
        self._keys: dict[frozenset[str], NDArray[np.integer]] = {}
        self.each_plot = Partition(plots, plots, partial(np.arange, plots))

        combinations = math.prod(counts.values())
        self.complete = plots % combinations == 0
        if self.complete and codes and design.factors:
            fullest = np.bincount(self._cells.in_table(design.factors)).max()
            self.complete = bool(fullest == plots // combinations)

    def _require_variation(self) -> None:
        for factor in self.design.treatment_factors:
            labels = self.levels[factor]
            if len(labels) < 2:
                raise ObsError(
                    f"The treatment factor {factor} has only one level ({labels[0]}), so there is "
                    "nothing to compare. Give it two or more levels, or take it out of the formula."
                )
        if self.plots < 2:
            raise ObsError("One plot shows no variation. Give at least two, with more levels or replicates.")

    @classmethod
    def from_counts(cls, design: Design, levels: Mapping[str, int], replicates: int = 1) -> "Layout":
        """Every combination of the levels, `replicates` times; the last factor varies fastest.

        Assigned treatments make no plots of their own, but go on those that the other factors make.
        """
        if design.numeric_columns and isinstance(levels, Mapping):
            # A numeric column takes the equally spaced values 1, 2, 3 and so on.
            require_counted(design, levels)
            as_factors = design.with_factors(design.numeric_columns)
            return cls.from_counts(as_factors, levels, replicates).under(design)
        require_counts(levels, design.factors, replicates)
        require_fit(design, levels)
        crossed = {factor: int(levels[factor]) for factor in design.factors if factor not in design.assign}
        plots = int(replicates) * math.prod(crossed.values())
        limits.require_within(plots, limits.PLOTS, "plots", "Use fewer levels.")
        labels = {factor: np.arange(1, int(count) + 1) for factor, count in levels.items()}
        if not design.assign:
            return cls(design, plots, labels)
        ground = _Cells(plots, crossed, {})
        codes = {factor: ground.codes(factor) for factor in crossed}
        return cls(design, plots, labels, codes | placed_treatments(design, levels, ground.codes))

    @classmethod
    def from_frame(cls, design: Design, data: pd.DataFrame, rows: Codes | None = None) -> "Layout":
        """The layout of a table's rows, or of some of them. It has the covariates that the table has."""
        return cls.from_columns(design, Columns(data), rows)

    @classmethod
    def from_columns(cls, design: Design, columns: Columns, rows: Codes | None = None) -> "Layout":
        """The same for a table that is being read already."""
        find_units(design, columns)
        levels = {}
        codes = {}
        # The table's own columns come first, as any blank in a found unit stems from them.
        for factor in sorted(design.factors, key=lambda factor: factor in columns.found):
            codes[factor], levels[factor] = columns.factor(factor, rows)
        covariates = {name: _covariate(columns, name, rows) for name in design.covariates if name in columns}
        plots = len(columns) if rows is None else len(rows)
        numbers = {name: filled_values(columns, name, rows) for name in design.numeric_columns}
        layout = cls(design, plots, levels, codes, covariates, columns.found, numbers)
        check_assignment(layout, partial(columns.row_names, among=rows))
        return layout

    def under(self, design: Design) -> "Layout":
        """The same plots under another design, whose factors are among these or can be found from them."""
        if design.assign and not set(design.factors) <= set(self.levels):
            return Layout.from_frame(design, self._ordered_frame())
        for factor in design.factors:
            if factor not in self.levels:
                raise ObsError(f"The layout has no factor {factor!r}. {nearest(factor, self.levels)}")
        codes = None
        if self._cells.known or design.factors != self.design.factors:
            codes = {factor: self.codes(factor) for factor in design.factors}
        covariates = {name: values for name, values in self.covariates.items() if name in design.covariates}
        found = {unit: marks for unit, marks in self.found.items() if unit in design.factors}
        numbers = {name: numbers_of(self, name) for name in design.numeric_columns}
        layout = Layout(design, self.plots, self.levels, codes, covariates, found, numbers)
        if (design.assign, design.units) != (self.design.assign, self.design.units):
            check_assignment(layout, lambda plots: f"plots {listing(plots + 1)}")
        return layout

    def codes(self, factor: str) -> Codes:
        """Each plot's level of a factor, as a place in `levels[factor]`."""
        return self._cells.codes(factor)

    def ordered(self, factors: Iterable[str]) -> Factors:
        """These factors once each, in the design's order."""
        wanted = set(factors)
        return tuple([factor for factor in self.design.factors if factor in wanted])

    def partition(self, factors: Iterable[str]) -> Partition:
        """The groups of plots that agree on these factors, in the order of their levels."""
        key = frozenset(factors)
        if key not in self._partitions:
            names = self.ordered(key)
            if self.complete or len(names) < 2:
                count = math.prod(len(self.levels[factor]) for factor in names)
                find_codes = partial(self._cells.in_table, names)
                self._partitions[key] = Partition(self.plots, count, find_codes, key, self.complete)
            else:
                self._partitions[key] = self._incomplete_partition(names, key)
        return self._partitions[key]

    def _incomplete_partition(self, names: Factors, key: frozenset[str]) -> Partition:
        """Split the groups of all but the last factor by the last, and number the parts that have plots."""
        outer = self.partition(names[:-1])
        last = names[-1]
        count = len(self.levels[last])
        codes, self._keys[key] = compact(wide(outer.codes) * count + self.codes(last), outer.count * count)
        return Partition.of(codes, len(self._keys[key]), key)

    def locate(self, factors: Iterable[str], codes: Mapping[str, Codes], rows: int) -> Codes:
        """The group of `partition(factors)` that has each combination of codes; -1 where no plot has it."""
        names = self.ordered(factors)
        group = np.zeros(rows, np.int64)
        for step, factor in enumerate(names, 1):
            absent = (group < 0) | (codes[factor] < 0)
            group = group * len(self.levels[factor]) + codes[factor]
            if step > 1 and not self.complete:
                keys = self._keys_with_plots(names[:step])
                place = np.searchsorted(keys, group).clip(max=len(keys) - 1)
                absent |= keys[place] != group
                group = wide(place)
            group[absent] = -1
        return group.astype(np.intp, copy=False)

    def _keys_with_plots(self, factors: Factors) -> NDArray[np.integer]:
        # Making the partition records its keys.
        self.partition(factors)
        return self._keys[frozenset(factors)]

    def refines(self, finer: Partition, coarser: Partition) -> bool:
        """Whether each group of the one lies within a group of the other."""
        if self.complete and finer.factors is not None and coarser.factors is not None:
            return all(len(self.levels[factor]) == 1 for factor in coarser.factors - finer.factors)
        return finer.refines(coarser)

    def join(self, first: Partition, second: Partition) -> Partition | None:
        """The finest common coarsening, or None if the two are not orthogonal."""
        if self.complete and first.factors is not None and second.factors is not None:
            return self.partition(first.factors & second.factors)
        return orthogonal_join(first, second)

    @cached_property
    def parents(self) -> dict[str, Factors]:
        """For each factor, those that it is nested in, by its formula or by its labels."""
        factors = self.design.factors
        parents = {factor: set(self.design.nesting[factor]) for factor in factors}
        if not self.complete:
            for factor in factors:
                parents[factor] |= self._parents_by_labels(factor)
        # A parent's parents are parents too.
        for middle in factors:
            for factor in factors:
                if middle in parents[factor]:
                    parents[factor] |= parents[middle] - {factor}
        return {factor: self.ordered(names) for factor, names in parents.items()}

    def _parents_by_labels(self, factor: str) -> set[str]:
        """The factors that never vary within a level of this one. A treatment is never nested in a unit."""
        design = self.design
        is_unit = factor in design.unit_factors
        seniority = design.treatment_factors + design.unit_factors
        candidates = design.factors if is_unit else design.treatment_factors
        own = self.partition([*design.nesting[factor], factor])
        parents: set[str] = set()
        for other in candidates:
            if factor in design.nesting[other]:
                continue
            outer = self.partition([*design.nesting[other], other])
            # A unit factor that groups the plots just as a senior factor does is nested in that one.
            is_junior = is_unit and seniority.index(other) < seniority.index(factor)
            if (outer.count < own.count or is_junior) and own.refines(outer):
                parents.update([other, *design.nesting[other]])
        return parents - {factor}

    def with_parents(self, factors: Iterable[str]) -> Factors:
        """These factors and all that they are nested in."""
        family: list[str] = []
        for factor in factors:
            family += [factor, *self.parents[factor]]
        return self.ordered(family)

    def levels_within(self, factor: str, outer: Factors) -> float:
        """The mean number of a factor's levels in one combination of the outer factors."""
        return self.partition([*outer, factor]).count / self.partition(outer).count

    @cached_property
    def counts(self) -> dict[str, float]:
        """Each factor's number of levels; for a nested factor, the mean number within a parent."""
        design = self.design
        counts = {}
        for factor in design.factors:
            outer = self.parents[factor]
            if factor in design.unit_factors:
                # Units are counted within larger units, and within a treatment only if the formula says so.
                larger_units = [parent for parent in outer if parent in design.unit_factors]
                outer = (*design.nesting[factor], *larger_units)
            counts[factor] = self.levels_within(factor, outer)
        return counts

    def describe(self, codes: Mapping[str, Codes], row: int) -> str:
        """'block 2, variety Victory'. A negative code is passed over, and so is a unit that was found."""
        phrases = []
        for factor, column in codes.items():
            if column[row] >= 0 and factor not in self.found:
                phrases.append(f"{factor} {self.levels[factor][column[row]]}")
        return ", ".join(phrases)

    def to_frame(self) -> pd.DataFrame:
        """A row for each plot, with its labels, covariates and numeric columns."""
        columns = {factor: self.levels[factor][self.codes(factor)] for factor in self.design.factors}
        numbers = {name: values for name, values in self.numbers.items() if name not in columns}
        return pd.DataFrame(columns | self.covariates | numbers, index=pd.RangeIndex(self.plots))

    def _ordered_frame(self) -> pd.DataFrame:
        """The same with categorical columns, so that the levels keep their order when it is read again."""
        frame = self.to_frame()
        for factor, labels in self.levels.items():
            frame[factor] = pd.Categorical.from_codes(self.codes(factor), pd.Index(labels))
        return frame


def _covariate(columns: Columns, name: str, rows: Codes | None) -> Floats:
    """A covariate's values, as a copy that later changes to the user's table cannot reach."""
    if rows is None:
        rows = np.arange(len(columns))
    values = columns.numbers(name, "covariate")[rows]
    blank = np.flatnonzero(np.isnan(values))
    if len(blank):
        raise ObsError(f"Covariate {name!r} is blank in {columns.row_names(blank, among=rows)}. Fill it in.")
    return values


def require_counts(levels: Mapping[str, int], factors: Factors, replicates: int = 1) -> None:
    """Refuse numbers of levels that are not one whole number for each factor."""
    if not isinstance(levels, Mapping):
        raise ObsError("Give the levels as counts, such as {'block': 6, 'variety': 3}, or as a DataFrame.")
    for name in levels:
        if name not in factors:
            raise ObsError(f"The levels name {name!r}, which is not in the design. {nearest(name, factors)}")
    for name in factors:
        if name not in levels:
            raise ObsError(f"The number of levels of {name} is missing. Add it, as in {{{name!r}: 3}}.")
    for factor, count in levels.items():
        _require_count(count, f"levels of {factor}")
    _require_count(replicates, "replicates")


def _require_count(count: object, what: str) -> None:
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < 1:
        raise ObsError(f"The number of {what} is {count!r}. Give a whole number, 1 or more.")
    limits.require_within(int(count), limits.LEVELS, what, "Use fewer.")
