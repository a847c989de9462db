"""A file's notes, cut down to the rows and columns that are in use."""

from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from obswidgets._typing import Codes
from obswidgets.data.lines import Lines
from obswidgets.data.notes import FileNote, UnreadCells
from obswidgets.data.places import UNKNOWN, file_lines, lines_at, places_as_read


def standing_alone(data: pd.DataFrame, in_use: Collection[str]) -> pd.DataFrame:
    """The table with only its own notes and lines, so that it can be saved without the rest of its file."""
    lines = file_lines(data)
    if lines is None:
        return data
    places = places_as_read(data)
    notes = on_columns(on_rows(data.attrs.get("notes", ()), lines, places), in_use, lines)
    traced = lines_at(lines, places)
    alone = data.copy(deep=False)
    alone.attrs = {"notes": notes}
    if traced is not None and UNKNOWN not in traced:
        alone.index = pd.RangeIndex(len(data))
        alone.attrs["lines"] = Lines(traced)
    return alone


def on_columns(notes: Iterable[str], in_use: Collection[str], lines: Lines | None) -> list[str]:
    """The notes that concern these columns, or the whole file."""
    # A column that the file did not have may have been renamed, or worked out, from any that it had.
    all_from_file = False
    if lines is not None and lines.table is not None:
        all_from_file = all(name in lines.table.columns for name in in_use)
    kept = []
    for note in notes:
        if isinstance(note, FileNote) and note.terms:
            concerns_use = any(term in in_use for term in note.terms)
            if all_from_file and not concerns_use:
                continue
            if isinstance(note, UnreadCells) and concerns_use:
                continue  # the cells have been mended, or the column would have been refused
        kept.append(note)
    return kept


def on_rows(notes: Iterable[str], lines: Lines | None, places: Codes | None) -> list[str]:
    """The notes less the lines that were filtered out. `places` are the rows in use, among those read."""
    notes = list(notes)
    if lines is None or places is None or (places == UNKNOWN).any():
        return notes
    in_use = np.zeros(len(lines), dtype=bool)
    in_use[places] = True
    if in_use.all():
        return notes
    kept: list[str] = []
    for note in notes:
        if not isinstance(note, FileNote) or not note.lines:
            kept.append(note)
            continue
        concerned = in_use
        if note.stacked_as and lines.table is not None:
            factor, level = note.stacked_as
            concerned = in_use & (lines.table[factor] == level).to_numpy()
        kept.extend(narrowed(note, lines.numbers, lines.numbers[concerned]))
    return kept


def narrowed(note: FileNote, read: Codes, in_use: Codes) -> list[FileNote]:
    """The note on those of its lines that are in use, if there are any.

    A note on lines that never became rows, such as titles and totals, stays as it is.
    """
    noted = np.array(note.lines, dtype=np.intp)
    if not np.isin(noted, read).any():
        return [note]
    return note.on_lines(noted[np.isin(noted, in_use)].tolist())
