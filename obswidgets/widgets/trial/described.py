"""A table with the design that the user has given it so far, and what still stands between it and results."""

from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property

import numpy as np
import pandas as pd

from obswidgets.design.layout.columns import column
from obswidgets.design.layout.found_units import given_factors
from obswidgets.design.spec import Design
from obswidgets.errors import ObsError, error_words, listing
from obswidgets.intake.experiment.account import account
from obswidgets.intake.experiment.description import Experiment, Unit
from obswidgets.intake.experiment.outcome import Outcome
from obswidgets.intake.experiment.unit_steps import blank, used_columns
from obswidgets.intake.layout_check import Inspection, inspect
from obswidgets.intake.table.prepared import Prepared
from obswidgets.intake.table.suspects import SuspectCell, suspect_cells
from obswidgets.widgets.builder.state import BuilderState
from obswidgets.widgets.trial.results.study import Study


@dataclass(frozen=True, eq=False)
class Described:
    """It is replaced only when the table or the design changes, so what it has worked out lasts.

    Attributes
    ----------
    built : BuilderState or Experiment
        The builder as it was last used, perhaps on an earlier state of the table.
    written : Design or None
        The design from the formula boxes, which stand in for the builder while `by_formulas`.
    """

    table: Prepared
    built: BuilderState | Experiment = blank()
    by_formulas: bool = False
    written: Design | None = None

    @property
    def experiment(self) -> Experiment:
        if isinstance(self.built, BuilderState):
            return self.built.experiment
        return self.built

    @cached_property
    def builder(self) -> BuilderState:
        """The builder on the table as it is now."""
        layout = self.table.layout
        built = self.built
        if isinstance(built, BuilderState) and built.outcome.data is layout:
            return built
        columns = tuple(layout.columns)
        outcome = Outcome(replace(self.experiment, columns=columns), layout)
        if isinstance(built, Experiment):
            return BuilderState(outcome)
        past = [earlier for earlier in built.past if set(used_columns(earlier)) <= set(columns)]
        return BuilderState(outcome, tuple(replace(earlier, columns=columns) for earlier in past))

    @property
    def used(self) -> list[str]:
        """The columns that the design so far needs."""
        if not self.by_formulas:
            return list(used_columns(self.experiment))
        if self.written is None:
            return []
        return [*given_factors(self.written, self.table.frame), *self.written.covariates]

    @property
    def absent(self) -> list[str]:
        """The columns of the design that the table no longer has, or that now have another part."""
        at_hand = self.table.having("design")
        if self.by_formulas:
            at_hand = list(self.table.roles)
        return [name for name in self.used if name not in at_hand]

    @property
    def unplaced(self) -> list[str]:
        """The columns that group the rows, and are neither in the design nor left out on purpose."""
        settled = [*self.used, *self.experiment.settled]
        free = [name for name in self.table.having("design") if name not in settled]
        return [name for name in free if self.table.frame[name].nunique() > 1]

    @property
    def unnumbered(self) -> Unit | None:
        """The largest units that have no column, if their treatments could stand for one."""
        for unit in self.experiment.of_kind("unit"):
            if not unit.column and self.experiment.on((unit.number,)) and unit.within:
                return unit
        return None

    @cached_property
    def traits(self) -> list[str]:
        return [name for name in self.table.traits if name not in self.used]

    @cached_property
    def columns_obstacle(self) -> str:
        """Why the design cannot be described yet."""
        if self.table.problem:
            return self.table.problem
        if not self.table.numeric:
            return "No column holds numbers, so there is nothing to analyse. Check the header line."
        if not self.traits:
            return "No column is a trait. Under Columns, mark at least one as a trait to analyse."
        if not self.table.having("design") and not self.by_formulas:
            return "No column describes the plots. Under Columns, mark the treatments as part of the design."
        return ""

    @cached_property
    def design(self) -> Design | None:
        """The design, once it fits the table. Questions may still be open."""
        if self.columns_obstacle or self.absent:
            return None
        design = self.written
        if not self.by_formulas:
            if self.builder.outcome.skeleton is None:
                return None
            design = self.builder.design
        if design is None:
            return None
        covariates = [name for name in self.table.having("covariate") if name not in self.used]
        return replace(design, covariates=(*design.covariates, *covariates))

    @cached_property
    def obstacle(self) -> str:
        """Why there is nothing to check or to analyse yet."""
        if self.columns_obstacle:
            return self.columns_obstacle
        if self.absent:
            return f"The design uses {listing(self.absent)}, which is no longer among its columns."
        if self.design is None:
            return "The design is not finished. Describe it under Design."
        if not self.by_formulas and not self.builder.ready:
            return "A question about the design is still open. Answer it under Design."
        if self.unplaced:
            return f"Under Design, put {listing(self.unplaced)} in the design, or leave it out on purpose."
        if not self.design.treatment_factors and not self.design.unit_factors:
            return "The design is empty. Describe it under Design."
        return ""

    def require_design(self) -> Design:
        if self.obstacle:
            raise ObsError(self.obstacle)
        assert self.design
        return self.design

    @property
    def unit_names(self) -> dict[str, str]:
        if self.by_formulas:
            return {}
        return dict(self.builder.outcome.words)

    @property
    def sentences(self) -> list[str]:
        """The design read back in words."""
        if self.by_formulas:
            return []
        return account(self.builder.experiment)

    def lookalikes(self, design: Design) -> list[str]:
        """Unused columns that an analysis could take for units to which the builder gave no column."""
        if self.by_formulas:
            return []
        units = [name.casefold() for name in design.factors if name not in self.used]
        return [name for name in self.left_out_columns if get_close_matches(name.casefold(), units)]

    def frame_for(self, design: Design) -> pd.DataFrame:
        return self.table.frame.drop(columns=self.lookalikes(design))

    def inspected(self, design: Design) -> Inspection:
        """The check of the layout as it was planned. Each trait's own gaps are no part of it."""
        if not self.traits:
            raise ObsError("Every trait is in the design, so nothing is left to analyse.")
        frame = self.frame_for(design)
        for name in design.covariates:
            column(frame, name)  # Refuses a name that no column has.
        any_trait = frame.copy(deep=False)
        any_trait[self.traits[0]] = np.where(frame[self.traits].notna().any(axis=1), 0.0, np.nan)
        return inspect(any_trait, self.traits[0], replace(design, covariates=()))

    @cached_property
    def inspection(self) -> Inspection | str:
        """The check of the present design, or why there is none."""
        try:
            return self.inspected(self.require_design())
        except ObsError as error:
            return error_words(error, "app")

    @property
    def factors(self) -> list[str]:
        design = self.require_design()
        return list(given_factors(design, self.frame_for(design)))

    @cached_property
    def suspects(self) -> list[SuspectCell]:
        return suspect_cells(self.table, self.factors)

    @property
    def left_out_columns(self) -> list[str]:
        in_use = [*self.used, *self.traits, *self.table.having("covariate")]
        return [name for name in self.table.roles if name not in in_use]

    @cached_property
    def study(self) -> Study:
        """What the results are drawn from. It keeps its fits."""
        edited = self.table.edited
        changes = list(edited.changes)
        if self.left_out_columns:
            changes.append(f"Columns that were not used: {listing(self.left_out_columns)}.")
        return Study(
            data=self.frame_for(self.require_design()),
            design=self.require_design(),
            traits=tuple(self.traits),
            unit_names=self.unit_names,
            file_name=self.table.opened.name,
            changes=tuple(changes),
            design_words=tuple(self.sentences),
            sheet=self.table.opened.options.sheet,
        )
