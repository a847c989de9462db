"""What the lessons import: `from obswidgets import lesson`."""

from obswidgets.exercises.answers import check
from obswidgets.exercises.papers import beside, printed
from obswidgets.exercises.showing import chart, show

__all__ = ["beside", "chart", "check", "printed", "show"]
