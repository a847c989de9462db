"""The notes under a comparison with a paper."""

from obswidgets.notes import Importance, Note


def agreement(agreed: int, compared: int) -> Note:
    words = f"Agreement within one unit of the last printed digit: {agreed} of {compared}."
    return Note(words, kind="printed-agreement", weight=Importance.EXPLAINS)


def erratum(place: str, printed: object, ours: str, reason: str) -> Note:
    words = f"{place}: printed {printed}, ours {ours}. {reason}"
    return Note(words, kind="erratum", weight=Importance.EXPLAINS, terms=[place])
