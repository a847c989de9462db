"""The planner's settings, and the designs that stay the same while its sliders move."""

from dataclasses import dataclass, replace
from functools import cached_property

from obswidgets._typing import Floats
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import Design
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.planning.power.curves import Signals, best_places
from obswidgets.planning.power.replication import Replication
from obswidgets.planning.power.rivals import Rival, rivals
from obswidgets.planning.simulation.error_rates import no_tests
from obswidgets.planning.simulation.expectations import Expectations, expectations
from obswidgets.planning.simulation.truth import Truth, read_components
from obswidgets.widgets.laboratory.design_choice import DesignChoice
from obswidgets.widgets.laboratory.slider_model import Dials

# Enough to draw a curve, and few enough for a slider.
CURVE_TRIALS = 2_000
_MOST_COUNT, _MOST_COPIES = 100, 8


@dataclass(frozen=True)
class Settings:
    view: str = "power"
    dials: Dials = ()
    alpha: float = 0.05
    target: float = 0.8
    vary: str = ""
    rival: str = ""
    seed: int = 1


class Study:
    def __init__(self, choice: DesignChoice, versus: Design | None = None) -> None:
        self.choice, self.model, self.versus = choice, choice.model, versus
        self._replications: dict[str, Replication] = {}
        self._signals: dict[Skeleton, Signals] = {}

    @cached_property
    def places(self) -> dict[str, int]:
        if not (places := best_places(self.model.skeleton)):
            raise no_tests(self.model.skeleton)
        return places

    def replication(self, vary: str = "") -> Replication:
        if vary not in self._replications:
            known = vary if vary and vary in self.replication().choices else None
            made = Replication(self.choice.recipe, self.choice.frame, vary=known)
            made.most = min(
                made.most, _MOST_COPIES if made.vary == "copies" else max(_MOST_COUNT, 3 * made.count)
            )
            self._replications[vary] = made
        return self._replications[vary]

    @cached_property
    def rivals(self) -> dict[str, Rival]:
        model, found = self.model, {}
        if self.versus and self.choice.own and self.choice.name == self.choice.own.name:
            design = model.layout.design
            random = [name for name in design.random if name not in design.unit_terms]
            versus = replace(self.versus, random=random, restricted=design.restricted)
            other = Skeleton(TermPartitions(model.layout.under(versus)))
            found[f"units {self.versus.units}" if self.versus.units else "no units"] = Rival(
                model.terms, other
            )
        return found | rivals(model.skeleton, self.replication(), model.observed, model.words)

    def signals(self, skeleton: Skeleton) -> Signals:
        if skeleton not in self._signals:
            terms = skeleton.terms
            shapes = {name: self.model.pattern_on(terms, name) for name in terms.fixed_treatments}
            self._signals[skeleton] = Signals(skeleton, shapes)
        return self._signals[skeleton]

    def expected(
        self, skeleton: Skeleton, values: dict[str, float], noise: Floats | None = None
    ) -> Expectations:
        if noise is None:
            variances = {name: values[name] for name in self.model.terms.random}
            noise = expectations(skeleton, Truth(read_components(skeleton.terms, variances)[0])).noise
        return Expectations(noise, self.signals(skeleton).at(values))
