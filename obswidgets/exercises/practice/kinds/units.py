"""Name the experimental unit."""

from random import Random
from typing import NamedTuple

from obswidgets.errors import listing
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.exercise import Exercise, Part
from obswidgets.exercises.practice.glossary import glossary_of
from obswidgets.exercises.practice.settings import Factor
from obswidgets.exercises.practice.story import tell
from obswidgets.exercises.practice.structure import Unit

_MOST_ASKED = 3


class _Applied(NamedTuple):
    """A factor, its word in the story, and the unit that it is applied to."""

    factor: str
    word: Factor
    unit: Unit


def ask(case: Case, draw: Random) -> Exercise | None:
    candidates = _applied_factors(case)
    if not candidates:
        return None
    asked = draw.sample(candidates, min(_MOST_ASKED, len(candidates)))
    parts = [_unit_part(case, applied) for applied in asked]
    solution = [_unit_solution(case, applied) for applied in asked]
    question = f"What is the experimental unit for {listing(applied.word.name for applied in asked)}"

    # Replicates are most often miscounted where a unit holds the most observations.
    largest = max(asked, key=lambda applied: case.layout.plots // applied.unit.count)
    levels = case.layout.partition(case.layout.with_parents([largest.factor]))
    if levels.uniform:
        question += f", and how many true replicates has each {largest.word.one}"
        parts.append(_replicates_part(case, largest, levels.count))
        solution.append(_replicates_solution(case, largest, levels.count))
    return Exercise(
        kind="unit",
        title="Name the experimental unit",
        story=tell(case, model=False),
        question=f"{question}?",
        parts=tuple(parts),
        hints=(
            "The experimental unit for a factor is the smallest thing that could have been given a different "
            "level from its neighbour. It need not be the thing that is measured.",
            "Ask of each in turn whether it gets one level as a whole: "
            f"{listing(map(case.name, case.units))}. Take the largest that does.",
        ),
        solution=tuple(solution),
        glossary=glossary_of(case),
        advice="Answer in the story's own words.",
    )


def _applied_factors(case: Case) -> list[_Applied]:
    found = []
    for unit in case.units.values():
        for factor in unit.factors:
            is_applied = case.cast.is_applied(factor) and factor not in case.design.not_randomized
            if is_applied and unit.name in case.nameable:
                found.append(_Applied(factor, case.cast.factors[factor], unit))
    return found


def _unit_part(case: Case, applied: _Applied) -> Part:
    word = applied.word
    mistakes = []
    for other in case.units.values():
        if other is applied.unit or other.name not in case.nameable:
            continue
        if case.layout.refines(other.partition, applied.unit.partition):
            why = (
                f"That is too small. Neighbouring {case.many(other.name)} had to get the same {word.one}, so "
                "counting them as replicates would be false replication."
            )
        else:
            why = f"One {case.name(other.name)} holds several {word.many}, so it did not get one as a whole."
        mistakes.append((case.name(other.name), why))
    noun = case.name(applied.unit.name)
    return Part(
        label=f"Unit for {word.name}",
        form="unit",
        key=noun,
        shown=f"the {noun}",
        mistakes=tuple(mistakes),
        otherwise="That is a treatment. A unit is the thing that a treatment is given to.",
    )


def _unit_solution(case: Case, applied: _Applied) -> str:
    noun = case.cast.nouns[applied.unit.name]
    return (
        f"Each {noun.name} gets one {applied.word.one} as a whole, and two {noun.many} can get different "
        f"ones. So the {noun.name} is the unit for {applied.word.name}."
    )


def _replicates_part(case: Case, applied: _Applied, levels: int) -> Part:
    word = applied.word
    noun = case.cast.nouns[applied.unit.name]
    replicates = applied.unit.count // levels
    observations = case.layout.plots // levels
    slips = {}
    slips[observations] = (
        f"That counts observations. Those from one {noun.name} share its luck, so they are not separate "
        f"trials of a {word.one}."
    )
    slips[applied.unit.count] = f"That counts all the {noun.many}, whichever {word.one} they get."
    return Part(
        label=f"True replicates of each {word.one}",
        form="count",
        key=str(replicates),
        shown=str(replicates),
        mistakes=tuple((str(value), why) for value, why in slips.items() if value != replicates),
        otherwise=f"Count the units for {word.name} in the whole experiment, "
        "and share them among its levels.",
    )


def _replicates_solution(case: Case, applied: _Applied, levels: int) -> str:
    units = applied.unit.count
    return (
        f"There are {units} {case.many(applied.unit.name)} and {levels} {applied.word.many}, so each "
        f"{applied.word.one} has {units} / {levels} = {units // levels} true replicates."
    )
