"""Exercises that check themselves."""

import math
from collections.abc import Mapping, Set
from numbers import Real
from typing import Any

from obswidgets.errors import ObsError, counted
from obswidgets.exercises.distance import as_number, distance, items_of, paired, plain
from obswidgets.exercises.wording import same_words
from obswidgets.table import printable

RIGHT = "Right."
WRONG = "Not yet."
BLANK = "No answer yet."

# A wrong number within so many tolerances of the right one is put down to rounding.
_CLOSE = 3


def check(
    answer: object,
    expected: object,
    mistakes: Mapping[Any, str] | None = None,
    hint: str = "",
    why: str = "",
    tolerance: float = 0.01,
    synonyms: Mapping[str, str] | None = None,
) -> None:
    """Print whether an answer is right. A blank or wrong answer never raises.

    Parameters
    ----------
    answer : object
        The student's answer. ``...`` or None stands for none yet.
    expected : number, str, bool, tuple, set or mapping
        The right answer. A tuple must be met in order, and a set in any order. Words are compared without
        regard to case, spaces, articles and plurals.
    mistakes : mapping, optional
        Likely wrong answers, each with a sentence on what it shows.
    hint : str, optional
        Follows any other wrong answer.
    why : str, optional
        Follows the right answer.
    tolerance : float, default 0.01
        The relative error that is allowed in a float. An int must be met exactly.
    synonyms : mapping, optional
        Other names for the words in `expected` and `mistakes`, such as ``{"block:bed": "beds"}``. Give them
        wherever a table names a unit otherwise than the question does.

    Raises
    ------
    ObsError
        If one of the mistakes is the right answer.

    Examples
    --------
    >>> import obswidgets as ow
    >>> ow.lesson.check(10, 10, why="There are (6 - 1) * (3 - 1) df.")
    Right. There are (6 - 1) * (3 - 1) df.
    >>> ow.lesson.check(18, 10, mistakes={18: "That counts the plots."})
    Not yet. That counts the plots.
    """
    expected = plain(expected)
    mistakes = mistakes or {}
    for mistake, meaning in mistakes.items():
        if distance(mistake, expected) == 0:
            raise ObsError(f"The mistake {meaning!r} gives the right answer. Change the exercise's numbers.")
    answer = plain(answer)
    if _is_blank(answer):
        _say(BLANK, "Put yours in place of the ... above, run that cell, and then run this one again.")
        return
    own_words = _words_in([expected, *mistakes])
    answer = _reworded(answer, own_words, synonyms or {})
    slips = [(distance(answer, mistake), meaning) for mistake, meaning in mistakes.items()]
    distance_to_slip, meaning = min(slips, default=(math.inf, ""))
    if distance(answer, expected) <= min(tolerance, distance_to_slip):
        _say(RIGHT, why)
    elif distance_to_slip <= tolerance:
        _say(WRONG, meaning)
    else:
        advice = _advice_on_terms(answer, own_words) or _advice(answer, expected, tolerance)
        if hint:
            _say(WRONG, advice, f"Hint: {hint}")
        else:
            _say(WRONG, advice, "Try again.")


def _say(*sentences: str) -> None:
    print(printable(" ".join(sentence for sentence in sentences if sentence)))


def _is_blank(value: object) -> bool:
    """Whether the answer, or any part of it, has not been filled in."""
    if isinstance(value, Mapping):
        return any(map(_is_blank, value.values()))
    if isinstance(value, list | tuple | Set):
        return any(map(_is_blank, value))
    if isinstance(value, str):
        return not value.strip(" .")
    return value is None or value is ...


def _words_in(value: object) -> list[str]:
    if isinstance(value, str):
        return [value]
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple | Set):
        return [word for item in value for word in _words_in(item)]
    return []


def _reworded(answer: object, own_words: list[str], synonyms: Mapping[str, str]) -> object:
    """The answer, with the exercise's own word for each thing that it names."""
    if isinstance(answer, str):
        return _own_word(answer, own_words, synonyms)
    if isinstance(answer, Mapping):
        return {key: _reworded(value, own_words, synonyms) for key, value in answer.items()}
    if isinstance(answer, Set):
        return frozenset(_reworded(item, own_words, synonyms) for item in answer)
    if isinstance(answer, list | tuple):
        return tuple(_reworded(item, own_words, synonyms) for item in answer)
    return answer


def _own_word(typed: str, own_words: list[str], synonyms: Mapping[str, str]) -> str:
    # An exercise may tell "mean" from "means", so a word that it has is left alone.
    if any(distance(typed, word) == 0 for word in own_words):
        return typed
    meanings = {word: word for word in own_words} | dict(synonyms)
    for name, meaning in meanings.items():
        if same_words(typed, name):
            return meaning
    return typed


def _advice_on_terms(answer: object, own_words: list[str]) -> str:
    """With no synonym given, block:bed might be the question's beds, or an interaction."""
    if any(":" in word for word in own_words):
        return ""
    for typed in sorted(_words_in(answer)):
        if ":" in typed and any(same_words(typed.split(":")[-1], word) for word in own_words):
            return f"If {typed} is a kind of unit, call it by the question's own word."
    return ""


def _advice(answer: object, expected: object, tolerance: float) -> str:
    """What can be said of a wrong answer without giving the right one away."""
    if isinstance(expected, str | bool):
        if not isinstance(answer, str | bool):
            return 'The answer is a word or a name in quotes, "like this".'
    elif isinstance(expected, Real):
        if as_number(answer) is None:
            return "The answer is one number."
        if distance(answer, expected) <= _CLOSE * tolerance:
            return "You are close: keep more digits."
    elif not isinstance(expected, Set | Mapping):
        return _advice_on_values(answer, expected, tolerance)
    return ""


def _advice_on_values(answer: object, expected: object, tolerance: float) -> str:
    """For several values in order: which are wrong, unless all are."""
    pairs = paired(answer, expected)
    if pairs is None:
        values = counted(len(items_of(expected) or []), "value")
        return f"The answer is {values} in order, in round brackets with commas between."
    wrong = []
    for number, (given, wanted) in enumerate(pairs, 1):
        if distance(given, wanted) > tolerance:
            wrong.append(str(number))
    if len(wrong) == len(pairs):
        return ""
    return f"Look again at value {', '.join(wrong)}."
