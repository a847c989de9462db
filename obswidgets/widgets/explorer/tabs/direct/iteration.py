"""Nelder's iteration, a step at a time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.analysis.fits.recovery import nelder_step
from obswidgets.display.charts.direct import iteration_chart
from obswidgets.display.markup import Html, note, tag
from obswidgets.display.palette import NEUTRAL
from obswidgets.errors import counted
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.direct.common import Direct, direct_fit, grid
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Plot, Regions


def _digits(value: float, form: str = "#.6g") -> str:
    return "" if np.isnan(value) else f"{value:{form}}".removesuffix(".")


def _sentence(fit: DirectFit, step: int, found: pd.DataFrame) -> str:
    last = len(fit.iterations) - 1
    if step == last and np.allclose(found["quotient"], found["variance"], rtol=1e-6, atol=0):
        return (
            "Settled: the variances that come out are those that went in. The error df add up to "
            f"{found['df'].sum():.0f}, the residual df of the direct table."
        )
    if step == last:
        return "This is the end. Some variances are pooled or held at a bound, so what comes out differs."
    if found["ss"].isna().all():
        return "A variance has reached zero, so no fit can use it. The next step starts afresh, with bounds."
    following = fit.iterations.iloc[step + 1].to_numpy()
    if not np.allclose(found["quotient"], following, rtol=1e-6, atol=0):
        return "What comes out cannot serve as it stands, so the next step is found from the likelihood."
    if step == 0:
        return (
            "Start as if all strata were equally noisy, and fit the treatments. What is left in each "
            "stratum, divided by its share of the error df, is a better guess at its variance."
        )
    change = np.abs(following / found["variance"] - 1).max()
    size = f"{100 * change:.2g}%" if 1e-6 <= change < 0.995 else f"{change:.0%}" if change > 0.5 else ""
    return (
        "Fit the treatments again, weighting each stratum by 1 / variance. "
        f"The largest change in a variance is now {size or 'under one part in a million'}."
    )


def _table(scene: Scene, step: int, found: pd.DataFrame) -> Html:
    rows = [
        [
            scene.label(str(name)),
            _digits(variance),
            _digits(ss),
            _digits(df, ".3f"),
            _digits(quotient),
        ]
        for name, variance, ss, df, quotient in found.itertuples()
    ]
    return grid(
        f"Step {step}", ["stratum", "variance in", "residual SS", "÷ error df", "= variance out"], rows
    )


def _plot(scene: Scene, fit: DirectFit, step: int) -> Plot:
    steps, names = np.arange(len(fit.iterations)), fit.iterations.columns
    rows = pd.DataFrame(
        {
            "step": steps.repeat(len(names)),
            "stratum": [scene.words.get(name, name) for name in names] * len(steps),
            "colour": [scene.colours.get(name, NEUTRAL) for name in names] * len(steps),
            "variance": fit.iterations.to_numpy().ravel(),
        }
    )
    rows = rows[rows["variance"] > 0]  # Zero has no place on a log scale.
    chart, data = iteration_chart(rows.assign(reached=rows["step"] <= step, now=rows["step"] == step))
    return Plot(chart, f"The variance of each stratum, up to step {step}", data)


def view(own: Direct, scene: Scene) -> Regions:
    fit = direct_fit(scene.trial)
    last = len(fit.iterations) - 1
    step = min(max(own.step, 0), last)
    found = nelder_step(fit, step)
    words = [tag("p", _sentence(fit, step, found), aria_live="polite"), map(note, fit.iteration.notes)]
    return {
        "direct-step": ui.row(
            ui.button("direct.move", "Back", -1),
            ui.button("direct.move", "Next step", 1, primary=True),
            ui.slider("direct.step", "Step", step, 0, last, 1, shown=f"{step} of {last}"),
        ),
        "direct-iteration": ui.row(
            ui.slot("direct-variances"),
            tag("div", _table(scene, step, found), words, class_="ow-direct-side"),
        ),
        "direct-variances": _plot(scene, fit, step),
    }


def update(own: Direct, action: Action, scene: Scene) -> Direct:
    last = len(direct_fit(scene.trial).iterations) - 1
    if action.name == "direct.step":
        return replace(own, step=action.integer("The step", 0, last))
    return replace(own, step=min(max(min(own.step, last) + action.choice([-1, 1]), 0), last))


def static(own: Direct, scene: Scene) -> object:
    history = direct_fit(scene.trial).iterations
    steps = sorted({*range(min(len(history), 5)), len(history) - 1})
    rows = [["last" if i > 4 else i, *map(_digits, history.iloc[i])] for i in steps]
    heads = ["step", *(scene.words.get(name, name) for name in history.columns)]
    return grid(f"Nelder's iteration for {counted(history.shape[1], 'stratum variance')}", heads, rows)
