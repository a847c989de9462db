"""The explorer's state: everything that the user has chosen, as one value that never changes in place."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from obswidgets.design.layout.columns import require_frame
from obswidgets.design.spec import Design
from obswidgets.display.structure.changes import Change
from obswidgets.display.structure.reading import Key
from obswidgets.widgets.builder.state import BuilderState
from obswidgets.widgets.explorer.choices import with_source
from obswidgets.widgets.explorer.questions import Question
from obswidgets.widgets.explorer.source import Source
from obswidgets.widgets.explorer.trial import Trial

DATA_TAB = "data"
# As a design, this opens the boxes for formulas.
TYPED = "typed"
PARTS = ("diagram", "ems", "tests", "why", "notes", "decomposition")
CONTROLS = (
    "design",
    "data",
    "levels",
    "random",
    "restricted",
    "pooled",
    "quasi",
    "estimation",
    "symbols",
    "versus",
    "formulas",
    "save",
)


@dataclass(frozen=True)
class Shown:
    """The parts, controls and tabs that this explorer has."""

    parts: tuple[str, ...] = PARTS
    controls: tuple[str, ...] = CONTROLS
    tabs: tuple[str, ...] = ()

    @property
    def has_table(self) -> bool:
        return "ems" in self.parts or "tests" in self.parts

    @property
    def has_decomposition(self) -> bool:
        """With it come the sums of squares, the field, and the treatments in the diagram."""
        return "decomposition" in self.parts

    @property
    def has_notes(self) -> bool:
        """Tests are never shown without their notes."""
        return "notes" in self.parts or "tests" in self.parts


@dataclass(frozen=True, eq=False)
class State:
    """The trial on show, and how it is being looked at."""

    trial: Trial
    shown: Shown = Shown()
    # The user's own trial, which is kept while another is on show.
    own: Source | None = None
    # A table that was passed in with no design, and the response that was named with it.
    offered: pd.DataFrame | None = None
    offered_response: str = ""
    # Whether a newly chosen design comes with its published example.
    prefers_real: bool = True
    # The line that is explained, and the stratum that is framed if it is not that line's.
    line: Key | None = None
    stratum: str = ""
    # The part of the response that shades the field, if it is not that line's.
    part: str = ""
    # A change that waits for an answer, and the real data that an answer has put aside.
    question: Question | None = None
    set_aside: Source | None = None
    symbolic: bool = False
    options_open: bool = False
    # Whether the random terms are tested after each lost plot, which takes a further fit for each term.
    tests_random: bool = False
    # What the last switch did to the table.
    change: Change = Change()
    # The builder, while it is shown in the explorer's place.
    building: BuilderState | None = None
    # The open tab, and each tab's own state by its name.
    tab: str = ""
    tabs: Mapping[str, object] = field(default_factory=dict)

    @property
    def design(self) -> Design:
        return self.trial.design

    @property
    def proposed(self) -> Trial:
        """What the menus and the formulas show: the trial that a question asks about, or else the present."""
        if self.question:
            return self.question.trial
        return self.trial

    @property
    def lost(self) -> frozenset[int]:
        return self.trial.lost

    @property
    def shows_own(self) -> bool:
        return self.own is not None and self.trial.source is self.own

    @property
    def awaits_data(self) -> bool:
        """Whether the user is describing a trial while another is loaded, which could be taken for theirs."""
        return self.tab == DATA_TAB and not self.shows_own

    def with_tab(self, name: str, own: object) -> "State":
        """This state, with another state for one tab."""
        return replace(self, tabs={**self.tabs, name: own})

    def with_trial(self, trial: Trial) -> "State":
        """Another trial altogether, in which nothing is chosen or marked."""
        return replace(self, trial=trial, change=Change(), line=None, stratum="", part="", set_aside=None)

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
        trial = with_source(self.trial, source)
        if self.design.restricted:
            trial = replace(trial, design=replace(trial.design, restricted=True))
        state = self.with_trial(trial)
        return replace(state, own=source)
