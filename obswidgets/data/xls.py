"""The sheets of a workbook in Excel's old format (.xls). xlrd is loaded only when one is read."""

import io
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from obswidgets.data.grid import Grid, Merged, build_grid
from obswidgets.data.notes import FileNote
from obswidgets.data.sheets import Sheet, cell_text

if TYPE_CHECKING:
    from xlrd.book import Book
    from xlrd.sheet import Cell
    from xlrd.sheet import Sheet as XlsSheet


def xls_sheets(content: bytes) -> list[Sheet]:
    import xlrd

    # Merged cells count as formatting.
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    sheets = []
    for sheet in book.sheets():
        sheets.append(Sheet(sheet.name, bool(sheet.visibility), partial(_grid, sheet)))
    return sheets


def _date_text(cell: "Cell", book: "Book") -> str:
    """A date, a time of day or a duration, by the same rules as in an .xlsx file."""
    from openpyxl.styles.numbers import is_timedelta_format
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
    epoch = WINDOWS_EPOCH
    if book.datemode:
        epoch = MAC_EPOCH
    return cell_text(from_excel(cell.value, epoch, timedelta=is_timedelta_format(number_format)))


def _grid(sheet: "XlsSheet", notes: list[FileNote]) -> Grid:
    import xlrd

    def text(cell: xlrd.sheet.Cell) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _date_text(cell, sheet.book)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return cell_text(bool(cell.value))
        return cell_text(cell.value)

    rows = (list(map(text, row)) for row in sheet.get_rows())
    grid = build_grid(enumerate(rows, start=1), notes)
    # xlrd counts rows from 0, and its `bottom` is one past the last.
    merged = [Merged(left, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells]
    return replace(grid, merged=merged)
