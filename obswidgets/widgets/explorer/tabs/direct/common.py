"""What the panes share: their state, the fit, and the cells of their tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import pandas as pd

from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.analysis.fits.options import Options
from obswidgets.analysis.fits.recovery import sharing_strata
from obswidgets.analysis.inference.contrast_text import parse_contrasts
from obswidgets.data.bundled import DATASETS
from obswidgets.display.markup import Html, note, scrolling, tag
from obswidgets.errors import listing
from obswidgets.table import format_df, format_f, format_p
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.shared import controls as ui

TEST_HEADS = ("F", "p by χ²", "error df", "p by F")
_TWO_TESTS = (
    "The papers' p by χ² takes the variances as known, so it is too small when the error df are few. "
    "The p by F allows for that, with Satterthwaite's error df."
)
_COMBINED = " In a small trial even that can be too small, as the weights are estimated."


@dataclass(frozen=True)
class Direct:
    """`weight` is None at the estimated ratio. `pick` names the contrasts, and is "typed" for `text`."""

    pane: str = "tables"
    step: int = 0
    stratum: str = ""
    weight: float | None = None
    pick: str = ""
    text: str = ""


def treatment_levels(trial: Trial) -> dict[str, list[Any]]:
    return {factor: trial.fit.layout.levels[factor].tolist() for factor in trial.design.treatment_factors}


@lru_cache(maxsize=3)
def direct_fit(trial: Trial, text: str = "") -> DirectFit:
    """The fit for typed contrasts, or for the factorial terms if there are none."""
    fit = DirectFit(
        trial.fit.sample, Options("direct", contrasts=parse_contrasts(text, treatment_levels(trial)) or None)
    )
    _ = fit.table
    return fit


def _disagree(line: Any) -> bool:
    return bool((line.p < 0.05) != (line.p_f < 0.05))


def f_cells(line: Any) -> list[object]:
    """A line's F with both p values. Where they disagree at 5%, the one to prefer is marked."""
    preferred = tag("mark", format_p(line.p_f)) if _disagree(line) else format_p(line.p_f)
    return [format_f(line.F), format_p(line.p), format_df(line.df2), preferred]


def remarks(scene: Scene, fit: DirectFit, lines: pd.DataFrame, *first: str) -> Html:
    """The notes for these lines of a fit, without those that already stand under the explorer's table."""
    above = scene.fit.notes if {"notes", "tests"} & set(scene.state.shown.parts) else []
    # The fit explains its two p values by their column names, which this tab does not show.
    notes = [*first, *(text for text in fit.notes if text not in above and "p_f" not in text)]
    notes.append(_TWO_TESTS + _COMBINED * bool(sharing_strata(fit)))
    if split := [line.source for line in lines.itertuples() if _disagree(line)]:
        notes.append(f"The two disagree at 5% for {listing(split)}. Prefer p by F.")
    return tag("div", map(note, notes), class_="ow-notes")


def grid(title: str, heads: Sequence[object], *groups: Iterable[Sequence[object]], labels: int = 1) -> Html:
    """A table with a rule under each group of rows. The first `labels` columns are words."""

    def row(cells: Sequence[object], kind: str, **more: object) -> Html:
        kinds = [None if i < labels else "ow-number" for i in range(len(cells))]
        return tag("tr", [tag(kind, c, class_=k, **more) for c, k in zip(cells, kinds, strict=True)])

    bodies = [tag("tbody", [row(cells, "td") for cells in group]) for group in groups]
    head = tag("thead", row(heads, "th", scope="col"))
    return scrolling(title, tag("table", tag("caption", title), head, bodies, class_="ow-direct"))


def offer(scene: Scene, name: str) -> object:
    """A button that opens a bundled data set, if this explorer lets its data be changed."""
    return "data" in scene.state.shown.controls and ui.button("data", f"Try {DATASETS[name].title}", name)
