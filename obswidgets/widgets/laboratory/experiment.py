"""The laboratory's settings, and the draws that stay the same while its sliders move."""

from dataclasses import dataclass, field
from functools import cached_property

from obswidgets._typing import Codes
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.display.field.map import Ground
from obswidgets.planning.arguments import generator
from obswidgets.planning.randomization.randomizer import Randomizer
from obswidgets.planning.simulation.direct_trials import DirectTrials
from obswidgets.planning.simulation.draws import Draws
from obswidgets.planning.simulation.mistakes import mistaken_analyses
from obswidgets.planning.simulation.simulate import example_response
from obswidgets.planning.simulation.trials import Trials
from obswidgets.planning.simulation.truth import Truth
from obswidgets.widgets.laboratory.losses import LossBench, Losses
from obswidgets.widgets.laboratory.slider_model import SliderModel, SliderPositions

_MOST_PLOTS_DRAWN = 400
_MAP_ASPECT = 1.7
# A slider stays lively up to this many plots times trials.
_LIVELY_VALUES = 220_000
_ROUND_TRIAL_COUNTS = (4000, 2000, 1000, 500)
_FEWEST_TRIALS = 200


@dataclass(frozen=True)
class LaboratorySettings:
    """What the user has set. The explorer saves these under their names, so the names must stay.

    `dials` are the positions of the sliders. `layers` counts the field's layers that are laid, None being
    all. `line` names a quasi-F, and `plan` numbers the randomization on show. `correlation` is that of
    the errors of one unit at neighbouring times.
    """

    view: str = "field"
    dials: SliderPositions = ()
    seed: int = 1
    layers: int | None = None
    line: str = ""
    plan: int = 0
    patchiness: float = 0.7
    correlation: float = 0.8
    # The explorer loses plots in its own way, so it has none of these to save.
    losses: Losses = field(default=Losses(), metadata={"saved": False})


class Experiment:
    """One design and one seed. Everything is worked out on first use, so that a hidden view costs nothing."""

    def __init__(self, model: SliderModel, seed: int, trials: int | None = None) -> None:
        self.model = model
        self.seed = seed
        affordable = _affordable_trials(model.skeleton)
        self.trial_count = trials or affordable
        self.bench = LossBench(model, seed, trials)

    def truth(self, settings: LaboratorySettings) -> Truth:
        """The variances and effects that the sliders stand at."""
        return self.model.truth(settings.dials)

    @cached_property
    def draws(self) -> Draws:
        return Draws(self.model.terms, self.trial_count, self.seed)

    @cached_property
    def one_field(self) -> Draws:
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
    def drawn_ground(self) -> Ground:
        """As much of the field as a map shows."""
        return Ground(self.randomizer, _MAP_ASPECT, _MOST_PLOTS_DRAWN)

    @cached_property
    def whole_ground(self) -> Ground:
        return Ground(self.randomizer, _MAP_ASPECT)

    @cached_property
    def plans(self) -> Codes:
        """As many randomizations as there are trials, plans by plots."""
        return self.randomizer.draw(generator(self.seed), self.trial_count)


def _affordable_trials(skeleton: Skeleton) -> int:
    cost = skeleton.layout.plots
    if not skeleton.orthogonal:
        cost *= 2  # Fitting costs more than sweeping.
    for count in _ROUND_TRIAL_COUNTS:
        if count * cost <= _LIVELY_VALUES:
            return count
    return _FEWEST_TRIALS
