"""One trait written up: its findings, tests, means, figures and checks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.terms import Factors
from obswidgets.display.charts.look import BLACK, Look
from obswidgets.display.charts.mean_content import MeansContent
from obswidgets.display.charts.residual_content import ResidualsContent, against_fitted, against_scores
from obswidgets.display.means import MOST_COMPARED, families_of
from obswidgets.display.palette import COLOURS
from obswidgets.display.writers.blocks import Block, Heading, Paragraph, Picture, Points
from obswidgets.display.writeup.checks import Checks
from obswidgets.display.writeup.effects import Effect, effects_of, is_called_for
from obswidgets.display.writeup.findings import Findings
from obswidgets.display.writeup.means import ALL_TOGETHER, MeansTable, differences_table, usual_comparison
from obswidgets.display.writeup.names import Names
from obswidgets.display.writeup.special_tables import sizes_and_predictions, special_tables
from obswidgets.display.writeup.tests_table import tests_tables, variances_table
from obswidgets.errors import ObsError, listing
from obswidgets.notes import Importance, Note, ranked
from obswidgets.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# More bars than this are drawn as points, unless bars are asked for.
_MOST_BARS = 24
# Bars start from zero, so those that differ by less than this share of their height look alike.
_LEVEL_BARS = 0.1
# As many as five factors have.
_MOST_TABLES = 31
# A figure with more panels than this does not fit on a page.
_MOST_PANELS = 12


@dataclass(frozen=True)
class Presentation:
    """How one trait is presented. Nothing here changes a test.

    `compared` maps a term to the factor whose levels its letters compare within the others, or to
    `ALL_TOGETHER`. In its place, `within` may name one factor for all the tables that have it, or be
    empty for none. `across` maps a term to the factor along its figure's axis. `axis_titles` are by factor.
    An empty `kind` lets each figure take the marks that suit it.
    """

    title: str = ""
    unit: str = ""
    decimals: int | None = None
    adjust: str = "tukey"
    all_means: bool = False
    sizes_and_predictions: bool = False
    compared: Mapping[str, str] = field(default_factory=dict)
    within: str | None = None
    across: Mapping[str, str] = field(default_factory=dict)
    axis_titles: Mapping[str, str] = field(default_factory=dict)
    kind: str = ""
    error: str = "se"
    letters: bool = True
    greyscale: bool = False
    own_scale: bool = True


class TraitWriteup:
    """`words` name the strata's units."""

    def __init__(self, fit: Fit, shown: Presentation, words: Mapping[str, str]) -> None:
        self.fit = fit
        self.shown = shown
        self.names = Names(fit, words, shown.title, shown.unit)
        self.effects = effects_of(fit)

    def within(self, effect: Effect) -> Factors:
        """The factors at each of whose levels a term's letters start again."""
        if self.shown.within is not None:
            return families_of(effect.factors, self.shown.within)
        compared = self.shown.compared.get(effect.terms[0])
        if compared not in (ALL_TOGETHER, *effect.crossed):
            compared = usual_comparison(self.fit, effect)
        if compared == ALL_TOGETHER:
            return ()
        return tuple(factor for factor in effect.factors if factor != compared)

    @cached_property
    def every_table(self) -> list[MeansTable]:
        """A table of means for each term of factors. None is worked out until it is read."""
        tables = []
        for effect in self.effects:
            if not effect.numeric:
                within = self.within(effect)
                adjust = self.shown.adjust
                tables.append(
                    MeansTable(
                        self.fit, self.names, effect, self.effects, within, adjust, self.shown.decimals
                    )
                )
        return tables

    @property
    def means(self) -> list[MeansTable]:
        """Those that the tests call for, unless all were asked for."""
        if self.shown.all_means:
            return self.every_table[:_MOST_TABLES]
        return [table for table in self.every_table if is_called_for(table.effect, self.effects)]

    @cached_property
    def findings(self) -> list[str]:
        return Findings(self.fit, self.names, self.effects, self.every_table).sentences()

    @cached_property
    def warnings(self) -> list[Note]:
        """The notes that change the answer."""
        notes = ranked([*self.fit.notes, *self.fit.tests.attrs["notes"]])
        weighty = [note for note in notes if note.weight == Importance.CHANGES_ANSWER]
        if any(note.kind == "blank-plots" for note in weighty):
            # That note names the same blanks as the file's own, and says what was done about them.
            weighty = [note for note in weighty if not self._is_about_its_blanks(note)]
        return list(dict.fromkeys(map(self.names.plain, weighty)))

    def _is_about_its_blanks(self, note: Note) -> bool:
        return note.kind == "no-values" and note.terms == (self.fit.sample.column,)

    @cached_property
    def tests(self) -> list[Table]:
        """No table repeats a warning."""
        said = self.names.printed(self.warnings)
        tables = [*tests_tables(self.fit, self.names), *special_tables(self.fit, self.names)]
        return [replace(table, notes=[note for note in table.notes if note not in said]) for table in tables]

    @cached_property
    def differences(self) -> Table | None:
        return differences_table(self.fit, self.names, self.means)

    @cached_property
    def variances(self) -> Table | None:
        return variances_table(self.fit, self.names)

    @cached_property
    def checks(self) -> Checks:
        return Checks(self.fit, self.names)

    def residual_plots(self) -> list[ResidualsContent]:
        try:
            return [against_fitted(self.fit, self.names.units), against_scores(self.fit, self.names.units)]
        except ObsError:
            return []

    def across(self, table: MeansTable) -> str:
        """The factor along a figure's axis. By default the marks that the letters compare stand together."""
        chosen = self.shown.across.get(table.key)
        if chosen in table.factors and len(table.effect.crossed) > 1:
            return chosen
        if self.fit.design.repeated in table.factors:
            return str(self.fit.design.repeated)
        last = table.factors[-1]
        if len(table.effect.crossed) > 1 and len(self.fit.layout.levels[last]) <= len(COLOURS):
            return table.factors[-2]
        return last

    def figure_content(self, table: MeansTable) -> MeansContent | None:
        """None where the means are too many to draw, or cannot be had."""
        if not 0 < len(table.table.rows) <= MOST_COMPARED:
            return None
        across = self.across(table)
        panels = [factor for factor in table.factors if factor != across]
        trace = []
        # Nested levels are not the same from one panel to the next, so they share no legend.
        is_crossed = len(table.effect.crossed) > 1
        if is_crossed and len(self.fit.layout.levels[panels[-1]]) <= len(COLOURS):
            trace = [panels.pop()]
        if panels and self.fit.layout.partition(panels).count > _MOST_PANELS:
            return None
        return MeansContent(self.fit, [*panels, across], trace, self._look(table, across))

    def _look(self, table: MeansTable, across: str) -> Look:
        shown = self.shown
        kind = "bars"
        if across == self.fit.design.repeated:
            kind = "lines"
        elif len(table.cells) > _MOST_BARS or _are_level(table):
            kind = "points"
        return Look(
            kind=shown.kind or kind,
            error=shown.error,
            letters=shown.adjust if shown.letters and table.letters else None,
            within=table.within,
            greyscale=shown.greyscale,
            own_scale=shown.own_scale,
            x_title=shown.axis_titles.get(across) or across,
            y_title=self.names.label if shown.own_scale else self.names.analysed,
        )

    def caption(self, table: MeansTable, content: MeansContent) -> str:
        return " ".join(
            [f"Means of {content.y_title} by {listing(table.factors)}.", *content.key, *table.cautions]
        )

    def blocks(self) -> Iterator[Block]:
        yield Heading(self.names.label)
        yield Points(self.findings)
        if self.warnings:
            yield Paragraph(" ".join(self.names.printed(self.warnings)))
        yield Heading("Tests", 2)
        yield from self.tests
        if self.variances:
            yield self.variances
        if self.shown.sizes_and_predictions:
            yield from sizes_and_predictions(self.fit, self.names)
        if self.means:
            yield Heading("Means", 2)
            yield from self._means_blocks()
        yield Heading("Checks", 2)
        yield Points(self.checks.verdicts)
        if self.checks.table:
            yield self.checks.table
        for plot in self.residual_plots()[:1]:
            yield Picture(
                f"Residuals of {self.names.analysed} against fitted values.",
                partial(_residuals, plot, self.shown.greyscale),
            )

    def _means_blocks(self) -> Iterator[Block]:
        for table in self.means:
            yield table.table
            content = self.figure_content(table)
            if content:
                yield Picture(self.caption(table, content), partial(draw, content, with_key=False))
            if table.simple_effects:
                yield table.simple_effects
        if self.differences:
            yield self.differences


def _are_level(table: MeansTable) -> bool:
    heights = [mean.value for mean in table.means if mean]
    return bool(heights) and max(heights) - min(heights) < _LEVEL_BARS * max(map(abs, heights))


def _residuals(content: ResidualsContent, greyscale: bool) -> "Figure":
    from obswidgets.display.figures.residual_figures import residuals_figure

    if greyscale:
        for panel in content.panels:
            panel.colour = BLACK
    return residuals_figure(content, with_title=False)


def draw(content: MeansContent, with_key: bool) -> "Figure":
    # Imported here, because Matplotlib loads slowly and tables do not need it.
    from obswidgets.display.figures.print_figures import print_figure

    return print_figure(content, with_key=with_key)
