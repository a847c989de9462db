"""Rows that are not plots, but totals or other statistics of the plots above them."""

import re
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Codes, Flags, Floats
from obswidgets.data import cures
from obswidgets.data import notes as wording
from obswidgets.data.columns import Column, columns_of
from obswidgets.data.grid import Grid
from obswidgets.data.notes import FileNote
from obswidgets.data.numerals import is_number, parse
from obswidgets.data.remarks import find_remarks

_TOTALS = (
    "(sub-?)?totals?|sums?|means?|averages?|avg|summe|gesamt|mittelwert|suma|razem|średnia|moyenne|somme"
    "|m[eé]dia|promedio|totale|totaal|soma"
)
_STATISTICS = r"median|min(imum)?|max(imum)?|s\.?d|s\.?e\.?[md]?|st\.? ?dev|std|variance|lsd|c\.?v|count"
TOTAL = re.compile(rf"\b({_TOTALS})\b", re.IGNORECASE)
_SUMMARY = re.compile(rf"\b({_TOTALS}|{_STATISTICS})\b", re.IGNORECASE)

# A column is dense if this share of the plots fill it.
_DENSE_SHARE = 0.8
# A printed total may be out by half a unit in its last place, and a little more.
_ROUNDING = 0.51
# A total printed in full may differ from ours by this share, through the order of its sum.
_FLOAT_ERROR = 1e-9
# These bound the work, and the notes, on a file that is full of such words.
_MOST_WORDS = 500
_MOST_ROWS_ADDED_UP = 50
_MOST_NOTES = 20
# A summary with no label is sought among this many rows at the foot.
_FOOT_ROWS = 3
# Text of so many words, alone on its row, is a remark, though it may have a word such as 'mean' or 'se'.
_SENTENCE_WORDS = 4


class _Suspect(NamedTuple):
    """A word such as 'Total', the position of its column, and the rows that have it."""

    word: str
    position: int
    rows: Codes


def drop_summaries(body: Grid, names: list[str], labels: list[str], notes: list[FileNote]) -> Grid:
    """Leave out totals and remarks. Columns named in `labels` hold only levels, whatever they are called."""
    columns = columns_of(body, names)
    filled = body.filled
    suspects = _suspects(columns, labels)
    plots = body.fills > 1
    for suspect in suspects:
        plots[suspect.rows] = False
    if not plots.any():
        return body
    plots_filled = np.array([np.count_nonzero(column & plots) for column in filled.T])
    dense = plots_filled / np.count_nonzero(plots) >= _DENSE_SHARE

    summaries = _SummaryFinder(body, columns, filled, plots, dense).find(suspects, notes)
    sentences = [row for row in np.flatnonzero(summaries).tolist() if _is_sentence(body, row)]
    remarks = sorted([*sentences, *find_remarks(body, columns, filled, dense, summaries)])
    summaries[sentences] = False
    if summaries.any():
        notes.append(wording.summaries_left_out(body.lines[summaries].tolist()))
    if remarks:
        example = next(filter(None, body.row(remarks[0])))
        notes.append(wording.remarks_left_out(body.lines[remarks].tolist(), example))

    kept = ~summaries
    kept[remarks] = False
    return body.take(kept)


def _is_sentence(body: Grid, row: int) -> bool:
    texts = list(filter(None, body.row(row)))
    return len(texts) == 1 and len(texts[0].split()) >= _SENTENCE_WORDS


def _suspects(columns: list[Column], labels: list[str]) -> list[_Suspect]:
    """In the order of their first rows."""
    suspects = []
    for position, column in enumerate(columns):
        if column.name in labels:
            continue
        words = list(filter(names_a_summary, column.words))
        for word in words[:_MOST_WORDS]:
            suspects.append(_Suspect(word, position, np.flatnonzero(column.cells.holds([word]))))
    return sorted(suspects, key=lambda suspect: suspect.rows[0])


def names_a_summary(text: str) -> bool:
    # Plots' names, such as P1234, may be a million, and are quickly seen to be none.
    is_numbered_name = text.isalnum() and not text.isalpha()
    return not is_numbered_name and _SUMMARY.search(text) is not None


class _SummaryFinder:
    """A word alone proves nothing ('Min till' is a treatment): the row's place or its sums must agree.

    `filled` flags cells, `plots` flags the rows that are under no suspicion, and `dense` flags columns.
    """

    def __init__(self, body: Grid, columns: list[Column], filled: Flags, plots: Flags, dense: Flags) -> None:
        self.body = body
        self._values: dict[tuple[int, str], Floats] = {}
        self.lines = body.lines
        self.columns = columns
        self.filled = filled
        self.plots = plots
        self.measured = np.array([column.measured for column in columns])
        self.factors = dense & ~self.measured
        self.responses = dense & self.measured
        whole_plots = plots & filled[:, dense].all(axis=1)
        self.last_plot = np.flatnonzero(whole_plots).max(initial=-1)

    def find(self, suspects: list[_Suspect], notes: list[FileNote]) -> Flags:
        """Which rows are summaries."""
        rows = len(self.plots)
        found = np.zeros(rows, dtype=bool)
        for suspect in suspects:
            under_summaries = bool(found[suspect.rows - 1].all())
            if self._is_summary(suspect, under_summaries, notes):
                found[suspect.rows] = True

        plots_above = self.plots.copy()
        plots_above[self.last_plot + 1 :] = False
        # Where labels are written only once, a subsample has none, and may equal a mean by chance.
        allow_means = bool(self.factors.any())
        for row in range(max(self.last_plot, rows - _FOOT_ROWS, 1), rows):
            has_label = self.filled[row, ~self.measured].any()
            if not has_label and self._adds_up(row, plots_above, allow_means):
                found[row] = True
        return found

    def _is_summary(self, suspect: _Suspect, under_summaries: bool, notes: list[FileNote]) -> bool:
        word, position, rows = suspect
        column = self.columns[position]
        bare_word = word.rstrip(":")
        single = len(rows) == 1
        # Each of its rows lacks the level of some factor.
        unlabelled = (~self.filled[rows][:, self.factors]).any(axis=1).all()
        at_foot = rows[0] > self.last_plot and (single or bool(_SUMMARY.fullmatch(bare_word)))
        alone_at_foot = at_foot and single and not self.filled[rows, :position].any()
        mostly_empty = 2 * self.filled[rows[0], self.responses].sum() < self.responses.sum()
        unlike_a_plot = unlabelled or alone_at_foot

        # Its place may settle it.
        if under_summaries and unlike_a_plot:
            return True
        if (at_foot and unlabelled) or (alone_at_foot and mostly_empty):
            return True

        # Otherwise its sums must.
        names_a_total = TOTAL.search(word) is not None
        if not unlike_a_plot and (column.sparse or not names_a_total):
            return False
        if all(self._adds_up(row, self.plots) for row in rows[:_MOST_ROWS_ADDED_UP].tolist()):
            return True
        if unlike_a_plot and TOTAL.fullmatch(bare_word):
            raise column.refuse(
                word,
                "looks like a summary, but is not the total or the mean of the rows above. ",
                cures.passing("Delete such lines, or if it is a level,", "labels", [column.name]),
            )
        if names_a_total and len(notes) < _MOST_NOTES:
            notes.append(wording.total_kept(column.name, word, self.lines[rows].tolist()))
        return False

    def _adds_up(self, row: int, plots: Flags, allow_means: bool = True) -> bool:
        """Whether the row's measurements are the total or the mean of the last run of plots, or of all."""
        above = np.flatnonzero(plots[:row])
        if len(above) < 2:
            return False
        spans = [above]
        breaks = np.flatnonzero(np.diff(above) > 1)
        if len(breaks):
            last_run = above[breaks[-1] + 1 :]
            spans = [last_run, above]

        claims = self.body.row(row)
        numbers = [position for position, text in enumerate(claims) if is_number(text)]
        measurements = [position for position in numbers if self.measured[position]]
        # Scores can look like levels. The last number is then taken for the response.
        checked = measurements or numbers[-1:]
        if not checked:
            return False

        def agrees(span: Codes) -> bool:
            return all(self._sums_up(claims[at], at, span, allow_means) for at in checked)

        return any(map(agrees, spans))

    def _sums_up(self, claim: str, position: int, span: Codes, allow_means: bool) -> bool:
        """Whether a numeral is the total or the mean of these rows of a column, with either decimal mark."""
        for decimal in ".,":
            claimed = parse(claim, decimal)
            if claimed is None:
                continue
            values = self._numbers(position, span, decimal)
            if len(values) < 2:
                continue
            places = len(claim.partition(decimal)[2])
            slack = _ROUNDING * 10.0**-places + _FLOAT_ERROR * abs(claimed)
            with np.errstate(over="ignore", invalid="ignore"):
                total = float(values.sum())
            if abs(total - claimed) <= slack:
                return True
            if allow_means and abs(total / len(values) - claimed) <= slack:
                return True
        return False

    def _numbers(self, position: int, span: Codes, decimal: str) -> Floats:
        cells = self.body.columns[position]
        if (position, decimal) not in self._values:
            self._values[position, decimal] = cells.values(decimal)
        values = self._values[position, decimal][cells.codes[span]]
        return values[~np.isnan(values)]
