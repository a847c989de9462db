"""Variances and effects that make a lifelike trial on any layout."""

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.layout.partition import Partition
from obswidgets.design.linear.column_space import ModelSpace
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.planning.ranks import levels_within_parents
from obswidgets.planning.simulation.effects import fixed_margins
from obswidgets.planning.simulation.truth import Truth

# A pattern with a smaller range is rounding: the term has no contrast that its margins lack.
_NO_PATTERN = 1e-7


def default_variances(terms: TermPartitions) -> dict[str, float]:
    """The bottom error is 1, the largest units vary more, and interactions less."""
    return {name: _default_variance(terms, name) for name in terms.random}


def _default_variance(terms: TermPartitions, name: str) -> float:
    if name == terms.bottom:
        return 1.0
    if name in terms.treatments:
        if terms.design.terms[name].is_interaction:
            return 0.5
        return 1.0
    fewest_units = min(units.count for units in terms.units.values())
    if terms.units[name].count == fewest_units:
        return 1.5
    return 0.8


def default_sizes(terms: TermPartitions) -> dict[str, float]:
    """Clear main effects and small interactions. A size is the largest effect less the smallest."""
    return {name: _default_size(terms, name) for name in terms.fixed}


def _default_size(terms: TermPartitions, name: str) -> float:
    margins = fixed_margins(terms, name)
    if name in terms.units or not margins:
        return 2.0
    if len(margins) <= 2:
        return 1.0
    return 0.0


def pattern(terms: TermPartitions, name: str) -> Floats:
    """A fixed term's effect on each plot: in even steps, free of its marginal terms, and of size 1."""
    layout = terms.layout
    values = _even_steps(terms, name)
    margins = _margins(terms, name)
    if layout.complete:
        for margin in margins:
            values = values - margin.average(values)
    else:
        values = values - ModelSpace(margins).project(values)
    return _of_size_one(values)


def level_pattern(terms: TermPartitions, name: str) -> Floats:
    """The same with each cell counted once, as a type III test counts it. Lost plots do not alter it."""
    cells = terms.all[name]
    values = _even_steps(terms, name)[cells.member]
    margins = [Partition.of(margin.codes[cells.member], margin.count) for margin in _margins(terms, name)]
    values = values - ModelSpace(margins).project(values)
    return _of_size_one(values[cells.codes])


def _even_steps(terms: TermPartitions, name: str) -> Floats:
    levels = levels_within_parents(terms.layout, terms.design.terms[name])
    values: Floats = np.prod([1.0 + level for level in levels], axis=0)
    return values


def _margins(terms: TermPartitions, name: str) -> list[Partition]:
    grand_mean = terms.layout.partition(())
    return [grand_mean, *(terms.all[other] for other in fixed_margins(terms, name))]


def _of_size_one(values: Floats) -> Floats:
    size = float(np.ptp(values))
    if size > _NO_PATTERN:
        return values / size
    return np.zeros(len(values))


def default_truth(terms: TermPartitions) -> Truth:
    effects = {name: size * pattern(terms, name) for name, size in default_sizes(terms).items()}
    return Truth(default_variances(terms), effects)
