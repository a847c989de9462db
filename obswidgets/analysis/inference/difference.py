"""One difference between two means, with its variance taken apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from obswidgets.analysis.inference.estimator import NOT_ESTIMABLE, Estimator
from obswidgets.analysis.inference.means import limits_of

Labels = tuple[str, ...]


class Part(NamedTuple):
    """A mean square or a component, and its weight in the variance. A component has no df."""

    name: str
    weight: float
    value: float
    df: float


@dataclass(frozen=True)
class Difference:
    """`parts` run from the coarsest error down. Where a number is NaN, `reason` says why."""

    means: tuple[float, float] = (np.nan, np.nan)
    estimate: float = np.nan
    se: float = np.nan
    df: float = np.nan
    p: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    parts: tuple[Part, ...] = ()
    in_mean_squares: bool = False
    reason: str = ""

    @property
    def used(self) -> list[Part]:
        return [part for part in self.parts if part.weight]

    @property
    def exact(self) -> bool:
        """Whether the estimate over its standard error has a t distribution: one error, and no other."""
        return not self.reason and len(self.used) == 1 and (self.in_mean_squares or len(self.parts) == 1)


class MeanPairs:
    """The means of some factors, named by their labels, any two of which can be compared."""

    def __init__(self, estimator: Estimator, factors: Sequence[str]) -> None:
        self.estimator = estimator
        codes, self._functions = estimator.model.means(factors)
        columns = [map(str, estimator.model.layout.levels[f][codes[f]]) for f in factors]
        self.cells: list[Labels] = list(zip(*columns, strict=True))

    def difference(self, first: Labels, second: Labels) -> Difference:
        """First minus second, with unadjusted 95% limits."""
        if first not in self.cells or second not in self.cells:
            return Difference(reason=NOT_ESTIMABLE)
        weights = np.zeros((3, len(self.cells)))
        weights[1, self.cells.index(first)] = weights[2, self.cells.index(second)] = 1
        weights[0] = weights[1] - weights[2]
        found, variances = self.estimator.estimate(self._functions.combine(weights)), self.estimator.variances
        if found.reasons[0] == NOT_ESTIMABLE:
            return Difference(reason=NOT_ESTIMABLE)
        gradient = found.gradient[0]
        if variances.labels is None:
            blank = np.full(len(gradient), np.nan)
            parts = [*map(Part, variances.names, gradient, variances.theta, blank)][::-1]
        else:
            parts = [
                *map(Part, variances.labels, variances.in_mean_squares(gradient), variances.ms, variances.df)
            ]
        estimate, se, df, limits = found.estimate[0], found.se[0], found.df[0], limits_of(found, 0.95)
        return Difference(
            (found.estimate[1], found.estimate[2]),
            estimate,
            se,
            df,
            2 * special.stdtr(df, -abs(estimate / se)),
            limits["lower"][0],
            limits["upper"][0],
            () if found.reasons[0] else tuple(parts),
            variances.labels is not None,
            found.reasons[0],
        )
