"""The two means that the Means and Lost plots tabs compare, and how a control or a click changes them."""

from dataclasses import dataclass, replace
from functools import lru_cache

from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.difference import Difference, Labels, MeanPairs
from obswidgets.design.layout.layout import Layout
from obswidgets.errors import ObsError
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.shared.actions import Action

# The two sides of a difference.
SIGNS = {"first": "+", "second": "−"}
_SIDE_OF_MENU = {"means.first": "first", "means.second": "second"}


@dataclass(frozen=True)
class Choice:
    """The state of the Means tab."""

    factors: tuple[str, ...] = ()
    # The two cells, each as a label for each of the `factors`.
    first: tuple[str, ...] = ()
    second: tuple[str, ...] = ()
    show: str = "difference"
    adjust: str = "tukey"
    # One of the `factors`, within whose levels the means are compared, or "".
    within: str = ""
    # The side that a click on the field sets.
    moves: str = "second"

    def cell(self, side: str) -> Labels:
        if side == "first":
            return self.first
        return self.second

    def with_cell(self, side: str, cell: Labels) -> "Choice":
        """A mean less itself tells nothing, so choosing the other side's mean swaps the two."""
        if cell == self.cell(side):
            return self
        if cell in (self.first, self.second):
            return replace(self, first=self.second, second=self.first)
        if side == "first":
            return replace(self, first=cell)
        return replace(self, second=cell)


@lru_cache(maxsize=3)
def _mean_pairs(fit: Fit, factors: tuple[str, ...]) -> MeanPairs:
    return MeanPairs(fit.estimator, factors)


def difference(choice: Choice, fit: Fit) -> Difference:
    return _mean_pairs(fit, choice.factors).difference(choice.first, choice.second)


def labels_of(choice: Choice, fit: Fit, factor: str) -> list[str]:
    """The levels of one factor that have means."""
    place = choice.factors.index(factor)
    cells = _mean_pairs(fit, choice.factors).cells
    return list(dict.fromkeys(cell[place] for cell in cells))


def tables_of(fit: Fit) -> list[tuple[str, ...]]:
    """The factors of each fixed treatment term that has two means or more."""
    tables = []
    for term in fit.terms.fixed_treatments:
        factors = tuple(fit.layout.with_parents(fit.design.terms[term]))
        if factors not in tables and fit.layout.partition(factors).count > 1:
            tables.append(factors)
    return tables


def _first_table(tables: list[tuple[str, ...]]) -> tuple[str, ...]:
    """A two-way table has the most to teach and can still be read. A one-way table is the next best."""
    for ways in (2, 1):
        for factors in tables:
            if len(factors) == ways:
                return factors
    return tables[0]


def _nearest(cells: list[Labels], wanted: Labels, keep: int = -1) -> Labels:
    """The cell most like the wanted one; the label at `keep` counts before all others."""

    def likeness(cell: Labels) -> tuple[bool, int]:
        shared = sum(label == other for label, other in zip(cell, wanted, strict=True))
        return cell[keep] == wanted[keep], shared

    return max(cells, key=likeness)


def settled(choice: Choice, fit: Fit) -> Choice:
    """The choice, with a sensible stand-in for whatever this fit does not have."""
    tables = tables_of(fit)
    if not tables:
        raise ObsError(
            "Only fixed treatments have means to compare, and this design has none. "
            "Make a factor fixed, or see the variances under Components."
        )
    if choice.factors not in tables:
        choice = replace(choice, factors=_first_table(tables), first=(), second=())
    cells = _mean_pairs(fit, choice.factors).cells
    if choice.first not in cells:
        choice = replace(choice, first=cells[0])
    others = [cell for cell in cells if cell != choice.first]
    if choice.second not in others:
        choice = replace(choice, second=_nearest(others, choice.first))
    if choice.within not in choice.factors or len(choice.factors) == 1:
        choice = replace(choice, within="")
    return choice


def _cell_of_plot(layout: Layout, factors: tuple[str, ...], plot: int) -> Labels:
    labels = []
    for factor in factors:
        level = layout.codes(factor)[plot]
        labels.append(str(layout.levels[factor][level]))
    return tuple(labels)


def _after_click(choice: Choice, action: Action, layout: Layout, fit: Fit) -> Choice:
    plot = action.integer("The plot", 0, layout.plots - 1)
    cell = _cell_of_plot(layout, choice.factors, plot)
    if cell not in _mean_pairs(fit, choice.factors).cells:
        raise ObsError(f"No plot of {', '.join(cell)} has a response. Choose another plot.")
    return choice.with_cell(choice.moves, cell)


def _after_menu(choice: Choice, action: Action, fit: Fit) -> Choice:
    side = _SIDE_OF_MENU[action.name]
    factor = action.key
    if factor not in choice.factors:
        return choice
    place = choice.factors.index(factor)
    wanted = list(choice.cell(side))
    wanted[place] = action.choice(labels_of(choice, fit, factor))
    # The new label may not occur with the others, as when one factor is nested in another.
    cell = _nearest(_mean_pairs(fit, choice.factors).cells, tuple(wanted), keep=place)
    return choice.with_cell(side, cell)


def chosen(choice: Choice, action: Action, scene: Scene, fit: Fit) -> Choice:
    """The choice after one of its menus is used, or a plot is clicked."""
    choice = settled(choice, fit)
    if action.name == "means.of":
        tables = tables_of(fit)
        factors = tables[action.integer("The term", 0, len(tables) - 1)]
        return settled(replace(choice, factors=factors, first=(), second=()), fit)
    if action.name == "means.plot":
        return _after_click(choice, action, scene.layout, fit)
    return _after_menu(choice, action, fit)
