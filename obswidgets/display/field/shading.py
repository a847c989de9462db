"""A field plan's plots shaded by a value each: full size under the plan, or as a small map."""

import numpy as np

from obswidgets._typing import Floats
from obswidgets.display.field.map import MAP_SHADES, shade_path, shades_of
from obswidgets.display.field.plan import FieldPlan
from obswidgets.display.markup import Html, tag

# The plan's own boxes leave this gap between plots, in pixels.
_GAP = 1.4


class Shading:
    """Each plot is one thick stroke, and one path serves each shade: a page holds a dozen of these maps."""

    def __init__(self, plan: FieldPlan) -> None:
        self.plan = plan
        length = plan.width - _GAP
        lefts = (plan.x + _GAP / 2).tolist()
        middles = (plan.y + plan.height / 2).tolist()
        self._strokes = [f"M{x:.0f} {y:.0f}h{length:.0f}" for x, y in zip(lefts, middles, strict=True)]

    def draw(self, values: Floats, reach: float) -> Html:
        """`values` has an entry for each plot of the layout. A plot whose value is NaN is left bare."""
        drawn = values[self.plan.rows]
        present = np.flatnonzero(~np.isnan(drawn))
        shades = shades_of(drawn[present], reach, MAP_SHADES)
        strokes: dict[int, list[str]] = {}
        for plot, shade in zip(present.tolist(), shades.tolist(), strict=True):
            strokes.setdefault(shade, []).append(self._strokes[plot])
        paths = [shade_path("".join(strokes[shade]), shade, "stroke") for shade in sorted(strokes)]
        width, height = self.plan.size
        return tag(
            "svg",
            Html("".join(paths)),
            viewBox=f"0 0 {width} {height}",
            stroke_width=f"{self.plan.height - _GAP:.1f}",
            class_="ow-shading",
            aria_hidden="true",
        )
