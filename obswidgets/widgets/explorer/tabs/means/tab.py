"""The Means tab: which means differ, and by which error."""

from dataclasses import replace
from functools import lru_cache

from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.terms import Term
from obswidgets.display.markup import Html, note, scrolling, tag
from obswidgets.display.means import MOST_COMPARED, across_and_trace, seds_table
from obswidgets.display.offline import spec_of
from obswidgets.errors import ObsError
from obswidgets.notes import Cure, Note
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.state import State
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.tabs.means import pair, pair_view
from obswidgets.widgets.explorer.tabs.means.difference_view import difference_card, error_breakdown
from obswidgets.widgets.explorer.tabs.means.pair import Choice
from obswidgets.widgets.explorer.tabs.report import with_adjustment
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared import notes_view
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Plot, Regions

_PANES = {"difference": "Two means", "table": "All means", "charts": "Charts", "residuals": "Residuals"}
_ADJUSTMENTS = {
    "none": "none (LSD)",
    "tukey": "Tukey",
    "bonferroni": "Bonferroni",
    "holm": "Holm",
    "scheffe": "Scheffé",
    "duncan": "Duncan",
    "snk": "Student–Newman–Keuls",
    "dunnett": "Dunnett, against a control",
}


def _require_few(fit: Fit, factors: tuple[str, ...], call: str) -> None:
    count = fit.layout.partition(factors).count
    if count > MOST_COMPARED:
        cure = Cure(f"In Python, call {call} on the fit.", app="Compare them two at a time, under Two means.")
        raise ObsError(Note(f"{count:,} means are too many to compare here. ", cure))


# A table or a chart that cannot be made gives advice in its place, so that the controls stay.


@lru_cache(maxsize=1)
def _seds(fit: Fit) -> Html:
    try:
        for factors in pair.tables_of(fit):
            _require_few(fit, factors, ".seds()")
        table = seds_table(fit)
    except ObsError as error:
        return notes_view.advice(error)
    return scrolling("Standard errors of differences", notes_view.worded(table.to_table()))


def _all_means(choice: Choice, fit: Fit) -> Html:
    """The means with their letters, or for Dunnett's method each one against the control."""
    within = choice.within or None
    compared = [factor for factor in choice.factors if factor != within]
    try:
        _require_few(fit, choice.factors, ".letters() or .compare()")
        if choice.adjust == "dunnett":
            label_of = dict(zip(choice.factors, choice.second, strict=True))
            control = [label_of[factor] for factor in compared]
            table = fit.compare(compared, within, choice.adjust, control=control)
        else:
            table = fit.letters(compared, within, choice.adjust)
    except ObsError as error:
        return notes_view.advice(error)
    return scrolling("Means", notes_view.worded(table.to_table()))


@lru_cache(maxsize=4)
def _plot(trial: Trial, kind: str, factors: tuple[str, ...] = ()) -> Plot | Html:
    """A chart of the means of some factors, or else of the residuals. `kind` is a function in `charts`."""
    from obswidgets.display.charts import charts

    draw = getattr(charts, kind)
    options = {}
    if not factors:  # Residuals are drawn stratum by stratum, under their plain names.
        options["words"] = trial.words
    try:
        chart = draw(trial.fit, *factors, **options)
    except ObsError as error:
        return notes_view.advice(error)
    return Plot(spec_of(chart), chart.description)


def _difference_pane(choice: Choice, scene: Scene, fit: Fit) -> Regions:
    difference = pair.difference(choice, fit)
    sides = {side: f"the {sign} mean" for side, sign in pair.SIGNS.items()}
    hint = ui.radio("means.moves", "Click a plot to choose", sides, choice.moves)
    card = difference_card(scene, choice, difference)
    breakdown = tag("div", error_breakdown(scene, difference))
    return {
        "means-pair": pair_view.pair_chooser(choice, fit),
        "means-field": pair_view.pair_field(choice, scene, difference, hint, "means.plot"),
        "means-result": tag("div", card, breakdown, class_="ow-halves"),
    }


def _table_pane(choice: Choice, scene: Scene, fit: Fit) -> Regions:
    if choice.adjust not in _ADJUSTMENTS:
        choice = replace(choice, adjust=Choice.adjust)
    controls = []
    if len(choice.factors) > 1:
        families = {"": "all together"} | {factor: f"within each {factor}" for factor in choice.factors}
        controls.append(ui.select("means.within", "Compare", families, choice.within))
    controls.append(ui.select("means.adjust", "Adjustment", _ADJUSTMENTS, choice.adjust))
    if choice.adjust == "dunnett":
        controls += pair_view.control_chooser(choice, fit)
    return {
        "means-adjust": ui.row(controls),
        "means-table": _all_means(choice, fit),
        "means-seds": _seds(fit),
    }


def _charts_pane(choice: Choice, scene: Scene, fit: Fit) -> Regions:
    plots = {"means-intervals": _plot(scene.trial, "means", choice.factors)}
    if len(choice.factors) == 2:
        pairing = across_and_trace(fit, Term(choice.factors))
        plots["means-interaction"] = _plot(scene.trial, "interaction", pairing)
    return {"means-charts": ui.row([ui.slot(name) for name in plots]), **plots}


def _residuals_pane(trial: Trial) -> Regions:
    advice = "Look for a lone point, a funnel or a bend. A stratum with few units can show little."
    return {
        "means-advice": note(advice),
        "means-residuals": _plot(trial, "residuals"),
        "means-normal": _plot(trial, "normal"),
    }


_PANES_OF_MEANS = {"difference": _difference_pane, "table": _table_pane, "charts": _charts_pane}


class MeansTab(Tab[Choice]):
    name = "means"
    label = "Means"
    initial = Choice()

    def update(self, own: Choice, action: Action, scene: Scene) -> Choice | State:
        fit = scene.require_fit("Means")
        if action.name == "means.show":
            return replace(own, show=action.choice(_PANES))
        if action.name == "means.moves":
            return replace(own, moves=action.choice(pair.SIGNS))
        if action.name == "means.adjust":
            return with_adjustment(scene, action.choice(_ADJUSTMENTS))
        if action.name == "means.within":
            own = pair.settled(own, fit)
            return replace(own, within=action.choice(["", *own.factors]))
        return pair.chosen(own, action, scene, fit)

    def static(self, own: Choice, scene: Scene) -> object:
        fit = scene.require_fit("Means")
        choice = pair.settled(own, fit)
        difference = pair.difference(choice, fit)
        return [difference_card(scene, choice, difference), error_breakdown(scene, difference)]

    def view(self, own: Choice, scene: Scene) -> Regions:
        fit = scene.require_fit("Means")
        pane = own.show
        if pane not in _PANES:
            pane = Choice.show
        switch = ui.radio("means.show", "Show", _PANES, pane, show_label=False)
        if pane == "residuals":
            return {"means-show": ui.row(switch), **_residuals_pane(scene.trial)}
        try:
            choice = pair.settled(own, fit)
        except ObsError as error:
            return {"means-show": ui.row(switch), "means-advice": notes_view.advice(error)}
        regions = _PANES_OF_MEANS[pane](choice, scene, fit)
        return {"means-show": ui.row(switch, pair_view.term_chooser(choice, fit)), **regions}
