"""Figures of means for a thesis or a paper: sized for the page, with letters and a key."""

import math
import textwrap
from typing import Any, Final

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from obswidgets._typing import Floats
from obswidgets.display.charts.look import BLACK
from obswidgets.display.charts.mean_content import MeansContent
from obswidgets.display.figures.files import house_style
from obswidgets.display.figures.labelling import MARKERS, add_legend
from obswidgets.table import as_text

# Lengths in inches. With its labels and legend, the widest figure fits between the margins of a page.
_NARROWEST = 3.0
_WIDEST = 5.4
_WIDEST_WITH_LEGEND = 4.7
_PANEL_HEIGHT = 2.3
_PANEL_GAP = 0.15
# A panel may be squeezed to this share of the width that it wants, to keep the panels in one row.
_TIGHTEST = 0.7
_ROOM_FOR_MARK = 0.26
_ROOM_FOR_LEVEL = 0.5
_LETTER_WIDTH = 0.075
_LINE_HEIGHT = 0.14
_FONT_SIZE = 9
_KEY_SIZE = 8
# The marks of one level share this much of its room.
_SHARE = {"bars": 0.8, "points": 0.7, "lines": 0.66}
_DASHES: Final = ("-", "--", ":", "-.")
# Greys alone tell this many bars apart. More are hatched too.
_PLAIN_GREYS = 5
_HATCHES = ("////", "....", "xxxx", "\\\\\\\\")


def print_figure(content: MeansContent, heading: str = "", with_key: bool = True) -> Figure:
    """With several factors along the axis, the outer ones make panels. A caption may replace the key."""
    rows = content.rows
    if "panel" not in rows:
        rows = rows.assign(panel="", inner=rows["level"])
    panels = [panel for _, panel in rows.groupby("panel", sort=False)]
    levels = max(panel["inner"].nunique() for panel in panels)
    widest = _WIDEST_WITH_LEGEND if content.has_legend else _WIDEST
    wanted = levels * max(_ROOM_FOR_LEVEL, _ROOM_FOR_MARK * len(content.traces))
    columns = max(1, min(len(panels), int(widest / (_TIGHTEST * wanted))))
    width = min(max(wanted * columns, _NARROWEST), widest)
    panel_width = (width - _PANEL_GAP * (columns - 1)) / columns
    lines = math.ceil(len(panels) / columns)
    row_gap = 0.7 + _label_height(rows["inner"].tolist(), panel_width / levels)

    with house_style():
        figure = Figure(figsize=(width, lines * _PANEL_HEIGHT + (lines - 1) * row_gap))
        figure.subplots_adjust(0, 0, 1, 1, wspace=_PANEL_GAP / panel_width, hspace=row_gap / _PANEL_HEIGHT)
        every_axes: list[Axes] = []
        for number, panel in enumerate(panels):
            axes = figure.add_subplot(lines, columns, number + 1, sharey=next(iter(every_axes), None))
            _draw_panel(axes, panel, content, panel_width)
            _label_axes(axes, panel, content, is_leftmost=number % columns == 0)
            every_axes.append(axes)
        _leave_room_for_letters(every_axes[0], content, panel_width / levels)
        if content.has_legend:
            samples = [_sample(content, number) for number in range(len(content.traces))]
            add_legend(every_axes[columns - 1], samples, content.trace, content.traces)
        if heading:
            _add_heading(every_axes[0], heading, width)
        if with_key and content.key:
            _add_key(every_axes[(lines - 1) * columns], " ".join(content.key), width)
    return figure


def _draw_panel(axes: Axes, panel: pd.DataFrame, content: MeansContent, width: float) -> None:
    levels = panel["inner"].unique().tolist()
    step = _SHARE[content.look.kind] / len(content.traces)
    upright = _letters_are_upright(content, width / len(levels))
    for number, trace in enumerate(content.traces):
        rows = panel[panel["trace"] == trace]
        places = np.array([levels.index(level) for level in rows["inner"]], float)
        if content.dodged:
            places += step * (number - (len(content.traces) - 1) / 2)
        _draw_marks(axes, places, rows, content, number if content.has_legend else 0)
        if content.look.letters:
            _write_letters(axes, places, rows, upright)
    _label_levels(axes, levels, width / len(levels))


def _draw_marks(axes: Axes, places: Floats, rows: pd.DataFrame, content: MeansContent, number: int) -> None:
    look = content.look
    means = rows["mean"].to_numpy()
    error_colour = look.colour(number)
    if look.kind == "bars":
        width = min(_SHARE["bars"] / len(content.traces), 0.6)
        axes.bar(places, means, width, **_bar_style(content, number))
        error_colour = BLACK
    else:
        line = _line(content, number)
        line.set_data(places, means)
        axes.add_line(line)
        axes.autoscale_view()
    if content.has_error_bars:
        reach = np.abs([means - rows["lower"].to_numpy(), rows["upper"].to_numpy() - means])
        cap = 0 if content.crowded else 2.5
        axes.errorbar(places, means, reach, fmt="none", ecolor=error_colour, elinewidth=0.8, capsize=cap)
    for place in places[np.isnan(means)]:
        axes.text(place, 0.02, "?", transform=axes.get_xaxis_transform(), ha="center", weight="bold")


def _bar_style(content: MeansContent, number: int) -> dict[str, Any]:
    hatch = None
    if content.look.greyscale and number >= _PLAIN_GREYS:
        hatch = _HATCHES[number - _PLAIN_GREYS]
    return {"facecolor": content.look.colour(number), "edgecolor": BLACK, "linewidth": 0.5, "hatch": hatch}


def _line(content: MeansContent, number: int) -> Line2D:
    """The style of one trace's points and line. In greyscale, every other trace has open points."""
    look = content.look
    colour = look.colour(number)
    line = Line2D([], [], color=colour, marker=MARKERS[number], linewidth=1.1, linestyle="", zorder=3)
    line.set_markersize(2.5 if content.crowded else 5)
    if content.joined:
        line.set_linestyle("-")
    if look.greyscale and content.joined:
        line.set_linestyle(_DASHES[number % len(_DASHES)])
    if look.greyscale and number % 2:
        line.set_markerfacecolor("white")
    return line


def _sample(content: MeansContent, number: int) -> Artist:
    """A trace's mark in the legend."""
    if content.look.kind == "bars":
        return Patch(**_bar_style(content, number))
    return _line(content, number)


def _longest_letters(content: MeansContent) -> int:
    if not content.look.letters:
        return 0
    return int(content.rows["letters"].str.len().max())


def _letters_are_upright(content: MeansContent, room_for_level: float) -> bool:
    """Letters that would run into their neighbours' are turned on end."""
    room = room_for_level
    if content.dodged:
        room *= _SHARE[content.look.kind] / len(content.traces)
    longest = _longest_letters(content)
    return longest > 2 and longest * _LETTER_WIDTH > room


def _write_letters(axes: Axes, places: Floats, rows: pd.DataFrame, upright: bool) -> None:
    style: dict[str, Any] = {
        "ha": "center",
        "va": "bottom",
        "size": _KEY_SIZE,
        "rotation": 90 if upright else 0,
    }
    for place, top, letters in zip(places, rows["top"], rows["letters"], strict=True):
        if letters and np.isfinite(top):
            axes.annotate(letters, (place, top), (0, 3), textcoords="offset points", **style)


def _leave_room_for_letters(axes: Axes, content: MeansContent, room_for_level: float) -> None:
    if not content.look.letters:
        return
    needed = _LINE_HEIGHT
    if _letters_are_upright(content, room_for_level):
        needed = min(_longest_letters(content) * _LETTER_WIDTH, _PANEL_HEIGHT / 2)
    low, high = axes.get_ylim()
    axes.set_ylim(low, low + (high - low) * _PANEL_HEIGHT / (_PANEL_HEIGHT - needed))


def _label_height(labels: list[str], room: float) -> float:
    """Nothing if the labels can lie flat in their room, and otherwise their length."""
    length = _LETTER_WIDTH * max(map(len, labels))
    if length + _LETTER_WIDTH / 2 < room:
        return 0
    return length


def _label_levels(axes: Axes, levels: list[str], room: float) -> None:
    """Labels slant, and then stand upright and shrink, as their room does. None is left out."""
    labels = [as_text(level) for level in levels]
    places = range(len(labels))
    if not _label_height(labels, room):
        axes.set_xticks(places, labels, size=_FONT_SIZE)
    elif room > 1.5 * _LINE_HEIGHT:
        axes.set_xticks(places, labels, size=_FONT_SIZE, rotation=45, ha="right", rotation_mode="anchor")
    else:
        axes.set_xticks(places, labels, size=_FONT_SIZE * min(1, room / _LINE_HEIGHT), rotation=90)
    axes.set_xlim(-0.6, len(labels) - 0.4)


def _label_axes(axes: Axes, panel: pd.DataFrame, content: MeansContent, is_leftmost: bool) -> None:
    x_title = content.x_title
    if len(content.along) > 1:
        outer = ", ".join(content.along[:-1])
        axes.set_title(as_text(f"{outer}: {panel['panel'].iloc[0]}"), loc="center", size=_FONT_SIZE)
        if content.look.x_title is None:
            x_title = content.along[-1]
    axes.set_xlabel(as_text(x_title), size=_FONT_SIZE)
    if is_leftmost:
        y_title = textwrap.fill(as_text(content.y_title), int(_PANEL_HEIGHT / _LETTER_WIDTH) + 4)
        axes.set_ylabel(y_title, size=_FONT_SIZE)
    axes.tick_params(axis="y", labelsize=_FONT_SIZE, labelleft=is_leftmost)
    axes.spines[["left", "bottom"]].set_color(BLACK)


def _add_heading(axes: Axes, heading: str, width: float) -> None:
    text = textwrap.fill(as_text(heading), int(width / _LETTER_WIDTH))
    axes.annotate(text, (0, 1), (0, 20), "axes fraction", "offset points", size=_FONT_SIZE, weight="bold")


def _add_key(axes: Axes, key: str, width: float) -> None:
    """Under the title of the axis, whose place is known only when the figure is drawn."""
    text = textwrap.fill(as_text(key), int(1.25 * width / _LETTER_WIDTH))
    under_title = ("axes fraction", axes.xaxis.label)
    axes.annotate(text, (0, 0), (0, -7), under_title, "offset points", va="top", size=_KEY_SIZE)
