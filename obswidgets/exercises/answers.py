"""Exercises that check themselves."""

import math
import re
from collections.abc import Iterable, Mapping, Set
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from obswidgets.errors import ObsError, counted
from obswidgets.table import printable

RIGHT, WRONG, BLANK = "Right.", "Not yet.", "No answer yet."


def _plain(value: Any) -> Any:
    """NumPy's and pandas' values as Python's own."""
    return np.asarray(value).tolist() if hasattr(value, "tolist") else value


def _number(value: Any) -> float | None:
    try:
        if isinstance(value, str):
            return float(Fraction(value.replace("−", "-").replace(" ", "")))
        return float(value) if isinstance(value, Real) and not isinstance(value, bool) else None
    except (ValueError, ArithmeticError):
        return None


def _words(value: str | bool) -> list[list[str]]:
    """Words without regard to case and spaces, or to the order of terms in a sum and of factors in a term."""
    text = str(value).casefold().strip(" .").replace("−", "-").replace("×", ":")
    text = {"true": "yes", "false": "no"}.get(text, text)
    # In a sum, or between spaces, a dash is a minus. Elsewhere it is a hyphen.
    terms = re.sub("-" if "+" in text else r"\s-\s", "+~", text).split("+")
    return sorted(
        ["-" * ("~" in term), *sorted(re.sub(r"[\s_~-]", "", term).split(":"))]
        for term in terms
        if term.strip()
    )


def _items(value: Any) -> list[Any] | None:
    several = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    return [_plain(item) for item in value] if several else None


def _is_blank(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(map(_is_blank, value.values()))
    if isinstance(value, list | tuple | Set):
        return any(map(_is_blank, value))
    return value is None or value is ... or (isinstance(value, str) and not value.strip(" ."))


def _distance(answer: Any, target: Any) -> float:
    """The largest relative error in the answer's numbers; infinite if anything else differs."""
    answer, target = _plain(answer), _plain(target)
    if isinstance(target, str | bool):
        return (
            0.0
            if isinstance(answer, str | bool | int) and _words(str(answer)) == _words(target)
            else math.inf
        )
    if isinstance(target, Real):
        value, aim = _number(answer), float(target)
        if value is None or not math.isfinite(value):
            return math.inf
        if math.isclose(value, aim, rel_tol=1e-9, abs_tol=1e-9):
            return 0.0
        return math.inf if isinstance(target, Integral) or aim == 0 else abs(value / aim - 1)
    if isinstance(target, Mapping):
        same = isinstance(answer, Mapping) and answer.keys() == target.keys()
        return _distance([answer[key] for key in target], list(target.values())) if same else math.inf
    given, wanted = _items(answer), _items(target) or []
    if isinstance(target, Set):
        given = [answer] if given is None else given
        gaps = [[_distance(a, b) for b in wanted] for a in given]
        if not given or not wanted:
            return 0.0 if len(given) == len(wanted) else math.inf
        return max(*map(min, gaps), *map(min, zip(*gaps, strict=True)))
    if given is None or isinstance(answer, Set) or len(given) != len(wanted):
        return math.inf
    return max(map(_distance, given, wanted), default=0.0)


def _advice(answer: Any, expected: Any, tolerance: float) -> str:
    """What can be said of a wrong answer without giving the right one away."""
    if isinstance(expected, str | bool):
        return (
            "" if isinstance(answer, str | bool) else 'The answer is a word or a name in quotes, "like this".'
        )
    if isinstance(expected, Real):
        if _number(answer) is None:
            return "The answer is one number."
        return "You are close: keep more digits." if _distance(answer, expected) <= 3 * tolerance else ""
    if isinstance(expected, Set | Mapping):
        return ""
    given, wanted = _items(answer), _items(expected) or []
    if given is None or isinstance(answer, Set) or len(given) != len(wanted):
        return (
            f"The answer is {counted(len(wanted), 'value')} in order, in round brackets with commas between."
        )
    wrong = [
        str(i + 1) for i, pair in enumerate(zip(given, wanted, strict=True)) if _distance(*pair) > tolerance
    ]
    return f"Look again at value {', '.join(wrong)}." if len(wrong) < len(wanted) else ""


def check(
    answer: Any,
    expected: Any,
    mistakes: Mapping[Any, str] | None = None,
    hint: str = "",
    why: str = "",
    tolerance: float = 0.01,
) -> None:
    """Say whether an answer is right. A blank or wrong answer never raises.

    `expected` is a number, a word, a bool, a tuple (in order), a set (in any order) or a mapping of these. An
    int must be met exactly, a float within the relative `tolerance`. `mistakes` maps likely wrong answers to
    what each shows. `hint` follows any other wrong answer, and `why` the right one.
    """
    expected, mistakes = _plain(expected), mistakes or {}
    for mistake, meaning in mistakes.items():
        if _distance(mistake, expected) == 0:
            raise ObsError(f"The mistake {meaning!r} gives the right answer. Change the exercise's numbers.")
    answer = _plain(answer)
    if _is_blank(answer):
        words = [BLANK, "Put yours in place of the ... above, run that cell, and then run this one again."]
    else:
        error = _distance(answer, expected)
        slip, meaning = min(
            ((_distance(answer, m), text) for m, text in mistakes.items()), default=(math.inf, "")
        )
        if error <= min(tolerance, slip):
            words = [RIGHT, why]
        elif slip <= tolerance:
            words = [WRONG, meaning]
        else:
            words = [WRONG, _advice(answer, expected, tolerance), f"Hint: {hint}" if hint else "Try again."]
    print(printable(" ".join(word for word in words if word)))
