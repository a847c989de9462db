"""Generalized η² and ω² (Olejnik and Algina, 2003), which do not depend on how a trial was blocked.

An effect is set against the variation that is there without any treatment: that of all the units, and that of
whatever was observed and not imposed. Every sum of squares is made from the fit's own estimates, so one
formula serves every method. In an orthogonal design they are the classical table's.
"""

from typing import NamedTuple

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.effects import notes
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.design.linear.aliases import joint_name
from obswidgets.design.linear.column_space import null_rows, row_basis
from obswidgets.design.linear.type_two import type_two_hypothesis
from obswidgets.errors import ObsError


class _Squares(NamedTuple):
    """The sum over the plots of some estimated effects squared, and that less what error alone would give."""

    ss: float
    excess: float


def effect_sizes_table(estimator: Estimator) -> NotedFrame:
    """A row for each fixed treatment term, or set of aliased terms."""
    sample = estimator.sample
    tested = sample.analysed.tested_terms
    if not tested:
        raise ObsError(notes.no_fixed_treatments())
    residuals = sample.y - estimator.model.full.expand(estimator.coordinates)
    residual_ss = float(residuals @ residuals)
    if residual_ss <= sample.rounding:
        raise ObsError(notes.no_error_for_sizes())

    effects = [_squares(estimator, _directions(estimator, terms)) for terms in tested]
    ss, excess = np.array(effects).T
    observed = np.array([_is_observed(estimator, terms) for terms in tested])
    imposed = ~observed
    beside_treatments = _squares(estimator, _units_and_covariates(estimator))

    natural_ss = residual_ss + np.nansum([beside_treatments.ss, *ss[observed]])
    natural_variation = len(residuals) * _plot_variance(estimator)
    natural_variation += np.nansum([beside_treatments.excess, *excess[observed]])
    eta2 = ss / (natural_ss + np.where(imposed, ss, 0))
    omega2 = np.maximum(excess, 0) / (natural_variation + np.where(imposed, np.maximum(excess, 0), 0))

    sources = np.array([joint_name(terms) for terms in tested], object)
    caveats = [*sample.origin, notes.sizes_meaning(sample.design.observed)]
    if (
        estimator.variances.labels is None
        or not sample.terms.structure
        or not sample.terms.structure.orthogonal
    ):
        caveats.append(notes.sizes_from_estimates())
    if sample.design.numeric_columns:
        caveats.append(notes.numeric_columns_imposed(sample.design.numeric_columns))
    if (excess < 0).any():
        caveats.append(notes.omega_cut_at_zero(sources[excess < 0].tolist()))
    if np.isnan(omega2).any():
        caveats.append(notes.blank_sizes(sources[np.isnan(omega2)].tolist()))
    columns = {"source": sources, "observed": observed, "ss": ss, "eta2": eta2, "omega2": omega2}
    return noted(columns, f"Generalized η² and ω² for {sample.response}", caveats)


def _is_observed(estimator: Estimator, terms: tuple[str, ...]) -> bool:
    """Whether a term holds an observed factor."""
    design = estimator.sample.design
    return any(factor in design.observed for factor in design.formula_terms[terms[0]])


def _directions(estimator: Estimator, terms: tuple[str, ...]) -> Floats:
    """Orthonormal rows for a term's type III hypothesis or, where that is undefined, its type II one."""
    name, *aliases = terms
    hypothesis = estimator.model.hypothesis(name)
    if not hypothesis.estimable.all():
        hypothesis = type_two_hypothesis(estimator.model, name, aliases)
    if not len(hypothesis):
        return hypothesis.rows
    return row_basis(hypothesis.rows)


def _units_and_covariates(estimator: Estimator) -> Floats:
    """Orthonormal rows for all that the model holds beyond the treatments."""
    model = estimator.model
    treatments = model.space([*model.terms.fixed_treatments, *model.numeric.terms])
    if treatments.rank == model.full.rank:
        return np.zeros((0, model.full.rank))
    return null_rows(treatments.rewrite(model.full.cross(treatments.matrix).T))


def _squares(estimator: Estimator, rows: Floats) -> _Squares:
    """Error adds the sum of the estimates' variances: in the classical table, df × error mean square."""
    if not len(rows):
        return _Squares(np.nan, np.nan)
    values = estimator.values(rows, centred=True)
    ss = float(values @ values)
    gradient = estimator.parts(rows, diagonal=True).sum(axis=1)
    from_error, _ = estimator.variances.combine(gradient[None, :])
    return _Squares(ss, ss - float(from_error[0]))


def _plot_variance(estimator: Estimator) -> float:
    """The sum of the components. It is Olejnik and Algina's mean square within cells."""
    terms = estimator.sample.terms
    shares = np.ones(len(estimator.variances.names))
    for place, name in enumerate(estimator.variances.names):
        # Effects that add to zero over k levels have (k − 1)/k of their component as variance.
        for factor in terms.restrictions(name):
            shares[place] *= 1 - 1 / len(terms.layout.levels[factor])
    total, _ = estimator.variances.combine(shares[None, :])
    return float(total[0])
