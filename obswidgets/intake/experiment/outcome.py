"""What an experiment comes to: its design, layout and skeleton, or what stands in their way."""

from dataclasses import replace
from functools import cached_property

import pandas as pd

from obswidgets import limits
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout.assignment import misfits
from obswidgets.design.layout.columns import Columns
from obswidgets.design.layout.found_units import needed_columns
from obswidgets.design.layout.layout import Layout
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError, error_note, error_words
from obswidgets.intake.experiment import formulas, incomplete, problems
from obswidgets.intake.experiment.account import account
from obswidgets.intake.experiment.data_questions import questions, restarting_labels
from obswidgets.intake.experiment.description import Experiment, Unit
from obswidgets.intake.experiment.problems import Problem
from obswidgets.intake.experiment.usual_name import usual_name
from obswidgets.intake.experiment.whole_trials import may_be_sites

# Every step lays out all the plots, and more than these would make it slow.
MOST_PLOTS = 200_000


class Outcome:
    """An experiment on its own counts, or on data.

    Attributes
    ----------
    experiment : Experiment
        With data, it has the counts that they show.
    skeleton : Skeleton or None
        It is None if there is an `obstacle`.
    obstacle : Problem or None
        Counts that do not fit, a column that is yet to be chosen, or data that disagree.
    """

    def __init__(self, experiment: Experiment, data: pd.DataFrame | None = None) -> None:
        self.experiment = experiment
        self.data = data
        self.design = formulas.to_design(experiment)
        self.names = formulas.factor_names(experiment)
        self.words = formulas.stratum_words(experiment, self.design)
        self.constructions: dict[int, incomplete.Construction] = {}
        self.skeleton: Skeleton | None = None
        self.obstacle: Problem | None = None
        self._rows_look_alike = False
        if data is None:
            self._lay_out()
        else:
            self._read(Columns(data))

    def _lay_out(self) -> None:
        experiment = self.experiment
        plots = experiment.total(unit.number for unit in experiment.units)
        limits.require_within(plots, MOST_PLOTS, "measurements for the builder", "Use smaller counts.")
        self.constructions = incomplete.constructions_in_use(experiment)
        levels = formulas.to_levels(experiment, self.design)
        unfitting = misfits(incomplete.but_for(self.design, experiment, self.constructions), levels)
        if unfitting:
            self.obstacle = problems.counts_do_not_fit(experiment, unfitting[0])
        elif self.constructions:
            layout = incomplete.incomplete_layout(experiment, self.design, self.constructions)
            self.skeleton = Skeleton(TermPartitions(layout))
        else:
            self.skeleton = Skeleton(TermPartitions(Layout.from_counts(self.design, levels)))

    def _read(self, columns: Columns) -> None:
        needed = needed_columns(self.design)
        for unit in self.experiment.units:
            if not unit.column and self.names[unit.number] in needed:
                self.obstacle = _no_column(unit)
                return
        try:
            layout = Layout.from_columns(self.design, columns)
            self.skeleton = Skeleton(TermPartitions(layout))
        except ObsError as error:
            self._rows_look_alike = error_note(error).kind == "unit-in-doubt"
            self.obstacle = Problem(
                "data-disagree", error_words(error, "app"), restarting_labels(self.experiment, columns)
            )
            return
        counts = {}
        for number, part in self.experiment.parts.items():
            family = [self.names[other] for other in self.experiment.labelled_by([number])]
            holders = [self.names[outer] for outer in self.experiment.labelled_by(part.within)]
            counts[number] = round(layout.partition(family).count / layout.partition(holders).count)
        self.experiment = self.experiment.with_counts(counts)

    @cached_property
    def questions(self) -> list[Problem]:
        """Other readings that the data allow."""
        if self.data is None:
            return []
        return questions(self.experiment, Columns(self.data))

    @property
    def is_half_told(self) -> bool:
        """Whether rows that look alike may yet be told apart by the answer to an open question."""
        return self._rows_look_alike and bool(self.questions)

    @cached_property
    def problems(self) -> list[Problem]:
        """The obstacle or the treatments with no test, and then the first question."""
        if self.is_half_told:
            return self.questions[:1]
        if self.skeleton is None:
            assert self.obstacle
            return [self.obstacle, *self.questions[:1]]
        return problems.unreplicated(self.experiment, self.skeleton) + self.questions[:1]

    @cached_property
    def advice(self) -> list[Problem]:
        """The problems or, once there are none, the suggestions."""
        return self.problems or may_be_sites(self.experiment)

    def require_skeleton(self) -> Skeleton:
        if self.skeleton is None:
            assert self.obstacle
            raise ObsError(f"The design is not finished. {self.obstacle.words}")
        return self.skeleton

    @property
    def levels(self) -> dict[str, int] | pd.DataFrame:
        """The counts. Where they do not fix the layout, as in incomplete blocks or data, the layout."""
        layout = self.require_skeleton().layout
        if self.data is not None:
            return self.data
        if self.constructions:
            return layout.to_frame()
        return formulas.to_levels(self.experiment, self.design)

    @cached_property
    def usual_name(self) -> str:
        """Such as "a split-plot in randomized blocks". It is empty for a design that has none."""
        if self.skeleton is None:
            return ""
        return usual_name(self.experiment, [way.name for way in self.constructions.values()])

    @property
    def recipe(self) -> Recipe:
        """The design with its counts and the experimenter's words, for wherever a named design may stand."""
        layout = self.require_skeleton().layout
        title = self.usual_name.removeprefix("a ").removeprefix("an ") or "your design"
        story = " ".join(account(self.experiment))
        levels = formulas.to_levels(self.experiment, self.design)
        recipe = Recipe(title[0].upper() + title[1:], self.design, levels, story, self.words)
        if self.constructions or self.data is not None:
            return replace(recipe, levels={}, build=layout.to_frame)
        return recipe


def _no_column(unit: Unit) -> Problem:
    words = f"Choose the column that tells the {unit.words} apart."
    if unit.kind == "unit":
        words += " If they have none, put on them the treatments that do."
    return Problem("no-column", words)
