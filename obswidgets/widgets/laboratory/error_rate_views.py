"""How often tests reject a true null: right and wrong, with plots lost, quasi-F, and the direct analysis."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.display.charts.distributions import WARNING, Axis
from obswidgets.display.markup import Html, note, tag
from obswidgets.display.palette import COLOURS, NEUTRAL
from obswidgets.errors import ObsError
from obswidgets.planning.simulation.error_rates import ErrorRate, error_rates
from obswidgets.planning.simulation.line_tests import line_names, no_tests, tested_places
from obswidgets.planning.simulation.quasi_f import approximations, quasi_places
from obswidgets.planning.simulation.rates import Rate, errors_from, rate_of
from obswidgets.planning.simulation.truth import Truth
from obswidgets.widgets.laboratory import lost_view, notes
from obswidgets.widgets.laboratory.experiment import Experiment, LaboratorySettings
from obswidgets.widgets.laboratory.result_tables import CHANCE, headed, percent, quiet, table
from obswidgets.widgets.shared import controls as ui

ALPHA = 0.05
# The power that is usually wanted.
POWER_MARK = 0.8
_QUASI_F_TRIALS = 10_000
_TRIALS_ONE_BY_ONE = 200
LEGEND = "The dashed line is 5%, and ± is the Monte Carlo standard error."


def right_and_wrong(settings: LaboratorySettings, experiment: Experiment) -> list[object]:
    model = experiment.model
    if model.terms.structure or not model.terms.fixed_treatments:
        return _by_mean_squares(settings, experiment)
    parts = _by_reml(settings, experiment)
    if tested_places(model.skeleton):
        parts += [lost_view.EXACT_STRATA, _by_mean_squares(settings, experiment)]
    return parts


def lost_plots(settings: LaboratorySettings, experiment: Experiment) -> list[object]:
    return lost_view.view(experiment.bench, settings.losses, experiment.truth(settings), ALPHA, POWER_MARK)


def lost_controls(settings: LaboratorySettings, experiment: Experiment) -> list[Html]:
    return experiment.bench.controls(settings.losses)


def _by_reml(settings: LaboratorySettings, experiment: Experiment) -> list[object]:
    """The sizes of the tests that a layout gets if it was handed in damaged."""
    bench = experiment.bench
    count = bench.trial_count(settings.losses)
    no_effects = Truth(experiment.truth(settings).variances)
    outcomes = bench.trials(settings.losses).outcomes(no_effects, ALPHA)
    rates = [ErrorRate(name, "REML", found.size) for name, found in outcomes.by_term.items()]
    untested = [name for name in experiment.model.terms.fixed_treatments if name not in outcomes.by_term]
    parts: list[object] = [
        error_rate_table(rates, count),
        note(f"Each of {count:,} simulated trials has no effects, and is analysed by REML. {LEGEND}"),
        [note(text) for text in outcomes.notes],
    ]
    if untested:
        parts.append(note(notes.no_test_as_planned(untested)))
    return parts


def _by_mean_squares(settings: LaboratorySettings, experiment: Experiment) -> list[object]:
    model = experiment.model
    truth = experiment.truth(settings)
    rates = error_rates(model.skeleton, experiment.mistakes, experiment.draws, truth, ALPHA, model.df)
    if not rates:
        raise no_tests(model.skeleton)
    parts: list[object] = [
        error_rate_table(rates, experiment.trial_count),
        note(
            f"In each of {experiment.trial_count:,} simulated trials the term has no effect at all, so every "
            f"p < .05 is a false finding. A test that rejects too seldom also misses real effects. {LEGEND}"
        ),
    ]
    if not any(rate.mistaken for rate in rates):
        parts.append(note(notes.no_usual_mistake()))
    return parts


def _quasi_lines(skeleton: Skeleton) -> dict[str, int]:
    """The place of each line that has a quasi-F, by its name."""
    names = line_names(skeleton)
    return {names[place]: place for place in quasi_places(skeleton)}


def quasi_controls(settings: LaboratorySettings, experiment: Experiment) -> Html | None:
    names = list(_quasi_lines(experiment.model.skeleton))
    if len(names) < 2:
        return None
    return ui.select("lab.line", "Test of", names, settings.line)


def quasi(settings: LaboratorySettings, experiment: Experiment) -> list[object]:
    skeleton = experiment.model.skeleton
    places = _quasi_lines(skeleton)
    if not places and not skeleton.structure:
        raise ObsError(
            "The block structure is not orthogonal, so REML takes the place of any quasi-F. Right and wrong "
            "tests has the sizes of its tests."
        )
    if not places:
        raise ObsError(
            "Every test of this design is exact, so it has no quasi-F. To meet one, make the subplot factor "
            "of a split-plot random, or two factors of a three-factor factorial."
        )
    name = settings.line
    if name not in places:
        name = next(iter(places))
    ways = approximations(
        skeleton, experiment.truth(settings), places[name], _QUASI_F_TRIALS, experiment.seed
    )

    axis = _rate_axis([way.size for way in ways], 170)
    rows = []
    for way in ways:
        size = _rate_cells(axis, way.size, _QUASI_F_TRIALS)
        rows.append([way.method, *size, percent(way.undefined), percent(*way.power)])
    header = [f"quasi-F for {name}", "false findings", axis.labels(), "verdict", "no test", "power"]
    parts: list[object] = [
        table("Quasi-F tests", header, "lrplrr", [rows]),
        tag(
            "p", f"Sum: F = {ways.satterthwaite.ratio}", tag("br"), f"Difference: F = {ways.difference.ratio}"
        ),
        note(
            f"No single mean square matches {name}, so its test is approximate. False findings are counted "
            f"in {_QUASI_F_TRIALS:,} simulated trials where {name} has no effect, and power at the slider's "
            f"value. A difference can be negative, and then there is no test. {LEGEND}"
        ),
    ]
    if ways.ames_webster.behaves_like(ways.satterthwaite):
        parts.append(note(notes.ames_webster_changes_nothing()))
    return parts


def direct(settings: LaboratorySettings, experiment: Experiment) -> list[object]:
    analysis = experiment.direct
    no_effects = Truth(experiment.truth(settings).variances)
    y = experiment.draws.responses(no_effects)
    tests = analysis.together(y) if analysis.balanced else analysis.one_by_one(y[:, :_TRIALS_ONE_BY_ONE])
    settled = ~np.isnan(tests.p[0])
    if not settled.any():
        raise ObsError("In every trial a stratum's variance heads for zero. Raise the units' variances.")

    rates = []
    for row, source in enumerate(tests.sources):
        by_chi_square = rate_of(tests.p[row, settled] < ALPHA)
        by_f = rate_of(tests.p_f[row, settled] < ALPHA)
        typical_df = np.median(tests.df2[row, settled])
        rates.append(ErrorRate(source, "χ², variances taken as known", by_chi_square))
        rates.append(ErrorRate(source, f"F on about {typical_df:.0f} error df", by_f))
    parts: list[object] = [
        error_rate_table(rates, int(settled.sum())),
        note(
            f"The direct analysis of {len(settled):,} simulated trials in which no treatment has any effect. "
            "The χ² test ignores the error in the stratum variances, which matters when their df are few. "
            f"{LEGEND}"
        ),
    ]
    if not analysis.balanced:
        parts.append(note(notes.analysed_one_by_one()))
    if not settled.all():
        parts.append(note(notes.unsettled_trials(int((~settled).sum()))))
    return parts


def error_rate_table(rates: Sequence[ErrorRate], trials: int) -> Html:
    """A group of rows for each term, with a row for each analysis."""
    axis = _rate_axis([row.rate for row in rates], 230)
    groups = []
    for term, of_term in groupby(rates, lambda row: row.term):
        rows = [[row.analysis, *_rate_cells(axis, row.rate, trials, row.exact)] for row in of_term]
        groups.append(headed(term, rows))
    header = ["term", "analysis", "false findings", axis.labels(), "verdict"]
    return table("True sizes", header, "llrpl", groups)


def _rate_axis(rates: Sequence[Rate], width: int) -> Axis:
    highest = max((rate.value for rate in rates), default=0)
    end = next(end for end in (0.25, 0.5, 1.0) if end >= highest)
    return Axis(0, end, width, percent=True)


def _rate_cells(axis: Axis, rate: Rate, trials: int, exact: bool = False) -> list[object]:
    """A test's true size, its bar and a verdict."""
    excess = errors_from(ALPHA, rate, trials)
    colour = COLOURS[2]
    if exact:
        verdict = quiet("exact")
    elif excess > CHANCE:
        colour = WARNING
        verdict = tag("span", "too often", class_="ow-bad")
    elif excess < -CHANCE:
        colour = NEUTRAL
        verdict = tag("span", "too seldom")
    else:
        verdict = quiet("close to 5%")
    bar = axis.bar(rate.value, rate.mc_error, colour, ALPHA)
    return [percent(*rate), bar, tag("span", verdict, class_="ow-whole")]
