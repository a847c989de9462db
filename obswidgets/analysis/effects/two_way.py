"""A two-way table of equally replicated means, split into main effects and interaction."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from obswidgets._typing import Floats


@dataclass(frozen=True)
class Line:
    """A line of the analysis of variance."""

    df: int
    ss: float
    f_ratio: float
    p: float


@dataclass(frozen=True)
class TwoWay:
    """`error_ms` is the mean square among the `replicates` of a cell."""

    means: Floats
    replicates: int
    error_ms: float

    @property
    def grand_mean(self) -> float:
        return float(self.means.mean())

    @property
    def row_means(self) -> Floats:
        return np.asarray(self.means.mean(axis=1))

    @property
    def column_means(self) -> Floats:
        return np.asarray(self.means.mean(axis=0))

    @property
    def row_effects(self) -> Floats:
        return self.row_means - self.grand_mean

    @property
    def column_effects(self) -> Floats:
        return self.column_means - self.grand_mean

    @property
    def interaction(self) -> Floats:
        """What is left in each cell after the mean and both main effects."""
        additive = self.grand_mean + self.row_effects[:, None] + self.column_effects[None, :]
        return np.asarray(self.means - additive)

    @property
    def error_df(self) -> int:
        return self.means.size * (self.replicates - 1)

    def lines(self) -> list[Line]:
        """Those of the rows, the columns and their interaction."""
        rows, columns = self.means.shape
        return [
            self._line(self.row_effects, rows - 1),
            self._line(self.column_effects, columns - 1),
            self._line(self.interaction, (rows - 1) * (columns - 1)),
        ]

    def _line(self, effects: Floats, df: int) -> Line:
        """Each effect is squared, and counted once for every plot that has it."""
        plots_each = self.replicates * self.means.size // effects.size
        ss = plots_each * float(np.sum(effects**2))
        f_ratio = ss / df / self.error_ms
        return Line(df, ss, f_ratio, float(special.fdtrc(df, self.error_df, f_ratio)))
