"""REML, for layouts whose block structure is not orthogonal: type III tests with Satterthwaite's df."""

from functools import cached_property

import numpy as np
import pandas as pd

from obswidgets._typing import Floats
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.estimator import (
    NO_ERROR,
    NOT_ESTIMABLE,
    NOT_POSITIVE,
    Joint,
    WeightedEstimator,
    floor_note,
)
from obswidgets.analysis.noted_frame import frame_table
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance import newton
from obswidgets.analysis.variance.components import component_notes
from obswidgets.analysis.variance.mixed_model import MixedLikelihood
from obswidgets.design.layout import damage
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.errors import ObsError, listing
from obswidgets.table import Table

_CURES = {
    NOT_ESTIMABLE: (
        "Leave out the interaction with the empty cell or the confounded term, or compare cells with "
        ".compare."
    ),
    NO_ERROR: "Only more replication cures that.",
    NOT_POSITIVE: "Try bounded=True.",
}


class RemlFit(Fit):
    method = "reml"

    def __init__(self, sample: Sample, bounded: bool, quasi: str, chosen: bool) -> None:
        super().__init__(sample, bounded)
        self._quasi, self._chosen = quasi, chosen
        self._fit_notes: list[str] = []
        residual = sample.y - self.model.full.project(sample.y)
        likelihood = MixedLikelihood(self.terms, self.model.full, residual)
        solution = self._maximize(likelihood, residual)
        outside = np.eye(len(likelihood.names))[0]
        self.estimator = WeightedEstimator(
            self.model, sample, solution.variances, solution.point, likelihood.basis, outside
        )

    def _start(self, names: list[str], residual: Floats) -> Floats:
        """Rough positive moments, by sweeping out each random term in turn."""
        start = np.zeros(len(names))
        for place in range(len(names) - 1, 0, -1):
            groups = self.terms.random[names[place]]
            if groups.count < groups.plots:
                part = groups.average(residual)
                residual, start[place] = residual - part, np.mean(part**2)
        start[0] = np.mean(residual**2)
        return np.maximum(start, [1e-8 * start.max(), *[0.05 * start[0]] * (len(names) - 1)])

    def _maximize(self, likelihood: MixedLikelihood, residual: Floats) -> newton.Solution:
        if likelihood.error_df < 1:
            raise ObsError(
                "No df are left for error, so REML has nothing to estimate. Leave out an interaction."
            )
        if residual @ residual <= self.sample.rounding:
            raise ObsError(
                f"The fixed terms fit {self.response} exactly, so there is no error to estimate. Check the "
                "response."
            )
        identified, start = newton.identify(likelihood), self._start(likelihood.names, residual)
        for bounded in dict.fromkeys([self.bounded, True]):
            try:
                return newton.maximize(likelihood, start, identified, bounded)
            except newton.NoMaximum:
                self._fit_notes.append(
                    "Without bounds REML does not converge: a component heads below what any covariance "
                    "allows. The components were kept at or above zero instead, as with bounded=True."
                )
        raise ObsError(
            "REML does not converge, so there is no result. Usually the response has almost no spread "
            "within the smallest units, or too few plots are left for so many random terms. Check the "
            "response, leave out a random term, or use method='anova' for the strata that are still exact."
        )

    @cached_property
    def skeleton(self) -> Skeleton:
        raise ObsError(
            "A REML fit has no mean squares, so it has no expected mean squares or efficiency factors. Use "
            "ow.skeleton on the layout as it was planned, or method='anova' for the strata that are still "
            "exact."
        )

    def _test(self, name: str) -> tuple[Joint, str]:
        """A term's test, and a note on it. Only a term that nothing contains may be tested in part."""
        hypothesis, groups = self.model.hypothesis(name), self.terms.fixed[name]
        if hypothesis.estimable.all():
            joint = self.estimator.joint(hypothesis)
            return joint, floor_note(name) if joint.floored else ""
        inner = set(self.design.terms[name])
        if any(
            inner < set(self.design.terms[t]) and p.count > groups.count for t, p in self.terms.fixed.items()
        ):
            return Joint(reason=NOT_ESTIMABLE), ""
        joint = self.estimator.joint(hypothesis)
        return (
            joint,
            f"Only {joint.df1:g} of the {len(hypothesis)} df of {name} can be estimated, and those are "
            "tested.",
        )

    @cached_property
    def table(self) -> pd.DataFrame:
        tests = [("", name, *self._test(name)) for name in self.terms.fixed]
        tests += [
            (s.stratum, s.covariate, self.estimator.joint(h), "") for s, h in self.model.slope_hypotheses()
        ]
        rows = [
            (
                stratum,
                source,
                *joint[:4],
                f"No test: {joint.reason}. {_CURES[joint.reason]}" if joint.reason else note,
            )
            for stratum, source, joint, note in tests
        ]
        table = pd.DataFrame(rows, columns=["stratum", "source", "F", "df1", "df2", "p", "note"])
        return table if self.model.slopes else table.drop(columns="stratum")

    def _quasi_terms(self) -> list[str]:
        """Fixed terms that no single random term would serve as error, were the layout whole."""
        found, terms = (
            [],
            {t: set(self.layout.with_parents(factors)) for t, factors in self.design.terms.items()},
        )
        for name in self.terms.fixed:
            errors = [
                t
                for t in self.terms.random
                if t in terms and terms[t] >= terms[name] >= set(self.terms.restrictions(t))
            ]
            if sum(not any(terms[other] < terms[t] for other in errors) for t in errors) > 1:
                found.append(name)
        return found

    @cached_property
    def notes(self) -> list[str]:
        terms, notes = self.terms, self.sample.notes + self.terms.notes + self.model.notes
        cause = (
            ""
            if self._chosen
            else f"The block structure is not orthogonal: {damage.why_not_orthogonal(terms)}. "
        )
        notes.append(
            f"{cause}{'The' if self._chosen else 'So the'} analysis is by REML, with type III tests and "
            "Satterthwaite's df."
        )
        notes += self._fit_notes + damage.empty_cells(terms) + damage.disconnected(terms)
        if self._quasi == "sum" and (quasi := self._quasi_terms()):
            notes.append(
                f"On a whole layout {listing(quasi)} would have a quasi-F in sum form. REML's test is the "
                "difference form, so its p can differ by more than the lost plots explain. Compare "
                "quasi='difference'."
            )
        remarks = [(row.source, row.note) for row in self.table.itertuples() if row.note]
        for note in dict.fromkeys(note for _, note in remarks):
            notes.append(
                note.replace("No test:", f"No test of {listing(s for s, n in remarks if n == note)}:")
            )
        if not len(self.table):
            notes.append("The design has no fixed term to test. See .components.")
        return notes + component_notes(self.variances)

    def to_table(self) -> Table:
        title = f"REML analysis of {self.response}, {self.layout.plots:,} plots"
        return frame_table(self.table.drop(columns="note"), title, self.notes)
