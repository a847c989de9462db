"""A named design is a recipe: formulas, default levels, a story and perhaps a way to build the layout."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType

import pandas as pd

from obswidgets import limits
from obswidgets.design.formula import parse, quote, write
from obswidgets.design.layout.layout import Layout, require_counts
from obswidgets.design.spec import Design
from obswidgets.design.strata.strata import TermPartitions

# A built layout grows with the square or cube of its counts.
_MOST_BUILT = 150


@dataclass(frozen=True)
class Recipe:
    """`levels` are the counts that can be chosen; with `build`, they are its arguments.

    `words` give strata their plain names. `observed` are factors that cannot be randomized, such as sites.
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
        for name in "levels", "words":
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))

    def arrange(
        self,
        levels: Mapping[str, int] | None = None,
        replicates: int | None = None,
        design: Design | None = None,
    ) -> Layout:
        """The layout for these counts, the rest by default, as seen by this design or by another."""
        counts = (
            {**self.levels, **levels}
            if isinstance(levels, Mapping)
            else self.levels
            if levels is None
            else levels
        )
        replicates = self.replicates if replicates is None else replicates
        require_counts(counts, tuple(self.levels), replicates)
        design = design or self.design
        if not self.build and set(design.factors) == set(counts):
            return Layout.from_counts(design, counts, replicates)
        if not self.build:
            return Layout.from_frame(design, Layout.from_counts(self.design, counts, replicates).to_frame())
        for name, count in counts.items():
            limits.require_within(
                count, _MOST_BUILT, f"levels of {name}", "Pass your own layout as a DataFrame."
            )
        frame = self.build(**counts)
        limits.require_within(len(frame) * replicates, limits.PLOTS, "plots", "Use fewer replicates.")
        return Layout.from_frame(
            design, frame.loc[frame.index.repeat(replicates)] if replicates > 1 else frame
        )

    def layout(self, levels: Mapping[str, int] | None = None, replicates: int | None = None) -> pd.DataFrame:
        """A row for each plot, in standard order."""
        return self.arrange(levels, replicates).to_frame()


def separated(layout: Layout) -> Design | None:
    """The design with its block by treatment interactions kept apart, not pooled into the errors.

    None where that would make no new stratum, or where the blocks do not cross the treatments.
    """
    design = layout.design
    if not design.unit_factors or not design.treatment_terms:
        return None
    block = design.terms[design.own_term(design.unit_factors[0])]
    wanted = {frozenset(term): term for term in design.unit_terms.values()}
    for treatment in design.treatment_terms.values():
        term = (*block, *(factor for factor in treatment if factor not in block))
        wanted.setdefault(frozenset(term), term)
    crossed = "*".join(quote(factor) for factor in design.treatment_factors if factor not in block)
    short = f"{write([block])}/({crossed})"
    same = bool(crossed) and {frozenset(term) for term in parse(short)} == set(wanted)
    apart = replace(design, units=short if same else write(wanted.values()))
    before, after = TermPartitions(layout).structure, TermPartitions(layout.under(apart)).structure
    return apart if before and after and after.orthogonal and len(after.strata) > len(before.strata) else None
