"""Charts of the direct analysis. Each is built once, and is then given its rows as named data."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from obswidgets.display.offline import Spec, spec_of
from obswidgets.display.palette import NEUTRAL


def iteration_chart(rows: pd.DataFrame) -> tuple[Spec, dict[str, pd.DataFrame]]:
    """The chart and its data. Rows: step, variance, stratum, colour, and whether the step is `reached` or is
    the one shown `now`."""
    log = bool(rows["variance"].max() > 20 * rows["variance"].min())
    heights = np.log(rows["variance"]) if log else rows["variance"]
    ends = heights[rows["step"] == rows["step"].max()].sort_values(kind="stable")
    # Each stratum's name stands at the end of its line, raised where it would cover the one below.
    gaps = np.arange(len(ends)) * 0.1 * ((heights.max() - heights.min()) or heights.max())
    places = np.maximum.accumulate(ends.to_numpy() - gaps) + gaps
    names = rows.loc[ends.index, ["step", "stratum"]].assign(variance=np.exp(places) if log else places)
    return _iteration_spec(log), {"rows": rows, "names": names}


@cache
def _iteration_spec(log: bool) -> Spec:
    import altair as alt

    rows = alt.Chart(alt.NamedData("rows")).encode(
        x=alt.X("step:Q", axis=alt.Axis(tickMinStep=1, format="d", grid=False), scale=alt.Scale(nice=False)),
        y=alt.Y(
            "variance:Q",
            title="variance (log scale)" if log else "variance",
            scale=alt.Scale(type="log" if log else "linear", zero=False, nice=False, padding=14),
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
    return len(names) * (max(map(len, names)) + 1) > 112


@cache
def recovery_chart(slanted: bool) -> Spec:
    """The data "rows": name, colour, the estimates `within`, `now` and `combined`, and the longest move,
    `reach`."""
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
