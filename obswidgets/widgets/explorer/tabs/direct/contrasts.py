"""Contrasts, picked or typed: where their information lies, and their tests."""

from dataclasses import replace

import pandas as pd

from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.analysis.inference.contrast_text import quoted
from obswidgets.display.markup import Html, tag
from obswidgets.errors import ObsError, listing
from obswidgets.table import format_column, format_df
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.direct.common import (
    TEST_HEADS,
    Direct,
    direct_fit,
    f_cells,
    grid,
    remarks,
    treatment_levels,
)
from obswidgets.widgets.explorer.tabs.direct.picks import Pick, main_effects, picks
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Regions

_TYPED = "typed"


def _chosen(own: Direct, scene: Scene) -> tuple[str, Pick, DirectFit]:
    """What was chosen for an earlier trial may not fit this one. The factorial terms always do."""
    options = picks(scene.trial) | {_TYPED: Pick("", own.text)}
    key = own.pick if own.pick in options else next(iter(options))
    try:
        return key, options[key], direct_fit(scene.trial, options[key].text)
    except ObsError as error:
        cause = getattr(error, "problem", error)
        caution = f"These are the factorial terms, as the contrasts do not fit this trial. {cause}"
        return key, replace(options[key], caution=caution), direct_fit(scene.trial)


def _shares(scene: Scene, fit: DirectFit) -> pd.DataFrame:
    """Each set's mean efficiency factor in each stratum that has any."""
    found = fit.efficiency.assign(total=fit.efficiency["df"] * fit.efficiency["efficiency"])
    totals = found.pivot_table("total", "source", "stratum", aggfunc="sum", fill_value=0)
    totals = totals.loc[[s.name for s in fit.sets], [name for name in scene.words if name in totals]]
    return totals.div([s.df for s in fit.sets], axis=0)


def _table(scene: Scene, fit: DirectFit) -> Html:
    shares, single = _shares(scene, fit), {}
    if any(s.functions is not None for s in fit.sets):
        found = fit.contrasts
        cells = [format_column(found[c].tolist(), 3, like=found["se"].tolist()) for c in ("estimate", "se")]
        single = dict(zip(found["contrast"], zip(*cells, strict=True), strict=True))
    estimated, rows = any(s.name in single for s in fit.sets), []
    for line, (_, share) in zip(fit.table[1:-2].itertuples(), shares.iterrows(), strict=True):
        parts = [
            tag("span", style=f"flex:{part:.3f};background:{scene.colours[str(name)]}")
            for name, part in share.items()
            if part > 0
        ]
        rows.append(
            [
                line.source,
                tag("span", parts, class_="ow-direct-bar"),
                *(f"{part:.4g}" for part in share),
                *(single.get(line.source, ("", "")) if estimated else ()),
                format_df(line.df),
                *f_cells(line),
            ]
        )
    strata = [scene.label(name) for name in shares.columns]
    heads = ["contrast", "efficiency", *strata, *["estimate", "se"] * estimated, "df", *TEST_HEADS]
    return grid("Where each contrast's information lies, and its combined test", heads, rows, labels=2)


def _help(scene: Scene) -> tuple[str, Html]:
    """An example in this trial's own names, and the rules."""
    levels = main_effects(scene.trial) or treatment_levels(scene.trial)
    factor, (first, second, *rest) = max(levels.items(), key=lambda item: len(item[1]))
    name = quoted(factor)
    example = f"mine = {name}({quoted(first)}: 1, {quoted(second)}: -1)"
    rules = {
        example: "weights for some levels, by name",
        f"{name}({', '.join(['1/2', '-1/2', *['0'] * len(rest)][:12])}{', …' * (len(rest) > 10)})": (
            f"a weight for each of {listing(levels[factor], 6)}"
        ),
        f"{name}(all)": "all contrasts among the levels, in one test; or give rows of weights with ; between",
        f"{name}(linear)": "a trend in numeric levels; also quadratic, cubic and quartic",
    }
    for other in [f for f in levels if f != factor][:1]:
        rules[f"{name}(all) * {quoted(other)}(all)"] = "an interaction; factors left out are averaged over"
    items = [tag("li", tag("code", code), f": {meaning}") for code, meaning in rules.items()]
    return example, tag("ul", items, class_="ow-direct-help")


def view(own: Direct, scene: Scene) -> Regions:
    key, pick, fit = _chosen(own, scene)
    options = {name: option.label for name, option in picks(scene.trial).items()}
    options |= {_TYPED: "As typed"} if own.text else {}
    example, rules = _help(scene)
    box = ui.text(
        "text", "One contrast to a line", pick.text, lines=4, placeholder=example, class_="ow-direct-text"
    )
    meaning = (
        "The efficiency factors are the shares of a contrast that lie in each stratum, and add up to 1. "
        "For a line of several df they are averages."
    )
    return {
        "direct-pick": [
            ui.row(ui.select("direct.pick", "Contrasts", options, key)),
            ui.folded("Type your own, or edit these", ui.form("direct.type", box, submit="Test"), rules),
        ],
        "direct-contrasts": [
            bool(pick.caution) and tag("p", pick.caution),
            _table(scene, fit),
            remarks(scene, fit, fit.table[1:-2], meaning),
        ],
    }


def update(own: Direct, action: Action, scene: Scene) -> Direct:
    if action.name == "direct.pick":
        return replace(own, pick=action.choice([*picks(scene.trial), _TYPED]))
    text = str(action.value["text"]).strip()
    direct_fit(scene.trial, text)
    return replace(own, pick=_TYPED if text else "terms", text=text)


def static(own: Direct, scene: Scene) -> object:
    return _table(scene, _chosen(own, scene)[2])
