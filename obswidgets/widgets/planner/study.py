"""The planner's settings, and the designs that stay the same while its sliders move."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import Design
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.planning.power.curves import Signals, best_places
from obswidgets.planning.power.line_power import PowerSettings
from obswidgets.planning.power.replication import Replication
from obswidgets.planning.power.rivals import Rival, noise_from, rivals
from obswidgets.planning.simulation.expectations import Expectations
from obswidgets.planning.simulation.line_tests import no_tests
from obswidgets.planning.simulation.mistakes import random_treatments
from obswidgets.widgets.laboratory.design_choice import DesignChoice
from obswidgets.widgets.laboratory.losses import LossBench, Losses
from obswidgets.widgets.laboratory.slider_model import SliderPositions

# Enough to draw a curve, and few enough for a slider.
CURVE_TRIALS = 2_000
# The search for the least replication stops sooner than that of `ow.power`, to keep up with a slider.
_MOST_COUNT = 100
_MOST_COPIES = 8
# The planner's own seed is that of the field plan, and must not change a power.
_SEED_OF_TRIALS = 1


@dataclass(frozen=True)
class PlannerSettings:
    """What the user has set. `vary` is what to add more of, and `rival` names the second design."""

    view: str = "power"
    positions: SliderPositions = ()
    alpha: float = 0.05
    target: float = 0.8
    vary: str = ""
    rival: str = ""
    seed: int = 1
    losses: Losses = Losses()

    @property
    def for_power(self) -> PowerSettings:
        return PowerSettings(self.alpha, trials=CURVE_TRIALS)


class Study:
    """One design, its other sizes and its rivals. Each is worked out on first use, and then kept."""

    def __init__(self, choice: DesignChoice, versus: Design | None = None) -> None:
        self.choice = choice
        self.model = choice.model
        self.bench = LossBench(self.model, _SEED_OF_TRIALS)
        self._versus = versus
        self._replications: dict[str, Replication] = {}
        self._signals: dict[Skeleton, Signals] = {}

    @cached_property
    def places(self) -> dict[str, int]:
        """The terms on show, and the line that tests each."""
        places = best_places(self.model.skeleton)
        if not places:
            raise no_tests(self.model.skeleton)
        return places

    def replication(self, vary: str = "") -> Replication:
        """The design at other sizes. If `vary` is blank or no longer a choice, the usual thing is varied."""
        if vary not in self._replications:
            varied = None
            if vary and vary in self.replication().choices:
                varied = vary
            replication = Replication(self.choice.recipe, self.choice.frame, vary=varied)
            most = max(_MOST_COUNT, 3 * replication.count)
            if replication.vary == "copies":
                most = _MOST_COPIES
            replication.most = replication.fitting(min(replication.most, most))
            self._replications[vary] = replication
        return self._replications[vary]

    @cached_property
    def rivals(self) -> dict[str, Rival]:
        """The second designs on offer, by their labels. The caller's own comes first."""
        model = self.model
        offered = {}
        if self._versus and self.choice.is_original_design:
            label = f"units {self._versus.units}" if self._versus.units else "no units"
            offered[label] = self._as_rival(self._versus)
        return offered | rivals(model.skeleton, self.replication(), model.observed, model.words)

    def _as_rival(self, versus: Design) -> Rival:
        """A second design on the first one's plots, and with its mixed model."""
        layout = self.model.layout
        design = replace(versus, random=random_treatments(layout.design), restricted=layout.design.restricted)
        return Rival(self.model.terms, Skeleton(TermPartitions(layout.under(design))))

    def signals(self, skeleton: Skeleton) -> Signals:
        if skeleton not in self._signals:
            terms = skeleton.terms
            shapes = {name: self.model.pattern_on(terms, name) for name in terms.fixed_treatments}
            self._signals[skeleton] = Signals(skeleton, shapes)
        return self._signals[skeleton]

    def expected(self, skeleton: Skeleton, values: Mapping[str, float]) -> Expectations:
        """What the lines of this design expect at the sliders' values, at its own size or another."""
        noise = noise_from(skeleton, self.model.variances(values))
        return Expectations(noise, self.signals(skeleton).at(values))

    def expected_of_rival(self, rival: Rival, values: Mapping[str, float]) -> Expectations:
        noise = rival.noise(self.model.variances(values))
        return Expectations(noise, self.signals(rival.skeleton).at(values))
