"""p values and critical values for a family of t statistics, adjusted for their number."""

from typing import NamedTuple

import numpy as np
from scipy import special

from obswidgets._typing import Flags, Floats
from obswidgets.analysis.inference.largest_t import control_tail, critical_values, range_tail, studentized
from obswidgets.analysis.inference.multiple_range import RANGE_TESTS

ADJUSTMENTS = ("none", "tukey", "bonferroni", "holm", "scheffe", "dunnett", *RANGE_TESTS)

_LOADING_STEPS = 200
# A loading of 1 would leave a statistic no variance of its own, and Dunnett's integral divides by that.
_LARGEST_LOADING = 0.995
# Keeps a divisor from being zero.
_TINY = 1e-12
# Critical values may be interpolated, so a t within this share of one is judged by its p value.
_BORDERLINE = 1e-4


class Adjusted(NamedTuple):
    """Each comparison's p value, and the multiple of its standard error that gives its interval."""

    p: Floats
    critical: Floats


def two_sided_p(t: Floats, df: Floats) -> Floats:
    """The p value of one t statistic by itself."""
    return np.asarray(2 * special.stdtr(df, -np.abs(t)))


def t_critical(df: Floats, alpha: float) -> Floats:
    """The value that |t| exceeds with probability alpha."""
    return np.asarray(-special.stdtrit(df, alpha / 2))


def adjust_family(
    adjust: str, t: Floats, df: Floats, means: int, level: float, loadings: Floats | None = None
) -> Adjusted:
    """Adjust the comparisons among `means` means. Dunnett's method needs their `loadings`."""
    t = np.abs(t)
    alpha = 1 - level
    count = len(t)
    unadjusted = two_sided_p(t, df)
    if adjust == "none" or means == 2 or count == 0:
        return Adjusted(unadjusted, t_critical(df, alpha))

    if adjust == "scheffe":
        # Over all contrasts, the largest t²/rank has an F distribution (Scheffé, 1953).
        rank = means - 1
        return Adjusted(special.fdtrc(rank, df, t**2 / rank), np.sqrt(rank * special.fdtri(rank, df, level)))

    if adjust in ("tukey", "dunnett"):
        if loadings is None:
            log_tail = range_tail(means)
            statistics = means * (means - 1) // 2
        else:
            log_tail = control_tail(loadings)
            statistics = count
        # Error in the quadrature must not put an adjusted p below the unadjusted one.
        p = np.maximum(unadjusted, studentized(log_tail, t, df))
        return Adjusted(p, critical_values(log_tail, df, alpha, statistics))

    bonferroni_critical = t_critical(df, alpha / count)
    if adjust == "holm":
        return Adjusted(_holm(unadjusted).clip(max=1), bonferroni_critical)
    return Adjusted((unadjusted * count).clip(max=1), bonferroni_critical)


def tukey_rejects(t: Floats, df: Floats, means: int, level: float) -> Flags:
    """Whether each of Tukey's p values is below 1 − `level`. With many means that is far quicker to find."""
    t = np.abs(t)
    critical = critical_values(range_tail(means), df, 1 - level, means * (means - 1) // 2)
    rejects: Flags = t > critical
    borderline = np.abs(t - critical) < _BORDERLINE * critical
    p = adjust_family("tukey", t[borderline], df[borderline], means, level).p
    rejects[borderline] = p < 1 - level
    return rejects


def _holm(p: Floats) -> Floats:
    """Holm (1979): the smallest of n p values times n, the next times n − 1, and so on, kept in order."""
    ascending = np.argsort(p)
    multipliers = np.arange(len(p), 0, -1)
    adjusted = np.empty(len(p))
    adjusted[ascending] = np.maximum.accumulate(p[ascending] * multipliers)
    return adjusted


def factor_loadings(correlation: Floats) -> tuple[Floats, float]:
    """The λ whose products λᵢλⱼ come nearest to the correlations (Hsu, 1992), and the largest misfit."""
    off_diagonal = correlation - np.diag(correlation.diagonal())
    others = max(len(correlation) - 1, 1)
    loadings = np.sqrt(np.abs(off_diagonal).sum(axis=1) / others)
    for _ in range(_LOADING_STEPS):
        # Each loading by least squares, given the others. Going half way keeps the steps from oscillating.
        others_squared = np.maximum(loadings @ loadings - loadings**2, _TINY)
        fitted = off_diagonal @ loadings / others_squared
        loadings = ((loadings + fitted) / 2).clip(-_LARGEST_LOADING, _LARGEST_LOADING)
    misfit = off_diagonal - np.outer(loadings, loadings) + np.diag(loadings**2)
    return np.abs(loadings), float(np.abs(misfit).max())
