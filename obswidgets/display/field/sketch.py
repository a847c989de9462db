"""A small picture of a field: each treatment shown on the units that it went to."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Codes, Floats
from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.partition import Partition, compact
from obswidgets.design.terms import Factors
from obswidgets.display.field.grid import positions
from obswidgets.display.markup import Html, join, note, tag
from obswidgets.display.palette import COLOURS, NEUTRAL, colour

MOST_PLOTS = 720
# The room for the picture, and other lengths, in pixels.
_WIDTH = 330
_HEIGHT = 165
_LARGEST_SIDE = 34
_LETTER_WIDTH = 5.6
_LINE_HEIGHT = 9
_MARGIN = 3


class _Boxes(NamedTuple):
    """The top left corner of each plot, and the size of one."""

    x: Floats
    y: Floats
    width: float
    height: float


def field_sketch(
    layout: Layout,
    units: Sequence[Factors],
    letters: Mapping[str, str],
    framed: Factors = (),
    frame_colour: str = NEUTRAL,
) -> Html:
    """The plots that `units` make, from the largest kind down, with a frame round each of the `framed` kind.

    The treatment on the largest units gives the colour, and the next one the depth of the colour.
    """
    rows = _drawn_rows(layout, units)
    groups = [_on_rows(layout.partition(unit), rows) for unit in units]
    x, y = positions(groups, np.arange(len(rows)), _WIDTH / _HEIGHT)
    width = min(_WIDTH / (x.max() + 1), _LARGEST_SIDE)
    height = min(_HEIGHT / (y.max() + 1), width)
    boxes = _Boxes(_MARGIN + x * width, _MARGIN + y * height, width, height)

    design = layout.design
    treatments = sorted(design.assign, key=lambda factor: layout.partition(design.unit_of(factor)).count)
    codes = {factor: layout.codes(factor)[rows] for factor in treatments}
    coloured = [factor for factor in treatments if len(layout.levels[factor]) <= len(COLOURS)][:2]
    frames = None
    if framed:
        frames = _frames(boxes, _on_rows(layout.partition(framed), rows), frame_colour)
    labels = _labels(boxes, codes, letters)
    size = (round(boxes.x.max() + width + _MARGIN), round(boxes.y.max() + height + _MARGIN))
    picture = tag(
        "svg",
        _fills(boxes, [codes[factor] for factor in coloured]),
        labels,
        frames,
        class_="ow-sketch",
        width=size[0],
        height=size[1],
        viewBox=f"0 0 {size[0]} {size[1]}",
        fill="currentColor",
        font_size=8.5,
        text_anchor="middle",
        role="img",
        aria_label=f"A field of {len(rows)} plots",
    )
    key = [f"{look}: {factor}." for look, factor in zip(["Colour", "Depth"], coloured, strict=False)]
    all_plots = layout.partition(factor for unit in units for factor in unit).count
    if len(rows) < all_plots:
        key.append(f"Only {len(rows)} of {all_plots:,} are drawn.")
    return join(picture, note(" ".join(key)))


def _drawn_rows(layout: Layout, units: Sequence[Factors]) -> Codes:
    """One row for each plot, of as many whole units as can be drawn."""
    plots = layout.partition(factor for unit in units for factor in unit)
    rows: Codes = np.sort(plots.member)
    for unit in units:
        if len(rows) <= MOST_PLOTS:
            break
        groups = _on_rows(layout.partition(unit), rows)
        fitting = np.searchsorted(np.cumsum(groups.sizes), MOST_PLOTS, side="right")
        rows = rows[groups.codes < max(int(fitting), 1)]
    return rows


def _on_rows(groups: Partition, rows: Codes) -> Partition:
    codes, keys = compact(groups.codes[rows], groups.count)
    return Partition.of(codes, len(keys))


def _fills(boxes: _Boxes, coloured: list[Codes]) -> list[Html]:
    """One path for all the plots that look alike."""
    gap = min(1.0, boxes.height / 8)
    outline = f"h{boxes.width - gap:.1f}v{boxes.height - gap:.1f}h{gap - boxes.width:.1f}z"
    fills = [NEUTRAL] * len(boxes.x)
    depths = np.full(len(boxes.x), 0.35)
    if coloured:
        fills = [colour(code) for code in coloured[0].tolist()]
    if len(coloured) > 1:
        depths = 0.14 + 0.5 * coloured[1] / max(coloured[1].max(), 1)
    alike: dict[tuple[str, float], list[str]] = {}
    for x, y, fill, depth in zip(boxes.x.tolist(), boxes.y.tolist(), fills, depths.tolist(), strict=True):
        alike.setdefault((fill, depth), []).append(f"M{x:.1f} {y:.1f}{outline}")
    paths = []
    for (fill, depth), outlines in alike.items():
        paths.append(tag("path", d="".join(outlines), fill=fill, fill_opacity=f"{depth:.2f}"))
    return paths


def _labels(boxes: _Boxes, codes: Mapping[str, Codes], letters: Mapping[str, str]) -> list[Html]:
    """Each plot's levels, a line for each treatment, if there is room for them."""
    lines = [[f"{letters[factor]}{code + 1}" for code in codes[factor].tolist()] for factor in codes]
    longest = max((len(label) for line in lines for label in line), default=0)
    if longest * _LETTER_WIDTH > boxes.width or len(lines) * _LINE_HEIGHT > boxes.height:
        return []
    first_line = boxes.y + (boxes.height - len(lines) * _LINE_HEIGHT) / 2 + _LINE_HEIGHT - 2
    texts = []
    for number, line in enumerate(lines):
        for x, y, label in zip(boxes.x.tolist(), first_line.tolist(), line, strict=True):
            place = {"x": f"{x + boxes.width / 2:.0f}", "y": f"{y + number * _LINE_HEIGHT:.0f}"}
            texts.append(tag("text", label, **place))
    return texts


def _frames(boxes: _Boxes, units: Partition, frame_colour: str) -> Html:
    outlines = []
    for unit in range(units.count):
        members = units.codes == unit
        x = boxes.x[members]
        y = boxes.y[members]
        width = x.max() - x.min() + boxes.width - 1
        height = y.max() - y.min() + boxes.height - 1
        outlines.append(f"M{x.min():.1f} {y.min():.1f}h{width:.1f}v{height:.1f}h{-width:.1f}z")
    return tag("path", d="".join(outlines), fill="none", stroke=frame_colour, stroke_width=0.9)
