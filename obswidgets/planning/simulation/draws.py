"""Standard random draws for a layout, kept apart from their scales so that a scale can change alone."""

import numpy as np

from obswidgets._typing import Codes, Floats
from obswidgets.design.layout.partition import Partition
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.planning.arguments import Seed, generator, require_trials
from obswidgets.planning.simulation.truth import Truth

# Responses are added up this many values at a time, so that no second array is as large as theirs.
_VALUES_AT_ONCE = 100_000


class Draws:
    """For each random term, a standard normal effect of each of its groups (rows) in each trial (columns).

    In the restricted model an interaction's effects are then centred over each of its fixed factors, which
    gives Montgomery's variance of (a - 1)/a times the component, and his expected mean squares.
    """

    def __init__(self, terms: TermPartitions, trials: int = 1, seed: Seed = None) -> None:
        require_trials(trials, terms.layout.plots)
        self.terms = terms
        self.trials = int(trials)
        rng = generator(seed)
        self.standard: dict[str, Floats] = {}
        for name, groups in terms.random.items():
            independent = rng.standard_normal((groups.count, self.trials))
            self.standard[name] = _restricted(terms, name, independent)

    def layers(self, truth: Truth, trial: int = 0) -> dict[str, Floats]:
        """What each term adds to each plot of one trial."""
        drawn = {}
        for name, groups in self.terms.random.items():
            deviation = truth.variances[name] ** 0.5
            drawn[name] = deviation * self.standard[name][groups.codes, trial]
        return drawn | truth.effects

    def responses(self, truth: Truth) -> Floats:
        """Plots by trials."""
        plots = self.terms.layout.plots
        y = np.repeat(truth.expected(plots)[:, None], self.trials, axis=1)
        plots_at_once = max(1, _VALUES_AT_ONCE // self.trials)
        for start in range(0, plots, plots_at_once):
            rows = slice(start, start + plots_at_once)
            for name, groups in self.terms.random.items():
                deviation = truth.variances[name] ** 0.5
                if deviation:
                    y[rows] += deviation * self.standard[name].take(groups.codes[rows], axis=0)
        return y


def covariance(terms: TermPartitions, truth: Truth, plots: Codes) -> Floats:
    """The covariance between these plots: the sum over random terms of σ²ZCZ', where C restricts."""
    total = np.zeros((len(plots), len(plots)))
    for name, groups in terms.random.items():
        used, place = np.unique(groups.codes[plots], return_inverse=True)
        # The weight of each independent draw (rows) in the effect of each group in use (columns).
        indicators = np.zeros((groups.count, len(used)))
        indicators[used, np.arange(len(used))] = 1
        loadings = _restricted(terms, name, indicators)
        between_groups = loadings.T @ loadings
        total += truth.variances[name] * between_groups[np.ix_(place, place)]
    return total


def _restricted(terms: TermPartitions, name: str, effects: Floats) -> Floats:
    """A random term's effects, made to add to zero over each factor that restricts it."""
    if not terms.restrictions(name):
        return effects
    for margin in terms.margins(name):
        effects = _centred(effects, terms.random[name], terms.layout.partition(margin))
    return effects


def _centred(values: Floats, cells: Partition, margin: Partition) -> Floats:
    """Values of cells, less their plain mean within each group of a coarser partition."""
    cells_by_margin = Partition.of(margin.codes[cells.member], margin.count)
    centred: Floats = values - cells_by_margin.average(values)
    return centred
