"""A fit's model as other programs need it: plain names, fixed terms and random terms."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import combinations

from obswidgets.analysis.fits.companions import terms_remarked_on
from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.linear.covariates import slopes
from obswidgets.design.terms import Factors
from obswidgets.display.curves import value_headings
from obswidgets.display.exports import guarded
from obswidgets.display.means import tabled_terms

# Words that R's parser, emmeans' tables or a SAS statement would take for their own.
_RESERVED = {
    *("if", "else", "repeat", "while", "function", "for", "in", "next", "break", "true", "false", "null"),
    *("inf", "nan", "na", "na_integer_", "na_real_", "na_character_", "na_complex_", "error", "intercept"),
    *("residuals", "emmean", "se", "df", "contrast", "estimate", "effect", "pred", "resid"),
}
# SAS allows 32 characters, and a name may need room for an x and for a number.
_LONGEST_STEM = 26
_LINE_LENGTH = 96
# Reading and adding a million numbers changes their sum by far less than this share.
_CHECK_TOLERANCE = 1e-9
# SAS's CLASS tells numbers apart by their first 12 characters, so longer ones are read as text.
_LONGEST_NUMBER = 12
# The scripts do not ask for all pairs of more levels than this.
MOST_PAIRED = 30


class Model:
    """Users' names reach the code only inside quoted strings. Everywhere else stands a plain name.

    `names` maps each column to its plain name. `measured` is that of the response as it was read, and
    `response` that of what is analysed, after any transformation. `value_names` are those of the numbers
    that the curves are in.
    """

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self.sample = fit.sample
        self.terms = fit.terms
        self.layout = fit.layout
        self.design = fit.design
        headings = value_headings(self.design)
        self.columns = [*self.design.factors, *self.design.covariates, *headings.values(), self.sample.column]

        self._taken: set[str] = set()
        # A name that is already plain chooses first, and so stays as it is.
        plain_first = sorted(self.columns, key=lambda name: name != _plain(name))
        self.names = {name: self.new_name(name) for name in plain_first}
        self.value_names = {column: self.names[heading] for column, heading in headings.items()}
        self.measured = self.names[self.sample.column]
        self.response = self.measured
        if self.sample.transform:
            self.response = self.new_name(f"{self.sample.transform.name} {self.measured}")

        # By this a script knows that it has read the right data.
        self.check_sum = float(f"{self.sample.measured @ self.sample.measured:.12g}")
        self.check_margin = _CHECK_TOLERANCE * self.check_sum

        self.kenward_roger = fit.options.df == "kenward-roger"
        # The argument that asks lmerTest for the fit's rule for df.
        self.r_ddf = ""
        if self.kenward_roger:
            self.r_ddf = ', ddf = "Kenward-Roger"'
        self.type_two = terms_remarked_on(fit, "type-two")
        self.fixed = list(self.terms.fixed)
        fixed_units = [name for name in self.terms.units if name in self.terms.fixed]
        self.fixed_and_numeric = [*fixed_units, *self.terms.tested]
        # A term with a level for every plot is the residual, which neither program wants named.
        self.random = [name for name, groups in self.terms.random.items() if groups.count < groups.plots]
        self.strata = [name for name, groups in self.terms.units.items() if groups.count < groups.plots]
        # The strata in which each covariate has a slope.
        self.slopes: dict[str, list[str]] = {}
        for slope in slopes(self.terms)[0]:
            self.slopes.setdefault(slope.covariate, []).append(slope.stratum)

    def sweeps(self, covariate: str) -> list[str]:
        """The terms whose means, swept out in turn, split a covariate as we do. Empty if there are none."""
        strata = self.slopes[covariate]
        one_slope_in_each = len(set(strata)) == len(strata)
        all_random = all(name in self.terms.random for name in strata)
        if len(strata) > 1 and one_slope_in_each and all_random:
            return sorted(strata, key=lambda name: self.terms.all[name].count)
        return []

    def new_name(self, wish: str) -> str:
        """A name that both languages accept, and that differs from the others in more than case."""
        stem = _plain(wish)
        name = stem
        number = 1
        while name.lower() in self._taken:
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(name.lower())
        return name

    def factors(self, term: str) -> list[str]:
        """The plain names of a term's factors, and of any numeric columns."""
        if term in self.design.numeric_terms:
            return [self.names[column] for column in self.design.numeric_terms[term].columns]
        return [self.names[factor] for factor in self.design.terms[term]]

    def written(self, terms: Sequence[str], colon: str, star: str) -> list[str]:
        """The terms, with a full factorial among them written short.

        `colon` is the language's sign for an interaction, and `star` that for crossing.
        """
        if not terms:
            return []
        factors_of = {term: self.design.terms[term].factors for term in terms}
        highest = max(terms, key=lambda term: len(factors_of[term]))
        factorial = _subsets(factors_of[highest])
        if len(factorial) == 1 or not factorial <= set(factors_of.values()):
            return [colon.join(self.factors(term)) for term in terms]
        others = [colon.join(self.factors(term)) for term in terms if factors_of[term] not in factorial]
        return [*others, star.join(self.factors(highest))]

    def tables(self) -> list[Factors]:
        """The factors of each table of means: those with one or two, or else those with the fewest."""
        tables = tabled_terms(self.fit)
        fewest = min(map(len, tables), default=0)
        return [factors for factors in tables if len(factors) <= max(2, fewest)]

    def sas_tables(self) -> list[str]:
        """The terms that have those tables."""
        tabled = [set(factors) for factors in self.tables()]
        names = []
        for name in self.terms.fixed_treatments:
            if set(self.layout.with_parents(self.design.terms[name])) in tabled:
                names.append(name)
        return names

    def sas_effect(self, term: str) -> str:
        """A term as SAS's output names it, with its factors in the order of the CLASS statement."""
        own = self.design.terms[term]
        return "*".join(self.names[factor] for factor in self.design.factors if factor in own)

    def text_labels(self, column: str) -> list[str]:
        """A column's labels, or none if SAS can read it as numbers and keep its levels apart."""
        if column not in self.design.factors:
            return []
        levels = self.layout.levels[column]
        labels = [str(level) for level in levels.tolist()]
        if levels.dtype.kind in "iuf" and max(map(len, labels)) <= _LONGEST_NUMBER:
            return []
        return labels

    def sas_labels(self, factor: str) -> list[str]:
        """A factor's levels as SAS constants. The guards stay on if a label has an apostrophe of its own."""
        labels = self.text_labels(factor)
        if not labels:
            return [str(level) for level in self.layout.levels[factor].tolist()]
        if any(label.startswith("'") for label in labels):
            labels = [guarded(label) for label in labels]
        return [sas_string(label) for label in labels]

    def sas_places(self, factor: str) -> list[int]:
        """Each level's place, from 1, once SAS has sorted them."""
        labels = self.text_labels(factor) or self.layout.levels[factor].tolist()
        ordered = sorted(labels)
        return [ordered.index(label) + 1 for label in labels]


def sas_string(text: str) -> str:
    """Single quotes keep the macro processor from reading & and %."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return "'" + printable.replace("'", "''") + "'"


def _subsets(factors: frozenset[str]) -> set[frozenset[str]]:
    """The terms of the full factorial in these factors."""
    subsets: set[frozenset[str]] = set()
    for size in range(1, len(factors) + 1):
        subsets.update(frozenset(chosen) for chosen in combinations(factors, size))
    return subsets


def _plain(name: str) -> str:
    """ASCII letters, digits and underscores, with a letter first."""
    decomposed = unicodedata.normalize("NFKD", name)
    unaccented = "".join(character for character in decomposed if not unicodedata.combining(character))
    words = re.findall(r"[A-Za-z0-9]+", unaccented)
    plain = "_".join(words)[:_LONGEST_STEM].rstrip("_")
    if not plain[:1].isalpha():
        return f"x{plain}"
    if plain.lower() in _RESERVED or f"{plain.lower()}_" in _RESERVED:
        return f"{plain}_x"
    return plain


def wrapped(start: str, items: Iterable[str], separator: str, end: str) -> str:
    """A statement over as many lines as it needs. Each break follows a separator, as R requires."""
    pieces = list(items)
    pieces[:-1] = [piece + separator for piece in pieces[:-1]]
    lines = [start]
    for index, piece in enumerate(pieces):
        if index > 0 and len(lines[-1]) + len(piece) > _LINE_LENGTH:
            lines[-1] = lines[-1].rstrip()
            lines.append("    ")
        lines[-1] += piece
    return "\n".join(lines) + end
