"""The caveats that the laboratory's views add on some designs. A view's own caption is with the view."""

from collections.abc import Sequence

from obswidgets.errors import counted, listing
from obswidgets.notes import Importance, Note


def restricted_covariances() -> Note:
    return Note(
        "A restricted interaction adds to zero over its fixed factor, which lowers some.",
        kind="restricted-covariances",
        weight=Importance.EXPLAINS,
    )


def maps_cut_short(plots: int) -> Note:
    return Note(f"The maps show the first {plots} plots.", kind="maps-cut-short", weight=Importance.EXPLAINS)


def pairs_not_listed(count: int) -> Note:
    return Note(
        f"Not listed: {counted(count, 'more kind')} of pair.",
        kind="pairs-not-listed",
        weight=Importance.EXPLAINS,
    )


def no_usual_mistake() -> Note:
    return Note(
        "This design has no error to pool. Make a factor random, or choose a split-plot.",
        kind="no-usual-mistake",
        weight=Importance.EXPLAINS,
    )


def ames_webster_changes_nothing() -> Note:
    return Note(
        "Ames and Webster's df need a sum of two mean squares, one with more than 4 df, and apply only "
        "where they are below Satterthwaite's. Here they change nothing.",
        kind="ames-webster-changes-nothing",
        weight=Importance.EXPLAINS,
    )


def analysed_one_by_one() -> Note:
    return Note(
        "This design is not generally balanced, so its trials are analysed one by one, and slowly.",
        kind="analysed-one-by-one",
        weight=Importance.EXPLAINS,
    )


def unsettled_trials(count: int) -> Note:
    return Note(
        f"Left out: {count:,} in which a stratum's variance heads for zero or does not settle.",
        kind="unsettled-trials",
        weight=Importance.CHANGES_ANSWER,
    )


def never_moved(factors: Sequence[str]) -> Note:
    return Note(
        f"No plan moves {listing(factors)}, so its own line need not average that.",
        kind="never-moved",
        weight=Importance.EXPLAINS,
        terms=factors,
    )
