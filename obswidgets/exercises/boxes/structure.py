"""How two designs differ in structure. What their units and treatments are called does not count."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.errors import counted, listing


class _Unit(NamedTuple):
    """A kind of unit: how many there are, and how many of each kind that holds them."""

    number: int
    within: tuple[int, ...]


@dataclass(frozen=True)
class _Structure:
    skeleton: Skeleton

    @property
    def factors(self) -> tuple[str, ...]:
        return self.skeleton.design.treatment_factors

    def levels(self, factor: str) -> int:
        """Counted over all the levels of any factors that it is nested in."""
        layout = self.skeleton.layout
        return layout.partition(layout.with_parents([factor])).count

    def unit(self, name: str) -> _Unit:
        units = self.skeleton.terms.units
        own = units[name]
        holders = [other for other in units.values() if other.count < own.count and own.refines(other)]
        return _Unit(own.count, tuple(sorted(holder.count for holder in holders)))

    def units(self) -> Counter[_Unit]:
        return Counter(map(self.unit, self.skeleton.terms.units))

    def fixed_units(self) -> Counter[_Unit]:
        terms = self.skeleton.terms
        return Counter(self.unit(name) for name in terms.units if name in terms.fixed)

    def places(self, renaming: Mapping[str, str]) -> dict[frozenset[str], list[tuple[_Unit, int]]]:
        """For each treatment term, as a set of renamed factors: the strata that hold it, and its df there."""
        terms = self.skeleton.design.treatment_terms
        places: dict[frozenset[str], list[tuple[_Unit, int]]] = {}
        for name, term in terms.items():
            lines = [line for line in self.skeleton.lines if line.source == name]
            held = [line for line in lines if line.stratum in self.skeleton.terms.units]
            factors = frozenset(renaming.get(factor, factor) for factor in term)
            places[factors] = sorted((self.unit(line.stratum), line.df) for line in held)
        return places


def difference(built: Skeleton, wanted: Skeleton) -> str:
    """A remark on the first way in which a design is not the wanted one. It is empty if there is none."""
    ours = _Structure(built)
    theirs = _Structure(wanted)
    remark = _in_treatments(ours, theirs) or _in_units(ours, theirs)
    if remark:
        return remark
    remarks = [_in_roles(ours, theirs, pairing) for pairing in _pairings(ours, theirs)]
    nearest = min(remarks, key=len)
    if nearest:
        return nearest[0]
    if ours.fixed_units() != theirs.fixed_units():
        return "The layout is right. Look again at which units are fixed and which are random."
    return ""


def _in_treatments(ours: _Structure, theirs: _Structure) -> str:
    if len(ours.factors) != len(theirs.factors):
        more = "more" if len(ours.factors) < len(theirs.factors) else "fewer"
        number = counted(len(ours.factors), "treatment factor")
        return f"Your design has {number}, and the story has {more}. What was set out to be compared?"
    unmatched = Counter(map(ours.levels, ours.factors)) - Counter(map(theirs.levels, theirs.factors))
    for factor in ours.factors:
        if ours.levels(factor) in unmatched:
            return f"You gave {factor} {ours.levels(factor)} levels in all. Count them again in the story."
    return ""


def _in_units(ours: _Structure, theirs: _Structure) -> str:
    if ours.units() == theirs.units():
        return ""
    numbers = sorted(unit.number for unit in ours.units().elements())
    wanted = sorted(unit.number for unit in theirs.units().elements())
    if len(numbers) < len(wanted):
        return "A size of unit is missing. Look for everything that was grouped, split, crossed or sampled."
    if len(numbers) > len(wanted):
        return "Your design has more sizes of unit than the story. Which of them does the story not mention?"
    if numbers == wanted:
        return "The numbers of units are right. Look again at which lie inside which, and which cross."
    totals = listing([str(number) for number in numbers])
    return f"From the largest down, your units number {totals} in all. Check each count against the story."


def _pairings(ours: _Structure, theirs: _Structure) -> Iterator[dict[str, str]]:
    """Each way to take our factors for theirs.

    Two factors with equally many levels can be told apart only by name, so one that has the name of its
    like in the wanted design is taken for that one.
    """
    namesakes: dict[str, str] = {}
    for own in ours.factors:
        for other in theirs.factors:
            is_alike = own.casefold() == other.casefold() and ours.levels(own) == theirs.levels(other)
            if is_alike and other not in namesakes.values():
                namesakes[own] = other
    unnamed = [factor for factor in ours.factors if factor not in namesakes]
    free = [factor for factor in theirs.factors if factor not in namesakes.values()]
    for order in permutations(free):
        pairing = dict(zip(unnamed, order, strict=True))
        if all(ours.levels(own) == theirs.levels(other) for own, other in pairing.items()):
            yield namesakes | pairing


def _in_roles(ours: _Structure, theirs: _Structure, pairing: Mapping[str, str]) -> list[str]:
    """A remark for each difference, if each of our factors is taken for its partner."""
    design = ours.skeleton.design
    wanted = theirs.skeleton.design
    places = ours.places(pairing)
    wanted_places = theirs.places({})
    remarks = []
    for own, other in pairing.items():
        main = frozenset([other])
        if main in places and main in wanted_places and places[main] != wanted_places[main]:
            remarks.append(f"{own} is on the wrong unit. What is the smallest thing that got a level of it?")
    if places != wanted_places:
        remarks.append("Look again at which treatments cross or nest, and at the unit that each is on.")
    for own, other in pairing.items():
        if design.is_random(own) != wanted.is_random(other):
            remarks.append(f"Is {own} fixed or random? Is the conclusion about these very levels?")
        if (own in design.not_randomized) != (other in wanted.not_randomized):
            remarks.append(f"Was {own} allotted by chance? Sites, times and traits are only observed.")
    return remarks
