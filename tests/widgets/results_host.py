"""The smallest widget that holds the results, and a simulated trial with known effects to put in it."""

import numpy as np

import obswidgets as ow
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.trial.results.choices import ResultChoices
from obswidgets.widgets.trial.results.component import ResultsPart
from obswidgets.widgets.trial.results.study import Study

PART = ResultsPart()
SPLIT_PLOT = ow.Design("variety*nitrogen", units="block/variety")


class Host(Widget):
    def __init__(self, study, step="results"):
        self.study = study
        self.step = step
        super().__init__(ResultChoices())

    def update(self, state, action):
        return PART.update(self.study, state, action)

    def view(self, state):
        return PART.regions(self.study, state, self.step)

    def static(self, state):
        return PART.static(self.study, state)

    def file(self, state, action):
        return PART.file(self.study, state, action)

    def choose(self, name, value=None, key=None):
        self.act(PART.prefix + name, value, key)
        assert not self.error, self.error

    def download(self, name, value=None, key=None):
        return self.file(self.state, Action(PART.prefix + name, value, key))


def oats_with_traits():
    """Oats, with a simulated height that responds to nitrogen in Victory alone, and skewed weeds."""
    data = ow.load("oats")
    data.attrs = {}
    random = np.random.default_rng(4)
    dose = data["nitrogen"].astype("category").cat.codes.to_numpy()
    data["height"] = 90 + 8 * dose * (data["variety"] == "Victory") + random.normal(0, 3, len(data))
    data["weeds"] = np.exp(2 + 0.6 * dose + random.normal(0, 0.5, len(data)))
    data.loc[5, "weeds"] = np.nan
    return data


def oats_study(**more):
    return Study(oats_with_traits(), SPLIT_PLOT, ("yield", "height", "weeds"), file_name="oats.xlsx", **more)
