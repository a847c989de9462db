"""The df of a variance that is estimated by a combination of mean squares."""

from collections.abc import Sequence

import numpy as np

from obswidgets._typing import Floats


def satterthwaite_df(estimate: Floats | float, sampling_variance: Floats) -> Floats:
    """The df of the scaled χ² that has this mean and this variance (Satterthwaite, 1946)."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(2 * estimate**2 / sampling_variance)


def satterthwaite(parts: Sequence[Floats], dfs: Sequence[float]) -> Floats:
    """The df of a sum of weighted mean squares: (Σ aMS)² / Σ (aMS)²/n (Díaz-Pachón et al., equation 2)."""
    # A mean square on n df has variance 2 E(MS)² / n.
    variances = [2 * part**2 / df for part, df in zip(parts, dfs, strict=True)]
    return satterthwaite_df(np.sum(parts, axis=0), np.sum(variances, axis=0))
