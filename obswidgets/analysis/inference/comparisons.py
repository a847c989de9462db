"""Differences between means, each with the error of the strata that it lies in."""

from collections.abc import Sequence

import numpy as np

from obswidgets import limits
from obswidgets._typing import Codes, Flags, Labels
from obswidgets.analysis.inference import notes
from obswidgets.analysis.inference.cells import Cells
from obswidgets.analysis.inference.estimates import Estimates
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.inference.family import Family
from obswidgets.analysis.inference.means import fixed_factors, formula_columns, inference_notes, level_columns
from obswidgets.analysis.inference.multiple_range import RANGE_TESTS
from obswidgets.analysis.inference.multiplicity import ADJUSTMENTS
from obswidgets.analysis.noted_frame import NotedFrame, noted, require_level
from obswidgets.design.linear.reference_grid import Grid
from obswidgets.errors import ObsError, listing, nearest, require_choice

Factors = str | Sequence[str]

# The columns that a transformed response may add to the table afterwards.
_RATIO_COLUMNS = ["ratio", "ratio_lower", "ratio_upper"]


class Comparisons:
    """The differences between levels of `of`, in one family for each level of `within`.

    `labels` has each cell's level of `of`. `control` marks the cells that the others are compared with, and
    is None if all pairs are compared.
    """

    def __init__(
        self,
        estimator: Estimator,
        of: Factors,
        within: Factors | None,
        adjust: str,
        control: object,
        level: float,
    ) -> None:
        if isinstance(adjust, str):
            adjust = adjust.lower().replace("é", "e")
        require_choice("adjust", adjust, ADJUSTMENTS)
        require_level(level)
        self.model = estimator.model
        self.adjust = adjust
        self.level = level
        self.of = fixed_factors(self.model, of)
        self.within = fixed_factors(self.model, within, also=self.of)
        if not self.of:
            raise ObsError("Name the factor whose levels you want to compare.")
        self.cells = Cells(estimator, self.within + self.of)
        self.labels = self._labels()

        self.notes: list[str] = []
        if control is None and adjust == "dunnett":
            control = self.labels[0]
            self.notes.append(notes.first_level_is_control(control))
        self.control: Flags | None = None
        if control is not None:
            if adjust in RANGE_TESTS:
                raise ObsError(notes.range_test_needs_all_pairs(adjust))
            self.control = self._find_control(control)

        self.families = self._families()
        if not self.families:
            raise ObsError(
                f"{listing(self.of)} has one level within {listing(self.within)}. Leave out within."
            )

    def _labels(self) -> Labels:
        """One factor's levels as they are, or several factors' joined by colons."""
        levels = self.model.layout.levels
        columns: list[Labels] = [levels[factor][self.cells.codes[factor]] for factor in self.of]
        if len(columns) == 1:
            return columns[0]
        return np.array([":".join(map(str, cell)) for cell in zip(*columns, strict=True)], object)

    def _find_control(self, control: object) -> Flags:
        """The cells whose label reads as the control does, or equals it as 60 equals 60.0."""
        text = str(control)
        if isinstance(control, tuple | list):
            text = ":".join(map(str, control))
        labels = self.labels.tolist()
        found = np.array([str(label) == text for label in labels])
        if np.isscalar(control):
            found |= np.array([label == control for label in labels])
        if not found.any():
            raise ObsError(f"control={control!r} is not a level. {nearest(text, dict.fromkeys(labels))}")
        return found

    def _families(self) -> list[Family]:
        family_of_cell, count = Grid(self.cells.codes, np.ones(len(self.labels))).groups(self.within)
        if self.control is None:
            sizes = np.bincount(family_of_cell)
            pairs = int((sizes * (sizes - 1) // 2).sum())
        else:
            pairs = len(family_of_cell)
        cure = "Compare with a control, using control=."
        limits.require_within(pairs, limits.COMPARISONS, "comparisons", cure)

        families = []
        for number in range(count):
            members = np.flatnonzero(family_of_cell == number)
            first, second = self._pairs(members)
            if len(first):
                families.append(self._family(members, first, second))
        return families

    def _pairs(self, members: Codes) -> tuple[Codes, Codes]:
        """Every pair of these cells, or each with the control. A family that lacks the control has none."""
        if self.control is None:
            rows, columns = np.triu_indices(len(members), 1)
            return members[rows], members[columns]
        is_control = self.control[members]
        if not is_control.any():
            return members[:0], members[:0]
        others = members[~is_control]
        return others, np.resize(members[is_control], len(others))

    def _family(self, members: Codes, first: Codes, second: Codes) -> Family:
        family = Family(self.cells, members, first, second, self.adjust, self.level)
        if family.approximate:
            self.notes.append(notes.hsu_approximation())
        return family

    def adjustment_notes(self) -> list[str]:
        """What the p values allow for."""
        if self.adjust in RANGE_TESTS:
            return [*self.notes, *self._range_test_notes()]
        if self.adjust != "none":
            return [*self.notes, notes.adjusted(self.adjust, self.within)]
        if any(len(family.first) > 1 for family in self.families):
            return [*self.notes, notes.unadjusted()]
        return list(self.notes)

    def _range_test_notes(self) -> list[str]:
        most_means = max(len(family.compared) for family in self.families)
        found: list[str] = [
            notes.range_test(self.adjust, self.within),
            notes.range_test_error_rate(self.adjust, most_means, self.level),
        ]
        if any(family.has_unequal_errors for family in self.families):
            found.append(notes.unequal_errors_in_ranges())
        return found

    def table(self) -> NotedFrame:
        """A row for each comparison, family by family."""
        estimator = self.cells.estimator
        found = Estimates.stacked([family.found for family in self.families])
        first = np.concatenate([family.first for family in self.families])
        second = np.concatenate([family.second for family in self.families])
        half_width = np.concatenate([family.half_width for family in self.families])
        columns = {
            "first": self.labels[first],
            "second": self.labels[second],
            "estimate": found.estimate,
            "se": found.se,
            "df": found.df,
            "t": found.estimate / found.se,
            "p": np.concatenate([family.p for family in self.families]),
            "lower": found.estimate - half_width,
            "upper": found.estimate + half_width,
        }
        columns |= formula_columns(estimator, found)

        names_taken = list(columns)
        if estimator.sample.transform:
            names_taken += _RATIO_COLUMNS
        within_codes = {factor: self.cells.codes[factor][first] for factor in self.within}
        title = f"Differences in {estimator.sample.response} between levels of {':'.join(self.of)}"
        if self.adjust not in RANGE_TESTS:
            title += f", with {100 * self.level:g}% limits"
        caveats = self.adjustment_notes() + inference_notes(estimator, found, "comparisons")
        table = noted(columns, title, caveats, level_columns(self.model, within_codes, names_taken))
        if self.adjust in RANGE_TESTS:
            table.attrs["hidden"] = ["lower", "upper", "ratio_lower", "ratio_upper"]
        return table
