import random
import re

import pandas as pd
import pytest
from widgets.reading_html import cells, region, text_of

import obswidgets as ow
from benchmarks.student import Controls
from obswidgets.data.bundled import DATASETS
from obswidgets.widgets.explorer.tabs.plan import PlanTab

OWN_TABS = ["plan", "components", "versus", "code"]
# The oats' two errors pooled by hand. On 2 df, the tail of F has a closed form.
POOLED_P = f"{(1 + 2 * 893.18 / (6013.3 + 7968.75)) ** -27.5:.4f}"[1:]


def do(explorer, *action):
    explorer.act(*action)
    assert explorer.error == ""


def assert_code_reproduces(explorer, **names):
    exec(explorer.code, names)
    assert type(names["result"]) is type(explorer.result)
    pd.testing.assert_frame_equal(names["result"].table, explorer.result.table)


def test_it_opens_on_yates_oats():
    page = ow.explore().html
    assert cells(page, "variety") == [
        "variety",
        "2",
        "1786",
        "σ²",
        "+ 4σ²_BV",
        "+ 24φ_V",
        "893.2",
        "1.49",
        ".2724",
        "whole plots",
    ]
    assert "F = 893.2 / 601.3 = 1.49 on 2 and 10 df" in text_of(page)


def test_random_nitrogen_makes_a_quasi_f_and_says_so():
    explorer = ow.explore()
    do(explorer, "design", "strip-split-plot")
    assert cells(explorer.html, "water")[-3:] == ["26.04", ".0119", "horizontal strips"]
    do(explorer, "random", True, "nitrogen")
    assert "nitrogen is random, so σ²_WTN and σ²_WN enter the line of water" in region(explorer, "change")
    assert "F = (10.990 + 1.492) / (0.422 + 2.376) = 4.46 on 3.86 and 7.83 df" in region(explorer, "why")
    assert cells(explorer.html, "water")[-1] == "≈ (W+error)/(BW+WN)"
    assert "BW is error (horizontal strips)" in region(explorer, "notes")
    assert (
        explorer.result.table.set_index("source").loc["water", "denominator"]
        == "block:water + water:nitrogen"
    )


@pytest.mark.parametrize("quasi", ["sum", "difference"])
def test_the_ratio_beside_a_quasi_f_gives_that_f(quasi):
    explorer = ow.explore(data="beans", random=["nitrogen"], quasi=quasi)
    *_, f, _, ratio = cells(explorer.html, "water")
    squares = {"W": 10.9903, "BW": 0.4220, "WN": 2.3759, "error": 1.4921}  # Díaz-Pachón et al., Table 9
    ratio = ratio.removeprefix("≈ ").replace("−", "-")
    assert f == f"{eval(ratio if '/' in ratio else f'W / ({ratio})', squares):.2f}"


@pytest.mark.parametrize("data", [None, "simulated", "none"])
@pytest.mark.parametrize("name", ow.designs)
@pytest.mark.slow
def test_every_design_shows_and_its_code_reproduces_it(name, data):
    explorer = ow.explore(name, data)
    assert ("F" in explorer.result.table) == (data != "none")
    assert "Simulated data" in region(explorer, "story") or data != "simulated"
    for tab in OWN_TABS:
        do(explorer, "tab", tab)
    assert_code_reproduces(explorer)


@pytest.mark.parametrize("name", DATASETS)
@pytest.mark.slow
def test_every_bundled_data_set_shows(name):
    explorer, facts = ow.explore(), DATASETS[name]
    do(explorer, "data", name)
    assert explorer.result.design == ow.Design(facts.treatments, facts.units)
    assert ("reconstructed" in region(explorer, "story")) == facts.reconstructed
    assert 'data-act="levels"' not in explorer.html
    for numbers in name, "simulated", "none":
        do(explorer, "data", numbers)
        assert_code_reproduces(explorer)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_any_clicks_leave_a_state_that_code_and_a_file_reproduce(seed):
    draw, explorer = random.Random(seed), ow.explore(tabs=OWN_TABS)
    do(explorer, "options")
    for step in range(120):
        moves = Controls(explorer.html).moves
        name = draw.choice(sorted(set(moves) - {"options"}) + ["random"] * 3)
        explorer.act(name, *draw.choice(moves[name]))
        if explorer.state.building:
            do(explorer, "explorer-builder.leave")
        if step % 8 == 0:
            assert_code_reproduces(explorer)
            other = ow.explore(tabs=OWN_TABS)
            do(other, "load", explorer.file(explorer.state, ow.widgets.shared.actions.Action("save")))
            assert region(other, "table") == region(explorer, "table")


def test_simulated_numbers_stay_put_until_drawn_again():
    explorer = ow.explore("split-split-plot")
    squares = explorer.result.table["ss"].tolist()
    do(explorer, "random", True, "water")
    assert explorer.result.table["ss"].tolist() == pytest.approx(squares)
    do(explorer, "seed")
    assert explorer.result.table["ss"].tolist() != pytest.approx(squares)


def test_pooling_goes_there_and_back():
    explorer = ow.explore()
    do(explorer, "pooled", False)
    assert cells(explorer.html, "block:nitrogen")[1] == "15"
    assert "σ²_BN enters the line of nitrogen, and it is now tested against block:nitrogen" in region(
        explorer, "change"
    )
    assert "<mark>" not in re.search('data-line="variety".*?</tr>', explorer.html)[0]
    assert cells(explorer.html, "nitrogen")[-1] == "block:nitrogen"
    do(explorer, "random", False, "block:nitrogen")
    do(explorer, "pooled", True)
    assert explorer.result.design == ow.designs["split-plot"].design


def test_a_covariate_stays_when_block_interactions_are_separated():
    frame = ow.load("oats").assign(x=[i**2 % 11 for i in range(72)])
    explorer = ow.explore(ow.Design("variety*nitrogen", "block/variety", covariates=["x"]), frame, "yield")
    do(explorer, "pooled", False)
    assert explorer.result.design == ow.Design(
        "variety*nitrogen", "block/(variety*nitrogen)", covariates=["x"]
    )


@pytest.mark.parametrize("blank", [["x"], ["yield", "variety"]])
def test_rows_that_anova_leaves_out_do_not_stop_the_explorer(blank):
    frame = ow.load("oats").astype({"yield": float}).assign(x=[float(i**2 % 11) for i in range(72)])
    frame.loc[0, blank] = None
    design = ow.Design("variety*nitrogen", "block/variety", covariates=["x"])
    explorer, fit = ow.explore(design, frame, "yield"), ow.anova(frame, "yield", design)
    pd.testing.assert_frame_equal(explorer.result.table, fit.table)
    assert fit.notes[0] in region(explorer, "warnings")
    do(explorer, "options")
    for tab in explorer.state.shown.tabs:
        do(explorer, "tab", tab)


def test_a_huge_design_with_no_data_has_its_table_but_no_plan():
    explorer = ow.explore("split-plot", "none")
    do(explorer, "levels", 100_000, "block")
    assert cells(explorer.html, "block:variety")[1] == "199998"
    assert "Too many plots for a field plan" in text_of(explorer.html)


def test_the_restricted_model_moves_a_test():
    explorer = ow.explore("two-factor-factorial", "none", random=["B"])
    assert cells(explorer.html, "B")[-1] == "A:B"
    do(explorer, "restricted", True)
    assert "σ²_AB leaves the line of B, and it is now tested against plots" in region(explorer, "change")


def test_levels_and_symbols():
    explorer = ow.explore("split-plot", levels={"nitrogen": 5})
    do(explorer, "levels", 3, "block")
    assert cells(explorer.html, "variety")[3:6] == ["σ²", "+ 5σ²_BV", "+ 15φ_V"]
    do(explorer, "symbols", True)
    assert cells(explorer.html, "variety")[3:6] == ["σ²", "+ nσ²_BV", "+ bnφ_V"]


@pytest.mark.parametrize(
    ("design", "action", "message"),
    [
        ("split-plot", ("levels", 10**9, "block"), "at most 1,000,000"),
        ("split-plot", ("levels", 50_000, "block"), "Too many plots"),
        ("split-plot", ("levels", 2.5, "block"), "whole number"),
        ("split-plot", ("levels", None, "block"), "must be a number"),
        ("split-plot", ("levels", 1, "variety"), "only one level"),
        ("square-lattice", ("levels", 24, "variety"), "square"),
        ("split-plot", ("formulas", {"treatments": "variety*(", "units": ""}), "^"),
        ("split-plot", ("formulas", {"treatments": "variety", "units": "variety"}), "both formulas"),
    ],
)
def test_bad_input_keeps_the_table(design, action, message):
    explorer = ow.explore(design, "simulated")
    before = explorer.html
    explorer.act(*action)
    assert message in explorer.error
    assert explorer.html == before


def test_typed_formulas():
    explorer = ow.explore()
    do(explorer, "design", "typed")
    assert "Treatments" in region(explorer, "options")
    do(explorer, "formulas", {"treatments": "variety*nitrogen", "units": "block"})
    assert cells(explorer.html, "variety")[-2] == POOLED_P
    do(explorer, "formulas", {"treatments": "oven*recipe", "units": "day/oven"})
    do(explorer, "answer", True)
    assert "now simulated" in region(explorer, "change")
    assert cells(explorer.html, "oven")[-1] == "day:oven"
    assert_code_reproduces(explorer)


def test_one_pooled_error_makes_a_false_finding():
    explorer = ow.explore(versus="one error", parts=[], controls=[], tabs=[])
    assert cells(explorer.html, "variety") == [
        *["variety", "whole plots", "2, 10", "1.49", ".2724"],
        *["pooled error", "2, 55", "3.51", POOLED_P],
    ]
    assert "disagree on variety" in text_of(explorer.html)
    assert "data-act" not in explorer.html


def test_a_lost_plot_moves_to_reml_and_back():
    explorer, oats = ow.explore(), ow.load("oats")
    do(explorer, "lose", 5)
    expected = ow.anova(oats.drop(index=5), "yield", "split-plot")
    assert explorer.result.method == "reml"
    assert explorer.result.table["F"].tolist() == pytest.approx(expected.table["F"].tolist())
    assert cells(explorer.html, "variety")[-3:] == ["1.49", "2, 10", ".2724"]
    assert_code_reproduces(explorer)
    do(explorer, "lose", 5)
    assert explorer.result.method == "anova"


def test_incomplete_designs_show_their_efficiency():
    # Five treatments' worth of contrasts, each with efficiency v(k - 1) / (k(v - 1)) within blocks.
    explorer = ow.explore("balanced-incomplete-blocks", levels={"treatment": 6, "size": 3})
    assert "0.2 (5 df)0.8 (5 df)" in region(explorer, "table")


def test_a_dataframe_is_used_and_left_alone():
    frame = ow.load("oats").rename(columns={"yield": "<b>y</b>", "variety": "a_b & 5%"}).iloc[::-1]
    kept = frame.copy()
    explorer = ow.explore(ow.Design("`a_b & 5%`*nitrogen", "block/`a_b & 5%`"), frame)
    assert cells(explorer.html, "a_b & 5%")[-3] == "1.49"
    do(explorer, "lose", 0)
    assert "<b>y</b>" not in explorer.html + explorer._repr_mimebundle_()["text/html"]
    assert_code_reproduces(explorer, data=frame)
    pd.testing.assert_frame_equal(frame, kept)
    do(explorer, "data", "npk")
    do(explorer, "data", "own")
    assert explorer.result.response == "<b>y</b>"


def test_a_hidden_tab_computes_nothing(monkeypatch):
    explorer = ow.explore(tab="code")
    monkeypatch.setattr(PlanTab, "view", lambda *_: 1 / 0)
    do(explorer, "random", True, "variety")
    with pytest.raises(ZeroDivisionError):
        explorer.act("tab", "plan")


def test_two_explorers_are_independent():
    first, second = ow.explore(), ow.explore()
    before = second.html
    do(first, "random", True, "nitrogen")
    do(first, "lose", 0)
    do(second, "symbols", False)
    assert second.html == before


def test_the_static_version_is_a_plain_table():
    still = ow.explore()._repr_mimebundle_()["text/html"]
    assert "σ² + 4σ²_BV + 24φ_V893.21.49.2724whole plots" in text_of(still)
    assert not any(f"<{name}" in still for name in ("script", "input", "button", "select"))


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"parts": ["diagram"], "tabs": ["plan"]}, "whole plots18blocks12"),
        ({"parts": [], "tabs": [], "versus": "one error"}, f"One error, in blocks: block2553.51{POOLED_P}"),
        ({"parts": [], "tabs": ["components"]}, "block:variety106.06"),
        ({"data": "sunflower_reconstructed"}, "reconstructed, not observed"),
    ],
)
def test_the_static_version_of_a_part_shows_that_part(arguments, expected):
    assert expected in text_of(ow.explore(**arguments)._repr_mimebundle_()["text/html"])


def test_the_arithmetic_on_show_can_be_redone():
    # The slugs' mean squares run from 0.24 to 3,646.
    top, bottom, f = map(
        float, re.search(r"F = (\S+) / (\S+) = (\S+)", region(ow.explore(data="slugs"), "why")).groups()
    )
    assert top / bottom == pytest.approx(f, rel=0.005)


def test_a_term_in_several_strata_names_them():
    table = region(ow.explore("balanced-incomplete-blocks"), "table")
    assert "treatment in blocks" in table
    assert "treatment in plots" in table


def test_a_negative_component_is_explained_beside_the_components():
    explorer = ow.explore(data="beans", tab="components")
    assert "below zero" in region(explorer, "components")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"design": "split plot"}, "Did you mean 'split-plot'"),
        ({"data": "oat"}, "Did you mean 'oats'"),
        ({"data": [1, 2]}, "DataFrame"),
        ({"data": "oats", "response": "yeild"}, "Did you mean 'yield'"),
        ({"data": "oats", "levels": {"block": 2}}, "come from the data"),
        ({"response": "y"}, "pass the data"),
        ({"levels": {"blok": 2}}, "Did you mean 'block'"),
        ({"parts": ["diagam"]}, "Did you mean 'diagram'"),
        ({"tab": "plans"}, "Did you mean 'plan'"),
        ({"select": "varity"}, "Did you mean 'variety'"),
        ({"versus": "strip-plot"}, "water"),
        ({"seed": -1}, "whole number"),
    ],
)
def test_bad_arguments_name_the_cure(arguments, message):
    with pytest.raises(ow.ObsError, match=message):
        ow.explore(**arguments)
