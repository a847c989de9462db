"""Variances and effects that make a lifelike trial on any layout."""

from collections.abc import Mapping

import numpy as np

from obswidgets.design.partition import Floats
from obswidgets.design.space import dense
from obswidgets.design.strata import Terms
from obswidgets.planning.draws import centred
from obswidgets.planning.truth import Truth, places_within


def default_variances(terms: Terms) -> dict[str, float]:
    """The bottom error is 1, the largest units vary more, and interactions less."""

    def variance(name: str) -> float:
        if name == terms.bottom:
            return 1.0
        if name in terms.treatments:
            return 1.0 if len(terms.design.terms[name]) == 1 else 0.5
        top = not any(p.count < terms.units[name].count for p in terms.units.values())
        return 1.5 if top else 0.8

    return {name: variance(name) for name in terms.random}


def default_sizes(terms: Terms) -> dict[str, float]:
    """Clear main effects and small interactions, each as the root of its sum of squared effects over df."""

    def size(name: str) -> float:
        lower = len(_margins(terms, name))
        return 1.0 if name in terms.units or not lower else 0.4 if lower < 3 else 0.0

    return {name: size(name) for name in terms.fixed}


def _margins(terms: Terms, name: str) -> list[str]:
    cells = terms.all[name]
    return [n for n, p in terms.fixed.items() if p.count < cells.count and terms.layout.refines(cells, p)]


def pattern(terms: Terms, name: str) -> Floats:
    """Effects of a fixed term on each plot: even steps, level in every margin, with Σeffect²/df = 1."""
    layout, cells, factors = terms.layout, terms.all[name], terms.design.terms[name]
    margins = [layout.partition(()), *(terms.all[other] for other in _margins(terms, name))]
    steps = [places_within(layout, f, [p for p in layout.parents[f] if p in factors]) for f in factors]
    values = np.prod([1.0 + step[cells.member] for step in steps], axis=0)
    if layout.complete:
        for margin in margins:
            values = centred(values, cells, margin)
        df = cells.count - _rank(terms, [frozenset(m.factors or ()) for m in margins])
    else:
        columns = np.hstack([dense(margin.indicator[cells.member]) for margin in margins])
        fitted, _, rank, _ = np.linalg.lstsq(columns, values, rcond=1e-10)
        values, df = values - columns @ fitted, cells.count - int(rank)
    squares = values @ values
    return (values * np.sqrt(df / squares) if df and squares > 1e-12 else 0 * values)[cells.codes]


def _rank(terms: Terms, margins: list[frozenset[str]]) -> int:
    """The df that some margins of a complete layout span together, with the mean."""
    spanned = {frozenset[str]()}
    for margin in margins:
        subsets = [frozenset[str]()]
        for factor in margin:
            subsets += [subset | {factor} for subset in subsets]
        spanned.update(subsets)
    return sum(int(np.prod([len(terms.layout.levels[f]) - 1 for f in subset])) for subset in spanned)


def sized_truth(
    terms: Terms, variances: Mapping[str, float] | None = None, sizes: Mapping[str, float] | None = None
) -> Truth:
    """The default truth, with these variances and these sizes of effects in place of its own."""
    variances, sizes = variances or {}, sizes or {}
    return Truth(
        {name: variances.get(name, usual) for name, usual in default_variances(terms).items()},
        {name: sizes.get(name, usual) * pattern(terms, name) for name, usual in default_sizes(terms).items()},
    )
