"""Designs whose units have their own names, in the widgets, the quizzes and the report."""

import io
import json

import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.display.exports import data_csv
from obswidgets.display.translate.r import r_code
from obswidgets.display.translate.sas import sas_code
from obswidgets.widgets.explorer import saving
from obswidgets.widgets.explorer.tabs.registry import TABS
from obswidgets.widgets.shared.actions import File

RECIPE = ow.designs["split-plot"]
SPLIT = RECIPE.assigned
LEVELS = dict(RECIPE.assigned_levels)
OATS = ow.load("oats")
FORMS = {name: recipe for name, recipe in ow.designs.items() if not recipe.in_assigned_form().build}


def acted(widget, *action):
    widget.act(*action)
    assert widget.error == "", action
    return widget


def rerun(code):
    names = {}
    exec(code, names)  # noqa: S102
    return names["result"]


@pytest.mark.slow
@pytest.mark.parametrize("name", FORMS)
def test_every_tab_and_view_opens_and_the_code_gives_the_same_table(name):
    design = FORMS[name].assigned
    levels = dict(FORMS[name].assigned_levels)
    explorer = ow.explore(design, levels=levels, replicates=1, tabs=[tab.name for tab in TABS])
    for tab in TABS:
        acted(explorer, "tab", tab.name)
    assert explorer.result.table["df"].tolist() == ow.skeleton(name).table["df"].tolist()
    assert rerun(explorer.code).table.equals(explorer.result.table)
    laboratory = ow.laboratory(design, levels, trials=200)
    for view in laboratory.state.views:
        acted(laboratory, "lab.view", view)
    planner = ow.planner(design, levels)
    for view in planner.state.views:
        acted(planner, "view", view)


def test_the_explorer_finds_counts_that_fit_and_keeps_them_fitting():
    explorer = ow.explore(SPLIT, levels={"variety": 4})
    assert dict(explorer.state.trial.levels) == {
        "block": 3,
        "plot": 4,
        "subplot": 3,
        "variety": 4,
        "nitrogen": 3,
    }
    acted(explorer, "levels", 5, "nitrogen")
    acted(explorer, "levels", 5, "plot")
    assert explorer.result.layout.plots == 3 * 8 * 5
    explorer.act("levels", 6, "plot")
    assert "Make it 4 or 8" in explorer.error


@pytest.mark.parametrize("data", [OATS, OATS.assign(remark="mine")], ids=["bundled", "own"])
def test_the_explorer_on_data_without_unit_columns(data):
    explorer = ow.explore(SPLIT, data, "yield", tabs=["plan", "versus"])
    old = ow.explore("split-plot", data, "yield")
    for widget in explorer, old:
        acted(widget, "pooled", False)
    assert sorted(explorer.result.table["ss"]) == pytest.approx(sorted(old.result.table["ss"]))
    acted(explorer, "pooled", True)
    assert explorer.result.design == SPLIT
    assert "One error, in blocks: block" in acted(explorer, "tab", "versus").html
    acted(explorer, "lose", 3)

    file = saving.save(explorer.state)
    assert json.loads(file)["version"] == 2
    reopened = acted(ow.explore(), "load", File("explorer.json", file))
    assert reopened.result.design == SPLIT
    pd.testing.assert_frame_equal(reopened.result.table, explorer.result.table)

    acted(explorer, "data", "simulated")
    assert dict(explorer.state.trial.levels) == LEVELS


def test_new_formulas_keep_the_assignments_that_still_hold():
    explorer = ow.explore(SPLIT, "none")
    acted(explorer, "formulas", {"treatments": "variety*nitrogen", "units": "block/plot"})
    assert explorer.result.design.assign == {"variety": "plot"}


def test_a_file_without_assignments_keeps_its_version_and_what_was_observed():
    design = ow.Design("site*diet*week", "site:diet:animal", repeated="week", observed=["site"])
    file = saving.save(ow.explore(design, "none").state)
    assert json.loads(file)["version"] == 1
    assert acted(ow.explore(), "load", File("explorer.json", file)).result.design == design


@pytest.mark.slow
def test_the_planner_offers_the_usual_rivals_and_resizes_the_units():
    planner = ow.planner(SPLIT, LEVELS, views=["compare", "power"])
    assert "variety and nitrogen change places" in planner.html and "within blocks only" in planner.html
    acted(planner, "rival", "variety and nitrogen change places")
    acted(planner, "levels", 4, "variety")
    assert planner.state.choice.recipe.levels["plot"] == 4
    acted(planner, "view", "power")
    assert "plots per block" in acted(planner, "vary", "plot").html


def test_the_report_names_the_units_and_its_scripts_data_have_their_columns():
    fit = ow.anova(OATS, "yield", SPLIT)
    assert "6 blocks, 18 plots and 72 subplots" in ow.report(fit).methods
    sent = pd.read_csv(io.BytesIO(data_csv(fit)))
    assert sent.groupby(["block", "plot"])["variety"].nunique().tolist() == [1] * 18
    assert sent.groupby(["block", "plot", "subplot"]).ngroups == 72
    assert "Error(block + block:plot)" in r_code(fit) and "block*plot" in sas_code(fit)


def test_a_unit_is_counted_per_its_nearest_parent():
    html = ow.explore(ow.designs["split-plot-over-sites"].assigned, "none").html
    assert all(words in html for words in ("per site", "per block", "per plot", "on subplot", "observed"))


@pytest.mark.parametrize("first_units", ["block/plot/subplot", "block/variety"])
def test_versus_finds_the_units_of_an_assigned_strip_plot(first_units):
    assign = {}
    if "subplot" in first_units:
        assign = {"variety": "plot", "nitrogen": "subplot"}
    split = ow.Design("variety*nitrogen", first_units, assign=assign)
    strips = ow.Design(
        "variety*nitrogen", "block/(column*row)", assign={"variety": "column", "nitrogen": "row"}
    )
    explorer = ow.explore(split, ow.load("oats"), "yield", versus=strips)
    # Nitrogen's mean square over that of block:nitrogen is 6673.5 / 119.21.
    assert "55.98" in explorer.html
    explorer.act("versus.units", "block")
    assert not explorer.error
    explorer.act("versus.units", strips.units)
    assert "55.98" in explorer.html
