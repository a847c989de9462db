"""Confidence limits for a combination of independent mean squares."""

from itertools import combinations, product

import numpy as np
from scipy import special

from obswidgets._typing import Floats


def component_limits(weights: Floats, ms: Floats, df: Floats, level: float = 0.95) -> tuple[Floats, Floats]:
    """Limits for the expectation of `weights @ ms`; `ms` may have a column for each of many trials.

    Exact for one mean square. For a sum, the modified large-sample limits of Graybill and Wang (1980); for
    a difference, those of Ting, Burdick, Graybill, Jeyaratnam and Lu (1990).
    """
    tail = (1 - level) / 2
    added, taken = np.flatnonzero(weights > 0), np.flatnonzero(weights < 0)
    size = (np.abs(weights) * ms.T).T
    g, h = 1 - df / special.chdtri(df, tail), df / special.chdtri(df, 1 - tail) - 1

    def spread(shrinking: np.ndarray, growing: np.ndarray) -> Floats:
        """The distance to the limit at which the first mean squares shrink and the second grow."""
        total = g[shrinking] ** 2 @ size[shrinking] ** 2 + h[growing] ** 2 @ size[growing] ** 2
        for q, r in product(shrinking, growing):
            f = special.fdtri(df[q], df[r], 1 - tail)
            total = total + ((f - 1) ** 2 - g[q] ** 2 * f**2 - h[r] ** 2) / f * size[q] * size[r]
        for q, t in combinations(shrinking, 2) if len(growing) else ():
            both = df[q] + df[t]
            pooled = (1 - both / special.chdtri(both, tail)) ** 2 * both**2 / (df[q] * df[t])
            term = pooled - g[q] ** 2 * df[q] / df[t] - g[t] ** 2 * df[t] / df[q]
            total = total + term / (len(shrinking) - 1) * size[q] * size[t]
        return np.sqrt(np.maximum(total, 0))

    estimate = weights @ ms
    return estimate - spread(added, taken), estimate + spread(taken, added)
