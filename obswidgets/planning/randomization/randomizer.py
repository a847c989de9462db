"""Randomization: a random permutation of the plots that keeps every unit whole (Nelder, 1965)."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from obswidgets._typing import Codes
from obswidgets.design.layout.partition import Partition, cross
from obswidgets.design.spec import Design
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.errors import ObsError, nearest
from obswidgets.planning.simulation.truth import ranks_within

_SOUND_OBSERVED = {"site", "location", "environment", "year", "season", "time", "month", "week", "day"}
_SOUND_OBSERVED |= {"date", "visit", "occasion", "period", "sex"}


def likely_observed(design: Design) -> tuple[str, ...]:
    """The treatment factors whose names are those of places or times."""
    return tuple(f for f in design.treatment_factors if f.casefold().removesuffix("s") in _SOUND_OBSERVED)


def read_observed(design: Design, observed: Iterable[str] | str) -> tuple[str, ...]:
    names = list(observed) if isinstance(observed, Iterable) and not isinstance(observed, str) else [observed]
    for name in names:
        if name not in design.factors:
            raise ObsError(f"observed names {name!r}, which is not a factor. {nearest(name, design.factors)}")
    return tuple(factor for factor in design.factors if factor in names)


@dataclass(frozen=True)
class Shuffle:
    """One step: the groups of `units` change places with others of their `kind`, and take their plots along.

    Units are of one kind if they lie in the same larger units, named by `within`, and have the same shape.
    `seat` numbers the plots so that those in matching places of two such units have the same number.
    """

    name: str
    units: Partition
    within: tuple[str, ...]
    siblings: int
    kind: Codes
    seat: Codes

    @property
    def kinds(self) -> int:
        return int(self.kind.max()) + 1

    def draw(self, rng: np.random.Generator, plans: int) -> Codes:
        """Plans by plots: the plot whose treatments each plot takes."""
        units = self.units
        partner = np.empty((plans, units.count), np.intp)
        keys = self.kind + rng.random(partner.shape) / 2
        partner[:, np.argsort(self.kind, kind="stable")] = np.argsort(keys, axis=1)
        seated, start = np.lexsort((self.seat, units.codes)), np.cumsum(units.sizes) - units.sizes
        offset = np.argsort(seated) - start[units.codes]
        return seated[start[partner[:, units.codes]] + offset]


class Randomizer:
    """The permutations that a design permits. Factors in `observed` belong to the plots, and stay put.

    Each kind of unit is shuffled within the units that hold it, afresh in each. Crossed units are shuffled
    as wholes, so strips stay strips. Together the steps give each permutation in the group the same chance.
    """

    def __init__(self, terms: TermPartitions, observed: tuple[str, ...] = ()) -> None:
        layout = self.layout = terms.layout
        self.terms, self.observed = terms, observed
        self.moving = [factor for factor in layout.design.treatment_factors if factor not in observed]
        still = {f: layout.partition([f, *set(layout.parents[f]) & set(observed)]) for f in observed}
        named = still | {s.name: s.partition for s in terms.strata if s.name not in still}
        named |= {name: units for name, units in terms.units.items() if name not in named}
        self.ground: dict[str, Partition] = {}
        for name, units in sorted(named.items(), key=lambda item: item[1].count):
            if not any(units.count == p.count and units.refines(p) for p in self.ground.values()):
                self.ground[name] = units

        whole = layout.partition(())
        holders = {
            name: [other for other, p in self.ground.items() if other != name and units.refines(p)]
            for name, units in self.ground.items()
        }
        outer = {name: reduce(cross, (self.ground[h] for h in holders[name]), whole) for name in holders}
        places = {
            name: still[name] if name in still else _places(units, outer[name])
            for name, units in self.ground.items()
        }
        self.steps = []
        for name, units in self.ground.items():
            if name not in still and places[name].count > 1:
                others = [p for other, p in places.items() if other != name and other not in holders[name]]
                seats = reduce(cross, others, whole)
                nearest_holders = [
                    h for h in holders[name] if not any(h in holders[k] for k in holders[name])
                ]
                kind = _kinds(units, outer[name], seats)
                self.steps.append(
                    Shuffle(name, units, tuple(nearest_holders), outer[name].count, kind, seats.codes)
                )

    def moves_treatments(self, step: Shuffle) -> bool:
        """Complete blocks are alike before they are randomized, so shuffling them changes nothing."""
        kinds = Partition.of(step.kind[step.units.codes], step.kinds)
        places = cross(kinds, Partition.of(step.seat, int(step.seat.max()) + 1))
        return not places.refines(self.layout.partition(self.moving))

    @property
    def order(self) -> Codes:
        """The layout's rows, unit by unit."""
        return np.lexsort([np.arange(self.layout.plots), *(p.codes for p in reversed(self.ground.values()))])

    def draw(self, rng: np.random.Generator, plans: int = 1) -> Codes:
        """Plans by plots: the row of the layout whose treatments each plot gets."""
        source = np.tile(np.arange(self.layout.plots), (plans, 1))
        for step in self.steps:
            source = np.take_along_axis(source, step.draw(rng, plans), axis=1)
        return source

    def allot(self, source: Codes) -> dict[str, Codes]:
        """Each plot's level of every factor under one plan."""
        layout, design = self.layout, self.layout.design
        moving = set(self.moving)
        codes = {f: layout.codes(f)[source] if f in moving else layout.codes(f) for f in design.factors}
        for factor in design.unit_factors:
            term = design.terms[design.own_term(factor)]
            if layout.partition(set(term) - moving).count < layout.partition(term).count:
                # Such units are numbered within their treatment: number them afresh, in field order.
                rows, parents = source[self.order], layout.partition(design.nesting[factor])
                frame = pd.DataFrame({"parent": parents.codes[rows], "label": layout.codes(factor)[rows]})
                labels = frame.groupby("parent")["label"]
                codes[factor] = np.empty(layout.plots, np.intp)
                codes[factor][self.order] = labels.transform(lambda x: np.unique(x)[pd.factorize(x)[0]])
        return codes


def _places(units: Partition, outer: Partition) -> Partition:
    """Each unit's place within its outer group, smallest first so that groups of one shape match."""
    place = ranks_within(units, outer, units.sizes)
    return Partition.of(place, int(place.max()) + 1)


def _kinds(units: Partition, outer: Partition, seats: Partition) -> Codes:
    """Units are alike if they share their outer group and their set of seats."""
    seated = np.split(seats.codes[np.lexsort((seats.codes, units.codes))], np.cumsum(units.sizes)[:-1])
    shapes = np.array([own.tobytes() for own in seated], dtype=object)
    shape, distinct = pd.factorize(shapes)
    return pd.factorize(outer.codes[units.member] * len(distinct) + shape)[0]
