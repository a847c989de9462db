"""A file's cells as text, before any of them is given a meaning."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple, TypeAlias

import numpy as np

from obswidgets import limits
from obswidgets._typing import Codes, Flags, Labels
from obswidgets.data import notes as wording
from obswidgets.data.cells import BLANK, Cells, small_codes
from obswidgets.data.notes import FileNote
from obswidgets.data.numerals import Stored
from obswidgets.errors import ObsError
from obswidgets.progress import steps

SAVE_ONLY_THE_TRIAL = "Save only the trial's own rows and columns in a new file."
# Rows are turned into codes this many at a time, so that their strings need not all be kept.
_BATCH_ROWS = 2000
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
# Excel stores a control character, such as a carriage return, as _x000D_.
_ESCAPED = re.compile(r"_x(00[01][0-9A-Fa-f])_")
# An apostrophe keeps a spreadsheet from running a label such as =1+1 or +N. A number needs none.
_GUARDED = re.compile(r"'(?![+-]$|[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$)[=+@-]")

# A row's line in the file, counted from 1, and its cells.
NumberedRow: TypeAlias = tuple[int, list[str]]


class Merged(NamedTuple):
    """A merged cell of a workbook. Its column counts from 0, and its lines from 1."""

    column: int
    first_line: int
    last_line: int


@dataclass(frozen=True)
class Grid:
    """The rows that hold anything, padded to one width. An empty cell is ''."""

    columns: list[Cells]
    lines: Codes  # each row's line in the file
    widths: Codes  # how many cells each row had in the file
    delimiter: str = ""  # empty for a workbook
    merged: list[Merged] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def filled(self) -> Flags:
        """For each row and column, whether the cell holds anything."""
        filled = np.empty((len(self), len(self.columns)), dtype=bool, order="F")
        for position, cells in enumerate(self.columns):
            filled[:, position] = cells.filled
        return filled

    @cached_property
    def fills(self) -> Codes:
        """How many cells of each row hold anything."""
        fills: Codes = self.filled.sum(axis=1, dtype=np.uint16)
        return fills

    def row(self, row: int) -> Labels:
        return np.array([cells[row] for cells in self.columns], dtype=object)

    def head(self, rows: int) -> Labels:
        """The first rows, as a table of texts."""
        table = np.empty((min(rows, len(self)), len(self.columns)), dtype=object)
        for position, cells in enumerate(self.columns):
            table[:, position] = cells.take(slice(rows)).array()
        return table

    def take(self, rows: slice | Flags) -> "Grid":
        if not isinstance(rows, slice) and rows.all():
            return self
        columns = [cells.take(rows) for cells in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows], widths=self.widths[rows])


class _Coder:
    """Gathers rows into columns of codes."""

    def __init__(self) -> None:
        self.rows = 0
        self._known: list[dict[str, int]] = []  # each column's code for each text
        self._batches: list[list[Codes]] = []

    def add(self, rows: list[list[str]]) -> None:
        columns = list(zip_longest(*rows, fillvalue=""))
        while len(self._known) < len(columns):
            self._known.append({"": BLANK})
            self._batches.append([np.zeros(self.rows, dtype=np.uint8)])
        blanks = [""] * len(rows)
        for known, batches, cells in zip_longest(self._known, self._batches, columns):
            codes = [known.setdefault(cell, len(known)) for cell in cells or blanks]
            batches.append(small_codes(codes, len(known)))
        self.rows += len(rows)

    def columns(self) -> list[Cells]:
        pairs = zip(self._batches, self._known, strict=True)
        return [Cells(np.concatenate(batches), list(known)) for batches, known in pairs]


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
    coder = _Coder()
    batch = []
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
        batch.append(cells)
        lines.append(line)
        widths.append(len(row))
        widest = max(widest, len(cells))
        if len(lines) * widest > limits.CELLS or widest > limits.COLUMNS:
            limits.require_within(widest, limits.COLUMNS, "columns", SAVE_ONLY_THE_TRIAL)
            limits.require_within(len(lines) * widest, limits.CELLS, "cells", SAVE_ONLY_THE_TRIAL)
        if len(batch) == _BATCH_ROWS:
            coder.add(batch)
            batch = []
    coder.add(batch)
    if trimmed_lines:
        notes.append(wording.spaces_trimmed(trimmed_lines))
    return Grid(coder.columns(), np.array(lines, dtype=np.int32), np.array(widths, dtype=np.int32), delimiter)
