"""Decide whether a column holds numbers or labels, and convert it. In doubt, say so."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np

from obswidgets.data.grid import UNCOMPUTED, Grid, name_lines, quote
from obswidgets.data.labels import (
    are_levels,
    is_decimal_code,
    is_even,
    is_serial,
    near_misses,
    one_level,
    spellings,
)
from obswidgets.data.numerals import MARK_NAMES, Ambiguous, find_decimal, is_missing, is_number, parse
from obswidgets.errors import ObsError, listing

_SHEET_ERROR = re.compile(r"#(DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC)!|#NAME\?|#{3,}|Err:\d+")
_DATE = re.compile(r"\d{4}-\d\d-\d\d( .*)?|\d{1,2}[-. ]+[A-Z][a-z]{2}|[A-Z][a-z]{2}[-. ]\d\d")
_BROKEN_NUMBER = re.compile(r"[-+\d]*[.,]{2,}\d*")
_CODE = re.compile(r"0\d+|\d+[eE]\d+")
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]+) ?(%|°C|[kmµ]?g|[cm]?m|m?[lL]|(?:kg|t|dt)/ha)")
_MISSING_CODES = (-9, -99, -999, -9999, 999, 9999, 99999)


@dataclass
class Column:
    name: str
    cells: np.ndarray
    lines: np.ndarray

    @cached_property
    def counts(self) -> Counter[str]:
        """Of every cell that is not blank."""
        counts = Counter(self.cells.tolist())
        del counts[""]
        return counts

    @cached_property
    def numerals(self) -> dict[str, int]:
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
        return bool(self.numerals) and sum(self.numerals.values()) >= sum(self.counts[w] for w in self.words)

    @cached_property
    def measured(self) -> bool:
        """Whether it looks like a measurement, and not like a factor."""
        return self.numeric and not are_levels(self.numerals)

    @property
    def sparse(self) -> bool:
        return self.counts.total() < len(self.cells) / 3

    def where(self, *texts: str) -> str:
        wanted = set(texts)
        return name_lines(self.lines[[cell in wanted for cell in self.cells]].tolist())

    def refuse(self, text: str, problem: str) -> ObsError:
        line = self.lines[self.cells == text][0]
        shown = quote(text.removeprefix(UNCOMPUTED))
        return ObsError(f"On line {line}, in column {quote(self.name)}, {shown} {problem}")


def check_formulas(column: Column) -> None:
    """Refuse what a spreadsheet failed to compute."""
    for text in column.words:
        if text.startswith(UNCOMPUTED):
            raise column.refuse(
                text,
                "is a formula that was saved without its value. Open the workbook in a spreadsheet program "
                "and save it again. If it is meant as text, type an apostrophe before it.",
            )
        if _SHEET_ERROR.fullmatch(text):
            cure = (
                f"Correct the formula, or if the value is missing, clear the cell or pass missing=[{text!r}]."
            )
            raise column.refuse(text, f"is a spreadsheet's error. {cure}")


def without_unit(column: Column, notes: list[str]) -> Column:
    """Measurements that all carry one unit, such as 12.5%, as bare numerals. Levels keep their unit."""
    if column.numerals or not column.words or not all(map(_WITH_UNIT.fullmatch, column.words)):
        return column
    parts = {text: match.groups() for text in column.words if (match := _WITH_UNIT.fullmatch(text))}
    units = {unit for _, unit in parts.values()}
    if len(units) > 1 or are_levels({numeral: column.counts[text] for text, (numeral, _) in parts.items()}):
        return column
    notes.append(f"In column {quote(column.name)}, the unit {units.pop()!r} was taken off each number.")
    cells = [parts[text][0] if text in parts else text for text in column.cells]
    return Column(column.name, np.array(cells, dtype=object), column.lines)


def holds_labels(column: Column, before_response: bool, notes: list[str]) -> bool:
    """Whether to keep the column as text. A number with a typo is refused."""
    counts, numerals = column.counts, column.numerals
    if not column.numeric or (column.sparse and column.words):
        if column.words and len(numerals) > 5 and not column.sparse and not are_levels(numerals):
            word = column.words[0]
            notes.append(
                f"Column {quote(column.name)} was read as text: see {quote(word)} on {column.where(word)}."
            )
        return bool(column.words or column.marks)
    usual = median(numerals.values())
    for word in column.words:
        count = counts[word]
        stray = (count == 1 and usual >= 3) or (_BROKEN_NUMBER.fullmatch(word) and count < max(usual, 2))
        # A short list such as 0, 60, control has too few repeats for counts to tell, but its place does.
        listed = before_response and len(numerals) <= 12 and word[:2].isalpha()
        if stray or (column.measured and not listed):
            raise not_a_number(column, word)
    if named := column.words or [mark for mark in column.marks if _is_level(column, mark, before_response)]:
        shown = listing(map(quote, named), most=4)
        cure = "" if column.words else f" If that marks a missing value, pass missing={named!r}."
        notes.append(f"Column {quote(column.name)} was read as labels, with {shown} among its levels.{cure}")
        return True
    return _holds_codes(column)


def not_a_number(column: Column, word: str) -> ObsError:
    cause = " It looks like a date: spreadsheets turn entries such as 5.6 into dates." * bool(
        _DATE.fullmatch(word)
    )
    others = [text for text in column.words if text != word]
    more = f" See also {column.where(*others)}." if others and column.measured else ""
    return column.refuse(
        word,
        f"is not a number, though most of the column is.{cause}{more} Correct it, or clear it if the value "
        f"is missing. If the column holds labels, pass labels=[{column.name!r}].",
    )


def _is_level(column: Column, mark: str, before_response: bool) -> bool:
    """Whether a mark such as NA recurs as the numbered levels beside it do."""
    sizes, count = list(column.numerals.values()), column.counts[mark]
    if count < 2 or not is_even(sizes) or (len(sizes) > 8 and not is_serial(column.numerals)):
        return False
    # A lost label would leave its level short. If none is short, the mark is a control with its own count.
    control = before_response and len(sizes) > 1 and min(sizes) == max(sizes) > 3
    return control or abs(count - median(sizes)) <= median(sizes) / 4


def _holds_codes(column: Column) -> bool:
    """Whether numerals such as 01, 1.10 or 2E3 name levels, which would change or merge as numbers."""
    numerals = column.numerals
    if any(len(text) > 15 and text.isdecimal() and int(float(text)) != int(text[-300:]) for text in numerals):
        return True
    if column.measured and not any(text.endswith((".10", ",10")) for text in numerals):
        return False
    groups = spellings(numerals, lambda text: parse(text, "," if "," in text else "."))
    clashes = [group for group in groups if len(group) > 1]
    if any(is_decimal_code(group, numerals) for group in clashes):
        return True
    if column.measured:
        return False
    if clashes:
        return len(one_level(groups, numerals)) < len(clashes)
    return any(map(_CODE.fullmatch, numerals))


def _folded(label: str) -> str:
    """Alike for labels that differ only in case or in the form of a letter, as Ａ does from A."""
    return unicodedata.normalize("NFKC", label).casefold()


def as_labels(column: Column, notes: list[str], merge: bool = True) -> np.ndarray:
    counts, name = column.counts, quote(column.name)
    groups = spellings(counts, _folded) if merge and not column.sparse else []
    merged = one_level(groups, counts)
    spelling: dict[str, str | None] = {"": None} | {text: group[0] for group in merged for text in group[1:]}
    if merged:
        shown = (f"{quote(text)} as {quote(group[0])}" for group in merged for text in group[1:])
        where = column.where(*(text for group in merged for text in group[1:]))
        notes.append(f"In column {name}, the counts show stray spellings. Read {listing(shown)} ({where}).")
    apart = [group for group in groups if len(group) > 1 and group[1] not in spelling]
    if uneven := [text for group in apart if counts[group[-1]] < counts[group[0]] / 2 for text in group]:
        shown = (f"{quote(text)} ({counts[text]})" for text in uneven)
        notes.append(
            f"In column {name}, these were kept apart, as the counts do not join them: {listing(shown)}."
        )
    if not column.sparse:
        if rare := [mark for mark in column.marks if counts[mark] < median(counts.values()) / 2]:
            notes.append(
                f"In column {name}, {listing(map(quote, rare))} on {column.where(*rare)} was kept as a "
                "level. If the label is missing, clear the cell."
            )
        told = {*uneven, *spelling}
        for odd, usual in near_misses({text: count for text, count in counts.items() if text not in told}):
            notes.append(
                f"In column {name}, {quote(odd)} on {column.where(odd)} was kept as a level of its own. "
                f"Is it {quote(usual)} mistyped?"
            )
        if counts.total() < len(column.cells):
            notes.append(f"Column {name} is blank on {column.where('')}.")
    return np.array([spelling.get(text, str(text)) for text in column.cells], dtype=object)


def as_numbers(
    column: Column, given: str | None, elsewhere: str | None, delimiter: str, notes: list[str]
) -> np.ndarray:
    """`given` is the decimal mark that the user named, and `elsewhere` the one that other columns show."""
    if column.words:
        raise not_a_number(column, column.words[0])
    try:
        decimal = given or find_decimal(list(column.numerals), elsewhere, delimiter)
    except Ambiguous as doubt:
        raise column.refuse(doubt.text, doubt.problem) from None
    numbers = {text: parse(text, decimal) for text in column.numerals}
    for text, number in numbers.items():
        if number is None:
            raise column.refuse(text, f"is not a number with a decimal {MARK_NAMES[decimal]}. Retype it.")
    values = np.array([numbers.get(text, np.nan) for text in column.cells], dtype=float)

    name = quote(column.name)
    foreign = (
        text for text in numbers if "," in text or (decimal == "," and numbers[text] != parse(text, "."))
    )
    if example := next(foreign, None):
        notes.append(
            f"In column {name}, numbers such as {quote(example)} were read as {numbers[example]:.12g}."
        )
    if np.isnan(values).any() and not column.sparse:
        notes.append(f"Column {name} has no value on {column.where('', *column.marks)}.")
    for code in _MISSING_CODES:
        if (values == code).any() and len(rest := values[(values != code) & ~np.isnan(values)]) > 2:
            low, high = rest.min(), rest.max()
            if (code < 0 <= low) or abs(code) > 5 * max(-low, high):
                notes.append(
                    f"In column {name}, {code} on {name_lines(column.lines[values == code])} was read as a "
                    f"number. If it marks a missing value, clear it or pass missing=['{code}']."
                )
    whole = bool(np.all((values == np.round(values)) & (np.abs(values) < 2**53)))
    return values.astype(np.int64) if whole else values


def columns_of(body: Grid, names: list[str]) -> list[Column]:
    return [Column(name, cells, body.lines) for name, cells in zip(names, body.cells.T, strict=True)]
