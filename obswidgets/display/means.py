"""Which tables of means a fit has, for the report, the scripts and the explorer."""

from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.noted_frame import NotedFrame
from obswidgets.design.terms import Factors

# All pairs of more means than this take long, and nobody reads their letters.
MOST_COMPARED = 300


def tabled_terms(fit: Fit) -> list[Factors]:
    """The factors of each fixed treatment term, lowest terms first."""
    tables: dict[frozenset[str], Factors] = {}
    for name in fit.terms.fixed_treatments:
        term = fit.design.terms[name]
        # A nested factor's labels mean nothing without those of its parents.
        parents = [factor for factor in fit.layout.with_parents(term) if factor not in term]
        factors = (*parents, *term)
        tables[frozenset(factors)] = factors
    return list(tables.values())


def seds_table(fit: Fit) -> NotedFrame:
    """The standard errors of differences, with their formulas only where those can be read."""
    found = fit.seds()
    # Without mean squares a formula is a long row of decimals.
    if fit.variances.labels is None:
        del found["formula"]
    return found


def across_and_trace(fit: Fit, factors: Factors) -> tuple[str, str]:
    """Two factors for an interaction plot. Many lines tangle, so the one with fewer levels makes them."""
    trace, across = sorted(factors, key=lambda factor: len(fit.layout.levels[factor]))
    return across, trace
