"""The laboratory's settings, and the draws that stay the same while its sliders move."""

from dataclasses import dataclass
from functools import cached_property

from obswidgets._typing import Codes, Floats
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.display.field.map import Ground
from obswidgets.planning.randomization.randomizer import Randomizer
from obswidgets.planning.simulation.direct_trials import DirectTrials
from obswidgets.planning.simulation.draws import Draws, generator
from obswidgets.planning.simulation.error_rates import mistaken_analyses
from obswidgets.planning.simulation.simulate import example_response
from obswidgets.planning.simulation.trials import Trials
from obswidgets.planning.simulation.truth import Truth
from obswidgets.widgets.laboratory.slider_model import Dials, SliderModel

_MOST_DRAWN = 400


@dataclass(frozen=True)
class LaboratorySettings:
    """`layers` counts the field's layers that are laid, None being all. `line` names a quasi-F."""

    view: str = "field"
    dials: Dials = ()
    seed: int = 1
    layers: int | None = None
    line: str = ""
    plan: int = 0
    patchiness: float = 0.7


class Experiment:
    """Everything is worked out on first use, so that a hidden view costs nothing."""

    def __init__(self, model: SliderModel, seed: int, trials: int | None = None) -> None:
        self.model, self.seed = model, seed
        # As many as keep a slider lively. Fitting costs more than sweeping.
        cost = model.layout.plots * (1 if model.skeleton.orthogonal else 2)
        affordable = [n for n in (4000, 2000, 1000, 500) if n * cost <= 220_000]
        self.count = trials or (affordable[0] if affordable else 200)

    @cached_property
    def draws(self) -> Draws:
        return Draws(self.model.terms, self.count, self.seed)

    @cached_property
    def one(self) -> Draws:
        return Draws(self.model.terms, 1, self.seed)

    def trials(self, truth: Truth) -> Trials:
        return Trials(self.model.skeleton, truth, self.draws.responses(truth), self.model.df)

    @cached_property
    def mistakes(self) -> dict[str, Skeleton]:
        return mistaken_analyses(self.model.skeleton)

    @cached_property
    def direct(self) -> DirectTrials:
        return DirectTrials(self.model.layout, example_response(self.model.layout))

    @cached_property
    def randomizer(self) -> Randomizer:
        return Randomizer(self.model.terms, self.model.observed)

    @cached_property
    def ground(self) -> Ground:
        return Ground(self.randomizer, 1.7, _MOST_DRAWN)

    @cached_property
    def whole_ground(self) -> Ground:
        return Ground(self.randomizer, 1.7)

    @cached_property
    def plans(self) -> Codes:
        return self.randomizer.draw(generator(self.seed), self.count)

    def null_responses(self, truth: Truth) -> Floats:
        return self.draws.responses(Truth(truth.variances))
