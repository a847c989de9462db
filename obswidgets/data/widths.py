"""In a text file, a delimiter too many or too few moves values into the wrong columns."""

import numpy as np

from obswidgets.data import notes as wording
from obswidgets.data.grid import Grid
from obswidgets.data.notes import FileNote
from obswidgets.data.numerals import is_number
from obswidgets.errors import ObsError

_ROW_NAMES = "row"
# If more rows than this are short, the program that wrote the file leaves off empty cells.
_RARELY_SHORT = 0.25


def check_widths(headings: list[str], width: int, body: Grid, notes: list[FileNote]) -> list[str]:
    """The headings, moved along if R left the first one out. `width` counts the header's cells."""
    if _has_row_names(body, width):
        notes.append(wording.row_names(_ROW_NAMES))
        return [_ROW_NAMES, *headings[:-1]]
    _refuse_long_rows(body, width)
    _check_short_rows(body, sum(map(bool, headings)), notes)
    return headings


def _has_row_names(body: Grid, width: int) -> bool:
    """Whether each row has one cell more than the header, and a name of its own in the first."""
    if len(body.columns) != width + 1 or not (body.widths == width + 1).all():
        return False
    last = body.columns[-1]
    distinct = np.bincount(body.columns[0].codes).max() == 1
    last_texts = map(last.text_of, np.unique(last.codes).tolist())
    split_at_decimal_comma = body.delimiter == "," and all(map(str.isdecimal, last_texts))
    return bool(distinct and not split_at_decimal_comma and last.filled.all())


def _refuse_long_rows(body: Grid, width: int) -> None:
    long = body.widths > width
    last = width - 1
    # Digits after a decimal comma may be pushed into a last column that is mostly empty, as remarks are.
    last_takes_digits = False
    if 0 < long.mean() < 0.5 and len(body.columns) >= width:
        last_takes_digits = body.filled[~long, last].mean() < 0.5
    has_extra = body.filled[:, width:].any(axis=1)
    for row in np.flatnonzero(long & (has_extra | last_takes_digits)).tolist():
        cells = body.row(row)
        extra = cells[width:]
        pushed = last_takes_digits and not any(extra) and cells[last].isdecimal()
        if pushed or any(map(is_number, extra)):
            problem = f"Line {body.lines[row]} has {body.widths[row]} cells, but the header has {width}."
            if body.delimiter == ",":
                problem += " A decimal comma, or a comma in a label, needs quotation marks around its cell."
            raise ObsError(f"{problem} Correct the line, or give every column a name.")


def _check_short_rows(body: Grid, named_columns: int, notes: list[FileNote]) -> None:
    like_plots = body.fills > 1
    short = like_plots & (body.widths < named_columns)
    if short.any() and body.delimiter == " ":
        raise ObsError(
            f"Line {body.lines[short][0]} has fewer cells than the header, and with spaces between the "
            "columns one cannot tell which is missing. Write NA in the gap, or save the table as CSV."
        )
    if 0 < short.mean() < _RARELY_SHORT:
        notes.append(wording.short_rows(body.lines[short].tolist()))
