"""A simulated field whose soil is richer to the east, and trials of two varieties on it.

A plan has a flag for each plot, row by row: true where the new variety grows. Plans and yields have a
column for each trial.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from obswidgets._typing import Flags, Floats
from obswidgets.errors import ObsError

ROWS = 4
COLUMNS = 6
PLOTS = ROWS * COLUMNS
# In kg on a plot: what the new variety adds, and what the old one gives on the poorest soil.
TRUE_GAIN = 2.0
_POOREST = 20.0
# In kg: the rise from one column to the next, and the standard deviations of patches and of a season.
_TREND = 3.0
_PATCH_SD = 1.0
_SEASON_SD = 1.5
LEVEL = 0.95
# Each variety must have plots that can differ among themselves.
_FEWEST_PLOTS = 2

COLUMN_OF_PLOT = np.tile(np.arange(COLUMNS), ROWS)


def soil(random: np.random.Generator) -> Floats:
    """What the old variety gives on each plot in an average season."""
    return _POOREST + _TREND * COLUMN_OF_PLOT + random.normal(0, _PATCH_SD, PLOTS)


def halves() -> Flags:
    """The plan that is easiest to sow: the old variety to the west, and the new one to the east."""
    return COLUMN_OF_PLOT >= COLUMNS // 2


def randomized(random: np.random.Generator, trials: int, in_blocks: bool) -> Flags:
    """Plans that give the new variety half of the whole field, or half of each column."""
    if in_blocks:
        in_order = np.zeros((ROWS, COLUMNS, trials), dtype=bool)
        in_order[: ROWS // 2] = True
    else:
        in_order = np.zeros((PLOTS, trials), dtype=bool)
        in_order[: PLOTS // 2] = True
    return random.permuted(in_order, axis=0).reshape(PLOTS, trials)


def harvest(fertility: Floats, plans: Flags, random: np.random.Generator) -> Floats:
    """A new season for each plan, on the same soil."""
    season = random.normal(0, _SEASON_SD, plans.shape)
    return np.asarray(fertility[:, None] + TRUE_GAIN * plans + season)


def soil_advantage(fertility: Floats, plan: Flags) -> float:
    """How much richer the new variety's plots are. It is the bias of a plan that is used every season."""
    return float(fertility[plan].mean() - fertility[~plan].mean())


@dataclass(frozen=True)
class Gains:
    """For each trial: the new variety's estimated gain, its standard error and its confidence limits."""

    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats

    @property
    def covers(self) -> Flags:
        return (self.lower <= TRUE_GAIN) & (self.upper >= TRUE_GAIN)


def estimate_gains(plans: Flags, yields: Floats, in_blocks: bool) -> Gains:
    """The analysis of variance of each trial. With blocks, each column must hold both varieties equally."""
    new_plots = plans.sum(axis=0)
    old_plots = PLOTS - new_plots
    if min(new_plots.min(), old_plots.min()) < _FEWEST_PLOTS:
        raise ObsError(
            f"Give each variety at least {_FEWEST_PLOTS} plots. "
            "Without replicates, nothing shows how much its plots differ by chance."
        )
    new_mean = (yields * plans).sum(axis=0) / new_plots
    old_mean = (yields * ~plans).sum(axis=0) / old_plots
    residuals = yields - np.where(plans, new_mean, old_mean)
    df = PLOTS - 2
    if in_blocks:
        block_means = residuals.reshape(ROWS, COLUMNS, -1).mean(axis=0)
        residuals = residuals - block_means[COLUMN_OF_PLOT]
        df -= COLUMNS - 1
    error_ms = (residuals**2).sum(axis=0) / df
    se = np.sqrt(error_ms * (1 / new_plots + 1 / old_plots))
    margin = special.stdtrit(df, (1 + LEVEL) / 2) * se
    estimate = new_mean - old_mean
    return Gains(estimate, se, estimate - margin, estimate + margin)


@dataclass(frozen=True)
class LongRun:
    """What many trials add up to. `spread` is the standard deviation of their estimates."""

    average: float
    spread: float
    claimed_se: float
    coverage: float
    power: float


def long_run(gains: Gains) -> LongRun:
    """The claimed standard error is averaged as a variance, on which scale it should be unbiased."""
    return LongRun(
        average=float(gains.estimate.mean()),
        spread=float(gains.estimate.std(ddof=1)),
        claimed_se=float(np.sqrt(np.mean(gains.se**2))),
        coverage=float(gains.covers.mean()),
        power=float(np.mean(gains.lower > 0)),
    )
