"""A typed answer cut into numbers, names and signs."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from obswidgets.errors import ObsError

# The most characters in an answer.
LONGEST = 2_000

# A sum of products: each set of factors has its coefficient, and the empty set is the constant.
Sum: TypeAlias = dict[frozenset[str], Fraction]
CONSTANT: frozenset[str] = frozenset()
# A sign, or a number or a name as a sum of one term.
Token: TypeAlias = str | Sum
# What may be typed, and the factors that each word stands for.
Words: TypeAlias = Mapping[str, tuple[str, ...]]

# Words that dress a name, as in MS(block) or σ²_block. Each is read as a mark beside the factors.
VARIANCE = "\0variance"
FIXED = "\0fixed"
ERROR = "\0error"
FILLER = "\0"
MARKS = frozenset({VARIANCE, FIXED, ERROR, FILLER})

_WORD_END = r"(?![^\W\d_])"
_DRESSING = {
    # A name may follow at once, as in σ²block.
    VARIANCE: r"(?:σ|\\?sigma|s)\s*(?:²|\^\s*2|\*\*\s*2|2|squared?)|variance|var",
    FIXED: r"(?:φ|ϕ|θ|\\?phi|q)" + _WORD_END,
    ERROR: r"(?:errors?|residuals?|resid|within|mse|e)" + _WORD_END,
    FILLER: r"(?:mean squares?|ms|interaction|effects?|between|among|the|an?|each|of|for|in|line)"
    + _WORD_END,
}
_SIGNS = {"−": "-", "–": "-", "÷": "/", "[": "(", "{": "(", "]": ")", "}": ")"} | dict.fromkeys("×·:∗", "*")
_NUMBER = re.compile(r"(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,2}(?![0-9]))?")
_SPELT_SIGNS = {
    "*": re.compile(f"(?:x|by|times){_WORD_END}", re.IGNORECASE),
    "√": re.compile("√|sqrt", re.IGNORECASE),
}
# A short label that cannot be read, such as "F =".
_LABEL = re.compile(r"[^=]{1,12}=")
# An underscore, and the two characters that a subscript stands between.
_SUBSCRIPT_MARKS = "_\x0e\x0f"
_LONGEST_QUOTED = 40

# Of two readings that are equally long, the one of higher rank is taken.
_RANK_OF_LETTERS = 0
_RANK_OF_DRESSING = 1
_RANK_OF_WORD = 2
_RANK_OF_WORD_IN_ITS_OWN_CASE = 3


class Unreadable(ObsError):
    """An answer that says nothing to mark. It does not count as a try."""


class _Name(NamedTuple):
    """A way to read the first `length` characters as a name."""

    length: int
    rank: int
    factors: frozenset[str]


def tokens_of(text: str, words: Words) -> list[Token]:
    if len(text) > LONGEST:
        raise Unreadable(f"That is longer than {LONGEST:,} characters. Type the answer alone.")
    tokens: list[Token] = []
    while True:
        text = text.lstrip().lstrip(_SUBSCRIPT_MARKS).lstrip()
        if not text:
            return tokens
        token, length = _first_token(text, words)
        if token == "=":
            # What stands before an equals sign names the answer, or is the working.
            tokens = []
        elif token is not None:
            tokens.append(token)
        text = text[length:]


def _first_token(text: str, words: Words) -> tuple[Token | None, int]:
    """The token that the text starts with, or None for what means nothing, and its length."""
    number = _NUMBER.match(text)
    name = _first_name(text, words)
    if number and (name is None or number.end() > name.length):
        return {CONSTANT: Fraction(number[0].replace(",", "."))}, number.end()
    if name:
        return {name.factors: Fraction(1)}, name.length
    for sign, pattern in _SPELT_SIGNS.items():
        spelt = pattern.match(text)
        if spelt:
            return sign, spelt.end()
    sign = _SIGNS.get(text[0], text[0])
    if sign in "+-*/()=":
        return sign, 1
    label = _LABEL.match(text)
    if label:
        return "=", label.end()
    if text[0] in _SUBSCRIPT_MARKS or text == ".":
        return None, 1
    word = re.findall(r"\w+|.", text, re.DOTALL)[0]
    raise Unreadable(f"“{word[:_LONGEST_QUOTED]}” cannot be read here.")


def _first_name(text: str, words: Words) -> _Name | None:
    """The longest word or phrase that the text starts with. Case counts only between equals."""
    readings = _as_words(text, words) + _as_dressing(text)
    if not readings:
        return _as_letters(text, words)
    return max(readings, key=lambda name: (name.length, name.rank))


def _as_words(text: str, words: Words) -> list[_Name]:
    readings = []
    for word, factors in words.items():
        if not word.strip(" _-"):
            continue
        # Spaces, underscores and hyphens may stand for one another, or be left out.
        pieces = [re.escape(piece) for piece in re.split(r"[\s_-]+", word)]
        match = re.match(r"[\s_-]*".join(pieces) + _WORD_END, text, re.IGNORECASE)
        if match:
            rank = _RANK_OF_WORD_IN_ITS_OWN_CASE if match[0] == word else _RANK_OF_WORD
            readings.append(_Name(match.end(), rank, frozenset(factors)))
    return readings


def _as_dressing(text: str) -> list[_Name]:
    readings = []
    for mark, pattern in _DRESSING.items():
        match = re.match(pattern, text, re.IGNORECASE)
        if match:
            readings.append(_Name(match.end(), _RANK_OF_DRESSING, frozenset([mark])))
    return readings


def _as_letters(text: str, words: Words) -> _Name | None:
    """AB, AxB and MSAB for A:B, where factors are single letters."""
    match = re.match(r"(?:ms)?([^\W\d_]+)", text, re.IGNORECASE)
    if not match:
        return None
    factors: set[str] = set()
    for letter in match[1].replace("x", ""):
        meant = words.get(letter) or words.get(letter.swapcase())
        if not meant:
            return None
        factors.update(meant)
    if not factors:
        return None
    return _Name(match.end(), _RANK_OF_LETTERS, frozenset(factors))
