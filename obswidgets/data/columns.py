"""One column of a file, still as text, and what its cells look like."""

from collections import Counter
from functools import cached_property

import numpy as np
import pandas as pd

from obswidgets._typing import Codes, Flags, Labels
from obswidgets.data.cells import BLANK, Cells
from obswidgets.data.grid import Grid
from obswidgets.data.labels import is_serial, recur_as_levels, run_in_series
from obswidgets.data.notes import bad_cell
from obswidgets.data.numerals import is_missing, is_number
from obswidgets.data.packed import Packed
from obswidgets.errors import ObsError
from obswidgets.notes import Cure


class Column:
    """Each cell that is not blank is a numeral, a mark for a missing value, or a word.

    Texts are listed in the order in which they first occur. `counts` and `numerals` make a string of every
    packed numeral, which is slow, and so the usual questions are answered without them.
    """

    def __init__(self, name: str, cells: Cells | Labels, lines: Codes) -> None:
        if not isinstance(cells, Cells):
            cells = Cells.of(cells)
        self.name = name
        self.cells: Cells = cells
        self.lines = lines  # each cell's line in the file

    @cached_property
    def tally(self) -> Codes:
        """The number of rows that have each code."""
        return self.cells.tally()

    @cached_property
    def counts(self) -> Counter[str]:
        """Of every cell that is not blank."""
        if self.cells.packed is None:
            return self.unpacked
        return self._counts_among(self.cells.codes, self.cells.all_texts())

    @cached_property
    def unpacked(self) -> Counter[str]:
        """The counts of all but the packed numerals."""
        codes = self.cells.codes
        if self.cells.packed is not None:
            codes = codes[codes < len(self.cells.texts)]
        return self._counts_among(codes, self.cells.texts)

    def _counts_among(self, codes: Codes, texts: list[str]) -> Counter[str]:
        in_order = pd.unique(codes)
        in_order = in_order[in_order != BLANK]
        found = map(texts.__getitem__, in_order.tolist())
        return Counter(dict(zip(found, self.tally[in_order].tolist(), strict=True)))

    @cached_property
    def _unpacked_numerals(self) -> dict[str, int]:
        return {text: count for text, count in self.unpacked.items() if is_number(text)}

    @cached_property
    def numerals(self) -> dict[str, int]:
        """With their counts."""
        if self.cells.packed is None:
            return self._unpacked_numerals
        others = {*self.marks, *self.words}
        return {text: count for text, count in self.counts.items() if text not in others}

    @cached_property
    def plain(self) -> Packed | None:
        """Its numerals, if all of them are packed."""
        if self.cells.packed is None or self._unpacked_numerals:
            return None
        return self.cells.packed.take(self.tally[len(self.cells.texts) :] > 0) or None

    @cached_property
    def numeral_counts(self) -> Codes:
        """How often each numeral occurs, in the order of `plain` if there is one."""
        packed = self.tally[len(self.cells.texts) :]
        unpacked = np.array(list(self._unpacked_numerals.values()), dtype=packed.dtype)
        if not packed.all():
            packed = packed[packed > 0]
        return np.concatenate([unpacked, packed])

    def first_numerals(self, most: int) -> list[str]:
        rows = most
        while self.cells.packed is not None and rows < len(self.cells):
            texts = map(self.cells.text_of, pd.unique(self.cells.codes[:rows]).tolist())
            found = list(filter(is_number, texts))
            if len(found) >= most:
                return found[:most]
            rows *= 4
        return list(self.numerals)[:most]

    @cached_property
    def marks(self) -> list[str]:
        return [text for text in self.unpacked if text not in self._unpacked_numerals and is_missing(text)]

    @cached_property
    def words(self) -> list[str]:
        return [
            text for text in self.unpacked if text not in self._unpacked_numerals and not is_missing(text)
        ]

    @cached_property
    def numeric(self) -> bool:
        """Whether numbers are at least half of what it holds."""
        numbers = int(self.numeral_counts.sum())
        return numbers > 0 and numbers >= sum(self.unpacked[word] for word in self.words)

    @cached_property
    def serial(self) -> bool:
        """Whether its numerals are serial numbers."""
        if self.plain:
            return self.plain.only_digits and run_in_series(self.plain.values, self.numeral_counts)
        return is_serial(self.numerals)

    @cached_property
    def measured(self) -> bool:
        """Whether it looks like a measurement, and not like a factor."""
        return self.numeric and not (recur_as_levels(self.numeral_counts) or self.serial)

    @property
    def blanks(self) -> int:
        return int(self.tally[BLANK])

    @property
    def sparse(self) -> bool:
        """Whether it is mostly blank, as a column of remarks is."""
        return len(self.cells) - self.blanks < len(self.cells) / 3

    def lines_with(self, *texts: str) -> list[int]:
        """The file's lines on which it holds any of these texts."""
        lines: list[int] = self.lines[self.cells.holds(texts)].tolist()
        return lines

    def refuse(self, text: str, *problem: str | Cure) -> ObsError:
        """The error for the first cell that holds this text. `problem` is the rest of the message."""
        line = self.lines_with(text)[0]
        return ObsError(bad_cell(f"line {line}", self.name, text, problem, [line]))

    def take(self, rows: Flags) -> "Column":
        return Column(self.name, self.cells.take(rows), self.lines[rows])


def columns_of(body: Grid, names: list[str]) -> list[Column]:
    return [Column(name, cells, body.lines) for name, cells in zip(names, body.columns, strict=True)]


def column_of_texts(name: str, texts: Labels) -> Column:
    """A column that stands alone, with its rows counted from 1."""
    return Column(name, texts, np.arange(1, len(texts) + 1))
