"""The half-normal plot of a factorial's effects, as a figure."""

import math
import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from obswidgets.display.charts.half_normal_content import (
    PANELS_IN_ROW,
    X_TITLE,
    Y_TITLE,
    EffectsPanel,
    HalfNormalContent,
)
from obswidgets.display.figures.files import house_style
from obswidgets.display.palette import NEUTRAL
from obswidgets.table import as_text

# Lengths in inches: a panel with its labels, and the room for the title.
_WIDTH = 4.0
_HEIGHT = 3.4
_TITLE_HEIGHT = 0.5
_LETTERS_OVER_PANEL = 56


def half_normal_figure(content: HalfNormalContent) -> Figure:
    columns = min(len(content.panels), PANELS_IN_ROW)
    rows = math.ceil(len(content.panels) / columns)
    with house_style():
        figure = Figure(figsize=(columns * _WIDTH, rows * _HEIGHT + _TITLE_HEIGHT), layout="constrained")
        for number, panel in enumerate(content.panels, 1):
            _draw_panel(figure.add_subplot(rows, columns, number), panel)
        lines = []
        for text in [content.title, *content.remarks]:
            lines += textwrap.wrap(as_text(text), _LETTERS_OVER_PANEL * columns)
        figure.suptitle("\n".join(lines), x=0.01, ha="left", fontsize=9, fontweight="bold")
    return figure


def _draw_panel(axes: Axes, panel: EffectsPanel) -> None:
    if panel.margin is not None:
        axes.plot(panel.line["score"], panel.line["size"], color=NEUTRAL, linewidth=0.75)
        axes.axhline(panel.margin, color=NEUTRAL, linewidth=0.75, linestyle="--")
    axes.plot(panel.points["score"], panel.points["size"], "o", color=panel.colour, markersize=5, mew=0)
    for source, score, size in panel.names[["source", "score", "size"]].to_numpy():
        axes.text(score, size, f"{as_text(source)}  ", ha="right", va="center", color=panel.colour)
        axes.update_datalim([(score, size)])
    axes.update_datalim([(0, 0)])
    axes.autoscale_view()
    axes.grid()
    axes.set_xlabel(X_TITLE)
    axes.set_ylabel(Y_TITLE)
    axes.set_title(f"{as_text(panel.name)}\n{panel.count}")
