"""A response taken apart: its mean, and a part for each line of the table. The parts always add up to it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.mean_squares import MeanSquares
from obswidgets.analysis.inference.diagnostics import swept_residuals
from obswidgets.analysis.sample import Sample

# Lines make up their stratum if what they miss of it is shorter than this share of the response's length.
_ADDS_UP = 1e-8

# "line": one line of the table. "joint": the terms of a stratum, whose separate lines do not add up.
# "fixed" and "random": the fitted effects and a term's residuals, where there are no sums of squares.
PartKind = Literal["line", "joint", "fixed", "random"]


@dataclass(frozen=True, eq=False)
class Part:
    """`values` has an entry for each plot that was analysed. `places` are those of its lines in the table."""

    kind: PartKind
    stratum: str
    values: Floats
    places: tuple[int, ...] = ()
    ss: float = np.nan


@dataclass(frozen=True, eq=False)
class Decomposition:
    """`deviations` is the response less its `mean`, and is the sum of the parts.

    With `orthogonal` parts, their sums of squares add up to `total_ss` too. Other parts have none.
    """

    mean: float
    deviations: Floats
    parts: list[Part]
    orthogonal: bool

    @property
    def total_ss(self) -> float:
        return float(self.deviations @ self.deviations)

    @property
    def reach(self) -> float:
        """The largest value in size, which sets one scale for the response and all of its parts."""
        everything = [self.deviations, *(part.values for part in self.parts)]
        return float(np.abs(everything).max())


def decompose(fit: Fit) -> Decomposition:
    """The projections of the response on the lines of its table (Nelder, 1965), or else REML's sweep."""
    sample = fit.sample
    if fit.mean_squares is not None and fit.terms.structure:
        return Decomposition(sample.centre, sample.y, _projections(fit.mean_squares, sample), orthogonal=True)
    if fit.mean_squares is not None:
        # The analysis of the exact strata alone fits the units as if they were fixed.
        fit = fit.refit(method="reml")
    return Decomposition(sample.centre, sample.y, _fitted_and_residuals(fit), orthogonal=False)


def _projections(table: MeanSquares, sample: Sample) -> list[Part]:
    skeleton = table.skeleton
    by_stratum: dict[str, list[Part]] = {}
    for place, values in enumerate(skeleton.line_parts(sample.y)):
        stratum = table.lines[place].stratum
        ss = float(table.ss[place])
        if ss == 0:
            # The table found only rounding error here, which a map would magnify.
            values = np.zeros(len(values))
        by_stratum.setdefault(stratum, []).append(Part("line", stratum, values, (place,), ss))

    parts = []
    for units in skeleton.strata:
        lines = by_stratum.get(units.name, [])
        if not skeleton.orthogonal:
            lines = _joined_where_needed(table, sample, units.name, lines)
        parts += lines
    return parts


def _joined_where_needed(table: MeanSquares, sample: Sample, stratum: str, lines: list[Part]) -> list[Part]:
    """A stratum's lines if they make it up. Otherwise all that its terms fit together, and its errors."""
    spaces = table.skeleton.spaces
    whole = np.zeros(len(sample.y))
    for k, space in enumerate(spaces.spaces):
        if space.stratum == stratum:
            whole += spaces.project(k, sample.y)

    length = np.linalg.norm(sample.y)
    missed = whole - sum(part.values for part in lines)
    missed_squares = whole @ whole - sum(part.ss for part in lines)
    if np.linalg.norm(missed) <= _ADDS_UP * length and abs(missed_squares) <= _ADDS_UP * length**2:
        return lines

    adjusted = table.skeleton.adjusted
    assert adjusted is not None
    errors = [part for part in lines if adjusted.is_residual(part.places[0])]
    places = tuple(part.places[0] for part in lines if part not in errors)
    fitted = whole - sum(part.values for part in errors)
    return [Part("joint", stratum, fitted, places, float(fitted @ fitted)), *errors]


def _fitted_and_residuals(fit: Fit) -> list[Part]:
    """The fixed effects as they are estimated, then the residuals of each random term from the coarsest."""
    sample = fit.sample
    residuals = []
    for name, of_units in swept_residuals(fit.estimator).items():
        residuals.append(Part("random", name, of_units[sample.terms.random[name].codes]))
    if not fit.terms.fixed and not fit.design.covariates:
        return residuals
    fitted = sample.y - sum(part.values for part in residuals)
    return [Part("fixed", "", fitted), *residuals]
