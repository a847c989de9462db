"""A DataFrame's columns read as factors or as numbers."""

import math
import numbers
import re
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from obswidgets import limits
from obswidgets._typing import Codes, Floats
from obswidgets.design.layout.partition import compact
from obswidgets.errors import ObsError, listing, nearest


def require_frame(data: object) -> None:
    if not isinstance(data, pd.DataFrame):
        raise ObsError(
            f"The data must be a pandas DataFrame with a row for each plot, not a {type(data).__name__}. "
            "ow.read_table(path) reads a file, and ow.load(name) gives a bundled data set."
        )
    if not len(data):
        raise ObsError("The data have no rows. Give a table with a row for each plot.")
    limits.require_within(len(data), limits.PLOTS, "plots", "Analyse the means of the subsamples.")


def column(data: pd.DataFrame, name: object) -> pd.Series:
    found = [label for label in data.columns.tolist() if str(label) == str(name)]
    if len(found) > 1:
        raise ObsError(f"The data have {len(found)} columns called {name!r}. Rename all but one.")
    if found:
        return data[found[0]]
    if name in data.index.names and name is not None:
        raise ObsError(f"{name!r} is in the data's index, not a column. Pass data.reset_index().")
    causes = [
        note
        for note in map(str, data.attrs.get("notes", ()))
        if ("stackable" in data.attrs and "stack=" in note)
        or (note.startswith("Empty columns") and repr(str(name)) in note)
    ]
    raise ObsError(" ".join([f"The data have no column {name!r}.", nearest(name, data.columns), *causes]))


def row_names(data: pd.DataFrame, positions: Codes) -> str:
    """'rows 3 and 7' by the data's index, or 'lines 5 and 9' of the file that they were read from."""
    word, labels, lines = "row", data.index[positions].tolist(), data.attrs.get("lines", ())
    unchanged = len(lines) == len(data) or not isinstance(data.index, pd.RangeIndex)
    if unchanged and all(isinstance(label, int) and 0 <= label < len(lines) for label in labels):
        word, labels = "line", [lines[label] for label in labels]
    return f"{word}{'s' if len(labels) > 1 else ''} {listing(labels, most=8)}"


def natural_order(labels: list[Any]) -> list[int]:
    """Positions that sort labels as people do: 2 before 10, and N2 before N10."""

    def key(label: Any) -> tuple[Any, ...]:
        text = str(label)
        if re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)\s*", text):
            return 0, float(text), text
        runs = re.split(r"(\d+\.\d+|\d+)", text.casefold())
        return 1, [float(run) if i % 2 else run for i, run in enumerate(runs)], text

    return sorted(range(len(labels)), key=lambda i: key(labels[i]))


def encode(values: pd.Series) -> tuple[Codes, Any]:
    """A code for each row (-1 for a blank), and the levels in order."""
    if isinstance(values.dtype, np.dtype) and values.dtype.kind == "i":
        array = values.to_numpy(np.intp)
        low, high = int(array.min()), int(array.max())
        if high - low < 4 * len(array):
            codes, keys = compact(array - low, high - low + 1)
            return codes, keys + low
    ordered = isinstance(values.dtype, pd.CategoricalDtype) or values.dtype.kind in "iufbmM"
    try:
        codes, levels = pd.factorize(values, sort=ordered)
    except TypeError:
        raise ObsError(f"Column {values.name!r} holds lists or the like. Give one label to a row.") from None
    if ordered:
        return codes, np.asarray(levels, dtype=object if values.dtype.kind in "mM" else None)
    labels = levels.tolist()
    order = [i for i in natural_order(labels) if str(labels[i]).strip()]
    rank = np.full(len(labels) + 1, -1)
    rank[order] = np.arange(len(order))
    return rank[codes], np.asarray(levels, dtype=object)[order]


def as_factor(data: pd.DataFrame, name: str, rows: Codes | None = None) -> tuple[Codes, Any]:
    """Codes and levels of a column, or of some of its rows."""
    values = column(data, name)
    codes, levels = encode(values if rows is None else values.iloc[rows])
    if codes.min() < 0:
        blank = np.flatnonzero(codes < 0)
        raise ObsError(
            f"Column {name!r} has no label in {row_names(data, blank if rows is None else rows[blank])}. "
            "Fill in the labels, or remove those rows. If a level is called None or NA, read the file with "
            "ow.read_table: pandas takes those for blanks."
        )
    limits.require_within(len(levels), limits.LEVELS, f"levels of {name}", "Is it really a factor?")
    if levels.dtype == object and len({str(level).strip() for level in levels}) < len(levels):
        texts = pd.Series([str(level).strip() for level in levels])
        twins = listing(map(repr, levels[(texts == texts[texts.duplicated()].iloc[0]).to_numpy()]))
        raise ObsError(
            f"Column {name!r} has the labels {twins}, which look alike but differ. Make them one, as "
            f"data[{name!r}].astype(str).str.strip() does, or rename one."
        )
    return codes, levels


def as_numbers(data: pd.DataFrame, name: str, role: str) -> Floats:
    """A column of numbers, with NaN where one is missing. `role` is 'response' or 'covariate'."""
    values = column(data, name)
    if not types.is_numeric_dtype(values.dtype) or values.dtype.kind == "c":
        values = values.astype(object)
        pairs = zip(values, values.isna(), strict=True)
        odd = np.flatnonzero([not (blank or isinstance(v, numbers.Real | Decimal)) for v, blank in pairs])
        if len(odd):
            hopeless = odd[pd.to_numeric(values.iloc[odd].astype(str), errors="coerce").isna().to_numpy()]
            first = hopeless[:1] if len(hopeless) else odd[:1]
            cure = "Correct it, or choose a numeric column." if len(hopeless) else "Use pd.to_numeric on it."
            raise ObsError(
                f"The {role} {name!r} must be numeric, but holds text such as {values.iloc[first[0]]!r} in "
                f"{row_names(data, first)}. {cure}"
            )
        values = values.where(values.notna(), math.nan)
    array = values.to_numpy(dtype=float, na_value=math.nan)
    low, high = np.fmin.reduce(array), np.fmax.reduce(array)
    if max(-low, high) > 1e60:
        raise ObsError(
            f"The {role} {name!r} is infinite or beyond 1e60 in "
            f"{row_names(data, np.flatnonzero(np.abs(array) > 1e60))}. Correct it (was it the log of zero?), "
            "or change its unit of measure."
        )
    if 0 < max(-low, high) < 1e-60:
        raise ObsError(f"The {role} {name!r} is below 1e-60 throughout. Change its unit of measure.")
    return array
