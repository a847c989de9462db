"""DataFrames that print their caveats under them."""

from collections.abc import Container, Hashable, Mapping, Sequence
from copy import deepcopy
from typing import Any, Self

import pandas as pd

from obswidgets.errors import ObsError
from obswidgets.notes import Note
from obswidgets.table import Table, format_column, format_df, format_f, format_p

_FORMATS = {
    "df": format_df,
    "df1": format_df,
    "df2": format_df,
    "F": format_f,
    "t": format_f,
    "p": format_p,
    "p_f": format_p,
    "p_gg": format_p,
    "p_hf": format_p,
    "p_mauchly": format_p,
    "p_simultaneous": format_p,
    "lrt": format_f,
    "F_kr": format_f,
    "df2_kr": format_df,
    "p_kr": format_p,
}
# Values on the response's scale share their decimals with the standard error beside them.
_ON_SCALE = [
    "mean",
    "estimate",
    "effect",
    "se",
    "effect_se",
    "predicted",
    "lower",
    "upper",
    "sed",
    "sed_min",
    "sed_max",
    "lsd",
]
# The columns that a table of means may have beside its factors.
_BESIDE_LEVELS = [
    "mean",
    "se",
    "df",
    "lower",
    "upper",
    "formula",
    "error",
    "letters",
    "back_mean",
    "back_lower",
    "back_upper",
]
_MOST_SHOWN = 120
# With more distinct formulas than this, a column of them is noise.
_MOST_FORMULAS_SHOWN = 6


def column_name(factor: str, beside: Container[str] = _BESIDE_LEVELS) -> str:
    """A factor's column in a table of results, by default one of means. It must not hide a statistic."""
    if factor in beside:
        return f"{factor}_level"
    return factor


def frame_table(frame: pd.DataFrame, title: str = "", notes: Sequence[str] = ()) -> Table:
    """A table of results in the table model. The columns in `.attrs["hidden"]` are not shown."""
    labels = [*frame.attrs.get("factors", ()), "first", "second"]
    hidden = frame.attrs.get("hidden", [])
    frame = pd.DataFrame(frame).drop(columns=hidden, errors="ignore")
    frame = frame.reset_index(drop=frame.index.name is None)
    if "formula" in frame:
        frame, formula_notes = _fold_formulas(frame)
        notes = [*formula_notes, *notes]

    numeric = {name for name in frame if name not in labels and frame[name].dtype.kind in "fi"}
    standard_errors = _standard_errors(frame, numeric)
    columns = []
    align = ""
    for name in frame:
        if name in numeric:
            columns.append(_numbers_as_text(name, frame[name], standard_errors))
            align += "r"
        else:
            columns.append(_as_written(frame[name]))
            align += "l"
    header = [str(name) for name in frame]
    return Table(header, list(zip(*columns, strict=True)), align, title, list(notes))


def _fold_formulas(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """One formula for every row is shown as a note, a few keep their column, and many are not shown."""
    formulas = set(frame["formula"]) - {""}
    hidden = ["error"]
    if not 1 < len(formulas) <= _MOST_FORMULAS_SHOWN:
        hidden.append("formula")
    notes = []
    if len(formulas) == 1:
        notes.append(Note(f"se = {formulas.pop()}.", kind="se-formula"))
    return frame.drop(columns=hidden, errors="ignore"), notes


def _standard_errors(frame: pd.DataFrame, numeric: Container[object]) -> list[float] | None:
    for name in ("se", "sed"):
        if name in numeric and frame[name].gt(0).any():
            return list(frame[name])
    return None


def _as_written(column: pd.Series) -> list[str]:
    return ["" if pd.isna(value) else str(value) for value in column.tolist()]


def _numbers_as_text(name: Hashable, column: pd.Series, standard_errors: list[float] | None) -> list[str]:
    if column.dtype.kind == "i":
        return _as_written(column)
    values = column.tolist()
    if name in _FORMATS:
        return [_FORMATS[str(name)](value) for value in values]
    if name in _ON_SCALE:
        return format_column(values, like=standard_errors)
    return format_column(values)


class NotedFrame(pd.DataFrame):  # type: ignore[misc]  # pandas has no types of its own.
    """A DataFrame of results that shows its title above it, and its notes under it.

    The notes are in ``.attrs["notes"]``. The values are in full precision, and are rounded only for show.
    ``.head()`` and ``.tail()`` show in the same way. Whatever else is made from it is a plain DataFrame.

    Examples
    --------
    >>> import obswidgets as ow
    >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
    >>> differences = fit.compare("variety", adjust="tukey")
    >>> differences.attrs["notes"]
    ["Adjusted by Tukey's method."]
    >>> differences["df"].tolist()
    [10.0, 10.0, 10.0]
    """

    def to_table(self) -> Table:
        r"""All the rows as they are shown, with the title and the notes.

        Returns
        -------
        Table
            It has ``.to_text()``, ``.to_html()`` and ``.to_latex()``.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> print(fit.means("variety").to_table().to_latex())
        \noindent Means of yield, with 95\% limits\par
        \noindent\begin{tabular}{lrrrrr}
        ...
        """
        return frame_table(self, self.attrs.get("title", ""), self.attrs.get("notes", ()))

    def head(self, n: int = 5) -> Self:
        """The first `n` rows, with the title and the notes."""
        return self._showing(super().head(n))

    def tail(self, n: int = 5) -> Self:
        """The last `n` rows, with the title and the notes."""
        return self._showing(super().tail(n))

    def _showing(self, rows: pd.DataFrame) -> Self:
        part = type(self)(rows)
        part.attrs = deepcopy(self.attrs)
        return part

    def _shown(self) -> Table:
        notes = list(self.attrs.get("notes", ()))
        if len(self) > _MOST_SHOWN:
            cut_short = Note(f"These are the first {_MOST_SHOWN} of {len(self):,} rows.", kind="first-rows")
            notes.insert(0, cut_short)
        return frame_table(self.iloc[:_MOST_SHOWN], self.attrs.get("title", ""), notes)

    def __repr__(self) -> str:
        return self._shown().to_text()

    def _repr_html_(self) -> str:
        return self._shown().to_html()


def noted(
    columns: Mapping[str, Any] | pd.DataFrame,
    title: str,
    notes: Sequence[str] = (),
    levels: Mapping[str, Any] | None = None,
) -> NotedFrame:
    """A table of results. `levels` are the factors' columns, which stand first and are shown as they are."""
    if levels:
        columns = {**levels, **columns}
    frame = NotedFrame(columns)
    each_once = list(dict.fromkeys(notes))
    frame.attrs = {"title": title, "notes": each_once, "factors": list(levels or ())}
    return frame


def require_level(level: float) -> None:
    if isinstance(level, bool) or not isinstance(level, int | float) or not 0 < level < 1:
        raise ObsError(
            f"level={level!r} is not a confidence level. Give a number between 0 and 1, such as 0.95."
        )
