"""The wording of the notes on a sample: which rows it leaves out."""

from collections.abc import Sequence

from obswidgets.errors import counted, listing
from obswidgets.notes import Importance, Note


def blank_plots(lost: int, columns: Sequence[str], places: str, names: Sequence[str], kept: int) -> Note:
    """`places` are the rows or lines, and `names` describe the first few plots."""
    where = ""
    if names:
        where = ": " + ", ".join(f"({name})" for name in names)
    if names and lost > len(names):
        where += f", and {lost - len(names):,} more"
    return Note(
        f"Missing: {counted(lost, 'plot')} with no {' or no '.join(columns)}, in {places}{where}. The "
        f"analysis uses the other {kept:,}.",
        kind="blank-plots",
        weight=Importance.CHANGES_ANSWER,
        terms=columns,
    )


def set_aside(count: int, columns: Sequence[str], places: str, kept: int) -> Note:
    return Note(
        f"Set aside on purpose: {counted(count, 'value')} of {listing(columns)}, in {places}. The analysis "
        f"uses {counted(kept, 'plot')}.",
        kind="set-aside",
        weight=Importance.CHANGES_ANSWER,
        terms=columns,
    )


def levels_lost(factor: str, levels: Sequence[object], some_set_aside: bool = False) -> Note:
    fate = "missing"
    if some_set_aside:
        fate = "without a value in the analysis"
    return Note(
        f"Every plot of {factor} {listing(levels)} is {fate}. The tests and means concern the other levels "
        "alone.",
        kind="levels-lost",
        weight=Importance.CHANGES_ANSWER,
        terms=[factor],
    )
