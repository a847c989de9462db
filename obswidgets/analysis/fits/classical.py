"""The classical analysis: a table stratum by stratum, with tests derived from the expected mean squares."""

from functools import cached_property

import numpy as np
import pandas as pd

from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.estimator import (
    Estimator,
    SweptEstimator,
    WeightedEstimator,
    WithinEstimator,
)
from obswidgets.analysis.inference.f_ratios import combine, f_ratios, is_sum_of_two
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance.components import component_notes
from obswidgets.analysis.variance.nelder import Iteration, StratumLikelihood, iterate
from obswidgets.analysis.variance.variances import Variances, coefficients, variance_names
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.linear.stratum_fits import Information, OrthogonalSpaces
from obswidgets.design.skeleton.denominators import sides
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.errors import ObsError, listing
from obswidgets.table import Table, format_column, format_df, format_f, format_number, format_p

_COLUMNS = ["stratum", "source", "df", "ss", "ms", "F", "df1", "df2", "p", "numerator", "denominator", "note"]


def weighted_estimator(
    model: FixedModel, sample: Sample, information: Information, iteration: Iteration
) -> WeightedEstimator:
    """The combined estimates, at the stratum variances that an iteration reached."""
    solution, spaces = iteration.solution, information.strata.spaces
    bottom = spaces[int(np.argmax(information.outside))].variances
    outside = coefficients(solution.variances.names, [bottom])[0]
    return WeightedEstimator(model, sample, solution.variances, solution.point, information.basis, outside)


class ClassicalFit(Fit):
    method = "anova"

    def __init__(self, sample: Sample, quasi: str, df: str, bounded: bool, ss_type: int) -> None:
        super().__init__(sample, bounded)
        self.quasi, self.df_rule = quasi, df
        self.skeleton = Skeleton(sample.terms, quasi, ss_type)
        self.lines = self.skeleton.lines
        self.ss = sample.without_rounding(self.skeleton.sums_of_squares(sample.y))
        self.ms = self.ss / [line.df for line in self.lines]
        self.ratios = f_ratios(self.lines, self.ms, quasi, df)
        self._iteration_notes: list[str] = []

    @cached_property
    def model(self) -> FixedModel:
        return self.skeleton.model

    def _reason(self, place: int) -> str:
        """Why a line has no F."""
        if not self.lines[place].against or not np.isnan(self.ratios.F[place]):
            return self.lines[place].reason
        value = float(combine(self.lines, self.ms, sides(self.lines, place, self.quasi)[1])[0])
        if value < 0:
            return f"No test: the denominator is negative ({format_number(value)}). Use quasi='sum'."
        return "No test: the denominator is zero, because the response has no spread there."

    @cached_property
    def table(self) -> pd.DataFrame:
        columns = self.skeleton.columns() | {"ss": self.ss, "ms": self.ms} | self.ratios._asdict()
        columns["note"] = [self._reason(place) for place in range(len(self.lines))]
        return pd.DataFrame({name: columns[name] for name in _COLUMNS})

    @cached_property
    def _swept(self) -> bool:
        """Whether the components come from the table's own mean squares, with no information to recover."""
        strata = None if self.skeleton.orthogonal else self.skeleton.spaces
        return not isinstance(strata, OrthogonalSpaces) or strata.keep_apart(self.model.full)

    @cached_property
    def variances(self) -> Variances:
        if not self._swept:
            return self.estimator.variances
        names = variance_names(self.terms)
        found = Variances.from_lines(names, self.lines, self.ms)
        spare = len(found.ms) > len(names) - len(found.unknown) and (found.ms > 0).all()
        if not spare and not (self.bounded and (found.combine(np.eye(len(names)))[0] < 0).any()):
            return found
        # The mean squares cannot all equal their expectations, so maximize their likelihood.
        matrix = coefficients(names, [line.ems for line in self.lines if line.random])
        nothing = [np.zeros((0, 0))] * len(matrix), [np.zeros(0)] * len(matrix)
        likelihood = StratumLikelihood(names, matrix, found.df, found.ms * found.df, *nothing)
        iteration = iterate(likelihood, found.labels or [], self.bounded)
        self._iteration_notes = iteration.notes
        return iteration.solution.variances

    @cached_property
    def estimator(self) -> Estimator:
        strata = self.skeleton.spaces
        if not isinstance(strata, OrthogonalSpaces):
            return WithinEstimator(FixedModel(self.terms, within_units=True), self.sample, self.variances)
        if self._swept:
            return SweptEstimator(self.model, self.sample, self.variances, strata)
        information = strata.fit(self.model.full)
        labels = [space.label for space in strata.spaces]
        iteration = iterate(StratumLikelihood.of(information, self.sample), labels, self.bounded)
        self._iteration_notes = iteration.notes
        return weighted_estimator(self.model, self.sample, information, iteration)

    @cached_property
    def notes(self) -> list[str]:
        notes = self.sample.notes + self.skeleton.structure_notes + self._test_notes()
        try:
            found = component_notes(self.variances) if self.skeleton.structure else []
        except ObsError as error:
            return [*notes, f"There are no variance components or means. {error}"]
        if self.variances.held:
            found.append(
                "The means use these bounded components. The table's tests do not: method='reml' pools "
                "those too."
            )
        return notes + self._iteration_notes + found

    def _test_notes(self) -> list[str]:
        notes, lines = [], self.lines
        if flat := [line.name for line, ss in zip(lines, self.ss, strict=True) if line.random and ss == 0]:
            notes.append(
                f"The response has no spread in {listing(flat)} beyond rounding, so nothing is tested "
                "against that alone. Check whether values were copied, or were measured on larger units."
            )
        quasi = [place for place, line in enumerate(lines) if len(line.against) > 1]
        if quasi:
            rule = "Ames and Webster's" if self.df_rule == "ames-webster" else "Satterthwaite's"
            notes.append(
                f"No single mean square matches {listing(lines[i].name for i in quasi)}, so the test is "
                f"approximate: a quasi-F in {self.quasi} form, with {rule} df."
            )
        every = [side for place in quasi for side in sides(lines, place, self.quasi) if len(side) > 1]
        if self.df_rule == "ames-webster" and not all(map(is_sum_of_two, every)):
            notes.append(
                "Ames and Webster's df apply to a sum of two mean squares. Other sides have Satterthwaite's."
            )
        if negative := [lines[i].name for i in quasi if "negative" in self._reason(i)]:
            notes.append(
                f"The denominator for {listing(negative)} is negative, so there is no F. Use quasi='sum'."
            )
        return notes

    def to_table(self) -> Table:
        f, df1, df2, p = self.ratios
        tests = self.skeleton.test_cells([self._reason(place) for place in range(len(self.lines))])
        quasi = any(len(line.against) > 1 for line in self.lines)
        columns = {
            "SS": format_column(self.ss.tolist()),
            "MS": format_column(self.ms.tolist()),
            "F": [*map(format_f, f)],
        }
        if quasi:
            columns |= {"df1": [*map(format_df, df1)], "df2": [*map(format_df, df2)]}
        columns |= {"p": [*map(format_p, p)], "against": tests}
        rows = [
            [*start, *rest]
            for start, *rest in zip(self.skeleton.line_cells(), *columns.values(), strict=True)
        ]
        title = f"Analysis of variance of {self.response}, {self.layout.plots:,} plots"
        align = "ll" + "r" * len(columns) + "l"
        return Table(
            ["stratum", "source", "df", *columns],
            rows,
            align,
            title,
            self.notes,
            self.skeleton.stratum_rules(),
        )
