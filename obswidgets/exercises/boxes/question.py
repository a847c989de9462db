"""What every kind of question in an answer box has."""

import re
from dataclasses import dataclass
from typing import TypeAlias

from obswidgets.errors import ObsError

# An answer as the student gave it: the text in each field, or the options that were picked.
Given: TypeAlias = tuple[str, ...]

_NAME = re.compile(r"[\w-]+/[\w-]+")


@dataclass(frozen=True)
class Verdict:
    """Whether an answer is right, with a paragraph on each thing that is wrong in it."""

    is_right: bool
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Question:
    """`name` is the lesson and a word, such as "01/orchard". Answers are kept under it."""

    name: str
    text: str
    hint: str
    why: str

    def __post_init__(self) -> None:
        if not _NAME.fullmatch(self.name):
            raise ObsError(f"A box is named by its lesson and a word, as in '01/orchard', not {self.name!r}.")
        for given, remark in self.slips():
            verdict = self.judge(given)
            if verdict.is_right:
                raise ObsError(f"In {self.name}, the mistake {remark!r} gives the right answer. Change it.")
            if remark and remark not in verdict.remarks:
                raise ObsError(f"In {self.name}, the mistake {remark!r} is the same as another. Change it.")

    def judge(self, given: Given) -> Verdict:
        """An answer that cannot be read raises an `ObsError`, and does not count as a try."""
        raise NotImplementedError

    def solution(self) -> Given:
        """The right answer, as a student would give it."""
        raise NotImplementedError

    def slips(self) -> list[tuple[Given, str]]:
        """Each foreseen mistake as a student would give it, with the remark that it must bring."""
        raise NotImplementedError

    def in_words(self, given: Given) -> str:
        return "; ".join(given)
