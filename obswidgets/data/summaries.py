"""Rows that are not plots: totals, other statistics and remarks."""

import re

import numpy as np

from obswidgets.data.columns import Column, columns_of
from obswidgets.data.grid import Grid, name_lines, quote
from obswidgets.data.numerals import is_missing, is_number, parse

_TOTALS = (
    "(sub-?)?totals?|sums?|means?|averages?|avg|summe|gesamt|mittelwert|suma|razem|średnia|moyenne|somme"
)
_TOTALS += "|m[eé]dia|promedio|totale|totaal|soma"
_STATISTICS = r"median|min(imum)?|max(imum)?|s\.?d|s\.?e\.?[md]?|st\.? ?dev|std|variance|lsd|c\.?v|count"
TOTAL = re.compile(rf"\b({_TOTALS})\b", re.IGNORECASE)
_SUMMARY = re.compile(rf"\b({_TOTALS}|{_STATISTICS})\b", re.IGNORECASE)


def drop_summaries(body: Grid, names: list[str], labels: list[str], notes: list[str]) -> Grid:
    """Leave out totals and remarks. Columns named in `labels` hold only levels, whatever they are called."""
    columns = columns_of(body, names)
    filled = body.cells != ""
    suspects = [
        (at, word, np.flatnonzero(column.cells == word))
        for at, column in enumerate(columns)
        if column.name not in labels
        for word in [word for word in column.words if _SUMMARY.search(word)][:500]
    ]
    plots = filled.sum(axis=1) > 1
    for _, _, rows in suspects:
        plots[rows] = False
    if not plots.any():
        return body
    dense = filled[plots].mean(axis=0) >= 0.8
    totals = _summaries(body, columns, suspects, plots, dense, notes)
    if totals.any():
        notes.append(f"Totals or other summaries were left out: {name_lines(body.lines[totals])}.")
    if remarks := _remarks(body, columns, dense, totals):
        text = next(filter(None, body.cells[remarks[0]]))
        notes.append(
            f"Text that is not a plot was left out: {name_lines(body.lines[remarks])} ({quote(text)})."
        )
    totals[remarks] = True
    return body.take(~totals) if totals.any() else body


def _summaries(
    body: Grid,
    columns: list[Column],
    suspects: list[tuple[int, str, np.ndarray]],
    plots: np.ndarray,
    dense: np.ndarray,
    notes: list[str],
) -> np.ndarray:
    """A word alone proves nothing ('Min till' is a treatment): the row's place or its sums must agree."""
    filled = body.cells != ""
    measured = np.array([column.measured for column in columns])
    factors = dense & ~measured
    last = np.flatnonzero(plots & filled[:, dense].all(axis=1)).max(initial=-1)
    totals = np.zeros(len(plots), dtype=bool)
    for at, word, rows in sorted(suspects, key=lambda suspect: suspect[2][0]):
        column, bare = columns[at], word.rstrip(":")
        unlabelled = (~filled[rows][:, factors]).any(axis=1).all()
        at_foot = rows[0] > last and (len(rows) == 1 or bool(_SUMMARY.fullmatch(bare)))
        alone_at_foot = at_foot and len(rows) == 1 and not filled[rows, :at].any()
        under_totals = totals[rows - 1].all() and (unlabelled or alone_at_foot)
        mostly_empty = 2 * filled[rows[0], dense & measured].sum() < (dense & measured).sum()
        if under_totals or (at_foot and unlabelled) or (alone_at_foot and mostly_empty):
            totals[rows] = True
        elif unlabelled or alone_at_foot or (TOTAL.search(word) and not column.sparse):
            if all(_adds_up(body, row, plots, measured) for row in rows[:50].tolist()):
                totals[rows] = True
            elif TOTAL.fullmatch(bare) and (unlabelled or alone_at_foot):
                raise column.refuse(
                    word,
                    "looks like a summary, but is not the total or the mean of the rows above. "
                    f"Delete such lines, or if it is a level, pass labels=[{column.name!r}].",
                )
            elif TOTAL.search(word) and len(notes) < 20:
                notes.append(f"In column {quote(column.name)}, {quote(word)} was kept as a level.")
    above = plots & (np.arange(len(plots)) <= last)
    for row in range(max(last, len(plots) - 3, 1), len(plots)):
        # With no label at all. Where labels are written only once, a subsample may equal a mean by chance.
        if not filled[row, ~measured].any():
            totals[row] |= _adds_up(body, row, above, measured, means=bool(factors.any()))
    return totals


def _adds_up(body: Grid, row: int, plots: np.ndarray, measured: np.ndarray, means: bool = True) -> bool:
    """Whether the row's measurements are the total or the mean of the last few plots above, or of all."""
    above = np.flatnonzero(plots[:row])
    if len(above) < 2:
        return False
    breaks = np.flatnonzero(np.diff(above) > 1)
    spans = [above[breaks[-1] + 1 :], above] if len(breaks) else [above]
    cells = body.cells
    checked = [at for at in np.flatnonzero(measured).tolist() if is_number(cells[row, at])]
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
    """Rows too empty to be plots, which stand apart under the table or start with text that is no level."""
    filled = body.cells != ""
    full = filled[:, dense].all(axis=1) & ~totals
    last = np.flatnonzero(full).max(initial=-1)
    numeric = [at for at, column in enumerate(columns) if column.numeric and dense[at]]
    factors = dense & [not column.measured for column in columns]
    found = []
    for row in np.flatnonzero(~full & ~totals):
        at = int(filled[row].argmax())
        text, column = body.cells[row, at], columns[at]
        set_apart = row > last >= 0 and body.lines[row] - body.lines[last] > row - last
        set_apart |= row > last and totals[last:row].any()
        # A block of plots may follow an empty line, and lack one column.
        started = filled[row, dense.argmax()] and 2 * filled[row, dense].sum() > dense.sum()
        set_apart &= not (started and (filled[row, dense & ~factors].any() or (dense == factors).all()))
        if set_apart and not filled[row, factors].all():
            found.append(int(row))
            continue
        if is_number(text) or is_missing(text) or (column.counts[text] > 1 and text[0] != "#"):
            continue
        no_numbers = not any(map(is_number, body.cells[row, numeric]))
        # Where every row has a name of its own, a name with no values is a lost plot.
        named = not column.numeric and dense[at] and len(column.counts) > len(full) / 2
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
