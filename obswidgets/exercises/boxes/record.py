"""A student's answers, kept in a file beside the lessons so that they outlast the kernel."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

from obswidgets.data import saved
from obswidgets.data.bundled import BASICS
from obswidgets.errors import ObsError
from obswidgets.files import write_file

FILE_NAME = "my-progress.json"
KIND = "progress review"
VERSION = 1


@dataclass(frozen=True)
class Try:
    """One answer: as it was given, in words, and what was said of it."""

    given: tuple[str, ...]
    words: str
    is_right: bool
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Entry:
    """All that a student has done in one box. `answer` is empty until they have found it or been shown it."""

    question: str
    tries: tuple[Try, ...] = ()
    is_prediction: bool = False
    was_shown: bool = False
    answer: str = ""

    @property
    def is_solved(self) -> bool:
        return any(attempt.is_right for attempt in self.tries)

    @property
    def wrong_tries(self) -> list[Try]:
        return [attempt for attempt in self.tries if not attempt.is_right]


# By the name of the box.
Entries: TypeAlias = Mapping[str, Entry]


def lesson_of(name: str) -> str:
    return name.partition("/")[0]


def to_file(entries: Entries) -> bytes:
    return saved.dump(KIND, VERSION, {"boxes": saved.plain(entries)})


def from_file(file: bytes) -> dict[str, Entry]:
    _, content = saved.parse(file, KIND, VERSION)
    entries: dict[str, Entry] = saved.typed(content.get("boxes"), dict[str, Entry], "boxes")
    return entries


def merged(ours: Entries, theirs: Entries) -> dict[str, Entry]:
    """No try is lost. Where both have answered a box, the loaded tries count as the earlier."""
    entries = dict(ours)
    for name, entry in theirs.items():
        own = entries.get(name)
        if own is None:
            entries[name] = entry
        elif own.question == entry.question:
            later = tuple(attempt for attempt in own.tries if attempt not in entry.tries)
            entries[name] = replace(
                own,
                tries=entry.tries + later,
                was_shown=own.was_shown or entry.was_shown,
                answer=own.answer or entry.answer,
            )
    return entries


class Record:
    """The file is read again before each change, since every open lesson has a kernel that writes to it.

    If it cannot be read or written, it is left alone, answers are held in memory, and `trouble` says so.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.trouble = ""
        self._unwritten: dict[str, Entry] | None = None

    def entries(self) -> dict[str, Entry]:
        if self._unwritten is not None:
            return dict(self._unwritten)
        try:
            return from_file(self.path.read_bytes())
        except FileNotFoundError:
            return {}
        except (OSError, ObsError) as error:
            self._hold({}, f"{FILE_NAME} could not be read, and is left as it is. {error}")
            return {}

    def change(self, edit: Callable[[Entries], Entries]) -> None:
        entries = dict(edit(self.entries()))
        if self._unwritten is not None:
            self._unwritten = entries
            return
        try:
            write_file(self.path, to_file(entries))
        except ObsError as error:
            self._hold(entries, str(error))

    def _hold(self, entries: dict[str, Entry], cause: str) -> None:
        self._unwritten = entries
        cure = "Your answers will last only until the kernel stops: save them from the review at the end."
        self.trouble = f"{cause} {cure}"


_RECORDS: dict[Path, Record] = {}


def record_here() -> Record:
    """The record of the lessons in the working folder. The basics share that of the folder above."""
    folder = Path.cwd()
    if folder.name == BASICS:
        folder = folder.parent
    path = folder / FILE_NAME
    return _RECORDS.setdefault(path, Record(path))
