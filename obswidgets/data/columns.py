"""One column of a file, still as text, and what its cells look like."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from obswidgets._typing import Codes, Flags, Labels
from obswidgets.data.grid import Grid
from obswidgets.data.labels import are_levels
from obswidgets.data.notes import bad_cell
from obswidgets.data.numerals import is_missing, is_number
from obswidgets.errors import ObsError
from obswidgets.notes import Cure


@dataclass
class Column:
    """Each cell that is not blank is a numeral, a mark for a missing value, or a word."""

    name: str
    cells: Labels
    lines: Codes  # each cell's line in the file

    @cached_property
    def counts(self) -> Counter[str]:
        """Of every cell that is not blank."""
        counts = Counter(self.cells.tolist())
        del counts[""]
        return counts

    @cached_property
    def numerals(self) -> dict[str, int]:
        """With their counts."""
        return {text: count for text, count in self.counts.items() if is_number(text)}

    @cached_property
    def marks(self) -> list[str]:
        return [text for text in self.counts if text not in self.numerals and is_missing(text)]

    @cached_property
    def words(self) -> list[str]:
        return [text for text in self.counts if text not in self.numerals and not is_missing(text)]

    @cached_property
    def numeric(self) -> bool:
        """Whether numbers are at least half of what it holds."""
        if not self.numerals:
            return False
        return sum(self.numerals.values()) >= sum(self.counts[word] for word in self.words)

    @cached_property
    def measured(self) -> bool:
        """Whether it looks like a measurement, and not like a factor."""
        return self.numeric and not are_levels(self.numerals)

    @property
    def sparse(self) -> bool:
        """Whether it is mostly blank, as a column of remarks is."""
        return self.counts.total() < len(self.cells) / 3

    def lines_with(self, *texts: str) -> list[int]:
        """The file's lines on which it holds any of these texts."""
        wanted = set(texts)
        holds = [cell in wanted for cell in self.cells]
        lines: list[int] = self.lines[holds].tolist()
        return lines

    def refuse(self, text: str, *problem: str | Cure) -> ObsError:
        """The error for the first cell that holds this text. `problem` is the rest of the message."""
        line = self.lines[self.cells == text][0]
        return ObsError(bad_cell(f"line {line}", self.name, text, problem, [line]))

    def take(self, rows: Flags) -> "Column":
        return Column(self.name, self.cells[rows], self.lines[rows])


def columns_of(body: Grid, names: list[str]) -> list[Column]:
    return [Column(name, cells, body.lines) for name, cells in zip(names, body.cells.T, strict=True)]


def column_of_texts(name: str, texts: Labels) -> Column:
    """A column that stands alone, with its rows counted from 1."""
    return Column(name, texts, np.arange(1, len(texts) + 1))
