"""Model formulas (Wilkinson and Rogers, 1973), read by a small parser and never evaluated as code."""

import re
from collections.abc import Container, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from obswidgets import limits
from obswidgets.design.curves import Curve, with_columns
from obswidgets.design.terms import Factors, Term
from obswidgets.errors import FormulaError, ObsError

# While a formula is being read a term is a set of factors, so that A:B and B:A are one.
_FactorSets = list[frozenset[str]]

_NAME = r"(?:[^\W\d]|\.(?!\d))[\w.]*"
_TOKEN = re.compile(
    r"(?P<call>linear|poly)\s*\((?P<arguments>(?:`[^`]*`|[^`()])*)(?P<closed>\))?"
    r"|\^\s*(?P<power>[\w.]*)"
    rf"|(?P<name>{_NAME})|`(?P<quoted>[^`]*)`|(?P<sign>[-+*/:()])|(?P<other>\d[\w.]*|\S)"
)
_ARGUMENTS = re.compile(
    rf"\s*(?:(?P<name>{_NAME})|`(?P<quoted>\s*[^`\s][^`]*)`)\s*(?:,\s*(?P<degree>[0-9]{{1,9}})\s*)?"
)
_POWER = re.compile("[1-9][0-9]{0,8}")
# Beyond this a polynomial follows the noise, and its coefficients lose their digits.
HIGHEST_DEGREE = 10
_ADVICE = {
    "`": "This backtick is never closed. Put one on each side of the name.",
    "~": "A formula here has no '~' and no response. Keep only what stands to the right of it.",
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
        if match["call"]:
            yield _Token("name", _curve(match), match.start())
            continue
        group = match.lastgroup or ""
        text = match[group]
        if group == "other":
            raise FormulaError(_advice_on(text), formula, match.start())
        if group == "quoted" and not text.strip():
            raise FormulaError("These backticks hold no name. Put one in.", formula, match.start())
        if group == "sign":
            yield _Token(text, text, match.start())
        elif group == "power":
            yield _Token("^", text, match.start())
        else:
            yield _Token("name", text, match.start())
    yield _Token("end", "", len(formula))


def _curve(call: re.Match[str]) -> Curve:
    """Read linear(x) or poly(x,k)."""
    function = call["call"]
    arguments = _ARGUMENTS.fullmatch(call["arguments"])
    if not arguments or not call["closed"] or bool(arguments["degree"]) != (function == "poly"):
        raise FormulaError(
            "Write a straight line as linear(x), and a curve with its degree as poly(x,2). Each takes one "
            "column as it stands, so make log x a column first. A name with spaces goes in backticks.",
            call.string,
            call.start(),
        )
    degree = int(arguments["degree"] or 1)
    if not 1 <= degree <= HIGHEST_DEGREE:
        raise FormulaError(
            f"A curve's degree is from 1 to {HIGHEST_DEGREE}. For a mean at each value, use a factor.",
            call.string,
            call.start(),
        )
    return Curve(function, arguments["name"] or arguments["quoted"], degree)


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
        f"{stray!r} has no meaning in a formula. Use + - * / : ^ and brackets; "
        "a name with spaces or signs goes in backticks."
    )


def _interactions(left: _FactorSets, right: _FactorSets) -> _FactorSets:
    """Each term on the left with each on the right."""
    return [first | second for first in left for second in right]


class _Parser:
    """Recursive descent: '^' binds tightest, then ':', then '*' and '/' from the left, then '+' and '-'.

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
        while self.next_is("+", "-"):
            sign = self.take()
            right = self.product(depth)
            if sign.kind == "-":
                terms = self.less(terms, right, sign)
                continue
            terms = self.distinct(terms + right, sign)
        if self.next_is("("):
            raise self.error(
                "A formula calls no functions but linear(x) and poly(x,2). Put a sign before the bracket, or "
                "a name with brackets in backticks. Factors need no C() or factor(), and units need no "
                "Error()."
            )
        if self.next_is("name"):
            raise self.error(
                "A sign is missing here. Add + * / or :, or put a name with spaces in backticks."
            )
        return terms

    def less(self, terms: _FactorSets, unwanted: _FactorSets, sign: _Token) -> _FactorSets:
        """R passes over a name that is not there. Here it is refused, being a slip or half of seed-rate."""
        strangers = set().union(*unwanted).difference(*terms)
        if strangers:
            raise self.error(
                f"'-' removes terms, but nothing before it has {min(strangers)}. Correct the name, or put a "
                "name with a hyphen in backticks.",
                sign,
            )
        return [term for term in terms if term not in unwanted]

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
        terms = self.power(depth)
        while self.next_is(":"):
            sign = self.take()
            terms = self.distinct(_interactions(terms, self.power(depth)), sign)
        return terms

    def power(self, depth: int) -> _FactorSets:
        """(A + B + C)^2 is those terms, and the interaction of every two."""
        base = self.atom(depth)
        if not self.next_is("^"):
            return base
        sign = self.take()
        if not _POWER.fullmatch(sign.text) or self.next_is("^"):
            raise self.error("'^' takes one whole number, 1 or more, as in (A + B + C)^2.", sign)
        if len(base) == 1:
            raise self.error(
                "'^' crosses several terms, as in (A + B + C)^2. For a curve in x, write poly(x,2).", sign
            )
        terms = base
        for _ in range(1, min(int(sign.text), limits.FACTORS)):
            terms = self.distinct(_interactions(base, terms), sign)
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
    """The factors and curves that are in a formula's terms, in the order in which it names them."""
    kept = set().union(*parse(formula))
    return tuple(name for name in _factors_among(_tokens(formula)) if name in kept)


def _factors_among(tokens: Iterable[_Token]) -> Factors:
    names: dict[str, str] = {}
    for token in tokens:
        if token.kind != "name":
            continue
        first = names.setdefault(token.text, token.text)
        if isinstance(first, Curve) != isinstance(token.text, Curve):
            raise ObsError(f"{first} is both a curve and the name of a column. Rename that column.")
    return tuple(names)


def quote(name: str) -> str:
    """A factor's name, or a curve, as a formula needs it."""
    if isinstance(name, Curve):
        return str(Curve(name.function, quote(name.column), name.degree))
    if re.fullmatch(_NAME, name):
        return name
    return f"`{name}`"


def write(terms: Iterable[Factors]) -> str:
    """A formula for these terms."""
    return " + ".join(Term(map(quote, term)).name for term in terms)


def with_factors(formula: str, columns: Container[str]) -> str:
    """A formula as it was written, but with these numeric columns as factors in place of their curves."""

    def rewritten(match: re.Match[str]) -> str:
        if match["call"] and _curve(match).column in columns:
            return quote(_curve(match).column)
        return match[0]

    as_written = _TOKEN.sub(rewritten, formula)
    # Two curves in one column become one factor, which could change what '-' and '^' do.
    if "-" in as_written or "^" in as_written:
        return write(dict.fromkeys(with_columns(term, columns) for term in parse(formula)))
    return as_written
