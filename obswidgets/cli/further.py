"""The further tables that `obswidgets anova --table` prints."""

from collections.abc import Callable, Mapping

import pandas as pd

from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.curves import require_curves
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.display.curves import slope_factors
from obswidgets.display.further import Slicing, slicings, trend_slicings
from obswidgets.errors import ObsError
from obswidgets.notes import as_note


def _simple_effects(fit: Fit) -> NotedFrame:
    tables = {slicing: fit.simple_effects(*slicing) for slicing in slicings(fit)}
    if not tables:
        raise ObsError(
            "Simple effects are printed for up to six tested interactions of two fixed, crossed factors. Put "
            "one in --treatments, as in A*B. In Python, fit.simple_effects takes any factors."
        )
    stacked = _stacked(tables, f"Simple effects for {fit.response}")
    stacked.attrs["hidden"] = ["note"]
    return stacked


def _polynomials(fit: Fit) -> NotedFrame:
    tables = {}
    for slicing in trend_slicings(fit):
        table = fit.polynomial(slicing.of, within=slicing.within).table
        table.insert(1, "source", slicing.of, allow_duplicates=True)
        tables[slicing] = table
    if not tables:
        raise ObsError(
            "Polynomials are printed for a factor with three to eight doses as its labels, such as 0, 60 and "
            "120, at each level of a factor that it is crossed with. Otherwise put poly(x,2) in --treatments."
        )
    return _stacked(tables, f"Trends of {fit.response}, with 95% limits")


def _stacked(tables: Mapping[Slicing, NotedFrame], title: str) -> NotedFrame:
    """Each table's first column has the levels of its own factor. They become `within` and `level`."""
    parts = []
    notes = []
    for slicing, table in tables.items():
        part = pd.DataFrame(table.iloc[:, 1:])
        part.attrs = {}
        part.insert(1, "within", slicing.within)
        part.insert(2, "level", table.iloc[:, 0].astype(str))
        parts.append(part)
        notes += table.attrs["notes"]
    return noted(pd.concat(parts, ignore_index=True), title, notes)


def _trends(fit: Fit) -> NotedFrame:
    """The slopes in the first numeric column. The report has those in every one."""
    require_curves(fit.model)
    column = fit.design.numeric_columns[0]
    return fit.trends(column, slope_factors(fit, column))


def _predictions(fit: Fit) -> NotedFrame:
    """Every random term above the bottom error, one under another."""
    names = [name for name in fit.terms.random if name != fit.terms.bottom]
    if not names:
        raise ObsError("Predictions are of random terms, and the design has none. Name one in --random.")
    parts = []
    notes = []
    for name in names:
        table = fit.blups(name)
        factors = table.attrs["factors"]
        part = pd.DataFrame(table.drop(columns=factors))
        part.attrs = {}
        part.insert(0, "term", name)
        part.insert(1, "level", [":".join(row) for row in table[factors].astype(str).to_numpy()])
        parts.append(part.assign(heritability=fit.heritability(name)))
        notes += [note for note in table.attrs["notes"] if as_note(note).kind != "heritability"]
    return noted(pd.concat(parts, ignore_index=True), f"Predicted effects on {fit.response}", notes)


FURTHER_TABLES: Mapping[str, Callable[[Fit], NotedFrame]] = {
    "simple-effects": _simple_effects,
    "polynomials": _polynomials,
    "effect-sizes": lambda fit: fit.effect_sizes,
    "checks": lambda fit: fit.checks,
    "box-cox": lambda fit: fit.box_cox.table,
    "lenth": lambda fit: fit.lenth,
    "predictions": _predictions,
    "equation": lambda fit: fit.equation,
    "trends": _trends,
    "lack-of-fit": lambda fit: fit.lack_of_fit,
}
