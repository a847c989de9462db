"""A table of plots that the explorer was given: a bundled data set, or the user's own."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from obswidgets._typing import Codes, Flags
from obswidgets.data.bundled import DATASETS, load
from obswidgets.design.layout.columns import column
from obswidgets.design.layout.encoding import encode
from obswidgets.design.layout.found_units import given_factors
from obswidgets.design.layout.layout import Layout
from obswidgets.design.spec import Design

# Stands in a script where no code is known that makes the table.
GIVEN_DATA = "# `data` is your DataFrame."


@dataclass(frozen=True, eq=False)
class Source:
    """A table of plots with the design that it came with."""

    name: str
    frame: pd.DataFrame
    response: str
    design: Design
    # Python that makes the table as `data`.
    code: str
    # Plain names for the strata, such as "whole plots".
    words: Mapping[str, str] = field(default_factory=dict)
    bundled: bool = False
    transform: str | None = None

    @classmethod
    def of_bundled(cls, name: str) -> "Source":
        frame = load(name)
        facts = DATASETS[name]
        design = Design(facts.treatments, facts.units)
        code = f"data = ow.load({name!r})"
        return cls(name, frame, facts.response, design, code, facts.words, bundled=True)

    @cached_property
    def _no_response(self) -> Flags:
        blank: Flags = column(self.frame, self.response).isna().to_numpy()
        return blank

    def rows(self, design: Design) -> Codes:
        """The rows that have a place in the field. One with no response may lack a label, as in `anova`."""
        every_row = np.arange(len(self.frame))
        if not self.response or not self._no_response.any():
            return every_row
        no_label = np.zeros(len(self.frame), bool)
        for factor in given_factors(design, self.frame):
            codes, _ = encode(column(self.frame, factor))
            no_label |= codes < 0
        return np.flatnonzero(~(self._no_response & no_label))

    def layout(self, design: Design) -> Layout:
        """The places of `rows`. A covariate with blanks costs the analysis those rows, but moves no plot."""
        return _layout(self, design)

    def _read_layout(self, design: Design) -> Layout:
        rows = self.rows(design)
        if design.covariates:
            without_blanks = [name for name in design.covariates if not self._has_blanks(name, rows)]
            design = replace(design, covariates=without_blanks)
        if len(rows) == len(self.frame):
            return Layout.from_frame(design, self.frame)
        return Layout.from_frame(design, self.frame, rows)

    def _has_blanks(self, name: str, rows: Codes) -> bool:
        return bool(column(self.frame, name).iloc[rows].isna().any())


@lru_cache(maxsize=2)
def _layout(source: Source, design: Design) -> Layout:
    """The menus, the options and the field each ask for it, and then share what it has worked out."""
    return source._read_layout(design)
