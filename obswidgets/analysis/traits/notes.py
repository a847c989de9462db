"""The wording of the notes on an analysis of many responses."""

from collections.abc import Mapping, Sequence

from obswidgets.errors import listing
from obswidgets.notes import Importance, Note, as_note

# A note names at most this many of the responses that it concerns.
_MOST_NAMED = 6


def not_analysed(reason: str) -> Note:
    return Note("Not analysed. ", reason, kind="trait-failed", weight=Importance.CHANGES_ANSWER)


def no_table(response: str, reason: str) -> Note:
    opening = f"{response} has no such table. "
    return Note(opening, reason, kind="no-table", weight=Importance.CHANGES_ANSWER, terms=[response])


def no_means(reason: str) -> Note:
    return Note("No means. ", reason, kind="no-means", weight=Importance.CHANGES_ANSWER)


def no_letters(reason: str) -> Note:
    return Note("No letters. ", reason, kind="no-letters", weight=Importance.CHANGES_ANSWER)


def transformed_back(scale: str) -> Note:
    return Note(
        f"The letters compare means of the {scale}. The means are shown transformed back, so they estimate "
        "medians.",
        kind="back-transformed",
        weight=Importance.CHANGES_ANSWER,
    )


def letters_by_column() -> Note:
    return Note("Letters compare the means of one response only.", kind="letters-by-column")


def corrected_column() -> Note:
    return Note("p_gg has Greenhouse and Geisser's correction, by each response's own ε.", kind="sphericity")


def many_tests() -> Note:
    return Note(
        "Each response is tested by itself. No p allows for their number, so about one test in twenty of "
        "terms with no effect falls below .05.",
        kind="many-tests",
    )


def by_response(notes: Mapping[str, Sequence[str]]) -> list[str]:
    """Each note once. One that not every response has opens with the names of those that do."""
    holders: dict[str, list[str]] = {}
    for response, own in notes.items():
        for note in dict.fromkeys(own):
            holders.setdefault(note, []).append(response)
    gathered: list[str] = []
    for text, responses in holders.items():
        note = as_note(text)
        if len(responses) < len(notes) or note.kind == "trait-failed":
            names = listing(responses, most=_MOST_NAMED)
            note = Note(f"{names}: ", note, kind=note.kind, weight=note.weight, terms=responses)
        gathered.append(note)
    return gathered
