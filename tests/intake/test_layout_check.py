"""The layout check names what is wrong."""

import numpy as np

import obswidgets as ow
from obswidgets.intake.layout_check import inspect, relations


def trial(name):
    layout = ow.designs[name].layout()
    return layout.assign(y=np.random.default_rng(1).normal(size=len(layout)))


def test_the_check_names_missing_and_doubled_plots():
    oats, design = ow.load("oats"), ow.designs["split-plot"].design
    assert inspect(oats, "yield", design).faults == []
    oats.loc[1, "nitrogen"] = oats.loc[0, "nitrogen"]
    oats["yield"] = oats["yield"].mask(oats.index == 71)
    blank, absent, doubled = inspect(oats, "yield", design).faults
    assert "row 71" in blank and "block VI" in blank
    assert "Missing from the data: 1 plot" in absent and "0.2cwt" in absent
    assert "Doubled" in doubled and "rows 0 and 1" in doubled


def test_a_block_counted_as_a_treatment_leaves_no_test():
    oats = ow.load("oats").rename(columns={"block": "Wdh"})
    assert "No test of Wdh" in inspect(oats, "yield", ow.Design("Wdh*variety*nitrogen")).faults[0]


def test_the_check_tells_nested_from_crossed():
    def said(data, design):
        return " ".join(relations(inspect(data, "y", design).terms.layout))

    data = trial("split-plot-without-blocks")
    through = data.assign(plot=data["variety"] * 10 + data["plot"])
    assert "plot is nested in variety" in said(through, ow.Design("variety*nitrogen", "plot"))
    assert "are crossed" in said(data, ow.Design("variety*nitrogen", "plot"))
    name = "balanced-incomplete-blocks"
    assert "partly crossed: 36 of 108" in said(trial(name), ow.designs[name].design)
