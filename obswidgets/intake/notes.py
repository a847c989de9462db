"""The words of the notes from the layout check."""

from collections.abc import Sequence

from obswidgets.errors import listing
from obswidgets.notes import Importance, Note


def missing_values(column: str, rows: str, plots: str) -> Note:
    """`plots` is empty if the rows have no labels either."""
    where = rows
    if plots:
        where += f": {plots}"
    return Note(
        f"Missing: no {column} in {where}.",
        kind="missing-values",
        weight=Importance.CHANGES_ANSWER,
        terms=[column],
    )


def doubled_plots(places: Sequence[str], total: int) -> Note:
    """`places` are the first of `total`."""
    where = "; ".join(places)
    if total > len(places):
        where += f"; and {total - len(places):,} more"
    return Note(
        f"Doubled: {where}. Unless that was planned, delete a copy or correct a label.",
        kind="doubled-plots",
        weight=Importance.CHANGES_ANSWER,
    )


def no_replication(terms: Sequence[str]) -> Note:
    return Note(
        f"No test of {listing(terms)} is possible: no replication is left for an error. Is a block column "
        "missing, or counted as a treatment?",
        kind="no-replication",
        weight=Importance.CHANGES_ANSWER,
        terms=terms,
    )
