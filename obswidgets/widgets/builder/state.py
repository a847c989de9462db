"""What a builder holds: the experiment so far, the steps that led to it, and what is open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from obswidgets.data.bundled import load
from obswidgets.design.catalogue.lookup import resolve_design
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.numeric_roles import refuse_numeric_terms
from obswidgets.design.spec import Design
from obswidgets.display.structure.changes import Change
from obswidgets.display.structure.reading import Key, Reading
from obswidgets.errors import ObsError
from obswidgets.intake.experiment.description import Experiment
from obswidgets.intake.experiment.from_design import from_design
from obswidgets.intake.experiment.outcome import Outcome
from obswidgets.intake.experiment.unit_steps import blank
from obswidgets.widgets.shared.base import Widget


class Guest(NamedTuple):
    """Another widget that is shown in the builder's place. Only its pure methods are used."""

    widget: Widget[Any]
    state: object


@dataclass(frozen=True)
class BuilderState:
    """A builder's state, which a host keeps in its own.

    Attributes
    ----------
    past, future : tuple of Experiment
        What Undo and Redo lead to, the nearest last.
    said : str
        What the last step did.
    opened : int or None
        The number of the unit or treatment whose settings are shown.
    chosen : tuple or None
        The line whose test is marked.
    page : str
        What is shown beside the diagram, or "book" for the field book.
    """

    outcome: Outcome
    past: tuple[Experiment, ...] = ()
    future: tuple[Experiment, ...] = ()
    said: str = ""
    change: Change = field(default_factory=Change)
    opened: int | None = None
    chosen: Key | None = None
    page: str = "tests"
    seed: int = 1
    response: str | None = None
    guest: Guest | None = None

    @property
    def experiment(self) -> Experiment:
        return self.outcome.experiment

    @property
    def design(self) -> Design:
        """The design. Counts that do not fit, or data that contradict it, raise an `ObsError`."""
        return self.outcome.require_skeleton().design

    @property
    def levels(self) -> dict[str, int] | pd.DataFrame:
        return self.outcome.levels

    @property
    def ready(self) -> bool:
        """Whether there is a design, and no question about the data is still open."""
        return self.outcome.skeleton is not None and not self.outcome.questions

    @cached_property
    def reading(self) -> Reading | None:
        if self.outcome.skeleton is None:
            return None
        return Reading(self.outcome.skeleton, words=self.outcome.words)


def start(
    design: Design | Recipe | str | Experiment | None = None,
    levels: Mapping[str, int] | None = None,
    data: pd.DataFrame | str | None = None,
    replicates: int | None = None,
) -> BuilderState:
    """The first state, from the arguments of `ow.builder` or from a saved description."""
    table = _table(data)
    if levels is not None and (design is None or table is not None):
        raise ObsError("levels go with a design, and data have their own counts. Leave levels out.")
    if isinstance(design, Experiment):
        experiment = design
    elif design is not None:
        refuse_numeric_terms(resolve_design(design), "The builder")
        experiment = from_design(design, levels, table, replicates)
    elif table is not None:
        experiment = blank(table.columns)
    else:
        experiment = blank()
    return BuilderState(Outcome(experiment, table))


def _table(data: pd.DataFrame | str | None) -> pd.DataFrame | None:
    """A copy, which later changes to the user's table cannot reach."""
    if data is None:
        return None
    if isinstance(data, str):
        return load(data)
    if not isinstance(data, pd.DataFrame) or data.empty:
        raise ObsError("data must be a DataFrame with some rows, or the name of a bundled data set.")
    return data.rename(columns=str).copy()
