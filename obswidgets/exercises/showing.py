"""Tables and charts that come out the same on every machine, so that nbval can compare them."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from obswidgets.errors import ObsError, nearest
from obswidgets.table import Table, format_df, format_f, format_p, settled

# The newest Vega-Lite that JupyterLab draws by itself, with no internet.
VEGA_LITE = "application/vnd.vegalite.v5+json"

_BY_NAME = {
    "df": format_df,
    "df1": format_df,
    "df2": format_df,
    "F": format_f,
    "p": format_p,
    "p_f": format_p,
}


def fixed(value: float, decimals: int) -> str:
    return "" if math.isnan(value) else f"{round(settled(value), decimals) + 0.0:.{decimals}f}"


def label(key: object) -> str:
    return ", ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _cell(value: Any, column: object, decimals: int | Mapping[Any, int]) -> str:
    if value is None or value is pd.NA:
        return ""
    if not _is_number(value) or isinstance(value, Integral):
        return label(value)
    if isinstance(decimals, Mapping) and column in decimals:
        return fixed(float(value), decimals[column])
    if isinstance(column, str) and column in _BY_NAME:
        return _BY_NAME[column](settled(float(value)))
    return fixed(float(value), 3 if isinstance(decimals, Mapping) else decimals)


def _frame(values: Any) -> pd.DataFrame:
    if isinstance(values, Mapping) and all(
        np.ndim(v) == 0 and not isinstance(v, Mapping) for v in values.values()
    ):
        values = pd.Series(values, dtype=object)
    if isinstance(values, pd.Series):
        return values.to_frame("value" if values.name is None else values.name)
    if isinstance(values, pd.DataFrame | Mapping):
        return pd.DataFrame(values)
    matrix = np.atleast_2d(values)
    return pd.DataFrame(matrix, columns=range(1, matrix.shape[1] + 1))


def show(values: Any, decimals: int | Mapping[Any, int] = 3, title: str = "") -> Table:
    """A DataFrame, Series, mapping, vector or matrix as a table with fixed number formats.

    `decimals` is one count for all columns, or a count for some of them. Columns named df, df1, df2, F and p
    are set as in an ANOVA table. An unnamed index of row numbers is left out.
    """
    frame = _frame(values)
    for column in decimals if isinstance(decimals, Mapping) else ():
        if column not in frame.columns:
            raise ObsError(f"decimals names {column!r}, which is no column. {nearest(column, frame.columns)}")
    index = frame.index
    numbered = index.names == [None] and pd.api.types.is_integer_dtype(index)
    levels = [] if numbered else [index.get_level_values(i) for i in range(index.nlevels)]
    header = ["" if level.name is None else label(level.name) for level in levels]
    columns = [[label(key) for key in level] for level in levels]
    align = "l" * len(levels)
    above = frame.columns.name
    for name, column in frame.items():
        header.append(label(name) if above is None else f"{above} {label(name)}")
        columns.append([_cell(value, name, decimals) for value in column])
        align += "r" if all(map(_is_number, column.dropna())) else "l"
    return Table(header, list(zip(*columns, strict=True)), align, title)


@dataclass(frozen=True, repr=False)
class Chart:
    """A Vega-Lite specification, and the sentence that stands for it where no picture shows."""

    spec: dict[str, Any]
    description: str

    def __repr__(self) -> str:
        return f"[Chart: {self.description}]"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return {VEGA_LITE: self.spec}


def chart(drawing: Any, description: str) -> Chart:
    """An Altair chart that JupyterLab draws with no internet. `description` says what it shows."""
    import altair as alt

    with alt.data_transformers.enable("default", max_rows=None):
        spec = drawing.to_dict()
    spec.update({"$schema": "https://vega.github.io/schema/vega-lite/v5.json", "description": description})
    # Altair makes up names from hashes and counters, which differ between machines and between its versions.
    names: dict[str, str] = {}
    text = re.sub(
        r"\b(data-(?=[0-9a-f]{32})|param_|view_)[0-9a-f]+(?:_\d+)?\b",
        lambda found: names.setdefault(found[0], f"{found[1]}{len(names)}"),
        json.dumps(spec),
    )
    spec = json.loads(text, parse_float=lambda digits: float(f"{round(settled(float(digits)), 9) + 0.0:.6g}"))
    return Chart(spec, description)
