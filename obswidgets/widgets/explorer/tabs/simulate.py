"""The Simulate tab: the laboratory, on the explorer's design."""

from functools import lru_cache

from obswidgets.design.catalogue.entries import designs
from obswidgets.display.markup import note
from obswidgets.errors import ObsError, listing
from obswidgets.planning.randomization.randomizer import likely_observed
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.laboratory import views
from obswidgets.widgets.laboratory.experiment import Experiment, LaboratorySettings
from obswidgets.widgets.laboratory.slider_model import SliderModel, StartingValues
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Regions


def _estimates(trial: Trial) -> StartingValues:
    """A real trial's own components, with 0 for one that is negative or unknown."""
    try:
        found = trial.fit.components["estimate"].fillna(0).clip(lower=0)
    except ObsError:
        return StartingValues()
    variances = {name: float(f"{value:.3g}") for name, value in found.items()}
    return (
        StartingValues(variances, scale=scale)
        if (scale := list(variances.values())[-1])
        else StartingValues()
    )


@lru_cache(maxsize=1)
def _model(trial: Trial) -> SliderModel:
    design = trial.design
    observed = designs[trial.recipe].observed if trial.recipe else likely_observed(design)
    start = _estimates(trial) if trial.numbers == "real" else StartingValues()
    observed = tuple(factor for factor in observed if factor in design.factors)
    return SliderModel(trial.layout, trial.words, observed, start, trial.quasi, trial.df)


_rig = lru_cache(maxsize=1)(Experiment)


class SimulateTab(Tab[LaboratorySettings]):
    name, label, initial = "simulate", "Simulate", LaboratorySettings()

    def update(self, own: LaboratorySettings, action: Action, scene: Scene) -> LaboratorySettings:
        return views.update(own, action, _model(scene.trial))

    def static(self, own: LaboratorySettings, scene: Scene) -> object:
        return views.static(own, _rig(_model(scene.trial), own.seed))

    def view(self, own: LaboratorySettings, scene: Scene) -> Regions:
        model = _model(scene.trial)
        origin = "Simulated trials on this layout, with every plot present."
        if model.start.variances:
            origin += " The variances start at this trial's estimates, or at 0 where those are negative."
            origin += f" They are those of {scene.fit.response}." * bool(scene.trial.transform)
        if gone := [x for x in scene.design.covariates if x not in model.layout.design.covariates]:
            origin += f" These trials leave out {listing(gone)}, which some plots lack."
        return {"lab-origin": note(origin), **views.regions(own, _rig(model, own.seed))}
