"""Charts of means: with their intervals, or joined by lines to show an interaction."""

import os
import textwrap
from collections.abc import Sequence
from typing import Any

import altair as alt

from obswidgets.analysis.fits.companions import require_fit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.means import fixed_factors
from obswidgets.display.charts.look import BLACK, Look
from obswidgets.display.charts.mean_content import MeansContent, with_intervals, with_lines
from obswidgets.display.charts.standalone import Layers
from obswidgets.display.palette import COLOURS

# One for each colour. The last is an hourglass.
_SHAPES = [
    *["circle", "square", "triangle-up", "diamond", "triangle-down", "cross"],
    *["triangle-right", "triangle-left", "M-1,-1H1L-1,1H1Z"],
]
# Lengths in pixels.
_HEIGHT = 230
_LONGEST_LABEL = 400
_LETTER_WIDTH = 6.5


def means(
    fit: Fit,
    *factors: str,
    kind: str = "points",
    error: str = "ci",
    level: float = 0.95,
    letters: str | None = None,
    within: str | Sequence[str] | None = None,
    greyscale: bool = False,
    own_scale: bool = False,
    title: str | None = None,
    x_title: str | None = None,
    y_title: str | None = None,
    path: str | os.PathLike[str] | None = None,
) -> alt.LayerChart:
    """Means with their confidence intervals.

    Parameters
    ----------
    fit : Fit
        The result of `ow.anova` or `ow.direct_anova`.
    *factors : str
        The factors whose means to draw. Of several, the last gives the colours.
    kind : {"points", "bars", "lines"}
        The marks. Bars start from zero.
    error : {"ci", "se", "none"}
        The error bars are confidence intervals, or one standard error each way. The chart says which.
    level : float
        The confidence level of the intervals and the letters.
    letters : str, optional
        A method of `fit.letters`, such as "tukey", whose letters are set over the means.
    within : str or list of str, optional
        The letters compare the means at each level of these factors.
    greyscale : bool
        Whether to use greys and shapes in place of colours.
    own_scale : bool
        Whether the means of a transformed response, and their error bars, are transformed back.
    title, x_title, y_title : str, optional
        Your own words for the heading and the axes.
    path : str or path, optional
        Also write a figure for print, as ``.png`` at 300 dpi, ``.svg`` or ``.pdf``.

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
    require_fit(fit, "A chart")
    families = tuple(fixed_factors(fit.model, within))
    look = Look(kind, error, level, letters, families, greyscale, own_scale, title, x_title, y_title)
    return _drawn(with_intervals(fit, factors, look), path)


def interaction(
    fit: Fit,
    x: str,
    trace: str,
    *,
    kind: str = "lines",
    error: str = "none",
    level: float = 0.95,
    letters: str | None = None,
    within: str | Sequence[str] | None = None,
    greyscale: bool = False,
    own_scale: bool = False,
    title: str | None = None,
    x_title: str | None = None,
    y_title: str | None = None,
    path: str | os.PathLike[str] | None = None,
) -> alt.LayerChart:
    """Means against the levels of one factor, joined by a line for each level of another.

    Parameters
    ----------
    fit : Fit
        The result of `ow.anova` or `ow.direct_anova`.
    x : str
        The factor along the axis.
    trace : str
        The factor whose levels make the lines.
    kind, error, level, letters, within, greyscale, own_scale, title, x_title, y_title, path
        As in `ow.charts.means`.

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
    require_fit(fit, "A chart")
    families = tuple(fixed_factors(fit.model, within))
    look = Look(kind, error, level, letters, families, greyscale, own_scale, title, x_title, y_title)
    return _drawn(with_lines(fit, x, trace, look), path)


def _drawn(content: MeansContent, path: str | os.PathLike[str] | None) -> Layers:
    if path is not None:
        # Imported here, because Matplotlib loads slowly.
        from obswidgets.display.figures.files import save_figure
        from obswidgets.display.figures.print_figures import print_figure

        save_figure(print_figure(content, heading=content.look.title or ""), path)
    if content.joined:
        rows = content.rows
        # A line stops at a cell that has no mean, and where an outer factor changes its level.
        breaks = rows["mean"].isna()
        if "panel" in rows:
            breaks |= rows["panel"] != rows.groupby("trace")["panel"].shift()
        rows["piece"] = breaks.groupby(rows["trace"]).cumsum()
    if content.joined and content.trace and not content.has_legend:
        content.captions.append("Point at a mean to see which line it is on.")
    return _MeansChart(content).finish()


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

        across = self._level_axis(content.x_title)
        channels: dict[str, Any] = {"x": across, "color": alt.value(content.look.colour(0))}
        if self._has_legend:
            colours = [content.look.colour(number) for number in range(len(COLOURS))]
            channels["color"] = alt.Color("trace:N", **self._legend(colours))
        if content.dodged:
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
        axis = alt.Axis(title=self._content.y_title, tickCount=6, titlePadding=10)
        if self._content.look.kind == "bars":
            return alt.Y(f"{column}:Q", scale=alt.Scale(zero=True), axis=axis, stack=None)
        return alt.Y(f"{column}:Q", scale=alt.Scale(zero=False, padding=12), axis=axis)

    def _legend(self, looks: Sequence[str]) -> dict[str, Any]:
        scale = alt.Scale(domain=self._traces, range=list(looks[: len(self._traces)]))
        return {"scale": scale, "legend": alt.Legend(title=self._legend_title, labelLimit=_LONGEST_LABEL)}

    def _means(self) -> alt.Chart:
        """A point or a bar for each mean."""
        numbers = [alt.Tooltip(f"{name}:Q", format=".5~r") for name in ("mean", "lower", "upper")]
        channels: dict[str, Any] = {"y": self.response_axis("mean"), "tooltip": ["cell:N", *numbers]}
        if self._content.look.kind == "bars":
            bars: alt.Chart = self.base.mark_bar(stroke=BLACK, strokeWidth=0.5)
            return bars.encode(**channels)
        if self._has_legend:
            channels["shape"] = alt.Shape("trace:N", **self._legend(_SHAPES))
        points: alt.Chart = self.base.mark_point(filled=True, opacity=1, size=self._point_size)
        return points.encode(**channels)

    def _question_marks(self) -> alt.Chart:
        absent = self.base.transform_filter("!isValid(datum.mean)")
        marks: alt.Chart = absent.mark_text(text="?", fontSize=15, fontWeight="bold")
        return marks.encode(y=alt.value(_HEIGHT - 10), tooltip=["cell:N"])

    def _lines(self) -> alt.Chart:
        present = self.base.transform_filter("isValid(datum.mean)")
        lines: alt.Chart = present.mark_line(strokeWidth=self.line_width)
        return lines.encode(y=self.response_axis("mean"), order="place:Q", detail=["trace:N", "piece:N"])

    def _error_bars(self) -> alt.Chart:
        rules: alt.Chart = self.base.mark_rule(strokeWidth=self.line_width)
        return rules.encode(y=self.response_axis("lower"), y2="upper:Q")

    def _letters(self) -> alt.Chart:
        letters: alt.Chart = self.base.mark_text(baseline="bottom", dy=-5)
        return letters.encode(y=self.response_axis("top"), text="letters:N", color=alt.value(BLACK))

    def _layers(self) -> list[alt.Chart]:
        content = self._content
        layers = []
        if content.joined:
            layers.append(self._lines())
        if content.look.kind == "bars":
            layers.append(self._means())
            if content.has_error_bars:
                layers.append(self._error_bars().encode(color=alt.value(BLACK)))
        else:
            if content.has_error_bars:
                layers.append(self._error_bars())
            layers.append(self._means())
        if content.look.letters:
            layers.append(self._letters())
        return layers

    def finish(self) -> Layers:
        """The marks, with the title and the captions."""
        layers = self._layers()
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
