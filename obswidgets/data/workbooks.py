"""Open an Excel or OpenDocument workbook, and choose among its sheets."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from obswidgets import limits
from obswidgets._typing import Labels
from obswidgets.data import cures
from obswidgets.data import notes as wording
from obswidgets.data.columns import column_of_texts
from obswidgets.data.grid import Grid
from obswidgets.data.notes import FileNote
from obswidgets.data.numerals import is_number
from obswidgets.data.opendocument import ods_sheets
from obswidgets.data.sheets import SAVE_AS_CSV, Sheet
from obswidgets.data.xls import xls_sheets
from obswidgets.data.xlsx import xlsx_sheets
from obswidgets.errors import ObsError, listing, nearest

# How the files start: .xlsx and .ods are zip archives, and .xls is an OLE file.
_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"
# A sheet's first rows show whether it holds numbers.
_SAMPLE_ROWS = 200
# A table with no more than this share of the longest one's rows may be a key to it.
_KEY_SHARE = 1 / 4
# A header and fewer rows than this make no trial.
_FEWEST_PLOTS = 3


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


@contextmanager
def open_workbook(content: bytes) -> Iterator[list[Sheet]]:
    """The sheets. A damaged file can make the parsers raise anything, so all of it becomes our error."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which we do not read
            yield _sheets(content)
    except ObsError:
        raise
    except Exception as error:
        raise ObsError(
            "The file cannot be opened as a workbook: it is damaged, locked with a password, or of another "
            "kind. Open it in a spreadsheet program, and save it as .xlsx or CSV without a password."
        ) from error


def _sheets(content: bytes) -> list[Sheet]:
    if content.startswith(_OLE):
        return xls_sheets(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile stops at the size that an entry declares, so a false size gains nothing.
    size = sum(entry.file_size for entry in archive.infolist())
    limits.require_within(size, limits.FILE_BYTES, "bytes in the unpacked workbook", SAVE_AS_CSV)
    if "content.xml" in archive.namelist():
        with archive.open("content.xml") as stream:
            return ods_sheets(stream)
    return xlsx_sheets(content, archive)


def read_workbook(content: bytes, wanted: str | int | None, notes: list[FileNote]) -> Grid:
    """The cells of the sheet with this name or position, or else of the only one that holds a table."""
    with open_workbook(content) as sheets:
        if wanted is None:
            return _only_table(sheets, notes)
        for position, sheet in enumerate(sheets):
            if wanted in (sheet.name, position):
                return sheet.read(notes)
        raise ObsError(f"There is no sheet {wanted!r}. {nearest(wanted, [sheet.name for sheet in sheets])}")


class _Candidate(NamedTuple):
    """A sheet that has been read, to see whether it holds the table."""

    name: str
    grid: Grid
    notes: list[FileNote]
    rows: int  # those with more than one cell
    numeric: bool  # whether most of them hold a number
    sample: Labels  # the first of them


def _candidate(sheet: Sheet) -> _Candidate:
    notes: list[FileNote] = []
    grid = sheet.read(notes)
    rows = grid.take(grid.fills > 1)
    sample = rows.head(_SAMPLE_ROWS)
    with_numbers = sum(any(map(is_number, row)) for row in sample)
    numeric = with_numbers > 1 and with_numbers >= len(sample) / 2
    return _Candidate(sheet.name, grid, notes, len(rows), numeric, sample)


def _holds_plots(short: _Candidate, longest: _Candidate) -> bool:
    """Whether a short sheet holds data too, such as the means of plots. A key has each label only once."""
    if not short.numeric or short.rows <= _FEWEST_PLOTS:
        return False
    columns = [column_of_texts("", cells) for cells in short.sample.T]
    has_measurement = any(column.measured for column in columns)
    has_repeats = any(
        2 * len(column.counts) <= column.counts.total() + 1 for column in columns if column.counts
    )
    shared_headings = _headings(short) & _headings(longest)
    return len(shared_headings) > 1 or (has_measurement and has_repeats)


def _headings(candidate: _Candidate) -> set[str]:
    """The cells of the first row that is as full as any."""
    fullest = np.argmax((candidate.sample != "").sum(axis=1))
    return {cell.casefold() for cell in candidate.sample[fullest] if cell}


def _only_table(sheets: list[Sheet], notes: list[FileNote]) -> Grid:
    """The one sheet that holds a table, beside any that hold remarks or a short key."""
    visible = [sheet for sheet in sheets if not sheet.hidden]
    candidates = []
    cells = 0
    for sheet in visible or sheets:
        candidate = _candidate(sheet)
        cells += candidate.grid.filled.size
        limits.require_within(cells, limits.CELLS, "cells", cures.name_sheet())
        candidates.append(candidate)

    best = max(candidates, key=lambda candidate: (candidate.numeric, candidate.rows))
    tables = []
    for candidate in candidates:
        like_length = candidate.rows > _KEY_SHARE * best.rows
        if candidate.numeric == best.numeric and (like_length or _holds_plots(candidate, best)):
            tables.append(candidate.name)
    if len(tables) > 1:
        problem = f"The sheets {listing(map(repr, tables))} each hold a table. "
        raise ObsError(FileNote(problem, cures.choose_sheet(best.name), kind="several-tables"))

    others = [sheet.name for sheet in sheets if sheet.name != best.name]
    if others:
        notes.append(wording.sheet_chosen(best.name, others))
    notes.extend(best.notes)
    return best.grid
