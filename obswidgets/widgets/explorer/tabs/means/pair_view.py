"""The menus that choose two means, and the field with their plots marked."""

import numpy as np

from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.difference import Difference, Labels
from obswidgets.design.layout.layout import Layout
from obswidgets.display.markup import Html, note, tag
from obswidgets.errors import ObsError, error_words
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.means.pair import SIGNS, Choice, labels_of, tables_of
from obswidgets.widgets.explorer.tabs.plan import field
from obswidgets.widgets.shared import controls as ui

# An error that gives less than this share of se² is too slight to have its units framed.
_SLIGHT_SHARE = 0.01


def term_chooser(choice: Choice, fit: Fit) -> Html:
    tables = tables_of(fit)
    names = {place: " × ".join(factors) for place, factors in enumerate(tables)}
    return ui.select("means.of", "Means of", names, tables.index(choice.factors))


def _level_menu(choice: Choice, fit: Fit, side: str, factor: str, label: object) -> Html:
    level = choice.cell(side)[choice.factors.index(factor)]
    return ui.select(f"means.{side}", label, labels_of(choice, fit, factor), level, key=factor)


def pair_chooser(choice: Choice, fit: Fit) -> Html:
    """A menu for each factor of each of the two means."""
    sides = []
    for side, sign in SIGNS.items():
        which = tag("span", f" of the {side} mean", class_="ow-unseen")
        menus = [_level_menu(choice, fit, side, factor, [factor, which]) for factor in choice.factors]
        badge = tag("span", sign, class_=f"ow-sign ow-sign-{side}", aria_hidden="true")
        sides.append(tag("span", badge, menus, class_="ow-side"))
    return tag("span", sides, class_="ow-row")


def control_chooser(choice: Choice, fit: Fit) -> list[Html]:
    """The second mean serves as the control."""
    compared = [factor for factor in choice.factors if factor != choice.within]
    return [_level_menu(choice, fit, "second", factor, f"Control {factor}") for factor in compared]


def _framed_stratum(scene: Scene, difference: Difference) -> str:
    """The largest units whose error counts; if only the plots' does, the smallest that hold several."""
    slight = _SLIGHT_SHARE * difference.se**2
    counting = {part.name for part in difference.used if part.weight * abs(part.value) > slight}
    largest_first = sorted(scene.trial.strata, key=lambda stratum: stratum.partition.count)
    of_several_plots = [
        stratum for stratum in largest_first if stratum.partition.count < stratum.partition.plots
    ]
    if not of_several_plots:
        return largest_first[-1].name
    for stratum in of_several_plots:
        if stratum.name in counting:
            return stratum.name
    return of_several_plots[-1].name


def _plots_of(layout: Layout, factors: tuple[str, ...], cell: Labels) -> list[int]:
    in_cell = np.ones(layout.plots, bool)
    for factor, label in zip(factors, cell, strict=True):
        is_the_level = np.array([str(level) == label for level in layout.levels[factor]])
        in_cell &= is_the_level[layout.codes(factor)]
    plots: list[int] = np.flatnonzero(in_cell).tolist()
    return plots


def pair_field(
    choice: Choice | None, scene: Scene, difference: Difference, hint: object, action: str
) -> list[Html]:
    """The field, with the plots of the two means signed."""
    layout = scene.layout
    stratum = _framed_stratum(scene, difference)
    marks = {}
    if choice:
        for side, sign in SIGNS.items():
            for plot in _plots_of(layout, choice.factors, choice.cell(side)):
                marks[plot] = sign
    try:
        drawing = field(scene, stratum, marks, action)
    except ObsError as error:
        return [note("There is no field plan. ", error_words(error, "app"))]
    return [ui.row(hint, tag("span", f"Frames: {scene.words[stratum]}.")), drawing]
