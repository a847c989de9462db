"""The farm's three pages: the plan, the harvest and the truth."""

import math
from collections.abc import Iterable, Sequence

import pandas as pd

from obswidgets.display.markup import Html, classes, note, scrolling, tag
from obswidgets.planning import farm
from obswidgets.planning.farm import FarmPlan, FarmTruth, WaterGain
from obswidgets.widgets.farm.state import RESPONSES, Claims, FarmState
from obswidgets.widgets.shared import controls as ui

_WATERING = {"plots": "each plot", "strips": "each strip of four plots"}
# In t/ha. It lets through rounding to one decimal.
_SAME_FIGURE = 0.051


def _table(label: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Html:
    head = tag("tr", [tag("th", heading, scope="col") for heading in headings])
    body = []
    for name, *cells in rows:
        body.append(tag("tr", tag("th", name, scope="row"), [tag("td", cell) for cell in cells]))
    return scrolling(label, tag("table", tag("thead", head), tag("tbody", body)))


def plan_page(state: FarmState) -> list[object]:
    plan = state.plan
    controls = ui.row(
        ui.radio("watering", "A valve for", _WATERING, plan.watering),
        ui.radio("size", "Plots", list(farm.PLOT_PRICES), plan.size),
        ui.number("blocks", "Blocks", plan.blocks, min=farm.FEWEST_BLOCKS, max=farm.MOST_BLOCKS, step=1),
    )
    sowing = ui.row(
        ui.number("seed", "Your own seed", state.seed, min=0, step=1, class_="ow-farm-seed"),
        ui.button("sow", "Sow and harvest", primary=True),
    )
    return [
        tag("h4", "1. Plan the trial"),
        controls,
        tag("div", _bill(plan), _power(plan), class_="ow-farm-tables"),
        _balance(plan),
        sowing,
        note("Once you sow, the plan cannot change. The same seed and plan always give the same harvest."),
    ]


def _bill(plan: FarmPlan) -> Html:
    rows = [
        ("blocks", plan.blocks, farm.BLOCK_PRICE),
        ("valves", plan.valves, farm.VALVE_PRICE),
        (f"{plan.size} plots", plan.plots, farm.PLOT_PRICES[plan.size]),
    ]
    return _table("The bill", ["to pay for", "number", "price of each"], rows)


def _power(plan: FarmPlan) -> Html:
    power = farm.planned_power(plan)
    rows = [
        (f"water adding {farm.WATER_AIM} t/ha", f"{power['water']:.0%}"),
        (f"two varieties {farm.VARIETY_AIM} t/ha apart", f"{power['variety']:.0%}"),
    ]
    return _table("Power", ["to detect", "power, by last year's variances"], rows)


def _balance(plan: FarmPlan) -> Html:
    left = farm.BUDGET - plan.cost
    if left < 0:
        return tag("p", tag("b", f"This costs {plan.cost:,}, which is {-left:,} over the budget."))
    return tag("p", f"This costs {plan.cost:,} of your {farm.BUDGET:,}, and leaves {left:,}.")


def _plan_words(state: FarmState) -> Html:
    plan = state.plan
    return tag(
        "p",
        f"Seed {state.seed}: {plan.blocks} blocks of {plan.size} plots, with a valve for "
        f"{_WATERING[plan.watering]}, at a cost of {plan.cost:,}.",
    )


def _plot(water: str, variety: str, harvested: float) -> Html:
    is_lost = math.isnan(harvested)
    figure = f"{harvested:.1f}"
    if is_lost:
        figure = "lost"
    style = classes("ow-farm-plot", ow_farm_watered=water == "watered", ow_farm_lost=is_lost)
    return tag("div", tag("b", variety), " ", water, tag("br"), figure, class_=style)


def _field(harvest: pd.DataFrame) -> Html:
    blocks = []
    for number, plots in harvest.groupby("block", observed=True):
        drawn = map(_plot, plots["water"], plots["variety"], plots["yield"])
        blocks.append(tag("div", f"Block {number}", tag("div", list(drawn), class_="ow-farm-block")))
    return tag("div", blocks, class_="ow-farm-field")


def _download() -> Html:
    return ui.row(ui.download("harvest", "Download harvest.csv"))


def harvest_page(state: FarmState) -> list[object]:
    report = ui.form(
        "report",
        tag("p", "Watered less dry, averaged over the varieties, in t/ha:"),
        ui.row(
            ui.number("estimate", "estimate", None, step="any"),
            ui.number("lower", "lower 95% limit", None, step="any"),
            ui.number("upper", "upper 95% limit", None, step="any"),
        ),
        ui.select("response", "Interaction", {"": "choose", **RESPONSES}, ""),
        ui.select("variety", "On watered land, sow", {"": "choose"} | {v: v for v in farm.VARIETIES}, ""),
        submit="Hand in, and see the truth",
    )
    return [
        tag("h4", "2. The simulated harvest, in t/ha"),
        _plan_words(state),
        _field(state.require_harvest()),
        note(f"Geese grazed {farm.LOST_PLOTS} plots bare. They chose with no regard to the crop."),
        _download(),
        tag("h4", "3. Analyse it, and then report"),
        report,
    ]


def truth_page(state: FarmState, claims: Claims) -> list[object]:
    truth = farm.farm_truth(state.require_seed())
    ours = farm.analysed_gain(state.plan, state.require_harvest())
    means = [(water, *[f"{mean:.2f}" for mean in row]) for water, row in truth.means.iterrows()]
    gains = [
        ("your report", *[f"{figure:.2f}" for figure in claims.gain]),
        ("the analysis that follows your plan", *[f"{figure:.2f}" for figure in ours]),
        ("the truth", f"{truth.water_gain:.2f}", "", ""),
    ]
    verdicts = [
        _on_the_analysis(claims.gain, ours),
        _on_the_interval(claims.gain, ours, truth),
        _on_the_interaction(claims.response, truth),
        _on_the_variety(claims.variety, truth),
    ]
    tables = [
        _table("The gain from water", ["watered less dry", "estimate", "lower", "upper"], gains),
        _table("True means", ["true mean", *farm.VARIETIES], means),
    ]
    return [
        tag("h4", "4. The truth"),
        _plan_words(state),
        tag("div", tables, class_="ow-farm-tables"),
        tag("ul", [tag("li", verdict) for verdict in verdicts]),
        _download(),
    ]


def _agree(reported: Iterable[float], right: Iterable[float]) -> bool:
    return all(abs(first - second) < _SAME_FIGURE for first, second in zip(reported, right, strict=True))


def _on_the_analysis(gain: WaterGain, ours: WaterGain) -> str:
    if _agree(gain, ours):
        return "Your figures agree with the analysis that follows your plan."
    if _agree([-gain.estimate, -gain.upper, -gain.lower], ours):
        return "Your figures have the wrong sign: they are dry less watered."
    if _agree([gain.estimate], [ours.estimate]):
        return (
            "Your estimate is right, but your limits differ. Check that water was judged among the "
            "units that had a valve each, and that the blocks are in your design. If so, another "
            "choice of df or bounds than the default may explain it."
        )
    return "Your estimate is not that of the analysis. With lost plots, use adjusted means, not raw ones."


def _on_the_interval(gain: WaterGain, ours: WaterGain, truth: FarmTruth) -> str:
    if gain.covers(truth.water_gain):
        return "Your interval holds the true gain."
    if ours.covers(truth.water_gain):
        return "Your interval misses the true gain, and that of the analysis holds it."
    return "Both intervals miss the true gain. A sound 95% interval does so on one farm in twenty."


def _on_the_interaction(response: str, truth: FarmTruth) -> str:
    if truth.responsive_variety is None:
        if response == "differ":
            return "All four varieties gain the same from water, so the interaction was a false finding."
        return "All four varieties gain the same from water, and you claimed no interaction."
    fact = f"Variety {truth.responsive_variety} gains more from water than the rest"
    if response == "differ":
        return f"{fact}, and you found the interaction."
    return f"{fact}, and you missed that. No clear difference is not the same as no difference."


def _on_the_variety(variety: str, truth: FarmTruth) -> str:
    best = truth.best_when_watered
    if variety == best:
        return f"{best} is indeed the best variety on watered land."
    return f"On watered land {best} is the best variety. The true means show what sowing {variety} costs."
