"""Questions asked one at a time, where each answer decides what is asked next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

Answers = Mapping[str, Sequence[str]]
Kind = Literal["column", "story", "several"]


@dataclass(frozen=True)
class Question:
    """`options` maps each answer to its words. `answer` is None until one is given. A "story" is a choice
    among sentences, and an `extra` question has a usual answer that few need to change."""

    key: str
    text: str
    hint: str
    options: Mapping[str, str]
    kind: Kind
    answer: tuple[str, ...] | None
    extra: bool = False


class Unanswered(Exception):
    """The last question needs an answer, or, with a message, has one that leads nowhere."""


class Dialogue:
    """Replays the answers so far. One that an earlier answer has since ruled out counts as not given."""

    def __init__(self, answers: Answers) -> None:
        self._answers = answers
        self.questions: list[Question] = []

    def _ask(
        self,
        key: str,
        text: str,
        hint: str,
        options: Mapping[str, str],
        kind: Kind,
        usual: Sequence[str] | None,
        extra: bool,
    ) -> tuple[str, ...]:
        given = self._answers.get(key, usual or ())
        answer = tuple(option for option in options if option in given)
        if not answer and not (kind == "several" and usual is not None):
            answer = tuple(usual or ())
        missing = not answer and usual is None
        self.questions.append(Question(key, text, hint, options, kind, None if missing else answer, extra))
        if missing:
            raise Unanswered
        return answer

    def column(
        self, key: str, text: str, names: Sequence[str], none: str = "", hint: str = "", extra: bool = False
    ) -> list[str]:
        """One column, or with `none` perhaps no column. With no names to offer, nothing is asked."""
        if none and not names:
            return []
        options = ({"": none} if none else {}) | {name: name for name in names}
        return list(
            filter(None, self._ask(key, text, hint, options, "column", [""] if extra else None, extra))
        )

    def story(self, key: str, text: str, options: Mapping[str, str], hint: str = "") -> str:
        return self._ask(key, text, hint, options, "story", None, False)[0]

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
        return list(self._ask(key, text, hint, {name: name for name in names}, "several", usual, extra))
