"""Charts of means: with their intervals, or joined by lines to show an interaction."""

import textwrap
from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from obswidgets.analysis.fits.companions import require_fit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.means import fixed_factors
from obswidgets.analysis.noted_frame import column_name
from obswidgets.display.charts.standalone import Layers
from obswidgets.display.palette import COLOURS, colour
from obswidgets.errors import ObsError, listing

# One for each colour. The last is an hourglass.
_SHAPES = [
    *["circle", "square", "triangle-up", "diamond", "triangle-down", "cross"],
    *["triangle-right", "triangle-left", "M-1,-1H1L-1,1H1Z"],
]
# Lengths in pixels.
_NARROWEST = 300
_WIDEST = 720
_HEIGHT = 230
_LONGEST_LABEL = 400
_LETTER_WIDTH = 6.5
# From this many means on, the marks are drawn small.
_CROWD = 100


def means(fit: Fit, *factors: str, level: float = 0.95) -> alt.LayerChart:
    """Means with their confidence intervals.

    Parameters
    ----------
    fit : Fit
        The result of `ow.anova` or `ow.direct_anova`.
    *factors : str
        The factors whose means to draw. Of several, the last gives the colours.
    level : float
        The confidence level of the intervals.

    Returns
    -------
    altair.LayerChart

    Examples
    --------
    >>> import obswidgets as ow
    >>> fit = ow.anova(ow.load("oats"), "yield", "split-plot")
    >>> ow.charts.means(fit, "variety").title.text
    'Means of yield, with 95% intervals'
    """
    along = _chosen_factors(fit, factors)
    trace = []
    if len(along) > 1 and len(fit.layout.levels[along[-1]]) <= len(COLOURS):
        trace = [along.pop()]
    rows = _mean_rows(fit, along, trace, level)
    room_for_level = max(64, 20 * rows["trace"].nunique() + 24)
    chart = _MeansChart(fit, rows, along, trace, room_for_level, dodge=bool(trace))
    intervals = chart.base.mark_rule(strokeWidth=chart.line_width)
    intervals = intervals.encode(y=chart.response_axis("lower"), y2="upper:Q")

    captions = []
    if len(rows) > 1:
        captions.append("Overlap is no test: judge a difference by its own standard error.")
    without_interval = rows[rows["mean"].notna() & rows["lower"].isna()]
    if len(without_interval):
        captions.append(f"No interval can be given for {_cells(without_interval)}.")
    return chart.finish(intervals, f"Means of {fit.response}, with {100 * level:g}% intervals", captions)


def interaction(fit: Fit, x: str, trace: str) -> alt.LayerChart:
    """Means against the levels of one factor, joined by a line for each level of another.

    Parameters
    ----------
    fit : Fit
        The result of `ow.anova` or `ow.direct_anova`.
    x : str
        The factor along the axis.
    trace : str
        The factor whose levels make the lines.

    Returns
    -------
    altair.LayerChart

    Examples
    --------
    >>> import obswidgets as ow
    >>> fit = ow.anova(ow.load("oats"), "yield", "split-plot")
    >>> ow.charts.interaction(fit, "nitrogen", "variety").title.text
    'Means of yield by nitrogen and variety'
    """
    along = _chosen_factors(fit, [x])
    traces = fixed_factors(fit.model, trace, along)
    rows = _mean_rows(fit, along, traces, 0.95)
    # A line stops at a cell that has no mean.
    rows["piece"] = rows["mean"].isna().groupby(rows["trace"]).cumsum()
    chart = _MeansChart(fit, rows, along, traces, room_for_level=80, dodge=False)
    lines = chart.base.transform_filter("isValid(datum.mean)").mark_line(strokeWidth=chart.line_width)
    lines = lines.encode(y=chart.response_axis("mean"), order="place:Q", detail=["trace:N", "piece:N"])

    factors = [*along, *traces]
    if any(fit.design.terms[term].contains(factors) for term in fit.terms.fixed):
        captions = ["Parallel lines mean no interaction."]
    else:
        captions = ["The model has no such fixed interaction, so it forces the lines to be parallel."]
    if rows["trace"].nunique() > len(COLOURS):
        captions.append(f"One line for each {':'.join(traces)}; point at a mean to see which.")
    return chart.finish(lines, f"Means of {fit.response} by {listing(factors)}", captions)


def _chosen_factors(fit: Fit, factors: Sequence[str]) -> list[str]:
    require_fit(fit, "A chart")
    # A lone argument may itself be a list of factors.
    names = fixed_factors(fit.model, factors[0] if len(factors) == 1 else factors)
    if not names:
        raise ObsError(f"Name the factors whose means to draw, from {listing(fit.design.factors)}.")
    return names


def _mean_rows(fit: Fit, along: list[str], trace: list[str], level: float) -> pd.DataFrame:
    """A row for each mean, with its limits and its labels on the axis, in the legend and in full."""
    table = fit.means(*along, *trace, level=level)

    def labels(factors: list[str]) -> list[str]:
        if not factors:
            return [""] * len(table)
        columns = [map(str, table[column_name(factor)]) for factor in factors]
        return [", ".join(levels) for levels in zip(*columns, strict=True)]

    return pd.DataFrame(
        {
            "level": labels(along),
            "trace": labels(trace),
            "cell": labels(along + trace),
            "mean": table["mean"].to_numpy(),
            "lower": table["lower"].to_numpy(),
            "upper": table["upper"].to_numpy(),
            "place": np.arange(len(table)),
        }
    )


def _cells(rows: pd.DataFrame) -> str:
    return listing((f"({cell})" for cell in rows["cell"]), most=4)


class _MeansChart:
    """What both charts share: the axes, the legend and a point for each mean.

    The factors `along` run across, and those of `trace` give the colours. With `dodge`, the points of one
    level stand side by side.
    """

    def __init__(
        self,
        fit: Fit,
        rows: pd.DataFrame,
        along: list[str],
        trace: list[str],
        room_for_level: int,
        dodge: bool,
    ) -> None:
        self._fit = fit
        self._rows = rows
        self._legend_title = ":".join(trace)
        self._levels = rows["level"].unique().tolist()
        self._traces = rows["trace"].unique().tolist()
        self._has_legend = bool(trace) and len(self._traces) <= len(COLOURS)
        self._width = min(max(room_for_level * len(self._levels), _NARROWEST), _WIDEST)
        self.line_width = 2
        self._point_size = 70
        if len(rows) >= _CROWD:
            self.line_width = 1
            self._point_size = 16

        channels: dict[str, Any] = {"x": self._level_axis(", ".join(along)), "color": alt.value(colour(0))}
        if self._has_legend:
            channels["color"] = alt.Color("trace:N", **self._legend(COLOURS))
        if dodge:
            channels["xOffset"] = alt.XOffset("trace:N", scale=alt.Scale(domain=self._traces))
        self.base = alt.Chart(rows).encode(**channels)

    def _level_axis(self, title: str) -> alt.X:
        """Labels slant, then stand upright, and then thin out, as their room shrinks."""
        room = self._width / len(self._levels)
        if _LETTER_WIDTH * max(map(len, self._levels)) < room:
            angle = 0
        elif room > 18:
            angle = -45
        else:
            angle = -90
        axis = alt.Axis(
            title=title, labelAngle=angle, labelOverlap=room < 12, ticks=room >= 4, labelLimit=_LONGEST_LABEL
        )
        return alt.X("level:N", scale=alt.Scale(domain=self._levels), axis=axis)

    def response_axis(self, column: str) -> alt.Y:
        axis = alt.Axis(title=self._fit.response, tickCount=6, titlePadding=10)
        return alt.Y(f"{column}:Q", scale=alt.Scale(zero=False, padding=12), axis=axis)

    def _legend(self, looks: Sequence[str]) -> dict[str, Any]:
        scale = alt.Scale(domain=self._traces, range=list(looks[: len(self._traces)]))
        return {"scale": scale, "legend": alt.Legend(title=self._legend_title, labelLimit=_LONGEST_LABEL)}

    def _points(self) -> alt.Chart:
        numbers = [alt.Tooltip(f"{name}:Q", format=".5~r") for name in ("mean", "lower", "upper")]
        channels: dict[str, Any] = {"y": self.response_axis("mean"), "tooltip": ["cell:N", *numbers]}
        if self._has_legend:
            channels["shape"] = alt.Shape("trace:N", **self._legend(_SHAPES))
        points: alt.Chart = self.base.mark_point(filled=True, opacity=1, size=self._point_size)
        return points.encode(**channels)

    def _question_marks(self) -> alt.Chart:
        absent = self.base.transform_filter("!isValid(datum.mean)")
        marks: alt.Chart = absent.mark_text(text="?", fontSize=15, fontWeight="bold")
        return marks.encode(y=alt.value(_HEIGHT - 10), tooltip=["cell:N"])

    def finish(self, under_points: alt.Chart, title: str, captions: list[str]) -> Layers:
        """The points over a layer of lines or intervals, with the title and the captions."""
        layers = [under_points, self._points()]
        captions = [*captions, *self._fit.sample.origin]
        absent = self._rows[self._rows["mean"].isna()]
        if len(absent):
            captions.insert(0, f"Not estimable, and marked ?: {_cells(absent)}.")
            layers.append(self._question_marks())
        letters_in_line = (self._width + 90) // 6
        subtitle = [line for caption in captions for line in textwrap.wrap(caption, letters_in_line)]
        return Layers(
            layer=layers,
            width=self._width,
            height=_HEIGHT,
            title=alt.TitleParams(title, subtitle=subtitle, subtitleFontSize=11, anchor="start", offset=8),
            description=" ".join([f"{title}.", *captions]),
        )
