"""The mean squares of many trials: from their plots, or drawn straight from their distributions."""

from functools import lru_cache

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.planning.arguments import generator
from obswidgets.planning.simulation.expectations import Expectations, degrees_of_freedom


def mean_squares(skeleton: Skeleton, y: Floats) -> Floats:
    """Lines by trials, from plots by trials."""
    ms: Floats = skeleton.sums_of_squares(y) / degrees_of_freedom(skeleton)[:, None]
    return ms


def drawn_mean_squares(
    skeleton: Skeleton, expected: Expectations, place: int, trials: int, seed: int
) -> Floats:
    """Lines by trials, filled only for the lines in one test.

    Mean squares are independent scaled chi-squares, so no plots are drawn. A noncentral χ² on d df is the
    square of one shifted normal, plus a central χ² on d - 1 df.
    """
    lines = skeleton.lines
    ms = np.zeros((len(lines), trials))
    for used in (place, *lines[place].against):
        df = lines[used].df
        noise = expected.noise[used]
        shift = (df * expected.signal[used]) ** 0.5
        normal, chi_square = _standard_draws(df, used, trials, seed)
        ss = (noise**0.5 * normal + shift) ** 2 + noise * chi_square
        ms[used] = ss / df
    return ms


@lru_cache(maxsize=64)
def _standard_draws(df: int, place: int, trials: int, seed: int) -> tuple[Floats, Floats]:
    """A standard normal and a χ² on df - 1 for each trial. Each line has a stream of its own."""
    rng = generator(np.random.SeedSequence([seed, place]).generate_state(1)[0])
    normal = rng.standard_normal(trials)
    chi_square = 2 * rng.standard_gamma((df - 1) / 2, trials)
    return normal, chi_square
