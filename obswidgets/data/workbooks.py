"""Excel and OpenDocument workbooks: their sheets as grids, and the choice among them."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from obswidgets import limits
from obswidgets.data.grid import UNCOMPUTED, Grid, Stored, build_grid, name_lines
from obswidgets.data.numerals import is_number
from obswidgets.data.opendocument import ods_rows, ods_tables
from obswidgets.errors import ObsError, listing, nearest

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LAST_ROW = 2**20
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=.([A-Z]+\d+:[A-Z]+\d+)")
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row r="(\d+)"[^<>]*\shidden="(?:1|true)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")


@dataclass(frozen=True)
class Sheet:
    name: str
    hidden: bool
    read: Callable[[list[str]], Grid]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


@contextmanager
def open_workbook(content: bytes) -> Iterator[list[Sheet]]:
    """The sheets. A damaged file can make the parsers raise anything, so all of it becomes our error."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which we do not read
            yield _xls_sheets(content) if content.startswith(_OLE) else _zipped_sheets(content)
    except ObsError:
        raise
    except Exception as error:
        raise ObsError(
            "The file cannot be opened as a workbook: it is damaged, locked with a password, or of another "
            "kind. Open it in a spreadsheet program, and save it as .xlsx or CSV without a password."
        ) from error


def read_workbook(content: bytes, wanted: str | int | None, notes: list[str]) -> Grid:
    with open_workbook(content) as sheets:
        if wanted is None:
            return _only_table(sheets, notes)
        for position, sheet in enumerate(sheets):
            if wanted in (sheet.name, position):
                return sheet.read(notes)
        raise ObsError(f"There is no sheet {wanted!r}. {nearest(wanted, [sheet.name for sheet in sheets])}")


def _only_table(sheets: list[Sheet], notes: list[str]) -> Grid:
    """The one sheet that holds a table, beside any that hold remarks or a short key."""
    found, cells = [], 0
    for sheet in [sheet for sheet in sheets if not sheet.hidden] or sheets:
        remarks: list[str] = []
        grid = sheet.read(remarks)
        cells += grid.cells.size
        limits.require_within(cells, limits.CELLS, "cells", "Name the sheet to read, with sheet=.")
        rows = grid.cells[(grid.cells != "").sum(axis=1) > 1]
        numeric = sum(any(map(is_number, row)) for row in rows[:200])
        found.append(((numeric > 1 and numeric >= len(rows[:200]) / 2, len(rows)), sheet.name, grid, remarks))
    (numeric, size), name, grid, remarks = max(found, key=lambda entry: entry[0])
    rivals = [other for (kind, length), other, *_ in found if kind == numeric and length > size / 4]
    if len(rivals) > 1:
        raise ObsError(
            f"The sheets {listing(map(repr, rivals))} each hold a table. Choose one, as in sheet={name!r}."
        )
    if others := [repr(sheet.name) for sheet in sheets if sheet.name != name]:
        notes.append(f"The table was read from sheet {name!r}, and nothing from {listing(others)}.")
    notes.extend(remarks)
    return grid


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return Stored(f"{value:.15g}" if float(f"{value:.15g}") == value else repr(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)


def _zipped_sheets(content: bytes) -> list[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile stops at the size that an entry declares, so a false size gains nothing.
    size = sum(entry.file_size for entry in archive.infolist())
    limits.require_within(size, limits.FILE_BYTES, "bytes in the unpacked workbook", "Save the sheet as CSV.")
    if "content.xml" in archive.namelist():
        with archive.open("content.xml") as stream:
            return [
                Sheet(name, hidden, partial(_ods_grid, table)) for name, hidden, table in ods_tables(stream)
            ]

    import openpyxl

    def book(values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False)

    return [
        Sheet(sheet.title, sheet.sheet_state != "visible", partial(_xlsx_grid, sheet, book, archive))
        for sheet in book(True).worksheets
    ]


def _ods_grid(table: Any, notes: list[str]) -> Grid:
    merged: list[tuple[int, int, int]] = []
    return replace(build_grid(ods_rows(table, merged), notes), merged=merged)


def _xlsx_grid(sheet: Any, book: Callable[[bool], Any], archive: zipfile.ZipFile, notes: list[str]) -> Grid:
    from openpyxl.utils import range_boundaries

    # openpyxl's streaming mode, the only one safe on large files, does not report merged or hidden cells.
    markup = archive.read(sheet._worksheet_path)
    formulas = book(False)[sheet.title] if _FORMULA.search(markup) else None
    grid = build_grid(_xlsx_rows(sheet, formulas), notes)
    if hidden := sorted(set(map(int, _HIDDEN_ROW.findall(markup))) & set(grid.lines.tolist())):
        notes.append(f"Rows that are hidden or filtered out were read like the rest: {name_lines(hidden)}.")
    ranges = (range_boundaries(found.decode("ascii")) for found in _MERGED.findall(markup))
    return replace(grid, merged=[(left - 1, top, bottom) for left, top, _, bottom in ranges])


def _xlsx_rows(sheet: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    if formulas is not None:
        formulas.reset_dimensions()
        formulas = formulas.iter_rows()
    seen = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        seen += len(row)
        limits.require_within(line, _LAST_ROW, "rows for a worksheet", "Save the sheet as CSV.")
        limits.require_within(seen, limits.CELLS, "cells", "Save the sheet as CSV.")
        cells = [_text(cell.value) for cell in row]
        for column, typed in enumerate(next(formulas) if formulas else ()):
            # A formula whose value is empty text has the type "str".
            if typed.data_type == "f" and not cells[column] and row[column].data_type == "n":
                cells[column] = UNCOMPUTED + str(typed.value)
        yield line, cells


def _xls_sheets(content: bytes) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return _text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def read(sheet: Any, notes: list[str]) -> Grid:
        grid = build_grid(enumerate((list(map(text, row)) for row in sheet.get_rows()), 1), notes)
        return replace(grid, merged=[(left, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells])

    return [Sheet(sheet.name, bool(sheet.visibility), partial(read, sheet)) for sheet in book.sheets()]
