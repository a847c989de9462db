"""Maximizing a restricted likelihood over the variance components θ. The first is the bottom error.

Each step solves (information) × (step) = (score). Far from the maximum the information is the expected one,
which is Fisher scoring and always points uphill. Near it the information is the observed one, which is
Newton's method and doubles the correct digits at each step (Jennrich and Sampson, 1976).

Distance is measured by the decrement, score'step: the squared distance to the maximum in standard errors.
It does not depend on the units of the response.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import lapack

from obswidgets._typing import Flags, Floats
from obswidgets.analysis.variance.variances import Variances
from obswidgets.progress import steps

_MOST_STEPS = 120
# The shares of a step that are tried in turn, until one climbs.
_STEP_LENGTHS = 0.5 ** np.arange(30)
# A component blocks a step at once if this share of the step takes it below zero.
_AT_ONCE = 1e-4

# Below this decrement, the observed information is trusted.
NEAR = 1.0
# Below this, a step is taken even if the likelihood seems to fall, as rounding can hide so small a gain.
VERY_NEAR = 1e-4
# Below this, a decrement that has stopped falling quickly is rounding, and the search ends.
_ROUNDING = 1e-8
# Below this, the search ends at once.
CONVERGED = 1e-15

# Information below this, at θ = 1 or scaled to a unit diagonal, means that the layout gives none.
_NO_INFORMATION = 1e-9
# Where components differ by less than this ratio, rounding cannot give a logarithm this much information.
_MODERATE_RATIO = 1e3
_CLEAR_INFORMATION = 1e-4
# A smaller entry in a direction with no information is rounding.
_NOT_INVOLVED = 1e-7
# Information is too near singular to solve if a pivot keeps less than this share of its diagonal entry.
_SINGULAR = 1e-13


class NoMaximum(Exception):
    """The search left the parameter space or did not settle. Callers turn this into advice."""


class Derivatives(NamedTuple):
    """The score, and the expected and the observed information, for the components."""

    score: Floats
    expected: Floats
    observed: Floats


class Point(Protocol):
    """The restricted log-likelihood at one value of the components."""

    value: float

    def derivatives(self) -> Derivatives:
        """The derivatives of `value` by the components."""


class PointWithEffects(Point, Protocol):
    """A point that also has the fixed effects there."""

    @property
    def shift(self) -> Floats:
        """The generalized least-squares coordinates less the ordinary ones."""

    def jacobians(self) -> Floats:
        """The derivative of the coordinates' covariance by each component."""

    def from_estimated_weights(self, root: Floats) -> Floats:
        """Λ, which estimating the weights adds to the coordinates' covariance (Kackar and Harville, 1984).

        The components have the covariance `root @ root.T`. With Gᵢ = ∂V/∂θᵢ, B = V⁻¹XΦ and P the REML
        projector, Λ is the sum over the columns r of `root` of (Σ rᵢGᵢB)' P (Σ rᵢGᵢB).
        """


class Likelihood(Protocol):
    """A restricted likelihood in the components that `names` lists."""

    names: list[str]

    def at(self, theta: Floats) -> Point | None:
        """None outside the parameter space."""


class Identified(NamedTuple):
    """What a layout can say about the components.

    `free` marks a largest set that it can tell apart; the rest are left at zero. Along each row of `unknown`
    the components can change with no change in the likelihood.
    """

    free: Flags
    unknown: Floats


@dataclass(frozen=True)
class Solution:
    """The likelihood at its maximum, and the components there."""

    point: Point
    variances: Variances
    identified: Identified

    def by_expected_information(self) -> Variances:
        """The same components, with their covariance from the expected information. None is held fixed."""
        expected = self.point.derivatives().expected
        return Variances.from_information(
            self.variances.names, self.variances.theta, expected, *self.identified
        )


def identifies_all(theta: Floats, point: Point) -> bool:
    """Whether the information at this point shows beyond doubt that all the components can be told apart.

    It nearly always does at the start of a search, which saves the work of `identify`.
    """
    components = theta.tolist()
    if not max(components) < _MODERATE_RATIO * min(components):
        return False
    # The information on the logarithms of the components, which has no units.
    information = point.derivatives().expected * theta * theta[:, None]
    _, has_less = lapack.dpotrf(information - _CLEAR_INFORMATION * np.eye(len(theta)))
    return not has_less


def identify(likelihood: Likelihood) -> Identified:
    """Find it from the null space of the expected information, which is the same at every θ."""
    count = len(likelihood.names)
    point = likelihood.at(np.ones(count))
    assert point is not None
    information = point.derivatives().expected

    informed = information.diagonal() > _NO_INFORMATION
    scale = 1 / np.sqrt(np.where(informed, information.diagonal(), 1.0))
    kept_scale = informed * scale
    scaled = information * kept_scale * kept_scale[:, None]

    # Take the components in order, and keep each one that leaves the information nonsingular.
    free = np.zeros(count, bool)
    for k in np.flatnonzero(informed):
        free[k] = True
        least_eigenvalue = np.linalg.eigvalsh(scaled[np.ix_(free, free)])[0]
        free[k] = least_eigenvalue > _NO_INFORMATION

    # Each other component acts as some combination of the free ones, so their difference is unknown.
    unknown = np.eye(count)[~free]
    unknown[:, free] = -np.linalg.solve(scaled[np.ix_(free, free)], scaled[np.ix_(free, ~free)]).T
    unknown = np.where(np.abs(unknown) > _NOT_INVOLVED, unknown, 0)
    return Identified(free, unknown * scale)


def maximize(
    likelihood: Likelihood,
    start: Floats,
    identified: Identified,
    bounded: bool = False,
    record: Callable[[Floats], None] | None = None,
    point: Point | None = None,
) -> Solution:
    """Climb from `start`, with no component below zero if `bounded`.

    `record` is given θ after each step. `point` is the likelihood at the start, if that is known.
    """
    theta = np.where(identified.free, start, 0.0)
    if point is None:
        point = likelihood.at(theta)
    previous_decrement = np.inf
    for _ in steps(range(_MOST_STEPS), "Maximizing the likelihood"):
        if point is None:
            raise NoMaximum
        derivatives = point.derivatives()
        if bounded:
            step, free = _feasible_step(derivatives, identified.free, at_bound=theta <= 0)
        else:
            free = identified.free
            step = _uphill_step(derivatives, free)

        decrement = float(derivatives.score @ step)
        stalled = previous_decrement / 4 < decrement < _ROUNDING
        if decrement < CONVERGED or stalled:
            return summarize(likelihood, theta, point, identified, free)
        previous_decrement = decrement

        theta, point = _climb(likelihood, theta, point, step, bounded, must_rise=decrement >= VERY_NEAR)
        if record is not None:
            record(theta)
    raise NoMaximum


def _feasible_step(derivatives: Derivatives, identified: Flags, at_bound: Flags) -> tuple[Floats, Flags]:
    """A step that takes no component from its bound to below it, and the components that are free to move."""
    free = identified & ~(at_bound & (derivatives.score <= 0))
    while True:
        step = _uphill_step(derivatives, free)
        outward = free & at_bound & (step < 0)
        if not outward.any():
            return step, free
        free = free & ~outward


def _uphill_step(derivatives: Derivatives, free: Flags) -> Floats:
    """Newton's step where that is safe, and otherwise Fisher's."""
    fisher_step = _solve(derivatives.expected, derivatives.score, free)
    if fisher_step is None:
        raise NoMaximum
    if derivatives.score @ fisher_step < NEAR:
        newton_step = _solve(derivatives.observed, derivatives.score, free)
        if newton_step is not None:
            return newton_step
    return fisher_step


def _solve(information: Floats, score: Floats, free: Flags) -> Floats | None:
    """information⁻¹ score in the free components, or None if the information is not positive definite."""
    if np.count_nonzero(free) == len(free):
        return _solve_definite(information, score)
    free_step = _solve_definite(information[free][:, free], score[free])
    if free_step is None:
        return None
    step = np.zeros(len(score))
    step[free] = free_step
    return step


def _solve_definite(information: Floats, score: Floats) -> Floats | None:
    """By Cholesky's method, which loses nothing where components differ by many powers of ten."""
    root, step, failed = lapack.dposv(information, score)
    if failed:
        return None
    for pivot, entry in zip(root.diagonal().tolist(), information.diagonal().tolist(), strict=True):
        if not pivot * pivot > _SINGULAR * entry:
            return None
    return np.asarray(step)


def _climb(
    likelihood: Likelihood, theta: Floats, here: Point, step: Floats, bounded: bool, must_rise: bool
) -> tuple[Floats, Point | None]:
    """Halve the step until it stays in the parameter space and climbs. The point is None if it never does."""
    for length in _STEP_LENGTHS:
        trial = theta + length * step
        if bounded:
            trial = np.maximum(trial, 0)
        there = likelihood.at(trial)
        if there is None:
            continue
        if there.value >= here.value or not must_rise:
            return trial, there
    if bounded:
        return _onto_bound(likelihood, theta, step)
    return theta, None


def _onto_bound(likelihood: Likelihood, theta: Floats, step: Floats) -> tuple[Floats, Point | None]:
    """Zero the components that block the step at once. Rounding hides the gain of so short a move."""
    blocking = (theta > 0) & (theta + _AT_ONCE * step < 0)
    if not blocking.any():
        return theta, None
    on_bound = np.where(blocking, 0.0, theta)
    return on_bound, likelihood.at(on_bound)


def summarize(
    likelihood: Likelihood, theta: Floats, point: Point, identified: Identified, free: Flags
) -> Solution:
    """The components at a maximum, with their covariance from the observed information, as in lmerTest."""
    names = likelihood.names
    score, expected, observed = point.derivatives()
    is_maximum = _solve(observed, score, free) is not None
    if not is_maximum:
        raise NoMaximum
    variances = Variances.from_information(names, theta, observed, free, identified.unknown)

    held = tuple(names[k] for k in range(len(names)) if identified.free[k] and not free[k])
    if held:
        # At a bound the observed information need not be positive definite, but the expected one is.
        unbounded = Variances.from_information(names, theta, expected, identified.free, identified.unknown)
        variances = replace(variances, held=held, unbounded=unbounded)
    return Solution(point, variances, identified)
