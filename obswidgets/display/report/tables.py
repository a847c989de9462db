"""The tables that a report holds."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import pandas as pd

from obswidgets.analysis.fits.classical import ClassicalFit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.noted_frame import NotedFrame, column_name, frame_table, noted
from obswidgets.design.terms import Term
from obswidgets.display.exports import Exhibit
from obswidgets.display.means import MOST_COMPARED, seds_table, tabled_terms
from obswidgets.errors import ObsError, listing
from obswidgets.progress import steps
from obswidgets.table import Table

_MOST_TABLES = 31


def _exhibit(name: str, make: Callable[[], NotedFrame]) -> Exhibit:
    """A table that cannot be made leaves its reason in its place."""
    try:
        frame = make()
    except ObsError as error:
        return Exhibit(name, pd.DataFrame(), Table([""], [], "l", name, [f"Not given. {error}"]))
    return Exhibit(name, pd.DataFrame(frame), frame.to_table())


def combined_fit(fit: Fit) -> Fit | None:
    """Where a term is tested in several strata, the REML fit that tests it once."""
    if not isinstance(fit, ClassicalFit) or not fit.terms.structure:
        return None
    sources = [line.own for line in fit.lines if line.own in fit.terms.fixed_treatments]
    if len(set(sources)) == len(sources) or fit.skeleton.orthogonal:
        return None
    try:
        return fit.combined
    except ObsError:
        return None


def f_tables(fit: Fit, combined: Fit | None) -> Iterator[Exhibit]:
    yield Exhibit("Tests", fit.table, fit.to_table())
    if combined:
        title = "Tests that combine the strata, by REML with Satterthwaite's df"
        notes = [note for note in combined.notes if note not in fit.notes]
        table = frame_table(combined.table.drop(columns="note"), title, notes)
        yield Exhibit("Combined tests", combined.table, table)
        yield Exhibit("Efficiency", fit.efficiency, frame_table(fit.efficiency, "Efficiency factors"))


def variance_tables(fit: Fit) -> Iterator[Exhibit]:
    if isinstance(fit, ClassicalFit):
        table = fit.skeleton.to_table()
        values = pd.concat([fit.table[["stratum", "source", "df"]], fit.ems], axis=1)
        yield Exhibit("EMS", values, replace(table, title="Expected mean squares", notes=table.notes[:1]))
    yield _exhibit("Variance components", lambda: fit.components)
    # A percentage of the mean of logs or angles would change with the unit of measure.
    if not fit.sample.transform:
        yield _exhibit("Coefficients of variation", lambda: fit.cv)


def _means(fit: Fit, factors: Term, adjust: str) -> NotedFrame:
    means = fit.means(*factors)
    notes, names = list(means.attrs["notes"]), list(map(column_name, factors))
    # The table of standard errors of differences follows, and a report's reader has no .compare.
    notes = [note.replace("by .compare", "by their own standard errors") for note in notes]
    values = pd.DataFrame(means).drop(columns=["formula", "error"], errors="ignore")
    try:
        if len(means) > MOST_COMPARED:
            raise ObsError(f"There are over {MOST_COMPARED} means.")
        letters = fit.letters(list(factors), adjust=adjust)
        values = values.merge(pd.DataFrame(letters)[[*names, "letters"]], on=names, how="left")
        notes = [*letters.attrs["notes"], *notes]
    except ObsError as error:
        notes.append(f"No letters. {error}")
    levels = {name: values.pop(name) for name in names}
    return noted(values, f"Means of {fit.response} by {listing(factors)}, with 95% limits", notes, levels)


def _means_table(fit: Fit, factors: Term, adjust: str) -> Exhibit:
    return _exhibit(f"Means by {', '.join(factors)}", lambda: _means(fit, factors, adjust))


def mean_tables(fit: Fit, adjust: str) -> dict[Term, Exhibit]:
    """By their factors. The standard errors of differences come last, under no factors."""
    terms = tabled_terms(fit)
    shown = steps(terms[:_MOST_TABLES], "Working out the means", min(len(terms), _MOST_TABLES))
    tables = {factors: _means_table(fit, factors, adjust) for factors in shown}

    def seds() -> NotedFrame:
        if len(terms) > _MOST_TABLES:
            raise ObsError(f"Of {len(terms)} tables of means, only the first {_MOST_TABLES} are here.")
        if max(fit.layout.partition(factors).count for factors in terms) > MOST_COMPARED:
            raise ObsError(f"A table has over {MOST_COMPARED} means. In Python, call .seds() on the fit.")
        return seds_table(fit)

    return tables | ({(): _exhibit("Standard errors of differences", seds)} if terms else {})
