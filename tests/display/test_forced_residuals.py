"""Residuals of leverage 1 are counted and not drawn."""

import numpy as np
import pandas as pd
import pytest

import obswidgets as ow


def augmented():
    """Simulated: 3 checks in each of 4 blocks, and 20 entries with one plot each."""
    rows = []
    for block in range(4):
        entries = ["c1", "c2", "c3", *(f"new{block}{k}" for k in range(5))]
        rows += [(block, entry) for entry in entries]
    data = pd.DataFrame(rows, columns=["block", "entry"])
    return data.assign(y=np.random.default_rng(1).normal(size=32) + 2 * data["block"])


def drawn(chart):
    return {panel.title.text: panel.layer[1].data for panel in chart.concat}


@pytest.mark.parametrize("method", ["anova", "reml", "direct"])
@pytest.mark.parametrize("draw", [ow.charts.residuals, ow.charts.normal])
def test_unreplicated_entries_are_counted_and_not_drawn(method, draw):
    fit = ow.anova(augmented(), "y", ow.Design("entry", units="block")).refit(method=method)
    chart = draw(fit)
    points = drawn(chart)["Within"]
    assert len(points) == 12
    assert not points["unit"].str.contains("new").any()
    assert "20 in Within" in chart.title.subtitle[0]
    assert list(fit.residuals) == ["stratum", "unit", "fitted", "residual"]
    assert (fit.residuals["stratum"] == "Within").sum() == 32


def test_a_whole_plot_with_a_variety_to_itself_is_left_out_of_its_stratum():
    oats = ow.load("oats")
    lone = oats["variety"] == oats["variety"].iloc[0]
    data = oats[~lone | (oats["block"] == oats["block"].iloc[0])]
    chart = ow.charts.residuals(ow.anova(data, "yield", ow.Design("variety*nitrogen", units="block/variety")))
    assert {name: len(rows) for name, rows in drawn(chart).items()} == {
        "block": 6,
        "block:variety": 12,
        "Within": 48,
    }
    assert "1 in block:variety and 4 in Within" in chart.description


def test_a_residual_that_is_zero_by_chance_is_drawn():
    data = pd.DataFrame({"group": list("aaabbbc"), "y": [1.0, 2, 3, 4, 6, 11, 5]})
    chart = ow.charts.residuals(ow.anova(data, "y", ow.Design("group")))
    assert sorted(drawn(chart)["Within"]["residual"].round(9)) == [-3, -1, -1, 0, 1, 4]


def test_the_report_counts_them(tmp_path):
    ow.report(ow.anova(augmented(), "y", ow.Design("entry", units="block")), tmp_path / "report.html")
    assert "forces to zero are left out: 20 in plots" in (tmp_path / "report.html").read_text("utf-8")
