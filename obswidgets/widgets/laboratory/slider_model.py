"""A design with a slider for each of its variances and effects. The laboratory and the planner share it."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from obswidgets import limits
from obswidgets._typing import Floats
from obswidgets.design.layout.layout import Layout
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.display.charts.distributions import round_up
from obswidgets.display.markup import Html, tag
from obswidgets.display.palette import NEUTRAL, stratum_colours
from obswidgets.errors import ObsError, require_choice
from obswidgets.planning.simulation.defaults import default_sizes, default_variances, pattern
from obswidgets.planning.simulation.truth import Truth, read_effects
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action

# Each moved slider's term and its place from 0 to 1, which still makes sense after the design changes.
Dials = tuple[tuple[str, float], ...]

_STEPS, _MOST_PLOTS = 80, 20_000


@dataclass(frozen=True)
class StartingValues:
    """Where the sliders begin. `scale` is the bottom error's variance, and `shapes` are given effects."""

    variances: Mapping[str, float] = field(default_factory=dict)
    sizes: Mapping[str, float] = field(default_factory=dict)
    shapes: Mapping[str, Any] = field(default_factory=dict)
    scale: float = 1.0


@dataclass(frozen=True, eq=False)
class SliderModel:
    layout: Layout
    words: Mapping[str, str] = field(default_factory=dict)
    observed: tuple[str, ...] = ()
    start: StartingValues = field(default_factory=StartingValues)
    quasi: str = "sum"
    df: str = "satterthwaite"

    @cached_property
    def terms(self) -> TermPartitions:
        cure = "Use fewer levels here, or call ow.simulate and ow.power."
        limits.require_within(self.layout.plots, _MOST_PLOTS, "plots for live sliders", cure)
        return TermPartitions(self.layout)

    @cached_property
    def skeleton(self) -> Skeleton:
        return Skeleton(self.terms, self.quasi)

    def pattern_on(self, terms: TermPartitions, name: str) -> Floats:
        """A term's effects at size 1. A given array serves for as long as it fits the levels."""
        if name in self.start.shapes:
            with suppress(ObsError):
                values = read_effects(terms, self.start.shapes[name])[name]
                if np.ptp(values):
                    return (values - values.mean()) / np.ptp(values)
        return pattern(terms, name)

    @cached_property
    def patterns(self) -> dict[str, Floats]:
        return {name: self.pattern_on(self.terms, name) for name in self.terms.fixed}

    @cached_property
    def initial(self) -> dict[str, float]:
        """Each random term's variance, the bottom error last, and then each fixed term's size."""
        terms, start = self.terms, self.start
        variances, sizes = default_variances(terms), default_sizes(terms)
        order = sorted(variances, key=lambda name: name == terms.bottom)
        return {n: start.variances.get(n, variances[n] * start.scale) for n in order} | {
            n: start.sizes.get(n, float(f"{size * start.scale**0.5:.2g}")) for n, size in sizes.items()
        }

    def top(self, name: str) -> float:
        usual = self.start.scale if name in self.terms.random else self.start.scale**0.5
        return round_up(max(4 * usual, 1.5 * self.initial[name]))

    def values(self, dials: Dials) -> dict[str, float]:
        moved = {name: min(max(at, 0.0), 1.0) * self.top(name) for name, at in dials if name in self.initial}
        values = self.initial | moved
        return values | {self.terms.bottom: values[self.terms.bottom] or self.top(self.terms.bottom) / _STEPS}

    def truth(self, dials: Dials) -> Truth:
        values = self.values(dials)
        return Truth(
            {name: values[name] for name in self.terms.random},
            {name: values[name] * shape for name, shape in self.patterns.items()},
        )

    def turned(self, dials: Dials, action: Action) -> Dials:
        require_choice("slider", action.key, self.initial)
        top = self.top(action.key)
        return tuple((dict(dials) | {action.key: action.number(action.key, 0, top * 1.000001) / top}).items())

    def name(self, term: str) -> str:
        """A term in plain words, where it has them."""
        return self.words.get(term, term)

    @cached_property
    def _colours(self) -> dict[str, str]:
        return stratum_colours(stratum.name for stratum in self.terms.strata)

    def colour(self, stratum: str) -> str:
        return self._colours.get(stratum, NEUTRAL)

    def sliders(self, action: str, dials: Dials, shown: Collection[str]) -> list[Html]:
        values, groups = self.values(dials), []

        def slider(name: str) -> Html:
            step, symbol = self.top(name) / _STEPS, self.skeleton.notation.symbol(name)
            label = [self.name(name), name in self.terms.random and [" ", tag("span", symbol)]]
            low = step if name == self.terms.bottom else 0
            return ui.slider(
                action, label, values[name], low, self.top(name), step, name, short(values[name])
            )

        for title, hint, names in (
            ("Variances", "", self.terms.random),
            ("Effects", "largest less smallest", self.terms.fixed),
        ):
            if own := [slider(name) for name in values if name in names and name in shown]:
                legend = tag("legend", title, hint and tag("span", f" ({hint})", class_="ow-quiet"))
                groups.append(tag("fieldset", legend, own, class_="ow-dials"))
        return groups

    def settings(self, dials: Dials, shown: Collection[str]) -> Html:
        """The sliders' values, for a page with no sliders."""
        values = self.values(dials)
        parts = [
            f"{title}: {', '.join(own)}."
            for title, names in (("Variances", self.terms.random), ("Sizes of effects", self.terms.fixed))
            if (own := [f"{self.name(n)} {short(values[n])}" for n in values if n in names and n in shown])
        ]
        return tag("p", " ".join(parts))


def short(value: float) -> str:
    return f"{float(f'{value:.4g}'):.10g}"
