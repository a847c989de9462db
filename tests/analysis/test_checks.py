"""Checks of the assumptions, and the Box–Cox profile. All data but oats are simulated."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from analysis.in_r import in_r

import obswidgets as ow
from obswidgets.analysis.checks import stratum_residuals
from obswidgets.notes import of_kind

OATS = ow.Design("variety*nitrogen", units="block/variety")
BLOCKS = ow.Design("entry", units="block")
SITES = ow.Design("site*entry", units="site:block", random=["site"])


def layout(seed=0, **counts):
    data = pd.DataFrame(product(*map(range, counts.values())), columns=list(counts))
    return data.assign(y=np.random.default_rng(seed).normal(size=len(data)))


def row(checks, check, stratum="Within", of=None):
    rows = checks[(checks["check"] == check) & (checks["stratum"] == stratum)]
    if of:
        rows = rows[rows["of"] == of]
    return rows.iloc[0]


@pytest.mark.slow
@pytest.mark.parametrize("lost", [[], [3, 17, 40]])
def test_the_statistics_are_rs(lost, tmp_path):
    data = ow.load("oats").drop(index=lost).rename(columns={"yield": "y"})
    code = """
        statistics <- function(m, d) {
            r <- rstandard(m)
            d$square <- fitted(m)^2
            tukey <- anova(m, lm(update(formula(m), ~ . + square), d))
            list(W = shapiro.test(r)$statistic[[1]], levene = anova(lm(abs(r) ~ d$variety))$F[1],
                 outlier = r[[which.max(abs(r))]], F = tukey$F[2], p = tukey$`Pr(>F)`[2])
        }
        m <- lm(y ~ block * variety + variety * nitrogen, d, y = TRUE)
        whole <- aggregate(y ~ block + variety, d, mean)
        profile <- MASS::boxcox(m, lambda = -30:30 / 10, plotit = FALSE)$y
        list(Within = statistics(m, d), `block:variety` = statistics(lm(y ~ block + variety, whole), whole),
             profile = profile * m$df.residual / nrow(d))
    """
    expected = in_r(code, data, tmp_path)
    fit = ow.anova(data, "y", OATS)
    for stratum in ["Within"] if lost else ["Within", "block:variety"]:
        found = {
            "W": row(fit.checks, "normality", stratum)["statistic"],
            "levene": row(fit.checks, "equal variances", stratum, "variety")["statistic"],
            "outlier": row(fit.checks, "outlier", stratum)["statistic"],
            "F": row(fit.checks, "additivity", stratum)["statistic"],
            "p": row(fit.checks, "additivity", stratum)["p"],
        }
        assert found == pytest.approx(expected[stratum], rel=1e-6)
    assert np.allclose(np.diff(fit.box_cox.profile["loglik"]), np.diff(expected["profile"]), atol=1e-6)


@pytest.mark.slow
def test_sites_are_compared_by_their_own_error_mean_squares(tmp_path):
    data = layout(site=4, block=3, entry=6).drop(index=[2, 30])
    data.loc[data["site"] == 1, "y"] *= 4
    code = """
        test <- bartlett.test(lapply(split(d, d$site), function(s) lm(y ~ block + entry, s)))
        test$statistic[[1]]
    """
    checks = ow.anova(data, "y", SITES).checks
    found = row(checks, "equal variances", of="site")
    assert found["statistic"] == pytest.approx(in_r(code, data, tmp_path))
    assert found["p"] < 0.01
    assert of_kind(checks.attrs["notes"], "unequal-site-variances")


def test_blocks_and_whole_plots_are_not_sites():
    assert "Bartlett's χ²" not in set(ow.anova(ow.load("oats"), "yield", OATS).checks["test"])


@pytest.mark.parametrize("options", [{"method": "reml"}, {"method": "direct"}, {"df": "kenward-roger"}])
def test_every_method_has_the_same_checks(options):
    fit = ow.anova(ow.load("oats"), "yield", OATS, transform="log")
    other = fit.refit(**options)
    assert np.allclose(other.checks[["statistic", "p"]], fit.checks[["statistic", "p"]])
    assert other.box_cox.power == pytest.approx(fit.refit(transform=None).box_cox.power)


def test_an_outlier_is_named_by_its_line_and_stays_in_the_analysis(tmp_path):
    data = layout(block=5, entry=6)
    data.loc[3, "y"] = np.nan
    data.loc[20, "y"] += 12
    data.to_csv(tmp_path / "trial.csv", index=False)
    fit = ow.anova(ow.read_table(tmp_path / "trial.csv"), "y", BLOCKS)
    found = row(fit.checks, "outlier")
    assert found["of"].startswith("line 22 (")
    assert found["p"] < 0.01
    assert "line 22" in of_kind(fit.checks.attrs["notes"], "outliers")[0]
    assert fit.layout.plots == 29


def test_a_wild_whole_plot_shows_in_its_own_stratum_alone():
    data = layout(block=6, variety=4, nitrogen=3)
    data.loc[(data["block"] == 2) & (data["variety"] == 1), "y"] += 9
    checks = ow.anova(data, "y", OATS).checks
    assert row(checks, "outlier", "block:variety")["p"] < 0.01
    assert "rows 27, 28 and 29" in row(checks, "outlier", "block:variety")["of"]
    assert row(checks, "outlier")["p"] > 0.05


def test_unreplicated_entries_change_no_check():
    data = layout(block=5, entry=4)
    data["y"] = np.exp(data["y"] / 3 + data["entry"] / 2)
    new = pd.DataFrame(
        {"block": np.repeat(range(5), 3), "entry": range(10, 25), "y": np.geomspace(1, 1e3, 15)}
    )
    plain = ow.anova(data, "y", BLOCKS)
    augmented = ow.anova(pd.concat([data, new], ignore_index=True), "y", BLOCKS)
    within = [fit.checks.query("stratum == 'Within'")["statistic"] for fit in (plain, augmented)]
    assert np.allclose(*within)
    assert "15 in Within" in of_kind(augmented.checks.attrs["notes"], "forced-zero")[0]
    assert augmented.box_cox.power == pytest.approx(plain.box_cox.power, abs=1e-5)


@pytest.mark.parametrize(
    ("data", "design"), [(layout(block=8, entry=2), BLOCKS), (layout(entry=8, plot=2), ow.Design("entry"))]
)
def test_a_statistic_that_the_layout_fixes_is_not_tested(data, design):
    checks = ow.anova(data, "y", design).checks
    assert "equal variances" not in set(checks["check"])
    assert of_kind(checks.attrs["notes"], "fixed-by-layout")


def test_with_no_residuals_there_is_a_cure():
    data = layout(A=2, B=2, C=2)
    fit = ow.anova(data.assign(y=data["y"] + 9), "y", ow.Design("A*B*C"))
    for part in "checks", "box_cox":
        with pytest.raises(ow.ObsError, match="leave out an interaction"):
            getattr(fit, part)


@pytest.mark.parametrize(("back", "suggestion"), [(np.exp, "log"), (np.square, "sqrt"), (np.abs, "none")])
def test_box_cox_finds_the_scale_on_which_the_data_were_made(back, suggestion):
    data = layout(block=6, entry=8)
    data["y"] = back(1 + 0.1 * data["y"] + 0.3 * data["block"] + 0.3 * data["entry"])
    fit = ow.anova(data, "y", BLOCKS)
    assert fit.box_cox.suggestion == suggestion
    assert fit.box_cox.lower < fit.box_cox.power < fit.box_cox.upper
    assert (row(fit.checks, "additivity")["p"] < 0.05) == (suggestion != "none")
    for note in of_kind(fit.box_cox.notes, "box-cox-suggests"):
        assert of_kind(fit.refit(**dict(note.cure.options)).box_cox.notes, "box-cox-agrees")


def test_box_cox_adds_one_to_counts_and_refuses_negative_values():
    data = layout(block=6, entry=8)
    with pytest.raises(ow.ObsError, match="negative"):
        _ = ow.anova(data, "y", BLOCKS).box_cox
    logs = 0.3 * data["y"] + 0.4 * data["block"] + 0.4 * data["entry"]
    counts = data.assign(y=np.expm1(logs - logs.min()).round())
    assert ow.anova(counts, "y", BLOCKS).box_cox.suggestion == "log1p"


@pytest.mark.slow
def test_the_checks_hold_their_size_on_few_correlated_residuals(monkeypatch):
    monkeypatch.setattr(stratum_residuals, "_MOST_TRIALS", 999)
    tables = []
    for seed in range(300):
        checks = ow.anova(layout(seed, block=3, entry=4), "y", BLOCKS).checks
        tables.append(checks.drop_duplicates("check"))
    found = pd.concat(tables)
    sizes = (found["p"] < 0.1).groupby(found["check"]).mean()
    assert len(sizes) == 4
    assert sizes.between(0.05, 0.15).all()
