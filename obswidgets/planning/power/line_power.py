"""The power of one line's F test: exact where it can be, and otherwise simulated."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.errors import ObsError
from obswidgets.planning.simulation.expectations import Expectations
from obswidgets.planning.simulation.line_tests import p_values
from obswidgets.planning.simulation.mean_squares import drawn_mean_squares
from obswidgets.planning.simulation.rates import Rate, rate_of

QUASI_F_TRIALS = 20_000
SIMULATION = "simulation"

# Below this noncentrality the F is central, where SciPy's noncentral F is not to be trusted.
_CENTRAL = 1e-12
# Above this one SciPy's series stalls, but by then the numerator is as good as constant.
_CONSTANT_NUMERATOR = 1e8


class Power(NamedTuple):
    """One row of a table of power. The last three are those of the F, where the power is exact."""

    power: float
    method: str
    mc_error: float = 0.0
    df1: float = math.nan
    df2: float = math.nan
    noncentrality: float = math.nan


class PowerSettings(NamedTuple):
    """The level of the tests. For a quasi-F, also its rule for df and how it is simulated."""

    alpha: float = 0.05
    df: str = "satterthwaite"
    trials: int = QUASI_F_TRIALS
    seed: int = 0


def simulated_power(rejections: Rate) -> Power:
    return Power(rejections.value, SIMULATION, rejections.mc_error)


def line_power(skeleton: Skeleton, expected: Expectations, place: int, settings: PowerSettings) -> Power:
    lines = skeleton.lines
    line = lines[place]
    if not line.against:
        return Power(math.nan, "no test", math.nan)
    error = expected.error_of(lines, place)
    if error <= 0:
        raise ObsError(
            f"With these components {line.name} is tested against an error of 0, so it has no F ratio. "
            f"Give {skeleton.terms.bottom} a variance above 0."
        )

    is_quasi_f = len(line.against) > 1
    error_holds_effects = any(expected.signal[other] for other in line.against)
    if is_quasi_f or error_holds_effects:
        ms = drawn_mean_squares(skeleton, expected, place, settings.trials, settings.seed)
        p = p_values(lines, place, ms, skeleton.quasi, settings.df)
        return simulated_power(rate_of(p < settings.alpha))

    # Effects make the numerator noncentral. A variance of the line's own scales it.
    (error_place,) = line.against
    error_df = lines[error_place].df
    noncentrality = line.df * expected.signal[place] / expected.noise[place]
    scale = expected.noise[place] / error
    power = exact_power(line.df, error_df, noncentrality, scale, settings.alpha)
    method = "noncentral F"
    if line.random and not noncentrality:
        method = "scaled F"
    return Power(power, method, 0.0, line.df, error_df, noncentrality)


def exact_power(df1: float, df2: float, noncentrality: float, scale: float, alpha: float) -> float:
    """The chance that `scale` times a noncentral F exceeds the central F's critical value."""
    from scipy.stats import ncf

    # df2 / (df2 + df1 F) has a beta distribution, whose lower tail is F's upper one.
    beta_quantile = special.betaincinv(df2 / 2, df1 / 2, alpha)
    critical = df2 / df1 * (1 / beta_quantile - 1)
    threshold = critical / scale

    if noncentrality < _CENTRAL:
        return float(special.fdtrc(df1, df2, threshold))
    if noncentrality > _CONSTANT_NUMERATOR:
        numerator = noncentrality / df1 + 1
        return float(special.chdtr(df2, df2 * numerator / threshold))
    # SciPy 1.13 raises floating-point flags here, though its values are right.
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(ncf.sf(threshold, df1, df2, noncentrality))
