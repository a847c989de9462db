"""One fixed field with no treatment effects, under many randomizations (Fisher's uniformity trial)."""

import numpy as np

from obswidgets._typing import Codes, Floats
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.errors import ObsError
from obswidgets.planning.arguments import Seed, generator

# Patches are a sum of this many waves, of random direction and length.
_WAVES = 40
# A patch is about a seventh of the field's diagonal, and no less than two plots.
_PATCHES_ALONG_DIAGONAL = 7
_SMALLEST_PATCH = 2.0


def fertility(x: Floats, y: Floats, patchiness: float, seed: Seed) -> Floats:
    """A simulated soil at these places: smooth patches that know nothing of the units, and plot noise.

    `patchiness` is the patches' share of the variance, which is 1 in all.
    """
    rng = generator(seed)
    diagonal = float(np.hypot(np.ptp(x), np.ptp(y)))
    patch_size = max(_SMALLEST_PATCH, diagonal / _PATCHES_ALONG_DIAGONAL)
    frequencies = rng.standard_normal((2, _WAVES)) / patch_size
    phases = rng.uniform(0, 2 * np.pi, _WAVES)
    waves = np.cos(np.column_stack([x, y]) @ frequencies + phases)

    patches = _standardized(waves.sum(axis=1))
    noise = _standardized(rng.standard_normal(len(x)))
    soil: Floats = patchiness**0.5 * patches + (1 - patchiness) ** 0.5 * noise
    return soil


def _standardized(values: Floats) -> Floats:
    scores: Floats = (values - values.mean()) / values.std()
    return scores


def as_allotted(field: Floats, sources: Codes) -> Floats:
    """Rows of the layout by plans: the yield of the plot that each row's treatments drew."""
    y = np.empty(sources.shape)
    np.put_along_axis(y, sources, field[None, :], axis=1)
    return np.ascontiguousarray(y.T)


def stratum_mean_squares(skeleton: Skeleton, field: Floats) -> dict[str, float]:
    """The bare field's mean square in each stratum, which no randomization can change."""
    structure = skeleton.structure
    if structure is None:
        raise ObsError("This needs an orthogonal block structure. Use the layout as it was planned.")
    piece_ss = structure.lattice.sums_of_squares(field)
    ms = {}
    for stratum in structure.strata:
        ss = sum(piece_ss[piece] for piece, name in structure.stratum_of.items() if name == stratum.name)
        ms[stratum.name] = ss / stratum.df
    return ms
