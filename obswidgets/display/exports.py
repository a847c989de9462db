"""Tables as CSV, Excel and LaTeX files. Numbers stay numbers, and users' text stays text."""

import csv
import hashlib
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import pandas as pd

from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.noted_frame import frame_table
from obswidgets.design.layout.layout import Layout
from obswidgets.display.curves import value_headings
from obswidgets.display.writers.blocks import Number
from obswidgets.display.writeup.numbers import with_values
from obswidgets.latex import with_fallback
from obswidgets.table import Table, as_latex

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

# The name under which a script looks for its data, unless other data have it already.
DATA_FILE = "obswidgets_data.csv"

_CODE_LENGTH = 6
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
# Characters that the XML inside a workbook cannot hold.
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Excel allows 31 characters in a sheet's name, and a repeated name needs room for its number.
_LONGEST_SHEET_NAME = 27
# The title and the header.
_HEADING_ROWS = 2
# A column's width, in characters.
_NARROWEST_COLUMN = 12
_WIDEST_COLUMN = 50

_LATEX_ROWS_PER_PAGE = 32
_LATEX_OPENING = [
    r"\documentclass{article}",
    r"\usepackage{iftex}",
    r"\ifPDFTeX\usepackage[T1]{fontenc}\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}\fi",
    r"\usepackage[landscape,margin=2cm]{geometry}",
    r"\usepackage{graphicx}",
    r"\newcommand{\narrowed}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}}",
    r"\begin{document}",
]

Value = str | int | float | None


@dataclass(frozen=True)
class Exhibit:
    """One table: its values in full precision, and as it is printed.

    `for_print` stands for it in Excel and LaTeX, if they have more rows than a program would expect.
    """

    name: str
    values: pd.DataFrame
    table: Table
    for_print: "Exhibit | None" = None


def _value_rows(frame: pd.DataFrame) -> Iterator[list[Value]]:
    """The header and then each row. An index is kept only if it has a name."""
    frame = frame.reset_index(drop=frame.index.name is None)
    yield [str(name) for name in frame.columns]
    for row in frame.itertuples(index=False):
        yield [_as_value(cell) for cell in row]


def _as_value(cell: object) -> Value:
    """A cell as a number, a text or a blank: all that a spreadsheet knows."""
    if hasattr(cell, "item"):
        cell = cell.item()
    if isinstance(cell, float) and not math.isfinite(cell):
        if math.isnan(cell):
            return None
        return "inf" if cell > 0 else "minus inf"
    if cell is None or type(cell) is int or type(cell) is float:
        return cell
    return str(cell)


def _sheet_rows(exhibit: Exhibit) -> list[list[Value]]:
    """The title, the header, the values and the notes."""
    rows: list[list[Value]] = [[exhibit.table.title]]
    rows.extend(_value_rows(exhibit.values))
    rows.extend([f"Note: {note}"] for note in exhibit.table.notes)
    return rows


def guarded(text: str) -> str:
    """CSV has no types, and a spreadsheet would run =1+1 or -N. An apostrophe makes it text."""
    looks_like_formula = text.lstrip().startswith(("=", "+", "-", "@"))
    is_harmless = text in ("+", "-") or _NUMBER.fullmatch(text)
    if looks_like_formula and not is_harmless:
        return f"'{text}"
    return text


def _csv_text(rows: Iterable[Iterable[Value]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    for row in rows:
        writer.writerow([guarded(cell) if isinstance(cell, str) else cell for cell in row])
    return text.getvalue()


def data_csv(fit: Fit) -> bytes:
    """The plots and columns that a fit used, for the R and SAS code."""
    response = pd.Series(fit.sample.measured, name=fit.sample.column)
    return frame_csv(pd.concat([design_frame(fit.layout), response], axis=1))


def design_frame(layout: Layout) -> pd.DataFrame:
    """The columns of a script's data that stand before the response."""
    plots = layout.to_frame()[[*layout.design.factors, *layout.covariates]].copy()
    for column, heading in value_headings(layout.design).items():
        plots[heading] = layout.numbers[column]
    return plots


def frame_csv(data: pd.DataFrame) -> bytes:
    """A table of data, with no title and no notes."""
    return _csv_text(_value_rows(data)).encode("utf-8", "replace")


def analysis_code(data: bytes, description: bytes) -> str:
    """A few characters for a file's name, which tell it from the files of other data or other choices."""
    return hashlib.sha256(data + description).hexdigest()[:_CODE_LENGTH]


def to_csv(exhibits: Sequence[Exhibit]) -> bytes:
    """The tables one under another. Excel needs the byte-order mark to know UTF-8."""
    tables = [_csv_text(_sheet_rows(exhibit)) for exhibit in exhibits]
    return "\r\n".join(tables).encode("utf-8-sig", "replace")


def to_excel(exhibits: Sequence[Exhibit]) -> bytes:
    """A workbook with a sheet for each table."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for exhibit in exhibits:
        sheet = book.create_sheet(sheet_name(exhibit.name, book.sheetnames))
        shown = exhibit.for_print or exhibit
        rows = _sheet_rows(shown)
        _fill_sheet(sheet, rows)
        _round_for_show(sheet, shown.values)
        header_and_values = rows[1 : _HEADING_ROWS + len(shown.values)]
        _widen_columns(sheet, header_and_values)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def sheet_name(wish: str, taken: list[str]) -> str:
    """A name that Excel accepts, and that differs from those taken in more than case."""
    allowed = re.sub(r"[][:*?/\\']", " ", _CONTROL.sub(" ", wish))
    stem = allowed[:_LONGEST_SHEET_NAME].strip()
    folded = {name.casefold() for name in taken}
    name = stem
    number = 1
    while name.casefold() in folded:
        number += 1
        name = f"{stem} {number}"
    return name


def _fill_sheet(sheet: "Worksheet", rows: list[list[Value]]) -> None:
    from openpyxl.styles import Font

    for row_number, row in enumerate(rows, 1):
        for column_number, value in enumerate(row, 1):
            if isinstance(value, str):
                cell = sheet.cell(row_number, column_number, _CONTROL.sub(" ", value))
                cell.data_type = "s"
                # The prefix keeps it text when someone edits the cell.
                cell.quotePrefix = guarded(value) != value
            else:
                cell = sheet.cell(row_number, column_number, value)
            if row_number <= _HEADING_ROWS:
                cell.font = Font(bold=True)


def _round_for_show(sheet: "Worksheet", values: pd.DataFrame) -> None:
    """Formats show each number as a printed table would. The cells keep their full values."""
    values = values.reset_index(drop=values.index.name is None)
    if not values.columns.is_unique:
        return
    printed = with_values(frame_table(values), values)
    names = [str(name) for name in values.columns]
    for row_number, row in enumerate(printed.rows, _HEADING_ROWS + 1):
        for name, cell in zip(printed.header, row, strict=True):
            if isinstance(cell, Number) and cell:
                sheet.cell(row_number, names.index(str(name)) + 1).number_format = cell.pattern


def _widen_columns(sheet: "Worksheet", rows: list[list[Value]]) -> None:
    from openpyxl.utils import get_column_letter

    for number, column in enumerate(zip(*rows, strict=True), 1):
        longest = max(len(cell) for cell in column if isinstance(cell, str))
        width = min(max(longest + 2, _NARROWEST_COLUMN), _WIDEST_COLUMN)
        sheet.column_dimensions[get_column_letter(number)].width = width


def to_latex(exhibits: Sequence[Exhibit], methods: str) -> bytes:
    """A whole document. A table too wide for the page is shrunk. Its tabular alone needs no package."""
    paragraphs = [with_fallback(rf"\noindent {as_latex(methods)}")]
    for exhibit in exhibits:
        shown = exhibit.for_print or exhibit
        paragraphs.extend(_narrowed(page.to_latex()) for page in _pages(shown.table))
    body = "\n\n\\bigskip\n".join(paragraphs)
    return "\n".join([*_LATEX_OPENING, body, r"\end{document}", ""]).encode("utf-8", "replace")


def _pages(table: Table) -> Iterator[Table]:
    """A tabular cannot break across pages, so a long one goes in pieces."""
    for start in range(0, max(len(table.rows), 1), _LATEX_ROWS_PER_PAGE):
        stop = start + _LATEX_ROWS_PER_PAGE
        page = replace(table, rows=table.rows[start:stop], rules=[rule - start for rule in table.rules])
        if start > 0:
            page = replace(page, title="")
        if stop < len(table.rows):
            page = replace(page, notes=())
        yield page


def _narrowed(latex: str) -> str:
    opened = latex.replace(r"\begin{tabular}", "\\narrowed{%\n\\begin{tabular}")
    return opened.replace(r"\end{tabular}", "\\end{tabular}%\n}")
