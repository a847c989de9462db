"""`ow.builder`: the builder as a widget of its own."""

from collections.abc import Mapping

import pandas as pd

from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.spec import Design
from obswidgets.intake.experiment.script import python_code
from obswidgets.widgets.builder.component import BuilderPart
from obswidgets.widgets.builder.state import BuilderState, start
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Regions

_PART = BuilderPart(prefix="builder.")


class Builder(Widget[BuilderState]):
    """From how an experiment was done to its strata and tests. `ow.builder` makes one.

    Examples
    --------
    >>> import obswidgets as ow
    >>> builder = ow.builder("split-plot")
    >>> builder.act("move", "whole plots", "nitrogen")
    >>> builder.design.assign
    {'variety': 'plot', 'nitrogen': 'plot'}
    """

    title = "builder"

    @property
    def design(self) -> Design:
        """The design so far, with each treatment assigned to its unit.

        Raises
        ------
        ObsError
            While the counts do not fit, or the data contradict the description.

        Examples
        --------
        >>> import obswidgets as ow
        >>> ow.builder("strip-plot").design.units
        'block/(row*column)'
        """
        return self.state.design

    @property
    def levels(self) -> dict[str, int] | pd.DataFrame:
        """What goes with `.design` wherever levels are asked for.

        Returns
        -------
        dict or DataFrame
            Each factor's count. For an incomplete design or for data, which counts do not describe, it is a
            table with a row for each plot.

        Examples
        --------
        >>> import obswidgets as ow
        >>> ow.builder("randomized-blocks").levels
        {'block': 4, 'plot': 5, 'treatment': 5}
        """
        return self.state.levels

    @property
    def code(self) -> str:
        """Python that makes the design, and gives its skeleton.

        Examples
        --------
        >>> import obswidgets as ow
        >>> ow.builder("latin-square").code.splitlines()[-1]
        'ow.skeleton(design, levels)'
        """
        return python_code(self.state.outcome)

    def update(self, state: BuilderState, action: Action) -> BuilderState:
        return _PART.update(state, action)

    def view(self, state: BuilderState) -> Regions:
        return _PART.regions(state)

    def static(self, state: BuilderState) -> object:
        return _PART.static(state)

    def file(self, state: BuilderState, action: Action) -> File:
        return _PART.file(state, action)


def builder(
    design: Design | Recipe | str | None = None,
    levels: Mapping[str, int] | None = None,
    data: pd.DataFrame | str | None = None,
) -> Builder:
    """A widget in which you say how an experiment was done, and see its field, strata and tests appear.

    Parameters
    ----------
    design : Design, Recipe or str, optional
        A design to start from, or its name in `ow.designs`. Without one, you start with the largest units.
    levels : mapping, optional
        The counts of that design. A named design has its own.
    data : DataFrame or str, optional
        A table to describe, or the name of a bundled data set. Units are then tied to its columns, the counts
        come from it, and a description that it contradicts is refused.

    Returns
    -------
    Builder
        The widget, which shows when it is the last line of a cell. It has `.design`, `.levels` and `.code`.

    Examples
    --------
    >>> import obswidgets as ow
    >>> builder = ow.builder("split-plot")
    >>> builder.act("repeat", "sites")
    >>> builder.design.units
    'site:block/plot/subplot'
    >>> ow.skeleton(builder.design, builder.levels).table["df"].sum().item()
    215
    """
    return Builder(start(design, levels, data))
