"""Variance components put to use: the precision and the cost of a mean with other numbers of units."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from obswidgets import limits
from obswidgets._typing import Floats
from obswidgets.analysis.fits.fit import Fit
from obswidgets.errors import ObsError

# The key of the readings in each smallest cell. No factor has this name.
READINGS = ""
# Each level of a factor holds every treatment if this share of the combinations is there. The rest were lost.
NEARLY_COMPLETE = 0.85
# A count can be raised to this, or to this many times what it is, whichever is more.
LEAST_REACH = 20
REACH = 3
# The search for the best allocation tries at most this many.
MOST_ALLOCATIONS = 2_000_000
# A cost within this share of the budget is within it, apart from rounding.
COST_ROUNDING = 1e-9

Counts = Mapping[str, float | Floats]


def usable_components(fit: Fit) -> dict[str, float]:
    """The components, held at or above zero: a negative one would reward taking fewer units."""
    variances = fit.variances
    if (variances.estimates < 0).any():
        variances = fit.refit(bounded=True).variances
    if np.isnan(variances.estimates).any() or not variances.estimates.sum() > 0:
        raise ObsError(
            "Not every variance can be estimated here, so they cannot be put to use. Replicate the units."
        )
    return dict(zip(variances.names, variances.estimates.tolist(), strict=True))


def intraclass_correlations(fit: Fit) -> dict[str, float]:
    """For each random term, the correlation of two readings that share its group and no smaller one."""
    components = usable_components(fit)
    terms = fit.terms
    if any(terms.restrictions(name) for name in terms.random):
        # Effects that add to zero are correlated across groups too, so no one number describes a term.
        return {}
    correlations = {}
    for name, groups in terms.random.items():
        if name != terms.bottom:
            shared = [other for other in components if terms.layout.refines(groups, terms.random[other])]
            correlations[name] = sum(components[other] for other in shared) / sum(components.values())
    return correlations


def _share(fit: Fit, name: str) -> float:
    """In the restricted model a term's effects add to zero, so each has less than the term's variance."""
    return math.prod(1 - 1 / fit.layout.counts[factor] for factor in fit.terms.restrictions(name))


class _Scaling(NamedTuple):
    """A number of units in the trial as it is, and the counts with which it grows."""

    now: float
    grows_with: tuple[str, ...]


@dataclass(frozen=True)
class Allocation:
    """The mean of one level of the factor `of`, or the overall mean if that is empty."""

    fit: Fit
    of: str = ""

    @cached_property
    def _held(self) -> tuple[str, ...]:
        """The factors that stay at one level in the mean."""
        if not self.of:
            return ()
        return tuple(self.fit.layout.with_parents([self.of]))

    def _groups(self, *factors: str) -> int:
        return self.fit.layout.partition(factors).count

    @cached_property
    def counts(self) -> dict[str, float]:
        """What can be changed, with its mean count in a parent: random factors, and readings in a cell."""
        design = self.fit.design
        layout = self.fit.layout
        counts = {}
        for factor in design.factors:
            if not design.is_random(factor) or factor in self._held:
                continue
            parents = layout.parents[factor]
            count = self._groups(*parents, factor) / self._groups(*parents)
            # An incomplete block cannot be added by itself, as it holds only some of the treatments.
            others = [f for f in design.treatment_factors if factor not in layout.with_parents([f])]
            if self._groups(*parents, *others, factor) >= NEARLY_COMPLETE * count * self._groups(
                *parents, *others
            ):
                counts[factor] = count
        bottom_is_a_factor = self.fit.terms.bottom in design.terms
        if not bottom_is_a_factor and layout.plots > self._groups(*design.factors):
            counts[READINGS] = layout.plots / self._groups(*design.factors)
        return counts

    def most(self, factor: str) -> int:
        return max(LEAST_REACH, math.ceil(REACH * self.counts[factor]))

    def _scaling(self, factors: tuple[str, ...] | None, within: tuple[str, ...] = ()) -> _Scaling:
        """The groups that these factors make in one level of `within`. None stands for the readings."""
        if factors is None:
            return _Scaling(self.fit.layout.plots / self._groups(*within), tuple(self.counts))
        nesting = self.fit.layout.with_parents(factors)
        now = self._groups(*factors, *within) / self._groups(*within)
        return _Scaling(now, tuple(factor for factor in nesting if factor in self.counts))

    def _number(self, scaling: _Scaling, counts: Counts) -> Floats:
        number = np.asarray(scaling.now)
        for factor in scaling.grows_with:
            number = number * counts[factor] / self.counts[factor]
        return number

    def parts(self, counts: Counts) -> dict[str, Floats]:
        """Each component over the number of its effects that the mean averages. They sum to its variance.

        A term whose one effect is the very thing measured, as an entry's is in its own mean, has no part.
        """
        terms = self.fit.terms
        parts = {}
        for name, variance in self._components.items():
            factors = None
            if name != terms.bottom:
                factors = tuple(terms.design.terms[name])
            is_measured = factors is not None and set(factors) <= set(self._held)
            averages_to_zero = not set(terms.restrictions(name)) <= set(self._held)
            if not is_measured and not averages_to_zero:
                effects = self._number(self._scaling(factors, self._held), counts)
                parts[name] = variance * _share(self.fit, name) / effects
        return parts

    @cached_property
    def _components(self) -> dict[str, float]:
        return usable_components(self.fit)

    def variance(self, counts: Counts) -> Floats:
        return np.asarray(sum(self.parts(counts).values()))

    @property
    def priced(self) -> list[str]:
        """What has a price: each unit that can be added, apart from the plots, and then each reading."""
        layout = self.fit.layout
        factors = [factor for factor in self.counts if factor != READINGS]
        larger = [factor for factor in factors if self._groups(*layout.with_parents([factor])) < layout.plots]
        return [*larger, READINGS]

    def cost(self, counts: Counts, prices: Mapping[str, float]) -> Floats:
        """Of the whole trial, at a price for each unit of `priced`."""
        total = prices[READINGS] * self._number(self._scaling(None), counts)
        for factor in self.priced[:-1]:
            units = self._scaling(tuple(self.fit.layout.with_parents([factor])))
            total = total + prices[factor] * self._number(units, counts)
        return np.asarray(total)

    def best(self, prices: Mapping[str, float], budget: float) -> dict[str, int]:
        """The whole numbers with the least variance that the budget allows, of all up to `most`."""
        # Cost rises in a straight line with each count, so the widest one need not be searched.
        widest = max(self.counts, key=self.most)
        others = [factor for factor in self.counts if factor != widest]
        reaches = [self.most(factor) for factor in others]
        cure = "Choose the mean of one level of a factor, which leaves that factor out."
        limits.require_within(math.prod(reaches), MOST_ALLOCATIONS, "allocations to try", cure)
        grids = np.meshgrid(*(np.arange(1, reach + 1) for reach in reaches), indexing="ij")
        counts: dict[str, Floats] = {factor: grid.ravel() for factor, grid in zip(others, grids, strict=True)}
        counts[widest] = self._most_affordable(widest, counts, prices, budget)
        cost = self.cost(counts, prices)
        affordable = cost <= budget * (1 + COST_ROUNDING)
        if not affordable.any():
            raise ObsError(
                f"The smallest trial costs {cost.min():,.6g}, which is over the budget. Raise the budget."
            )
        variance = np.where(affordable, self.variance(counts), np.inf)
        # Of equal variances, as where a component is zero, the cheapest is best.
        least = variance <= variance.min() * (1 + COST_ROUNDING)
        place = np.where(least, cost, np.inf).argmin()
        return {factor: int(counts[factor][place]) for factor in self.counts}

    def _most_affordable(
        self, factor: str, others: Counts, prices: Mapping[str, float], budget: float
    ) -> Floats:
        """For each choice of the other counts, the most of this one that the budget buys, and at least 1."""
        without = self.cost({**others, factor: 0}, prices)
        each = self.cost({**others, factor: 1}, prices) - without
        spare = np.atleast_1d(budget * (1 + COST_ROUNDING) - without)
        bought = np.divide(spare, each, out=np.full(spare.shape, np.inf), where=each > 0)
        return np.asarray(np.floor(bought).clip(1, self.most(factor)))
