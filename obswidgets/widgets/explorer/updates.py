"""What each of the explorer's own controls does to its state."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from obswidgets import limits
from obswidgets.data.bundled import DATASETS
from obswidgets.design.catalogue.lookup import designs
from obswidgets.design.layout.counts import after_editing
from obswidgets.design.layout.found_units import needed_columns
from obswidgets.display.structure.changes import Change, compare
from obswidgets.errors import ObsError, error_note, require_choice
from obswidgets.notes import Note
from obswidgets.widgets.explorer import choices, questions
from obswidgets.widgets.explorer.estimation import SWITCHES
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.source import Source
from obswidgets.widgets.explorer.state import DATA_TAB, TYPED, State
from obswidgets.widgets.explorer.trial import Numbers, Trial
from obswidgets.widgets.explorer.views.parts import named_parts
from obswidgets.widgets.shared.actions import Action

# How the sentence under the table words each position of a switch.
_ROLES = {False: "fixed", True: "random"}
_MODELS = {False: "unrestricted", True: "restricted"}
_POOLING = {False: "kept apart", True: "pooled into the errors"}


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


def _missing_columns(source: Source, factors: Iterable[str]) -> list[str]:
    columns = {str(name) for name in source.frame}
    return [factor for factor in factors if factor not in columns]


def _design(state: State, action: Action) -> State:
    if action.value == TYPED:
        return replace(state, options_open=True)
    name = action.choice(["", *designs])
    if not name:
        return state
    trial = state.trial
    missing = []
    if state.own and state.shows_own:
        missing = _missing_columns(state.own, designs[name].design.factors)
    if state.shows_own and not missing:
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
    example = choices.with_switches_of(choices.with_recipe(trial, name, numbers), trial)
    if state.own and missing and trial.numbers == "real":
        return replace(state, question=questions.about_design(state.own, missing, example))
    return state.with_trial(example)


def _data(state: State, action: Action) -> State:
    if action.value == "file" and DATA_TAB in state.shown.tabs:
        return replace(state, tab=DATA_TAB)
    offered = ["none", "simulated", *DATASETS]
    if state.own:
        offered.append("own")
    name = action.choice(offered)

    if name in ("none", "simulated"):
        trial = choices.with_numbers(state.trial, action.value)
        return replace(state, trial=trial, change=Change(), prefers_real=False, set_aside=None)
    if state.own and name == "own":
        trial = choices.with_source(state.trial, state.own)
    else:
        source = Source.of_bundled(name)
        trial = choices.with_source(state.trial, source)
        pooled = choices.with_pooling(state.trial, pooled=True).design
        if choices.same_formulas(pooled, source.design):
            # Another trial of the same design keeps the roles that the user has set.
            trial = replace(trial, design=replace(pooled, covariates=()))
    trial = choices.with_switches_of(trial, state.trial)
    return replace(state.with_trial(trial), prefers_real=True)


def _resize(state: State, action: Action) -> State:
    """Simulated data on plots whose numbers can be changed. If that takes another layout, it says so."""
    before = state.trial
    trial = choices.with_numbers(before, "simulated")
    sentence = "The data are now simulated, so the numbers of levels can be changed."
    if trial.source and trial.recipe:
        trial = choices.with_switches_of(choices.with_recipe(before, before.recipe, "simulated"), before)
        sentence += (
            f" The layout is now the catalogue's, with {trial.layout.plots:,} plots. That of the data had "
            f"{before.layout.plots:,}."
        )
    return replace(state, trial=trial, change=Change((sentence,)), prefers_real=False)


def _require_free_levels(trial: Trial) -> None:
    if trial.source:
        raise ObsError("The numbers of levels come from the data. Choose “other sizes” to change them.")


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


def _with_options(state: State, options: Mapping[str, Any]) -> State:
    """Other options of the analysis, with a sentence on each. A new rule marks every quasi-F."""
    sentences = []
    for name, value in options.items():
        require_choice("option", name, SWITCHES)
        settings = SWITCHES[name].settings
        require_choice(name, value, settings)
        sentences.append(settings[value].sentence)
    trial = replace(state.trial, **options)

    reading = trial.reading()
    quasi_tests = set()
    if reading and ("quasi" in options or "df" in options):
        for key, line in zip(reading.keys, reading.lines, strict=True):
            if len(line.against) > 1:
                quasi_tests.add(key)
    sentence = ". ".join(sentences)
    is_for_quasi_f = "quasi" in options or options.get("df") == "ames-webster"
    if is_for_quasi_f and not quasi_tests:
        sentence += ", but this table has none"
    return replace(state, trial=trial, change=Change((f"{sentence}.",), tests=frozenset(quasi_tests)))


def _option(state: State, action: Action) -> State:
    return _with_options(state, {action.name: action.value})


def _cure(state: State, action: Action) -> State:
    return _with_options(state, action.value)


def _with_formulas(state: State, treatments: str, units: str) -> State:
    trial = state.trial
    design = choices.rewritten(trial.design, treatments, units)

    source = trial.source
    missing = []
    if source and source.bundled:
        missing = _missing_columns(source, needed_columns(design))
    if source and missing:
        blank = replace(trial, source=None, recipe="", levels=(), numbers="simulated", lost=frozenset())
        if trial.numbers == "none":
            blank = replace(blank, numbers="none")
        other = choices.with_design(blank, design).analysed()
        if trial.numbers == "real":
            return replace(state, question=questions.about_formulas(source, missing, other))
        sentence = f"The {source.name} layout lacks some of these factors, so the plots are now made up."
        return replace(state.with_trial(other), change=Change((sentence,)))

    if state.set_aside and not _missing_columns(state.set_aside, needed_columns(design)):
        real = choices.with_design(choices.with_source(trial, state.set_aside), design).analysed()
        sentence = f"These formulas fit the {state.set_aside.name} data, so the real data are back."
        return replace(state.with_trial(real), change=Change((sentence,)))

    changed = choices.with_design(trial, design).analysed()
    if set(design.factors) != set(trial.design.factors):
        return replace(state.with_trial(changed), set_aside=state.set_aside)
    return _switched(state, changed, "The formulas have changed")


def _formulas(state: State, action: Action) -> State:
    """Refused formulas stay in their boxes to be mended, so the refusal says which ones the table is for."""
    try:
        return _with_formulas(state, action.value["treatments"].strip(), action.value["units"].strip())
    except ObsError as error:
        treatments = state.design.treatments or "none"
        units = state.design.units or "none"
        in_force = f"Not applied: the table is still for treatments {treatments} and units {units}. "
        raise ObsError(Note(in_force, error_note(error))) from error


def answered(state: State, accepts: bool) -> State:
    """The state with no open question."""
    question = state.question
    state = replace(state, question=None)
    if question is None or not accepts:
        return state
    if not question.sets_aside:
        return state.with_trial(question.trial)
    source = state.trial.source
    sentence = "The data are now simulated. The real ones come back if the formulas fit them again."
    return replace(state.with_trial(question.trial), set_aside=source, change=Change((sentence,)))


def _require_response(trial: Trial) -> None:
    if not trial.response:
        raise ObsError(
            "Only a plot with a response can be lost. Under Data, choose a data set or simulated data."
        )


def _with_lost(state: State, lost: frozenset[int]) -> State:
    # The lines may change or vanish, so the framed stratum is kept by name and the field stays as it is.
    framed = Scene(state).stratum.name
    return replace(state, trial=state.trial.losing(lost), stratum=framed, change=Change())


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
    return replace(state, line=(stratum, source), stratum="", part="")


def _part(state: State, action: Action) -> State:
    return replace(state, part=action.choice([part.key for part in named_parts(state.trial)]))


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


def _test_random(state: State, action: Action) -> State:
    return replace(state, tests_random=action.choice([False, True]))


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
    **dict.fromkeys(SWITCHES, _option),
    "cure": _cure,
    "resize": _resize,
    "part": _part,
    "formulas": _formulas,
    "lose": _lose,
    "restore": _restore,
    "test-random": _test_random,
    "line": _line,
    "stratum": _stratum,
    "seed": _seed,
    "symbols": _symbols,
    "options": _options,
    "tab": _tab,
}
