"""Power where the block structure is not orthogonal, so that `anova` uses REML."""

from obswidgets.analysis.analysed_layout import AnalysedLayout
from obswidgets.analysis.fits.many_tests import ManyTests
from obswidgets.design.layout.damage import why_not_orthogonal
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError
from obswidgets.notes import Note
from obswidgets.planning.power import notes
from obswidgets.planning.power.line_power import Power, PowerSettings, simulated_power
from obswidgets.planning.simulation.draws import Draws
from obswidgets.planning.simulation.rates import binomial_rate
from obswidgets.planning.simulation.truth import Truth

# Few, because on a large layout each is fitted by itself.
REML_TRIALS = 400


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
    responses = Draws(terms, trials, settings.seed).responses(truth)
    tests = ManyTests(AnalysedLayout(terms.layout), responses)
    rejected = (tests.p < settings.alpha).mean(axis=0)

    powers = {}
    for source, share in zip(tests.sources, rejected.tolist(), strict=True):
        powers[source] = simulated_power(binomial_rate(share, trials))
    remarks = [notes.power_by_reml(cause, trials)]
    if tests.failures:
        remarks.append(notes.trials_without_analysis(tests.failures))
    return powers, remarks
