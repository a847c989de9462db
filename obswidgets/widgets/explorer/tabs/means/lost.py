"""The Lost plots tab: the analysis before and after, with the exact one beside REML."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from obswidgets.analysis.anova import anova
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.difference import Difference
from obswidgets.display.markup import Html, note, scrolling, tag
from obswidgets.errors import ObsError, counted
from obswidgets.table import format_df, format_f, format_number, format_p
from obswidgets.widgets.explorer import notes
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.state import State
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.tabs.means import pair, pair_view
from obswidgets.widgets.explorer.tabs.means.difference_view import on_scale, title
from obswidgets.widgets.explorer.tabs.means.pair import Choice
from obswidgets.widgets.explorer.tabs.means.tab import MeansTab
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Regions

# The columns of the table.
_BEFORE = "Before"
_AFTER = "After"
_EXACT = "Exact strata alone"

_METHODS = {"anova": "ANOVA", "reml": "REML"}
_MOST_BUTTONS = 8
# A p value is marked when the loss takes it across this level.
_ALPHA = 0.05
# `format_p` writes a smaller p value as a bound, which takes no equals sign.
_SMALLEST_P = 0.0001


class _Row(NamedTuple):
    name: object
    # One for each fit.
    cells: list[object]


@lru_cache(maxsize=1)
def _fits(trial: Trial) -> dict[str, Fit]:
    """The fit for each column of the table."""
    fit = trial.require_fit("Lost plots")
    fits = {_BEFORE: fit}
    if trial.lost:
        fits = {_BEFORE: trial.restored().require_fit(), _AFTER: fit}
    if fit.method == "reml":
        # Type III, so that both columns test the same hypotheses.
        with suppress(ObsError):
            fits[_EXACT] = anova(
                trial.data, trial.response, trial.design, "anova", ss_type=3, transform=trial.transform
            )
    return fits


def _quiet(text: str) -> Html:
    return tag("span", text, class_="ow-quiet")


def _tests(fit: Fit, term: str) -> list[dict[str, Any]]:
    """The lines of the table that test a term: one in each stratum that has information on it."""
    lines = fit.table_as_shown.to_dict("records")
    return [line for line in lines if line["source"] == term and not math.isnan(line["p"])]


def _p_words(p: float) -> str:
    if p < _SMALLEST_P:
        return f"p {format_p(p)}"
    return f"p = {format_p(p)}"


def _test_cell(scene: Scene, fit: Fit, before: Fit, term: str) -> object:
    tests = _tests(fit, term)
    if not tests:
        return _quiet("no test")
    earlier = _tests(before, term)
    is_comparable = len(tests) == 1 and len(earlier) == 1
    lines = []
    for test in tests:
        ratio = f"F({format_df(test['df1'])}, {format_df(test['df2'])}) = {format_f(test['F'])}, "
        p = _p_words(test["p"])
        if is_comparable and (test["p"] < _ALPHA) != (earlier[0]["p"] < _ALPHA):
            p = tag("mark", p, f", across {_ALPHA}")
        where = None
        if len(tests) > 1:
            where = _quiet(f" in {scene.name_of(test['stratum'])}")
        lines.append(tag("div", ratio, p, where))
    return lines


def _variance_cell(fit: Fit, term: str) -> object:
    try:
        estimate = fit.components["estimate"].get(term, math.nan)
    except ObsError:
        estimate = math.nan
    return format_number(estimate) or _quiet("no estimate")


def _difference(choice: Choice | None, fit: Fit) -> Difference:
    if choice is None:
        return Difference()
    try:
        return pair.difference(choice, fit)
    except ObsError as error:
        return Difference(reason=str(error))


def _estimate_cell(difference: Difference) -> object:
    (text,) = on_scale(difference, difference.estimate)
    return text or _quiet("no estimate")


def _error_cell(difference: Difference) -> object:
    if difference.reason:
        return ""
    return f"{format_number(difference.se)} on {format_df(difference.df)} df"


def _interval_cell(difference: Difference) -> object:
    if difference.reason:
        return ""
    lower, upper = on_scale(difference, difference.lower, difference.upper)
    if difference.exact:
        return [f"{lower} to {upper}", _quiet(" exact")]
    return [f"{lower} to {upper}", _quiet(" approximate")]


def _difference_rows(choice: Choice, fits: list[Fit]) -> list[_Row]:
    differences = [_difference(choice, fit) for fit in fits]
    return [
        _Row("estimate", [_estimate_cell(difference) for difference in differences]),
        _Row("standard error", [_error_cell(difference) for difference in differences]),
        _Row("95% interval", [_interval_cell(difference) for difference in differences]),
    ]


def _section(heading: str, rows: list[_Row]) -> Html | None:
    if not rows:
        return None
    lines = []
    if heading:
        columns = 1 + len(rows[0].cells)
        lines.append(tag("tr", tag("th", heading, scope="rowgroup", colspan=columns)))
    for row in rows:
        cells = [tag("td", cell) for cell in row.cells]
        lines.append(tag("tr", tag("th", row.name, scope="row"), cells))
    return tag("tbody", lines)


def _comparison(scene: Scene, choice: Choice | None, columns: dict[str, Fit]) -> Html:
    fits = list(columns.values())
    before = columns[_BEFORE]
    methods: list[object] = [f"{_METHODS[fit.method]} of {counted(fit.layout.plots, 'plot')}" for fit in fits]
    tests = []
    for term in [*before.terms.fixed_treatments, *before.design.covariates]:
        tests.append(_Row(term, [_test_cell(scene, fit, before, term) for fit in fits]))
    variances = []
    for term in before.terms.random:
        variances.append(_Row(scene.label(term), [_variance_cell(fit, term) for fit in fits]))

    sections = [
        _section("", [_Row("method", methods)]),
        _section("Tests", tests),
        _section("Variances", variances),
    ]
    if choice:
        sections.append(_section(title(choice), _difference_rows(choice, fits)))
    head = tag("tr", tag("td"), [tag("th", name, scope="col") for name in columns])
    return tag("table", tag("thead", head), sections, class_="ow-plain ow-after")


def _remarks(scene: Scene, fits: dict[str, Fit]) -> Html | None:
    fit = scene.require_fit()
    remarks = []
    if fit.method == "reml":
        remarks.append(notes.weighted_by_reml())
    elif _AFTER in fits:
        remarks.append(notes.still_orthogonal())
    if _EXACT in fits and len(fits[_EXACT].table):
        strata = fits[_EXACT].table["stratum"].unique()
        remarks.append(notes.exact_strata_alone([scene.name_of(stratum) for stratum in strata]))
    for factor in scene.design.treatment_factors:
        at_first = fits[_BEFORE].layout.levels[factor].tolist()
        left = fit.layout.levels[factor].tolist()
        gone = [level for level in at_first if level not in left]
        if gone:
            remarks.append(notes.levels_lost(factor, gone))
    if not remarks:
        return None
    return note(" ".join(remarks))


def _restore_buttons(scene: Scene) -> Html | None:
    lost = sorted(scene.trial.lost_plots)
    if not lost:
        return None
    layout = scene.layout
    codes = {factor: layout.codes(factor) for factor in layout.design.factors}
    buttons = []
    for plot in lost[:_MOST_BUTTONS]:
        name = layout.describe(codes, plot) or f"plot {plot + 1}"
        buttons.append(ui.button("lose", f"Bring back {name}", plot))
    return ui.row(buttons)


def _watched_pair(scene: Scene, before: Fit) -> Choice | None:
    """The Means tab's pair, as it stood before any loss."""
    # With no fixed treatments there is no pair, but there are variances to watch.
    if not pair.tables_of(before):
        return None
    return pair.settled(MeansTab().state_in(scene.state), before)


class LostTab(Tab[None]):
    name = "lost"
    label = "Lost plots"
    initial = None

    def update(self, own: None, action: Action, scene: Scene) -> State:
        before = _fits(scene.trial)[_BEFORE]
        choice = pair.chosen(MeansTab().state_in(scene.state), action, scene, before)
        return scene.state.with_tab(MeansTab.name, choice)

    def static(self, own: None, scene: Scene) -> object:
        fits = _fits(scene.trial)
        choice = _watched_pair(scene, fits[_BEFORE])
        return [_comparison(scene, choice, fits), _remarks(scene, fits)]

    def view(self, own: None, scene: Scene) -> Regions:
        fits = _fits(scene.trial)
        before = fits[_BEFORE]
        choice = _watched_pair(scene, before)
        choosers = None
        if choice:
            choosers = ui.row(pair_view.term_chooser(choice, before), pair_view.pair_chooser(choice, before))
        hint = tag(
            "span", "Click a plot to lose it, and again to bring it back; or use the arrow keys and Enter."
        )
        return {
            "lost-pair": choosers,
            "lost-field": pair_view.pair_field(choice, scene, _difference(choice, before), hint, "lose"),
            "lost-table": [
                scrolling("Before and after", _comparison(scene, choice, fits)),
                _remarks(scene, fits),
            ],
            "lost-restore": _restore_buttons(scene),
        }
