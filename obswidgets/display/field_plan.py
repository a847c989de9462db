"""A schematic field plan, as SVG that needs no style sheet."""

from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from obswidgets.design.partition import Codes, Partition, compact
from obswidgets.design.strata import Terms
from obswidgets.display.field_grid import positions
from obswidgets.display.markup import Html, tag
from obswidgets.display.palette import NEUTRAL
from obswidgets.errors import ObsError

MOST_PLOTS = 600
_WIDTH, _HEIGHT = 860, 230


def _part(partition: Partition, rows: Codes) -> Partition:
    codes, keys = compact(partition.codes[rows], partition.count)
    return Partition.of(codes, len(keys))


class FieldPlan:
    """The plots of a layout in standard order. Of a large trial, `rows` holds only the first units."""

    def __init__(self, terms: Terms, letters: Mapping[str, str]) -> None:
        layout, units = terms.layout, list(terms.units.values())
        self.layout, self.letters = layout, letters
        self.rows = self._first_units(units)
        factors = layout.design.treatment_factors
        keys = [self.rows, *(layout.codes(factor)[self.rows] for factor in reversed(factors))]
        order = np.argsort(np.lexsort(keys))
        # A plot is as wide as its label, in one or two lines.
        self._lines = 1 if len(factors) < 2 else 2
        longest = max(len(line) for row in self._labels for line in row)
        width, height = max(26.0, 8 + 5.8 * longest), 14.0 + 8 * self._lines
        x, y = positions([_part(u, self.rows) for u in units], order, _WIDTH / width / (_HEIGHT / height))
        grow = max(1.0, min(1.35, _WIDTH / width / (x.max() + 1), _HEIGHT / height / (y.max() + 1)))
        self.width, self.height = width * grow, height * grow
        self.x, self.y = 3 + x * self.width, 3 + y * self.height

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
    def _labels(self) -> list[list[str]]:
        factors = self.layout.design.treatment_factors
        half = (len(factors) + 1) // 2
        columns = [
            [f"{self.letters[f]}{code + 1}" for code in self.layout.codes(f)[self.rows]] for f in factors
        ]
        rows = zip(*columns, strict=True) if columns else [()] * len(self.rows)
        return [[" ".join(row[:half]), " ".join(row[half:])][: self._lines] for row in rows]

    @cached_property
    def _names(self) -> list[str]:
        codes = {factor: self.layout.codes(factor) for factor in self.layout.design.factors}
        return [self.layout.describe(codes, row) or f"plot {row + 1}" for row in self.rows]

    def key(self) -> str:
        """What the labels on the plots stand for, where that is more than a level's number."""
        parts = []
        for factor in self.layout.design.treatment_factors:
            letter, levels = self.letters[factor], list(map(str, self.layout.levels[factor]))
            if levels == [str(i + 1) for i in range(len(levels))] or len(levels) > 12:
                parts.append(f"{letter}1 to {letter}{len(levels)}: {factor}.")
            else:
                parts.append(
                    f"{factor}: {', '.join(f'{letter}{i + 1} = {x}' for i, x in enumerate(levels))}."
                )
        return " ".join(parts)

    def _outlines(self, unit: Partition, colour: str) -> list[Html]:
        """A frame round each unit that is one patch of ground."""
        codes, frames = unit.codes[self.rows], []
        for group in np.unique(codes):
            own = codes == group
            left, right, top, low = self.x[own].min(), self.x[own].max(), self.y[own].min(), self.y[own].max()
            inside = (self.x >= left) & (self.x <= right) & (self.y >= top) & (self.y <= low)
            if inside.sum() == own.sum():
                width, height = right - left + self.width, low - top + self.height
                frames.append(f"M{left:.1f} {top:.1f}h{width:.1f}v{height:.1f}h{-width:.1f}z")
        line = {"stroke": colour, "stroke_width": 1.6, "stroke_linejoin": "round", "pointer_events": "none"}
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
        for i in np.lexsort([self.x, self.y]):
            row, x, y = int(self.rows[i]), self.x[i], self.y[i]
            lines, name = self._labels[i], self._names[i]
            fill, opacity = (colour, 0.4) if first[i] else (NEUTRAL, 0.13)
            if row in marks:
                lines, fill, opacity, name = [marks[row][0]], marks[row][1], 0.45, f"{name}: {marks[row][0]}"
            if row in lost:
                lines, opacity, name = ["✕"], 0, f"{name}: lost"
            box = (
                f'<rect x="{x + 0.7:.1f}" y="{y + 0.7:.1f}" width="{self.width - 1.4:.1f}" '
                f'height="{self.height - 1.4:.1f}" rx="2" fill="{fill}" fill-opacity="{opacity}"/>'
            )
            middle = y + self.height / 2 + 3.5 - 5.5 * (len(lines) - 1)
            texts = [
                tag("text", line, x=f"{x + self.width / 2:.1f}", y=f"{middle + 11 * k:.1f}")
                for k, line in enumerate(lines)
            ]
            button = {"role": "button", "tabindex": -1 if plots else 0, **clickable(row)} if clickable else {}
            plots.append(tag("g", tag("title", name), Html(box), texts, **button))
        return tag(
            "svg",
            plots,
            unit is not None and self._outlines(unit, colour),
            class_="ow-field",
            width=round(self.x.max() + self.width + 3),
            height=round(self.y.max() + self.height + 3),
            fill="currentColor",
            font_size=10,
            text_anchor="middle",
            role="group" if clickable else "img",
            aria_label=f"Field plan of {len(self.rows)} plots",
            data_arrows=bool(clickable),
        )
