"""From a contrast as the user gives it, factor by factor, to weights on a table of means."""

from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from obswidgets import limits
from obswidgets._typing import Codes, Flags, Floats, Labels
from obswidgets.analysis.inference.means import fixed_factors, require_parents
from obswidgets.analysis.inference.polynomials import degree_names, orthogonal_polynomials, scores_of
from obswidgets.design.linear.fixed_model import FixedModel, Functions
from obswidgets.design.linear.reference_grid import Grid
from obswidgets.errors import ObsError, nearest

# For each factor or term: a vector, a matrix of rows, a mapping from levels to weights, or a degree.
Spec = Mapping[str, Any]

# Weights add to zero if their sum is within this share of the sum of their sizes.
_ADDS_TO_ZERO = 1e-9
# A row's name lists all its weights if they are no more than this, and otherwise a few by their levels.
_MOST_LISTED = 10
_MOST_NAMED = 6


class ContrastFunctions(NamedTuple):
    """The functions that a spec names, their weights on the means, and their names."""

    functions: Functions
    weights: Floats
    names: list[str]


def contrast_functions(model: FixedModel, spec: Spec) -> ContrastFunctions:
    """Every product of one row of weights from each factor."""
    if not isinstance(spec, Mapping) or not spec:
        raise ObsError("A contrast maps factors to weights for their levels, as in {'variety': [1, -1, 0]}.")
    factors = fixed_factors(model, list(spec))
    require_parents(model, factors)
    codes, means = model.means(factors)

    weights = np.ones((1, len(means)))
    names_by_factor = []
    for key, given in spec.items():
        level_of_mean, levels = _levels_of(model, key, codes)
        rows, names = _rows_for(key, given, levels)
        limits.require_within(len(weights) * len(rows), limits.DENSE, "contrasts", "Give fewer rows.")
        products = weights[:, None, :] * rows[:, level_of_mean]
        weights = products.reshape(-1, len(means))
        names_by_factor.append(names)
    names = [" x ".join(parts) for parts in product(*names_by_factor)]
    return ContrastFunctions(means.combine(weights), weights, names)


def is_contrast(weights: Floats) -> Flags:
    """Whether each row adds to zero."""
    return np.asarray(np.abs(weights.sum(axis=1)) <= _ADDS_TO_ZERO * np.abs(weights).sum(axis=1))


def as_weights(factor: str, given: object, count: int) -> Floats:
    """One or more rows of numbers, each with one for every one of `count` levels."""
    not_numbers = (
        f"The values for {factor} must be numbers: a list with one for each level, or a list of such rows."
    )
    try:
        rows = np.atleast_2d(np.array(given, float))
    except (TypeError, ValueError):
        raise ObsError(not_numbers) from None
    if rows.ndim > 2 or not np.isfinite(rows).all():
        raise ObsError(not_numbers)
    if rows.shape[1] != count or not len(rows):
        raise ObsError(
            f"{factor} has {count} levels, but {rows.shape[1]} values were given. Give one for each level, "
            "in order."
        )
    return rows


def _levels_of(model: FixedModel, key: str, codes: dict[str, Codes]) -> tuple[Codes, list[object]]:
    """Each mean's place among the levels of a factor or the cells of a term, and their labels."""
    levels = model.layout.levels
    factors = fixed_factors(model, key)
    if factors == [key]:
        return codes[key], levels[key].tolist()

    cell_of_mean, _ = Grid(codes, np.ones(len(codes[factors[0]]))).groups(factors)
    _, one_mean_of_cell = np.unique(cell_of_mean, return_index=True)
    columns = [levels[factor][codes[factor][one_mean_of_cell]] for factor in factors]
    return cell_of_mean, [":".join(map(str, cell)) for cell in zip(*columns, strict=True)]


def _rows_for(factor: str, given: Any, levels: list[object]) -> tuple[Floats, list[str]]:
    """One factor's rows of weights, and a name for each."""
    if isinstance(given, str):
        return _polynomial_rows(factor, given, levels)
    # A dict or a Series names its levels. A DataFrame is a matrix of rows.
    if hasattr(given, "items") and np.ndim(given) < 2:
        given = _in_order(factor, given, levels)
    rows = as_weights(factor, given, len(levels))
    if not rows.any(axis=1).all():
        raise ObsError(f"A row of weights for {factor} is all zero. Give some levels a weight.")
    return rows, [f"{factor} ({_written(row, levels)})" for row in rows]


def _polynomial_rows(factor: str, word: str, levels: list[object]) -> tuple[Floats, list[str]]:
    """The row of one degree or, for the word "polynomial", of every degree."""
    degrees = degree_names(len(levels) - 1)
    if word == "polynomial":
        chosen = list(range(len(degrees)))
    elif word in degrees:
        chosen = [degrees.index(word)]
    else:
        raise ObsError(f"{word!r} is not a contrast of {factor}. {nearest(word, [*degrees, 'polynomial'])}")
    rows = orthogonal_polynomials(scores_of(factor, levels))
    return rows[chosen], [f"{factor} {degrees[k]}" for k in chosen]


def _in_order(factor: str, by_level: Mapping[object, object], levels: list[object]) -> Labels:
    """Weights given by level, in the levels' order and not yet checked. Those left out are zero."""
    texts = [str(level) for level in levels]
    weights = np.zeros(len(levels), object)
    for level, weight in by_level.items():
        if isinstance(level, tuple):
            level = ":".join(map(str, level))
        if level in levels:
            weights[levels.index(level)] = weight
        elif str(level) in texts:
            weights[texts.index(str(level))] = weight
        else:
            raise ObsError(f"{level!r} is not a level of {factor}. {nearest(level, levels)}")
    return weights


def _written(row: Floats, levels: list[object]) -> str:
    """The weights in order or, where they are many, the levels that have one."""
    if len(row) <= _MOST_LISTED:
        return ", ".join(f"{weight:.3g}" for weight in row)
    words = [f"{level} = {weight:.3g}" for level, weight in zip(levels, row, strict=True) if weight]
    if len(words) > _MOST_NAMED:
        words = [*words[:_MOST_NAMED], "..."]
    return ", ".join(words)
