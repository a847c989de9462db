"""Many simulated trials, analysed at once as one array."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from obswidgets._typing import Floats
from obswidgets.analysis.inference.f_ratios import f_ratios, f_statistics
from obswidgets.analysis.variance.intervals import component_limits
from obswidgets.analysis.variance.variances import Variances, variance_names
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.planning.simulation.expectations import expectations, line_names, mean_squares, share
from obswidgets.planning.simulation.truth import Truth
from obswidgets.table import Table, Tabular, format_column


class Trials(Tabular):
    """`y` is plots by trials, in the rows of `layout`. Each DataFrame has a row for each trial.

    `ms`, `F` and `p` have a column for each line of the table; `estimates`, `lower` and `upper` have one for
    each variance component.
    """

    def __init__(
        self,
        skeleton: Skeleton,
        truth: Truth,
        y: Floats,
        df: str = "satterthwaite",
        notes: Sequence[str] = (),
    ) -> None:
        self._skeleton, self._truth, self._df, self._notes = skeleton, truth, df, list(notes)
        self.y = y
        self._ms = mean_squares(skeleton, y)

    @cached_property
    def layout(self) -> pd.DataFrame:
        return self._skeleton.layout.to_frame()

    def _by_line(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values.T, columns=line_names(self._skeleton))

    @cached_property
    def ms(self) -> pd.DataFrame:
        return self._by_line(self._ms)

    @cached_property
    def F(self) -> pd.DataFrame:
        return self._by_line(f_statistics(self._skeleton.lines, self._ms, self._skeleton.quasi, self._df)[0])

    @cached_property
    def p(self) -> pd.DataFrame:
        return self._by_line(f_ratios(self._skeleton.lines, self._ms, self._skeleton.quasi, self._df).p)

    @cached_property
    def _variances(self) -> Variances:
        """The weights of the mean squares are the same in every trial."""
        skeleton = self._skeleton
        return Variances.from_lines(variance_names(skeleton.terms), skeleton.lines, self._ms[:, 0])

    @cached_property
    def _components(self) -> list[pd.DataFrame]:
        variances, terms = self._variances, self._skeleton.terms
        ms = self._ms[[line.random for line in self._skeleton.lines]]
        names = sorted(terms.random, key=lambda name: name == terms.bottom)
        found = np.full((3, len(names), ms.shape[1]), np.nan)
        known = variances.known(np.eye(len(names)))
        for i, place in enumerate(map(variances.names.index, names)):
            if known[place]:
                used = variances.weights[place] != 0
                weights = variances.weights[place, used]
                found[:, i] = weights @ ms[used], *component_limits(weights, ms[used], variances.df[used])
        return [pd.DataFrame(values.T, columns=names) for values in found]

    @property
    def estimates(self) -> pd.DataFrame:
        return self._components[0]

    @property
    def lower(self) -> pd.DataFrame:
        return self._components[1]

    @property
    def upper(self) -> pd.DataFrame:
        return self._components[2]

    @property
    def notes(self) -> list[str]:
        variances = self._variances
        if self._skeleton.orthogonal and len(variances.ms) == len(variances.names) - len(variances.unknown):
            return self._notes
        return [
            *self._notes,
            "These components equate the error mean squares to their expectations. On this layout ow.anova "
            "uses the likelihood, which also draws on other lines.",
        ]

    def to_table(self) -> Table:
        skeleton = self._skeleton
        expected, averages = expectations(skeleton, self._truth).total, self._ms.mean(axis=1)
        numbers = format_column([*expected, *averages])
        rows = []
        for i, start in enumerate(skeleton.line_cells()):
            rate, error = share(self.p.to_numpy()[:, i] < 0.05)
            rejected = f"{rate:.1%} ± {error:.1%}" if skeleton.lines[i].against else ""
            rows.append([*start, numbers[i], numbers[len(expected) + i], rejected])
        header = ["stratum", "source", "df", "E(MS)", "average MS", "p < .05"]
        title = f"{self.y.shape[1]:,} simulated trials of {len(self.y):,} plots"
        notes = ["± is one Monte Carlo standard error.", *self._notes]
        return Table(header, rows, "llrrrr", title, notes, skeleton.stratum_rules())
