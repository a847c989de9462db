"""How often tests reject a true null: the right ones, and the usual wrong ones."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.planning.simulation.draws import Draws
from obswidgets.planning.simulation.line_tests import line_names, p_values, tested_terms
from obswidgets.planning.simulation.mean_squares import mean_squares
from obswidgets.planning.simulation.rates import Rate, rate_of
from obswidgets.planning.simulation.truth import Truth

_RIGHT = "the right test"
# Two tests that give the same p values in this many trials are the same test.
_TRIALS_TO_TELL_APART = 20


class ErrorRate(NamedTuple):
    """The true size of one analysis's test of a term. An `exact` test has its nominal size in theory."""

    term: str
    analysis: str
    rate: Rate
    exact: bool = False
    mistaken: bool = False


def error_rates(
    skeleton: Skeleton,
    mistakes: Mapping[str, Skeleton],
    draws: Draws,
    truth: Truth,
    alpha: float = 0.05,
    df: str = "satterthwaite",
) -> list[ErrorRate]:
    """Each term is tested where its null holds: no fixed effects, and a random term with no variance."""
    names = tested_terms(skeleton)
    rates = []

    fixed = [name for name in names if name not in truth.variances]
    if fixed:
        y = draws.responses(Truth(truth.variances))
        rates += rejection_rates(skeleton, mistakes, y, fixed, alpha, df)

    for name in names:
        if name in truth.variances:
            y = draws.responses(Truth(truth.variances | {name: 0.0}))
            rates += rejection_rates(skeleton, mistakes, y, [name], alpha, df)
    return sorted(rates, key=lambda rate: names.index(rate.term))


def rejection_rates(
    skeleton: Skeleton,
    mistakes: Mapping[str, Skeleton],
    y: Floats,
    names: Sequence[str],
    alpha: float = 0.05,
    df: str = "satterthwaite",
) -> list[ErrorRate]:
    """How often each analysis of y rejects these terms. A mistake that changes nothing is left out."""
    rates = []
    known_tests: list[Floats] = []
    for analysis, table in {_RIGHT: skeleton, **mistakes}.items():
        mistaken = analysis in mistakes
        places = [place for place, line in enumerate(table.lines) if line.against and line.own in names]
        if not places:
            continue
        ms = mean_squares(table, y)
        for place in places:
            first_p = p_values(table.lines, place, ms[:, :_TRIALS_TO_TELL_APART], table.quasi, df)
            if mistaken and any(np.allclose(first_p, known, equal_nan=True) for known in known_tests):
                continue
            known_tests.append(first_p)
            line = table.lines[place]
            rejected = p_values(table.lines, place, ms, table.quasi, df) < alpha
            exact = not mistaken and len(line.against) == 1
            label = _label(analysis, table, place)
            rates.append(ErrorRate(str(line.own), label, rate_of(rejected), exact, mistaken))
    return sorted(rates, key=lambda rate: names.index(rate.term))


def _label(analysis: str, table: Skeleton, place: int) -> str:
    """The analysis, with the line's stratum where its term has lines in several."""
    line = table.lines[place]
    if line_names(table)[place] == line.name:
        return analysis
    return f"{analysis}, in {line.stratum}"
