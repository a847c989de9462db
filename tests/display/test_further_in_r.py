"""The R script's further statistics, run in real R, are ours. All data but the bundled sets are simulated."""

import json
import subprocess
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest
from display import real_r
from display.test_further_outputs import OATS, series, unreplicated
from numpy.testing import assert_allclose

import obswidgets as ow
from obswidgets.display.further import slicings

pytestmark = pytest.mark.slow

# Keeps the table that each statement of each script gives, with the statement's text.
COLLECT = """
for (folder in commandArgs(TRUE)) {
  home <- setwd(folder)
  place <- new.env()
  found <- list()
  for (statement in parse("script.R")) {
    value <- withCallingHandlers(eval(statement, place), error = function(e) message("In ", folder))
    if (is.data.frame(value)) found[[deparse1(statement)]] <- data.frame(value, check.names = FALSE)
  }
  jsonlite::write_json(found, "found.json", digits = NA, na = "null")
  setwd(home)
}
"""
# lmer stops at about four digits.
LMER = {"rtol": 2e-3, "atol": 1e-4}
# R simulates 1,999 trials and we 4,999, so the difference of two p values has a standard error of up to .013.
SIMULATED_P = 0.055
CHECKS = {
    "Shapiro–Wilk W": "Shapiro-Wilk",
    "Levene's F": "Levene",
    "Bartlett's χ²": "Bartlett",
    "Tukey's F": "Tukey",
    "studentized residual": "largest residual",
}


def with_a_control():
    """A 2 × 3 factorial and one more treatment, in four blocks."""
    treatments = [("no", "none", "none"), *product(["yes"], "ab", "pqr")]
    rows = [(block, *treatment) for block in range(4) for treatment in treatments]
    data = pd.DataFrame(rows, columns=["block", "treated", "A", "B"])
    data["y"] = 20 + 2 * data["block"] + 3 * (data["A"] == "a") + np.random.default_rng(2).normal(size=28)
    return ow.anova(data, "y", ow.Design("treated/(A*B)", "block"))


def three_levels():
    data = pd.DataFrame(product([0, 10, 40], [1, 2, 4], "uv"), columns=list("ABC"))
    data["A"] = pd.Categorical(data["A"], [40, 0, 10])
    return ow.anova(data.assign(y=np.random.default_rng(0).normal(size=18)), "y", ow.Design("A*B*C"))


@cache
def fits():
    oats = ow.load("oats")
    oats["dose"] = oats["nitrogen"].astype(str).str.removesuffix("cwt").astype(float)
    oats["x"] = np.random.default_rng(5).normal(size=72)
    lost = oats.drop(index=[3, 17, 40])
    no_cell = oats.query("not (variety == 'Victory' and dose == 0)")
    observed = replace(OATS, observed=["variety"])
    trials, over_sites = series()
    return {
        "duncan": ow.anova(lost, "yield", observed),
        "snk": ow.anova(oats, "yield", observed, transform="log"),
        "kenward_roger": ow.anova(lost, "yield", OATS, df="kenward-roger"),
        "direct": ow.direct_anova(oats, "yield", OATS),
        "fixed_blocks": ow.anova(lost, "yield", replace(OATS, fixed=["block"])),
        "no_units": ow.anova(lost, "yield", ow.Design("variety*nitrogen")),
        "covariate": ow.anova(oats, "yield", replace(OATS, covariates=["x"])),
        "empty_cell": ow.anova(no_cell, "yield", OATS),
        "nested": ow.anova(lost, "yield", ow.Design("variety/nitrogen", "block/variety")),
        "control": with_a_control(),
        "curves": ow.anova(lost, "yield", ow.Design("variety*poly(dose,2)", "block/variety")),
        "plain_curves": ow.anova(lost, "yield", ow.Design("variety*linear(dose) + linear(x)")),
        "sites": ow.anova(trials, "y", over_sites),
        "unreplicated": unreplicated(),
        "three_levels": three_levels(),
    }


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """A function that gives the tables of one case's statements that start with some text."""
    if real_r.why_absent():
        pytest.skip(real_r.why_absent())
    folder = tmp_path_factory.mktemp("further")
    for case, fit in fits().items():
        (folder / case).mkdir()
        adjust = {"snk": "snk", "duncan": "duncan", "empty_cell": "duncan", "control": "snk"}.get(
            case, "tukey"
        )
        ow.report(fit, folder / case / "script.R", adjust=adjust)
    (folder / "collect.R").write_text(COLLECT, encoding="utf-8")
    command = [real_r.RSCRIPT, "collect.R", *fits()]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr[-1000:]

    def starting_with(case, start):
        found = json.loads((folder / case / "found.json").read_text(encoding="utf-8"))
        return [pd.DataFrame(value) for text, value in found.items() if text.startswith(start)]

    return starting_with


@pytest.mark.parametrize("adjust", ["duncan", "snk"])
def test_range_tests(adjust, tables):
    fit = fits()[adjust]
    compared = ["variety", "nitrogen", ["variety", "nitrogen"]]
    for theirs, of in zip(tables(adjust, "range_test("), compared, strict=True):
        assert_allclose(np.sort(theirs["p"]), np.sort(fit.compare(of, adjust=adjust)["p"]), atol=1e-4)
    for theirs, (of, within) in zip(tables(adjust, "range_tests_within("), slicings(fit), strict=True):
        assert_allclose(theirs["p"], fit.compare(of, within=within, adjust=adjust)["p"], atol=1e-4)


@pytest.mark.parametrize("case", ["duncan", "snk", "kenward_roger", "direct", "fixed_blocks", "empty_cell"])
def test_simple_effects_have_our_df(case, tables):
    fit = fits()[case]
    for theirs, slicing in zip(tables(case, "simple_effects("), slicings(fit), strict=True):
        ours = fit.simple_effects(*slicing)
        assert_allclose(theirs[["F.value", "NumDF", "DenDF"]], ours[["F", "df1", "df2"]], **LMER)


def test_simple_effects_and_trends_with_one_error(tables):
    fit = fits()["no_units"]
    assert_allclose(
        tables("no_units", "test(")[0]["F.ratio"], fit.simple_effects(*slicings(fit)[0])["F"], atol=1e-3
    )
    trends = fit.polynomial("nitrogen", within="variety").table
    assert_allclose(tables("no_units", "summary(contrast(")[0]["t.ratio"], trends["t"])


REPLICATED = [
    "duncan",
    "snk",
    "kenward_roger",
    "direct",
    "fixed_blocks",
    "no_units",
    "covariate",
    "empty_cell",
]
REPLICATED += ["nested", "control", "curves", "plain_curves"]


@pytest.mark.parametrize("case", REPLICATED)
def test_effect_sizes(case, tables):
    (theirs,) = tables(case, "effect_sizes(")
    assert_allclose(theirs[["eta2", "omega2"]], fits()[case].effect_sizes[["eta2", "omega2"]], **LMER)


@pytest.mark.parametrize("case", [*REPLICATED, "sites"])
def test_checks_of_every_stratum_and_box_cox(case, tables):
    fit = fits()[case]
    ours = pd.DataFrame(fit.checks)
    ours = ours[~(ours.duplicated(["stratum", "check"]) & (ours["check"] == "outlier"))]
    theirs = {int(table["df"][0]): table for table in tables(case, "checks(")}
    assert len(theirs) == ours["stratum"].nunique()
    for df, own in ours.groupby("df"):
        assert theirs[df]["test"].tolist() == own["test"].map(CHECKS).tolist()
        assert_allclose(theirs[df]["statistic"], own["statistic"].abs(), **LMER)
        assert_allclose(theirs[df]["p"], own["p"], atol=SIMULATED_P)

    (profile,) = tables(case, "box_cox(")
    powers = np.clip([fit.box_cox.power, fit.box_cox.lower, fit.box_cox.upper], -3, 3)
    assert_allclose(profile.iloc[0], powers, atol=0.0101)  # the step of R's grid


@pytest.mark.parametrize("case", ["unreplicated", "three_levels"])
def test_lenths_test_in_each_stratum(case, tables):
    columns = ["effect", "pse", "p", "p_simultaneous"]
    assert_allclose(pd.concat(tables(case, "lenth("))[columns], fits()[case].lenth[columns], atol=1e-10)


def test_predictions_and_heritability(tables):
    fit = fits()["sites"]
    columns = ["effect", "se", "predicted"]
    for theirs, term in zip(tables("sites", "predictions("), ["site", "entry"], strict=True):
        assert_allclose(theirs[columns], fit.blups(term)[columns], atol=1e-3)
        assert theirs["heritability"][0] == pytest.approx(fit.heritability(term), abs=1e-3)


@pytest.mark.parametrize(
    ("case", "powers"),
    [
        ("curves", {"dose^0": "intercept", "dose^1": "dose", "dose^2": "dose^2"}),
        ("plain_curves", {"dose^0*x^0": "intercept", "dose^1*x^0": "dose", "dose^0*x^1": "x"}),
    ],
)
def test_equations_and_lack_of_fit(case, powers, tables):
    fit = fits()[case]
    (equations,) = tables(case, "equations(")
    assert equations["variety"].tolist() == fit.equation["variety"].tolist()
    assert_allclose(equations[list(powers)], fit.equation[list(powers.values())], **LMER)
    (theirs,) = tables(case, "lack_of_fit(")
    assert_allclose(theirs[["F.value", "NumDF", "DenDF"]], fit.lack_of_fit[["F", "df1", "df2"]], **LMER)
