"""What the lessons import: `from obswidgets import lesson`."""

from obswidgets.exercises.answers import check
from obswidgets.exercises.catching_up import catch_up
from obswidgets.exercises.papers import beside, printed
from obswidgets.exercises.showing import chart, show
from obswidgets.widgets.activities.cell_means import cell_means
from obswidgets.widgets.activities.field import field
from obswidgets.widgets.activities.lineup import lineup
from obswidgets.widgets.farm.widget import farm
from obswidgets.widgets.lesson.asking import choice, conclusion, number, predict, word
from obswidgets.widgets.lesson.design_box import design
from obswidgets.widgets.lesson.review import progress

__all__ = [
    "beside",
    "catch_up",
    "cell_means",
    "chart",
    "check",
    "choice",
    "conclusion",
    "design",
    "farm",
    "field",
    "lineup",
    "number",
    "predict",
    "printed",
    "progress",
    "show",
    "word",
]
