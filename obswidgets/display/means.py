"""Which tables of means a fit has, for the report, the scripts and the explorer."""

from collections.abc import Sequence

import pandas as pd

from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.noted_frame import NotedFrame, column_name
from obswidgets.design.terms import Factors
from obswidgets.errors import ObsError, listing

# All pairs of more means than this take long, and nobody reads their letters.
MOST_COMPARED = 300
# Each way of making letters, by its name in a sentence.
LETTER_METHODS = {
    "tukey": "Tukey's test",
    "none": "unadjusted LSD",
    "duncan": "Duncan's test",
    "snk": "Student–Newman–Keuls test",
    "bonferroni": "Bonferroni's method",
    "holm": "Holm's method",
    "scheffe": "Scheffé's method",
}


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


def letters_beside(
    means: pd.DataFrame,
    fit: Fit,
    factors: Sequence[str],
    within: Sequence[str],
    adjust: str,
    level: float = 0.95,
) -> tuple[list[str], list[str]]:
    """The letters for each row of `fit.means(*factors)`, and their notes. Tables and figures all use this."""
    compared = [factor for factor in factors if factor not in within]
    letters = fit.letters(compared, list(within) or None, adjust, level=level)
    columns = [column_name(factor) for factor in factors]
    beside = pd.DataFrame(means)[columns].merge(pd.DataFrame(letters), on=columns, how="left")
    return beside["letters"].fillna("").tolist(), list(letters.attrs["notes"])


def letters_key(within: Sequence[str], adjust: str, level: float = 0.95) -> str:
    """The sentence that says what letters mean."""
    if adjust not in LETTER_METHODS:
        raise ObsError(f"Letters cannot be made by {adjust!r}. The methods are {listing(LETTER_METHODS)}.")
    which = "Means"
    if within:
        which = f"Within each level of {listing(within)}, means"
    return (
        f"{which} that share a letter do not differ significantly at {100 * (1 - level):g}% "
        f"({LETTER_METHODS[adjust]})."
    )


def families_of(factors: Factors, within: str) -> Factors:
    """A table's letters are made within a factor only if it has that factor and some other."""
    if within in factors and len(factors) > 1:
        return (within,)
    return ()
