"""Raw means shrinking to their predictions, as a figure."""

import textwrap

from matplotlib.figure import Figure

from obswidgets.display.charts.shrinkage_content import SIDES, ShrinkageContent
from obswidgets.display.figures.files import house_style
from obswidgets.display.palette import BLUE, NEUTRAL
from obswidgets.table import as_text

_INCHES = (4.6, 4.2)
_LETTERS_ACROSS = 60


def shrinkage_figure(content: ShrinkageContent) -> Figure:
    with house_style():
        figure = Figure(figsize=_INCHES, layout="constrained")
        axes = figure.add_subplot()
        axes.axhline(content.centre, color=NEUTRAL, linewidth=0.75, linestyle="--")
        ends = content.rows[["raw", "predicted"]].to_numpy().T
        axes.plot([0, 1], ends, "o-", color=BLUE, linewidth=0.6, markersize=3)
        axes.set_xticks([0, 1], SIDES)
        axes.set_xlim(-0.2, 1.2)
        axes.set_ylabel(as_text(content.axis))
        lines = []
        for text in [content.title, *content.remarks]:
            lines += textwrap.wrap(as_text(text), _LETTERS_ACROSS)
        figure.suptitle("\n".join(lines), x=0.01, ha="left", fontsize=9, fontweight="bold")
    return figure
