"""What the user has said so far about their table, and the design that follows from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from obswidgets.design.spec import Design
from obswidgets.intake.interview import Interview
from obswidgets.widgets.explorer.state import State
from obswidgets.widgets.explorer.tabs.your_data.opened import Opened

_UNSAVED = {"saved": False}


@dataclass(frozen=True, eq=False)
class Intake:
    """The state of the Your data tab. A saved explorer holds the analysed trial, so none of this is saved."""

    opened: Opened | None = field(default=None, metadata=_UNSAVED)
    chosen_response: str = field(default="", metadata=_UNSAVED)
    transform: str = field(default="none", metadata=_UNSAVED)
    answers: Mapping[str, tuple[str, ...]] = field(default_factory=dict, metadata=_UNSAVED)
    # `written` is the design from the formula boxes, which stand in for the questions while `by_formulas`.
    by_formulas: bool = field(default=False, metadata=_UNSAVED)
    written: Design | None = field(default=None, metadata=_UNSAVED)

    @property
    def table(self) -> Opened:
        """`opened`, for the steps that are reached only once there is a table."""
        assert self.opened
        return self.opened

    @cached_property
    def response(self) -> str:
        survey = self.table.survey
        if self.chosen_response in survey.numeric:
            return self.chosen_response
        return survey.likely_response

    @cached_property
    def interview(self) -> Interview:
        return Interview(self.table.survey, self.response, self.answers)

    @property
    def design(self) -> Design | None:
        if self.by_formulas:
            return self.written
        return self.interview.design

    @property
    def _is_as_answered(self) -> bool:
        """The interview's words and remarks hold only for the design that the answers gave."""
        return self.design is not None and self.design == self.interview.design

    @property
    def words(self) -> dict[str, str]:
        if self._is_as_answered:
            return self.interview.words
        return {}

    @property
    def remarks(self) -> list[str]:
        if self._is_as_answered:
            return list(self.interview.remarks)
        return []


def _open_frame(frame: pd.DataFrame) -> Opened:
    """A named index may hold factors, so it becomes columns."""
    if all(name is not None and name not in frame for name in frame.index.names):
        return Opened("your data", frame.reset_index(), origin="data = data.reset_index()  # your DataFrame")
    return Opened("your data", frame)


def started(intake: Intake, state: State) -> Intake:
    """Until a file is uploaded, the table is the one that was passed to the explorer, or loaded into it."""
    if intake.opened:
        return intake
    own = state.own
    if own:
        opened = Opened(own.name, own.frame, origin=own.code)
        return Intake(opened, own.response, own.transform or "none", by_formulas=True, written=own.design)
    if state.offered is not None:
        return Intake(_open_frame(state.offered), state.offered_response)
    return intake
