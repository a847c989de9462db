"""A class's hand-ins: who gave what, the grade book, and the mistakes that were made most."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from obswidgets.display.exports import frame_csv
from obswidgets.errors import listing
from obswidgets.exercises.practice.exercise import Exercise, runs
from obswidgets.exercises.practice.marking import mark
from obswidgets.exercises.practice.sheet import Attempt, Sheet

_MOST_MISTAKES = 5
# Subscripts, figures and the little words of a list, which change from story to story.
_PARTICULARS = re.compile("\x0e[^\x0f]*\x0f|[0-9]+|[σφ²]|\\band\\b")


class Mistake(NamedTuple):
    """`example` is what one of the students was told."""

    hand_ins: int
    kind: str
    example: str


def queries(marked: Mapping[str, Sheet]) -> dict[str, list[str]]:
    """For each file, by its name, what the teacher should look into."""
    found = {}
    for file, sheet in marked.items():
        others = {name: other for name, other in marked.items() if name != file}
        namesakes = [name for name, other in others.items() if _person(other) == _person(sheet)]
        copies = [name for name, other in others.items() if _is_copy(sheet, other) and name not in namesakes]
        said = []
        if not _person(sheet):
            said.append("has no student's name")
            copies = [name for name, other in others.items() if _is_copy(sheet, other)]
        elif namesakes:
            said.append(f"has the same student's name as {listing(namesakes)}")
        if copies:
            said.append(f"has the same sheet, answers and tries as {listing(copies)}")
        found[file] = said
    return found


def _person(sheet: Sheet) -> list[str]:
    return sorted(re.findall(r"\w+", sheet.student.casefold()))


def _is_copy(sheet: Sheet, other: Sheet) -> bool:
    return sheet.has_work and sheet.attempts == other.attempts and sheet.exercises == other.exercises


def to_csv(marked: Mapping[str, Sheet], refused: Mapping[str, str]) -> bytes:
    """A row for each file. One that was not marked has no figures, and the reason as its query."""
    rows: list[dict[str, object]] = []
    for file, said in queries(marked).items():
        sheet = marked[file]
        are_right = []
        for place in range(len(sheet.exercises)):
            are_right += [verdict.status == "right" for verdict in sheet.verdicts(place)]
        rows.append(
            {
                "name": sheet.student,
                "file": file,
                "sheet": sheet.title,
                "right": sum(are_right),
                "out of": len(are_right),
                "percent": round(100 * sum(are_right) / len(are_right), 1),
                "tries": sum(attempt.tries for attempt in sheet.attempts),
                "hints": sum(attempt.hints for attempt in sheet.attempts),
                "solutions": sum(attempt.solution for attempt in sheet.attempts),
                "query": "; ".join(said),
            }
        )
    for file, reason in refused.items():
        rows.append({"name": "", "file": file, "query": f"Not marked. {reason}"})
    # Excel needs the byte-order mark to know UTF-8.
    return "".encode("utf-8-sig") + frame_csv(pd.DataFrame(rows, dtype=object))


def commonest_mistakes(marked: Mapping[str, Sheet]) -> list[Mistake]:
    """Each counts once for a hand-in, even if it was put right later."""
    counts: Counter[tuple[str, str]] = Counter()
    examples: dict[tuple[str, str], str] = {}
    for sheet in marked.values():
        made = {}
        for exercise, attempt in zip(sheet.exercises, sheet.attempts, strict=True):
            for words in _remarks(exercise, attempt):
                made[exercise.kind, _gist(words, exercise)] = " ".join(runs(words))
        counts.update(made.keys())
        examples = made | examples
    return [Mistake(count, key[0], examples[key]) for key, count in counts.most_common(_MOST_MISTAKES)]


def _remarks(exercise: Exercise, attempt: Attempt) -> Iterator[str]:
    for place, text in (*attempt.wrong, *enumerate(attempt.texts)):
        verdict = mark(exercise.parts[place], exercise.glossary, text)
        if verdict.status == "wrong":
            yield verdict.words


def _gist(words: str, exercise: Exercise) -> str:
    """A remark without its story's nouns, so that one mistake is the same on every sheet."""
    nouns = sorted(exercise.glossary.words, key=len, reverse=True)
    gist = _PARTICULARS.sub("", words)
    for noun in nouns:
        gist = re.sub(rf"(?<!\w){re.escape(noun)}(?!\w)", "", gist)
    return " ".join(re.findall(r"\w+", gist))
