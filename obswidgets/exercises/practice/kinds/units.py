"""Name the experimental unit."""

from random import Random

from obswidgets.errors import listing
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.cast import Unit
from obswidgets.exercises.practice.exercise import Exercise, Part
from obswidgets.exercises.practice.story import tell


def ask(case: Case, draw: Random) -> Exercise | None:
    cast = case.cast
    applied = [
        (factor, unit)
        for unit in case.units.values()
        for factor in unit.factors
        if factor not in (cast.site, cast.time) and unit.name in case.nameable
    ]
    if not applied:
        return None
    asked = draw.sample(applied, min(3, len(applied)))
    parts = [_unit_part(case, factor, unit) for factor, unit in asked]
    solution = [
        f"Each {case.name(unit.name)} gets one {cast.factors[factor].one} as a whole, and two "
        f"{case.many(unit.name)} can get different ones. So the {case.name(unit.name)} is the unit for "
        f"{cast.factors[factor].name}."
        for factor, unit in asked
    ]
    factor, unit = max(asked, key=lambda pair: pair[1].partition.plots // pair[1].partition.count)
    levels, word = case.layout.partition(case.layout.with_parents([factor])), cast.factors[factor]
    if levels.uniform:
        each = unit.partition.count // levels.count
        slips = {
            levels.plots // levels.count: f"That counts observations. Those from one {case.name(unit.name)} "
            f"share its luck, so they are not separate trials of a {word.one}.",
            unit.partition.count: (
                f"That counts all the {case.many(unit.name)}, whichever {word.one} they get."
            ),
        }
        mistakes = tuple((str(value), why) for value, why in slips.items() if value != each)
        otherwise = (
            f"Count the units for {word.name} in the whole experiment, and share them among its levels."
        )
        parts.append(
            Part(f"True replicates of each {word.one}", "count", str(each), str(each), mistakes, otherwise)
        )
        solution.append(
            f"There are {unit.partition.count} {case.many(unit.name)} and {levels.count} "
            f"{word.many}, so each "
            f"{word.one} has {unit.partition.count} / {levels.count} = {each} true replicates."
        )
    return Exercise(
        "unit",
        "Name the experimental unit",
        tell(case, model=False),
        f"What is the experimental unit for {listing(cast.factors[f].name for f, _ in asked)}"
        + (f", and how many true replicates has each {word.one}?" if levels.uniform else "?"),
        tuple(parts),
        (
            "The experimental unit for a factor is the smallest thing that could have been given a different "
            "level from its neighbour. It need not be the thing that is measured.",
            "Ask of each in turn whether it gets one level as a whole: "
            f"{listing(map(case.name, case.units))}. "
            "Take the largest that does.",
        ),
        tuple(solution),
        case.glossary,
        advice="Answer in the story's own words.",
    )


def _unit_part(case: Case, factor: str, unit: Unit) -> Part:
    word, mistakes = case.cast.factors[factor], []
    for other in case.units.values():
        if other is unit or other.name not in case.nameable:
            continue
        if case.layout.refines(other.partition, unit.partition):
            why = (
                f"That is too small. Neighbouring {case.many(other.name)} had to get the same {word.one}, so "
                "counting them as replicates would be false replication."
            )
        else:
            why = f"One {case.name(other.name)} holds several {word.many}, so it did not get one as a whole."
        mistakes.append((case.name(other.name), why))
    key, otherwise = (
        case.name(unit.name),
        "That is a treatment. A unit is the thing that a treatment is given to.",
    )
    return Part(f"Unit for {word.name}", "unit", key, f"the {key}", tuple(mistakes), otherwise)
