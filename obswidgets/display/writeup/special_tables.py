"""The tables that only some analyses have. They are the report's, with their notes worded for a reader."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from obswidgets.analysis.fits.companions import named_contrast_table
from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.exports import Exhibit
from obswidgets.display.further import needs_lenth
from obswidgets.display.report.further_tables import prediction_tables, size_tables
from obswidgets.display.report.tables import curve_tables, exhibit, exhibit_or_reason
from obswidgets.display.writeup import numbers
from obswidgets.display.writeup.names import Names
from obswidgets.table import Table


def special_tables(fit: Fit, names: Names) -> Iterator[Table]:
    return _for_print(_exhibits(fit), names)


def sizes_and_predictions(fit: Fit, names: Names) -> Iterator[Table]:
    return _for_print([*size_tables(fit), *prediction_tables(fit)], names)


def _for_print(exhibits: Iterable[Exhibit], names: Names) -> Iterator[Table]:
    for found in exhibits:
        table = numbers.with_values(found.table, found.values)
        yield replace(table, notes=names.printed(table.notes))


def _exhibits(fit: Fit) -> Iterator[Exhibit]:
    if fit.method == "direct":
        yield Exhibit("Direct analysis", fit.table, fit.to_table())
    contrasts = named_contrast_table(fit)
    if contrasts is not None:
        yield exhibit("Contrasts", contrasts)
    if fit.design.covariates:
        yield exhibit_or_reason("Slopes", lambda: fit.slopes)
    if needs_lenth(fit):
        yield exhibit_or_reason("Lenth's tests", lambda: fit.lenth)
    yield from curve_tables(fit)
