"""Judging an answer by what it means, and naming the mistake that it shows."""

import re
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple

from obswidgets.errors import ObsError, error_words, listing
from obswidgets.exercises.boxes.built import Built, experiment_in
from obswidgets.exercises.practice.exercise import LETTERS, Glossary, Part
from obswidgets.exercises.practice.naming import Weights, read_sides, term_named, weights_of
from obswidgets.exercises.practice.phrases import bare_number, head_nouns
from obswidgets.exercises.practice.ratio_faults import ratio_fault
from obswidgets.exercises.practice.reading import read, read_numbers
from obswidgets.exercises.practice.tokens import FIXED, VARIANCE, Sum, Unreadable

# A number is right within this fraction of the key, which allows for rounding along the way.
_TOLERANCE = Fraction(1, 200)
# A wrong number within this fraction of the key is put down to rounding too early.
_CLOSE = Fraction(1, 20)
# A number is also right if it is the key rounded to at least so many significant digits.
_FEWEST_DIGITS = 2
_MOST_NAMES_LISTED = 20
# A quiz marks every answer again at each click, and a design takes a while.
_DESIGNS_REMEMBERED = 200

_PLAIN_NUMBER = re.compile(r"[+−-]?(?P<whole>[0-9]*)[.,]?(?P<decimals>[0-9]*)")
_LEADING_ARTICLES = re.compile(r"^((an?|the|one|each|single|whole|individual)\s+)+", re.IGNORECASE)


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
        return Verdict("unread", _with_advice(str(error), part, glossary))


def _with_advice(cause: str, part: Part, glossary: Glossary) -> str:
    """Why an answer could not be read, and what may be typed."""
    names = []
    match part.form:
        case "count" | "number":
            return f"{cause} Type a number, or arithmetic such as (5 - 1) * 3."
        case "unit":
            names = [term for term, name in glossary.names.items() if name.unit]
        case "ems":
            names = list(glossary.names)
        case "ratio":
            names = list(part.ems)
    if not names:
        return cause
    return f"{cause} The names here are {listing(names, _MOST_NAMES_LISTED)}."


def _wrong(part: Part, is_the_answer: Callable[[str], bool], otherwise: str = "") -> Verdict:
    """The verdict on a wrong answer, with the words for the first foreseen mistake that it matches."""
    for slip, why in part.mistakes:
        if is_the_answer(slip):
            return Verdict("wrong", why)
    return Verdict("wrong", otherwise or part.otherwise)


def _slack(answer: str, target: Fraction) -> Fraction:
    """How far a number may be from its target: the tolerance, or half a unit in its last place."""
    slack = abs(target) * _TOLERANCE
    written = _PLAIN_NUMBER.fullmatch(answer)
    if written is None:
        return slack
    significant = (written["whole"] + written["decimals"]).lstrip("0")
    if len(significant) < _FEWEST_DIGITS:
        return slack
    last_place = Fraction(1, 10 ** len(written["decimals"]))
    return max(slack, last_place / 2)


def _count(part: Part, glossary: Glossary, answer: str) -> Verdict:
    key = Fraction(part.key)
    answer = bare_number(answer, glossary.words)
    values = read_numbers(answer)
    if key in values:
        return Verdict("right")
    return _wrong(part, lambda slip: Fraction(slip) in values)


def _number(part: Part, glossary: Glossary, answer: str) -> Verdict:
    key = Fraction(part.key)
    answer = bare_number(answer, glossary.words)
    values = read_numbers(answer)

    def agrees(text: str) -> bool:
        target = Fraction(text)
        return any(abs(value - target) <= _slack(answer, target) for value in values)

    if agrees(part.key):
        return Verdict("right")
    if abs(values[0] - key) <= abs(key) * _CLOSE:
        return _wrong(
            part, agrees, "You are close. Round only at the end, and give three significant digits."
        )
    return _wrong(part, agrees)


def _choice(part: Part, _: Glossary, answer: str) -> Verdict:
    letter = answer.strip("(). ").lower()
    letters = list(LETTERS[: len(part.choices)])
    if letter not in letters:
        raise Unreadable(f"Choose one of {listing(letters)}.")
    if letter == part.key:
        return Verdict("right")
    return _wrong(part, lambda slip: slip == letter)


def _unit_words(glossary: Glossary) -> dict[str, str]:
    """Each word for a unit, in small letters, with that unit's term."""
    units = {}
    for word, factors in glossary.words.items():
        with suppress(Unreadable):
            term = term_named(frozenset(factors), glossary)
            if glossary.names[term].unit:
                units[word.casefold()] = term
    return units


def _unit_named(answer: str, glossary: Glossary) -> list[Weights]:
    """A phrase names the unit at its head. Anything else is read as a product, such as block:variety."""
    units = _unit_words(glossary)
    if answer not in glossary.words:
        for head in head_nouns(answer):
            if head.casefold() in units:
                return [{units[head.casefold()]: Fraction(1)}]
    try:
        return read_sides(answer, glossary)
    except Unreadable:
        # In "a plot", the article may have been read as a factor A.
        return read_sides(_LEADING_ARTICLES.sub("", answer), glossary)


def _unit(part: Part, glossary: Glossary, answer: str) -> Verdict:
    given = _unit_named(answer, glossary)
    if len(given) > 1 or list(given[0].values()) != [1]:
        raise Unreadable("Name one kind of unit.")
    if given == read_sides(part.key, glossary):
        return Verdict("right")
    return _wrong(part, lambda slip: read_sides(slip, glossary) == given)


def _ems(part: Part, glossary: Glossary, answer: str) -> Verdict:
    sides = read(answer, glossary.words)
    if len(sides) > 1:
        raise Unreadable("An expected mean square is a sum, not a ratio.")
    given = weights_of(sides[0], glossary)
    (wanted,) = read_sides(part.key, glossary)
    if given == wanted:
        return Verdict("right", _remark_on_symbols(sides[0], glossary))
    fault = _ems_fault(part, glossary, given, wanted)
    return _wrong(part, lambda slip: read_sides(slip, glossary) == [given], fault.strip())


def _remark_on_symbols(answer: Sum, glossary: Glossary) -> str:
    """A remark if a right answer writes φ for a random term, or σ² for a fixed one."""
    for factors in answer:
        term = term_named(factors, glossary)
        name = glossary.names[term]
        if name.random and FIXED in factors:
            return f"Since {term} is random, its part is written {name.symbol}."
        if not name.random and VARIANCE in factors:
            return f"Since {term} is fixed, its part is written {name.symbol}."
    return ""


def _ems_fault(part: Part, glossary: Glossary, given: Weights, wanted: Weights) -> str:
    """The first term too many, or else the first that is missing, or else the first wrong coefficient."""
    for term in given:
        if term not in wanted:
            return f"{glossary.names[term].symbol} does not belong. {part.reasons.get(term, '')}"
    for term in wanted:
        if term not in given:
            return f"{glossary.names[term].symbol} is missing. {part.reasons.get(term, '')}"
    term = next(term for term in wanted if given[term] != wanted[term])
    name = glossary.names[term]
    if given[term] == 1:
        fault = "is missing"
    elif given[term] == name.groups:
        fault = "is the number of its levels or units"
    else:
        fault = "is not"
    return (
        f"The terms are right, but the coefficient of {name.symbol} {fault}. "
        f"Count the observations that share one and the same {term} effect."
    )


def _ratio_sides(part: Part, glossary: Glossary, text: str) -> list[Weights]:
    """The numerator and the denominator. A lone side is the denominator, under the tested line."""
    sides = read_sides(text, glossary)
    if len(sides) == 1:
        sides.insert(0, {part.own: Fraction(1)})
    for side in sides:
        for line in side:
            if line not in part.ems:
                raise Unreadable(f"The table has no mean square for {line}.")
    return sides


def _ratio(part: Part, glossary: Glossary, answer: str) -> Verdict:
    sides = _ratio_sides(part, glossary, answer)
    numerator, denominator = sides
    fault = ratio_fault(part, glossary, numerator, denominator)
    if fault:
        return _wrong(part, lambda slip: _ratio_sides(part, glossary, slip) == sides, fault)
    if min(*numerator.values(), *denominator.values()) < 0:
        remark = "A difference can come out negative. Moving that line to the other side avoids it."
        return Verdict("right", remark)
    return Verdict("right")


@lru_cache(maxsize=_DESIGNS_REMEMBERED)
def _design_verdict(key: str, answer: str) -> Verdict:
    question = Built("quiz/design", "", "", "", experiment_in((key,)), ())
    try:
        verdict = question.judge((answer,))
    except ObsError as error:
        raise Unreadable(error_words(error, "app")) from None
    if verdict.is_right:
        return Verdict("right")
    return Verdict("wrong", " ".join(verdict.remarks))


def _design(part: Part, _: Glossary, answer: str) -> Verdict:
    return _design_verdict(part.key, answer)


_MARKERS: dict[str, Callable[[Part, Glossary, str], Verdict]] = {
    "count": _count,
    "number": _number,
    "choice": _choice,
    "unit": _unit,
    "ems": _ems,
    "ratio": _ratio,
    "design": _design,
}
