"""A chart of fitted curves, with their bands, over the data."""

import textwrap
from collections.abc import Sequence
from typing import Any

import altair as alt

from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.charts.curve_content import HEIGHT, WIDTH, CurvesContent
from obswidgets.display.charts.standalone import Layers
from obswidgets.display.palette import COLOURS, colour

_LETTERS_IN_LINE = 85


def curves(fit: Fit, x: str, by: str | Sequence[str] | None = None, *, level: float = 0.95) -> alt.LayerChart:
    """Fitted curves with their confidence bands, over the data.

    Parameters
    ----------
    fit : Fit
        The result of `ow.anova` or `ow.direct_anova`.
    x : str
        The column of a `linear` or `poly` term.
    by : str or list of str, optional
        Draw a curve for each level of these factors. The others are averaged with equal weights.
    level : float
        The confidence of the band at each value.

    Returns
    -------
    altair.LayerChart

    Examples
    --------
    >>> import obswidgets as ow
    >>> design = ow.Design("variety*poly(nitrogen,2)", units="block/variety")
    >>> ow.charts.curves(ow.anova(ow.load("oats"), "yield", design), "nitrogen", by="variety").title.text
    'Fitted yield against nitrogen, with 95% bands'
    """
    content = CurvesContent(fit, x, by, level)
    across = alt.X(
        "x:Q", scale=alt.Scale(zero=False, nice=False, padding=12), axis=alt.Axis(title=x, tickCount=6)
    )
    shared: dict[str, Any] = {"x": across, "color": alt.value(colour(0)), "detail": "trace:N"}
    of_points: dict[str, Any] = {"tooltip": ["trace:N", "x:Q", alt.Tooltip("y:Q", format=".5~r")]}
    if content.has_legend:
        legend = alt.Legend(title=":".join(content.by), symbolOpacity=1)
        colours = alt.Scale(domain=content.traces, range=list(COLOURS[: len(content.traces)]))
        shared["color"] = alt.Color("trace:N", scale=colours, legend=legend)
        of_points["shape"] = alt.Shape("trace:N", scale=alt.Scale(domain=content.traces), legend=legend)

    fitted = alt.Chart(content.curves).encode(**shared)
    bands = fitted.mark_area(opacity=0.15).encode(y=_response_axis(content, "lower"), y2="upper:Q")
    lines = fitted.mark_line(strokeWidth=2).encode(y=_response_axis(content, "mean"), tooltip=["trace:N"])
    points = alt.Chart(content.plots).mark_point(filled=True, opacity=0.7, size=30)
    points = points.encode(y=_response_axis(content, "y"), **shared, **of_points)

    subtitle = [line for caption in content.captions for line in textwrap.wrap(caption, _LETTERS_IN_LINE)]
    return Layers(
        layer=[bands, lines, points],
        width=WIDTH,
        height=HEIGHT,
        title=alt.TitleParams(
            content.title, subtitle=subtitle, subtitleFontSize=11, anchor="start", offset=8
        ),
        description=content.description,
    )


def _response_axis(content: CurvesContent, column: str) -> alt.Y:
    axis = alt.Axis(title=content.response, tickCount=6, titlePadding=10)
    return alt.Y(f"{column}:Q", scale=alt.Scale(zero=False, padding=12), axis=axis, stack=None)
