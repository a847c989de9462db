"""Charts of a fit: its means, and its residuals stratum by stratum. They draw in JupyterLab with no internet.

Users' labels are only ever values, and their column names only titles of axes and legends: Vega-Lite reads a
field's name or title as code.
"""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from scipy import special

from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.means import fixed_factors
from obswidgets.analysis.noted_frame import column_name
from obswidgets.display.charts.standalone import Layers, Panels
from obswidgets.display.palette import COLOURS, NEUTRAL, colour, stratum_colours
from obswidgets.errors import ObsError, counted, listing

__all__ = ["interaction", "means", "normal", "residuals"]

# One for each colour. The last is an hourglass.
_SHAPES = [
    *["circle", "square", "triangle-up", "diamond", "triangle-down", "cross"],
    *["triangle-right", "triangle-left", "M-1,-1H1L-1,1H1Z"],
]
_MOST_POINTS, _TAIL = 1000, 100
_WIDEST, _HEIGHT, _LONGEST_LABEL = 720, 230, 400


def means(fit: Fit, *factors: str, level: float = 0.95) -> alt.LayerChart:
    """Means with their confidence intervals. Of several factors, the last gives the colours."""
    names = _factors(fit, factors)
    coloured = len(names) > 1 and len(fit.layout.levels[names[-1]]) <= len(COLOURS)
    along, trace = (names[:-1], names[-1:]) if coloured else (names, [])
    rows = _mean_rows(fit, along, trace, level)
    width = _width(rows["level"].nunique() * max(64, 20 * rows["trace"].nunique() + 24))
    base = _base(rows, along, trace, width, dodge=coloured)
    scale = _response_axis(fit)
    layers = [
        base.mark_rule(strokeWidth=2 if len(rows) < 100 else 1).encode(
            y=alt.Y("lower:Q", **scale), y2="upper:Q"
        ),
        _points(fit, base, rows, trace),
    ]
    notes = ["Overlap is no test: judge a difference by its own standard error."] * (len(rows) > 1)
    notes += _gaps(rows[rows["mean"].notna() & rows["lower"].isna()], "No interval can be given for")
    title = f"Means of {fit.response}, with {100 * level:g}% intervals"
    return _finish(layers, base, rows, width, title, notes + fit.sample.origin)


def interaction(fit: Fit, x: str, trace: str) -> alt.LayerChart:
    """Means against the levels of `x`, joined by a line for each level of `trace`."""
    along = _factors(fit, [x])
    traces = fixed_factors(fit.model, trace, along)
    rows = _mean_rows(fit, along, traces, 0.95)
    # A line stops at a cell that has no mean.
    rows["piece"] = rows["mean"].isna().groupby(rows["trace"]).cumsum()
    width = _width(80 * rows["level"].nunique())
    base = _base(rows, along, traces, width, dodge=False)
    lines = base.transform_filter("isValid(datum.mean)").mark_line(strokeWidth=2 if len(rows) < 100 else 1)
    layers = [
        lines.encode(
            y=alt.Y("mean:Q", **_response_axis(fit)), order="place:Q", detail=["trace:N", "piece:N"]
        ),
        _points(fit, base, rows, traces),
    ]
    notes = ["Parallel lines mean no interaction."]
    if not any({*along, *traces} <= set(fit.design.terms[term]) for term in fit.terms.fixed):
        notes = ["The model has no such fixed interaction, so it forces the lines to be parallel."]
    if rows["trace"].nunique() > len(COLOURS):
        notes.append(f"One line for each {':'.join(traces)}; point at a mean to see which.")
    title = f"Means of {fit.response} by {listing([*along, *traces])}"
    return _finish(layers, base, rows, width, title, notes + fit.sample.origin)


def residuals(fit: Fit, *, words: Mapping[str, str] | None = None) -> alt.ConcatChart:
    """Residuals against fitted values: a panel for each stratum, and in it a point for each unit.

    `words` gives strata plain names, as in {"block:variety": "whole plots"}.
    """

    def guide(rows: pd.DataFrame) -> alt.Chart:
        return alt.Chart(pd.DataFrame({"residual": [0.0]})).mark_rule(color=NEUTRAL).encode(y="residual:Q")

    return _by_stratum(fit, "fitted", "fitted value", guide, "Residuals", words or {})


def normal(fit: Fit, *, words: Mapping[str, str] | None = None) -> alt.ConcatChart:
    """Each stratum's ordered residuals against normal scores. Normal errors lie near the line."""

    def guide(rows: pd.DataFrame) -> alt.Chart:
        ends = rows["score"].iloc[[0, -1]]
        line = pd.DataFrame({"score": ends, "residual": ends * rows["residual"].std()})
        return alt.Chart(line).mark_line(color=NEUTRAL, strokeWidth=1).encode(x="score:Q", y="residual:Q")

    return _by_stratum(fit, "score", "normal score", guide, "Normal plots of the residuals", words or {})


def _require_fit(fit: object) -> None:
    if not isinstance(fit, Fit):
        raise ObsError(f"A chart needs the result of ow.anova, and this is a {type(fit).__name__}.")


def _factors(fit: Fit, factors: Sequence[Any]) -> list[str]:
    _require_fit(fit)
    names = fixed_factors(fit.model, factors[0] if len(factors) == 1 else factors)
    if not names:
        raise ObsError(f"Name the factors whose means to draw, from {listing(fit.design.factors)}.")
    return names


def _mean_rows(fit: Fit, along: list[str], trace: list[str], level: float) -> pd.DataFrame:
    table = fit.means(*along, *trace, level=level)

    def labels(factors: list[str]) -> Any:
        columns = [map(str, table[column_name(factor)]) for factor in factors]
        return [", ".join(words) for words in zip(*columns, strict=True)] or ""

    rows = pd.DataFrame(
        {"level": labels(along), "trace": labels(trace), "cell": labels(along + trace)}
        | {name: table[name].to_numpy() for name in ("mean", "lower", "upper")}
    )
    return rows.assign(place=np.arange(len(rows)))


def _width(wanted: int) -> int:
    return min(max(wanted, 300), _WIDEST)


def _response_axis(fit: Fit) -> dict[str, Any]:
    return {
        "scale": alt.Scale(zero=False, padding=12),
        "axis": alt.Axis(title=fit.response, tickCount=6, titlePadding=10),
    }


def _legend(rows: pd.DataFrame, trace: list[str], values: Sequence[str]) -> dict[str, Any]:
    domain = rows["trace"].unique().tolist()
    scale = alt.Scale(domain=domain, range=list(values[: len(domain)]))
    return {"scale": scale, "legend": alt.Legend(title=":".join(trace), labelLimit=_LONGEST_LABEL)}


def _has_legend(rows: pd.DataFrame, trace: list[str]) -> bool:
    return bool(trace) and rows["trace"].nunique() <= len(COLOURS)


def _base(rows: pd.DataFrame, along: list[str], trace: list[str], width: int, dodge: bool) -> alt.Chart:
    levels = rows["level"].unique().tolist()
    room = width / len(levels)
    angle = 0 if 6.5 * max(map(len, levels)) < room else -45 if room > 18 else -90
    axis = alt.Axis(
        title=", ".join(along),
        labelAngle=angle,
        labelOverlap=room < 12,
        ticks=room >= 4,
        labelLimit=_LONGEST_LABEL,
    )
    channels: dict[str, Any] = {
        "x": alt.X("level:N", scale=alt.Scale(domain=levels), axis=axis),
        "color": alt.value(colour(0)),
    }
    if _has_legend(rows, trace):
        channels["color"] = alt.Color("trace:N", **_legend(rows, trace, COLOURS))
    if dodge:
        channels["xOffset"] = alt.XOffset("trace:N", scale=alt.Scale(domain=rows["trace"].unique().tolist()))
    return alt.Chart(rows).encode(**channels)


def _points(fit: Fit, base: alt.Chart, rows: pd.DataFrame, trace: list[str]) -> alt.Chart:
    numbers = [alt.Tooltip(f"{name}:Q", format=".5~r") for name in ("mean", "lower", "upper")]
    channels = {"y": alt.Y("mean:Q", **_response_axis(fit)), "tooltip": ["cell:N", *numbers]}
    if _has_legend(rows, trace):
        channels["shape"] = alt.Shape("trace:N", **_legend(rows, trace, _SHAPES))
    return base.mark_point(filled=True, opacity=1, size=70 if len(rows) < 100 else 16).encode(**channels)


def _gaps(rows: pd.DataFrame, opening: str) -> list[str]:
    return [f"{opening} {listing((f'({cell})' for cell in rows['cell']), most=4)}."] * (len(rows) > 0)


def _finish(
    layers: list[alt.Chart], base: alt.Chart, rows: pd.DataFrame, width: int, title: str, notes: list[str]
) -> Layers:
    absent = rows[rows["mean"].isna()]
    notes = _gaps(absent, "Not estimable, and marked ?:") + notes
    if len(absent):
        marks = base.transform_filter("!isValid(datum.mean)").mark_text(
            text="?", fontSize=15, fontWeight="bold"
        )
        layers.append(marks.encode(y=alt.value(_HEIGHT - 10), tooltip=["cell:N"]))
    lines = [line for note in notes for line in textwrap.wrap(note, (width + 90) // 6)]
    return Layers(
        layer=layers,
        width=width,
        height=_HEIGHT,
        title=alt.TitleParams(title, subtitle=lines, subtitleFontSize=11, anchor="start", offset=8),
        description=" ".join([f"{title}.", *notes]),
    )


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    """Of rows in order of residual, both tails whole and the rest at even steps."""
    count = len(rows)
    if count <= _MOST_POINTS:
        return rows
    middle = np.linspace(_TAIL, count - _TAIL - 1, _MOST_POINTS - 2 * _TAIL).astype(int)
    return rows.iloc[np.r_[:_TAIL, middle, count - _TAIL : count]]


def _by_stratum(
    fit: Fit,
    x: str,
    x_title: str,
    guide: Callable[[pd.DataFrame], alt.Chart],
    kind: str,
    words: Mapping[str, str],
) -> Panels:
    _require_fit(fit)
    table = fit.residuals
    if table.empty:
        raise ObsError("The model fits every plot exactly, so there are no residuals. Leave out a term.")
    colours = stratum_colours([*(stratum.name for stratum in fit.strata), *table["stratum"].unique()])
    panels, names = [], []
    for name, part in table.groupby("stratum", sort=False):
        # Equal residuals keep the order of their units, whatever their last bits.
        order = np.argsort(
            (part["residual"] / part["residual"].abs().max()).round(9).to_numpy(), kind="stable"
        )
        rows = part.iloc[order].drop(columns="stratum")
        # Blom's (1958) scores.
        rows["score"] = special.ndtri((np.arange(1, len(rows) + 1) - 0.375) / (len(rows) + 0.25))
        # Fitted values that differ by rounding alone must not be spread over the axis.
        axis = alt.Axis(title=x_title, tickCount=4)
        if np.ptp(rows[x].to_numpy()) < 1e-9 * rows["residual"].abs().max():
            rows[x], axis.format = rows[x].mean(), ".4~r"
        shown = _thinned(rows)
        size, opacity = (45, 0.85) if len(shown) < 200 else (14, 0.6)
        points = alt.Chart(shown).mark_circle(color=colours[str(name)], size=size, opacity=opacity)
        points = points.encode(
            x=alt.X(f"{x}:Q", scale=alt.Scale(zero=False, padding=10), axis=axis),
            y=alt.Y("residual:Q", scale=alt.Scale(padding=10), axis=alt.Axis(title="residual", tickCount=5)),
            tooltip=["unit:N", alt.Tooltip("residual:Q", format=".4~r")],
        )
        names.append(words.get(str(name), str(name)))
        count = counted(len(rows), "unit")
        if len(shown) < len(rows):
            count = f"{len(shown):,} of {count}, with all extremes"
        heading = alt.TitleParams(names[-1], subtitle=count, fontSize=12, anchor="start", frame="group")
        panels.append(alt.LayerChart(layer=[guide(rows), points], width=190, height=170, title=heading))
    title, notes = f"{kind} of {fit.response} in each stratum", fit.sample.origin
    heading = alt.TitleParams(title, subtitle=notes or alt.Undefined, subtitleFontSize=11, anchor="start")
    description = " ".join([f"{title}: {listing(names)}.", *notes])
    return Panels(concat=panels, columns=3, title=heading, description=description)
