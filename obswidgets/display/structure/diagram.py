"""One Hasse diagram of units and treatments together, as SVG that needs no style sheet.

A term stands below those whose levels it divides, so its error is the nearest random term below it
(Kaltenbach, 2019, arXiv:1912.08567). The tests that are marked are the skeleton's own.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise

from obswidgets.design.spec import RESIDUAL
from obswidgets.design.strata.stratum import just_above
from obswidgets.display.markup import Html, tag
from obswidgets.display.palette import NEUTRAL
from obswidgets.display.structure.layers import Edge, Layers, arrange
from obswidgets.display.structure.reading import Reading

LEGEND = (
    "Boxes are units and ovals are treatments (◇ fixed, ◆ random), each with its number of levels and its "
    "df. The heavy line leads to the chosen term's error."
)

# The grand mean is the node on top. No term has this name.
_MEAN = ""
# Lengths in pixels. The letters are as wide as those of DejaVu Sans, the widest of the common fonts.
_HEADING_LETTER = 6.3
_DETAIL_LETTER = 5.3
_BOX_HEIGHT = 28
_ROW_HEIGHT = 43
_MARGIN = 3
_PAGE_COLOUR = "var(--ow-page, #fff)"
_PATH_COLOUR = "var(--ow-accent, #1565c0)"


@dataclass(frozen=True)
class Node:
    """A term. `parents` are the terms just above it, and `place` is that of its line, if it has one."""

    name: str
    is_unit: bool
    levels: int
    df: int
    parents: tuple[str, ...]
    place: int | None


def diagram_nodes(reading: Reading) -> dict[str, Node]:
    """The grand mean and every term, each after all that stand above it."""
    terms = reading.skeleton.terms
    units = dict(terms.units)
    for stratum in terms.strata:
        # Larger units that two others imply are shown only if they have an error of their own.
        if _places(reading, stratum.name, is_unit=True):
            units.setdefault(stratum.name, stratum.partition)
    # Of a treatment and a unit that group the plots alike, the treatment stands above and takes the df.
    coarsest_first = sorted((terms.treatments | units).items(), key=lambda item: item[1].count)
    structure = terms.structure
    piece = structure.piece if structure else {}

    nodes = {_MEAN: Node(_MEAN, is_unit=False, levels=1, df=1, parents=(), place=None)}
    above: dict[str, list[str]] = {_MEAN: []}
    for position, (name, groups) in enumerate(coarsest_first):
        above[name] = [_MEAN]
        for other, coarser in coarsest_first[:position]:
            if structure and name in piece and other in piece:
                divides = piece[other] in structure.lattice.covers[piece[name]]
            else:
                divides = terms.layout.refines(groups, coarser)
            if divides:
                above[name].append(other)
        places = _places(reading, name, name in units)
        df = sum(reading.lines[place].df for place in places)
        rivals = [other for other in above[name] if name in units or other not in units]
        by_subtraction = max(groups.count - sum(nodes[other].df for other in rivals), 0)
        if structure is None and not places:
            # A damaged layout has lines only in the strata that are still exact.
            df = by_subtraction
        elif name not in units and not reading.skeleton.orthogonal:
            # Its lines in several strata estimate the same contrasts, so their df do not add.
            df = min(df, by_subtraction)
        place = max(places, default=None)
        nodes[name] = Node(name, name in units, groups.count, df, just_above(name, above), place)
    return nodes


def _places(reading: Reading, name: str, is_unit: bool) -> list[int]:
    places = []
    for place, line in enumerate(reading.lines):
        is_its_error = is_unit and line.stratum == name and line.source.startswith(RESIDUAL)
        if is_its_error or name in (line.source, line.own):
            places.append(place)
    return places


def design_diagram(
    reading: Reading,
    chosen: int | None = None,
    clickable: Callable[[int], Mapping[str, object]] | None = None,
    room: float = 380,
) -> Html:
    """The diagram, with the way marked from the line at place `chosen` to those that it is tested against.

    `clickable` gives the action of the line at a place. Labels are shortened if they would need more than
    `room` pixels across.
    """
    nodes = diagram_nodes(reading)
    parents = {name: node.parents for name, node in nodes.items()}
    for brevity in range(3):
        labels = {name: _label(reading, node, brevity) for name, node in nodes.items()}
        layers = arrange({name: _width(label) for name, label in labels.items()}, parents)
        if layers.width <= room:
            break

    start, errors = _test(reading, nodes, chosen)
    boxes = []
    for name, node in nodes.items():
        button: dict[str, object] = {}
        if clickable and node.place is not None:
            # The table's lines are the keyboard's way to the same choice.
            button = {"cursor": "pointer", **clickable(node.place)}
        box = _box(reading, node, labels[name], layers, name == start, name in errors)
        boxes.append(tag("g", tag("title", _summary(reading, node)), box, data_term=name, **button))
    edges = "".join(_curve(edge, layers) for edge in layers.routes)
    width = round(layers.width + 2 * _MARGIN)
    height = _top(max(layers.row.values())) + _BOX_HEIGHT + _MARGIN
    summaries = [_summary(reading, node) for node in nodes.values()]
    return tag(
        "svg",
        tag("path", d=edges, fill="none", stroke=NEUTRAL, stroke_opacity=0.7),
        [_way_to_error(nodes, layers, start, error) for error in errors],
        boxes,
        class_="ow-diagram",
        width=width,
        height=height,
        viewBox=f"{-_MARGIN} 0 {width} {height}",
        fill="currentColor",
        text_anchor="middle",
        role="img",
        aria_label="Units and treatments: " + "; ".join(summaries),
    )


def _test(reading: Reading, nodes: Mapping[str, Node], chosen: int | None) -> tuple[str | None, list[str]]:
    """The chosen line's node, and those of the lines in its test."""
    if chosen is None or reading.lines[chosen].name not in nodes:
        return None, []
    line = reading.lines[chosen]
    errors = [reading.lines[place].name for place in line.against]
    return line.name, [name for name in errors if name in nodes]


def _summary(reading: Reading, node: Node) -> str:
    if node.name == _MEAN:
        return "the mean, 1 df"
    if node.is_unit:
        return f"{node.levels:,} {reading.units(node.name)}, {node.df:,} df"
    return f"{node.name}, {node.levels:,} levels, {node.df:,} df"


def _label(reading: Reading, node: Node, brevity: int) -> tuple[str, str]:
    """A heading and a line of detail. At brevity 1 interactions go by their letters, and at 2 all do."""
    if node.name == _MEAN:
        return "mean", "1, 1 df"
    detail = f"{node.levels:,}, {node.df:,} df"
    if node.is_unit:
        return reading.units(node.name), detail
    design = reading.skeleton.design
    term = design.terms[node.name]
    heading = node.name
    if brevity == 2 or (brevity == 1 and term.is_interaction):
        heading = "".join(reading.notation.letters[factor] for factor in term)
    if brevity == 0:
        detail = f"{node.levels:,} levels, {node.df:,} df"
    mark = "◆" if design.is_random(node.name) else "◇"
    return mark + heading, detail


def _width(label: tuple[str, str]) -> float:
    heading, detail = label
    return 10 + max(_HEADING_LETTER * len(heading), _DETAIL_LETTER * len(detail))


def _top(row: int) -> int:
    return _MARGIN + row * _ROW_HEIGHT


def _curve(edge: Edge, layers: Layers) -> str:
    """From the foot of the upper box to the head of the lower, and straight down each lane between."""
    upper, _ = edge
    pieces: list[str] = []
    for row, (x_from, x_to) in enumerate(pairwise(layers.routes[edge]), layers.row[upper]):
        start = "L" if pieces else "M"
        pieces.append(f"{start}{x_from:.1f} {_top(row) + _BOX_HEIGHT}L{x_to:.1f} {_top(row + 1)}")
    return "".join(pieces)


def _shortest_way(nodes: Mapping[str, Node], start: str | None, end: str) -> list[str]:
    """The nodes from `start` down to `end`, or none if that is not below it."""
    ways = {end: [end]}
    # The list grows as it is read, nearest first.
    reached = [end]
    for name in reached:
        if name == start:
            return ways[name]
        for parent in nodes[name].parents:
            if parent not in ways:
                ways[parent] = [parent, *ways[name]]
                reached.append(parent)
    return []


def _way_to_error(nodes: Mapping[str, Node], layers: Layers, start: str | None, error: str) -> Html:
    """Dashed where the error is not below the term, as when an interaction is confounded with blocks."""
    way = _shortest_way(nodes, start, error)
    outline = "".join(_curve(edge, layers) for edge in pairwise(way))
    dashes = None
    if start is not None and not way:
        ends = [f"{layers.x[name]:.1f} {_top(layers.row[name]) + _BOX_HEIGHT / 2}" for name in (start, error)]
        outline = "M" + "L".join(ends)
        dashes = "5 3"
    style = f"stroke:{_PATH_COLOUR}"
    return tag(
        "path", d=outline, fill="none", style=style, stroke_width=3, stroke_dasharray=dashes, data_to=error
    )


def _box(
    reading: Reading, node: Node, label: tuple[str, str], layers: Layers, is_chosen: bool, is_error: bool
) -> list[Html]:
    colour = NEUTRAL
    if node.is_unit:
        colour = reading.colour(node.name)
    elif node.place is not None:
        colour = reading.colour(reading.lines[node.place].stratum)
    tint = 20 if node.is_unit else 0
    outline = colour
    thickness = 1.0
    if is_chosen or is_error:
        outline = _PATH_COLOUR
        thickness = 2.4

    x = round(layers.x[node.name], 1)
    top = _top(layers.row[node.name])
    width = round(_width(label), 1)
    frame = tag(
        "rect",
        style=f"fill:color-mix(in srgb, {colour} {tint}%, {_PAGE_COLOUR});stroke:{outline}",
        stroke_width=thickness,
        x=round(x - width / 2, 1),
        y=top,
        width=width,
        height=_BOX_HEIGHT,
        rx=2 if node.is_unit else 11,
    )
    heading, detail = label
    return [
        frame,
        tag("text", heading, x=x, y=top + 12, font_size=11),
        tag("text", detail, x=x, y=top + 23.5, font_size=9.5),
    ]
