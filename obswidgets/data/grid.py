"""A file's cells as text, before any of them is given a meaning."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from obswidgets import limits
from obswidgets.errors import listing
from obswidgets.progress import steps

UNCOMPUTED = "#NOT-COMPUTED!"  # stands for a formula that was saved without its value
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))


class Stored(str):
    """A number that a workbook stores as a number, so that its point is surely a decimal point."""

    __slots__ = ()


class Lines(tuple[int, ...]):
    """The file's line for each row. pandas deep-copies `attrs` at every step, so a copy is free."""

    __slots__ = ()

    def __deepcopy__(self, memo: Any) -> "Lines":
        return self

    def __repr__(self) -> str:
        return f"<the file's line numbers for {len(self):,} rows>"


@dataclass(frozen=True)
class Grid:
    """The rows that hold anything, padded to one width. An empty cell is ''."""

    cells: np.ndarray
    lines: np.ndarray
    widths: np.ndarray  # how many cells each row had in the file
    delimiter: str = ""  # empty for a workbook
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # column, first line, last line

    def take(self, rows: slice | np.ndarray) -> "Grid":
        return replace(self, cells=self.cells[rows], lines=self.lines[rows], widths=self.widths[rows])


def tidy(text: str) -> str:
    """Without stray spaces and invisible marks, and with each accent in one encoding."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def build_grid(rows: Iterable[tuple[int, list[str]]], notes: list[str], delimiter: str = "") -> Grid:
    """Gather (line, cells) pairs, refusing as soon as they pass the limits."""
    kept, lines, widths, trimmed, widest = [], [], [], [], 0
    for line, row in steps(rows, "Reading the rows"):
        cells = [cell if type(cell) is Stored or cell.isalnum() else tidy(cell) for cell in row]
        if not any(cells):
            continue
        if cells != row and list(map(len, cells)) != list(map(len, row)):
            trimmed.append(line)
        while not cells[-1]:
            cells.pop()
        kept.append(tuple(cells))
        lines.append(line)
        widths.append(len(row))
        widest = max(widest, len(cells))
        if len(kept) * widest > limits.CELLS or widest > limits.COLUMNS:
            cure = "Save only the trial's own rows and columns in a new file."
            limits.require_within(widest, limits.COLUMNS, "columns", cure)
            limits.require_within(len(kept) * widest, limits.CELLS, "cells", cure)
    if trimmed:
        notes.append(f"Stray spaces were trimmed on {name_lines(trimmed)}.")
    table = np.full((len(kept), widest), "", dtype=object)
    if kept:
        table[:] = [row + ("",) * (widest - len(row)) for row in kept]
    return Grid(table, np.array(lines, dtype=np.int64), np.array(widths, dtype=np.int64), delimiter)


def name_lines(lines: Iterable[int]) -> str:
    """'line 4' or 'lines 4, 7 and 9'."""
    numbers = list(lines)
    return f"line{'s' * (len(numbers) > 1)} {listing(numbers)}"


def quote(text: str) -> str:
    """A cell's text for a message, cut short."""
    return repr(str(text) if len(text) <= 60 else text[:57] + "...")


def column_letter(position: int) -> str:
    """A spreadsheet's name for the column: A for 0, AA for 26."""
    before, last = divmod(position, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)
