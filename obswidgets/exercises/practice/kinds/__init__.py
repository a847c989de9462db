"""The kinds of exercise. Each asks something of a case, or gives None where the case has nothing to ask."""

from collections.abc import Callable
from random import Random

from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.exercise import Exercise
from obswidgets.exercises.practice.kinds import (
    components,
    degrees,
    expectations,
    ratios,
    standard_errors,
    units,
)

KINDS: dict[str, Callable[[Case, Random], Exercise | None]] = {
    "unit": units.ask,
    "df": degrees.ask,
    "ems": expectations.ask,
    "denominator": ratios.ask_denominator,
    "quasi-f": ratios.ask_quasi,
    "components": components.ask,
    "standard-error": standard_errors.ask,
}
