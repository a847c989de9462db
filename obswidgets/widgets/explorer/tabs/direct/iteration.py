"""Nelder's iteration, a step at a time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.analysis.fits.recovery import nelder_step
from obswidgets.display.charts.direct import iteration_chart
from obswidgets.display.markup import Html, tag
from obswidgets.errors import counted
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.direct.cells import grid
from obswidgets.widgets.explorer.tabs.direct.state import DirectState, direct_fit
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared import notes_view
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Plot, Regions

# Variances that differ by less than this share look the same in the table's six digits.
_SAME_VARIANCE = 1e-6
# From this share up, a percentage to two significant digits would be written as 1e+02.
_ROUNDS_TO_100_PERCENT = 0.995
# A reader with no kernel sees this many steps, and the last.
_STATIC_STEPS = 5


def _digits(value: float, form: str = "#.6g") -> str:
    if np.isnan(value):
        return ""
    return f"{value:{form}}".removesuffix(".")


def _size_of_change(change: float) -> str:
    if change >= _ROUNDS_TO_100_PERCENT:
        return f"{change:.0%}"
    if change >= _SAME_VARIANCE:
        return f"{100 * change:.2g}%"
    return "under one part in a million"


def _sentence(fit: DirectFit, step: int, equations: pd.DataFrame) -> str:
    """What happens at this step. `equations` has a row for each stratum, as `nelder_step` gives it."""
    went_in = equations["variance"]
    came_out = equations["quotient"]
    if step == len(fit.iterations) - 1:
        if np.allclose(came_out, went_in, rtol=_SAME_VARIANCE, atol=0):
            return (
                "Settled: the variances that come out are those that went in. The error df add up to "
                f"{equations['df'].sum():.0f}, the residual df of the direct table."
            )
        return "This is the end. Some variances are pooled or held at a bound, so what comes out differs."
    if equations["ss"].isna().all():
        return "A variance has reached zero, so no fit can use it. The next step starts afresh, with bounds."
    goes_in_next = fit.iterations.iloc[step + 1].to_numpy()
    if not np.allclose(came_out, goes_in_next, rtol=_SAME_VARIANCE, atol=0):
        return "What comes out cannot serve as it stands, so the next step is found from the likelihood."
    if step == 0:
        return (
            "Start as if all strata were equally noisy, and fit the treatments. What is left in each "
            "stratum, divided by its share of the error df, is a better guess at its variance."
        )
    change = np.abs(goes_in_next / went_in - 1).max()
    return (
        "Fit the treatments again, weighting each stratum by 1 / variance. "
        f"The largest change in a variance is now {_size_of_change(change)}."
    )


def _table(scene: Scene, step: int, equations: pd.DataFrame) -> Html:
    heads = ["stratum", "variance in", "residual SS", "÷ error df", "= variance out"]
    rows = []
    for stratum, variance, ss, df, quotient in equations.itertuples():
        numbers = [_digits(variance), _digits(ss), _digits(df, ".3f"), _digits(quotient)]
        rows.append([scene.label(str(stratum)), *numbers])
    return grid(f"Step {step}", heads, rows)


def _plot(scene: Scene, fit: DirectFit, step: int) -> Plot:
    steps = np.arange(len(fit.iterations))
    strata = fit.iterations.columns
    rows = pd.DataFrame(
        {
            "step": steps.repeat(len(strata)),
            "stratum": [scene.name_of(name) for name in strata] * len(steps),
            "colour": [scene.colour_of(name) for name in strata] * len(steps),
            "variance": fit.iterations.to_numpy().ravel(),
        }
    )
    rows = rows[rows["variance"] > 0]  # Zero has no place on a log scale.
    chart, data = iteration_chart(rows.assign(reached=rows["step"] <= step, now=rows["step"] == step))
    return Plot(chart, f"The variance of each stratum, up to step {step}", data)


def _within(step: int, last: int) -> int:
    return min(max(step, 0), last)


def view(own: DirectState, scene: Scene) -> Regions:
    fit = direct_fit(scene.trial)
    last = len(fit.iterations) - 1
    step = _within(own.step, last)
    equations = nelder_step(fit, step)
    sentence = tag("p", _sentence(fit, step, equations), aria_live="polite")
    notes = notes_view.in_full(fit.iteration.notes)
    return {
        "direct-step": ui.row(
            ui.button("direct.move", "Back", -1),
            ui.button("direct.move", "Next step", 1, primary=True),
            ui.slider("direct.step", "Step", step, 0, last, 1, shown=f"{step} of {last}"),
        ),
        "direct-iteration": ui.row(
            ui.slot("direct-variances"),
            tag("div", _table(scene, step, equations), sentence, notes, class_="ow-direct-side"),
        ),
        "direct-variances": _plot(scene, fit, step),
    }


def update(own: DirectState, action: Action, scene: Scene) -> DirectState:
    last = len(direct_fit(scene.trial).iterations) - 1
    if action.name == "direct.step":
        return replace(own, step=action.integer("The step", 0, last))
    # The step may be left over from a trial whose iteration was longer.
    step = min(own.step, last)
    return replace(own, step=_within(step + action.choice([-1, 1]), last))


def static(own: DirectState, scene: Scene) -> object:
    history = direct_fit(scene.trial).iterations
    heads = ["step"] + [scene.name_of(stratum) for stratum in history.columns]
    rows = []
    for step in range(min(len(history), _STATIC_STEPS)):
        rows.append([str(step), *map(_digits, history.iloc[step])])
    if len(history) > _STATIC_STEPS:
        rows.append(["last", *map(_digits, history.iloc[-1])])
    return grid(f"Nelder's iteration for {counted(len(history.columns), 'stratum variance')}", heads, rows)
