"""How far the answer to a lesson's exercise is from the right one."""

import math
import re
from collections.abc import Iterable, Mapping, Set
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

# Two numbers this close differ only by rounding error.
_SAME_NUMBER = 1e-9
# Stands for a minus while a sum is cut into its terms.
_MINUS = "~"


def plain(value: object) -> object:
    """NumPy's and pandas' values as Python's own."""
    if hasattr(value, "tolist"):
        return np.asarray(value).tolist()
    return value


def as_number(value: object) -> float | None:
    """The number that a value is or spells, such as "3/4"."""
    try:
        if isinstance(value, str):
            return float(Fraction(value.replace("−", "-").replace(" ", "")))
        if isinstance(value, Real) and not isinstance(value, bool):
            return float(value)
    except (ValueError, ArithmeticError):
        pass
    return None


def items_of(value: object) -> list[object] | None:
    """The values in a tuple, list, set or array. Anything else has None."""
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        return [plain(item) for item in value]
    return None


def paired(answer: object, target: object) -> list[tuple[object, object]] | None:
    """Each value of the answer beside the target's, if the answer has as many and has them in order."""
    given = items_of(answer)
    wanted = items_of(target) or []
    if given is None or isinstance(answer, Set) or len(given) != len(wanted):
        return None
    return list(zip(given, wanted, strict=True))


def distance(answer: object, target: object) -> float:
    """The largest relative error in the answer's numbers; infinite if anything else differs."""
    answer = plain(answer)
    target = plain(target)
    if isinstance(target, str | bool):
        return _between_words(answer, target)
    if isinstance(target, Real):
        return _between_numbers(answer, target)
    if isinstance(target, Mapping):
        return _between_mappings(answer, target)
    if isinstance(target, Set):
        return _between_sets(answer, target)
    pairs = paired(answer, target)
    if pairs is None:
        return math.inf
    return max((distance(given, wanted) for given, wanted in pairs), default=0.0)


def _words(value: object) -> list[tuple[bool, list[str]]]:
    """Words without regard to case and spaces, or to the order of terms in a sum and of factors in a term."""
    text = str(value).casefold().strip(" .").replace("−", "-").replace("×", ":")
    text = re.sub(r"(?<=\w)\s+(?:x|by)\s+(?=\w)", ":", text)
    text = {"true": "yes", "false": "no"}.get(text, text)
    # In a sum, or between spaces, a dash is a minus. Elsewhere it is a hyphen.
    minus_sign = "-" if "+" in text else r"\s-\s"
    terms = []
    for term in re.sub(minus_sign, f"+{_MINUS}", text).split("+"):
        if term.strip():
            is_subtracted = _MINUS in term
            factors = re.sub(rf"[\s_{_MINUS}-]", "", term).split(":")
            terms.append((is_subtracted, sorted(factors)))
    return sorted(terms)


def _between_words(answer: object, target: str | bool) -> float:
    if isinstance(answer, str | bool | int) and _words(answer) == _words(target):
        return 0.0
    return math.inf


def _between_numbers(answer: object, target: Real) -> float:
    given = as_number(answer)
    wanted = float(target)
    if given is None or not math.isfinite(given):
        return math.inf
    if math.isclose(given, wanted, rel_tol=_SAME_NUMBER, abs_tol=_SAME_NUMBER):
        return 0.0
    # A count must be met exactly, and nothing is near zero in relative terms.
    if isinstance(target, Integral) or wanted == 0:
        return math.inf
    return abs(given / wanted - 1)


def _between_mappings(answer: object, target: Mapping[Any, object]) -> float:
    if not isinstance(answer, Mapping) or answer.keys() != target.keys():
        return math.inf
    return distance([answer[key] for key in target], list(target.values()))


def _between_sets(answer: object, target: Set[object]) -> float:
    """The farthest that any value of either set is from the other set."""
    given = items_of(answer)
    if given is None:
        given = [answer]
    wanted = items_of(target) or []
    if not given and not wanted:
        return 0.0
    if not given or not wanted:
        return math.inf
    gaps = []
    for value in given:
        gaps.append(min(distance(value, other) for other in wanted))
    for other in wanted:
        gaps.append(min(distance(value, other) for value in given))
    return max(gaps)
