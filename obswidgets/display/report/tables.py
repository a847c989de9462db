"""The tables that a report holds."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from obswidgets.analysis.fits.companions import (
    has_random_tests,
    named_contrast_table,
    stratum_variance_table,
    terms_in_several_strata,
)
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.noted_frame import NotedFrame, column_name, frame_table, noted
from obswidgets.design.terms import Factors
from obswidgets.display.curves import has_repeated_values, slope_factors
from obswidgets.display.exports import Exhibit
from obswidgets.display.means import MOST_COMPARED, families_of, letters_beside, seds_table, tabled_terms
from obswidgets.display.report import notes as wording
from obswidgets.display.writeup.notes import lines_do_not_add
from obswidgets.errors import ObsError, listing
from obswidgets.notes import Note, as_note
from obswidgets.progress import steps
from obswidgets.table import Table, format_column

# The name of the exhibit that holds `fit.table`.
OWN_TABLE = "Tests"
# As many as five factors have.
MOST_TABLES = 31
# Lines whose sum is within this share of the total add up to it.
_ADDS_UP = 1e-8


def exhibit(name: str, frame: NotedFrame) -> Exhibit:
    return Exhibit(name, pd.DataFrame(frame), frame.to_table())


def exhibit_or_reason(name: str, make: Callable[[], NotedFrame]) -> Exhibit:
    """A table that cannot be made leaves its reason in its place."""
    try:
        frame = make()
    except ObsError as error:
        return Exhibit(name, pd.DataFrame(), Table([""], [], "l", name, [wording.no_table(error)]))
    return exhibit(name, frame)


def f_tables(fit: Fit) -> Iterator[Exhibit]:
    """The tests to report, the fit's own table, and then what is needed to read it."""
    if fit.leads_with_tests:
        yield exhibit("Combined tests", fit.tests)
    own = Exhibit(OWN_TABLE, fit.table_as_shown, fit.to_table())
    yield replace(own, for_print=_with_total(own, fit))
    if fit.correction.estimate and fit.correction.terms:
        yield exhibit("Sphericity", fit.sphericity)
    contrasts = named_contrast_table(fit)
    if contrasts is not None:
        yield exhibit("Contrasts", contrasts)
    if has_random_tests(fit):
        yield exhibit_or_reason("Random terms", lambda: fit.random_tests)
    is_incomplete = bool(fit.terms.structure and terms_in_several_strata(fit))
    if is_incomplete or fit.method == "direct":
        yield Exhibit("Efficiency", fit.efficiency, frame_table(fit.efficiency, "Efficiency factors"))


def _with_total(own: Exhibit, fit: Fit) -> Exhibit | None:
    """The direct analysis has its Total row already, and REML has no sums of squares."""
    if fit.mean_squares is None:
        return None
    df = fit.layout.plots - 1
    ss = float(fit.sample.y @ fit.sample.y)
    values = pd.concat(
        [own.values, pd.DataFrame([{"source": "Total", "df": df, "ss": ss}])], ignore_index=True
    )

    table = own.table
    cells = {"source": "Total", "df": str(df), "SS": format_column([ss], like=own.values["ss"].tolist())[0]}
    row = [cells.get(str(name), "") for name in table.header]
    notes = list(table.notes)
    if not math.isclose(own.values["ss"].sum(), ss, rel_tol=_ADDS_UP):
        notes.append(lines_do_not_add())
    printed = replace(table, rows=[*table.rows, row], rules=[*table.rules, len(table.rows)], notes=notes)
    return Exhibit(own.name, values, printed)


def variance_tables(fit: Fit) -> Iterator[Exhibit]:
    """What the method has of expected mean squares, stratum variances, components and their CVs."""
    if fit.mean_squares is not None:
        values = pd.concat([fit.table[["stratum", "source", "df"]], fit.ems], axis=1)
        table = fit.skeleton.to_table()
        key_to_symbols = table.notes[:1]
        yield Exhibit("EMS", values, replace(table, title="Expected mean squares", notes=key_to_symbols))
    stratum_variances = stratum_variance_table(fit)
    if stratum_variances is not None:
        yield exhibit("Stratum variances", stratum_variances)
    yield exhibit_or_reason("Variance components", lambda: fit.components)
    # A percentage of the mean of logs or angles would change with the unit of measure.
    if not fit.sample.transform:
        yield exhibit_or_reason("Coefficients of variation", lambda: fit.cv)


def curve_tables(fit: Fit) -> Iterator[Exhibit]:
    """The equations, the slopes in each numeric column, and the lack of fit."""
    if not fit.design.numeric_terms:
        return
    yield exhibit_or_reason("Equations", lambda: fit.equation)
    for column in fit.design.numeric_columns:
        yield exhibit_or_reason(
            f"Slopes on {column}", partial(fit.trends, column, slope_factors(fit, column))
        )
    if has_repeated_values(fit):
        yield exhibit_or_reason("Lack of fit", lambda: fit.lack_of_fit)


def mean_tables(fit: Fit, adjust: str, within: str = "") -> dict[Factors, Exhibit]:
    """By their factors. The standard errors of differences come last, under no factors."""
    terms = tabled_terms(fit)
    shown = terms[:MOST_TABLES]
    tables: dict[Factors, Exhibit] = {}
    for factors in steps(shown, "Working out the means", len(shown)):
        name = f"Means by {', '.join(factors)}"
        tables[factors] = exhibit_or_reason(name, partial(_means, fit, factors, adjust, within))
    if terms:
        tables[()] = exhibit_or_reason("Standard errors of differences", partial(_seds, fit))
    return tables


def _means(fit: Fit, factors: Factors, adjust: str, within: str) -> NotedFrame:
    """The means with their limits and, where they can be had, their letters."""
    means = fit.means(*factors)
    notes = [_for_a_reader(as_note(note)) for note in means.attrs["notes"]]
    factor_columns = [column_name(factor) for factor in factors]
    values = pd.DataFrame(means).drop(columns=["formula", "error"], errors="ignore")
    try:
        if len(means) > MOST_COMPARED:
            raise ObsError(wording.too_many_for_letters(MOST_COMPARED))
        letters, on_letters = letters_beside(means, fit, factors, families_of(factors, within), adjust)
    except ObsError as error:
        notes.append(wording.no_letters(error))
    else:
        values["letters"] = letters
        notes = [*map(as_note, on_letters), *notes]
    levels = {name: values.pop(name) for name in factor_columns}
    return noted(values, f"Means of {fit.response} by {listing(factors)}, with 95% limits", notes, levels)


def _for_a_reader(note: Note) -> Note:
    """A report's reader has no .compare, and the table of standard errors of differences follows."""
    if note.kind != "judge-by-compare":
        return note
    return Note(note.worded_for("app"), kind=note.kind, weight=note.weight, terms=note.terms)


def _seds(fit: Fit) -> NotedFrame:
    terms = tabled_terms(fit)
    if len(terms) > MOST_TABLES:
        raise ObsError(wording.too_many_tables(len(terms), MOST_TABLES))
    if max(fit.layout.partition(factors).count for factors in terms) > MOST_COMPARED:
        raise ObsError(wording.too_many_for_seds(MOST_COMPARED))
    return seds_table(fit)
