"""Figures of residuals: a panel for each stratum, and in it a point for each unit."""

import math
import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from obswidgets.display.charts.residual_content import PANELS_IN_ROW, Panel, ResidualsContent
from obswidgets.display.figures.files import house_style
from obswidgets.display.palette import NEUTRAL
from obswidgets.table import as_text

# Lengths in inches: a panel with its labels, and the room for those labels.
_WIDTH = 2.8
_HEIGHT = 2.7
_MARGIN = 0.85
_LETTERS_OVER_PANEL = 36


def residuals_figure(content: ResidualsContent, with_title: bool = True) -> Figure:
    """A figure that has a caption needs no title."""
    columns = min(len(content.panels), PANELS_IN_ROW)
    rows = math.ceil(len(content.panels) / columns)
    with house_style():
        figure = Figure(figsize=(columns * _WIDTH, rows * _HEIGHT))
        figure.subplots_adjust(
            left=0,
            right=1 - _MARGIN / figure.get_figwidth(),
            bottom=_MARGIN / figure.get_figheight(),
            top=1,
            wspace=_MARGIN / (_WIDTH - _MARGIN),
            hspace=_MARGIN / (_HEIGHT - _MARGIN),
        )
        for number, panel in enumerate(content.panels, 1):
            _draw_panel(figure.add_subplot(rows, columns, number), panel, content)
        lines = []
        titles = [content.title] if with_title else []
        for text in [*titles, *content.remarks]:
            lines += textwrap.wrap(as_text(text), _LETTERS_OVER_PANEL * columns)
        above_the_panels = 1 + 0.45 / figure.get_figheight()
        figure.text(0, above_the_panels, "\n".join(lines), fontsize=9, fontweight="bold", va="bottom")
    return figure


def _draw_panel(axes: Axes, panel: Panel, content: ResidualsContent) -> None:
    if content.x_column == "score":
        axes.plot(panel.normal_line["score"], panel.normal_line["residual"], color=NEUTRAL, linewidth=0.75)
    else:
        axes.axhline(0, color=NEUTRAL, linewidth=0.75)
    across = panel.shown[content.x_column]
    size = 3 if panel.crowded else 5
    opacity = 0.6 if panel.crowded else 0.85
    axes.plot(across, panel.shown["residual"], "o", color=panel.colour, markersize=size, alpha=opacity, mew=0)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    if panel.flat:
        axes.set_xticks([across.iloc[0]], [f"{across.iloc[0]:.4g}"])
    axes.grid()
    axes.set_xlabel(content.x_title)
    axes.set_ylabel("residual")
    axes.set_title(f"{as_text(panel.name)}\n{panel.count}", y=1)
