"""The trial on show: a design, its plots and their numbers. Its analysis is worked out once, on demand."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd

from obswidgets import limits
from obswidgets._typing import Codes
from obswidgets.analysis.anova import anova
from obswidgets.data.bundled import DATASETS, load
from obswidgets.design.catalogue.entries import designs, resolve_layout
from obswidgets.design.catalogue.separation import separated
from obswidgets.design.layout.columns import column
from obswidgets.design.layout.encoding import encode
from obswidgets.design.layout.layout import Layout
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import WITHIN, Design
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.design.strata.stratum import Stratum
from obswidgets.display.structure.reading import Reading
from obswidgets.errors import ObsError
from obswidgets.planning.simulation.defaults import default_variances
from obswidgets.planning.simulation.simulate import simulate
from obswidgets.planning.simulation.truth import spare_response

Numbers = Literal["none", "simulated", "real"]

SIMULATED_MEAN = 20
GIVEN_DATA = "# `data` is your DataFrame."
# A slip in a level box must not fill a student's share of a class server.
MOST_MADE_UP = 250_000


@dataclass(frozen=True, eq=False)
class Source:
    """A table of plots with the design that it came with. `code` is the Python that makes it as `data`."""

    name: str
    frame: pd.DataFrame
    response: str
    design: Design
    code: str
    words: Mapping[str, str] = field(default_factory=dict)
    bundled: bool = False
    transform: str | None = None

    @classmethod
    def of_bundled(cls, name: str) -> "Source":
        frame, facts = load(name), DATASETS[name]
        design = Design(facts.treatments, facts.units)
        return cls(name, frame, facts.response, design, f"data = ow.load({name!r})", facts.words, True)

    def rows(self, design: Design) -> Codes:
        """The rows that have a place in the field. One with no response may lack a label, as in `anova`."""
        stray = np.zeros(len(self.frame), bool)
        if self.response and (blank := column(self.frame, self.response).isna().to_numpy()).any():
            for factor in design.factors:
                stray |= blank & (encode(column(self.frame, factor))[0] < 0)
        return np.flatnonzero(~stray)

    def layout(self, design: Design) -> Layout:
        """The places of `rows`. A covariate with blanks costs the analysis those rows, but moves no plot."""
        rows = self.rows(design)
        whole = [x for x in design.covariates if not column(self.frame, x).iloc[rows].isna().any()]
        design = replace(design, covariates=whole) if design.covariates else design
        return Layout.from_frame(design, self.frame, rows if len(rows) < len(self.frame) else None)


@dataclass(frozen=True, eq=False)
class Trial:
    """The plots are those of `source`, or else those that the recipe or `origin` makes from `levels`.

    Simulated numbers come from `origin`, so that they stay put while `design` is switched. `pooled` is the
    units formula to go back to while the block interactions are kept apart. `lost` holds row positions.
    """

    design: Design
    origin: Design
    recipe: str = ""
    levels: tuple[tuple[str, int], ...] = ()
    replicates: int = 1
    source: Source | None = None
    numbers: Numbers = "none"
    seed: int = 1
    pooled: str | None = None
    lost: frozenset[int] = frozenset()
    quasi: str = "sum"
    df: str = "satterthwaite"

    @cached_property
    def ground(self) -> "Trial":
        """The same plots and formulas with no roles, options or numbers: one object while those change."""
        formulas = self.design.treatments, self.design.units
        return _ground(formulas, self.origin, self.recipe, self.levels, self.replicates, self.source)

    @cached_property
    def apart(self) -> str | None:
        """The units formula that keeps the block interactions apart, if the errors pool any."""
        try:
            design = separated(self.layout)
        except ObsError:
            return None
        return design.units if design else None

    @cached_property
    def planned(self) -> Layout:
        """Every plot, under the design that made them."""
        if self.source:
            return self.source.layout(self.origin)
        return resolve_layout(self.recipe or self.origin, dict(self.levels), self.replicates)

    @cached_property
    def layout(self) -> Layout:
        """Every plot, lost ones too, under the design on show."""
        if self.source and self.numbers != "simulated":
            return self.source.layout(self.design)
        return self.planned.under(self.design)

    @cached_property
    def rows(self) -> Codes:
        """Each plot of `layout` as a row of the data."""
        return self.source.rows(self.design) if self.source else np.arange(self.layout.plots)

    @cached_property
    def lost_plots(self) -> frozenset[int]:
        """`lost`, as plots of `layout`."""
        return frozenset(np.flatnonzero(np.isin(self.rows, list(self.lost))).tolist() if self.lost else ())

    @cached_property
    def response(self) -> str:
        if self.numbers == "simulated":
            return spare_response(self.origin)
        return self.source.response if self.source and self.numbers == "real" else ""

    @cached_property
    def truth(self) -> tuple[dict[str, float], dict[str, int]]:
        """What is simulated: the variances, and the number of levels of each factor with a real effect."""
        terms = TermPartitions(self.planned)
        single = [name for name in terms.fixed_treatments if name in self.origin.factors]
        return default_variances(terms), {name: len(self.planned.levels[name]) for name in single}

    @cached_property
    def whole(self) -> pd.DataFrame:
        """The data before any plot was lost."""
        if self.numbers != "simulated":
            return self.source.frame if self.source else self.planned.to_frame()
        cure = "Use fewer levels, or choose no data."
        limits.require_within(self.planned.plots, MOST_MADE_UP, "plots to simulate here", cure)
        variances, counts = self.truth
        return simulate(
            self.origin if self.source else self.recipe or self.origin,
            self.source.frame if self.source else dict(self.levels),
            variances,
            {name: np.linspace(-1, 1, count) for name, count in counts.items()},
            self.seed,
            replicates=None if self.source else self.replicates,
            mean=SIMULATED_MEAN,
            response=self.response,
        )

    @cached_property
    def data(self) -> pd.DataFrame:
        if not self.lost:
            return self.whole
        data = self.whole.copy()
        name = next(name for name in data.columns if str(name) == self.response)
        data[name] = data[name].mask(np.isin(np.arange(len(data)), list(self.lost)), math.nan)
        return data

    @property
    def transform(self) -> str | None:
        return self.source.transform if self.source and self.numbers == "real" else None

    @cached_property
    def fit(self) -> Any:
        """The result of `anova`, or None with no response."""
        if not self.response:
            return None
        return anova(
            self.data, self.response, self.design, quasi=self.quasi, df=self.df, transform=self.transform
        )

    @cached_property
    def skeleton(self) -> Skeleton | None:
        """None when the fit is by REML."""
        if self.fit is None:
            # Unlike `layout`, this refuses blanks, as `ow.skeleton` does.
            layout = Layout.from_frame(self.design, self.source.frame) if self.source else self.layout
            return Skeleton(TermPartitions(layout), self.quasi)
        return None if self.fit.method == "reml" else self.fit.skeleton

    @property
    def result(self) -> Any:
        return self.skeleton if self.fit is None else self.fit

    def analysed(self) -> "Trial":
        """This trial, once it is known that it can be analysed."""
        _ = self.result
        return self

    @property
    def strata(self) -> list[Stratum]:
        return self.result.strata

    @cached_property
    def words(self) -> dict[str, str]:
        """Plain names of the strata that have them."""
        known = {
            **(designs[self.recipe].words if self.recipe else {}),
            **(self.source.words if self.source else {}),
        }
        given = (
            self.source.design if self.source else designs[self.recipe].design if self.recipe else self.origin
        )
        by_factors = {
            frozenset(given.terms[name]): text for name, text in known.items() if name in given.terms
        }
        words: dict[str, str] = {}
        for stratum in self.strata:
            text = by_factors.get(frozenset(self.design.terms.get(stratum.name, ())))
            if not text and stratum.partition.count == stratum.partition.plots:
                layout = self.result.layout
                named = [key for key in by_factors if key <= set(layout.levels)]
                plots = [key for key in named if layout.partition(key).count == layout.plots]
                text = by_factors[plots[0]] if plots else known.get(WITHIN, "plots")
            if text and text not in words.values():
                words[stratum.name] = text
        return words

    @cached_property
    def _readings(self) -> dict[bool, Reading]:
        return {}

    def reading(self, symbolic: bool = False) -> Reading | None:
        if self.skeleton is not None and symbolic not in self._readings:
            table = None if self.fit is None else self.fit.table
            self._readings[symbolic] = Reading(self.skeleton, table, self.words, symbolic)
        return self._readings.get(symbolic)


@lru_cache(maxsize=1)
def _ground(formulas: tuple[str, str], *plots: Any) -> Trial:
    return Trial(Design(*formulas), *plots)
