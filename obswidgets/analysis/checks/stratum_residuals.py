"""One stratum's standardized residuals, and those that the same layout gives when the assumptions hold.

Residuals are correlated, and may be few, so the tables of a statistic for independent values do not apply.
Its distribution is found by putting simulated normal responses through the same fit. That is exact, but for
the error of simulation, wherever the residuals have one variance: in the bottom stratum of any layout, and in
every stratum of an orthogonal one. Elsewhere it rests on the estimated ratios of the components.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.inference.residual_space import ResidualSpace
from obswidgets.analysis.sample import Sample
from obswidgets.design.layout.partition import Partition, compact
from obswidgets.progress import steps

# From residuals, with a column for each trial, to a value for each trial.
Statistic = Callable[[Floats], Floats]

# So many trials are simulated, or fewer in a large layout: about as many as make this number of plots.
_MOST_TRIALS = 4_999
_FEWEST_TRIALS = 199
_SIMULATED_PLOTS = 5_000_000
# The trials are taken in batches of about this many plots, which bounds the memory.
_BATCH = 500_000
# The same data always get the same p values.
_SEED = 1949


def trial_count(plots: int) -> int:
    """The number of trials to simulate."""
    return min(max(_SIMULATED_PLOTS // plots, _FEWEST_TRIALS), _MOST_TRIALS)


class StratumResiduals:
    """`observed` is a column with a row for each of the `kept` units, which are those of leverage below 1."""

    def __init__(self, space: ResidualSpace, sample: Sample, components: Mapping[str, float]) -> None:
        self.space = space
        self.sample = sample
        self.kept = np.flatnonzero(space.free)
        self.freedom = space.freedom[self.kept]
        self._components = {name: components[name] for name in space.inner if components[name] > 0}
        if not self._components:
            self._components = {space.name: 1.0}
        self._unit_sd = np.sqrt(self._variances_of_unit_means()[self.kept])
        self.observed = self._standardized(sample.y[:, None])

    def _variances_of_unit_means(self) -> Floats:
        units = self.space.units
        variances = np.zeros(units.count)
        for name, component in self._components.items():
            inner = self.sample.terms.random[name]
            variances += component * units.means(inner.sizes[inner.codes].astype(float)) / units.sizes
        return variances

    def weighted(self, y: Floats) -> Floats:
        """The residuals of each column, over the standard deviation of their unit's mean."""
        return np.asarray(self.space.residuals(y)[self.kept] / self._unit_sd[:, None])

    def _standardized(self, y: Floats) -> Floats:
        return np.asarray(self.weighted(y) / np.sqrt(self.freedom)[:, None])

    def groups(self, factors: Sequence[str]) -> Partition | None:
        """The kept units, grouped by some factors. None if those vary within a unit, or make no groups."""
        cells = self.sample.layout.partition(factors)
        if not self.space.units.refines(cells):
            return None
        codes, distinct = compact(cells.codes[self.space.units.member[self.kept]], cells.count)
        if not 1 < len(distinct) < len(self.kept):
            return None
        return Partition.of(codes, len(distinct))

    def simulate(self, statistics: Sequence[Statistic]) -> Floats:
        """A row for each statistic, and a column for each simulated trial."""
        plots = len(self.sample.y)
        trials = trial_count(plots)
        in_batch = max(_BATCH // plots, 1)
        generator = np.random.default_rng(_SEED)
        batches = []
        starts = range(0, trials, in_batch)
        for start in steps(starts, "Checking the assumptions", len(starts)):
            z = self._standardized(self._responses(generator, min(in_batch, trials - start)))
            batches.append([statistic(z) for statistic in statistics])
        return np.hstack(batches)

    def _responses(self, generator: np.random.Generator, trials: int) -> Floats:
        """Only the variances that act in this stratum are needed. All other effects are fitted away."""
        y = np.zeros((len(self.sample.y), trials))
        for name, component in self._components.items():
            units = self.sample.terms.random[name]
            y += np.sqrt(component) * generator.standard_normal((units.count, trials))[units.codes]
        return y
