"""One fixed field under many randomizations: where the strata come from."""

import numpy as np

from obswidgets.display.charts.distributions import log_axis
from obswidgets.display.field.map import heat_map
from obswidgets.display.markup import Html, note, tag
from obswidgets.errors import listing
from obswidgets.planning.randomization.uniformity import as_allotted, fertility, stratum_mean_squares
from obswidgets.planning.simulation.error_rates import rejections, tested_places
from obswidgets.planning.simulation.expectations import mean_squares
from obswidgets.widgets.laboratory.experiment import Experiment, LaboratorySettings
from obswidgets.widgets.laboratory.result_tables import table
from obswidgets.widgets.laboratory.size_views import size_table
from obswidgets.widgets.laboratory.spread_views import averaged, by_stratum
from obswidgets.widgets.shared import controls as ui


def controls(bench: LaboratorySettings, rig: Experiment) -> Html:
    patchiness = ui.slider(
        "lab.patchiness", "Patchy soil", bench.patchiness, 0, 0.95, 0.05, None, f"{bench.patchiness:.0%}"
    )
    return ui.row(ui.button("lab.plan", "Randomize again"), patchiness)


def view(bench: LaboratorySettings, rig: Experiment) -> list[object]:
    model, skeleton, layout, ground = rig.model, rig.model.skeleton, rig.model.layout, rig.whole_ground
    field = np.empty(layout.plots)
    field[ground.rows] = fertility(ground.x, ground.y, float(np.clip(bench.patchiness, 0, 0.95)), rig.seed)
    bare, y = stratum_mean_squares(skeleton, field), as_allotted(field, rig.plans)
    ms, plan = mean_squares(skeleton, y), bench.plan % rig.count
    fixed = [bare[line.stratum] for line in skeleton.lines]
    axis = log_axis(min(0.1, min(fixed) / 3), max(10, 2 * max(fixed)), 240)
    rows = [
        [
            x.source,
            f"{value:.2f}",
            f"{own[plan]:.2f}",
            averaged(own),
            axis.ridge(own, model.colour(x.stratum), value, 24),
        ]
        for x, own, value in zip(skeleton.lines, ms, fixed, strict=True)
    ]
    header = ["stratum", "source", "bare field", "this plan", "average", axis.labels()]

    shown, factors = rig.ground, layout.design.treatment_factors
    codes = [layout.codes(factor)[rig.plans[plan][shown.rows]] + 1 for factor in factors]
    labels = [("." if max(own) > 9 else "").join(map(str, own)) for own in zip(*codes, strict=True)]
    soil = heat_map(shown, field[shown.rows], 2.5, 360, "The soil, with one plan's treatments", labels)
    key = f" The digits are the levels of {listing(factors)}." if factors else ""
    # A factor that is not randomized meets the same soil in every plan, so its test has no size to find.
    terms = dict.fromkeys(str(skeleton.lines[place].own) for place in tested_places(skeleton))
    moving = [
        t for t in terms if t in model.terms.treatments and set(layout.design.terms[t]) - set(model.observed)
    ]
    found = rejections(skeleton, rig.mistakes, y, moving, df=model.df)
    sizes = [size._replace(exact=False) for size in found]
    return [
        tag(
            "div",
            tag("figure", soil, tag("figcaption", f"Plan {plan + 1:,} of {rig.count:,}.{key}")),
            tag(
                "div",
                tag(
                    "p", "This simulated soil stays put and the treatments do nothing. Only the plan varies."
                ),
                tag(
                    "p",
                    "A plan moves whole units, so it cannot move variation from one stratum to another. Over "
                    "all plans, each line averages the bare field's mean square in its own stratum. That is "
                    "why its error must come from the same stratum.",
                ),
                bool(model.observed)
                and tag(
                    "p", f"No plan moves {listing(model.observed)}, so its own line need not average that."
                ),
                class_="ow-aside",
            ),
            class_="ow-layers ow-large",
        ),
        table("Mean squares over the plans", header, "llrrrp", by_stratum(model, rows)),
        bool(sizes)
        and [
            size_table(sizes, rig.count),
            note(
                "On one fixed field the F distribution only approximates that of the plans, so even the "
                "right test can stray from 5%. Try another field."
            ),
        ],
    ]
