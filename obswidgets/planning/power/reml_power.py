"""Power where the block structure is not orthogonal, so that `anova` uses REML."""

from collections import Counter

from obswidgets.analysis.anova import anova
from obswidgets.design.layout.damage import why_not_orthogonal
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.errors import ObsError
from obswidgets.notes import Note
from obswidgets.planning.power import notes
from obswidgets.planning.power.line_power import Power, PowerSettings, simulated_power
from obswidgets.planning.simulation.draws import Draws
from obswidgets.planning.simulation.rates import binomial_rate
from obswidgets.planning.simulation.truth import Truth, spare_response
from obswidgets.progress import steps

# Few, because each is fitted by itself.
REML_TRIALS = 400
# If the first trials all fail, so many of them, the fault is the layout's and not chance.
_FAILURES_BEFORE_GIVING_UP = 20


def reml_powers(
    terms: TermPartitions, truth: Truth, settings: PowerSettings
) -> tuple[dict[str, Power], list[Note]]:
    """The share of simulated trials in which REML rejects each fixed term, and notes."""
    cause = why_not_orthogonal(terms)
    if not terms.fixed_treatments:
        raise ObsError(
            f"The block structure is not orthogonal: {cause}. REML then tests only fixed terms, and here are "
            "none. Give a complete layout."
        )
    trials = settings.trials
    frame = terms.layout.to_frame()
    response = spare_response(terms.design)
    responses = Draws(terms, trials, settings.seed).responses(truth)

    rejections = Counter[str]()
    failures = []
    for y in steps(responses.T, "Analysing each trial", trials):
        try:
            table = anova(frame.assign(**{response: y}), response, terms.design).table
        except ObsError as error:
            failures.append(error)
            none_analysed = not rejections
            if none_analysed and len(failures) >= min(trials, _FAILURES_BEFORE_GIVING_UP):
                raise
            continue
        for source, p in zip(table["source"], table["p"], strict=True):
            rejections[source] += int(p < settings.alpha)

    powers = {}
    for source, count in rejections.items():
        powers[source] = simulated_power(binomial_rate(count / trials, trials))
    remarks = [notes.power_by_reml(cause, trials)]
    if failures:
        remarks.append(notes.trials_without_analysis(failures))
    return powers, remarks
