"""The Lost plots tab: the analysis before and after, with the exact one beside REML."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from obswidgets.analysis.anova import anova
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.difference import Difference
from obswidgets.display.markup import Html, note, scrolling, tag
from obswidgets.errors import ObsError, counted, listing
from obswidgets.table import format_df, format_f, format_number, format_p
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.state import State
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.tabs.means import pair
from obswidgets.widgets.explorer.tabs.means.difference_view import on_scale, title
from obswidgets.widgets.explorer.tabs.means.pair import Choice
from obswidgets.widgets.explorer.tabs.means.tab import MeansTab
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Regions

_BEFORE, _AFTER, _EXACT = "Before", "After", "Exact strata alone"
_MOST_BUTTONS = 8
Row = tuple[object, list[object]]


@lru_cache(maxsize=1)
def _fits(trial: Trial) -> dict[str, Fit]:
    fits = (
        {_BEFORE: replace(trial, lost=frozenset()).fit, _AFTER: trial.fit}
        if trial.lost
        else {_BEFORE: trial.fit}
    )
    if trial.fit.method == "reml":
        # Type III, so that both columns test the same hypotheses.
        with suppress(ObsError):
            fits[_EXACT] = anova(
                trial.data, trial.response, trial.design, "anova", ss_type=3, transform=trial.transform
            )
    return fits


def _quiet(text: str) -> Html:
    return tag("span", text, class_="ow-quiet")


def _tests(fit: Fit, term: str) -> list[dict]:
    return [row for row in fit.table.to_dict("records") if row["source"] == term and not math.isnan(row["p"])]


def _test_cell(scene: Scene, fit: Fit, before: Fit, term: str) -> object:
    tests, was, lines = _tests(fit, term), _tests(before, term), []
    for test in tests:
        p = f"p {format_p(test['p'])}" if test["p"] < 0.0001 else f"p = {format_p(test['p'])}"
        crossed = len(tests) == len(was) == 1 and (test["p"] < 0.05) != (was[0]["p"] < 0.05)
        where = len(tests) > 1 and _quiet(f" in {scene.words.get(test['stratum'], test['stratum'])}")
        ratio = f"F({format_df(test['df1'])}, {format_df(test['df2'])}) = {format_f(test['F'])}, "
        lines.append(tag("div", ratio, tag("mark", p, ", across 0.05") if crossed else p, where))
    return lines or _quiet("no test")


def _variance_cell(fit: Fit, term: str) -> object:
    with suppress(ObsError):
        if text := format_number(fit.components["estimate"].get(term, math.nan)):
            return text
    return _quiet("no estimate")


def _difference(choice: Choice, fit: Fit) -> Difference:
    try:
        return pair.difference(choice, fit)
    except ObsError as error:
        return Difference(reason=str(error))


def _difference_rows(choice: Choice, fits: list[Fit]) -> list[Row]:
    found = [_difference(choice, fit) for fit in fits]

    def cells(text: Callable[[Difference], object]) -> list[object]:
        return ["" if one.reason else text(one) for one in found]

    def interval(one: Difference) -> object:
        kind = " exact" if one.exact else " approximate"
        return [" to ".join(on_scale(one, one.lower, one.upper)), _quiet(kind)]

    return [
        ("estimate", [on_scale(one, one.estimate)[0] or _quiet("no estimate") for one in found]),
        ("standard error", cells(lambda one: f"{format_number(one.se)} on {format_df(one.df)} df")),
        ("95% interval", cells(interval)),
    ]


def _comparison(scene: Scene, choice: Choice | None, named: dict[str, Fit]) -> Html:
    fits, before = list(named.values()), named[_BEFORE]

    methods = [
        f"{'REML' if fit.method == 'reml' else 'ANOVA'} of {counted(fit.layout.plots, 'plot')}"
        for fit in fits
    ]
    tested = [*before.terms.fixed_treatments, *before.design.covariates]
    sections: dict[str, list[Row]] = {
        "": [("method", [*methods])],
        "Tests": [(term, [_test_cell(scene, fit, before, term) for fit in fits]) for term in tested],
        "Variances": [
            (scene.label(term), [_variance_cell(fit, term) for fit in fits]) for term in before.terms.random
        ],
    }
    if choice:
        sections[title(choice)] = _difference_rows(choice, fits)
    bodies = [
        tag(
            "tbody",
            bool(heading) and tag("tr", tag("th", heading, scope="rowgroup", colspan=len(fits) + 1)),
            [tag("tr", tag("th", name, scope="row"), [tag("td", c) for c in cells]) for name, cells in rows],
        )
        for heading, rows in sections.items()
        if rows
    ]
    head = tag("tr", tag("td"), [tag("th", name, scope="col") for name in named])
    return tag("table", tag("thead", head), bodies, class_="ow-plain ow-after")


def _remarks(scene: Scene, fits: dict[str, Fit]) -> list[Html]:
    remarks = []
    if scene.fit.method == "reml":
        remarks.append(
            "The block structure is not orthogonal, so REML weights the plots by estimated variances. Its "
            "tests are of type III, and their df are approximate."
        )
    elif _AFTER in fits:
        remarks.append("What is left is still orthogonal, so the classical analysis holds.")
    if _EXACT in fits and len(fits[_EXACT].table):
        strata = listing(scene.words.get(name, name) for name in fits[_EXACT].table["stratum"].unique())
        remarks.append(
            f"The last column uses only the comparisons among {strata} (Christensen, section 11.3). "
            "Its type III tests are exact, and it is silent on the rest."
        )
    for factor in scene.design.treatment_factors:
        left = scene.fit.layout.levels[factor].tolist()
        if gone := [x for x in fits[_BEFORE].layout.levels[factor].tolist() if x not in left]:
            remarks.append(
                f"No plot of {factor} {listing(gone)} is left, so the tests concern the other levels."
            )
    return [note(" ".join(remarks))] * bool(remarks)


def _restorers(scene: Scene) -> object:
    lost, layout = sorted(scene.trial.lost_plots), scene.layout
    codes = {factor: layout.codes(factor) for factor in layout.design.factors}
    buttons = [
        ui.button("lose", f"Bring back {layout.describe(codes, row) or f'plot {row + 1}'}", row)
        for row in lost[:_MOST_BUTTONS]
    ]
    return bool(lost) and ui.row(buttons)


def _watched(scene: Scene) -> tuple[dict[str, Fit], Choice | None, Difference]:
    """The fits, and the Means tab's pair as it stood before any loss."""
    scene.require_fit("Lost plots")
    fits = _fits(scene.trial)
    # With no fixed treatments there is no pair, but there are variances to watch.
    if not pair.tables_of(fits[_BEFORE]):
        return fits, None, Difference()
    choice = pair.settled(scene.state.tabs.get(MeansTab.name, MeansTab.initial), fits[_BEFORE])
    return fits, choice, _difference(choice, fits[_BEFORE])


class LostTab(Tab[None]):
    name, label, initial = "lost", "Lost plots", None

    def update(self, own: None, action: Action, scene: Scene) -> State:
        scene.require_fit("Lost plots")
        choice = scene.state.tabs.get(MeansTab.name, MeansTab.initial)
        before = _fits(scene.trial)[_BEFORE]
        return scene.state.with_tab(MeansTab.name, pair.chosen(choice, action, scene, before))

    def static(self, own: None, scene: Scene) -> object:
        fits, choice, _ = _watched(scene)
        return [_comparison(scene, choice, fits), _remarks(scene, fits)]

    def view(self, own: None, scene: Scene) -> Regions:
        fits, choice, found = _watched(scene)
        before = fits[_BEFORE]
        hint = tag(
            "span", "Click a plot to lose it, and again to bring it back; or use the arrow keys and Enter."
        )
        return {
            "lost-pair": choice and ui.row(pair.term_chooser(choice, before), pair.chooser(choice, before)),
            "lost-field": pair.pair_field(choice, scene, found, hint, "lose"),
            "lost-table": [
                scrolling("Before and after", _comparison(scene, choice, fits)),
                _remarks(scene, fits),
            ],
            "lost-restore": _restorers(scene),
        }
