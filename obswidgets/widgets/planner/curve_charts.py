"""The planner's pictures of power: a bar and a curve for each term, with its colour and its letters."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.display.charts.distributions import Axis
from obswidgets.display.charts.power import power_chart
from obswidgets.display.markup import swatch
from obswidgets.display.palette import colour
from obswidgets.planning.power.curves import best_places, power_curve
from obswidgets.planning.power.line_power import Power
from obswidgets.planning.simulation.expectations import Expectations
from obswidgets.widgets.laboratory.result_tables import percent
from obswidgets.widgets.planner.study import PlannerSettings, Study
from obswidgets.widgets.shared.page import Plot

POWER_AXIS = Axis(0, 1, 180, percent=True)

_POINTS_ON_EXACT_CURVE = 21
_POINTS_ON_SIMULATED_CURVE = 9
# A curve that rises less is flat, so its label is placed along it and not by height.
_FLAT = 0.05


class CurvePoint(NamedTuple):
    """`term` is the term's number among those on show."""

    x: float
    power: float
    term: int


class Panel(NamedTuple):
    """A view's content, and the charts that fill its slots."""

    body: list[object]
    plots: dict[str, Plot]


def term_key(study: Study, name: str) -> list[object]:
    """A term with the colour and the letters of its curves."""
    patch = colour(list(study.places).index(name))
    letters = _letters(study, name)
    if letters == name.replace(":", ""):
        return swatch(patch, name)
    return swatch(patch, name, f" ({letters})")


def power_cells(power: Power, term: int, target: float) -> list[object]:
    """A power in figures, and as a bar on `POWER_AXIS`."""
    bar = POWER_AXIS.bar(power.power, power.mc_error, colour(term), target)
    return [percent(power.power, power.mc_error), bar]


def power_plot(
    study: Study,
    target: float,
    x_title: str,
    curves: Sequence[CurvePoint],
    dots: Sequence[CurvePoint],
    x_is_count: bool = False,
) -> Plot:
    data = {
        "curves": pd.DataFrame(curves, columns=CurvePoint._fields),
        "points": pd.DataFrame(dots, columns=CurvePoint._fields),
        "levels": pd.DataFrame({"power": [target]}),
        "labels": _labels(study, curves),
    }
    chart = power_chart(x_title, len(study.places), x_is_count)
    return Plot(chart, f"Each term's power, by {x_title}", data)


def power_by_effect(
    settings: PlannerSettings, study: Study, skeleton: Skeleton, expected: Expectations
) -> Plot:
    """Each term's power along its own slider, while the other sliders stay where they are."""
    model = study.model
    values = model.values(settings.positions)
    places = best_places(skeleton)
    curves: list[CurvePoint] = []
    dots = []
    for term, name in enumerate(study.places):
        if name not in places:
            continue
        place = places[name]
        line = skeleton.lines[place]
        count = _POINTS_ON_SIMULATED_CURVE if len(line.against) > 1 else _POINTS_ON_EXACT_CURVE
        # The slider's present value comes last.
        largest = max(model.top(name), values[name])
        sizes = np.append(np.linspace(0, largest, count), values[name])
        if line.random:
            part_of_ems = float(line.ems[name]) * sizes
        else:
            signals = study.signals(skeleton)
            part_of_ems = np.array([signals.at({**values, name: size})[place] for size in sizes])
        powers = power_curve(skeleton, expected, place, part_of_ems - part_of_ems[-1], settings.for_power)

        points = [CurvePoint(size, power, term) for size, power in zip(sizes, powers, strict=True)]
        curves += dict.fromkeys(points)  # The present value may be on the grid too.
        dots.append(points[-1])
    return power_plot(study, settings.target, _effect_title(study), curves, dots)


def _effect_title(study: Study) -> str:
    terms = study.model.terms
    kinds = []
    if any(name not in terms.random for name in study.places):
        kinds.append("size of effect")
    if any(name in terms.random for name in study.places):
        kinds.append("variance")
    return " or ".join(kinds)


def _letters(study: Study, name: str) -> str:
    letters = study.model.skeleton.notation.letters
    return "".join(letters[factor] for factor in study.model.layout.design.terms.get(name, ()))


def _labels(study: Study, curves: Sequence[CurvePoint]) -> pd.DataFrame:
    """Each curve's letters, at heights that keep them apart."""
    rows = []
    for term, name in enumerate(study.places):
        points = sorted(point for point in curves if point.term == term)
        if not points:
            continue
        x = np.array([point.x for point in points], float)
        power = np.array([point.power for point in points])
        # From a quarter of the way up the first curve to most of the way up the last.
        way_up = 0.25 + 0.6 * term / len(study.places)
        rise = np.ptp(power)
        height = power.min() + way_up * rise
        if rise > _FLAT:
            never_falling = np.maximum.accumulate(power)
            at = np.interp(height, never_falling, x)
        else:
            at = np.quantile(x, way_up)
        rows.append((at, height, _letters(study, name)))
    return pd.DataFrame(rows, columns=["x", "power", "text"])
