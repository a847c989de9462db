"""A table of means with its letters, for one term of one trait."""

from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.noted_frame import column_name
from obswidgets.design.terms import Factors
from obswidgets.display.means import MOST_COMPARED, letters_beside, letters_key
from obswidgets.display.writers.blocks import Number
from obswidgets.display.writeup import notes as wording
from obswidgets.display.writeup import numbers
from obswidgets.display.writeup.effects import Effect, interactions_over
from obswidgets.display.writeup.names import Names
from obswidgets.errors import ObsError, error_note, listing
from obswidgets.intake.layout_check import units_of
from obswidgets.notes import as_note
from obswidgets.table import Table

# In place of a factor to compare: every mean in the table is compared with every other.
ALL_TOGETHER = ""
# Our own notes say these in a reader's words.
_SAID_ALREADY = ("letters-meaning", "adjusted", "unadjusted", "judge-by-compare", "back-transformed")


def usual_comparison(fit: Fit, effect: Effect) -> str:
    """Treatments are compared at each site or time. Of several, it is the one on the smallest units."""
    design = fit.design
    applied = [factor for factor in effect.crossed if factor not in (*design.observed, design.repeated)]
    units = units_of(fit.terms)
    candidates = [factor for factor in applied or effect.crossed if factor in units]
    if len(effect.factors) == 1 or not candidates:
        return ALL_TOGETHER

    def precision(factor: str) -> tuple[int, int]:
        return units[factor].partition.count, effect.factors.index(factor)

    return max(candidates, key=precision)


class MeansTable:
    """The letters compare the means that share their levels of `within`, whose columns stand first."""

    def __init__(
        self,
        fit: Fit,
        names: Names,
        effect: Effect,
        effects: Sequence[Effect],
        within: Factors,
        adjust: str,
        decimals: int | None,
    ) -> None:
        self.effect = effect
        self.within = within
        self.compared = tuple(factor for factor in effect.factors if factor not in within)
        self.factors = (*within, *self.compared)
        self.averaged_over = interactions_over(effect, effects)
        self._fit = fit
        self._names = names
        self._adjust = adjust
        self._decimals = decimals

    @property
    def key(self) -> str:
        """The name by which choices about this table are kept."""
        return self.effect.terms[0]

    @property
    def title(self) -> str:
        return f"Means of {self._names.label} by {listing(self.factors)}"

    @cached_property
    def values(self) -> pd.DataFrame:
        return self._fit.means(*self.factors)

    @cached_property
    def cells(self) -> list[tuple[str, ...]]:
        """Each row's levels."""
        columns = [map(str, self.values[column_name(factor)]) for factor in self.factors]
        return list(zip(*columns, strict=True))

    @cached_property
    def _lettered(self) -> tuple[list[str], list[str]]:
        if len(self.values) > MOST_COMPARED:
            return [], [wording.too_many_for_letters(MOST_COMPARED)]
        try:
            letters, notes = letters_beside(self.values, self._fit, self.factors, self.within, self._adjust)
        except ObsError as error:
            return [], [wording.no_letters(error_note(error))]
        return letters, [letters_key(self.within, self._adjust), *notes]

    @property
    def letters(self) -> list[str]:
        """One for each row, or none at all where they cannot be made."""
        return self._lettered[0]

    def _on_own_scale(self, name: str) -> list[Number]:
        values = self.values
        if not self._fit.sample.transform:
            return numbers.beside_errors(values[name], values["se"], self._decimals)
        # An interval is about four standard errors long.
        errors = (values["back_upper"] - values["back_lower"]) / 4
        return numbers.beside_errors(values[f"back_{name}"], errors, self._decimals)

    @cached_property
    def means(self) -> list[Number]:
        """On the trait's own scale."""
        return self._on_own_scale("mean")

    @property
    def cautions(self) -> list[str]:
        """Why these means or letters should not be read as they stand."""
        if self.averaged_over:
            interactions = [self._names.terms(effect.terms) for effect in self.averaged_over]
            return [wording.averaged_over_interaction(interactions)]
        if self.effect.is_interaction or not self.effect.tested or not self.letters:
            return []
        if not self.effect.significant and self._some_pair_differs:
            return [wording.letters_without_f()]
        if self.effect.significant and not self._some_pair_differs:
            return [wording.f_without_letters()]
        return []

    @property
    def _some_pair_differs(self) -> bool:
        return any(letters not in ("a", "") for letters in self.letters)

    def _columns(self) -> list[tuple[str, str, Sequence[str]]]:
        """The heading, the alignment and the cells of each column of results."""
        values = self.values
        columns: list[tuple[str, str, Sequence[str]]] = [("Mean", "r", self.means)]
        if self.letters:
            columns.append(("Group", "l", self.letters))
        transformed = self._fit.sample.transform is not None
        if not transformed:
            columns.append(("SE", "r", self._on_own_scale("se")))
        columns.append(("Lower 95%", "r", self._on_own_scale("lower")))
        columns.append(("Upper 95%", "r", self._on_own_scale("upper")))
        if transformed:
            columns.append(("Transformed", "r", numbers.beside_errors(values["mean"], values["se"], None)))
            columns.append(("SE", "r", numbers.beside_errors(values["se"], values["se"], None)))
        return columns

    def _notes(self) -> list[str]:
        notes = [*self.cautions, *self._lettered[1], *self.values.attrs["notes"]]
        notes = [note for note in notes if as_note(note).kind not in _SAID_ALREADY]
        transform = self._fit.sample.transform
        if transform:
            notes.append(wording.transformed_back(transform.words, geometric=transform.name == "log"))
        if self.effect.corrected:
            notes.append(wording.letters_not_corrected())
        return self._names.printed([*notes, wording.about_means(len(self._fit.terms.random) > 1)])

    @cached_property
    def table(self) -> Table:
        try:
            headings, sides, columns = zip(*self._columns(), strict=True)
        except ObsError as error:
            return Table([""], [], "l", self.title, self._names.printed([error_note(error)]))
        rows = [[*cell, *results] for cell, *results in zip(self.cells, *columns, strict=True)]
        families = [cell[: len(self.within)] for cell in self.cells]
        rules = [place for place in range(1, len(rows)) if families[place] != families[place - 1]]
        align = "l" * len(self.factors) + "".join(sides)
        return Table([*self.factors, *headings], rows, align, self.title, self._notes(), rules)

    @cached_property
    def simple_effects(self) -> Table | None:
        """The test of what the letters compare, at each level of `within`."""
        if not self.within:
            return None
        try:
            tests = self._fit.simple_effects(list(self.compared), list(self.within))
        except ObsError:
            return None
        rows = []
        for place, test in enumerate(tests.to_dict("records")):
            levels = [str(tests[column].iloc[place]) for column in tests.attrs["factors"]]
            dfs = [numbers.df(test["df1"]), numbers.df(test["df2"])]
            rows.append([*levels, *dfs, numbers.ratio(test["F"]), numbers.p(test["p"])])
        title = (
            f"Tests of {listing(self.compared)} at each level of {listing(self.within)}, for "
            f"{self._names.analysed}"
        )
        header = [*self.within, "df", "Error df", "F", "p"]
        align = "l" * len(self.within) + "rrrr"
        return Table(header, rows, align, title, self._names.printed(tests.attrs["notes"]))


def differences_table(fit: Fit, names: Names, tables: Sequence[MeansTable]) -> Table | None:
    """The standard errors of differences that go with these tables of means."""
    if any(cells.count > MOST_COMPARED for cells in fit.terms.fixed_treatments.values()):
        return None
    try:
        seds = fit.seds()
    except ObsError:
        return None
    shown = pd.DataFrame(seds)[seds["source"].isin([table.key for table in tables])]
    if shown.empty:
        return None
    columns = [
        [names.term(source) for source in shown["source"]],
        shown["comparison"].tolist(),
        numbers.column(shown["sed"], digits=3),
        [numbers.df(df) for df in shown["df"]],
        numbers.column(shown["lsd"], digits=3),
    ]
    title = f"Precision of the differences between means of {names.analysed}"
    notes = names.printed([wording.about_differences(), *seds.attrs["notes"]])
    header = ["Table of means", "Two means with", "SED", "df", "LSD (5%)"]
    return Table(header, list(zip(*columns, strict=True)), "llrrr", title, notes)
