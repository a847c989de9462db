"""Charts of means: with their intervals, or joined by lines to show an interaction."""

import textwrap
from collections.abc import Sequence
from typing import Any

import altair as alt

from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.charts.mean_content import MeansContent, with_intervals, with_lines
from obswidgets.display.charts.standalone import Layers
from obswidgets.display.palette import COLOURS, colour

# One for each colour. The last is an hourglass.
_SHAPES = [
    *["circle", "square", "triangle-up", "diamond", "triangle-down", "cross"],
    *["triangle-right", "triangle-left", "M-1,-1H1L-1,1H1Z"],
]
# Lengths in pixels.
_HEIGHT = 230
_LONGEST_LABEL = 400
_LETTER_WIDTH = 6.5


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
    chart = _MeansChart(with_intervals(fit, factors, level))
    intervals = chart.base.mark_rule(strokeWidth=chart.line_width)
    return chart.finish(intervals.encode(y=chart.response_axis("lower"), y2="upper:Q"))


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
    content = with_lines(fit, x, trace)
    rows = content.rows
    # A line stops at a cell that has no mean.
    rows["piece"] = rows["mean"].isna().groupby(rows["trace"]).cumsum()
    if not content.has_legend:
        content.captions.append("Point at a mean to see which line it is on.")
    chart = _MeansChart(content)
    lines = chart.base.transform_filter("isValid(datum.mean)").mark_line(strokeWidth=chart.line_width)
    lines = lines.encode(y=chart.response_axis("mean"), order="place:Q", detail=["trace:N", "piece:N"])
    return chart.finish(lines)


class _MeansChart:
    """What both charts share: the axes, the legend and a point for each mean."""

    def __init__(self, content: MeansContent) -> None:
        self._content = content
        self._legend_title = ":".join(content.trace)
        self._levels = content.levels
        self._traces = content.traces
        self._has_legend = content.has_legend
        self._width = content.width
        self.line_width = 2
        self._point_size = 70
        if content.crowded:
            self.line_width = 1
            self._point_size = 16

        across = self._level_axis(", ".join(content.along))
        channels: dict[str, Any] = {"x": across, "color": alt.value(colour(0))}
        if self._has_legend:
            channels["color"] = alt.Color("trace:N", **self._legend(COLOURS))
        if content.trace and not content.joined:
            channels["xOffset"] = alt.XOffset("trace:N", scale=alt.Scale(domain=self._traces))
        self.base = alt.Chart(content.rows).encode(**channels)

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
        axis = alt.Axis(title=self._content.response, tickCount=6, titlePadding=10)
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

    def finish(self, under_points: alt.Chart) -> Layers:
        """The points over a layer of lines or intervals, with the title and the captions."""
        layers = [under_points, self._points()]
        title = self._content.title
        captions = self._content.captions
        if len(self._content.absent):
            layers.append(self._question_marks())
        letters_in_line = (self._width + 90) // 6
        subtitle = [line for caption in captions for line in textwrap.wrap(caption, letters_in_line)]
        return Layers(
            layer=layers,
            width=self._width,
            height=_HEIGHT,
            title=alt.TitleParams(title, subtitle=subtitle, subtitleFontSize=11, anchor="start", offset=8),
            description=self._content.description,
        )
