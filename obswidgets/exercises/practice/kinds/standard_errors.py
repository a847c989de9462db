"""Choose the standard error of a difference between two means."""

import math
from fractions import Fraction
from random import Random
from typing import NamedTuple

from obswidgets.design.skeleton.denominators import Side
from obswidgets.design.spec import RESIDUAL
from obswidgets.errors import listing
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.differences import Difference, differences_in
from obswidgets.exercises.practice.exercise import LETTERS, Exercise, Part
from obswidgets.exercises.practice.glossary import glossary_of
from obswidgets.exercises.practice.mean_squares import (
    MeanSquares,
    Slip,
    as_key,
    distinct_mistakes,
    draw_mean_squares,
    in_numbers,
    table_of,
    value_of,
)
from obswidgets.exercises.practice.story import tell
from obswidgets.table import format_number

_CHOICES = 4
# A difference that draws on several mean squares is asked for so many times as often as any other.
_FAVOUR_FOR_COMBINED = 3


class _Option(NamedTuple):
    """A formula for the variance, and why it is wrong. The right one has no `why`."""

    side: Side
    why: str = ""


def ask(case: Case, draw: Random) -> Exercise | None:
    ms = draw_mean_squares(case, draw)
    differences = [found for found in differences_in(case) if value_of(found.side, ms) > 0]
    if not differences:
        return None
    chances = [_FAVOUR_FOR_COMBINED if len(found.side) > 1 else 1 for found in differences]
    (asked,) = draw.choices(differences, chances)
    wrong = _wrong_options(case, asked, differences, draw)
    variance = _variance_in_symbols(case, asked)
    standard_error = format_number(math.sqrt(value_of(asked.side, ms)))
    return Exercise(
        kind="standard-error",
        title="Choose the standard error",
        story=tell(case),
        question=_question(case, asked),
        parts=(_formula_part(case, asked, wrong, draw), _value_part(asked, wrong, ms)),
        hints=(
            "Ask which random effects the two means share, for those cancel. Each of the others adds its "
            "variance, divided by the number of its effects that a mean averages.",
            f"The difference has variance {variance}. Which mean squares expect that?",
        ),
        solution=(
            f"Each mean is of {asked.size} observations. Random effects that the two share cancel, and the "
            f"rest give the difference a variance of {variance}.",
            case.expectations(asked.side),
            f"So the standard error is {_formula(case, asked.side)} = {_formula(case, asked.side, ms)} = "
            f"{standard_error}. {_about_df(case, asked)}",
        ),
        glossary=glossary_of(case),
        table=table_of(case, ms),
        advice="Give three significant digits.",
    )


def _question(case: Case, asked: Difference) -> str:
    question = f"What is the standard error of the difference between the means of {_compared(case, asked)}"
    others = [
        word.name for factor, word in case.cast.factors.items() if factor not in (asked.of, asked.within)
    ]
    if others:
        question += f", averaged over {listing(others)}"
    return f"{question}? The mean squares are simulated."


def _formula_part(case: Case, asked: Difference, wrong: list[_Option], draw: Random) -> Part:
    right = _Option(asked.side)
    options = [right, *wrong[: _CHOICES - 1]]
    draw.shuffle(options)
    letter = LETTERS[options.index(right)]
    return Part(
        label="Formula",
        form="choice",
        key=letter,
        shown=f"({letter})",
        mistakes=tuple((LETTERS[place], option.why) for place, option in enumerate(options) if option.why),
        choices=tuple(_formula(case, option.side) for option in options),
    )


def _value_part(asked: Difference, wrong: list[_Option], ms: MeanSquares) -> Part:
    variance = value_of(asked.side, ms)
    standard_error = math.sqrt(variance)
    slips = [Slip(math.sqrt(value_of(option.side, ms)), option.why) for option in wrong]
    slips.append(Slip(variance, "That is the variance of the difference. Take its square root."))
    return Part(
        label="Its value",
        form="number",
        key=as_key(standard_error),
        shown=format_number(standard_error),
        mistakes=distinct_mistakes(slips, standard_error),
        otherwise="Put the mean squares from the table into the formula.",
    )


def _formula(case: Case, side: Side, ms: MeanSquares | None = None) -> str:
    """'√(2 MS / 12)' or '√(2 (MS + 3 MS) / 24)', in symbols or, given the mean squares, in numbers."""
    halves = {place: Fraction(weight) / 2 for place, weight in side.items()}
    divisor = math.lcm(*(half.denominator for half in halves.values()))
    whole: Side = {place: half * divisor for place, half in halves.items()}
    if ms is None:
        twice = "2"
        inner = case.side(whole)
    else:
        twice = "2 ×"
        inner = in_numbers(whole, ms)
    if list(whole.values()) != [1]:
        inner = f"({inner})"
    if divisor > 1:
        inner += f" / {divisor}"
    return f"√({twice} {inner})"


def _variance_in_symbols(case: Case, difference: Difference) -> str:
    pieces = []
    for term, coefficient in difference.variance.items():
        piece = case.symbol(term)
        if coefficient.numerator > 1:
            piece = f"{coefficient.numerator}{piece}"
        if coefficient.denominator > 1:
            piece = f"{piece}/{coefficient.denominator}"
        pieces.append(piece)
    return " + ".join(pieces)


def _about_df(case: Case, difference: Difference) -> str:
    if len(difference.side) > 1:
        return "It draws on several mean squares, so its df come from Satterthwaite's formula."
    (place,) = difference.side
    return f"It has {case.lines[place].df} df."


def _compared(case: Case, difference: Difference) -> str:
    """Such as 'two varieties at the same nitrogen rate'."""
    factors = case.cast.factors
    words = f"two {factors[difference.of].many}"
    if difference.of == case.cast.time:
        words = "two times"
    if difference.within:
        words += f" at the same {factors[difference.within].one}"
    return words


def _wrong_options(
    case: Case, asked: Difference, differences: list[Difference], draw: Random
) -> list[_Option]:
    """Formulas that students write, the likeliest first, each with what it shows."""
    errors = [place for place, line in enumerate(case.lines) if line.random and line.source == RESIDUAL]
    places = dict.fromkeys([*asked.side, *reversed(errors)])
    single_lines = [_from_one_line(case, asked, place) for place in places]
    other_differences = [_for_another_difference(case, other) for other in differences]
    draw.shuffle(other_differences)
    likeliest = [*single_lines[:3], *other_differences[:1], *_wrongly_scaled(case, asked)]
    rarer = [*single_lines[3:], *other_differences[1:]]
    seen = [asked.side]
    options = []
    for option in likeliest + rarer:
        if option.side not in seen:
            seen.append(option.side)
            options.append(option)
    return options


def _from_one_line(case: Case, asked: Difference, place: int) -> _Option:
    """The textbook's 2 MS / n, with a mean square that may not be the right one."""
    ems = case.lines[place].ems
    lacking = [case.symbol(term) for term in asked.variance if term not in ems]
    spare = [case.symbol(term) for term in ems if term not in asked.variance]
    if lacking:
        fault = f"leaves out {listing(lacking)}, and those effects do not cancel from this difference."
    elif spare:
        fault = f"holds {listing(spare)}, but those effects cancel from this difference."
    else:
        fault = "holds the right variances in the wrong proportions. No single line will do."
    return _Option({place: Fraction(2, asked.size)}, f"{case.ms(place)} {fault}")


def _for_another_difference(case: Case, other: Difference) -> _Option:
    compared = _compared(case, other)
    if not other.within:
        compared += " overall"
    return _Option(other.side, f"That is the standard error for {compared}.")


def _wrongly_scaled(case: Case, asked: Difference) -> list[_Option]:
    """The right mean squares with the wrong multiplier."""

    def times(multiplier: Fraction) -> Side:
        return {place: weight * multiplier for place, weight in asked.side.items()}

    one_mean = times(Fraction(1, 2))
    all_observations = times(Fraction(asked.size, case.layout.plots))
    undivided = times(Fraction(asked.size))
    return [
        _Option(
            one_mean, "That allows for one mean alone. Both means vary, so the variance is twice as large."
        ),
        _Option(all_observations, "That counts all the observations, not those in each mean."),
        _Option(undivided, "That forgets to divide by the number of observations in each mean."),
    ]
