"""Model formulas (Wilkinson and Rogers, 1973), read by a small parser and never evaluated as code."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from obswidgets import limits
from obswidgets.design.terms import Factors, Term
from obswidgets.errors import FormulaError, ObsError

# While a formula is being read a term is a set of factors, so that A:B and B:A are one.
_FactorSets = list[frozenset[str]]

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
    """`kind` is 'name', 'end', or the sign itself."""

    kind: str
    text: str
    position: int


def _tokens(formula: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(formula):
        group = match.lastgroup or ""
        text = match[group]
        if group == "other":
            raise FormulaError(_advice_on(text), formula, match.start())
        if group == "quoted" and not text.strip():
            raise FormulaError("These backticks hold no name. Put one in.", formula, match.start())
        if group == "sign":
            yield _Token(text, text, match.start())
        else:
            yield _Token("name", text, match.start())
    yield _Token("end", "", len(formula))


def _advice_on(stray: str) -> str:
    """What to tell someone who wrote a sign or a number that formulas here do not have."""
    if stray in _ADVICE:
        return _ADVICE[stray]
    if stray[0].isdigit():
        return (
            "A formula holds no numbers: the mean is always fitted, and a formula may be empty. "
            "A name that starts with a digit goes in backticks."
        )
    return (
        f"{stray!r} has no meaning in a formula. Use + * / : and brackets; "
        "a name with spaces or signs goes in backticks."
    )


def _interactions(left: _FactorSets, right: _FactorSets) -> _FactorSets:
    """Each term on the left with each on the right."""
    return [first | second for first in left for second in right]


class _Parser:
    """Recursive descent: ':' binds tightest, then '*' and '/' from the left, then '+'.

    `depth` counts the brackets that are open.
    """

    def __init__(self, formula: str) -> None:
        self.formula = formula
        self.tokens = list(_tokens(formula))
        self.place = 0

    def next_is(self, *kinds: str) -> bool:
        return self.tokens[self.place].kind in kinds

    def take(self) -> _Token:
        self.place += 1
        return self.tokens[self.place - 1]

    def error(self, problem: str, token: _Token | None = None) -> FormulaError:
        """An error that points at a token, by default the next."""
        if token is None:
            token = self.tokens[self.place]
        return FormulaError(problem, self.formula, token.position)

    def distinct(self, terms: _FactorSets, sign: _Token) -> _FactorSets:
        kept = list(dict.fromkeys(terms))
        if len(kept) > limits.TERMS:
            raise self.error(f"The formula has over {limits.TERMS} terms. Leave out high interactions.", sign)
        return kept

    def sum(self, depth: int) -> _FactorSets:
        terms = self.product(depth)
        while self.next_is("+"):
            sign = self.take()
            terms = self.distinct(terms + self.product(depth), sign)
        if self.next_is("("):
            raise self.error(
                "A formula calls no functions. Put a sign before the bracket, or a name with brackets in "
                "backticks. Factors need no C() or factor(), and units need no Error()."
            )
        if self.next_is("name"):
            raise self.error(
                "A sign is missing here. Add + * / or :, or put a name with spaces in backticks."
            )
        return terms

    def product(self, depth: int) -> _FactorSets:
        terms = self.interaction(depth)
        while self.next_is("*", "/"):
            sign = self.take()
            right = self.interaction(depth)
            if sign.kind == "*":
                # A*B is A + B + A:B.
                added = right + _interactions(terms, right)
            else:
                # (A + B)/C is A + B + A:B:C.
                added = [nested.union(*terms) for nested in right]
            terms = self.distinct(terms + added, sign)
        return terms

    def interaction(self, depth: int) -> _FactorSets:
        terms = self.atom(depth)
        while self.next_is(":"):
            sign = self.take()
            terms = self.distinct(_interactions(terms, self.atom(depth)), sign)
        return terms

    def atom(self, depth: int) -> _FactorSets:
        """A factor's name, or a formula in brackets."""
        if self.next_is("name"):
            return [frozenset([self.take().text])]
        if not self.next_is("("):
            raise self.error("A factor's name is missing here. Add one, or remove the spare sign.")
        bracket = self.take()
        if depth >= limits.FORMULA_NESTING:
            raise self.error(f"Brackets nest over {limits.FORMULA_NESTING} deep. Remove some.", bracket)
        terms = self.sum(depth + 1)
        if not self.next_is(")"):
            raise self.error("This bracket is never closed. Add a ')'.", bracket)
        self.take()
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
    if parser.next_is("end"):
        return ()
    factors = _factors_among(parser.tokens)
    limits.require_within(len(factors), limits.FACTORS, "factors", "Leave some out, or combine them.")
    factor_sets = parser.sum(depth=0)
    if not parser.next_is("end"):
        raise parser.error("This bracket was never opened. Remove it, or add a '('.")
    by_degree = sorted(factor_sets, key=len)
    return tuple(Term(sorted(factor_set, key=factors.index)) for factor_set in by_degree)


def written_factors(formula: str) -> Factors:
    """The factors of a formula, in the order in which it names them."""
    return _factors_among(_tokens(formula))


def _factors_among(tokens: Iterable[_Token]) -> Factors:
    return tuple(dict.fromkeys(token.text for token in tokens if token.kind == "name"))


def quote(name: str) -> str:
    """A factor's name as a formula needs it."""
    if re.fullmatch(_NAME, name):
        return name
    return f"`{name}`"


def write(terms: Iterable[Factors]) -> str:
    """A formula for these terms."""
    return " + ".join(Term(map(quote, term)).name for term in terms)
