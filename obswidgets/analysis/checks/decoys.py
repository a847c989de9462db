"""A fit's bottom residuals, and decoys that show how they look when the assumptions hold.

A decoy is normal noise put through the same fit, and scaled to the real sum of squares: the residual rotation
of Buja et al. (2009, Phil. Trans. R. Soc. A 367, 4361-4383). With independent normal errors of one variance,
the direction of the residuals is uniform whatever the fitted values, so the real ones are just one more draw.
"""

from dataclasses import dataclass

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.residual_space import ResidualSpace
from obswidgets.errors import ObsError

# With 1 df, all residuals of a given size are the same but for their sign.
_FEWEST_DF = 2
# Residuals below this share of the largest response are rounding, and the fit is exact.
_EXACT_FIT = 1e-10


@dataclass(frozen=True)
class Suspects:
    """`residuals` has a row for each plot and a column for each panel. The real one is at `real`.

    The `fitted` values are measured from the mean response.
    """

    fitted: Floats
    residuals: Floats
    real: int


def among_decoys(fit: Fit, count: int, random: np.random.Generator) -> Suspects:
    """The real residuals, at a random place among `count` sets in all."""
    units = fit.model.terms.random
    bottom = max(units, key=lambda name: units[name].count)
    removed = ResidualSpace(fit.model, bottom).removed
    y = fit.sample.y
    fitted = removed.project(y)
    observed = y - fitted
    if len(y) - removed.rank < _FEWEST_DF or np.abs(observed).max() <= _EXACT_FIT * np.abs(y).max():
        raise ObsError(
            f"A line-up needs residuals that are not all zero, with at least {_FEWEST_DF} df. "
            "Leave a term out of the design, or use more plots."
        )
    noise = random.standard_normal((len(y), count))
    residuals = noise - removed.project(noise)
    residuals *= np.linalg.norm(observed) / np.linalg.norm(residuals, axis=0)
    real = int(random.integers(count))
    residuals[:, real] = observed
    return Suspects(fitted, residuals, real)
