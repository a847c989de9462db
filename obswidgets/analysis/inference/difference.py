"""One difference between two means, with its variance taken apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.inference.estimates import NOT_ESTIMABLE
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.inference.means import t_columns

# One cell: a label for each factor.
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
        """The parts that have any weight."""
        return [part for part in self.parts if part.weight]

    @property
    def exact(self) -> bool:
        """Whether the estimate over its standard error has a t distribution: one error, and no other."""
        if self.reason or len(self.used) != 1:
            return False
        return self.in_mean_squares or len(self.parts) == 1


class MeanPairs:
    """The means of some factors, named by their labels, any two of which can be compared."""

    def __init__(self, estimator: Estimator, factors: Sequence[str]) -> None:
        self.estimator = estimator
        codes, self._functions = estimator.model.means(factors)
        levels = estimator.model.layout.levels
        columns = [map(str, levels[factor][codes[factor]]) for factor in factors]
        self.cells: list[Labels] = list(zip(*columns, strict=True))

    def difference(self, first: Labels, second: Labels) -> Difference:
        """First minus second, with unadjusted 95% limits."""
        if first not in self.cells or second not in self.cells:
            return Difference(reason=NOT_ESTIMABLE)
        # Three rows of weights: the difference, the first mean and the second.
        weights = np.zeros((3, len(self.cells)))
        weights[1, self.cells.index(first)] = 1
        weights[2, self.cells.index(second)] = 1
        weights[0] = weights[1] - weights[2]
        found = self.estimator.estimate(self._functions.combine(weights))

        reason = found.reasons[0]
        if reason == NOT_ESTIMABLE:
            return Difference(reason=NOT_ESTIMABLE)
        parts: tuple[Part, ...] = ()
        if not reason:
            parts = self._parts(found.gradient[0])

        test = t_columns(found, level=0.95)
        return Difference(
            means=(found.estimate[1], found.estimate[2]),
            estimate=found.estimate[0],
            se=found.se[0],
            df=found.df[0],
            p=test["p"][0],
            lower=test["lower"][0],
            upper=test["upper"][0],
            parts=parts,
            in_mean_squares=self.estimator.variances.labels is not None,
            reason=reason,
        )

    def _parts(self, gradient: Floats) -> tuple[Part, ...]:
        """A variance in mean squares where the fit has them, and otherwise in components."""
        variances = self.estimator.variances
        if variances.labels is not None:
            weights = variances.in_mean_squares(gradient)
            mean_squares = zip(variances.labels, weights, variances.ms, variances.df, strict=True)
            return tuple(Part(name, weight, ms, df) for name, weight, ms, df in mean_squares)
        components = zip(variances.names, gradient, variances.theta, strict=True)
        bottom_first = [Part(name, weight, value, df=np.nan) for name, weight, value in components]
        return tuple(reversed(bottom_first))
