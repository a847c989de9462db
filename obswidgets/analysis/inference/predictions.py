"""The mean response for each row of a table of levels and values."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from obswidgets._typing import Codes, Floats
from obswidgets.analysis.inference import curve_notes
from obswidgets.analysis.inference.estimates import Estimates
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.inference.means import (
    factors_with_means,
    inference_notes,
    limits_of,
    require_parents,
)
from obswidgets.analysis.noted_frame import NotedFrame, column_name, noted, require_level
from obswidgets.design.layout.columns import Columns
from obswidgets.design.layout.numbers import filled_values
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.errors import ObsError, listing, nearest
from obswidgets.notes import Note

# Rows are taken in batches of about this many weights, so that a long table needs no large matrix.
_WEIGHTS_IN_BATCH = 2_000_000


def predictions_table(estimator: Estimator, frame: pd.DataFrame, level: float) -> NotedFrame:
    """A fixed factor that the frame lacks is averaged over, and a numeric column stands at its mean."""
    require_level(level)
    model = estimator.model
    usable = [*factors_with_means(model), *model.numeric.bases]
    if not isinstance(frame, pd.DataFrame) or not len(frame):
        raise ObsError(
            "predict takes a DataFrame with a row for each mean that you want, as in "
            "pd.DataFrame({'nitrogen': [0.1, 0.3]})."
        )
    columns = Columns(frame)
    if usable and not any(name in columns for name in usable):
        raise ObsError(f"The frame has no column that the model uses. Give it some of {listing(usable)}.")

    factors = [factor for factor in factors_with_means(model) if factor in columns]
    require_parents(model, factors)
    values = {column: filled_values(columns, column) for column in model.numeric.bases if column in columns}
    found = _estimates(estimator, factors, _combinations(model, columns, factors), values)

    caveats = _frame_notes(model, columns, values)
    caveats += inference_notes(estimator, found, "means", with_place=False)
    given = {column_name(name): frame.iloc[:, place].array for place, name in enumerate(frame.columns)}
    statistics = {"mean": found.estimate, "se": found.se, "df": found.df, **limits_of(found, level)}
    title = f"Predicted means of {estimator.sample.response}, with {100 * level:g}% limits"
    table = noted(statistics, title, caveats, given)
    table.index = frame.index
    return table


def _combinations(model: FixedModel, columns: Columns, factors: list[str]) -> Codes:
    """Each row's place among the means of these factors."""
    if not factors:
        return np.zeros(len(columns), np.intp)
    codes, _ = model.means(factors)
    known = pd.MultiIndex.from_arrays([codes[factor] for factor in factors])
    wanted = {factor: _level_codes(model, columns, factor) for factor in factors}
    places: Codes = known.get_indexer(pd.MultiIndex.from_arrays(list(wanted.values())))
    if (places < 0).any():
        absent = model.layout.describe(wanted, int(places.argmin()))
        raise ObsError(f"The design has no such combination as {absent}. Give each level its own parent.")
    return places


def _level_codes(model: FixedModel, columns: Columns, factor: str) -> Codes:
    """A label is matched by its value, or else by how it reads, so that 60 finds 60.0 and '60'."""
    levels = model.layout.levels[factor].tolist()
    by_value = {level: code for code, level in enumerate(levels)}
    by_text = {str(level): code for code, level in enumerate(levels)}
    codes, labels = columns.factor(factor)
    in_fit = []
    for label in labels.tolist():
        code = by_value.get(label, by_text.get(str(label)))
        if code is None:
            raise ObsError(f"{label!r} is not a level of {factor}. {nearest(label, levels)}")
        in_fit.append(code)
    return np.asarray(np.array(in_fit)[codes])


def _estimates(
    estimator: Estimator, factors: list[str], combinations: Codes, values: Mapping[str, Floats]
) -> Estimates:
    model = estimator.model
    batch = max(1, _WEIGHTS_IN_BATCH // model.full.width)
    parts = []
    for start in range(0, len(combinations), batch):
        rows = slice(start, start + batch)
        reading = {column: model.numeric.bases[column].heights(x[rows]) for column, x in values.items()}
        _, functions = model.read(factors, reading, combinations[rows])
        parts.append(estimator.estimate(functions))
    return Estimates.stacked(parts)


def _frame_notes(model: FixedModel, columns: Columns, values: Mapping[str, Floats]) -> list[str]:
    """What the frame holds that is outside the data or is not used, and what it lacks."""
    design = model.terms.design
    bases = model.numeric.bases
    fixed = factors_with_means(model)
    notes: list[Note] = []
    for column, x in values.items():
        outside = np.flatnonzero(bases[column].is_outside(x))
        if len(outside):
            notes.append(
                curve_notes.outside_range(bases[column], f"{column} in {columns.row_names(outside)}")
            )

    random = [name for name in design.factors if name in columns and name not in fixed and name not in bases]
    if random:
        notes.append(curve_notes.random_levels_unused(random))
    covariates = [name for name in design.covariates if name in columns]
    if covariates:
        notes.append(curve_notes.covariate_values_unused(covariates))

    averaged = [factor for factor in fixed if factor not in columns]
    if averaged:
        notes.append(curve_notes.averaged_over(averaged))
    at_mean = {column: basis for column, basis in bases.items() if column not in values}
    if at_mean:
        notes.append(curve_notes.read_at(at_mean, {}))
    return [*notes, curve_notes.limits_are_for_means()]
