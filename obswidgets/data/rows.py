"""Labels written once for several rows, and rows entered twice."""

from collections import Counter
from dataclasses import replace
from statistics import median

import numpy as np
import pandas as pd

from obswidgets.data.columns import Column
from obswidgets.data.grid import Grid, name_lines, quote
from obswidgets.errors import listing

_DITTO = {'"', "''", "〃", "”", "ditto"}


def fill_down(body: Grid, names: list[str], notes: list[str]) -> Grid:
    """Repeat labels that were merged, dittoed, or written only where they change."""
    cells, done = body.cells.copy(), []
    for at, first, last in body.merged:
        start, stop = np.searchsorted(body.lines, [first, last + 1])
        if stop > start + 1 and body.lines[start] == first and at < len(names):
            cells[start:stop, at] = cells[start, at : at + 1]
            done.append(quote(names[at]))
    if done:
        notes.append(
            f"Merged cells in {listing(dict.fromkeys(done))} were repeated on each row that they cover."
        )

    filled = cells != ""
    end = np.flatnonzero(filled.mean(axis=0) >= 0.7).max(initial=0)
    changed, leading, done = np.zeros(len(cells), dtype=bool), True, []
    for at in range(end):
        column = cells[:, at]
        ditto = np.array([cell in _DITTO for cell in column])
        written = np.flatnonzero(~ditto if ditto.any() else filled[:, at])
        if 0 < len(written) < len(cells) and written[0] == 0:
            runs = np.diff(written, append=len(cells))
            if ditto.any() or _written_once(column[written], runs, changed[written], leading):
                column[:] = np.repeat(column[written], runs)
                done.append(quote(names[at]))
                if len(long := written[runs >= 2 * median(runs)]):
                    notes.append(
                        f"In column {quote(names[at])}, the label on {name_lines(body.lines[long])} "
                        "covers far more rows than the others. Check that no label below it is lost."
                    )
        steps = column[1:] != column[:-1]
        if 2 * steps.sum() <= len(steps):
            changed[1:] |= steps
        leading &= not filled[:, at].all() or not steps.any()
    if done:
        notes.append(f"Labels in {listing(done)} are written only where they change, and were filled down.")
    return replace(body, cells=cells)


def _written_once(labels: np.ndarray, runs: np.ndarray, parent_changed: np.ndarray, leading: bool) -> bool:
    """Whether blanks mean 'as above'. A forgotten label or a blank for 'untreated' leaves another pattern."""
    if len(set(labels)) == 1:
        return leading and len(labels) == 1
    needless = ((labels[1:] == labels[:-1]) & ~parent_changed[1:]).any()
    if (runs > 1).mean() < (1 if needless else 0.75):
        return False
    column = Column("", labels, runs)
    if column.measured and len(column.counts) > 4 and not leading:
        return False  # measured once for each whole plot: repeating it would invent replicates
    return leading or runs.max() <= 2 * median(runs)


def note_doubled(frame: pd.DataFrame, factors: list[str], lines: np.ndarray, notes: list[str]) -> None:
    """Warn of identical rows that give their labels more rows than the rest have. Other ties are honest."""
    twins = frame.duplicated(keep=False).to_numpy()
    factors = factors[:-1] if len(factors) == frame.shape[1] else factors
    if not twins.any() or not factors:
        return
    cell = frame.groupby(factors, dropna=False, sort=False).ngroup().to_numpy()
    sizes = np.bincount(cell)
    usual, cells = Counter(sizes.tolist()).most_common(1)[0]
    suspect = twins & (sizes[cell] > usual) & (usual == 1 or cells > len(sizes) / 2)
    if not frame.duplicated(keep=False).all() or len(frame.drop_duplicates()) < 8:
        twins = suspect
    if twins.any():
        rows = frame[twins].groupby(list(frame), dropna=False, sort=False).ngroup().to_numpy()
        shown = [name_lines(lines[twins][rows == group]) for group in range(min(rows.max() + 1, 5))]
        more = f"; and {rows.max() - 4} more sets" if rows.max() > 4 else ""
        notes.append(
            f"Warning: some rows are identical ({'; '.join(shown)}{more}). All were kept. "
            "If a row was entered twice, delete the copy."
        )
