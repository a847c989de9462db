"""Terms that a fraction of a factorial cannot tell apart."""

import math

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.design.terms import Term

# Fractions have few levels. A term with more df than this is not searched for an alias.
MOST_DF = 200
# Two projections of one random vector that differ by less than this are on the same space.
SAME_SPACE = 1e-7


def alias_groups(terms: TermPartitions) -> list[tuple[str, ...]]:
    """Sets of fixed treatment terms whose contrasts are the same on every plot, each in the formula's order.

    A term's contrasts are the products of its factors' contrasts (Box and Hunter, 1961). They do
    not depend on the replication, so a lost plot changes no alias.
    """
    layout = terms.layout
    if layout.complete:
        return []
    factors = terms.design.treatment_factors
    cells = layout.partition(factors)
    if cells.count == math.prod(len(layout.levels[factor]) for factor in factors):
        return []
    probe = np.random.default_rng(0).normal(size=cells.count)
    groups: list[list[str]] = []
    projections: list[Floats] = []
    for name in terms.fixed_treatments:
        contrasts = _contrasts(terms, terms.design.terms[name])
        if contrasts is None:
            continue
        projection = contrasts @ np.linalg.lstsq(contrasts, probe, rcond=None)[0]
        for group, earlier in zip(groups, projections, strict=True):
            if np.abs(projection - earlier).max() < SAME_SPACE:
                group.append(name)
                break
        else:
            groups.append([name])
            projections.append(projection)
    return [tuple(group) for group in groups if len(group) > 1]


def joint_name(names: tuple[str, ...]) -> str:
    """'A:B = C:D'."""
    return " = ".join(names)


def _contrasts(terms: TermPartitions, term: Term) -> Floats | None:
    """A term's contrasts, with a row for each treatment that has plots. None if it is nested or large."""
    layout = terms.layout
    if any(layout.parents[factor] for factor in term):
        return None
    if math.prod(len(layout.levels[factor]) - 1 for factor in term) > MOST_DF:
        return None
    plots = layout.partition(terms.design.treatment_factors).member
    contrasts = np.ones((len(plots), 1))
    for factor in term:
        count = len(layout.levels[factor])
        against_mean = (np.eye(count) - 1 / count)[:, 1:]
        own = against_mean[layout.codes(factor)[plots]]
        contrasts = (contrasts[:, :, None] * own[:, None, :]).reshape(len(plots), -1)
    return contrasts
