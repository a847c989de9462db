"""Strata, expected mean squares and F tests for experiments with orthogonal block structure."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from obswidgets.analysis.anova import anova, direct_anova
from obswidgets.analysis.fits.model_comparison import compare_models
from obswidgets.data.bundled import load
from obswidgets.data.read import read_table
from obswidgets.design.catalogue.lookup import designs
from obswidgets.design.skeleton.skeleton import skeleton
from obswidgets.design.spec import Design
from obswidgets.errors import ObsError
from obswidgets.planning.power.power import power
from obswidgets.planning.simulation.simulate import simulate

if TYPE_CHECKING:
    from obswidgets.display.charts import charts
    from obswidgets.display.field.book import randomize
    from obswidgets.display.report.document import report
    from obswidgets.widgets.builder.widget import builder
    from obswidgets.widgets.explorer.start import explore
    from obswidgets.widgets.laboratory.widget import laboratory
    from obswidgets.widgets.lesson import kit as lesson
    from obswidgets.widgets.planner.widget import planner
    from obswidgets.widgets.quiz.widget import quiz
    from obswidgets.widgets.trial.widget import analyse

__version__ = "0.1.0"

# Loaded on first use, so that importing the package loads neither ipywidgets nor Altair.
_LAZY: dict[str, str] = {
    "analyse": "widgets.trial.widget:analyse",
    "builder": "widgets.builder.widget:builder",
    "charts": "display.charts.charts",
    "explore": "widgets.explorer.start:explore",
    "laboratory": "widgets.laboratory.widget:laboratory",
    "lesson": "widgets.lesson.kit",
    "planner": "widgets.planner.widget:planner",
    "quiz": "widgets.quiz.widget:quiz",
    "randomize": "display.field.book:randomize",
    "report": "display.report.document:report",
}

__all__ = [
    "Design",
    "ObsError",
    "analyse",
    "anova",
    "builder",
    "charts",
    "compare_models",
    "designs",
    "direct_anova",
    "explore",
    "laboratory",
    "lesson",
    "load",
    "planner",
    "power",
    "quiz",
    "randomize",
    "read_table",
    "report",
    "simulate",
    "skeleton",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'obswidgets' has no attribute {name!r}")
    module, _, attribute = _LAZY[name].partition(":")
    loaded = import_module(f"obswidgets.{module}")
    return getattr(loaded, attribute) if attribute else loaded


def __dir__() -> list[str]:
    return sorted(__all__)
