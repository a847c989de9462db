"""The direct table beside the classical one."""

from typing import Any

import numpy as np
import pandas as pd

from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.spec import RESIDUAL
from obswidgets.display.markup import Html, note, tag
from obswidgets.errors import listing
from obswidgets.table import format_column, format_df, format_f, format_p
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.direct.cells import f_cells, grid, heads_of_test, remarks, term_lines
from obswidgets.widgets.explorer.tabs.direct.state import DirectState, direct_fit
from obswidgets.widgets.shared.page import Regions


def _classical_cells(line: Any, mean_square: str) -> list[object]:
    df = format_df(line.df)
    if line.source == RESIDUAL:
        return ["error", df, mean_square, "", ""]
    return [line.source, df, mean_square, format_f(line.F), format_p(line.p) or "no test"]


def _classical_table(scene: Scene, classical: Fit) -> Html:
    if classical.method == "reml":
        return note("The classical analysis of this trial has no lines by stratum.")
    table = classical.table
    mean_squares = format_column(table["ms"].tolist())
    by_stratum: dict[str, list[list[object]]] = {}
    for line, mean_square in zip(table.itertuples(), mean_squares, strict=True):
        label: object = ""
        if line.stratum not in by_stratum:
            by_stratum[line.stratum] = []
            label = scene.label(line.stratum)
        by_stratum[line.stratum].append([label, *_classical_cells(line, mean_square)])
    heads = ["stratum", "source", "df", "MS", "F", "p"]
    return grid("Classical: one stratum at a time", heads, *by_stratum.values(), labels=2)


def _lines_shown(fit: DirectFit) -> pd.DataFrame:
    """A lone term is the Treatments line over again, and is left out."""
    if len(fit.sets) == 1 and fit.sets[0].df == fit.treatments.df:
        return fit.table.drop(index=1)
    return fit.table


def _direct_table(lines: pd.DataFrame) -> Html:
    sums_of_squares = format_column(lines["ss"].tolist())
    rows = []
    for line, ss in zip(lines.itertuples(), sums_of_squares, strict=True):
        rows.append([line.source, format_df(line.df), ss, *f_cells(line)])
    treatments, *terms, residual, total = rows
    heads = ["source", "df", "SS", *heads_of_test(lines)]
    return grid("Direct: all strata at once", heads, [treatments], terms, [residual, total])


def _same_f_ratios(classical: Fit, fit: DirectFit) -> bool:
    classical_f = dict(zip(classical.table["source"], classical.table["F"], strict=True))
    lines = term_lines(fit).itertuples()
    return all(np.isclose(classical_f.get(line.source, np.nan), line.F) for line in lines)


def _verdict(classical: Fit, fit: DirectFit) -> str:
    """How the two tables differ, and why."""
    strata_per_term = fit.efficiency.groupby("source", sort=False)["stratum"].nunique()
    split_terms = strata_per_term.index[strata_per_term > 1].tolist()
    if split_terms:
        return (
            f"Information on {listing(split_terms, 4)} lies in several strata. The classical table tests "
            "each part alone; the direct table weights the parts by their precision, and tests them together."
        )
    if _same_f_ratios(classical, fit):
        return (
            "Each term lies in one stratum, so there is nothing to combine: its F is the same in both tables."
        )
    if fit.boundary:
        return "Each term lies in one stratum, but the direct table has pooled some errors: see the notes."
    return (
        "Each term lies in one stratum. The direct table tests it with equal weights for the other factors."
    )


def _variance_key(scene: Scene, fit: DirectFit) -> list[Html]:
    variances = []
    for stratum, variance in fit.stratum_variances.items():
        variances.append(tag("span", scene.label(str(stratum)), f" {variance:.4g}"))
    return [
        tag("p", tag("span", "Stratum variances:", class_="ow-quiet"), variances, class_="ow-direct-key"),
        note("Each SS is scaled by these, so the residual MS is 1 and F = SS / df."),
    ]


def static(own: DirectState, scene: Scene) -> object:
    classical = scene.require_fit()
    fit = direct_fit(scene.trial)
    lines = _lines_shown(fit)
    direct_side = tag("div", _direct_table(lines), _variance_key(scene, fit), class_="ow-direct-side")
    return [
        tag("p", _verdict(classical, fit)),
        tag("div", _classical_table(scene, classical), direct_side, class_="ow-row ow-top ow-direct-pair"),
        remarks(scene, fit, lines),
    ]


def view(own: DirectState, scene: Scene) -> Regions:
    """This pane has no controls, so it is the same live as without a kernel."""
    return {"direct-tables": static(own, scene)}
