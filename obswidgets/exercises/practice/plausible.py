"""Whether anyone would run the experiment that a case tells of."""

import math

from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.structure import Unit

# Nobody draws fewer levels than this to learn about a population.
_FEWEST_DRAWN = 3
_MOST_OBSERVATIONS = 150
# The most combinations of factors on one kind of unit.
_MOST_COMBINATIONS = 16
# People are not put through so much as plots are, and no clinic joins a trial to enrol two.
_PEOPLE = ("patient", "class", "pupil")
_MOST_COMBINATIONS_FOR_PEOPLE = 8
_MOST_SAMPLES_OF_PEOPLE = 3
_FEWEST_PATIENTS_AT_A_CLINIC = 4
_FEWEST_PATIENTS_ON_A_TREATMENT = 4


def is_plausible(case: Case) -> bool:
    counts = case.layout.counts
    drawn = [factor for factor in case.cast.factors if case.design.is_random(factor)]
    if any(counts[factor] < _FEWEST_DRAWN for factor in drawn):
        return False
    if case.layout.plots > _MOST_OBSERVATIONS:
        return False
    return all(_is_plausible_unit(case, unit) for unit in case.units.values())


def _is_plausible_unit(case: Case, unit: Unit) -> bool:
    noun = case.cast.nouns[unit.name]
    most = _MOST_COMBINATIONS
    if noun.name in _PEOPLE:
        most = _MOST_COMBINATIONS_FOR_PEOPLE
    combinations = math.prod(case.layout.counts[factor] for factor in unit.factors)
    if len(unit.factors) > 1 and combinations > most:
        return False
    if noun.name == "patient" and unit.count < _FEWEST_PATIENTS_ON_A_TREATMENT * combinations:
        return False
    if len(unit.parents) != 1:
        return True
    parent = case.units[unit.parents[0]]
    in_each = unit.count // parent.count
    if noun.name == "patient":
        return in_each >= _FEWEST_PATIENTS_AT_A_CLINIC
    if noun == case.cast.setting.sample and case.name(parent.name) in _PEOPLE:
        return in_each <= _MOST_SAMPLES_OF_PEOPLE
    return True
