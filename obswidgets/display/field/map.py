"""A field with a colour on each plot, as SVG that needs no style sheet."""

import base64
import re
from collections.abc import Sequence
from functools import cache
from html import unescape

import numpy as np

from obswidgets._typing import Codes, Floats
from obswidgets.design.layout.partition import Partition, compact
from obswidgets.display.field.grid import positions
from obswidgets.display.markup import Html, join, tag
from obswidgets.display.palette import BLUE, NEUTRAL, RED
from obswidgets.planning.randomization.randomizer import Randomizer
from obswidgets.table import format_number

# The shades on each side of zero.
MAP_SHADES = 20
_MATRIX_SHADES = 40
# A plot's side in pixels: at most, and the least that leaves room for a gap or for a text.
_LARGEST_SIDE = 30
_SIDE_FOR_GAP = 7
_SIDE_FOR_TEXT = 13
# Positions that agree to this many decimals are in one row or column, whatever their last bits.
_POSITION_DECIMALS = 6


class Ground:
    """Where the plots lie, in plot widths and heights. `rows` are the first `most` plots, unit by unit."""

    def __init__(self, randomizer: Randomizer, aspect: float, most: int | None = None) -> None:
        self.rows = randomizer.order
        if most is not None and len(self.rows) > most:
            sizes = [int(unit.sizes.max()) for unit in randomizer.ground.values()]
            unit_size = next(size for size in sizes if size <= most)
            whole_units = most // unit_size
            self.rows = self.rows[: whole_units * unit_size]
        self.units = {name: self._on_drawn_plots(unit) for name, unit in randomizer.ground.items()}
        units = [self.units[name] for name in _drawing_order(randomizer)]
        self.x, self.y = positions(units, np.arange(len(self.rows)), aspect)
        self.width = self.x.max() + 1
        self.height = self.y.max() + 1

    def _on_drawn_plots(self, unit: Partition) -> Partition:
        codes, keys = compact(unit.codes[self.rows], unit.count)
        return Partition.of(codes, len(keys))

    def grid(self) -> tuple[Codes, Codes]:
        """Each plot's row and column in the field, from 1."""
        return _ranks(self.y), _ranks(self.x)


def _drawing_order(randomizer: Randomizer) -> list[str]:
    """Of two units that cross, the earlier runs across the page. In `row*column` that must be the rows."""
    design = randomizer.layout.design
    if not design.assign:
        return list(randomizer.ground)
    as_written = [name for name in design.unit_terms if name in randomizer.ground]
    return as_written + [name for name in randomizer.ground if name not in as_written]


def _ranks(coordinates: Floats) -> Codes:
    _, ranks = np.unique(coordinates.round(_POSITION_DECIMALS), return_inverse=True)
    return ranks + 1


def shades_of(values: Floats, reach: float, count: int) -> Codes:
    """Each value as a whole number from -`count` at -`reach` to `count` at `reach`."""
    share = np.clip(values / (reach or 1), -1, 1)
    shades: Codes = np.round(share * count).astype(int)
    return shades


def _colour_of(shade: int) -> str:
    if shade > 0:
        return RED
    if shade < 0:
        return BLUE
    return NEUTRAL


@cache
def _painting(shade: int, paint: str) -> str:
    opacity = 0.07 + abs(shade) / 21.6
    return f'{paint}="{_colour_of(shade)}" {paint}-opacity="{opacity:.2f}"'


def shade_path(outline: str, shade: int, paint: str) -> str:
    """A path in one of the maps' shades. `paint` is "fill" or "stroke"."""
    return f'<path d="{outline}" {_painting(shade, paint)}/>'


def _shaded_cells(x: Floats, y: Floats, values: Floats, reach: float, width: float, height: float) -> Html:
    """Cells that are blue below zero and red above, fully so at ±`reach`. One path serves each shade."""
    shades = shades_of(values, reach, MAP_SHADES)
    gap = 0.6 if width > _SIDE_FOR_GAP else 0.0
    box = f"h{width - gap:.2f}v{height - gap:.2f}h{gap - width:.2f}z"
    paths = []
    for shade in np.unique(shades):
        cells = shades == shade
        corners = zip((x[cells] * width).tolist(), (y[cells] * height).tolist(), strict=True)
        outline = "".join(f"M{left:.2f} {top:.2f}{box}" for left, top in corners)
        paths.append(shade_path(outline, shade, "fill"))
    return Html("".join(paths))


def heat_map(
    ground: Ground, values: Floats, reach: float, width: float, label: str, texts: Sequence[str] = ()
) -> Html:
    """The field, shaded by `values`. These and `texts` have an entry for each of `ground.rows`."""
    side = min(width / ground.width, 0.8 * width / ground.height, _LARGEST_SIDE)
    words = []
    if side > _SIDE_FOR_TEXT:
        for x, y, text in zip(ground.x, ground.y, texts, strict=False):
            words.append(tag("text", text, x=f"{(x + 0.5) * side:.1f}", y=f"{(y + 0.5) * side + 3:.1f}"))
    cells = _shaded_cells(ground.x, ground.y, values, reach, side, side)
    return picture(ground.width * side, ground.height * side, label, cells, words)


def matrix_map(matrix: Floats, reach: float, width: float, label: str) -> Html:
    """A square matrix, shaded. Entries of zero are left bare, and runs of equal entries are drawn as one."""
    size = len(matrix)
    shades = shades_of(matrix, reach, _MATRIX_SHADES)
    # A shade that no entry has stands before each row, so that a run starts there.
    changes = np.diff(shades, axis=1, prepend=_MATRIX_SHADES + 1)
    rows, starts = np.nonzero(changes)
    lengths = np.diff(rows * size + starts, append=matrix.size)
    run_shades = shades[rows, starts]
    paths = []
    for shade in np.unique(shades[shades != 0]):
        chosen = run_shades == shade
        runs = zip(starts[chosen].tolist(), rows[chosen].tolist(), lengths[chosen].tolist(), strict=True)
        outline = "".join(f"M{start} {row}h{length}v1h-{length}z" for start, row, length in runs)
        opacity = 0.04 + abs(shade) / 42
        paths.append(tag("path", d=outline, fill=_colour_of(shade), fill_opacity=f"{opacity:.2f}"))
    background = tag("rect", width=size, height=size, fill=NEUTRAL, fill_opacity=0.08)
    return picture(width, width, label, tag("g", background, paths, transform=f"scale({width / size:.4f})"))


def scale_key(reach: float, label: str) -> Html:
    """A bar of the shades from -`reach` to `reach`."""
    values = np.linspace(-1, 1, 21)
    x = np.arange(len(values)) + 6.0
    y = np.full(len(values), 0.2)
    bar = _shaded_cells(x, y, values, reach=1, width=6, height=10)
    ends = [tag("text", f"−{reach:.3g}", x=17, y=11), tag("text", f"+{reach:.3g}", x=181, y=11)]
    return picture(200, 14, f"{label}: blue is −{reach:.3g} and red is +{reach:.3g}", bar, ends)


def colour_key(reach: float) -> Html:
    """The same scale as `scale_key`, with its ends as text that takes the room which its font needs."""
    if reach == 0:
        return tag("span", "zero throughout", class_="ow-key")
    ramp = tag("span", style=f"background:linear-gradient(90deg,{BLUE},{BLUE}12 50%,{RED}12 50%,{RED})")
    end = format_number(reach, 3)
    return tag("span", f"−{end}", ramp, f"+{end}", class_="ow-key")


def picture(width: float, height: float, label: str, *children: object) -> Html:
    """A drawing that shrinks to fit its place. `label` describes it to a screen reader."""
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
    """A drawing as the text of a file of its own."""
    return svg.replace("<svg", f'<svg xmlns="http://www.w3.org/2000/svg"{attributes}', 1)


def as_images(*content: object) -> Html:
    """HTML with each drawing as an image, since a notebook that is not yet trusted loses its SVG.

    An image cannot follow the theme, so a map is black on white, and a picture in a table's cell is grey.
    """
    return Html(re.sub("<svg.*?</svg>", _as_image, join(content)))


def _as_image(drawing: re.Match[str]) -> str:
    # A map has a label, and a picture in a table's cell has none.
    label = re.search('aria-label="([^"]*)"', drawing[0])
    if label:
        description = unescape(label[1])
        white_page = '<rect width="100%" height="100%" fill="#fff"/>'
        svg = standalone_svg(drawing[0]).replace(">", f">{white_page}", 1)
    else:
        description = ""
        svg = standalone_svg(drawing[0], f' color="{NEUTRAL}"')
    encoded = base64.b64encode(svg.encode("utf-8")).decode("ascii")
    return tag("img", src=f"data:image/svg+xml;base64,{encoded}", alt=description).removesuffix("</img>")
