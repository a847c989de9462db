"""`ow.explore`: from its arguments to the explorer's first state."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from obswidgets.data.bundled import DATASETS
from obswidgets.design.catalogue.entries import designs, resolve_design
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout.columns import require_frame
from obswidgets.design.layout.layout import require_counts
from obswidgets.design.spec import Design
from obswidgets.errors import ObsError, nearest, require_choice
from obswidgets.widgets.explorer import choices
from obswidgets.widgets.explorer.state import CONTROLS, DATA_TAB, PARTS, Shown, State
from obswidgets.widgets.explorer.tabs.registry import TABS
from obswidgets.widgets.explorer.tabs.versus import Versus, one_error, other_trial
from obswidgets.widgets.explorer.trial import Numbers, Source, Trial
from obswidgets.widgets.explorer.widget import Explorer
from obswidgets.widgets.shared.arguments import chosen

Names = Iterable[str] | None
_FIRST_DESIGN = "split-plot"


def _counted(design: Design | str, numbers: Numbers) -> Trial:
    """A design on plots made from counts, or on its real example."""
    blank = Trial(Design(""), Design(""), numbers="none" if numbers == "none" else "simulated")
    return (
        choices.with_recipe(blank, design, numbers)
        if isinstance(design, str)
        else choices.with_design(blank, design)
    )


def _own(state: State, design: Design | str | None, data: pd.DataFrame, response: str | None) -> State:
    require_frame(data)
    # A bundled table passed as a DataFrame keeps its design, its plain words and its source.
    for name, facts in DATASETS.items():
        alike = facts.response in (response or facts.response,) and (
            not facts.response or facts.response in data
        )
        if alike and len(data) < 1000 and (source := Source.of_bundled(name)).frame.equals(data):
            return replace(state, trial=choices.with_source(state.trial, source))
    if design is None:
        if DATA_TAB not in state.shown.tabs:
            raise ObsError(
                "Data cannot show how a trial was randomized, so give its design and its response: "
                "ow.explore(ow.Design('variety*nitrogen', units='block/variety'), data, 'yield')."
            )
        return replace(state, offered=data.copy(), offered_response=response or "", tab=DATA_TAB)
    spec = resolve_design(design)
    if response is None:
        used = {*spec.factors, *spec.covariates}
        spare = [str(name) for name in data.select_dtypes("number") if str(name) not in used]
        if len(spare) > 1:
            raise ObsError(f"Say which column is the response, as in response={spare[-1]!r}.")
        response = "".join(spare)
    state = state.with_data(
        data, response, spec, words=designs[design].words if isinstance(design, str) else None
    )
    return replace(state, trial=replace(state.trial, recipe=design if isinstance(design, str) else ""))


def _with_data(state: State, design: Design | str | None, data: object, response: str | None) -> State:
    if isinstance(data, pd.DataFrame):
        state = _own(state, design, data, response)
    else:
        if not isinstance(data, str) or data not in DATASETS:
            advice = nearest(data, ["none", "simulated", *DATASETS]) if isinstance(data, str) else ""
            raise ObsError(
                f"data is a DataFrame (ow.read_table reads a file) or a name, not {data!r:.60}. {advice}"
            )
        source = Source.of_bundled(data)
        source = replace(source, response=response or source.response)
        state = replace(state, trial=choices.with_source(state.trial, source))
    if design is None or state.own:
        return state
    trial = choices.with_design(state.trial, resolve_design(design))
    return replace(state, trial=replace(trial, recipe=design) if isinstance(design, str) else trial)


def _sized(trial: Trial, levels: Mapping[str, int] | None, replicates: int | None) -> Trial:
    if trial.source:
        raise ObsError(
            "The numbers of levels come from the data. Leave out levels and replicates, or the data."
        )
    counts = {**dict(trial.levels), **(levels or {})} if isinstance(levels, Mapping | None) else levels
    replicates = trial.replicates if replicates is None else replicates
    require_counts(counts, tuple(dict(trial.levels)), replicates)
    return replace(
        trial, levels=tuple((name, int(n)) for name, n in counts.items()), replicates=int(replicates)
    )


def _selected(state: State, name: str) -> State:
    trial, reading = state.trial, state.trial.reading()
    lines = {line.name: (line.stratum, line.source) for line in reading.lines} if reading else {}
    strata = {text: s.name for s in trial.strata for text in (s.name, trial.words.get(s.name, s.name))}
    require_choice("select", name, lines | strata)
    return replace(
        state, line=lines.get(strata.get(name, name)), stratum="" if name in lines else strata[name]
    )


def _against(state: State, versus: Design | str) -> State:
    other = Design("", one_error(state.design)) if versus == "one error" else resolve_design(versus)
    state = replace(state, tab="versus")
    own = Versus(
        other.units, None if other.treatments == state.design.treatments else other.treatments or None
    )
    made = other_trial(own, state.trial).design
    for role in ("random", "fixed", "restricted", "covariates") if isinstance(versus, Design) else ():
        given, kept = getattr(other, role), getattr(made, role)
        if given and (given != kept if role == "restricted" else set(given) != set(kept)):
            raise ObsError(
                f"versus changes only the formulas. Set {role} in the first design, and both will have it."
            )
    return state.with_tab("versus", own)


def explore(
    design: Design | Recipe | str | None = None,
    data: pd.DataFrame | str | None = None,
    response: str | None = None,
    *,
    levels: Mapping[str, int] | None = None,
    replicates: int | None = None,
    random: Names = None,
    restricted: bool | None = None,
    pooled: bool = True,
    quasi: str = "sum",
    df: str = "satterthwaite",
    seed: int = 1,
    symbols: bool = False,
    select: str | None = None,
    versus: Design | str | None = None,
    parts: Names = None,
    controls: Names = None,
    tabs: Names = None,
    tab: str | None = None,
) -> Explorer:
    """The live explorer of a design's strata, expected mean squares and F tests. `.result` is what it shows.

    `design` is a `Design` or a name in `ow.designs`. `data` is a DataFrame, the name of a bundled data set,
    "simulated" or "none"; left out, it is a published example of the design if there is one, or else
    simulated. `levels` to `symbols` set the controls. `select` names the line or stratum to explain first.
    `versus` is another design, or "one error", to set beside this one.

    A lesson can show less. `parts` are among diagram, ems, tests, why and notes. `controls` are among design,
    data, levels, random, restricted, pooled, quasi, symbols, versus, formulas and save. `tabs` lists the tabs
    on offer, and `tab` is the open one.
    """
    names = [t.name for t in TABS]
    offered = chosen("tabs", [t.name for t in TABS if t.listed] if tabs is None else tabs, names)
    wanted = chosen("tab", [name for name in (tab, versus is not None and "versus") if name], names)
    shown = Shown(
        chosen("parts", parts, PARTS),
        chosen("controls", controls, CONTROLS),
        tuple(dict.fromkeys(offered + wanted)),
    )
    if isinstance(design, Recipe):
        design = next((name for name, recipe in designs.items() if recipe is design), design.design)
    if design is not None:
        resolve_design(design)
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or seed < 0:
        raise ObsError(f"seed={seed!r} is not known. Give a whole number, 0 or more.")
    require_choice("quasi", quasi, ["sum", "difference"])
    require_choice("df", df, ["satterthwaite", "ames-webster"])

    sized = levels is not None or replicates is not None
    word = data if isinstance(data, str) and data in ("none", "simulated") else ""
    if data is None and (sized or "levels" in shown.controls and "data" not in shown.controls):
        word = "simulated"
    state = State(_counted(_FIRST_DESIGN, "simulated"), shown, prefers_real=not word, symbolic=bool(symbols))
    state = replace(state, tab=shown.tabs[0] if shown.tabs else "")
    if word or data is None:
        if response is not None:
            raise ObsError(f"response={response!r} names a column, so pass the data too.")
        kind: Numbers = "none" if word == "none" else "simulated" if word else "real"
        state = replace(state, trial=_counted(design or _FIRST_DESIGN, kind))
    else:
        state = _with_data(state, design, data, response)

    trial = _sized(state.trial, levels, replicates) if sized else state.trial
    roles = {"random": random, "restricted": restricted}
    spec = replace(trial.design, **{name: value for name, value in roles.items() if value is not None})
    trial = choices.with_pooling(
        replace(trial, design=spec, quasi=quasi, df=df, seed=int(seed)), bool(pooled)
    )
    state = replace(state, trial=trial)
    state = state if select is None else _selected(state, select)
    state = state if versus is None else _against(state, versus)
    return Explorer(state if tab is None else replace(state, tab=tab))
