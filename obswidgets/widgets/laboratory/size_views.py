"""How often tests reject a true null: right and wrong, quasi-F, and the direct analysis."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from obswidgets.display.markup import Html, note, tag
from obswidgets.errors import ObsError
from obswidgets.planning.simulation.error_rates import (
    RIGHT,
    Size,
    approximations,
    no_tests,
    quasi_places,
    true_sizes,
)
from obswidgets.planning.simulation.expectations import line_names, share
from obswidgets.widgets.laboratory.experiment import Experiment, LaboratorySettings
from obswidgets.widgets.laboratory.result_tables import ALPHA, percent, rate_axis, size_cells, table
from obswidgets.widgets.shared import controls as ui

_QUASI_TRIALS, _SINGLE_TRIALS = 10_000, 200
_KEY = "The dashed line is 5%, and ± is the Monte Carlo standard error."


def size_table(sizes: Sequence[Size], trials: int) -> Html:
    axis = rate_axis([size.rate for size in sizes], 230)
    groups = [
        [
            [not i and term, size.analysis, *size_cells(axis, size.rate, size.mc_error, trials, size.exact)]
            for i, size in enumerate(own)
        ]
        for term, own in groupby(sizes, lambda size: size.term)
    ]
    return table(
        "True sizes", ["term", "analysis", "false findings", axis.labels(), "verdict"], "llrpl", groups
    )


def tests(bench: LaboratorySettings, rig: Experiment) -> list[object]:
    model = rig.model
    sizes = true_sizes(model.skeleton, rig.mistakes, rig.draws, model.truth(bench.dials), ALPHA, model.df)
    if not sizes:
        raise no_tests(model.skeleton)
    alone = all(size.analysis.startswith(RIGHT) for size in sizes)
    return [
        size_table(sizes, rig.count),
        note(
            f"In each of {rig.count:,} simulated trials the term has no effect at all, so every p < .05 is a "
            f"false finding. A test that rejects too seldom also misses real effects. {_KEY}"
        ),
        alone and note("This design has no error to pool. Make a factor random, or choose a split-plot."),
    ]


def _quasi_lines(rig: Experiment) -> dict[str, int]:
    names = line_names(rig.model.skeleton)
    return {names[place]: place for place in quasi_places(rig.model.skeleton)}


def quasi_controls(bench: LaboratorySettings, rig: Experiment) -> object:
    lines = _quasi_lines(rig)
    return len(lines) > 1 and ui.select("lab.line", "Test of", list(lines), bench.line)


def quasi(bench: LaboratorySettings, rig: Experiment) -> list[object]:
    if not (lines := _quasi_lines(rig)):
        raise ObsError(
            "Every test of this design is exact, so it has no quasi-F. To meet one, make the subplot factor "
            "of a split-plot random, or two factors of a three-factor factorial."
        )
    name = bench.line if bench.line in lines else next(iter(lines))
    found = approximations(
        rig.model.skeleton, rig.model.truth(bench.dials), lines[name], _QUASI_TRIALS, rig.seed
    )
    axis = rate_axis([row.size[0] for row in found], 170)
    rows = [
        [
            row.method,
            *size_cells(axis, *row.size, _QUASI_TRIALS),
            percent(row.undefined),
            percent(*row.power),
        ]
        for row in found
    ]
    header = [f"quasi-F for {name}", "false findings", axis.labels(), "verdict", "no test", "power"]
    return [
        table("Quasi-F tests", header, "lrplrr", [rows]),
        tag("p", f"Sum: F = {found[0].ratio}", tag("br"), f"Difference: F = {found[-1].ratio}"),
        note(
            f"No single mean square matches {name}, so its test is approximate. False findings are counted "
            f"in {_QUASI_TRIALS:,} simulated trials where {name} has no effect, and power at the slider's "
            f"value. A difference can be negative, and then there is no test. {_KEY}"
        ),
        found[0][2:] == found[1][2:]
        and note(
            "Ames and Webster's df need a sum of two mean squares, one with more than 4 df, and apply only "
            "where they are below Satterthwaite's. Here they change nothing."
        ),
    ]


def direct(bench: LaboratorySettings, rig: Experiment) -> list[object]:
    batch, y = rig.direct, rig.null_responses(rig.model.truth(bench.dials))
    found = batch.together(y) if batch.balanced else batch.one_by_one(y[:, :_SINGLE_TRIALS])
    kept, sizes = ~np.isnan(found.p[0]), []
    if not kept.any():
        raise ObsError("In every trial a stratum's variance heads for zero. Raise the units' variances.")
    for source, p, df2, p_f in zip(found.sources, found.p, found.df2, found.p_f, strict=True):
        typical = f"F on about {np.median(df2[kept]):.0f} error df"
        for name, own in ("χ², variances taken as known", p), (typical, p_f):
            sizes.append(Size(source, name, *share(own[kept] < ALPHA), False))
    return [
        size_table(sizes, int(kept.sum())),
        note(
            f"The direct analysis of {len(kept):,} simulated trials in which no treatment has any effect. "
            "The χ² test ignores the error in the stratum variances, which matters when their df are few. ",
            _KEY,
        ),
        not batch.balanced
        and note("This design is not generally balanced, so its trials are analysed one by one, and slowly."),
        not kept.all()
        and note(
            f"Left out: {(~kept).sum():,} in which a stratum's variance heads for zero or does not settle."
        ),
    ]
