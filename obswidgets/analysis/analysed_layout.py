"""All that can be worked out from a layout before any response is known. Many responses can share it."""

from functools import cached_property

from obswidgets.design.layout.layout import Layout
from obswidgets.design.linear.aliases import alias_groups
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.linear.stratum_fits import OrthogonalSpaces
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.strata.term_partitions import TermPartitions


class AnalysedLayout:
    """A layout's strata, fixed model and skeleton. Each is worked out on first use, and once."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.terms = TermPartitions(layout)
        self._skeletons: dict[tuple[str, int], Skeleton] = {}

    def skeleton(self, quasi: str = "sum", ss_type: int = 2) -> Skeleton:
        """The lines of the classical table, with their expected mean squares and denominators."""
        if (quasi, ss_type) not in self._skeletons:
            self._skeletons[quasi, ss_type] = Skeleton(self.terms, quasi, ss_type)
        return self._skeletons[quasi, ss_type]

    @cached_property
    def model(self) -> FixedModel:
        """The fixed terms and covariates."""
        return FixedModel(self.terms)

    @cached_property
    def tested_terms(self) -> list[tuple[str, ...]]:
        """The fixed treatment terms in order, each alone or with its aliases."""
        groups: dict[str, tuple[str, ...]] = {name: (name,) for name in self.terms.tested}
        for group in alias_groups(self.terms):
            groups.update(dict.fromkeys(group, group))
        return list(dict.fromkeys(groups.values()))

    @cached_property
    def model_within_units(self) -> FixedModel:
        """The same, with every random term fitted as if it were fixed."""
        return FixedModel(self.terms, within_units=True)

    @cached_property
    def orthogonal_spaces(self) -> OrthogonalSpaces:
        """The strata as spaces in which to fit models. The block structure must be orthogonal."""
        assert self.terms.structure
        return OrthogonalSpaces(self.terms.structure)
