"""One design at several sizes, and the search for the least size that gives a wanted power."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from obswidgets.design.catalogue.lookup import resolve_layout
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout.assignment import count_step, with_count
from obswidgets.design.layout.layout import Layout
from obswidgets.design.skeleton.lines import Line
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import Design
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import listing, require_choice
from obswidgets.planning.arguments import as_recipe
from obswidgets.progress import steps

# A line's stratum and source, which stay the same at every size while its place may not.
LineKey = tuple[str, str]
# The power of the line at a place in a skeleton.
PowerAt = Callable[[Skeleton, int], float]

# A search stops here: well beyond any field, and still quick.
_MOST_COUNT = 1_000
_MOST_PLOTS = 200_000
_MOST_COPIED_PLOTS = 5_000


class Needed(NamedTuple):
    """The least number of what is varied that reaches a wanted power, and the plots that it takes."""

    number: int
    plots: int


def line_key(line: Line) -> LineKey:
    return line.stratum, line.source


class Replication:
    """A design with more or less of one thing.

    Attributes
    ----------
    vary : str
        That thing: a factor, "replicates", or "copies" of a layout that counts alone do not fix.
    choices : list of str
        What `vary` could be, the usual one first.
    words : str
        What a count of it counts, such as "blocks".
    count, fewest, most : int
        Its count in the design as given, and the range of a search.
    step : int
        What its count must be a multiple of, for the treatments on it to fit.
    """

    def __init__(
        self,
        design: Design | Recipe | str,
        levels: Mapping[str, int] | pd.DataFrame | None,
        replicates: int | None = None,
        vary: str | None = None,
        quasi: str = "sum",
    ) -> None:
        self._design = design
        self._levels = levels
        self._replicates = replicates
        self._quasi = quasi
        self._base = resolve_layout(design, levels, replicates)
        self._recipe = as_recipe(design)
        self._skeletons: dict[int, Skeleton] = {}

        self.choices = self._choices()
        if vary is None:
            vary = self.choices[0]
        require_choice("vary", vary, dict.fromkeys([*self.choices, "copies"]))
        self.vary = vary
        self.words = self.describe(vary)
        self.varies_factor = self._is_factor(vary)

        self.count = 1
        self.fewest = 1
        self.step = 1
        if self.varies_factor:
            self.count = len(self._base.levels[vary])
            self.step = count_step(self._base.design, self._counts, vary)
            self.fewest = max(2, self.step)
        elif vary == "replicates":
            self.count = plots_per_cell(self._base)
        self._plots_each = self._base.plots // self.count

        most_plots = _MOST_COPIED_PLOTS if vary == "copies" else _MOST_PLOTS
        affordable = min(_MOST_COUNT, most_plots // self._plots_each)
        self.most = self.fitting(max(self.count, 2, affordable))

    @property
    def _counts(self) -> dict[str, int]:
        return {factor: len(labels) for factor, labels in self._base.levels.items()}

    def fitting(self, count: int) -> int:
        """The largest count up to this one that the treatments fit."""
        return max(self.fewest, count - count % self.step)

    def _choices(self) -> list[str]:
        """A user's own layout, or one that is constructed, can only be copied."""
        if isinstance(self._levels, pd.DataFrame) or self._recipe.build:
            return ["copies"]
        design = self._base.design
        random_factors = [factor for factor in design.treatment_factors if design.is_random(factor)]
        units = [factor for factor in design.unit_factors if factor != design.repeated]
        return [*units, "replicates", *random_factors]

    def _is_factor(self, vary: str) -> bool:
        return vary in self._base.design.factors and vary in self.choices

    def describe(self, vary: str) -> str:
        """What a count of it counts, such as "casks per batch"."""
        if not self._is_factor(vary):
            if vary == "copies":
                return "copies of the layout"
            return vary
        design = self._base.design
        things = self._recipe.words.get(design.own_term(vary), f"levels of {vary}")
        parents = design.nesting[vary]
        if parents:
            return f"{things} per {listing(parents)}"
        return things

    def layout(self, count: int, replicates: int | None = None) -> Layout:
        """The layout with this count of what is varied."""
        if self.varies_factor:
            counts = with_count(self._base.design, self._counts, self.vary, count)
            return resolve_layout(self._design, counts, replicates or self._replicates)
        if self.vary == "replicates":
            return resolve_layout(self._design, self._levels, count)
        return _copies(self._base, count)

    def skeleton(self, count: int) -> Skeleton:
        if count not in self._skeletons:
            self._skeletons[count] = Skeleton(TermPartitions(self.layout(count)), self._quasi)
        return self._skeletons[count]

    def renews(self, name: str) -> bool:
        """Whether a term is one of units, whose given effects do not carry over to another size."""
        design = self._base.design
        return any(factor in design.unit_factors for factor in design.terms.get(name, [name]))

    def power(self, line: Line, count: int, power_at: PowerAt) -> float | None:
        """A line's power at another size, or None if the table there has no such line."""
        skeleton = self.skeleton(count)
        for place, other in enumerate(skeleton.lines):
            if line_key(other) == line_key(line):
                return power_at(skeleton, place)
        return None

    def least(self, lines: Sequence[Line], target: float, power_at: PowerAt) -> dict[LineKey, Needed]:
        """What each of these lines needs to reach the target. Those that cannot reach it are left out."""
        needed = {}
        for line in steps(lines, "Finding the least replication", len(lines)):
            count = self._least_count(line, target, power_at)
            if count is not None:
                needed[line_key(line)] = Needed(count, self.skeleton(count).layout.plots)
        return needed

    def _least_count(self, line: Line, target: float, power_at: PowerAt) -> int | None:
        """Double the count until it is enough, and then halve the gap to the last that was not."""

        def reaches_target(count: int) -> bool:
            power = self.power(line, count, power_at)
            return power is not None and power >= target

        too_few = self.fewest - self.step
        enough = self.fewest
        while not reaches_target(enough):
            if enough >= self.most:
                return None
            too_few = enough
            enough = min(2 * enough, self.most)
        while enough - too_few > self.step:
            middle = self.fitting((too_few + enough) // 2)
            if reaches_target(middle):
                enough = middle
            else:
                too_few = middle
        return enough


def plots_per_cell(layout: Layout) -> int:
    """The replicates: how many plots share each combination of all the factors."""
    return layout.plots // layout.partition(layout.design.factors).count


def _copies(layout: Layout, count: int) -> Layout:
    """The whole layout several times over, each time on new units."""
    design = layout.design
    copy_of_plot = np.repeat(np.arange(count), layout.plots)
    codes = {factor: np.tile(layout.codes(factor), count) for factor in design.factors}
    levels = dict(layout.levels)
    for factor in design.unit_factors:
        # Units within other units are new as soon as those are.
        is_outermost = not set(design.nesting[factor]) & set(design.unit_factors)
        if is_outermost and count > 1:
            in_each_copy = len(levels[factor])
            codes[factor] = codes[factor] + copy_of_plot * in_each_copy
            levels[factor] = np.arange(1, count * in_each_copy + 1)
    covariates = {name: np.tile(values, count) for name, values in layout.covariates.items()}
    return Layout(design, count * layout.plots, levels, codes, covariates)
