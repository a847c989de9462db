"""A covariance and a rule for df, put together: all that means, comparisons and contrasts need of a fit."""

import math
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from obswidgets._typing import Flags, Floats
from obswidgets.analysis.inference.covariance import Covariance
from obswidgets.analysis.inference.df_rules import UNDER_ONE_DF, DfRule, with_least_df
from obswidgets.analysis.inference.estimates import (
    NO_ERROR,
    NOT_ESTIMABLE,
    NOT_POSITIVE,
    Estimates,
    Hypothesis,
    Joint,
    SharedDirections,
)
from obswidgets.analysis.variance.variances import weighted_sum
from obswidgets.design.linear.column_space import row_basis
from obswidgets.design.linear.fixed_model import Functions

# A function's weight on the overall mean is 0 or 1 if it is this close. Otherwise a contrast of a response
# like 1e9 + noise would pick up the mean's rounding.
MEAN_WEIGHT_ROUNDING = 1e-11
# A component's part in a variance is rounding if it is below this share of the bottom error's part.
NEGLIGIBLE_PART = 1e-9
# A far larger component makes a smaller part matter, but below this share the part itself is all rounding.
LEAST_PART = 1e-13
# Keeps a division by a component of zero finite.
TINY = 1e-200
# A row this much shorter than the longest is zero, apart from rounding.
ZERO_ROW = 1e-12
# A row depends on those before it if they leave less than this share of its squared length.
DEPENDENT_ROW = 1e-10

_REASONS = np.array([NOT_ESTIMABLE, NO_ERROR, NOT_POSITIVE], object)


class Estimator:
    """Estimates, standard errors and tests of linear functions of the fixed effects."""

    def __init__(self, covariance: Covariance, rule: DfRule) -> None:
        self.covariance = covariance
        self.rule = rule
        self.model = covariance.model
        self.sample = covariance.sample
        self.variances = covariance.variances
        self.coordinates = covariance.coordinates
        # With an orthogonal block structure the df are those of the classical analysis, however few.
        self._has_least_df = not self.sample.terms.structure

    def parts(self, rows: Floats, diagonal: bool = False) -> Floats:
        """For each component, its part in these functions' covariance matrix, or in its diagonal."""
        return self.covariance.gradient(rows, diagonal)

    def values(self, rows: Floats, centred: bool = False) -> Floats:
        """The estimates. `centred` leaves out the overall mean, which keeps the digits of a difference."""
        estimates = np.asarray(rows @ self.coordinates)
        if centred:
            return estimates
        return np.asarray(estimates + self._weight_on_mean(rows) * self.sample.centre)

    def estimate(self, functions: Functions) -> Estimates:
        """Each function's estimate, standard error and df."""
        rows = functions.rows
        unsound: Flags | bool = False
        if self._mean_has_no_variance:
            unsound = self._weight_on_mean(rows) != 0
        gradient = self.parts(rows, diagonal=True).T
        adjustment = self.rule.adjustment(rows, diagonal=True)
        return self.infer(self.values(rows), gradient, functions.estimable, unsound, adjustment)

    def infer(
        self,
        values: Floats,
        gradient: Floats,
        estimable: Flags,
        unsound: Flags | bool = False,
        adjustment: Floats | None = None,
    ) -> Estimates:
        """Standard errors and df from each variance's gradient, or the reason why there are none.

        `unsound` marks variances that must not be used even if positive. `adjustment` is what the rule for
        df adds to each variance.
        """
        if adjustment is None:
            adjustment = np.zeros(len(values))
        gradient = self._without_rounding(gradient)
        variance, df = self.rule.variances.combine(gradient)
        failures = [~estimable, np.isnan(variance), ~(variance > 0) | unsound]
        reasons = np.select(failures, _REASONS, "")
        usable = reasons == ""
        raised = usable & (df < UNDER_ONE_DF) & self._has_least_df
        df = np.where(raised, 1.0, df)
        return Estimates(
            estimate=np.where(estimable, values, np.nan),
            se=np.sqrt(np.where(usable, variance + adjustment, np.nan)),
            df=np.where(usable, df, np.nan),
            gradient=gradient,
            adjustment=adjustment,
            reasons=reasons,
            raised=raised,
        )

    def joint(self, functions: Functions, centred: bool = False) -> Joint:
        """The test that all of these are zero, or the estimable part of them. Contrasts may be `centred`."""
        rows = independent_rows(functions.estimable_part().rows)
        if not len(rows):
            return Joint(reason=NOT_ESTIMABLE)
        return self.wald(rows, centred=centred)

    def wald(self, rows: Floats, shared: SharedDirections | None = None, centred: bool = False) -> Joint:
        """The Wald F test of independent rows, and of any further directions that share one variance."""
        parts = self.parts(rows)
        values = self.values(rows, centred)
        # The eigenvectors of the covariance turn the functions into uncorrelated ones.
        vectors = _eigenvectors(weighted_sum(self.variances.theta, parts))
        squares = (values @ vectors) ** 2
        gradient = ((parts @ vectors) * vectors).sum(axis=1).T
        times = np.ones(len(rows))
        if shared and shared.number:
            squares = np.append(squares, shared.squares)
            gradient = np.vstack([gradient, shared.gradient])
            times = np.append(times, shared.number)
        else:
            shared = None

        # The rule needs each direction's own df, however few.
        variance, df = self.rule.variances.combine(self._without_rounding(gradient))
        least_variance = variance.min()
        if math.isnan(least_variance):
            return Joint(df1=float(times.sum()), reason=NO_ERROR)
        if least_variance <= 0:
            return Joint(df1=float(times.sum()), reason=NOT_POSITIVE)
        joint = self.rule.joint(Hypothesis(rows, values, parts, shared, squares / variance, df, times))
        if self._has_least_df:
            return with_least_df(joint)
        return joint

    @cached_property
    def _constant(self) -> Floats:
        """The coordinates of a response that is 1 on every plot."""
        return self.model.full.coordinates(np.ones(len(self.sample.y)))

    def _weight_on_mean(self, rows: Floats) -> Floats:
        """How much of the overall mean each function holds: 1 for a mean, and 0 for a contrast."""
        weight = rows @ self._constant
        size = np.abs(rows) @ np.abs(self._constant)
        weight[np.abs(weight) < MEAN_WEIGHT_ROUNDING * size] = 0
        weight[np.abs(weight - 1) < MEAN_WEIGHT_ROUNDING] = 1
        return np.asarray(weight)

    @cached_property
    def _mean_has_no_variance(self) -> bool:
        """Negative components of crossed terms can give the overall mean a negative variance."""
        if (self.variances.theta >= 0).all():
            return False
        gradient = self.parts(self._constant[None, :], diagonal=True).T
        variance, _ = self.variances.combine(gradient)
        return bool(variance[0] <= 0)

    @cached_property
    def _negligible(self) -> Floats:
        """For each component, the share of the bottom error's part below which its own is rounding."""
        sizes = np.abs(self.variances.theta)
        shares = NEGLIGIBLE_PART * sizes[0] / np.maximum(sizes, TINY)
        return np.asarray(shares.clip(LEAST_PART, NEGLIGIBLE_PART))

    def _without_rounding(self, gradient: Floats) -> Floats:
        """The bottom error enters every variance, so it sets the size of rounding in the other parts."""
        bottom_part = gradient[:, :1]
        return np.asarray(np.where(np.abs(gradient) > self._negligible * bottom_part, gradient, 0.0))


def _eigenvectors(covariance: Floats) -> Floats:
    """As `numpy.linalg.eigh` gives them, which for a few contrasts is slower to start than to finish."""
    _, vectors, failed = lapack.dsyevd(covariance, lower=True)
    if failed:
        raise np.linalg.LinAlgError("The eigenvalues did not converge.")
    return np.asarray(vectors)


def independent_rows(rows: Floats) -> Floats:
    """The rows as they are if they are independent, because Satterthwaite's df depend on the basis."""
    if not rows.size:
        return rows[:0]
    gram = rows @ rows.T
    squared_lengths = gram.diagonal().tolist()
    zero = ZERO_ROW**2 * max(squared_lengths)
    if min(squared_lengths) <= zero:
        return independent_rows(rows[gram.diagonal() > zero])
    root, is_singular = lapack.dpotrf(gram)
    if is_singular or np.count_nonzero(root.diagonal() ** 2 <= DEPENDENT_ROW * gram.diagonal()):
        return row_basis(rows)
    return rows
