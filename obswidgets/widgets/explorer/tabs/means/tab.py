"""The Means tab: which means differ, and by which error."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.markup import note, scrolling, tag
from obswidgets.display.means import MOST_COMPARED, across_and_trace, seds_table
from obswidgets.display.offline import spec_of
from obswidgets.errors import ObsError
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.tabs.means import pair
from obswidgets.widgets.explorer.tabs.means.difference_view import difference_card, error_breakdown
from obswidgets.widgets.explorer.tabs.means.pair import Choice
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Plot, Regions

_SHOWS = {"difference": "Two means", "table": "All means", "charts": "Charts", "residuals": "Residuals"}
_ADJUSTMENTS = {
    "none": "none (LSD)",
    "tukey": "Tukey",
    "bonferroni": "Bonferroni",
    "holm": "Holm",
    "scheffe": "Scheffé",
    "dunnett": "Dunnett, against a control",
}


def _or_advice(label: str, make: Callable[[], object]) -> object:
    """One part that cannot be made must not take the controls with it."""
    try:
        made = make()
    except ObsError as error:
        return note(str(error))
    return scrolling(label, getattr(made, "to_table", lambda: made)())


def _require_few(fit: Fit, factors: tuple[str, ...], call: str) -> None:
    if (count := fit.layout.partition(factors).count) > MOST_COMPARED:
        raise ObsError(f"{count:,} means are too many to compare here. In Python, call {call} on the fit.")


@lru_cache(maxsize=1)
def _seds(fit: Fit) -> object:
    def table() -> object:
        for factors in pair.tables_of(fit):
            _require_few(fit, factors, ".seds()")
        return seds_table(fit)

    return _or_advice("Standard errors of differences", table)


@lru_cache(maxsize=4)
def _plot(trial: Trial, kind: str, factors: tuple[str, ...] = ()) -> object:
    """A chart of the means of some factors, or else of the residuals."""
    from obswidgets.display.charts import charts

    try:
        chart = getattr(charts, kind)(trial.fit, *factors, **({} if factors else {"words": trial.words}))
    except ObsError as error:
        return note(str(error))
    return Plot(spec_of(chart), chart.description)


def _difference(choice: Choice, scene: Scene) -> Regions:
    found = pair.difference(choice, scene.fit)
    moves = {side: f"the {sign} mean" for side, sign in pair.SIGNS.items()}
    hint = ui.radio("means.moves", "Click a plot to choose", moves, choice.moves)
    return {
        "means-pair": pair.chooser(choice, scene.fit),
        "means-field": pair.pair_field(choice, scene, found, hint, "means.plot"),
        "means-result": tag(
            "div",
            difference_card(scene, choice, found),
            tag("div", error_breakdown(scene, found)),
            class_="ow-halves",
        ),
    }


def _table(choice: Choice, scene: Scene) -> Regions:
    fit, within = scene.fit, choice.within or None
    of = [factor for factor in choice.factors if factor != within]
    adjust = choice.adjust if choice.adjust in _ADJUSTMENTS else Choice.adjust
    control = [label for factor, label in zip(choice.factors, choice.second, strict=True) if factor in of]

    def table() -> object:
        _require_few(fit, choice.factors, ".letters() or .compare()")
        if adjust == "dunnett":
            return fit.compare(of, within, adjust, control=control)
        return fit.letters(of, within, adjust)

    families = {"": "all together"} | {factor: f"within each {factor}" for factor in choice.factors}
    controls = ui.row(
        len(choice.factors) > 1 and ui.select("means.within", "Compare", families, choice.within),
        ui.select("means.adjust", "Adjustment", _ADJUSTMENTS, adjust),
        adjust == "dunnett" and pair.control_chooser(choice, fit),
    )
    return {"means-adjust": controls, "means-table": _or_advice("Means", table), "means-seds": _seds(fit)}


def _charts(choice: Choice, scene: Scene) -> Regions:
    plots = {"means-intervals": _plot(scene.trial, "means", choice.factors)}
    if len(choice.factors) == 2:
        pairing = across_and_trace(scene.fit, choice.factors)
        plots["means-interaction"] = _plot(scene.trial, "interaction", pairing)
    return {"means-charts": ui.row(map(ui.slot, plots)), **plots}


class MeansTab(Tab[Choice]):
    name, label, initial = "means", "Means", Choice()

    def update(self, own: Choice, action: Action, scene: Scene) -> Choice:
        fit = scene.require_fit("Means")
        if action.name == "means.show":
            return replace(own, show=action.choice(_SHOWS))
        if action.name == "means.moves":
            return replace(own, moves=action.choice(pair.SIGNS))
        if action.name == "means.adjust":
            return replace(own, adjust=action.choice(_ADJUSTMENTS))
        if action.name == "means.within":
            own = pair.settled(own, fit)
            return replace(own, within=action.choice(["", *own.factors]))
        return pair.chosen(own, action, scene, fit)

    def static(self, own: Choice, scene: Scene) -> object:
        choice = pair.settled(own, scene.require_fit("Means"))
        found = pair.difference(choice, scene.fit)
        return [difference_card(scene, choice, found), error_breakdown(scene, found)]

    def view(self, own: Choice, scene: Scene) -> Regions:
        fit, show = scene.require_fit("Means"), own.show if own.show in _SHOWS else Choice.show
        switch = ui.radio("means.show", "Show", _SHOWS, show, show_label=False)
        if show == "residuals":
            plots = {f"means-{kind}": _plot(scene.trial, kind) for kind in ("residuals", "normal")}
            advice = "Look for a lone point, a funnel or a bend. A stratum with few units can show little."
            return {"means-show": ui.row(switch), "means-advice": note(advice), **plots}
        try:
            choice = pair.settled(own, fit)
        except ObsError as error:
            return {"means-show": ui.row(switch), "means-advice": note(str(error))}
        regions = {"difference": _difference, "table": _table, "charts": _charts}[show](choice, scene)
        return {"means-show": ui.row(switch, pair.term_chooser(choice, fit)), **regions}
