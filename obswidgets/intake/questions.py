"""Questions asked one at a time, where each answer decides what is asked next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

Answers = Mapping[str, Sequence[str]]
Kind = Literal["column", "story", "several"]

# The answer that names no column.
_NO_COLUMN = ""


@dataclass(frozen=True)
class Question:
    """`options` maps each answer to its words, and `answer` is None until one is given.

    The kind "column" asks for one column, "several" for any number of them, and "story" for a choice among
    sentences. An `extra` question has a usual answer that few need to change.
    """

    key: str
    text: str
    hint: str
    options: Mapping[str, str]
    kind: Kind
    answer: tuple[str, ...] | None = None
    extra: bool = False


class Unanswered(Exception):
    """The last question needs an answer, or, with a message, has one that leads nowhere."""


class Dialogue:
    """Replays the answers so far, and raises `Unanswered` at the first question that has none.

    An answer that an earlier one has since ruled out counts as not given.
    """

    def __init__(self, answers: Answers) -> None:
        self._answers = answers
        self.questions: list[Question] = []

    def column(
        self, key: str, text: str, names: Sequence[str], none: str = "", hint: str = "", extra: bool = False
    ) -> list[str]:
        """One column. If `none` has words for choosing no column, the list may be empty."""
        if none and not names:
            return []
        options = {}
        if none:
            options[_NO_COLUMN] = none
        for name in names:
            options[name] = name

        usual = None
        if extra:
            usual = [_NO_COLUMN]
        answer = self._ask(Question(key, text, hint, options, "column", extra=extra), usual)
        return [name for name in answer if name != _NO_COLUMN]

    def story(self, key: str, text: str, options: Mapping[str, str], hint: str = "") -> str:
        """The key of one of these sentences."""
        return self._ask(Question(key, text, hint, options, "story"), usual=None)[0]

    def several(
        self,
        key: str,
        text: str,
        names: Sequence[str],
        hint: str = "",
        usual: Sequence[str] | None = None,
        extra: bool = False,
    ) -> list[str]:
        """Any of the names. Unless there is a `usual` answer, at least one is needed."""
        if not names:
            return []
        options = {name: name for name in names}
        return list(self._ask(Question(key, text, hint, options, "several", extra=extra), usual))

    def _ask(self, question: Question, usual: Sequence[str] | None) -> tuple[str, ...]:
        given = self._answers.get(question.key, usual or ())
        answer = tuple(option for option in question.options if option in given)
        if not answer:
            if usual is None:
                self.questions.append(question)
                raise Unanswered
            # Among tick boxes, none ticked is itself an answer.
            if question.kind != "several":
                answer = tuple(usual)
        self.questions.append(replace(question, answer=answer))
        return answer
