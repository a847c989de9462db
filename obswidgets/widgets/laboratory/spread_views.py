"""How mean squares and component estimates spread about their expectations."""

import math
from collections.abc import Sequence
from itertools import groupby

from obswidgets._typing import Floats
from obswidgets.display.charts.distributions import Axis, log_axis, signed_axis
from obswidgets.display.markup import note, swatch, tag
from obswidgets.planning.simulation.expectations import expectations
from obswidgets.planning.simulation.rates import rate_of
from obswidgets.planning.simulation.trials import Trials
from obswidgets.widgets.laboratory.experiment import Experiment, LaboratorySettings
from obswidgets.widgets.laboratory.result_tables import Row, headed, percent, quiet, short, table
from obswidgets.widgets.laboratory.slider_model import SliderModel

# An error below this share of its average is rounding: the values are all the same.
_NO_SPREAD = 1e-9


def mean_squares(settings: LaboratorySettings, experiment: Experiment) -> list[object]:
    model = experiment.model
    skeleton = model.skeleton
    truth = experiment.truth(settings)
    ms_by_line = experiment.trials(truth).ms.to_numpy().T
    expected = expectations(skeleton, truth).total
    # The axis stays put while the sliders move, until an expectation comes near one of its ends.
    lowest = min(model.start.scale / 5, expected.min() / 3)
    highest = max(100 * model.start.scale, 2 * expected.max())
    axis = log_axis(lowest, highest, 240)

    rows = []
    for line, ms, expectation in zip(skeleton.lines, ms_by_line, expected, strict=True):
        source = [line.source, tag("div", skeleton.notation.ems(line), class_="ow-quiet")]
        histogram = axis.ridge(ms, model.colour(line.stratum), expectation, 40)
        rows.append([source, line.df, short(expectation), averaged(ms), histogram])
    header = ["stratum", "source and what it expects", "df", "E(MS)", "average", axis.labels()]
    return [
        table("Mean squares", header, "llrrrp", by_stratum(model, rows)),
        note(
            f"Each histogram is one mean square in {experiment.trial_count:,} simulated trials, on a "
            "logarithmic scale. The line is its expectation and the dot its average; ± is the Monte Carlo "
            "standard error. Few df make a wide spread."
        ),
        note(skeleton.notation.legend()),
    ]


def components(settings: LaboratorySettings, experiment: Experiment) -> list[object]:
    model = experiment.model
    truth = experiment.truth(settings)
    trials = experiment.trials(truth)
    axis = signed_axis(2 * max(model.start.scale * 2, *truth.variances.values()))

    estimated: list[Row] = []
    unknown: list[Row] = []
    for name in trials.estimates:
        if trials.estimates[name].notna().all():
            estimated.append(_component_row(model, trials, name, truth.variances[name], axis))
        else:
            unknown.append([model.name(name), "", "", "", "", "No error df set this one apart."])
    header = ["component", "true", "average", "negative", "interval covers", axis.labels()]
    return [
        table("Component estimates", header, "lrrrrp", [[row] for row in estimated + unknown]),
        note(
            f"Each histogram is one component's estimate in {experiment.trial_count:,} simulated trials, red "
            "where it is negative. The line is the true value and the dot the average. The intervals claim "
            "95%; ± is the Monte Carlo standard error."
        ),
        [note(text) for text in trials.notes],
    ]


def _component_row(model: SliderModel, trials: Trials, name: str, variance: float, axis: Axis) -> Row:
    estimates = trials.estimates[name].to_numpy()
    lower = trials.lower[name].to_numpy()
    upper = trials.upper[name].to_numpy()
    negative = rate_of(estimates < 0)
    covered = rate_of((lower <= variance) & (variance <= upper))
    colour = model.colour(name)
    return [
        swatch(colour, model.name(name)),
        short(variance),
        averaged(estimates),
        percent(*negative),
        percent(*covered),
        axis.ridge(estimates, colour, variance, 52),
    ]


def by_stratum(model: SliderModel, rows: Sequence[Row]) -> list[list[Row]]:
    """A row for each line of the table, in groups that are led by their stratum's name."""
    lines = model.skeleton.lines
    groups = []
    for stratum, places in groupby(range(len(lines)), lambda place: lines[place].stratum):
        heading = swatch(model.colour(stratum), model.name(stratum))
        groups.append(headed(heading, [rows[place] for place in places]))
    return groups


def averaged(values: Floats) -> list[object]:
    """An average and its Monte Carlo error, to the error's first digit."""
    mean = float(values.mean())
    error = float(values.std()) / len(values) ** 0.5
    if error <= _NO_SPREAD * abs(mean):
        if 0.1 <= abs(mean) < 100:
            return [f"{mean:.2f}"]
        return [short(mean)]
    decimals = -math.floor(math.log10(error))
    return [_rounded(mean, decimals), quiet(f" ± {_rounded(error, decimals)}")]


def _rounded(value: float, decimals: int) -> str:
    """Negative decimals round to tens or hundreds. Adding zero turns -0.0 into 0.0."""
    return f"{round(value, decimals) + 0.0:.{max(decimals, 0)}f}"
