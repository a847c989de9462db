"""A response's departure from sphericity, estimated from the units that have every reading."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from obswidgets._typing import Floats, Matrix
from obswidgets.analysis.repeated import notes as wording
from obswidgets.analysis.repeated.epsilons import centred_products, greenhouse_geisser, huynh_feldt, mauchly
from obswidgets.analysis.repeated.series import Series
from obswidgets.analysis.sample import Sample
from obswidgets.design.linear.column_space import ModelSpace, dense
from obswidgets.errors import ObsError

# What is left of a column is rounding if it is below this share of the column's own length.
_LEFT_OVER = 1e-9


class Sphericity:
    """Greenhouse and Geisser's `gg` and Huynh and Feldt's `hf`, from residuals on `df` degrees of freedom.

    `changing` names the fixed terms and covariates that change within a unit and were removed by regression.
    """

    def __init__(self, sample: Sample) -> None:
        if sample.design.repeated is None:
            raise ObsError(wording.not_repeated())
        self.sample = sample
        self.series = Series(sample.terms, sample.design.repeated)
        self._slopes = self._slopes_by_time()
        between = self.series.crossed_space(self._slopes)
        self.df = len(self.series.complete) - between.rank
        if self.df < 1:
            raise ObsError(wording.no_df_left(len(self.series.complete), self.series.unit))

        self.changing: list[str] = []
        self._readings = self._adjusted_readings(between)
        self.products = centred_products(self._readings - between.project(self._readings))
        if np.trace(self.products) <= sample.rounding:
            raise ObsError(wording.no_spread_over_time(self.series.time))
        self.contrasts = self.series.times - 1
        self.gg = float(greenhouse_geisser(self.products))
        self.hf = float(huynh_feldt(np.asarray(self.gg), self.contrasts, self.df))
        self.mauchly, self.p_mauchly = mauchly(self.products, self.df)

    @property
    def has_slopes_by_time(self) -> bool:
        return self._slopes is not None

    def _slopes_by_time(self) -> Matrix | None:
        """The columns of terms such as week:linear(baseline), whose numbers each unit keeps throughout."""
        series = self.series
        columns = []
        for name, term in self.sample.design.numeric_terms.items():
            groups = series.layout.partition(series.without_time(term.factors))
            is_kept = all(self._is_constant(series.layout.numbers[column]) for column in term.degrees)
            if series.time in term.factors and series.is_between(groups) and is_kept:
                columns.append(self.sample.analysed.model.numeric.columns(name))
        if not columns:
            return None
        return sparse.hstack(columns, format="csr")

    def _is_constant(self, values: Floats) -> bool:
        units = self.series.units
        return bool((values == values[units.member][units.codes]).all())

    def _candidates(self) -> dict[str, Matrix]:
        """The columns of each fixed term or covariate that may change within a unit."""
        series = self.series
        design = self.sample.design
        columns: dict[str, Matrix] = {}
        for name, cells in self.sample.terms.fixed_treatments.items():
            others = series.layout.partition(series.without_time(design.terms[name]))
            if not series.is_between(others):
                columns[name] = cells.indicator
        for name in design.numeric_terms:
            columns[name] = self.sample.analysed.model.numeric.columns(name)
        for name, values in series.layout.covariates.items():
            columns[name] = (values - values.mean())[:, None]
        return columns

    def _adjusted_readings(self, between: ModelSpace) -> Floats:
        """The readings, less the least-squares effects of what changes within units, such as a covariate."""
        readings = self.series.readings(self.sample.y)
        columns = []
        left_overs = []
        for name, matrix in self._candidates().items():
            for on_plots in dense(matrix).T:
                column = self.series.readings(on_plots)
                left_over = _within_units(column, between)
                length = np.linalg.norm(left_over)
                if length > _LEFT_OVER * np.linalg.norm(column):
                    columns.append(column / length)
                    left_overs.append(left_over / length)
                    self.changing.append(name)
        self.changing = list(dict.fromkeys(self.changing))
        if not columns:
            return readings
        response = _within_units(readings, between)
        effects = np.linalg.lstsq(np.column_stack(left_overs), response, rcond=_LEFT_OVER)[0]
        return np.asarray(readings - np.tensordot(effects, np.array(columns), axes=1))

    @cached_property
    def covariances(self) -> pd.DataFrame:
        """Times by times, for one unit's readings about the means of its treatments and its larger units."""
        series = self.series
        groupings = [series.layout.partition(factors) for factors in series.crossed]
        for groups in series.terms.all.values():
            if groups.count < series.units.count and series.is_between(groups):
                groupings.append(groups)
        space = series.space(groupings, self._slopes)
        if space.rank >= len(series.complete):
            space = series.crossed_space(self._slopes)
        residuals = self._readings - space.project(self._readings)
        squares = (residuals**2).sum(axis=0)
        residuals[:, squares <= self.sample.rounding] = 0
        labels = pd.Index(series.layout.levels[series.time], name=series.time)
        return pd.DataFrame(residuals.T @ residuals / (len(series.complete) - space.rank), labels, labels)

    @property
    def deviations(self) -> Floats:
        """The standard deviation at each time."""
        return np.asarray(np.sqrt(np.diagonal(self.covariances)))

    @property
    def correlations(self) -> Floats:
        """Times by times. They are NaN for a time with no spread, such as a baseline of zero."""
        with np.errstate(invalid="ignore"):
            return np.asarray(self.covariances.to_numpy() / np.outer(self.deviations, self.deviations))


def _within_units(readings: Floats, between: ModelSpace) -> Floats:
    """What neither the terms crossed with time nor the units' own means explain, as one vector."""
    residuals = readings - between.project(readings)
    return np.ravel(residuals - residuals.mean(axis=1, keepdims=True))
