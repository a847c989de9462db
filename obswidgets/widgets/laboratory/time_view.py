"""Repeated measures whose correlation decays with time: the plain test loses its size."""

from contextlib import suppress

from obswidgets.analysis.repeated.series import Series
from obswidgets.display.correlations import correlation_grid
from obswidgets.display.markup import Html, note, tag
from obswidgets.errors import ObsError
from obswidgets.planning.simulation.serial import serial_error_rates
from obswidgets.widgets.laboratory.error_rate_views import ALPHA, LEGEND, error_rate_table
from obswidgets.widgets.laboratory.experiment import Experiment, LaboratorySettings
from obswidgets.widgets.laboratory.slider_model import SliderModel
from obswidgets.widgets.laboratory.sliders import dial

MOST_CORRELATION = 0.95
_STEP = 0.05


def _series(model: SliderModel) -> Series:
    """Along the repeated factor, or else along a factor that was not randomized and that units outlast."""
    repeated = model.layout.design.repeated
    if repeated:
        return Series(model.terms, repeated)
    for factor in model.observed:
        with suppress(ObsError):
            return Series(model.terms, factor)
    raise ObsError("No unit of this design is measured again. Choose the design “Repeated measures”.")


def controls(settings: LaboratorySettings, experiment: Experiment) -> Html:
    value = settings.correlation
    label = "Correlation of errors one time apart"
    return dial("lab.correlation", label, label, value, (0, MOST_CORRELATION, _STEP))


def view(settings: LaboratorySettings, experiment: Experiment) -> list[object]:
    model = experiment.model
    series = _series(model)
    time = series.time
    # A saved file may hold any number.
    neighbours = min(max(settings.correlation, 0), MOST_CORRELATION)
    truth = experiment.truth(settings)
    found = serial_error_rates(model.skeleton, series, experiment.draws, truth, neighbours, ALPHA, model.df)
    if not found.rates:
        raise ObsError(f"No fixed term that holds {time} has a test. Make {time} fixed, or add more units.")

    advice = f"Add levels of {time}, and the plain test grows worse."
    if series.times == 2:
        advice = f"Two times have only one difference, so ε is always 1. Add levels of {time}."
    elif neighbours == 0:
        advice = "With equal correlations the plain test is exact, and Greenhouse–Geisser is too cautious."
    heading = tag("b", f"True correlations between one unit's readings: ε = {found.epsilon:.2f}")
    return [
        error_rate_table(found.rates, experiment.trial_count),
        note(
            f"In each of {experiment.trial_count:,} simulated trials no term has any effect, so every "
            f"p < .05 is a false finding. Both corrections multiply the df by an estimate of ε. {LEGEND}"
        ),
        tag("p", heading),
        correlation_grid(time, model.layout.levels[time].tolist(), found.correlations, None),
        note(f"The more the correlation fades with distance, the further ε falls below 1. {advice}"),
    ]
