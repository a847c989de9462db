"""The first lessons' widgets: their numbers against the engine or plain algebra, and what a click does."""

import numpy as np
import pandas as pd
import pytest

import obswidgets as ow
from obswidgets import lesson
from obswidgets.analysis.checks.decoys import among_decoys
from obswidgets.planning.randomization import hidden_field

MEANS = pd.DataFrame([[16, 26], [24, 18]])


@pytest.mark.parametrize("method", ["hand", "chance", "blocks"])
def test_a_harvest_is_analysed_as_the_engine_does(method):
    field = lesson.field(method)
    field.act("sow", 0)
    field.act("harvest")
    state = field.state
    plots = pd.DataFrame(
        {
            "block": hidden_field.COLUMN_OF_PLOT,
            "variety": np.where(state.plan[:, 0], "new", "old"),
            "y": state.yields[:, 0],
        }
    )
    design = ow.Design("variety", "block" if method == "blocks" else "")
    wanted = ow.anova(plots, "y", design).contrast({"variety": {"new": 1, "old": -1}}).table.iloc[0]
    for part in ["estimate", "se", "lower", "upper"]:
        assert getattr(state.gain, part)[0] == pytest.approx(wanted[part])
    assert f"{wanted['estimate']:.1f} kg" in field.html


def test_each_block_has_both_varieties_equally_and_every_plot_has_an_even_chance():
    plans = hidden_field.randomized(np.random.default_rng(1), 4000, in_blocks=True)
    assert (plans.reshape(4, 6, -1).sum(axis=0) == 2).all()
    assert np.abs(plans.mean(axis=1) - 0.5).max() < 0.03
    assert abs(np.corrcoef(plans[0], plans[1])[0, 1]) < 0.05


def test_a_fixed_plan_is_biased_by_its_soil():
    state = lesson.field("hand").state
    soil = state.soil.reshape(4, 6)
    assert state.long_run().average == pytest.approx(2 + soil[:, 3:].mean() - soil[:, :3].mean(), abs=0.05)


def test_chance_is_unbiased_and_honest_and_blocks_are_more_precise():
    chance = lesson.field("chance").state.long_run()
    blocks = lesson.field("blocks").state.long_run()
    for run in (chance, blocks):
        assert run.average == pytest.approx(2, abs=3 * run.spread / np.sqrt(2000))
        assert run.claimed_se == pytest.approx(run.spread, rel=0.05)
        assert run.coverage == pytest.approx(0.95, abs=0.015)
    assert blocks.spread < chance.spread / 2


def test_each_harvest_has_a_new_plan_and_the_soil_is_hidden_until_asked_for():
    field = lesson.field("chance")
    sown = field.state.plan
    field.act("harvest")
    assert (field.state.plan == sown).all()
    field.act("harvest")
    assert (field.state.plan != sown).any()
    assert "--ow-soil" not in field.html
    field.act("soil", True)
    assert "--ow-soil" in field.html


def test_a_variety_without_replicates_is_refused_in_place():
    field = lesson.field()
    field.act("soil", True)
    for plot in np.flatnonzero(hidden_field.halves()):
        field.act("sow", int(plot))
    assert not field.error
    for button in ["harvest", "repeat"]:
        field.act(button)
        assert "at least 2 plots" in field.error
    assert not field.state.is_harvested


def test_long_runs_are_kept_for_comparison_and_not_doubled():
    field = lesson.field("chance")
    for method in ["hand", "chance", "chance"]:
        field.act("method", method)
        field.act("repeat")
    assert [method for method, _ in field.state.runs] == ["hand", "chance"]
    assert "oooNNN oooNNN" in field.html


@pytest.mark.parametrize("shape", [(2, 2), (2, 3), (3, 2)])
def test_dragged_means_give_the_engines_table(shape):
    means = np.random.default_rng(2).integers(5, 35, shape).astype(float)
    table = lesson.cell_means(pd.DataFrame(means), 3, 4)
    table.act("mean", 11, key=1)
    means[0, 1] = 11
    rows = [(a, b, mean + error) for (a, b), mean in np.ndenumerate(means) for error in (-2, 0, 2)]
    wanted = ow.anova(pd.DataFrame(rows, columns=["A", "B", "y"]), "y", ow.Design("A*B")).table.iloc[:3]
    ours = [(line.df, line.ss, line.f_ratio, line.p) for line in table.state.lines()]
    np.testing.assert_allclose(ours, wanted[["df", "ss", "F", "p"]].to_numpy(float))
    assert f"{wanted['ss'].iloc[2]:.1f}" in table.html


def test_a_mean_off_the_axis_is_refused_and_reset_goes_back():
    table = lesson.cell_means(MEANS, 4, 4)
    table.act("mean", 41, key=0)
    assert "at most 40" in table.error
    table.act("mean", 30, key=0)
    table.act("reset")
    assert table.state.means.tolist() == MEANS.to_numpy().tolist()


@pytest.fixture(scope="module")
def oats_fit():
    return ow.anova(ow.load("oats"), "yield", "split-plot")


@pytest.mark.parametrize("lost", [0, 1])
def test_decoys_obey_the_fit_and_have_the_real_sum_of_squares(lost):
    oats = ow.load("oats").iloc[lost:]
    fit = ow.anova(oats, "yield", "split-plot", transform="log")
    suspects = among_decoys(fit, 20, np.random.default_rng(1))
    groups = [oats["variety"].astype(str) + oats[other].astype(str) for other in ("block", "nitrogen")]
    x = np.hstack([pd.get_dummies(group).to_numpy(float) for group in groups])
    y = np.log(oats["yield"].to_numpy(float))
    fitted = x @ np.linalg.lstsq(x, y, rcond=None)[0]
    np.testing.assert_allclose(suspects.fitted, fitted - y.mean())
    np.testing.assert_allclose(suspects.residuals[:, suspects.real], y - fitted, atol=1e-10)
    np.testing.assert_allclose(x.T @ suspects.residuals, 0, atol=1e-9)
    np.testing.assert_allclose((suspects.residuals**2).sum(axis=0), np.sum((y - fitted) ** 2))
    assert np.linalg.matrix_rank(suspects.residuals) == 20


def test_the_real_panel_is_unmarked_until_the_one_pick(oats_fit):
    real = among_decoys(oats_fit, 20, np.random.default_rng(3)).real + 1
    missed = lesson.lineup(oats_fit, seed=3)
    assert "real" not in missed.html
    missed.act("pick", real % 20 + 1)
    missed.act("pick", real)
    assert f"is a decoy, and the real one is panel {real}." in missed.html
    found = lesson.lineup(oats_fit, seed=3)
    found.act("pick", real)
    assert "1 time in 20" in found.html


def test_one_residual_df_is_too_few_for_a_line_up():
    plots = pd.DataFrame({"A": [1, 1, 2, 2], "y": [3.0, 3.0, 5.0, 6.0]}).iloc[1:]
    with pytest.raises(ow.ObsError, match="at least 2 df"):
        lesson.lineup(ow.anova(plots, "y", ow.Design("A")))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: lesson.field("block"), "blocks"),
        (lambda: lesson.field(seed=-1), "whole number"),
        (lambda: lesson.cell_means([[1, 2], [3, 4]], 4, 4), "DataFrame"),
        (lambda: lesson.cell_means(MEANS.where(MEANS > 16), 4, 4), "finite"),
        (lambda: lesson.cell_means(MEANS, 1, 4), "replicates"),
        (lambda: lesson.cell_means(MEANS, 4, 0), "above zero"),
        (lambda: lesson.cell_means(MEANS, 4, 4, (0, 20)), "from 16 to 26"),
        (lambda: lesson.cell_means(MEANS, 4, 4, 40), "two ends"),
        (lambda: lesson.lineup(MEANS), "line-up"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(ow.ObsError, match=words):
        call()
