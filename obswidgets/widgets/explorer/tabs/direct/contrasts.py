"""Contrasts, picked or typed: where their information lies, and their tests."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.analysis.inference.contrast_text import quoted, trends_in
from obswidgets.display.markup import Html, tag
from obswidgets.errors import ObsError, error_words, listing
from obswidgets.table import format_column, format_df
from obswidgets.widgets.explorer import notes
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.direct.cells import f_cells, grid, heads_of_test, remarks, term_lines
from obswidgets.widgets.explorer.tabs.direct.picks import Pick, main_effects, picks
from obswidgets.widgets.explorer.tabs.direct.state import DirectState, direct_fit, treatment_levels
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared import notes_view
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Regions

_TYPED = "typed"
_MOST_EXAMPLE_WEIGHTS = 12
_MEANING = (
    "The efficiency factors are the shares of a contrast that lie in each stratum, and add up to 1. "
    "For a line of several df they are averages."
)


class _Chosen(NamedTuple):
    key: str
    pick: Pick
    fit: DirectFit


class _Help(NamedTuple):
    example: str
    rules: Html


def _chosen(own: DirectState, scene: Scene) -> _Chosen:
    """What was chosen for an earlier trial may not fit this one. The factorial terms always do."""
    options = picks(scene.trial) | {_TYPED: Pick("", own.text)}
    key = own.pick
    if key not in options:
        key = next(iter(options))
    pick = options[key]
    try:
        return _Chosen(key, pick, direct_fit(scene.trial, pick.text))
    except ObsError as error:
        cause = getattr(error, "problem", error_words(error, "app"))
        pick = replace(pick, caution=notes.contrasts_do_not_fit(cause))
        return _Chosen(key, pick, direct_fit(scene.trial))


def _shares(scene: Scene, fit: DirectFit) -> pd.DataFrame:
    """Each set's mean efficiency factor in each stratum that has any."""
    factors = fit.efficiency
    weighted = factors.assign(total=factors["df"] * factors["efficiency"])
    totals = weighted.pivot_table("total", "source", "stratum", aggfunc="sum", fill_value=0)
    sources = [contrasts.name for contrasts in fit.sets]
    strata = [name for name in scene.words if name in totals]
    df = [contrasts.df for contrasts in fit.sets]
    return totals.loc[sources, strata].div(df, axis=0)


def _share_bar(scene: Scene, shares: pd.Series) -> Html:
    parts = []
    for stratum, share in shares.items():
        if share > 0:
            parts.append(tag("span", style=f"flex:{share:.3f};background:{scene.colours[str(stratum)]}"))
    return tag("span", parts, class_="ow-direct-bar")


def _estimate_cells(fit: DirectFit) -> dict[str, tuple[str, str]]:
    """The estimate and standard error of each line that is a single contrast."""
    if all(contrasts.functions is None for contrasts in fit.sets):
        return {}
    table = fit.contrasts
    errors = table["se"].tolist()
    estimate_texts = format_column(table["estimate"].tolist(), 3, like=errors)
    error_texts = format_column(errors, 3, like=errors)
    lines = {contrasts.name for contrasts in fit.sets}
    cells = {}
    for name, estimate, error in zip(table["contrast"], estimate_texts, error_texts, strict=True):
        if name in lines:
            cells[name] = (estimate, error)
    return cells


def _table(scene: Scene, fit: DirectFit) -> Html:
    shares = _shares(scene, fit)
    estimates = _estimate_cells(fit)

    heads: list[object] = ["contrast", "efficiency"]
    heads += [scene.label(stratum) for stratum in shares.columns]
    if estimates:
        heads += ["estimate", "se"]
    heads += ["df", *heads_of_test(fit.table)]

    rows = []
    for line, (_, line_shares) in zip(term_lines(fit).itertuples(), shares.iterrows(), strict=True):
        row = [line.source, _share_bar(scene, line_shares)]
        row += [f"{share:.4g}" for share in line_shares]
        if estimates:
            row += estimates.get(line.source, ("", ""))
        row += [format_df(line.df), *f_cells(line)]
        rows.append(row)
    return grid("Where each contrast's information lies, and its combined test", heads, rows, labels=2)


def _example_weights(count: int) -> str:
    weights = ["1/2", "-1/2"] + ["0"] * (count - 2)
    if count > _MOST_EXAMPLE_WEIGHTS:
        weights = [*weights[:_MOST_EXAMPLE_WEIGHTS], "…"]
    return ", ".join(weights)


def _help(scene: Scene) -> _Help:
    """An example and the rules, in the names of this trial's factor with the most levels."""
    levels_of = main_effects(scene.trial) or treatment_levels(scene.trial)
    factor = max(levels_of, key=lambda factor: len(levels_of[factor]))
    levels = levels_of[factor]
    name = quoted(factor)
    example = f"mine = {name}({quoted(levels[0])}: 1, {quoted(levels[1])}: -1)"
    rules = {
        example: "weights for some levels, by name",
        f"{name}({_example_weights(len(levels))})": f"a weight for each of {listing(levels, 6)}",
        f"{name}(all)": "all contrasts among the levels, in one test; or give rows of weights with ; between",
        f"{name}(linear)": "a trend in numeric levels; also quadratic, cubic and quartic",
    }
    others = [other for other in levels_of if other != factor]
    if others:
        interaction = f"{name}(all) * {quoted(others[0])}(all)"
        rules[interaction] = "an interaction; factors left out are averaged over"
    items = [tag("li", tag("code", code), f": {meaning}") for code, meaning in rules.items()]
    return _Help(example, tag("ul", items, class_="ow-direct-help"))


def _trend_notes(scene: Scene, pick: Pick, fit: DirectFit) -> list[Html]:
    """The weights behind each word such as `linear`, since the estimate is on their scale."""
    if not fit.options.contrasts:
        return []
    trends = trends_in(pick.text, treatment_levels(scene.trial))
    return notes_view.in_full(notes.trend_weights(trend) for trend in trends)


def view(own: DirectState, scene: Scene) -> Regions:
    key, pick, fit = _chosen(own, scene)
    menu = {name: option.label for name, option in picks(scene.trial).items()}
    if own.text:
        menu[_TYPED] = "As typed"
    example, rules = _help(scene)
    box = ui.text(
        "text", "One contrast to a line", pick.text, lines=4, placeholder=example, class_="ow-direct-text"
    )
    caution = None
    if pick.caution:
        caution = tag("p", pick.caution)
    return {
        "direct-pick": [
            ui.row(ui.select("direct.pick", "Contrasts", menu, key)),
            ui.folded("Type your own, or edit these", ui.form("direct.type", box, submit="Test"), rules),
        ],
        "direct-contrasts": [
            caution,
            _table(scene, fit),
            _trend_notes(scene, pick, fit),
            remarks(scene, fit, term_lines(fit), _MEANING),
        ],
    }


def update(own: DirectState, action: Action, scene: Scene) -> DirectState:
    if action.name == "direct.pick":
        return replace(own, pick=action.choice([*picks(scene.trial), _TYPED]))
    text = str(action.value["text"]).strip()
    direct_fit(scene.trial, text)  # Refuses contrasts that do not fit the trial.
    if not text:
        return replace(own, pick="terms", text="")
    return replace(own, pick=_TYPED, text=text)


def static(own: DirectState, scene: Scene) -> object:
    return _table(scene, _chosen(own, scene).fit)
