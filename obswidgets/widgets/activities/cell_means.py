"""Drag the means of a two-way table, and watch its effects and sums of squares."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from obswidgets._typing import Floats
from obswidgets.analysis.effects.two_way import TwoWay
from obswidgets.display.markup import Html, note, swatch, tag
from obswidgets.display.palette import colour
from obswidgets.errors import ObsError, require_choice
from obswidgets.exercises.practice.drawing import require_whole
from obswidgets.planning.arguments import real_number
from obswidgets.table import Table, format_p
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Regions

# With more levels than this, the handles would crowd.
_MOST_LEVELS = 3
_STEPS = 40
_TICKS = 5
# In pixels. The style sheet has the size of a handle too.
_WIDTH = 320
_HEIGHT = 270
_LEFT = 40
_TOP = 14
_TRAVEL = 220
_HANDLE = 18
# Handles at one level stand this far apart, so that equal means can both be reached.
_DODGE = 20


def _signed(effect: float) -> str:
    return f"{effect:+z.2f}"


def _signed_all(effects: Floats) -> list[str]:
    return [_signed(effect) for effect in effects]


class CellMeans(Widget[TwoWay]):
    """The widget that `lesson.cell_means` gives. The table's rows lie along the axis."""

    title = "table of means"

    def __init__(self, labelled: pd.DataFrame, start: TwoWay, low: float, high: float) -> None:
        self._row_factor = str(labelled.index.name or "rows")
        self._column_factor = str(labelled.columns.name or "columns")
        self._rows = [str(level) for level in labelled.index]
        self._columns = [str(level) for level in labelled.columns]
        self._start = start
        self._low = low
        self._high = high
        super().__init__(start)

    def update(self, state: TwoWay, action: Action) -> TwoWay:
        match action.name:
            case "mean":
                require_choice("cell", action.key, range(state.means.size))
                means = state.means.copy()
                means.flat[action.key] = action.number("The mean", self._low, self._high)
                return replace(state, means=means)
            case "reset":
                return self._start
        raise KeyError(action.name)

    def view(self, state: TwoWay) -> Regions:
        keys = [tag("span", swatch(colour(place), level)) for place, level in enumerate(self._columns)]
        board = tag("div", self._lines(state), self._handles(state), class_="ow-board")
        picture = tag("div", ui.row(tag("span", self._column_factor, class_="ow-label"), keys), board)
        tables = tag("div", self._means(state), self._effects(state), class_="ow-row ow-top")
        numbers = tag("div", tables, self._shares(state), class_="ow-stack ow-beside-board")
        return {
            "table": tag("div", picture, numbers, class_="ow-row ow-top"),
            "reset": ui.row(
                ui.button("reset", "Back to the start"),
                note("Drag a dot, or click it and use the arrow keys."),
            ),
        }

    def static(self, state: TwoWay) -> object:
        invitation = note("Run this cell to drag the means.")
        return [invitation, self._means(state), self._effects(state), self._tests(state)]

    def _x(self, row: int, column: int) -> float:
        room = (_WIDTH - _LEFT) / len(self._rows)
        return _LEFT + room * (row + 0.5) + _DODGE * (column - (len(self._columns) - 1) / 2)

    def _y(self, mean: float) -> float:
        return _TOP + _TRAVEL * (self._high - mean) / (self._high - self._low)

    def _lines(self, state: TwoWay) -> Html:
        marks = []
        for tick in np.linspace(self._low, self._high, _TICKS):
            y = self._y(tick)
            marks.append(tag("line", x1=_LEFT, x2=_WIDTH, y1=y, y2=y))
            marks.append(tag("text", f"{tick:g}", x=_LEFT - 6, y=y, text_anchor="end", dy="0.35em"))
        for row, level in enumerate(self._rows):
            middle = (self._x(row, 0) + self._x(row, len(self._columns) - 1)) / 2
            marks.append(tag("text", level, x=middle, y=_HEIGHT - 16, text_anchor="middle"))
        marks.append(
            tag("text", self._row_factor, x=(_LEFT + _WIDTH) / 2, y=_HEIGHT - 3, text_anchor="middle")
        )
        for column, means in enumerate(state.means.T):
            points = [f"{self._x(row, column):.1f},{self._y(mean):.1f}" for row, mean in enumerate(means)]
            marks.append(tag("polyline", points=" ".join(points), stroke=colour(column)))
        return tag("svg", marks, width=_WIDTH, height=_HEIGHT, aria_hidden="true")

    def _handles(self, state: TwoWay) -> list[Html]:
        """Each is a native slider, turned upright and unseen but for its knob."""
        handles = []
        for cell, ((row, column), mean) in enumerate(np.ndenumerate(state.means)):
            place = f"left:{self._x(row, column) - _HANDLE / 2:.1f}px;top:{_TOP + _TRAVEL + _HANDLE / 2}px"
            handle = tag(
                "input",
                type="range",
                min=self._low,
                max=self._high,
                step=(self._high - self._low) / _STEPS,
                value=float(mean),
                aria_label=f"Mean of {self._rows[row]}, {self._columns[column]}",
                style=f"{place};width:{_TRAVEL + _HANDLE}px;--ow-stratum:{colour(column)}",
                **ui.acts("mean", key=cell),
            )
            handles.append(handle)
        return handles

    def _means(self, state: TwoWay) -> Table:
        with_margin = np.column_stack([state.means, state.row_means])
        bottom = np.append(state.column_means, state.grand_mean)
        rows = []
        for level, means in zip([*self._rows, "mean"], [*with_margin, bottom], strict=True):
            rows.append([level, *(f"{mean:z.2f}" for mean in means)])
        return self._with_margins("Means", "mean", rows)

    def _effects(self, state: TwoWay) -> Table:
        rows = []
        for level, left, main in zip(self._rows, state.interaction, state.row_effects, strict=True):
            rows.append([level, *_signed_all(left), _signed(main)])
        rows.append(["main effect", *_signed_all(state.column_effects), ""])
        return self._with_margins("Interaction, and main effects", "main effect", rows)

    def _with_margins(self, title: str, margin: str, rows: Sequence[Sequence[str]]) -> Table:
        align = "l" + "r" * (len(self._columns) + 1)
        return Table([self._row_factor, *self._columns, margin], rows, align, title, rules=[len(self._rows)])

    @property
    def _sources(self) -> list[str]:
        return [self._row_factor, self._column_factor, "interaction"]

    def _tests(self, state: TwoWay) -> Table:
        rows = []
        for source, line in zip(self._sources, state.lines(), strict=True):
            rows.append([source, str(line.df), f"{line.ss:.1f}", f"{line.f_ratio:.1f}", format_p(line.p)])
        error = f"The error mean square stays at {state.error_ms:g}, on {state.error_df} df."
        return Table(["source", "df", "SS", "F", "p"], rows, "lrrrr", "Sums of squares", [error])

    def _shares(self, state: TwoWay) -> Html:
        """The tests, beside a bar for each line's share of the treatments' sum of squares."""
        sums = [round(line.ss, 1) for line in state.lines()]
        bars = []
        for source, ss in zip(self._sources, sums, strict=True):
            bars.append(tag("span", source))
            bars.append(tag("meter", value=ss, max=sum(sums) or 1, aria_label=f"Share of {source}"))
        return tag("div", self._tests(state), tag("div", bars, class_="ow-ss-bars"), class_="ow-row")


def _as_numbers(means: pd.DataFrame) -> Floats:
    if not isinstance(means, pd.DataFrame) or min(means.shape) < 2 or max(means.shape) > _MOST_LEVELS:
        raise ObsError(f"means must be a DataFrame with 2 or {_MOST_LEVELS} levels each way.")
    numbers = [real_number(mean, "A cell's mean") for mean in means.to_numpy().flat]
    return np.reshape(numbers, means.shape)


def cell_means(
    means: pd.DataFrame, replicates: int, error_ms: float, limits: tuple[float, float] = (0, 40)
) -> CellMeans:
    """An interaction plot whose means can be dragged, beside their effects and sums of squares.

    Parameters
    ----------
    means : DataFrame
        A table of 2 or 3 rows and 2 or 3 columns. The names of its index and its columns name the factors.
    replicates : int
        The number of plots in each cell of a completely randomized trial.
    error_ms : float
        The mean square among those plots.
    limits : pair of numbers, default (0, 40)
        The ends of the axis. A mean moves between them in 40 steps.

    Returns
    -------
    widget

    Examples
    --------
    >>> import pandas as pd
    >>> import obswidgets as ow
    >>> table = ow.lesson.cell_means(pd.DataFrame([[10, 20], [20, 10]]), 3, 4)
    >>> [line.ss for line in table.state.lines()]
    [0.0, 0.0, 300.0]
    """
    numbers = _as_numbers(means)
    replicates = require_whole("replicates", replicates, 2)
    if real_number(error_ms, "error_ms") <= 0:
        raise ObsError(f"error_ms is {error_ms:g}. Give a mean square above zero.")
    if np.shape(limits) != (2,):
        raise ObsError(f"limits is {limits!r}. Give the two ends of the axis, as in (0, 40).")
    low, high = (real_number(limit, "A limit") for limit in limits)
    if low >= high or numbers.min() < low or numbers.max() > high:
        raise ObsError(
            f"The means run from {numbers.min():g} to {numbers.max():g}. "
            "Give limits that hold them, with the lower one first."
        )
    return CellMeans(means, TwoWay(numbers, replicates, float(error_ms)), low, high)
