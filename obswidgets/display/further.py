"""Which further analyses suit a fit, for the report, the scripts and the command line."""

from typing import NamedTuple

from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.polynomials import scores_of
from obswidgets.errors import ObsError
from obswidgets.notes import of_kind

# Simple effects are given for at most this many interactions, of factors with at most this many levels.
_MOST_INTERACTIONS = 6
_MOST_LEVELS = 30
# Trends are given for a factor with a number of levels in this range.
_LEVELS_FOR_TRENDS = range(3, 9)


class Slicing(NamedTuple):
    """One factor, to be tested at each level of another."""

    of: str
    within: str


def slicings(fit: Fit) -> list[Slicing]:
    """Each way round of each fixed interaction of two crossed factors, where it has a test."""
    layout = fit.layout
    pairs = []
    for test in fit.term_tests:
        factors = fit.design.terms.get(test.source, ())
        has_test = test.joint.df2 > 0
        if len(factors) != 2 or not has_test or any(layout.parents[factor] for factor in factors):
            continue
        if all(len(layout.levels[factor]) <= _MOST_LEVELS for factor in factors):
            pairs.append(factors)
    if len(pairs) > _MOST_INTERACTIONS:
        return []
    found = []
    for first, second in pairs:
        found += [Slicing(first, second), Slicing(second, first)]
    return found


def trend_slicings(fit: Fit) -> list[Slicing]:
    """Those whose factor has doses for levels. Levels 1, 2, 3 and so on may be only names, and are not."""
    found = []
    for slicing in slicings(fit):
        levels = fit.layout.levels[slicing.of].tolist()
        try:
            scores = sorted(scores_of(slicing.of, levels).tolist())
        except ObsError:
            continue
        only_numbered = scores in (list(range(len(levels))), list(range(1, len(levels) + 1)))
        if len(set(scores)) == len(levels) and len(levels) in _LEVELS_FOR_TRENDS and not only_numbered:
            found.append(slicing)
    return found


def needs_lenth(fit: Fit) -> bool:
    """Whether the fit is of a factorial with no error df, in which Lenth's test can be made."""
    return bool(of_kind(fit.notes, "offer-lenth"))


def predicted_terms(fit: Fit) -> list[str]:
    """The random terms whose levels a reader may care about: treatments, but not their interactions."""
    terms = fit.terms
    random = [name for name in terms.treatments if name in terms.random]
    return [
        name
        for name in random
        if any(fit.design.own_term(factor) == name for factor in fit.design.terms[name])
    ]
