"""The multiple range tests of Student, Newman and Keuls (Keuls, 1952) and of Duncan (1955).

The means are put in order. Two that span r of them, themselves included, are judged by the studentized range
of r means, with their own standard error and df (Kramer, 1956). The stopping rule is that no pair differs if
it lies within a range that does not. So a pair's p value, the least level at which it is found to differ, is
the largest of its own and those of the ranges around it.
"""

from functools import cache

import numpy as np
from scipy import special

from obswidgets._typing import Codes, Floats
from obswidgets.analysis.inference.largest_t import range_tail, studentized

RANGE_TESTS = ("duncan", "snk")

# Means closer than this share of the whole range are tied, whatever their last bits.
_TIED = 1e-10
# Above this tail probability, one less it has too few digits for Duncan's root, and is found by itself.
_NEARLY_CERTAIN = 0.99

# The logs of the ranges at which their distribution is tabulated, and the grid for the largest mean.
_LOG_RANGES = np.linspace(np.log(1e-3), np.log(14), 160)
_LARGEST_MEAN_GRID = np.linspace(-7, 9, 801)
# The integral over the standard error has this many intervals.
_INTERVALS = 300
# Keeps the log of a t of zero finite.
_TINY = 1e-300


def ranks_with_ties(means: Floats) -> Codes:
    """Each mean's place among the distinct values, from the smallest up."""
    ascending = np.argsort(means)
    rises = np.diff(means[ascending]) > _TIED * np.ptp(means)
    ranks = np.zeros(len(means), np.intp)
    ranks[ascending[1:]] = np.cumsum(rises)
    return ranks


def stepwise_p(test: str, means: Floats, first: Codes, second: Codes, t: Floats, df: Floats) -> Floats:
    """The p value of each pair, given as places among the means. Every pair must be there."""
    ranks = ranks_with_ties(means)
    low = np.minimum(ranks[first], ranks[second])
    high = np.maximum(ranks[first], ranks[second])
    # A range holds every mean that ties with one of its ends, so the order of the labels does not matter.
    means_below = np.concatenate([[0], np.cumsum(np.bincount(ranks))])
    spans = means_below[high + 1] - means_below[low]

    own = np.empty(len(t))
    for span in np.unique(spans).tolist():
        pairs = spans == span
        own[pairs] = _range_p(test, span, np.abs(t[pairs]), df[pairs])
    return _with_stopping_rule(own, low, high)


def _with_stopping_rule(p: Floats, low: Codes, high: Codes) -> Floats:
    """The largest p among the ranges that start at or below each pair's low end, and reach its high end."""
    count = high.max() + 1
    by_ends = np.zeros((count, count))
    np.maximum.at(by_ends, (low, high), p)
    from_below = np.maximum.accumulate(by_ends, axis=0)
    around = np.maximum.accumulate(from_below[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(around[low, high])


def _range_p(test: str, span: int, t: Floats, df: Floats) -> Floats:
    """The p value of ranges of `span` means, before the stopping rule."""
    unadjusted = np.asarray(2 * special.stdtr(df, -t))
    if span == 2:
        return unadjusted
    # Error in the quadrature must not put the tail below the unadjusted one.
    tail = np.maximum(unadjusted, studentized(range_tail(span), t, df))
    if test == "snk":
        return np.asarray(tail)

    # Duncan tests r means at the level 1 − (1 − α)^(r − 1). Solve that for α.
    close = tail > _NEARLY_CERTAIN
    log_within = np.log1p(-np.minimum(tail, _NEARLY_CERTAIN))
    if close.any():
        log_within[close] = _log_studentized_within(span, t[close, None], df[close, None])
    return np.asarray(-np.expm1(log_within / (span - 1)))


@cache
def _log_chance_within() -> Floats:
    """log(Φ(z) − Φ(z − w)): that one mean is below the largest, z, by less than the range w."""
    z = _LARGEST_MEAN_GRID
    w = np.exp(_LOG_RANGES)[:, None]
    # By symmetry the interval is moved to the lower tail, where the difference keeps its digits.
    middle = -np.abs(z - w / 2)
    return np.asarray(np.log(special.ndtr(middle + w / 2) - special.ndtr(middle - w / 2)))


def _log_normal_within(span: int, log_range: Floats) -> Floats:
    """log P(range ≤ w) for r standard normal means. That chance is r ∫ φ(z) (Φ(z) − Φ(z − w))^(r − 1) dz."""
    from scipy.interpolate import CubicSpline

    z = _LARGEST_MEAN_GRID
    log_weights = np.log(span * (z[1] - z[0]) / np.sqrt(2 * np.pi)) - z**2 / 2
    tabulated = special.logsumexp(log_weights + (span - 1) * _log_chance_within(), axis=1)
    inside_table = CubicSpline(_LOG_RANGES, tabulated)(log_range.clip(_LOG_RANGES[0], _LOG_RANGES[-1]))
    # Below the table the chance is proportional to w^(r − 1).
    return np.asarray(inside_table + (span - 1) * np.minimum(log_range - _LOG_RANGES[0], 0))


def _log_studentized_within(span: int, t: Floats, nu: Floats) -> Floats:
    """The log of the mean of that chance at w = √2 ts, where νs² is χ² on ν df. The integral is in log s."""
    # A small range is likelier with a large s, as if the χ² had up to r more df.
    most_df = nu + span
    low = -np.maximum(9 / np.sqrt(nu), 28 / (nu + 2))
    high = 0.5 * np.log((most_df + 12 * np.sqrt(most_df) + 72) / nu)
    x = low + (high - low) * np.linspace(0, 1, _INTERVALS + 1)

    log_density = nu * (x - np.exp(2 * x) / 2)
    log_chance = _log_normal_within(span, np.log(np.sqrt(2) * t + _TINY) + x)
    log_constant = np.log(2) + nu / 2 * np.log(nu / 2) - special.gammaln(nu / 2)
    log_step = np.log((high - low) / _INTERVALS)
    return np.asarray(special.logsumexp(log_density + log_chance + log_constant + log_step, axis=1))
