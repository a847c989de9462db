"""The size and power of each fixed term's default test, with and without some of the plots."""

from collections.abc import Collection
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Codes, Flags, Floats
from obswidgets.analysis.analysed_layout import AnalysedLayout
from obswidgets.analysis.fits.many_tests import hypothesis_rows
from obswidgets.analysis.fits.term_tests import term_hypothesis
from obswidgets.design.layout.encoding import Encoding
from obswidgets.design.layout.layout import Layout
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError
from obswidgets.notes import Note
from obswidgets.planning.power import notes
from obswidgets.planning.simulation.default_tests import DefaultTests, Tests, default_tests
from obswidgets.planning.simulation.draws import Draws
from obswidgets.planning.simulation.rates import Rate, rate_of
from obswidgets.planning.simulation.truth import Truth

# Effects that reach a hypothesis by less than this share of their length do so only by rounding.
_ROUNDING = 1e-8

_Variances = tuple[tuple[str, float], ...]


class TermOutcome(NamedTuple):
    """How one term's test does. `found` says for each trial whether it found the true effects.

    `df1` and `df2` are those of each trial that has a test.
    """

    size: Rate
    found: Flags
    df1: Floats
    df2: Floats

    @property
    def power(self) -> Rate:
        return rate_of(self.found)

    def power_less(self, other: "TermOutcome") -> Rate:
        """The trials are the same in both, so the error is that of a paired difference."""
        differences = self.found.astype(float) - other.found
        return Rate(float(differences.mean()), float(differences.std()) / len(differences) ** 0.5)


class Outcomes(NamedTuple):
    """The terms that have a test on one layout, and what to bear in mind."""

    by_term: dict[str, TermOutcome]
    notes: list[Note]


class LossTrials:
    """The same simulated trials, analysed with any of their plots lost.

    The latest fits are kept, so that a change of the effects or of the level costs almost nothing.
    """

    def __init__(self, terms: TermPartitions, trials: int, seed: int) -> None:
        self._draws = Draws(terms, trials, seed)
        self._intact = _Remainder(self._draws, ())
        self._damaged = lru_cache(maxsize=1)(lambda lost: _Remainder(self._draws, lost))

    def outcomes(self, truth: Truth, alpha: float, lost: frozenset[int] = frozenset()) -> Outcomes:
        """`lost` are rows of the layout. Refused if the rest have no analysis at all."""
        if not lost:
            return self._intact.outcomes(truth, alpha)
        return self._damaged(lost).outcomes(truth, alpha)


def layout_of_rows(layout: Layout, rows: Codes) -> Layout:
    """Some of a layout's plots. A level that has none of them is dropped, as `ow.anova` drops it."""
    if not len(rows):
        raise ObsError("No plot is left.")
    levels = {}
    codes = {}
    for factor, labels in layout.levels.items():
        codes[factor], levels[factor] = Encoding(layout.codes(factor), labels).of_rows(rows)
    covariates = {name: values[rows] for name, values in layout.covariates.items()}
    return Layout(layout.design, len(rows), levels, codes, covariates, layout.found)


class _Remainder:
    """The plots that are left after one set of losses."""

    def __init__(self, draws: Draws, lost: Collection[int]) -> None:
        layout = draws.terms.layout
        self._draws = draws
        self._rows = np.delete(np.arange(layout.plots), list(lost))
        if lost:
            layout = layout_of_rows(layout, self._rows)
        self._analysed = AnalysedLayout(layout)
        self._fitted = lru_cache(maxsize=1)(self._fit)

    def _fit(self, variances: _Variances) -> tuple[DefaultTests, Tests]:
        """The fits, and their tests where no term has any effect."""
        noise = self._draws.responses(Truth(dict(variances)))[self._rows]
        fits = default_tests(self._analysed, noise)
        return fits, fits.with_effects(np.zeros(len(noise)))

    def outcomes(self, truth: Truth, alpha: float) -> Outcomes:
        fits, null = self._fitted(tuple(truth.variances.items()))
        expected = truth.expected(self._draws.terms.layout.plots)[self._rows]
        real = fits.with_effects(expected)

        by_term: dict[str, TermOutcome] = {}
        remarks = []
        for column, terms in enumerate(self._analysed.tested_terms):
            tested = ~np.isnan(real.p[:, column])
            if not tested.any():
                continue
            size = rate_of(null.p[:, column] < alpha)
            found = real.p[:, column] < alpha
            outcome = TermOutcome(size, found, real.df1[tested, column], real.df2[tested, column])
            by_term |= dict.fromkeys(terms, outcome)
            remarks += self._remarks_on_hypotheses[column]
            if not tested.all():
                remarks.append(notes.trials_without_test(terms, int((~tested).sum())))
            if self._meets_other_effects(column, truth, expected):
                remarks.append(notes.other_effects_found(terms))
        roles = self._analysed.terms
        if by_term and roles.structure and roles.unevenly_averaged:
            remarks.append(notes.tests_differ_from_table(roles.unevenly_averaged))
        return Outcomes(by_term, remarks)

    @cached_property
    def _remarks_on_hypotheses(self) -> list[list[Note]]:
        return [term_hypothesis(self._analysed.model, terms)[1] for terms in self._analysed.tested_terms]

    @cached_property
    def _hypotheses(self) -> list[Floats]:
        return [hypothesis_rows(self._analysed, terms) for terms in self._analysed.tested_terms]

    def _meets_other_effects(self, column: int, truth: Truth, expected: Floats) -> bool:
        """Whether the other terms' effects would make this hypothesis false by themselves."""
        own = [name for name in self._analysed.tested_terms[column] if name in truth.effects]
        others = expected - sum(truth.effects[name][self._rows] for name in own)
        rows = self._hypotheses[column]
        reached = np.abs(rows @ self._analysed.model.full.coordinates(others))
        return bool((reached > _ROUNDING * np.linalg.norm(rows, axis=1) * np.linalg.norm(expected)).any())
