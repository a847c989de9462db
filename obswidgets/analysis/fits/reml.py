"""REML, for layouts whose block structure is not orthogonal: type III tests with Satterthwaite's df."""

from functools import cached_property

import numpy as np
import pandas as pd

from obswidgets.analysis.fits import notes as wording
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.options import Options
from obswidgets.analysis.fits.term_tests import (
    TermTest,
    notes_on_tests,
    slope_tests,
    term_test,
    terms_needing_quasi_f,
)
from obswidgets.analysis.inference.covariance import Covariance, WeightedCovariance
from obswidgets.analysis.noted_frame import frame_table
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance.components import component_notes
from obswidgets.analysis.variance.reml_search import RemlSearch
from obswidgets.analysis.variance.variances import Variances
from obswidgets.design.layout import damage
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.errors import ObsError
from obswidgets.table import Table


class RemlFit(Fit):
    """A mixed model fitted by REML, made by `ow.anova` where plots are lost or units differ in size.

    `.table` has a type III test of each fixed term. See `Fit` for the parts, such as `.components`, `.means`,
    `.compare`, `.letters` and `.contrast`.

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
        self._search = RemlSearch(sample)
        self._search_notes: list[str] = []
        solution = self._search.maximum(options.bounded)
        if solution is None and not options.bounded:
            self._search_notes.append(wording.bounded_to_converge())
            solution = self._search.maximum(bounded=True)
        if solution is None:
            raise ObsError(
                "REML does not converge, so there is no result. Usually the response has almost no spread "
                "within the smallest units, or too few plots are left for so many random terms. Check the "
                "response, leave out a random term, or use method='anova' for the strata that are still "
                "exact."
            )
        self.solution = solution

    @property
    def skeleton(self) -> Skeleton:
        raise ObsError(
            "A REML fit has no mean squares, so it has no expected mean squares or efficiency factors. Use "
            "ow.skeleton on the layout as it was planned, or method='anova' for the strata that are still "
            "exact."
        )

    def _variances(self) -> Variances:
        return self.solution.variances

    def _covariance(self) -> Covariance:
        likelihood = self._search.likelihood
        bottom_error = np.eye(len(likelihood.names))[0]
        return WeightedCovariance(self.model, self.sample, self.solution, likelihood.basis, bottom_error)

    @cached_property
    def _tests(self) -> list[TermTest]:
        tests = [term_test(self.estimator, name) for name in self.terms.fixed]
        return tests + slope_tests(self.estimator)

    def _table(self) -> pd.DataFrame:
        rows = []
        for test in self._tests:
            joint = test.joint
            rows.append((test.stratum, test.source, joint.F, joint.df1, joint.df2, joint.p, test.note))
        table = pd.DataFrame(rows, columns=["stratum", "source", "F", "df1", "df2", "p", "note"])
        if self.model.slopes:
            return table
        return table.drop(columns="stratum")

    def _notes(self) -> list[str]:
        terms = self.terms
        notes = [*self.sample.notes, *terms.notes, *self.model.notes]
        if self.options.method == "reml":
            notes.append(wording.reml_chosen())
        else:
            notes.append(wording.reml_needed(damage.why_not_orthogonal(terms)))
        notes += self._search_notes
        notes += damage.empty_cells(terms)
        notes += damage.disconnected(terms)
        quasi = terms_needing_quasi_f(terms)
        if quasi and self.options.quasi == "sum":
            notes.append(wording.reml_is_difference_form(quasi))
        notes += notes_on_tests(self._tests)
        if not self._tests:
            notes.append(wording.no_fixed_terms())
        return [*notes, *component_notes(self.variances)]

    def to_table(self) -> Table:
        title = f"REML analysis of {self.response}, {self.layout.plots:,} plots"
        return frame_table(self.table.drop(columns="note"), title, self.notes)
