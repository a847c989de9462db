"""The two means that the Means and Lost plots tabs compare: their choice, their controls and their plots."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.difference import Difference, Labels, MeanPairs
from obswidgets.design.layout.layout import Layout
from obswidgets.display.markup import Html, note, tag
from obswidgets.errors import ObsError
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.plan import field
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action

SIGNS = {"first": "+", "second": "−"}


@dataclass(frozen=True)
class Choice:
    """`first` and `second` hold a label for each of the `factors`. `within` is one of those, or empty.

    `moves` is the mean that a click on the field sets.
    """

    factors: tuple[str, ...] = ()
    first: tuple[str, ...] = ()
    second: tuple[str, ...] = ()
    show: str = "difference"
    adjust: str = "tukey"
    within: str = ""
    moves: str = "second"


@lru_cache(maxsize=3)
def _pairs(fit: Fit, factors: tuple[str, ...]) -> MeanPairs:
    return MeanPairs(fit.estimator, factors)


def tables_of(fit: Fit) -> list[tuple[str, ...]]:
    """The factors of each fixed treatment term that has two means or more."""
    terms = (tuple(fit.layout.with_parents(fit.design.terms[name])) for name in fit.terms.fixed_treatments)
    return [factors for factors in dict.fromkeys(terms) if fit.layout.partition(factors).count > 1]


def _nearest(cells: list[Labels], wanted: Labels, keep: int = -1) -> Labels:
    """The cell most like the wanted one; the label at `keep` counts before all others."""
    return max(cells, key=lambda cell: (cell[keep] == wanted[keep], sum(map(str.__eq__, cell, wanted))))


def settled(choice: Choice, fit: Fit) -> Choice:
    """The choice, with a sensible stand-in for whatever this fit does not have."""
    tables = tables_of(fit)
    if not tables:
        raise ObsError(
            "Only fixed treatments have means to compare, and this design has none. "
            "Make a factor fixed, or see the variances under Components."
        )
    if choice.factors not in tables:
        factors = max(tables, key=lambda factors: len(factors) if len(factors) < 3 else 0)
        choice = replace(choice, factors=factors, first=(), second=())
    cells = _pairs(fit, choice.factors).cells
    first = choice.first if choice.first in cells else cells[0]
    others = [cell for cell in cells if cell != first]
    second = choice.second if choice.second in others else _nearest(others, first)
    within = choice.within if choice.within in choice.factors and len(choice.factors) > 1 else ""
    return replace(choice, first=first, second=second, within=within)


def difference(choice: Choice, fit: Fit) -> Difference:
    return _pairs(fit, choice.factors).difference(choice.first, choice.second)


def _labels(layout: Layout, factor: str) -> np.ndarray:
    return np.array([str(level) for level in layout.levels[factor]], object)


def chosen(choice: Choice, action: Action, scene: Scene, fit: Fit) -> Choice:
    """The choice after a control of `chooser` is used, or a plot is clicked."""
    choice = settled(choice, fit)
    if action.name == "means.of":
        tables = tables_of(fit)
        factors = tables[action.integer("The term", 0, len(tables) - 1)]
        return settled(replace(choice, factors=factors, first=(), second=()), fit)
    pair, cells = [choice.first, choice.second], _pairs(fit, choice.factors).cells
    if action.name == "means.plot":
        side, layout = int(choice.moves != "first"), scene.layout
        row = action.integer("The plot", 0, layout.plots - 1)
        cell = tuple(_labels(layout, factor)[layout.codes(factor)[row]] for factor in choice.factors)
        if cell not in cells:
            raise ObsError(f"No plot of {', '.join(cell)} has a response. Choose another plot.")
    else:
        side = ["means.first", "means.second"].index(action.name)
        if action.key not in choice.factors:
            return choice
        place = choice.factors.index(action.key)
        label = action.choice(dict.fromkeys(cell[place] for cell in cells))
        cell = _nearest(cells, (*pair[side][:place], label, *pair[side][place + 1 :]), place)
    # A mean less itself tells nothing, so choosing the other side's mean swaps the two.
    if cell == pair[1 - side]:
        pair[1 - side] = pair[side]
    pair[side] = cell
    return replace(choice, first=pair[0], second=pair[1])


def term_chooser(choice: Choice, fit: Fit) -> Html:
    tables = tables_of(fit)
    names = {place: " × ".join(factors) for place, factors in enumerate(tables)}
    return ui.select("means.of", "Means of", names, tables.index(choice.factors))


def _menu(choice: Choice, fit: Fit, side: str, factor: str, label: object) -> Html:
    place = choice.factors.index(factor)
    labels = dict.fromkeys(cell[place] for cell in _pairs(fit, choice.factors).cells)
    return ui.select(f"means.{side}", label, list(labels), getattr(choice, side)[place], key=factor)


def chooser(choice: Choice, fit: Fit) -> Html:
    """A menu for each factor of each of the two means."""
    sides = []
    for side, sign in SIGNS.items():
        which = tag("span", f" of the {side} mean", class_="ow-unseen")
        menus = [_menu(choice, fit, side, factor, [factor, which]) for factor in choice.factors]
        badge = tag("span", sign, class_=f"ow-sign ow-sign-{side}", aria_hidden="true")
        sides.append(tag("span", badge, menus, class_="ow-side"))
    return tag("span", sides, class_="ow-row")


def control_chooser(choice: Choice, fit: Fit) -> list[Html]:
    """The second mean serves as the control."""
    return [_menu(choice, fit, "second", f, f"Control {f}") for f in choice.factors if f != choice.within]


def _framed(scene: Scene, found: Difference) -> str:
    """The largest units whose error counts; if only the plots' does, the smallest that hold several."""
    used = {part.name for part in found.used if part.weight * abs(part.value) > 0.01 * found.se**2}
    units = sorted(scene.trial.strata, key=lambda stratum: stratum.partition.count)
    names = [s.name for s in units if s.partition.count < s.partition.plots] or [units[-1].name]
    return next((name for name in names if name in used), names[-1])


def pair_field(
    choice: Choice | None, scene: Scene, found: Difference, hint: object, action: str
) -> list[object]:
    """The field, with the plots of the two means signed."""
    layout, name = scene.layout, _framed(scene, found)
    marks: dict[int, str] = {}
    if choice:
        for side, sign in SIGNS.items():
            labels = zip(choice.factors, getattr(choice, side), strict=True)
            holds = [(_labels(layout, factor) == label)[layout.codes(factor)] for factor, label in labels]
            marks |= dict.fromkeys(np.flatnonzero(np.logical_and.reduce(holds)).tolist(), sign)
    try:
        frames = tag("span", f"Frames: {scene.words[name]}.")
        return [ui.row(hint, frames), field(scene, marks, action, name)]
    except ObsError as error:
        return [note("There is no field plan. ", str(error))]
