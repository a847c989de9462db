"""A design part of the way through the interview."""

from obswidgets.intake.questions import Unanswered
from obswidgets.intake.survey import Survey
from obswidgets.intake.units_formula import UnitsFormula
from obswidgets.notes import Note


class Draft:
    """What the answers have settled so far.

    `used` are the columns that have a part, `row_words` is the plain name for what one row is, and
    `remarks` say what the answers make the analysis assume.
    """

    def __init__(self, survey: Survey, response: str) -> None:
        self.survey = survey
        self.used = [response]
        self.units = UnitsFormula(survey)
        self.row_words = "plots"
        self.remarks: list[Note] = []

    def take(self, names: list[str]) -> list[str]:
        """Give these columns a part, so that no later question offers them."""
        for name in names:
            if "`" in name:
                raise Unanswered(
                    f"A factor's name cannot hold the sign `, and {name!r} does. Change that header."
                )
        self.used += names
        return names

    def spare(self) -> list[str]:
        """The unused columns that could name units."""
        unfit = {*self.used, *self.survey.measured}
        return [name for name in self.survey.factors if name not in unfit]

    def count(self, names: list[str]) -> int:
        """How many groups these columns make within the units so far, all told."""
        return self.survey.count(self.units.columns + names)

    def dividers(self, names: list[str]) -> list[str]:
        """The spare columns that divide those groups further, but not into single rows."""
        groups = self.count(names)
        return [spare for spare in self.spare() if groups < self.count([*names, spare]) < self.survey.rows]
