"""A table with its edits, and the part that each column plays. No column's heading has any say."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeAlias

import pandas as pd

from obswidgets.data.labels import is_even
from obswidgets.errors import ObsError, error_words
from obswidgets.intake.survey import Survey
from obswidgets.intake.table.editing import Edited, edited, reshaped, unread_columns
from obswidgets.intake.table.edits import Edits
from obswidgets.intake.table.opened import Opened
from obswidgets.intake.table.reshaping import Shaped

Role: TypeAlias = Literal["design", "trait", "covariate", "unused"]


def _looks_like_scores(values: pd.Series) -> bool:
    """Scores recur as levels do, but unevenly. Years may be uneven too, but they come one after another."""
    counts = values.value_counts()
    filled = values.dropna()
    runs = int((filled != filled.shift()).sum())
    return runs > len(counts) and not is_even(counts.to_numpy())


@dataclass(frozen=True, eq=False)
class Prepared:
    """`chosen` holds the roles that the user gave. The rest are guessed."""

    opened: Opened
    edits: Edits = field(default_factory=Edits)
    chosen: Mapping[str, Role] = field(default_factory=dict)

    @cached_property
    def problem(self) -> str:
        """Why the file cannot be read, or why the edits cannot be made in it."""
        try:
            _ = self.edited
        except ObsError as error:
            return error_words(error, "app")
        return ""

    @cached_property
    def whole(self) -> Shaped:
        """The table in its new shape, before any level is left out or renamed."""
        table, _ = reshaped(self.opened.frame, self.edits)
        return table

    @cached_property
    def survey(self) -> Survey:
        return Survey(self.whole.frame)

    @cached_property
    def edited(self) -> Edited:
        return edited(self.opened.frame, self.edits, self.having("trait"))

    @property
    def frame(self) -> pd.DataFrame:
        return self.edited.frame

    @cached_property
    def numeric(self) -> list[str]:
        """The columns of numbers, even if a cell of them is still to be corrected."""
        found = {*self.survey.numeric, *unread_columns(self.whole.notes)}
        return [name for name in self.survey.columns if name in found]

    def possible_roles(self, name: str) -> list[Role]:
        if name not in self.numeric:
            return ["design", "unused"]
        stacking = self.edits.stacking
        if stacking and name != stacking.values_to:
            # Stacking copied each of its values to several rows, which are no replicates.
            return ["design", "covariate", "unused"]
        return ["design", "trait", "covariate", "unused"]

    @cached_property
    def roles(self) -> dict[str, Role]:
        roles: dict[str, Role] = {}
        for name in self.survey.columns:
            role = self.chosen.get(name) or self._guess(name, follows_a_trait="trait" in roles.values())
            if role not in self.possible_roles(name):
                role = "unused"
            roles[name] = role
        return roles

    def _guess(self, name: str, follows_a_trait: bool) -> Role:
        survey = self.survey
        is_unread = name in self.numeric and name not in survey.numeric
        if name in self.whole.gathered or name in survey.measured or is_unread:
            return "trait"
        if name in self.numeric:
            stands_late = follows_a_trait or name == survey.likely_response
            if stands_late and _looks_like_scores(survey.columns[name]):
                return "trait"
        if name in survey.factors:
            return "design"
        return "unused"

    def having(self, role: Role) -> list[str]:
        return [name for name, its_role in self.roles.items() if its_role == role]

    @cached_property
    def traits(self) -> list[str]:
        """The traits that have a value in the rows that are kept."""
        return [name for name in self.having("trait") if self.frame[name].notna().any()]

    @cached_property
    def plot_labels(self) -> list[str]:
        """The columns of the file that say which plot a row is."""
        labels = [name for name in self.having("design") if name in self.opened.frame]
        if self.edits.spreading:
            labels.append(self.edits.spreading.names_from)
        return labels

    @cached_property
    def layout(self) -> pd.DataFrame:
        """The columns of the design. A row that lacks a label and every trait has no place in the field."""
        labels = self.frame[self.having("design")]
        placeless = labels.isna().any(axis=1) & self.frame[self.traits].isna().all(axis=1)
        if placeless.all():
            return labels
        return labels[~placeless]
