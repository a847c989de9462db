"""A schematic field plan, as SVG that needs no style sheet."""

from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from html import escape
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Codes, Flags
from obswidgets.design.layout.partition import Partition, compact, wide
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.display.field.grid import positions
from obswidgets.display.markup import Html, tag
from obswidgets.display.palette import NEUTRAL
from obswidgets.errors import ObsError

MOST_PLOTS = 600

# The room for the plan, and other lengths, in pixels.
_ROOM = (860, 230)
_MARGIN = 5
_LETTER_WIDTH = 5.8
_LINE_HEIGHT = 11
# The plots of a small field grow by at most this factor to fill the room.
_MOST_GROWTH = 1.35
# A key spells out the levels of a factor that has no more than these.
_MOST_LEVELS_IN_KEY = 12


class _Plot(NamedTuple):
    """What no highlight changes: the attributes that place a plot's box, its name and its label."""

    place: str
    title: Html
    label: Html


def _in_written_order(terms: TermPartitions, name: str, rows: Codes) -> Partition:
    """A unit term on some rows, numbered as its formula reads: site:block keeps a site's blocks together."""
    codes = np.zeros(len(rows), np.intp)
    count = 1
    for factor in terms.design.terms.get(name, ()):
        levels = len(terms.layout.levels[factor])
        codes, keys = compact(wide(codes) * levels + terms.layout.codes(factor)[rows], count * levels)
        count = len(keys)
    return Partition.of(codes, count)


class FieldPlan:
    """The plots of a layout in standard order. Of a large trial, `rows` holds only the first units.

    `x` and `y` are the corner of each of those plots, and `width` and `height` a plot's size, in pixels.
    `room` is the width and height to fill. `shuffled` randomizes the plan: it is the plot that takes each
    plot's place.
    """

    def __init__(
        self,
        terms: TermPartitions,
        letters: Mapping[str, str],
        room: tuple[int, int] = _ROOM,
        shuffled: Codes | None = None,
    ) -> None:
        self.layout = terms.layout
        self.letters = letters
        units = list(terms.units.values())
        places = self._first_units(units)
        self.rows = places
        if shuffled is not None:
            self.rows = shuffled[places]
        self._largest_units = [unit for unit in units if self._is_largest(unit, units)]

        # A plot is as wide as its label, in one or two lines.
        longest = max(len(line) for label in self._labels for line in label)
        width = max(26.0, 8 + _LETTER_WIDTH * longest)
        height = 14.0 + 8 * len(self._labels[0])
        room_across = room[0] / width
        room_down = room[1] / height
        drawn_units = [_in_written_order(terms, name, places) for name in terms.units]
        x, y = positions(drawn_units, self._standard_order(places), room_across / room_down)

        spare_room = min(room_across / (x.max() + 1), room_down / (y.max() + 1))
        growth = max(1.0, min(_MOST_GROWTH, spare_room))
        self.width = float(width * growth)
        self.height = float(height * growth)
        self.x = _MARGIN + x * self.width
        self.y = _MARGIN + y * self.height

    @cached_property
    def size(self) -> tuple[int, int]:
        """The width and height of the drawing."""
        return round(self.x.max() + self.width + _MARGIN), round(self.y.max() + self.height + _MARGIN)

    def _first_units(self, units: list[Partition]) -> Codes:
        """The rows of as many of the largest units as can be drawn."""
        if self.layout.plots <= MOST_PLOTS:
            return np.arange(self.layout.plots)
        largest = min(units, key=lambda unit: unit.count)
        fitting = int(np.searchsorted(np.cumsum(largest.sizes), MOST_PLOTS, side="right"))
        if not fitting:
            raise ObsError(
                f"These units have more than {MOST_PLOTS} plots each: too many to draw. Use fewer levels."
            )
        return np.flatnonzero(largest.codes < fitting)

    def _is_largest(self, unit: Partition, units: list[Partition]) -> bool:
        return unit.count < self.layout.plots and all(other.refines(unit) for other in units)

    def _standard_order(self, rows: Codes) -> Codes:
        """Each plot's rank by its treatments, the last factor varying fastest."""
        factors = self.layout.design.treatment_factors
        fastest_first = [self.layout.codes(factor)[rows] for factor in reversed(factors)]
        return np.argsort(np.lexsort([rows, *fastest_first]))

    @cached_property
    def _short_levels(self) -> dict[str, list[str]]:
        """Each level as its factor's letter with the level itself, if a small number, or else its place."""
        short = {}
        for factor in self.layout.design.treatment_factors:
            levels = [str(level) for level in self.layout.levels[factor]]
            if not all(level.isdigit() and len(level) < 4 for level in levels):
                levels = [str(number) for number in range(1, len(levels) + 1)]
            short[factor] = [self.letters[factor] + level for level in levels]
        return short

    @cached_property
    def _labels(self) -> list[list[str]]:
        """Each plot's treatment, in two lines if there are several factors."""
        columns = []
        for factor, short in self._short_levels.items():
            columns.append([short[code] for code in self.layout.codes(factor)[self.rows].tolist()])
        if not columns:
            return [[""] for _ in self.rows]
        if len(columns) == 1:
            return [[level] for level in columns[0]]
        half = (len(columns) + 1) // 2
        return [[" ".join(levels[:half]), " ".join(levels[half:])] for levels in zip(*columns, strict=True)]

    @cached_property
    def _names(self) -> list[str]:
        codes = {factor: self.layout.codes(factor) for factor in self.layout.design.factors}
        return [self.layout.describe(codes, row) or f"plot {row + 1}" for row in self.rows.tolist()]

    @cached_property
    def _corners(self) -> list[tuple[float, float]]:
        """`x` and `y` as Python's own numbers, which are quicker to write."""
        return list(zip(self.x.tolist(), self.y.tolist(), strict=True))

    def _centred_text(self, plot: int, lines: list[str]) -> Html:
        left, top = self._corners[plot]
        x = left + self.width / 2
        first_y = top + self.height / 2 + 3.5 - _LINE_HEIGHT / 2 * (len(lines) - 1)
        texts = []
        for number, line in enumerate(lines):
            # Written out for speed: a plan has hundreds of labels.
            y = first_y + _LINE_HEIGHT * number
            texts.append(f'<text x="{x:.1f}" y="{y:.1f}">{escape(line)}</text>')
        return Html("".join(texts))

    @cached_property
    def _plots(self) -> dict[int, _Plot]:
        """The plots in reading order."""
        size = f'width="{self.width - 1.4:.1f}" height="{self.height - 1.4:.1f}"'
        plots = {}
        for plot in np.lexsort([self.x, self.y]).tolist():
            left, top = self._corners[plot]
            plots[plot] = _Plot(
                place=f'x="{left + 0.7:.1f}" y="{top + 0.7:.1f}" {size}',
                title=tag("title", self._names[plot]),
                label=self._centred_text(plot, self._labels[plot]),
            )
        return plots

    def key(self) -> str:
        """What the labels on the plots stand for."""
        sentences = []
        for factor, shorts in self._short_levels.items():
            letter = self.letters[factor]
            levels = [str(level) for level in self.layout.levels[factor]]
            renumbered = shorts != [letter + level for level in levels]
            if renumbered and len(levels) <= _MOST_LEVELS_IN_KEY:
                pairs = ", ".join(f"{short} = {level}" for short, level in zip(shorts, levels, strict=True))
                sentences.append(f"{letter} is {factor}: {pairs}.")
            elif letter != factor:
                sentences.append(f"{letter} is {factor}.")
        return " ".join(sentences)

    def _frames(self, unit: Partition, colour: str, thickness: float, margin: float = 0) -> Html:
        """A frame round each unit that is one patch of ground."""
        codes = unit.codes[self.rows]
        frames = []
        for group in np.unique(codes):
            members = codes == group
            left = self.x[members].min()
            right = self.x[members].max()
            top = self.y[members].min()
            bottom = self.y[members].max()
            inside = (self.x >= left) & (self.x <= right) & (self.y >= top) & (self.y <= bottom)
            if inside.sum() != members.sum():
                continue
            left -= margin
            top -= margin
            width = right - left + self.width + margin
            height = bottom - top + self.height + margin
            frames.append(f"M{left:.1f} {top:.1f}h{width:.1f}v{height:.1f}h{-width:.1f}z")
        return tag(
            "path",
            d="".join(frames),
            fill="none",
            stroke=colour,
            stroke_width=thickness,
            stroke_linejoin="round",
            pointer_events="none",
        )

    def _all_frames(self, unit: Partition | None, colour: str) -> list[Html]:
        """Thin frames round the largest units, and thick ones round the chosen kind."""
        frames = []
        for largest in self._largest_units:
            if unit is None or unit.count > largest.count:
                frames.append(self._frames(largest, NEUTRAL, thickness=0.6, margin=3))
        if unit is not None:
            frames.append(self._frames(unit, colour, thickness=1.6))
        return frames

    def _top_left_unit(self, unit: Partition) -> Flags:
        codes = unit.codes[self.rows]
        corner = np.argmin(self.x + self.y)
        in_unit: Flags = codes == codes[corner]
        return in_unit

    @property
    def _view_box(self) -> str:
        width, height = self.size
        return f"0 0 {width} {height}"

    def draw_frames(self, unit: Partition, colour: str) -> Html:
        """The frames round the groups of `unit`, as a layer to lay over the plan."""
        return tag(
            "svg", self._frames(unit, colour, thickness=1.6), viewBox=self._view_box, aria_hidden="true"
        )

    def draw(
        self,
        unit: Partition | None = None,
        colour: str = NEUTRAL,
        marks: Mapping[int, tuple[str, str]] | None = None,
        lost: Collection[int] = (),
        clickable: Callable[[int], Mapping[str, object]] | None = None,
        fits: bool = False,
    ) -> Html:
        """Frames the groups of `unit` and fills the first. `marks` gives some rows a label and a colour.

        A drawing that `fits` takes the size that a style sheet gives it.
        """
        width, height = self.size
        marks = marks or {}
        filled = np.zeros(len(self.rows), bool)
        if unit is not None and not marks:
            filled = self._top_left_unit(unit)
        drawn: list[Html] = []
        for plot, (place, title, label) in self._plots.items():
            row = int(self.rows[plot])
            fill = NEUTRAL
            opacity = 0.17
            if filled[plot]:
                fill = colour
                opacity = 0.4
            if row in lost:
                opacity = 0
                title = tag("title", self._names[plot], ": lost")
                label = self._centred_text(plot, ["✕"])
            elif row in marks:
                text, fill = marks[row]
                opacity = 0.45
                title = tag("title", self._names[plot], ": ", text)
                label = self._centred_text(plot, [text])
            box = Html(f'<rect {place} rx="2" fill="{fill}" fill-opacity="{opacity}"/>')
            button: dict[str, object] = {}
            if clickable:
                # The Tab key stops at the first plot, and the arrow keys reach the rest.
                button = {"role": "button", "tabindex": -1 if drawn else 0, **clickable(row)}
            drawn.append(tag("g", title, box, label, **button))
        return tag(
            "svg",
            drawn,
            self._all_frames(unit, colour),
            class_="ow-field",
            width=width,
            height=height,
            viewBox=self._view_box if fits else None,
            fill="currentColor",
            font_size=10,
            text_anchor="middle",
            role="group" if clickable else "img",
            aria_label=f"Field plan of {len(self.rows)} plots",
            data_arrows=bool(clickable),
        )
