"""Numbers as people write them: decimal points or commas, thousands separators, marks for missing values."""

import math
import re
from collections.abc import Iterable
from statistics import median

from obswidgets.data.grid import Stored

# 'None', 'nil' and 'nd' are not here: in a column of counts they may well mean zero.
_MISSING = {"", ".", "..", "*", "**", "-", "--", "---", "–", "—", "−", "?"}
_MISSING |= {"na", "n/a", "n.a.", "nan", "<na>", "#n/a", "null", "missing"}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(([, '’])\d{3}(\2\d{3})*|(,\d\d)+,\d{3})(\.\d+)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. '’])\d{3}(\1\d{3})*(,\d+)?", re.ASCII),
}
_TO_ASCII = str.maketrans("−–－＋．，０１２３４５６７８９", "---+.,0123456789")
MARK_NAMES = {".": "point", ",": "comma"}


class Ambiguous(Exception):
    """A numeral that cannot be read with confidence. The caller knows its line and column."""

    def __init__(self, text: str, problem: str) -> None:
        self.text, self.problem = text, problem


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def parse(text: str, decimal: str) -> float | None:
    """The number, if the text is one where `decimal` is the decimal mark."""
    if type(text) is Stored:
        decimal = "."
    if not text.isascii():
        text = text.translate(_TO_ASCII)
    other = "," if decimal == "." else "."
    if other in text or not _PLAIN.fullmatch(text.replace(",", ".")):
        if not _GROUPED[decimal].fullmatch(text):
            return None
        text = re.sub(f"[{other} '’]", "", text)
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def is_number(text: str) -> bool:
    return parse(text, ".") is not None or parse(text, ",") is not None


def sure_marks(texts: Iterable[str]) -> dict[str, list[str]]:
    """For each decimal mark, the numerals that can be read with it alone."""
    sure: dict[str, list[str]] = {".": [], ",": []}
    for text in texts:
        if "." in text or "," in text:
            point, comma = parse(text, ".") is not None, parse(text, ",") is not None
            if point != comma:
                sure["." if point else ","].append(text)
    return sure


def find_decimal(texts: list[str], elsewhere: str | None, delimiter: str) -> str:
    """The decimal mark of a column of numerals. `elsewhere` is the mark that other columns surely use."""
    sure = sure_marks(texts)
    if sure["."] and sure[","]:
        rare, usual = sorted(sure, key=lambda mark: len(sure[mark]))
        problem = f"has a decimal {MARK_NAMES[rare]}, but others have a decimal {MARK_NAMES[usual]}"
        raise Ambiguous(sure[rare][0], f"{problem}. Retype it.")
    proven = next((mark for mark in sure if sure[mark]), None)
    doubtful = [text for text in texts if ("." in text or "," in text) and _has_two_readings(text)]
    if not doubtful:
        return proven or "."

    mark = "." if "." in doubtful[0] else ","
    other = "," if mark == "." else "."
    unsure = set(doubtful)
    rest = [abs(parse(text, proven or ".") or 0) for text in texts if text not in unsure]
    as_decimal = median(abs(parse(text, "." if "." in text else ",") or 0) for text in doubtful)
    # 987 beside 1,234 speaks for thousands, and 5.6 beside 6,123 for a decimal mark.
    size = median(rest) if rest else 0
    like_thousands, like_decimals = size > 30 * as_decimal, bool(rest) and max(rest) < 10 * as_decimal
    if any(other in text for text in doubtful):
        stray = min(([text for text in doubtful if sign in text] for sign in ".,"), key=len)
        raise Ambiguous(stray[0], "does not use the same mark as the other numbers. Retype it.")
    if proven == mark:
        if not like_thousands or len(sure[mark]) > len(rest) / 2 and mark == "." and delimiter != ";":
            return mark
    elif proven or elsewhere == other and delimiter != ",":
        if not like_decimals:
            return other
    elif delimiter == ",":
        if mark == "." or like_thousands or elsewhere == "." and not like_decimals:
            return "."
    elif not like_thousands and (elsewhere == mark or (mark == ",") == (delimiter == ";")):
        return mark
    text = doubtful[0]
    raise Ambiguous(
        text,
        f"may be {parse(text, mark):g} or {parse(text, other):g}. Retype it, or name the file's decimal mark "
        "with decimal='.' or decimal=','.",
    )


def _has_two_readings(text: str) -> bool:
    point, comma = parse(text, "."), parse(text, ",")
    return point is not None and comma is not None and point != comma
