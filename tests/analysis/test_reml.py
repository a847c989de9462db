import numpy as np
import oracle
import pytest
import random_designs
from oracle import line

import obswidgets as ow
from obswidgets import Design

OATS = Design("variety*nitrogen", "block/variety")


@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow
def test_damaged_layouts_solve_the_dense_likelihood(seed, bounded):
    design, data = random_designs.damaged(seed)
    fit = ow.anova(data, "y", design, bounded=bounded)
    dense, free = oracle.reml_at(fit, data), fit.components["estimate"].to_numpy() != 0
    assert fit.method == "reml" and (dense.score[~free] < 0).all()
    dense.parts = [part for part, kept in zip(dense.parts, free, strict=True) if kept]
    dense.observed, score = dense.observed[np.ix_(free, free)], dense.score[free]
    assert score @ np.linalg.solve(dense.observed, score) < 1e-12
    np.testing.assert_allclose(
        fit.components["se"][free], np.sqrt(np.linalg.inv(dense.observed).diagonal()), rtol=1e-6
    )
    factors = [f for f in design.treatment_factors if not design.is_random(f)]
    if factors and not design.fixed:
        weights = oracle.cell_weights(data, factors, "A")
        np.testing.assert_allclose(
            fit.means("A")[["mean", "se", "df"]], [dense.infer(w) for w in weights], rtol=1e-6
        )
        rows = (weights[1:] - weights[0]) @ dense.hat
        wald = rows @ dense.y @ np.linalg.solve(rows @ dense.v @ rows.T, rows @ dense.y)
        assert line(fit.table, "A")["F"] == pytest.approx(wald / len(rows))


@pytest.mark.parametrize("seed", range(80))
@pytest.mark.slow
def test_on_orthogonal_data_reml_is_the_classical_analysis(seed):
    design, _, _, data = random_designs.orthogonal(seed)
    classical = ow.anova(data, "y", design, quasi="difference")
    if not any(x.random for x in classical.mean_squares.lines):
        pytest.fail("every random design has an error line")
    reml = ow.anova(data, "y", design, method="reml")
    columns = ["estimate", "se"]
    np.testing.assert_allclose(reml.components[columns], classical.components[columns], rtol=1e-6, atol=1e-8)
    if classical.components.notna().all(axis=None):
        # Limits on 1 df magnify the information's rounding a thousandfold.
        columns = ["lower", "upper"]
        np.testing.assert_allclose(reml.components[columns], classical.components[columns], rtol=1e-3)
    for row in reml.table.itertuples():
        want = line(classical.table, row.source)
        np.testing.assert_allclose(
            [row.F, row.df2, row.p], want[["F", "df2", "p"]].to_numpy(float), rtol=1e-6
        )
    for factor in [f for f in ("A",) if not design.is_random(f)]:
        np.testing.assert_allclose(
            *(f.means(factor)[["mean", "se", "df"]] for f in (reml, classical)), rtol=1e-6
        )


def test_a_note_says_when_reml_replaces_a_sum_form_test():
    data, design = (
        ow.load("beans"),
        Design("water*tillage*nitrogen", "block/(water*tillage)", random=["nitrogen"]),
    )
    assert line(ow.anova(data, "weight", design).table, "water")["p"] == pytest.approx(0.036, abs=1e-3)
    assert line(ow.anova(data, "weight", design, method="reml").table, "water")["p"] == pytest.approx(
        0.151, abs=1e-3
    )
    assert any(
        "water, tillage and water:tillage would have a quasi-F" in n
        for n in ow.anova(data[1:], "weight", design).notes
    )
    assert not any("quasi-F" in note for note in ow.anova(ow.load("oats")[1:], "yield", OATS).notes)


def test_missing_plots_are_named_whether_blank_or_absent():
    oats = ow.load("oats")
    blank = ow.anova(oats.assign(**{"yield": oats["yield"].mask(oats.index == 17)}), "yield", OATS)
    absent = ow.anova(oats.drop(17), "yield", OATS)
    for fit in blank, absent:
        text = " ".join(fit.notes)
        assert text.count("block II, variety Golden.rain, nitrogen 0.2cwt") == 1 and "by REML" in text
    assert blank.table.equals(absent.table)
    assert any("entered twice" in note for note in ow.anova(oats.iloc[[*range(72), 17]], "yield", OATS).notes)
    with pytest.raises(ow.ObsError, match="no mean squares"):
        _ = blank.ems


def test_a_whole_treatment_missing_gives_no_plausible_number():
    oats = ow.load("oats")
    fit = ow.anova(oats.query("variety != 'Victory' or nitrogen != '0.0cwt'"), "yield", OATS)
    assert fit.table["F"].isna().tolist() == [True, True, False]
    assert ".tests has a type II test" in fit.table["note"][0]
    assert fit.tests["df1"].tolist() == [2, 3, 5]
    assert ["type II:" in note for note in fit.tests["note"]] == [True, True, False]
    assert f"{fit.tests['F'][1]:.2f}" in str(fit)
    assert any("no plots at (variety Victory, nitrogen 0.0cwt)" in note for note in fit.notes)
    assert fit.means("variety")["mean"].isna().tolist() == [False, False, True]
    assert fit.compare("variety", "nitrogen")["estimate"].isna().sum() == 2
    assert "cannot be estimated" in str(fit.means("variety"))
    assert (
        ow.anova(
            fit.layout.to_frame().assign(y=fit.sample.y), "y", Design("variety + nitrogen", "block/variety")
        )
        .table["F"]
        .notna()
        .all()
    )
    gone = oats.assign(**{"yield": oats["yield"].mask(oats["variety"] == "Victory")})
    assert any(
        "Every plot of variety Victory is missing" in note for note in ow.anova(gone, "yield", OATS).notes
    )


def test_unreplicated_whole_plots_get_no_test():
    data = random_designs.crossed({"A": 3, "plot": 1, "B": 3}, 2).iloc[1:]
    fit = ow.anova(data.assign(y=np.sin(data.index**2)), "y", Design("A*B", "A:plot"))
    assert "no error df" in line(fit.table, "A")["note"] and fit.table["F"].isna().tolist() == [
        True,
        False,
        False,
    ]
    assert fit.compare("A")["se"].isna().all() and np.isnan(fit.components.loc["A:plot", "estimate"])


def test_a_fit_that_cannot_converge_is_refused():
    oats = ow.load("oats").iloc[1:]
    with pytest.raises(ow.ObsError, match="does not converge"):
        ow.anova(oats.assign(y=oats.groupby(["block", "variety"])["yield"].transform("mean")), "y", OATS)
    with pytest.raises(ow.ObsError, match="exactly"):
        ow.anova(oats.assign(y=1.1), "y", OATS)


@pytest.mark.parametrize("ratio", [1e2, 1e4])
def test_components_of_very_different_sizes(ratio):
    oats = ow.load("oats").iloc[3:]
    data = oats.assign(
        y=oats["yield"] + 13 * ratio * np.sin(oats.groupby(["block", "variety"]).ngroup() ** 2)
    )
    exact = ow.anova(data, "y", OATS, method="anova").table
    assert line(ow.anova(data, "y", OATS).table, "variety:nitrogen")["F"] == pytest.approx(
        line(exact, "variety:nitrogen")["F"], rel=2 / ratio
    )


def test_a_stratum_whose_mean_square_is_nearly_zero():
    oats = ow.load("oats")
    y = oats["yield"] - 0.999 * oats.groupby("block")["yield"].transform("mean")
    fits = [ow.anova(oats.assign(y=y), "y", OATS, method=method) for method in ("reml", "anova")]
    np.testing.assert_allclose(*(fit.components["estimate"] for fit in fits), rtol=1e-6)
    assert line(fits[0].table, "variety")["F"] == pytest.approx(line(fits[1].table, "variety")["F"])
