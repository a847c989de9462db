"""DataFrames that print their caveats under them."""

from collections.abc import Container, Mapping, Sequence
from typing import Any

import pandas as pd

from obswidgets.errors import ObsError
from obswidgets.table import Table, format_column, format_df, format_f, format_p

_FORMATS = {
    "df": format_df,
    "df1": format_df,
    "df2": format_df,
    "F": format_f,
    "t": format_f,
    "p": format_p,
    "p_f": format_p,
}
# Values on the response's scale share their decimals with the standard error beside them.
_ON_SCALE = [
    "mean",
    "estimate",
    "effect",
    "se",
    "effect_se",
    "lower",
    "upper",
    "sed",
    "sed_min",
    "sed_max",
    "lsd",
]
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


def column_name(factor: str, beside: Container[str] = _BESIDE_LEVELS) -> str:
    """A factor's column in a table of results, by default one of means. It must not hide a statistic."""
    return f"{factor}_level" if factor in beside else factor


def frame_table(frame: pd.DataFrame, title: str = "", notes: Sequence[str] = ()) -> Table:
    """A table of results in the table model."""
    labels = [*frame.attrs.get("factors", ()), "first", "second"]
    frame, notes = pd.DataFrame(frame).reset_index(drop=frame.index.name is None), list(notes)
    if "formula" in frame:
        formulas = set(frame["formula"]) - {""}
        notes = [f"se = {formula}." for formula in formulas if len(formulas) == 1] + notes
        frame = frame.drop(columns=["error", *["formula"] * (not 1 < len(formulas) <= 6)], errors="ignore")
    numeric = {name for name in frame if name not in labels and frame[name].dtype.kind in "fi"}
    guide = next(
        ([*frame[name]] for name in ("se", "sed") if name in numeric and frame[name].gt(0).any()), None
    )
    columns = []
    for name in frame:
        values = frame[name].tolist()
        if name not in numeric or frame[name].dtype.kind == "i":
            columns.append(["" if pd.isna(value) else str(value) for value in values])
        elif name in _FORMATS:
            columns.append([_FORMATS[name](value) for value in values])
        else:
            columns.append(format_column(values, like=guide if name in _ON_SCALE else None))
    align = "".join("r" if name in numeric else "l" for name in frame)
    return Table([str(name) for name in frame], list(zip(*columns, strict=True)), align, title, notes)


class NotedFrame(pd.DataFrame):
    """A DataFrame with `.attrs["notes"]`, shown through the table model. What is made from it is a plain
    one."""

    def to_table(self) -> Table:
        return frame_table(self, self.attrs.get("title", ""), self.attrs.get("notes", ()))

    def _shown(self) -> Table:
        more = [f"These are the first {_MOST_SHOWN} of {len(self):,} rows."] * (len(self) > _MOST_SHOWN)
        return frame_table(
            self.iloc[:_MOST_SHOWN], self.attrs.get("title", ""), [*more, *self.attrs.get("notes", ())]
        )

    def __repr__(self) -> str:
        return self._shown().to_text()

    def _repr_html_(self) -> str:
        return self._shown().to_html()


def noted(
    columns: dict | pd.DataFrame,
    title: str,
    notes: Sequence[str] = (),
    levels: Mapping[str, Any] | None = None,
) -> NotedFrame:
    """`levels` are the factors' columns, which stand first and are shown as they are."""
    frame = NotedFrame({**levels, **columns} if levels else columns)
    frame.attrs = {"title": title, "notes": list(dict.fromkeys(notes)), "factors": list(levels or ())}
    return frame


def require_level(level: float) -> None:
    if isinstance(level, bool) or not isinstance(level, int | float) or not 0 < level < 1:
        raise ObsError(
            f"level={level!r} is not a confidence level. Give a number between 0 and 1, such as 0.95."
        )
