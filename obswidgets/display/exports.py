"""Tables as CSV, Excel and LaTeX files. Numbers stay numbers, and users' text stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from obswidgets.analysis.fits.fit import Fit
from obswidgets.table import Table, as_latex

# No user's file is likely to have this name, so saving it overwrites nothing.
DATA_FILE = "obswidgets_data.csv"
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LATEX_ROWS = 32


@dataclass(frozen=True)
class Exhibit:
    """One table: its values in full precision, and as it is printed."""

    name: str
    values: pd.DataFrame
    table: Table

    def rows(self) -> Iterator[list[object]]:
        values = self.values.reset_index(drop=self.values.index.name is None)
        yield list(map(str, values.columns))
        yield from ([_plain(cell) for cell in row] for row in values.itertuples(index=False))


def _plain(cell: object) -> object:
    cell = cell.item() if hasattr(cell, "item") else cell
    if isinstance(cell, float) and not math.isfinite(cell):
        return None if math.isnan(cell) else "inf" if cell > 0 else "minus inf"
    return cell if cell is None or type(cell) in (int, float) else str(cell)


def guarded(text: str) -> str:
    """CSV has no types, and a spreadsheet would run =1+1 or -N. An apostrophe makes it text."""
    risky = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return f"'{text}" if risky else text


def _csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([guarded(x) if isinstance(x, str) else x for x in row] for row in rows)
    return text.getvalue()


def data_csv(fit: Fit) -> bytes:
    """The plots and columns that a fit used, for the R and SAS code."""
    data = pd.concat([fit.layout.to_frame(), pd.Series(fit.sample.measured, name=fit.sample.column)], axis=1)
    return _csv(Exhibit("", data, Table([], [], "")).rows()).encode("utf-8", "replace")


def _sheet_rows(exhibit: Exhibit) -> list[list[object]]:
    notes: list[list[object]] = [[f"Note: {note}"] for note in exhibit.table.notes]
    return [[exhibit.table.title], *exhibit.rows(), *notes]


def to_csv(exhibits: Sequence[Exhibit]) -> bytes:
    """The tables one under another. Excel needs the byte-order mark to know UTF-8."""
    return "\r\n".join(_csv(_sheet_rows(exhibit)) for exhibit in exhibits).encode("utf-8-sig", "replace")


def _sheet_name(wish: str, taken: list[str]) -> str:
    stem = re.sub(r"[][:*?/\\']", " ", _CONTROL.sub(" ", wish))[:27].strip()
    names = (stem if i == 1 else f"{stem} {i}" for i in range(1, len(taken) + 2))
    return next(name for name in names if name.casefold() not in map(str.casefold, taken))


def to_excel(exhibits: Sequence[Exhibit]) -> bytes:
    """A sheet for each table."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.active)
    for exhibit in exhibits:
        sheet = book.create_sheet(_sheet_name(exhibit.name, book.sheetnames))
        rows = _sheet_rows(exhibit)
        for i, row in enumerate(rows, 1):
            for j, value in enumerate(row, 1):
                cell = sheet.cell(i, j, _CONTROL.sub(" ", value) if isinstance(value, str) else value)
                if isinstance(value, str):
                    # The prefix keeps it text when someone edits the cell.
                    cell.data_type, cell.quotePrefix = "s", guarded(value) != value
                if i <= 2:
                    cell.font = Font(bold=True)
        for j, column in enumerate(zip(*rows[1 : len(exhibit.values) + 2], strict=True), 1):
            longest = max(len(x) for x in column if isinstance(x, str))
            sheet.column_dimensions[get_column_letter(j)].width = min(max(longest + 2, 12), 50)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _pages(table: Table) -> Iterator[Table]:
    """A tabular cannot break across pages, so a long one goes in pieces."""
    for start in range(0, max(len(table.rows), 1), _LATEX_ROWS):
        stop = start + _LATEX_ROWS
        yield replace(
            table,
            rows=table.rows[start:stop],
            title="" if start else table.title,
            notes=() if stop < len(table.rows) else table.notes,
            rules=[rule - start for rule in table.rules],
        )


def to_latex(exhibits: Sequence[Exhibit], methods: str) -> bytes:
    """A whole document. A table too wide for the page is shrunk. Its tabular alone needs no package."""
    tables = [
        page.to_latex()
        .replace(r"\begin{tabular}", "\\narrowed{%\n\\begin{tabular}")
        .replace(r"\end{tabular}", "\\end{tabular}%\n}")
        for exhibit in exhibits
        for page in _pages(exhibit.table)
    ]
    opening = [
        r"\documentclass{article}",
        r"\usepackage[T1]{fontenc}",
        r"\usepackage[landscape,margin=2cm]{geometry}",
        r"\usepackage{graphicx}",
        r"\newcommand{\narrowed}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}}",
        r"\begin{document}",
    ]
    body = "\n\n\\bigskip\n".join([rf"\noindent {as_latex(methods)}", *tables])
    return "\n".join([*opening, body, r"\end{document}", ""]).encode("utf-8", "replace")
