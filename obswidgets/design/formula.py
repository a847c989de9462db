"""Model formulas (Wilkinson and Rogers, 1973), read by a small parser and never evaluated as code."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from obswidgets import limits
from obswidgets.design.terms import Term
from obswidgets.errors import FormulaError, ObsError

_Terms = list[frozenset[str]]

_NAME = r"(?:[^\W\d]|\.(?!\d))[\w.]*"
_TOKEN = re.compile(rf"(?P<name>{_NAME})|`(?P<quoted>[^`]*)`|(?P<sign>[+*/:()])|(?P<other>\d[\w.]*|\S)")
_ADVICE = {
    "`": "This backtick is never closed. Put one on each side of the name.",
    "~": "A formula here has no '~' and no response. Keep only what stands to the right of it.",
    "-": "Terms cannot be removed with '-'. List the terms that you want, or put the name in backticks.",
    "^": "'^' is not supported. Write out the terms, as in A*B + A*C + B*C.",
    "|": "There is no '(1|block)' here. Put block in the units formula.",
    ",": "Terms are not separated by commas. Join them with '+'.",
    "%": "'%in%' is not supported. Write B nested in A as A/B, and put a name with '%' in backticks.",
}


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def _tokens(formula: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(formula):
        kind = match.lastgroup or ""
        text = match[kind]
        if kind == "other":
            advice = f"{text!r} has no meaning in a formula. Use + * / : and brackets; "
            advice += "a name with spaces or signs goes in backticks."
            if text[0].isdigit():
                advice = "A formula holds no numbers: the mean is always fitted, and a formula may be "
                advice += "empty. A name that starts with a digit goes in backticks."
            raise FormulaError(_ADVICE.get(text, advice), formula, match.start())
        if kind == "quoted" and not text.strip():
            raise FormulaError("These backticks hold no name. Put one in.", formula, match.start())
        yield _Token(text if kind == "sign" else "name", text, match.start())
    yield _Token("end", "", len(formula))


class _Parser:
    """Recursive descent: ':' binds tightest, then '*' and '/' from the left, then '+'."""

    def __init__(self, formula: str) -> None:
        self.formula = formula
        self.tokens = list(_tokens(formula))
        self.at = 0

    def take(self, *kinds: str) -> _Token | None:
        token = self.tokens[self.at]
        if token.kind not in kinds:
            return None
        self.at += 1
        return token

    def error(self, problem: str, token: _Token | None = None) -> FormulaError:
        return FormulaError(problem, self.formula, (token or self.tokens[self.at]).position)

    def distinct(self, terms: Iterable[frozenset[str]], sign: _Token) -> _Terms:
        kept = list(dict.fromkeys(terms))
        if len(kept) > limits.TERMS:
            raise self.error(f"The formula has over {limits.TERMS} terms. Leave out high interactions.", sign)
        return kept

    def sum(self, depth: int) -> _Terms:
        terms = self.product(depth)
        while sign := self.take("+"):
            terms = self.distinct([*terms, *self.product(depth)], sign)
        token = self.tokens[self.at]
        if token.kind == "(":
            raise self.error(
                "A formula calls no functions. Put a sign before the bracket, or a name with brackets in "
                "backticks. Factors need no C() or factor(), and units need no Error()."
            )
        if token.kind == "name":
            raise self.error(
                "A sign is missing here. Add + * / or :, or put a name with spaces in backticks."
            )
        return terms

    def product(self, depth: int) -> _Terms:
        terms = self.interaction(depth)
        while sign := self.take("*", "/"):
            right = self.interaction(depth)
            if sign.kind == "*":
                added = [*right, *(a | b for a in terms for b in right)]
            else:
                added = [b.union(*terms) for b in right]
            terms = self.distinct([*terms, *added], sign)
        return terms

    def interaction(self, depth: int) -> _Terms:
        terms = self.atom(depth)
        while sign := self.take(":"):
            right = self.atom(depth)
            terms = self.distinct([a | b for a in terms for b in right], sign)
        return terms

    def atom(self, depth: int) -> _Terms:
        if name := self.take("name"):
            return [frozenset([name.text])]
        bracket = self.take("(")
        if not bracket:
            raise self.error("A factor's name is missing here. Add one, or remove the spare sign.")
        if depth >= limits.FORMULA_NESTING:
            raise self.error(f"Brackets nest over {limits.FORMULA_NESTING} deep. Remove some.", bracket)
        terms = self.sum(depth + 1)
        if not self.take(")"):
            raise self.error("This bracket is never closed. Add a ')'.", bracket)
        return terms


def parse(formula: str) -> tuple[Term, ...]:
    """The terms of a formula in R's order: by degree, then as written."""
    if not isinstance(formula, str):
        raise ObsError(f"A formula is text, such as 'variety*nitrogen', not a {type(formula).__name__}.")
    limits.require_within(len(formula), limits.FORMULA_LENGTH, "characters in a formula", "Shorten it.")
    return _parse(formula)


# Every switch in the explorer makes several designs from the same formulas.
@lru_cache(maxsize=64)
def _parse(formula: str) -> tuple[Term, ...]:
    parser = _Parser(formula)
    if parser.take("end"):
        return ()
    factors = list(dict.fromkeys(token.text for token in parser.tokens if token.kind == "name"))
    limits.require_within(len(factors), limits.FACTORS, "factors", "Leave some out, or combine them.")
    terms = parser.sum(0)
    if not parser.take("end"):
        raise parser.error("This bracket was never opened. Remove it, or add a '('.")
    return tuple(Term(f for f in factors if f in term) for term in sorted(terms, key=len))


def written_factors(formula: str) -> Term:
    """The factors of a formula, in the order in which it names them."""
    return tuple(dict.fromkeys(token.text for token in _tokens(formula) if token.kind == "name"))


def term_name(term: Iterable[str]) -> str:
    return ":".join(term)


def quote(name: str) -> str:
    """A factor's name as a formula needs it."""
    return name if re.fullmatch(_NAME, name) else f"`{name}`"


def write(terms: Iterable[Term]) -> str:
    """A formula for these terms."""
    return " + ".join(term_name(map(quote, term)) for term in terms)
