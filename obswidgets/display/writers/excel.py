"""A document's tables as a workbook. A number is stored in full, and only its format rounds it."""

import io
import math
from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.cell import Cell as SheetCell
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from obswidgets.display.exports import guarded, sheet_name
from obswidgets.display.writers.blocks import (
    Block,
    Document,
    Heading,
    Number,
    Paragraph,
    Points,
    without_controls,
)
from obswidgets.table import Cell, Table, as_text

# Widths in characters. A sentence is spread over enough columns to be this wide.
_NARROWEST = 11
_WIDEST = 34
_PADDING = 3
_PROSE_WIDTH = 95
_LINE_HEIGHT = 15
_RULE = Side(style="thin")
_HAIRLINE = Side(style="hair")
_SIDES = {"l": "left", "r": "right"}


def to_workbook(document: Document) -> bytes:
    """A sheet for each main heading, with its tables one under another."""
    sections: list[tuple[str, list[Block]]] = [("Results", [])]
    for block in document.blocks:
        if isinstance(block, Heading) and block.level == 1:
            sections.append((block.text, []))
        sections[-1][1].append(block)

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, blocks in sections:
        if blocks:
            _Sheet(book.create_sheet(sheet_name(name, book.sheetnames)), blocks).write()
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


class _Sheet:
    def __init__(self, sheet: Worksheet, blocks: Sequence[Block]) -> None:
        self._sheet = sheet
        self._blocks = blocks
        self._widths = _column_widths([block for block in blocks if isinstance(block, Table)])
        self._row = 1

    def write(self) -> None:
        for number, width in enumerate(self._widths, 1):
            self._sheet.column_dimensions[get_column_letter(number)].width = width
        self._sheet.sheet_view.showGridLines = False
        self._sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        self._sheet.page_setup.fitToHeight = 0
        for block in self._blocks:
            if isinstance(block, Heading):
                self._prose([block.text], Font(name="Calibri", bold=True, size=12))
            elif isinstance(block, Paragraph):
                self._prose([block.text])
                self._row += 1
            elif isinstance(block, Points):
                self._prose(block.items)
                self._row += 1
            elif isinstance(block, Table):
                self._table(block)

    def _put(self, column: int, content: Cell) -> SheetCell:
        cell = self._sheet.cell(self._row, column)
        if isinstance(content, Number) and math.isfinite(content.value):
            cell.value = content.value
            cell.number_format = content.pattern
        elif content:
            text = without_controls(as_text(content))
            cell.value = text
            cell.data_type = "s"
            # The prefix keeps it text when someone edits the cell.
            cell.quotePrefix = guarded(text) != text
        return cell

    def _prose(self, sentences: Sequence[str], font: Font | None = None) -> None:
        """Each on a row of its own, wrapped across the columns. No program fits a merged row's height."""
        for sentence in sentences:
            cell = self._put(1, sentence)
            cell.alignment = Alignment(wrap_text=True, vertical="top")
            if font:
                cell.font = font
            self._sheet.merge_cells(f"A{self._row}:{get_column_letter(len(self._widths))}{self._row}")
            lines = math.ceil(len(sentence) / sum(self._widths))
            self._sheet.row_dimensions[self._row].height = _LINE_HEIGHT * max(lines, 1) + 2
            self._row += 1

    def _table(self, table: Table) -> None:
        bold = Font(name="Calibri", bold=True, size=11)
        self._prose([as_text(table.title)], bold)
        if table.rows:
            for cell in self._table_row(table.header, table.align, Border(top=_RULE, bottom=_RULE)):
                cell.font = bold
        for place, cells in enumerate(table.rows):
            border = Border()
            if place > 0 and place in table.rules:
                border.top = _HAIRLINE
            if place == len(table.rows) - 1:
                border.bottom = _RULE
            self._table_row(cells, table.align, border)
        self._prose(table.notes, Font(name="Calibri", size=10))
        self._row += 1

    def _table_row(self, contents: Sequence[Cell], align: str, border: Border) -> list[SheetCell]:
        cells = []
        for place, (content, side) in enumerate(zip(contents, align, strict=True)):
            cell = self._put(place + 1, content)
            # The indent parts letters from the number before them.
            follows_number = side == "l" and align[:place].endswith("r")
            cell.alignment = Alignment(
                horizontal=_SIDES[side], vertical="top", wrap_text=True, indent=int(follows_number)
            )
            cell.border = border
            cells.append(cell)
        lines = [
            math.ceil(len(as_text(content)) / (width - _PADDING))
            for content, width in zip(contents, self._widths, strict=False)
        ]
        self._sheet.row_dimensions[self._row].height = _LINE_HEIGHT * max(1, *lines)
        self._row += 1
        return cells


def _column_widths(tables: Sequence[Table]) -> list[int]:
    longest: dict[int, int] = {}
    for table in tables:
        for row in (table.header, *table.rows):
            for place, cell in enumerate(row):
                longest[place] = max(longest.get(place, 0), len(as_text(cell)))
    widths = [min(max(length + _PADDING, _NARROWEST), _WIDEST) for length in longest.values()]
    while sum(widths) < _PROSE_WIDTH:
        widths.append(_NARROWEST)
    return widths
