"""The farm: plan a trial on a budget, harvest it, report, and only then see the truth."""

import pandas as pd

from obswidgets.display.exports import frame_csv
from obswidgets.display.markup import tag
from obswidgets.planning.arguments import whole_seed
from obswidgets.widgets.farm import views
from obswidgets.widgets.farm.state import FarmState, updated
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Regions


class Farm(Widget[FarmState]):
    title = "simulated farm"

    def update(self, state: FarmState, action: Action) -> FarmState:
        return updated(state, action)

    def view(self, state: FarmState) -> Regions:
        if state.claims is not None:
            page = views.truth_page(state, state.claims)
        elif state.harvest is not None:
            page = views.harvest_page(state)
        else:
            page = views.plan_page(state)
        return {"farm": tag("div", page, class_="ow-farm")}

    def static(self, state: FarmState) -> object:
        return tag(
            "p",
            "On this simulated farm you plan a trial within a budget, harvest it and hand in a report. "
            "Then it shows the truth.",
        )

    def file(self, state: FarmState, action: Action) -> File:
        return File("harvest.csv", frame_csv(state.require_harvest()))

    @property
    def harvest(self) -> pd.DataFrame:
        """A copy of the harvest, with a row for each plot. A lost plot's yield is NaN.

        Examples
        --------
        >>> import obswidgets as ow
        >>> farm = ow.lesson.farm(seed=1)
        >>> farm.act("sow")
        >>> list(farm.harvest.columns)
        ['block', 'plot', 'water', 'variety', 'yield']
        """
        return self.state.require_harvest().copy()


def farm(seed: int | None = None) -> Farm:
    """A simulated farm, on which a student plans a trial, harvests it, reports, and then sees the truth.

    Parameters
    ----------
    seed : int, optional
        It fixes the true effects, the ground and the lost plots. By default the student types one.

    Returns
    -------
    widget
        Its `.harvest` is the table of plots, once the trial has been sown.

    Examples
    --------
    >>> import obswidgets as ow
    >>> "This costs 3,900 of your 6,000" in ow.lesson.farm().html
    True
    """
    if seed is not None:
        seed = whole_seed(seed)
    return Farm(FarmState(seed))
