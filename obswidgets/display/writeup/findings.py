"""A trait's tests in plain words. A large p is never read as no effect, and an average is called one."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.further import needs_lenth
from obswidgets.display.phrases import p_statement
from obswidgets.display.writeup import numbers
from obswidgets.display.writeup.effects import ALPHA, Effect, interactions_over
from obswidgets.display.writeup.means import MeansTable
from obswidgets.display.writeup.names import Names
from obswidgets.errors import ObsError, listing
from obswidgets.table import format_df, format_f

# With more means than this, the limits of all their differences take long and say little.
_MOST_FOR_LIMITS = 30
# Means that differ by less than this share are tied, apart from rounding.
_TIED = 1e-9


def _quoted(f: float, df1: float, df2: float, p: float) -> str:
    return f"F({format_df(df1)}, {format_df(df2)}) = {format_f(f)}, {p_statement(p)}"


def _test(effect: Effect) -> str:
    quoted = _quoted(effect.F, effect.df1, effect.df2, effect.p)
    if effect.corrected:
        quoted += " with the Greenhouse–Geisser correction"
    return quoted


def _evidence(p: float) -> str:
    if p < ALPHA:
        return "There was evidence"
    return "There was no clear evidence"


class Findings:
    """`tables` has the means of every term that has any."""

    def __init__(
        self, fit: Fit, names: Names, effects: Sequence[Effect], tables: Sequence[MeansTable]
    ) -> None:
        self._fit = fit
        self._names = names
        self._effects = effects
        self._tables = {table.effect.terms: table for table in tables}

    def sentences(self) -> list[str]:
        """Significant interactions come first, because they decide how the rest is read."""

        def order(effect: Effect) -> tuple[int, int]:
            if not effect.is_interaction:
                return 1, 0
            if effect.significant:
                return 0, -len(effect.factors)
            return 2, len(effect.factors)

        found = [self._sentence(effect) for effect in sorted(self._effects, key=order) if effect.tested]
        untested = [self._names.terms(effect.terms) for effect in self._effects if not effect.tested]
        if untested:
            found.append(f"There is no test of {listing(untested)}. The notes say why.")
        if needs_lenth(self._fit):
            found.append("With no error to test against, see Lenth's tests of the effects.")
        found += [*self._random_treatments(), *self._covariates()]
        if any(effect.tested and not effect.significant for effect in self._effects):
            found.append("A lack of clear evidence does not show that there is no difference.")
        return found or ["The design has no treatments to test."]

    def _sentence(self, effect: Effect) -> str:
        name = self._names.terms(effect.terms)
        if len(effect.terms) > 1:
            return f"{_evidence(effect.p)} for {name} ({_test(effect)}). The layout cannot tell them apart."
        if effect.numeric:
            return f"{_evidence(effect.p)} for the term {name} of the curve ({_test(effect)})."
        if effect.is_interaction:
            return self._interaction(effect)
        return self._main_effect(effect)

    def _interaction(self, effect: Effect) -> str:
        table = self._tables[effect.terms]
        *others, factor = effect.crossed
        if len(table.compared) == 1:
            (factor,) = table.compared
            others = [other for other in effect.crossed if other != factor]
        claim = f"the differences in {self._names.trait} between levels of {factor} depended on {others[0]}"
        if len(others) > 1:
            claim = f"the interaction of {listing([factor, *others[:-1]])} depended on {others[-1]}"
        if self._fit.sample.transform:
            claim += ", on the transformed scale"
        sentence = f"{self._averaging(effect)} that {claim} ({_test(effect)})."
        if interactions_over(effect, self._effects):
            return f"{sentence} {self._caution(effect)}"
        if effect.significant:
            sentence += f" So read the means of {listing(effect.factors)} together. {self._extremes(table)}"
        return sentence.strip()

    def _main_effect(self, effect: Effect) -> str:
        table = self._tables[effect.terms]
        outer = [factor for factor in effect.factors if factor not in effect.crossed]
        between = f"combinations of {listing(effect.factors)}"
        if effect.crossed:
            between = f"levels of {effect.crossed[0]}"
        if effect.crossed and outer:
            between += f" within {listing(outer)}"
        claim = f"{self._names.trait} differed between {between}"
        sentence = f"{self._averaging(effect)} that {claim} ({_test(effect)})."
        if interactions_over(effect, self._effects):
            return f"{sentence} {self._caution(effect)}"
        if effect.significant:
            return f"{sentence} {self._extremes(table)}".strip()
        return f"{sentence} {self._not_ruled_out(table)}".strip()

    def _averaging(self, effect: Effect) -> str:
        """The opening words, which say what a term is averaged over where that matters."""
        over = []
        for other in self._effects:
            if other.qualifies(effect) and (other.significant or not other.tested):
                over += [factor for factor in other.factors if factor not in effect.factors]
        for term in self._fit.terms.random:
            factors = self._fit.design.treatment_terms.get(term, ())
            if set(effect.factors) < set(factors):
                over += [factor for factor in factors if factor not in effect.factors]
        if not over:
            return _evidence(effect.p)
        return f"Averaged over {listing(dict.fromkeys(over))}, {_evidence(effect.p).lower()}"

    def _caution(self, effect: Effect) -> str:
        interactions = [self._names.terms(other.terms) for other in interactions_over(effect, self._effects)]
        return f"Because of the interaction ({listing(interactions)}), this need not hold at each level."

    def _extremes(self, table: MeansTable) -> str:
        try:
            means = np.array([mean.value for mean in table.means])
        except ObsError:
            return ""
        if np.isnan(means).any():
            return ""

        def described(place: np.intp) -> str:
            tied = np.flatnonzero(np.isclose(means, means[place], rtol=_TIED, atol=0))
            cells = [" with ".join(table.cells[row]) for row in tied]
            return f"{self._names.amount(table.means[place])} ({listing(cells, most=3)})"

        mean = "mean"
        if self._fit.sample.transform:
            mean = "back-transformed mean"
        return (
            f"The highest {mean} was {described(means.argmax())}, and the lowest {described(means.argmin())}."
        )

    def _not_ruled_out(self, table: MeansTable) -> str:
        """How large a difference may have gone unseen, by Tukey's limits for all the pairs at once."""
        transform = self._fit.sample.transform
        if table.effect.corrected:
            return ""
        if transform and transform.name != "log":
            return ""
        if self._fit.layout.partition(table.factors).count > _MOST_FOR_LIMITS:
            return ""
        try:
            pairs = self._fit.compare(list(table.compared), list(table.within) or None, "tukey")
        except ObsError:
            return ""
        largest = float(np.abs(pairs[["lower", "upper"]].to_numpy(float)).max())
        if not math.isfinite(largest):
            return ""
        if transform:
            with np.errstate(over="ignore"):
                (times,) = numbers.column([np.exp(largest)], digits=3)
            return f"One mean could still be up to {times} times another (95% confidence)."
        (size,) = numbers.column([largest], digits=2)
        return f"Two means could still differ by up to {self._names.amount(size)} (95% confidence)."

    def _random_treatments(self) -> Iterator[str]:
        random = [term for term in self._fit.terms.treatments if term in self._fit.terms.random]
        if not self._fit.terms.treatments:
            # With no treatments, the variation of the units is what the trial is about.
            random = [term for term in self._fit.terms.random if term != self._fit.terms.bottom]
        if not random:
            return
        try:
            tests = self._fit.random_tests
        except ObsError:
            return
        for row in tests[tests["term"].isin(random)].to_dict("records"):
            name = self._names.term(row["term"])
            p = row.get("p_f", math.nan)
            # The F test is the one that the analysis of variance shows.
            if self._fit.mean_squares is not None and not math.isnan(p):
                quoted = _quoted(row["F"], row["df1"], row["df2"], p)
            elif math.isnan(row["p"]):
                yield f"There is no test of the random term {name}."
                continue
            else:
                p = row["p"]
                quoted = f"likelihood ratio {format_f(row['lrt'])}, {p_statement(p)}"
            yield f"{_evidence(p)} of random variation due to {name} ({quoted})."

    def _covariates(self) -> Iterator[str]:
        covariates = self._fit.design.covariates
        if covariates:
            yield f"These tests and means are adjusted for {listing(covariates)}."
