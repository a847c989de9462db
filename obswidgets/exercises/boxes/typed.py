"""Questions whose answers are typed: numbers and words."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral

from obswidgets.errors import ObsError, listing
from obswidgets.exercises.boxes.question import Given, Question, Verdict
from obswidgets.exercises.distance import as_number, distance
from obswidgets.exercises.wording import same_words

# A wrong number within so many tolerances of the right one is put down to rounding.
_CLOSE = 3
# The significant digits with which an answer is shown.
_FEWEST_DIGITS = 3
_MOST_DIGITS = 13
_SPELLED = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]
_ROUGHLY = re.compile(r"^(about|roughly|[≈~=])\s*")
_UNIT = re.compile(r"(?<=[\d.])(\s*%|\s+[^\W\d][^\d]*)$")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


def read_number(typed: str) -> float:
    """Takes 4.72, ≈4.72, 3/4, four, 1,200 and 12 df. A percent sign is a unit, so 5% is 5."""
    text = _ROUGHLY.sub("", typed.strip().casefold())
    text = _UNIT.sub("", text)
    if not text:
        raise ObsError("Type a number in each box first.")
    if text in _SPELLED:
        return _SPELLED.index(text)
    if _THOUSANDS.fullmatch(text):
        text = text.replace(",", "")
    number = as_number(text)
    if number is None:
        raise ObsError(f"{typed.strip()!r} is not a number. Type one such as 12, 4.72 or 3/4.")
    return number


@dataclass(frozen=True)
class Numbers(Question):
    """One number for each label. Whole numbers must be met exactly, and others within the tolerance."""

    labels: tuple[str, ...]
    answer: tuple[float, ...]
    mistakes: Mapping[tuple[float, ...], str]
    tolerance: float

    def judge(self, given: Given) -> Verdict:
        if len(given) != len(self.answer):
            raise ObsError(f"{self.name} needs a number for each of {listing(self.labels)}.")
        numbers = [read_number(typed) for typed in given]
        gaps = [(distance(numbers, mistake), remark) for mistake, remark in self.mistakes.items()]
        gap_to_slip, remark = min(gaps, default=(math.inf, ""))
        gap = distance(numbers, self.answer)
        if gap <= min(self.tolerance, gap_to_slip):
            return Verdict(True)
        if gap_to_slip <= self.tolerance:
            return Verdict(False, (remark,))
        if gap <= _CLOSE * self.tolerance:
            return Verdict(False, ("You are close: keep more digits.",))
        return Verdict(False, self._where_to_look(numbers))

    def _where_to_look(self, numbers: Sequence[float]) -> tuple[str, ...]:
        wrong = []
        for label, number, wanted in zip(self.labels, numbers, self.answer, strict=True):
            if distance(number, wanted) > self.tolerance:
                wrong.append(label)
        if len(wrong) == len(numbers):
            return ()
        return (f"Look again at {listing(wrong)}.",)

    def solution(self) -> Given:
        return self._typed(self.answer)

    def slips(self) -> list[tuple[Given, str]]:
        return [(self._typed(mistake), remark) for mistake, remark in self.mistakes.items()]

    def _typed(self, numbers: Sequence[float]) -> Given:
        """With a digit more than the tolerance needs."""
        digits = _FEWEST_DIGITS
        while 10.0 ** (1 - digits) > self.tolerance and digits < _MOST_DIGITS:
            digits += 1
        typed = []
        for number in numbers:
            if isinstance(number, Integral):
                typed.append(str(number))
            else:
                typed.append(f"{float(f'{number:.{digits}g}'):.15g}")
        return tuple(typed)

    def in_words(self, given: Given) -> str:
        if len(given) == 1:
            return given[0]
        return ", ".join(f"{label} {typed}" for label, typed in zip(self.labels, given, strict=True))


@dataclass(frozen=True)
class Word(Question):
    """A word or a short phrase, of which any of several wordings is right."""

    answers: tuple[str, ...]
    mistakes: Mapping[str, str]

    def judge(self, given: Given) -> Verdict:
        (typed,) = given
        if not typed.strip():
            raise ObsError("Type your answer in the box first.")
        if any(same_words(typed, answer) for answer in self.answers):
            return Verdict(True)
        for mistake, remark in self.mistakes.items():
            if same_words(typed, mistake):
                return Verdict(False, (remark,))
        return Verdict(False)

    def solution(self) -> Given:
        return (self.answers[0],)

    def slips(self) -> list[tuple[Given, str]]:
        return [((mistake,), remark) for mistake, remark in self.mistakes.items()]
