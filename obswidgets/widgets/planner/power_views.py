"""Power curves for one design, and for two side by side."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from obswidgets.design.skeleton import Skeleton
from obswidgets.display.distributions import Axis
from obswidgets.display.markup import note
from obswidgets.display.palette import colour
from obswidgets.display.power_charts import power_chart
from obswidgets.errors import ObsError
from obswidgets.planning.curves import best_places, power_curve
from obswidgets.planning.expectations import Expectations
from obswidgets.planning.power import Power, line_powers
from obswidgets.widgets import controls as ui
from obswidgets.widgets.laboratory.cells import percent, swatch, table
from obswidgets.widgets.page import Plot
from obswidgets.widgets.planner.desk import CURVE_TRIALS, Desk, Settings

Rows = list[tuple[float, float, int, int]]
Shown = tuple[list[object], dict[str, Plot]]

_BARS = Axis(0, 1, 180, percent=True)


def _letters(desk: Desk, name: str) -> str:
    letters = desk.model.skeleton.notation.letters
    return "".join(letters[factor] for factor in desk.model.layout.design.terms.get(name, ()))


def _named(desk: Desk, term: int, name: str) -> list[object]:
    """A term with the colour and the letters of its curves."""
    letters = _letters(desk, name)
    return swatch(colour(term), name, letters != name.replace(":", "") and f" ({letters})")


def _labels(desk: Desk, curves: Rows) -> pd.DataFrame:
    """Each curve's letters, at heights that keep them apart."""
    names, rows = list(desk.places), []
    for term, second in dict.fromkeys(row[2:] for row in curves):
        x, power = np.array(sorted(row[:2] for row in curves if row[2:] == (term, second))).T
        share = 0.25 + 0.6 * (term + second / 2) / len(names)
        height = power.min() + share * np.ptp(power)
        at = (
            np.interp(height, np.maximum.accumulate(power), x)
            if np.ptp(power) > 0.05
            else np.quantile(x, share)
        )
        rows.append((at, height, _letters(desk, names[term])))
    return pd.DataFrame(rows, columns=["x", "power", "text"])


def _plot(spec: Any, description: str, desk: Desk, curves: Rows, points: Rows, target: float) -> Plot:
    columns = ["x", "power", "term", "second"]
    frames = {
        name: pd.DataFrame(rows, columns=columns) for name, rows in (("curves", curves), ("points", points))
    }
    frames = {name: frame.round({"power": 4}) for name, frame in frames.items()}
    return Plot(
        spec,
        description,
        frames | {"levels": pd.DataFrame({"power": [target]}), "labels": _labels(desk, curves)},
    )


def _powers(skeleton: Skeleton, expected: Expectations, places: Iterable[int], alpha: float) -> list[Power]:
    return list(line_powers(skeleton, expected, list(places), alpha, trials=CURVE_TRIALS).values())


def _by_effect(
    own: Settings, desk: Desk, designs: Sequence[tuple[Skeleton, Expectations]], width: int
) -> Plot:
    model, values = desk.model, desk.model.values(own.dials)
    curves: Rows = []
    points: Rows = []
    for second, (skeleton, expected) in enumerate(designs):
        for term, name in enumerate(desk.places):
            if (place := best_places(skeleton).get(name)) is None:
                continue
            line = skeleton.lines[place]
            sizes = np.append(
                np.linspace(0, model.top(name), 9 if len(line.against) > 1 else 21), values[name]
            )
            if line.random:
                added = float(line.ems[name]) * sizes
            else:
                added = desk.signals(skeleton)[name][place] * sizes**2
            found = power_curve(skeleton, expected, place, added - added[-1], own.alpha, CURVE_TRIALS)
            rows = [(size, power, term, second) for size, power in zip(sizes, found, strict=True)]
            curves += dict.fromkeys(rows)
            points.append(rows[-1])
    kinds = {"variance" if name in model.terms.random else "size of effect" for name in desk.places}
    spec = power_chart(" or ".join(sorted(kinds)), len(desk.places), width)
    return _plot(spec, "Each term's power as its effect grows", desk, curves, points, own.target)


def _notes(desk: Desk, powers: Iterable[Power]) -> list[object]:
    skeleton = desk.model.skeleton
    spread = any(sum(line.own == name for line in skeleton.lines) > 1 for name in desk.places)
    return [
        any(power.mc_error for power in powers)
        and note(f"A quasi-F's power comes from {CURVE_TRIALS:,} simulated trials; ± is its standard error."),
        spread
        and note(
            "Each term is tested in the stratum that holds most of its information. The direct analysis "
            "recovers the rest, which usually adds a little power."
        ),
        not skeleton.structure
        and note(
            "The block structure is not orthogonal, so only the tests that are still exact are shown. "
            "ow.power simulates REML's tests of every fixed term."
        ),
    ]


def power(own: Settings, desk: Desk) -> Shown:
    model, skeleton, values = desk.model, desk.model.skeleton, desk.model.values(own.dials)
    replication, expected = desk.replication(own.vary), desk.expected(skeleton, values)
    keys = {name: (skeleton.lines[p].stratum, skeleton.lines[p].source) for name, p in desk.places.items()}
    larger: dict[int, Expectations] = {}

    def powers(count: int, places: Sequence[int]) -> list[float]:
        if count not in larger:
            larger[count] = desk.expected(replication.skeleton(count), values)
        return [row.power for row in _powers(replication.skeleton(count), larger[count], places, own.alpha)]

    last = min(replication.most, max(12, 2 * replication.count))
    counts = {replication.count, *np.geomspace(replication.fewest, last, 8).round().astype(int).tolist()}
    curves = [
        (count, power, term, 0)
        for count in sorted(counts)
        for term, (name, key) in enumerate(keys.items())
        for power in powers(count, replication.places(count, [key]))
    ]
    least = replication.least([key for name, key in keys.items() if values[name]], own.target, powers)
    found, rows = _powers(skeleton, expected, desk.places.values(), own.alpha), []
    for term, ((name, key), row) in enumerate(zip(keys.items(), found, strict=True)):
        needed = f"over {replication.most}" if values[name] else "no effect to find"
        if key in least:
            needed = "{} ({:,} plots)".format(*least[key])
        method = row.method if np.isnan(row.df1) else f"{row.method}, {row.df1:g} and {row.df2:g} df"
        bar = _BARS.bar(row.power, row.mc_error, colour(term), own.target)
        rows.append([_named(desk, term, name), method, percent(row.power, row.mc_error), bar, needed])
    header = ["term", "method", "power", _BARS.labels(), f"{replication.words} for {own.target:.0%}"]
    now = [row for row in curves if row[0] == replication.count]
    spec = power_chart(replication.words, len(keys), 270, whole=True)
    return [
        table("Power", header, "llrpl", [rows]),
        ui.row(ui.slot("plan-effect"), ui.slot("plan-count")),
        note(
            f"The dots are this design, on {model.layout.plots:,} plots. The dotted line is the wanted power."
        ),
        _notes(desk, found),
    ], {
        "plan-effect": _by_effect(own, desk, [(skeleton, expected)], 270),
        "plan-count": _plot(spec, "Each term's power as the trial grows", desk, curves, now, own.target),
    }


def _error(skeleton: Skeleton, expected: Expectations, place: int) -> float:
    """What the test's denominator expects, for each unit of the term's own coefficient."""
    line = skeleton.lines[place]
    total = sum(float(weight) * expected.noise[i] for i, weight in line.against.items())
    return total / float(line.ems[str(line.own)] * line.df)


def compare(own: Settings, desk: Desk) -> Shown:
    model, skeleton, values = desk.model, desk.model.skeleton, desk.model.values(own.dials)
    if not desk.rivals or not model.terms.treatments:
        raise ObsError(
            "These treatments have no other randomization on these plots. Start from a design with more "
            "kinds of units, such as the split-plot: its rivals give some of them up."
        )
    label = own.rival if own.rival in desk.rivals else next(iter(desk.rivals))
    rival = desk.rivals[label]
    noise = rival.noise({name: values[name] for name in model.terms.random})
    designs = [(s, desk.expected(s, values, n)) for s, n in ((skeleton, None), (rival.skeleton, noise))]
    groups, every = [], []
    for term, name in enumerate(desk.places):
        rows, errors = list[list[object]](), []
        for title, (one, expected) in zip((desk.choice.recipe.title, label), designs, strict=True):
            cells: list[object] = ["no test", "", "", ""]
            if (place := best_places(one).get(name)) is not None:
                every += (row := _powers(one, expected, [place], own.alpha))
                errors.append(_error(one, expected, place))
                bar = _BARS.bar(row[0].power, row[0].mc_error, colour(term), own.target)
                df = "quasi-F" if np.isnan(row[0].df2) else f"{row[0].df2:g}"
                cells = [df, f"{errors[0] / errors[-1]:.2f}", percent(row[0].power, row[0].mc_error), bar]
            rows.append([not rows and _named(desk, term, name), title, *cells])
        groups.append(rows)
    header = [
        "term",
        f"design, on {model.layout.plots:,} plots",
        "error df",
        "precision",
        "power",
        _BARS.labels(),
    ]
    return [
        table("Two designs", header, "llrrrp", groups),
        ui.slot("plan-effect"),
        note(
            "Solid lines are the first design, and dashed lines the second. Precision is the first design's "
            "variance of a comparison over this one's: 2 means as good as twice the plots."
        ),
        [note(text) for text in rival.assumptions(model.words)],
        _notes(desk, every),
    ], {"plan-effect": _by_effect(own, desk, designs, 480)}
