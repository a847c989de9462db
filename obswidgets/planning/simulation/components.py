"""The true variance components, read from what a user gives."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from obswidgets.design.layout.partition import Partition
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError
from obswidgets.notes import Note
from obswidgets.planning.arguments import real_number, resolve_term
from obswidgets.planning.simulation import notes


class Components(NamedTuple):
    """A variance for every random term, and notes on those that were not taken just as given."""

    variances: dict[str, float]
    notes: list[Note]


def read_components(terms: TermPartitions, components: object) -> Components:
    """`components` maps terms to variances, or is a fit's table of components."""
    if isinstance(components, pd.DataFrame) and "estimate" in components:
        components = components["estimate"]
    if not isinstance(components, Mapping | pd.Series):
        example = dict.fromkeys(terms.random, 1)
        raise ObsError(f"components maps each random term to its variance, as in {example}.")

    variances = dict.fromkeys(terms.random, 0.0)
    keys_of: dict[str, list[str]] = {}
    seen = set()
    remarks = []
    for key, value in components.items():
        name, factors = resolve_term(terms, "components", key, terms.random)
        if not terms.design.is_random(name):
            raise ObsError(
                f"{name} is fixed, so it has effects and no variance. Move it to effects, or make it random."
            )
        if frozenset(factors) in seen:
            raise ObsError(f"components gives the variance of {name} twice. Keep one.")
        seen.add(frozenset(factors))
        variance = _read_variance(name, value)
        if name not in variances:
            # In this layout the term has one level, or its groups are those of another term.
            groups = terms.layout.partition(factors)
            if groups.count == 1:
                remarks.append(notes.variance_unused(name))
                continue
            name = _random_term_with(terms, groups)
        variances[name] += variance
        keys_of.setdefault(name, []).append(str(key))

    for keys in keys_of.values():
        if len(keys) > 1:
            remarks.append(notes.variances_added(keys))
    absent = [name for name in variances if name not in keys_of]
    if absent:
        remarks.append(notes.variance_not_given(absent))
    return Components(variances, remarks)


def bottom_last(terms: TermPartitions) -> list[str]:
    """The random terms in the order of a table of components."""
    return sorted(terms.random, key=lambda name: name == terms.bottom)


def _read_variance(name: str, value: object) -> float:
    variance = real_number(value, f"The variance of {name}")
    if variance < 0:
        raise ObsError(
            f"The variance of {name} is {variance:g}. An estimate can be negative, but a true variance "
            "cannot: use 0."
        )
    return variance


def _random_term_with(terms: TermPartitions, groups: Partition) -> str:
    """The random term that has just these groups of plots."""
    return next(
        name for name, own in terms.random.items() if own.count == groups.count and own.refines(groups)
    )
