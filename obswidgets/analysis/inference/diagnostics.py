"""Residuals stratum by stratum, and the conditions under which least squares is best."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from obswidgets._typing import Flags, Floats
from obswidgets.analysis.inference import notes
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.inference.residual_space import ResidualSpace
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.partition import Partition
from obswidgets.design.linear.column_space import ModelSpace, dense
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.errors import ObsError, error_note

# A covariate's column has unit length. It is constant within units if less of it than this varies there.
_CONSTANT = 1e-7
# A residual below this share of the largest in its stratum is zero, apart from rounding.
_ZERO_RESIDUAL = 1e-7


class _Condition(NamedTuple):
    """One of Christensen's conditions, by its number in his book, and what follows from it."""

    number: str
    if_met: str
    if_not: str

    def consequence(self, holds: bool) -> str:
        if holds:
            return self.if_met
        return self.if_not


_ONE_SIZE = _Condition(
    "11.2.1",
    "The units are of one size, so their stratum has one variance.",
    "The units differ in size, so only comparisons within them are exact. REML gives the rest.",
)
_MODEL_CLOSED = _Condition(
    "11.2.3",
    "Least squares is best, and each effect lies wholly between or wholly within the units.",
    "Some effects lie both between and within the units. Each stratum's own tests stay exact, but least "
    "squares is not best: the means weight the strata by their estimated variances.",
)
_INNER_PART_CLOSED = _Condition(
    "11.2.7",
    "Every estimable contrast of the effects between units takes the error between units.",
    "Effects between units are entangled with those within. Test them by comparing models, stratum by "
    "stratum.",
)


def swept_residuals(estimator: Estimator) -> dict[str, Floats]:
    """For each random term, a residual for each of its units.

    The residuals from the fixed effects are swept by each random term in turn, from the coarsest down.
    """
    sample = estimator.sample
    remainder = sample.y - estimator.model.full.expand(estimator.coordinates)
    remainder -= remainder.mean()

    residuals = {}
    for name in reversed(estimator.variances.names):
        units = sample.terms.random[name]
        residuals[name] = units.means(remainder)
        remainder = remainder - residuals[name][units.codes]
    return residuals


def residuals_table(estimator: Estimator) -> pd.DataFrame:
    """One residual for each unit of each stratum that has any."""
    sample = estimator.sample
    tables = []
    for name, residual in swept_residuals(estimator).items():
        units = sample.terms.random[name]
        sum_of_squares = units.sizes @ residual**2
        if sum_of_squares > sample.rounding:
            columns = {
                "stratum": name,
                "unit": unit_names(sample.layout, units),
                "fitted": units.means(sample.y) + sample.centre - residual,
                "residual": residual,
            }
            tables.append(pd.DataFrame(columns))
    if not tables:
        return pd.DataFrame(columns=["stratum", "unit", "fitted", "residual"])
    return pd.concat(tables, ignore_index=True)


def forced_to_zero(model: FixedModel, residuals: pd.DataFrame) -> Flags:
    """For each row of `residuals_table`, whether its unit has leverage 1 in its stratum.

    Such a unit has an effect to itself, as an unreplicated entry does, so it says nothing about the error.
    Where the strata are weighted, its residual in the table is not zero, but is made from the other units'.
    """
    structure = model.terms.structure
    forced = np.zeros(len(residuals), bool)
    for name in residuals["stratum"].unique():
        rows = (residuals["stratum"] == name).to_numpy()
        sizes = residuals["residual"][rows].abs().to_numpy()
        is_zero = sizes < _ZERO_RESIDUAL * sizes.max()
        if structure and structure.orthogonal and not is_zero.any():
            continue
        try:
            forced[rows] = ~ResidualSpace(model, name).free
        except ObsError as error:
            if error_note(error).kind != "too-large":
                raise
            # There are too many crossed units to find leverages, so the values must speak for themselves.
            forced[rows] = is_zero
    return forced


def unit_names(layout: Layout, units: Partition) -> list[str]:
    """Such as 'block 1, variety A'. Units that no factors define are named by all the factors."""
    # The numbers of units that had no column are in nobody's records, so their treatments stand for them.
    on_record: set[str] = set()
    for factor in units.factors or layout.design.factors:
        on_record.update(layout.found.get(factor) or [factor])
    columns = []
    for factor in layout.ordered(on_record):
        levels = layout.levels[factor][layout.codes(factor)[units.member]]
        columns.append([f"{factor} {level}" for level in levels])
    if not columns:
        return ["" for _ in range(units.count)]
    return [", ".join(words) for words in zip(*columns, strict=True)]


def conditions_table(model: FixedModel) -> NotedFrame:
    """Christensen's conditions for a generalized split plot, for each kind of unit.

    11.2.3 asks that the model be closed under averaging over the units; 11.2.7 asks that of the part of it
    that varies within them.
    """
    terms = model.terms
    rows = []
    for name, units in terms.units.items():
        if name not in terms.random or name == terms.bottom:
            continue
        verdicts = {
            _ONE_SIZE: units.uniform,
            _MODEL_CLOSED: model.full.closed_under(units.average),
            _INNER_PART_CLOSED: _varying_within(model, units).closed_under(units.average),
        }
        for condition, holds in verdicts.items():
            rows.append((name, condition.number, holds, condition.consequence(holds)))

    frame = pd.DataFrame(rows, columns=["units", "condition", "holds", "consequence"])
    caveats = []
    if not rows:
        caveats.append(notes.no_random_units())
    return noted(frame, "Conditions for a generalized split plot (Christensen, section 11.2)", caveats)


def _varying_within(model: FixedModel, units: Partition) -> ModelSpace:
    """The span of the fixed terms and the covariates that are not constant within these units."""
    varying = [name for name, groups in model.terms.fixed.items() if not model.layout.refines(units, groups)]
    partitions = model.space(varying).partitions

    covariates = []
    for slope in model.slopes:
        if np.linalg.norm(slope.values - units.average(slope.values)) > _CONSTANT:
            covariates.append(slope.values)
    for name in model.numeric.terms:
        columns = dense(model.numeric.columns(name))
        if np.linalg.norm(columns - units.average(columns)) > _CONSTANT * np.linalg.norm(columns):
            covariates.append(columns)
    if not covariates:
        return ModelSpace(partitions, None)
    return ModelSpace(partitions, np.column_stack(covariates))
