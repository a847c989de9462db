"""The classical analysis: a table stratum by stratum, with tests derived from the expected mean squares."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from obswidgets.analysis.effects.lenth import offer_of_lenth
from obswidgets.analysis.fits import notes as wording
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.mean_squares import MeanSquares
from obswidgets.analysis.fits.options import Options
from obswidgets.analysis.fits.term_tests import TermTest, term_test
from obswidgets.analysis.inference.covariance import (
    Covariance,
    SweptCovariance,
    WithinCovariance,
    combined_covariance,
)
from obswidgets.analysis.inference.estimates import Joint
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance.components import component_notes
from obswidgets.analysis.variance.nelder import Iteration, iterate
from obswidgets.analysis.variance.newton import Solution
from obswidgets.analysis.variance.stratum_likelihood import StratumLikelihood
from obswidgets.analysis.variance.variances import Variances, variance_names
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.linear.stratum_fits import OrthogonalSpaces
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.errors import ObsError
from obswidgets.notes import of_kind
from obswidgets.table import Table


class ClassicalFit(Fit):
    """An analysis of variance, made by `ow.anova` where the block structure is orthogonal.

    Each line of `.table` is tested against the mean squares that match its expectation. See `Fit` for the
    parts, such as `.components`, `.means`, `.compare`, `.letters` and `.contrast`.

    Examples
    --------
    >>> import obswidgets as ow
    >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
    >>> fit.method
    'anova'
    """

    method = "anova"
    mean_squares: MeanSquares

    def __init__(self, sample: Sample, options: Options) -> None:
        super().__init__(sample, options)
        skeleton = sample.analysed.skeleton(options.quasi_form, options.ss_type)
        self.mean_squares = MeanSquares(skeleton, sample, options.df)

    @property
    def skeleton(self) -> Skeleton:
        return self.mean_squares.skeleton

    @property
    def model(self) -> FixedModel:
        return self.skeleton.model

    def _table(self) -> pd.DataFrame:
        return self.mean_squares.frame()

    @property
    def solution(self) -> Solution | None:
        if self._iteration is None:
            return None
        return self._iteration.solution

    def _lines_of(self, terms: tuple[str, ...]) -> list[int]:
        """The places of the lines that test a term, or any of some aliased terms."""
        return [place for place, line in enumerate(self.mean_squares.lines) if line.own in terms]

    def _own_line(self, terms: tuple[str, ...]) -> int | None:
        """The line that is a term's whole test, in an orthogonal design with equal replication."""
        equally_replicated = all(cells.uniform for cells in self.terms.fixed_treatments.values())
        places = self._lines_of(terms)
        if self.skeleton.orthogonal and equally_replicated and len(places) == 1:
            return places[0]
        return None

    @property
    def lines_of_tests(self) -> list[int]:
        """The place of the line that each row of `tests` repeats. Empty unless every row repeats one."""
        places = [self._own_line(terms) for terms in self.sample.analysed.tested_terms]
        found = [place for place in places if place is not None]
        if len(found) < len(places):
            return []
        return found

    @cached_property
    def _by_reml(self) -> Fit:
        """The fit whose estimator uses every stratum. With an orthogonal block structure, this one's does."""
        if self.terms.structure:
            return self
        return self.refit(method="reml")

    def _term_tests(self) -> list[TermTest]:
        tests = []
        for terms in self.sample.analysed.tested_terms:
            place = self._own_line(terms)
            if place is not None:
                tests.append(self.mean_squares.term_test(terms, place))
                continue
            try:
                tests.append(term_test(self._by_reml.estimator, terms))
            except ObsError as error:
                tests.append(TermTest(terms, Joint(), failure=wording.cannot_be_tested(error.args[0])))
        return tests

    @cached_property
    def _without_single_line(self) -> list[str]:
        """The terms that have a test, but no line in the table or several."""
        lacking = [terms for terms in self.sample.analysed.tested_terms if len(self._lines_of(terms)) != 1]
        if not lacking:
            return []
        return [
            test.source for test in self.term_tests if test.terms in lacking and not np.isnan(test.joint.F)
        ]

    @property
    def leads_with_tests(self) -> bool:
        return bool(self._without_single_line)

    def _notes_on_tests(self) -> list[str]:
        by_reml = [test for test in self.term_tests if self._own_line(test.terms) is None]
        if all(np.isnan(test.joint.F) for test in by_reml):
            return []
        fit = self._by_reml
        rule = fit.estimator.rule.name
        notes: list[str] = [wording.tests_by_reml(rule)]
        if self.leads_with_tests:
            notes = [wording.tests_use_all_strata(self._without_single_line, rule)]
        if fit is not self:
            notes += of_kind(fit.notes, "bounded-instead", "held-component", "offer-kenward-roger")
        elif self._iteration:
            notes += self._iteration.notes + self._small_sample_notes()
        return notes

    @cached_property
    def _recovers_information(self) -> bool:
        """Whether some effect lies in several strata, so that the best estimates must weight them."""
        if self.skeleton.orthogonal:
            return False
        strata = self.skeleton.spaces
        return isinstance(strata, OrthogonalSpaces) and not strata.keep_apart(self.model.full)

    @cached_property
    def _moments(self) -> Variances:
        """The components that make the random lines' mean squares equal their expectations."""
        return Variances.from_lines(variance_names(self.terms), self.mean_squares.lines, self.mean_squares.ms)

    @cached_property
    def _iteration(self) -> Iteration | None:
        """The search for the likelihood's maximum, or None if the moments are that maximum already."""
        if self._recovers_information:
            strata = self._orthogonal_strata
            likelihood = StratumLikelihood.of(strata.fit(self.model.full), self.sample)
            return iterate(likelihood, [space.label for space in strata.spaces], self.options.bounded)
        if self._moments_are_maximum():
            return None
        return iterate(self.mean_squares.likelihood(), self._moments.labels or [], self.options.bounded)

    def _moments_are_maximum(self) -> bool:
        """They are not if mean squares outnumber the components, or if a bound is broken."""
        moments = self._moments
        estimable = len(moments.names) - len(moments.unknown)
        if len(moments.ms) > estimable and (moments.ms > 0).all():
            return False
        if not self.options.bounded:
            return True
        estimates, _ = moments.combine(np.eye(len(moments.names)))
        return not (estimates < 0).any()

    @property
    def _orthogonal_strata(self) -> OrthogonalSpaces:
        strata = self.skeleton.spaces
        assert isinstance(strata, OrthogonalSpaces)
        return strata

    def _variances(self) -> Variances:
        if self._iteration is None:
            return self._moments
        return self._iteration.solution.variances

    def _covariance(self) -> Covariance:
        if not self.terms.structure:
            return WithinCovariance(self.sample.analysed.model_within_units, self.sample, self.variances)
        strata = self._orthogonal_strata
        if not self._recovers_information:
            return SweptCovariance(self.model, self.sample, self.variances, strata)
        assert self._iteration
        information = strata.fit(self.model.full)
        return combined_covariance(self.model, self.sample, information, self._iteration.solution)

    def _notes(self) -> list[str]:
        notes = [*self.sample.notes, *self.skeleton.structure_notes, *self.mean_squares.notes()]
        notes += wording.ignored_options(self.options.given("contrasts"), "The classical analysis")
        if any(line.reason.kind == "no-denominator" for line in self.mean_squares.lines):
            notes += offer_of_lenth(self.sample.analysed)
        try:
            variances = self.variances
            small_sample_notes = []
            if self._recovers_information:
                small_sample_notes = self._small_sample_notes()
        except ObsError as error:
            return [*notes, wording.no_components(error.args[0])]
        if self._iteration:
            notes += self._iteration.notes
        if self.terms.structure:
            notes += component_notes(variances)
        if variances.held:
            notes.append(wording.bounds_not_in_table())
        return notes + small_sample_notes

    def to_table(self) -> Table:
        title = f"Analysis of variance of {self.response}, {self.layout.plots:,} plots"
        return self.mean_squares.to_table(title, self.notes, self.table.get("p_gg"))

    def to_tables(self) -> list[Table]:
        if not self.leads_with_tests:
            return [self.to_table()]
        tests = self.tests.to_table()
        table = self.to_table()
        return [tests, replace(table, notes=[note for note in table.notes if note not in tests.notes])]
