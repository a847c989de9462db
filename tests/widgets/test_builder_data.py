"""The builder on a table of data. The F ratios are those of R's aov, and both files are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oracle import line

import obswidgets as ow

FAULTS = Path(__file__).parents[1] / "data" / "faults"


def described(data, *actions):
    builder = ow.builder(data=data)
    for action in actions:
        builder.act(*action)
        assert not builder.error, action
    return builder


def answer(builder, opening):
    offers = [offer.label for problem in builder.state.outcome.problems for offer in problem.offers]
    builder.act("offer", next(label for label in offers if label.startswith(opening)))
    assert not builder.error


def f_test(data, response, builder, source):
    row = line(ow.anova(data, response, builder.design).table, source)
    return round(row["F"], 2), row["df1"], row["df2"]


@pytest.mark.parametrize("headers", [("Standort", "Wdh", "Sorte"), ("plot", "site", "block")])
def test_block_labels_that_restart_are_asked_about_whatever_the_headers(headers):
    site, block, variety = headers
    data = ow.read_table(FAULTS / "three_sites.csv").set_axis([*headers, "y"], axis=1)
    builder = described(data, ("column", block, "blocks"), ("split",), ("treat", variety))
    assert not builder.state.ready
    builder.act("go", "explorer")
    assert "Answer the question" in builder.error
    answer(builder, "Sites or years")
    assert builder.state.ready
    assert f_test(data, "y", builder, site) == (12.81, 2, 9)
    assert [unit.count for unit in builder.state.experiment.units] == [3, 4, 6]


def test_sites_that_are_taken_for_a_treatment_are_asked_about_too():
    data = ow.read_table(FAULTS / "three_sites.csv")
    builder = described(
        data, ("column", "Wdh", "blocks"), ("split",), ("treat", "Sorte"), ("treat", "Standort")
    )
    assert not builder.state.ready
    answer(builder, "No, each Standort")
    assert f_test(data, "Ertrag", builder, "Standort") == (12.81, 2, 9)


def test_a_split_plot_in_time():
    data = ow.read_table(FAULTS / "split_plot_in_time.csv")
    builder = described(data, ("column", "block", "blocks"))
    for opening in "A treatment on parts", "A treatment on parts", "Times":
        answer(builder, opening)
    assert builder.state.ready
    assert f_test(data, "height", builder, "water") == (6.39, 2, 6)
    assert builder.design.repeated == "month"
    months = ow.anova(data, "height", builder.design).means("month")["month"].tolist()
    assert months == list(dict.fromkeys(data["month"].tolist()))
    builder.act("go", "explorer")
    assert round(line(builder.state.guest.state.trial.result.table, "water")["F"], 2) == 6.39


def test_a_description_that_the_data_contradict_is_refused_with_the_rows():
    builder = described("oats", ("column", "block", "blocks"), ("treat", "nitrogen", "blocks"))
    with pytest.raises(ow.ObsError, match=r"nitrogen.* (rows|lines) \d"):
        _ = builder.design
    assert "ow-lines" not in builder.html


def test_lost_plots_are_not_taken_for_a_lack_of_replication():
    builder = ow.builder("split-plot", data=ow.load("oats").drop(index=[3, 40]))
    assert builder.state.outcome.problems == []
    assert "uses REML for the rest" in builder.html


def test_a_column_may_be_smaller_units():
    builder = described("pastes", ("column", "batch", "blocks"))
    answer(builder, "Smaller units")
    assert builder.design.units == "batch/cask"


def test_no_column_is_chosen_for_its_name():
    builder = ow.builder(data="oats")
    assert builder.state.outcome.obstacle.kind == "no-column"
    builder.act("count", 3, "blocks")
    assert "come from the data" in builder.error


def test_animals_that_are_numbered_within_each_diet():
    index = pd.MultiIndex.from_product([["a", "b", "c"], range(4), range(3)], names=["diet", "cow", "week"])
    data = index.to_frame(index=False).assign(y=np.random.default_rng(1).normal(size=36))
    builder = described(
        data, ("column", "cow", "blocks"), ("treat", "diet"), ("measure-again",), ("column", "week", "times")
    )
    assert builder.state.outcome.obstacle.kind == "data-disagree"
    answer(builder, "The labels in cow start again")
    assert builder.state.ready
    assert f_test(data, "y", builder, "diet")[1:] == (2, 9)
    assert builder.state.experiment.unit("blocks").count == 12
    stated = ow.builder(ow.Design("diet*week", "diet:cow", repeated="week"), data=data)
    assert f_test(data, "y", stated, "diet") == f_test(data, "y", builder, "diet")


def test_a_named_design_opens_on_its_data():
    builder = ow.builder("split-plot", data="oats")
    assert builder.state.ready
    assert f_test(ow.load("oats"), "yield", builder, "variety") == (1.49, 2, 10)
