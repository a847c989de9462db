"""The words of the notes on a damaged layout. `where` names plots, as in '(block 1, variety A)'."""

from collections.abc import Iterable

from obswidgets.errors import counted
from obswidgets.notes import Importance, Note


def missing_plots(count: int, where: str) -> Note:
    return Note(
        f"Missing from the data: {counted(count, 'plot')}, at {where}.",
        kind="missing-plots",
        weight=Importance.CHANGES_ANSWER,
    )


def extra_rows(where: str) -> Note:
    return Note(
        f"More rows than the other plots have: {where}. Check for rows entered twice.",
        kind="extra-rows",
        weight=Importance.CHANGES_ANSWER,
    )


def unequal_groups(term: str, usual_size: int, where: str) -> Note:
    return Note(
        f"The commonest size of {term} is {counted(usual_size, 'plot')}, but not at {where}.",
        kind="unequal-groups",
        weight=Importance.CHANGES_ANSWER,
        terms=[term],
    )


def empty_cells(term: str, where: str) -> Note:
    return Note(
        f"{term} has no plots at {where}. Means that average over an empty cell cannot be estimated.",
        kind="empty-cells",
        weight=Importance.CHANGES_ANSWER,
        terms=[term],
    )


def disconnected(factor: str, sets: int, one_set: Iterable[object], units: str, units_fixed: bool) -> Note:
    consequence = f"rest on the variation of {units} alone"
    if units_fixed:
        consequence = "cannot be estimated"
    return Note(
        f"The layout is disconnected: the levels of {factor} fall into {sets} sets that never share a unit "
        f"of {units} (one has {', '.join(map(str, one_set))}). Comparisons between sets {consequence}. "
        "If that was not planned, check the labels.",
        kind="disconnected",
        weight=Importance.CHANGES_ANSWER,
        terms=[factor, units],
    )
