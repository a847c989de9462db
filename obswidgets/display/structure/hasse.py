"""The Hasse diagram of the strata, as SVG that needs no style sheet."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from obswidgets.design.strata.strata import Stratum
from obswidgets.display.markup import Html, tag
from obswidgets.display.palette import NEUTRAL, stratum_colours

_LINE, _GAP, _LETTER = 12, 6, 5.2
_PAGE = "var(--ow-page, #fff)"


@dataclass
class _Node:
    name: str
    parents: tuple[str, ...]
    words: list[str]
    details: list[str]
    summary: str
    x: float = 0
    y: float = 0

    @property
    def width(self) -> float:
        return 10 + max(
            *(_LETTER * 1.08 * len(x) for x in self.words), *(_LETTER * 0.9 * len(x) for x in self.details), 0
        )

    @property
    def height(self) -> float:
        return 6 + _LINE * (len(self.words) + len(self.details))


def _wrapped(text: str, width: int) -> list[str]:
    """At most three lines, broken at spaces or after colons."""
    lines = textwrap.wrap(text.replace(":", ": "), width + text.count(":"), max_lines=3, placeholder="…")
    return [line.replace(": ", ":") for line in lines]


def _ranks(strata: Sequence[Stratum], words: Mapping[str, str]) -> list[list[_Node]]:
    depth: dict[str, int] = {}
    for stratum in strata:
        depth[stratum.name] = 1 + max((depth[p] for p in stratum.parents if p in depth), default=0)
    ranks = [[_Node("", (), ["mean, 1 df"], [], "")]]
    for level in range(1, max(depth.values(), default=0) + 1):
        here = [stratum for stratum in strata if depth[stratum.name] == level]
        width = 22 if len(here) == 1 else 12
        ranks.append([])
        for stratum in here:
            name, count = stratum.name, stratum.partition.count
            plain = words.get(name, name)
            details = [] if plain == name else _wrapped(name, width + 1)
            heading = f"{count:,} {plain}" if plain != name else f"{name} ({count:,})"
            parents = tuple(p for p in stratum.parents if p in depth) or ("",)
            above = " and ".join(words.get(p, p) for p in parents if p)
            summary = f"{heading}{f' within {above}' if above else ''}, {stratum.df:,} df"
            if details and len(details[-1]) + len(f", {stratum.df:,} df") <= width + 4:
                details[-1] += f", {stratum.df:,} df"
            else:
                details.append(f"{stratum.df:,} df")
            ranks[-1].append(_Node(name, parents, _wrapped(heading, width), details, summary))
    return ranks


def _place(ranks: list[list[_Node]]) -> tuple[float, float]:
    """Centre each rank, with nodes under their parents, and give the whole size."""
    widths = [sum(node.width + _GAP for node in rank) - _GAP for rank in ranks]
    placed: dict[str, float] = {}
    top = 2.0
    for rank, width in zip(ranks, widths, strict=True):
        rank.sort(key=lambda node: sum(placed[p] for p in node.parents) / (len(node.parents) or 1))
        left, height = 2 + (max(widths) - width) / 2, max(node.height for node in rank)
        for node in rank:
            node.x, node.y = left + node.width / 2, top + height / 2
            placed[node.name] = node.x
            left += node.width + _GAP
        top += height + 13
    return max(widths) + 4, top - 11


def _box(node: _Node, colour: str, chosen: bool) -> list[Html]:
    frame = {
        "x": round(node.x - node.width / 2, 1),
        "y": round(node.y - node.height / 2, 1),
        "width": round(node.width, 1),
        "height": node.height,
        "rx": 6,
    }
    tint = f"fill:color-mix(in srgb, {colour} {24 if chosen else 8}%, {_PAGE})"
    parts = [tag("rect", style=tint, stroke=colour, stroke_width=2.5 if chosen else 1, **frame)]
    for i, line in enumerate(node.words + node.details):
        y = round(node.y - node.height / 2 + _LINE * (i + 1), 1)
        size = 11 if i < len(node.words) and node.name else 10
        parts.append(tag("text", line, x=round(node.x, 1), y=y, font_size=size))
    return parts


def hasse(
    strata: Sequence[Stratum],
    words: Mapping[str, str] | None = None,
    chosen: str = "",
    clickable: Callable[[str], Mapping[str, Any]] | None = None,
) -> Html:
    """Strata with their units and df, coarsest on top. `clickable` gives a stratum's node its action."""
    ranks = _ranks(strata, words or {})
    width, height = _place(ranks)
    nodes = {node.name: node for rank in ranks for node in rank}
    depth = {node.name: i for i, rank in enumerate(ranks) for node in rank}
    colours = stratum_colours(stratum.name for stratum in strata)
    edges, boxes = [], []
    for node in nodes.values():
        for parent in (nodes[name] for name in node.parents):
            start, end = parent.y + parent.height / 2, node.y - node.height / 2
            # An edge that skips a rank bows out, so as not to seem to end at a node on its way.
            skips = depth[node.name] - depth[parent.name] > 1
            bend = (0 if node.x + parent.x < width else width) if skips else (node.x + parent.x) / 2
            edges.append(
                f"M{parent.x:.1f} {start:.1f}Q{bend:.1f} {(start + end) / 2:.1f} {node.x:.1f} {end:.1f}"
            )
        button: dict[str, Any] = {}
        if clickable and node.name:
            pressed = str(node.name == chosen).lower()
            button = {"role": "button", "tabindex": 0, "aria_label": node.summary, "aria_pressed": pressed}
            button |= clickable(node.name)
        box = _box(node, colours.get(node.name, NEUTRAL), bool(chosen) and node.name == chosen)
        boxes.append(tag("g", box, **button))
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
        aria_label="Strata: " + "; ".join(node.summary for node in nodes.values() if node.name),
    )
