"""The single-df contrasts of a factorial, each in the stratum where it lies."""

from itertools import product
from typing import NamedTuple

import numpy as np

from obswidgets import limits
from obswidgets._typing import Floats
from obswidgets.analysis.analysed_layout import AnalysedLayout
from obswidgets.analysis.effects import notes
from obswidgets.analysis.inference.polynomials import degree_names, orthogonal_polynomials, scores_of
from obswidgets.design.layout.layout import Layout
from obswidgets.design.linear.aliases import joint_name
from obswidgets.errors import ObsError

# Columns of mean square 1 are orthogonal if their mean product is below this, and so on.
_ROUNDING = 1e-8


class FactorialContrasts(NamedTuple):
    """`columns` has a column of mean square 1 for each name. `spaces` has its place among the eigenspaces."""

    names: list[str]
    columns: Floats
    spaces: list[int]


def factorial_contrasts(analysed: AnalysedLayout) -> FactorialContrasts:
    """Every contrast of the fixed treatment terms. They must be independent, each in one stratum."""
    layout = analysed.layout
    if layout.design.measured:
        raise ObsError(notes.lenth_takes_factors_only())
    if not analysed.tested_terms:
        raise ObsError(notes.no_fixed_treatments())
    if not analysed.terms.structure:
        raise ObsError(notes.not_an_orthogonal_factorial())

    by_name: dict[str, Floats] = {}
    for terms in analysed.tested_terms:
        by_name |= _of_term(layout, terms)
        limits.require_within(len(by_name), limits.DENSE, "contrasts", "Leave out an interaction.")
        limits.require_within(len(by_name) * layout.plots, limits.ARRAY, "entries", "Use the F tests.")
    # A word of a fraction's defining relation is the same on every plot.
    by_name = {name: column for name, column in by_name.items() if np.ptp(column) > _ROUNDING}
    if not by_name:
        raise ObsError(notes.no_fixed_treatments())
    columns = np.column_stack(list(by_name.values()))
    products = columns.T @ columns / layout.plots
    if np.abs(products - np.eye(len(by_name))).max() > _ROUNDING:
        raise ObsError(notes.not_an_orthogonal_factorial())

    strata = analysed.orthogonal_spaces
    shares = np.array([(strata.project(k, columns) ** 2).mean(axis=0) for k in range(len(strata.spaces))])
    if shares.max(axis=0).min() < 1 - _ROUNDING:
        raise ObsError(notes.not_an_orthogonal_factorial())
    return FactorialContrasts(list(by_name), columns, shares.argmax(axis=0).tolist())


def _of_term(layout: Layout, terms: tuple[str, ...]) -> dict[str, Floats]:
    """The products of a term's factors' contrasts. Aliases share them, under their joint name."""
    by_factor = [_of_factor(layout, factor) for factor in layout.design.terms[terms[0]]]
    found = {}
    for chosen in product(*(contrasts.items() for contrasts in by_factor)):
        name = ":".join(label for label, _ in chosen)
        found[joint_name((name, *terms[1:]))] = np.prod([column for _, column in chosen], axis=0)
    return found


def _of_factor(layout: Layout, factor: str) -> dict[str, Floats]:
    """−1 and +1 for two levels, and otherwise orthogonal polynomials of the same mean square."""
    levels = layout.levels[factor].tolist()
    codes = layout.codes(factor)
    if len(levels) == 2:
        return {factor: 2.0 * codes - 1}
    try:
        scores = scores_of(factor, levels)
    except ObsError:
        raise ObsError(notes.no_single_contrasts(factor, len(levels))) from None
    rows = orthogonal_polynomials(scores) * np.sqrt(len(levels))
    return {
        f"{factor} {degree}": row[codes] for degree, row in zip(degree_names(len(rows)), rows, strict=True)
    }
