"""One control changes one thing, and says so."""

import html
import json
import re

import pytest
from widgets.reading_html import region, text_of

import obswidgets as ow
from obswidgets.data.bundled import DATASETS

# An argument, a method or a function of ours.
PYTHON = re.compile(r"\b[a-z_]{2,}=\S*|\bow\.\w+| \.[a-z_]{3,}|In Python")


def do(explorer, *action):
    explorer.act(*action)
    assert explorer.error == ""


def formulas(units):
    return "formulas", {"treatments": "variety*nitrogen", "units": units}


def menu(explorer, name):
    """A menu's entries, and the one that is chosen."""
    options = re.search(f'<select data-act="{name}".*?</select>', explorer.html)[0]
    entries = [json.loads(html.unescape(value)) for value in re.findall('value="(.*?)"', options)]
    return entries, json.loads(html.unescape(re.search('value="([^"]*)" selected', options)[1]))


def test_a_typo_does_not_swap_the_data():
    explorer = ow.explore()
    do(explorer, *formulas("block/varety"))
    assert "Did you mean 'variety'?" in region(explorer, "question")
    assert explorer.result.response == "yield"
    do(explorer, "answer", False)
    assert region(explorer, "question") == ""
    assert explorer.result.design.units == "block/variety"


def test_real_data_that_were_put_aside_come_back_when_the_formulas_fit():
    explorer = ow.explore()
    table = region(explorer, "table")
    do(explorer, *formulas("block/varety"))
    do(explorer, "answer", True)
    assert "Simulated data" in region(explorer, "story")
    do(explorer, *formulas("block/variety"))
    assert region(explorer, "table") == table


def test_a_design_does_not_swap_the_users_data_unasked():
    explorer = ow.explore("split-plot", ow.load("oats").iloc[::-1], "yield")
    do(explorer, "design", "latin-square")
    assert explorer.result.layout.plots == 72
    assert menu(explorer, "design")[1] == "latin-square"
    do(explorer, "answer", True)
    assert explorer.result.design == ow.designs["latin-square"].design


@pytest.mark.parametrize("units", ["block/(", "variety", "yield"])
def test_a_refusal_says_which_formulas_the_table_is_for(units):
    explorer = ow.explore()
    explorer.act(*formulas(units))
    assert explorer.error.startswith("Not applied: the table is still for treatments variety*nitrogen and")


@pytest.mark.parametrize("name", DATASETS)
def test_taking_the_numbers_away_leaves_the_layout(name):
    explorer = ow.explore(data=name, parts=["ems"], tabs=[])
    df = explorer.result.table["df"].tolist()
    for numbers in "none", "simulated":
        do(explorer, "data", numbers)
        assert explorer.result.table["df"].tolist() == df
        assert menu(explorer, "data")[1] == numbers


def test_other_sizes_says_that_the_layout_changes():
    explorer = ow.explore(data="potato_split_plot")
    do(explorer, "resize")
    assert "with 36 plots. That of the data had 108" in region(explorer, "change")
    assert 'data-act="levels"' in explorer.html


@pytest.mark.parametrize("action", [("data", "beans"), ("data", "barley"), ("design", "split-split-plot")])
def test_the_options_outlast_the_trial(action):
    explorer = ow.explore(restricted=True, pooled=False, quasi="difference", bounded=True, parts=["tests"])
    do(explorer, *action)
    assert explorer.result.design.restricted
    assert not explorer.state.trial.is_pooled
    assert explorer.result.options.given("quasi", "bounded") == {"quasi": "difference", "bounded": True}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["data", "design"])
def test_every_entry_of_a_menu_stays_chosen_so_that_arrow_keys_pass_it(name):
    explorer = ow.explore()
    entries, _ = menu(explorer, name)
    if name == "design":
        # The way out to the builder stands last, where it bars no other entry.
        assert entries.pop() == "builder"
    for entry in entries:
        do(explorer, name, entry)
        assert menu(explorer, name)[1] == entry


def test_a_trend_shows_its_weights_and_its_scale():
    explorer = ow.explore(tab="direct-contrasts")
    do(explorer, "direct.type", {"text": "nitrogen(linear)"})
    shown = region(explorer, "direct-contrasts")
    # (-3, -1, 1, 3) / √20, and for doses 0.2 apart the root of their sum of squares is √0.2.
    assert "weights −0.671, −0.224, 0.224 and 0.671" in shown
    assert "Divide the estimate by 0.4472" in shown
    assert "32.94" in shown  # The slope is 73.67 for each cwt.


@pytest.mark.slow
@pytest.mark.parametrize("name", DATASETS)
def test_nothing_outside_the_code_speaks_python(name):
    explorer = ow.explore(data=name)
    views = [
        *[("tab", tab) for tab in ("components", "lost", "versus", "direct")],
        *[("direct.pane", pane) for pane in ("iteration", "recovery", "contrasts", "tables")],
        ("tab", "means"),
        *[("means.show", pane) for pane in ("table", "difference")],
    ]
    factor = explorer.result.design.factors[-1]
    found = set()
    for change in ("symbols", False), ("lose", 0), ("random", True, factor):
        for action in change, *views:
            explorer.act(*action)
            found.update(PYTHON.findall(text_of(explorer.html.replace("><", "> <")) + explorer.error))
    assert found == set()
