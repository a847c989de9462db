"""A family of comparisons, which are adjusted together."""

from functools import cached_property

import numpy as np

from obswidgets._typing import Codes, Flags, Floats
from obswidgets.analysis.inference import notes
from obswidgets.analysis.inference.cells import Cells
from obswidgets.analysis.inference.multiple_range import RANGE_TESTS, stepwise_p
from obswidgets.analysis.inference.multiplicity import Adjusted, adjust_family, factor_loadings, tukey_rejects
from obswidgets.errors import ObsError

# Dunnett's values count as exact if no correlation is further than this from a product of loadings.
_LARGEST_MISFIT = 0.01
# Standard errors that differ by less than this share are equal, apart from rounding.
_SAME_ERROR = 1e-6


class Family:
    """The comparisons within one level.

    `members`, `first` and `second` are places among the cells. Only the pairs that can be `tested` count in
    the adjustment, and `compared` are the cells in those. `approximate` says that Dunnett's values are Hsu's.
    """

    def __init__(
        self, cells: Cells, members: Codes, first: Codes, second: Codes, adjust: str, level: float
    ) -> None:
        self.cells = cells
        self.members = members
        self.first = first
        self.second = second
        self.adjust = adjust
        self.level = level
        self.found = cells.differences(first, second)
        self.tested: Flags = self.found.reasons == ""
        self.compared: Codes = np.union1d(first[self.tested], second[self.tested])
        self._t = (self.found.estimate / self.found.se)[self.tested]
        self._df = self.found.df[self.tested]

        self._loadings = None
        self.approximate = False
        if adjust == "dunnett" and self.tested.any():
            correlation = cells.correlation(first[self.tested], second[self.tested])
            self._loadings, misfit = factor_loadings(correlation)
            self.approximate = misfit > _LARGEST_MISFIT

    @property
    def has_all_pairs(self) -> bool:
        """Whether every pair of the compared cells is tested."""
        count = len(self.compared)
        return len(self._t) == count * (count - 1) // 2

    @property
    def has_unequal_errors(self) -> bool:
        se = self.found.se[self.tested]
        return len(se) > 0 and bool(np.ptp(se) > _SAME_ERROR * se.max())

    @cached_property
    def _adjusted(self) -> Adjusted:
        if self.adjust in RANGE_TESTS and len(self._t):
            return Adjusted(self._stepwise_p(), critical=np.full(len(self._t), np.nan))
        return adjust_family(self.adjust, self._t, self._df, len(self.compared), self.level, self._loadings)

    def _stepwise_p(self) -> Floats:
        if not self.has_all_pairs:
            raise ObsError(notes.range_test_needs_an_order(self.adjust))
        first = np.searchsorted(self.compared, self.first[self.tested])
        second = np.searchsorted(self.compared, self.second[self.tested])
        return stepwise_p(self.adjust, self.cells.values[self.compared], first, second, self._t, self._df)

    def _for_every_pair(self, of_tested: Floats) -> Floats:
        values = np.full(len(self.first), np.nan)
        values[self.tested] = of_tested
        return values

    @property
    def p(self) -> Floats:
        """Each pair's adjusted p value."""
        return self._for_every_pair(self._adjusted.p)

    @property
    def half_width(self) -> Floats:
        """Half the width of each pair's adjusted confidence interval."""
        return self._for_every_pair(self._adjusted.critical) * self.found.se

    @property
    def alike(self) -> Flags:
        """Whether each pair is tested, and is not found to differ."""
        if self.adjust != "tukey" or len(self.compared) <= 2:
            return np.asarray(self.p >= 1 - self.level)
        alike = self.tested.copy()
        alike[self.tested] = ~tukey_rejects(self._t, self._df, len(self.compared), self.level)
        return alike
