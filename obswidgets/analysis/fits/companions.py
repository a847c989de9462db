"""What a write-up asks of any fit, where the answer depends on the method."""

import math
from typing import cast

from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.analysis.traits.trait_fits import TraitFits
from obswidgets.errors import ObsError
from obswidgets.notes import of_kind


def require_fit(value: object, purpose: str) -> None:
    """Refuse what is no analysis at all, such as the data themselves."""
    if isinstance(value, TraitFits):
        example = next(iter(value), value.responses[0])
        raise ObsError(f"{purpose} needs the fit of one response. Choose it, as in fits[{example!r}].")
    if not isinstance(value, Fit):
        raise ObsError(f"{purpose} needs the result of ow.anova, and this is a {type(value).__name__}.")


def terms_in_several_strata(fit: Fit) -> list[str]:
    """The fixed treatment terms that have a line in more than one stratum of the classical table."""
    if fit.mean_squares is None:
        return []
    spread = []
    for term in fit.terms.tested:
        strata = {line.stratum for line in fit.mean_squares.lines if line.own == term}
        if len(strata) > 1:
            spread.append(term)
    return spread


def terms_remarked_on(fit: Fit, kind: str) -> list[str]:
    """The rows of `fit.tests` that have a test and a remark of this kind, such as "type-two"."""
    tested = [test for test in fit.term_tests if not math.isnan(test.joint.F)]
    return [test.source for test in tested if of_kind(test.remarks, kind)]


def fell_back_on_bounds(fit: Fit) -> bool:
    """Whether the components were kept at or above zero although that was not asked for."""
    return bool(of_kind(fit.notes, "bounded-instead"))


def has_random_tests(fit: Fit) -> bool:
    """Whether any term but the bottom error is random."""
    return any(name != fit.terms.bottom for name in fit.terms.random)


def stratum_variance_table(fit: Fit) -> NotedFrame | None:
    """The variances by which the direct analysis weights the strata. Other methods have no such table."""
    if fit.method != "direct":
        return None
    direct = cast(DirectFit, fit)
    columns = {
        "stratum": list(direct.stratum_variances.index),
        "variance": direct.stratum_variances.to_numpy(),
        "df": direct.error_df.to_numpy(),
    }
    return noted(columns, "Stratum variances, with their error df", fit.sample.origin)


def named_contrast_table(fit: Fit) -> NotedFrame | None:
    """The estimates of the contrasts that partition a direct table, if any were named."""
    if fit.method != "direct" or not fit.options.contrasts:
        return None
    return cast(DirectFit, fit).contrasts
