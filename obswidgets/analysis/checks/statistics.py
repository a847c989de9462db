"""The statistics of the checks. Each takes residuals with a row for each unit and a column for each trial.

The residuals z have been divided by their standard deviations, apart from a common factor. `freedom` is one
less each unit's leverage. No statistic depends on the common factor.
"""

import numpy as np
from scipy import special

from obswidgets._typing import Floats
from obswidgets.design.layout.partition import Partition

# Royston's (1992) corrections to the two outermost weights, as polynomials in 1/√n, highest power first.
_LAST_WEIGHT = (-2.706056, 4.434685, -2.071190, -0.147981, 0.221157, 0.0)
_NEXT_WEIGHT = (-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0.0)
# Up to this many values, only the last weight is corrected.
_FEW_VALUES = 5
# A sum of squares below this share of the whole is rounding. It keeps a ratio or a log finite.
_LEAST_SHARE = 1e-12


def _shapiro_wilk_weights(count: int) -> Floats:
    """Royston's (1992) approximation, for four values or more."""
    scores = special.ndtri((np.arange(1, count + 1) - 0.375) / (count + 0.25))
    corrections = [_NEXT_WEIGHT, _LAST_WEIGHT]
    if count <= _FEW_VALUES:
        corrections = [_LAST_WEIGHT]
    ends = len(corrections)
    outer = scores[-ends:] / np.linalg.norm(scores)
    outer += [np.polyval(correction, 1 / np.sqrt(count)) for correction in corrections]
    inner = scores[ends:-ends]
    inner = inner * np.sqrt((1 - 2 * outer @ outer) / (inner @ inner))
    return np.concatenate([-outer[::-1], inner, outer])


def shapiro_wilk(z: Floats) -> Floats:
    """W (Shapiro and Wilk, 1965). It is near 1 for normal values."""
    total = len(z) * z.var(axis=0)
    return np.asarray((_shapiro_wilk_weights(len(z)) @ np.sort(z, axis=0)) ** 2 / total)


def levene(z: Floats, groups: Partition) -> Floats:
    """The one-way F of the residuals' sizes (Levene, 1960)."""
    sizes = np.abs(z)
    means = groups.means(sizes)
    between = groups.sizes @ (means - sizes.mean(axis=0)) ** 2
    within = ((sizes - means[groups.codes]) ** 2).sum(axis=0)
    # Where the layout makes the groups' means equal, or leaves no spread within them, F is a constant.
    rounding = _LEAST_SHARE * (sizes**2).sum(axis=0)
    between = np.where(between > rounding, between, 0.0)
    within = np.where(within > rounding, within, _LEAST_SHARE * np.maximum(between, rounding))
    return np.asarray(between / (groups.count - 1) / (within / (len(z) - groups.count)))


def group_variances(z: Floats, freedom: Floats, groups: Partition) -> tuple[Floats, Floats]:
    """Each group's error mean square, and its share of the df."""
    df = groups.indicator.T @ freedom
    squares = groups.indicator.T @ (freedom[:, None] * z**2)
    return squares / df[:, None], df


def bartlett(z: Floats, freedom: Floats, groups: Partition) -> Floats:
    """Bartlett's (1937) corrected χ² for the groups' error mean squares."""
    variances, df = group_variances(z, freedom, groups)
    pooled = df @ variances / df.sum()
    uncorrected = -df @ np.log(np.maximum(variances / pooled, _LEAST_SHARE))
    correction = 1 + ((1 / df).sum() - 1 / df.sum()) / (3 * (groups.count - 1))
    return np.asarray(uncorrected / correction)


def studentized(z: Floats, freedom: Floats) -> Floats:
    """Each residual over its estimated standard deviation."""
    return np.asarray(z / np.sqrt(freedom @ z**2 / freedom.sum()))


def largest_studentized(z: Floats, freedom: Floats) -> Floats:
    return np.asarray(np.abs(studentized(z, freedom)).max(axis=0))


def nonadditivity(z: Floats, freedom: Floats, direction: Floats, df: int) -> Floats:
    """Tukey's (1949) F, for the one df of the residuals that lies along a direction of unit length."""
    errors = np.sqrt(freedom)[:, None] * z
    along = (direction @ errors) ** 2
    total = (errors**2).sum(axis=0)
    return np.asarray(along / (np.maximum(total - along, _LEAST_SHARE * total) / (df - 1)))
