"""The single-df contrasts of a factorial, each in the stratum where it lies."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from obswidgets import limits
from obswidgets._typing import Floats
from obswidgets.analysis.analysed_layout import AnalysedLayout
from obswidgets.analysis.effects import notes
from obswidgets.analysis.inference.polynomials import degree_names, orthogonal_polynomials, scores_of
from obswidgets.design.formula import write
from obswidgets.design.layout.layout import Layout
from obswidgets.design.linear.aliases import joint_name
from obswidgets.errors import ObsError

# Columns of mean square 1 are orthogonal if their mean product is below this, and so on.
_ROUNDING = 1e-8

# The degree of a contrast in each of its factors.
Degrees = dict[str, int]


class FactorialContrasts(NamedTuple):
    """`columns` has a column of mean square 1 for each name. `spaces` has its place among the eigenspaces."""

    names: list[str]
    columns: Floats
    spaces: list[int]
    degrees: list[Degrees]


def factorial_contrasts(analysed: AnalysedLayout) -> FactorialContrasts:
    """Every contrast of the fixed treatment terms. They must be independent, each in one stratum."""
    layout = analysed.layout
    if layout.design.measured:
        raise ObsError(notes.lenth_takes_factors_only())
    if not analysed.tested_terms:
        raise ObsError(notes.no_fixed_treatments())
    if not analysed.terms.structure:
        raise ObsError(notes.not_an_orthogonal_factorial(_smaller_formula(analysed)))

    by_name: dict[str, Floats] = {}
    degrees: dict[str, Degrees] = {}
    for terms in analysed.tested_terms:
        for name, own_degrees, column in _of_term(layout, terms):
            by_name[name] = column
            degrees[name] = own_degrees
        limits.require_within(len(by_name), limits.DENSE, "contrasts", "Leave out an interaction.")
        limits.require_within(len(by_name) * layout.plots, limits.ARRAY, "entries", "Use the F tests.")
    # A word of a fraction's defining relation is the same on every plot.
    by_name = {name: column for name, column in by_name.items() if np.ptp(column) > _ROUNDING}
    if not by_name:
        raise ObsError(notes.no_fixed_treatments())
    columns = np.column_stack(list(by_name.values()))
    products = columns.T @ columns / layout.plots
    if np.abs(products - np.eye(len(by_name))).max() > _ROUNDING:
        raise ObsError(notes.not_an_orthogonal_factorial(_smaller_formula(analysed)))

    strata = analysed.orthogonal_spaces
    shares = np.array([(strata.project(k, columns) ** 2).mean(axis=0) for k in range(len(strata.spaces))])
    if shares.max(axis=0).min() < 1 - _ROUNDING:
        raise ObsError(notes.not_an_orthogonal_factorial(_smaller_formula(analysed)))
    spaces = shares.argmax(axis=0).tolist()
    return FactorialContrasts(list(by_name), columns, spaces, [degrees[name] for name in by_name])


def _smaller_formula(analysed: AnalysedLayout) -> str:
    """The main effects, with their interactions in pairs if those are sure to leave some error df."""
    terms = analysed.terms
    factors = [factor for factor in terms.design.treatment_factors if factor not in terms.design.random]
    main_effects = write([(factor,) for factor in factors])
    own_df = [len(terms.layout.levels[factor]) - 1 for factor in factors]
    used = 1 + sum(own_df) + sum(first * second for first, second in combinations(own_df, 2))
    used += sum(units.count - 1 for name, units in terms.units.items() if name != terms.bottom)
    if len(factors) > 2 and used < terms.layout.plots:
        return f"({main_effects})^2"
    return main_effects


def _of_term(layout: Layout, terms: tuple[str, ...]) -> Iterator[tuple[str, Degrees, Floats]]:
    """The products of a term's factors' contrasts. Aliases share them, under their joint name."""
    by_factor = {factor: factor_contrasts(layout, factor) for factor in layout.design.terms[terms[0]]}
    for labels in product(*by_factor.values()):
        degrees = {}
        column = np.ones(layout.plots)
        for (factor, contrasts), label in zip(by_factor.items(), labels, strict=True):
            degrees[factor] = list(contrasts).index(label) + 1
            column *= contrasts[label][layout.codes(factor)]
        yield joint_name((":".join(labels), *terms[1:])), degrees, column


def factor_contrasts(layout: Layout, factor: str) -> dict[str, Floats]:
    """A weight for each level: −1 and +1 for two, and otherwise polynomials of the same mean square."""
    levels = layout.levels[factor].tolist()
    if len(levels) == 2:
        return {factor: np.array([-1.0, 1.0])}
    try:
        scores = scores_of(factor, levels)
    except ObsError:
        raise ObsError(notes.no_single_contrasts(factor, len(levels))) from None
    rows = orthogonal_polynomials(scores) * np.sqrt(len(levels))
    return {f"{factor} {degree}": row for degree, row in zip(degree_names(len(rows)), rows, strict=True)}
