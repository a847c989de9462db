"""Each estimate on its way from the within-block value to the combined one."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from obswidgets.analysis.fits.recovery import Recovery, sharing_strata
from obswidgets.display.charts.direct import crowded, recovery_chart
from obswidgets.display.markup import note, tag
from obswidgets.errors import listing
from obswidgets.table import format_column
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.direct.common import Direct, direct_fit, grid, offer
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Plot, Regions

_MOST_DRAWN = 40
_NOTHING = (
    "Every treatment contrast is estimated in one stratum only, so no variance ratio can move an estimate. "
    "There is something to recover when random blocks are too small to hold all the treatments."
)


def _top(recovery: Recovery) -> float:
    """The slider ends at equal variances, or beyond if the estimate lies there."""
    return max(1.0, float(np.ceil(2 * recovery.estimated)) / 2)


@lru_cache(maxsize=2)
def _path(trial: Trial, stratum: str) -> tuple[Recovery, pd.DataFrame]:
    """The treatments to draw, which in a large trial are those that move most."""
    fit = direct_fit(trial)
    recovery = Recovery(fit, stratum)
    cells = fit.estimates.iloc[:, : len(trial.design.treatment_factors)].astype(str)
    rows = pd.DataFrame(
        {
            "name": [":".join(levels) for levels in cells.to_numpy()],
            "within": recovery.within,
            "combined": fit.estimates["estimate"].to_numpy(),
        }
    )
    ends = [recovery.at(_top(recovery) * part) - recovery.within for part in (0.25, 0.5, 1)]
    rows = rows.assign(reach=np.nanmax(np.abs(ends)), move=(rows["combined"] - rows["within"]).abs())
    rows = rows.loc[rows["move"].dropna().round(9).nlargest(_MOST_DRAWN).index].sort_index()
    return recovery, rows


def _chosen(own: Direct, scene: Scene) -> tuple[list[str], str]:
    strata = sharing_strata(direct_fit(scene.trial))[:-1]
    return strata, own.stratum if own.stratum in strata else next(iter(strata), "")


def _units(scene: Scene, stratum: str) -> str:
    """A plural for a sentence, also where the stratum has no plain name."""
    return scene.trial.words.get(stratum, f"{stratum} units")


def _short(value: float) -> str:
    return f"{value:.2f}" if value >= 0.1 or not value else f"{value:.2g}"


def _ratio(weight: float) -> str:
    return _short(1 / weight) if weight else "∞"


def _sentence(scene: Scene, recovery: Recovery, weight: float) -> str:
    units, lowest = _units(scene, recovery.stratum), _units(scene, recovery.lowest)
    if not weight:
        return f"The totals of {units} get no weight: what can be compared within {units} is compared there."
    worth = (
        f"the variance of {units} is {_ratio(weight)} times that of {lowest}, so information between {units} "
        f"gets a weight of {_short(weight)}."
    )
    if weight == recovery.estimated:
        return f"The data say that {worth} These are the combined estimates."
    return f"Suppose that {worth} The data estimate that ratio as {_ratio(recovery.estimated)}."


def view(own: Direct, scene: Scene) -> Regions:
    strata, stratum = _chosen(own, scene)
    if not strata:
        return {"direct-recovery": [tag("p", _NOTHING), ui.row(offer(scene, "potato_split_plot"))]}
    recovery, rows = _path(scene.trial, stratum)
    units, top = _units(scene, stratum), _top(recovery)
    weight = recovery.estimated if own.weight is None else min(max(own.weight, 0), top)
    rows = rows.assign(now=recovery.at(weight)[rows.index], colour=scene.colours[stratum])
    count, above = len(recovery.within), [_units(scene, name) for name in recovery.moving if name != stratum]
    key = [
        f"Estimates of {scene.fit.response} for each {':'.join(scene.design.treatment_factors)}. ",
        f"Ring: the estimate within {units}. Dot: the estimate at this weight. ",
        "The lower panel magnifies the move, and its dashes mark the combined estimates.",
        bool(above) and f" The variance of {listing(above)} moves in proportion.",
        count > len(rows) and f" These are the {len(rows)} of {count:,} treatments that move most.",
    ]
    anchors = [(f"Within {units} only", 0, weight == 0), ("Combined", None, own.weight is None)]
    shown = f"{_short(weight)} (variance ratio {_ratio(weight)})"
    chart = recovery_chart(crowded(rows["name"].tolist()))
    return {
        "direct-ratio": ui.row(
            len(strata) > 1
            and ui.select("direct.stratum", "Recover from", {s: _units(scene, s) for s in strata}, stratum),
            [ui.button("direct.weight", text, to, aria_pressed=str(on).lower()) for text, to, on in anchors],
            ui.slider("direct.weight", f"Weight of {units}", round(weight, 2), 0, top, 0.01, shown=shown),
        ),
        "direct-recovery": tag("p", _sentence(scene, recovery, weight)),
        "direct-estimates": Plot(
            chart, f"Treatment estimates at a variance ratio of {_ratio(weight)}", {"rows": rows}
        ),
        "direct-key": note(key),
    }


def update(own: Direct, action: Action, scene: Scene) -> Direct:
    if action.name == "direct.stratum":
        return replace(own, stratum=action.choice(_chosen(own, scene)[0]), weight=None)
    return replace(own, weight=None if action.value is None else action.number("The weight", 0))


def static(own: Direct, scene: Scene) -> object:
    strata, stratum = _chosen(own, scene)
    if not strata:
        return tag("p", _NOTHING)
    rows = _path(scene.trial, stratum)[1]
    rows = rows.loc[rows["move"].round(6).nlargest(5).index]
    numbers = [format_column(rows[name].tolist()) for name in ("within", "combined")]
    heads = [":".join(scene.design.treatment_factors), f"within {_units(scene, stratum)}", "combined"]
    table = grid("The estimates that move most", heads, zip(rows["name"], *numbers, strict=True))
    return [table, map(note, scene.fit.sample.notes)]
