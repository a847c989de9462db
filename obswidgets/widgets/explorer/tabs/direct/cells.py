"""What the panes of the Direct tab are drawn from: tables, the cells of a test, and notes."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.analysis.fits.recovery import sharing_strata
from obswidgets.data.bundled import DATASETS
from obswidgets.display.markup import Html, scrolling, tag
from obswidgets.notes import as_note
from obswidgets.table import format_df, format_f, format_p
from obswidgets.widgets.explorer import notes
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared import notes_view

# The level at which the two p values are said to agree or not.
_ALPHA = 0.05
# A bundled trial in which every pane has something to show.
_EXAMPLE = "potato_split_plot"
# The fit words these by the names of its columns. The tab has its own heads, and so its own wording.
_REWORDED_KINDS = (notes.TWO_P_VALUES, notes.P_VALUES_DISAGREE, notes.KENWARD_ROGER_COLUMNS)


def term_lines(fit: DirectFit) -> pd.DataFrame:
    """The lines of the direct table between Treatments, at the top, and Residual and Total."""
    return fit.table[1:-2]


def _p_values_disagree(line: Any) -> bool:
    return bool((line.p < _ALPHA) != (line.p_f < _ALPHA))


def heads_of_test(lines: pd.DataFrame) -> list[str]:
    heads = ["F", "p by χ²", "error df", "p by F"]
    if "p_kr" in lines:
        heads.append("p by K–R")
    return heads


def f_cells(line: Any) -> list[object]:
    """The cells under `heads_of_test` for a row. Of two p values that disagree, one is marked."""
    preferred = format_p(line.p_f)
    if _p_values_disagree(line):
        preferred = tag("mark", preferred)
    cells = [format_f(line.F), format_p(line.p), format_df(line.df2), preferred]
    if hasattr(line, "p_kr"):
        cells.append(format_p(line.p_kr))
    return list(cells)


def remarks(scene: Scene, fit: DirectFit, lines: pd.DataFrame, *first: str) -> Html:
    """The notes for these lines of a fit, without those that already stand under the explorer's table."""
    above: Sequence[str] = ()
    if scene.shown.has_notes:
        above = scene.result.notes
    shown = list(first)
    for text in fit.notes:
        if text not in above and as_note(text).kind not in _REWORDED_KINDS:
            shown.append(text)
    shown.append(notes.two_p_values(combines_strata=bool(sharing_strata(fit))))
    disputed = [line.source for line in lines.itertuples() if _p_values_disagree(line)]
    if "p_kr" in lines:
        shown.append(notes.prefer_kenward_roger())
    elif disputed:
        shown.append(notes.p_values_disagree(disputed))
    return tag("div", notes_view.in_full(shown), class_="ow-notes")


def grid(title: str, heads: Sequence[object], *groups: Iterable[Sequence[object]], labels: int = 1) -> Html:
    """A table with a rule under each group of rows. The first `labels` columns are words."""

    def row(cells: Sequence[object], element: str, scope: str | None = None) -> Html:
        words = [tag(element, cell, scope=scope) for cell in cells[:labels]]
        numbers = [tag(element, cell, class_="ow-number", scope=scope) for cell in cells[labels:]]
        return tag("tr", words, numbers)

    head = tag("thead", row(heads, "th", scope="col"))
    bodies = []
    for group in groups:
        bodies.append(tag("tbody", [row(cells, "td") for cells in group]))
    return scrolling(title, tag("table", tag("caption", title), head, bodies, class_="ow-direct"))


def example_button(scene: Scene) -> Html | None:
    """A button that opens a suitable trial, if this explorer lets its data be changed."""
    if "data" not in scene.shown.controls:
        return None
    return ui.button("data", f"Try {DATASETS[_EXAMPLE].title}", _EXAMPLE)
