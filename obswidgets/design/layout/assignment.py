"""Assigned treatments placed on their units from counts alone, each equally often in every parent unit."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from obswidgets._typing import Codes
from obswidgets.design.assign import innermost
from obswidgets.design.layout import notes
from obswidgets.design.spec import Design
from obswidgets.design.terms import Factors, Term
from obswidgets.errors import ObsError
from obswidgets.notes import Note


class Misfit(NamedTuple):
    """A number of units that the combinations of the treatments on them do not divide.

    `fitting` are the nearest numbers that would do.
    """

    unit: str
    number: int
    treatments: Factors
    combinations: int
    fitting: tuple[int, ...]

    @property
    def note(self) -> Note:
        return notes.counts_do_not_fit(*self)


def treatments_by_unit(design: Design) -> dict[Term, Factors]:
    """Each unit term that has treatments on it, and those treatments."""
    on_unit: dict[Term, Factors] = {}
    for factor in design.assign:
        unit = design.unit_of(factor)
        on_unit[unit] = (*on_unit.get(unit, ()), factor)
    return on_unit


def count_step(design: Design, levels: Mapping[str, int], factor: str) -> int:
    """The number that a unit's count must be a multiple of, for its treatments to fit."""
    step = 1
    for unit, treatments in treatments_by_unit(design).items():
        if factor in innermost(design, unit):
            step = math.lcm(step, _combinations(levels, treatments))
    return step


def misfits(design: Design, levels: Mapping[str, int]) -> list[Misfit]:
    """The counts that keep the treatments from occurring equally often in each parent unit."""
    found = []
    for unit, treatments in treatments_by_unit(design).items():
        combinations = _combinations(levels, treatments)
        for factor in innermost(design, unit):
            number = int(levels[factor])
            if number % combinations:
                fitting = _multiples_around(number, count_step(design, levels, factor))
                found.append(Misfit(factor, number, treatments, combinations, fitting))
    return found


def with_count(design: Design, levels: Mapping[str, int], factor: str, count: int) -> dict[str, int]:
    """The counts with one changed. An assigned treatment keeps its replication, so its units follow it."""
    changed = {**levels, factor: count}
    if factor in design.assign:
        for unit in innermost(design, design.unit_of(factor)):
            in_proportion = levels[unit] * count / levels[factor]
            step = count_step(design, changed, unit)
            changed[unit] = step * math.ceil(in_proportion / step)
    return changed


def require_fit(design: Design, levels: Mapping[str, int]) -> None:
    """Refuse counts that do not fit, and offer some that do."""
    found = misfits(design, levels)
    if found:
        raise ObsError(notes.no_layout_from_counts([misfit.note for misfit in found]))


def placed_treatments(
    design: Design, levels: Mapping[str, int], codes_of: Callable[[str], Codes]
) -> dict[str, Codes]:
    """Each plot's level of every assigned factor. `codes_of` gives its level of any other factor."""
    codes = {}
    for unit, treatments in treatments_by_unit(design).items():
        combinations = _combinations(levels, treatments)
        factors = innermost(design, unit)
        if len(factors) == 1:
            units_of_each = int(levels[factors[0]]) // combinations
            combination = codes_of(factors[0]) // units_of_each
        else:
            # A cyclic Latin square. It is shifted from one block to the next, so that it does not always
            # meet the treatments of the rows and columns in the same way.
            combination = codes_of(unit[0])
            for factor in unit[1:]:
                combination = (combination + codes_of(factor)) % combinations
        for factor in reversed(treatments):
            combination, codes[factor] = divmod(combination, int(levels[factor]))
    return codes


def _combinations(levels: Mapping[str, int], treatments: Factors) -> int:
    return math.prod(int(levels[factor]) for factor in treatments)


def _multiples_around(number: int, step: int) -> tuple[int, ...]:
    below = number - number % step
    if below == 0:
        return step, 2 * step
    return below, below + step
