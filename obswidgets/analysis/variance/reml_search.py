"""REML estimates of the components of any layout: where the search starts, and when it cannot."""

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance import newton, notes
from obswidgets.analysis.variance.cross_products import CrossProducts
from obswidgets.analysis.variance.mixed_model import MixedLikelihood
from obswidgets.analysis.variance.mixed_point import MixedPoint
from obswidgets.analysis.variance.series_model import series_roles
from obswidgets.analysis.variance.series_point import SeriesLikelihood, SeriesPoint
from obswidgets.analysis.variance.series_start import after_cheap_steps, swept_moments
from obswidgets.analysis.variance.small_model import SmallLikelihood, SmallPoint
from obswidgets.analysis.variance.variances import variance_names
from obswidgets.design.linear.column_space import ModelSpace
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError

# The bottom error starts at no less than this share of the largest component, so that V can be inverted.
LEAST_STARTING_ERROR = 1e-8
# Every other component starts at no less than this share of the bottom error, well inside the bounds.
LEAST_STARTING_RATIO = 0.05
# Up to this many random effects, one dense system is quicker than the mixed-model equations.
FEW_EFFECTS = 200


def _likelihood(
    terms: TermPartitions, fixed: ModelSpace, residual: Floats
) -> SmallLikelihood | MixedLikelihood | SeriesLikelihood:
    """The same likelihood, by whichever algebra is quicker on this layout."""
    roles = series_roles(terms, fixed)
    if roles is not None:
        return SeriesLikelihood(terms, roles, fixed, residual)
    products = CrossProducts(terms, fixed, residual)
    if 0 < len(products.z_r) <= FEW_EFFECTS:
        return SmallLikelihood(products)
    return MixedLikelihood(products)


def starting_values(terms: TermPartitions, residual: Floats) -> Floats:
    """Rough positive moments, by sweeping out each random term in turn from the coarsest.

    The residuals, and then the components, may have a column for each of many trials.
    """
    names = variance_names(terms)
    start = np.zeros((len(names), *residual.shape[1:]))
    for place in reversed(range(1, len(names))):
        groups = terms.random[names[place]]
        if groups.count < groups.plots:
            part = groups.average(residual)
            start[place] = (part * part).sum(axis=0)
            residual = residual - part
    start[0] = (residual * residual).sum(axis=0)
    return _well_inside(start / len(residual))


def _well_inside(start: Floats) -> Floats:
    start[1:] = np.maximum(start[1:], LEAST_STARTING_RATIO * start[0])
    start[0] = np.maximum(start[0], LEAST_STARTING_ERROR * start.max(axis=0))
    return start


class RemlMaximum:
    """One maximum of a sample's likelihood. `basis` spans the fixed effects that meet the random terms."""

    def __init__(self, solution: newton.Solution, basis: Floats | None) -> None:
        point = solution.point
        assert isinstance(point, SmallPoint | MixedPoint | SeriesPoint)
        self.solution = solution
        self.point = point
        self.basis = basis

    @property
    def fixed_shift(self) -> Floats:
        """The generalized least-squares coordinates less the ordinary ones."""
        if self.basis is None:
            return self.point.shift
        return np.asarray(self.basis @ self.point.shift)


class Search:
    """A restricted likelihood, ready to be maximized with or without bounds. Each maximum is found once."""

    def __init__(self, likelihood: newton.Likelihood, start: Floats) -> None:
        self._likelihood = likelihood
        self.start = start
        self._at_start = likelihood.at(start)
        if self._at_start is not None and newton.identifies_all(start, self._at_start):
            self.identified = newton.Identified(np.ones(len(start), bool), np.zeros((0, len(start))))
        else:
            self._at_start = None
            self.identified = newton.identify(likelihood)
        self._found: dict[bool, newton.Solution | None] = {}

    def maximum(self, bounded: bool) -> newton.Solution | None:
        """None if the search does not converge."""
        if bounded not in self._found:
            self._found[bounded] = self._climb(self.start, self.identified, bounded, self._at_start)
            # A point may hold large matrices.
            self._at_start = None
        return self._found[bounded]

    def bounded_solution(self) -> newton.Solution:
        """The maximum with no component below zero, which predictions and likelihood ratios use."""
        solution = self._found.get(False)
        if solution is None or (solution.variances.theta < 0).any():
            solution = self.maximum(bounded=True)
        if solution is None:
            raise ObsError(notes.reml_does_not_converge())
        return solution

    def maximum_without(self, name: str, near: newton.Solution) -> newton.Solution | None:
        """The bounded maximum with one component at zero.

        Its variance must go elsewhere, which can leave the likelihood two peaks. So the search starts both
        from the usual place and from `near`, and the higher is kept.
        """
        free = self.identified.free.copy()
        free[self._likelihood.names.index(name)] = False
        identified = newton.Identified(free, self.identified.unknown)
        found = [self._climb(start, identified, bounded=True) for start in (self.start, near.variances.theta)]
        reached = [solution for solution in found if solution is not None]
        return max(reached, key=lambda solution: solution.point.value, default=None)

    def _climb(
        self, start: Floats, identified: newton.Identified, bounded: bool, point: newton.Point | None = None
    ) -> newton.Solution | None:
        try:
            return newton.maximize(self._likelihood, start, identified, bounded, point=point)
        except newton.NoMaximum:
            return None


class RemlSearch(Search):
    """The search through the mixed-model equations, which suit any layout."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        fixed = sample.analysed.model.full
        self.residual = sample.y - fixed.project(sample.y)
        self.likelihood = _likelihood(sample.terms, fixed, self.residual)
        if self.likelihood.error_df < 1:
            raise ObsError(
                "No df are left for error, so REML has nothing to estimate. Leave out an interaction."
            )
        if self.residual @ self.residual <= sample.rounding:
            raise ObsError(
                f"The fixed terms fit {sample.response} exactly, so there is no error to estimate. Check the "
                "response."
            )
        super().__init__(self.likelihood, self._start(fixed))

    def _start(self, fixed: ModelSpace) -> Floats:
        terms = self.sample.terms
        if isinstance(self.likelihood, SeriesLikelihood):
            random = [terms.random[name] for name in self.likelihood.names[1:]]
            moments = swept_moments(random, fixed, self.residual)
            if moments is not None:
                return after_cheap_steps(self.likelihood, _well_inside(moments))
        return starting_values(terms, self.residual)

    @property
    def bounded_maximum(self) -> RemlMaximum:
        return RemlMaximum(self.bounded_solution(), self.likelihood.basis)
