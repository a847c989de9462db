"""Rows that are not plots (totals, remarks, rows pasted twice), and labels written once for several rows."""

import re
from collections import Counter
from dataclasses import replace
from statistics import median

import numpy as np
import pandas as pd

from obswidgets.data.columns import Column
from obswidgets.data.grid import Grid, name_lines, quote
from obswidgets.data.numerals import is_missing, is_number, parse
from obswidgets.errors import ObsError, listing

_TOTALS = (
    "(sub-?)?totals?|sums?|means?|averages?|avg|summe|gesamt|mittelwert|suma|razem|średnia|moyenne|somme"
)
_TOTALS += "|m[eé]dia|promedio|totale|totaal|soma"
_STATISTICS = r"median|min(imum)?|max(imum)?|s\.?d|s\.?e\.?[md]?|st\.? ?dev|std|variance|lsd|c\.?v|count"
TOTAL = re.compile(rf"\b({_TOTALS})\b", re.IGNORECASE)
_SUMMARY = re.compile(rf"\b({_TOTALS}|{_STATISTICS})\b", re.IGNORECASE)
_DITTO = {'"', "''", "〃", "”", "ditto"}


def columns_of(body: Grid, names: list[str]) -> list[Column]:
    return [Column(name, cells, body.lines) for name, cells in zip(names, body.cells.T, strict=True)]


def drop_summaries(body: Grid, names: list[str], labels: list[str], notes: list[str]) -> Grid:
    """Leave out totals and remarks. Columns named in `labels` hold only levels, whatever they are called."""
    columns = columns_of(body, names)
    filled = body.cells != ""
    groups = [
        (at, word, np.flatnonzero(column.cells == word))
        for at, column in enumerate(columns)
        if column.name not in labels
        for word in [word for word in column.words if _SUMMARY.search(word)][:500]
    ]
    plain = filled.sum(axis=1) > 1
    for _, _, rows in groups:
        plain[rows] = False
    if not plain.any():
        return body
    dense = filled[plain].mean(axis=0) >= 0.8
    measured = np.array([column.measured for column in columns])
    last = np.flatnonzero(plain & filled[:, dense].all(axis=1)).max(initial=-1)

    totals = np.zeros(len(plain), dtype=bool)
    for at, word, rows in groups:
        at_foot = rows[0] > last and not filled[rows, :at].any()
        needed = dense if at_foot else dense & ~measured
        if (~filled[rows][:, needed]).any(axis=1).all():
            totals[rows] = True
        elif TOTAL.search(word) and not columns[at].sparse or at_foot and len(rows) == 1:
            if all(_adds_up(body, row, plain, measured) for row in rows):
                totals[rows] = True
            elif at_foot and len(rows) == 1 and totals[last + 1 :].any():
                totals[rows] = True  # another statistic, under the totals
            elif at_foot and len(rows) == 1 and TOTAL.fullmatch(word.rstrip(":")):
                raise columns[at].refuse(
                    word,
                    "looks like a summary, but is not the total or the mean of the rows above. Delete the line, "
                    f"or if it is a level, pass labels=[{names[at]!r}].",
                )
            elif TOTAL.fullmatch(word):
                notes.append(f"In column {quote(names[at])}, {quote(word)} was kept as a level.")
    for row in range(max(last, len(plain) - 3, 1), len(plain)):  # a total with no label at all
        unlabelled = not filled[row, ~measured].any() and not totals[row]
        gap = bool((dense & ~measured).any())
        totals[row] |= unlabelled and _adds_up(body, row, np.arange(len(plain)) <= last, measured, gap)
    if totals.any():
        notes.append(f"Totals or other summaries were left out: {name_lines(body.lines[totals])}.")

    remarks = _remarks(body, columns, dense, totals)
    if remarks:
        text = next(filter(None, body.cells[remarks[0]]))
        notes.append(f"Remarks were left out: {name_lines(body.lines[remarks])} ({quote(text)}).")
    totals[remarks] = True
    return body.take(~totals) if totals.any() else body


def _adds_up(body: Grid, row: int, plots: np.ndarray, measured: np.ndarray, means: bool = True) -> bool:
    """Whether the row's measurements are the total or the mean of the last few plots above, or of all."""
    above = np.flatnonzero(plots[:row])
    if len(above) < 2:
        return False
    breaks = np.flatnonzero(np.diff(above) > 1)
    spans = [above[breaks[-1] + 1 :], above] if len(breaks) else [above]
    cells = body.cells
    checked = [at for at in np.flatnonzero(measured) if is_number(cells[row, at])]
    checked = checked or [at for at in range(cells.shape[1]) if is_number(cells[row, at])][-1:]

    def fits(at: int, span: np.ndarray, decimal: str) -> bool:
        claimed = parse(cells[row, at], decimal)
        values = [value for text in cells[span, at] if (value := parse(text, decimal)) is not None]
        if claimed is None or len(values) < 2:
            return False
        slack = 0.51 * 10.0 ** -len(cells[row, at].partition(decimal)[2]) + 1e-9 * abs(claimed)
        return (
            abs(sum(values) - claimed) <= slack or means and abs(sum(values) / len(values) - claimed) <= slack
        )

    return bool(checked) and any(
        all(fits(at, span, ".") or fits(at, span, ",") for at in checked) for span in spans
    )


def _remarks(body: Grid, columns: list[Column], dense: np.ndarray, totals: np.ndarray) -> list[int]:
    """Rows that start with text found nowhere else in its column, and are too empty to be plots."""
    filled = body.cells != ""
    full = filled[:, dense].all(axis=1) & ~totals
    last = np.flatnonzero(full).max(initial=-1)
    numeric = [at for at, column in enumerate(columns) if column.numeric and dense[at]]
    found = []
    for row in np.flatnonzero(~full & ~totals):
        at = int(filled[row].argmax())
        text, column = body.cells[row, at], columns[at]
        if is_number(text) or is_missing(text) or (column.counts[text] > 1 and text[0] != "#"):
            continue
        no_numbers = not any(map(is_number, body.cells[row, numeric]))
        # Where every row has a name of its own, a name with no values is a lost plot.
        named = not column.numeric and dense[at] and median(column.counts.values()) == 1
        set_apart = (
            row > last >= 0 and body.lines[row] - body.lines[last] > row - last - totals[last:row].sum()
        )
        if text[0] == "#" and no_numbers or set_apart or row > last and no_numbers and not named:
            found.append(int(row))
        elif filled[row].sum() == 1 and not named and dense.sum() > 1:
            if column.sparse and at > np.flatnonzero(dense)[-1]:
                found.append(int(row))
                continue
            raise column.refuse(
                text,
                "stands alone among the plots. If it is a heading, give it a column and write it on each "
                "row that it covers. If it is a remark, delete the line.",
            )
    return found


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
                        f"In column {quote(names[at])}, the label on {name_lines(body.lines[long])} covers far "
                        "more rows than the others. Check that no label below it was forgotten."
                    )
        steps = column[1:] != column[:-1]
        if filled[:, at].any() and steps.mean() <= 0.5:
            changed[1:] |= steps
        leading &= not filled[:, at].all() or not steps.any()
    if done:
        notes.append(f"Labels in {listing(done)} are written only where they change, and were filled down.")
    return replace(body, cells=cells)


def _written_once(labels: np.ndarray, runs: np.ndarray, parent_changed: np.ndarray, leading: bool) -> bool:
    """Whether blanks mean 'as above'. A forgotten label or a blank for 'untreated' leaves another pattern."""
    if len(set(labels)) == 1:
        return leading and len(labels) == 1
    if ((labels[1:] == labels[:-1]) & ~parent_changed[1:]).any() or (runs > 1).mean() < 0.75:
        return False
    column = Column("", labels, runs)
    if column.measured and not all(map(str.isdecimal, labels)) and not leading:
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
