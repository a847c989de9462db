"""`ow.explore`: from its arguments to the explorer's first state."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import cast

import pandas as pd

from obswidgets.analysis.fits.options import DF_RULES
from obswidgets.design.catalogue.lookup import designs, resolve_design
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout.layout import require_counts
from obswidgets.design.numeric_roles import refuse_numeric_terms
from obswidgets.design.spec import Design
from obswidgets.errors import ObsError, require_choice
from obswidgets.widgets.explorer import choices
from obswidgets.widgets.explorer.start_data import trial_of_design, with_given_data, with_own_recipe
from obswidgets.widgets.explorer.state import CONTROLS, PARTS, Shown, State
from obswidgets.widgets.explorer.tabs.registry import TABS
from obswidgets.widgets.explorer.tabs.versus import Versus, one_error, other_trial
from obswidgets.widgets.explorer.trial import Numbers, Trial
from obswidgets.widgets.explorer.widget import Explorer
from obswidgets.widgets.shared.arguments import chosen

Names = Iterable[str] | None
_FIRST_DESIGN = "split-plot"


def _shown(parts: Names, controls: Names, tabs: Names, first_tab: str | None, has_versus: bool) -> Shown:
    known_tabs = [tab.name for tab in TABS]
    if tabs is None:
        tabs = [tab.name for tab in TABS if tab.listed]
    offered = chosen("tabs", tabs, known_tabs)
    # Tabs that other arguments call for are offered too.
    implied = []
    if first_tab:
        implied.append(first_tab)
    if has_versus:
        implied.append("versus")
    offered += chosen("tab", implied, known_tabs)
    return Shown(
        parts=chosen("parts", parts, PARTS),
        controls=chosen("controls", controls, CONTROLS),
        tabs=tuple(dict.fromkeys(offered)),
    )


def _checked_design(design: Design | Recipe | str | None) -> Design | str | None:
    """A `Design`, a name in the catalogue, or None. Anything else is refused."""
    if design is None:
        return None
    if isinstance(design, Recipe):
        for name, recipe in designs.items():
            if recipe is design:
                return name
        design = design.design
    refuse_numeric_terms(resolve_design(design), "The explorer")
    return design


def _own_recipe(design: Design | Recipe | str | None) -> Recipe | None:
    """A recipe that the catalogue does not have, and so cannot be found again by its name."""
    if isinstance(design, Recipe) and not any(recipe is design for recipe in designs.values()):
        return design
    return None


def _require_seed(seed: object) -> None:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise ObsError(f"seed={seed!r} is not known. Give a whole number, 0 or more.")


def _numbers_wanted(data: object, shown: Shown, sized: bool) -> Numbers:
    if isinstance(data, str) and data == "none":
        return "none"
    if isinstance(data, str) and data == "simulated":
        return "simulated"
    # Real data fix the numbers of levels, and with no Data menu nothing could unlock them.
    needs_free_levels = "levels" in shown.controls and "data" not in shown.controls
    if data is None and (sized or needs_free_levels):
        return "simulated"
    return "real"


def _first_state(
    design: Design | str | None, data: object, response: str | None, shown: Shown, numbers: Numbers
) -> State:
    state = State(
        trial_of_design(_FIRST_DESIGN, "simulated"),
        shown,
        prefers_real=numbers == "real",
        tab=next(iter(shown.tabs), ""),
    )
    if numbers == "real" and data is not None:
        return with_given_data(state, design, data, response)
    if response is not None:
        raise ObsError(f"response={response!r} names a column, so pass the data too.")
    return replace(state, trial=trial_of_design(design or _FIRST_DESIGN, numbers))


def _with_sizes(trial: Trial, levels: Mapping[str, int] | None, replicates: int | None) -> Trial:
    if trial.source:
        raise ObsError(
            "The numbers of levels come from the data. Leave out levels and replicates, or the data."
        )
    present = dict(trial.levels)
    given = levels
    if levels is None:
        levels = present
    elif isinstance(levels, Mapping):
        levels = {**present, **levels}
    if replicates is None:
        replicates = trial.replicates
    require_counts(levels, tuple(present), replicates)
    if given and trial.origin.assign:
        # The units whose counts are not given follow their treatments.
        levels = choices.usual_counts(trial.origin, given)
    counts = tuple((name, int(count)) for name, count in levels.items())
    return replace(trial, levels=counts, replicates=int(replicates))


def _with_roles(trial: Trial, random: Names, restricted: bool | None) -> Trial:
    """None leaves a role as the design has it."""
    design = trial.design
    if random is not None:
        design = replace(design, random=cast(Sequence[str], random))  # `Design` checks and copies it.
    if restricted is not None:
        design = replace(design, restricted=restricted)
    return replace(trial, design=design)


def _with_selected(state: State, name: str) -> State:
    """`name` is that of a line or of a stratum, or a stratum's plain name."""
    trial = state.trial
    reading = trial.reading()
    lines = {}
    if reading:
        lines = {line.name: (line.stratum, line.source) for line in reading.lines}
    strata = {}
    for stratum in trial.strata:
        strata[stratum.name] = stratum.name
        strata[trial.words.get(stratum.name, stratum.name)] = stratum.name
    require_choice("select", name, lines | strata)

    line = lines.get(strata.get(name, name))
    if name in lines:
        return replace(state, line=line, stratum="")
    return replace(state, line=line, stratum=strata[name])


def _require_same_roles(given: Design, analysed: Design) -> None:
    """The other design takes its roles from the first, so it must not ask for different ones."""
    differs = {
        "random": bool(given.random) and set(given.random) != set(analysed.random),
        "fixed": bool(given.fixed) and set(given.fixed) != set(analysed.fixed),
        "restricted": given.restricted and not analysed.restricted,
        "covariates": bool(given.covariates) and set(given.covariates) != set(analysed.covariates),
    }
    for role, is_different in differs.items():
        if is_different:
            raise ObsError(
                f"versus changes only the formulas. Set {role} in the first design, and both will have it."
            )


def _with_versus(state: State, versus: Design | str) -> State:
    if versus == "one error":
        versus = Design("", one_error(state.design))
    other = resolve_design(versus)
    refuse_numeric_terms(other, "The explorer")
    own = Versus(other.units, assign=tuple(other.assign.items()))
    if other.treatments and other.treatments != state.design.treatments:
        own = replace(own, treatments=other.treatments)
    analysed = other_trial(own, state.trial).design
    if isinstance(versus, Design):
        _require_same_roles(versus, analysed)
    return replace(state.with_tab("versus", own), tab="versus")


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
    bounded: bool = False,
) -> Explorer:
    """The live explorer of a design's strata, expected mean squares and F tests.

    Parameters
    ----------
    design : Design, Recipe or str, optional
        A `Design`, a recipe with its own counts and layout, or a name in `ow.designs`. Left out, it is that
        of a bundled data set, or a split-plot.
        For a table of your own with no design, the explorer asks how the trial was laid out.
    data : DataFrame or str, optional
        A table with a row for each plot, the name of a bundled data set, "simulated" or "none". Left out, it
        is a published example of the design if there is one, or else simulated.
    response : str, optional
        The column to analyse. It may be left out if only one numeric column is not in the design.
    levels : mapping of str to int, optional
        Numbers of levels, for simulated data or none.
    replicates : int, optional
        How often the plots are repeated, for simulated data or none.
    random : list of str, optional
        The treatment factors or terms that start as random.
    restricted : bool, optional
        Whether the mixed model is the restricted one. Left out, it is as the design has it.
    pooled : bool, default True
        Whether the block interactions are pooled into the errors.
    quasi : {"sum", "difference"}, default "sum"
        Whether a quasi-F adds mean squares on both sides, or subtracts in its denominator.
    df : {"satterthwaite", "ames-webster", "kenward-roger"}, default "satterthwaite"
        The rule for df where no single mean square gives them, as in `ow.anova`.
    seed : int, default 1
        The seed of simulated data.
    symbols : bool, default False
        Whether the coefficients of the expected mean squares are letters in place of numbers.
    select : str, optional
        The line or stratum to explain first.
    versus : Design or str, optional
        Another design, or "one error", to set beside this one.
    parts : list of str, optional
        What to show, among diagram, ems, tests, why, notes and decomposition. Left out, all are shown. The
        decomposition brings the sums of squares, the field and its maps, and the treatments in the diagram.
    controls : list of str, optional
        What can be changed, among design, data, levels, random, restricted, pooled, quasi, estimation,
        symbols, versus, formulas and save. Left out, all can be.
    tabs : list of str, optional
        The tabs on offer, such as plan, components, means, direct, code and report.
    tab : str, optional
        The tab that is open at the start.
    bounded : bool, default False
        Whether the variance components are kept at or above zero.

    Returns
    -------
    Explorer
        A widget. Its `.result` is what it shows, and its `.code` is Python that reproduces that.

    Examples
    --------
    >>> import obswidgets as ow
    >>> explorer = ow.explore("split-plot", "oats")
    >>> explorer.result.table["df"].astype(int).tolist()
    [5, 2, 10, 3, 6, 45]

    A lesson can show less:

    >>> ow.explore("split-plot", "none", parts=["ems"], controls=["random"], tabs=[])
    Run this cell to use the explorer.
    """
    shown = _shown(parts, controls, tabs, tab, has_versus=versus is not None)
    own_recipe = _own_recipe(design)
    design = _checked_design(design)
    _require_seed(seed)
    require_choice("quasi", quasi, ["sum", "difference"])
    require_choice("df", df, DF_RULES)
    require_choice("bounded", bounded, [False, True])

    sized = levels is not None or replicates is not None
    numbers = _numbers_wanted(data, shown, sized)
    state = _first_state(design, data, response, shown, numbers)
    if own_recipe and (data is None or numbers != "real"):
        state = with_own_recipe(state, own_recipe, levels, replicates)
    elif sized:
        state = replace(state, trial=_with_sizes(state.trial, levels, replicates))

    trial = state.trial
    trial = _with_roles(trial, random, restricted)
    trial = replace(trial, quasi=quasi, df=df, bounded=bounded, seed=int(seed))
    trial = choices.with_pooling(trial, bool(pooled))

    state = replace(state, trial=trial, symbolic=bool(symbols))
    if select is not None:
        state = _with_selected(state, select)
    if versus is not None:
        state = _with_versus(state, versus)
    if tabs is None and state.tab == "plan" and shown.has_decomposition:
        # The field is in view already, so its tab starts closed.
        state = replace(state, tab="")
    if tab is not None:
        state = replace(state, tab=tab)
    return Explorer(state)
