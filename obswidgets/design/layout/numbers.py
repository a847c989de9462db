"""The values of the columns that curves are in: from a table, from a factor's levels, or from counts."""

from collections.abc import Container
from typing import TYPE_CHECKING

import numpy as np
from pandas.api import types

from obswidgets._typing import Codes, Floats
from obswidgets.design.layout.columns import Columns
from obswidgets.design.layout.doses import doses
from obswidgets.design.layout.encoding import BLANK
from obswidgets.errors import ObsError, listing
from obswidgets.notes import Note

if TYPE_CHECKING:
    from obswidgets.design.layout.layout import Layout
    from obswidgets.design.spec import Design


def curve_values(columns: Columns, name: str) -> Floats:
    """A whole column as numbers, with NaN for a blank. Labels such as 0.2cwt give the numbers in them."""
    of_labels = _label_values(columns, name)
    if of_labels is None:
        return columns.numbers(name, "numeric column")
    codes = columns.encoded(name).codes
    return np.where(codes == BLANK, np.nan, of_labels[codes])


def filled_values(columns: Columns, name: str, rows: Codes | None = None) -> Floats:
    """The same for some rows, each of which must have a value. It is a copy."""
    if rows is None:
        rows = np.arange(len(columns))
    values = curve_values(columns, name)[rows]
    blank = np.flatnonzero(np.isnan(values))
    if len(blank):
        raise ObsError(f"{name} is blank in {columns.row_names(blank, among=rows)}. Fill it in.")
    return values


def label_notes(columns: Columns, design: "Design") -> list[Note]:
    """The numbers that were taken from each column of labels."""
    notes = []
    for name in design.numeric_columns:
        values = _label_values(columns, name)
        if values is not None:
            labels = columns.encoded(name).levels
            pairs = [f"{label} as {value:.15g}" for label, value in zip(labels, values, strict=True)]
            words = f"The curve takes its values of {name} from the labels: {listing(pairs, most=6)}."
            notes.append(Note(words, kind="values-from-labels", terms=[name]))
    return notes


def _label_values(columns: Columns, name: str) -> Floats | None:
    if types.is_numeric_dtype(columns.column(name).dtype):
        return None
    labels = columns.encoded(name).levels.tolist()
    if not all(isinstance(label, str) for label in labels):
        return None
    # In N-60 the sign is as likely a hyphen as a minus.
    if any("-" in label.strip()[1:] for label in labels):
        return None
    return doses(labels)


def numbers_of(layout: "Layout", column: str) -> Floats:
    """A column's value on each plot, whether the layout holds it as numbers or as a factor."""
    measured = layout.numbers | layout.covariates
    if column in measured:
        return measured[column]
    return filled_values(Columns(layout.to_frame()), column)


def require_counted(design: "Design", counted: Container[str]) -> None:
    """Counts can make a layout with a curve only if they say how many values its column has."""
    for column in design.numeric_columns:
        if column not in counted:
            raise ObsError(
                f"A curve needs the values of {column}. If they were applied, give their number, as in "
                f"{{{column!r}: 4}}. If they were measured, give the layout as a DataFrame."
            )
