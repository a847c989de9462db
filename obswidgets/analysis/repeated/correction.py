"""A fit's tests, corrected for sphericity."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from obswidgets._typing import Floats
from obswidgets.analysis.fits.mean_squares import MeanSquares
from obswidgets.analysis.fits.term_tests import TermTest
from obswidgets.analysis.inference.estimates import Joint
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.analysis.repeated import notes as wording
from obswidgets.analysis.repeated.epsilons import corrected_p
from obswidgets.analysis.repeated.sphericity import Sphericity
from obswidgets.analysis.sample import Sample
from obswidgets.design.linear.aliases import joint_name
from obswidgets.errors import ObsError, error_note
from obswidgets.notes import Note

_ALPHA = 0.05
# With ε below this, a plain test at 5% rejects a true null clearly too often.
_LOW_EPSILON = 0.75


class Correction:
    """The correction of one sample's tests. Where ε cannot be estimated, `failure` says why."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.time = sample.design.repeated or ""
        self.estimate: Sphericity | None = None
        self.failure = Note("")
        try:
            self.estimate = Sphericity(sample)
        except ObsError as error:
            self.failure = error_note(error)

        formula = sample.design.formula_terms
        self.terms = [name for name, term in formula.items() if self.time in term]
        aliases = [
            joint_name(group) for group in sample.analysed.tested_terms if set(group) & set(self.terms)
        ]
        self._sources = {*self.terms, *aliases}

    def require_estimate(self) -> Sphericity:
        if self.estimate is None:
            raise ObsError(self.failure)
        return self.estimate

    def beside_p(self, table: pd.DataFrame) -> pd.DataFrame:
        """Put `p_gg` after a table's F test. Terms that do not hold the time have blanks."""
        plain = "p"
        df1 = "df1"
        if "p_f" in table:
            plain = "p_f"
            df1 = "df"
        p_gg = np.full(len(table), np.nan)
        if self.estimate:
            rows = table["source"].isin(self._sources).to_numpy()
            f, top, bottom = table[["F", df1, "df2"]].to_numpy(float)[rows].T
            p_gg[rows] = corrected_p(f, top, bottom, self.estimate.gg)
        table.insert(table.columns.get_loc(plain) + 1, "p_gg", p_gg)
        return table

    def table(self, tests: Sequence[TermTest], mean_squares: MeanSquares | None) -> NotedFrame:
        """The table that `fit.sphericity` gives."""
        estimate = self.require_estimate()
        joints = self._joints(tests, mean_squares)
        columns: dict[str, object] = {"source": list(joints)}
        for name in "F", "df1", "df2", "p":
            columns[name] = np.array([getattr(joint, name) for joint in joints.values()], float)
        columns |= {
            "gg": estimate.gg,
            "hf": estimate.hf,
            "p_gg": _corrected(joints, estimate.gg),
            "p_hf": _corrected(joints, estimate.hf),
            "mauchly": estimate.mauchly,
            "p_mauchly": estimate.p_mauchly,
        }
        notes = [*self.sample.origin, *self._caveats(estimate), wording.columns_meaning()]
        if estimate.df < estimate.contrasts:
            notes.append(wording.no_mauchly(estimate.df, estimate.contrasts))
        untested = [source for source, joint in joints.items() if math.isnan(joint.F)]
        if untested:
            notes.append(wording.no_f_to_correct(untested))
        return noted(columns, f"Tests of {self.sample.response}, corrected for sphericity", notes)

    def _joints(self, tests: Sequence[TermTest], mean_squares: MeanSquares | None) -> dict[str, Joint]:
        """The plain test of each term that holds the time. A random term has one only from mean squares."""
        joints = {test.source: test.joint for test in tests if test.source in self._sources}
        for name in self.terms:
            if name in self.sample.terms.random:
                joints[name] = _own_line(name, mean_squares)
        return joints

    def notes(self, tests: Sequence[TermTest], mean_squares: MeanSquares | None) -> list[Note]:
        """What stands under the fit's table."""
        estimate = self.estimate
        if estimate is None:
            return [wording.not_corrected(self.time, self.failure)]
        if estimate.contrasts == 1:
            return []
        joints = self._joints(tests, mean_squares)
        if not joints:
            return self._caveats(estimate)
        overturned = {}
        for (source, joint), p_gg in zip(joints.items(), _corrected(joints, estimate.gg), strict=True):
            if joint.p < _ALPHA <= p_gg:
                overturned[source] = (joint.p, float(p_gg))
        is_serious = bool(overturned) or estimate.p_mauchly < _ALPHA or estimate.gg < _LOW_EPSILON
        return [wording.corrected(self.time, estimate.gg, overturned, is_serious), *self._caveats(estimate)]

    def _caveats(self, estimate: Sphericity) -> list[Note]:
        series = estimate.series
        design = self.sample.design
        found = []
        if len(series.complete) < series.units.count:
            found.append(wording.from_complete_units(len(series.complete), series.units.count, series.unit))
        if estimate.changing:
            found.append(wording.removed_by_regression(estimate.changing))
        larger_errors = []
        for name, groups in self.sample.terms.random.items():
            holds_time = name in design.terms and self.time in design.terms[name]
            if holds_time and series.times < groups.count < series.cells.count:
                larger_errors.append(name)
        if larger_errors:
            found.append(wording.one_epsilon_for_all(series.unit, larger_errors))
        curves = [name for name, term in design.numeric_terms.items() if self.time in term.degrees]
        if curves:
            found.append(wording.curves_not_corrected(curves, self.time))
        return found


def _own_line(term: str, mean_squares: MeanSquares | None) -> Joint:
    if mean_squares is None:
        return Joint()
    places = [place for place, line in enumerate(mean_squares.lines) if line.own == term]
    if len(places) != 1:
        return Joint()
    return mean_squares.term_test((term,), places[0]).joint


def _corrected(joints: dict[str, Joint], epsilon: float) -> Floats:
    tests = np.array([[joint.F, joint.df1, joint.df2] for joint in joints.values()], float).reshape(-1, 3)
    f, df1, df2 = tests.T
    return corrected_p(f, df1, df2, epsilon)
