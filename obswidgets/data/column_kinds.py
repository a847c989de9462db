"""Decide whether a column holds labels or numbers. In doubt, say so."""

import re
from statistics import median

import numpy as np

from obswidgets.data import cures
from obswidgets.data import notes as wording
from obswidgets.data.columns import Column
from obswidgets.data.labels import (
    EXACT_DIGITS,
    are_levels,
    is_decimal_code,
    is_even,
    is_usual,
    one_level,
    spellings,
)
from obswidgets.data.notes import FileNote, name_lines
from obswidgets.data.numerals import parse
from obswidgets.errors import ObsError

# Such as 2020-06-05, 5-Jun or Jun-05.
_DATE = re.compile(r"\d{4}-\d\d-\d\d( .*)?|\d{1,2}[-. ]+[A-Z][a-z]{2}|[A-Z][a-z]{2}[-. ]\d\d")
# Such as 6..1.
_BROKEN_NUMBER = re.compile(r"[-+\d]*[.,]{2,}\d*")
# Such as 007 or 2E3.
_CODE = re.compile(r"0\d+|\d+[eE]\d+")

# A column of text with more distinct numerals than this may have been meant as a measurement.
_FEW_NUMERALS = 5
# A list of rates beside a word such as "control" has at most this many.
_MOST_RATES = 12
# A mark such as NA is taken for a level beside at most this many others, unless they are serial.
_MOST_LEVELS_BESIDE_MARK = 8
# Python refuses to read a whole number of some thousands of digits. Only leading zeros can pass this.
_MOST_DIGITS = 300


def holds_labels(column: Column, before_response: bool, notes: list[FileNote]) -> bool:
    """Whether to keep the column as text. A number with a typo is refused.

    Factors usually stand to the left of the response, and `before_response` says that this column does.
    """
    if not column.numeric or (column.sparse and column.words):
        _note_if_meant_as_numbers(column, notes)
        return bool(column.words or column.marks)
    if column.words:
        _refuse_typos(column, before_response)
        lines = column.lines_with(*column.words)
        notes.append(wording.words_among_levels(column.name, column.words, lines))
        return True
    marks = [mark for mark in column.marks if _is_level(column, mark, before_response)]
    if marks:
        notes.append(wording.marks_among_levels(column.name, marks, column.lines_with(*marks)))
        return True
    return _holds_codes(column)


def _note_if_meant_as_numbers(column: Column, notes: list[FileNote]) -> None:
    if not column.words or column.sparse:
        return
    if len(column.numerals) > _FEW_NUMERALS and not are_levels(column.numerals):
        word = column.words[0]
        notes.append(wording.read_as_text(column.name, word, column.lines_with(word)))


def _refuse_typos(column: Column, before_response: bool) -> None:
    """In a column that is mostly numerals, each word must be a level."""
    usual = median(column.numerals.values())
    for word in column.words:
        count = column.counts[word]
        stray = count == 1 and usual >= 3
        broken = _BROKEN_NUMBER.fullmatch(word) is not None and count < max(usual, 2)
        # A short list such as 0, 60, control has too few repeats for counts to tell, but its place does.
        among_rates = before_response and len(column.numerals) <= _MOST_RATES and word[:2].isalpha()
        if stray or broken or (column.measured and not among_rates):
            raise not_a_number(column, word)


def not_a_number(column: Column, word: str) -> ObsError:
    """The error for a word in a column of numbers."""
    problem = "is not a number, though most of the column is."
    if _DATE.fullmatch(word):
        problem += " It looks like a date: spreadsheets turn entries such as 5.6 into dates."
    others = [text for text in column.words if text != word]
    if others and column.measured:
        problem += f" See also {name_lines(column.lines_with(*others))}."
    problem += " Correct it, or clear it if the value is missing. "
    return column.refuse(word, problem, cures.passing("If the column holds labels,", "labels", [column.name]))


def _is_level(column: Column, mark: str, before_response: bool) -> bool:
    """Whether a mark such as NA recurs as the numbered levels beside it do."""
    sizes = column.numeral_counts
    count = column.unpacked[mark]
    if count < 2 or not is_even(sizes):
        return False
    if len(sizes) > _MOST_LEVELS_BESIDE_MARK and not column.serial:
        return False
    # A lost label would leave its level short. If none is short, the mark is a control with its own count.
    none_short = len(sizes) > 1 and bool(sizes.min() == sizes.max() > 3)
    return (before_response and none_short) or is_usual(count, float(np.median(sizes)))


def _holds_codes(column: Column) -> bool:
    """Whether numerals such as 01, 1.10 or 2E3 name levels, which would change or merge as numbers."""
    plain = column.plain
    if plain and ((column.measured and not plain.any_ends_with("10")) or plain.are_unequal()):
        return False  # the same answer as below, without a string for each
    numerals = column.numerals
    long_numerals = [text for text in numerals if len(text) > EXACT_DIGITS]
    if any(map(_loses_digits, long_numerals)):
        return True
    if column.measured and not any(text.endswith((".10", ",10")) for text in numerals):
        return False
    groups = spellings(numerals, _value)
    clashes = [group for group in groups if len(group) > 1]
    if any(is_decimal_code(group, numerals) for group in clashes):
        return True
    if column.measured:
        return False
    if clashes:
        return len(one_level(groups, numerals)) < len(clashes)
    return any(map(_CODE.fullmatch, numerals))


def _loses_digits(text: str) -> bool:
    """Whether it is a whole number, such as a barcode, that a float would round."""
    return text.isdecimal() and int(float(text)) != int(text[-_MOST_DIGITS:])


def _value(numeral: str) -> float | None:
    if "," in numeral:
        return parse(numeral, ",")
    return parse(numeral, ".")
