"""One fixed field with no treatment effects, under many randomizations (Fisher's uniformity trial)."""

import numpy as np

from obswidgets._typing import Codes, Floats
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.errors import ObsError
from obswidgets.planning.simulation.draws import Seed, generator

_WAVES = 40


def fertility(x: Floats, y: Floats, patchiness: float, seed: Seed) -> Floats:
    """A simulated soil at these places: smooth patches that know nothing of the units, and plot noise.

    `patchiness` is the patches' share of the variance, which is 1 in all.
    """
    rng = generator(seed)
    reach = max(2.0, float(np.hypot(np.ptp(x), np.ptp(y))) / 7)
    waves, phases = rng.standard_normal((2, _WAVES)) / reach, rng.uniform(0, 2 * np.pi, _WAVES)
    patches = np.cos(np.column_stack([x, y]) @ waves + phases).sum(axis=1)
    patches, noise = ((part - part.mean()) / part.std() for part in (patches, rng.standard_normal(len(x))))
    return patchiness**0.5 * patches + (1 - patchiness) ** 0.5 * noise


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
    pieces = structure.lattice.sums_of_squares(field)
    return {
        stratum.name: sum(pieces[i] for i, name in structure.stratum_of.items() if name == stratum.name)
        / stratum.df
        for stratum in structure.strata
    }
