"""The trial on show: a design, its plots and their numbers. Its analysis is worked out once, on demand."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from obswidgets import limits
from obswidgets._typing import Codes
from obswidgets.analysis.anova import anova
from obswidgets.analysis.decomposition import Decomposition, decompose
from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.catalogue.lookup import designs, resolve_layout
from obswidgets.design.catalogue.separation import separated
from obswidgets.design.catalogue.words import own_words
from obswidgets.design.layout.columns import column
from obswidgets.design.layout.layout import Layout
from obswidgets.design.numeric_roles import refuse_numeric_terms
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import WITHIN, Design
from obswidgets.design.strata.stratum import Stratum
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.display.structure.reading import Reading
from obswidgets.errors import ObsError
from obswidgets.planning.randomization.randomizer import likely_observed
from obswidgets.planning.simulation.defaults import default_variances
from obswidgets.planning.simulation.simulate import simulate
from obswidgets.planning.simulation.truth import spare_response
from obswidgets.widgets.explorer.estimation import SWITCHES
from obswidgets.widgets.explorer.source import Source

# Where the response comes from.
Numbers = Literal["none", "simulated", "real"]
# Each factor with its number of levels.
Levels = tuple[tuple[str, int], ...]

SIMULATED_MEAN = 20
# A slip in a level box must not fill a student's share of a class server.
MOST_MADE_UP = 250_000


class SimulatedTruth(NamedTuple):
    """What simulated numbers are drawn from."""

    variances: dict[str, float]
    # The number of levels of each factor that has a real effect.
    effect_levels: dict[str, int]


@dataclass(frozen=True, eq=False)
class Trial:
    """The plots are those of `source`, or else those that the recipe or `origin` makes from `levels`."""

    # The design that is analysed.
    design: Design
    # The design that made the plots and any simulated numbers, which stay put while `design` is switched.
    origin: Design
    # A name in the catalogue, or "".
    recipe: str = ""
    levels: Levels = ()
    replicates: int = 1
    source: Source | None = None
    numbers: Numbers = "none"
    seed: int = 1
    # The units formula to go back to, while the block interactions are kept apart.
    pooled_units: str | None = None
    # The positions of the rows whose responses the user has taken away.
    lost: frozenset[int] = frozenset()
    quasi: str = "sum"
    df: str = "satterthwaite"
    bounded: bool = False
    method: str = "auto"
    ss_type: int = 2

    @property
    def options(self) -> dict[str, Any]:
        """The arguments of `anova` that the user can switch."""
        return {name: getattr(self, name) for name in SWITCHES}

    @property
    def observed_factors(self) -> tuple[str, ...]:
        """The factors whose levels are found, not assigned at random."""
        if not self.recipe:
            return likely_observed(self.design)
        return tuple(factor for factor in designs[self.recipe].observed if factor in self.design.factors)

    def __post_init__(self) -> None:
        refuse_numeric_terms(self.design, "The explorer")

    @property
    def is_pooled(self) -> bool:
        """Whether the block interactions are left in the errors."""
        return self.pooled_units is None

    @property
    def dataset(self) -> str:
        """The name of the bundled data set whose plots these are, or ""."""
        if self.source and self.source.bundled:
            return self.source.name
        return ""

    @cached_property
    def bare(self) -> "Trial":
        """The same plots and formulas with no roles, options or numbers: one object while those change."""
        design = self.design
        return _bare_trial(
            replace(design, random=(), fixed=(), restricted=False, covariates=()),
            self.origin,
            self.recipe,
            self.levels,
            self.replicates,
            self.source,
        )

    @cached_property
    def separated_units(self) -> str | None:
        """The units formula that keeps the block interactions apart, if the errors pool any."""
        try:
            design = separated(self.layout)
        except ObsError:
            return None
        if design is None:
            return None
        return design.units

    @cached_property
    def planned(self) -> Layout:
        """Every plot, under the design that made them."""
        if self.source:
            return self.source.layout(self.origin)
        return resolve_layout(self.recipe or self.origin, dict(self.levels), self.replicates)

    @cached_property
    def layout(self) -> Layout:
        """Every plot, lost ones too, under the design on show."""
        if self.lost:
            return self._intact.layout
        if self.source and self.numbers != "simulated":
            return self.source.layout(self.design)
        return self.planned.under(self.design)

    @cached_property
    def rows(self) -> Codes:
        """Each plot of `layout` as a row of the data."""
        if self.source:
            return self.source.rows(self.design)
        return np.arange(self.layout.plots)

    @cached_property
    def lost_plots(self) -> frozenset[int]:
        """`lost`, as plots of `layout`."""
        if not self.lost:
            return frozenset()
        is_lost = np.isin(self.rows, list(self.lost))
        return frozenset(np.flatnonzero(is_lost).tolist())

    @cached_property
    def response(self) -> str:
        """The name of the response's column, or "" if there are no numbers."""
        if self.numbers == "simulated":
            return spare_response(self.origin)
        if self.source and self.numbers == "real":
            return self.source.response
        return ""

    @property
    def transform(self) -> str | None:
        if self.source and self.numbers == "real":
            return self.source.transform
        return None

    @cached_property
    def truth(self) -> SimulatedTruth:
        terms = TermPartitions(self.planned)
        main_effects = [name for name in terms.fixed_treatments if name in self.origin.factors]
        effect_levels = {name: len(self.planned.levels[name]) for name in main_effects}
        return SimulatedTruth(default_variances(terms), effect_levels)

    @cached_property
    def intact_data(self) -> pd.DataFrame:
        """The data before any plot was lost."""
        if self.lost:
            return self._intact.intact_data
        if self.numbers == "simulated":
            return self._simulate()
        if self.source:
            return self.source.frame
        return self.planned.to_frame()

    def _simulate(self) -> pd.DataFrame:
        cure = "Use fewer levels, or choose no data."
        limits.require_within(self.planned.plots, MOST_MADE_UP, "plots to simulate here", cure)
        effects = {name: np.linspace(-1, 1, count) for name, count in self.truth.effect_levels.items()}
        design: Design | str = self.recipe or self.origin
        plots: pd.DataFrame | dict[str, int] = dict(self.levels)
        replicates: int | None = self.replicates
        if self.source:
            design = self.origin
            plots = self.source.frame
            replicates = None
        return simulate(
            design,
            plots,
            self.truth.variances,
            effects,
            self.seed,
            replicates=replicates,
            mean=SIMULATED_MEAN,
            response=self.response,
        )

    @cached_property
    def data(self) -> pd.DataFrame:
        """The data that are analysed, in which a lost plot has a blank response."""
        if not self.lost:
            return self.intact_data
        data = self.intact_data.copy()
        response = column(data, self.response)
        is_lost = np.isin(np.arange(len(data)), list(self.lost))
        data[response.name] = response.mask(is_lost, math.nan)
        return data

    @cached_property
    def _intact(self) -> "Trial":
        return replace(self, lost=frozenset())

    def restored(self) -> "Trial":
        """This trial with every lost plot brought back."""
        if self.lost:
            return self._intact
        return self

    def losing(self, lost: frozenset[int]) -> "Trial":
        """This trial with just these rows lost."""
        intact = self.restored()
        if not lost:
            return intact
        damaged = replace(intact, lost=lost)
        # The analysis with every plot stays on show, so it is handed on rather than worked out again.
        vars(damaged)["_intact"] = intact
        return damaged

    @cached_property
    def fit(self) -> Fit | None:
        """The result of `anova`, or None with no response."""
        if not self.response:
            return None
        return anova(self.data, self.response, self.design, **self.options, transform=self.transform)

    @cached_property
    def decomposition(self) -> Decomposition | None:
        """The response taken apart. It is None with no response, or one that is flat or cannot be fitted."""
        if self.fit is None:
            return None
        try:
            decomposition = decompose(self.fit)
        except ObsError:
            return None
        if decomposition.total_ss <= self.fit.sample.rounding:
            return None
        return decomposition

    def require_fit(self, purpose: str = "Analyses") -> Fit:
        """The fit, or advice on getting one. `purpose` is a plural, such as "Means"."""
        if self.fit is None:
            raise ObsError(f"{purpose} need a response. Under Data, choose a data set or simulated data.")
        return self.fit

    @cached_property
    def result(self) -> Fit | Skeleton:
        """The fit, or the skeleton if there is no response."""
        if self.fit is not None:
            return self.fit
        if self.source is None:
            return Skeleton(TermPartitions(self.layout), self.quasi)
        # Unlike `self.layout`, this refuses blanks, as `ow.skeleton` does.
        layout = Layout.from_frame(self.design, self.source.frame)
        return Skeleton(TermPartitions(layout), self.quasi)

    def analysed(self) -> "Trial":
        """This trial, once it is known that it can be analysed."""
        _ = self.result
        return self

    @property
    def strata(self) -> list[Stratum]:
        return self.result.strata

    @cached_property
    def words(self) -> dict[str, str]:
        """Plain names of the strata that have them. No two strata get the same name."""
        known: dict[str, str] = {}
        named_in = self.origin
        if self.recipe:
            known.update(designs[self.recipe].words)
            named_in = designs[self.recipe].design
        if self.source:
            known.update(self.source.words)
            named_in = self.source.design
        # A term keeps its plain name when a formula lists its factors in another order.
        by_factors = {}
        for term, text in known.items():
            if term in named_in.terms:
                by_factors[frozenset(named_in.terms[term])] = text

        named_by_design = own_words(self.design)
        words: dict[str, str] = {}
        for stratum in self.strata:
            factors = frozenset(self.design.terms.get(stratum.name, ()))
            text = by_factors.get(factors, named_by_design.get(stratum.name, ""))
            if not text and stratum.partition.count == stratum.partition.plots:
                text = _name_of_plots(self.result.layout, by_factors, known.get(WITHIN, "plots"))
            if text and text not in words.values():
                words[stratum.name] = text
        return words

    @cached_property
    def _readings(self) -> dict[bool, Reading | None]:
        return {}

    def reading(self, symbolic: bool = False) -> Reading | None:
        """The lines of the table, ready to be shown. A fit by REML has none."""
        if symbolic not in self._readings:
            self._readings[symbolic] = self._read(symbolic)
        return self._readings[symbolic]

    def _read(self, symbolic: bool) -> Reading | None:
        result = self.result
        if isinstance(result, Skeleton):
            return Reading(result, None, self.words, symbolic)
        if result.mean_squares is None:
            return None
        return Reading(result.skeleton, result.table, self.words, symbolic, result.mean_squares.reasons())


def _name_of_plots(layout: Layout, by_factors: dict[frozenset[str], str], default: str) -> str:
    """The plain name of the first term whose units are single plots."""
    for factors, text in by_factors.items():
        if factors <= set(layout.levels) and layout.partition(factors).count == layout.plots:
            return text
    return default


@lru_cache(maxsize=4)
def _bare_trial(
    design: Design,
    origin: Design,
    recipe: str,
    levels: Levels,
    replicates: int,
    source: Source | None,
) -> Trial:
    return Trial(design, origin, recipe, levels, replicates, source)
