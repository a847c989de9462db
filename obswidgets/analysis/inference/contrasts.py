"""Contrasts given as weights for each factor, and orthogonal polynomials."""

import re
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from scipy import special

from obswidgets import limits
from obswidgets._typing import Codes, Floats
from obswidgets.analysis.inference.estimator import Estimates, Estimator, Joint, floor_note
from obswidgets.analysis.inference.means import (
    fixed_factors,
    formula_columns,
    inference_notes,
    limits_of,
    require_parents,
)
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.design.linear.fixed_model import FixedModel, Functions
from obswidgets.design.linear.reference_grid import Grid
from obswidgets.errors import ObsError, listing, nearest
from obswidgets.table import Table, Tabular, format_df, format_f, format_p

Spec = Mapping[str, Any]
DEGREES = ("linear", "quadratic", "cubic", "quartic")


def scores_of(factor: str, levels: Sequence[Any]) -> Floats:
    """The numbers in labels such as 60 or 0.2cwt, if all are written alike."""
    if all(isinstance(level, int | float) for level in levels):
        return np.array(levels, float)
    found = [re.fullmatch(r"([^\d.,-]*)(-?(?:\d+\.?\d*|\.\d+))(\D*)", str(level).strip()) for level in levels]
    if not all(found) or len({(match[1], match[3]) for match in found if match}) > 1:
        raise ObsError(
            f"The levels of {factor} ({listing(levels, 6)}) are not all numbers in one unit. Give their "
            f"values, as in .polynomial({factor!r}, scores=[0, 60, 120])."
        )
    return np.array([float(match[2]) for match in found if match])


def orthogonal_polynomials(scores: Floats) -> Floats:
    """A row of unit length for each degree from 1 up. The scores need not be equally spaced."""
    if len(scores) < 2:
        raise ObsError("One level shows no trend. Choose a factor with two levels or more.")
    if len(set(scores.tolist())) < len(scores):
        raise ObsError(
            f"Polynomials need a different score for each level, not {listing(scores)}. Correct them."
        )
    x = (scores - scores.mean()) / np.ptp(scores)
    rows = np.full((1, len(x)), 1 / np.sqrt(len(x)))
    for _ in x[1:]:
        row = rows[-1] * x
        for _ in range(2):
            row = row - rows.T @ (rows @ row)
        rows = np.vstack([rows, row / np.linalg.norm(row)])
    return rows[1:]


def degree_names(count: int) -> list[str]:
    return [DEGREES[k] if k < len(DEGREES) else f"degree {k + 1}" for k in range(count)]


def as_weights(factor: str, given: Any, count: int) -> Floats:
    try:
        rows = np.atleast_2d(np.array(given, float))
    except (TypeError, ValueError):
        rows = np.full((1, 1), np.nan)
    if rows.ndim > 2 or not np.isfinite(rows).all():
        raise ObsError(
            f"The values for {factor} must be numbers: a list with one for each level, or a list of such "
            "rows."
        )
    if rows.shape[1] != count or not len(rows):
        raise ObsError(
            f"{factor} has {count} levels, but {rows.shape[1]} values were given. Give one for each level, "
            "in order."
        )
    return rows


def _rows_for(factor: str, given: Any, levels: list[Any]) -> tuple[Floats, list[str]]:
    """One factor's rows of weights, and a name for each."""
    if isinstance(given, str):
        names = degree_names(len(levels) - 1)
        if given not in (*names, "polynomial"):
            raise ObsError(
                f"{given!r} is not a contrast of {factor}. {nearest(given, [*names, 'polynomial'])}"
            )
        chosen = [k for k, name in enumerate(names) if given in (name, "polynomial")]
        return orthogonal_polynomials(scores_of(factor, levels))[chosen], [
            f"{factor} {names[k]}" for k in chosen
        ]
    if hasattr(given, "items") and np.ndim(given) < 2:
        by_level, given, texts = given, np.zeros(len(levels), object), [str(level) for level in levels]
        for key, weight in by_level.items():
            level = ":".join(map(str, key)) if isinstance(key, tuple) else key
            if level not in levels and str(level) not in texts:
                raise ObsError(f"{level!r} is not a level of {factor}. {nearest(level, levels)}")
            given[levels.index(level) if level in levels else texts.index(str(level))] = weight
    rows = as_weights(factor, given, len(levels))
    if not rows.any(axis=1).all():
        raise ObsError(f"A row of weights for {factor} is all zero. Give some levels a weight.")
    return rows, [f"{factor} ({_written(row, levels)})" for row in rows]


def _written(row: Floats, levels: list[Any]) -> str:
    """The weights in order or, where they are many, the levels that have one."""
    words = [f"{w:.3g}" for w in row]
    if len(row) > 10:
        words = [f"{level} = {words[i]}" for i, level in enumerate(levels) if row[i]]
    return ", ".join(words[:6] + ["..."] if len(row) > 10 and len(words) > 6 else words)


def contrast_functions(model: FixedModel, spec: Spec) -> tuple[Functions, Floats, list[str]]:
    """The functions that a spec names, their weights on the means, and their names."""
    if not isinstance(spec, Mapping) or not spec:
        raise ObsError("A contrast maps factors to weights for their levels, as in {'variety': [1, -1, 0]}.")
    factors = fixed_factors(model, list(spec))
    require_parents(model, factors)
    codes, means = model.means(factors)
    weights, names = np.ones((1, len(means))), []
    for key, given in spec.items():
        cell, labels = _cells(model, key, codes)
        rows, written = _rows_for(key, given, labels)
        limits.require_within(len(weights) * len(rows), limits.DENSE, "contrasts", "Give fewer rows.")
        weights = (weights[:, None, :] * rows[:, cell]).reshape(-1, len(means))
        names.append(written)
    return means.combine(weights), weights, [" x ".join(parts) for parts in product(*names)]


def _cells(model: FixedModel, key: str, codes: dict[str, Codes]) -> tuple[Codes, list[Any]]:
    """Each mean's place among the levels of a factor or the cells of a term, and their labels."""
    levels, factors = model.layout.levels, fixed_factors(model, key)
    if factors == [key]:
        return codes[key], levels[key].tolist()
    cell, _ = Grid(codes, np.ones(len(codes[factors[0]]))).groups(factors)
    first = np.unique(cell, return_index=True)[1]
    return cell, [":".join(str(levels[f][codes[f][i]]) for f in factors) for i in first]


def is_contrast(weights: Floats) -> np.ndarray:
    return np.abs(weights.sum(axis=1)) <= 1e-9 * np.abs(weights).sum(axis=1)


def t_columns(found: Estimates, level: float) -> dict[str, Any]:
    t = found.estimate / found.se
    columns = {"estimate": found.estimate, "se": found.se, "df": found.df, "t": t}
    return columns | {"p": 2 * special.stdtr(found.df, -np.abs(t))} | limits_of(found, level)


def contrast_rows(estimator: Estimator, functions: Functions, names: list[str], level: float) -> NotedFrame:
    found = estimator.estimate(functions)
    columns = {"contrast": names} | t_columns(found, level) | formula_columns(estimator, found)
    title = f"Contrasts of {estimator.sample.response}, with {100 * level:g}% limits"
    return noted(columns, title, inference_notes(estimator, found, "contrasts"))


class Contrasts(Tabular):
    """`.table` has a row for each contrast; `.F`, `.df1`, `.df2` and `.p` test that all are zero."""

    def __init__(
        self, estimator: Estimator, spec: Spec, level: float, names: list[str] | None = None
    ) -> None:
        functions, weights, written = contrast_functions(estimator.model, spec)
        self.table = contrast_rows(estimator, functions, names or written, level)
        joint = (
            estimator.joint(functions)
            if functions.estimable.all()
            else Joint(reason="some of them cannot be estimated")
        )
        self.F, self.df1, self.df2, self.p = joint[:4]
        self.notes: list[str] = self.table.attrs["notes"]
        if not is_contrast(weights).all():
            self.notes.insert(
                0, "Some weights do not add to zero, so those rows are sums of means and not contrasts."
            )
        if len(functions) > 1:
            test = (
                f"F = {format_f(self.F)} on {format_df(self.df1)} and {format_df(self.df2)} df, p "
                f"{format_p(self.p)}"
            )
            outcome = (
                f"No joint test: {joint.reason}"
                if joint.reason
                else f"Joint test: {test.replace('p .', 'p = .')}"
            )
            self.notes.insert(0, f"{outcome}.")
        if joint.floored:
            self.notes.append(floor_note("the joint test"))

    def to_table(self) -> Table:
        return self.table.to_table()


def polynomial_contrasts(
    estimator: Estimator, factor: str, scores: Sequence[float] | None, level: float
) -> Contrasts:
    if fixed_factors(estimator.model, factor) != [factor]:
        raise ObsError(
            "Polynomials are for one factor. For products, use .contrast({'A': 'linear', 'B': ...})."
        )
    levels = estimator.model.layout.levels[factor].tolist()
    values = scores_of(factor, levels) if scores is None else as_weights(factor, scores, len(levels))[0]
    found = Contrasts(
        estimator, {factor: orthogonal_polynomials(values)}, level, degree_names(len(levels) - 1)
    )
    found.notes.append(
        f"Orthogonal polynomials of unit length, in the scores {listing([f'{v:g}' for v in values])}."
    )
    return found
