"""What each of the explorer's own controls does to its state."""

from collections.abc import Callable
from dataclasses import replace

from obswidgets import limits
from obswidgets.data.bundled import DATASETS
from obswidgets.design.catalogue.entries import designs
from obswidgets.display.structure.changes import Change, compare
from obswidgets.errors import ObsError, require_choice
from obswidgets.widgets.explorer import choices
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.state import DATA_TAB, TYPED, State
from obswidgets.widgets.explorer.trial import Numbers, Source, Trial
from obswidgets.widgets.shared.actions import Action


def _fresh(state: State, trial: Trial) -> State:
    """Another trial altogether: nothing is marked."""
    return replace(state, trial=trial, change=Change(), line=None, stratum="")


def _switched(state: State, trial: Trial, cause: str) -> State:
    """The same trial with one thing changed, and the marks and the sentence that say what followed."""
    old, new = state.trial.reading(), trial.reading()
    change = (
        compare(old, new, cause, old.keys[old.find(state.line)]) if old and new else Change((f"{cause}.",))
    )
    return replace(state, trial=trial, change=change)


def _design(state: State, action: Action) -> State:
    if action.value == TYPED:
        return replace(state, options_open=True)
    name, trial = action.choice(["", *designs]), state.trial
    if (
        name
        and state.own
        and trial.source is state.own
        and set(designs[name].design.factors) <= set(map(str, state.own.frame))
    ):
        # The catalogue says nothing of these two, so the user's choices stand.
        design = designs[name].design
        covariates = [x for x in trial.design.covariates if x not in design.factors]
        design = replace(design, covariates=covariates, restricted=trial.design.restricted)
        return _fresh(state, replace(choices.with_design(trial, design), recipe=name))
    numbers: Numbers = "real" if state.prefers_real else "simulated" if trial.response else "none"
    return _fresh(state, choices.with_recipe(trial, name, numbers)) if name else state


def _data(state: State, action: Action) -> State:
    if action.value == "file" and DATA_TAB in state.shown.tabs:
        return replace(state, tab=DATA_TAB)
    name = action.choice(["none", "simulated", *DATASETS, *(["own"] if state.own else [])])
    if name in ("none", "simulated"):
        trial = choices.with_numbers(state.trial, "none" if name == "none" else "simulated")
        return replace(state, trial=trial, change=Change(), prefers_real=False)
    source = state.own if state.own and name == "own" else Source.of_bundled(name)
    trial, design = choices.with_source(state.trial, source), state.design
    if choices.same_formulas(design, source.design) and name != "own":
        trial = replace(trial, design=replace(design, covariates=()))
    return replace(_fresh(state, trial), prefers_real=True)


def _levels(state: State, action: Action) -> State:
    trial = state.trial
    if trial.source:
        raise ObsError(
            "The numbers of levels come from the data. Choose simulated data or none to change them."
        )
    if action.name == "replicates":
        count = action.integer("The number of replicates", 1, limits.LEVELS)
        return _switched(
            state, replace(trial, replicates=count, lost=frozenset()), f"Replicates are now {count}"
        )
    require_choice("factor", action.key, dict(trial.levels))
    count = action.integer(f"The number of levels of {action.key}", 1, limits.LEVELS)
    levels = tuple((dict(trial.levels) | {action.key: count}).items())
    return _switched(state, replace(trial, levels=levels, lost=frozenset()), f"{action.key} is now {count}")


def _random(state: State, action: Action) -> State:
    require_choice("term", action.key, dict.fromkeys([*state.design.factors, *state.design.terms]))
    random = action.choice([False, True])
    trial = choices.with_role(state.trial, action.key, random)
    return _switched(state, trial, f"{action.key} is {'random' if random else 'fixed'}")


def _restricted(state: State, action: Action) -> State:
    design = replace(state.design, restricted=action.choice([False, True]))
    cause = f"The model is {'restricted' if design.restricted else 'unrestricted'}"
    return _switched(state, replace(state.trial, design=design), cause)


def _pooled(state: State, action: Action) -> State:
    pooled = action.choice([False, True])
    cause = f"Block interactions are {'pooled into the errors' if pooled else 'kept apart'}"
    return _switched(state, choices.with_pooling(state.trial, pooled), cause)


def _quasi(state: State, action: Action) -> State:
    if action.name == "quasi":
        trial = replace(state.trial, quasi=action.choice(["sum", "difference"]))
        how = "adds mean squares on both sides" if trial.quasi == "sum" else "subtracts in its denominator"
    else:
        trial = replace(state.trial, df=action.choice(["satterthwaite", "ames-webster"]))
        how = (
            "takes Satterthwaite's df"
            if trial.df == "satterthwaite"
            else "takes Ames and Webster's df for a sum of two"
        )
    reading = trial.reading()
    quasi = (
        [key for i, key in enumerate(reading.keys) if len(reading.lines[i].against) > 1] if reading else []
    )
    sentence = f"A quasi-F now {how}{'' if quasi else ', but this table has none'}."
    return replace(state, trial=trial, change=Change((sentence,), tests=frozenset(quasi)))


def _formulas(state: State, action: Action) -> State:
    trial = state.trial
    design = choices.rewritten(
        trial.design, action.value["treatments"].strip(), action.value["units"].strip()
    )
    if trial.source and trial.source.bundled and not set(design.factors) <= set(trial.source.frame.columns):
        # Formulas with new names describe another experiment, not the example that happened to be on show.
        blank = replace(trial, source=None, recipe="", levels=(), numbers="simulated", lost=frozenset())
        sentence = (
            f"The {trial.source.name} data lack some of these factors, so the data are now simulated.",
        )
        return replace(_fresh(state, choices.with_design(blank, design)), change=Change(sentence))
    changed = choices.with_design(trial, design)
    if set(design.factors) != set(trial.design.factors):
        return _fresh(state, changed)
    return _switched(state, changed, "The formulas have changed")


def _lose(state: State, action: Action) -> State:
    trial = state.trial
    if not trial.response:
        raise ObsError(
            "Only a plot with a response can be lost. Under Data, choose a data set or simulated data."
        )
    rows = trial.lost
    if action.name == "lose":
        rows = frozenset([int(trial.rows[action.integer("The plot", 0, len(trial.rows) - 1)])])
    changed = replace(trial, lost=trial.lost ^ rows)
    return replace(state, trial=changed, stratum=Scene(state).stratum.name, change=Change())


def _line(state: State, action: Action) -> State:
    stratum, source = action.value
    return replace(state, line=(stratum, source), stratum="")


def _stratum(state: State, action: Action) -> State:
    return replace(state, stratum=action.choice(stratum.name for stratum in state.trial.strata))


UPDATES: dict[str, Callable[[State, Action], State]] = {
    "design": _design,
    "data": _data,
    "levels": _levels,
    "replicates": _levels,
    "random": _random,
    "restricted": _restricted,
    "pooled": _pooled,
    "quasi": _quasi,
    "df": _quasi,
    "formulas": _formulas,
    "lose": _lose,
    "restore": _lose,
    "line": _line,
    "stratum": _stratum,
    "seed": lambda state, _: replace(
        state, trial=replace(state.trial, seed=state.trial.seed + 1), change=Change()
    ),
    "symbols": lambda state, action: replace(state, symbolic=action.choice([False, True])),
    "options": lambda state, _: replace(state, options_open=not state.options_open),
    "tab": lambda state, action: replace(state, tab=action.choice(state.shown.tabs)),
}
