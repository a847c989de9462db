"""Standard random draws for a layout, kept apart from their scales so that a scale can change alone."""

import numbers

import numpy as np

from obswidgets import limits
from obswidgets._typing import Floats
from obswidgets.design.layout.partition import Partition
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.errors import ObsError
from obswidgets.planning.simulation.truth import Truth

Seed = int | np.random.Generator | None


def generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ObsError(
            f"seed={seed!r} cannot start random numbers. Give a whole number, 0 or more."
        ) from None


def whole_seed(seed: object) -> int:
    """A seed that can be shown and typed again. None draws one."""
    if seed is None:
        return int(generator(None).integers(1_000_000))
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or int(seed) < 0:
        raise ObsError(
            f"seed={seed!r} cannot be written down and used again. Give a whole number, 0 or more."
        )
    return int(seed)


def require_trials(trials: object, plots: int = 1) -> None:
    if isinstance(trials, bool) or not isinstance(trials, numbers.Integral) or int(trials) < 1:
        raise ObsError(f"trials={trials!r} is not a count. Give a whole number, 1 or more.")
    what, cure = "values to simulate (plots times trials)", "Ask for fewer trials."
    limits.require_within(int(trials) * plots, limits.CELLS, what, cure)


def centred(values: Floats, cells: Partition, margin: Partition) -> Floats:
    """Values of cells, less their plain mean within each group of a coarser partition."""
    return values - Partition.of(margin.codes[cells.member], margin.count).average(values)


class Draws:
    """For each random term, a standard normal effect of each of its groups (rows) in each trial (columns).

    In the restricted model an interaction's effects are then centred over each of its fixed factors, which
    gives Montgomery's variance of (a - 1)/a times the component, and his expected mean squares.
    """

    def __init__(self, terms: TermPartitions, trials: int = 1, seed: Seed = None) -> None:
        require_trials(trials, terms.layout.plots)
        self.terms, self.trials = terms, int(trials)
        rng = generator(seed)
        self.standard = {
            name: restricted(terms, name, rng.standard_normal((groups.count, trials)))
            for name, groups in terms.random.items()
        }

    def layers(self, truth: Truth, trial: int = 0) -> dict[str, Floats]:
        """What each term adds to each plot of one trial."""
        drawn = {
            name: truth.variances[name] ** 0.5 * self.standard[name][groups.codes, trial]
            for name, groups in self.terms.random.items()
        }
        return drawn | truth.effects

    def responses(self, truth: Truth) -> Floats:
        """Plots by trials."""
        y = np.repeat(truth.expected(self.terms.layout.plots)[:, None], self.trials, axis=1)
        # A few plots at a time, so that no second array is as large as y.
        step = max(1, 100_000 // self.trials)
        for rows in (slice(start, start + step) for start in range(0, len(y), step)):
            for name, groups in self.terms.random.items():
                if variance := truth.variances[name]:
                    y[rows] += variance**0.5 * self.standard[name].take(groups.codes[rows], axis=0)
        return y


def restricted(terms: TermPartitions, name: str, effects: Floats) -> Floats:
    """A random term's effects, made to add to zero over each factor that restricts it."""
    for margin in terms.margins(name) if terms.restrictions(name) else ():
        effects = centred(effects, terms.random[name], terms.layout.partition(margin))
    return effects


def covariance(terms: TermPartitions, truth: Truth, plots: np.ndarray) -> Floats:
    """The covariance between these plots."""
    total = np.zeros((len(plots), len(plots)))
    for name, groups in terms.random.items():
        used, place = np.unique(groups.codes[plots], return_inverse=True)
        loadings = np.zeros((groups.count, len(used)))
        loadings[used, np.arange(len(used))] = 1
        loadings = restricted(terms, name, loadings)
        total += truth.variances[name] * (loadings.T @ loadings)[np.ix_(place, place)]
    return total
