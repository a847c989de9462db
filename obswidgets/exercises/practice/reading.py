"""Typed answers, read as arithmetic on numbers and the names of terms. Nothing is run as code."""

import math
import re
from fractions import Fraction

from obswidgets.exercises.practice.tokens import CONSTANT, Sum, Token, Unreadable, Words, tokens_of

# These keep a runaway answer from holding up the kernel.
_DEEPEST_BRACKETS = 20
_MOST_TERMS = 300
# A square root is kept as a fraction with so many decimals.
_ROOT_DECIMALS = 20

_THOUSANDS_SEPARATOR = re.compile(r"(?<=[0-9])[, ](?=[0-9]{3}(?![0-9]))")
_TRAILING_DF = re.compile(r"\s*d\.?f\.?\s*$")


def _is_number(value: Token | None) -> bool:
    return isinstance(value, dict) and set(value) == {CONSTANT}


def _product(first: Sum, second: Sum) -> Sum:
    if len(first) * len(second) > _MOST_TERMS:
        raise Unreadable("That multiplies out to too many terms.")
    result: Sum = {}
    for first_factors, first_coefficient in first.items():
        for second_factors, second_coefficient in second.items():
            factors = first_factors | second_factors
            result[factors] = result.get(factors, 0) + first_coefficient * second_coefficient
    return result


def _square_root(value: Sum) -> Sum:
    if not _is_number(value) or value[CONSTANT] < 0:
        raise Unreadable("Only a positive number has a square root.")
    scale = 10**_ROOT_DECIMALS
    return {CONSTANT: Fraction(math.isqrt(int(value[CONSTANT] * scale**2)), scale)}


class _Parser:
    """Sums of products. It stops before a division by anything but a number: that is a ratio's bar."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.at = 0

    def peek(self) -> Token | None:
        if self.at < len(self.tokens):
            return self.tokens[self.at]
        return None

    def take(self, *signs: str) -> str | None:
        """Move past the next token if it is one of these signs, and say which."""
        token = self.peek()
        if isinstance(token, str) and token in signs:
            self.at += 1
            return token
        return None

    def sum(self, depth: int = 0) -> Sum:
        total: Sum = {}
        sign: str | None = self.take("+", "-") or "+"
        while sign:
            for factors, coefficient in self.product(depth).items():
                if sign == "-":
                    coefficient = -coefficient
                total[factors] = total.get(factors, 0) + coefficient
            sign = self.take("+", "-")
        return total

    def product(self, depth: int) -> Sum:
        value = self.item(depth)
        while True:
            start = self.at
            if self.take("/"):
                divisor = self.item(depth)
                if not _is_number(divisor):
                    self.at = start
                    return value
                if divisor[CONSTANT] == 0:
                    raise Unreadable("That divides by zero.")
                value = _product(value, {CONSTANT: 1 / divisor[CONSTANT]})
            elif self.take("*") or self.is_product_implied():
                value = _product(value, self.item(depth))
            else:
                return value

    def is_product_implied(self) -> bool:
        """Whether another item follows with no sign, as in '3 block' or '(5 - 1)(3 - 1)'."""
        following = self.peek()
        if _is_number(following) and _is_number(self.tokens[self.at - 1]):
            raise Unreadable("Two numbers stand side by side, with no sign between them.")
        return following in ("(", "√") or isinstance(following, dict)

    def item(self, depth: int) -> Sum:
        """A number, a name, a square root or a sum in brackets."""
        if depth > _DEEPEST_BRACKETS:
            raise Unreadable("That has too many brackets.")
        if self.take("√"):
            return _square_root(self.item(depth + 1))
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


def read(text: str, words: Words) -> list[Sum]:
    """One sum, or the two sides of a ratio. The sides need no brackets."""
    parser = _Parser(tokens_of(text, words))
    sides = [parser.sum()]
    if parser.take("/"):
        sides.append(parser.sum())
    if parser.peek() is not None:
        raise Unreadable("The brackets or the division signs do not match.")
    return sides


def read_numbers(text: str) -> list[Fraction]:
    """The value of some arithmetic. 1,250 has two readings."""
    spellings = dict.fromkeys([text, _THOUSANDS_SEPARATOR.sub("", text)])
    values = []
    fault = Unreadable("That is no number.")
    for spelling in spellings:
        try:
            sides = read(_TRAILING_DF.sub("", spelling), {})
        except Unreadable as error:
            fault = error
            continue
        if len(sides) == 1 and _is_number(sides[0]):
            values.append(sides[0][CONSTANT])
    if not values:
        raise fault
    return values
