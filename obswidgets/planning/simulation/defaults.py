"""Variances and effects that make a lifelike trial on any layout."""

from collections.abc import Mapping

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.linear.column_space import ModelSpace
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.planning.simulation.truth import Truth, places_within


def default_variances(terms: TermPartitions) -> dict[str, float]:
    """The bottom error is 1, the largest units vary more, and interactions less."""

    def variance(name: str) -> float:
        if name == terms.bottom:
            return 1.0
        if name in terms.treatments:
            return 1.0 if len(terms.design.terms[name]) == 1 else 0.5
        top = not any(p.count < terms.units[name].count for p in terms.units.values())
        return 1.5 if top else 0.8

    return {name: variance(name) for name in terms.random}


def default_sizes(terms: TermPartitions) -> dict[str, float]:
    """Clear main effects and small interactions. A size is the largest effect less the smallest."""

    def size(name: str) -> float:
        lower = len(_margins(terms, name))
        return 2.0 if name in terms.units or not lower else 1.0 if lower < 3 else 0.0

    return {name: size(name) for name in terms.fixed}


def _margins(terms: TermPartitions, name: str) -> list[str]:
    cells = terms.all[name]
    return [n for n, p in terms.fixed.items() if p.count < cells.count and terms.layout.refines(cells, p)]


def pattern(terms: TermPartitions, name: str) -> Floats:
    """A fixed term's effect on each plot: in even steps, free of the terms below it, and of size 1."""
    layout, factors = terms.layout, terms.design.terms[name]
    steps = [places_within(layout, f, [p for p in layout.parents[f] if p in factors]) for f in factors]
    values = np.prod([1.0 + step for step in steps], axis=0)
    margins = [layout.partition(()), *(terms.all[other] for other in _margins(terms, name))]
    if layout.complete:
        for margin in margins:
            values = values - margin.average(values)
    else:
        values = values - ModelSpace(margins).project(values)
    size = np.ptp(values)
    return values / size if size > 1e-7 else np.zeros(layout.plots)


def sized_truth(
    terms: TermPartitions,
    variances: Mapping[str, float] | None = None,
    sizes: Mapping[str, float] | None = None,
) -> Truth:
    """The default truth, with these variances and these sizes of effects in place of its own."""
    variances, sizes = variances or {}, sizes or {}
    return Truth(
        {name: variances.get(name, usual) for name, usual in default_variances(terms).items()},
        {name: sizes.get(name, usual) * pattern(terms, name) for name, usual in default_sizes(terms).items()},
    )
