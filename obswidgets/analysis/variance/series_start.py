"""Where a series' search starts. Each of its steps is costly, so it pays to start near the maximum.

For the moments, each random term is swept out in turn from the coarsest. Its sum of squares holds its own
variance, and some of the error and of each term within it. Those shares are found as if the layout were
orthogonal. Whatever the start, it is the search in `newton.py` that decides whether a maximum is reached.
"""

from typing import NamedTuple

import numpy as np

from obswidgets._typing import Flags, Floats
from obswidgets.analysis.variance.border import WIDE_BORDER
from obswidgets.analysis.variance.newton import CONVERGED, VERY_NEAR
from obswidgets.analysis.variance.series_point import SeriesLikelihood
from obswidgets.analysis.variance.variances import root_of_inverse
from obswidgets.design.layout.partition import Partition
from obswidgets.design.linear.column_space import ModelSpace
from obswidgets.progress import steps

# A term with fewer df than this has none of its own.
_LEAST_DF = 0.5
_MOST_CHEAP_STEPS = 6
# A pseudo mean square that moves by more than this share of itself is too far off to be corrected.
_SLIGHT_MOVE = 0.5


class _Sweep(NamedTuple):
    """For each component: whether its term lies within some groups, and its multiple in their squares."""

    within: Flags
    shares: Floats

    @classmethod
    def of(cls, groups: Partition, random: list[Partition]) -> "_Sweep":
        shares = np.zeros(1 + len(random))
        shares[0] = groups.count
        for place, term in enumerate(random, 1):
            if term is groups:
                shares[place] = groups.plots
            elif term.refines(groups):
                shares[place] = term.sizes @ (term.sizes / groups.size_around(term))
        return cls(shares > 0, shares)


def swept_moments(random: list[Partition], model: ModelSpace, residual: Floats) -> Floats | None:
    """The bottom error and then the `random` terms, which run from the finest. They may be negative.

    None if some term has no df of its own.
    """
    squares = np.zeros(1 + len(random))
    # The expected sums of squares, with a row for each sweep and a column for each component.
    expected = np.zeros((len(squares), len(squares)))
    # The fixed model's largest term has been swept out already.
    swept = [_Sweep.of(model.partitions[0], random)]
    for place in reversed(range(1, len(squares))):
        groups = random[place - 1]
        means = groups.means(residual)
        squares[place] = groups.sizes @ means**2
        residual = residual - means[groups.codes]

        sweep = _Sweep.of(groups, random)
        for earlier in swept:
            if earlier.within[place]:
                sweep.shares[sweep.within] -= earlier.shares[sweep.within]
        expected[place] = sweep.shares
        swept.append(sweep)
    squares[0] = residual @ residual
    expected[0, 0] = len(residual) - model.rank - expected[1:, 0].sum()

    if expected[:, 0].min() < _LEAST_DF or expected.diagonal().min() < _LEAST_DF:
        return None
    return np.asarray(np.linalg.lstsq(expected, squares, rcond=None)[0], dtype=float)


def after_cheap_steps(likelihood: SeriesLikelihood, start: Floats) -> Floats:
    """Steps by the average information, for as long as they climb and keep every component above zero.

    In a wide border each takes under half the time of one of Newton's. In a narrow one they gain nothing.
    """
    if likelihood.products.fixed + likelihood.products.columns.width <= WIDE_BORDER:
        return start
    best: Floats = start
    theta: Floats = start
    least_value = -np.inf
    previous_decrement = 0.0
    for _ in steps(range(_MOST_CHEAP_STEPS), "Nearing the maximum"):
        point = likelihood.at(theta)
        if point is None or point.value < least_value:
            break
        best = theta
        score, information = point.score_and_average()
        # As shares of the components, which have no units.
        shares = _scoring_step(score * theta, information * theta * theta[:, None])
        if shares is None or not (shares > -1).all():
            break
        theta = np.asarray(theta * (1 + shares))
        decrement = float(score @ (theta - best))
        # The decrement falls by about the same factor at each step, which foretells the next.
        if decrement**2 < CONVERGED * previous_decrement:
            return theta
        previous_decrement = decrement
        # Very near the maximum, rounding can hide the gain.
        least_value = point.value - VERY_NEAR
    return best


def _scoring_step(score: Floats, average: Floats) -> Floats | None:
    """Nearly Fisher's step from components of 1, given the average information. None if there is none.

    For a lone mean square, the average information moves its expectation by a share s, where Fisher's step,
    s / (1 − s), is exact. So that is applied to each pseudo mean square of `Variances.from_information`.
    """
    try:
        root = root_of_inverse(average)
    except np.linalg.LinAlgError:
        return None
    ms = np.linalg.solve(root, np.ones(len(score)))
    moves = root.T @ score
    is_slight = np.abs(moves) < _SLIGHT_MOVE * np.abs(ms)
    moves[is_slight] /= 1 - moves[is_slight] / ms[is_slight]
    step: Floats = root @ moves
    return step
