"""The explorer's controls: the menus, a card for each factor, and the options."""

from obswidgets.data.bundled import DATASETS
from obswidgets.design.assign import innermost
from obswidgets.design.catalogue.lookup import designs
from obswidgets.design.layout.layout import Layout
from obswidgets.design.spec import Design
from obswidgets.design.terms import Term
from obswidgets.display.markup import Html, join, tag
from obswidgets.widgets.explorer.building import BUILDER
from obswidgets.widgets.explorer.choices import recipe_on_show, same_formulas
from obswidgets.widgets.explorer.estimation import SWITCHES
from obswidgets.widgets.explorer.state import DATA_TAB, TYPED, State
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.shared import controls as ui

_ROLES = {False: "fixed", True: "random"}
_OPTIONS = ("restricted", "pooled", "quasi", "estimation", "formulas", "save")
# With more options than this on offer, they fold away.
_MOST_UNFOLDED = 3


def _design_menu(state: State) -> Html:
    trial = state.proposed
    recipe = recipe_on_show(trial)
    entries = {}
    if not recipe:
        entries[""] = "Your formulas"
        if trial.source and same_formulas(trial.source.design, trial.design):
            entries[""] = "The data's own"
    for name, entry in designs.items():
        entries[name] = entry.title
    entries[BUILDER] = "Change it in the builder…"
    return ui.select("design", "Design", entries, recipe)


def _chosen_data(state: State) -> str:
    """The entry of the Data menu that is on show."""
    trial = state.trial
    source = trial.source
    if source is None or trial.numbers == "simulated":
        return trial.numbers
    if trial.numbers == "none" and (source.response or not state.prefers_real):
        return "none"
    return trial.dataset or "own"


def _data_menu(state: State) -> Html:
    entries: dict[str, object] = {"none": "None", "simulated": "Simulated"}
    if state.own:
        entries["own"] = state.own.name
    entries["Published trials"] = {name: facts.title for name, facts in DATASETS.items()}
    return ui.select("data", "Data", entries, _chosen_data(state))


def _symbols_switch(state: State) -> Html:
    return ui.radio("symbols", "Coefficients", {False: "numbers", True: "symbols"}, state.symbolic)


def _top_row(state: State, folds: bool) -> Html | None:
    """Arrow keys stop at a menu entry that cannot stay chosen, so a command is a button or stands last."""
    controls = state.shown.controls
    row = []
    if "design" in controls:
        row.append(_design_menu(state))
    if "data" in controls:
        row.append(_data_menu(state))
        if state.trial.numbers == "simulated":
            row.append(ui.button("seed", "Draw again"))
        if DATA_TAB in state.shown.tabs:
            row.append(ui.button("data", "Your own file…", "file"))
    if "symbols" in controls and not folds:
        row.append(_symbols_switch(state))
    if folds:
        expanded = str(state.options_open).lower()
        row.append(ui.button("options", "Options", aria_expanded=expanded, class_="ow-button ow-unfolds"))
    if not row:
        return None
    return ui.row(row)


def _fixed_count(trial: Trial, factor: str, count: float) -> Html:
    """A number of levels that cannot be edited. That of a nested factor may be an average."""
    text = f" {count:.0f}"
    if count != int(count):
        text = f" {count:.3g}"
    hint = None
    if trial.source:
        hint = "Set by the layout of the data."
    return tag("span", tag("span", factor, class_="ow-label"), text, title=hint)


def _factor_card(state: State, factor: str, count: Html) -> Html:
    design = state.design
    content = [count]
    parents = design.nesting.get(factor)
    if parents:
        nearest_parents = innermost(design, Term(parents))
        content.append(tag("span", f"per {' × '.join(nearest_parents)}", class_="ow-quiet"))
    if factor in design.assign:
        content.append(tag("span", f"on {design.assign[factor]}", class_="ow-quiet"))
    if factor in design.not_randomized:
        content.append(
            tag("span", "repeated" if factor == design.repeated else "observed", class_="ow-quiet")
        )
    if "random" in state.shown.controls and factor in design.factors:
        content.append(ui.radio("random", factor, _ROLES, design.is_random(factor), factor, show_label=False))
    return tag("span", content, class_="ow-factor")


def _has_replicates(trial: Trial) -> bool:
    """A recipe that is laid out once, such as one with blocks, needs no box for replicates."""
    if trial.replicates > 1 or not trial.recipe:
        return True
    return designs[trial.recipe].replicates != 1


def _counted_layout(trial: Trial) -> Layout:
    """The plots whose levels are counted. Those that the user has lost still count."""
    if trial.source and not trial.lost:
        return trial.result.layout
    return trial.bare.layout


def _factor_row(state: State) -> Html | None:
    trial = state.trial
    controls = state.shown.controls
    if "levels" not in controls and "random" not in controls:
        return None
    editable = {}
    if "levels" in controls and not trial.source:
        editable = dict(trial.levels)
    layout = _counted_layout(trial)

    cards = []
    for factor in dict.fromkeys([*trial.design.factors, *editable]):
        if factor in editable:
            label = f"Levels of {factor}"
            count = ui.number("levels", factor, editable[factor], factor, min=1, step=1, aria_label=label)
        else:
            count = _fixed_count(trial, factor, layout.counts[factor])
        cards.append(_factor_card(state, factor, count))

    if editable and _has_replicates(trial):
        box = ui.number("replicates", "replicates", trial.replicates, min=1, step=1)
        cards.append(tag("span", box, class_="ow-factor"))
    can_unlock = "levels" in controls and "data" in controls
    if trial.source and can_unlock and (layout.complete or (trial.dataset and trial.recipe)):
        hint = "Change to simulated data"
        cards.append(ui.button("resize", "other sizes", class_="ow-link", title=hint))
    if "design" in controls and "formulas" in controls and not state.options_open:
        cards.append(ui.button("design", "type formulas", TYPED, class_="ow-link"))
    return ui.row(cards)


def _term_switches(design: Design) -> Html | None:
    """Switches for the interactions and unit terms that no factor's switch stands for."""
    has_a_switch = {design.own_term(factor) for factor in design.unit_factors} | set(design.factors)
    switches = []
    for name, factors in design.terms.items():
        # An interaction with a random factor is random, and cannot be made otherwise.
        must_be_random = name not in design.unit_terms and not set(factors).isdisjoint(design.random)
        if name not in has_a_switch and not must_be_random:
            switches.append(ui.radio("random", name, _ROLES, design.is_random(name), name))
    if not switches:
        return None
    return ui.row(switches)


def _model_switches(state: State, folds: bool) -> Html | None:
    trial = state.trial
    controls = state.shown.controls
    switches = []
    if "symbols" in controls and folds:
        switches.append(_symbols_switch(state))
    if "restricted" in controls:
        models = {False: "unrestricted", True: "restricted"}
        switches.append(ui.radio("restricted", "Mixed model", models, trial.design.restricted))
    if "pooled" in controls and (not trial.is_pooled or trial.bare.separated_units):
        ways = {True: "pooled", False: "separate"}
        switches.append(ui.radio("pooled", "Block interactions", ways, trial.is_pooled))
    if not switches:
        return None
    return ui.row(switches)


def _offered_settings(state: State) -> dict[str, list[object]]:
    """The settings of each option that has a switch here. The one in force is always among them."""
    trial = state.trial
    controls = state.shown.controls
    offered: dict[str, list[object]] = {}
    if "quasi" in controls:
        offered = {"quasi": ["sum", "difference"], "df": ["satterthwaite", "ames-webster"]}
    if "estimation" in controls and trial.response:
        offered["df"] = list(SWITCHES["df"].settings)
        offered["bounded"] = [False, True]
        offered["method"] = ["auto", "reml"]
        offered["ss_type"] = [1, 2, 3]
    if trial.response and trial.df == "kenward-roger":
        # That test has one form only.
        offered.pop("quasi", None)
    return {name: list(dict.fromkeys([*values, trial.options[name]])) for name, values in offered.items()}


def _analysis_switches(state: State) -> Html | None:
    switches = []
    for name, values in _offered_settings(state).items():
        title, settings = SWITCHES[name]
        labels = {value: settings[value].label for value in values}
        switches.append(ui.radio(name, title, labels, state.trial.options[name]))
    if not switches:
        return None
    return ui.row(switches)


def _question(state: State) -> Html | None:
    question = state.question
    if question is None:
        return None
    decline = ui.button("answer", question.decline, False, primary=True)
    accept = ui.button("answer", question.accept, True)
    return tag(
        "div", tag("p", question.text), ui.row(decline, accept), class_="ow-warnings ow-asks", role="alert"
    )


def _options(state: State, folds: bool) -> Html | None:
    if folds and not state.options_open:
        return None
    design = state.design
    controls = state.shown.controls
    rows = [_model_switches(state, folds), _analysis_switches(state)]
    if folds and "random" in controls:
        rows.append(_term_switches(design))
    if "formulas" in controls:
        typed = state.proposed.design
        treatments = ui.text("treatments", "Treatments", typed.treatments, size=28, data_reverts=True)
        units = ui.text("units", "Units", typed.units, size=28, data_reverts=True)
        rows.append(ui.form("formulas", treatments, units, submit="Apply"))
    if "save" in controls:
        rows.append(ui.row(ui.download("save", "Save to a file"), ui.upload("load", "Load a file", ".json")))
    if folds:
        return tag("div", rows, class_="ow-card")
    return join(rows)


def bar(state: State) -> dict[str, object]:
    """The regions above the table."""
    options = [name for name in _OPTIONS if name in state.shown.controls]
    folds = len(options) > _MOST_UNFOLDED
    return {
        "choices": _top_row(state, folds),
        "factors": _factor_row(state),
        "options": _options(state, folds),
        "question": _question(state),
    }
