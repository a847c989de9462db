"""What the direct analysis requires, and what it says to use when that fails."""

import numpy as np

from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance import newton
from obswidgets.analysis.variance.stratum_likelihood import StratumLikelihood
from obswidgets.design.layout import damage
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.errors import ObsError, listing


def require_applicable(sample: Sample) -> None:
    """Refuse all but fixed treatments on an orthogonal block structure."""
    terms = sample.terms
    if not terms.treatments:
        raise ObsError("The direct analysis compares treatments, and this design has none. Use ow.anova.")
    for name in terms.treatments:
        if name in terms.random:
            raise ObsError(
                f"The direct analysis takes treatments as fixed, but {name} is random. Fix it, or use "
                "ow.anova."
            )
    for name in "Treatments", "Total":
        if name in terms.treatments:
            raise ObsError(f"{name!r} names a line of the direct table. Give that column another name.")
    if sample.design.covariates:
        raise ObsError(
            "The direct analysis takes no covariates. Use ow.anova, whose means combine the strata too."
        )
    if not terms.structure:
        why = damage.why_not_orthogonal(terms)
        cause = f"The direct analysis needs an orthogonal block structure, but {why}."
        raise ObsError(" ".join([cause, "Use ow.anova, which moves to REML.", *sample.notes]))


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
    cure = "Replicate the treatments on those units, or use ow.anova for the tests that remain."
    raise ObsError(" ".join([cause, *damage.disconnected(terms), cure]))


def _too_few_df(likelihood: StratumLikelihood) -> bool:
    identified = newton.identify(likelihood)[0].sum()
    needed = np.linalg.matrix_rank(likelihood.matrix[likelihood.live])
    return bool(identified < needed)
