"""Estimates of linear functions, their covariance and their df: what every method gives to means and
contrasts."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from obswidgets._typing import Floats
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance.newton import Point
from obswidgets.analysis.variance.variances import Variances, coefficients
from obswidgets.design.linear.column_space import row_basis
from obswidgets.design.linear.fixed_model import FixedModel, Functions
from obswidgets.design.linear.stratum_fits import OrthogonalSpaces
from obswidgets.design.strata.lattice import PLOTS

NOT_ESTIMABLE = "the effect cannot be estimated from this layout"
NO_ERROR = "a variance that it needs has no error df"
NOT_POSITIVE = "its estimated variance is not positive"


class Joint(NamedTuple):
    """A Wald test. Where F is NaN, `reason` says why. If `floored`, df2 is only a floor."""

    F: float = np.nan
    df1: float = np.nan
    df2: float = np.nan
    p: float = np.nan
    reason: str = ""
    floored: bool = False


def floor_note(what: str) -> str:
    return (
        f"Part of {what} rests on an error with 2 df or fewer, and Satterthwaite's rule then gives the whole "
        "test 2 df. That F test is very conservative: test the parts by themselves."
    )


@dataclass(frozen=True)
class Estimates:
    """`gradient` has each estimate's variance as a combination of the components."""

    estimate: Floats
    se: Floats
    df: Floats
    gradient: Floats
    reasons: np.ndarray

    @classmethod
    def stacked(cls, parts: Sequence["Estimates"]) -> "Estimates":
        return cls(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls)))


class Estimator:
    """The covariance of any estimates is a sum of `parts`, each times its variance component."""

    def __init__(self, model: FixedModel, sample: Sample, variances: Variances) -> None:
        self.model, self.sample, self.variances = model, sample, variances
        self.coordinates = model.full.coordinates(sample.y)

    def parts(self, rows: Floats, diagonal: bool = False) -> Floats:
        """For each component, a matrix for these functions, or its diagonal alone."""
        raise NotImplementedError

    @cached_property
    def constant(self) -> Floats:
        return self.model.full.coordinates(np.ones(len(self.sample.y)))

    def _of_mean(self, rows: Floats) -> Floats:
        """How much of the overall mean each function holds. A contrast must not pick up its rounding."""
        weight = rows @ self.constant
        weight[np.abs(weight) < 1e-11 * (np.abs(rows) @ np.abs(self.constant))] = 0
        return np.where(np.abs(weight - 1) < 1e-11, 1, weight)

    @cached_property
    def _mean_has_no_variance(self) -> bool:
        """Negative components of crossed terms can give the overall mean a negative variance."""
        if (self.variances.theta >= 0).all():
            return False
        return bool(self.variances.combine(self.parts(self.constant[None, :], True).T)[0][0] <= 0)

    def values(self, rows: Floats, centred: bool = False) -> Floats:
        return rows @ self.coordinates + (0 if centred else self._of_mean(rows) * self.sample.centre)

    def infer(
        self, values: Floats, gradient: Floats, estimable: np.ndarray, unsound: np.ndarray | bool = False
    ) -> Estimates:
        # The bottom error enters every variance, so it sets the size of rounding in the other parts.
        # A far larger component makes a smaller part matter.
        theta = np.abs(self.variances.theta)
        least = np.clip(1e-9 * theta[0] / np.maximum(theta, 1e-200), 1e-13, 1e-9)
        gradient = np.where(np.abs(gradient) > least * gradient[:, :1], gradient, 0.0)
        variance, df = self.variances.combine(gradient)
        failed = [~estimable, np.isnan(variance), ~(variance > 0) | unsound]
        reasons = np.select(failed, np.array([NOT_ESTIMABLE, NO_ERROR, NOT_POSITIVE], object), "")
        usable = reasons == ""
        se, df = np.sqrt(np.where(usable, variance, np.nan)), np.where(usable, df, np.nan)
        return Estimates(np.where(estimable, values, np.nan), se, df, gradient, reasons)

    def estimate(self, functions: Functions) -> Estimates:
        rows = functions.rows
        unsound = self._mean_has_no_variance and self._of_mean(rows) != 0
        return self.infer(self.values(rows), self.parts(rows, True).T, functions.estimable, unsound)

    def joint(self, functions: Functions) -> Joint:
        """The test that all of these are zero, or the estimable part of them."""
        rows = _independent(functions.estimable_part().rows)
        return self.wald(rows) if len(rows) else Joint(reason=NOT_ESTIMABLE)

    def wald(self, rows: Floats, beyond: tuple[int, float, Floats] | None = None) -> Joint:
        """The Wald F of independent rows. `beyond` adds directions that share one variance: their number,
        their sum of squares and that variance's gradient."""
        parts = self.parts(rows)
        _, vectors = np.linalg.eigh(np.tensordot(self.variances.theta, parts, 1))
        values, gradient = self.values(rows) @ vectors, ((parts @ vectors) * vectors).sum(axis=1).T
        times = np.ones(len(rows))
        if beyond and beyond[0]:
            times, values = np.append(times, beyond[0]), np.append(values, np.sqrt(beyond[1]))
            gradient = np.vstack([gradient, beyond[2]])
        found, count = self.infer(values, gradient, np.ones(len(values), bool)), float(times.sum())
        if reasons := set(found.reasons) - {""}:
            return Joint(df1=count, reason=NO_ERROR if NO_ERROR in reasons else NOT_POSITIVE)
        f, df2 = float(((values / found.se) ** 2).sum() / count), float(joint_df(found.df, times))
        floored = bool(found.df.min() <= 2 and found.df.max() > 3)
        return Joint(f, count, df2, float(special.fdtrc(count, df2, f)), floored=floored)


def joint_df(df: Floats, times: Floats) -> Floats:
    """Denominator df for the mean of independent t², by matching its expectation (Fai and Cornelius,
    1996)."""
    least, most = df.min(axis=-1), df.max(axis=-1)
    matched = 2 + times.sum() / (times / np.maximum(df - 2, 1e-300)).sum(axis=-1)
    return np.where(most - least < 1e-8 * most, most, np.where(least > 2, matched, np.minimum(most, 2)))


def _independent(rows: Floats) -> Floats:
    """The rows as they are if they are independent, because Satterthwaite's df depend on the basis."""
    lengths = np.linalg.norm(rows, axis=1)
    rows = rows[lengths > 1e-12 * lengths.max(initial=0)]
    try:
        gram = rows @ rows.T
        if (np.linalg.cholesky(gram).diagonal() ** 2 > 1e-10 * gram.diagonal()).all():
            return rows
    except np.linalg.LinAlgError:
        pass
    return row_basis(rows)


def _products(left: Floats, right: Floats, diagonal: bool) -> Floats:
    return (left * right).sum(axis=-1) if diagonal else left @ right.T


class SweptEstimator(Estimator):
    """Least squares in an orthogonal design, where l'y has variance Σ ξ ‖Pl‖² over the strata."""

    def __init__(
        self, model: FixedModel, sample: Sample, variances: Variances, strata: OrthogonalSpaces
    ) -> None:
        super().__init__(model, sample, variances)
        self.strata = strata
        self.matrix = coefficients(variances.names, [space.variances for space in strata.spaces])

    def parts(self, rows: Floats, diagonal: bool = False) -> Floats:
        space = self.model.full
        effects, averaged = space.coefficients(rows.T), {PLOTS: _products(rows, rows, diagonal)}
        for i in {i for weights in self.strata.weights for i in weights} - {PLOTS}:
            groups = self.strata.lattice.partitions[i]
            totals = (groups.indicator.T @ space.matrix @ effects).T / np.sqrt(groups.sizes)
            averaged[i] = _products(totals, totals, diagonal)
        shares = np.array(
            [sum(w * averaged[i] for i, w in weights.items()) for weights in self.strata.weights]
        )
        return np.tensordot(self.matrix.T, shares, 1)


class WithinEstimator(Estimator):
    """Least squares with every unit fitted as fixed: the bottom error alone applies."""

    def parts(self, rows: Floats, diagonal: bool = False) -> Floats:
        return np.multiply.outer(np.eye(len(self.variances.names))[0], _products(rows, rows, diagonal))


class WeightedEstimator(Estimator):
    """Generalized least squares at a likelihood's maximum.

    `basis` spans the part of the model that meets the random terms; the rest has the variance `outside`.
    """

    def __init__(
        self,
        model: FixedModel,
        sample: Sample,
        variances: Variances,
        point: Point,
        basis: Floats | None,
        outside: Floats,
    ) -> None:
        super().__init__(model, sample, variances)
        self.basis, self.outside, self.jacobians = basis, outside, point.jacobians()
        self.coordinates += point.shift if basis is None else basis @ point.shift

    def parts(self, rows: Floats, diagonal: bool = False) -> Floats:
        inside = rows if self.basis is None else rows @ self.basis
        parts = _products(inside @ self.jacobians, inside, diagonal)
        if self.basis is not None:
            beyond = _products(rows, rows, diagonal) - _products(inside, inside, diagonal)
            parts += np.multiply.outer(self.outside, beyond)
        return parts
