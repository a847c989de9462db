"""One design at several sizes."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from obswidgets.design.catalogue.entries import designs, resolve_layout
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout.layout import Layout
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import Design
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.errors import listing, require_choice
from obswidgets.progress import steps

Key = tuple[str, str]

# A search stops here: well beyond any field, and still quick.
_MOST_COUNT, _MOST_PLOTS, _MOST_COPIED_PLOTS = 1_000, 200_000, 5_000


def copies(layout: Layout, count: int) -> Layout:
    """The whole layout several times over, each time on new units."""
    design, copy = layout.design, np.repeat(np.arange(count), layout.plots)
    codes = {factor: np.tile(layout.codes(factor), count) for factor in design.factors}
    levels = dict(layout.levels)
    for factor in design.unit_factors if count > 1 else ():
        if not set(design.nesting[factor]) & set(design.unit_factors):
            codes[factor] = codes[factor] + copy * len(levels[factor])
            levels[factor] = np.arange(1, count * len(levels[factor]) + 1)
    covariates = {name: np.tile(values, count) for name, values in layout.covariates.items()}
    return Layout(design, count * layout.plots, levels, codes, covariates)


class Replication:
    """`vary` is a factor, "replicates", or "copies" of a layout that counts alone do not fix."""

    def __init__(
        self,
        design: Design | Recipe | str,
        levels: Mapping[str, int] | pd.DataFrame | None,
        replicates: int | None = None,
        vary: str | None = None,
        quasi: str = "sum",
    ) -> None:
        self._skeletons: dict[int, Skeleton] = {}
        self.quasi = quasi
        self.design, self.levels, self.replicates = design, levels, replicates
        self.base = resolve_layout(design, levels, replicates)
        recipe, spec = designs[design] if isinstance(design, str) else design, self.base.design
        self.choices = ["copies"]
        if not isinstance(levels, pd.DataFrame) and not (isinstance(recipe, Recipe) and recipe.build):
            random = [factor for factor in spec.treatment_factors if spec.is_random(factor)]
            self.choices = [*spec.unit_factors, "replicates", *random]
        self.vary = self.choices[0] if vary is None else vary
        require_choice("vary", self.vary, dict.fromkeys([*self.choices, "copies"]))
        self.is_factor = self.vary in spec.factors and self.vary in self.choices
        self._unit_words = recipe.words if isinstance(recipe, Recipe) else {}
        self.words, self.count = self.describe(self.vary), 1
        if self.is_factor:
            self.count = len(self.base.levels[self.vary])
        elif self.vary == "replicates":
            self.count = self.base.plots // self.base.partition(spec.factors).count
        self.fewest, self.step = 2 if self.is_factor else 1, self.base.plots // self.count
        room = _MOST_COPIED_PLOTS if self.vary == "copies" else _MOST_PLOTS
        self.most = max(self.count, 2, min(_MOST_COUNT, room // self.step))

    def describe(self, vary: str) -> str:
        """What a count of it counts, such as "casks per batch"."""
        design = self.base.design
        if vary not in design.factors or vary not in self.choices:
            return "copies of the layout" if vary == "copies" else vary
        things = self._unit_words.get(design.own_term(vary), f"levels of {vary}")
        return f"{things} per {listing(parents)}" if (parents := design.nesting[vary]) else things

    def at(self, count: int, replicates: int | None = None) -> Layout:
        if self.is_factor:
            counts = {**dict(self.levels or {}), self.vary: count}
            return resolve_layout(self.design, counts, replicates or self.replicates)
        if self.vary == "replicates":
            return resolve_layout(self.design, self.levels, count)
        return copies(self.base, count)

    def skeleton(self, count: int) -> Skeleton:
        if count not in self._skeletons:
            self._skeletons[count] = Skeleton(TermPartitions(self.at(count)), self.quasi)
        return self._skeletons[count]

    def renews(self, name: str) -> bool:
        """Whether a term is one of units, whose given effects do not carry over to another size."""
        design = self.base.design
        return any(factor in design.unit_factors for factor in design.terms.get(name, [name]))

    def places(self, count: int, keys: Sequence[Key]) -> list[int]:
        """Where these lines stand in the table at another size."""
        return [i for i, x in enumerate(self.skeleton(count).lines) if (x.stratum, x.source) in keys]

    def least(
        self,
        keys: Sequence[Key],
        target: float,
        powers: Callable[[int, Sequence[int]], Sequence[float]],
    ) -> dict[Key, tuple[int, int]]:
        """For each line (stratum, source) that can reach the target, the least count and its plots."""

        def enough(key: Key, count: int) -> bool:
            places = self.places(count, [key])
            return bool(places) and powers(count, places)[0] >= target

        found = {}
        for key in steps(keys, "Finding the least replication", len(keys)):
            low, high = self.fewest - 1, self.fewest
            while not enough(key, high) and high < self.most:
                low, high = high, min(2 * high, self.most)
            if enough(key, high):
                while high - low > 1:
                    middle = (low + high) // 2
                    low, high = (low, middle) if enough(key, middle) else (middle, high)
                found[key] = high, high * self.step
        return found
