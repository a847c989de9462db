"""The explorer's state."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from obswidgets.design.layout.columns import require_frame
from obswidgets.design.spec import Design
from obswidgets.display.structure.changes import Change
from obswidgets.display.structure.reading import Key
from obswidgets.widgets.explorer.choices import with_source
from obswidgets.widgets.explorer.trial import Source, Trial

DATA_TAB = "data"
# The entry among the designs that opens the boxes for formulas.
TYPED = "typed"
PARTS = ("diagram", "ems", "tests", "why", "notes")
CONTROLS = (
    *("design", "data", "levels", "random", "restricted", "pooled"),
    *("quasi", "symbols", "versus", "formulas", "save"),
)


@dataclass(frozen=True)
class Shown:
    """The parts, controls and tabs that this explorer has."""

    parts: tuple[str, ...] = PARTS
    controls: tuple[str, ...] = CONTROLS
    tabs: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class State:
    """`own` is the user's trial, kept while another shows, and `offered` a table with no design yet.

    `tabs` holds each tab's own state.
    """

    trial: Trial
    shown: Shown = Shown()
    own: Source | None = None
    offered: pd.DataFrame | None = None
    offered_response: str = ""
    prefers_real: bool = True
    line: Key | None = None
    stratum: str = ""
    symbolic: bool = False
    options_open: bool = False
    change: Change = Change()
    tab: str = ""
    tabs: Mapping[str, Any] = field(default_factory=dict)

    @property
    def design(self) -> Design:
        return self.trial.design

    @property
    def lost(self) -> frozenset[int]:
        return self.trial.lost

    @property
    def awaits_data(self) -> bool:
        """Whether the user is describing a trial while another is loaded, which could be taken for theirs."""
        return self.tab == DATA_TAB and (self.own is None or self.trial.source is not self.own)

    def with_tab(self, name: str, own: object) -> "State":
        return replace(self, tabs={**self.tabs, name: own})

    def with_data(
        self,
        frame: pd.DataFrame,
        response: str,
        design: Design,
        name: str = "your data",
        code: str = "",
        words: Mapping[str, str] | None = None,
        transform: str | None = None,
    ) -> "State":
        """The user's own trial in place of the one on show. `code` is Python that makes it as `data`."""
        require_frame(frame)
        source = Source(
            name, frame.copy(), str(response), design, code, dict(words or {}), transform=transform
        )
        return replace(
            self, trial=with_source(self.trial, source), own=source, line=None, stratum="", change=Change()
        )
