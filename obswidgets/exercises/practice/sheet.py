"""A sheet of exercises with a student's answers, and its saved form.

The file holds the exercises whole, with their keys, so a later generator cannot change them. It is what a
teacher keeps and a student's notebook carries. answer_file.py has what a student saves.
"""

from dataclasses import dataclass, field
from pathlib import Path

from obswidgets import limits
from obswidgets.data import saved
from obswidgets.errors import ObsError
from obswidgets.exercises.practice.exercise import Exercise, Glossary, Part
from obswidgets.exercises.practice.marking import Verdict, mark
from obswidgets.exercises.practice.origin import Origin

KIND = "quiz"
VERSION = 1


@dataclass(frozen=True)
class Attempt:
    """The last answers to one exercise, how often they were checked, and what help was taken.

    `wrong` has each wrong answer so far, after the number of its part. `draft` is a design in the making.
    """

    texts: tuple[str, ...]
    tries: int = 0
    hints: int = 0
    solution: bool = False
    wrong: tuple[tuple[int, str], ...] = field(default=(), metadata={"saved": False})
    draft: str = field(default="", metadata={"saved": False})


@dataclass(frozen=True)
class Sheet:
    """`at` is the exercise on show. Without `solutions` the student is offered hints and feedback only."""

    title: str
    exercises: tuple[Exercise, ...]
    attempts: tuple[Attempt, ...]
    at: int = 0
    student: str = ""
    solutions: bool = True
    origin: Origin | None = field(default=None, compare=False, metadata={"saved": False})

    @property
    def has_work(self) -> bool:
        return any(attempt.draft or any(attempt.texts) for attempt in self.attempts)

    def has_same_work(self, other: "Sheet") -> bool:
        return self.exercises == other.exercises and self.attempts == other.attempts

    def verdicts(self, place: int) -> list[Verdict]:
        """The marks for each part of one exercise."""
        exercise = self.exercises[place]
        pairs = zip(exercise.parts, self.attempts[place].texts, strict=True)
        return [mark(part, exercise.glossary, text) for part, text in pairs]

    def is_solved(self, place: int) -> bool:
        return all(verdict.status == "right" for verdict in self.verdicts(place))


def blank_sheet(title: str, exercises: tuple[Exercise, ...], solutions: bool = True) -> Sheet:
    attempts = tuple(Attempt(("",) * len(exercise.parts)) for exercise in exercises)
    return Sheet(title, exercises, attempts, solutions=solutions)


def to_file(sheet: Sheet) -> bytes:
    return saved.dump(KIND, VERSION, saved.plain(sheet))


def from_file(file: bytes) -> Sheet:
    _, content = saved.parse(file, KIND, VERSION)
    sheet: Sheet = saved.typed(content, Sheet)
    require_whole_sheet(sheet)
    return sheet


def require_whole_sheet(sheet: Sheet) -> None:
    count = len(sheet.exercises)
    if len(sheet.attempts) != count or count > limits.EXERCISES or not 0 <= sheet.at < count:
        raise saved.damaged("its exercises and its answers do not match")
    for number, (exercise, attempt) in enumerate(zip(sheet.exercises, sheet.attempts, strict=True), 1):
        if not _fits(attempt, exercise) or not _is_sound(exercise):
            raise saved.damaged(f"exercise {number} is not whole")


def from_path(path: Path) -> Sheet:
    return from_file(content_at(path))


def content_at(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(saved.MOST_BYTES + 1)
    except OSError as error:
        raise ObsError(f"{path} cannot be read: {error.strerror}. Check the name and the folder.") from None


def _fits(attempt: Attempt, exercise: Exercise) -> bool:
    """Whether the attempt could have been made at this exercise."""
    if not exercise.parts or len(attempt.texts) != len(exercise.parts):
        return False
    if any(not 0 <= place < len(exercise.parts) for place, _ in attempt.wrong):
        return False
    return attempt.tries >= 0 and 0 <= attempt.hints <= len(exercise.hints)


def _is_sound(exercise: Exercise) -> bool:
    """Whether the exercise can be shown, and can mark any answer."""
    glossary = exercise.glossary
    row_lengths = {len(row) for row in exercise.table}
    if len(row_lengths) > 1 or 0 in row_lengths or glossary.bottom not in glossary.names:
        return False
    try:
        return all(_can_mark(part, glossary) for part in exercise.parts)
    except (ObsError, ValueError, ArithmeticError, LookupError):
        return False


def _can_mark(part: Part, glossary: Glossary) -> bool:
    """Tries the part on every answer that it foresees. A damaged part may also raise."""
    for line, ems in part.ems.items():
        if any(term not in glossary.names for term in (line, *ems)):
            return False
    if mark(part, glossary, part.key).status != "right":
        return False
    for slip, _ in part.mistakes:
        mark(part, glossary, slip)
    for line in part.ems:
        mark(part, glossary, line)
    return True
