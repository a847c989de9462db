"""Generalized effect sizes, and Lenth's test. All data but oats and npk are simulated or made up."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from analysis.in_r import in_r

import obswidgets as ow
from obswidgets.notes import of_kind

OATS = ow.Design("variety*nitrogen", units="block/variety")


def mixed_design(observed=(), **options):
    """A between subjects, and P within them."""
    rng = np.random.default_rng(3)
    data = pd.DataFrame(product(range(12), range(4)), columns=["subject", "P"])
    data["A"] = data["subject"] % 3
    data["y"] = rng.normal(size=48) + rng.normal(size=12)[data["subject"]] + data["A"] * (1 + data["P"] / 2)
    return ow.anova(data, "y", ow.Design("A*P", units="subject", observed=observed)).refit(**options)


@pytest.mark.parametrize("options", [{}, {"method": "reml", "df": "kenward-roger"}, {"method": "direct"}])
def test_olejnik_and_alginas_formulas_for_one_factor_between_and_one_within(options):
    a, subjects, p, ap, error = mixed_design().table["ss"]
    excess = np.array([a - 2 * subjects / 9, p - 3 * error / 27, ap - 6 * error / 27])
    within_cells = 48 * (subjects + error) / 36

    imposed = mixed_design(**options).effect_sizes
    assert np.allclose(imposed["eta2"], [ss / (ss + subjects + error) for ss in (a, p, ap)])
    assert np.allclose(imposed["omega2"], excess / (excess + within_cells))

    observed = mixed_design(["A"], **options).effect_sizes
    natural = a + ap + subjects + error
    assert observed["observed"].tolist() == [True, False, True]
    assert np.allclose(observed["eta2"], [a / natural, p / (natural + p), ap / natural])
    natural = excess[0] + excess[2] + within_cells
    assert np.allclose(observed["omega2"], excess / [natural, natural + excess[1], natural])


def test_one_way_sizes_are_the_usual_ones_with_unequal_groups():
    fit = ow.anova(ow.load("oats").iloc[:61], "yield", ow.Design("nitrogen"))
    ss, ms = fit.table["ss"], fit.table["ms"]
    expected = [ss[0] / ss.sum(), (ss[0] - 3 * ms[1]) / (ss.sum() + ms[1])]
    assert fit.effect_sizes.loc[0, ["eta2", "omega2"]].tolist() == pytest.approx(expected)


def test_blocks_count_whether_fixed_or_random_and_omega_is_not_negative():
    oats = ow.load("oats")
    random = ow.anova(oats, "yield", OATS).effect_sizes
    fixed = ow.anova(oats, "yield", ow.Design("variety*nitrogen", units="block/variety", fixed=["block"]))
    assert np.allclose(fixed.effect_sizes["eta2"], random["eta2"])
    assert random["omega2"][2] == 0


def test_the_restricted_model_changes_no_size():
    oats = ow.load("oats")
    designs = [ow.Design("nitrogen*block", random=["block"], restricted=choice) for choice in (False, True)]
    first, second = (ow.anova(oats, "yield", design).effect_sizes["omega2"] for design in designs)
    assert np.allclose(first, second)


@pytest.mark.slow
def test_sizes_with_lost_plots_are_made_from_lme4s_estimates(tmp_path):
    data = ow.load("oats").drop(index=[3, 17, 40]).rename(columns={"yield": "y"})
    code = """
        options(contrasts = c("contr.sum", "contr.poly"))
        m <- lme4::lmer(y ~ variety * nitrogen + (1 | block / variety), d)
        X <- model.matrix(m); own <- attr(X, "assign") == 2; b <- lme4::fixef(m)
        A <- solve(solve(crossprod(X))[own, own])
        ss <- drop(b[own] %*% A %*% b[own])
        excess <- ss - sum(A * as.matrix(vcov(m))[own, own])
        total <- nrow(d) * sum(as.data.frame(lme4::VarCorr(m))$vcov)
        c(ss / (ss + sum((d$y - X %*% b)^2)), excess / (excess + total))
    """
    expected = in_r(code, data, tmp_path)
    for method in "reml", "anova":
        sizes = ow.anova(data, "y", OATS, method=method).effect_sizes
        assert sizes.loc[1, ["eta2", "omega2"]].tolist() == pytest.approx(expected, rel=1e-4)
        assert of_kind(sizes.attrs["notes"], "sizes-from-estimates")


def factorial(factors, seed=0):
    data = pd.DataFrame(product([-1, 1], repeat=len(factors)), columns=list(factors))
    return data.assign(y=np.random.default_rng(seed).normal(size=len(data)))


def test_lenths_margins_by_hand():
    data = factorial("ABCD")
    design = ow.Design("A*B*C*D")
    effects = np.array([20, -11, 0.2, 4, -0.4, 0.6, 0.8, -1, 1.2, 1.4, 1.6, -1.8, 2, 2.2, 9])
    data["y"] = 50 + sum(
        effect / 2 * data[list(term)].prod(axis=1)
        for effect, term in zip(effects, design.treatment_terms.values(), strict=True)
    )
    fit = ow.anova(data, "y", design)
    found = fit.lenth.set_index("source")
    assert np.allclose(found["effect"][list(design.treatment_terms)], effects)
    # The median size is 1.6, so those of 6 or more are set aside. The median of the other twelve is 1.3.
    assert np.allclose(found["pse"], 1.95)
    # From R, for 15 effects and so 5 df: qt(c(0.975, (1 + 0.95^(1 / 15)) / 2), 5).
    assert np.allclose(found[["me", "sme"]] / 1.95, [2.570582, 5.218651], atol=1e-6)
    assert (found["p"] < 0.05).sum() == 3
    assert (found["p_simultaneous"] < 0.05).sum() == 2
    assert of_kind(fit.notes, "offer-lenth")
    panel = ow.charts.half_normal(fit).concat[0]
    assert panel.layer[-1].data["source"].tolist() == ["A", "B", "A:B:C:D"]
    with pytest.raises(ow.ObsError, match="lenth"):
        _ = fit.effect_sizes


def test_each_stratum_of_a_split_plot_has_its_own_pseudo_error():
    data = factorial("ABCPQ")
    data["whole"] = np.repeat(range(8), 4)
    data["y"] += 20 * np.random.default_rng(1).normal(size=8)[data["whole"]]
    fit = ow.anova(data, "y", ow.Design("A*B*C*P*Q", units="whole"))
    by_stratum = fit.lenth.groupby("stratum")
    assert by_stratum.size().to_dict() == {"whole": 7, "Within": 24}
    assert by_stratum["df"].first().to_dict() == pytest.approx({"whole": 7 / 3, "Within": 8})
    assert by_stratum["pse"].first()["whole"] > 10 * by_stratum["pse"].first()["Within"]
    assert len(ow.charts.half_normal(fit).to_dict()["concat"]) == 2


def test_aliases_share_a_row():
    data = factorial("ABC")
    data["D"] = data["A"] * data["B"] * data["C"]
    sources = ow.anova(data, "y", ow.Design("A*B*C*D")).lenth["source"].tolist()
    assert len(sources) == 7
    assert {"A = B:C:D", "A:B = C:D"} <= set(sources)


def test_an_effect_confounded_with_blocks_has_no_test():
    data = factorial("ABCD")
    data["block"] = data[list("ABCD")].prod(axis=1)
    found = ow.anova(data, "y", ow.Design("A*B*C*D", units="block")).lenth
    assert found.loc[found["p"].isna(), "source"].tolist() == ["A:B:C:D"]
    assert of_kind(found.attrs["notes"], "no-lenth-test")


def test_three_levels_give_polynomials_that_share_out_the_sum_of_squares():
    data = pd.DataFrame(product([0, 10, 40], repeat=3), columns=list("ABC"))
    data["y"] = np.random.default_rng(0).normal(size=27)
    found = ow.anova(data, "y", ow.Design("A*B*C")).lenth
    assert "A linear:B quadratic" in set(found["source"])
    assert 27 * (found["effect"] ** 2).sum() / 4 == pytest.approx(26 * data["y"].var())


@pytest.mark.parametrize(
    ("factors", "lost", "formula"),
    [
        ("ABCD", [5], "(A + B + C + D)^2"),
        ("ABC", [5], "A + B + C"),
        ("ABCD", [0, 3, 5, 9, 14], "A + B + C + D"),
    ],
)
def test_lost_plots_are_refused_with_a_formula_that_has_f_tests(factors, lost, formula):
    data = factorial(factors).drop(index=lost)
    fit = ow.anova(data, "y", ow.Design("*".join(factors)))
    assert not of_kind(fit.notes, "offer-lenth")
    (note,) = of_kind(fit.notes, "no-lenth-if-correlated")
    assert "a plot is lost" in note and f"as in {formula}, " in note
    with pytest.raises(ow.ObsError, match="a plot is lost"):
        _ = fit.lenth
    assert ow.anova(data, "y", ow.Design(formula)).tests["p"].notna().all()


def test_a_replicated_factorial_is_sent_to_its_f_tests():
    fit = ow.anova(ow.load("npk"), "yield", ow.Design("N*P*K", units="block"))
    assert not of_kind(fit.notes, "offer-lenth")
    assert of_kind(fit.lenth.attrs["notes"], "error-df-unused")


def test_a_saturated_curve_has_the_size_of_its_factor():
    oats = ow.load("oats")
    oats["dose"] = oats["nitrogen"].astype(str).str.removesuffix("cwt").astype(float)
    by_factor = ow.anova(oats, "yield", OATS)
    by_curve = ow.anova(oats, "yield", ow.Design("variety*poly(dose,3)", units="block/variety"))
    columns = ["ss", "eta2", "omega2"]
    assert np.allclose(by_curve.effect_sizes[columns].iloc[1], by_factor.effect_sizes[columns].iloc[1])
    assert np.allclose(by_curve.checks.iloc[-2:]["statistic"], by_factor.checks.iloc[-2:]["statistic"])
    assert by_curve.box_cox.power == pytest.approx(by_factor.box_cox.power, abs=1e-5)
    with pytest.raises(ow.ObsError, match="numeric columns"):
        _ = by_curve.lenth
