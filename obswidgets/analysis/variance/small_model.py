"""The restricted likelihood of a model with few random effects, from one small dense system.

The notation is that of `mixed_model.py` and `mixed_point.py`. With the fixed effects swept out of Z,

    M = Z'(I − XX')Z,    K = I + MΓ.

One factorization of K then gives all that the likelihood needs (Hemmerle and Hartley, 1973):

    S = Z'PZ = K⁻¹M,
    u = Z'Pr = K⁻¹Z'r,
    r'Pr = r'r − (Z'r)'Γu,
    log|H| + log|X'H⁻¹X| = log|K|.
"""

import math
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from obswidgets._typing import Floats
from obswidgets.analysis.variance.border import (
    LEAST_BOTTOM_ERROR,
    TermSums,
    TermTotals,
    derivatives_from,
    ratio_changes,
)
from obswidgets.analysis.variance.cross_products import CrossProducts
from obswidgets.analysis.variance.newton import Derivatives
from obswidgets.analysis.variance.variances import weighted_sum
from obswidgets.design.linear.column_space import TOLERANCE, dense


def _root(gram: Floats) -> Floats:
    """R with RR' equal to a cross-product matrix, and as few columns as its rank."""
    rounding = TOLERANCE * max(gram.diagonal().max(), 1)
    factor, order, rank, _ = lapack.dpstrf(gram, tol=rounding, lower=True)
    root = np.empty((len(gram), rank))
    root[order - 1] = np.tril(factor[:, :rank])
    return root


def _is_definite(root: Floats, gamma: Floats) -> bool:
    """Whether I + ZΓZ' is positive definite. Where Z'Z = RR', it is just when I + R'ΓR is."""
    _, failed = lapack.dpotrf(np.eye(root.shape[1]) + (root.T * gamma) @ root)
    return not failed


class SmallLikelihood:
    """`term` is each column's term, counted from zero without the bottom error."""

    def __init__(self, products: CrossProducts) -> None:
        self.names = products.names
        self.error_df = products.error_df
        self.basis = products.basis
        self.z_z = dense(products.z_z)
        self.z_x = products.z_x
        self.z_r = products.z_r
        self.r_r = products.r_r
        self.m = self.z_z - self.z_x @ self.z_x.T

        terms = np.arange(len(products.widths))
        self.term = terms.repeat(products.widths)
        # A product with this adds up each term's rows.
        self.membership = (terms[:, None] == self.term).astype(float)
        self._identity = np.eye(len(self.term))

    @cached_property
    def contrast_root(self) -> Floats:
        return _root(self.m)

    def at(self, theta: Floats) -> "SmallPoint | None":
        """The likelihood at these components, or None outside the parameter space."""
        components = theta.tolist()
        bottom_error = components[0]
        if not bottom_error > LEAST_BOTTOM_ERROR * max(map(abs, components)):
            return None
        gamma = theta[1:][self.term] / bottom_error
        if min(components) < 0 and not _is_definite(self.contrast_root, gamma):
            return None

        factors, pivots, u, singular = lapack.dgesv(self._identity + self.m * gamma, self.z_r)
        if singular:
            return None
        residual_ss = self.r_r - float(self.z_r @ (gamma * u))
        if not residual_ss > 0:
            return None
        return SmallPoint(self, theta, gamma, (factors, pivots), u, residual_ss)


class SmallPoint:
    """The restricted log-likelihood `value` at `theta`. `lu` is the LU factorization of K."""

    def __init__(
        self,
        likelihood: SmallLikelihood,
        theta: Floats,
        gamma: Floats,
        lu: tuple[Floats, Floats],
        u: Floats,
        residual_ss: float,
    ) -> None:
        self.likelihood = likelihood
        self.theta = theta
        self.bottom_error = float(theta[0])
        self.gamma = gamma
        self.u = u
        self.residual_ss = residual_ss
        self._lu = lu
        self.s = self._solve(likelihood.m)

        log_determinant = float(np.log(np.abs(lu[0].diagonal())).sum())
        log_determinant += likelihood.error_df * math.log(self.bottom_error)
        self.value: float = -0.5 * (log_determinant + residual_ss / self.bottom_error)
        self._derivatives: Derivatives | None = None

    def _solve(self, matrix: Floats) -> Floats:
        """K⁻¹ times a matrix."""
        solved: Floats = lapack.dgetrs(*self._lu, matrix)[0]
        return solved

    def derivatives(self) -> Derivatives:
        if self._derivatives is None:
            error_df = self.likelihood.error_df
            self._derivatives = derivatives_from(self._term_sums(), self.theta, error_df, self.residual_ss)
        return self._derivatives

    def _term_sums(self) -> TermSums:
        membership = self.likelihood.membership
        # Row k has uₖ in term k's columns, and zeros elsewhere.
        u_by_term = membership * self.u
        return TermSums(
            traces=membership.dot(self.s.diagonal()),
            u_squares=u_by_term.dot(self.u),
            squares=membership.dot(self.s * self.s).dot(membership.T),
            forms=u_by_term.dot(self.s).dot(u_by_term.T),
        )

    @property
    def positive_definite(self) -> bool:
        """Whether H is a covariance matrix."""
        return _is_definite(_root(self.likelihood.z_z), self.gamma)

    @property
    def shift(self) -> Floats:
        """The generalized least-squares coordinates less the ordinary ones, which is −X'ZΓu."""
        shift: Floats = -(self.gamma * self.u) @ self.likelihood.z_x
        return shift

    def term_totals(self, k: int) -> TermTotals:
        """What the prediction of the effects of term k needs."""
        own = self.likelihood.term == k
        return TermTotals(self.u[own], self.s.diagonal()[own])

    @cached_property
    def _a(self) -> Floats:
        """A = Z'H⁻¹X(X'H⁻¹X)⁻¹, which is K⁻¹Z'X."""
        return self._solve(self.likelihood.z_x)

    def jacobians(self) -> Floats:
        """The derivative of the fixed effects' covariance by each component, as in `MixedPoint`."""
        z_x = self.likelihood.z_x
        a = self._a
        by_term = (self.likelihood.membership[:, None, :] * a.T) @ a
        # (X'H⁻¹X)⁻¹ = I + X'ZΓA.
        inverse_information = np.eye(z_x.shape[1]) + (z_x.T * self.gamma) @ a
        by_bottom = inverse_information - weighted_sum(self.theta[1:] / self.bottom_error, by_term)
        return np.concatenate([by_bottom[None], by_term])

    def from_estimated_weights(self, root: Floats) -> Floats:
        """Λ, as in `MixedPoint`."""
        fixed = self._a.shape[1]
        total = np.zeros((fixed, fixed))
        for change in ratio_changes(self.theta, root):
            n = self._a * change[self.likelihood.term, None]
            total += n.T @ self.s @ n
        return total * self.bottom_error
