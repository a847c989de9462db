"""Labels written once for several rows, and rows entered twice."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from obswidgets._typing import Codes, Flags, Floats
from obswidgets.data import notes as wording
from obswidgets.data.cells import Cells
from obswidgets.data.columns import Column
from obswidgets.data.grid import Grid
from obswidgets.data.notes import FileNote
from obswidgets.data.row_keys import row_keys

_DITTO = {'"', "''", "〃", "”", "ditto"}
# Labels stand to the left of the last column that is this full. Blanks from there on are lost values.
_FULL_SHARE = 0.7
# If labels are written only once, at least this share of them cover more than one row.
_COVERING_SHARE = 0.75
# A column with more distinct numbers than this may be a measurement.
_FEW_NUMBERS = 4
# With this many distinct rows, each of them repeated, the whole table was pasted twice.
_ROWS_FOR_PASTED_TWICE = 8


def fill_down(body: Grid, names: list[str], notes: list[FileNote]) -> Grid:
    """Repeat labels that were merged, dittoed, or written only where they change."""
    body = replace(body, columns=[replace(cells, codes=cells.codes.copy()) for cells in body.columns])
    _repeat_merged(body, names, notes)
    _repeat_written_once(body, names, notes)
    return replace(body)  # without what it had worked out from the earlier cells


def _repeat_merged(body: Grid, names: list[str], notes: list[FileNote]) -> None:
    """Changes the cells in place."""
    columns = []
    covered = np.zeros(len(body), dtype=bool)
    for column, first_line, last_line in body.merged:
        start, stop = np.searchsorted(body.lines, [first_line, last_line + 1])
        if stop > start + 1 and body.lines[start] == first_line and column < len(names):
            codes = body.columns[column].codes
            codes[start:stop] = codes[start]
            columns.append(names[column])
            covered[start:stop] = True
    if columns:
        notes.append(wording.merged_cells(columns, body.lines[covered].tolist()))


def _repeat_written_once(body: Grid, names: list[str], notes: list[FileNote]) -> None:
    """Changes the cells in place, a column at a time from the left."""
    rows = len(body)
    filled = body.filled
    last_full_column = np.flatnonzero(filled.mean(axis=0) >= _FULL_SHARE).max(initial=0)
    # Where a label to the left changes, as at the start of a new block.
    parent_changed = np.zeros(rows, dtype=bool)
    # Whether no column to the left has a varying label on every row.
    leading = True
    columns = []
    repeated_into = np.zeros(rows, dtype=bool)
    for position in range(last_full_column):
        cells = body.columns[position]
        column = cells.codes
        dittos = cells.holds(_DITTO)
        has_label = filled[:, position]
        if dittos.any():
            has_label = ~dittos
        if has_label[0] and not has_label.all():
            starts = np.flatnonzero(has_label)
            runs = np.diff(starts, append=rows)
            if dittos.any() or _written_once(cells.take(starts), runs, parent_changed[starts], leading):
                column[:] = np.repeat(column[starts], runs)
                columns.append(names[position])
                repeated_into |= ~has_label
                too_long = starts[runs >= 2 * np.median(runs)]
                if len(too_long):
                    notes.append(wording.long_run(names[position], body.lines[too_long].tolist()))
        changes = column[1:] != column[:-1]
        if 2 * np.count_nonzero(changes) <= len(changes):
            parent_changed[1:] |= changes
        if filled[:, position].all() and changes.any():
            leading = False
    if columns:
        notes.append(wording.filled_down(columns, body.lines[repeated_into].tolist()))


def _written_once(labels: Cells, runs: Codes, parent_changed: Flags, leading: bool) -> bool:
    """Whether blanks mean 'as above'. A forgotten label or a blank for 'untreated' leaves another pattern.

    `labels` are those that are written, and `runs` counts the rows that each would cover.
    """
    codes = labels.codes
    if (codes == codes[0]).all():
        return leading and len(labels) == 1
    covers_several = runs > 1
    written_again_needlessly = (codes[1:] == codes[:-1]) & ~parent_changed[1:]
    if written_again_needlessly.any() and not covers_several.all():
        return False
    if covers_several.mean() < _COVERING_SHARE:
        return False
    if leading:
        return True
    written = Column("", labels, np.arange(len(labels)))
    if written.measured and np.count_nonzero(written.tally) > _FEW_NUMBERS:
        return False  # measured once for each whole plot: repeating it would invent replicates
    return bool(runs.max() <= 2 * np.median(runs))


def note_doubled(frame: pd.DataFrame, factors: list[str], lines: Codes, notes: list[FileNote]) -> None:
    """Warn of identical rows that give their labels more rows than the rest have. Other ties are honest."""
    if len(factors) == frame.shape[1]:
        # No column looks measured, so the last is taken for the response.
        factors = factors[:-1]
    twins = _have_twins(frame)
    if not twins.any() or not factors:
        return
    pasted_twice = twins.all() and len(frame.drop_duplicates()) >= _ROWS_FOR_PASTED_TWICE
    if not pasted_twice:
        twins = twins & _in_overfull_cell(frame, factors)
    if not twins.any():
        return
    set_numbers = _group_numbers(frame[twins], list(frame))
    sets: list[list[int]] = [[] for _ in range(set_numbers.max() + 1)]
    for number, line in zip(set_numbers.tolist(), lines[twins].tolist(), strict=True):
        sets[number].append(line)
    notes.append(wording.identical_rows(sets))


def _have_twins(frame: pd.DataFrame) -> Flags:
    """For each row, whether another is identical. Numbers are quick to compare, so they go first."""
    numeric = [column for _, column in frame.items() if column.dtype.kind in "if"]
    twins = np.zeros(len(frame), dtype=bool)
    if any(_always_rises(column.to_numpy()) for column in numeric):
        return twins
    keys = row_keys(numeric, len(frame))
    in_order = np.sort(keys)
    shared = in_order[1:][in_order[1:] == in_order[:-1]]
    del in_order
    if len(shared):
        rows = np.flatnonzero(pd.Series(keys, copy=False).isin(shared))
        twins[rows] = frame.iloc[rows].duplicated(keep=False)
    return twins


def _always_rises(values: Floats) -> bool:
    """As plot numbers do."""
    return bool((values[1:] > values[:-1]).all())


def _in_overfull_cell(frame: pd.DataFrame, factors: list[str]) -> Flags:
    """For each row, whether its combination of levels has more rows than is usual."""
    cell = _group_numbers(frame, factors)
    sizes = np.bincount(cell)
    usual, cells_of_usual_size = Counter(sizes.tolist()).most_common(1)[0]
    if usual > 1 and cells_of_usual_size <= len(sizes) / 2:
        return np.zeros(len(frame), dtype=bool)  # no size is usual
    overfull: Flags = sizes[cell] > usual
    return overfull


def _group_numbers(frame: pd.DataFrame, columns: list[str]) -> Codes:
    """Rows that are alike in these columns share a number. Numbers go in order of first appearance."""
    numbers: Codes = frame.groupby(columns, dropna=False, sort=False).ngroup().to_numpy()
    return numbers
