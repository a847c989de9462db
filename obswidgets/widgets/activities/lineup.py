"""Pick the real residual plot out of a line-up of simulated ones."""

import numpy as np

from obswidgets.analysis.checks.decoys import Suspects, among_decoys
from obswidgets.analysis.fits.companions import require_fit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.markup import Html, classes, note, tag
from obswidgets.display.palette import BLUE, NEUTRAL
from obswidgets.errors import ObsError
from obswidgets.exercises.practice.drawing import require_whole
from obswidgets.planning.arguments import generator, whole_seed
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Regions

_MOST_PANELS = 20
# Beyond this, the points of a panel run together.
_MOST_PLOTS = 500
# In pixels.
_WIDTH = 150
_HEIGHT = 96
_MARGIN = 7
# Fitted values that span less than this share of the largest residual differ by rounding alone.
_NO_SPREAD = 1e-9
_AXES = "Each panel has the fitted values across and the residuals up, all on the same scales."


def _panels(suspects: Suspects) -> list[Html]:
    """A picture of each set of residuals. Nothing in one but its points tells it from the others."""
    largest = np.abs(suspects.residuals).max()
    span = np.ptp(suspects.fitted)
    share = np.full(len(suspects.fitted), 0.5)
    if span > _NO_SPREAD * largest:
        share = (suspects.fitted - suspects.fitted.min()) / span
    across = _MARGIN + share * (_WIDTH - 2 * _MARGIN)
    middle = _HEIGHT // 2
    zero = tag("path", d=f"M0 {middle}H{_WIDTH}", stroke=NEUTRAL, stroke_width=0.5)
    panels = []
    for number, residuals in enumerate(suspects.residuals.T, 1):
        down = middle - residuals / largest * (middle - _MARGIN)
        # A stroke of no length with round ends is a dot, and is far shorter to write than a circle.
        dots = "".join(f"M{x:.0f} {y:.0f}h0" for x, y in zip(across, down, strict=True))
        points = tag("path", d=dots, stroke=BLUE, stroke_width=4, stroke_linecap="round")
        label = tag("text", number, x=3, y=11, font_size=11, fill="currentColor")
        size = {"width": _WIDTH, "height": _HEIGHT}
        panels.append(tag("svg", zero, points, label, **size, role="img", aria_label=f"Panel {number}"))
    return panels


class Lineup(Widget[int | None]):
    """The widget that `lesson.lineup` gives. Its state is the number of the panel that was picked."""

    title = "line-up"

    def __init__(self, suspects: Suspects) -> None:
        self._panels = _panels(suspects)
        self._real = suspects.real + 1
        super().__init__(None)

    def update(self, state: int | None, action: Action) -> int | None:
        if action.name != "pick":
            raise KeyError(action.name)
        picked = action.integer("The panel", 1, len(self._panels))
        # Only the first pick is a fair test.
        if state is None:
            return picked
        return state

    def view(self, state: int | None) -> Regions:
        buttons = []
        for number, panel in enumerate(self._panels, 1):
            is_real = state is not None and number == self._real
            look = classes("ow-suspect", ow_suspect_real=is_real, ow_suspect_picked=number == state)
            buttons.append(ui.button("pick", panel, number, class_=look))
        return {
            "task": tag("p", "Click the panel that is least like the others. You have one pick. ", _AXES),
            "panels": tag("div", buttons, class_="ow-suspects"),
            "verdict": tag("div", self._verdict(state), aria_live="polite"),
        }

    def _verdict(self, picked: int | None) -> Html | None:
        if picked is None:
            return None
        if picked == self._real:
            opening = f"You found it: panel {self._real} is the real one."
            meaning = (
                f"If the model held, that would happen 1 time in {len(self._panels)}. "
                "So unless you guessed, it is evidence against the model."
            )
        else:
            opening = f"Panel {picked} is a decoy, and the real one is panel {self._real}."
            meaning = (
                "Whatever caught your eye was made by chance, under a model that holds. "
                "Your pick gives no evidence against the model."
            )
        return tag("p", tag("b", opening), " ", meaning, class_="ow-card")

    def static(self, state: int | None) -> object:
        return [
            note("Run this cell to pick the panel that is least like the others. ", _AXES),
            tag("div", self._panels),
            ui.folded("Which is real?", f"Panel {self._real}."),
        ]


def lineup(fit: Fit, count: int = 20, seed: int = 1) -> Lineup:
    """A plot of the bottom stratum's residuals, hidden among plots that are simulated from the model.

    Parameters
    ----------
    fit : Fit
        The result of `ow.anova`, on at most 500 plots.
    count : int, default 20
        The number of panels, from 2 to 20. One of them is real.
    seed : int, default 1
        The same seed gives the same decoys, and puts the real panel in the same place.

    Returns
    -------
    widget

    Examples
    --------
    >>> import obswidgets as ow
    >>> ow.lesson.lineup(ow.anova(ow.load("oats"), "yield", "split-plot"))
    Run this cell to use the line-up.
    """
    require_fit(fit, "A line-up")
    count = require_whole("count", count, 2, _MOST_PANELS)
    if len(fit.sample.y) > _MOST_PLOTS:
        raise ObsError(f"A line-up can show at most {_MOST_PLOTS} plots. Use ow.charts.residuals(fit).")
    return Lineup(among_decoys(fit, count, generator(whole_seed(seed))))
