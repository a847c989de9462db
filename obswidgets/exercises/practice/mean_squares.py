"""Simulated mean squares for a case, and arithmetic on them as they are printed."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from random import Random
from typing import NamedTuple, TypeAlias

from obswidgets.design.skeleton.denominators import Side
from obswidgets.exercises.practice.case import Case, added_first, weighted_sum

# The mean square of each random line, by its place.
MeanSquares: TypeAlias = Mapping[int, float]

# The ranges that the true variances are drawn from.
_UPPER_VARIANCES = (2, 12)
_BOTTOM_VARIANCES = (8, 30)
# Tables have one decimal, and a mean square must not be printed as zero.
_SMALLEST_PRINTED = 0.1
# A wrong answer within one part in so many of the right one cannot be told from rounding.
_DISTINCT_PARTS = 50


class Slip(NamedTuple):
    """A number that a student may arrive at by mistake, and what that shows."""

    value: float | Fraction
    why: str


def draw_mean_squares(case: Case, draw: Random) -> MeanSquares:
    """Mean squares of the random lines, as one trial might give them, rounded as a table would."""
    variances = {term: draw.uniform(*_UPPER_VARIANCES) for term in case.terms.random}
    variances[case.terms.bottom] = draw.uniform(*_BOTTOM_VARIANCES)
    mean_squares = {}
    for place, line in enumerate(case.lines):
        if line.random:
            expected = sum(float(coefficient) * variances[term] for term, coefficient in line.ems.items())
            chi_square_over_df = draw.gammavariate(line.df / 2, 2 / line.df)
            mean_squares[place] = max(_SMALLEST_PRINTED, round(expected * chi_square_over_df, 1))
    return mean_squares


def table_of(case: Case, ms: MeanSquares) -> tuple[tuple[str, ...], ...]:
    column = {place: f"{value:.1f}" for place, value in ms.items()}
    return case.table({"mean square": column})


def value_of(side: Side, ms: MeanSquares) -> float:
    """A combination of the mean squares, exactly as they are printed."""
    return float(sum(weight * Fraction(str(ms[place])) for place, weight in side.items()))


def in_numbers(side: Side, ms: MeanSquares) -> str:
    """A combination with the figures in place of the symbols."""
    return weighted_sum([(side[place], f"{ms[place]:.1f}") for place in added_first(side)], times=" × ")


def as_key(value: float | Fraction) -> str:
    """A number as an exercise keeps it, with more digits than an answer needs."""
    return f"{float(value):.8g}"


def distinct_mistakes(slips: Iterable[Slip], right: float) -> tuple[tuple[str, str], ...]:
    """The slips that are clearly not the right answer, as a part keeps them."""
    margin = abs(right) / _DISTINCT_PARTS
    return tuple((as_key(slip.value), slip.why) for slip in slips if abs(slip.value - right) > margin)
