"""Whether each random term has any variance: by likelihood ratio, and by F where mean squares allow."""

from collections.abc import Callable

import numpy as np
from scipy import special

from obswidgets._typing import Floats
from obswidgets.analysis.fits import notes as wording
from obswidgets.analysis.fits.mean_squares import MeanSquares
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance.reml_search import RemlSearch, Search
from obswidgets.errors import ObsError


def table_of_random_tests(
    sample: Sample, search: Callable[[], RemlSearch], mean_squares: MeanSquares | None
) -> NotedFrame:
    """A row for each random term but the bottom error. The F tests stand even if there can be no `search`."""
    terms = sample.terms
    names = [name for name in terms.random if name != terms.bottom]
    title = f"Tests of the random terms for {sample.response}"
    notes = list(sample.origin)
    lrt = np.full(len(names), np.nan)
    if not names:
        notes.append(wording.no_random_terms())
    else:
        try:
            lrt, found = _likelihood_ratios(_search_of_lines(mean_squares) or search(), names)
            notes += found
        except ObsError as error:
            notes.append(wording.no_likelihood_ratios(error.args[0]))

    # A variance of zero is on the boundary, so half of the null distribution is at 0 (Self and Liang, 1987).
    columns = {"term": names, "lrt": lrt, "p": special.chdtrc(1, lrt) / 2}
    ratios = np.array([_f_test(mean_squares, name) for name in names]).reshape(len(names), 4)
    columns |= dict(zip(["F", "df1", "df2", "p_f"], ratios.T, strict=True))
    has_f = bool(np.isfinite(ratios).any())
    if has_f:
        notes.append(wording.prefer_f_test())
    table = noted(columns, title, notes)
    if not has_f:
        table.attrs["hidden"] = ["F", "df1", "df2", "p_f"]
    return table


def _search_of_lines(mean_squares: MeanSquares | None) -> Search | None:
    """In an orthogonal design the error lines are the whole restricted likelihood, however many the plots."""
    if mean_squares is None or not mean_squares.skeleton.orthogonal:
        return None
    errors = mean_squares.ss[[line.random for line in mean_squares.lines]]
    if not len(errors) or not (errors > 0).all():
        return None
    likelihood = mean_squares.likelihood()
    # Each term starts with an equal part in the largest mean square that it enters.
    ms = likelihood.sse / likelihood.df
    start = ms.max() / np.maximum(likelihood.matrix.max(axis=0), 1) / len(likelihood.names)
    return Search(likelihood, start)


def _likelihood_ratios(search: Search, names: list[str]) -> tuple[Floats, list[str]]:
    """Twice the restricted log-likelihood that each term adds, with every component at or above zero."""
    full = search.bounded_solution()
    estimates = dict(zip(full.variances.names, full.variances.estimates, strict=True))
    lrt = np.full(len(names), np.nan)
    for row, name in enumerate(names):
        if name in full.variances.held:
            lrt[row] = 0.0
        elif not np.isnan(estimates[name]):
            reduced = search.maximum_without(name, near=full)
            if reduced is not None:
                lrt[row] = max(2 * (full.point.value - reduced.point.value), 0.0)
    notes: list[str] = [wording.likelihood_ratio()]
    untested = [name for name, value in zip(names, lrt, strict=True) if np.isnan(value)]
    if untested:
        notes.append(wording.no_likelihood_ratio(untested))
    return lrt, notes


def _f_test(mean_squares: MeanSquares | None, name: str) -> list[float]:
    """F, its two df and p, from the term's one line in the classical table."""
    if mean_squares is not None:
        places = [place for place, line in enumerate(mean_squares.lines) if line.own == name and line.against]
        if len(places) == 1:
            return [float(column[places[0]]) for column in mean_squares.ratios]
    return [np.nan, np.nan, np.nan, np.nan]
