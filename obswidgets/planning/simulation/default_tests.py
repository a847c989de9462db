"""The tests that `ow.anova` would make in many trials, under any fixed effects.

Fixed effects move a trial's estimates, but not its residuals, so its variances and df stay as they are. Each
trial is therefore fitted once, without any, and its tests then follow for whatever effects are added.
"""

from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from obswidgets._typing import Codes, Floats
from obswidgets.analysis.analysed_layout import AnalysedLayout
from obswidgets.analysis.fits.classical import ClassicalFit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.many_tests import ManyTests, Wald, hypothesis_rows, random_effect_count
from obswidgets.analysis.fits.options import Options
from obswidgets.analysis.inference.f_ratios import f_ratios
from obswidgets.analysis.sample import Sample
from obswidgets.planning.simulation.mean_squares import mean_squares

# The trials' covariance matrices are kept if they have no more entries than this in all.
_MOST_ENTRIES_KEPT = 10_000_000


class Tests(NamedTuple):
    """A row for each trial, and a column for each of the layout's `tested_terms`. No test is NaN."""

    df1: Floats
    df2: Floats
    p: Floats


class DefaultTests(Protocol):
    def with_effects(self, expected: Floats) -> Tests:
        """The tests when `expected` is added to the plots of every trial. It must be of the fixed terms."""


def default_tests(analysed: AnalysedLayout, noise: Floats) -> DefaultTests:
    """The quickest way that suits the layout. `noise` is plots by trials, and has no fixed effects."""
    terms = analysed.terms
    if terms.structure:
        places = ClassicalFit(Sample(analysed, "y", noise[:, 0]), Options()).lines_of_tests
        if places:
            return _ByMeanSquares(analysed, noise, places)
        if not random_effect_count(terms):
            return _ByLeastSquares(analysed, noise)
        if analysed.skeleton().orthogonal:
            # Some of these tests are lines of the table, and some are not.
            return _ByRefitting(analysed, noise)
    if noise.shape[1] * analysed.model.full.rank**2 > _MOST_ENTRIES_KEPT:
        return _ByRefitting(analysed, noise)
    return _ByReml(analysed, noise)


def _hypotheses(analysed: AnalysedLayout) -> list[Floats]:
    return [hypothesis_rows(analysed, terms) for terms in analysed.tested_terms]


class _ByMeanSquares:
    """Each test is a line of the table."""

    def __init__(self, analysed: AnalysedLayout, noise: Floats, places: list[int]) -> None:
        self._skeleton = analysed.skeleton()
        self._noise = noise
        self._places = places

    def with_effects(self, expected: Floats) -> Tests:
        skeleton = self._skeleton
        ms = mean_squares(skeleton, self._noise + expected[:, None])
        ratios = f_ratios(skeleton.lines, ms, skeleton.quasi, Options().df)
        return Tests(ratios.df1[self._places].T, ratios.df2[self._places].T, ratios.p[self._places].T)


class _ByLeastSquares:
    """The bottom error is the only one, so every test is exact, however unequal the replication."""

    def __init__(self, analysed: AnalysedLayout, noise: Floats) -> None:
        self._model = analysed.model.full
        self._coordinates = self._model.coordinates(noise)
        self._error_df = len(noise) - self._model.rank
        self._error_ss = ((noise - self._model.expand(self._coordinates)) ** 2).sum(axis=0)
        # The coordinates are orthonormal, so an orthonormal basis of a hypothesis gives its sum of squares.
        self._bases = [np.linalg.qr(rows.T).Q for rows in _hypotheses(analysed)]

    def with_effects(self, expected: Floats) -> Tests:
        coordinates = self._coordinates + self._model.coordinates(expected)[:, None]
        ratios, df1, df2 = np.full((3, len(self._error_ss), len(self._bases)), np.nan)
        for column, basis in enumerate(self._bases):
            df = basis.shape[1]
            if df and self._error_df:
                ms = ((basis.T @ coordinates) ** 2).sum(axis=0) / df
                ratios[:, column] = ms / (self._error_ss / self._error_df)
                df1[:, column] = df
                df2[:, column] = self._error_df
        return Tests(df1, df2, special.fdtrc(df1, df2, ratios))


class _ByReml(ManyTests):
    """Every test is a Wald test, whose estimates and covariance are kept."""

    def __init__(self, analysed: AnalysedLayout, noise: Floats) -> None:
        trials = noise.shape[1]
        self._hypotheses = _hypotheses(analysed)
        self._walds = []
        for rows in self._hypotheses:
            df = len(rows)
            self._walds.append(Wald(np.zeros((trials, df)), np.zeros((trials, df, df))))
        super().__init__(analysed, noise)

    def _record(self, trials: Codes, column: int, wald: Wald, df2: Floats) -> None:
        super()._record(trials, column, wald, df2)
        self._walds[column].estimates[trials] = wald.estimates
        self._walds[column].scaling[trials] = wald.scaling

    def _record_fit(self, trial: int, fit: Fit) -> None:
        super()._record_fit(trial, fit)
        for column in np.flatnonzero(~np.isnan(self.F[trial])):
            estimator = fit.estimator
            rows = self._hypotheses[column]
            covariance = np.tensordot(estimator.variances.theta, estimator.parts(rows), 1)
            variances, vectors = np.linalg.eigh(covariance)
            self._walds[column].estimates[trial] = estimator.values(rows, centred=True)
            self._walds[column].scaling[trial] = vectors / np.sqrt(variances)

    def with_effects(self, expected: Floats) -> Tests:
        coordinates = self._analysed.model.full.coordinates(expected)
        ratios = np.full(self.F.shape, np.nan)
        for column, rows in enumerate(self._hypotheses):
            if len(rows):
                ratios[:, column] = self._walds[column].f_ratios(rows @ coordinates)
        ratios[np.isnan(self.F)] = np.nan
        return Tests(self.df1, self.df2, special.fdtrc(self.df1, self.df2, ratios))


class _ByRefitting:
    """Slow, but right on any layout."""

    def __init__(self, analysed: AnalysedLayout, noise: Floats) -> None:
        self._analysed = analysed
        self._noise = noise

    def with_effects(self, expected: Floats) -> Tests:
        tests = ManyTests(self._analysed, self._noise + expected[:, None])
        return Tests(tests.df1, tests.df2, tests.p)
