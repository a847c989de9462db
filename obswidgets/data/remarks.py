"""Rows too empty to be plots, which stand apart under the table or start with text that is no level."""

import numpy as np

from obswidgets._typing import Codes, Flags
from obswidgets.data.columns import Column
from obswidgets.data.grid import Grid
from obswidgets.data.numerals import is_missing, is_number


def find_remarks(
    body: Grid, columns: list[Column], filled: Flags, dense: Flags, summaries: Flags
) -> list[int]:
    """The rows that are remarks. `dense` flags the columns that nearly every plot fills."""
    finder = _RemarkFinder(body, columns, filled, dense, summaries)
    incomplete = np.flatnonzero(~finder.complete & ~summaries)
    doubtful = incomplete[~finder.start_like_plots(incomplete)]
    return [row for row in doubtful.tolist() if finder.is_remark(row)]


class _RemarkFinder:
    def __init__(
        self, body: Grid, columns: list[Column], filled: Flags, dense: Flags, summaries: Flags
    ) -> None:
        self.body = body
        self.columns = columns
        self.filled = filled
        self.dense = dense
        self.summaries = summaries
        measured = np.array([column.measured for column in columns])
        numeric = np.array([column.numeric for column in columns])
        self.factors = dense & ~measured
        self.responses = dense & measured
        self.numeric = dense & numeric
        self.complete = filled[:, dense].all(axis=1) & ~summaries
        self.last_plot = int(np.flatnonzero(self.complete).max(initial=-1))

    def start_like_plots(self, rows: Codes) -> Flags:
        """Those among the plots that start with a number or a level. A large file has many such rows."""
        like_plots = np.zeros(len(rows), dtype=bool)
        first_filled = self.filled[rows].argmax(axis=1)
        for position in np.unique(first_filled).tolist():
            column = self.columns[position]
            odd = [word for word in column.words if column.unpacked[word] == 1 or word.startswith("#")]
            starts_here = first_filled == position
            like_plots[starts_here] = ~column.cells.take(rows[starts_here]).holds(odd)
        return like_plots & (rows <= self.last_plot)

    def is_remark(self, row: int) -> bool:
        """Judged by the row's place and its first text. A heading among the plots is refused."""
        filled = self.filled[row]
        set_apart = self._is_set_apart(row) and not self._resumes_plots(row)
        if set_apart and not filled[self.factors].all():
            return True

        position = int(filled.argmax())
        text = self.body.columns[position][row]
        column = self.columns[position]
        is_comment = text.startswith("#")
        is_level = column.unpacked[text] > 1 and not is_comment
        if is_number(text) or is_missing(text) or is_level:
            return False

        has_numbers = any(map(is_number, self.body.row(row)[self.numeric]))
        if set_apart or (is_comment and not has_numbers):
            return True
        if self._names_each_row(position):
            return False  # a name with no values is a lost plot
        if row > self.last_plot and not has_numbers:
            return True
        if filled.sum() > 1 or self.dense.sum() < 2:
            return False
        in_margin = column.sparse and position > np.flatnonzero(self.dense)[-1]
        if in_margin:
            return True
        raise column.refuse(
            text,
            "stands alone among the plots. If it is a heading, give it a column and write it on each "
            "row that it covers. If it is a remark, delete the line.",
        )

    def _is_set_apart(self, row: int) -> bool:
        """Whether an empty line or a summary lies between the last whole plot and this later row."""
        last = self.last_plot
        if row <= last:
            return False
        lines = self.body.lines
        after_empty_line = last >= 0 and lines[row] - lines[last] > row - last
        return bool(after_empty_line or self.summaries[last:row].any())

    def _resumes_plots(self, row: int) -> bool:
        """A block of plots may follow an empty line, and lack one column."""
        filled = self.filled[row]
        starts_at_left = filled[self.dense.argmax()]
        mostly_filled = 2 * filled[self.dense].sum() > self.dense.sum()
        has_response = filled[self.responses].any() or not self.responses.any()
        return bool(starts_at_left and mostly_filled and has_response)

    def _names_each_row(self, position: int) -> bool:
        """Whether the column gives most rows a name of their own."""
        column = self.columns[position]
        return bool(not column.numeric and self.dense[position] and len(column.counts) > len(self.filled) / 2)
