"""Tables of a transformed response, given the response's own scale too.

Estimates and limits are transformed back. A standard error cannot be, and never is.
"""

from collections.abc import Mapping

import numpy as np

from obswidgets.analysis.fits import notes
from obswidgets.analysis.noted_frame import NotedFrame
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.transform import Transform
from obswidgets.notes import Note

_BACK_MEANS = {"mean": "back_mean", "lower": "back_lower", "upper": "back_upper"}
_RATIOS = {"estimate": "ratio", "lower": "ratio_lower", "upper": "ratio_upper"}


def with_back_means(table: NotedFrame, sample: Sample) -> NotedFrame:
    """A table of means, with each transformed back if the response was transformed."""
    if sample.transform is None:
        return table
    note = notes.back_means(sample.column, geometric=sample.transform.name == "log")
    return _with_columns(table, sample.transform, _BACK_MEANS, note)


def with_back_predictions(table: NotedFrame, sample: Sample) -> NotedFrame:
    """A table of predictions, with each transformed back if the response was transformed."""
    if sample.transform is None:
        return table
    note = notes.back_predictions(sample.column)
    return _with_columns(table, sample.transform, {"predicted": "back_predicted"}, note)


def with_ratios(table: NotedFrame, sample: Sample) -> NotedFrame:
    """A table of differences. Only a difference of logs can be transformed back, and it is a ratio."""
    if sample.transform is None:
        return table
    if sample.transform.name == "log":
        return _with_columns(table, sample.transform, _RATIOS, notes.ratios_of_means())
    return _with_columns(table, sample.transform, {}, notes.differences_stay_transformed(sample.response))


def _with_columns(
    table: NotedFrame, transform: Transform, names: Mapping[str, str], note: Note
) -> NotedFrame:
    """`names` maps each column to the name of its back-transformed one. These stand before the formulas."""
    place = table.shape[1]
    if "formula" in table:
        place = list(table).index("formula")
    for name in reversed(list(names)):
        if name in table:
            with np.errstate(over="ignore"):
                table.insert(place, names[name], transform.back(table[name].to_numpy(float)))
    table.attrs["notes"] = [note, *table.attrs["notes"]]
    return table
