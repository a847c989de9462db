"""The plots that a user has lost, and the controls that lose them, in the laboratory or the planner."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

from obswidgets.analysis.fits.many_tests import random_effect_count
from obswidgets.display.field.plan import FieldPlan
from obswidgets.display.markup import Html
from obswidgets.errors import ObsError
from obswidgets.planning.arguments import generator
from obswidgets.planning.power.lost_plots import LossTrials
from obswidgets.widgets.laboratory.slider_model import SliderModel
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action

# The room for the field, in pixels.
_ROOM = (640, 190)
# The second is the usual number: as many as a small layout can fit again while a slider moves.
_TRIAL_COUNTS = (100, 250, 2_000, 10_000)
# The menu offers no more plots times trials than this, unless they are the usual number.
_MOST_VALUES = 5_000_000
# REML's work grows with the cube of the random effects. Beyond so many, the trials start few.
_LIVELY_EFFECTS = 60


@dataclass(frozen=True)
class Losses:
    """`plots` are rows of the layout. `draw` numbers the random choice of them. No `trials` is the usual."""

    plots: frozenset[int] = frozenset()
    draw: int = 1
    trials: int | None = None

    def restored(self) -> "Losses":
        return replace(self, plots=frozenset())

    def after_choice(self, action: Action) -> "Losses":
        """Another design or size has other plots, so it starts with none lost."""
        if action.name in ("random", "restricted"):
            return self
        return Losses(draw=self.draw)

    def update(self, action: Action, model: SliderModel) -> "Losses":
        plots = model.layout.plots
        match action.name:
            case "lost.plot":
                return replace(self, plots=self.plots ^ {action.integer("The plot", 0, plots - 1)})
            case "lost.count":
                return self._at_random(action.integer("The number of lost plots", 0, plots), plots)
            case "lost.others":
                if not self.plots:
                    raise ObsError("No plot is lost yet. Type how many to lose, or click some in the field.")
                return replace(self, draw=self.draw + 1)._at_random(len(self.plots), plots)
            case "lost.restore":
                return self.restored()
            case "lost.trials":
                return replace(self, trials=action.integer("The number of trials", 1))
        raise KeyError(action.name)

    def _at_random(self, count: int, plots: int) -> "Losses":
        """The first so many in a random order, so that a larger count only adds to them."""
        order = generator(self.draw).permutation(plots)
        return replace(self, plots=frozenset(order[:count].tolist()))


class LossBench:
    """One design's field and simulated trials, which stay the same while its plots are lost."""

    def __init__(self, model: SliderModel, seed: int, trials: int | None = None) -> None:
        self.model = model
        self._usual_count = trials or _affordable_trials(model)
        self._trials = lru_cache(maxsize=1)(lambda count: LossTrials(model.terms, count, seed))
        self.field = lru_cache(maxsize=1)(self._draw_field)

    def trial_count(self, losses: Losses) -> int:
        return losses.trials or self._usual_count

    def trials(self, losses: Losses) -> LossTrials:
        return self._trials(self.trial_count(losses))

    @cached_property
    def plan(self) -> FieldPlan:
        return FieldPlan(self.model.terms, self.model.skeleton.notation.letters, _ROOM)

    def _draw_field(self, lost: frozenset[int]) -> Html:
        return self.plan.draw(lost=lost, clickable=partial(ui.acts, "lost.plot"), fits=True)

    def controls(self, losses: Losses) -> list[Html]:
        plots = self.model.layout.plots
        return [
            ui.number("lost.count", "Lose at random", len(losses.plots), min=0, max=plots),
            ui.row(ui.button("lost.others", "Lose others"), ui.button("lost.restore", "Restore all")),
            self.trial_menu(losses),
        ]

    def trial_menu(self, losses: Losses) -> Html:
        offered = {count for count in _TRIAL_COUNTS if count * self.model.layout.plots <= _MOST_VALUES}
        counts = sorted({*offered, self._usual_count, self.trial_count(losses)})
        labels = {count: f"{count:,}" for count in counts}
        return ui.select("lost.trials", "Simulated trials", labels, self.trial_count(losses))


def _affordable_trials(model: SliderModel) -> int:
    fewest, usual, *_ = _TRIAL_COUNTS
    if random_effect_count(model.terms) > _LIVELY_EFFECTS:
        return fewest
    return usual
