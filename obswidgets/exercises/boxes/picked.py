"""Questions whose answers are picked: one option, several, or the faulty sentences of a conclusion."""

from collections.abc import Mapping
from dataclasses import dataclass

from obswidgets.errors import ObsError, nearest
from obswidgets.exercises.boxes.question import Given, Question, Verdict


@dataclass(frozen=True)
class Picked(Question):
    """`options` gives each option the remark for a student who misjudges it."""

    options: Mapping[str, str]
    answer: frozenset[str]

    def __post_init__(self) -> None:
        for option in sorted(self.answer - set(self.options)):
            advice = nearest(option, self.options)
            raise ObsError(f"In {self.name}, the answer {option!r} is not an option. {advice}")
        super().__post_init__()

    def solution(self) -> Given:
        return self._in_order(self.answer)

    def _in_order(self, picked: frozenset[str]) -> Given:
        return tuple(option for option in self.options if option in picked)


@dataclass(frozen=True)
class OneOf(Picked):
    def judge(self, given: Given) -> Verdict:
        if len(given) != 1:
            raise ObsError("Pick one of the options first.")
        if given[0] in self.answer:
            return Verdict(True)
        return Verdict(False, (self.options[given[0]],))

    def slips(self) -> list[tuple[Given, str]]:
        return [((option,), remark) for option, remark in self.options.items() if option not in self.answer]


@dataclass(frozen=True)
class SeveralOf(Picked):
    def judge(self, given: Given) -> Verdict:
        if not given:
            raise ObsError("Tick at least one of the options first.")
        misjudged = self._in_order(self.answer ^ frozenset(given))
        return Verdict(not misjudged, tuple(map(self._remark, misjudged)))

    def slips(self) -> list[tuple[Given, str]]:
        slips = []
        for option in self.options:
            given = self._in_order(self.answer ^ {option})
            if given:
                slips.append((given, self._remark(option)))
        return slips

    def _remark(self, option: str) -> str:
        """It names its option, which may be one that the student did not tick."""
        remark = self.options[option]
        if not remark:
            return ""
        return f"“{option.removesuffix('.')}”: {remark}"


@dataclass(frozen=True)
class Conclusion(Picked):
    """The options are the sentences of a conclusion, and the answer is those that are faulty."""

    def judge(self, given: Given) -> Verdict:
        misjudged = self._in_order(self.answer ^ frozenset(given))
        return Verdict(not misjudged, tuple(map(self._remark, misjudged)))

    def slips(self) -> list[tuple[Given, str]]:
        return [(self._in_order(self.answer ^ {text}), self._remark(text)) for text in self.options]

    def _remark(self, sentence: str) -> str:
        return f"Sentence {self._number(sentence)}: {self.options[sentence]}"

    def _number(self, sentence: str) -> int:
        return list(self.options).index(sentence) + 1

    def in_words(self, given: Given) -> str:
        numbers = [str(self._number(sentence)) for sentence in given]
        if not numbers:
            return "no sentence is faulty"
        if len(numbers) == 1:
            return f"sentence {numbers[0]} is faulty"
        return f"sentences {', '.join(numbers[:-1])} and {numbers[-1]} are faulty"
