"""Where a student is on the farm: planning, then holding a harvest, and at last having reported."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from obswidgets.errors import ObsError
from obswidgets.planning import farm
from obswidgets.planning.farm import FarmPlan, WaterGain
from obswidgets.widgets.shared.actions import Action

# Any student number fits, and a page's numbers hold it exactly.
LARGEST_SEED = 10**15

RESPONSES = {
    "differ": "The varieties gain different amounts from water",
    "unclear": "The trial shows no clear difference in their gains",
}


@dataclass(frozen=True)
class Claims:
    """What the student reports."""

    gain: WaterGain
    response: str
    variety: str


@dataclass(frozen=True)
class FarmState:
    seed: int | None = None
    plan: FarmPlan = field(default_factory=FarmPlan)
    harvest: pd.DataFrame | None = field(default=None, compare=False)
    claims: Claims | None = None

    def require_seed(self) -> int:
        if self.seed is None:
            raise ObsError("Type a seed of your own first, such as your student number.")
        return self.seed

    def require_harvest(self) -> pd.DataFrame:
        if self.harvest is None:
            raise ObsError("There is no harvest yet. Make a plan, and press “Sow and harvest”.")
        return self.harvest


def updated(state: FarmState, action: Action) -> FarmState:
    if state.claims is not None:
        raise ObsError("The report is in. Run the cell again to start on another farm.")
    if action.name == "report":
        state.require_harvest()
        return replace(state, claims=_read_claims(action.value))
    if state.harvest is not None:
        raise ObsError("The trial has been sown, so its plan cannot change.")
    if action.name == "seed":
        return replace(state, seed=action.integer("The seed", 0, LARGEST_SEED))
    if action.name == "sow":
        return replace(state, harvest=farm.harvest(state.plan, state.require_seed()))
    return replace(state, plan=_changed_plan(state.plan, action))


def _changed_plan(plan: FarmPlan, action: Action) -> FarmPlan:
    if action.name == "watering":
        return replace(plan, watering=action.choice(farm.DESIGNS))
    if action.name == "size":
        return replace(plan, size=action.choice(farm.PLOT_PRICES))
    if action.name == "blocks":
        blocks = action.integer("The number of blocks", farm.FEWEST_BLOCKS, farm.MOST_BLOCKS)
        return replace(plan, blocks=blocks)
    raise ObsError(f"The farm has no control called {action.name!r}.")


def _read_claims(form: Mapping[str, object]) -> Claims:
    gain = WaterGain(
        estimate=Action("estimate", form.get("estimate")).number("The estimate"),
        lower=Action("lower", form.get("lower")).number("The lower limit"),
        upper=Action("upper", form.get("upper")).number("The upper limit"),
    )
    if not gain.covers(gain.estimate):
        raise ObsError(
            "The estimate must lie between its limits. If you changed the sign of a difference, "
            "its limits change sign and swap places too."
        )
    response = str(form.get("response"))
    if response not in RESPONSES:
        raise ObsError("Say whether the varieties gain different amounts from water.")
    variety = str(form.get("variety"))
    if variety not in farm.VARIETIES:
        raise ObsError("Choose the variety that you would sow on watered land.")
    return Claims(gain, response, variety)
