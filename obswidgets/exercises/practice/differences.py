"""The differences between two means that a case offers, each with its exact variance."""

import math
from fractions import Fraction
from itertools import permutations
from typing import NamedTuple

import numpy as np

from obswidgets.analysis.anova import anova
from obswidgets.analysis.inference.cells import Cells
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.design.skeleton.denominators import ErrorLines, Side
from obswidgets.design.skeleton.lines import Weight
from obswidgets.exercises.practice.case import Case
from obswidgets.planning.simulation.truth import spare_response

# With more combinations of treatments than this, working out every difference would be slow.
_MOST_CELLS = 300


class Difference(NamedTuple):
    """Two means of `size` observations that differ in the factor `of`, at one level of any `within`.

    `variance` has the coefficient of each component, and `side` is the combination of lines that expects it.
    """

    of: str
    within: str | None
    size: int
    variance: dict[str, Weight]
    side: Side


def differences_in(case: Case) -> list[Difference]:
    """The kinds of difference whose variance is the same for every pair of means, and can be estimated."""
    design = case.design
    layout = case.layout
    fixed_cells = {
        frozenset(design.terms[term]): cells for term, cells in case.terms.fixed_treatments.items()
    }
    factors = []
    for factor in design.treatment_factors:
        if frozenset([factor]) in fixed_cells and not layout.parents[factor]:
            factors.append(factor)
    if not factors or design.covariates or not case.skeleton.orthogonal:
        return []
    if math.prod(len(layout.levels[factor]) for factor in design.treatment_factors) > _MOST_CELLS:
        return []

    estimator = _estimator(case)
    errors = ErrorLines(case.lines)
    comparisons: list[tuple[str, str | None]] = [(factor, None) for factor in factors]
    comparisons += permutations(factors, 2)
    found = []
    for of, within in comparisons:
        cells = fixed_cells.get(frozenset(_table_factors(of, within)))
        if not cells or not cells.uniform:
            continue
        variance = _common_variance(estimator, of, within, layout.plots)
        if variance is None:
            continue
        side = errors.combination(variance)
        if side:
            found.append(Difference(of, within, layout.plots // cells.count, variance, side))
    return found


def _estimator(case: Case) -> Estimator:
    """From a made-up response. Any will do, as a variance's make-up depends on the layout alone."""
    response = spare_response(case.design)
    data = case.layout.to_frame()
    data[response] = np.random.default_rng(0).normal(size=case.layout.plots)
    return anova(data, response, case.design).estimator


def _table_factors(of: str, within: str | None) -> list[str]:
    if within is None:
        return [of]
    return [within, of]


def _common_variance(
    estimator: Estimator, of: str, within: str | None, plots: int
) -> dict[str, Weight] | None:
    """Each component's coefficient in the variance of a difference, if all pairs of means agree on it."""
    cells = Cells(estimator, _table_factors(of, within))
    first, second = np.triu_indices(len(cells.values), 1)
    if within is not None:
        at_same_level = cells.codes[within][first] == cells.codes[within][second]
        first = first[at_same_level]
        second = second[at_same_level]
    if len(first) == 0:
        return None
    pairs = cells.differences(first, second)
    coefficients = pairs.gradient[0]
    if np.isnan(pairs.estimate).any() or not np.allclose(pairs.gradient, coefficients):
        return None
    variance: dict[str, Weight] = {}
    for term, coefficient in zip(estimator.variances.names, coefficients.tolist(), strict=True):
        if coefficient:
            # The coefficients are ratios of counts of plots, which this recovers from their floats.
            variance[term] = Fraction(coefficient).limit_denominator(plots**2)
    return variance
