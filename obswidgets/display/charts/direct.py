"""Charts of the direct analysis. Each is built once, and is then given its rows as named data."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from obswidgets.display.offline import Spec, spec_of
from obswidgets.display.palette import NEUTRAL

# Variances further apart than this ratio are drawn on a log scale.
_WIDEST_LINEAR_RATIO = 20
# The height of a stratum's name, as a share of the chart's.
_NAME_HEIGHT = 0.1
# How many characters fit under the recovery chart.
_AXIS_CHARACTERS = 112


def iteration_chart(rows: pd.DataFrame) -> tuple[Spec, dict[str, pd.DataFrame]]:
    """The chart of the stratum variances at each step, and its data.

    The rows have step, variance, stratum, colour, and whether the step is `reached` or the one shown `now`.
    """
    variances = rows["variance"]
    log = bool(variances.max() > _WIDEST_LINEAR_RATIO * variances.min())
    return _iteration_spec(log), {"rows": rows, "names": _name_rows(rows, log)}


def _name_rows(rows: pd.DataFrame, log: bool) -> pd.DataFrame:
    """Each stratum's name stands at the end of its line, raised where it would cover the one below."""
    heights = rows["variance"]
    if log:
        heights = np.log(heights)
    span = (heights.max() - heights.min()) or heights.max()
    is_last = rows["step"] == rows["step"].max()
    ends = heights[is_last].sort_values(kind="stable")
    room_below = np.arange(len(ends)) * _NAME_HEIGHT * span
    places = np.maximum.accumulate(ends.to_numpy() - room_below) + room_below
    if log:
        places = np.exp(places)
    return rows.loc[ends.index, ["step", "stratum"]].assign(variance=places)


@cache
def _iteration_spec(log: bool) -> Spec:
    import altair as alt

    if log:
        title = "variance (log scale)"
        scale = alt.Scale(type="log", zero=False, nice=False, padding=14)
    else:
        title = "variance"
        scale = alt.Scale(type="linear", zero=False, nice=False, padding=14)
    rows = alt.Chart(alt.NamedData("rows")).encode(
        x=alt.X("step:Q", axis=alt.Axis(tickMinStep=1, format="d", grid=False), scale=alt.Scale(nice=False)),
        y=alt.Y(
            "variance:Q",
            title=title,
            scale=scale,
            axis=alt.Axis(format=".3~g", tickCount=5, labelOverlap=True, grid=not log),
        ),
        color=alt.Color("colour:N", scale=None),
        detail="stratum:N",
    )
    tips = ["stratum:N", "step:Q", alt.Tooltip("variance:Q", format=".6~g")]
    layers = [
        rows.mark_circle(size=16, opacity=0.3).encode(tooltip=tips),
        rows.mark_line(strokeWidth=2).transform_filter("datum.reached"),
        rows.mark_circle(size=90, opacity=1).encode(tooltip=tips).transform_filter("datum.now"),
        alt.Chart(alt.NamedData("names"))
        .mark_text(align="left", dx=9, limit=110)
        .encode(x="step:Q", y="variance:Q", text="stratum:N"),
    ]
    return spec_of(alt.layer(*layers).properties(width=280, height=170))


def crowded(names: Sequence[str]) -> bool:
    """Whether the treatments' names must slant to fit under the recovery chart."""
    longest = max(map(len, names))
    return len(names) * (longest + 1) > _AXIS_CHARACTERS


@cache
def recovery_chart(slanted: bool) -> Spec:
    """The treatments' estimates, above how far each has moved from its estimate within the smallest units.

    The data "rows" have name, colour, the estimates `within`, `now` and `combined`, and the longest move,
    `reach`.
    """
    import altair as alt

    rows = alt.Chart(alt.NamedData("rows")).transform_calculate(
        moved="datum.now - datum.within", goal="datum.combined - datum.within"
    )
    tips = ["name:N", *(alt.Tooltip(f"{name}:Q", format=".5~g") for name in ("within", "now", "combined"))]

    def panel(start: str, now: str, label: str, axis: alt.Axis | None) -> Any:
        base = rows.transform_calculate(zero="0").encode(x=alt.X("name:N", sort=None, axis=axis))
        y = alt.Y(f"{start}:Q", title=label, scale=alt.Scale(zero=False), axis=alt.Axis(tickCount=5))
        coloured = base.encode(color=alt.Color("colour:N", scale=None))
        return alt.layer(
            base.mark_point(size=60, color=NEUTRAL, strokeWidth=1.5, opacity=1).encode(y=y),
            coloured.mark_rule(strokeWidth=2).encode(y=f"{start}:Q", y2=f"{now}:Q"),
            coloured.mark_circle(size=50, opacity=1).encode(y=f"{now}:Q", tooltip=tips),
        )

    axis = alt.Axis(title=None, labelAngle=-45 if slanted else 0, labelLimit=110)
    goals = rows.mark_tick(color=NEUTRAL, thickness=2, size=14, opacity=1)
    # Unseen marks at both ends hold the axis still while the slider moves.
    ends = rows.transform_calculate(down="-datum.reach").mark_rule(opacity=0).encode(y="down:Q", y2="reach:Q")
    moves = alt.layer(
        panel("zero", "moved", "move", axis), goals.encode(x=alt.X("name:N", sort=None), y="goal:Q"), ends
    )
    estimates = panel("within", "now", "estimate", None)
    panels = [part.properties(width=720, height=120) for part in (estimates, moves)]
    return spec_of(alt.vconcat(*panels, spacing=14).resolve_scale(x="shared"))
