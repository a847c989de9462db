"""The sentences of a story that say how treatments are shared out among units."""

from typing import NamedTuple

import numpy as np

from obswidgets.design.layout.partition import Partition, cross
from obswidgets.design.spec import RESIDUAL
from obswidgets.errors import listing
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.settings import number
from obswidgets.exercises.practice.structure import Unit


class _Treatments(NamedTuple):
    """What one kind of unit gets: the combinations of its own factors."""

    # The observations, grouped by treatment.
    cells: Partition
    # The number of separate sets of treatments: 1, unless they are nested in another factor.
    sets: int
    # The number in one set.
    per_set: int
    # Such as 'recipe' and 'four recipes'.
    one: str
    all: str


def allotting(case: Case, unit: Unit) -> list[str]:
    """How a unit's own treatments are shared out."""
    treatments = _treatments(case, unit)
    parents = [case.units[name] for name in unit.parents]
    # The observations, grouped by treatment within each kind of parent.
    meetings = [cross(parent.partition, treatments.cells) for parent in parents]
    holders = [parent.count for parent in parents]
    if not parents:
        meetings = [treatments.cells]
        holders = [treatments.sets]
    is_complete = all(
        meeting.uniform and meeting.count == treatments.per_set * count
        for meeting, count in zip(meetings, holders, strict=True)
    )
    if is_complete:
        repeats = [unit.count // meeting.count for meeting in meetings]
        return [_complete(case, unit, treatments, repeats)]
    said = [f"Each {case.name(unit.name)} gets one of the {treatments.all}."]
    for parent in parents:
        said += _shortfall(case, parent, treatments)
    said.append(_replication(case, unit, treatments))
    return said + _confounding(case, unit)


def _treatments(case: Case, unit: Unit) -> _Treatments:
    layout = case.layout
    with_parents = layout.with_parents(unit.factors)
    cells = layout.partition(with_parents)
    sets = layout.partition(set(with_parents) - set(unit.factors)).count
    count = cells.count // sets
    # A factor that another is nested in adds nothing to the name of a treatment.
    words = []
    for factor in unit.factors:
        if not any(factor in layout.parents[other] for other in unit.factors):
            words.append(case.cast.factors[factor])
    if len(words) == 1:
        return _Treatments(cells, sets, count, words[0].one, f"{number(count)} {words[0].many}")
    names = listing(word.name for word in words)
    return _Treatments(cells, sets, count, "combination", f"{number(count)} combinations of {names}")


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{number(count)} times")


def _complete(case: Case, unit: Unit, treatments: _Treatments, repeats: list[int]) -> str:
    """Where each parent holds every treatment. `repeats` says how often, for each kind of parent."""
    noun = case.cast.nouns[unit.name]
    allotted = "allotted at random to"
    if case.cast.setting.is_plain:
        # A design in its own names does not say whether its factors can be randomized.
        allotted = "shared among"
    opening = f"The {treatments.all} are {allotted} the {noun.many}"
    holders = [case.cast.nouns[parent] for parent in unit.parents]
    places = [f"{holder.within} each {holder.name}" for holder in holders]
    if len(places) > 1:
        often = listing(f"{_times(count)} {place}" for count, place in zip(repeats, places, strict=True))
        return f"{opening}, so that each occurs {often}."
    if places:
        opening += f" {places[0]}"
    if repeats == [1]:
        return f"{opening}, one to each."
    return f"{opening}, so that each {treatments.one} has {noun.counted(repeats[0])}."


def _shortfall(case: Case, parent: Unit, treatments: _Treatments) -> list[str]:
    """A sentence if every parent of this kind holds the same number of treatments, and not all of them."""
    meetings = cross(parent.partition, treatments.cells)
    held = np.bincount(parent.partition.codes[meetings.member])
    if not held.min() == held.max() < treatments.per_set:
        return []
    sentence = f"Each {case.name(parent.name)} has only {number(int(held[0]))} of them"
    if case.cast.setting.is_plain:
        return [f"{sentence}."]
    return [f"{sentence}, in random order."]


def _replication(case: Case, unit: Unit, treatments: _Treatments) -> str:
    """What an incomplete layout keeps equal."""
    cells = treatments.cells
    for larger in reversed(case.units.values()):
        meetings = cross(larger.partition, cells)
        if meetings.count == larger.count * cells.count == unit.count:
            return f"Every {case.name(larger.name)} has each {treatments.one} once."
    uses = cells.sizes * unit.count // cells.plots
    if cells.uniform:
        return f"In all, each {treatments.one} is used {_times(int(uses[0]))}."
    return f"In all, each {treatments.one} is used from {uses.min()} to {uses.max()} times."


def _confounding(case: Case, unit: Unit) -> list[str]:
    """A sentence for each term of this unit's factors that is compared among larger units."""
    if not case.skeleton.orthogonal:
        return []
    said = []
    for line in case.lines:
        factors = set(case.design.treatment_terms.get(line.source, ()))
        is_above = case.units[line.stratum].count < unit.count
        if line.source == RESIDUAL or not is_above or factors.isdisjoint(unit.factors):
            continue
        name = case.name(line.source)
        if not case.is_split(line.source):
            subject = f"{name} is"
        elif line.df == 1:
            subject = f"1 df of {name} is"
        else:
            subject = f"{line.df} df of {name} are"
        said.append(f"The sets are chosen so that {subject} confounded with {case.many(line.stratum)}.")
    return said
