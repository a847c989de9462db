"""Find the header under any titles, and the rows below it."""

import re
from collections import Counter

import numpy as np

from obswidgets._typing import Labels
from obswidgets.data import cures
from obswidgets.data import notes as wording
from obswidgets.data.grid import Grid
from obswidgets.data.notes import FileNote
from obswidgets.data.numerals import is_missing, is_number
from obswidgets.data.widths import check_widths
from obswidgets.errors import ObsError

# Such as (kg), t/ha, cm2, days or kg ha-1.
_UNIT = re.compile(r"[(\[].*[)\]]|.*[/%°].*|[kmµd]?[glmt]\d?|cm\d?|lbs?|ppm|days?|no\.?|(kg|t|g) \w+-1")
_NAME = re.compile(r"[^\d<>+.,-]|.*[^\W\d]{3}")  # '1000-grain weight' is a name, and '5..1' a typo
# The first rows show what a row looks like.
_SAMPLE_ROWS = 2000
# The header is sought this far below the first row that is wide enough to be one.
_SEARCH_ROWS = 50


class _Shape:
    """What most rows look like, to tell the rows above the data from the data."""

    def __init__(self, cells: Labels) -> None:
        self.cells = cells
        filled = cells != ""
        table_rows = filled.sum(axis=1) > 1
        if not table_rows.any():
            raise ObsError(
                "No table was found. It needs a header row and a row for each plot, with at least two "
                "columns, set apart by commas, semicolons or tabs."
            )
        share_filled = filled[table_rows].mean(axis=0)
        # The positions of the table's own columns, without those of occasional remarks.
        self.core = np.flatnonzero(share_filled >= share_filled.max() / 2)
        # For each column, the counts of its values. A header that is repeated counts once.
        distinct_rows = set(map(tuple, cells))
        self.counts: list[Counter[str]] = []
        for column in zip(*distinct_rows, strict=True):
            self.counts.append(Counter(cell for cell in column if not is_missing(cell)))
        self.numeric = [position for position in self.core if _mostly_numbers(self.counts[position])]
        self.words_mean_header = self._words_mean_header()

    def _words_mean_header(self) -> bool:
        """Whether a row with only words cannot be a plot.

        In a list of names with one number each, a plot such as 'Ada, dead' looks just like a header.
        """
        if len(self.numeric) != 1:
            return len(self.numeric) > 1
        labelled = set(self.core) - set(self.numeric)
        return any(max(self.counts[position].values()) > 1 for position in labelled)

    def fill(self, row: Labels) -> int:
        """How many of the table's own columns it fills."""
        return int((row[self.core] != "").sum())

    def is_mostly_filled(self, row: Labels) -> bool:
        return self.fill(row) > len(self.core) / 2

    def recurs(self, row: Labels) -> bool:
        """Whether it shares a label with other rows."""
        return any(self.counts[column][text] > 1 and not is_number(text) for column, text in enumerate(row))

    def has_numbers(self, row: Labels) -> bool:
        return any(map(is_number, row[self.numeric]))

    def has_names(self, row: Labels) -> bool:
        """Whether it has a word where the other rows have numbers."""
        return any(_NAME.match(text) and not is_missing(text) for text in row[self.numeric])

    def has_only_numbers(self, row: Labels) -> bool:
        """Whether it has numbers, and no word, where the other rows have numbers."""
        return self.has_numbers(row) and not self.has_names(row)


def _mostly_numbers(counts: Counter[str]) -> bool:
    numbers = sum(count for text, count in counts.items() if is_number(text))
    return 2 * numbers >= counts.total()


def split_header(grid: Grid, line: int | None, notes: list[FileNote]) -> tuple[list[str], Grid]:
    """The header's cells, one for each column and perhaps empty, and the rows below it."""
    shape = _Shape(grid.head(_SAMPLE_ROWS))
    at = _header_row(grid, line, shape)
    headings, first_plot = _read_headings(grid, at, shape, notes)
    if at > 0:
        title = next(filter(None, grid.row(0)))
        notes.append(wording.title_left_out(grid.lines[at], title, grid.lines[:at].tolist()))
    body = grid.take(slice(first_plot, None))
    repeats = np.ones(len(body), dtype=bool)
    for cells in grid.columns:
        repeats &= cells.codes[first_plot:] == cells.codes[at]
    if repeats.any():
        notes.append(wording.header_repeated(body.lines[repeats].tolist()))
        body = body.take(~repeats)
    if len(body) == 0:
        raise ObsError(
            f"There are no rows under the header on line {grid.lines[at]}. Add a row for each plot."
        )
    if grid.delimiter:
        headings = check_widths(headings, int(grid.widths[at]), body, notes)
    return [str(heading) for heading in headings], body


def _header_row(grid: Grid, line: int | None, shape: _Shape) -> int:
    """The header's position among the grid's rows. `line` is its line in the file, if the user gave that."""
    if line is None:
        return _find_header(grid, shape)
    if line not in grid.lines:
        problem = ", but that line is empty or past the end. Lines are counted from 1."
        raise ObsError(FileNote(cures.naming("", "header", line, problem), kind="no-such-line"))
    return int(np.searchsorted(grid.lines, line))


def _read_headings(grid: Grid, at: int, shape: _Shape, notes: list[FileNote]) -> tuple[list[str], int]:
    """The headings, and the row where the plots start: after any second row of headings or of units."""
    header = grid.row(at)
    rows_below = len(grid) - at - 1
    if rows_below < 2:
        return list(header), at + 1
    below = grid.row(at + 1)
    if _is_subheader(header, below, shape):
        notes.append(wording.header_joined(grid.lines[at : at + 2].tolist()))
        return _join(header, below), at + 2
    if _is_units(header, below, shape):
        notes.append(wording.units_left_out(grid.lines[at + 1], filter(None, below)))
        return list(header), at + 2
    return list(header), at + 1


def _find_header(grid: Grid, shape: _Shape) -> int:
    """Start at the first wide row, and move down to any better one before the plots begin."""
    cells = shape.cells
    at = _first_wide_row(cells, shape)
    if at + 1 < len(cells) and _is_subheader(cells[at], cells[at + 1], shape):
        return at
    for later in range(at + 1, min(at + _SEARCH_ROWS, len(cells) - 1)):
        row = cells[later]
        like_a_plot = shape.recurs(row) or (shape.has_only_numbers(row) and shape.fill(row) > 1)
        if like_a_plot and shape.is_mostly_filled(row):
            break
        after_gap = grid.lines[later] > grid.lines[later - 1] + 1
        if not like_a_plot and _is_better_header(row, cells[at], after_gap, shape):
            at = later
    if at > 0 and _is_subheader(cells[at - 1], cells[at], shape):
        return at - 1
    _refuse_plot_as_header(cells[at], grid.lines[at], shape)
    return at


def _first_wide_row(cells: Labels, shape: _Shape) -> int:
    """The first row that is wide enough to be a header. A comment is taken only if there is no other."""
    comments = []
    for at, row in enumerate(cells):
        if not shape.is_mostly_filled(row) or sum(row != "") < 2:
            continue
        # A comment can hold delimiters; '#' alone or '#plot' is a column's name.
        if not row[0].startswith("# "):
            return at
        comments.append(at)
    return min(comments, default=0)


def _is_better_header(row: Labels, current: Labels, after_gap: bool, shape: _Shape) -> bool:
    """`after_gap` says that an empty line stands above the row, as it often does under a title."""
    if shape.numeric and not shape.has_names(row):
        return False
    if _is_units(current, row, shape):
        return False
    more_cells = shape.fill(row) - shape.fill(current)
    if shape.has_numbers(row):
        return more_cells > 0 and after_gap
    if more_cells == 0:
        return after_gap or shape.words_mean_header
    return more_cells > 0


def _refuse_plot_as_header(row: Labels, line: int, shape: _Shape) -> None:
    no_words = all(is_number(cell) or is_missing(cell) for cell in row)
    # With an empty corner, a row of numbers may head a wide sheet.
    has_corner = bool(row[shape.core[0]])
    if shape.has_only_numbers(row) and ((no_words and has_corner) or shape.recurs(row)):
        problem = f"Line {line} looks like data, and no header was found above it. "
        advice = "Add a row that names every column, or give the header's line, as in "
        raise ObsError(FileNote(problem, cures.naming(advice, "header", 1), kind="no-header", lines=[line]))


def _is_units(header: Labels, row: Labels, shape: _Shape) -> bool:
    """Whether the row gives units of measure for the columns that the header names."""
    if shape.has_numbers(row) or shape.recurs(row) or shape.fill(row) > shape.fill(header):
        return False
    if all(map(is_missing, row)):
        return True
    words = [text for text in row[shape.numeric] if not is_missing(text)]
    if not words:
        return False
    if any(map(_UNIT.fullmatch, words)):
        return True
    # Units that we do not know still leave gaps under the factors.
    has_gaps = any(map(is_missing, row[shape.core]))
    return has_gaps and not any(word[0].isdigit() for word in words)


def _is_subheader(header: Labels, row: Labels, shape: _Shape) -> bool:
    """Whether the row names the columns under a heading that spans them, beside columns named above."""
    first = shape.core[0]
    first_named_above = bool(header[first]) and not row[first]
    spanned = any(row[column] and not header[column] for column in shape.core[1:])
    return first_named_above and spanned and sum(map(bool, header)) > 1


def _join(upper: Labels, lower: Labels) -> list[str]:
    """One heading from two rows. An upper heading spans to the right for as long as the lower row goes on."""
    headings = []
    spanning = ""
    for above, below in zip(upper, lower, strict=True):
        if above or not below:
            spanning = above
        headings.append(f"{spanning} {below}".strip())
    return headings
