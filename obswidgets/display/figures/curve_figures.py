"""A figure of fitted curves, with their bands, over the data."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from obswidgets.display.charts.curve_content import HEIGHT, WIDTH, CurvesContent
from obswidgets.display.figures.files import PIXELS_PER_INCH, house_style
from obswidgets.display.figures.labelling import MARKERS, add_heading, add_legend
from obswidgets.display.palette import colour
from obswidgets.table import as_text


def curves_figure(content: CurvesContent) -> Figure:
    """The figure is the plotting area. Its labels lie outside, and are taken in when it is saved."""
    with house_style():
        figure = Figure(figsize=(WIDTH / PIXELS_PER_INCH, HEIGHT / PIXELS_PER_INCH))
        axes = figure.add_axes((0, 0, 1, 1))
        points = [_draw_trace(axes, content, number) for number in range(len(content.traces))]
        axes.set_xlabel(as_text(content.x), fontweight="bold")
        axes.set_ylabel(as_text(content.response), fontweight="bold")
        axes.grid(axis="y")
        if content.has_legend:
            add_legend(axes, points, content.by, content.traces)
        add_heading(axes, content.title, content.captions, WIDTH)
    return figure


def _draw_trace(axes: Axes, content: CurvesContent, number: int) -> Line2D:
    curve = content.curves[content.curves["trace"] == content.traces[number]]
    plots = content.plots[content.plots["trace"] == content.traces[number]]
    look = 0
    if content.has_legend:
        look = number
    axes.fill_between(curve["x"], curve["lower"], curve["upper"], color=colour(look), alpha=0.15, linewidth=0)
    axes.plot(curve["x"], curve["mean"], color=colour(look), linewidth=1.5)
    (points,) = axes.plot(
        plots["x"],
        plots["y"],
        color=colour(look),
        marker=MARKERS[look],
        markersize=3,
        linestyle="",
        alpha=0.7,
    )
    return points
