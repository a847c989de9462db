"""A file's cells as text, before any of them is given a meaning."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from obswidgets import limits
from obswidgets._typing import Codes, Flags, Labels
from obswidgets.data import notes as wording
from obswidgets.data.notes import FileNote
from obswidgets.progress import steps

UNCOMPUTED = "#NOT-COMPUTED!"  # stands for a formula that was saved without its value
SAVE_ONLY_THE_TRIAL = "Save only the trial's own rows and columns in a new file."
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))

# A row's line in the file, counted from 1, and its cells.
NumberedRow: TypeAlias = tuple[int, list[str]]


class Stored(str):
    """A number that a workbook stores as a number, so that its point is surely a decimal point."""

    __slots__ = ()


class Lines(tuple[int, ...]):
    """The file's line for each row. pandas deep-copies `attrs` at every step, so a copy is free."""

    __slots__ = ()

    def __deepcopy__(self, memo: object) -> "Lines":
        return self

    def __repr__(self) -> str:
        return f"<the file's line numbers for {len(self):,} rows>"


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
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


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
