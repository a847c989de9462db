"""Judging an answer by what it means, and naming the mistake that it shows."""

import re
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Literal, NamedTuple

from obswidgets.errors import listing
from obswidgets.exercises.practice import reading
from obswidgets.exercises.practice.exercise import Glossary, Part
from obswidgets.exercises.practice.reading import Unreadable

Weights = dict[str, Fraction]
LETTERS = "abcdefgh"
_TOLERANCE = Fraction(1, 200)


class Verdict(NamedTuple):
    status: Literal["right", "wrong", "unread", "blank"]
    words: str = ""


def mark(part: Part, glossary: Glossary, answer: str) -> Verdict:
    """No answer raises: one that cannot be read gets the status "unread", and advice."""
    if not answer.strip():
        return Verdict("blank")
    try:
        return _MARKERS[part.form](part, glossary, answer.strip())
    except Unreadable as error:
        if part.form in ("count", "number"):
            return Verdict("unread", f"{error} Type a number, or arithmetic such as (5 - 1) * 3.")
        units = [name for name, known in glossary.names.items() if known.unit]
        names = {"unit": units, "ems": glossary.names, "ratio": part.ems}.get(part.form)
        return Verdict("unread", f"{error} The names here are {listing(names, 20)}." if names else str(error))


def _wrong(part: Part, same: Callable[[str], bool], otherwise: str = "") -> Verdict:
    return Verdict(
        "wrong", next((why for slip, why in part.mistakes if same(slip)), otherwise or part.otherwise)
    )


def _agrees(answer: str, target: str, exactly: bool) -> bool:
    """Within half a percent, or rounded to two or more significant digits."""
    aim = Fraction(target)
    for value in reading.read_numbers(answer):
        slack = Fraction(0) if exactly else abs(aim) * _TOLERANCE
        written = re.fullmatch(r"[+−-]?([0-9]*)[.,]?([0-9]*)", answer)
        if written and not exactly and len((written[1] + written[2]).lstrip("0")) >= 2:
            slack = max(slack, Fraction(1, 2 * 10 ** len(written[2])))
        if abs(value - aim) <= slack:
            return True
    return False


def _number(part: Part, _: Glossary, answer: str) -> Verdict:
    exactly, aim = part.form == "count", Fraction(part.key)
    if _agrees(answer, part.key, exactly):
        return Verdict("right")
    near = not exactly and abs(reading.read_numbers(answer)[0] - aim) <= abs(aim) / 20
    advice = "You are close. Round only at the end, and give three significant digits." if near else ""
    return _wrong(part, lambda slip: _agrees(answer, slip, exactly), advice)


def _choice(part: Part, _: Glossary, answer: str) -> Verdict:
    letter, letters = answer.strip("(). ").lower(), list(LETTERS[: len(part.choices)])
    if letter not in letters:
        raise Unreadable(f"Choose one of {listing(letters)}.")
    return Verdict("right") if letter == part.key else _wrong(part, letter.__eq__)


def _resolve(factors: frozenset[str], glossary: Glossary) -> str:
    """The term that a product of words names."""
    bare = factors - reading.MARKS
    if not bare and factors & {reading.VARIANCE, reading.ERROR}:
        return glossary.bottom
    if not bare:
        raise Unreadable("A number or a symbol stands alone, with no term after it.")
    for name, known in glossary.names.items():
        if bare in map(frozenset, known.spellings):
            return name
    raise Unreadable("Those factors make no term of this model.")


def _weights(side: reading.Sum, glossary: Glossary) -> Weights:
    weights: Weights = {}
    for factors, value in side.items():
        name = _resolve(factors, glossary)
        weights[name] = weights.get(name, 0) + value
    return {name: value for name, value in weights.items() if value}


def _sides(text: str, glossary: Glossary) -> list[Weights]:
    return [_weights(side, glossary) for side in reading.read(text, glossary.words)]


def _unit(part: Part, glossary: Glossary, answer: str) -> Verdict:
    try:
        given = _sides(answer, glossary)
    except Unreadable:
        # In "a plot", the article may have been read as a factor A.
        given = _sides(re.sub(r"(?i)^((an?|the|one|each|single|whole|individual)\s+)+", "", answer), glossary)
    if len(given) > 1 or list(given[0].values()) != [1]:
        raise Unreadable("Name one kind of unit.")
    if given == _sides(part.key, glossary):
        return Verdict("right")
    return _wrong(part, lambda slip: _sides(slip, glossary) == given)


def _ems(part: Part, glossary: Glossary, answer: str) -> Verdict:
    sides = reading.read(answer, glossary.words)
    if len(sides) > 1:
        raise Unreadable("An expected mean square is a sum, not a ratio.")
    given, (wanted,), names = _weights(sides[0], glossary), _sides(part.key, glossary), glossary.names
    if given == wanted:
        for factors in sides[0]:
            term = _resolve(factors, glossary)
            if (reading.FIXED if names[term].random else reading.VARIANCE) in factors:
                nature = "random" if names[term].random else "fixed"
                return Verdict(
                    "right", f"Since {term} is {nature}, its part is written {names[term].symbol}."
                )
        return Verdict("right")
    if extra := [term for term in given if term not in wanted]:
        why = f"{names[extra[0]].symbol} does not belong. {part.reasons.get(extra[0], '')}"
    elif missing := [term for term in wanted if term not in given]:
        why = f"{names[missing[0]].symbol} is missing. {part.reasons.get(missing[0], '')}"
    else:
        term = next(term for term in wanted if given[term] != wanted[term])
        slip = {names[term].groups: "is the number of its levels or units", 1: "is missing"}
        why = (
            f"The terms are right, but the coefficient of {names[term].symbol} "
            f"{next((text for value, text in slip.items() if value == given[term]), 'is not')}. "
            f"Count the observations that share one and the same {term} effect."
        )
    return _wrong(part, lambda slip: _sides(slip, glossary) == [given], why.strip())


def _expectation(side: Weights, ems: Mapping[str, Mapping[str, str]]) -> Weights:
    total: Weights = {}
    for line, weight in side.items():
        for term, coefficient in ems[line].items():
            total[term] = total.get(term, 0) + weight * Fraction(coefficient)
    return {term: value for term, value in total.items() if value}


def _ratio_sides(part: Part, glossary: Glossary, text: str) -> list[Weights]:
    """A lone side is the denominator, under the tested line."""
    sides = [{part.own: Fraction(1)}, *_sides(text, glossary)][-2:]
    if unknown := [line for side in sides for line in side if line not in part.ems]:
        raise Unreadable(f"The table has no mean square for {unknown[0]}.")
    return sides


def _ratio(part: Part, glossary: Glossary, answer: str) -> Verdict:
    top, bottom = sides = _ratio_sides(part, glossary, answer)
    if fault := _ratio_fault(part, glossary, top, bottom):
        return _wrong(part, lambda slip: _ratio_sides(part, glossary, slip) == sides, fault)
    if min(*top.values(), *bottom.values()) < 0:
        return Verdict(
            "right", "A difference can come out negative. Moving that line to the other side avoids it."
        )
    return Verdict("right")


def _ratio_fault(part: Part, glossary: Glossary, top: Weights, bottom: Weights) -> str:
    """A ratio is valid if its sides are independent, and expect the same but for the tested term."""

    def symbols(terms: Iterable[str]) -> str:
        return listing(glossary.names[term].symbol for term in terms)

    own = part.own
    if shared := [line for line in top if line in bottom]:
        return f"The line {shared[0]} stands above and below the bar, and the two sides must be independent."
    if top.get(own, 0) <= 0:
        return "That is upside down." if own in bottom else f"The numerator must hold the line {own} itself."
    above, below = _expectation(top, part.ems), _expectation(bottom, part.ems)
    if fixed := [t for t in above | below if t != own and not glossary.names[t].random]:
        return f"That brings in {symbols(fixed)}. A line with fixed effects in it measures no error."
    if own in below or above.get(own, 0) <= 0:
        return f"{symbols([own])} is what you are testing, so only the numerator may expect it."
    gap = {t: above.get(t, 0) - below.get(t, 0) for t in above | below if t != own}
    short, over = [t for t in gap if gap[t] > 0], [t for t in gap if gap[t] < 0]
    if not short and not over:
        return (
            "" if below and min(below.values()) > 0 else "Both sides must expect a positive sum of variances."
        )
    if not over:
        return (
            f"The numerator expects more of {symbols(short)} than the denominator does. F would be too large "
            f"even with no {own} effect, and would make false findings."
        )
    if short:
        return f"The denominator expects too much of {symbols(over)} and too little of {symbols(short)}."
    twice = len(bottom) > 1 and all(below[t] == 2 * above.get(t, 0) for t in over)
    return (
        f"Adding those lines counts {symbols(over)} twice. One more line must balance that."
        if twice
        else f"The denominator expects more of {symbols(over)} than the numerator does. "
        "F would be too small, and would miss real effects."
    )


_MARKERS: dict[str, Callable[[Part, Glossary, str], Verdict]] = {
    "count": _number,
    "number": _number,
    "choice": _choice,
    "unit": _unit,
    "ems": _ems,
    "ratio": _ratio,
}
