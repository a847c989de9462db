"""The sheets of an Excel workbook (.xlsx). openpyxl is loaded only when one is read.

openpyxl's streaming mode, the only one safe on large files, does not report merged cells or hidden rows.
They are found in the sheet's own XML.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from obswidgets import limits
from obswidgets.data import notes as wording
from obswidgets.data.grid import Grid, Merged, NumberedRow, build_grid
from obswidgets.data.notes import UNCOMPUTED, FileNote
from obswidgets.data.sheets import SAVE_AS_CSV, Sheet, cell_text

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.worksheet.worksheet import Worksheet

# Excel's own limit.
_LAST_ROW = 2**20
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=.([A-Z]+\d+:[A-Z]+\d+)")
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row r="(\d+)"[^<>]*\shidden="(?:1|true)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_RELATIONSHIP_ID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"


def xlsx_sheets(content: bytes, archive: ZipFile) -> list[Sheet]:
    book = _load(content, values=True)
    paths = _sheet_paths(archive)
    sheets = []
    for sheet in book.worksheets:
        read = partial(_grid, sheet, content, archive, paths[sheet.title])
        sheets.append(Sheet(sheet.title, sheet.sheet_state != "visible", read))
    return sheets


def _load(content: bytes, values: bool) -> "Workbook":
    """The workbook, with either its formulas' saved values or the formulas themselves."""
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False)


def _xml(archive: ZipFile, path: str) -> Element:
    from defusedxml.ElementTree import fromstring

    root: Element = fromstring(archive.read(path))
    return root


def _workbook_path(archive: ZipFile) -> str:
    """Where in the archive the list of sheets is."""
    for part in _xml(archive, "[Content_Types].xml").iterfind("{*}Override"):
        if part.get("ContentType", "").endswith(".main+xml"):
            return part.attrib["PartName"].removeprefix("/")
    return "xl/workbook.xml"


def _sheet_paths(archive: ZipFile) -> dict[str, str]:
    """Where in the archive each sheet's XML is, by the sheet's name. The files' numbers say nothing."""
    workbook_path = _workbook_path(archive)
    folder, file = posixpath.split(workbook_path)
    targets = {}
    for relationship in _xml(archive, posixpath.join(folder, "_rels", f"{file}.rels")):
        # A target starts from the workbook's folder, or with a slash from the top of the archive.
        path = posixpath.join(folder, relationship.get("Target", ""))
        targets[relationship.get("Id")] = posixpath.normpath(path).removeprefix("/")
    paths: dict[str, str] = {}
    for sheet in _xml(archive, workbook_path).iterfind("{*}sheets/{*}sheet"):
        identifier = sheet.get(_RELATIONSHIP_ID)
        if identifier in targets:
            paths.setdefault(sheet.attrib["name"], targets[identifier])
    return paths


def _grid(sheet: "Worksheet", content: bytes, archive: ZipFile, path: str, notes: list[FileNote]) -> Grid:
    from openpyxl.utils import range_boundaries

    markup = archive.read(path)
    formulas = None
    if _FORMULA.search(markup):
        formulas = _load(content, values=False)[sheet.title]
    grid = build_grid(_rows(sheet, formulas), notes)

    hidden_lines = set(map(int, _HIDDEN_ROW.findall(markup))) & set(grid.lines.tolist())
    if hidden_lines:
        notes.append(wording.hidden_rows(sorted(hidden_lines)))
    merged = []
    for reference in _MERGED.findall(markup):
        left, top, _, bottom = range_boundaries(reference.decode("ascii"))
        merged.append(Merged(left - 1, top, bottom))
    return replace(grid, merged=merged)


def _rows(sheet: "Worksheet", formulas: "Worksheet | None") -> Iterator[NumberedRow]:
    """`formulas` is the same sheet with its formulas in place of their values, if it has any."""
    sheet.reset_dimensions()  # some programs declare a wrong size
    formula_rows = None
    if formulas is not None:
        formulas.reset_dimensions()
        formula_rows = formulas.iter_rows()
    cells_seen = 0
    for line, row in enumerate(sheet.iter_rows(), start=1):
        cells_seen += len(row)
        limits.require_within(line, _LAST_ROW, "rows for a worksheet", SAVE_AS_CSV)
        limits.require_within(cells_seen, limits.CELLS, "cells", SAVE_AS_CSV)
        cells = [cell_text(cell.value) for cell in row]
        if formula_rows is not None:
            for column, typed in enumerate(next(formula_rows)):
                # A formula whose value is empty text has the type "str". One with no value has "n".
                if typed.data_type == "f" and not cells[column] and row[column].data_type == "n":
                    cells[column] = UNCOMPUTED + str(typed.value)
        yield line, cells
