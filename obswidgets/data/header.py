"""Find the header under any titles, and name the columns."""

import re
from collections import Counter

import numpy as np

from obswidgets.data.grid import Grid, column_letter, name_lines, quote
from obswidgets.data.numerals import is_missing, is_number
from obswidgets.errors import ObsError, listing
from obswidgets.notes import Note

_UNIT = re.compile(r"[(\[].*[)\]]|.*[/%°].*|[kmµd]?[glmt]\d?|cm\d?|lbs?|ppm|days?|no\.?|(kg|t|g) \w+-1")
_NAME = re.compile(r"[^\d<>+.,-]|.*[^\W\d]{3}")  # '1000-grain weight' is a name, and '5..1' a typo
_SAMPLE = 2000


class _Shape:
    """What most rows look like, to tell the rows above the data from the data."""

    def __init__(self, cells: np.ndarray) -> None:
        filled = cells != ""
        rows = filled.sum(axis=1) > 1
        if not rows.any():
            raise ObsError(
                "No table was found. It needs a header row and a row for each plot, with at least two "
                "columns, set apart by commas, semicolons or tabs."
            )
        share = filled[rows].mean(axis=0)
        self.core = np.flatnonzero(share >= share.max() / 2)
        distinct = set(map(tuple, cells))
        self.counts = [
            Counter(cell for cell in column if not is_missing(cell)) for column in zip(*distinct, strict=True)
        ]
        self.numeric = [
            column
            for column in self.core
            if 2 * sum(n for text, n in self.counts[column].items() if is_number(text))
            >= self.counts[column].total()
        ]
        # In a list of names with one number each, a plot such as 'Ada, dead' looks just like a header.
        labels = set(self.core) - set(self.numeric)
        repeats = any(count > 1 for at in labels for count in self.counts[at].values())
        self.telling = len(self.numeric) + repeats > 1

    def fill(self, row: np.ndarray) -> int:
        return int((row[self.core] != "").sum())

    def recurs(self, row: np.ndarray) -> bool:
        """Whether it shares a label with other rows."""
        return any(self.counts[column][text] > 1 and not is_number(text) for column, text in enumerate(row))

    def has_numbers(self, row: np.ndarray) -> bool:
        return any(map(is_number, row[self.numeric]))

    def has_names(self, row: np.ndarray) -> bool:
        """Whether it has a word where the other rows have numbers."""
        return any(_NAME.match(text) and not is_missing(text) for text in row[self.numeric])


def split_header(grid: Grid, line: int | None, notes: list[str]) -> tuple[list[str], Grid]:
    """The header's cells, one for each column and perhaps empty, and the rows below it."""
    cells = grid.cells[:_SAMPLE]
    shape = _Shape(cells)
    if line is None:
        at = _find_header(grid, shape)
    elif line in grid.lines:
        at = int(np.searchsorted(grid.lines, line))
    else:
        raise ObsError(f"header={line}, but that line is empty or past the end. Lines are counted from 1.")
    names, start = list(grid.cells[at]), at + 1
    below = grid.cells[start] if start < len(grid.cells) - 1 else None
    if below is not None and _is_subheader(names, below, shape):
        names, start = _join(names, list(below)), start + 1
        notes.append(f"The column names were put together from {name_lines(grid.lines[at:start])}.")
    elif below is not None and _is_units(grid.cells[at], below, shape):
        shown = listing((quote(cell) for cell in below if cell), most=4)
        notes.append(f"Line {grid.lines[start]} was taken for units of measure ({shown}), and left out.")
        start += 1
    if at:
        title = quote(next(filter(None, grid.cells[0])))
        notes.append(f"The header is on line {grid.lines[at]}; the text above it ({title}) was left out.")
    body = grid.take(slice(start, None))
    again = (body.cells == grid.cells[at]).all(axis=1)
    if again.any():
        notes.append(f"The header is repeated on {name_lines(body.lines[again])}, which was left out.")
        body = body.take(~again)
    if not len(body.cells):
        raise ObsError(
            f"There are no rows under the header on line {grid.lines[at]}. Add a row for each plot."
        )
    if grid.delimiter:
        names = _check_widths(names, int(grid.widths[at]), body, notes)
    return [str(name) for name in names], body


def _find_header(grid: Grid, shape: _Shape) -> int:
    cells = grid.cells[:_SAMPLE]
    wide = [
        at for at, row in enumerate(cells) if shape.fill(row) > len(shape.core) / 2 and sum(row != "") > 1
    ]
    # A comment can hold delimiters; '#' alone or '#plot' is a column's name.
    wide = [at for at in wide if not cells[at, 0].startswith("# ")] + wide
    at = wide[0] if wide else 0
    if at + 1 < len(cells) and _is_subheader(list(cells[at]), cells[at + 1], shape):
        return at
    for later in range(at + 1, min(at + 50, len(cells) - 1)):
        row, current = cells[later], cells[at]
        if shape.recurs(row) or (shape.has_numbers(row) and not shape.has_names(row) and shape.fill(row) > 1):
            if shape.fill(row) > len(shape.core) / 2:
                break
        elif (shape.has_names(row) or not shape.numeric) and not _is_units(current, row, shape):
            fuller = shape.fill(row) - shape.fill(current)
            after_gap = grid.lines[later] > grid.lines[later - 1] + 1
            if shape.has_numbers(row):
                better = fuller > 0 and after_gap
            else:
                better = fuller > 0 or (fuller == 0 and (after_gap or shape.telling))
            at = later if better else at
    row = cells[at]
    if at and _is_subheader(list(cells[at - 1]), row, shape):
        return at - 1
    unnamed = all(is_number(cell) or is_missing(cell) for cell in row) and bool(row[shape.core[0]])
    if not shape.has_names(row) and shape.has_numbers(row) and (unnamed or shape.recurs(row)):
        raise ObsError(
            f"Line {grid.lines[at]} looks like data, and no header was found above it. Add a row that names "
            "every column, or give the header's line, as in header=1."
        )
    return at


def _is_units(header: np.ndarray, row: np.ndarray, shape: _Shape) -> bool:
    if shape.has_numbers(row) or shape.recurs(row) or shape.fill(row) > shape.fill(header):
        return False
    if all(map(is_missing, row)):
        return True
    words = [text for text in row[shape.numeric] if not is_missing(text)]
    gaps = any(map(is_missing, row[shape.core]))
    return bool(words) and (
        any(map(_UNIT.fullmatch, words)) or gaps and not any(w[0].isdigit() for w in words)
    )


def _is_subheader(header: list[str], row: np.ndarray, shape: _Shape) -> bool:
    """Whether the row names the columns under a heading that spans them, beside columns named above."""
    first = shape.core[0]
    spanned = any(row[column] and not header[column] for column in shape.core[1:])
    return bool(header[first]) and not row[first] and spanned and sum(map(bool, header)) > 1


def _join(upper: list[str], lower: list[str]) -> list[str]:
    names, heading = [], ""
    for above, below in zip(upper, lower, strict=True):
        heading = above or (heading if below else "")
        names.append(f"{heading} {below}".strip())
    return names


def _check_widths(names: list[str], width: int, body: Grid, notes: list[str]) -> list[str]:
    """A delimiter too many or too few moves values into the wrong columns."""
    cells, long = body.cells, body.widths > width
    commas = body.delimiter == ","
    if cells.shape[1] == width + 1 and (body.widths == width + 1).all():
        distinct = len(set(cells[:, 0])) == len(cells)
        if distinct and not (commas and all(map(str.isdecimal, cells[:, -1]))) and all(cells[:, -1]):
            notes.append("The header is one name short, as R writes it: the first column holds row names.")
            return ["row", *names[:-1]]
    rare = long.mean() < 0.5
    for row in np.flatnonzero(long):
        extra = cells[row, width:]
        pushed = rare and not any(extra) and cells.shape[1] >= width and cells[row, width - 1].isdecimal()
        if any(map(is_number, extra)) or (pushed and (cells[~long, width - 1] == "").mean() > 0.5):
            cause = " A decimal comma, or a comma in a label, needs quotation marks around its cell." * commas
            raise ObsError(
                f"Line {body.lines[row]} has {body.widths[row]} cells, but the header has {width}.{cause} "
                "Correct the line, or give every column a name."
            )
    short = (body.widths < sum(map(bool, names))) & ((cells != "").sum(axis=1) > 1)
    if short.any() and body.delimiter == " ":
        raise ObsError(
            f"Line {body.lines[short][0]} has fewer cells than the header, and with spaces between the "
            "columns one cannot tell which is missing. Write NA in the gap, or save the table as CSV."
        )
    if 0 < short.mean() < 0.25:
        notes.append(f"There are fewer cells than columns on {name_lines(body.lines[short])}; check them.")
    return names


def name_columns(names: list[str], used: np.ndarray, notes: list[str]) -> dict[int, str]:
    """A distinct name for each column that holds anything, by its position."""
    kept = {position: names[position] for position in map(int, np.flatnonzero(used))}
    if empty := [name for position, name in enumerate(names) if name and position not in kept]:
        shown = listing(map(quote, empty))
        notes.append(Note(f"Empty columns were left out: {shown}.", kind="empty-columns", terms=empty))
    times, taken, renamed = Counter(kept.values()), set(kept.values()), []
    for position, name in kept.items():
        # Neither twin keeps the name, so that a formula cannot pick the wrong one unnoticed.
        if not name or times[name] > 1:
            new = f"{name or 'column'} {column_letter(position)}"
            while new in taken:
                new += "_"
            taken.add(new)
            kept[position] = new
            renamed.append(quote(new))
    if renamed:
        notes.append(
            f"Columns with no name, or the same name, were named by their letters: {listing(renamed)}."
        )
    return kept
