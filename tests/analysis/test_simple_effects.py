"""Simple effects, and polynomial trends at each level of another factor."""

import numpy as np
import pandas as pd
import pytest
from analysis.in_r import in_r

import obswidgets as ow
from obswidgets.notes import of_kind

OATS = ow.Design("variety*nitrogen", units="block/variety")


@pytest.mark.parametrize("method", ["anova", "reml", "direct"])
def test_a_split_plot_takes_the_textbook_errors(method):
    oats = ow.load("oats")
    classical = ow.anova(oats, "yield", OATS)
    whole, sub = classical.table["ms"][[2, 5]]
    fit = classical.refit(method=method)
    means = oats.pivot_table("yield", "variety", "nitrogen", observed=True)

    found = fit.simple_effects("nitrogen", "variety").set_index("variety")
    assert np.allclose(found["F"], (6 * means.var(axis=1) / sub)[found.index])
    assert np.allclose(found["df2"], 45)

    found = fit.simple_effects("variety", "nitrogen").set_index("nitrogen")
    pooled = (whole + 3 * sub) / 4
    assert np.allclose(found["F"], (6 * means.var(axis=0) / pooled)[found.index])
    assert np.allclose(found["df2"], pooled**2 / ((whole / 4) ** 2 / 10 + (3 * sub / 4) ** 2 / 45))


@pytest.mark.slow
def test_lost_plots_on_the_log_scale_agree_with_r(tmp_path):
    data = ow.load("oats").drop(index=[3, 17, 40]).rename(columns={"yield": "y"})
    code = """
        library(lmerTest); library(emmeans)
        m <- lmer(log(y) ~ variety * nitrogen + (1 | block / variety), d)
        L <- emmeans(m, ~ variety | nitrogen, lmer.df = "satterthwaite")@linfct
        helmert <- t(contr.helmert(3)) / sqrt(c(2, 6))
        test <- function(ddf) do.call(rbind, lapply(0:3, function(k)
            contest(m, helmert %*% L[3 * k + 1:3, ], ddf = ddf)))
        trends <- summary(contrast(emmeans(m, ~ nitrogen | variety, lmer.df = "satterthwaite"), "poly"))
        list(satterthwaite = test("Satterthwaite"), `kenward-roger` = test("Kenward-Roger"), trends = trends)
    """
    expected = in_r(code, data, tmp_path)
    for rule in "satterthwaite", "kenward-roger":
        found = ow.anova(data, "y", OATS, transform="log", df=rule).simple_effects("variety", "nitrogen")
        assert np.allclose(found["F"], [row["F value"] for row in expected[rule]], rtol=1e-3)
        assert np.allclose(found["df2"], [row["DenDF"] for row in expected[rule]], rtol=1e-3)
    trends = ow.anova(data, "y", OATS, transform="log").polynomial("nitrogen", within="variety").table
    trends = trends.set_index(["variety", "contrast"])
    for row in expected["trends"]:
        ours = trends.loc[row["variety"], row["contrast"]]
        assert [ours["t"], ours["df"]] == pytest.approx([row["t.ratio"], row["df"]], rel=1e-3)


def test_trends_within_are_the_products_of_contrasts():
    fit = ow.anova(ow.load("oats"), "yield", OATS)
    trends = fit.polynomial("nitrogen", within="variety")
    assert list(trends.table)[:2] == ["variety", "contrast"]
    second = fit.contrast({"variety": [0, 1, 0], "nitrogen": "polynomial"}).table
    assert np.allclose(trends.table["estimate"][3:6], second["estimate"])
    assert (trends.df1, trends.df2) == pytest.approx((9, 45))


def test_an_empty_cell_costs_its_slice_one_df():
    oats = ow.load("oats")
    empty = (oats["variety"] == oats["variety"][0]) & (oats["nitrogen"] == oats["nitrogen"][0])
    found = ow.anova(oats[~empty], "yield", OATS).simple_effects("nitrogen", "variety")
    assert sorted(found["df1"]) == [2, 3, 3]
    assert of_kind(found.attrs["notes"], "partly-estimable")


def test_a_model_without_the_interaction_says_so():
    fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety + nitrogen", units="block/variety"))
    assert of_kind(fit.simple_effects("nitrogen", "variety").attrs["notes"], "no-interaction-in-model")
    assert of_kind(fit.polynomial("nitrogen", within="variety").notes, "no-interaction-in-model")


@pytest.mark.parametrize(("within", "words"), [("block", "random"), ("variety", "twice"), (None, "Name the")])
def test_refusals(within, words):
    with pytest.raises(ow.ObsError, match=words):
        ow.anova(ow.load("oats"), "yield", OATS).simple_effects("variety", within)


@pytest.mark.parametrize("lost", ["0.0cwt", "0.2cwt", "0.4cwt", "0.6cwt"])
def test_a_slice_with_an_empty_cell_compares_the_cells_that_are_left(lost):
    oats = ow.load("oats")
    data = oats[(oats["variety"] != "Victory") | (oats["nitrogen"] != lost)]
    fit = ow.anova(data, "yield", ow.Design("variety*nitrogen"))
    cells = data[data["variety"] == "Victory"].groupby("nitrogen", observed=True)["yield"].mean()
    error = data.groupby(["variety", "nitrogen"], observed=True)["yield"].var().mean()
    found = fit.simple_effects("nitrogen", "variety").set_index("variety")
    assert found.loc["Victory", "F"] == pytest.approx(6 * cells.var() / error)


@pytest.mark.parametrize("lost", ["0.0cwt", "0.2cwt", "0.6cwt"])
def test_an_interaction_with_an_empty_cell_is_what_it_adds_to_the_main_effects(lost):
    oats = ow.load("oats")
    data = oats[(oats["variety"] != "Golden.rain") | (oats["nitrogen"] != lost)]
    within = data["yield"] - data.groupby(["variety", "nitrogen"], observed=True)["yield"].transform("mean")
    columns = pd.get_dummies(data[["variety", "nitrogen"]]).to_numpy(float)
    additive = data["yield"] - columns @ np.linalg.lstsq(columns, data["yield"], rcond=None)[0]
    expected = (additive @ additive - within @ within) / 5 / (within @ within / 55)
    fit = ow.anova(data, "yield", ow.Design("variety*nitrogen"), method="reml")
    assert fit.tests["F"].iloc[-1] == pytest.approx(expected)
    assert fit.table["F"].iloc[2] == pytest.approx(expected)
