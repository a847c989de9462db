"""Confidence limits for a combination of independent mean squares."""

from itertools import combinations, product

import numpy as np
from scipy import special

from obswidgets._typing import Codes, Floats


def component_limits(weights: Floats, ms: Floats, df: Floats, level: float = 0.95) -> tuple[Floats, Floats]:
    """Limits for the expectation of `weights @ ms`; `ms` may have a column for each of many trials.

    Exact for one mean square. For a sum, the modified large-sample limits of Graybill and Wang (1980); for
    a difference, those of Ting, Burdick, Graybill, Jeyaratnam and Lu (1990).
    """
    tail = (1 - level) / 2
    added = np.flatnonzero(weights > 0)
    subtracted = np.flatnonzero(weights < 0)
    size = (np.abs(weights) * ms.T).T

    estimate = weights @ ms
    lower = estimate - _distance(size, df, tail, shrinking=added, growing=subtracted)
    upper = estimate + _distance(size, df, tail, shrinking=subtracted, growing=added)
    return lower, upper


def _distance(size: Floats, df: Floats, tail: float, shrinking: Codes, growing: Codes) -> Floats:
    """How far the limit is at which some mean squares shrink and the others grow, in Ting et al.'s letters.

    `size` is each mean square times the absolute value of its weight.
    """
    # Alone, a mean square's exact limits are 1 − G and 1 + H times itself.
    g = 1 - df / special.chdtri(df, tail)
    h = df / special.chdtri(df, 1 - tail) - 1
    squared = g[shrinking] ** 2 @ size[shrinking] ** 2 + h[growing] ** 2 @ size[growing] ** 2

    # G_qr makes the limit of a difference zero just when the F test of the two is on its critical value.
    for q, r in product(shrinking, growing):
        f = special.fdtri(df[q], df[r], 1 - tail)
        g_qr = ((f - 1) ** 2 - g[q] ** 2 * f**2 - h[r] ** 2) / f
        squared = squared + g_qr * size[q] * size[r]

    # G*_qt makes it exact where two mean squares could be pooled. Graybill and Wang's sum has no such term.
    if len(growing):
        for q, t in combinations(shrinking, 2):
            pooled_df = df[q] + df[t]
            pooled_g = 1 - pooled_df / special.chdtri(pooled_df, tail)
            together = pooled_g**2 * pooled_df**2 / (df[q] * df[t])
            g_qt = (together - g[q] ** 2 * df[q] / df[t] - g[t] ** 2 * df[t] / df[q]) / (len(shrinking) - 1)
            squared = squared + g_qt * size[q] * size[t]

    distance: Floats = np.sqrt(np.maximum(squared, 0))
    return distance
