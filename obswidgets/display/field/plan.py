"""A schematic field plan, as SVG that needs no style sheet."""

from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from html import escape
from typing import Any

import numpy as np

from obswidgets._typing import Codes
from obswidgets.design.layout.partition import Partition, compact
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.display.field.grid import positions
from obswidgets.display.markup import Html, tag
from obswidgets.display.palette import NEUTRAL
from obswidgets.errors import ObsError

MOST_PLOTS = 600
_WIDTH, _HEIGHT = 860, 230


def _in_written_order(terms: TermPartitions, name: str, rows: Codes) -> Partition:
    """A unit term on some rows, numbered as its formula reads: site:block keeps a site's blocks together."""
    codes, count = np.zeros(len(rows), np.intp), 1
    for factor in terms.design.terms.get(name, ()):
        levels = len(terms.layout.levels[factor])
        codes, keys = compact(codes * levels + terms.layout.codes(factor)[rows], count * levels)
        count = len(keys)
    return Partition.of(codes, count)


class FieldPlan:
    """The plots of a layout in standard order. Of a large trial, `rows` holds only the first units."""

    def __init__(self, terms: TermPartitions, letters: Mapping[str, str]) -> None:
        layout, units = terms.layout, list(terms.units.values())
        self.layout, self.letters = layout, letters
        self.rows = self._first_units(units)
        self._largest = [u for u in units if u.count < layout.plots and all(v.refines(u) for v in units)]
        factors = layout.design.treatment_factors
        keys = [self.rows, *(layout.codes(factor)[self.rows] for factor in reversed(factors))]
        order = np.argsort(np.lexsort(keys))
        # A plot is as wide as its label, in one or two lines.
        self._lines = 1 if len(factors) < 2 else 2
        longest = max(len(line) for row in self._labels for line in row)
        width, height = max(26.0, 8 + 5.8 * longest), 14.0 + 8 * self._lines
        x, y = positions(
            [_in_written_order(terms, name, self.rows) for name in terms.units],
            order,
            _WIDTH / width / (_HEIGHT / height),
        )
        grow = max(1.0, min(1.35, _WIDTH / width / (x.max() + 1), _HEIGHT / height / (y.max() + 1)))
        self.width, self.height = width * grow, height * grow
        self.x, self.y = 5 + x * self.width, 5 + y * self.height

    def _first_units(self, units: list[Partition]) -> Codes:
        if self.layout.plots <= MOST_PLOTS:
            return np.arange(self.layout.plots)
        top = min(units, key=lambda unit: unit.count)
        fitting = int(np.searchsorted(np.cumsum(top.sizes), MOST_PLOTS, side="right"))
        if not fitting:
            raise ObsError(
                f"These units have more than {MOST_PLOTS} plots each: too many to draw. Use fewer levels."
            )
        return np.flatnonzero(top.codes < fitting)

    @cached_property
    def _tags(self) -> dict[str, list[str]]:
        """Each level as its factor's letter with the level itself, if a small number, or else its place."""
        tags = {}
        for factor in self.layout.design.treatment_factors:
            levels = list(map(str, self.layout.levels[factor]))
            own = all(level.isdigit() and len(level) < 4 for level in levels)
            tags[factor] = [f"{self.letters[factor]}{x if own else i + 1}" for i, x in enumerate(levels)]
        return tags

    @cached_property
    def _labels(self) -> list[list[str]]:
        factors = self.layout.design.treatment_factors
        half = (len(factors) + 1) // 2
        columns = [[self._tags[f][code] for code in self.layout.codes(f)[self.rows]] for f in factors]
        rows = zip(*columns, strict=True) if columns else [()] * len(self.rows)
        return [[" ".join(row[:half]), " ".join(row[half:])][: self._lines] for row in rows]

    @cached_property
    def _names(self) -> list[str]:
        codes = {factor: self.layout.codes(factor) for factor in self.layout.design.factors}
        return [self.layout.describe(codes, row) or f"plot {row + 1}" for row in self.rows]

    def _label(self, i: int, lines: list[str]) -> Html:
        x, y = self.x[i] + self.width / 2, self.y[i] + self.height / 2 + 3.5 - 5.5 * (len(lines) - 1)
        # Written out for speed: a plan has hundreds of labels.
        texts = (
            f'<text x="{x:.1f}" y="{y + 11 * k:.1f}">{escape(line)}</text>' for k, line in enumerate(lines)
        )
        return Html("".join(texts))

    @cached_property
    def _plots(self) -> dict[int, tuple[str, Html, Html]]:
        """What no highlight changes, in reading order: each plot's place, its name and its label."""
        size = f'width="{self.width - 1.4:.1f}" height="{self.height - 1.4:.1f}"'
        return {
            i: (
                f'x="{self.x[i] + 0.7:.1f}" y="{self.y[i] + 0.7:.1f}" {size}',
                tag("title", self._names[i]),
                self._label(i, self._labels[i]),
            )
            for i in np.lexsort([self.x, self.y]).tolist()
        }

    def key(self) -> str:
        """What the labels on the plots stand for."""
        parts = []
        for factor, tags in self._tags.items():
            letter, levels = self.letters[factor], list(map(str, self.layout.levels[factor]))
            if tags != [letter + level for level in levels] and len(levels) <= 12:
                pairs = ", ".join(f"{short} = {level}" for short, level in zip(tags, levels, strict=True))
                parts.append(f"{letter} is {factor}: {pairs}.")
            elif letter != factor:
                parts.append(f"{letter} is {factor}.")
        return " ".join(parts)

    def _outlines(self, unit: Partition, colour: str, margin: float = 0) -> list[Html]:
        """A frame round each unit that is one patch of ground."""
        codes, frames = unit.codes[self.rows], []
        for group in np.unique(codes):
            own = codes == group
            left, right, top, low = self.x[own].min(), self.x[own].max(), self.y[own].min(), self.y[own].max()
            inside = (self.x >= left) & (self.x <= right) & (self.y >= top) & (self.y <= low)
            if inside.sum() == own.sum():
                left, top = left - margin, top - margin
                width, height = right - left + self.width + margin, low - top + self.height + margin
                frames.append(f"M{left:.1f} {top:.1f}h{width:.1f}v{height:.1f}h{-width:.1f}z")
        line = {
            "stroke": colour,
            "stroke_width": 0.6 if margin else 1.6,
            "stroke_linejoin": "round",
            "pointer_events": "none",
        }
        return [tag("path", d="".join(frames), fill="none", **line)]

    def draw(
        self,
        unit: Partition | None = None,
        colour: str = NEUTRAL,
        marks: Mapping[int, tuple[str, str]] | None = None,
        lost: Collection[int] = (),
        clickable: Callable[[int], Mapping[str, Any]] | None = None,
    ) -> Html:
        """Frames the groups of `unit` and fills the first. `marks` gives some rows a label and a colour."""
        marks = marks or {}
        first = np.zeros(len(self.rows), bool)
        if unit is not None and not marks:
            first = unit.codes[self.rows] == unit.codes[self.rows[np.argmin(self.x + self.y)]]
        plots: list[Html] = []
        for i, (place, title, label) in self._plots.items():
            row = int(self.rows[i])
            fill, opacity = (colour, 0.4) if first[i] else (NEUTRAL, 0.17)
            if row in lost:
                title, label, opacity = tag("title", self._names[i], ": lost"), self._label(i, ["✕"]), 0
            elif row in marks:
                text, fill, opacity = *marks[row], 0.45
                title, label = tag("title", self._names[i], ": ", text), self._label(i, [text])
            box = Html(f'<rect {place} rx="2" fill="{fill}" fill-opacity="{opacity}"/>')
            button = {"role": "button", "tabindex": -1 if plots else 0, **clickable(row)} if clickable else {}
            plots.append(tag("g", title, box, label, **button))
        return tag(
            "svg",
            plots,
            [self._outlines(top, NEUTRAL, 3) for top in self._largest if not unit or unit.count > top.count],
            unit is not None and self._outlines(unit, colour),
            class_="ow-field",
            width=round(self.x.max() + self.width + 5),
            height=round(self.y.max() + self.height + 5),
            fill="currentColor",
            font_size=10,
            text_anchor="middle",
            role="group" if clickable else "img",
            aria_label=f"Field plan of {len(self.rows)} plots",
            data_arrows=bool(clickable),
        )
