"""A field in which to lose plots, and the size and power of the tests that are left."""

from collections.abc import Mapping

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.layout.damage import why_not_orthogonal
from obswidgets.display.charts.distributions import Axis
from obswidgets.display.markup import Html, note, scrolling, tag
from obswidgets.display.palette import BLUE, NEUTRAL
from obswidgets.errors import ObsError, error_words
from obswidgets.planning.power.lost_plots import Outcomes, TermOutcome
from obswidgets.planning.simulation.rates import Rate, binomial_rate, errors_from
from obswidgets.planning.simulation.truth import Truth
from obswidgets.widgets.laboratory import notes
from obswidgets.widgets.laboratory.losses import LossBench, Losses
from obswidgets.widgets.laboratory.result_tables import (
    CHANCE,
    Row,
    advice_card,
    headed,
    percent,
    quiet,
    table,
)

EXACT_STRATA = tag("p", tag("b", "Without REML: only the strata that are still exact"))

_AXIS = Axis(0, 1, 130, percent=True)
# Df that differ by less than this between trials are the same, but for the search's tolerance.
_SAME_DF = 1e-4


def view(bench: LossBench, losses: Losses, truth: Truth, alpha: float, mark: float) -> list[object]:
    """The first part is all that a static page needs. `mark` is the power at the bars' dashed line."""
    _require_fixed_terms(bench)
    field = _field(bench, losses)
    try:
        results, *remarks = _size_and_power(bench, losses, truth, alpha, mark)
    except ObsError as error:
        return [[field, advice_card(error)]]
    return [[field, results], *remarks]


def as_given(bench: LossBench, losses: Losses, truth: Truth, alpha: float, mark: float) -> list[object]:
    """The tests of a layout that was handed in damaged, for a view whose own table lacks some strata."""
    return _size_and_power(bench, losses.restored(), truth, alpha, mark)


def _size_and_power(
    bench: LossBench, losses: Losses, truth: Truth, alpha: float, mark: float
) -> list[object]:
    """The table, and then its notes."""
    model = bench.model
    trials = bench.trials(losses)
    intact = trials.outcomes(truth, alpha)
    layouts = {_name_of_intact(bench): intact}
    advice: list[Html] = []
    if losses.plots:
        damaged, advice = _after_losses(bench, losses, truth, alpha)
        layouts[f"{len(losses.plots):,} lost"] = damaged
    untested = [name for name in model.terms.fixed_treatments if name not in intact.by_term]
    if untested:
        advice.append(tag("p", notes.no_test_as_planned(untested), class_="ow-card"))

    count = bench.trial_count(losses)
    groups = [headed(name, _rows(name, layouts, count, alpha, mark)) for name in model.terms.fixed_treatments]
    header = ["term", "plots", "test", "size", "power", "0 to 100%", "change in power"]
    if not losses.plots:
        header[-1] = ""
    return [
        table("Size and power", header, "lllrrpr", groups),
        advice,
        _caption(count, alpha, mark),
        [note(text) for text in _remarks(bench, layouts)],
    ]


def _require_fixed_terms(bench: LossBench) -> None:
    if not bench.model.terms.fixed_treatments:
        raise ObsError(
            "This view tests fixed treatments, and this design has none. Make a factor fixed, or choose "
            "another design."
        )


def _name_of_intact(bench: LossBench) -> str:
    """A layout that was handed in may have lost plots already."""
    terms = bench.model.terms
    if terms.structure:
        return f"all {terms.layout.plots:,}"
    return f"the {terms.layout.plots:,} given"


def _after_losses(
    bench: LossBench, losses: Losses, truth: Truth, alpha: float
) -> tuple[Outcomes, list[Html]]:
    """The outcomes, and advice on any test that the losses have cost."""
    trials = bench.trials(losses)
    try:
        damaged = trials.outcomes(truth, alpha, losses.plots)
    except ObsError as error:
        return Outcomes({}, []), [
            tag("p", notes.no_analysis_left(error_words(error, "app")), class_="ow-card")
        ]
    gone = [name for name in trials.outcomes(truth, alpha).by_term if name not in damaged.by_term]
    if gone:
        return damaged, [tag("p", notes.tests_lost(gone), class_="ow-card")]
    return damaged, []


def _field(bench: LossBench, losses: Losses) -> Html:
    try:
        plan = bench.plan
    except ObsError:
        return note("This field is too large to draw, but plots can still be lost at random.")
    sentences = ["Click a plot to lose it or bring it back, or use the arrow keys and Enter."]
    if len(plan.rows) < plan.layout.plots:
        sentences.append(f"Only {len(plan.rows)} of the {plan.layout.plots:,} plots are drawn.")
    sentences += ["The plots are in standard order.", plan.key()]
    field = scrolling("The field", bench.field(losses.plots))
    return tag("div", field, note(" ".join(sentences)), class_="ow-losing")


def _rows(name: str, layouts: Mapping[str, Outcomes], trials: int, alpha: float, mark: float) -> list[Row]:
    """One term's row for each layout. A later layout is compared with the first."""
    rows: list[Row] = []
    first = next(iter(layouts.values())).by_term.get(name)
    for words, outcomes in layouts.items():
        label = tag("span", words, class_="ow-whole")
        outcome = outcomes.by_term.get(name)
        if outcome is None:
            rows.append([label, "no test", "", "", "", ""])
            continue
        colour = NEUTRAL
        change: list[object] = []
        if rows and first:
            colour = BLUE
            change = _signed(outcome.power_less(first))
        power = outcome.power
        bar = _AXIS.bar(power.value, power.mc_error, colour, mark)
        rows.append(
            [label, _test_words(outcome), _size(outcome.size, trials, alpha), percent(*power), bar, change]
        )
    return rows


def _test_words(outcome: TermOutcome) -> Html:
    return tag("span", f"F({_df_words(outcome.df1)}, {_df_words(outcome.df2)})", class_="ow-whole")


def _df_words(df: Floats) -> str:
    middle = float(np.median(df))
    if np.ptp(df) < _SAME_DF:
        return f"{round(middle, 1):g}"
    return f"≈{middle:.1f}"


def _size(size: Rate, trials: int, alpha: float) -> list[object]:
    """A size that chance cannot explain says which way it errs."""
    excess = errors_from(alpha, size, trials)
    # A share that is low by chance would understate its own error.
    size = Rate(size.value, max(size.mc_error, binomial_rate(alpha, trials).mc_error))
    if excess > CHANCE:
        return [percent(*size), tag("div", "too often", class_="ow-bad")]
    if excess < -CHANCE:
        return [percent(*size), tag("div", "too seldom")]
    return percent(*size)


def _signed(change: Rate) -> list[object]:
    """In percentage points."""
    if not change.mc_error and not change.value:
        return ["0.0"]
    text = f"{100 * change.value:+.1f}".replace("-", "−")
    return [text, quiet(f" ± {max(100 * change.mc_error, 0.1):.1f}")]


def _caption(trials: int, alpha: float, mark: float) -> Html:
    return note(
        f"Each row gives the same {trials:,} simulated trials the analysis that real data would get, at the "
        f"{100 * alpha:g}% level. Size is how often the test rejects when no term has any effect, and power "
        f"how often at the sliders' effects; the dashed line is {100 * mark:g}%. ± is the Monte Carlo "
        "standard error: allow twice that either way, or simulate more trials. ≈ marks the median of df that "
        "differ between trials."
    )


def _remarks(bench: LossBench, layouts: Mapping[str, Outcomes]) -> list[str]:
    terms = bench.model.terms
    remarks: list[str] = []
    for words, outcomes in layouts.items():
        remarks += [f"{words.capitalize()}: {text}" for text in outcomes.notes]
    if not terms.structure:
        remarks.append(notes.given_damaged(why_not_orthogonal(terms)))
    random_treatments = [name for name in terms.treatments if name in terms.random]
    if random_treatments:
        remarks.append(notes.random_terms_left_out(random_treatments))
    absent = [name for name in terms.design.covariates if name not in terms.layout.covariates]
    if absent:
        remarks.append(notes.covariates_left_out(absent))
    return remarks
