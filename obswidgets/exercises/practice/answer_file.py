"""The file that Save answers gives. Version 2 holds the questions and the answers, and no keys.

Its keys come from a sheet that is at hand, or from drawing the quiz again. Version 1 is a whole sheet.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from obswidgets.data import saved
from obswidgets.errors import ObsError
from obswidgets.exercises.practice import sheet as whole
from obswidgets.exercises.practice.exercise import Exercise
from obswidgets.exercises.practice.origin import Origin
from obswidgets.exercises.practice.sheet import KIND, Attempt, Sheet

VERSION = 2

# The title of a sheet that was drawn for a class. Its keys are in the notebook that was handed out.
_HANDOUT = re.compile(r"Sheet [0-9]+")


class NotAtHand(ObsError):
    """The file is sound, but the exercises that it answers are not here."""


@dataclass(frozen=True)
class Question:
    """What a student sees of an exercise."""

    story: tuple[str, ...]
    question: str
    table: tuple[tuple[str, ...], ...]
    labels: tuple[str, ...]
    choices: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class _Answer:
    """An attempt, with the fields that a whole sheet does not save."""

    attempt: Attempt
    wrong: tuple[tuple[int, str], ...] = ()
    draft: str = ""


@dataclass(frozen=True)
class _Answers:
    title: str
    questions: tuple[Question, ...]
    answers: tuple[_Answer, ...]
    at: int = 0
    student: str = ""
    origin: Origin | None = None


def questions_of(exercises: Iterable[Exercise]) -> tuple[Question, ...]:
    questions = []
    for exercise in exercises:
        labels = tuple(part.label for part in exercise.parts)
        choices = tuple(part.choices for part in exercise.parts)
        questions.append(Question(exercise.story, exercise.question, exercise.table, labels, choices))
    return tuple(questions)


def without_keys(sheet: Sheet) -> bytes:
    answers = tuple(_Answer(attempt, attempt.wrong, attempt.draft) for attempt in sheet.attempts)
    questions = questions_of(sheet.exercises)
    content = _Answers(sheet.title, questions, answers, sheet.at, sheet.student, sheet.origin)
    return saved.dump(KIND, VERSION, saved.plain(content))


def write(sheet: Sheet) -> bytes:
    """A quiz that could never be opened again without its keys, as one from an old file, keeps them."""
    file = without_keys(sheet)
    if _HANDOUT.fullmatch(sheet.title):
        return file
    with suppress(ObsError):
        if read(file).exercises == sheet.exercises:
            return file
    return whole.to_file(sheet)


def read(file: bytes, at_hand: Iterable[Sheet] = ()) -> Sheet:
    version, content = saved.parse(file, KIND, VERSION)
    if version < VERSION:
        return whole.from_file(file)
    kept: _Answers = saved.typed(content, _Answers)
    attempts = tuple(replace(each.attempt, wrong=each.wrong, draft=each.draft) for each in kept.answers)
    source = _source(kept, at_hand)
    sheet = Sheet(
        kept.title, source.exercises, attempts, kept.at, kept.student, source.solutions, kept.origin
    )
    whole.require_whole_sheet(sheet)
    return sheet


def _source(kept: _Answers, at_hand: Iterable[Sheet]) -> Sheet:
    """A sheet with the very questions that were answered."""
    for sheet in at_hand:
        if questions_of(sheet.exercises) == kept.questions:
            return sheet
    if kept.origin is None:
        raise NotAtHand(
            f"These are answers to another sheet, “{kept.title}”, and they hold no keys. Open the "
            "notebook of that sheet, and press Load answers there."
        )
    exercises = kept.origin.exercises()
    if questions_of(exercises) != kept.questions:
        raise NotAtHand(
            "The questions in this file are not those that its seed gives here. Load a copy that has not "
            "been edited, in the release of obswidgets that saved it."
        )
    return whole.blank_sheet(kept.title, exercises)


def read_path(path: Path, at_hand: Iterable[Sheet] = ()) -> Sheet:
    return read(whole.content_at(path), at_hand)
