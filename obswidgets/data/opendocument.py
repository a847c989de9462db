"""The sheets of an OpenDocument spreadsheet (.ods), as LibreOffice saves it."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import IO
from xml.etree.ElementTree import Element

from obswidgets import limits
from obswidgets.data.grid import Grid, Merged, NumberedRow, build_grid
from obswidgets.data.notes import UNCOMPUTED, FileNote
from obswidgets.data.numerals import Stored
from obswidgets.data.sheets import SAVE_AS_CSV, SHEET_ERROR, Sheet, cell_text

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"

# A time or a duration is stored as in PT08H30M00S.
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
# A time of day may also be stored as a moment on the day from which dates are counted.
_DAY_ZERO = "1899-12-30T"


def ods_sheets(stream: IO[bytes]) -> list[Sheet]:
    """`stream` is the archive's content.xml."""
    from defusedxml.ElementTree import parse

    root = parse(stream).getroot()
    hidden_styles = set()
    for style in root.iter(f"{_STYLE}style"):
        if any(part.get(f"{_TABLE}display") == "false" for part in style):
            hidden_styles.add(style.get(f"{_STYLE}name"))
    sheets = []
    for table in root.iterfind(f".//{_OFFICE}spreadsheet/{_TABLE}table"):
        hidden = table.get(f"{_TABLE}style-name") in hidden_styles
        sheets.append(Sheet(table.get(f"{_TABLE}name", ""), hidden, partial(_grid, table)))
    return sheets


def _grid(table: Element, notes: list[FileNote]) -> Grid:
    merged: list[Merged] = []
    grid = build_grid(_rows(table, merged), notes)
    return replace(grid, merged=merged)


def _rows(table: Element, merged: list[Merged]) -> Iterator[NumberedRow]:
    """The rows that hold anything. Merged cells are added to `merged` on the way."""
    line = 1
    for row in table.iter(f"{_TABLE}table-row"):
        cells = _cells(row, line, merged)
        # The format writes a run of identical rows, or of identical cells, only once.
        repeats = int(row.get(f"{_TABLE}number-rows-repeated", 1))
        if cells:
            limits.require_within(line + repeats, limits.PLOTS, "rows", SAVE_AS_CSV)
            for copy in range(repeats):
                yield line + copy, cells
        line += repeats


def _cells(row: Element, line: int, merged: list[Merged]) -> list[str]:
    """A row's cells, up to the last that holds anything."""
    cells: list[str] = []
    column = 0
    for cell in row:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        text = _value(cell)
        if text:
            limits.require_within(column + repeats, limits.COLUMNS, "columns", SAVE_AS_CSV)
            blanks = column - len(cells)
            cells.extend([""] * blanks)
            cells.extend([text] * repeats)
            rows_spanned = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
            if rows_spanned > 1:
                merged.append(Merged(column, line, line + rows_spanned - 1))
        column += repeats
    return cells


def _value(cell: Element) -> str:
    if cell.tag != f"{_TABLE}table-cell":
        return ""  # it is covered by a merged cell
    kind = cell.get(f"{_OFFICE}value-type")
    paragraphs = cell.findall(f"{_TEXT}p")
    shown = " ".join(map(_text, paragraphs))
    # Excel stores a failed formula as the number 0, and only the text that is shown tells.
    shows_error = shown == "#N/A" or (SHEET_ERROR.fullmatch(shown) and shown.strip("#"))
    if shows_error or cell.get(f"{_CALC}value-type") == "error":
        return shown
    if kind in ("float", "percentage", "currency"):
        return Stored(cell.attrib[f"{_OFFICE}value"].removesuffix(".0"))
    if kind == "date":
        moment = cell.attrib[f"{_OFFICE}date-value"].removeprefix(_DAY_ZERO)
        return moment.replace("T", " ").removesuffix(" 00:00:00")
    if kind == "time":
        return _time_text(cell.get(f"{_OFFICE}time-value", "")) or shown
    formula = cell.get(f"{_TABLE}formula")
    if formula and kind is None and not paragraphs:
        return UNCOMPUTED + formula
    return shown


def _time_text(stored: str) -> str:
    """The whole time, of which the cell's format may show only a part."""
    match = _DURATION.fullmatch(stored)
    if match is None:
        return ""
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    # Beyond thousandths of a second there is only rounding error.
    duration = datetime.timedelta(days, round(seconds, 3), minutes=minutes, hours=hours)
    if match[1]:
        duration = -duration
    return cell_text(duration)


def _text(element: Element) -> str:
    """All the text of a paragraph, or of a part of one."""
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    pieces = [element.text or ""]
    for part in element:
        pieces.append(_text(part))
        pieces.append(part.tail or "")
    return "".join(pieces)
