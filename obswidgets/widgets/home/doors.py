"""The app's pages that hold a widget, and the address of each."""

from typing import NamedTuple

# The name in an address, as in ?page=explore. An address that is only a query works under any base URL.
QUERY = "page"
HOME = "home"
LESSONS = "lessons"


class Door(NamedTuple):
    title: str
    about: str
    call: str  # The Python that makes its widget.
    keeps_work: bool = False  # Whether the widget brings its work back after a reload.
    asks_before_leaving: bool = False


DOORS = {
    "explore": Door(
        "Explore a design",
        "Which error tests which treatment? Choose a design, switch a factor between fixed and random, "
        "and click a line to see why its test changes.",
        "ow.explore()",
    ),
    "build": Door(
        "Build a design",
        "Say how the experiment was done, one step at a time, and see its field, strata and tests appear.",
        "ow.builder()",
        asks_before_leaving=True,
    ),
    "analyse": Door(
        "Analyse my trial",
        "Go from your own workbook or CSV file to the tests, tables and figures for a thesis.",
        "ow.analyse()",
        keeps_work=True,
    ),
    "plan": Door(
        "Plan a trial",
        "Find how many blocks it takes to detect the difference that matters to you.",
        "ow.planner()",
    ),
    "practise": Door(
        "Practise",
        "Take a quiz on designs and their tests, and learn from each mistake.",
        "ow.quiz()",
        asks_before_leaving=True,
    ),
    "laboratory": Door(
        "Laboratory",
        "Simulate a trial many times, and see how often a right test and a wrong one cry wolf.",
        "ow.laboratory()",
    ),
}


def address(page: str) -> str:
    return f"?{QUERY}={page}"
