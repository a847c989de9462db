"""The Simulate tab: the laboratory, on the explorer's design."""

from functools import lru_cache

from obswidgets.display.markup import note
from obswidgets.errors import ObsError, listing
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.laboratory import views
from obswidgets.widgets.laboratory.experiment import Experiment, LaboratorySettings
from obswidgets.widgets.laboratory.slider_model import SliderModel, StartingValues
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Regions


def _starting_values(trial: Trial) -> StartingValues:
    """A real trial's own components, with 0 for one that is negative or unknown."""
    if trial.numbers != "real":
        return StartingValues()
    try:
        estimates = trial.require_fit().components["estimate"].fillna(0).clip(lower=0)
    except ObsError:
        return StartingValues()
    variances = {name: float(f"{value:.3g}") for name, value in estimates.items()}
    plot_variance = list(variances.values())[-1]
    if plot_variance == 0:
        return StartingValues()
    return StartingValues(variances, scale=plot_variance)


@lru_cache(maxsize=1)
def _model(trial: Trial) -> SliderModel:
    quasi = trial.quasi
    df = trial.df
    if df == "kenward-roger":
        # In a table of mean squares, Kenward and Roger's test is this quasi-F.
        quasi = "difference"
        df = "satterthwaite"
    return SliderModel(trial.layout, trial.words, trial.observed_factors, _starting_values(trial), quasi, df)


@lru_cache(maxsize=1)
def _experiment(model: SliderModel, seed: int) -> Experiment:
    return Experiment(model, seed)


def _origin(scene: Scene, model: SliderModel) -> str:
    """How the simulated trials stand to the one on show."""
    sentences = ["Simulated trials on this layout, with every plot present."]
    trial = scene.trial
    if trial.bounded or trial.method == "reml" or trial.ss_type != 2:
        sentences.append("They get the usual analysis, whatever the method, bounds and type of SS above.")
    if model.start.variances:
        sentences.append("The variances start at this trial's estimates, or at 0 where those are negative.")
        if scene.trial.transform:
            sentences.append(f"They are those of {scene.require_fit().response}.")
    left_out = [name for name in scene.design.covariates if name not in model.layout.design.covariates]
    if left_out:
        sentences.append(f"These trials leave out {listing(left_out)}, which some plots lack.")
    return " ".join(sentences)


class SimulateTab(Tab[LaboratorySettings]):
    name = "simulate"
    label = "Simulate"
    initial = LaboratorySettings()

    def update(self, own: LaboratorySettings, action: Action, scene: Scene) -> LaboratorySettings:
        return views.update(own, action, _model(scene.trial))

    def static(self, own: LaboratorySettings, scene: Scene) -> object:
        return views.static(own, _experiment(_model(scene.trial), own.seed))

    def view(self, own: LaboratorySettings, scene: Scene) -> Regions:
        model = _model(scene.trial)
        return {"lab-origin": note(_origin(scene, model)), **views.regions(own, _experiment(model, own.seed))}
