"""The true variances and effects of a simulated experiment."""

from dataclasses import dataclass, field

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.spec import Design
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.notes import Note
from obswidgets.planning.simulation.components import read_components
from obswidgets.planning.simulation.effects import margin_notes, read_effects


@dataclass(frozen=True)
class Truth:
    """A variance for every random term, and each fixed term's or covariate's effect on every plot."""

    variances: dict[str, float]
    effects: dict[str, Floats] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    def expected(self, plots: int) -> Floats:
        """Each plot's expected response, less the grand mean."""
        return sum(self.effects.values(), np.zeros(plots))


def read_truth(terms: TermPartitions, components: object, effects: object = None) -> Truth:
    """The truth that a user states with the arguments `components` and `effects`."""
    given = read_components(terms, components)
    on_plots = read_effects(terms, effects)
    return Truth(given.variances, on_plots, (*given.notes, *margin_notes(terms, on_plots)))


def spare_response(design: Design) -> str:
    """A name for a response that is no column of the design: y, if that is free."""
    name = "y"
    while name in (*design.factors, *design.covariates):
        name += "_"
    return name
