"""What the panes of the Direct tab share: their state, and the direct fit of the trial on show."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.analysis.fits.options import Options
from obswidgets.analysis.inference.contrast_text import parse_contrasts
from obswidgets.widgets.explorer.trial import Trial


@dataclass(frozen=True)
class DirectState:
    pane: str = "tables"
    # The step of the iteration that is on show.
    step: int = 0
    # The stratum whose information is recovered, and its weight. None is the estimated weight.
    stratum: str = ""
    weight: float | None = None
    # The name of a ready-made set of contrasts, or "typed" for those in `text`.
    pick: str = ""
    text: str = ""


def treatment_levels(trial: Trial) -> dict[str, list[Any]]:
    levels = trial.require_fit().layout.levels
    return {factor: levels[factor].tolist() for factor in trial.design.treatment_factors}


@lru_cache(maxsize=3)
def direct_fit(trial: Trial, text: str = "") -> DirectFit:
    """The fit for typed contrasts, or for the factorial terms if there are none."""
    contrasts = parse_contrasts(text, treatment_levels(trial))
    options = Options("direct", contrasts=contrasts or None)
    if trial.df == "kenward-roger":
        options = options.changed(df=trial.df)
    fit = DirectFit(trial.require_fit().sample, options)
    _ = fit.table  # Whatever is wrong shows now, and not in the middle of a view.
    return fit
