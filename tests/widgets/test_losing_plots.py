"""Losing plots in the laboratory and the planner."""

import re

import numpy as np
import pytest
from widgets.reading_html import text_of
from widgets.test_laboratory import EVERY_DESIGN, OATS, OWN, advice, figures, rows

import obswidgets as ow

EFFECTS = {"variety": [-8, 0, 8], "nitrogen": [-6, -2, 2, 6]}
DESIGN = ow.designs["split-plot"].design
LOST = [0, 17, 42, 43]
both = pytest.mark.parametrize("make", [ow.laboratory, ow.planner])


def opened(make, *lost):
    widget = make("split-plot", None, OATS, EFFECTS, views=["lost"])
    for plot in lost:
        widget.act("lost.plot", plot)
    return widget


def lost_plots(widget):
    """Those that the field shows as lost."""
    return [int(plot) for plot in re.findall(r'data-value="(\d+)"><title>[^<]*: lost<', widget.html)]


def rejections(y, plots):
    """Trials by terms, each trial analysed by itself."""
    return np.array([ow.anova(plots.assign(y=trial), "y", DESIGN).tests["p"] < 0.05 for trial in y.T])


@both
def test_the_table_counts_what_anova_finds_in_each_trial(make):
    widget = opened(make, *LOST)
    widget.act("lost.trials", 30)
    null = ow.simulate("split-plot", None, OATS, seed=1, trials=30)
    real = ow.simulate("split-plot", None, OATS, EFFECTS, seed=1, trials=30)
    found = []
    for lost, table in ([], rows(widget)[0::2]), (LOST, rows(widget)[1::2]):
        plots = real.layout.drop(index=lost)
        sizes = rejections(null.y[plots.index], plots).mean(axis=0)
        found.append(rejections(real.y[plots.index], plots))
        shown = [[figures(cell)[0] for cell in row if "%" in cell] for row in table]
        np.testing.assert_allclose(shown, 100 * np.column_stack([sizes, found[-1].mean(axis=0)]), atol=0.051)
    changes = [figures(row[-1].replace("−", "-"))[0] for row in rows(widget)[1::2]]
    np.testing.assert_allclose(changes, 100 * (found[1].mean(axis=0) - found[0].mean(axis=0)), atol=0.051)
    assert any(changes)
    # A test at 5% has this error in 30 trials, even if none of them happened to reject.
    assert min(figures(row[row.index("all 72") + 2])[1] for row in rows(widget)[0::2]) >= 4.0
    assert rows(widget)[0][:3] == ["variety", "all 72", "F(2, 10)"]
    assert "same 30 simulated trials" in widget.html


@both
def test_plots_are_lost_by_hand_and_at_random_and_come_back(make):
    widget = opened(make)
    complete = rows(widget)
    widget.act("lost.others")
    assert "No plot is lost yet" in widget.error
    for plot in 5, 9, 5:
        widget.act("lost.plot", plot)
    assert lost_plots(widget) == [9]
    assert rows(widget)[0::2] == complete

    widget.act("lost.count", 3)
    three = set(lost_plots(widget))
    widget.act("lost.count", 4)
    four = set(lost_plots(widget))
    assert len(three) == 3 and three < four
    widget.act("lost.others")
    assert len(lost_plots(widget)) == 4 and set(lost_plots(widget)) != four

    widget.act("lost.count", 73)
    assert "at most 72" in widget.error and len(lost_plots(widget)) == 4
    widget.act("lost.restore")
    assert not lost_plots(widget) and rows(widget) == complete


@both
def test_losses_last_until_the_plots_change(make):
    widget = opened(make, 3)
    widget.act("random", True, "nitrogen")
    assert lost_plots(widget) == [3]
    assert "not nitrogen and variety:nitrogen" in widget.html
    widget.act("levels", 4, "block")
    assert not widget.error and not lost_plots(widget)
    widget.act("lost.plot", 47)
    widget.act("design", "randomized-blocks")
    assert not widget.error and not lost_plots(widget)


@pytest.mark.parametrize(
    ("make", "action", "view"), [(ow.laboratory, "lab.view", "tests"), (ow.planner, "view", "power")]
)
def test_the_other_views_say_that_they_ignore_the_losses(make, action, view):
    widget = opened(make, 3, 4)
    widget.act(action, view)
    assert "ignores the 2 plots that you lost" in widget.html
    widget.act("lost.restore")
    assert "ignores" not in widget.html


def test_a_term_that_cannot_be_tested_gets_advice_and_the_others_keep_their_tests():
    lab = ow.laboratory(ow.Design("A*B"), {"A": 2, "B": 2}, replicates=3, views=["lost"])
    for plot in range(3):
        lab.act("lost.plot", plot)
    assert "no test of A:B" in advice(lab) and "Restore all" in advice(lab)
    assert [row[1] for row in rows(lab)[1::2]] == ["F(1, 6)", "F(1, 6)", "no test"]
    assert "3 lost: Empty cells leave A no type III test" in text_of(lab.html)
    assert "The test of A also picks up other terms" in lab.html


@both
@pytest.mark.parametrize("count", [62, 71, 72])
def test_with_no_analysis_left_the_field_stays(make, count):
    widget = opened(make)
    widget.act("lost.count", count)
    assert "These losses leave no" in advice(widget) and "Restore all" in advice(widget)
    assert len(lost_plots(widget)) == count
    assert [row[1] for row in rows(widget)[1::2]] == ["no test"] * 3


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in EVERY_DESIGN if name != "nested"])
def test_any_loss_from_any_design_gives_numbers_or_advice(name):
    lab = ow.laboratory(*OWN.get(name, (name, None)), views=["lost"], trials=4)
    plots = lab.state.choice.model.layout.plots
    for share in 0.1, 0.3, 0.5, 0.7, 0.85, 0.95:
        lab.act("lost.count", int(share * plots))
        assert rows(lab)
        assert bool(advice(lab)) == any("no test" in row for row in rows(lab))


def test_a_layout_that_is_handed_in_damaged_gets_the_real_tests():
    plots = ow.designs["split-plot"].layout().drop(index=LOST)
    null = ow.simulate("split-plot", plots, OATS, seed=1, trials=400).tests["p"]
    real = ow.simulate("split-plot", plots, OATS, EFFECTS, seed=1, trials=400).tests["p"]
    sizes = 100 * (null < 0.05).mean()
    powers = 100 * (real < 0.05).mean()

    planner = ow.planner("split-plot", plots, OATS, EFFECTS)
    planner.act("lost.trials", 400)
    for term, layout, _, size, power in rows(planner)[:3]:
        assert layout == "the 68 given"
        assert (figures(size)[0], figures(power)[0]) == pytest.approx((sizes[term], powers[term]), abs=0.051)
    lab = ow.laboratory("split-plot", plots, OATS, views=["tests"], trials=400)
    for term, analysis, size, _ in rows(lab)[:3]:
        assert analysis.startswith("REML")
        assert figures(size)[0] == pytest.approx(sizes[term], abs=0.051)
    for widget in planner, lab:
        assert "Without REML" in widget.html


def test_on_a_damaged_layout_an_interaction_s_slider_leaves_the_main_effects_alone():
    plots = ow.designs["split-plot"].layout().drop(index=[0, 12, 24, 36, 23])
    planner = ow.planner("split-plot", plots, OATS, {"variety:nitrogen": 500}, views=["lost"])
    variety, nitrogen, interaction = rows(planner)
    for *_, size, power in variety, nitrogen:
        assert figures(power)[0] == figures(size)[0]
    assert interaction[-1] == "100.0%"
    assert "picks up" not in planner.html


def test_unequal_replication_says_which_tests_these_are():
    lab = ow.laboratory("two-factor-factorial", views=["lost"])
    assert "type II sums" not in lab.html
    lab.act("lost.plot", 0)
    assert "type II sums" in lab.html
