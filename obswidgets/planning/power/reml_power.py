"""Power where the block structure is not orthogonal, so that `anova` uses REML."""

from collections import Counter

from obswidgets.analysis.anova import anova
from obswidgets.design.layout.damage import why_not_orthogonal
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.errors import ObsError
from obswidgets.planning.simulation.draws import Draws, Seed
from obswidgets.planning.simulation.truth import Truth, spare_response
from obswidgets.progress import steps

# Each is fitted by itself.
REML_TRIALS = 400


def reml_rejections(
    terms: TermPartitions, truth: Truth, alpha: float, trials: int, seed: Seed
) -> tuple[dict[str, float], list[str]]:
    """The share of simulated trials in which REML rejects each fixed term, and notes."""
    cause = f"The block structure is not orthogonal: {why_not_orthogonal(terms)}."
    if not terms.fixed_treatments:
        raise ObsError(
            f"{cause} REML then tests only fixed terms, and here are none. Give a complete layout."
        )
    frame, response = terms.layout.to_frame(), spare_response(terms.design)
    rejected, failures = Counter[str](), []
    for y in steps(Draws(terms, trials, seed).responses(truth).T, "Analysing each trial", trials):
        try:
            table = anova(frame.assign(**{response: y}), response, terms.design).table
            rejected.update(dict(zip(table["source"], (table["p"] < alpha).astype(int), strict=True)))
        except ObsError as error:
            failures.append(error)
            if len(failures) >= min(trials, 20) and not rejected:
                raise
    notes = [f"{cause} So each of {trials:,} simulated trials was analysed by REML, as ow.anova would."]
    if failures:
        notes.append(f"{len(failures):,} had no analysis, and count as finding nothing. {failures[0]}")
    return {source: count / trials for source, count in rejected.items()}, notes
