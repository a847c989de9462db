"""A note is a sentence that also says what kind it is, how much it matters, and what cures it.

The sentences themselves are worded in the `notes.py` of the folder that finds their cause.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

# Who is reading: someone writing Python, someone at the command line, or someone with no code at all.
Audience = Literal["python", "shell", "app"]


# A note of no kind is the user's own or a legend. The others say that data are not real, or a paper is wrong.
_NEVER_FOLDED = ("", "origin", "erratum")


class Importance(IntEnum):
    """A note's weight. Lower values stand first."""

    # The numbers may be wrong or absent, or are not from the rows or the method that the user expects.
    CHANGES_ANSWER = 0
    # The numbers stand, and the note says how to read them.
    EXPLAINS = 1


@dataclass(frozen=True)
class Cure:
    """What to do about a note, in the words of each audience.

    `shell` and `app` fall back on `python` where they are None. `options` are the arguments of
    `fit.refit` that apply the cure, as pairs, so that a widget can offer it as a button.
    """

    python: str
    shell: str | None = None
    app: str | None = None
    options: tuple[tuple[str, object], ...] = ()

    def worded_for(self, audience: Audience) -> str:
        words = {"python": self.python, "shell": self.shell, "app": self.app}[audience]
        if words is None:
            return self.python
        return words


class Note(str):
    """A sentence shown with a result. As a `str` it is worded for someone writing Python.

    Parameters
    ----------
    *parts : str or Cure
        The sentence in order, joined as they are. A part that is itself a note keeps its cures.
    kind : str
        What happened, such as ``"negative-component"``. Code asks for this, and never reads the words.
    weight : Importance
        Whether the note changes the answer or only explains it.
    terms : iterable of str
        The terms or columns that it concerns.

    Examples
    --------
    >>> cure = Cure("Use bounded=True.", shell="Use --bounded.")
    >>> note = Note("A variance is negative. ", cure, kind="negative-component", terms=["block"])
    >>> note
    'A variance is negative. Use bounded=True.'
    >>> note.worded_for("shell")
    'A variance is negative. Use --bounded.'
    """

    parts: tuple[str | Cure, ...]
    kind: str
    weight: Importance
    terms: tuple[str, ...]

    def __new__(
        cls,
        *parts: str | Cure,
        kind: str = "",
        weight: Importance = Importance.EXPLAINS,
        terms: Iterable[str] = (),
    ) -> "Note":
        flat: list[str | Cure] = []
        for part in parts:
            if isinstance(part, Note):
                flat.extend(part.parts)
            else:
                flat.append(part)
        note = super().__new__(cls, _joined(flat, "python"))
        note.parts = tuple(flat)
        note.kind = kind
        note.weight = weight
        note.terms = tuple(terms)
        return note

    @property
    def cure(self) -> Cure | None:
        """The first cure that the note offers, if it has one."""
        for part in self.parts:
            if isinstance(part, Cure):
                return part
        return None

    def worded_for(self, audience: Audience) -> str:
        """The sentence with its cures in the words of one audience."""
        return _joined(self.parts, audience).strip()

    def __deepcopy__(self, memo: object) -> "Note":
        # pandas copies a table's attrs at every step, and a note never changes.
        return self


def _joined(parts: Iterable[str | Cure], audience: Audience) -> str:
    words = []
    for part in parts:
        if isinstance(part, Cure):
            words.append(part.worded_for(audience))
        else:
            words.append(part)
    return "".join(words)


def as_note(text: str) -> Note:
    """A note as it is, or plain text as a note of no kind. Users may put their own in a table's attrs."""
    if isinstance(text, Note):
        return text
    return Note(text)


def ranked(notes: Iterable[str]) -> list[Note]:
    """Each note once, with those that change the answer first. Otherwise they keep their order."""
    distinct = dict.fromkeys(map(as_note, notes))
    return sorted(distinct, key=lambda note: note.weight)


def split_for_folding(notes: Iterable[str], most: int) -> tuple[list[Note], list[Note]]:
    """The ranked notes to show, and those to fold or count: all that explain, beyond the first `most`."""
    shown = []
    explaining = []
    for note in ranked(notes):
        if note.weight == Importance.EXPLAINS and note.kind not in _NEVER_FOLDED:
            explaining.append(note)
            if len(explaining) > most:
                continue
        shown.append(note)
    return shown, explaining[most:]


def of_kind(notes: Iterable[str], *kinds: str) -> list[Note]:
    """The notes that are of any of these kinds."""
    return [note for note in map(as_note, notes) if note.kind in kinds]
