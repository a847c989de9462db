"""The checks of one stratum."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from obswidgets._typing import Floats
from obswidgets.analysis.checks import notes, statistics
from obswidgets.analysis.checks.groupings import alone_and_together, site_factors
from obswidgets.analysis.checks.stratum_residuals import Statistic, StratumResiduals
from obswidgets.analysis.inference.diagnostics import unit_names
from obswidgets.design.layout.columns import row_names
from obswidgets.notes import Note

# A check with a p value below this gets advice.
DOUBT = 0.05
# At most this many outliers are listed in a stratum.
_MOST_OUTLIERS = 10
# Values of a statistic that differ by less than this share are equal, apart from rounding.
_SAME_VALUE = 1e-7
# The squared fitted values lie in the model if less than this share of their length is left over.
_NO_CURVATURE = 1e-7
# Bartlett's test needs each site to have about one df or more.
_LEAST_SITE_DF = 0.99


class Row(NamedTuple):
    """One row of `fit.checks`."""

    stratum: str
    check: str
    of: str
    test: str
    statistic: float
    df: int
    p: float


class _Check(NamedTuple):
    """A statistic to simulate. `advice` is for a small p, and `sign` is −1 if small values tell against."""

    check: str
    of: str
    test: str
    statistic: Statistic
    advice: Note
    sign: int = 1
    has_f_distribution: bool = False


def _simulated_p(observed: float, simulated: Floats) -> float:
    """The observed trial counts as one of the trials, which makes the test exact (Barnard, 1963)."""
    as_large = int((simulated >= observed - _SAME_VALUE * abs(observed)).sum())
    return (as_large + 1) / (len(simulated) + 1)


class StratumChecks:
    """`rows` has every check that the stratum allows, and `notes` the advice on those that fail."""

    def __init__(self, residuals: StratumResiduals) -> None:
        self.residuals = residuals
        self.sample = residuals.sample
        self.name = residuals.space.name
        self.df = residuals.space.df
        self.rows: list[Row] = []
        self.notes: list[Note] = []

        checks = [self._normality(), *self._equal_variances(), *self._additivity()]
        largest = partial(statistics.largest_studentized, freedom=residuals.freedom)
        *of_checks, of_largest = residuals.simulate([*(check.statistic for check in checks), largest])
        for check, simulated in zip(checks, of_checks, strict=True):
            self._add(check, simulated)
        self._add_outliers(of_largest)
        if any(row.p < DOUBT for row in self.rows) and self._holds_no_treatments():
            self.notes.append(notes.no_treatments_there(self.name))

    def _holds_no_treatments(self) -> bool:
        """Whether the units all have the same treatments, as complete blocks do."""
        space = self.residuals.space
        terms = self.sample.terms
        if self.name not in terms.units or not terms.treatments:
            return False
        return bool(terms.structure and terms.structure.orthogonal) and space.df == space.units.count - 1

    def _add(self, check: _Check, simulated: Floats) -> None:
        if np.ptp(simulated) <= _SAME_VALUE * np.abs(simulated).max():
            self.notes.append(notes.fixed_by_layout(check.check, check.of, self.name))
            return
        observed = float(check.statistic(self.residuals.observed)[0])
        p = _simulated_p(check.sign * observed, check.sign * simulated)
        if check.has_f_distribution:
            p = float(special.fdtrc(1, self.df - 1, observed))
        self.rows.append(Row(self.name, check.check, check.of, check.test, observed, self.df, p))
        if p < DOUBT:
            self.notes.append(check.advice)

    def _normality(self) -> _Check:
        advice = notes.not_normal(self.name)
        return _Check("normality", "", "Shapiro–Wilk W", statistics.shapiro_wilk, advice, sign=-1)

    def _equal_variances(self) -> list[_Check]:
        residuals = self.residuals
        sites = site_factors(self.sample.terms)
        treatments = [factor for factor in self.sample.design.treatment_factors if factor not in sites]

        checks = []
        for factors in alone_and_together(self._constant_in_units(treatments)):
            groups = residuals.groups(factors)
            if groups:
                levene = partial(statistics.levene, groups=groups)
                advice = notes.unequal_among_treatments(factors, self.name)
                checks.append(_Check("equal variances", ":".join(factors), "Levene's F", levene, advice))
        for factors in alone_and_together(self._constant_in_units(sites)):
            groups = residuals.groups(factors)
            if not groups:
                continue
            variances, df = statistics.group_variances(residuals.observed, residuals.freedom, groups)
            if df.min() >= _LEAST_SITE_DF:
                bartlett = partial(statistics.bartlett, freedom=residuals.freedom, groups=groups)
                advice = notes.unequal_among_sites(
                    factors, self.name, float(variances.min() / variances.max())
                )
                checks.append(_Check("equal variances", ":".join(factors), "Bartlett's χ²", bartlett, advice))
        return checks

    def _constant_in_units(self, factors: list[str]) -> list[str]:
        units = self.residuals.space.units
        return [factor for factor in factors if units.refines(self.sample.layout.partition([factor]))]

    def _additivity(self) -> list[_Check]:
        """The residuals' regression on the squared fitted values (Milliken and Graybill, 1970)."""
        space = self.residuals.space
        fitted = space.units.average(space.removed.project(self.sample.y))
        fitted = fitted - fitted.mean()
        if fitted @ fitted <= self.sample.rounding:
            return []
        squared = (fitted / np.abs(fitted).max()) ** 2
        if np.linalg.norm(space.residuals(squared)) < _NO_CURVATURE * np.linalg.norm(squared):
            return []
        direction = self.residuals.weighted(squared[:, None])[:, 0]
        direction /= np.linalg.norm(direction)
        tukey = partial(
            statistics.nonadditivity, freedom=self.residuals.freedom, direction=direction, df=self.df
        )
        structure = self.sample.terms.structure
        exact = self.name == self.sample.terms.bottom or bool(structure and structure.orthogonal)
        advice = notes.not_additive(self.name)
        return [_Check("additivity", "", "Tukey's F", tukey, advice, has_f_distribution=exact)]

    def _add_outliers(self, largest: Floats) -> None:
        """The largest residual, and any other that is larger than the largest should be."""
        values = statistics.studentized(self.residuals.observed, self.residuals.freedom)[:, 0]
        relative = np.abs(values) / np.abs(values).max()
        order = np.argsort(-np.round(relative / _SAME_VALUE), kind="stable")[:_MOST_OUTLIERS]
        names = unit_names(self.sample.layout, self.residuals.space.units)
        outliers = []
        for place in order.tolist():
            p = _simulated_p(abs(values[place]), largest)
            if p >= DOUBT and place != order[0]:
                break
            unit = self.residuals.kept[place]
            where = self._where(unit, names[unit])
            value = float(values[place])
            self.rows.append(Row(self.name, "outlier", where, "studentized residual", value, self.df, p))
            if p < DOUBT:
                outliers.append(where)
        if outliers:
            tied = int((relative > 1 - _SAME_VALUE).sum()) > 1
            self.notes.append(notes.outliers(outliers, self.name, tied))

    def _where(self, unit: int, name: str) -> str:
        """Such as 'line 17 (block 2, variety A)'."""
        plots = np.flatnonzero(self.residuals.space.units.codes == unit)
        lines = row_names(self.sample.table.frame(), self.sample.rows[plots])
        if not name:
            return lines
        return f"{lines} ({name})"
