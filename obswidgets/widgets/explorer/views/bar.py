"""The explorer's controls."""

from obswidgets.data.bundled import DATASETS
from obswidgets.design.catalogue.entries import designs
from obswidgets.design.spec import Design
from obswidgets.display.markup import Html, join, tag
from obswidgets.widgets.explorer.choices import same_formulas
from obswidgets.widgets.explorer.state import DATA_TAB, TYPED, State
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.shared import controls as ui

_ROLES = {False: "fixed", True: "random"}
# With more options than this on offer, they fold away.
_FEW = 3
_OPTIONS = ("restricted", "pooled", "quasi", "formulas", "save")


def recipe_on_show(trial: Trial) -> str:
    """The recipe's name, unless its formulas have been edited."""
    design = trial.design if trial.pooled is None else Design(trial.design.treatments, trial.pooled)
    return trial.recipe if trial.recipe and same_formulas(designs[trial.recipe].design, design) else ""


def _design(state: State) -> Html:
    trial = state.trial
    recipe = recipe_on_show(trial)
    as_given = trial.source and same_formulas(trial.source.design, trial.design)
    other = {} if recipe else {"": "The data's own" if as_given else "Your formulas"}
    typed = {TYPED: "Type formulas…"} if "formulas" in state.shown.controls else {}
    return ui.select(
        "design", "Design", other | {name: r.title for name, r in designs.items()} | typed, recipe
    )


def _data(state: State) -> list[object]:
    trial = state.trial
    chosen: str = trial.numbers
    if trial.source and (trial.numbers == "real" or trial.numbers == "none" and not trial.source.response):
        chosen = trial.source.name if trial.source.bundled else "own"
    options: dict[str, object] = {"none": "None", "simulated": "Simulated"}
    if state.own:
        options["own"] = state.own.name
    if DATA_TAB in state.shown.tabs:
        options["file"] = "Your own file…"
    options["Published trials"] = {name: facts.title for name, facts in DATASETS.items()}
    again = trial.numbers == "simulated" and ui.button("seed", "Draw again")
    return [ui.select("data", "Data", options, chosen), again]


def _count(trial: Trial, name: str, count: float, editable: bool) -> Html:
    if editable:
        limit = {"min": 1, "step": 1, "aria_label": f"Levels of {name}"}
        return ui.number("levels", name, int(count), name, **limit)
    source = "Set by the data. Choose simulated data or none to change it." if trial.source else None
    return tag(
        "span",
        tag("span", name, class_="ow-label"),
        f" {count:.3g}" if count % 1 else f" {count:.0f}",
        title=source,
    )


def _factors(state: State) -> Html:
    trial, controls = state.trial, state.shown.controls
    design, sizes = trial.design, {} if trial.source or "levels" not in controls else dict(trial.levels)
    layout = trial.result.layout if trial.source and not trial.lost else trial.ground.layout
    cards = []
    for name in dict.fromkeys([*design.factors, *sizes]):
        count = _count(trial, name, sizes.get(name) or layout.counts[name], name in sizes)
        outer = design.nesting.get(name) and tag("span", f"per {design.nesting[name][-1]}", class_="ow-quiet")
        has_role = "random" in controls and name in design.factors
        role = has_role and ui.radio("random", name, _ROLES, design.is_random(name), name, show_label=False)
        cards.append(tag("span", count, outer or None, role, class_="ow-factor"))
    usual = designs[trial.recipe].replicates if trial.recipe else 0
    if sizes and (usual != 1 or trial.replicates > 1):
        box = ui.number("replicates", "replicates", trial.replicates, min=1, step=1)
        cards.append(tag("span", box, class_="ow-factor"))
    if (
        trial.source
        and trial.source.bundled
        and {"levels", "data"} <= set(controls)
        and (trial.recipe or layout.complete)
    ):
        cards.append(
            ui.button("data", "other sizes", "simulated", class_="ow-link", title="Change to simulated data")
        )
    return ui.row(cards)


def _terms(design: Design) -> Html | None:
    """Switches for the interactions and unit terms that no factor's switch stands for."""
    own = set(map(design.own_term, design.unit_factors)) | set(design.factors)
    free = [
        name
        for name, term in design.terms.items()
        if name not in own and (name in design.unit_terms or not set(term) & set(design.random))
    ]
    return (
        ui.row([ui.radio("random", name, _ROLES, design.is_random(name), name) for name in free])
        if free
        else None
    )


def _options(state: State, folded: bool) -> Html:
    trial, controls = state.trial, state.shown.controls
    design = trial.design
    switches: list[object] = []
    if "restricted" in controls:
        models = {False: "unrestricted", True: "restricted"}
        switches.append(ui.radio("restricted", "Mixed model", models, design.restricted))
    if "pooled" in controls and (trial.pooled is not None or trial.ground.apart):
        ways = {True: "pooled", False: "separate"}
        switches.append(ui.radio("pooled", "Block interactions", ways, trial.pooled is None))
    if "quasi" in controls:
        rules = {"satterthwaite": "Satterthwaite", "ames-webster": "Ames–Webster"}
        switches.append(ui.radio("quasi", "Quasi-F", ["sum", "difference"], trial.quasi))
        switches.append(ui.radio("df", "Its df", rules, trial.df))
    formulas = "formulas" in controls and ui.form(
        "formulas",
        ui.text("treatments", "Treatments", design.treatments, size=28),
        ui.text("units", "Units", design.units, size=28),
        submit="Apply",
    )
    files = "save" in controls and ui.row(
        ui.download("save", "Save to a file"), ui.upload("load", "Load a file", ".json")
    )
    terms = folded and "random" in controls and _terms(design)
    content = join(bool(switches) and ui.row(switches), terms, formulas, files)
    return tag("div", content, class_="ow-card") if folded else content


def bar(state: State) -> dict[str, object]:
    """The regions above the table."""
    controls = state.shown.controls
    folds = sum(name in controls for name in _OPTIONS) > _FEW
    forms = {False: "numbers", True: "symbols"}
    top = join(
        "design" in controls and _design(state),
        "data" in controls and _data(state),
        "symbols" in controls
        and ui.radio("symbols", "Coefficients", forms, state.symbolic, show_label=not folds),
        folds
        and ui.button(
            "options", "Options", aria_expanded=str(state.options_open).lower(), class_="ow-button ow-options"
        ),
    )
    return {
        "choices": bool(top) and ui.row(top),
        "factors": ("levels" in controls or "random" in controls) and _factors(state),
        "options": (state.options_open or not folds) and _options(state, folds),
    }
