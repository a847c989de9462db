"""Numbers as people write them: decimal points or commas, thousands separators, marks for missing values."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Floats
from obswidgets.data import cures
from obswidgets.data.packed import Packed
from obswidgets.notes import Note

# 'None', 'nil' and 'nd' are not here: in a column of counts they may well mean zero.
_MISSING = {"", ".", "..", "*", "**", "-", "--", "---", "–", "—", "−", "?"}
_MISSING |= {"na", "n/a", "n.a.", "nan", "<na>", "#n/a", "null", "missing"}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# With thousands set apart, for each decimal mark: 1,234.5 or 1'234.5 or 1,23,456.5, and 1.234,5 or 1 234,5.
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(([, '’])\d{3}(\2\d{3})*|(,\d\d)+,\d{3})(\.\d+)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. '’])\d{3}(\1\d{3})*(,\d+)?", re.ASCII),
}
_TO_ASCII = str.maketrans("−–－＋．，０１２３４５６７８９", "---+.,0123456789")
MARK_NAMES = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}

# The two readings of 1,234 are 1,000 times apart. The other numbers of its column speak for the larger
# if their median is this many times the smaller, and for the smaller if none is that many times it.
_TIMES_FOR_THOUSANDS = 30
_TIMES_FOR_DECIMALS = 10


class Stored(str):
    """A number that a workbook stores as a number, so that its point is surely a decimal point."""

    __slots__ = ()


class Ambiguous(Exception):
    """A numeral that cannot be read with confidence. The caller knows its line and column."""

    def __init__(self, text: str, problem: str) -> None:
        self.text = text
        self.problem = problem


def is_missing(text: str) -> bool:
    """Whether the text is a usual mark for a missing value."""
    return text.casefold() in _MISSING


def parse(text: str, decimal: str) -> float | None:
    """The number, if the text is one where `decimal` is the decimal mark."""
    if type(text) is Stored:
        decimal = "."
    if not text.isascii():
        text = text.translate(_TO_ASCII)
    separator = _OTHER_MARK[decimal]
    if separator in text or not _PLAIN.fullmatch(text.replace(",", ".")):
        if not _GROUPED[decimal].fullmatch(text):
            return None
        text = re.sub(f"[{separator} '’]", "", text)
    value = float(text.replace(",", "."))
    if not math.isfinite(value):
        return None
    return value


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    if text[:1].isalpha():
        return False  # as most labels are, and this is quick
    return parse(text, ".") is not None or parse(text, ",") is not None


def sure_marks(texts: Iterable[str]) -> dict[str, list[str]]:
    """For each decimal mark, the numerals that can be read with it alone."""
    sure: dict[str, list[str]] = {".": [], ",": []}
    for text in texts:
        if "." not in text and "," not in text:
            continue
        reads_with_point = parse(text, ".") is not None
        reads_with_comma = parse(text, ",") is not None
        if reads_with_point and not reads_with_comma:
            sure["."].append(text)
        elif reads_with_comma and not reads_with_point:
            sure[","].append(text)
    return sure


def find_decimal(texts: list[str], elsewhere: str | None, delimiter: str) -> str:
    """The decimal mark of a column of numerals. `elsewhere` is the mark that other columns surely use."""
    sure = sure_marks(texts)
    proven = _proven_mark(sure)
    doubtful = [text for text in texts if ("." in text or "," in text) and _has_two_readings(text)]
    if not doubtful:
        return proven or "."

    # The question is whether this mark, as in 1,234, is a decimal mark or sets thousands apart.
    mark = _shared_mark(doubtful)
    in_doubt = set(doubtful)
    others = np.array([_magnitude(text, proven or ".") for text in texts if text not in in_doubt])
    sizes = _compare_sizes(others, np.array([_magnitude(text, mark) for text in doubtful]))
    decimal = _settle_doubt(mark, proven, len(sure[mark]), sizes, elsewhere, delimiter)
    if decimal is None:
        text = doubtful[0]
        readings = f"may be {parse(text, mark):g} or {parse(text, _OTHER_MARK[mark]):g}. "
        raise Ambiguous(text, Note(readings, cures.name_decimal_mark()))
    return decimal


def has_decimal_mark(plain: Packed, elsewhere: str | None, delimiter: str) -> bool:
    """Whether `find_decimal` would take the mark in these numerals for their decimal mark."""
    doubtful = plain.has_two_readings()
    if not doubtful.any():
        return True
    sure = int(np.count_nonzero(plain.has_mark & ~doubtful))
    proven = None
    if sure:
        proven = plain.mark
    sizes = _compare_sizes(np.abs(plain.values[~doubtful]), np.abs(plain.values[doubtful]))
    return _settle_doubt(plain.mark, proven, sure, sizes, elsewhere, delimiter) == plain.mark


def _settle_doubt(
    mark: str, proven: str | None, sure: int, sizes: "_Sizes", elsewhere: str | None, delimiter: str
) -> str | None:
    """The decimal mark, if the evidence shows it. `sure` counts the numerals that need `mark` for it."""
    other = _OTHER_MARK[mark]
    if proven == mark:
        mostly_points = mark == "." and sure > sizes.undoubted / 2 and delimiter != ";"
        if mostly_points or not sizes.like_thousands:
            return mark
    elif proven or (elsewhere == other and delimiter != ","):
        if not sizes.like_decimals:
            return other
    elif delimiter == ",":
        # A file set apart by commas seldom has decimal commas.
        if mark == "." or sizes.like_thousands or (elsewhere == "." and not sizes.like_decimals):
            return "."
    else:
        # Semicolons go with decimal commas, and other delimiters with points.
        suits_delimiter = (mark == ",") == (delimiter == ";")
        if (elsewhere == mark or suits_delimiter) and not sizes.like_thousands:
            return mark
    return None


def _proven_mark(sure: dict[str, list[str]]) -> str | None:
    """The mark that some numerals need. A column that needs both is refused."""
    rare, usual = sorted(sure, key=lambda mark: len(sure[mark]))
    if sure[rare]:
        problem = f"has a decimal {MARK_NAMES[rare]}, but others have a decimal {MARK_NAMES[usual]}"
        raise Ambiguous(sure[rare][0], f"{problem}. Retype it.")
    if sure[usual]:
        return usual
    return None


def _has_two_readings(text: str) -> bool:
    with_point = parse(text, ".")
    with_comma = parse(text, ",")
    return with_point is not None and with_comma is not None and with_point != with_comma


def _shared_mark(doubtful: list[str]) -> str:
    """The mark that all the doubtful numerals hold. A column with both 1.234 and 1,234 is refused."""
    mark = ","
    if "." in doubtful[0]:
        mark = "."
    if any(_OTHER_MARK[mark] in text for text in doubtful):
        with_point = [text for text in doubtful if "." in text]
        with_comma = [text for text in doubtful if "," in text]
        fewer = min(with_point, with_comma, key=len)
        raise Ambiguous(fewer[0], "does not use the same mark as the other numbers. Retype it.")
    return mark


class _Sizes(NamedTuple):
    """What a column's other numbers say of the doubtful ones."""

    undoubted: int  # how many other numerals there are
    like_thousands: bool  # as 987 says of 1,234
    like_decimals: bool  # as 5.6 says of 6,123


def _compare_sizes(others: Floats, doubtful: Floats) -> _Sizes:
    """Both are magnitudes, and the doubtful ones are read as decimals."""
    if not len(others):
        return _Sizes(undoubted=0, like_thousands=False, like_decimals=False)
    as_decimal = np.median(doubtful)
    return _Sizes(
        undoubted=len(others),
        like_thousands=bool(np.median(others) > _TIMES_FOR_THOUSANDS * as_decimal),
        like_decimals=bool(others.max() < _TIMES_FOR_DECIMALS * as_decimal),
    )


def _magnitude(text: str, decimal: str) -> float:
    return abs(parse(text, decimal) or 0)
