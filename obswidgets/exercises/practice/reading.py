"""Typed answers, read as arithmetic on numbers and the names of terms. Nothing is run as code."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction

from obswidgets.errors import ObsError

LONGEST, DEEPEST, MOST_TERMS = 2_000, 20, 300

# A sum of products: each set of factors has its coefficient, and the empty set is the constant.
Sum = dict[frozenset[str], Fraction]
ONE: frozenset[str] = frozenset()

# Words that dress a name, as in MS(block) or σ²_block. Each is read as a mark beside the factors.
VARIANCE, FIXED, ERROR, DRESS = "\0variance", "\0fixed", "\0error", "\0"
MARKS = frozenset({VARIANCE, FIXED, ERROR, DRESS})
_DRESSING = {
    VARIANCE: r"(?:σ|\\?sigma|s)\s*(?:²|\^\s*2|\*\*\s*2|2|squared?)|variance|var",
    FIXED: r"φ|ϕ|θ|\\?phi|q",
    ERROR: r"errors?|residuals?|resid|within|mse|e",
    DRESS: r"mean squares?|ms|interaction|effects?|between|among|the|an?|each|of|for|in|line",
}
_SIGNS = {"−": "-", "–": "-", "÷": "/", "[": "(", "{": "(", "]": ")", "}": ")"} | dict.fromkeys("×·:∗", "*")
_NUMBER = re.compile(r"(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,2}(?![0-9]))?")
_WORD_END = r"(?![^\W\d_])"


class Unreadable(ObsError):
    """An answer that says nothing to mark. It does not count as a try."""


def _name_at(text: str, words: Mapping[str, tuple[str, ...]]) -> tuple[int, frozenset[str]] | None:
    """The longest word or phrase that the text starts with. Case counts only between equals."""
    found: list[tuple[int, int, frozenset[str]]] = []
    for word, factors in words.items():
        pattern = r"[\s_-]*".join(map(re.escape, re.split(r"[\s_-]+", word)))
        if word.strip(" _-") and (match := re.match(pattern + _WORD_END, text, re.IGNORECASE)):
            found.append((match.end(), 2 + (match[0] == word), frozenset(factors)))
    for mark, pattern in _DRESSING.items():
        if match := re.match(f"(?:{pattern}){'' if mark == VARIANCE else _WORD_END}", text, re.IGNORECASE):
            found.append((match.end(), 1, frozenset([mark])))
    if not found and (match := re.match(r"(?:ms)?([^\W\d_]+)", text, re.IGNORECASE)):
        # AB and MSAB for A:B, where factors are single letters.
        letters = [words.get(c) or words.get(c.swapcase()) for c in match[1].replace("x", "")]
        if letters and all(letters):
            found.append((match.end(), 0, frozenset(f for factors in letters for f in factors or ())))
    best = max(found, key=lambda item: item[:2], default=None)
    return best and (best[0], best[2])


def _tokens(text: str, words: Mapping[str, tuple[str, ...]]) -> list[str | Sum]:
    if len(text) > LONGEST:
        raise Unreadable(f"That is longer than {LONGEST:,} characters. Type the answer alone.")
    tokens: list[str | Sum] = []
    while text := text.lstrip().lstrip("_\x0e\x0f").lstrip():
        number, name = _NUMBER.match(text), _name_at(text, words)
        if name and not (number and number.end() > name[0]):
            tokens.append({name[1]: Fraction(1)})
            used = name[0]
        elif number:
            tokens.append({ONE: Fraction(number[0].replace(",", "."))})
            used = number.end()
        elif times := re.match(f"(?:x|by|times){_WORD_END}", text, re.IGNORECASE):
            tokens.append("*")
            used = times.end()
        elif root := re.match("√|sqrt", text, re.IGNORECASE):
            tokens.append("√")
            used = root.end()
        elif (sign := _SIGNS.get(text[0], text[0])) in "+-*/()=":
            # What stands before an equals sign names the answer, or is the working.
            tokens, used = [] if sign == "=" else [*tokens, sign], 1
        elif label := re.match(r"[^=]{1,12}=", text):
            tokens, used = [], label.end()
        elif text[0] in "_\x0e\x0f" or text == ".":
            used = 1
        else:
            word = re.match(r"\w+|.", text, re.DOTALL)
            raise Unreadable(f"“{word and word[0][:40]}” cannot be read here.")
        text = text[used:]
    return tokens


def _product(first: Sum, second: Sum) -> Sum:
    if len(first) * len(second) > MOST_TERMS:
        raise Unreadable("That multiplies out to too many terms.")
    result: Sum = {}
    for a, x in first.items():
        for b, y in second.items():
            result[a | b] = result.get(a | b, 0) + x * y
    return result


class _Parser:
    """Sums of products. It stops before a division by anything but a number: that is a ratio's bar."""

    def __init__(self, tokens: list[str | Sum]) -> None:
        self.tokens, self.at = tokens, 0

    def peek(self) -> str | Sum | None:
        return self.tokens[self.at] if self.at < len(self.tokens) else None

    def take(self, *signs: str) -> str | None:
        token = self.peek()
        if isinstance(token, str) and token in signs:
            self.at += 1
            return token
        return None

    def sum(self, depth: int = 0) -> Sum:
        total: Sum = {}
        sign: str | None = self.take("+", "-") or "+"
        while sign:
            for factors, value in self.product(depth).items():
                total[factors] = total.get(factors, 0) + (value if sign == "+" else -value)
            sign = self.take("+", "-")
        return total

    def product(self, depth: int) -> Sum:
        value = self.item(depth)
        while True:
            start = self.at
            if self.take("/"):
                divisor = self.item(depth)
                if set(divisor) != {ONE}:
                    self.at = start
                    return value
                if not divisor[ONE]:
                    raise Unreadable("That divides by zero.")
                value = _product(value, {ONE: 1 / divisor[ONE]})
            elif self.take("*") or self.peek() in ("(", "√") or isinstance(self.peek(), dict):
                if self.at == start and all(
                    isinstance(t, dict) and ONE in t for t in (self.tokens[start - 1], self.tokens[start])
                ):
                    raise Unreadable("Two numbers stand side by side, with no sign between them.")
                value = _product(value, self.item(depth))
            else:
                return value

    def item(self, depth: int) -> Sum:
        if depth > DEEPEST:
            raise Unreadable("That has too many brackets.")
        if self.take("√"):
            inner = self.item(depth + 1)
            if set(inner) != {ONE} or inner[ONE] < 0:
                raise Unreadable("Only a positive number has a square root.")
            return {ONE: Fraction(math.isqrt(int(inner[ONE] * 10**40)), 10**20)}
        if self.take("("):
            inner = self.sum(depth + 1)
            if not self.take(")"):
                raise Unreadable("A bracket is not closed.")
            return inner
        token = self.peek()
        if not isinstance(token, dict):
            raise Unreadable("Something is missing before or after a sign.")
        self.at += 1
        return token


def read(text: str, words: Mapping[str, tuple[str, ...]]) -> list[Sum]:
    """One sum, or the two sides of a ratio. The sides need no brackets."""
    parser = _Parser(_tokens(text, words))
    sides = [parser.sum()]
    if parser.take("/"):
        sides.append(parser.sum())
    if parser.peek() is not None:
        raise Unreadable("The brackets or the division signs do not match.")
    return sides


def read_numbers(text: str) -> list[Fraction]:
    """The value of some arithmetic. 1,250 has two readings."""
    spellings = [text, re.sub(r"(?<=[0-9])[, ](?=[0-9]{3}(?![0-9]))", "", text)]
    values, fault = [], Unreadable("That is no number.")
    for spelling in dict.fromkeys(spellings):
        try:
            sides = read(re.sub(r"\s*d\.?f\.?\s*$", "", spelling), {})
        except Unreadable as error:
            fault = error
            continue
        if len(sides) == 1 and set(sides[0]) == {ONE}:
            values.append(sides[0][ONE])
    if not values:
        raise fault
    return values
