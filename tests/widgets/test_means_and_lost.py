"""The explorer's Means and Lost plots tabs. The REML values are those of R's lmerTest."""

import html
import re

import numpy as np
import pytest
from scipy import stats
from widgets.reading_html import region, text_of

import obswidgets as ow
from obswidgets.widgets.explorer.widget import Explorer

DESIGN = ow.Design("variety*nitrogen", units="block/variety")
OATS = ow.load("oats")
ALONE = {"parts": [], "controls": [], "tabs": ["means", "lost"]}


def after(widget, *actions):
    for action in actions:
        widget.act(*action)
        assert not widget.error
    return widget


def oats(*actions):
    return after(ow.explore(data="oats", **ALONE), *actions)


def figures(widget):
    return dict(re.findall(r"<dt>(.*?)</dt><dd>(.*?)</dd>", widget.html))


def signed(widget, sign):
    return [html.unescape(name) for name in re.findall(rf"<title>([^<]*): \{sign}</title>", widget.html)]


def row(widget, name):
    """Before, after and exact."""
    cells = re.search(rf'<th scope="row">(?:<span[^>]*></span>)?{name}</th>(.*?)</tr>', widget.html)[1]
    return list(map(text_of, re.findall(r"<td>(.*?)</td>", cells)))


@pytest.mark.parametrize(
    ("action", "se", "df", "verdict"),
    [
        (("means.of", 0), "7.079", "10", "that of whole plots. So its interval is exact"),
        (("means.of", 1), "4.436", "45", "that of subplots. So its interval is exact"),
        (("means.plot", 5), "7.683", "45", "that of subplots. So its interval is exact"),
        (("means.second", "Victory", "variety"), "9.715", "30.23", "errors of whole plots and subplots"),
        (("means.plot", 3), "9.715", "30.23", "its interval is approximate"),
    ],
)
def test_each_kind_of_comparison_in_the_oats(action, se, df, verdict):
    widget = oats(action)
    assert (figures(widget)["standard error"], figures(widget)["df"]) == (se, df)
    assert verdict in region(widget, "means-result")


def test_the_formula_and_the_plots_of_a_difference():
    widget = oats(("means.moves", "first"), ("means.plot", 3))
    assert "(Victory, 0.6cwt) − (Marvellous, 0.0cwt) = 118.500 − 86.667" in region(widget, "means-result")
    assert "se = √(1/12 × MS_whole plots + 1/4 × MS_subplots)" in region(widget, "means-result")
    for sign, cell in ("+", "Victory, nitrogen 0.6cwt"), ("−", "Marvellous, nitrogen 0.0cwt"):
        assert sorted(signed(widget, sign)) == sorted(
            f"block {b}, variety {cell}" for b in set(OATS["block"])
        )


def test_choosing_the_other_sides_mean_swaps_the_two():
    assert figures(oats())["difference"] == "−6.667"
    assert figures(oats(("means.plot", 4)))["difference"] == "6.667"


def test_a_random_factor_brings_its_interaction_into_the_error():
    widget = after(ow.explore("strip-split-plot", random=["nitrogen"], **ALONE), ("means.of", 0))
    # Two of the four levels of water, each on 18 plots. The mean squares are Díaz-Pachón's.
    assert float(figures(widget)["standard error"]) == pytest.approx(
        np.sqrt((0.422 + 2.376 - 1.492) / 9), 1e-3
    )
    assert "− 1/9 × MS_subplots" in region(widget, "means-result")


def test_a_covariate_leaves_a_subplot_comparison_exact():
    data = OATS.assign(x=np.random.default_rng(0).normal(size=72))
    design = ow.Design("variety*nitrogen", units="block/variety", covariates=["x"])
    widget = after(ow.explore(design, data, "yield", **ALONE), ("means.of", 1))
    assert figures(widget)["df"] == "44"
    assert "is exact" in region(widget, "means-result")
    assert "Adjusted to the overall mean of x" in region(widget, "means-result")


def test_a_difference_over_an_empty_cell_gets_a_reason_and_no_number():
    data = OATS.query("variety != 'Marvellous' or nitrogen != '0.2cwt'")
    widget = after(ow.explore(DESIGN, data, "yield", **ALONE), ("means.of", 0))
    assert not figures(widget)
    assert "cannot be estimated" in region(widget, "means-result")


def test_all_means_have_letters_or_meet_a_control():
    widget = oats(("means.of", 1), ("means.show", "table"))
    assert re.findall(r"7\.175([a-c]+)", region(widget, "means-table")) == ["a", "a", "b", "c"]
    after(widget, ("means.adjust", "dunnett"), ("means.second", "0.6cwt", "nitrogen"))
    assert "0.0cwt0.6cwt-44.000" in region(widget, "means-table").replace("−", "-")


def test_no_fixed_treatments_or_no_response_is_no_dead_end():
    pastes = ow.explore(data="pastes", **ALONE)
    assert "Make a factor fixed" in pastes.html
    assert row(after(pastes, ("tab", "lost"), ("lose", 0)), "method")[1] == "REML of 59 plots"
    assert "need a response" in ow.explore(data="none", **ALONE).html


def test_a_bad_choice_keeps_the_pair():
    widget = oats(("means.plot", 5))
    for action in ("means.plot", 72), ("means.first", "Barley", "variety"), ("means.of", 9):
        widget.act(*action)
        assert widget.error and figures(widget)["standard error"] == "7.683"


@pytest.mark.slow
def test_lost_subplots_set_reml_beside_the_exact_analysis():
    widget = oats(("tab", "lost"), ("lose", 0), ("lose", 17), ("lose", 42))
    assert row(widget, "variety") == ["F(2, 10) = 1.49, p = .2724", "F(2, 9.92) = 1.55, p = .2605", "no test"]
    assert row(widget, "variety:nitrogen")[1:] == [
        "F(6, 42.05) = 0.34, p = .9132",
        "F(6, 42) = 0.31, p = .9302",
    ]
    after(widget, ("lose", 0), ("lose", 17), ("lose", 42))
    assert row(widget, "method") == ["ANOVA of 72 plots"]


def test_a_lost_whole_plot_keeps_an_exact_test_of_varieties():
    widget = oats(("tab", "lost"), *[("lose", plot) for plot in range(4)])
    assert row(widget, "variety")[1:] == ["F(2, 8.16) = 3.46, p = .0817", "F(2, 9) = 2.79, p = .1143"]


@pytest.mark.slow
def test_a_lost_treatment_is_named():
    widget = oats(
        ("tab", "lost"), *[("lose", int(i)) for i in np.flatnonzero(OATS["variety"] == "Marvellous")]
    )
    assert "No plot of variety Marvellous is left" in region(widget, "lost-table")
    assert row(widget, "estimate") == ["−6.667", "no estimate"]


def test_the_exact_analysis_is_on_the_transformed_scale_too():
    state = oats().state.with_data(OATS, "yield", DESIGN, transform="log")
    logged = ow.explore(DESIGN, OATS.assign(**{"yield": np.log(OATS["yield"])}), "yield", **ALONE)
    assert "difference in log(yield)" in figures(Explorer(state))
    one, other = (after(widget, ("tab", "lost"), ("lose", 0)) for widget in (Explorer(state), logged))
    assert row(one, "nitrogen") == row(other, "nitrogen")


def test_labels_stay_text():
    data = OATS.assign(
        variety=OATS["variety"].replace({"Golden.rain": "<b>x</b>", "Marvellous": "=1+1 & 5%"})
    )
    widget = ow.explore(DESIGN, data, "yield", **ALONE)
    for actions in [], [("means.show", "table")], [("tab", "lost"), ("lose", 4)]:
        markup = after(widget, *actions).html
        assert "<b>x" not in markup and "<b>x</b>" in text_of(markup) and "=1+1 & 5%" in text_of(markup)


@pytest.mark.parametrize("name", ow.designs)
@pytest.mark.slow
def test_every_design_shows_the_librarys_difference_before_and_after_a_loss(name):
    widget = ow.explore(name, "simulated", **ALONE)
    if not widget.result.terms.fixed_treatments:
        assert "Only fixed treatments" in widget.html
        return
    for _ in "whole", "damaged":
        after(widget, ("tab", "means"), ("means.of", 0))
        expected, shown = widget.result.compare(widget.state.tabs["means"].factors).iloc[0], figures(widget)
        lower, upper = map(float, shown["95% interval"].replace("−", "-").split(" to "))
        assert (upper - lower) / 2 == pytest.approx(stats.t.ppf(0.975, expected["df"]) * expected["se"], 2e-3)
        assert (upper + lower) / 2 == pytest.approx(expected["estimate"], abs=2e-3 * expected["se"])
        after(widget, ("tab", "lost"), ("lose", 1))


def test_all_means_take_duncans_letters_with_their_warning():
    widget = oats(("means.of", 1), ("means.show", "table"), ("means.adjust", "duncan"))
    table = region(widget, "means-table")
    assert re.findall(r"7\.175([a-d])", table) == ["a", "b", "c", "d"]
    assert "14%" in table
