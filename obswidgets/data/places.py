"""Where a table's rows stood in their file, after the user has filtered, sorted or renumbered them."""

import numpy as np
import pandas as pd

from obswidgets._typing import Codes, Flags
from obswidgets.data.lines import Lines, TracedLines
from obswidgets.data.row_keys import row_keys

# The place, or the line, of a row that cannot be traced.
UNKNOWN = -1
# A column helps to know rows again if this share of its cells are still values that the file had.
_UNCHANGED_SHARE = 0.8
# The index is believed if it is right for this share of the rows that are known by their cells.
_INDEX_RIGHT_SHARE = 0.9


def file_lines(data: pd.DataFrame) -> Lines | None:
    """The line of each row that was read, if the table came from a file."""
    lines = data.attrs.get("lines")
    if isinstance(lines, Lines):
        return lines
    if isinstance(lines, list | tuple) and all(isinstance(line, int) for line in lines):
        return Lines(lines)
    return None


def lines_of(data: pd.DataFrame) -> Codes | None:
    """Each row's line in its file, or UNKNOWN. None if no row can be traced."""
    lines = file_lines(data)
    if isinstance(lines, TracedLines):
        return lines.numbers
    return lines_at(lines, places_as_read(data))


def lines_at(lines: Lines | None, places: Codes | None) -> Codes | None:
    """The lines of the rows that were read at these places."""
    if lines is None or places is None:
        return None
    return np.where(places == UNKNOWN, UNKNOWN, lines.numbers[places])


def places_as_read(data: pd.DataFrame) -> Codes | None:
    """Each row's position in the table that `read_table` gave, or UNKNOWN. None if no row can be traced.

    The index says so until it is reset or replaced, and so the cells must bear it out.
    """
    lines = file_lines(data)
    if not lines:
        return None
    by_index = _places_by_index(data.index, len(lines))
    original = lines.table
    if original is None or not data.columns.is_unique:
        return by_index
    shared = [name for name in original.columns if name in data.columns]
    if by_index is not None and _all_agree(data, original, shared, by_index):
        return by_index

    unchanged = [name for name in shared if _is_unchanged(data[name], original[name])]
    by_cells = _places_by_cells(data, original, unchanged)
    known = by_cells != UNKNOWN
    if not known.any():
        if by_index is not None and _all_agree(data, original, unchanged, by_index):
            return by_index
        return None
    if by_index is not None and (by_cells == by_index)[known].mean() >= _INDEX_RIGHT_SHARE:
        # The rest have corrected cells, or are alike.
        return np.where(known, by_cells, by_index)
    return by_cells


def _is_fresh(index: pd.Index) -> bool:
    """Whether it is what `reset_index` leaves."""
    return isinstance(index, pd.RangeIndex) and index.start == 0 and index.step == 1


def _places_by_index(index: pd.Index, rows_read: int) -> Codes | None:
    if index.dtype.kind not in "iu" or index.name is not None or index.hasnans or not len(index):
        return None
    if _is_fresh(index) and len(index) != rows_read:
        return None
    places: Codes = np.array(index, dtype=np.intp)
    if places.min() < 0 or places.max() >= rows_read:
        return None
    return places


def _all_agree(data: pd.DataFrame, original: pd.DataFrame, names: list[str], places: Codes) -> bool:
    unmoved = _is_fresh(data.index)
    for name in names:
        now = np.asarray(data[name])
        before = np.asarray(original[name])
        if unmoved and now.__array_interface__ == before.__array_interface__:
            continue  # they are one array
        if not _alike(now, before[places]).all():
            return False
    return True


def _alike(now: np.ndarray, before: np.ndarray) -> Flags:
    blank = pd.isna(now)
    alike: Flags = blank & pd.isna(before)
    alike[~blank] = now[~blank] == before[~blank]
    return alike


def _is_unchanged(now: pd.Series, before: pd.Series) -> bool:
    try:
        return bool(now.isin(before.unique()).mean() >= _UNCHANGED_SHARE)
    except TypeError:  # it holds lists or the like
        return False


def _places_by_cells(data: pd.DataFrame, original: pd.DataFrame, names: list[str]) -> Codes:
    """A row is known if exactly one row that was read has the same cells in these columns."""
    read = len(original)
    both = (pd.Series(np.concatenate([np.asarray(original[name]), np.asarray(data[name])])) for name in names)
    keys = row_keys(both, read + len(data))
    single = np.flatnonzero(~pd.Index(keys[:read]).duplicated(keep=False))
    found = pd.Index(keys[single]).get_indexer(pd.Index(keys[read:]))
    # The spare place at the end is where a key that is not found points.
    places: Codes = np.append(single, UNKNOWN)[found]
    return places
