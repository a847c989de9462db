"""The measures of sphericity. Their arguments may have further axes in front, one entry for each trial.

`products` are the cross-products of residuals on n df, times by times. Each unit's mean is taken out first,
which leaves the same traces and nonzero eigenvalues as k orthonormal contrasts of the k + 1 times would.
"""

import math

import numpy as np
from scipy import special

from obswidgets._typing import Floats

# Huynh and Feldt's denominator below this share of kn is zero but for rounding.
_ROUNDING = 1e-12


def centred_products(residuals: Floats) -> Floats:
    """The cross-products, from residuals that are units by times."""
    centred = residuals - residuals.mean(axis=-1, keepdims=True)
    return np.asarray(np.swapaxes(centred, -1, -2) @ centred)


def greenhouse_geisser(products: Floats) -> Floats:
    """ε = tr(S)² / (k tr(S²)), which lies between 1/k and 1 (Box, 1954; Greenhouse and Geisser, 1959)."""
    k = products.shape[-1] - 1
    trace = np.trace(products, axis1=-2, axis2=-1)
    trace_of_square = (products**2).sum(axis=(-2, -1))
    return np.asarray(np.minimum(trace**2 / (k * trace_of_square), 1.0))


def huynh_feldt(gg: Floats, k: int, n: int) -> Floats:
    """((n + 1)kε − 2) / (k(n − kε)), and at most 1 (Huynh and Feldt, 1976; Lecoutre, 1991)."""
    if k == 1:
        return np.ones(np.shape(gg))
    if n < 2:
        return np.full(np.shape(gg), np.nan)
    denominator = np.maximum(k * (n - k * gg), _ROUNDING * k * n)
    return np.asarray(np.minimum(((n + 1) * k * gg - 2) / denominator, 1.0))


def corrected_p(f: Floats, df1: Floats, df2: Floats, epsilon: Floats | float) -> Floats:
    """The tail of F with both of its df multiplied by ε."""
    return np.asarray(np.where(f == 0, 1.0, special.fdtrc(epsilon * df1, epsilon * df2, f)))


def mauchly(products: Floats, n: int) -> tuple[float, float]:
    """W = det(kS / tr S) (Mauchly, 1940), and its p by Box's series, as R's mauchly.test has it."""
    times = len(products)
    k = times - 1
    if k == 1:
        return 1.0, math.nan
    if n < k:
        return math.nan, math.nan
    # The smallest eigenvalue is the zero that belongs to the mean over times.
    eigenvalues = np.linalg.eigvalsh(products)[1:]
    if eigenvalues[0] <= 0:
        return 0.0, 0.0
    log_w = float(np.log(eigenvalues / eigenvalues.mean()).sum())

    rho = 1 - (2 * k**2 + k + 2) / (6 * k * n)
    chi_squared = max(-n * rho * log_w, 0.0)
    df = k * (k + 1) / 2 - 1
    # R has 3 × times where Anderson (2003) has 3k. That moves only a late digit of p.
    weight = (k + 2) * (k - 1) * (k - 2) * (2 * k**3 + 6 * k**2 + 3 * times + 2) / (288 * (n * k * rho) ** 2)
    first = special.chdtrc(df, chi_squared)
    second = special.chdtrc(df + 4, chi_squared)
    return math.exp(log_w), min(float(first + weight * (second - first)), 1.0)
