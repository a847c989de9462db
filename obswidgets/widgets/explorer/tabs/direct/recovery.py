"""Each estimate on its way from the within-block value to the combined one."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from obswidgets.analysis.fits.recovery import Recovery, sharing_strata
from obswidgets.display.charts.direct import crowded, recovery_chart
from obswidgets.display.markup import Html, note, tag
from obswidgets.errors import listing
from obswidgets.table import format_column
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.direct.cells import example_button, grid
from obswidgets.widgets.explorer.tabs.direct.state import DirectState, direct_fit
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared import notes_view
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Plot, Regions

_MOST_DRAWN = 40
_MOST_LISTED = 5
# Moves are ranked to this many decimals, so that rounding error breaks no ties between treatments.
_DRAWN_DECIMALS = 9
_LISTED_DECIMALS = 6
_NOTHING = (
    "Every treatment contrast is estimated in one stratum only, so no variance ratio can move an estimate. "
    "There is something to recover when random blocks are too small to hold all the treatments."
)


class _Moves(NamedTuple):
    recovery: Recovery
    # The treatments to draw, which in a large trial are those that move most.
    rows: pd.DataFrame


def _top_weight(recovery: Recovery) -> float:
    """The slider ends at equal variances, or at the next half beyond the estimate if that is larger."""
    next_half = float(np.ceil(2 * recovery.estimated)) / 2
    return max(1.0, next_half)


@lru_cache(maxsize=2)
def _moves(trial: Trial, stratum: str) -> _Moves:
    fit = direct_fit(trial)
    recovery = Recovery(fit, stratum)
    labels = fit.estimates.iloc[:, : len(trial.design.treatment_factors)].astype(str)
    rows = pd.DataFrame(
        {
            "name": [":".join(levels) for levels in labels.to_numpy()],
            "within": recovery.within,
            "combined": fit.estimates["estimate"].to_numpy(),
        }
    )
    # The chart keeps one scale along the whole slider, so it must know how far an estimate can move.
    top = _top_weight(recovery)
    moves_along_slider = [recovery.at(top * share) - recovery.within for share in (0.25, 0.5, 1)]
    rows["reach"] = np.nanmax(np.abs(moves_along_slider))
    rows["move"] = (rows["combined"] - rows["within"]).abs()
    largest = rows["move"].dropna().round(_DRAWN_DECIMALS).nlargest(_MOST_DRAWN)
    return _Moves(recovery, rows.loc[largest.index].sort_index())


def _upper_strata(trial: Trial) -> list[str]:
    """The strata from which there is information to recover."""
    return sharing_strata(direct_fit(trial))[:-1]


def _chosen_stratum(own: DirectState, strata: list[str]) -> str:
    if own.stratum in strata:
        return own.stratum
    return strata[0]


def _units(scene: Scene, stratum: str) -> str:
    """A plural for a sentence, also where the stratum has no plain name."""
    return scene.trial.words.get(stratum, f"{stratum} units")


def _short(value: float) -> str:
    """Two decimals, or two significant digits of a small number."""
    if value >= 0.1 or value == 0:
        return f"{value:.2f}"
    return f"{value:.2g}"


def _variance_ratio(weight: float) -> str:
    if weight == 0:
        return "∞"
    return _short(1 / weight)


def _sentence(scene: Scene, recovery: Recovery, weight: float) -> str:
    units = _units(scene, recovery.stratum)
    lowest = _units(scene, recovery.lowest)
    if weight == 0:
        return f"The totals of {units} get no weight: what can be compared within {units} is compared there."
    claim = (
        f"the variance of {units} is {_variance_ratio(weight)} times that of {lowest}, so information "
        f"between {units} gets a weight of {_short(weight)}."
    )
    if weight == recovery.estimated:
        return f"The data say that {claim} These are the combined estimates."
    return f"Suppose that {claim} The data estimate that ratio as {_variance_ratio(recovery.estimated)}."


def _key(scene: Scene, recovery: Recovery, drawn: int) -> Html:
    treatment = ":".join(scene.design.treatment_factors)
    sentences = [
        f"Estimates of {scene.require_fit().response} for each {treatment}.",
        f"Ring: the estimate within {_units(scene, recovery.stratum)}. Dot: the estimate at this weight.",
        "The lower panel magnifies the move, and its dashes mark the combined estimates.",
    ]
    also_moving = [_units(scene, name) for name in recovery.moving if name != recovery.stratum]
    if also_moving:
        sentences.append(f"The variance of {listing(also_moving)} moves in proportion.")
    if drawn < len(recovery.within):
        sentences.append(f"These are the {drawn} of {len(recovery.within):,} treatments that move most.")
    return note(" ".join(sentences))


def _weight_button(label: str, weight: float | None, pressed: bool) -> Html:
    return ui.button("direct.weight", label, weight, aria_pressed=str(pressed).lower())


def _controls(own: DirectState, scene: Scene, strata: list[str], recovery: Recovery, weight: float) -> Html:
    units = _units(scene, recovery.stratum)
    menu = None
    if len(strata) > 1:
        names = {stratum: _units(scene, stratum) for stratum in strata}
        menu = ui.select("direct.stratum", "Recover from", names, recovery.stratum)
    shown = f"{_short(weight)} (variance ratio {_variance_ratio(weight)})"
    top = _top_weight(recovery)
    return ui.row(
        menu,
        _weight_button(f"Within {units} only", 0, pressed=weight == 0),
        _weight_button("Combined", None, pressed=own.weight is None),
        ui.slider("direct.weight", f"Weight of {units}", round(weight, 2), 0, top, 0.01, shown=shown),
    )


def view(own: DirectState, scene: Scene) -> Regions:
    strata = _upper_strata(scene.trial)
    if not strata:
        return {"direct-recovery": [tag("p", _NOTHING), ui.row(example_button(scene))]}
    stratum = _chosen_stratum(own, strata)
    recovery, rows = _moves(scene.trial, stratum)
    weight = recovery.estimated
    if own.weight is not None:
        weight = min(max(own.weight, 0), _top_weight(recovery))

    rows = rows.assign(now=recovery.at(weight)[rows.index], colour=scene.colours[stratum])
    chart = recovery_chart(crowded(rows["name"].tolist()))
    description = f"Treatment estimates at a variance ratio of {_variance_ratio(weight)}"
    return {
        "direct-ratio": _controls(own, scene, strata, recovery, weight),
        "direct-recovery": tag("p", _sentence(scene, recovery, weight)),
        "direct-estimates": Plot(chart, description, {"rows": rows}),
        "direct-key": _key(scene, recovery, drawn=len(rows)),
    }


def update(own: DirectState, action: Action, scene: Scene) -> DirectState:
    if action.name == "direct.stratum":
        return replace(own, stratum=action.choice(_upper_strata(scene.trial)), weight=None)
    if action.value is None:
        return replace(own, weight=None)
    return replace(own, weight=action.number("The weight", 0))


def static(own: DirectState, scene: Scene) -> object:
    strata = _upper_strata(scene.trial)
    if not strata:
        return tag("p", _NOTHING)
    stratum = _chosen_stratum(own, strata)
    rows = _moves(scene.trial, stratum).rows
    largest = rows["move"].round(_LISTED_DECIMALS).nlargest(_MOST_LISTED)
    rows = rows.loc[largest.index]
    within = format_column(rows["within"].tolist())
    combined = format_column(rows["combined"].tolist())
    heads = [":".join(scene.design.treatment_factors), f"within {_units(scene, stratum)}", "combined"]
    table = grid("The estimates that move most", heads, zip(rows["name"], within, combined, strict=True))
    return [table, notes_view.in_full(scene.require_fit().sample.notes)]
