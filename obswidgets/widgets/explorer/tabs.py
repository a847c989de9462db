"""The tabs under the explorer's table, in order."""

from typing import Any

from obswidgets.widgets.explorer.code import CodeTab
from obswidgets.widgets.explorer.components import ComponentsTab
from obswidgets.widgets.explorer.direct.tab import DIRECT_TABS
from obswidgets.widgets.explorer.lost import LostTab
from obswidgets.widgets.explorer.means import MeansTab
from obswidgets.widgets.explorer.own.tab import DataTab
from obswidgets.widgets.explorer.plan import PlanTab
from obswidgets.widgets.explorer.report import ReportTab
from obswidgets.widgets.explorer.simulate import SimulateTab
from obswidgets.widgets.explorer.tab import Tab
from obswidgets.widgets.explorer.versus import VersusTab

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
