"""The direct table beside the classical one."""

import numpy as np
import pandas as pd

from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.design.spec import RESIDUAL
from obswidgets.display.markup import Html, note, tag
from obswidgets.errors import listing
from obswidgets.table import format_column, format_df, format_f, format_p
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.direct.common import (
    TEST_HEADS,
    Direct,
    direct_fit,
    f_cells,
    grid,
    remarks,
)
from obswidgets.widgets.shared.page import Regions


def _classical(scene: Scene) -> Html:
    table = scene.fit.table
    if scene.fit.method == "reml":
        return note("The classical analysis of this trial has no lines by stratum.")
    groups: dict[str, list[list[object]]] = {}
    for line, ms in zip(table.itertuples(), format_column(table["ms"].tolist()), strict=True):
        rows, error = groups.setdefault(line.stratum, []), line.source == RESIDUAL
        test = ["", ""] if error else [format_f(line.F), format_p(line.p) or "no test"]
        label = "" if rows else scene.label(line.stratum)
        rows.append([label, "error" if error else line.source, format_df(line.df), ms, *test])
    heads = "stratum", "source", "df", "MS", "F", "p"
    return grid("Classical: one stratum at a time", heads, *groups.values(), labels=2)


def _lines(fit: DirectFit) -> pd.DataFrame:
    """A lone term is the Treatments line over again, and is left out."""
    lone = [s.df for s in fit.sets] == [fit.treatments.df]
    return fit.table.drop(index=1) if lone else fit.table


def _direct(lines: pd.DataFrame) -> Html:
    rows = [
        [line.source, format_df(line.df), ss, *f_cells(line)]
        for line, ss in zip(lines.itertuples(), format_column(lines["ss"].tolist()), strict=True)
    ]
    heads = ["source", "df", "SS", *TEST_HEADS]
    return grid("Direct: all strata at once", heads, rows[:1], rows[1:-2], rows[-2:])


def _verdict(scene: Scene, fit: DirectFit) -> str:
    strata = fit.efficiency.groupby("source", sort=False)["stratum"].nunique()
    if spread := strata.index[strata > 1].tolist():
        return (
            f"Information on {listing(spread, 4)} lies in several strata. The classical table tests each "
            "part alone; the direct table weights the parts by their precision, and tests them together."
        )
    classical = dict(zip(scene.fit.table["source"], scene.fit.table["F"], strict=True))
    if all(np.isclose(classical.get(line.source, np.nan), line.F) for line in fit.table[1:-2].itertuples()):
        return (
            "Each term lies in one stratum, so there is nothing to combine: its F is the same in both tables."
        )
    if fit.boundary:
        return "Each term lies in one stratum, but the direct table has pooled some errors: see the notes."
    return (
        "Each term lies in one stratum. The direct table tests it with equal weights for the other factors."
    )


def view(own: Direct, scene: Scene) -> Regions:
    fit = direct_fit(scene.trial)
    variances = [
        tag("span", scene.label(str(name)), f" {value:.4g}") for name, value in fit.stratum_variances.items()
    ]
    legend = tag("p", tag("span", "Stratum variances:", class_="ow-quiet"), variances, class_="ow-direct-key")
    scaled = note("Each SS is scaled by these, so the residual MS is 1 and F = SS / df.")
    return {
        "direct-tables": [
            tag("p", _verdict(scene, fit)),
            tag(
                "div",
                _classical(scene),
                tag("div", _direct(_lines(fit)), legend, scaled, class_="ow-direct-side"),
                class_="ow-row ow-top ow-direct-pair",
            ),
            remarks(scene, fit, _lines(fit)),
        ]
    }


def static(own: Direct, scene: Scene) -> object:
    return view(own, scene).values()
