"""The Hasse diagram of the strata, as SVG that needs no style sheet."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from obswidgets.design.strata.stratum import Stratum
from obswidgets.display.markup import Html, tag
from obswidgets.display.palette import NEUTRAL, stratum_colours

# Lengths in pixels.
_LINE_HEIGHT = 12
_LETTER_WIDTH = 5.2
_GAP_ACROSS = 6
_GAP_DOWN = 13
_MARGIN = 2
# The letters in a line of a node that has its rank to itself, and of one that shares it.
_LONG_LINE = 22
_SHORT_LINE = 12
# The grand mean is the node on top. It is no stratum, and has no name.
_MEAN = ""
_PAGE_COLOUR = "var(--ow-page, #fff)"


@dataclass
class _Node:
    """A box with lines of heading and of smaller detail. `x` and `y` are its centre."""

    name: str
    parents: tuple[str, ...]
    heading: list[str]
    details: list[str]
    summary: str
    rank: int
    x: float = 0
    y: float = 0

    @property
    def width(self) -> float:
        widths = [_LETTER_WIDTH * 1.08 * len(line) for line in self.heading]
        widths += [_LETTER_WIDTH * 0.9 * len(line) for line in self.details]
        return 10 + max(widths, default=0)

    @property
    def height(self) -> float:
        return 6 + _LINE_HEIGHT * (len(self.heading) + len(self.details))


def hasse(
    strata: Sequence[Stratum],
    words: Mapping[str, str] | None = None,
    chosen: str = "",
    clickable: Callable[[str], Mapping[str, object]] | None = None,
) -> Html:
    """Strata with their units and df, coarsest on top. `clickable` gives a stratum's node its action."""
    ranks = _ranks(strata, words or {})
    width, height = _place(ranks)
    nodes = {node.name: node for rank in ranks for node in rank}
    colours = stratum_colours(stratum.name for stratum in strata)
    edges = []
    boxes = []
    for node in nodes.values():
        edges += [_edge(nodes[parent], node, width) for parent in node.parents]
        is_stratum = node.name != _MEAN
        is_chosen = is_stratum and node.name == chosen
        button: dict[str, object] = {}
        if clickable and is_stratum:
            pressed = str(is_chosen).lower()
            button = {"role": "button", "tabindex": 0, "aria_label": node.summary, "aria_pressed": pressed}
            button |= clickable(node.name)
        boxes.append(tag("g", _box(node, colours.get(node.name, NEUTRAL), is_chosen), **button))
    summaries = [node.summary for node in nodes.values() if node.name != _MEAN]
    return tag(
        "svg",
        tag("path", d="".join(edges), fill="none", stroke=NEUTRAL),
        boxes,
        class_="ow-hasse",
        width=round(width),
        height=round(height),
        fill="currentColor",
        text_anchor="middle",
        role="group" if clickable else "img",
        aria_label="Strata: " + "; ".join(summaries),
    )


def _ranks(strata: Sequence[Stratum], words: Mapping[str, str]) -> list[list[_Node]]:
    """The nodes row by row. A stratum stands one row below the lowest of its parents."""
    rank_of: dict[str, int] = {}
    for stratum in strata:
        above = [rank_of[parent] for parent in stratum.parents if parent in rank_of]
        rank_of[stratum.name] = 1 + max(above, default=0)
    ranks = [[_Node(_MEAN, parents=(), heading=["mean, 1 df"], details=[], summary="", rank=0)]]
    for rank in range(1, max(rank_of.values(), default=0) + 1):
        members = [stratum for stratum in strata if rank_of[stratum.name] == rank]
        line_length = _LONG_LINE if len(members) == 1 else _SHORT_LINE
        ranks.append([_node(stratum, rank_of, words, line_length) for stratum in members])
    return ranks


def _node(stratum: Stratum, rank_of: Mapping[str, int], words: Mapping[str, str], line_length: int) -> _Node:
    name = stratum.name
    units = words.get(name, name)
    if units == name:
        heading = f"{name} ({stratum.partition.count:,})"
        details = []
    else:
        heading = f"{stratum.partition.count:,} {units}"
        details = _wrapped(name, line_length + 1)

    df = f"{stratum.df:,} df"
    if details and len(f"{details[-1]}, {df}") <= line_length + 4:
        details[-1] += f", {df}"
    else:
        details.append(df)

    parents = tuple(parent for parent in stratum.parents if parent in rank_of)
    if parents:
        outer_units = " and ".join(words.get(parent, parent) for parent in parents)
        summary = f"{heading} within {outer_units}, {df}"
    else:
        parents = (_MEAN,)
        summary = f"{heading}, {df}"
    return _Node(name, parents, _wrapped(heading, line_length), details, summary, rank_of[name])


def _wrapped(text: str, width: int) -> list[str]:
    """At most three lines, broken at spaces or after colons."""
    lines = textwrap.wrap(text.replace(":", ": "), width + text.count(":"), max_lines=3, placeholder="…")
    return [line.replace(": ", ":") for line in lines]


def _place(ranks: list[list[_Node]]) -> tuple[float, float]:
    """Centre each rank, with nodes under their parents, and give the whole width and height."""
    widths = [sum(node.width + _GAP_ACROSS for node in rank) - _GAP_ACROSS for rank in ranks]
    x_of: dict[str, float] = {}

    def middle_of_parents(node: _Node) -> float:
        return sum(x_of[parent] for parent in node.parents) / max(len(node.parents), 1)

    top: float = _MARGIN
    for rank, width in zip(ranks, widths, strict=True):
        rank.sort(key=middle_of_parents)
        left = _MARGIN + (max(widths) - width) / 2
        height = max(node.height for node in rank)
        for node in rank:
            node.x = left + node.width / 2
            node.y = top + height / 2
            x_of[node.name] = node.x
            left += node.width + _GAP_ACROSS
        top += height + _GAP_DOWN
    return max(widths) + 2 * _MARGIN, top - _GAP_DOWN + _MARGIN


def _edge(parent: _Node, child: _Node, diagram_width: float) -> str:
    start = parent.y + parent.height / 2
    end = child.y - child.height / 2
    bend = (child.x + parent.x) / 2
    if child.rank - parent.rank > 1:
        # An edge that skips a rank bows out to the nearer side, so as not to seem to end on its way.
        bend = 0 if bend < diagram_width / 2 else diagram_width
    return f"M{parent.x:.1f} {start:.1f}Q{bend:.1f} {(start + end) / 2:.1f} {child.x:.1f} {end:.1f}"


def _box(node: _Node, colour: str, is_chosen: bool) -> list[Html]:
    tint = 8
    thickness: float = 1
    if is_chosen:
        tint = 24
        thickness = 2.5
    top = node.y - node.height / 2
    frame = tag(
        "rect",
        style=f"fill:color-mix(in srgb, {colour} {tint}%, {_PAGE_COLOUR})",
        stroke=colour,
        stroke_width=thickness,
        x=round(node.x - node.width / 2, 1),
        y=round(top, 1),
        width=round(node.width, 1),
        height=node.height,
        rx=6,
    )
    parts = [frame]
    for number, line in enumerate(node.heading + node.details, 1):
        is_large = node.name != _MEAN and number <= len(node.heading)
        y = round(top + _LINE_HEIGHT * number, 1)
        parts.append(tag("text", line, x=round(node.x, 1), y=y, font_size=11 if is_large else 10))
    return parts
