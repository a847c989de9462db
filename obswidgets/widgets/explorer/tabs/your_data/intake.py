"""What the user has said so far about their table, and the design that follows from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from obswidgets.design.spec import Design
from obswidgets.intake.interview import Interview
from obswidgets.widgets.explorer.state import State
from obswidgets.widgets.explorer.tabs.your_data.opened import Opened


def _unsaved(**arguments: Any) -> Any:
    return field(**arguments, metadata={"saved": False})


@dataclass(frozen=True, eq=False)
class Intake:
    """A saved explorer holds the analysed trial, so none of this is saved.

    `written` is the design from the formula boxes, which stand in for the questions while `by_formulas`.
    """

    opened: Opened | None = _unsaved(default=None)
    chosen: str = _unsaved(default="")
    transform: str = _unsaved(default="none")
    answers: Mapping[str, tuple[str, ...]] = _unsaved(default_factory=dict)
    by_formulas: bool = _unsaved(default=False)
    written: Design | None = _unsaved(default=None)

    @property
    def table(self) -> Opened:
        assert self.opened
        return self.opened

    @cached_property
    def response(self) -> str:
        survey = self.table.survey
        return self.chosen if self.chosen in survey.numeric else survey.likely_response

    @cached_property
    def interview(self) -> Interview:
        return Interview(self.table.survey, self.response, self.answers)

    @property
    def design(self) -> Design | None:
        return self.written if self.by_formulas else self.interview.design

    @property
    def _as_answered(self) -> bool:
        return self.design is not None and self.design == self.interview.design

    @property
    def words(self) -> dict[str, str]:
        return self.interview.words if self._as_answered else {}

    @property
    def remarks(self) -> list[str]:
        return self.interview.remarks if self._as_answered else []


def started(intake: Intake, state: State) -> Intake:
    """Until a file is uploaded, the table is the one that was passed to the explorer, or loaded into it."""
    if intake.opened:
        return intake
    if own := state.own:
        opened = Opened(own.name, own.frame, origin=own.code)
        return Intake(opened, own.response, own.transform or "none", by_formulas=True, written=own.design)
    if (frame := state.offered) is None:
        return intake
    opened = Opened("your data", frame)
    if all(name is not None and name not in frame for name in frame.index.names):
        opened = Opened(
            "your data", frame.reset_index(), origin="data = data.reset_index()  # your DataFrame"
        )
    return Intake(opened, state.offered_response)
