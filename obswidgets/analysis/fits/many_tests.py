"""The default tests of many responses on one layout, as `ow.anova(...).tests` would give each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from obswidgets._typing import Codes, Floats
from obswidgets.analysis.analysed_layout import AnalysedLayout
from obswidgets.analysis.fits.choice import fit_sample
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.options import Options
from obswidgets.analysis.fits.term_tests import term_hypothesis
from obswidgets.analysis.inference.df_rules import UNDER_ONE_DF, joint_df
from obswidgets.analysis.inference.estimator import independent_rows
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance.reml_batch import BatchLikelihood, BatchMaxima
from obswidgets.analysis.variance.reml_search import RemlSearch, starting_values
from obswidgets.analysis.variance.satterthwaite import satterthwaite_df
from obswidgets.design.linear.aliases import joint_name
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError
from obswidgets.progress import steps

# With more random or fixed effects than this, fitting the trials one by one is as quick.
MOST_EFFECTS = 100
# Trials are fitted together in sets whose matrices have about this many entries, which stay in the cache.
SET_ENTRIES = 150_000
# If the first trials that are fitted alone all fail, so many of them, the fault is the layout's.
FAILURES_BEFORE_GIVING_UP = 20


class Wald(NamedTuple):
    """One hypothesis in some trials, which are the first axis.

    A trial's `scaling` turns its `estimates` into uncorrelated ones with a variance of 1.
    """

    estimates: Floats
    scaling: Floats

    def f_ratios(self, added: Floats | float = 0.0) -> Floats:
        """With `added`, what they would be if every trial's estimates were so much larger."""
        standard = ((self.estimates + added)[:, None] @ self.scaling)[:, 0]
        return np.asarray((standard**2).mean(axis=1))


def hypothesis_rows(analysed: AnalysedLayout, terms: tuple[str, ...]) -> Floats:
    """What a term's default test sets to zero, in the coordinates of the fixed model."""
    functions, _ = term_hypothesis(analysed.model, terms)
    return independent_rows(functions.estimable_part().rows)


def random_effect_count(terms: TermPartitions) -> int:
    return sum(groups.count for name, groups in terms.random.items() if name != terms.bottom)


class ManyTests:
    """`F`, `df1`, `df2` and `p` have a row for each column of `y`, and a column for each of `sources`.

    On a small layout that is damaged or has incomplete blocks, the trials are fitted as one array. Any that
    is unusual, such as one whose components must be bounded, is then fitted by itself. `failures` are the
    errors of those with no analysis.
    """

    def __init__(self, analysed: AnalysedLayout, y: Floats) -> None:
        self.sources = [joint_name(terms) for terms in analysed.tested_terms]
        self.F, self.df1, self.df2 = np.full((3, y.shape[1], len(self.sources)), np.nan)
        self.failures: list[ObsError] = []
        self._analysed = analysed
        self._fitted = np.zeros(y.shape[1], bool)
        if self._can_be_batched(y):
            rows = [hypothesis_rows(analysed, terms) for terms in analysed.tested_terms]
            for trials in self._sets(y.shape[1]):
                self._fit_together(y[:, trials], trials, rows)
        alone = np.flatnonzero(~self._fitted)
        for trial in steps(alone.tolist(), "Analysing each trial", len(alone)):
            self._fit_alone(y[:, trial], trial)
        self.p = np.where(self.F == 0, 1.0, special.fdtrc(self.df1, self.df2, self.F))

    @property
    def _effects(self) -> int:
        return random_effect_count(self._analysed.terms)

    def _can_be_batched(self, y: Floats) -> bool:
        if self._analysed.terms.structure and self._analysed.skeleton().orthogonal:
            # These tests are ratios of mean squares.
            return False
        if not 0 < self._effects <= MOST_EFFECTS or self._analysed.model.full.rank > MOST_EFFECTS:
            return False
        try:
            return bool(RemlSearch(Sample(self._analysed, "y", y[:, 0])).identified.free.all())
        except ObsError:
            return False

    def _sets(self, trials: int) -> Iterator[Codes]:
        sets = np.array_split(np.arange(trials), trials * self._effects**2 // SET_ENTRIES + 1)
        return steps(sets, "Analysing the trials", len(sets))

    def _fit_together(self, y: Floats, trials: Codes, hypotheses: list[Floats]) -> None:
        terms = self._analysed.terms
        model = self._analysed.model.full
        y = y - y.mean(axis=0)
        coordinates = model.coordinates(y)
        residuals = y - model.expand(coordinates)
        likelihood = BatchLikelihood(terms, model, residuals)
        maxima = likelihood.maximize(starting_values(terms, residuals).T)
        usual = maxima.converged.copy()
        usual[usual] = likelihood.positive_definite(maxima.theta[usual])
        effects = _WeightedEffects(likelihood, maxima, np.flatnonzero(usual), coordinates.T)
        trials = trials[usual]
        for column, rows in enumerate(hypotheses):
            if len(rows):
                self._record(trials, column, *effects.test(rows))
        self._fitted[trials] = ~(self.df2[trials] < UNDER_ONE_DF).any(axis=1)

    def _record(self, trials: Codes, column: int, wald: Wald, df2: Floats) -> None:
        self.F[trials, column] = wald.f_ratios()
        self.df1[trials, column] = wald.estimates.shape[1]
        self.df2[trials, column] = df2

    def _fit_alone(self, y: Floats, trial: int) -> None:
        try:
            self._record_fit(trial, fit_sample(Sample(self._analysed, "y", y), Options()))
        except ObsError as error:
            self.F[trial] = np.nan
            self.failures.append(error)
            if not self._fitted.any() and len(self.failures) >= min(len(self.F), FAILURES_BEFORE_GIVING_UP):
                raise

    def _record_fit(self, trial: int, fit: Fit) -> None:
        tests = fit.term_tests
        self._fitted[trial] = True
        self.F[trial] = [test.joint.F for test in tests]
        self.df1[trial] = [test.joint.df1 for test in tests]
        self.df2[trial] = [test.joint.df2 for test in tests]


class _WeightedEffects:
    """The generalized least-squares estimates of some trials, and A = Z'V⁻¹XΦ, from which their Φ follows."""

    def __init__(
        self, likelihood: BatchLikelihood, maxima: BatchMaxima, trials: Codes, least_squares: Floats
    ) -> None:
        self.theta = maxima.theta[trials]
        self.theta_covariance = maxima.covariance[trials]
        self.term = likelihood.term
        # The covariance of each random effect with each least-squares coordinate.
        self.with_fixed = self.theta[:, self.term, None] * likelihood.z_x
        regression = likelihood.inverse(self.theta).inverse @ (likelihood.roots.T @ self.with_fixed)
        self.estimates = least_squares[trials] - (likelihood.w[trials, None] @ regression)[:, 0]
        self.a = likelihood.z_x - likelihood.roots @ regression

    def test(self, rows: Floats) -> tuple[Wald, Floats]:
        """The Wald test with Satterthwaite's df, as in `Estimator.wald`."""
        a = self.a @ rows.T
        covariance = self.theta[:, :1, None] * (rows @ rows.T) + rows @ self.with_fixed.transpose(0, 2, 1) @ a
        variances, vectors = np.linalg.eigh(covariance)
        # Each direction's variance by component. The bottom error has what the others leave.
        membership = np.eye(self.theta.shape[1])[self.term]
        gradient = membership.T @ (a @ vectors) ** 2
        gradient[:, 0] = (variances - (self.theta[:, None] @ gradient)[:, 0]) / self.theta[:, :1]
        df = satterthwaite_df(variances, (gradient * (self.theta_covariance @ gradient)).sum(axis=1))
        wald = Wald(self.estimates @ rows.T, vectors / np.sqrt(variances)[:, None])
        return wald, joint_df(df, np.ones(len(rows)))
