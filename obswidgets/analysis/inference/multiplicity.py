"""Adjusted p values and critical values for a family of t statistics."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from obswidgets._typing import Floats
from obswidgets.progress import steps

ADJUSTMENTS = ("none", "tukey", "bonferroni", "holm", "scheffe", "dunnett")
# The log of P(largest |z| > t), for a family of standard normal statistics.
LogTail = Callable[[Floats], Floats]
_REACH = 14.0


def _tabulate(tail: Callable[[Floats], Floats]) -> LogTail:
    """Interpolate a family's tail relative to a single statistic's. That ratio is smooth and levels off."""
    from scipy.interpolate import CubicSpline

    t = np.linspace(0, _REACH, 421)
    ratio = CubicSpline(t, np.log(tail(t)) - special.log_ndtr(-t))
    return lambda x: ratio(np.minimum(x, _REACH)) + special.log_ndtr(-x)


def _expect(values: Floats, z: Floats) -> Floats:
    """The mean over a standard normal variable, on an even grid."""
    return values @ (np.exp(-(z**2) / 2) * (z[1] - z[0]) / np.sqrt(2 * np.pi))


@lru_cache(maxsize=32)
def _range_tail(means: int) -> LogTail:
    def tail(t: Floats) -> Floats:
        z = np.linspace(-8, 18, 261)
        inside = special.ndtr(z - np.sqrt(2) * t[:, None]) / special.ndtr(z)
        with np.errstate(divide="ignore"):
            escapes = -np.expm1((means - 1) * np.log1p(-inside))
        return _expect(means * special.ndtr(z) ** (means - 1) * escapes, z)

    return _tabulate(tail)


def _control_tail(loadings: Floats) -> LogTail:
    """Dunnett (1955): statistics whose correlations are products of these loadings."""

    def tail(t: Floats) -> Floats:
        z, log_inside = np.linspace(-18, 18, 721), 0.0
        for loading, count in zip(
            *np.unique(loadings.round(7 if len(loadings) < 30 else 3), return_counts=True), strict=True
        ):
            spread = np.sqrt(1 - loading**2)
            outside = sum(special.ndtr((sign * loading * z - t[:, None]) / spread) for sign in (1, -1))
            with np.errstate(divide="ignore"):
                log_inside = log_inside + count * np.log1p(-np.minimum(outside, 1))
        return _expect(-np.expm1(log_inside), z)

    return _tabulate(tail)


def factor_loadings(correlation: Floats) -> tuple[Floats, float]:
    """The products that come nearest to the correlations (Hsu, 1992), and the largest misfit."""
    off = correlation - np.diag(correlation.diagonal())
    loadings = np.sqrt(np.abs(off).sum(axis=1) / max(len(off) - 1, 1))
    for _ in range(200):
        fitted = off @ loadings / np.maximum(loadings @ loadings - loadings**2, 1e-12)
        loadings = ((loadings + fitted) / 2).clip(-0.995, 0.995)
    misfit = off - np.outer(loadings, loadings) + np.diag(loadings**2)
    return np.abs(loadings), float(np.abs(misfit).max())


def _studentized(log_tail: LogTail, t: Floats, df: Floats) -> Floats:
    """The tail once the standard error is estimated on df, by quadrature over its logarithm."""
    found = np.empty(len(t))
    starts = range(0, len(t), 4000)
    for start in steps(starts, "Adjusting the p values", len(starts)):
        part = slice(start, start + starts.step)
        nu, size = df[part, None], t[part, None]
        low = 0.5 * np.log(nu / (nu + size**2)) - np.maximum(7 / np.sqrt(2 * nu) + 4 / np.sqrt(nu), 28 / nu)
        # Laurent and Massart's (2000) bound leaves out less than exp(-36) of the χ² distribution.
        high = 0.5 * np.log1p(12 / np.sqrt(nu) + 72 / nu)
        x = low + (high - low) * np.linspace(0, 1, 301)
        log_density = (
            np.log(2) + nu / 2 * np.log(nu / 2) - special.gammaln(nu / 2) + nu * (x - np.exp(2 * x) / 2)
        )
        found[part] = np.exp(log_density + log_tail(size * np.exp(x))).sum(axis=1) * (high - low)[:, 0] / 300
    return found.clip(max=1)


def _critical(log_tail: LogTail, df: Floats, alpha: float, count: int) -> Floats:
    """By false position between the unadjusted and Bonferroni's value; interpolated where df are many."""
    from scipy.interpolate import CubicSpline

    distinct, which = np.unique(df, return_inverse=True)
    nodes = (
        np.geomspace(distinct[0], distinct[-1], 60)
        if len(distinct) > 60 and distinct[-1] > 1.0001 * distinct[0]
        else distinct
    )
    ends = [np.log(-special.stdtrit(nodes, alpha / 2 / times)) for times in (1, count + 1)]
    gaps = [np.log(_studentized(log_tail, np.exp(end), nodes) / alpha) for end in ends]
    for _ in range(40):
        moving = (np.abs(gaps[1]) > 1e-10) & (gaps[0] != gaps[1])
        if not moving.any():
            break
        guess = ends[1] - moving * gaps[1] * (ends[1] - ends[0]) / np.where(moving, gaps[1] - gaps[0], 1)
        gap = np.log(_studentized(log_tail, np.exp(guess), nodes) / alpha)
        crossed = gap * gaps[1] < 0
        ends = [np.where(crossed, ends[1], ends[0]), guess]
        gaps = [np.where(crossed, gaps[1], gaps[0] / 2), gap]
    return np.exp(ends[1][which] if nodes is distinct else CubicSpline(np.log(nodes), ends[1])(np.log(df)))


def adjust_family(
    adjust: str, t: Floats, df: Floats, means: int, level: float, loadings: Floats | None = None
) -> tuple[Floats, Floats]:
    """p values, and the multiples of a standard error for intervals, for comparisons among `means` means."""
    t, alpha, count = np.abs(t), 1 - level, len(t)
    p = 2 * special.stdtr(df, -t)
    if adjust == "none" or means == 2 or not count:
        return p, -special.stdtrit(df, alpha / 2)
    if adjust == "scheffe":
        rank = means - 1
        return special.fdtrc(rank, df, t**2 / rank), np.sqrt(rank * special.fdtri(rank, df, level))
    if adjust in ("tukey", "dunnett"):
        log_tail = _range_tail(means) if loadings is None else _control_tail(loadings)
        pairs = means * (means - 1) // 2 if loadings is None else count
        return np.maximum(p, _studentized(log_tail, t, df)), _critical(log_tail, df, alpha, pairs)
    adjusted = p * count
    if adjust == "holm":
        order = np.argsort(p)
        adjusted[order] = np.maximum.accumulate(p[order] * np.arange(count, 0, -1))
    return adjusted.clip(max=1), -special.stdtrit(df, alpha / 2 / count)
