"""Unbounded REML for many responses on one small layout, as one array. The first axis runs over the trials.

The error contrasts are turned so that only a few of them, w, meet the random terms. Those have the covariance
V = Σ θₖGₖ, where G₀ = I for the bottom error. The others are independent, each with the bottom error's
variance, so their sum of squares is all that matters. The search is that of `newton.py`, step for step.
"""

from typing import NamedTuple

import numpy as np

from obswidgets._typing import Flags, Floats
from obswidgets.analysis.variance import newton
from obswidgets.analysis.variance.random_columns import effects_matrix
from obswidgets.analysis.variance.variances import variance_names
from obswidgets.design.linear.column_space import TOLERANCE, ModelSpace, dense
from obswidgets.design.strata.term_partitions import TermPartitions

# A trial that needs more steps than this, or more halvings of one step, is unusual and is fitted by itself.
MOST_STEPS = 30
MOST_HALVINGS = 8
# A pivot below this share of the matrix's largest entry means that it is singular or indefinite.
LEAST_PIVOT = 1e-10


class Swept(NamedTuple):
    """Symmetric matrices inverted. The inverse and the determinant mean nothing unless it is `definite`."""

    inverse: Floats
    log_determinant: Floats
    definite: Flags


def sweep(matrices: Floats) -> Swept:
    """Invert by the sweep operator (Goodnight, 1979), whose pivots say which are positive definite."""
    # With the trials last, each operation runs along memory.
    swept = np.ascontiguousarray(matrices.transpose(1, 2, 0))
    least = LEAST_PIVOT * np.abs(matrices).max(axis=(1, 2), initial=0)
    definite = np.ones(len(matrices), bool)
    log_determinant = np.zeros(len(matrices))
    for k in range(len(swept)):
        definite &= swept[k, k] > least
        pivot = np.where(definite, swept[k, k], np.inf)
        log_determinant += np.log(pivot)
        row = swept[k] / pivot
        swept -= swept[:, k, None] * row
        swept[k] = row
        swept[:, k] = row
        swept[k, k] = -1 / pivot
    return Swept(-np.ascontiguousarray(swept.transpose(2, 0, 1)), log_determinant, definite)


class BatchMaxima(NamedTuple):
    """Each trial's components, with their covariance from the observed information, where it `converged`."""

    theta: Floats
    covariance: Floats
    converged: Flags


class BatchLikelihood:
    """The restricted likelihoods of the columns of `residuals`, which are least-squares residuals.

    `term` gives the component of each column of Z. `roots` is R, with RR' = Z'Z less its fit by X.
    """

    def __init__(self, terms: TermPartitions, model: ModelSpace, residuals: Floats) -> None:
        self.names = variance_names(terms)
        effects = [dense(effects_matrix(terms, name)) for name in self.names[1:]]
        z = np.hstack(effects)
        self.term = np.repeat(np.arange(1, len(self.names)), [part.shape[1] for part in effects])
        self.z_x = model.cross(z)
        self._whole_roots = _roots(z.T @ z)
        self.roots = _roots(z.T @ z - self.z_x @ self.z_x.T)
        self.parts = self._parts(self.roots)

        self.w = residuals.T @ z @ self.roots / (self.roots**2).sum(axis=0)
        self.other_df = len(residuals) - model.rank - self.roots.shape[1]
        self.other_ss = (residuals**2).sum(axis=0) - (self.w**2).sum(axis=1)

    def _parts(self, roots: Floats) -> Floats:
        """The matrices Gₖ."""
        of_terms = [roots[self.term == k].T @ roots[self.term == k] for k in range(1, len(self.names))]
        return np.array([np.eye(roots.shape[1]), *of_terms])

    def inverse(self, theta: Floats) -> Swept:
        return sweep(np.tensordot(theta, self.parts, 1))

    def positive_definite(self, theta: Floats) -> Flags:
        """Whether the covariance of the plots is, and not only that of the error contrasts."""
        return sweep(np.tensordot(theta, self._parts(self._whole_roots), 1)).definite

    def _at(self, theta: Floats, trials: Floats) -> tuple[Floats, Floats]:
        """The log-likelihoods, which are −∞ outside the parameter space, and V⁻¹."""
        swept = self.inverse(theta)
        inside = swept.definite & (theta[:, 0] > 0)
        error = np.where(inside, theta[:, 0], 1.0)
        w = self.w[trials]
        squares = np.einsum("ti,tij,tj->t", w, swept.inverse, w) + self.other_ss[trials] / error
        value = -0.5 * (swept.log_determinant + self.other_df * np.log(error) + squares)
        return np.where(inside, value, -np.inf), swept.inverse

    def derivatives(self, theta: Floats, inverse: Floats, trials: Floats) -> newton.Derivatives:
        """With v = V⁻¹w, the score is (v'Gv − tr V⁻¹G) / 2, and its expected slope tr V⁻¹GⱼV⁻¹Gₖ / 2."""
        count, size, _ = self.parts.shape
        v = (inverse @ self.w[trials, :, None])[:, :, 0]
        g_v = np.tensordot(v, self.parts, (1, 1))
        solved = np.tensordot(inverse, self.parts, (2, 1)).transpose(0, 2, 1, 3)
        rows = solved.reshape(len(theta), count, size * size)
        columns = solved.transpose(0, 3, 2, 1).reshape(len(theta), size * size, count)
        score = ((g_v * v[:, None]).sum(axis=2) - np.trace(solved, axis1=2, axis2=3)) / 2
        expected = rows @ columns / 2
        average = g_v @ inverse @ g_v.transpose(0, 2, 1)

        error = theta[:, 0]
        other_squares = self.other_ss[trials] / error
        score[:, 0] += (other_squares - self.other_df) / (2 * error)
        expected[:, 0, 0] += self.other_df / (2 * error**2)
        average[:, 0, 0] += other_squares / error**2
        return newton.Derivatives(score, expected, average - expected)

    def maximize(self, start: Floats) -> BatchMaxima:
        theta = start.copy()
        covariance = np.full((*theta.shape, theta.shape[1]), np.nan)
        converged = np.zeros(len(theta), bool)
        trials = np.arange(len(theta))
        value, inverse = self._at(theta, trials)
        going = np.isfinite(value)
        for _ in range(MOST_STEPS):
            trials = trials[going]
            if not len(trials):
                break
            value = value[going]
            inverse = inverse[going]
            score, expected, observed = self.derivatives(theta[trials], inverse, trials)
            fisher = _inverse_information(expected)
            exact = _inverse_information(observed)
            step = (fisher.inverse @ score[:, :, None])[:, :, 0]
            near = exact.definite & ((score * step).sum(axis=1) < newton.NEAR)
            step[near] = (exact.inverse @ score[:, :, None])[near, :, 0]
            decrement = (score * step).sum(axis=1)

            done = near & fisher.definite & (decrement < newton.CONVERGED)
            converged[trials[done]] = True
            covariance[trials[done]] = exact.inverse[done]
            going = fisher.definite & ~done
            # Halve each step until it stays in the parameter space and climbs.
            waiting = np.flatnonzero(going)
            for length in 0.5 ** np.arange(MOST_HALVINGS):
                there = theta[trials[waiting]] + length * step[waiting]
                new_value, new_inverse = self._at(there, trials[waiting])
                climbs = (new_value >= value[waiting]) | (decrement[waiting] < newton.VERY_NEAR)
                taken = np.isfinite(new_value) & climbs
                theta[trials[waiting[taken]]] = there[taken]
                value[waiting[taken]] = new_value[taken]
                inverse[waiting[taken]] = new_inverse[taken]
                waiting = waiting[~taken]
                if not len(waiting):
                    break
            going[waiting] = False
        return BatchMaxima(theta, covariance, converged)


def _roots(gram: Floats) -> Floats:
    """Orthogonal columns R with RR' equal to a cross-product matrix."""
    values, vectors = np.linalg.eigh(gram)
    kept = values > TOLERANCE * max(values[-1], 1)
    return np.asarray(vectors[:, kept] * np.sqrt(values[kept]))


def _inverse_information(information: Floats) -> Swept:
    """Components may differ by many powers of ten, so each matrix is scaled to a unit diagonal first."""
    diagonal = np.abs(information.diagonal(axis1=1, axis2=2))
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1))
    scales = scale[:, :, None] * scale[:, None]
    swept = sweep(information * scales)
    return swept._replace(inverse=swept.inverse * scales)
