"""The note that data are simulated or reconstructed, which every table and chart of them repeats."""

from collections.abc import Iterable

from obswidgets.notes import Note, of_kind

_OPENING = "These data are"


def origin_note(short_form: str, rest: str = ".") -> Note:
    """The note's first part is its short form, less the full stop. `rest` ends the sentence."""
    return Note(short_form, rest, kind="origin")


SIMULATED = origin_note("These data are simulated")


def from_text(text: str) -> Note:
    """A note that was kept as plain text: in datasets.toml, in a saved file, or by the user.

    Such text has no kind. By convention it states an origin if it opens with "These data are", and its
    short form ends at the first colon.
    """
    if isinstance(text, Note) and text.kind:
        return text
    if not text.startswith(_OPENING):
        return Note(text)
    short_form = text.partition(":")[0].rstrip(".")
    return origin_note(short_form, text.removeprefix(short_form))


def short_origins(notes: Iterable[str]) -> list[Note]:
    """The short form of each note of origin among these, such as "These data are simulated."."""
    origins = of_kind(map(from_text, notes), "origin")
    return [origin_note(str(note.parts[0]).rstrip(".")) for note in origins]
