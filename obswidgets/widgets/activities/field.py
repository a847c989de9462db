"""Lay two varieties on a field with a hidden trend: by hand, by chance, or by chance in blocks."""

from dataclasses import dataclass, replace

import numpy as np

from obswidgets._typing import Flags, Floats
from obswidgets.display.markup import Html, classes, note, scrolling, tag
from obswidgets.errors import require_choice
from obswidgets.planning.arguments import whole_seed
from obswidgets.planning.randomization import hidden_field
from obswidgets.planning.randomization.hidden_field import COLUMNS, LEVEL, PLOTS, ROWS, TRUE_GAIN, Gains
from obswidgets.table import Table
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Regions

METHODS = {"hand": "by hand", "chance": "by chance", "blocks": "by chance in blocks"}
SEASONS = 2_000
_INSTRUCTIONS = {
    "hand": "Click a plot to change its variety. Your plan is used in every season.",
    "chance": "Chance picks 12 of the 24 plots for the new variety, afresh in every season.",
    "blocks": "Each column is a block. Chance picks 2 of its 4 plots for the new variety, "
    "afresh in every season.",
}
_VARIETIES = {False: "old", True: "new"}
# The table of long runs keeps the latest rows.
_MOST_RUNS = 6
# Separate streams of random numbers, so that one button never changes what another gives.
_SOIL, _PLAN, _SEASON, _LONG_RUN = range(4)
# The richest plot is this many percent green, which leaves its text legible.
_DARKEST = 60


@dataclass(frozen=True)
class FieldState:
    seed: int
    method: str
    hand_plan: tuple[bool, ...]
    season: int = 0
    is_harvested: bool = False
    shows_soil: bool = False
    # The method of each long run, with its plan if that was laid by hand.
    runs: tuple[tuple[str, tuple[bool, ...]], ...] = ()

    def random(self, stream: int, season: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.seed, stream, season])

    @property
    def soil(self) -> Floats:
        return hidden_field.soil(self.random(_SOIL))

    def plans(self, random: np.random.Generator, trials: int) -> Flags:
        if self.method == "hand":
            return np.tile(np.array(self.hand_plan)[:, None], trials)
        return hidden_field.randomized(random, trials, self.method == "blocks")

    @property
    def plan(self) -> Flags:
        """This season's plan, as one column."""
        return self.plans(self.random(_PLAN, self.season), 1)

    @property
    def yields(self) -> Floats:
        return hidden_field.harvest(self.soil, self.plan, self.random(_SEASON, self.season))

    @property
    def gain(self) -> Gains:
        return hidden_field.estimate_gains(self.plan, self.yields, self.method == "blocks")

    def long_run(self) -> hidden_field.LongRun:
        random = self.random(_LONG_RUN)
        plans = self.plans(random, SEASONS)
        yields = hidden_field.harvest(self.soil, plans, random)
        return hidden_field.long_run(hidden_field.estimate_gains(plans, yields, self.method == "blocks"))


def _cleared(state: FieldState) -> FieldState:
    """The field before sowing. After a harvest, that is in the next season."""
    if state.is_harvested:
        return replace(state, season=state.season + 1, is_harvested=False)
    return state


def _with_run(state: FieldState) -> FieldState:
    plan: tuple[bool, ...] = ()
    if state.method == "hand":
        plan = state.hand_plan
    run = (state.method, plan)
    earlier = [other for other in state.runs if other != run]
    return replace(state, runs=(*earlier, run)[-_MOST_RUNS:])


def _plots(state: FieldState) -> Html:
    plan = state.plan[:, 0]
    yields = state.yields[:, 0]
    soil = state.soil
    richness = (soil - soil.min()) / np.ptp(soil)
    plots = []
    for plot in range(PLOTS):
        variety = _VARIETIES[bool(plan[plot])]
        row, column = divmod(plot, COLUMNS)
        label = f"Row {row + 1}, column {column + 1}: {variety}"
        content = [tag("b", variety)]
        if state.is_harvested:
            content.append(tag("span", f"{yields[plot]:.1f}"))
            label += f", {yields[plot]:.1f} kg"
        shade = None
        if state.shows_soil:
            shade = f"--ow-soil:{_DARKEST * richness[plot]:.0f}%"
        look = classes("ow-sown", ow_sown_new=plan[plot])
        if state.method == "hand":
            plots.append(ui.button("sow", content, plot, class_=look, style=shade, aria_label=label))
        else:
            plots.append(tag("div", content, class_=look, style=shade, role="img", aria_label=label))
    grid = tag("div", plots, class_=classes("ow-sowing", ow_in_blocks=state.method == "blocks"))
    new_plots = int(plan.sum())
    count = f"{PLOTS - new_plots} plots old, {new_plots} new"
    return tag(
        "div", grid, tag("div", [tag("span", w) for w in ("west", count, "east")], class_="ow-compass")
    )


def _findings(state: FieldState) -> list[Html]:
    findings = [tag("p", _INSTRUCTIONS[state.method])]
    if state.is_harvested:
        gain = state.gain
        estimate = tag("b", f"{gain.estimate[0]:z.1f} kg")
        limits = f"{LEVEL:.0%} interval {gain.lower[0]:z.1f} to {gain.upper[0]:z.1f}"
        precision = f" (standard error {gain.se[0]:.1f}; {limits})."
        findings.append(tag("p", f"Season {state.season + 1}: new minus old is ", estimate, precision))
        verdict = tag("b", "misses", class_="ow-bad")
        if gain.covers[0]:
            verdict = tag("b", "holds", class_="ow-good")
        findings.append(tag("p", "The interval ", verdict, f" the true gain of {TRUE_GAIN:g} kg."))
    if state.shows_soil:
        findings.append(note("Greener plots are richer. ", _soil_words(state)))
    return findings


def _soil_words(state: FieldState) -> str:
    plan = state.plan[:, 0]
    if plan.all() or not plan.any():
        return ""
    advantage = hidden_field.soil_advantage(state.soil, plan)
    favoured = _VARIETIES[advantage > 0]
    return f"In this plan the soil alone favours the {favoured} variety by {abs(advantage):.1f} kg."


def _plan_in_letters(plan: tuple[bool, ...]) -> str:
    letters = np.where(plan, "N", "o").reshape(ROWS, COLUMNS)
    return " ".join("".join(row) for row in letters)


def _runs_table(state: FieldState) -> Table:
    rows = []
    for method, plan in state.runs:
        run = replace(state, method=method, hand_plan=plan).long_run()
        name = METHODS[method]
        if plan:
            name += f": {_plan_in_letters(plan)}"
        sizes = [f"{size:.1f}" for size in (run.average, run.spread, run.claimed_se)]
        rows.append([name, *sizes, f"{run.coverage:.0%}", f"{run.power:.0%}"])
    header = ["plan", "average estimate", "real SD", "claimed SE", "holds the truth", "finds a gain"]
    title = f"{SEASONS:,} simulated seasons, with a true gain of {TRUE_GAIN:g} kg"
    key = (
        "The real SD is the spread of the estimates. The last two columns count the "
        f"{LEVEL:.0%} intervals that hold {TRUE_GAIN:g}, and those wholly above 0."
    )
    return Table(header, rows, "lrrrrr", title, [key])


class Field(Widget[FieldState]):
    """The widget that `lesson.field` gives."""

    title = "field"

    def __init__(self, method: str, seed: int) -> None:
        self._offered = list(METHODS)[: list(METHODS).index(method) + 1]
        super().__init__(FieldState(seed, method, tuple(hidden_field.halves().tolist())))

    def update(self, state: FieldState, action: Action) -> FieldState:
        match action.name:
            case "method":
                return replace(_cleared(state), method=action.choice(self._offered))
            case "sow":
                plot = action.integer("The plot", 0, PLOTS - 1)
                plan = list(state.hand_plan)
                plan[plot] = not plan[plot]
                return replace(_cleared(state), hand_plan=tuple(plan))
            case "harvest":
                return replace(_cleared(state), is_harvested=True)
            case "repeat":
                return _with_run(state)
            case "soil":
                return replace(state, shows_soil=bool(action.value))
        raise KeyError(action.name)

    def view(self, state: FieldState) -> Regions:
        switch = None
        if len(self._offered) > 1:
            labels = {method: METHODS[method] for method in self._offered}
            switch = ui.radio("method", "Lay the varieties", labels, state.method)
        buttons = ui.row(
            ui.button("harvest", "Harvest", primary=True),
            ui.button("repeat", f"Repeat for {SEASONS:,} seasons"),
            ui.checkbox("soil", "Show the soil", state.shows_soil),
        )
        findings = tag("div", _findings(state), class_="ow-harvest", aria_live="polite")
        runs = None
        if state.runs:
            runs = scrolling("Many seasons", _runs_table(state))
        return {
            "method": switch,
            "field": tag("div", _plots(state), findings, class_="ow-row ow-top"),
            "buttons": buttons,
            "runs": runs,
        }

    def static(self, state: FieldState) -> object:
        for method in self._offered:
            state = _with_run(replace(state, method=method))
        invitation = (
            "Run this cell to sow and harvest the field. In a plan's four rows, N is new and o is old."
        )
        return [note(invitation), _runs_table(state)]


def field(method: str = "hand", seed: int = 1) -> Field:
    """A simulated field with a hidden trend in its soil, on which to compare two varieties.

    Parameters
    ----------
    method : {"hand", "chance", "blocks"}
        How the varieties are laid at first. The methods before it in this list are offered too.
    seed : int, default 1
        The same seed gives the same soil and the same seasons.

    Returns
    -------
    widget

    Examples
    --------
    >>> import obswidgets as ow
    >>> trial = ow.lesson.field("hand")
    >>> trial.act("harvest")
    >>> "misses" in trial.html
    True
    """
    require_choice("method", method, METHODS)
    return Field(method, whole_seed(seed))
