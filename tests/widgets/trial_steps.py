"""Actions that describe a trial in the steps of `ow.analyse`, and of the explorer's Your data tab."""

from pathlib import Path

import pandas as pd

import obswidgets as ow
from obswidgets.widgets.shared.actions import File


def split_plot(block="block", whole="variety", sub="nitrogen"):
    """From a table that has been read to the check."""
    return [
        ("data.step", "design"),
        ("data.build.column", block, "blocks"),
        ("data.build.split",),
        ("data.build.treat", whole, "plots"),
        ("data.build.split",),
        ("data.build.treat", sub, "subplots"),
        ("data.step", "check"),
    ]


FAULTS = Path(__file__).parents[1] / "data" / "faults"
# From aov(Ertrag ~ Standort*Sorte + Error(Standort:Wdh)) in R.
THREE_SITES_F = {"Standort": 12.81122, "Sorte": 2.57323, "Standort:Sorte": 1.85953}
# From aov(height ~ water*variety*month + Error(block/water/variety)) in R.
IN_TIME_F = {"water": 6.38805, "water:variety": 0.93239, "month": 493.50114, "water:month": 1.38752}


def saved_wide():
    """The split-plot in time with a column for each month. They stand in alphabetical order."""
    long = pd.read_csv(FAULTS / "split_plot_in_time.csv")
    return long.pivot(index=["block", "water", "variety"], columns="month", values="height").reset_index()


def csv(frame):
    return frame.to_csv(index=False).encode()


def as_file(content, name="trial.csv"):
    return File(name, content)


def act(page, *actions):
    for action in actions:
        page.act(*action)
        assert not page.error, action


def uploaded(content, name="trial.csv"):
    page = ow.analyse()
    act(page, ("data.upload", File(name, content)))
    return page


def f_values(page, trait, terms):
    tests = page.result[trait].tests.set_index("source")
    return {term: tests["F"][term] for term in terms}
