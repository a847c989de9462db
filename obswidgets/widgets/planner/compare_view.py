"""Two designs on the same number of plots, side by side."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.display.markup import note, tag
from obswidgets.errors import ObsError
from obswidgets.planning.power.curves import best_places, comparison_variance
from obswidgets.planning.power.line_power import Power, line_power
from obswidgets.planning.simulation.expectations import Expectations
from obswidgets.widgets.laboratory.result_tables import Row, headed, table
from obswidgets.widgets.planner import notes
from obswidgets.widgets.planner.curve_charts import POWER_AXIS, Panel, power_by_effect, power_cells, term_key
from obswidgets.widgets.planner.study import PlannerSettings, Study
from obswidgets.widgets.shared import controls as ui


class _Candidate(NamedTuple):
    """One of the two designs."""

    title: str
    skeleton: Skeleton
    expected: Expectations


class _Outcome(NamedTuple):
    """How one design does for one term."""

    power: Power
    comparison_variance: float


def view(settings: PlannerSettings, study: Study) -> Panel:
    model = study.model
    if not study.rivals or not model.terms.treatments:
        raise ObsError(
            "These treatments have no other randomization on these plots. Start from a design with more "
            "kinds of units, such as the split-plot: its rivals give some of them up."
        )
    label = settings.rival
    if label not in study.rivals:
        label = next(iter(study.rivals))
    rival = study.rivals[label]
    values = model.values(settings.positions)
    candidates = [
        _Candidate(study.choice.recipe.title, model.skeleton, study.expected(model.skeleton, values)),
        _Candidate(label, rival.skeleton, study.expected_of_rival(rival, values)),
    ]

    groups = []
    powers = []
    for term, name in enumerate(study.places):
        outcomes = [_outcome(candidate, name, settings) for candidate in candidates]
        powers += [outcome.power for outcome in outcomes if outcome]
        groups.append(headed(term_key(study, name), _rows(candidates, outcomes, term, settings.target)))
    designs_heading = f"design, on {model.layout.plots:,} plots"
    header = ["term", designs_heading, "error df", "precision", "power", POWER_AXIS.labels()]

    charts = []
    plots = {}
    for number, candidate in enumerate(candidates):
        slot = f"plan-design-{number}"
        charts.append(tag("div", tag("b", candidate.title), ui.slot(slot)))
        plots[slot] = power_by_effect(settings, study, candidate.skeleton, candidate.expected)
    body: list[object] = [
        table("Two designs", header, "llrrrp", groups),
        ui.row(charts),
        note(
            "Precision is the first design's variance of a comparison over this one's: 2 means as good as "
            "twice the plots."
        ),
        [note(text) for text in rival.assumptions(model.words)],
        notes.caveats(study, powers),
    ]
    return Panel(body, plots)


def _outcome(candidate: _Candidate, name: str, settings: PlannerSettings) -> _Outcome | None:
    """None if this design has no test of the term."""
    skeleton = candidate.skeleton
    place = best_places(skeleton).get(name)
    if place is None:
        return None
    power = line_power(skeleton, candidate.expected, place, settings.for_power)
    return _Outcome(power, comparison_variance(skeleton, candidate.expected, place))


def _rows(
    candidates: Sequence[_Candidate], outcomes: Sequence[_Outcome | None], term: int, target: float
) -> list[Row]:
    """One term's row for each design. The first design tests every term on show."""
    variances = [outcome.comparison_variance for outcome in outcomes if outcome]
    rows: list[Row] = []
    for candidate, outcome in zip(candidates, outcomes, strict=True):
        if outcome is None:
            rows.append([candidate.title, "no test", "", "", ""])
            continue
        error_df = "quasi-F"
        if not math.isnan(outcome.power.df2):
            error_df = f"{outcome.power.df2:g}"
        precision = variances[0] / outcome.comparison_variance
        rows.append(
            [candidate.title, error_df, f"{precision:.2f}", *power_cells(outcome.power, term, target)]
        )
    return rows
