"""What a student's actions do to a sheet."""

from dataclasses import replace

from obswidgets.errors import ObsError
from obswidgets.exercises.practice.sheet import Attempt, Sheet
from obswidgets.exercises.practice.tokens import LONGEST

_LONGEST_NAME = 100


def box_key(place: int, part: int) -> str:
    """The key of the box for one part of one exercise."""
    return f"{place}/{part}"


def _with_attempt(sheet: Sheet, attempt: Attempt) -> Sheet:
    """The sheet with a new attempt at the exercise on show."""
    attempts = list(sheet.attempts)
    attempts[sheet.at] = attempt
    return replace(sheet, attempts=tuple(attempts))


def checked(sheet: Sheet, boxes: object) -> Sheet:
    """The sheet with the answers in the boxes. A try counts only if some new answer could be marked."""
    if not isinstance(boxes, dict):
        boxes = {}
    before = sheet.attempts[sheet.at]
    texts = []
    for part, old in enumerate(before.texts):
        text = boxes.get(box_key(sheet.at, part), old) or ""
        # One character too many is kept, so that marking can say that the answer is too long.
        texts.append(str(text)[: LONGEST + 1])
    if not any(text.strip() for text in texts):
        raise ObsError("Give an answer first, or take a hint.")
    after = replace(before, texts=tuple(texts))
    verdicts = _with_attempt(sheet, after).verdicts(sheet.at)
    for verdict, new, old in zip(verdicts, texts, before.texts, strict=True):
        if new != old and verdict.status in ("right", "wrong"):
            return _with_attempt(sheet, replace(after, tries=before.tries + 1))
    return _with_attempt(sheet, after)


def with_hint(sheet: Sheet) -> Sheet:
    attempt = sheet.attempts[sheet.at]
    available = len(sheet.exercises[sheet.at].hints)
    return _with_attempt(sheet, replace(attempt, hints=min(attempt.hints + 1, available)))


def with_solution(sheet: Sheet) -> Sheet:
    """The solution is shown only if the sheet offers solutions."""
    return _with_attempt(sheet, replace(sheet.attempts[sheet.at], solution=sheet.solutions))


def with_student(sheet: Sheet, name: object) -> Sheet:
    return replace(sheet, student=str(name or "").strip()[:_LONGEST_NAME])
