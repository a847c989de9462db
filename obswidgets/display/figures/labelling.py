"""A figure's key and its heading."""

import textwrap
from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from obswidgets.table import as_text

# One for each colour.
MARKERS = "os^DvP><X"
# In pixels.
_LETTER_WIDTH = 6.5


def add_legend(axes: Axes, points: Sequence[Artist], factors: list[str], labels: list[str]) -> None:
    """A key to the colours, beside the axes."""
    title = as_text(":".join(factors))
    legend = axes.legend(points, [" "] * len(points), title=title, loc="upper left", bbox_to_anchor=(1, 1))
    # The labels are set afterwards, because Matplotlib hides one that starts with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(as_text(label))


def add_heading(axes: Axes, title: str, captions: list[str], width: int) -> None:
    """A title and its captions, above axes that are `width` pixels wide."""
    letters_in_line = int(width / _LETTER_WIDTH) + 10
    lines = []
    for caption in captions:
        lines += textwrap.wrap(as_text(caption), letters_in_line)
    top_left = (0, 1)
    axes.annotate("\n".join(lines), top_left, (0, 6), "axes fraction", "offset points", va="bottom")
    title = textwrap.fill(as_text(title), letters_in_line - 10)
    axes.set_title(title, fontsize=9, fontweight="bold", y=1, pad=10 + 10 * len(lines))
