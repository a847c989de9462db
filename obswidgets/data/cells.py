"""A column's cells as a code for each row, so that each distinct text is looked at only once."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from obswidgets._typing import Codes, Flags, Floats, Labels
from obswidgets.data.numerals import is_number, parse
from obswidgets.data.packed import Packed

BLANK = 0
# Codes are used this many at a time, since NumPy must first copy them to a wide type.
_BATCH = 2**15


def small_codes(codes: Codes | list[int], count: int) -> Codes:
    """In the smallest type that holds `count` codes."""
    return np.asarray(codes, dtype=np.min_scalar_type(count))


def spread(by_code: Labels, codes: Codes) -> Labels:
    """`by_code[codes]`, which is slow for codes of a small type."""
    if by_code.dtype == bool and not by_code.any():
        return np.zeros(len(codes), dtype=bool)
    by_row = np.empty(len(codes), dtype=by_code.dtype)
    for start in range(0, len(codes), _BATCH):
        rows = slice(start, start + _BATCH)
        by_row[rows] = by_code.take(codes[rows])
    return by_row


@dataclass(frozen=True)
class Cells:
    """The codes count through `texts`, of which the first is '', and then through any `packed` numerals.

    Some of those texts may be on none of the rows.
    """

    codes: Codes
    texts: list[str]
    packed: Packed | None = None

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Cells":
        known = {"": BLANK}
        codes = [known.setdefault(cell, len(known)) for cell in cells]
        return cls(small_codes(codes, len(known)), list(known))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        return self.text_of(int(self.codes[row]))

    @property
    def distinct(self) -> int:
        """The number of codes."""
        return len(self.texts) + len(self.packed or ())

    @property
    def filled(self) -> Flags:
        filled: Flags = self.codes != BLANK
        return filled

    def text_of(self, code: int) -> str:
        if self.packed is None or code < len(self.texts):
            return self.texts[code]
        return self.packed.text(code - len(self.texts))

    def take(self, rows: slice | Flags | Codes) -> "Cells":
        return replace(self, codes=self.codes[rows])

    def all_texts(self) -> list[str]:
        """For each code. It is slow if many are packed."""
        if self.packed is None:
            return self.texts
        return self.texts + [text.decode() for text in self.packed.texts.tolist()]

    def array(self) -> Labels:
        """Each row's text."""
        return np.array([self.text_of(code) for code in self.codes.tolist()], dtype=object)

    def holds(self, texts: Collection[str]) -> Flags:
        """For each row, whether it has one of these texts."""
        wanted = set(texts)
        by_code = np.zeros(self.distinct, dtype=bool)
        by_code[: len(self.texts)] = [text in wanted for text in self.texts]
        if self.packed is not None:
            numerals = [text.encode() for text in wanted if is_number(text)]
            if numerals:
                by_code[len(self.texts) :] = np.isin(self.packed.texts, numerals)
        return self.spread(by_code)

    def tally(self) -> Codes:
        """The number of rows that have each code."""
        counts: Codes = np.zeros(self.distinct, dtype=np.int32)
        for start in range(0, len(self), _BATCH):
            np.add.at(counts, self.codes[start : start + _BATCH].astype(np.intp), np.int32(1))
        return counts

    def spread(self, by_code: Labels) -> Labels:
        """From a value for each code to a value for each row."""
        return spread(by_code, self.codes)

    def values(self, decimal: str) -> Floats:
        """For each code, its number under this decimal mark, or NaN."""
        if self.packed is None:
            return _parsed(self.texts, decimal)
        values = self.packed.values
        if decimal != self.packed.mark:
            values = np.where(self.packed.has_mark, np.nan, values)
            thousands = self.packed.has_two_readings()
            values[thousands] = np.round(1000 * self.packed.values[thousands])
        return np.concatenate([_parsed(self.texts, decimal), values])

    def cleared(self, rows: Flags) -> "Cells":
        codes = self.codes.copy()
        codes[rows] = BLANK
        return replace(self, codes=codes)

    def renamed(self, new_texts: Mapping[str, str]) -> "Cells":
        """Texts that become alike get one code."""
        new = Cells.of(new_texts.get(text, text) for text in self.all_texts())
        return new.take(self.codes)


def _parsed(texts: list[str], decimal: str) -> Floats:
    return np.array([parse(text, decimal) for text in texts], dtype=float)
