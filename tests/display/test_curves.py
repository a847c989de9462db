"""Numeric terms in charts, the report, the command line, and the scripts. R's is run."""

import json

import numpy as np
import pandas as pd
import pytest
from analysis.test_numeric_terms import trial
from display import real_r
from numpy.testing import assert_allclose

import obswidgets as ow
from obswidgets.cli import main
from obswidgets.display.curves import slope_factors

CURVES = ow.Design("A*poly(dose,2)", "block/A")


def layers(chart):
    spec = chart.to_dict()
    return [pd.DataFrame(spec["datasets"][layer["data"]["name"]]) for layer in spec["layer"]]


def test_the_chart_has_the_predictions_over_the_plots():
    data = trial(lost=3)
    data = data[(data["A"] != "a") | (data["dose"] < 10)]
    fit = ow.anova(data, "y", CURVES, transform="log")
    bands, _, points = layers(ow.charts.curves(fit, "dose", by="A"))
    predicted = fit.predict(pd.DataFrame({"A": bands["trace"], "dose": bands["x"]}))
    assert_allclose(bands[["mean", "lower", "upper"]], predicted[["mean", "lower", "upper"]])
    assert bands.groupby("trace")["x"].max().tolist() == [7, 10, 10]
    assert_allclose(points["y"], np.log(data["y"]))
    assert points["trace"].tolist() == data["A"].tolist()
    assert "averaged over A" in ow.charts.curves(fit, "dose").description
    with pytest.raises(ow.ObsError, match="is a factor"):
        ow.charts.curves(fit, "A")


@pytest.mark.slow
@pytest.mark.parametrize(("method", "lost"), [("anova", 0), ("direct", 0), ("reml", 3)])
def test_the_report_has_the_curves(method, lost):
    fit = ow.anova(trial(lost=lost), "y", CURVES).refit(method=method)
    report = ow.report(fit)
    page = report.content(".html").decode()
    for words in fit.equation["equation"][0], "Lack of fit", "Slopes of y on dose", "Fitted y against dose":
        assert words in page
    assert any(finding.startswith("A:poly(dose,2): F(4,") for finding in report.findings)
    assert "poly(dose,2)" in report.methods
    assert "dose^2" in report.content(".csv").decode()


@pytest.mark.slow
def test_each_of_many_traits_has_its_own_curve_and_its_own_mean_of_x():
    data = trial()
    data["w"] = np.sqrt(data["y"]).where(data.index > 1)
    design = ow.Design("A*poly(dose,2)", "block/dose")
    fits = ow.anova(data, ["y", "w"], design)
    report = ow.report(fits)
    page = report.content(".html").decode()
    for trait in fits:
        alone = ow.anova(data, trait, design)
        assert_allclose(fits[trait].tests["F"], alone.tests["F"], rtol=1e-6)
        assert_allclose(fits.summary.query("response == @trait")["F"], alone.tests["F"], rtol=1e-6)
        assert alone.equation["equation"][0] in page
    assert report._data().startswith(b"block,A,dose,dose as number,y,w")


def test_sas_takes_its_means_at_the_mean_of_x():
    program = ow.report(ow.anova(trial(), "y", CURVES)).sas
    assert "_dose_2 = (dose - (4.2))**2;" in program
    assert "model y = A _dose_1 _dose_2 _dose_1*A _dose_2*A /" in program
    assert "lsmeans A / cl diff at (_dose_1 _dose_2)=(0 0);" in program
    assert "class block A;" in program


def test_the_command_line_gives_each_table(tmp_path, capsys):
    trial().to_csv(tmp_path / "trial.csv", index=False)
    fit = ow.anova(trial(), "y", CURVES)

    def run(*more):
        design = ["--treatments", "A*poly(dose,2)", "--units", "block/A"]
        main(["anova", str(tmp_path / "trial.csv"), "--response", "y", *design, *more])
        return capsys.readouterr().out

    assert fit.equation["equation"][2] in run()
    assert json.loads(run("--table", "equation", "--format", "json"))["equation"]["table"][0][
        "dose^2"
    ] == pytest.approx(fit.equation["dose^2"][0])
    for name, column, table in (
        ("trends", "se", fit.trends("dose", "A")),
        ("lack-of-fit", "F", fit.lack_of_fit),
    ):
        (tmp_path / "out.csv").write_text(run("--table", name, "--format", "csv"))
        assert_allclose(pd.read_csv(tmp_path / "out.csv")[column], table[column])


def _cases():
    whole = trial()
    lost = trial(lost=4)
    oats = ow.load("oats")
    doses_on_plots = whole.assign(
        y=whole["y"] + np.random.default_rng(0).normal(0, 3, 20)[whole["block"] * 5 + whole.index % 5]
    )
    labelled = doses_on_plots.assign(dose=[f"{dose} kg" for dose in whole["dose"]])
    return {
        "separate curves": ow.anova(whole, "y", CURVES, ss_type=1),
        "in every stratum": ow.anova(whole, "y", ow.Design("A*linear(z)", "block/A"), ss_type=1),
        "lost plots": ow.anova(lost, "y", CURVES, transform="log"),
        "Kenward-Roger": ow.anova(lost, "y", ow.Design("A*poly(z,2)", "block/A"), df="kenward-roger"),
        "two columns": ow.anova(lost, "y", ow.Design("(A + linear(dose) + linear(z))^2", "block/A")),
        "no units": ow.anova(whole, "y", ow.Design("A/linear(z)"), ss_type=1),
        "no factor": ow.anova(whole, "y", ow.Design("poly(z,3)", "block"), ss_type=1),
        "one curvature": ow.anova(lost, "y", ow.Design("A*linear(dose) + poly(dose,2)", "block/A")),
        "far from zero": ow.anova(lost.assign(dose=1e6 + lost["dose"] / 100), "y", CURVES),
        "names its unit": ow.anova(labelled, "y", ow.Design("A*poly(dose,2)", "block/dose"), ss_type=1),
        "direct": ow.direct_anova(oats, "yield", ow.Design("variety + poly(nitrogen,2)", "block/variety")),
    }


@pytest.mark.slow
def test_the_r_scripts_give_our_numbers(tmp_path):
    if real_r.why_absent():
        pytest.skip(real_r.why_absent())
    cases = _cases()
    for (name, fit), r in zip(cases.items(), real_r.run(list(cases.values()), tmp_path), strict=True):
        assert "error" not in r, (name, r)
        if fit.method == "anova":
            assert_allclose(r["aov"][["df", "ss"]], fit.table[["df", "ss"]], rtol=1e-8, err_msg=name)

        tests = r["tests"].dropna(subset="F")
        assert_allclose(tests[["F", "df1"]], fit.tests[["F", "df1"]], rtol=1e-4, err_msg=name)
        # Satterthwaite's df of a joint test depend a little on its contrasts.
        assert_allclose(tests["df2"], fit.tests["df2"], rtol=5e-3, err_msg=name)

        grids = iter(r["grids"])
        for factor in fit.terms.fixed_treatments:
            for column, ours in ("emmean", fit.means(factor)), ("estimate", fit.compare(factor)):
                numbers = ours[[ours.columns[ours.columns.get_loc("se") - 1], "se", "df"]]
                assert_allclose(next(grids)[[column, "SE", "df"]], numbers, rtol=1e-4, err_msg=name)
        for column in fit.design.numeric_columns:
            theirs = next(grids)
            (slope,) = [heading for heading in theirs if heading.endswith(".trend")]
            ours = fit.trends(column, slope_factors(fit, column))[["estimate", "se", "df"]]
            assert_allclose(theirs[[slope, "SE", "df"]], ours, rtol=1e-4, err_msg=name)
