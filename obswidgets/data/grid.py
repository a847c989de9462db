"""A file's cells as text, before any of them is given a meaning."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from obswidgets import limits
from obswidgets._typing import Codes, Flags, Labels
from obswidgets.data import notes as wording
from obswidgets.data.notes import FileNote
from obswidgets.errors import ObsError
from obswidgets.progress import steps

SAVE_ONLY_THE_TRIAL = "Save only the trial's own rows and columns in a new file."
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
# Excel stores a control character, such as a carriage return, as _x000D_.
_ESCAPED = re.compile(r"_x(00[01][0-9A-Fa-f])_")
# An apostrophe keeps a spreadsheet from running a label such as =1+1 or +N. A number needs none.
_GUARDED = re.compile(r"'(?![+-]$|[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$)[=+@-]")

# A row's line in the file, counted from 1, and its cells.
NumberedRow: TypeAlias = tuple[int, list[str]]


class Stored(str):
    """A number that a workbook stores as a number, so that its point is surely a decimal point."""

    __slots__ = ()


class Merged(NamedTuple):
    """A merged cell of a workbook. Its column counts from 0, and its lines from 1."""

    column: int
    first_line: int
    last_line: int


@dataclass(frozen=True)
class Grid:
    """The rows that hold anything, padded to one width. An empty cell is ''."""

    cells: Labels
    lines: Codes  # each row's line in the file
    widths: Codes  # how many cells each row had in the file
    delimiter: str = ""  # empty for a workbook
    merged: list[Merged] = field(default_factory=list)

    def take(self, rows: slice | Flags) -> "Grid":
        return replace(self, cells=self.cells[rows], lines=self.lines[rows], widths=self.widths[rows])


def tidy(text: str) -> str:
    """Without stray spaces and invisible marks, and with each accent in one encoding."""
    if "_x00" in text:
        text = _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def unguarded(text: str) -> str:
    """Without the apostrophe that guards a label in a field book."""
    if _GUARDED.match(text):
        return text[1:]
    return text


def nul_error(line: int) -> ObsError:
    return ObsError(
        f"A cell on line {line} holds a NUL character, which cannot be seen and may stand for lost text. "
        "Retype the line."
    )


def build_grid(rows: Iterable[NumberedRow], notes: list[FileNote], delimiter: str = "") -> Grid:
    """Gather the rows, refusing as soon as they pass the limits."""
    kept = []
    lines = []
    widths = []
    trimmed_lines = []
    widest = 0
    for line, row in steps(rows, "Reading the rows"):
        # This runs for every cell of the file, and most cells plainly need no tidying.
        cells = [cell if type(cell) is Stored or cell.isalnum() else tidy(cell) for cell in row]
        if not any(cells):
            continue
        if cells != row and list(map(len, cells)) != list(map(len, row)):
            trimmed_lines.append(line)
        whole_row = "".join(cells)
        if "\0" in whole_row:
            raise nul_error(line)
        if "'" in whole_row:
            cells = list(map(unguarded, cells))
        while not cells[-1]:
            cells.pop()
        kept.append(tuple(cells))
        lines.append(line)
        widths.append(len(row))
        widest = max(widest, len(cells))
        if len(kept) * widest > limits.CELLS or widest > limits.COLUMNS:
            limits.require_within(widest, limits.COLUMNS, "columns", SAVE_ONLY_THE_TRIAL)
            limits.require_within(len(kept) * widest, limits.CELLS, "cells", SAVE_ONLY_THE_TRIAL)
    if trimmed_lines:
        notes.append(wording.spaces_trimmed(trimmed_lines))
    table = np.full((len(kept), widest), "", dtype=object)
    if kept:
        table[:] = [row + ("",) * (widest - len(row)) for row in kept]
    return Grid(table, np.array(lines, dtype=np.intp), np.array(widths, dtype=np.intp), delimiter)
