"""A design with a slider for each of its variances and effects. The laboratory and the planner share it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from obswidgets import limits
from obswidgets._typing import Floats
from obswidgets.design.layout.layout import Layout
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.display.charts.distributions import round_up
from obswidgets.display.palette import NEUTRAL, stratum_colours
from obswidgets.errors import ObsError, require_choice
from obswidgets.notes import Cure
from obswidgets.planning.simulation.components import bottom_last
from obswidgets.planning.simulation.defaults import default_sizes, default_variances, level_pattern, pattern
from obswidgets.planning.simulation.effects import read_effects
from obswidgets.planning.simulation.truth import Truth
from obswidgets.widgets.laboratory.result_tables import significant
from obswidgets.widgets.shared.actions import Action

# Each moved slider's term and its place from 0 to 1, which still makes sense after the design changes.
# A typed value may lie beyond 1.
SliderPositions = tuple[tuple[str, float], ...]

_STEPS = 80
_MOST_PLOTS = 20_000
# A typed value may be so many times the top of its slider.
_FURTHEST = 1e6


@dataclass(frozen=True)
class StartingValues:
    """Where the sliders begin.

    `shapes` holds, for each term whose effects were given as an array, that entry of `effects`. `scale` is
    the bottom error's variance.
    """

    variances: Mapping[str, float] = field(default_factory=dict)
    sizes: Mapping[str, float] = field(default_factory=dict)
    shapes: Mapping[str, object] = field(default_factory=dict)
    scale: float = 1.0


@dataclass(frozen=True, eq=False)
class SliderModel:
    """What turns the sliders' positions into a truth on one layout.

    A random term's slider sets its variance. A fixed term's sets its size: its largest effect less its
    smallest.
    """

    layout: Layout
    words: Mapping[str, str] = field(default_factory=dict)
    observed: tuple[str, ...] = ()
    start: StartingValues = field(default_factory=StartingValues)
    quasi: str = "sum"
    df: str = "satterthwaite"

    @cached_property
    def terms(self) -> TermPartitions:
        cure = Cure("Use fewer levels here, or call ow.simulate and ow.power.", app="Use fewer levels.")
        limits.require_within(self.layout.plots, _MOST_PLOTS, "plots for live sliders", cure)
        return TermPartitions(self.layout)

    @cached_property
    def skeleton(self) -> Skeleton:
        return Skeleton(self.terms, self.quasi)

    def pattern_on(self, terms: TermPartitions, name: str) -> Floats:
        """A term's effects at size 1. A given array serves for as long as it fits the levels."""
        if name in self.start.shapes:
            with suppress(ObsError):
                effects = read_effects(terms, self.start.shapes[name])[name]
                size = np.ptp(effects)
                if size:
                    scaled: Floats = (effects - effects.mean()) / size
                    return scaled
        if not terms.structure:
            return level_pattern(terms, name)
        return pattern(terms, name)

    @cached_property
    def _patterns(self) -> dict[str, Floats]:
        return {name: self.pattern_on(self.terms, name) for name in self.terms.fixed}

    def _unit(self, name: str) -> float:
        """The bottom error on a slider's own scale: as a variance, or as a standard deviation."""
        if name in self.terms.random:
            return self.start.scale
        return float(self.start.scale**0.5)

    @cached_property
    def initial(self) -> dict[str, float]:
        """Each random term's variance, the bottom error last, and then each fixed term's size."""
        values = {}
        variances = default_variances(self.terms)
        for name in bottom_last(self.terms):
            values[name] = self.start.variances.get(name, variances[name] * self._unit(name))
        for name, size in default_sizes(self.terms).items():
            values[name] = self.start.sizes.get(name, significant(size * self._unit(name), 2))
        return values

    def top(self, name: str) -> float:
        """A slider's highest value: a round number that leaves room above where it starts."""
        return round_up(max(4 * self._unit(name), 1.5 * self.initial[name]))

    def step(self, name: str) -> float:
        return self.top(name) / _STEPS

    def values(self, positions: SliderPositions) -> dict[str, float]:
        """Every slider's value."""
        values = dict(self.initial)
        for name, position in positions:
            if name in values:
                values[name] = min(max(position, 0.0), _FURTHEST) * self.top(name)
        # With no bottom error there would be no F ratios.
        bottom = self.terms.bottom
        if not values[bottom]:
            values[bottom] = self.step(bottom)
        return values

    def variances(self, values: Mapping[str, float]) -> dict[str, float]:
        """The random terms' part of the sliders' values."""
        return {name: values[name] for name in self.terms.random}

    def truth(self, positions: SliderPositions) -> Truth:
        values = self.values(positions)
        effects = {name: values[name] * shape for name, shape in self._patterns.items()}
        return Truth(self.variances(values), effects)

    def moved(self, positions: SliderPositions, action: Action) -> SliderPositions:
        """The positions after the user has moved one slider, or typed its value."""
        name = action.key
        require_choice("slider", name, self.initial)
        top = self.top(name)
        value = action.number(name, 0, top * _FURTHEST)
        by_name = dict(positions)
        by_name[name] = value / top
        return tuple(by_name.items())

    def name(self, term: str) -> str:
        """A term in plain words, where it has them."""
        return self.words.get(term, term)

    @cached_property
    def _colours(self) -> dict[str, str]:
        return stratum_colours(stratum.name for stratum in self.terms.strata)

    def colour(self, stratum: str) -> str:
        return self._colours.get(stratum, NEUTRAL)
