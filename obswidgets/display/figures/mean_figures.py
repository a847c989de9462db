"""Figures of means: with their intervals, or joined by lines to show an interaction."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from obswidgets.display.charts.mean_content import MeansContent
from obswidgets.display.figures.files import PIXELS_PER_INCH, house_style
from obswidgets.display.figures.labelling import MARKERS, add_heading, add_legend
from obswidgets.display.palette import COLOURS, colour
from obswidgets.table import as_text

# Lengths in pixels.
_HEIGHT = 230
_LETTER_WIDTH = 6.5
_LINE_HEIGHT = 12
# The points of one level share this much of its room.
_DODGE = 0.7


def means_figure(content: MeansContent) -> Figure:
    """The figure is the plotting area. Its labels lie outside, and are taken in when it is saved."""
    with house_style():
        figure = Figure(figsize=(content.width / PIXELS_PER_INCH, _HEIGHT / PIXELS_PER_INCH))
        axes = figure.add_axes((0, 0, 1, 1))
        points = [_draw_trace(axes, content, number) for number in range(len(content.traces))]
        _label_levels(axes, content)
        axes.set_ylabel(as_text(content.response), fontweight="bold")
        axes.grid(axis="y")
        if content.has_legend:
            add_legend(axes, points, content.trace, content.traces)
        add_heading(axes, content.title, content.captions, content.width)
    return figure


def _draw_trace(axes: Axes, content: MeansContent, number: int) -> Line2D:
    """The means of one colour. A mean that cannot be estimated breaks the line, and is marked."""
    rows = content.rows[content.rows["trace"] == content.traces[number]]
    places = np.array([content.levels.index(level) for level in rows["level"]], float)
    look = number if content.has_legend else 0
    thickness = 0.75 if content.crowded else 1.5
    if not content.joined:
        places += _DODGE * ((number + 0.5) / len(content.traces) - 0.5)
        axes.vlines(places, rows["lower"], rows["upper"], color=colour(look), linewidth=thickness)
    for place in places[rows["mean"].isna()]:
        at_the_foot = axes.get_xaxis_transform()
        axes.text(place, 0.02, "?", transform=at_the_foot, color=colour(look), ha="center", weight="bold")
    (points,) = axes.plot(
        places,
        rows["mean"],
        color=colour(look),
        marker=MARKERS[look % len(COLOURS)],
        markersize=4 * thickness,
        linewidth=thickness,
        linestyle="-" if content.joined else "",
    )
    return points


def _label_levels(axes: Axes, content: MeansContent) -> None:
    """Labels slant, then stand upright, and then thin out, as their room shrinks."""
    levels = [as_text(level) for level in content.levels]
    room = content.width / len(levels)
    step = math.ceil(_LINE_HEIGHT / room)
    places = range(0, len(levels), step)
    if _LETTER_WIDTH * max(map(len, levels)) < room:
        axes.set_xticks(places, levels[::step])
    elif room > 1.5 * _LINE_HEIGHT:
        axes.set_xticks(places, levels[::step], rotation=45, ha="right", rotation_mode="anchor")
    else:
        axes.set_xticks(places, levels[::step], rotation=90)
    axes.set_xlim(-0.5, len(levels) - 0.5)
    axes.set_xlabel(as_text(", ".join(content.along)), fontweight="bold")
