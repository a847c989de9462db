"""The power of one design, and the replication that a wanted power needs."""

import math
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from obswidgets.design.skeleton.lines import Line
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.display.markup import note
from obswidgets.planning.power.line_power import Power, line_power
from obswidgets.planning.power.replication import Needed, PowerAt, Replication, line_key
from obswidgets.planning.simulation.expectations import Expectations
from obswidgets.planning.simulation.line_tests import tested_places
from obswidgets.widgets.laboratory import lost_view
from obswidgets.widgets.laboratory.result_tables import table
from obswidgets.widgets.planner import notes
from obswidgets.widgets.planner.curve_charts import (
    POWER_AXIS,
    CurvePoint,
    Panel,
    power_by_effect,
    power_cells,
    power_plot,
    term_key,
)
from obswidgets.widgets.planner.study import PlannerSettings, Study
from obswidgets.widgets.shared import controls as ui

_COUNTS_ON_CURVE = 8
# An answer beyond this multiple of the present count is left off the axis, which it would squash.
_FURTHEST_MULTIPLE = 8


def view(settings: PlannerSettings, study: Study) -> Panel:
    model = study.model
    if model.terms.structure or not model.terms.fixed_treatments:
        return _by_mean_squares(settings, study)
    truth = model.truth(settings.positions)
    real_tests = lost_view.as_given(study.bench, settings.losses, truth, settings.alpha, settings.target)
    if not tested_places(model.skeleton):
        return Panel(real_tests, {})
    exact = _by_mean_squares(settings, study)
    return Panel([*real_tests, lost_view.EXACT_STRATA, *exact.body], exact.plots)


def lost_plots(settings: PlannerSettings, study: Study) -> Panel:
    truth = study.model.truth(settings.positions)
    return Panel(lost_view.view(study.bench, settings.losses, truth, settings.alpha, settings.target), {})


def _by_mean_squares(settings: PlannerSettings, study: Study) -> Panel:
    model = study.model
    skeleton = model.skeleton
    values = model.values(settings.positions)
    replication = study.replication(settings.vary)

    @cache
    def expected_of(sized: Skeleton) -> Expectations:
        return study.expected(sized, values)

    def power_at(sized: Skeleton, place: int) -> float:
        return line_power(sized, expected_of(sized), place, settings.for_power).power

    expected = expected_of(skeleton)
    lines = [skeleton.lines[place] for place in study.places.values()]
    with_effects = []
    for name, place in study.places.items():
        if expected.signal[place] or (name in model.terms.random and values[name]):
            with_effects.append(skeleton.lines[place])
    least = replication.least(with_effects, settings.target, power_at)
    curves = _curves_by_count(replication, lines, _counts(replication, least.values()), power_at)
    powers = [line_power(skeleton, expected, place, settings.for_power) for place in study.places.values()]

    rows = []
    for term, name in enumerate(study.places):
        line = lines[term]
        needed = _needed_words(replication, least.get(line_key(line)), has_effect=line in with_effects)
        cells = power_cells(powers[term], term, settings.target)
        rows.append([term_key(study, name), _method_words(powers[term]), *cells, needed])
    header = [
        "term",
        "method",
        "power",
        POWER_AXIS.labels(),
        f"{replication.words} for {settings.target:.0%}",
    ]
    body: list[object] = [
        table("Power", header, "llrpl", [rows]),
        ui.row(ui.slot("plan-effect"), ui.slot("plan-count")),
        note(
            f"The dots are this design, on {model.layout.plots:,} plots. The dotted line is the wanted power."
        ),
    ]
    if len(least) < len(with_effects):
        body.append(note(notes.target_out_of_reach(replication.words, len(replication.choices) > 1)))
    body += notes.caveats(study, powers)

    dots = [point for point in curves if point.x == replication.count]
    plots = {
        "plan-effect": power_by_effect(settings, study, skeleton, expected),
        "plan-count": power_plot(study, settings.target, replication.words, curves, dots, x_is_count=True),
    }
    return Panel(body, plots)


def _counts(replication: Replication, answers: Iterable[Needed]) -> list[int]:
    """The counts along the curves. Their axis grows in round steps to take in the answers."""
    furthest = _FURTHEST_MULTIPLE * replication.count
    largest_answer = max((needed.number for needed in answers if needed.number <= furthest), default=1)
    last = max(12, 2 * replication.count, 10 * math.ceil(largest_answer / 10))
    spaced = np.geomspace(replication.fewest, min(last, replication.most), _COUNTS_ON_CURVE)
    return sorted({replication.count, *(replication.fitting(round(count)) for count in spaced)})


def _curves_by_count(
    replication: Replication, lines: Sequence[Line], counts: Iterable[int], power_at: PowerAt
) -> list[CurvePoint]:
    points = []
    for count in counts:
        for term, line in enumerate(lines):
            power = replication.power(line, count, power_at)
            if power is not None:
                points.append(CurvePoint(count, power, term))
    return points


def _method_words(power: Power) -> str:
    if math.isnan(power.df1):
        return power.method
    return f"{power.method}({power.df1:g},\N{NO-BREAK SPACE}{power.df2:g})"


def _needed_words(replication: Replication, needed: Needed | None, has_effect: bool) -> str:
    if needed:
        return f"{needed.number} ({needed.plots:,} plots)"
    if has_effect:
        return f"over {replication.most}"
    return "no effect to find"
