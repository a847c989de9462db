"""Other ways to lay the same treatments on the same number of plots."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.formula import write
from obswidgets.design.layout.counts import counts_of
from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.partition import Partition
from obswidgets.design.linear.stratum_fits import averaged_squares
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import RESIDUAL, WITHIN, Design
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError, counted, listing
from obswidgets.notes import Note
from obswidgets.planning.power import notes
from obswidgets.planning.power.replication import Replication, plots_per_cell
from obswidgets.planning.randomization.plan import unit_words
from obswidgets.planning.simulation.components import read_components
from obswidgets.planning.simulation.expectations import expectations
from obswidgets.planning.simulation.mistakes import random_treatments, upper_units, with_units
from obswidgets.planning.simulation.truth import Truth

# So many ways of trading samples for units are offered.
_MOST_TRADES = 3


class _UnitChanges(NamedTuple):
    """The first design's kinds of units that the second replaces, with their new names, or gives up."""

    replaced: dict[str, str]
    given_up: list[str]


@dataclass(frozen=True)
class Rival:
    """A second design, on the ground that the first design's variances describe.

    Units that it shares with the first keep their variance. New units take the variance of those that they
    replace. Units that it gives up still vary, and randomization spreads that over its own strata.
    """

    first: TermPartitions
    skeleton: Skeleton

    def noise(self, variances: Mapping[str, float]) -> Floats:
        """What each of its lines expects with no fixed effects, given the first design's variances."""
        replaced, given_up = self._changes
        new_names = replaced | {self.first.bottom: WITHIN}
        kept = {new_names.get(name, name): value for name, value in variances.items() if name not in given_up}
        from_own_units = noise_from(self.skeleton, kept)
        from_units_given_up = sum(variances[name] * self._spread[name] for name in given_up)
        noise: Floats = from_own_units + from_units_given_up
        return noise

    def assumptions(self, words: Mapping[str, str]) -> list[Note]:
        replaced, given_up = self._changes
        remarks = [notes.variance_carried_over(name, unit_words(name, words)) for name in replaced]
        if given_up:
            remarks.append(notes.variance_spread(given_up, [unit_words(name, words) for name in given_up]))
        return remarks

    @cached_property
    def _changes(self) -> _UnitChanges:
        old = _units_only_in(self.first, self.skeleton.terms)
        new = _units_only_in(self.skeleton.terms, self.first)
        if len(new) > len(old):
            raise ObsError(
                f"The second design has units that the first lacks ({listing(new)}), so no slider gives "
                "their variance. Put the design with more kinds of units first."
            )
        return _UnitChanges(replaced=dict(zip(old, new, strict=False)), given_up=old[len(new) :])

    @cached_property
    def _spread(self) -> dict[str, Floats]:
        """For each kind of unit given up, the coefficient of its variance in each line."""
        return {name: _spread_over(self.skeleton, self.first.units[name]) for name in self._changes.given_up}


def noise_from(skeleton: Skeleton, components: Mapping[str, float]) -> Floats:
    """What each line expects from variances that were named for a kindred layout, such as a smaller one."""
    variances = read_components(skeleton.terms, components).variances
    return expectations(skeleton, Truth(variances)).noise


def _units_only_in(terms: TermPartitions, other: TermPartitions) -> list[str]:
    """The random units above the plots that the other design lacks, the largest first."""
    names = [name for name in upper_units(terms) if name in terms.random and name not in other.design.terms]
    return sorted(names, key=lambda name: terms.units[name].count)


def _spread_over(skeleton: Skeleton, units: Partition) -> Floats:
    """tr(PZZ')/df for each line, where P projects on its stratum and Z indicates the units (Nelder, 1965)."""
    structure = skeleton.structure
    if structure is None:
        raise ObsError("The second design's block structure is not orthogonal. Choose another.")
    lattice = structure.lattice
    indicator = units.indicator
    coefficients = {}
    for stratum in structure.strata:
        pieces = [piece for piece, name in structure.stratum_of.items() if name == stratum.name]
        # P is a signed sum of averaging operators.
        trace = 0.0
        for piece, weight in lattice.averages(pieces).items():
            trace += weight * averaged_squares(lattice.partitions[piece], indicator)
        coefficients[stratum.name] = trace / stratum.df
    return np.array([coefficients[line.stratum] for line in skeleton.lines])


def rivals(
    skeleton: Skeleton, replication: Replication, observed: Collection[str], words: Mapping[str, str]
) -> dict[str, Rival]:
    """Fewer kinds of units, two factors in each other's places, and more units with fewer samples."""
    designs = _with_fewer_units(skeleton, observed, words) | _with_factors_exchanged(
        skeleton.layout, observed
    )
    layouts = {label: skeleton.layout.under(design) for label, design in designs.items()}
    layouts |= _with_assignments_exchanged(skeleton.layout, observed)
    layouts |= _with_fewer_samples(skeleton.layout, replication)
    return {
        label: Rival(skeleton.terms, Skeleton(TermPartitions(layout))) for label, layout in layouts.items()
    }


def _with_fewer_units(
    skeleton: Skeleton, observed: Collection[str], words: Mapping[str, str]
) -> dict[str, Design]:
    """Each kind of unit is given up in turn, from the smallest, with all the units inside it."""
    terms = skeleton.terms
    upper = upper_units(terms)
    # What cannot be randomized must stay on the units that it is on.
    pinned = []
    for line in skeleton.lines:
        if line.source != RESIDUAL and line.own in observed and line.stratum in terms.units:
            pinned.append(terms.units[line.stratum])

    designs = {}
    for units in sorted(upper.values(), key=lambda units: -units.count):
        given_up = [name for name in upper if upper[name].refines(units)]
        kept = [name for name in upper if name not in given_up]
        if any(name not in terms.random or upper[name] in pinned for name in given_up):
            continue
        pinned_inside = [other for other in pinned if other.refines(units)]
        plots_are_pinned = any(other.count == skeleton.layout.plots for other in pinned_inside)
        if plots_are_pinned or (pinned_inside and not kept):
            continue
        label = "completely randomized"
        if kept:
            label = f"randomized within {listing(unit_words(name, words) for name in kept)} only"
        designs[label] = with_units(skeleton.design, kept)
    return designs


def _with_factors_exchanged(layout: Layout, observed: Collection[str]) -> dict[str, Design]:
    """Two crossed treatment factors take each other's units, where those differ."""
    design = layout.design
    if not layout.complete or design.fixed:
        return {}
    nesting_factors: set[str] = set()
    for parents in design.nesting.values():
        nesting_factors.update(parents)
    free = [
        factor
        for factor in design.treatment_factors
        if factor not in observed and factor not in nesting_factors
    ]
    present_units = {frozenset(term) for term in design.unit_terms.values()}

    designs = {}
    for first, second in combinations(free, 2):
        exchange = {first: second, second: first}
        new_units = []
        for term in design.unit_terms.values():
            new_units.append(tuple(exchange.get(factor, factor) for factor in term))
        if {frozenset(term) for term in new_units} != present_units:
            label = f"{listing([first, second])} change places"
            designs[label] = replace(design, units=write(new_units), random=random_treatments(design))
    return designs


def _with_assignments_exchanged(layout: Layout, observed: Collection[str]) -> dict[str, Layout]:
    """The same where units have their own names. Each unit's count goes with its treatment."""
    design = layout.design
    counted_as = counts_of(layout)
    if counted_as is None or design.fixed:
        return {}
    levels, replicates = counted_as
    # Only a treatment that has its unit to itself, once in each parent, can hand that unit over.
    free = []
    for factor, unit in design.assign.items():
        fills_its_unit = unit in design.unit_factors and levels[unit] == levels[factor]
        if fills_its_unit and factor not in observed:
            free.append(factor)

    layouts = {}
    for first, second in combinations(free, 2):
        first_unit = design.assign[first]
        second_unit = design.assign[second]
        if design.nesting[first_unit] == design.nesting[second_unit]:
            # Strips that cross each other would make the same design again.
            continue
        counts = levels | {first_unit: levels[second], second_unit: levels[first]}
        # A nested treatment cannot leave its parent, and other treatments may no longer fit.
        with suppress(ObsError):
            exchanged = replace(design, assign={**design.assign, first: second_unit, second: first_unit})
            label = f"{listing([first, second])} change places"
            layouts[label] = Layout.from_counts(exchanged, counts, replicates)
    return layouts


def _with_fewer_samples(layout: Layout, replication: Replication) -> dict[str, Layout]:
    """More units with fewer samples from each, and the same number of samples in all."""
    if not replication.varies_factor:
        return {}
    samples = plots_per_cell(layout)
    in_all = replication.count * samples
    divisors = [fewer for fewer in range(samples - 1, 0, -1) if in_all % (fewer * replication.step) == 0]
    layouts = {}
    for fewer in divisors[:_MOST_TRADES]:
        count = in_all // fewer
        label = f"{count} {replication.words}, with {counted(fewer, 'replicate')}"
        layouts[label] = replication.layout(count, fewer)
    return layouts
