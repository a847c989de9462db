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

# Columns of these names are set as in an ANOVA table.
_FORMAT_BY_NAME = {
    "df": format_df,
    "df1": format_df,
    "df2": format_df,
    "F": format_f,
    "p": format_p,
    "p_f": format_p,
    "p_gg": format_p,
    "p_kr": format_p,
}
_DECIMALS = 3

# Altair makes up names from hashes and counters, which differ between machines and between its versions.
_MADE_UP_NAME = re.compile(r"\b(?P<prefix>data-(?=[0-9a-f]{32})|param_|view_)[0-9a-f]+(?:_\d+)?\b")
# A chart's numbers are cut to so many decimals and significant digits, beyond which machines differ.
_CHART_DECIMALS = 9
_CHART_DIGITS = 6


def rounded(value: float, decimals: int) -> float:
    # Adding zero turns -0.0 into 0.0.
    return round(value, decimals) + 0.0


def fixed(value: float, decimals: int) -> str:
    """A number to so many decimals. A missing one is blank."""
    if math.isnan(value):
        return ""
    return f"{rounded(settled(value), decimals):.{decimals}f}"


def label(key: object) -> str:
    """A row's or a column's key as text."""
    if isinstance(key, tuple):
        return ", ".join(map(str, key))
    return str(key)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _cell(value: Any, column: object, decimals: int | Mapping[Any, int]) -> str:
    if value is None or value is pd.NA:
        return ""
    if not _is_number(value) or isinstance(value, Integral):
        return label(value)
    if isinstance(decimals, Mapping):
        if column in decimals:
            return fixed(float(value), decimals[column])
        decimals = _DECIMALS
    if isinstance(column, str) and column in _FORMAT_BY_NAME:
        return _FORMAT_BY_NAME[column](settled(float(value)))
    return fixed(float(value), decimals)


def _is_single(value: Any) -> bool:
    return np.ndim(value) == 0 and not isinstance(value, Mapping)


def _frame(values: Any) -> pd.DataFrame:
    if isinstance(values, Mapping) and all(map(_is_single, values.values())):
        values = pd.Series(values, dtype=object)
    if isinstance(values, pd.Series):
        if values.name is None:
            return values.to_frame("value")
        return values.to_frame(values.name)
    if isinstance(values, pd.DataFrame | Mapping):
        return pd.DataFrame(values)
    matrix = np.atleast_2d(values)
    return pd.DataFrame(matrix, columns=range(1, matrix.shape[1] + 1))


def _index_levels(frame: pd.DataFrame) -> list[pd.Index]:
    """The levels of the index that are worth a column. Mere row numbers are not."""
    index = frame.index
    if index.names == [None] and pd.api.types.is_integer_dtype(index):
        return []
    return [index.get_level_values(level) for level in range(index.nlevels)]


def show(values: Any, decimals: int | Mapping[Any, int] = 3, title: str = "") -> Table:
    """Values as a table with fixed number formats, which is the same on every machine.

    Parameters
    ----------
    values : DataFrame, Series, mapping, vector or matrix
        What to show. An unnamed index of row numbers is left out.
    decimals : int or mapping, default 3
        One number of decimals for all columns, or a number for some of them. Unless the mapping names them,
        columns called df, df1, df2, F, p, p_f, p_gg and p_kr are set as in an ANOVA table.
    title : str, optional
        The table's title.

    Returns
    -------
    Table
        A column for each level of the index, and then the columns of `values`, as text.

    Examples
    --------
    >>> import obswidgets as ow
    >>> ow.lesson.show({"mean": 14 / 3, "plots": 18}, decimals=2).rows
    [('mean', '4.67'), ('plots', '18')]
    """
    frame = _frame(values)
    if isinstance(decimals, Mapping):
        for name in decimals:
            if name not in frame.columns:
                raise ObsError(f"decimals names {name!r}, which is no column. {nearest(name, frame.columns)}")
    header = []
    columns = []
    align = ""
    for level in _index_levels(frame):
        header.append("" if level.name is None else label(level.name))
        columns.append([label(key) for key in level])
        align += "l"
    for name, column in frame.items():
        heading = label(name)
        if frame.columns.name is not None:
            heading = f"{frame.columns.name} {heading}"
        header.append(heading)
        columns.append([_cell(value, name, decimals) for value in column])
        if all(map(_is_number, column.dropna())):
            align += "r"
        else:
            align += "l"
    return Table(header, list(zip(*columns, strict=True)), align, title)


@dataclass(frozen=True, repr=False)
class Chart:
    """A chart in a lesson, as `ow.lesson.chart` gives it.

    Attributes
    ----------
    spec : dict
        Its Vega-Lite specification.
    description : str
        The sentence that stands for it where no picture shows.
    """

    spec: dict[str, Any]
    description: str

    def __repr__(self) -> str:
        return f"[Chart: {self.description}]"

    def _repr_mimebundle_(self, **_: object) -> dict[str, Any]:
        return {VEGA_LITE: self.spec}


def chart(drawing: Any, description: str) -> Chart:
    """An Altair chart that JupyterLab draws with no internet, and that is the same on every machine.

    Parameters
    ----------
    drawing : Altair chart
        The chart, with its data.
    description : str
        What it shows, for screen readers and for wherever no picture appears.

    Returns
    -------
    Chart
        Leave it as the last line of a cell to draw it.

    Examples
    --------
    >>> import altair as alt
    >>> import obswidgets as ow
    >>> points = alt.Chart(ow.load("oats")).mark_point().encode(x="variety", y="yield")
    >>> ow.lesson.chart(points, "The yields of each variety.")
    [Chart: The yields of each variety.]
    """
    import altair as alt

    with alt.data_transformers.enable("default", max_rows=None):
        spec = drawing.to_dict()
    spec["$schema"] = "https://vega.github.io/schema/vega-lite/v5.json"
    spec["description"] = description
    text = _with_steady_names(json.dumps(spec))
    return Chart(json.loads(text, parse_float=_steady_number), description)


def _with_steady_names(text: str) -> str:
    """The specification with Altair's made-up names numbered in the order in which they appear."""
    new_names: dict[str, str] = {}

    def renamed(found: re.Match[str]) -> str:
        return new_names.setdefault(found[0], f"{found['prefix']}{len(new_names)}")

    return _MADE_UP_NAME.sub(renamed, text)


def _steady_number(digits: str) -> float:
    value = rounded(settled(float(digits)), _CHART_DECIMALS)
    return float(f"{value:.{_CHART_DIGITS}g}")
