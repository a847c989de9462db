"""Maximizing a restricted likelihood over the variance components. The first is the bottom error."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.variance.variances import Variances
from obswidgets.progress import steps

_MOST_STEPS = 120


class NoMaximum(Exception):
    """The search left the parameter space or did not settle. Callers turn this into advice."""


class Point(Protocol):
    """The restricted log-likelihood at one value of the components, and the fixed effects there."""

    value: float

    @property
    def shift(self) -> Floats:
        """The generalized least-squares coordinates less the ordinary ones."""

    def derivatives(self) -> tuple[Floats, Floats, Floats]:
        """The score, the expected information and the observed information."""

    def jacobians(self) -> Floats:
        """The derivative of the coordinates' covariance by each component."""


class Likelihood(Protocol):
    names: list[str]

    def at(self, theta: Floats) -> Point | None:
        """None outside the parameter space."""


@dataclass(frozen=True)
class Solution:
    point: Point
    variances: Variances


def identify(likelihood: Likelihood) -> tuple[np.ndarray, Floats]:
    """A largest set of components that the layout can tell apart, and the directions that it cannot."""
    point = likelihood.at(np.ones(len(likelihood.names)))
    assert point
    information = point.derivatives()[1]
    seen = information.diagonal() > 1e-9
    scale = np.where(seen, 1 / np.sqrt(np.where(seen, information.diagonal(), 1)), 1)
    scaled = information * np.outer(scale * seen, scale * seen)
    free = np.zeros(len(seen), bool)
    for i in np.flatnonzero(seen):
        free[i] = True
        free[i] = np.linalg.eigvalsh(scaled[np.ix_(free, free)])[0] > 1e-9
    unknown = np.eye(len(free))[~free]
    unknown[:, free] = -np.linalg.solve(scaled[np.ix_(free, free)], scaled[np.ix_(free, ~free)]).T
    return free, np.where(np.abs(unknown) > 1e-7, unknown, 0) * scale


def _step(score: Floats, information: Floats, free: np.ndarray) -> Floats | None:
    """Newton's step in the free components, or None if the information is not positive definite."""
    inner, step = information[np.ix_(free, free)], np.zeros(len(score))
    if not (inner.diagonal() > 0).all():
        return None
    scale = 1 / np.sqrt(inner.diagonal())
    values, vectors = np.linalg.eigh(inner * np.outer(scale, scale))
    if values[0] < 1e-13:
        return None
    step[free] = scale * (vectors @ (score[free] * scale @ vectors / values))
    return step


def maximize(
    likelihood: Likelihood,
    start: Floats,
    identified: tuple[np.ndarray, Floats],
    bounded: bool = False,
    record: Callable[[Floats], None] | None = None,
) -> Solution:
    """Fisher scoring while far from the maximum, then Newton's method, halving any step that does not
    climb."""
    theta = np.where(identified[0], start, 0.0)
    point, previous = likelihood.at(theta), np.inf
    for _ in steps(range(_MOST_STEPS), "Maximizing the likelihood"):
        if point is None:
            break
        score, expected, observed = point.derivatives()
        free = identified[0] & ~(bounded & (theta <= 0) & (score <= 0))
        while (step := _step(score, expected, free)) is not None:
            if score @ step < 1 and (newton := _step(score, observed, free)) is not None:
                step = newton
            if not (outward := free & bounded & (theta <= 0) & (step < 0)).any():
                break
            free &= ~outward
        if step is None:
            break
        # The decrement is the squared distance to the maximum, in standard errors.
        decrement = float(score @ step)
        if decrement < 1e-15 or previous / 4 < decrement < 1e-8:
            return summarize(likelihood, theta, point, identified, free)
        previous, here, point = decrement, point, None
        for length in 0.5 ** np.arange(30):
            trial = np.maximum(theta + length * step, 0) if bounded else theta + length * step
            there = likelihood.at(trial)
            if there and (there.value >= here.value or decrement < 1e-4):
                theta, point = trial, there
                break
        if record:
            record(theta)
    raise NoMaximum


def summarize(
    likelihood: Likelihood,
    theta: Floats,
    point: Point,
    identified: tuple[np.ndarray, Floats],
    free: np.ndarray,
) -> Solution:
    """The components at a maximum, with their covariance from the observed information, as in lmerTest."""
    score, expected, observed = point.derivatives()
    if _step(score, observed, free) is None:
        raise NoMaximum
    variances = Variances.from_information(likelihood.names, theta, observed, free, identified[1])
    if held := tuple(
        name for name, stuck in zip(likelihood.names, identified[0] & ~free, strict=True) if stuck
    ):
        unbounded = Variances.from_information(likelihood.names, theta, expected, *identified)
        variances = replace(variances, held=held, unbounded=unbounded)
    return Solution(point, variances)
