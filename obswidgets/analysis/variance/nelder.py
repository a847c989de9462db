"""Stratum variances by Nelder's (1968) iteration.

Given the stratum variances ξ, estimate the treatments by generalized least squares. Then put ξₖ = ssₖ/dₖ,
the stratum's residual sum of squares over its error df, and repeat. Where nothing changes, the score of
`stratum_likelihood.py` is zero, so the result is the REML estimate.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from obswidgets._typing import Flags, Floats
from obswidgets.analysis.variance import newton, notes
from obswidgets.analysis.variance.stratum_likelihood import StratumLikelihood, StratumPoint
from obswidgets.errors import ObsError
from obswidgets.notes import Note
from obswidgets.progress import steps

# The iteration has settled when no stratum variance changes by this share of itself.
TOLERANCE = 1e-10
_MOST_STEPS = 100
# A stratum whose error df fall below this is being fitted exactly, as its variance heads for zero.
_NO_ERROR_DF = 1e-7
# A stratum variance below this share of the largest has reached zero.
_VANISHED = 1e-20
# After a failed iteration, a stratum variance below this share of the largest was heading for zero.
_HEADING_FOR_ZERO = 1e-4
# A solution this near to the last step recorded is that step.
_SAME_STEP = 1e-9
# Keeps a divisor from being zero.
_TINY = 1e-300


@dataclass(frozen=True)
class Iteration:
    """`history` has the stratum variances at each step. `boundary` names the strata that headed for zero."""

    solution: newton.Solution
    history: list[Floats]
    boundary: list[str]
    notes: list[Note]


def iterate(likelihood: StratumLikelihood, labels: Sequence[str], bounded: bool = False) -> Iteration:
    """Nelder's iteration from equal variances. Where it is slow, Newton's method finishes it.

    If a stratum's variance heads for zero, the components are kept at or above zero instead.
    """
    if not likelihood.live.any():
        raise ObsError("No df are left for error, so no variance can be estimated. Replicate the treatments.")
    search = _Search(likelihood)
    found = [notes.flat_stratum(labels[k]) for k in np.flatnonzero(likelihood.flat).tolist()]

    boundary: list[str] = []
    try:
        solution = search.unbounded()
    except newton.NoMaximum:
        boundary = [labels[k] for k in np.flatnonzero(search.heading_for_zero()).tolist()]
    else:
        if not bounded or (solution.variances.theta >= 0).all():
            return Iteration(solution, search.history, boundary, found)

    try:
        solution = search.bounded()
    except newton.NoMaximum:
        raise ObsError(
            f"{notes.why_iteration_failed(boundary)}: the fitted treatments leave no spread there, so the "
            "strata cannot be weighted. Check the response, or read each stratum's own test from "
            "ow.anova(...).table."
        ) from None
    if not bounded:
        found.append(notes.bounded_instead(boundary))
    return Iteration(solution, search.history, boundary, found)


class _Search:
    """The searches for one likelihood's maximum, and the `history` of the stratum variances through them."""

    def __init__(self, likelihood: StratumLikelihood) -> None:
        self.likelihood = likelihood
        self.identified = newton.identify(likelihood)
        # The live strata's variances, in the components that can be told apart.
        self._matrix = likelihood.matrix[np.ix_(likelihood.live, self.identified.free)]

        # Start from ordinary least squares, where the bottom error is the only component.
        residual_ss = likelihood.sse.sum() + likelihood.z @ likelihood.z
        residual_df = likelihood.df.sum() - likelihood.rows.shape[1]
        self.start = np.zeros(len(likelihood.names))
        self.start[0] = residual_ss / residual_df
        self.history: list[Floats] = []
        self._record(self.start)

    def _record(self, theta: Floats) -> None:
        self.history.append(self.likelihood.matrix @ theta)

    def unbounded(self) -> newton.Solution:
        """Nelder's iteration itself. Components may be negative, but every stratum variance is positive."""
        likelihood = self.likelihood
        live = likelihood.live
        theta = np.zeros(len(self.start))
        theta[0] = self.history[0][live].min()
        if not theta[0] > 0:
            raise newton.NoMaximum

        point = StratumPoint(likelihood, self.history[0])
        for _ in steps(range(_MOST_STEPS), "Nelder's iteration"):
            self._require_error_df(point)
            next_theta, live_xi = self._step(point)
            if self._pools_strata and live_xi.min() <= 0:
                break
            xi = np.full(len(live), np.nan)
            xi[live] = live_xi
            self.history.append(xi)
            if not live_xi.min() > _VANISHED * live_xi.max():
                raise newton.NoMaximum

            change = np.abs(live_xi / point.xi[live] - 1).max()
            theta = next_theta
            point = StratumPoint(likelihood, xi)
            if change < TOLERANCE:
                return newton.summarize(likelihood, theta, point, self.identified, self.identified.free)

        solution = newton.maximize(likelihood, theta, self.identified, record=self._record)
        assert isinstance(solution.point, StratumPoint)
        self._require_error_df(solution.point)
        return solution

    @property
    def _pools_strata(self) -> bool:
        """Whether there are more strata than components, so that not every ξₖ can be its own ssₖ/dₖ."""
        strata, components = self._matrix.shape
        return bool(strata != components)

    def _step(self, point: StratumPoint) -> tuple[Floats, Floats]:
        """The next components, and the next variances of the live strata."""
        live = self.likelihood.live
        free = self.identified.free
        mean_squares = point.ss[live] / point.error_df[live]
        theta = np.zeros(len(free))
        if not self._pools_strata:
            theta[free] = np.linalg.solve(self._matrix, mean_squares)
            return theta, mean_squares

        # Weighted least squares: a mean square's standard deviation is proportional to ξₖ/√dₖ.
        weight = np.sqrt(point.error_df[live]) / point.xi[live]
        theta[free] = np.linalg.lstsq(self._matrix * weight[:, None], mean_squares * weight, rcond=None)[0]
        return theta, self._matrix @ theta[free]

    def _require_error_df(self, point: StratumPoint) -> None:
        if point.error_df[self.likelihood.live].min() < _NO_ERROR_DF:
            raise newton.NoMaximum

    def heading_for_zero(self) -> Flags:
        """After a failure, the strata to blame. Only one with no residual of its own can reach zero."""
        live = self.likelihood.live
        suspects = live & (self.likelihood.sse == 0)
        last = self.history[-1]
        shares = np.where(suspects, last / max(last[live].max(), _TINY), np.inf)
        smallest = shares <= max(shares.min(), _HEADING_FOR_ZERO)
        to_blame: Flags = smallest & (shares < np.inf)
        return to_blame

    def bounded(self) -> newton.Solution:
        """The maximum with every component at or above zero, by Newton's method from the start."""
        likelihood = self.likelihood
        solution = newton.maximize(likelihood, self.start, self.identified, bounded=True, record=self._record)
        theta = solution.variances.theta
        if not np.allclose(self.history[-1], likelihood.matrix @ theta, rtol=_SAME_STEP, atol=0):
            self._record(theta)
        return solution
