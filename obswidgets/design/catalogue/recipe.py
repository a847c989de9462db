"""A named design is a recipe: formulas, default levels, a story and perhaps a way to build the layout."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from types import MappingProxyType
from typing import NamedTuple

import pandas as pd

from obswidgets import limits
from obswidgets.design.layout.assignment import misfits
from obswidgets.design.layout.layout import Layout, require_counts
from obswidgets.design.spec import WITHIN, Design

# A built layout grows with the square or cube of its counts.
_MOST_BUILT = 150


class OwnNames(NamedTuple):
    """How a recipe is written when its units have their own names.

    `counts` are those of the units that are new, or that are no longer counted within a treatment.
    """

    units: str
    assign: Mapping[str, str]
    counts: Mapping[str, int]
    repeated: str | None = None


@dataclass(frozen=True)
class Recipe:
    """A named design, as `ow.designs` holds it. It may stand for a design anywhere.

    Attributes
    ----------
    title : str
        The design's name in words.
    design : Design
        Its formulas.
    levels : mapping
        The counts that can be chosen, with their defaults. With `build`, they are its arguments.
    story : str
        How the experiment is laid out, in a sentence or two.
    words : mapping
        Each stratum's plain name, such as "whole plots".
    replicates : int
        How often each combination occurs by default.
    build : callable or None
        Makes the layout, where the counts alone do not fix it.
    observed : tuple of str
        The factors that cannot be randomized, such as sites.
    assigned : Design
        The same design with units that have their own names, and treatments assigned to them.
    assigned_levels : mapping
        The counts of that form. An incomplete design's do not fix its layout: use `.layout()` for that.

    Examples
    --------
    >>> import obswidgets as ow
    >>> recipe = ow.designs["split-plot"]
    >>> recipe.design
    Design('variety*nitrogen', units='block/variety')
    >>> dict(recipe.levels)
    {'block': 6, 'variety': 3, 'nitrogen': 4}
    >>> recipe.assigned.units, recipe.assigned.assign
    ('block/plot/subplot', {'variety': 'plot', 'nitrogen': 'subplot'})
    """

    title: str
    design: Design
    levels: Mapping[str, int]
    story: str
    words: Mapping[str, str] = field(default_factory=dict)
    replicates: int = 1
    build: Callable[..., pd.DataFrame] | None = field(default=None, repr=False)
    observed: tuple[str, ...] = ()
    own_names: "OwnNames | None" = field(default=None, repr=False)

    def __post_init__(self) -> None:
        # Recipes are shared, so their mappings are made read-only.
        for name in "levels", "words":
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))
        observed = dict.fromkeys([*self.observed, *self.design.not_randomized])
        object.__setattr__(self, "observed", tuple(observed))

    @property
    def assigned(self) -> Design:
        """The design with units that have their own names."""
        if self.own_names is None:
            return self.design
        units, assign, _, repeated = self.own_names
        observed = [factor for factor in self.observed if factor != repeated]
        return replace(self.design, units=units, assign=assign, repeated=repeated, observed=observed)

    @property
    def assigned_levels(self) -> Mapping[str, int]:
        """The default count of each factor of `assigned`."""
        if self.own_names is None:
            return self.levels
        counts = {**self.levels, **self.own_names.counts}
        return MappingProxyType({factor: counts[factor] for factor in self.assigned.factors})

    def in_assigned_form(self) -> "Recipe":
        """The recipe of `assigned`. Where counts do not fix the layout, it keeps the construction."""
        if self.own_names is None:
            return self
        design = self.assigned
        recipe = replace(self, design=design, replicates=1, own_names=None)
        if self.build and misfits(design, self.assigned_levels):
            recipe = replace(recipe, build=partial(_with_unit_columns, design, self.build))
        else:
            recipe = replace(recipe, levels=self.assigned_levels, build=None)
        return replace(recipe, words=self._words_for(design))

    def _words_for(self, design: Design) -> dict[str, str]:
        """The strata's plain names under `assigned`. Both forms list their strata in one order."""
        old_strata = [*self.design.unit_terms, WITHIN]
        new_strata = [*design.unit_terms, WITHIN]
        pairs = zip(old_strata, new_strata, strict=False)
        return {new: self.words[old] for old, new in pairs if old in self.words}

    def arrange(
        self,
        levels: Mapping[str, int] | None = None,
        replicates: int | None = None,
        design: Design | None = None,
    ) -> Layout:
        """The layout for these counts, the rest by default, as seen by this design or by another."""
        counts = self._counts(levels)
        if replicates is None:
            replicates = self.replicates
        if design is None:
            design = self.design
        require_counts(counts, tuple(self.levels), replicates)

        if self.build:
            return Layout.from_frame(design, _built(self.build, counts, replicates))
        if set(design.factors) == set(counts):
            return Layout.from_counts(design, counts, replicates)
        own_layout = Layout.from_counts(self.design, counts, replicates)
        return Layout.from_frame(design, own_layout.to_frame())

    def _counts(self, levels: Mapping[str, int] | None) -> Mapping[str, int]:
        if levels is None:
            return self.levels
        if not isinstance(levels, Mapping):
            # It is passed on as it is, for require_counts to refuse.
            return levels
        return {**self.levels, **levels}

    def layout(self, levels: Mapping[str, int] | None = None, replicates: int | None = None) -> pd.DataFrame:
        """The plots in standard order, not randomized.

        Parameters
        ----------
        levels : mapping, optional
            Counts to use in place of those in `.levels`.
        replicates : int, optional
            How often each combination occurs.

        Returns
        -------
        DataFrame
            A row for each plot, and a column for each factor. Levels are numbered from 1.

        Examples
        --------
        >>> import obswidgets as ow
        >>> ow.designs["randomized-blocks"].layout({"block": 2, "treatment": 2})
           block  treatment
        0      1          1
        1      1          2
        2      2          1
        3      2          2
        """
        return self.arrange(levels, replicates).to_frame()


def _with_unit_columns(design: Design, build: Callable[..., pd.DataFrame], /, **counts: int) -> pd.DataFrame:
    """A construction's plots, with a column for each of the design's units."""
    return Layout.from_frame(design, build(**counts)).to_frame()


def _built(build: Callable[..., pd.DataFrame], counts: Mapping[str, int], replicates: int) -> pd.DataFrame:
    """A construction's plots, each repeated `replicates` times."""
    for name, count in counts.items():
        limits.require_within(count, _MOST_BUILT, f"levels of {name}", "Pass your own layout as a DataFrame.")
    plots = build(**counts)
    limits.require_within(len(plots) * replicates, limits.PLOTS, "plots", "Use fewer replicates.")
    if replicates == 1:
        return plots
    return plots.loc[plots.index.repeat(replicates)]
