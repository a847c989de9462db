"""One fixed field under many randomizations: where the strata come from."""

import numpy as np

from obswidgets._typing import Floats
from obswidgets.display.charts.distributions import log_axis
from obswidgets.display.field.map import heat_map
from obswidgets.display.markup import Html, note, tag
from obswidgets.errors import listing
from obswidgets.planning.randomization.uniformity import as_allotted, fertility, stratum_mean_squares
from obswidgets.planning.simulation.error_rates import rejection_rates
from obswidgets.planning.simulation.line_tests import tested_terms
from obswidgets.planning.simulation.mean_squares import mean_squares
from obswidgets.widgets.laboratory import notes
from obswidgets.widgets.laboratory.error_rate_views import error_rate_table
from obswidgets.widgets.laboratory.experiment import Experiment, LaboratorySettings
from obswidgets.widgets.laboratory.result_tables import table
from obswidgets.widgets.laboratory.slider_model import SliderModel
from obswidgets.widgets.laboratory.sliders import dial
from obswidgets.widgets.laboratory.spread_views import averaged, by_stratum
from obswidgets.widgets.shared import controls as ui

# Some plot noise always remains.
MOST_PATCHINESS = 0.95


def controls(settings: LaboratorySettings, experiment: Experiment) -> Html:
    share = settings.patchiness
    patchiness = dial(
        "lab.patchiness", "Patchy soil, share", "Patchy soil", share, (0, MOST_PATCHINESS, 0.05)
    )
    return ui.row(ui.button("lab.plan", "Randomize again"), patchiness)


def view(settings: LaboratorySettings, experiment: Experiment) -> list[object]:
    model = experiment.model
    ground = experiment.whole_ground
    patchiness = float(np.clip(settings.patchiness, 0, MOST_PATCHINESS))
    soil = np.empty(model.layout.plots)
    soil[ground.rows] = fertility(ground.x, ground.y, patchiness, experiment.seed)

    bare_ms = stratum_mean_squares(model.skeleton, soil)
    y = as_allotted(soil, experiment.plans)
    plan = settings.plan % experiment.trial_count
    return [
        tag("div", _soil_map(experiment, soil, plan), _explanation(model), class_="ow-layers ow-large"),
        _mean_square_table(model, bare_ms, y, plan),
        _error_rates(experiment, y),
    ]


def _soil_map(experiment: Experiment, soil: Floats, plan: int) -> Html:
    layout = experiment.model.layout
    ground = experiment.drawn_ground
    factors = layout.design.treatment_factors
    sources = experiment.plans[plan][ground.rows]
    levels_by_factor = [layout.codes(factor)[sources] + 1 for factor in factors]
    labels = [_digits(levels) for levels in zip(*levels_by_factor, strict=True)]
    picture = heat_map(ground, soil[ground.rows], 2.5, 360, "The soil, with one plan's treatments", labels)

    caption = f"Plan {plan + 1:,} of {experiment.trial_count:,}."
    if factors:
        caption += f" The digits are the levels of {listing(factors)}."
    return tag("figure", picture, tag("figcaption", caption))


def _digits(levels: tuple[int, ...]) -> str:
    """One plot's levels as 23, or as 2.13 where one has two digits."""
    separator = "." if max(levels) > 9 else ""
    return separator.join(str(level) for level in levels)


def _explanation(model: SliderModel) -> Html:
    paragraphs = [
        "This simulated soil stays put and the treatments do nothing. Only the plan varies.",
        "A plan moves whole units, so it cannot move variation from one stratum to another. Over all plans, "
        "each line averages the bare field's mean square in its own stratum. That is why its error must come "
        "from the same stratum.",
    ]
    if model.observed:
        paragraphs.append(notes.never_moved(model.observed))
    return tag("div", [tag("p", text) for text in paragraphs], class_="ow-aside")


def _mean_square_table(model: SliderModel, bare_ms: dict[str, float], y: Floats, plan: int) -> Html:
    lines = model.skeleton.lines
    bare = [bare_ms[line.stratum] for line in lines]
    axis = log_axis(min(0.1, min(bare) / 3), max(10, 2 * max(bare)), 240)
    rows = []
    for line, ms, stratum_ms in zip(lines, mean_squares(model.skeleton, y), bare, strict=True):
        histogram = axis.ridge(ms, model.colour(line.stratum), stratum_ms, 24)
        rows.append([line.source, f"{stratum_ms:.2f}", f"{ms[plan]:.2f}", averaged(ms), histogram])
    header = ["stratum", "source", "bare field", "this plan", "average", axis.labels()]
    return table("Mean squares over the plans", header, "llrrrp", by_stratum(model, rows))


def _error_rates(experiment: Experiment, y: Floats) -> list[Html]:
    model = experiment.model
    # A factor that is not randomized meets the same soil in every plan, so its test has no size to find.
    randomized = []
    for name in tested_terms(model.skeleton):
        if name in model.terms.treatments and set(model.layout.design.terms[name]) - set(model.observed):
            randomized.append(name)
    rates = rejection_rates(model.skeleton, experiment.mistakes, y, randomized, df=model.df)
    if not rates:
        return []
    approximate = [rate._replace(exact=False) for rate in rates]
    return [
        error_rate_table(approximate, experiment.trial_count),
        note(
            "On one fixed field the F distribution only approximates that of the plans, so even the "
            "right test can stray from 5%. Try another field."
        ),
    ]
