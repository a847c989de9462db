"""The kinds of exercise. Each asks something of a case, or gives None where the case has nothing to ask."""

from collections.abc import Callable
from random import Random

from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.exercise import Exercise
from obswidgets.exercises.practice.kinds import (
    building,
    components,
    degrees,
    expectations,
    fixed_random,
    judgements,
    ratios,
    standard_errors,
    units,
)

# The kinds that are asked of a design when none are named. A seed draws them in this order.
KINDS: dict[str, Callable[[Case, Random], Exercise | None]] = {
    "unit": units.ask,
    "df": degrees.ask,
    "ems": expectations.ask,
    "denominator": ratios.ask_denominator,
    "quasi-f": ratios.ask_quasi,
    "components": components.ask,
    "standard-error": standard_errors.ask,
}
# These are asked for by name, or come with the lessons that teach them.
JUDGEMENTS: dict[str, Callable[[Case, Random], Exercise | None]] = {
    "design": building.ask,
    "fixed-random": fixed_random.ask,
    "fault": judgements.ask_fault,
    "conclusion": judgements.ask_conclusion,
}
ALL_KINDS = KINDS | JUDGEMENTS
