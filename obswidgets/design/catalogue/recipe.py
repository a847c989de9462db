"""A named design is a recipe: formulas, default levels, a story and perhaps a way to build the layout."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

import pandas as pd

from obswidgets import limits
from obswidgets.design.layout.layout import Layout, require_counts
from obswidgets.design.spec import Design

# A built layout grows with the square or cube of its counts.
_MOST_BUILT = 150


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

    Examples
    --------
    >>> import obswidgets as ow
    >>> recipe = ow.designs["split-plot"]
    >>> recipe.design
    Design('variety*nitrogen', units='block/variety')
    >>> dict(recipe.levels)
    {'block': 6, 'variety': 3, 'nitrogen': 4}
    """

    title: str
    design: Design
    levels: Mapping[str, int]
    story: str
    words: Mapping[str, str] = field(default_factory=dict)
    replicates: int = 1
    build: Callable[..., pd.DataFrame] | None = field(default=None, repr=False)
    observed: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # Recipes are shared, so their mappings are made read-only.
        for name in "levels", "words":
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))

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


def _built(build: Callable[..., pd.DataFrame], counts: Mapping[str, int], replicates: int) -> pd.DataFrame:
    """A construction's plots, each repeated `replicates` times."""
    for name, count in counts.items():
        limits.require_within(count, _MOST_BUILT, f"levels of {name}", "Pass your own layout as a DataFrame.")
    plots = build(**counts)
    limits.require_within(len(plots) * replicates, limits.PLOTS, "plots", "Use fewer replicates.")
    if replicates == 1:
        return plots
    return plots.loc[plots.index.repeat(replicates)]
