"""A simulated farm, on which a student plans one trial of watering and varieties, and harvests it.

The seed alone fixes the truth and the ground, so two plans with one seed are tried on the same farm.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from obswidgets.analysis.anova import anova
from obswidgets.design.spec import Design
from obswidgets.errors import ObsError
from obswidgets.planning.arguments import generator
from obswidgets.planning.power.power import power
from obswidgets.planning.randomization.plan import make_plan

WATER = ("dry", "watered")
VARIETIES = ("A", "B", "C", "D")
PLOTS_IN_STRIP = len(VARIETIES)
PLOTS_IN_BLOCK = len(WATER) * PLOTS_IN_STRIP
FEWEST_BLOCKS = 3
MOST_BLOCKS = 12
LOST_PLOTS = 3

BUDGET = 6000
BLOCK_PRICE = 100
VALVE_PRICE = 120
PLOT_PRICES = {"small": 30, "medium": 45, "large": 70}

# Last year's variances, in (t/ha)². This year's are these times a factor that the student cannot know.
BLOCK_VARIANCE = 0.5
STRIP_VARIANCE = 0.1
PLOT_VARIANCES = {"small": 0.45, "medium": 0.25, "large": 0.15}
_SEASON_FACTORS = (0.7, 1.4)

# The least differences that the farmer cares about, in t/ha.
WATER_AIM = 0.8
VARIETY_AIM = 0.6

_MEAN_YIELD = 7.0
_VARIETY_SD = 0.3
_WATER_GAINS = (0.0, 1.2)
_EXTRA_GAIN = 1.0

DESIGNS = {
    "strips": Design("water*variety", "block/strip/plot", assign={"water": "strip", "variety": "plot"}),
    "plots": Design("water*variety", "block/plot", assign={"water": "plot", "variety": "plot"}),
}


@dataclass(frozen=True)
class FarmPlan:
    """`watering` names the units that have a valve each, and `size` is that of a plot."""

    watering: str = "plots"
    size: str = "small"
    blocks: int = FEWEST_BLOCKS

    @property
    def design(self) -> Design:
        return DESIGNS[self.watering]

    @property
    def unit_counts(self) -> dict[str, int]:
        if self.watering == "strips":
            return {"block": self.blocks, "strip": len(WATER), "plot": PLOTS_IN_STRIP}
        return {"block": self.blocks, "plot": PLOTS_IN_BLOCK}

    @property
    def plots(self) -> int:
        return self.blocks * PLOTS_IN_BLOCK

    @property
    def valves(self) -> int:
        if self.watering == "strips":
            return self.blocks * len(WATER)
        return self.plots

    @property
    def cost(self) -> int:
        return self.blocks * BLOCK_PRICE + self.valves * VALVE_PRICE + self.plots * PLOT_PRICES[self.size]


def planned_components(plan: FarmPlan) -> dict[str, float]:
    """Last year's variances, as they fall on the plan's units."""
    plot_variance = PLOT_VARIANCES[plan.size]
    if plan.watering == "strips":
        return {"block": BLOCK_VARIANCE, "block:strip": STRIP_VARIANCE, "Within": plot_variance}
    # The strips are still in the ground. Shuffled over a block, two plots lie in different ones this often.
    apart = (PLOTS_IN_BLOCK - PLOTS_IN_STRIP) / (PLOTS_IN_BLOCK - 1)
    return {"block": BLOCK_VARIANCE, "Within": plot_variance + apart * STRIP_VARIANCE}


def planned_power(plan: FarmPlan) -> dict[str, float]:
    """The power for each aim, with no plot lost. The other varieties lie midway, which is the worst case."""
    levels = {**plan.unit_counts, "water": len(WATER), "variety": len(VARIETIES)}
    effects = {
        "water": [-WATER_AIM / 2, WATER_AIM / 2],
        "variety": [-VARIETY_AIM / 2, 0, 0, VARIETY_AIM / 2],
    }
    table = power(plan.design, levels, planned_components(plan), effects)
    by_term = dict(zip(table["source"], table["power"], strict=True))
    return {term: float(by_term[term]) for term in effects}


class FarmTruth(NamedTuple):
    """`means` has a row for each level of water, and a column for each variety."""

    means: pd.DataFrame
    responsive_variety: str | None

    @property
    def water_gain(self) -> float:
        """Watered less dry, averaged over the varieties."""
        dry, watered = self.means.mean(axis=1)
        return float(watered - dry)

    @property
    def best_when_watered(self) -> str:
        return str(self.means.loc["watered"].idxmax())


def farm_truth(seed: int) -> FarmTruth:
    """On half of the farms, one variety gains more from water than the rest."""
    rng = generator(seed)
    dry = _MEAN_YIELD + rng.normal(0, _VARIETY_SD, len(VARIETIES))
    watered = dry + rng.uniform(*_WATER_GAINS)
    responsive_variety = None
    if rng.random() < 0.5:
        place = int(rng.integers(len(VARIETIES)))
        watered[place] += _EXTRA_GAIN
        responsive_variety = VARIETIES[place]
    means = pd.DataFrame([dry, watered], index=list(WATER), columns=list(VARIETIES))
    return FarmTruth(means, responsive_variety)


def harvest(plan: FarmPlan, seed: int) -> pd.DataFrame:
    """A row for each plot, in the field's order, with its units, treatments and yield. Lost ones have NaN."""
    if plan.cost > BUDGET:
        raise ObsError(
            f"This plan costs {plan.cost:,}, and the budget is {BUDGET:,}. "
            "Take fewer blocks, smaller plots or fewer valves."
        )
    # The truth, the shuffle and the season must not share their random numbers.
    shuffle_seed, season_seed = np.random.SeedSequence(seed).generate_state(2).tolist()
    levels = {**plan.unit_counts, "water": list(WATER), "variety": list(VARIETIES)}
    drawn = make_plan(plan.design, levels, shuffle_seed).layout.to_frame()
    units = list(plan.unit_counts)
    book = drawn[[*units, "water", "variety"]].sort_values(units, ignore_index=True)

    means = farm_truth(seed).means
    expected = [means.at[cell] for cell in zip(book["water"], book["variety"], strict=True)]
    rng = generator(season_seed)
    book["yield"] = np.round(np.array(expected) + _ground(plan, rng), 2)
    book.loc[_lost_rows(book, rng), "yield"] = np.nan
    return book


def _ground(plan: FarmPlan, rng: np.random.Generator) -> np.ndarray:
    """What the ground adds to each plot. The whole farm is drawn, however little of it the plan uses."""
    season = rng.uniform(*_SEASON_FACTORS)
    blocks = rng.normal(0, np.sqrt(BLOCK_VARIANCE), (MOST_BLOCKS, 1, 1))
    strips = rng.normal(0, np.sqrt(STRIP_VARIANCE), (MOST_BLOCKS, len(WATER), 1))
    plots = rng.normal(0, np.sqrt(PLOT_VARIANCES[plan.size]), (MOST_BLOCKS, len(WATER), PLOTS_IN_STRIP))
    whole_farm = np.sqrt(season) * (blocks + strips + plots)
    return np.ravel(whole_farm[: plan.blocks])


def _lost_rows(book: pd.DataFrame, rng: np.random.Generator) -> list[int]:
    """Losses have nothing to do with yield. No treatment loses two plots, so every mean can be estimated."""
    shuffled = book.iloc[rng.permutation(len(book))]
    one_of_each = shuffled.drop_duplicates(["water", "variety"])
    return list(one_of_each.index[:LOST_PLOTS])


class WaterGain(NamedTuple):
    """An estimate of watered less dry, with its 95% limits."""

    estimate: float
    lower: float
    upper: float

    def covers(self, value: float) -> bool:
        return self.lower <= value <= self.upper


def analysed_gain(plan: FarmPlan, book: pd.DataFrame) -> WaterGain:
    """What the analysis that follows the plan makes of a harvest."""
    dry_less_watered = anova(book, "yield", plan.design).compare("water").iloc[0]
    return WaterGain(
        estimate=-float(dry_less_watered["estimate"]),
        lower=-float(dry_less_watered["upper"]),
        upper=-float(dry_less_watered["lower"]),
    )
