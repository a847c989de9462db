"""How mean squares and component estimates spread about their expectations."""

import math
from collections.abc import Sequence
from itertools import groupby

from obswidgets._typing import Floats
from obswidgets.display.charts.distributions import log_axis, signed_axis
from obswidgets.display.markup import note, swatch, tag
from obswidgets.planning.simulation.expectations import expectations, share
from obswidgets.widgets.laboratory.experiment import Experiment, LaboratorySettings
from obswidgets.widgets.laboratory.result_tables import percent, table
from obswidgets.widgets.laboratory.slider_model import SliderModel, short


def by_stratum(model: SliderModel, rows: Sequence[Sequence[object]]) -> list[list[list[object]]]:
    """A row for each line, in groups, led by its stratum's name."""
    return [
        [
            [not i and swatch(model.colour(stratum), model.name(stratum)), *row]
            for i, (_, row) in enumerate(own)
        ]
        for stratum, own in groupby(zip(model.skeleton.lines, rows, strict=True), lambda x: x[0].stratum)
    ]


def averaged(values: Floats) -> list[object]:
    """An average and its Monte Carlo error, to the error's first digit."""
    mean, error = float(values.mean()), float(values.std()) / len(values) ** 0.5
    if error <= 1e-9 * abs(mean):
        return [f"{mean:.2f}" if 0.1 <= abs(mean) < 100 else short(mean)]
    decimals = -math.floor(math.log10(error))
    texts = [f"{round(x, decimals) + 0.0:.{max(decimals, 0)}f}" for x in (mean, error)]
    return [texts[0], tag("span", f" ± {texts[1]}", class_="ow-quiet")]


def mean_squares(bench: LaboratorySettings, rig: Experiment) -> list[object]:
    model, skeleton, truth = rig.model, rig.model.skeleton, rig.model.truth(bench.dials)
    ms, expected = rig.trials(truth).ms.to_numpy().T, expectations(skeleton, truth).total
    axis = log_axis(
        min(model.start.scale / 5, expected.min() / 3), max(100 * model.start.scale, 2 * expected.max()), 240
    )
    rows = [
        [
            [line.source, tag("div", skeleton.notation.ems(line), class_="ow-quiet")],
            line.df,
            short(value),
            averaged(own),
            axis.ridge(own, model.colour(line.stratum), value, 40),
        ]
        for line, own, value in zip(skeleton.lines, ms, expected, strict=True)
    ]
    header = ["stratum", "source and what it expects", "df", "E(MS)", "average", axis.labels()]
    return [
        table("Mean squares", header, "llrrrp", by_stratum(model, rows)),
        note(
            f"Each histogram is one mean square in {rig.count:,} simulated trials, on a logarithmic scale. "
            "The line is its expectation and the dot its average; ± is the Monte Carlo standard error. Few "
            "df make a wide spread."
        ),
        note(skeleton.notation.legend()),
    ]


def components(bench: LaboratorySettings, rig: Experiment) -> list[object]:
    model, truth = rig.model, rig.model.truth(bench.dials)
    trials = rig.trials(truth)
    known = [name for name in trials.estimates if trials.estimates[name].notna().all()]
    unknown = [name for name in trials.estimates if name not in known]
    rows, axis = [], signed_axis(2 * max(model.start.scale * 2, *truth.variances.values()))
    for name in known:
        own, value, colour = trials.estimates[name].to_numpy(), truth.variances[name], model.colour(name)
        covered = (trials.lower[name].to_numpy() <= value) & (value <= trials.upper[name].to_numpy())
        rates = [percent(*share(events)) for events in (own < 0, covered)]
        ridge = axis.ridge(own, colour, value, 52)
        rows.append([swatch(colour, model.name(name)), short(value), averaged(own), *rates, ridge])
    rows += [[model.name(name), "", "", "", "", "No error df set this one apart."] for name in unknown]
    header = ["component", "true", "average", "negative", "interval covers", axis.labels()]
    return [
        table("Component estimates", header, "lrrrrp", [[row] for row in rows]),
        note(
            f"Each histogram is one component's estimate in {rig.count:,} simulated trials, red where it is "
            "negative. The line is the true value and the dot the average. The intervals claim 95%; ± is the "
            "Monte Carlo standard error."
        ),
        [note(text) for text in trials.notes],
    ]
