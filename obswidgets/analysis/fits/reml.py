"""REML, for layouts whose block structure is not orthogonal, with a guard on negative components."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from obswidgets.analysis.fits import notes as wording
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.options import Options
from obswidgets.analysis.fits.term_tests import (
    TermTest,
    columns_of_tests,
    notes_on_tests,
    slope_tests,
    term_test,
    terms_needing_quasi_f,
)
from obswidgets.analysis.inference.covariance import Covariance, WeightedCovariance
from obswidgets.analysis.inference.df_rules import Satterthwaite
from obswidgets.analysis.inference.estimates import Joint
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.noted_frame import frame_table
from obswidgets.analysis.plain_frame import plain_frame
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance.components import component_notes, rounding_notes
from obswidgets.analysis.variance.newton import Solution
from obswidgets.analysis.variance.reml_search import RemlMaximum, RemlSearch
from obswidgets.analysis.variance.variances import Variances
from obswidgets.design.layout import damage
from obswidgets.design.linear.added_control import added_control
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.errors import ObsError
from obswidgets.notes import Note, of_kind
from obswidgets.table import Table


class _Maximum:
    """One maximum of the likelihood, with the estimates and the Satterthwaite tests that follow from it."""

    def __init__(self, search: RemlSearch, solution: Solution) -> None:
        sample = search.sample
        bottom_error = np.eye(len(search.likelihood.names))[0]
        self.solution = solution
        self.point = RemlMaximum(solution, search.likelihood.basis).point
        self.covariance = WeightedCovariance(
            sample.analysed.model, sample, solution, search.likelihood.basis, bottom_error
        )

    @cached_property
    def tests(self) -> list[TermTest]:
        estimator = Estimator(self.covariance, Satterthwaite(self.solution.variances))
        return [term_test(estimator, terms) for terms in self.covariance.sample.analysed.tested_terms]

    def fault(self) -> Note | None:
        """Why an unbounded maximum is no basis for tests, if it is not.

        Negative components continue the classical analysis, which is what keeps a test's size. But with a
        plot lost they can make the plots' covariance indefinite, or leave a test almost no df. An orthogonal
        block structure is exempt: there only the grand mean's variance can be negative, and no test uses it.
        """
        if self.covariance.sample.terms.structure:
            return None
        if min(self.solution.variances.theta.tolist()) >= 0:
            return None
        if not self.point.positive_definite:
            return wording.bounded_for_covariance()
        short = [test.source for test in self.tests if test.joint.raised]
        if short:
            return wording.bounded_for_df(short)
        return None


class RemlFit(Fit):
    """A mixed model fitted by REML, made by `ow.anova` where plots are lost or units differ in size.

    `.table` has a test of each fixed term, and `.random_tests` one of each random term. See `Fit` for the
    other parts, such as `.components`, `.means`, `.compare`, `.letters` and `.contrast`.

    Examples
    --------
    >>> import obswidgets as ow
    >>> damaged = ow.load("oats").drop(index=[0, 17])
    >>> ow.anova(damaged, "yield", ow.Design("variety*nitrogen", units="block/variety")).method
    'reml'
    """

    method = "reml"

    def __init__(self, sample: Sample, options: Options) -> None:
        super().__init__(sample, options)
        self._search_notes: list[str] = []
        if not options.bounded:
            found = self._unbounded
            if isinstance(found, _Maximum):
                self._maximum = found
                return
            self._search_notes.append(found)
        self._maximum = _Maximum(self.search, self.search.bounded_maximum.solution)

    @cached_property
    def _unbounded(self) -> _Maximum | Note:
        """The maximum with no bounds, or the reason why it cannot be used."""
        solution = self.search.maximum(bounded=False)
        if solution is None:
            return wording.bounded_to_converge()
        maximum = _Maximum(self.search, solution)
        return maximum.fault() or maximum

    @property
    def solution(self) -> Solution:
        return self._maximum.solution

    @property
    def skeleton(self) -> Skeleton:
        raise ObsError(
            "A REML fit has no mean squares, so it has no expected mean squares or efficiency factors. Use "
            "ow.skeleton on the layout as it was planned, or method='anova' for the strata that are still "
            "exact."
        )

    def _variances(self) -> Variances:
        return self.solution.variances

    def _unbounded_variances(self) -> Variances | None:
        if isinstance(self._unbounded, _Maximum):
            return self._unbounded.solution.variances
        return None

    def _covariance(self) -> Covariance:
        return self._maximum.covariance

    def _term_tests(self) -> list[TermTest]:
        if self.options.df == "kenward-roger":
            return [term_test(self.estimator, terms) for terms in self.sample.analysed.tested_terms]
        return self._maximum.tests

    def _notes_on_tests(self) -> list[str]:
        return [self._method_note(), *self._search_notes]

    @cached_property
    def _rows(self) -> list[TermTest]:
        """The tests of the fixed units, the treatments and the covariates."""
        units = [name for name in self.terms.fixed if name not in self.terms.treatments]
        of_units = [term_test(self.estimator, (name,)) for name in units]
        return of_units + self.term_tests + slope_tests(self.estimator)

    def _frame(self, tests: list[TermTest]) -> pd.DataFrame:
        table = plain_frame(columns_of_tests(tests))
        if self.model.slopes:
            table.insert(0, "stratum", [test.stratum for test in tests])
        return table

    def _table(self) -> pd.DataFrame:
        """The type III tests alone. A term that has only a type II test has that in `tests`."""
        tests = []
        for test in self._rows:
            if of_kind(test.remarks, "type-two") and not test.joint.reason:
                tests.append(TermTest(test.terms, Joint(), failure=wording.type_two_elsewhere()))
            else:
                tests.append(test)
        return self._by_term(tests)

    @cached_property
    def table_as_shown(self) -> pd.DataFrame:
        return self._with_corrected_p(self._by_term(self._rows))

    def _by_term(self, tests: list[TermTest]) -> pd.DataFrame:
        """Each term has a row under its own name, even where aliases share their test."""
        rows = []
        for test in tests:
            if len(test.terms) == 1:
                rows.append(test)
            else:
                rows += [replace(test, terms=(name,)) for name in test.terms]
        order = [*self.terms.units, *self.terms.tested]
        of_terms = [row for row in rows if not row.stratum]
        of_terms.sort(key=lambda row: order.index(row.source))
        return self._frame(of_terms + [row for row in rows if row.stratum])

    def _method_note(self) -> Note:
        rule = self.estimator.rule.name
        if self.options.method == "reml":
            return wording.reml_chosen(rule)
        return wording.reml_needed(damage.why_not_orthogonal(self.terms), rule)

    def _notes(self) -> list[str]:
        terms = self.terms
        notes = [*self.sample.notes, *terms.notes, *self.model.notes, self._method_note()]
        notes += self._search_notes
        notes += damage.empty_cells(terms)
        notes += added_control(terms)
        notes += damage.disconnected(terms)
        quasi = terms_needing_quasi_f(terms)
        if quasi and self.options.quasi == "sum":
            notes.append(wording.reml_is_difference_form(quasi))
        notes += notes_on_tests(self._rows)
        notes += self._small_sample_notes()
        notes += wording.ignored_options(self.options.given("quasi", "df", "ss_type", "contrasts"), "REML")
        if not self._rows:
            notes.append(wording.no_fixed_terms())
        return [*notes, *component_notes(self.variances), *rounding_notes(self.variances)]

    def to_table(self) -> Table:
        title = f"REML analysis of {self.response}, {self.layout.plots:,} plots"
        if not self._rows:
            components = self.components.to_table()
            return replace(
                components, title=title, notes=list(dict.fromkeys([*self.notes, *components.notes]))
            )
        table = self._with_corrected_p(self._frame(self._rows))
        return frame_table(table.drop(columns="note"), title, self.notes)

    def to_tables(self) -> list[Table]:
        """Random terms are shown with their tests where they are treatments, or are all that there is."""
        terms = self.terms
        random_treatments = [name for name in terms.treatments if name in terms.random]
        if random_treatments or (not self._rows and len(terms.random) > 1):
            return [self.to_table(), self.random_tests.to_table()]
        return [self.to_table()]
