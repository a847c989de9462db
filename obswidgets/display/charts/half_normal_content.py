"""What a half-normal plot of effects (Daniel, 1959) shows, whether Altair or Matplotlib draws it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from obswidgets.analysis.fits.companions import require_fit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.palette import stratum_colours
from obswidgets.errors import counted, listing

PANELS_IN_ROW = 2
X_TITLE = "half-normal score"
Y_TITLE = "size of effect"
# At most this many effects are named in a panel.
_MOST_NAMED = 8
# Two names are kept apart by this share of the panel's height.
_NAME_HEIGHT = 0.045


class EffectsPanel:
    """One stratum's rows of `fit.lenth`, the largest first. Without a test, `margin` is None."""

    def __init__(self, effects: pd.DataFrame, name: str, colour: str) -> None:
        self.name = name
        self.colour = colour
        count = len(effects)
        ranks = np.arange(count, 0, -1)
        self.points = effects[["source", "effect"]].assign(
            size=effects["effect"].abs(), score=special.ndtri(0.5 + 0.5 * (ranks - 0.5) / count)
        )
        scores = np.array([0, self.points["score"].max()])
        self.line = pd.DataFrame({"score": scores, "size": scores * effects["pse"].iloc[0]})

        self.count = counted(count, "effect")
        self.margin: float | None = None
        named = self.points
        if effects["me"].isna().all():
            self.count += ", with no test"
        else:
            self.margin = float(effects["me"].iloc[0])
            named = named[named["size"] > self.margin]
        self.names = _kept_apart(named.head(_MOST_NAMED))


def _kept_apart(named: pd.DataFrame) -> pd.DataFrame:
    """The places of the names, the highest first. One that would overprint the next is raised."""
    heights = named["size"].tolist()
    gap = _NAME_HEIGHT * max(heights, default=0)
    for place in reversed(range(len(heights) - 1)):
        heights[place] = max(heights[place], heights[place + 1] + gap)
    return named.assign(size=heights)


class HalfNormalContent:
    """A panel for each stratum that has effects. `words` name the strata."""

    def __init__(self, fit: Fit, words: Mapping[str, str]) -> None:
        require_fit(fit, "A chart")
        table = pd.DataFrame(fit.lenth)
        colours = stratum_colours([*(stratum.name for stratum in fit.strata), *table["stratum"].unique()])
        self.panels = []
        for stratum, effects in table.groupby("stratum", sort=False):
            name = words.get(str(stratum), str(stratum))
            self.panels.append(EffectsPanel(effects, name, colours[str(stratum)]))
        self.title = f"Half-normal plots of the effects on {fit.response} in each stratum"
        self.remarks = [str(note) for note in fit.sample.origin]
        if table["me"].notna().any():
            self.remarks.append("Effects above the dashed line have p below .05 by Lenth's test.")
        names = listing(panel.name for panel in self.panels)
        self.description = " ".join([f"{self.title}: {names}.", *self.remarks])
