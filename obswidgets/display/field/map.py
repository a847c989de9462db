"""A field with a colour on each plot, as SVG that needs no style sheet."""

import base64
import re
from collections.abc import Sequence
from html import escape, unescape

import numpy as np

from obswidgets._typing import Codes, Floats
from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.partition import Partition, compact
from obswidgets.display.field.grid import positions
from obswidgets.display.markup import Html, join, tag
from obswidgets.display.palette import COLOURS, NEUTRAL, colour
from obswidgets.planning.randomization.randomizer import Randomizer

LOW, HIGH = COLOURS[0], COLOURS[5]


class Ground:
    """Where the plots lie, in plot widths and heights. `rows` are the first `most` plots, unit by unit."""

    def __init__(self, randomizer: Randomizer, aspect: float, most: int | None = None) -> None:
        order, units = randomizer.order, list(randomizer.ground.values())
        if most is not None and len(order) > most:
            sizes = [int(unit.sizes.max()) for unit in units if unit.sizes.max() <= most]
            order = order[: most // sizes[0] * sizes[0]]
        self.rows = order
        self.units = {name: self._part(unit) for name, unit in randomizer.ground.items()}
        self.x, self.y = positions(list(self.units.values()), np.arange(len(order)), aspect)
        self.width, self.height = self.x.max() + 1, self.y.max() + 1

    def _part(self, unit: Partition) -> Partition:
        codes, keys = compact(unit.codes[self.rows], unit.count)
        return Partition.of(codes, len(keys))

    def grid(self) -> tuple[Codes, Codes]:
        """Each plot's row and column in the field, from 1."""
        row, column = (np.unique(axis.round(6), return_inverse=True)[1] + 1 for axis in (self.y, self.x))
        return row, column


def shaded(x: Floats, y: Floats, values: Floats, reach: float, side: float, height: float = 0) -> Html:
    """Cells that are blue below zero and red above, fully so at ±`reach`. One path serves each shade."""
    height, steps = height or side, np.round(np.clip(values / (reach or 1), -1, 1) * 20).astype(int)
    gap = 0.6 if side > 7 else 0.0
    box = f"h{side - gap:.2f}v{height - gap:.2f}h{gap - side:.2f}z"
    paths = []
    for step in np.unique(steps):
        own = steps == step
        outline = "".join(
            f"M{a:.2f} {b:.2f}{box}"
            for a, b in zip((x[own] * side).tolist(), (y[own] * height).tolist(), strict=True)
        )
        fill = HIGH if step > 0 else LOW if step < 0 else NEUTRAL
        paths.append(f'<path d="{outline}" fill="{fill}" fill-opacity="{0.07 + abs(step) / 21.6:.2f}"/>')
    return Html("".join(paths))


def heat_map(
    ground: Ground, values: Floats, reach: float, width: float, label: str, texts: Sequence[str] = ()
) -> Html:
    """`values` and `texts` have an entry for each of `ground.rows`."""
    side = min(width / ground.width, 0.8 * width / ground.height, 30)
    words = [
        tag("text", text, x=f"{(x + 0.5) * side:.1f}", y=f"{(y + 0.5) * side + 3:.1f}")
        for x, y, text in zip(ground.x, ground.y, texts if side > 13 else (), strict=False)
    ]
    cells = shaded(ground.x, ground.y, values, reach, side)
    return _picture(ground.width * side, ground.height * side, label, cells, words)


def matrix_map(matrix: Floats, reach: float, width: float, label: str) -> Html:
    """Entries of zero are left bare, and runs of equal entries are drawn as one."""
    side, steps = width / len(matrix), np.round(np.clip(matrix / (reach or 1), -1, 1) * 40).astype(int)
    row, start = np.nonzero(np.diff(steps, axis=1, prepend=99))
    length = np.diff(row * len(matrix) + start, append=matrix.size)
    paths = []
    for step in np.unique(steps[steps != 0]):
        own = steps[row, start] == step
        runs = zip(start[own].tolist(), row[own].tolist(), length[own].tolist(), strict=True)
        outline = "".join(f"M{x} {y}h{n}v1h-{n}z" for x, y, n in runs)
        fill, opacity = HIGH if step > 0 else LOW, f"{0.04 + abs(step) / 42:.2f}"
        paths.append(tag("path", d=outline, fill=fill, fill_opacity=opacity))
    bare = tag("rect", width=len(matrix), height=len(matrix), fill=NEUTRAL, fill_opacity=0.08)
    return _picture(width, width, label, tag("g", bare, paths, transform=f"scale({side:.4f})"))


def scale_key(reach: float, label: str) -> Html:
    steps = np.linspace(-1, 1, 21)
    bar = shaded(np.arange(21) + 6.0, np.full(21, 0.2), steps, 1, 6, 10)
    ends = [tag("text", f"−{reach:.3g}", x=17, y=11), tag("text", f"+{reach:.3g}", x=181, y=11)]
    return _picture(200, 14, f"{label}: blue is −{reach:.3g} and red is +{reach:.3g}", bar, ends)


def _picture(width: float, height: float, label: str, *children: object) -> Html:
    return tag(
        "svg",
        *children,
        width=round(width),
        height=round(height),
        viewBox=f"0 0 {round(width)} {round(height)}",
        style="max-width:100%;height:auto",
        fill="currentColor",
        font_size=10,
        font_family="sans-serif",
        text_anchor="middle",
        role="img",
        aria_label=label,
    )


def standalone_svg(svg: str, attributes: str = "") -> str:
    return svg.replace("<svg", f'<svg xmlns="http://www.w3.org/2000/svg"{attributes}', 1)


def as_images(*content: object) -> Html:
    """HTML with each drawing as an image, since a notebook that is not yet trusted loses its SVG.

    An image cannot follow the theme, so a map is black on white, and a picture in a table's cell is grey.
    """

    def image(found: re.Match[str]) -> str:
        label = re.search('aria-label="([^"]*)"', found[0])
        svg = standalone_svg(found[0], "" if label else f' color="{NEUTRAL}"')
        if label:
            svg = svg.replace(">", '><rect width="100%" height="100%" fill="#fff"/>', 1)
        source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode('utf-8')).decode('ascii')}"
        return tag("img", src=source, alt=unescape(label[1]) if label else "").removesuffix("</img>")

    return Html(re.sub("<svg.*?</svg>", image, join(content)))


def plot_labels(layout: Layout, letters: dict[str, str]) -> tuple[list[list[str]], list[str]]:
    """A label for each level of each treatment factor, and a key to those that are not its own name."""
    labels, key = [], []
    for factor in layout.design.treatment_factors:
        names, letter = list(map(str, layout.levels[factor])), letters[factor]
        if names == [str(i + 1) for i in range(len(names))]:
            labels.append([f"{letter}{name}" for name in names])
            key += [] if letter == factor else [f"{letter} = {factor}"]
        elif max(map(len, names)) <= 11:
            labels.append(names)
        else:
            labels.append([f"{letter}{i + 1}" for i in range(len(names))])
            key += [f"{short} = {name}" for short, name in zip(labels[-1], names, strict=True)]
    return labels, key


def plot_size(labels: list[list[str]]) -> tuple[float, float]:
    longest = max((len(label) for own in labels for label in own), default=0)
    return max(34.0, 10 + 6.0 * longest), 20.0 + 11 * max(1, len(labels))


def treatment_map(ground: Ground, layout: Layout, labels: list[list[str]], coloured: str | None) -> Html:
    """Numbered plots with their treatments. Each of the largest units is named, if it is one patch."""
    (width, height), factors = plot_size(labels), layout.design.treatment_factors
    x, y, parts = 1 + ground.x * width, 14 + ground.y * height, []
    few = coloured is not None and len(layout.levels[coloured]) <= len(COLOURS)
    for i, row in enumerate(ground.rows):
        fill = colour(layout.codes(coloured)[row]) if coloured and few else NEUTRAL
        parts.append(
            f'<rect x="{x[i]:.1f}" y="{y[i]:.1f}" width="{width - 1.5:.1f}" height="{height - 1.5:.1f}" '
            f'rx="2" fill="{fill}" fill-opacity="0.26"/><text x="{x[i] + 3:.1f}" y="{y[i] + 10:.1f}" '
            f'font-size="8" text-anchor="start" opacity="0.75">{i + 1}</text>'
        )
        parts += [
            f'<text x="{x[i] + width / 2:.1f}" y="{y[i] + 22 + 11 * k:.1f}">'
            f"{escape(own[layout.codes(factor)[row]])}</text>"
            for k, (factor, own) in enumerate(zip(factors, labels, strict=True))
        ]
    captions = []
    (name, top), *others = ground.units.items()
    if name in layout.levels and top.count < len(x) and all(unit.refines(top) for _, unit in others):
        for first in np.unique(top.codes, return_index=True)[1]:
            text = f"{name} {layout.levels[name][layout.codes(name)[ground.rows[first]]]}"
            corner = {"x": f"{x[first]:.1f}", "y": f"{y[first] - 3:.1f}"}
            captions.append(tag("text", text, **corner, text_anchor="start", font_weight=600))
    label = f"Map of the {len(x)} plots and their treatments"
    return _picture(x.max() + width, y.max() + height, label, Html("".join(parts)), captions)
