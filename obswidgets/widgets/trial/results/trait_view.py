"""One trait on the screen: its findings, then its tests, its means and its checks."""

from weakref import WeakKeyDictionary

from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.markup import Html, classes, join, note, tag
from obswidgets.display.writers.web import table_html
from obswidgets.display.writeup.means import ALL_TOGETHER, MeansTable
from obswidgets.display.writeup.trait import TraitWriteup, draw
from obswidgets.errors import listing
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared import notes_view
from obswidgets.widgets.trial.results import controls
from obswidgets.widgets.trial.results.choices import TRANSFORMS, ResultChoices
from obswidgets.widgets.trial.results.downloads import FIGURES
from obswidgets.widgets.trial.results.updates import in_force

# Drawing is the slowest part of a click, so a picture is kept for as long as what it shows.
_FIGURES: WeakKeyDictionary[MeansTable, dict[bool, Html]] = WeakKeyDictionary()
_RESIDUALS: WeakKeyDictionary[Fit, Html] = WeakKeyDictionary()


def findings_list(writeup: TraitWriteup) -> Html:
    return tag("ul", [tag("li", finding) for finding in writeup.findings], class_="ow-results-findings")


class TraitView:
    def __init__(self, writeup: TraitWriteup, choices: ResultChoices, prefix: str) -> None:
        self._writeup = writeup
        self._choices = choices
        self._prefix = prefix
        self._trait = writeup.fit.sample.column
        self._own = choices.of(self._trait)

    def sections(self) -> dict[str, object]:
        return {
            "findings": self._findings(),
            "tests": self._tests(),
            "means": self._means(),
            "checks": self._checks(),
        }

    def _findings(self) -> list[object]:
        warnings = notes_view.warnings(self._writeup.warnings, in_force(self._own), self._prefix + "cure")
        doubt = None
        if self._writeup.checks.failed:
            doubt = note("A check of the assumptions raised a doubt. See Checks, below.")
        return [
            tag("h3", f"Findings for {self._writeup.names.label}"),
            findings_list(self._writeup),
            warnings,
            doubt,
        ]

    def _tests(self) -> list[object]:
        parts: list[object] = [tag("h3", "Tests"), [table_html(table) for table in self._writeup.tests]]
        if self._writeup.variances:
            label = "Keep the variances at or above zero"
            options = ui.row(
                ui.checkbox(self._prefix + "bounded", label, self._own.bounded, self._trait),
                ui.checkbox(
                    self._prefix + "kenward_roger", "Kenward–Roger", self._own.kenward_roger, self._trait
                ),
            )
            parts.append(
                ui.folded(
                    "Variances, and how they are estimated", table_html(self._writeup.variances), options
                )
            )
        return parts

    def _means(self) -> list[object]:
        writeup = self._writeup
        if not writeup.every_table:
            return []
        choosers = [controls.letter_method(self._choices, self._prefix)]
        choosers.append(controls.decimals(self._trait, self._own, self._prefix))
        if len(writeup.every_table) > 1:
            label = "Also the tables that the tests do not call for"
            choosers.append(ui.checkbox(self._prefix + "all_means", label, self._own.all_means, self._trait))
        transformed = writeup.fit.sample.transform is not None
        parts: list[object] = [
            tag("h3", "Means"),
            ui.row(choosers),
            controls.figure_style(self._choices.figures, self._prefix, transformed),
            [self._table_and_figure(table) for table in writeup.means],
        ]
        if writeup.differences:
            parts.append(
                ui.folded("Standard errors of differences, and LSDs", table_html(writeup.differences))
            )
        return parts

    def _table_and_figure(self, table: MeansTable) -> Html:
        left: list[object] = [self._comparison_menu(table), table_html(table.table)]
        if table.simple_effects:
            summary = f"Tests of {listing(table.compared)} at each level of {listing(table.within)}"
            left.append(ui.folded(summary, table_html(table.simple_effects)))
        return tag("div", tag("div", left), tag("div", self._figure(table)), class_="ow-results-pair")

    def _comparison_menu(self, table: MeansTable) -> Html | None:
        factors = table.effect.factors
        if len(factors) == 1 or not table.effect.crossed:
            return None
        ways = {}
        for factor in table.effect.crossed:
            ways[factor] = f"{factor} within each {listing(other for other in factors if other != factor)}"
        ways[ALL_TOGETHER] = "all the means together"
        chosen = table.compared[0] if table.within else ALL_TOGETHER
        return ui.select(self._prefix + "compared", "Letters compare", ways, chosen, [self._trait, table.key])

    def _figure(self, table: MeansTable) -> list[object]:
        image = self._image(table)
        if not table.table.rows:
            return []
        if not image:
            return [note("These means are too many for a figure.")]
        key = [self._trait, table.key]
        across = self._writeup.across(table)
        choosers = []
        if len(table.effect.crossed) > 1:
            choosers.append(ui.select(self._prefix + "across", "Across", table.effect.crossed, across, key))
        title = self._choices.figures.axis_titles.get(across, "")
        choosers.append(
            ui.text(self._prefix + "axis-title", "Axis title", title, across, size=16, placeholder=across)
        )
        saves = [
            ui.download(self._prefix + "figure", label, suffix, key) for suffix, label in FIGURES.items()
        ]
        return [ui.row(choosers), image, controls.labelled("Download as", saves)]

    def _image(self, table: MeansTable) -> Html:
        from obswidgets.display.figures.files import picture

        with_key = self._choices.figures.key
        drawn = _FIGURES.setdefault(table, {})
        if with_key not in drawn:
            content = self._writeup.figure_content(table)
            drawn[with_key] = join()
            if content:
                drawn[with_key] = picture(draw(content, with_key), self._writeup.caption(table, content))
        return drawn[with_key]

    def _checks(self) -> list[object]:
        checks = self._writeup.checks
        verdicts: list[object] = [tag("p", verdict) for verdict in checks.verdicts]
        if checks.suggestion:
            label = f"Try the transformation: {TRANSFORMS[checks.suggestion]}"
            verdicts.append(ui.button(self._prefix + "transform", label, checks.suggestion, self._trait))
        parts: list[object] = [tag("h3", "Checks")]
        parts.append(tag("div", verdicts, class_=classes(ow_warnings=checks.failed)))
        if checks.table:
            parts.append(ui.folded("Each check", table_html(checks.table)))
        return [*parts, self._residuals()]

    def _residuals(self) -> Html:
        from obswidgets.display.figures.files import picture
        from obswidgets.display.figures.residual_figures import residuals_figure

        fit = self._writeup.fit
        if fit not in _RESIDUALS:
            plots = self._writeup.residual_plots()
            images = [picture(residuals_figure(plot), plot.description) for plot in plots]
            advice = note(
                "Look for a lone point, a funnel or a bend. A panel with few points can show little."
            )
            _RESIDUALS[fit] = join()
            if images:
                _RESIDUALS[fit] = join(advice, images)
        return _RESIDUALS[fit]
