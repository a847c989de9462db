"""The true variances and effects of a simulated experiment, read from what a user gives."""

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from obswidgets._typing import Codes, Floats
from obswidgets.design.formula import parse
from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.partition import Partition
from obswidgets.design.spec import RESIDUAL, WITHIN, Design
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.design.terms import Term
from obswidgets.errors import FormulaError, ObsError, listing, nearest

# Squares of anything larger, summed over the plots, would overflow.
_LARGEST = 1e100


@dataclass(frozen=True)
class Truth:
    """A variance for every random term, and each fixed term's or covariate's effect on every plot."""

    variances: dict[str, float]
    effects: dict[str, Floats] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def expected(self, plots: int) -> Floats:
        return sum(self.effects.values(), np.zeros(plots))


def read_truth(terms: TermPartitions, components: Any, effects: Any = None) -> Truth:
    variances, notes = read_components(terms, components)
    found = read_effects(terms, effects)
    return Truth(variances, found, (*notes, *_spills(terms, found)))


def spare_response(design: Design) -> str:
    """A name for a response that is no column of the design: y, if that is free."""
    name = "y"
    while name in (*design.factors, *design.covariates):
        name += "_"
    return name


def real_number(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not abs(float(value)) < _LARGEST:
        raise ObsError(f"{what} is {value!r}. Give a finite number, smaller than {_LARGEST:g}.")
    return float(value)


def resolve_term(
    terms: TermPartitions, argument: str, key: object, choices: Iterable[str]
) -> tuple[str, Term]:
    """The design's name for a term, and its factors in the order in which they were written."""
    design = terms.design
    if key in (WITHIN, RESIDUAL):
        return terms.bottom, ()
    if key in design.terms or key in design.covariates:
        return str(key), design.terms.get(str(key), ())
    try:
        written = [(key,)] if key in design.factors else list(parse(key)) if isinstance(key, str) else []
    except FormulaError:
        written = []
    if len(written) == 1:
        factors = tuple(map(str, written[0]))
        for name, term in design.terms.items():
            if set(term) == set(factors):
                return name, factors
        if len(factors) == 1 and factors[0] in design.factors:
            name = design.own_term(factors[0])
            if set(design.terms[name]) <= {factors[0], *design.nesting[factors[0]]}:
                return name, design.terms[name]
    raise ObsError(f"{argument} names {key!r}, which is not a term of the design. {nearest(key, choices)}")


def read_components(terms: TermPartitions, components: Any) -> tuple[dict[str, float], list[str]]:
    if isinstance(components, pd.DataFrame) and "estimate" in components:
        components = components["estimate"]
    if not isinstance(components, Mapping | pd.Series):
        example = dict.fromkeys(terms.random, 1)
        raise ObsError(f"components maps each random term to its variance, as in {example}.")
    variances = dict.fromkeys(terms.random, 0.0)
    given: dict[str, list[object]] = {}
    seen, notes = set(), []
    for key, value in components.items():
        name, factors = resolve_term(terms, "components", key, terms.random)
        if not terms.design.is_random(name):
            raise ObsError(
                f"{name} is fixed, so it has effects and no variance. Move it to effects, or make it random."
            )
        if frozenset(factors) in seen:
            raise ObsError(f"components gives the variance of {name} twice. Keep one.")
        seen.add(frozenset(factors))
        variance = real_number(value, f"The variance of {name}")
        if variance < 0:
            raise ObsError(
                f"The variance of {name} is {variance:g}. An estimate can be negative, but a true variance "
                "cannot: use 0."
            )
        if name not in variances:
            groups = terms.layout.partition(factors)
            if groups.count == 1:
                notes.append(f"{name} has one level, so its variance plays no part.")
                continue
            name = next(n for n, p in terms.random.items() if p.count == groups.count and p.refines(groups))
        variances[name] += variance
        given.setdefault(name, []).append(key)
    notes += [
        f"{listing(keys)} are the same units in this layout, so their variances are added."
        for keys in given.values()
        if len(keys) > 1
    ]
    if absent := [name for name in variances if name not in given]:
        notes.append(f"No variance was given for {listing(absent)}, so it is taken as 0.")
    return variances, notes


def read_effects(terms: TermPartitions, effects: Any) -> dict[str, Floats]:
    if effects is None:
        return {}
    layout, found = terms.layout, {}
    if not isinstance(effects, Mapping):
        raise ObsError("effects maps fixed terms to arrays, as in {'variety': [-1, 0, 1]}.")
    for key, values in effects.items():
        name, factors = resolve_term(terms, "effects", key, [*terms.fixed, *layout.covariates])
        if terms.design.is_random(name):
            raise ObsError(
                f"{name} is random, so its effects are drawn. Give its variance in components instead."
            )
        if name in found:
            raise ObsError(f"effects gives {name} twice. Keep one.")
        if factors:
            found[name] = _on_plots(layout, name, factors, values)
        elif name in layout.covariates:
            found[name] = real_number(values, f"The slope on {name}") * layout.covariates[name]
        else:
            raise ObsError(f"The layout has no values of {name}. Give it as a DataFrame with that column.")
    return found


def _by_label(layout: Layout, factors: Term, values: Any) -> Any:
    """A labelled table put in the order of the levels, so that its own order cannot mislead."""
    if isinstance(values, Mapping):
        values = pd.Series(values)
    if not isinstance(values, pd.Series | pd.DataFrame) or values.ndim != len(factors):
        return values
    for axis, (factor, labels) in enumerate(zip(factors, values.axes, strict=True)):
        have, levels = list(map(str, labels)), list(map(str, layout.levels[factor]))
        if sorted(have) == sorted(levels):
            values = values.take([have.index(level) for level in levels], axis=axis)
        elif not isinstance(labels, pd.RangeIndex):
            raise ObsError(
                f"The effects are labelled {listing(have)}, but {factor} has the levels {listing(levels)}. "
                "Use those labels, or give a plain list in that order."
            )
    return values


def places_within(layout: Layout, factor: str, parents: Iterable[str]) -> Codes:
    """Each plot's level of a factor, counted from zero within its parents."""
    outer, cells = layout.partition(parents), layout.partition([*parents, factor])
    return ranks_within(cells, outer, layout.codes(factor)[cells.member])


def ranks_within(groups: Partition, outer: Partition, keys: Codes) -> Codes:
    """For each plot, the rank of its group's key among the groups that share its outer group."""
    owner = outer.codes[groups.member]
    order = np.lexsort((keys, owner))
    ranks = np.empty(groups.count, np.intp)
    ranks[order] = np.arange(groups.count) - np.searchsorted(owner[order], owner[order])
    return ranks[groups.codes]


def _on_plots(layout: Layout, name: str, factors: Term, values: Any) -> Floats:
    """A nested factor's axis runs over all its labels, or over its levels within each parent."""
    values = _by_label(layout, factors, values)
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        array = np.array(math.nan)
    if not (np.abs(array) < _LARGEST).all():
        raise ObsError(f"The effects of {name} must be finite numbers, in rows of equal length.")
    within = [places_within(layout, f, [p for p in layout.parents[f] if p in factors]) for f in factors]
    shape = tuple(int(places.max()) + 1 for places in within)
    if array.shape == shape:
        return array[tuple(within)]
    if array.shape == tuple(len(layout.levels[f]) for f in factors):
        return array[tuple(layout.codes(f) for f in factors)]
    for factor in factors:
        if array.shape == (len(layout.levels[factor]),) == (layout.partition(factors).count,):
            return array[layout.codes(factor)]
    axes = " by ".join(f"{count} of {factor}" for count, factor in zip(shape, factors, strict=True))
    raise ObsError(
        f"The effects of {name} have shape {array.shape}. Give an array of shape {shape}, with an axis for "
        f"each factor: {axes}."
    )


def _spills(terms: TermPartitions, effects: Mapping[str, Floats]) -> list[str]:
    """Notes on effects whose margins are not level: those act as effects of the lower terms."""
    notes = []
    for name, values in effects.items():
        if name not in terms.all:
            continue
        cells, lower = terms.all[name], []
        for other, groups in terms.fixed.items():
            if groups.count < cells.count and terms.layout.refines(cells, groups):
                owner = groups.codes[cells.member]
                means = np.bincount(owner, values[cells.member]) / np.bincount(owner)
                if np.ptp(means) > 1e-9 * np.abs(values).max():
                    lower.append(other)
        if lower:
            notes.append(
                f"The effects of {name} are added as given. Their margins are not level, so they act as "
                f"effects of {listing(lower)} too."
            )
    return notes
