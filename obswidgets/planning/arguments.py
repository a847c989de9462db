"""Checks of the arguments that simulation, power and randomization share."""

import numbers
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from obswidgets import limits
from obswidgets.design.catalogue.lookup import designs
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.catalogue.words import own_words
from obswidgets.design.formula import parse
from obswidgets.design.spec import RESIDUAL, WITHIN, Design
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.design.terms import Factors
from obswidgets.errors import FormulaError, ObsError, nearest, require_choice

Seed = int | np.random.Generator | None

# Squares of anything larger, summed over the plots, would overflow.
LARGEST_NUMBER = 1e100
# A seed that we draw is below this, so that it is short enough to write down.
_DRAWN_SEEDS = 1_000_000


def real_number(value: object, what: str) -> float:
    """A finite number. `what` names it in the error."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if abs(number) < LARGEST_NUMBER:
            return number
    raise ObsError(f"{what} is {value!r}. Give a finite number, smaller than {LARGEST_NUMBER:g}.")


def probability(value: object, what: str) -> float:
    """A number strictly between 0 and 1."""
    number = real_number(value, what)
    if not 0 < number < 1:
        raise ObsError(f"{what} is {number:g}. Give a probability between 0 and 1, such as 0.05 or 0.8.")
    return number


def generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ObsError(
            f"seed={seed!r} cannot start random numbers. Give a whole number, 0 or more."
        ) from None


def whole_seed(seed: object) -> int:
    """A seed that can be shown and typed again. None draws one."""
    if seed is None:
        return int(generator(None).integers(_DRAWN_SEEDS))
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or int(seed) < 0:
        raise ObsError(
            f"seed={seed!r} cannot be written down and used again. Give a whole number, 0 or more."
        )
    return int(seed)


def require_trials(trials: object, plots: int = 1) -> None:
    """The number of trials must be a count, and all their plots must fit in memory."""
    if isinstance(trials, bool) or not isinstance(trials, numbers.Integral) or int(trials) < 1:
        raise ObsError(f"trials={trials!r} is not a count. Give a whole number, 1 or more.")
    what = "values to simulate (plots times trials)"
    limits.require_within(int(trials) * plots, limits.CELLS, what, "Ask for fewer trials.")


def require_df_rule(df: str) -> None:
    require_choice("df", df, ["satterthwaite", "ames-webster"])


def as_recipe(design: Design | Recipe | str) -> Recipe:
    """Any design as a recipe. That of a plain `Design` has no levels and no construction."""
    if isinstance(design, str):
        return designs[design]
    if isinstance(design, Design):
        return Recipe("Your design", design, {}, "", own_words(design))
    return design


class NamedTerm(NamedTuple):
    """The design's name for a term, and its factors in the order in which the user wrote them."""

    name: str
    factors: Factors


def resolve_term(terms: TermPartitions, argument: str, key: object, choices: Iterable[str]) -> NamedTerm:
    """The term that a key of `argument` stands for. `choices` are suggested if it stands for none."""
    design = terms.design
    if key in (WITHIN, RESIDUAL):
        return NamedTerm(terms.bottom, ())
    if key in design.terms or key in design.covariates:
        return NamedTerm(str(key), design.terms.get(str(key), ()))

    factors = _factors_written(design, key)
    for name, term in design.terms.items():
        if term.same_as(factors):
            return NamedTerm(name, factors)

    # A nested factor stands for its own term: cask for batch:cask.
    if len(factors) == 1 and factors[0] in design.factors:
        factor = factors[0]
        name = design.own_term(factor)
        if set(design.terms[name]) <= {factor, *design.nesting[factor]}:
            return NamedTerm(name, design.terms[name])
    raise ObsError(f"{argument} names {key!r}, which is not a term of the design. {nearest(key, choices)}")


def _factors_written(design: Design, key: object) -> Factors:
    """The factors of a key that reads as one term. Any other key has none."""
    if key in design.factors:
        return (str(key),)
    if not isinstance(key, str):
        return ()
    try:
        written = list(parse(key))
    except FormulaError:
        return ()
    if len(written) != 1:
        return ()
    return tuple(str(factor) for factor in written[0])
