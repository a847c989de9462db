"""The map of a randomized plan: numbered plots with their treatments."""

from collections.abc import Mapping
from html import escape

import numpy as np

from obswidgets.design.skeleton.notation import Notation
from obswidgets.display.field.map import Ground, picture
from obswidgets.display.markup import Html, tag
from obswidgets.display.palette import COLOURS, NEUTRAL, colour
from obswidgets.planning.randomization.plan import Plan

# The room for the map, and other lengths, in pixels.
_WIDTH = 860
_HEIGHT = 260
_LETTER_WIDTH = 6.0
_LINE_HEIGHT = 11
_CAPTION_HEIGHT = 14
# A factor with a longer level's name is labelled by letter and number.
_LONGEST_LABEL = 11


class TreatmentMap:
    """`ground` says where the plots lie, and `key` explains each label that is not a level's own name."""

    def __init__(self, plan: Plan) -> None:
        self._layout = plan.layout
        self._coloured = _coloured_factor(plan)
        self._labels: dict[str, list[str]] = {}
        self.key: list[str] = []
        self._choose_labels(Notation(plan.randomizer.terms).letters)

        lengths = [len(label) for labels in self._labels.values() for label in labels]
        self._plot_width = max(34.0, 10 + _LETTER_WIDTH * max(lengths, default=0))
        self._plot_height = 20.0 + _LINE_HEIGHT * max(1, len(self._labels))
        aspect = (_WIDTH / self._plot_width) / (_HEIGHT / self._plot_height)
        self.ground = Ground(plan.randomizer, aspect)
        self._x = 1 + self.ground.x * self._plot_width
        self._y = _CAPTION_HEIGHT + self.ground.y * self._plot_height

    def _choose_labels(self, letters: Mapping[str, str]) -> None:
        for factor in self._layout.design.treatment_factors:
            letter = letters[factor]
            names = [str(level) for level in self._layout.levels[factor]]
            numbers = [str(number) for number in range(1, len(names) + 1)]
            labels = [letter + number for number in numbers]
            if names == numbers:
                if letter != factor:
                    self.key.append(f"{letter} = {factor}")
            elif max(map(len, names)) <= _LONGEST_LABEL:
                labels = names
            else:
                self.key += [f"{label} = {name}" for label, name in zip(labels, names, strict=True)]
            self._labels[factor] = labels

    def draw(self) -> Html:
        """The map, as SVG."""
        plots = [self._plot(place, row) for place, row in enumerate(self.ground.rows)]
        width = self._x.max() + self._plot_width
        height = self._y.max() + self._plot_height
        label = f"Map of the {len(plots)} plots and their treatments"
        return picture(width, height, label, Html("".join(plots)), self._captions())

    def _plot(self, place: int, row: int) -> str:
        """A plot's box, number and labels, written out for speed."""
        x = self._x[place]
        y = self._y[place]
        fill = NEUTRAL
        if self._coloured is not None:
            fill = colour(self._layout.codes(self._coloured)[row])
        size = f'width="{self._plot_width - 1.5:.1f}" height="{self._plot_height - 1.5:.1f}"'
        small_print = 'font-size="8" text-anchor="start" opacity="0.75"'
        parts = [
            f'<rect x="{x:.1f}" y="{y:.1f}" {size} rx="2" fill="{fill}" fill-opacity="0.26"/>',
            f'<text x="{x + 3:.1f}" y="{y + 10:.1f}" {small_print}>{place + 1}</text>',
        ]
        middle = x + self._plot_width / 2
        for line, (factor, labels) in enumerate(self._labels.items()):
            label = escape(labels[self._layout.codes(factor)[row]])
            parts.append(f'<text x="{middle:.1f}" y="{y + 22 + _LINE_HEIGHT * line:.1f}">{label}</text>')
        return "".join(parts)

    def _captions(self) -> list[Html]:
        """The name of each of the largest units, if they are one factor's levels and hold all other units."""
        name, largest = next(iter(self.ground.units.items()))
        holds_all = all(unit.refines(largest) for unit in self.ground.units.values())
        if name not in self._layout.levels or largest.count == len(self.ground.rows) or not holds_all:
            return []
        _, first_places = np.unique(largest.codes, return_index=True)
        captions = []
        for place in first_places:
            code = self._layout.codes(name)[self.ground.rows[place]]
            text = f"{name} {self._layout.levels[name][code]}"
            corner = {"x": f"{self._x[place]:.1f}", "y": f"{self._y[place] - 3:.1f}"}
            captions.append(tag("text", text, **corner, text_anchor="start", font_weight=600))
        return captions


def _coloured_factor(plan: Plan) -> str | None:
    """The randomized factor on the largest units, if there is a colour for each of its levels."""
    randomizer = plan.randomizer

    def number_of_units(factor: str) -> int:
        levels = randomizer.layout.partition([factor])
        return min(units.count for units in randomizer.ground.values() if units.refines(levels))

    factor = min(randomizer.moving, key=number_of_units, default=None)
    if factor is None or len(plan.layout.levels[factor]) > len(COLOURS):
        return None
    return factor
