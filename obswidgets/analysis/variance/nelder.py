"""Stratum variances by Nelder's equations, and the likelihood that they maximize.

"Part IV" is Caliński, Łacka and Siatkowski (2020).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance import newton
from obswidgets.analysis.variance.variances import coefficients, variance_names
from obswidgets.design.linear.stratum_fits import Information
from obswidgets.errors import ObsError, listing
from obswidgets.progress import steps

TOLERANCE = 1e-10
_MOST_STEPS = 100


class StratumLikelihood:
    """With an orthogonal block structure, the data reduce to one small regression in each stratum.

    Stratum k has `df[k]` dimensions. In them it has the rows `roots[k]` with responses `z[k]`, and a residual
    sum of squares `sse[k]` that no estimate can change. Its variance is row k of `matrix` times the
    components.
    """

    def __init__(
        self,
        names: list[str],
        matrix: Floats,
        df: Floats,
        sse: Floats,
        roots: Sequence[Floats],
        z: Sequence[Floats],
        flat: np.ndarray | None = None,
    ) -> None:
        self.names, self.matrix, self.df, self.sse = names, matrix, df, sse
        self.rows, self.z = np.vstack(roots), np.concatenate(z)
        self.stratum = np.repeat(np.arange(len(df)), [len(part) for part in z])
        # A stratum that the fixed effects fill says nothing about its variance, and needs none.
        self.live = df - self.totals((self.rows**2).sum(axis=1)) > 1e-8
        # Nor does one with no treatments and no spread, as when block means were subtracted beforehand.
        self.flat = np.zeros(len(df), bool) if flat is None or flat[self.live].all() else flat & self.live
        self.live &= ~self.flat

    @classmethod
    def of(cls, information: Information, sample: Sample) -> "StratumLikelihood":
        model, strata = information.model, information.strata
        residual = sample.y - model.project(sample.y)
        roots, z, sse = [], [], []
        for k, (values, vectors) in enumerate(information.eigen):
            part, solution = strata.project(k, residual), information.solve(k, residual)
            if len(values):
                part -= strata.project(k, model.expand(solution))
            roots.append((vectors * np.sqrt(values)).T)
            z.append(roots[-1] @ information.inside(solution))
            sse.append(part @ part if strata.spaces[k].df > information.ranks[k] else 0.0)
        names = variance_names(sample.terms)
        df = np.array([space.df for space in strata.spaces], float) - information.outside
        matrix = coefficients(names, [space.variances for space in strata.spaces])
        squares = sample.without_rounding(np.array(sse))
        return cls(names, matrix, df, squares, roots, z, (squares == 0) & np.equal(information.ranks, 0))

    def totals(self, values: Floats) -> Floats:
        return np.bincount(self.stratum, values, len(self.df))

    def at(self, theta: Floats) -> "StratumPoint | None":
        xi = self.matrix @ theta
        if not self.live.any():
            return StratumPoint(self, xi)
        return (
            StratumPoint(self, xi)
            if (xi[self.live] > 1e-13 * np.abs(self.matrix @ np.abs(theta))[self.live]).all()
            else None
        )


class StratumPoint:
    """Generalized least squares at given stratum variances, by a QR decomposition of the weighted rows."""

    def __init__(self, likelihood: StratumLikelihood, xi: Floats) -> None:
        self.likelihood, live = likelihood, likelihood.live
        self.xi = np.where(live, xi, xi[live].max() if live.any() else 1.0)
        weight = 1 / np.sqrt(self.xi)[likelihood.stratum]
        self.q, self.r = np.linalg.qr(likelihood.rows * weight[:, None])
        self._fit = (likelihood.z * weight) @ self.q
        self.residual = likelihood.z * weight - self.q @ self._fit
        # The two sides of Nelder's equations: ‖P(I − H)y‖² and tr P(I − H) (part IV, equations 20 to 25).
        self.ss = likelihood.sse + self.xi * likelihood.totals(self.residual**2)
        self.error_df = likelihood.df - likelihood.totals((self.q**2).sum(axis=1))
        determinant = likelihood.df @ np.log(self.xi) + 2 * np.log(np.abs(self.r.diagonal())).sum()
        self.value = -0.5 * float(determinant + (self.ss / self.xi).sum())

    @cached_property
    def shift(self) -> Floats:
        return np.linalg.solve(self.r, self._fit)

    def _by_stratum(self, values: Floats) -> list[Floats]:
        return [values[self.likelihood.stratum == k] for k in range(len(self.xi))]

    def derivatives(self) -> tuple[Floats, Floats, Floats]:
        parts = self._by_stratum(self.q)
        grams = np.array([(q.T @ q).ravel() for q in parts])
        pulls = np.array([e @ q for q, e in zip(parts, self._by_stratum(self.residual), strict=True)])
        expected = (np.diag(2 * self.error_df - self.likelihood.df) + grams @ grams.T) / 2
        average = np.diag(self.ss / self.xi) - pulls @ pulls.T
        chain = self.likelihood.matrix * (self.likelihood.live / self.xi)[:, None]
        score = (self.ss / self.xi - self.error_df) / 2
        return score @ chain, chain.T @ expected @ chain, chain.T @ (average - expected) @ chain

    def jacobians(self) -> Floats:
        maps = self._by_stratum(np.linalg.solve(self.r, self.q.T).T)
        by_stratum = np.array([rows.T @ rows / xi for rows, xi in zip(maps, self.xi, strict=True)])
        return np.tensordot(self.likelihood.matrix.T, by_stratum, 1)


@dataclass(frozen=True)
class Iteration:
    """`history` has the stratum variances at each step. `boundary` names the strata that headed for zero."""

    solution: newton.Solution
    history: list[Floats]
    boundary: list[str]
    notes: list[str]


def iterate(likelihood: StratumLikelihood, labels: Sequence[str], bounded: bool = False) -> Iteration:
    """Nelder's iteration from equal variances. Where it is slow, Newton's method finishes it.

    If a stratum's variance heads for zero, the components are kept at or above zero instead.
    """
    live, matrix = likelihood.live, likelihood.matrix
    total = likelihood.sse.sum() + likelihood.z @ likelihood.z
    if not live.any():
        raise ObsError("No df are left for error, so no variance can be estimated. Replicate the treatments.")
    identified = newton.identify(likelihood)
    start = np.zeros(len(likelihood.names))
    start[0] = total / (likelihood.df.sum() - likelihood.rows.shape[1])
    history = [matrix @ start]
    notes = [
        f"Stratum {labels[k]} has no treatments and no spread, so it is left out, with its df."
        for k in np.flatnonzero(likelihood.flat).tolist()
    ]
    boundary: list[str] = []

    def record(theta: Floats) -> None:
        history.append(matrix @ theta)

    try:
        solution = _unbounded(likelihood, identified, history)
        if not bounded or (solution.variances.theta >= 0).all():
            return Iteration(solution, history, boundary, notes)
    except newton.NoMaximum:
        ratios = np.where(
            live & (likelihood.sse == 0), history[-1] / max(history[-1][live].max(), 1e-300), np.inf
        )
        boundary = [
            labels[k]
            for k in np.flatnonzero(ratios <= max(ratios.min(), 1e-4)).tolist()
            if ratios[k] < np.inf
        ]
    cause = (
        f"The variance of {listing(boundary)} heads for zero"
        if boundary
        else "The iteration does not converge"
    )
    try:
        solution = newton.maximize(likelihood, start, identified, bounded=True, record=record)
    except newton.NoMaximum:
        raise ObsError(
            f"{cause}: the fitted treatments leave no spread there, so the strata cannot be weighted. Check "
            "the response, or read each stratum's own test from ow.anova(...).table."
        ) from None
    if not np.allclose(history[-1], matrix @ (theta := solution.variances.theta), rtol=1e-9, atol=0):
        record(theta)
    if not bounded:
        notes.append(
            f"{cause}. At that boundary a stratum would count as free of error, so the components were kept "
            "at or above zero instead, as lme4 keeps them."
        )
    return Iteration(solution, history, boundary, notes)


def _unbounded(
    likelihood: StratumLikelihood, identified: tuple[np.ndarray, Floats], history: list[Floats]
) -> newton.Solution:
    live, free = likelihood.live, identified[0]
    matrix, theta = likelihood.matrix[np.ix_(live, free)], np.zeros(len(free))
    if not history[0][live].min() > 0:
        raise newton.NoMaximum
    theta[0] = history[0][live].min()
    point = StratumPoint(likelihood, history[0])
    for _ in steps(range(_MOST_STEPS), "Nelder's iteration"):
        if point.error_df[live].min() < 1e-7:
            raise newton.NoMaximum
        xi, step = point.xi.copy(), np.zeros(len(free))
        xi[live] = point.ss[live] / point.error_df[live]
        if matrix.shape[0] == matrix.shape[1]:
            step[free] = np.linalg.solve(matrix, xi[live])
        else:
            # More strata than components: those that share a variance are pooled by their weights.
            weight = np.sqrt(point.error_df[live]) / point.xi[live]
            step[free] = np.linalg.lstsq(matrix * weight[:, None], xi[live] * weight, rcond=None)[0]
            xi[live] = matrix @ step[free]
            if xi[live].min() <= 0:
                break
        history.append(np.where(live, xi, np.nan))
        if not xi[live].min() > 1e-20 * xi[live].max():
            raise newton.NoMaximum
        settled = np.abs(xi[live] / point.xi[live] - 1).max() < TOLERANCE
        theta, point = step, StratumPoint(likelihood, xi)
        if settled:
            return newton.summarize(likelihood, theta, point, identified, free)
    solution = newton.maximize(
        likelihood, theta, identified, record=lambda t: history.append(likelihood.matrix @ t)
    )
    assert isinstance(solution.point, StratumPoint)
    if solution.point.error_df[live].min() < 1e-7:
        raise newton.NoMaximum
    return solution
