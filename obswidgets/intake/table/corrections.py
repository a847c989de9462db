"""Corrections: from a row of the table to a change that can find it again, and back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from obswidgets._typing import Codes
from obswidgets.intake.table.cells import has_text, place_of, plot_words
from obswidgets.intake.table.edits import Correction, Verdict, cell_text


@dataclass(frozen=True)
class Placed:
    """A correction with its row's position in the file's table, which is None if it has lapsed."""

    correction: Correction
    row: int | None
    words: str


def _rows_that_fit(frame: pd.DataFrame, correction: Correction) -> Codes:
    cells = list(correction.plot)
    if correction.column:
        cells.append((correction.column, correction.was))
    fits = np.ones(len(frame), bool)
    for column, text in cells:
        if column not in frame:
            return np.zeros(0, np.intp)
        fits &= has_text(frame[column], [text])
    return np.flatnonzero(fits)


def correction_at(
    frame: pd.DataFrame,
    labels: Sequence[str],
    row: int,
    verdict: Verdict,
    column: str = "",
    now: float | str | None = None,
) -> Correction:
    """A change to this row. `labels` are the columns that say which plot it is."""

    def cells(names: Iterable[str]) -> tuple[tuple[str, str], ...]:
        return tuple((name, cell_text(frame[name].iloc[row])) for name in names)

    was = ""
    if column:
        was = cell_text(frame[column].iloc[row])
    correction = Correction(verdict, cells(labels), column, was, now)
    if verdict == "delete" or len(_rows_that_fit(frame, correction)) > 1:
        # Its labels are not enough, and a count alone could point at another row in a corrected file.
        correction = replace(correction, plot=cells(frame.columns))
    rows = _rows_that_fit(frame, correction).tolist()
    if verdict == "delete":
        # Of rows that are alike the last goes, so that nothing goes once the file has lost the copy.
        return replace(correction, copy=len(rows) - 1)
    return replace(correction, copy=rows.index(row))


def placed(frame: pd.DataFrame, correction: Correction) -> Placed:
    rows = _rows_that_fit(frame, correction)
    plot = plot_words(correction.plot)
    if not 0 <= correction.copy < len(rows):
        cell = "that row"
        if correction.column:
            cell = f"the {correction.column} of {correction.was or 'blank'}"
        words = f"A change to ({plot}) is no longer made, as the file no longer has {cell} there."
        return Placed(correction, None, words)
    row = int(rows[correction.copy])
    where = place_of(frame, row)
    if plot:
        where += f" ({plot})"
    return Placed(correction, row, _in_words(correction, where))


def _in_words(correction: Correction, where: str) -> str:
    was = correction.was or "a blank"
    if correction.verdict == "delete":
        return f"The row on {where} was deleted."
    if not correction.column:
        return f"Every measurement on {where} was set aside."
    if correction.verdict == "set-aside":
        return f"On {where}, {correction.column} was {was}, and was set aside."
    if correction.verdict == "confirm":
        return f"On {where}, {correction.column} is {was}, which was checked and kept."
    now = cell_text(correction.now) or "a blank"
    return f"On {where}, {correction.column} was corrected from {was} to {now}."


def corrected(frame: pd.DataFrame, changes: Iterable[Placed]) -> pd.DataFrame:
    """The table with its cells corrected. Nothing is set aside or deleted yet."""
    frame = frame.copy(deep=False)
    for change in changes:
        if change.row is None or change.correction.verdict != "correct":
            continue
        name = change.correction.column
        frame[name] = _with_cell(frame[name], change.row, change.correction.now)
    return frame


def _with_cell(values: pd.Series, row: int, now: float | str | None) -> pd.Series:
    cells = values.to_numpy(dtype=object, copy=True)
    # A label that the column has already keeps its type, so that 2 and "2" are not two levels.
    alike = np.flatnonzero(has_text(values, [cell_text(now)]))
    if now is None:
        cells[row] = np.nan
    elif len(alike):
        cells[row] = cells[alike[0]]
    else:
        cells[row] = now
    changed = pd.Series(cells, values.index).infer_objects()
    if isinstance(values.dtype, pd.CategoricalDtype):
        order = dict.fromkeys([*values.cat.categories, *changed.dropna()])
        return changed.astype(pd.CategoricalDtype(list(order), ordered=True))
    return changed
