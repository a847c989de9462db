"""The planner's charts: a curve for each term, with its colour and its letters."""

import numpy as np
import pandas as pd

from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.display.charts.power import power_chart
from obswidgets.display.markup import swatch
from obswidgets.display.palette import colour
from obswidgets.planning.power.curves import best_places, power_curve
from obswidgets.planning.simulation.expectations import Expectations
from obswidgets.widgets.planner.study import CURVE_TRIALS, Settings, Study
from obswidgets.widgets.shared.page import Plot

# x, power and the term's number.
Rows = list[tuple[float, float, int]]


def _letters(desk: Study, name: str) -> str:
    letters = desk.model.skeleton.notation.letters
    return "".join(letters[factor] for factor in desk.model.layout.design.terms.get(name, ()))


def named(desk: Study, name: str) -> list[object]:
    """A term with the colour and the letters of its curves."""
    letters, term = _letters(desk, name), list(desk.places).index(name)
    return swatch(colour(term), name, letters != name.replace(":", "") and f" ({letters})")


def _labels(desk: Study, curves: Rows) -> pd.DataFrame:
    """Each curve's letters, at heights that keep them apart."""
    names, rows = list(desk.places), []
    for term in dict.fromkeys(row[2] for row in curves):
        x, power = np.array(sorted(row[:2] for row in curves if row[2] == term)).T
        share, rise = 0.25 + 0.6 * term / len(names), np.ptp(power)
        height = power.min() + share * rise
        at = np.interp(height, np.maximum.accumulate(power), x) if rise > 0.05 else np.quantile(x, share)
        rows.append((at, height, _letters(desk, names[term])))
    return pd.DataFrame(rows, columns=["x", "power", "text"])


def plot(own: Settings, desk: Study, x_title: str, curves: Rows, points: Rows, whole: bool = False) -> Plot:
    frames = {
        "curves": pd.DataFrame(curves, columns=["x", "power", "term"]),
        "points": pd.DataFrame(points, columns=["x", "power", "term"]),
        "levels": pd.DataFrame({"power": [own.target]}),
        "labels": _labels(desk, curves),
    }
    return Plot(power_chart(x_title, len(desk.places), whole), f"Each term's power, by {x_title}", frames)


def by_effect(own: Settings, desk: Study, skeleton: Skeleton, expected: Expectations) -> Plot:
    model, values, places = desk.model, desk.model.values(own.dials), best_places(skeleton)
    curves: Rows = []
    points: Rows = []
    for term, name in enumerate(desk.places):
        if (place := places.get(name)) is None:
            continue
        line = skeleton.lines[place]
        sizes = np.append(np.linspace(0, model.top(name), 9 if len(line.against) > 1 else 21), values[name])
        if line.random:
            added = float(line.ems[name]) * sizes
        else:
            added = np.array([desk.signals(skeleton).at({**values, name: size})[place] for size in sizes])
        found = power_curve(skeleton, expected, place, added - added[-1], own.alpha, CURVE_TRIALS)
        rows = [(size, power, term) for size, power in zip(sizes, found, strict=True)]
        curves += dict.fromkeys(rows)
        points.append(rows[-1])
    kinds = {"variance" if name in model.terms.random else "size of effect" for name in desk.places}
    return plot(own, desk, " or ".join(sorted(kinds)), curves, points)
