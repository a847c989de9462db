"""What the direct analysis requires, and what it says to use when that fails."""

from collections.abc import Sequence

import numpy as np

from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance import newton
from obswidgets.analysis.variance.stratum_likelihood import StratumLikelihood
from obswidgets.design.layout import damage
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError, listing
from obswidgets.notes import Cure, Note


def use_anova(before: str, after: str, notes: Sequence[str] = ()) -> ObsError:
    """A refusal that points to the usual analysis, which is named between `before` and `after`."""
    parts: list[str | Cure] = [before, Cure("ow.anova", app="the usual analysis"), after]
    for note in notes:
        parts += [" ", note]
    return ObsError(Note(*parts, kind="direct-does-not-apply"))


def require_applicable(sample: Sample) -> None:
    """Refuse all but fixed treatments on an orthogonal block structure."""
    terms = sample.terms
    if not terms.design.formula_terms:
        raise use_anova("The direct analysis compares treatments, and this design has none. Use ", ".")
    for name in terms.treatments:
        if name in terms.random:
            raise use_anova(
                f"The direct analysis takes treatments as fixed, but {name} is random. Fix it, or use ", "."
            )
    for name in "Treatments", "Total":
        if name in terms.treatments:
            raise ObsError(f"{name!r} names a line of the direct table. Give that column another name.")
    if sample.design.covariates:
        raise use_anova(
            "The direct analysis takes no covariates. Use ", ", whose means combine the strata too."
        )
    if not terms.structure:
        why = damage.why_not_orthogonal(terms)
        cause = f"The direct analysis needs an orthogonal block structure, but {why}."
        raise use_anova(f"{cause} Use ", ", which moves to REML.", sample.notes)


def require_error_df(terms: TermPartitions, likelihood: StratumLikelihood, strata: list[str]) -> None:
    """Refuse a layout that leaves some stratum's variance unknown, as the strata need it for weights."""
    filled = [strata[k] for k in np.flatnonzero(~likelihood.live & ~likelihood.flat)]
    without_error = [name for name in filled if name in terms.random]
    if without_error:
        cause = (
            f"Stratum {listing(without_error)} has no error df: treatment contrasts use them all, so its "
            "variance cannot be estimated."
        )
    elif _too_few_df(likelihood):
        cause = "There are too few error df to tell the strata's variances apart."
    else:
        return
    causes = " ".join([cause, *damage.disconnected(terms)])
    raise use_anova(
        f"{causes} Replicate the treatments on those units, or use ", " for the tests that remain."
    )


def _too_few_df(likelihood: StratumLikelihood) -> bool:
    identified = newton.identify(likelihood)[0].sum()
    needed = np.linalg.matrix_rank(likelihood.matrix[likelihood.live])
    return bool(identified < needed)
