"""The true fixed effects, read from what a user gives and laid on the plots."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from obswidgets._typing import Floats
from obswidgets.design.layout.layout import Layout
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.design.terms import Factors
from obswidgets.errors import ObsError, listing
from obswidgets.notes import Note
from obswidgets.planning.arguments import LARGEST_NUMBER, real_number, resolve_term
from obswidgets.planning.ranks import levels_within_parents
from obswidgets.planning.simulation import notes

# Marginal means that differ by less than this share of the largest effect are level, but for rounding.
_LEVEL_MARGIN = 1e-9


def read_effects(terms: TermPartitions, effects: object) -> dict[str, Floats]:
    """What each term or covariate adds to every plot. `effects` maps them to arrays or to slopes."""
    if effects is None:
        return {}
    if not isinstance(effects, Mapping):
        raise ObsError("effects maps fixed terms to arrays, as in {'variety': [-1, 0, 1]}.")
    layout = terms.layout
    on_plots = {}
    for key, values in effects.items():
        name, factors = resolve_term(terms, "effects", key, [*terms.fixed, *layout.covariates])
        if terms.design.is_random(name):
            raise ObsError(
                f"{name} is random, so its effects are drawn. Give its variance in components instead."
            )
        if name in on_plots:
            raise ObsError(f"effects gives {name} twice. Keep one.")
        if factors:
            array = _finite_array(name, _in_order_of_levels(layout, factors, values))
            on_plots[name] = _on_plots(layout, name, factors, array)
        elif name in layout.covariates:
            slope = real_number(values, f"The slope on {name}")
            on_plots[name] = slope * layout.covariates[name]
        else:
            raise ObsError(f"The layout has no values of {name}. Give it as a DataFrame with that column.")
    return on_plots


def _in_order_of_levels(layout: Layout, factors: Factors, values: object) -> object:
    """A labelled table put in the order of the levels, so that its own order cannot mislead."""
    if isinstance(values, Mapping):
        values = pd.Series(values)
    if not isinstance(values, pd.Series | pd.DataFrame) or values.ndim != len(factors):
        return values
    table = values
    for axis, factor in enumerate(factors):
        labels = table.axes[axis]
        given = [str(label) for label in labels]
        levels = [str(level) for level in layout.levels[factor]]
        if sorted(given) == sorted(levels):
            table = table.take([given.index(level) for level in levels], axis=axis)
        elif not isinstance(labels, pd.RangeIndex):
            raise ObsError(
                f"The effects are labelled {listing(given)}, but {factor} has the levels {listing(levels)}. "
                "Use those labels, or give a plain list in that order."
            )
    return table


def _finite_array(name: str, values: object) -> Floats:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        array = np.array(math.nan)
    if not (np.abs(array) < LARGEST_NUMBER).all():
        raise ObsError(f"The effects of {name} must be finite numbers, in rows of equal length.")
    return array


def _on_plots(layout: Layout, name: str, factors: Factors, array: Floats) -> Floats:
    """Each plot's entry in a term's array of effects, which may have any of three shapes."""
    # An axis for each factor, where a nested factor's runs over its levels within one parent.
    within_parents = levels_within_parents(layout, factors)
    shape = tuple(int(levels.max()) + 1 for levels in within_parents)
    if array.shape == shape:
        return np.asarray(array[tuple(within_parents)])

    # An axis for each factor, over all its labels.
    if array.shape == tuple(len(layout.levels[factor]) for factor in factors):
        codes = tuple(layout.codes(factor) for factor in factors)
        return np.asarray(array[codes])

    # One axis, for a factor whose labels alone tell the term's cells apart.
    for factor in factors:
        labels = len(layout.levels[factor])
        if array.shape == (labels,) and labels == layout.partition(factors).count:
            return array[layout.codes(factor)]

    axes = " by ".join(f"{count} of {factor}" for count, factor in zip(shape, factors, strict=True))
    raise ObsError(
        f"The effects of {name} have shape {array.shape}. Give an array of shape {shape}, with an axis for "
        f"each factor: {axes}."
    )


def fixed_margins(terms: TermPartitions, name: str) -> list[str]:
    """The fixed terms that are marginal to this one, as A and B are to A:B."""
    cells = terms.all[name]
    return [
        other
        for other, groups in terms.fixed.items()
        if groups.count < cells.count and terms.layout.refines(cells, groups)
    ]


def margin_notes(terms: TermPartitions, effects: Mapping[str, Floats]) -> list[Note]:
    """Notes on effects whose margins are not level: those act as effects of the marginal terms."""
    remarks = []
    for name, values in effects.items():
        if name not in terms.all:
            continue
        uneven = [
            margin for margin in fixed_margins(terms, name) if not _is_level(terms, name, margin, values)
        ]
        if uneven:
            remarks.append(notes.uneven_margins(name, uneven))
    return remarks


def _is_level(terms: TermPartitions, name: str, margin: str, values: Floats) -> bool:
    """Whether a term's effects have the same plain mean at every level of a marginal term."""
    one_plot_per_cell = terms.all[name].member
    level = terms.fixed[margin].codes[one_plot_per_cell]
    means = np.bincount(level, values[one_plot_per_cell]) / np.bincount(level)
    return bool(np.ptp(means) <= _LEVEL_MARGIN * np.abs(values).max())
