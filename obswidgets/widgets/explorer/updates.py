"""What each of the explorer's own controls does to its state."""

from collections.abc import Callable
from dataclasses import replace

from obswidgets import limits
from obswidgets.data.bundled import DATASETS
from obswidgets.design.catalogue.entries import designs
from obswidgets.design.layout.counts import after_editing
from obswidgets.design.layout.found_units import needed_columns
from obswidgets.display.structure.changes import Change, compare
from obswidgets.errors import ObsError, require_choice
from obswidgets.widgets.explorer import choices
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.source import Source
from obswidgets.widgets.explorer.state import DATA_TAB, TYPED, State
from obswidgets.widgets.explorer.trial import Numbers, Trial
from obswidgets.widgets.shared.actions import Action

# How the sentence under the table words each position of a switch.
_ROLES = {False: "fixed", True: "random"}
_MODELS = {False: "unrestricted", True: "restricted"}
_POOLING = {False: "kept apart", True: "pooled into the errors"}
_QUASI_FORMS = {"sum": "adds mean squares on both sides", "difference": "subtracts in its denominator"}
_DF_RULES = {
    "satterthwaite": "takes Satterthwaite's df",
    "ames-webster": "takes Ames and Webster's df for a sum of two",
}


def _switched(state: State, trial: Trial, cause: str) -> State:
    """The same trial with one thing changed, and the marks and the sentence that say what followed."""
    old = state.trial.reading()
    new = trial.reading()
    if old and new:
        chosen_line = old.keys[old.find(state.line)]
        change = compare(old, new, cause, chosen_line)
    else:
        change = Change((f"{cause}.",))
    return replace(state, trial=trial, change=change)


def _own_data_suit(state: State, recipe: str) -> bool:
    """Whether the user's table is on show, and has a column for each factor of the recipe."""
    if state.own is None or not state.shows_own:
        return False
    columns = {str(name) for name in state.own.frame}
    return set(designs[recipe].design.factors) <= columns


def _design(state: State, action: Action) -> State:
    if action.value == TYPED:
        return replace(state, options_open=True)
    name = action.choice(["", *designs])
    if not name:
        return state
    trial = state.trial
    if _own_data_suit(state, name):
        design = designs[name].design
        # The catalogue says nothing of these two, so the user's choices stand.
        covariates = [column for column in trial.design.covariates if column not in design.factors]
        design = replace(design, covariates=covariates, restricted=trial.design.restricted)
        return state.with_trial(replace(choices.with_design(trial, design), recipe=name))

    numbers: Numbers = "none"
    if state.prefers_real:
        numbers = "real"
    elif trial.response:
        numbers = "simulated"
    return state.with_trial(choices.with_recipe(trial, name, numbers))


def _data(state: State, action: Action) -> State:
    if action.value == "file" and DATA_TAB in state.shown.tabs:
        return replace(state, tab=DATA_TAB)
    offered = ["none", "simulated", *DATASETS]
    if state.own:
        offered.append("own")
    name = action.choice(offered)

    if name in ("none", "simulated"):
        trial = choices.with_numbers(state.trial, action.value)
        return replace(state, trial=trial, change=Change(), prefers_real=False)
    if state.own and name == "own":
        trial = choices.with_source(state.trial, state.own)
    else:
        source = Source.of_bundled(name)
        trial = choices.with_source(state.trial, source)
        if choices.same_formulas(state.design, source.design):
            # Another trial of the same design keeps the roles that the user has set.
            trial = replace(trial, design=replace(state.design, covariates=()))
    return replace(state.with_trial(trial), prefers_real=True)


def _require_free_levels(trial: Trial) -> None:
    if trial.source:
        raise ObsError(
            "The numbers of levels come from the data. Choose simulated data or none to change them."
        )


def _replicates(state: State, action: Action) -> State:
    _require_free_levels(state.trial)
    count = action.integer("The number of replicates", 1, limits.LEVELS)
    trial = replace(state.trial, replicates=count, lost=frozenset())
    return _switched(state, trial, f"Replicates are now {count}")


def _levels(state: State, action: Action) -> State:
    _require_free_levels(state.trial)
    factor = action.key
    levels = dict(state.trial.levels)
    require_choice("factor", factor, levels)
    count = action.integer(f"The number of levels of {factor}", 1, limits.LEVELS)
    levels = after_editing(state.trial.origin, levels, factor, count)
    trial = replace(state.trial, levels=tuple(levels.items()), lost=frozenset())
    return _switched(state, trial, f"{factor} is now {levels[factor]}")


def _random(state: State, action: Action) -> State:
    require_choice("term", action.key, dict.fromkeys([*state.design.factors, *state.design.terms]))
    random = action.choice([False, True])
    trial = choices.with_role(state.trial, action.key, random)
    return _switched(state, trial, f"{action.key} is {_ROLES[random]}")


def _restricted(state: State, action: Action) -> State:
    restricted = action.choice([False, True])
    trial = replace(state.trial, design=replace(state.design, restricted=restricted))
    return _switched(state, trial, f"The model is {_MODELS[restricted]}")


def _pooled(state: State, action: Action) -> State:
    pooled = action.choice([False, True])
    trial = choices.with_pooling(state.trial, pooled)
    return _switched(state, trial, f"Block interactions are {_POOLING[pooled]}")


def _quasi_tests_changed(state: State, trial: Trial, how: str) -> State:
    """The trial with every quasi-F marked, and a sentence that says how they are now made."""
    reading = trial.reading()
    quasi_tests = set()
    if reading:
        for key, line in zip(reading.keys, reading.lines, strict=True):
            if len(line.against) > 1:
                quasi_tests.add(key)
    sentence = f"A quasi-F now {how}."
    if not quasi_tests:
        sentence = f"A quasi-F now {how}, but this table has none."
    return replace(state, trial=trial, change=Change((sentence,), tests=frozenset(quasi_tests)))


def _quasi(state: State, action: Action) -> State:
    form = action.choice(_QUASI_FORMS)
    return _quasi_tests_changed(state, replace(state.trial, quasi=form), _QUASI_FORMS[form])


def _df(state: State, action: Action) -> State:
    rule = action.choice(_DF_RULES)
    return _quasi_tests_changed(state, replace(state.trial, df=rule), _DF_RULES[rule])


def _formulas(state: State, action: Action) -> State:
    trial = state.trial
    treatments = action.value["treatments"].strip()
    units = action.value["units"].strip()
    design = choices.rewritten(trial.design, treatments, units)

    source = trial.source
    if source and source.bundled and not set(needed_columns(design)) <= set(source.frame.columns):
        # Formulas with new names describe another experiment, not the example that happened to be on show.
        blank = replace(trial, source=None, recipe="", levels=(), numbers="simulated", lost=frozenset())
        state = state.with_trial(choices.with_design(blank, design))
        sentence = f"The {source.name} data lack some of these factors, so the data are now simulated."
        return replace(state, change=Change((sentence,)))

    changed = choices.with_design(trial, design)
    if set(design.factors) != set(trial.design.factors):
        return state.with_trial(changed)
    return _switched(state, changed, "The formulas have changed")


def _require_response(trial: Trial) -> None:
    if not trial.response:
        raise ObsError(
            "Only a plot with a response can be lost. Under Data, choose a data set or simulated data."
        )


def _with_lost(state: State, lost: frozenset[int]) -> State:
    # The lines may change or vanish, so the framed stratum is kept by name and the field stays as it is.
    framed = Scene(state).stratum.name
    return replace(state, trial=replace(state.trial, lost=lost), stratum=framed, change=Change())


def _lose(state: State, action: Action) -> State:
    """Lose a plot, or bring it back if it is lost."""
    trial = state.trial
    _require_response(trial)
    plot = action.integer("The plot", 0, len(trial.rows) - 1)
    row = int(trial.rows[plot])
    if row in trial.lost:
        return _with_lost(state, trial.lost - {row})
    return _with_lost(state, trial.lost | {row})


def _restore(state: State, action: Action) -> State:
    _require_response(state.trial)
    return _with_lost(state, frozenset())


def _line(state: State, action: Action) -> State:
    stratum, source = action.value
    return replace(state, line=(stratum, source), stratum="")


def _stratum(state: State, action: Action) -> State:
    names = [stratum.name for stratum in state.trial.strata]
    return replace(state, stratum=action.choice(names))


def _seed(state: State, action: Action) -> State:
    trial = replace(state.trial, seed=state.trial.seed + 1)
    return replace(state, trial=trial, change=Change())


def _symbols(state: State, action: Action) -> State:
    return replace(state, symbolic=action.choice([False, True]))


def _options(state: State, action: Action) -> State:
    return replace(state, options_open=not state.options_open)


def _tab(state: State, action: Action) -> State:
    return replace(state, tab=action.choice(state.shown.tabs))


UPDATES: dict[str, Callable[[State, Action], State]] = {
    "design": _design,
    "data": _data,
    "levels": _levels,
    "replicates": _replicates,
    "random": _random,
    "restricted": _restricted,
    "pooled": _pooled,
    "quasi": _quasi,
    "df": _df,
    "formulas": _formulas,
    "lose": _lose,
    "restore": _restore,
    "line": _line,
    "stratum": _stratum,
    "seed": _seed,
    "symbols": _symbols,
    "options": _options,
    "tab": _tab,
}
