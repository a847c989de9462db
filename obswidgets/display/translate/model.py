"""A fit's model as other programs need it: plain names, fixed terms and random terms."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import combinations

from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.formula import Term
from obswidgets.design.linear.covariates import slopes
from obswidgets.display.means import tabled_terms

# Words that R's parser, emmeans' tables or a SAS statement would take for their own.
_RESERVED = {
    *("if", "else", "repeat", "while", "function", "for", "in", "next", "break", "true", "false", "null"),
    *("inf", "nan", "na", "na_integer_", "na_real_", "na_character_", "na_complex_", "error", "intercept"),
    *("residuals", "emmean", "se", "df", "contrast", "estimate"),
}
_LONGEST = 28  # SAS allows 32 characters, and a twin needs room for its number.
MOST_PAIRED = 30


class Model:
    """Users' names reach the code only inside quoted strings. Everywhere else stands a plain name."""

    def __init__(self, fit: Fit) -> None:
        self.fit, self.sample = fit, fit.sample
        self.terms, self.layout, self.design = fit.sample.terms, fit.sample.layout, fit.sample.design
        self.columns = [*self.design.factors, *self.design.covariates, self.sample.column]
        self._taken: set[str] = set()
        self.names = {
            name: self.new_name(name) for name in sorted(self.columns, key=lambda n: n != _plain(n))
        }
        self.measured = self.response = self.names[self.sample.column]
        if self.sample.transform:
            self.response = self.new_name(f"{self.sample.transform.name} {self.measured}")
        self.fixed = list(self.terms.fixed)
        # A term with a level for every plot is the residual, which neither program wants named.
        self.random = [name for name, groups in self.terms.random.items() if groups.count < groups.plots]
        self.strata = [name for name, groups in self.terms.units.items() if groups.count < groups.plots]
        self.slopes: dict[str, list[str]] = {}
        for slope in slopes(self.terms)[0]:
            self.slopes.setdefault(slope.covariate, []).append(slope.stratum)

    def sweeps(self, covariate: str) -> list[str]:
        """The terms whose means, swept out in turn, split a covariate as we do. Empty if there are none."""
        strata = self.slopes[covariate]
        simple = len(set(strata)) == len(strata) > 1 and set(strata) <= set(self.terms.random)
        return sorted(strata, key=lambda name: self.terms.all[name].count) if simple else []

    def new_name(self, wish: str) -> str:
        """A name that both languages accept, and that differs from the others in more than case."""
        name, number = _plain(wish), 1
        while name.lower() in self._taken:
            number += 1
            name = f"{_plain(wish)}_{number}"
        self._taken.add(name.lower())
        return name

    def factors(self, term: str) -> list[str]:
        return [self.names[factor] for factor in self.design.terms[term]]

    def written(self, terms: Sequence[str], colon: str, star: str) -> list[str]:
        """The terms, with a full factorial among them written short."""
        sets = {frozenset(self.design.terms[term]) for term in terms}
        top = max(terms, key=lambda term: len(self.design.terms[term]), default="")
        whole = self.design.terms.get(top, ())
        below = {frozenset(c) for k in range(len(whole)) for c in combinations(whole, k + 1)}
        if len(whole) < 2 or not below <= sets:
            return [colon.join(self.factors(term)) for term in terms]
        others = [term for term in terms if frozenset(self.design.terms[term]) not in below]
        return [*(colon.join(self.factors(term)) for term in others), star.join(self.factors(top))]

    def tables(self) -> list[Term]:
        """The factors of each table of means: the main effects and the two-factor terms."""
        found = tabled_terms(self.fit)
        most = max(2, min(map(len, found), default=0))
        return [factors for factors in found if len(factors) <= most]


def _plain(name: str) -> str:
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = "_".join(re.findall(r"[A-Za-z0-9]+", letters))[: _LONGEST - 2].rstrip("_")
    if not plain[:1].isalpha():
        return f"x{plain}"
    return f"{plain}_x" if plain.lower() in _RESERVED or f"{plain.lower()}_" in _RESERVED else plain


def wrapped(start: str, items: Iterable[str], separator: str, end: str, width: int = 96) -> str:
    """A statement over as many lines as it needs. Each break follows a separator, as R requires."""
    lines, items = [start], list(items)
    for i, item in enumerate(items):
        piece = item + (separator if i + 1 < len(items) else "")
        if i and len(lines[-1]) + len(piece) > width:
            lines[-1:] = [lines[-1].rstrip(), "    "]
        lines[-1] += piece
    return "\n".join(lines) + end
