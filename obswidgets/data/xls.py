"""The sheets of a workbook in Excel's old format (.xls). xlrd is loaded only when one is read."""

import io
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from obswidgets.data.grid import Grid, Merged, build_grid
from obswidgets.data.notes import FileNote
from obswidgets.data.sheets import Sheet, cell_text

if TYPE_CHECKING:
    from xlrd.sheet import Sheet as XlsSheet


def xls_sheets(content: bytes) -> list[Sheet]:
    import xlrd

    # Merged cells count as formatting.
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    sheets = []
    for sheet in book.sheets():
        sheets.append(Sheet(sheet.name, bool(sheet.visibility), partial(_grid, sheet, book.datemode)))
    return sheets


def _grid(sheet: "XlsSheet", date_mode: int, notes: list[FileNote]) -> Grid:
    import xlrd

    def text(cell: xlrd.sheet.Cell) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, date_mode))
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
