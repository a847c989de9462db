"""The report and the charts of a direct fit."""

import html
import io
import re
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import obswidgets as ow
from obswidgets.display.offline import spec_of
from obswidgets.notes import of_kind

SPLIT = ow.Design("variety*nitrogen", units="block/variety")
INCOMPLETE = ow.Design("nitrogen*variety", units="block/nitrogen")


@pytest.fixture(scope="module")
def oats():
    return ow.direct_anova(ow.load("oats"), "yield", SPLIT)


@pytest.fixture(scope="module")
def potatoes():
    return ow.direct_anova(ow.load("potato_split_plot"), "yield", INCOMPLETE)


def sheet(report, name):
    book = openpyxl.load_workbook(io.BytesIO(report.content(".xlsx")))
    _, header, *rows = book[name].values
    return pd.DataFrame([row for row in rows if not str(row[0]).startswith("Note:")], columns=header)


def test_an_orthogonal_trial_is_quoted_with_its_classical_f_and_the_chi_squared_test(oats):
    findings = ow.report(oats).findings
    names = [finding.partition(": ")[0] for finding in findings]
    assert names == ["Treatments", "variety", "nitrogen", "variety:nitrogen"]
    # Yates's mean squares for varieties and for the whole plots' error.
    chi_squared = 2 * 893.18 / 601.33
    p = f"{stats.chi2.sf(chi_squared, 2):.4f}".removeprefix("0")
    assert findings[1] == f"variety: F(2, 10) = 1.49, p = .2724; χ²(2) = {chi_squared:.2f}, p = {p}"


def test_the_tables_hold_the_stratum_variances_and_the_means(oats):
    report = ow.report(oats)
    variances = (
        sheet(report, "Stratum variances").set_index("stratum").loc[["block", "block:variety", "Within"]]
    )
    assert variances["variance"].tolist() == pytest.approx([3175.06, 601.33, 177.08], abs=0.01)
    assert variances["df"].tolist() == pytest.approx([5, 10, 45])
    means = sheet(report, "Means by variety").set_index("variety")["mean"]
    averages = ow.load("oats").groupby("variety", observed=True)["yield"].mean()
    assert means.to_dict() == pytest.approx(averages.to_dict())
    assert sheet(report, "Tests")["p_f"][1] == pytest.approx(0.2724, abs=1e-4)


def test_the_methods_describe_the_direct_analysis_and_no_other(potatoes):
    methods = ow.report(potatoes).methods
    for words in "direct analysis of variance", "Nelder's equations", "χ²", "each estimable treatment term":
        assert words in methods
    for words in "REML", "type III", "expected mean squares", "named contrasts":
        assert words not in methods
    assert "free to be negative" in methods
    assert "at or above zero" in ow.report(potatoes.refit(bounded=True)).methods


def test_the_page_has_every_part(potatoes):
    report = ow.report(potatoes)
    page = report.content(".html").decode()
    text = html.unescape(re.sub(r"<[^>]*>", "", page.partition("<script>")[0]))
    for part in report.methods, report.python, report.r, report.sas, *report.findings, *potatoes.notes:
        assert part in text
    assert "Stratum variances" in text and "Efficiency factors" in text
    assert "Not given" not in text and "No chart" not in text
    assert page.count("<img ") == 5
    assert "χ" not in report.content(".tex").decode()


@pytest.mark.parametrize(
    "spec",
    [
        {"nitrogen": "linear"},
        {"variety": np.array([1, -1, 0]) / 3},
        {"variety": np.array([[1, -1, 0], [1, 1, -2]]), "nitrogen": (1, -1, 0, 0)},
        {"variety": pd.DataFrame([[1, -1, 0], [0, 1, -1]])},
        {"variety": pd.Series({"Victory": 1, "Marvellous": -1})},
        {"variety": [Fraction(1, 2), Fraction(1, 2), -1]},
    ],
)
@pytest.mark.slow
def test_the_python_code_gives_named_contrasts_again(spec):
    data = ow.load("oats")
    fit = ow.direct_anova(data, "yield", SPLIT, contrasts={"it's": spec})
    report = ow.report(fit)
    scope = {"data": data}
    exec(report.python, scope)
    assert scope["fit"].table.equals(fit.table)
    assert report.findings[1].startswith("it's: F(")
    assert "named contrasts (it's)" in report.methods
    assert of_kind(report.differences, "named-contrasts")[0].terms == ("it's",)
    assert sheet(report, "Contrasts")["estimate"].tolist() == pytest.approx(
        fit.contrasts["estimate"].tolist()
    )


@pytest.mark.parametrize("options", [{}, {"transform": "log", "bounded": True}])
def test_the_python_code_gives_the_fit_again(potatoes, options):
    fit = potatoes.refit(**options)
    scope = {"data": ow.load("potato_split_plot")}
    exec(ow.report(fit).python, scope)
    assert scope["fit"].options == fit.options
    assert scope["fit"].table.equals(fit.table)


def test_the_scripts_fit_the_mixed_model_and_say_so(potatoes):
    report = ow.report(potatoes)
    assert "lmer(yield ~ nitrogen * variety + (1 | block) + (1 | block:nitrogen)" in report.r
    assert "aov(" not in report.r
    assert "method=reml nobound;" in report.sas and "random block block*nitrogen;" in report.sas
    assert "does not make the direct table" in report.r and "does not make the direct table" in report.sas
    assert [note.kind for note in report.differences[:2]] == ["equivalent-model", "direct-tests"]


def test_the_charts_draw_the_combined_estimates(potatoes):
    datasets = spec_of(ow.charts.interaction(potatoes, "variety", "nitrogen"))["datasets"]
    (rows,) = datasets.values()
    drawn = {(row["trace"], row["level"]): row["mean"] for row in rows}
    estimates = {
        (str(row.nitrogen), str(row.variety)): row.estimate for row in potatoes.estimates.itertuples()
    }
    assert drawn == pytest.approx(estimates)
    assert len(ow.charts.residuals(potatoes).concat) == 3
    assert len(ow.charts.normal(potatoes).concat) == 3


def test_the_report_agrees_with_what_its_r_script_printed(potatoes):
    """The expected values are lmerTest's F ratios and lme4's components for this script."""
    report = ow.report(potatoes)
    assert sheet(report, "Tests")["F"][1:4].tolist() == pytest.approx([44.8930, 45.9129, 8.3529], abs=1e-3)
    components = sheet(report, "Variance components")["estimate"].tolist()
    assert components == pytest.approx([0.81479, 0.62952, 6.90426], abs=1e-4)


@pytest.mark.parametrize(
    "design",
    [
        ow.Design("variety*nitrogen"),
        ow.Design("nitrogen", units="block"),
        ow.Design("variety*nitrogen", units="block/variety", fixed=["block"]),
    ],
)
def test_simpler_models_have_all_their_tables(design):
    report = ow.report(ow.direct_anova(ow.load("oats"), "yield", design))
    tables = report.content(".csv").decode("utf-8-sig")
    assert "Stratum variances" in tables and "Means of yield by nitrogen" in tables
    assert "Not given" not in tables
    assert ("lmer(" in report.r) == bool(design.units)
