"""The distribution of the largest |t| in a family, for Tukey's and Dunnett's methods.

It is found in two steps. First the standard error is taken as known, so that the statistics are normal, and
the tail P(largest |z| > t) is tabulated once for the family. Then that tail is averaged over the distribution
of the estimated standard error. The df need not be whole, and each comparison may have its own.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from obswidgets._typing import Floats
from obswidgets.progress import steps

# The log of P(largest |z| > t), for a family of standard normal statistics.
LogTail = Callable[[Floats], Floats]

# The values of t at which a tail is tabulated. Beyond them it is a constant multiple of one statistic's.
_TABULATED_AT = np.linspace(0, 14, 421)
# The values of a standard normal variable that the two integrals run over.
_LARGEST_MEAN_GRID = np.linspace(-8, 18, 261)
_COMMON_FACTOR_GRID = np.linspace(-18, 18, 721)
# Equal loadings are integrated once. From this many up, they count as equal at fewer decimals.
_MANY_LOADINGS = 30

# The integral over the standard error has this many intervals, and takes this many statistics at a time.
_INTERVALS = 300
_BATCH = 4000

# With more distinct df than this, critical values are found at this many, and interpolated.
_MOST_NODES = 60
# The largest df must be this many times the least, or the nodes would be too close to interpolate between.
_LEAST_SPREAD = 1.0001
_MOST_STEPS = 40
# A critical value is found when its tail is within this share of alpha.
_TAIL_TOLERANCE = 1e-10


@lru_cache(maxsize=32)
def range_tail(means: int) -> LogTail:
    """Tukey's family: all the differences between this many independent means.

    The largest mean z has density k φ(z) Φ(z)ᵏ⁻¹. Given it, each other mean is more than √2 t below it with
    probability Φ(z − √2 t)/Φ(z), and the range exceeds √2 t if any is.
    """
    t = _TABULATED_AT[:, None]
    z = _LARGEST_MEAN_GRID
    one_far = special.ndtr(z - np.sqrt(2) * t) / special.ndtr(z)
    with np.errstate(divide="ignore"):
        any_far = -np.expm1((means - 1) * np.log1p(-one_far))
    return _interpolated(_normal_mean(means * special.ndtr(z) ** (means - 1) * any_far, z))


def control_tail(loadings: Floats) -> LogTail:
    """Dunnett's (1955) family: statistics whose correlations are products of these loadings λ.

    Each is λz + √(1 − λ²) e, with z in common and e its own. So, given z, they are independent.
    """
    decimals = 7
    if len(loadings) >= _MANY_LOADINGS:
        decimals = 3
    distinct, counts = np.unique(loadings.round(decimals), return_counts=True)

    t = _TABULATED_AT[:, None]
    z = _COMMON_FACTOR_GRID
    log_all_inside = np.zeros((len(t), len(z)))
    for loading, count in zip(distinct, counts, strict=True):
        own_sd = np.sqrt(1 - loading**2)
        above = special.ndtr((loading * z - t) / own_sd)
        below = special.ndtr((-loading * z - t) / own_sd)
        with np.errstate(divide="ignore"):
            log_all_inside += count * np.log1p(-np.minimum(above + below, 1))
    return _interpolated(_normal_mean(-np.expm1(log_all_inside), z))


def _normal_mean(values: Floats, z: Floats) -> Floats:
    """The mean of each row over a standard normal variable, whose values are the even grid `z`."""
    weights = np.exp(-(z**2) / 2) * (z[1] - z[0]) / np.sqrt(2 * np.pi)
    return np.asarray(values @ weights)


def _interpolated(tail: Floats) -> LogTail:
    """Interpolate a family's tail relative to a single statistic's. That ratio is smooth and levels off."""
    from scipy.interpolate import CubicSpline

    log_ratio = CubicSpline(_TABULATED_AT, np.log(tail) - special.log_ndtr(-_TABULATED_AT))

    def log_tail(t: Floats) -> Floats:
        return np.asarray(log_ratio(np.minimum(t, _TABULATED_AT[-1])) + special.log_ndtr(-t))

    return log_tail


def studentized(log_tail: LogTail, t: Floats, df: Floats) -> Floats:
    """P(largest |t| > t), once the standard error is estimated on df."""
    p = np.empty(len(t))
    starts = range(0, len(t), _BATCH)
    for start in steps(starts, "Adjusting the p values", len(starts)):
        batch = slice(start, start + _BATCH)
        p[batch] = _mean_over_standard_error(log_tail, t[batch, None], df[batch, None])
    return p.clip(max=1)


def _mean_over_standard_error(log_tail: LogTail, t: Floats, nu: Floats) -> Floats:
    """The mean of the normal tail at ts, where νs² is χ² on ν df. The integral is over x = log s."""
    # The integrand peaks near this x. Below it, it falls like a normal density if ν is large, and like
    # exp(νx) if ν is small.
    peak = 0.5 * np.log(nu / (nu + t**2))
    low = peak - np.maximum(7 / np.sqrt(2 * nu) + 4 / np.sqrt(nu), 28 / nu)
    # Laurent and Massart's (2000) bound leaves out less than exp(-36) of the χ² distribution.
    high = 0.5 * np.log1p(12 / np.sqrt(nu) + 72 / nu)
    x = low + (high - low) * np.linspace(0, 1, _INTERVALS + 1)

    log_constant = np.log(2) + nu / 2 * np.log(nu / 2) - special.gammaln(nu / 2)
    log_density = log_constant + nu * (x - np.exp(2 * x) / 2)
    integrand = np.exp(log_density + log_tail(t * np.exp(x)))
    return np.asarray(integrand.sum(axis=1) * (high - low)[:, 0] / _INTERVALS)


def critical_values(log_tail: LogTail, df: Floats, alpha: float, statistics: int) -> Floats:
    """For each df, the value that the largest of this many |t| exceeds with probability alpha."""
    from scipy.interpolate import CubicSpline

    distinct, which = np.unique(df, return_inverse=True)
    if len(distinct) > _MOST_NODES and distinct[-1] > _LEAST_SPREAD * distinct[0]:
        nodes = np.geomspace(distinct[0], distinct[-1], _MOST_NODES)
        spline = CubicSpline(np.log(nodes), _log_critical(log_tail, nodes, alpha, statistics))
        return np.asarray(np.exp(spline(np.log(df))))
    return np.asarray(np.exp(_log_critical(log_tail, distinct, alpha, statistics)[which]))


def _log_critical(log_tail: LogTail, df: Floats, alpha: float, statistics: int) -> Floats:
    """Solve for the log of each critical value, by the Illinois form of false position."""

    def gap_at(log_t: Floats) -> Floats:
        return np.asarray(np.log(studentized(log_tail, np.exp(log_t), df) / alpha))

    # The root lies between the unadjusted value and Bonferroni's for one more statistic.
    other: Floats = np.log(-special.stdtrit(df, alpha / 2))
    latest: Floats = np.log(-special.stdtrit(df, alpha / 2 / (statistics + 1)))
    other_gap = gap_at(other)
    latest_gap = gap_at(latest)
    for _ in range(_MOST_STEPS):
        moving = (np.abs(latest_gap) > _TAIL_TOLERANCE) & (other_gap != latest_gap)
        if not moving.any():
            break
        rise = np.where(moving, latest_gap - other_gap, 1)
        guess = np.where(moving, latest - latest_gap * (latest - other) / rise, latest)
        guess_gap = gap_at(guess)

        # Keep the root between the two. An end that stays has its gap halved, so that it soon moves.
        crossed = guess_gap * latest_gap < 0
        other = np.where(crossed, latest, other)
        other_gap = np.where(crossed, latest_gap, other_gap / 2)
        latest = guess
        latest_gap = guess_gap
    return latest
