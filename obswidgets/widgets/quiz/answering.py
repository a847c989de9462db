"""What a student's actions do to a sheet."""

from dataclasses import replace

from obswidgets.errors import ObsError
from obswidgets.exercises.boxes.built import as_given
from obswidgets.exercises.practice.sheet import Attempt
from obswidgets.exercises.practice.tokens import LONGEST
from obswidgets.widgets.builder.state import BuilderState
from obswidgets.widgets.quiz.state import QuizState

_LONGEST_NAME = 100
# The wrong answers that are kept for one exercise.
_MOST_WRONG = 20


def box_key(place: int, part: int) -> str:
    """The key of the box for one part of one exercise."""
    return f"{place}/{part}"


def _with_attempt(sheet: QuizState, attempt: Attempt) -> QuizState:
    """The sheet with a new attempt at the exercise on show."""
    attempts = list(sheet.attempts)
    attempts[sheet.at] = attempt
    return replace(sheet, attempts=tuple(attempts))


def checked(sheet: QuizState, boxes: object) -> QuizState:
    """The sheet with the answers in the boxes. A try counts only if some new answer could be marked."""
    if not isinstance(boxes, dict):
        boxes = {}
    before = sheet.attempts[sheet.at]
    texts = []
    for part, old in enumerate(before.texts):
        text = boxes.get(box_key(sheet.at, part), old) or ""
        # One character too many is kept, so that marking can say that the answer is too long.
        texts.append(str(text)[: LONGEST + 1])
    if sheet.exercises[sheet.at].is_built:
        texts = [before.draft or before.texts[0]]
    if not any(text.strip() for text in texts):
        raise ObsError("Give an answer first, or take a hint.")
    after = replace(before, texts=tuple(texts))
    for part, verdict in enumerate(_with_attempt(sheet, after).verdicts(sheet.at)):
        if texts[part] == before.texts[part]:
            continue
        if verdict.status in ("right", "wrong"):
            after = replace(after, tries=before.tries + 1)
        if verdict.status == "wrong" and len(after.wrong) < _MOST_WRONG:
            after = replace(after, wrong=(*after.wrong, (part, texts[part])))
    return _with_attempt(sheet, after)


def with_builder(sheet: QuizState, builder: BuilderState) -> QuizState:
    (draft,) = as_given(builder.experiment)
    return replace(_with_attempt(sheet, replace(sheet.attempts[sheet.at], draft=draft)), builder=builder)


def with_hint(sheet: QuizState) -> QuizState:
    attempt = sheet.attempts[sheet.at]
    available = len(sheet.exercises[sheet.at].hints)
    return _with_attempt(sheet, replace(attempt, hints=min(attempt.hints + 1, available)))


def with_solution(sheet: QuizState) -> QuizState:
    """The solution is shown only if the sheet offers solutions."""
    return _with_attempt(sheet, replace(sheet.attempts[sheet.at], solution=sheet.solutions))


def with_student(sheet: QuizState, name: object) -> QuizState:
    return replace(sheet, student=str(name or "").strip()[:_LONGEST_NAME])
