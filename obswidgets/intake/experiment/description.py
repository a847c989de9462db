"""The description of an experiment, which no step changes in place.

Its units are partly ordered by nesting, and all that are not nested are crossed. That is a poset block
structure (Bailey, 1996, "Orthogonal partitions in designed experiments").
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Literal, TypeAlias

from obswidgets.errors import ObsError, listing, nearest

# Sites stand for all that an experiment is repeated at, years too. Times cross the units that are measured.
Kind: TypeAlias = Literal["unit", "sample", "site", "time"]
# Where a treatment can go: the number of one unit, or those of crossed units for their cells.
Place: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class Unit:
    """A kind of unit, or the sites or the times.

    Attributes
    ----------
    number : int
        Identifies it through every change of name. No treatment has the same.
    name, words : str
        Its name in a formula, and what the experimenter calls several of them.
    count : int
        How many there are in each of the units that it lies `within`.
    raised_from : int
        What the count was before it was raised to make room for a treatment, or 0.
    column : str
        The column of the data that tells them apart, if one does.
    restarts_for : tuple of int
        The treatments on it for whose every level the labels in that column start again.
    own_errors : bool
        For times: whether each size of unit has an error of its own for changes over time.
    """

    number: int
    name: str
    words: str
    count: int
    kind: Kind = "unit"
    within: Place = ()
    random: bool = True
    observed: bool = False
    raised_from: int = 0
    column: str = ""
    restarts_for: tuple[int, ...] = ()
    own_errors: bool = False

    @property
    def is_axis(self) -> bool:
        """Sites and times interact with the treatments, so they stand in the treatments formula."""
        return self.kind in ("site", "time")


@dataclass(frozen=True)
class Treatment:
    """A factor `on` a place. If it is nested `within` another, its levels are counted in each of those.

    Until the experimenter gives its `count`, that is only a suggestion.
    """

    number: int
    name: str
    count: int
    on: Place
    within: tuple[int, ...] = ()
    random: bool = False
    observed: bool = False
    count_is_given: bool = True


@dataclass(frozen=True)
class Experiment:
    """Units, each after those that hold it, and treatments.

    Attributes
    ----------
    cells : tuple
        The experimenter's words for the cells of some crossed units.
    left_out : tuple
        The terms that the model does without, each as the numbers of its factors.
    incomplete : bool
        Whether an incomplete design is wanted where units are too few for their treatments.
    columns : tuple of str
        The columns of the data that it describes, if any.
    settled : tuple of str
        The columns that have been asked about.
    """

    units: tuple[Unit, ...]
    treatments: tuple[Treatment, ...] = ()
    cells: tuple[tuple[Place, str], ...] = ()
    left_out: tuple[tuple[int, ...], ...] = ()
    incomplete: bool = False
    restricted: bool = False
    covariates: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    settled: tuple[str, ...] = ()

    @cached_property
    def parts(self) -> dict[int, Unit | Treatment]:
        """The units and the treatments, by number."""
        both: list[Unit | Treatment] = [*self.units, *self.treatments]
        return {part.number: part for part in both}

    @property
    def next_number(self) -> int:
        return max(self.parts) + 1

    def find(self, key: object) -> Unit | Treatment:
        """The unit or treatment that has this number or name."""
        for part in self.parts.values():
            if key in (part.number, part.name) or (isinstance(part, Unit) and key == part.words):
                return part
        names = [part.name for part in self.parts.values()]
        raise ObsError(f"The design has no {key!r}. {nearest(key, names)}")

    def unit(self, key: object) -> Unit:
        part = self.find(key)
        if not isinstance(part, Unit):
            raise ObsError(f"{part.name} is a treatment, not a unit.")
        return part

    def treatment(self, key: object) -> Treatment:
        part = self.find(key)
        if not isinstance(part, Treatment):
            raise ObsError(f"The {part.words} are not a treatment.")
        return part

    def of_kind(self, *kinds: Kind) -> list[Unit]:
        return [unit for unit in self.units if unit.kind in kinds]

    def with_part(self, new: Unit | Treatment) -> "Experiment":
        """The experiment with this in place of the unit or treatment of the same number."""
        if isinstance(new, Unit):
            changed_unit = {new.number: new}
            units = [changed_unit.get(old.number, old) for old in self.units]
            return replace(self, units=tuple(units))
        changed_treatment = {new.number: new}
        treatments = [changed_treatment.get(old.number, old) for old in self.treatments]
        return replace(self, treatments=tuple(treatments))

    def with_counts(self, counts: dict[int, int]) -> "Experiment":
        changed = self
        for number, count in counts.items():
            part = replace(self.parts[number], count=count)
            if isinstance(part, Unit):
                part = replace(part, raised_from=0)
            changed = changed.with_part(part)
        return changed

    def with_holders(self, numbers: Iterable[int]) -> frozenset[int]:
        """These, and all that they lie within."""
        family = list(numbers)
        # The list grows as it is read.
        for number in family:
            family += [outer for outer in self.parts[number].within if outer not in family]
        return frozenset(family)

    def labelled_by(self, numbers: Iterable[int]) -> frozenset[int]:
        """These with their holders, and any treatments that their labels need to tell them apart."""
        family = self.with_holders(numbers)
        needed = set()
        for unit in self.units:
            if unit.number in family and unit.column:
                needed |= {factor.number for factor in self.on((unit.number,))} & set(unit.restarts_for)
        return family | needed

    def holders(self, numbers: Iterable[int]) -> frozenset[int]:
        """All that any of these lies within."""
        return self.with_holders(outer for number in numbers for outer in self.parts[number].within)

    def innermost(self, numbers: Iterable[int]) -> Place:
        """Those of these that hold none of the others."""
        given = set(numbers)
        return tuple(sorted(given - self.holders(given)))

    def crossings(self, parts: Iterable[Unit | Treatment]) -> list[Place]:
        """Each of these alone, and every set of them in which none holds another. The largest are first."""
        numbers = sorted(part.number for part in parts)
        found: list[Place] = [(number,) for number in numbers]
        crossed = {pair for pair in combinations(numbers, 2) if self.innermost(pair) == pair}
        for place in found:
            found += [(*place, new) for new in numbers if all((old, new) in crossed for old in place)]
        position = {number: index for index, number in enumerate(self.parts)}

        def order(place: Place) -> tuple[int, list[int]]:
            family = self.with_holders(place)
            return len(family), sorted(position[number] for number in family)

        return sorted(found, key=order)

    @cached_property
    def places(self) -> list[Place]:
        """Where a treatment can go, from the largest units down."""
        usual = self.crossings(self.of_kind("unit"))
        # A design that was given as formulas may have a treatment on each subject in each period.
        return list(dict.fromkeys([*usual, *(treatment.on for treatment in self.treatments)]))

    def on(self, place: Place) -> list[Treatment]:
        return [treatment for treatment in self.treatments if treatment.on == place]

    def combinations_on(self, place: Place) -> int:
        return math.prod(treatment.count for treatment in self.on(place))

    def total(self, place: Iterable[int]) -> int:
        """How many such units the whole experiment has."""
        return math.prod(self.parts[number].count for number in self.with_holders(place))

    def words(self, place: Place) -> str:
        """What the units of a place are called."""
        units = [unit for unit in self.units if unit.number in place]
        if len(units) == 1:
            return units[0].words
        if place in dict(self.cells):
            return dict(self.cells)[place]
        crossed = self.crossings(self.of_kind("unit"))
        if [other for other in crossed if len(other) > 1] == [place]:
            return "crossings"
        return " × ".join(unit.words for unit in units)

    def holder_words(self, unit: Unit) -> str:
        """What the units are called that one is counted within. It is empty for the largest."""
        holders = [self.unit(number) for number in unit.within]
        if any(holder.is_axis for holder in holders):
            return listing(holder.words for holder in holders)
        if not holders:
            return ""
        return self.words(unit.within)
