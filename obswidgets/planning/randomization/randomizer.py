"""Randomization: a random permutation of the plots that keeps every unit whole (Nelder, 1965)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from obswidgets._typing import Codes
from obswidgets.design.layout.partition import Partition, cross, wide
from obswidgets.design.spec import Design
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError, nearest
from obswidgets.planning.ranks import ranks_within

_PLACES = {"site", "location", "environment"}
_TIMES = {"year", "season", "time", "month", "week", "day", "date", "visit", "occasion", "period"}
_NEVER_ASSIGNED = _PLACES | _TIMES | {"sex"}


def likely_observed(design: Design) -> tuple[str, ...]:
    """The treatment factors whose names are those of things that nobody can assign, such as times.

    Nothing is guessed where the design itself says which factors were observed, or that one was assigned.
    """
    if design.observed:
        return ()
    stated = {*design.assign, design.repeated}
    unstated = [factor for factor in design.treatment_factors if factor not in stated]
    return tuple(factor for factor in unstated if factor.casefold().removesuffix("s") in _NEVER_ASSIGNED)


def read_observed(design: Design, observed: Iterable[str] | str) -> tuple[str, ...]:
    """The factors that a user names as observed, in the design's order."""
    if isinstance(observed, str) or not isinstance(observed, Iterable):
        observed = [observed]
    names = list(observed)
    for name in names:
        if name not in design.factors:
            raise ObsError(f"observed names {name!r}, which is not a factor. {nearest(name, design.factors)}")
    return tuple(factor for factor in design.factors if factor in names)


@dataclass(frozen=True)
class Shuffle:
    """One step: the groups of `units` change places with others of their `kind`, and take their plots along.

    Units are of one kind if they lie in the same larger unit, and have the same shape. `within` names those
    larger units, and `holder_count` counts them. `seat` numbers the plots so that those in matching places
    of two like units have the same number.
    """

    name: str
    units: Partition
    within: tuple[str, ...]
    holder_count: int
    kind: Codes
    seat: Codes

    @property
    def kind_count(self) -> int:
        return int(self.kind.max()) + 1

    def draw(self, rng: np.random.Generator, plans: int) -> Codes:
        """Plans by plots: the plot whose treatments each plot takes."""
        units = self.units
        # Sorting by kind plus a random fraction shuffles the units within each kind.
        keys = self.kind + rng.random((plans, units.count)) / 2
        partner = np.empty((plans, units.count), np.intp)
        partner[:, np.argsort(self.kind, kind="stable")] = np.argsort(keys, axis=1)

        # List the plots unit by unit and seat by seat. Each takes from its own seat in the partner unit.
        listed_plots = np.lexsort((self.seat, units.codes))
        unit_start = np.cumsum(units.sizes) - units.sizes
        place_in_unit = np.argsort(listed_plots) - unit_start[units.codes]
        source: Codes = listed_plots[unit_start[partner[:, units.codes]] + place_in_unit]
        return source


class Randomizer:
    """The permutations that a design permits.

    Each kind of unit is shuffled within the units that hold it, afresh in each. Crossed units are shuffled
    as wholes, so strips stay strips. Together the steps give each permutation in the group the same chance.

    Attributes
    ----------
    observed : tuple of str
        The factors that belong to the plots, and stay put. The design's own are always among them.
    moving : list of str
        The other treatment factors, which are assigned at random.
    ground : dict
        Each distinct way in which the field is divided, the coarsest first.
    steps : list of Shuffle
    """

    def __init__(self, terms: TermPartitions, observed: tuple[str, ...] = ()) -> None:
        self.terms = terms
        self.layout = terms.layout
        design = self.layout.design
        observed = self.layout.ordered([*observed, *design.not_randomized])
        self.observed = observed
        self.moving = [factor for factor in design.treatment_factors if factor not in observed]

        # Sites stay where they are, but a treatment that goes on whole sites is still drawn among them.
        treated_units = [design.assign.get(factor) for factor in self.moving]
        unmoved = {}
        for factor in observed:
            if factor in treated_units:
                continue
            observed_parents = set(self.layout.parents[factor]) & set(observed)
            unmoved[factor] = self.layout.partition([factor, *observed_parents])
        self.ground = _divisions(terms, unmoved)
        self.steps = _shuffles(self.ground, unmoved, whole_field=self.layout.partition(()))

    def moves_treatments(self, step: Shuffle) -> bool:
        """Complete blocks are alike before they are randomized, so shuffling them changes nothing."""
        kinds = Partition.of(step.kind[step.units.codes], step.kind_count)
        seats = Partition.of(step.seat, int(step.seat.max()) + 1)
        exchangeable_plots = cross(kinds, seats)
        return not exchangeable_plots.refines(self.layout.partition(self.moving))

    @property
    def order(self) -> Codes:
        """The layout's rows in field order: unit by unit, from the largest units down."""
        finest_first = [units.codes for units in reversed(self.ground.values())]
        order: Codes = np.lexsort([np.arange(self.layout.plots), *finest_first])
        return order

    def draw(self, rng: np.random.Generator, plans: int = 1) -> Codes:
        """Plans by plots: the row of the layout whose treatments each plot gets."""
        source = np.tile(np.arange(self.layout.plots), (plans, 1))
        for step in self.steps:
            source = np.take_along_axis(source, step.draw(rng, plans), axis=1)
        return source

    def allot(self, source: Codes) -> dict[str, Codes]:
        """Each plot's level of every factor under one plan."""
        layout = self.layout
        codes = {factor: layout.codes(factor) for factor in layout.design.factors}
        for factor in self.moving:
            codes[factor] = codes[factor][source]
        for factor in layout.design.unit_factors:
            if self._numbered_within_treatments(factor):
                codes[factor] = self._renumbered(factor, source)
        return codes

    def _numbered_within_treatments(self, factor: str) -> bool:
        """Whether it takes an assigned treatment to tell these units apart, as with pen 1 of each diet."""
        design = self.layout.design
        term = design.terms[design.own_term(factor)]
        without_treatments = self.layout.partition(set(term) - set(self.moving))
        return without_treatments.count < self.layout.partition(term).count

    def _renumbered(self, factor: str, source: Codes) -> Codes:
        """Such units numbered afresh within each treatment, in field order."""
        layout = self.layout
        order = self.order
        rows = source[order]
        parents = layout.partition(layout.design.nesting[factor])
        labels_by_parent = pd.Series(layout.codes(factor)[rows]).groupby(parents.codes[rows])
        codes = np.empty(layout.plots, np.intp)
        codes[order] = labels_by_parent.transform(_in_order_of_appearance)
        return codes


def _in_order_of_appearance(labels: pd.Series) -> Codes:
    """The same labels, given out again so that the first to appear is the lowest."""
    appearance, _ = pd.factorize(labels)
    relabelled: Codes = np.unique(labels)[appearance]
    return relabelled


def _divisions(terms: TermPartitions, unmoved: Mapping[str, Partition]) -> dict[str, Partition]:
    """The observed factors, strata and units, coarsest first. Of two that are the same, the first stays."""
    candidates = dict(unmoved)
    for stratum in terms.strata:
        candidates.setdefault(stratum.name, stratum.partition)
    for name, units in terms.units.items():
        candidates.setdefault(name, units)

    divisions: dict[str, Partition] = {}
    for name in sorted(candidates, key=lambda name: candidates[name].count):
        units = candidates[name]
        if not any(units.count == known.count and units.refines(known) for known in divisions.values()):
            divisions[name] = units
    return divisions


def _shuffles(
    ground: Mapping[str, Partition], unmoved: Mapping[str, Partition], whole_field: Partition
) -> list[Shuffle]:
    """A step for each kind of unit that has others to change places with."""
    holders: dict[str, list[str]] = {}
    outer = {}
    places = {}
    for name, units in ground.items():
        holders[name] = [other for other in ground if other != name and units.refines(ground[other])]
        outer[name] = reduce(cross, [ground[holder] for holder in holders[name]], whole_field)
        if name in unmoved:
            places[name] = unmoved[name]
        else:
            places[name] = _places(units, outer[name])

    steps = []
    for name, units in ground.items():
        if name in unmoved or places[name].count == 1:
            continue
        # A plot's seat is its place in every division that does not hold this one.
        others = [places[other] for other in ground if other != name and other not in holders[name]]
        seats = reduce(cross, others, whole_field)
        kind = _kinds(units, outer[name], seats)
        steps.append(Shuffle(name, units, _nearest(name, holders), outer[name].count, kind, seats.codes))
    return steps


def _nearest(name: str, holders: Mapping[str, list[str]]) -> tuple[str, ...]:
    """The smallest units that hold these: whole plots, and not the blocks that hold those."""
    further = set()
    for holder in holders[name]:
        further.update(holders[holder])
    return tuple(holder for holder in holders[name] if holder not in further)


def _places(units: Partition, outer: Partition) -> Partition:
    """Each unit's place within its outer group, smallest first so that groups of one shape match."""
    place = ranks_within(units, outer, units.sizes)
    return Partition.of(place, int(place.max()) + 1)


def _kinds(units: Partition, outer: Partition, seats: Partition) -> Codes:
    """Units are alike if they share their outer group and their set of seats."""
    listed_seats = seats.codes[np.lexsort((seats.codes, units.codes))]
    seats_of_each_unit = np.split(listed_seats, np.cumsum(units.sizes)[:-1])
    shape, distinct_shapes = pd.factorize(
        np.array([own.tobytes() for own in seats_of_each_unit], dtype=object)
    )
    holder = outer.codes[units.member]
    kind: Codes = pd.factorize(wide(holder) * len(distinct_shapes) + shape)[0]
    return kind
