"""The tabs under the explorer's table, in order."""

from typing import Any

from obswidgets.widgets.explorer.state import State
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.tabs.code import CodeTab
from obswidgets.widgets.explorer.tabs.components import ComponentsTab
from obswidgets.widgets.explorer.tabs.direct.tab import DIRECT_TABS
from obswidgets.widgets.explorer.tabs.means.lost import LostTab
from obswidgets.widgets.explorer.tabs.means.tab import MeansTab
from obswidgets.widgets.explorer.tabs.plan import PlanTab
from obswidgets.widgets.explorer.tabs.report import ReportTab
from obswidgets.widgets.explorer.tabs.simulate import SimulateTab
from obswidgets.widgets.explorer.tabs.versus import VersusTab
from obswidgets.widgets.explorer.tabs.your_data import DataTab

TABS: list[Tab[Any]] = [
    PlanTab(),
    ComponentsTab(),
    MeansTab(),
    LostTab(),
    *DIRECT_TABS,
    SimulateTab(),
    VersusTab(),
    CodeTab(),
    ReportTab(),
    DataTab(),
]


def open_tab(state: State) -> Tab[Any]:
    for tab in TABS:
        if tab.name == state.tab:
            return tab
    raise LookupError("No tab is open.")
