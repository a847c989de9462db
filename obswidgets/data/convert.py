"""Turn a column's text into labels or numbers, with a note on whatever is changed or doubtful."""

import re
import unicodedata
from collections.abc import Collection
from statistics import median

import numpy as np

from obswidgets._typing import Codes, Floats, Labels
from obswidgets.data import cures
from obswidgets.data import notes as wording
from obswidgets.data.column_kinds import not_a_number
from obswidgets.data.columns import Column
from obswidgets.data.labels import are_levels, near_misses, one_level, spellings
from obswidgets.data.notes import UNCOMPUTED, BadCell, FileNote
from obswidgets.data.numerals import MARK_NAMES, Ambiguous, find_decimal, has_decimal_mark, is_number, parse
from obswidgets.data.sheets import SHEET_ERROR
from obswidgets.errors import ObsError

_WITH_UNIT = re.compile(r"(?P<numeral>[-+−]?[\d.,]+) ?(?P<unit>%|°C|[kmµ]?g|[cm]?m|m?[lL]|(?:kg|t|dt)/ha)")
# Numbers that some people write for a missing value.
_MISSING_CODES = (-9, -99, -999, -9999, 999, 9999, 99999)
# Such a code is suspect if it is this many times as large as every other value.
_TIMES_FOR_CODE = 5
# A float holds every whole number below this.
_EXACT_WHOLE = 2**53


def without_marks(column: Column, marks: list[str], notes: list[FileNote]) -> Column:
    """The column with the user's own marks for missing values cleared. '-99' also clears -99.0."""
    codes = {parse(mark, ".") for mark in marks if is_number(mark)} - {None}
    cells = column.cells
    is_mark = np.zeros(cells.distinct, dtype=bool)
    for code, text in enumerate(cells.texts):
        is_mark[code] = bool(text) and (text in marks or parse(text.replace(",", "."), ".") in codes)
    if cells.packed is not None:
        is_mark[len(cells.texts) :] = np.isin(cells.packed.values, np.array(list(codes), dtype=float))
    marked = cells.spread(is_mark) | (cells.holds(marks) & cells.filled)
    if not marked.any():
        return column
    notes.append(wording.counted_as_missing(column.name, column.lines[marked].tolist()))
    return Column(column.name, cells.cleared(marked), column.lines)


def check_formulas(column: Column) -> None:
    """Refuse what a spreadsheet failed to compute."""
    for text in column.words:
        if not text.startswith(("#", "Err")):
            continue
        if text.startswith(UNCOMPUTED):
            raise column.refuse(
                text,
                "is a formula that was saved without its value. Open the workbook in a spreadsheet program "
                "and save it again. If it is meant as text, type an apostrophe before it.",
            )
        if SHEET_ERROR.fullmatch(text):
            advice = "Correct the formula, or if the value is missing, clear the cell or"
            raise column.refuse(text, "is a spreadsheet's error. ", cures.passing(advice, "missing", [text]))


def without_unit(column: Column, notes: list[FileNote]) -> Column:
    """Measurements that all carry one unit, such as 12.5%, as bare numerals. Levels keep their unit."""
    if not column.words or len(column.numeral_counts):
        return column
    bare = {}
    units = set()
    for text in column.words:
        match = _WITH_UNIT.fullmatch(text)
        if match is None:
            return column
        bare[text] = match["numeral"]
        units.add(match["unit"])
    counts = {numeral: column.counts[text] for text, numeral in bare.items()}
    if len(units) > 1 or are_levels(counts):
        return column
    notes.append(wording.unit_taken_off(column.name, units.pop()))
    return Column(column.name, column.cells.renamed(bare), column.lines)


def as_labels(column: Column, notes: list[FileNote], merge: bool = True) -> Labels:
    """The labels, with None for a blank. With `merge`, a stray spelling such as 'victory' joins its level."""
    groups = []
    if merge and not column.sparse and _any_fold_alike(column.counts):
        groups = spellings(column.counts, _folded)
    usual_spelling = _join_spellings(column, groups, notes)
    kept_apart = _note_spellings_kept_apart(column, groups, usual_spelling, notes)
    if not column.sparse:
        _note_doubtful_labels(column, {*usual_spelling, *kept_apart}, notes)
    replacements: dict[str, str | None] = {"": None, **usual_spelling}
    texts = column.cells.all_texts()
    labels = list(map(replacements.get, texts, map(str, texts)))
    return column.cells.spread(np.array(labels, dtype=object))


def _any_fold_alike(labels: Collection[str]) -> bool:
    """All are folded at once, as there may be a name for each of a million plots."""
    return len(set(_folded("\n".join(labels)).split("\n"))) < len(labels)


def _folded(label: str) -> str:
    """Alike for labels that differ only in case or in the form of a letter, as Ａ does from A."""
    return unicodedata.normalize("NFKC", label).casefold()


def _join_spellings(column: Column, groups: list[list[str]], notes: list[FileNote]) -> dict[str, str]:
    """The usual spelling for each stray one."""
    usual_spelling = {}
    for usual, *strays in one_level(groups, column.counts):
        for stray in strays:
            usual_spelling[stray] = usual
    if usual_spelling:
        lines = column.lines_with(*usual_spelling)
        notes.append(wording.spellings_joined(column.name, usual_spelling, lines))
    return usual_spelling


def _note_spellings_kept_apart(
    column: Column, groups: list[list[str]], joined: dict[str, str], notes: list[FileNote]
) -> list[str]:
    """Note spellings that were not joined though one is much the rarer, and give them."""
    counts = column.counts
    uneven = {}
    for group in groups:
        kept_apart = len(group) > 1 and group[1] not in joined
        if kept_apart and counts[group[-1]] < counts[group[0]] / 2:
            uneven.update({text: counts[text] for text in group})
    if uneven:
        notes.append(wording.spellings_kept_apart(column.name, uneven, column.lines_with(*uneven)))
    return list(uneven)


def _note_doubtful_labels(column: Column, already_noted: set[str], notes: list[FileNote]) -> None:
    counts = column.counts
    rare_marks = [mark for mark in column.marks if counts[mark] < median(counts.values()) / 2]
    if rare_marks:
        notes.append(wording.rare_marks_kept(column.name, rare_marks, column.lines_with(*rare_marks)))
    others: dict[str, int] = counts
    if already_noted:
        others = {text: count for text, count in counts.items() if text not in already_noted}
    for rare, common in near_misses(others).items():
        notes.append(wording.perhaps_mistyped(column.name, rare, common, column.lines_with(rare)))
    if column.blanks:
        notes.append(wording.blank_labels(column.name, column.lines_with("")))


def as_numbers(
    column: Column, given: str | None, elsewhere: str | None, delimiter: str, notes: list[FileNote]
) -> Floats:
    """The values, as integers if all are whole.

    `given` is the decimal mark that the user named, and `elsewhere` the one that other columns show.
    """
    if column.words:
        raise not_a_number(column, column.words[0])
    by_code = _plain_values(column, given, elsewhere, delimiter, notes)
    if by_code is None:
        by_code = _values_one_by_one(column, given, elsewhere, delimiter, notes)
    # Texts that are on none of the rows, such as the heading, must not count.
    by_code[column.tally == 0] = 0
    if np.isnan(by_code).any() and not column.sparse:
        notes.append(wording.no_values(column.name, column.lines_with("", *column.marks)))
    # A code that is out of place is the least value or the greatest.
    extremes = (np.fmin.reduce(by_code), np.fmax.reduce(by_code))
    for code in _MISSING_CODES:
        if code in extremes and _is_out_of_place(code, by_code, column.tally):
            lines = column.lines[column.cells.spread(by_code == code)].tolist()
            notes.append(wording.perhaps_missing_code(column.name, code, lines))
    whole = (by_code == np.round(by_code)).all() and np.abs(extremes).max() < _EXACT_WHOLE
    if whole:
        return column.cells.spread(by_code.astype(np.int64))
    return column.cells.spread(by_code)


def _values_one_by_one(
    column: Column, given: str | None, elsewhere: str | None, delimiter: str, notes: list[FileNote]
) -> Floats:
    """The value of each code."""
    try:
        decimal = given or find_decimal(list(column.numerals), elsewhere, delimiter)
    except Ambiguous as doubt:
        raise column.refuse(doubt.text, doubt.problem) from None
    numbers = {}
    for text in column.numerals:
        number = parse(text, decimal)
        if number is None:
            raise column.refuse(text, f"is not a number with a decimal {MARK_NAMES[decimal]}. Retype it.")
        numbers[text] = number
    _note_number_style(column, numbers, decimal, notes)
    return np.array([numbers.get(text, np.nan) for text in column.cells.all_texts()], dtype=float)


def _plain_values(
    column: Column, given: str | None, elsewhere: str | None, delimiter: str, notes: list[FileNote]
) -> Floats | None:
    """The value of each code, if the numerals are packed and were read with the right decimal mark."""
    plain = column.plain
    if plain is None:
        return None
    if given and given != plain.mark and plain.has_mark.any():
        return None
    if not given and not has_decimal_mark(plain, elsewhere, delimiter):
        return None
    cells = column.cells
    by_code = cells.values(plain.mark)
    if cells.packed is not None and plain.mark == "," and plain.has_mark.any():
        has_comma = np.concatenate([np.zeros(len(cells.texts), dtype=bool), cells.packed.has_mark])
        first = int(cells.codes[cells.spread(has_comma).argmax()])
        notes.append(wording.number_style(column.name, cells.text_of(first), by_code[first]))
    return by_code


def as_far_as_read(
    column: Column,
    first: BadCell,
    given: str | None,
    elsewhere: str | None,
    delimiter: str,
    notes: list[FileNote],
) -> Labels:
    """A column that has a bad cell. Its numbers are numbers, so that mending that cell is enough."""
    unread = [first.text]
    cells = as_labels(column, [], merge=False)
    if column.numeric:
        is_word = column.cells.holds(column.words)
        try:
            cells[~is_word] = as_numbers(column.take(~is_word), given, elsewhere, delimiter, notes)
            unread = column.words
        except ObsError:
            unread = [*column.words, *column.numerals]  # the decimal mark is in doubt
    notes.append(wording.unread_cells(column.name, first, unread, column.lines_with(*unread)))
    return cells


def _note_number_style(
    column: Column, numbers: dict[str, float], decimal: str, notes: list[FileNote]
) -> None:
    """Show how one numeral was read, if any has a decimal comma, or a comma or point between thousands."""
    for text, number in numbers.items():
        if "," in text or (decimal == "," and number != parse(text, ".")):
            notes.append(wording.number_style(column.name, text, number))
            return


def _is_out_of_place(code: int, values: Floats, counts: Codes) -> bool:
    """Whether a code such as -99 is the only negative value, or far beyond the others."""
    others = (counts > 0) & (values != code) & ~np.isnan(values)
    if counts.sum(where=others) <= 2:
        return False
    lowest = values.min(where=others, initial=np.inf)
    highest = values.max(where=others, initial=-np.inf)
    return bool(code < 0 <= lowest or abs(code) > _TIMES_FOR_CODE * max(-lowest, highest))
