"""The power of one design, and of two side by side."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.display.charts.distributions import Axis
from obswidgets.display.markup import note, tag
from obswidgets.display.palette import colour
from obswidgets.errors import ObsError
from obswidgets.planning.power.curves import best_places, comparison_variance
from obswidgets.planning.power.power import Power, line_powers
from obswidgets.planning.simulation.expectations import Expectations
from obswidgets.widgets.laboratory.result_tables import percent, table
from obswidgets.widgets.planner.curve_views import by_effect, named, plot
from obswidgets.widgets.planner.study import CURVE_TRIALS, Settings, Study
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.page import Plot

Shown = tuple[list[object], dict[str, Plot]]

_BARS = Axis(0, 1, 180, percent=True)


def _powers(skeleton: Skeleton, expected: Expectations, places: Iterable[int], alpha: float) -> list[Power]:
    return list(line_powers(skeleton, expected, list(places), alpha, trials=CURVE_TRIALS).values())


def _notes(desk: Study, powers: Iterable[Power]) -> list[object]:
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
        bool(skeleton.structure and skeleton.design.covariates) and list(map(note, skeleton.structure_notes)),
    ]


def power(own: Settings, desk: Study) -> Shown:
    model, skeleton, values = desk.model, desk.model.skeleton, desk.model.values(own.dials)
    replication, expected = desk.replication(own.vary), desk.expected(skeleton, values)
    keys = {name: (skeleton.lines[p].stratum, skeleton.lines[p].source) for name, p in desk.places.items()}
    larger: dict[int, Expectations] = {}

    def powers(count: int, places: Sequence[int]) -> list[float]:
        if count not in larger:
            larger[count] = desk.expected(replication.skeleton(count), values)
        return [row.power for row in _powers(replication.skeleton(count), larger[count], places, own.alpha)]

    real = [
        name
        for name, place in desk.places.items()
        if expected.signal[place] or (name in model.terms.random and values[name])
    ]
    least = replication.least([keys[name] for name in real], own.target, powers)
    # The axis grows in round steps to take in the answers, short of squashing this design into its corner.
    wanted = max((count for count, _ in least.values() if count <= 8 * replication.count), default=1)
    last = min(replication.most, max(12, 2 * replication.count, 10 * math.ceil(wanted / 10)))
    counts = {replication.count, *np.geomspace(replication.fewest, last, 8).round().astype(int).tolist()}
    curves = [
        (count, power, term)
        for count in sorted(counts)
        for term, (name, key) in enumerate(keys.items())
        for power in powers(count, replication.places(count, [key]))
    ]
    found, rows = _powers(skeleton, expected, desk.places.values(), own.alpha), []
    for term, ((name, key), row) in enumerate(zip(keys.items(), found, strict=True)):
        needed = f"over {replication.most}" if name in real else "no effect to find"
        if key in least:
            needed = "{} ({:,} plots)".format(*least[key])
        method = row.method if np.isnan(row.df1) else f"{row.method}({row.df1:g},\xa0{row.df2:g})"
        bar = _BARS.bar(row.power, row.mc_error, colour(term), own.target)
        rows.append([named(desk, name), method, percent(row.power, row.mc_error), bar, needed])
    header = ["term", "method", "power", _BARS.labels(), f"{replication.words} for {own.target:.0%}"]
    now = [row for row in curves if row[0] == replication.count]
    return [
        table("Power", header, "llrpl", [rows]),
        ui.row(ui.slot("plan-effect"), ui.slot("plan-count")),
        note(
            f"The dots are this design, on {model.layout.plots:,} plots. The dotted line is the wanted power."
        ),
        len(least) < len(real)
        and note(
            f"Where more {replication.words} cannot reach the wanted power, ",
            "choose something else under Add more, or " * (len(replication.choices) > 1),
            "plan for a larger effect.",
        ),
        _notes(desk, found),
    ], {
        "plan-effect": by_effect(own, desk, skeleton, expected),
        "plan-count": plot(own, desk, replication.words, curves, now, whole=True),
    }


def compare(own: Settings, desk: Study) -> Shown:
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
    titles, groups, every = (desk.choice.recipe.title, label), [], []
    for term, name in enumerate(desk.places):
        rows, errors = list[list[object]](), []
        for title, (one, expected) in zip(titles, designs, strict=True):
            cells: list[object] = ["no test", "", "", ""]
            if (place := best_places(one).get(name)) is not None:
                every += (row := _powers(one, expected, [place], own.alpha))
                errors.append(comparison_variance(one, expected, place))
                bar = _BARS.bar(row[0].power, row[0].mc_error, colour(term), own.target)
                df = "quasi-F" if np.isnan(row[0].df2) else f"{row[0].df2:g}"
                cells = [df, f"{errors[0] / errors[-1]:.2f}", percent(row[0].power, row[0].mc_error), bar]
            rows.append([not rows and named(desk, name), title, *cells])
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
        ui.row(tag("div", tag("b", title), ui.slot(f"plan-design-{i}")) for i, title in enumerate(titles)),
        note(
            "Precision is the first design's variance of a comparison over this one's: 2 means as good as "
            "twice the plots."
        ),
        [note(text) for text in rival.assumptions(model.words)],
        _notes(desk, every),
    ], {f"plan-design-{i}": by_effect(own, desk, *design) for i, design in enumerate(designs)}
