"""The first trial of `ow.explore`, from its `design`, `data` and `response`."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from obswidgets.data.bundled import DATASETS
from obswidgets.design.catalogue.lookup import designs, resolve_design
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout.columns import require_frame
from obswidgets.design.spec import Design
from obswidgets.errors import ObsError, nearest
from obswidgets.widgets.explorer import choices
from obswidgets.widgets.explorer.source import Source
from obswidgets.widgets.explorer.state import DATA_TAB, State
from obswidgets.widgets.explorer.trial import Numbers, Trial

# No bundled data set has this many rows, so a larger table is not compared with them.
_BUNDLED_ROWS = 1000


def trial_of_design(design: Design | str, numbers: Numbers) -> Trial:
    """A design on plots made from counts, or on its real example."""
    blank = Trial(Design(""), Design(""))
    if isinstance(design, str):
        return choices.with_recipe(blank, design, numbers)
    if numbers != "none":
        blank = replace(blank, numbers="simulated")
    return choices.with_design(blank, design)


def with_own_recipe(
    state: State, recipe: Recipe, levels: Mapping[str, int] | None, replicates: int | None
) -> State:
    """The state on the plots of a recipe from outside the catalogue. It keeps its kind of numbers."""
    plots = recipe.arrange(levels, replicates)
    if recipe.build:
        built = state.with_data(plots.to_frame(), "", recipe.design, "your layout", words=recipe.words)
        return replace(built, trial=replace(built.trial, numbers=state.trial.numbers))
    counts = {**recipe.levels, **(levels or {})}
    trial = Trial(
        recipe.design,
        recipe.design,
        levels=tuple((factor, int(count)) for factor, count in counts.items()),
        replicates=int(replicates or recipe.replicates),
        numbers=state.trial.numbers,
    )
    return replace(state, trial=trial)


def _as_bundled(data: pd.DataFrame, response: str | None) -> Source | None:
    """The bundled data set that this table is, so that it keeps its design, plain words and source."""
    if len(data) >= _BUNDLED_ROWS:
        return None
    for name, facts in DATASETS.items():
        if response and response != facts.response:
            continue
        if facts.response and facts.response not in data:
            continue
        source = Source.of_bundled(name)
        if source.frame.equals(data):
            return source
    return None


def _only_response(data: pd.DataFrame, design: Design) -> str:
    """The one numeric column that the design does not use, or "" if there is none."""
    used = {*design.factors, *design.covariates}
    spare = [str(name) for name in data.select_dtypes("number") if str(name) not in used]
    if len(spare) > 1:
        raise ObsError(f"Say which column is the response, as in response={spare[-1]!r}.")
    return next(iter(spare), "")


def _with_frame(state: State, design: Design | str | None, data: pd.DataFrame, response: str | None) -> State:
    require_frame(data)
    bundled = _as_bundled(data, response)
    if bundled:
        return replace(state, trial=choices.with_source(state.trial, bundled))

    if design is None:
        if DATA_TAB not in state.shown.tabs:
            raise ObsError(
                "Data cannot show how a trial was randomized, so give its design and its response: "
                "ow.explore(ow.Design('variety*nitrogen', units='block/variety'), data, 'yield')."
            )
        return replace(state, offered=data.copy(), offered_response=response or "", tab=DATA_TAB)

    spec = resolve_design(design)
    if response is None:
        response = _only_response(data, spec)
    if not isinstance(design, str):
        return state.with_data(data, response, spec)
    state = state.with_data(data, response, spec, words=designs[design].words)
    return replace(state, trial=replace(state.trial, recipe=design))


def _with_dataset(state: State, name: object, response: str | None) -> State:
    if not isinstance(name, str) or name not in DATASETS:
        advice = ""
        if isinstance(name, str):
            advice = nearest(name, ["none", "simulated", *DATASETS])
        raise ObsError(
            f"data is a DataFrame (ow.read_table reads a file) or a name, not {name!r:.60}. {advice}"
        )
    source = Source.of_bundled(name)
    if response:
        source = replace(source, response=response)
    return replace(state, trial=choices.with_source(state.trial, source))


def with_given_data(state: State, design: Design | str | None, data: object, response: str | None) -> State:
    """The state with a DataFrame or a bundled data set on show, under `design` if one is given."""
    if isinstance(data, pd.DataFrame):
        state = _with_frame(state, design, data, response)
    else:
        state = _with_dataset(state, data, response)
    if design is None or state.own:
        return state
    trial = choices.with_design(state.trial, resolve_design(design))
    if isinstance(design, str):
        trial = replace(trial, recipe=design)
    return replace(state, trial=trial)
