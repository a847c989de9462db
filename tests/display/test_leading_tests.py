"""The report and the command line lead with the test to report, and say truly how it was made."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.cli import main

SIMULATED = Path(__file__).parents[1] / "analysis" / "simulated"
OATS = ow.load("oats")
LATTICE = ow.designs["square-lattice"].design
COMPONENTS = {"replicate": 1, "replicate:block": 1, "Within": 1}
TRIAL = ow.simulate(LATTICE, ow.designs["square-lattice"].layout(), COMPONENTS, seed=3).rename(
    columns={"y": "yield"}
)
(FACTOR,) = LATTICE.treatment_factors
COMBINED = f"{ow.anova(TRIAL, 'yield', LATTICE, method='reml').table['F'][0]:.2f}"
INTRA_BLOCK = f"{ow.anova(TRIAL, 'yield', LATTICE).table['F'].iloc[-2]:.2f}"


@pytest.fixture
def run(tmp_path, capsys):
    TRIAL.to_csv(tmp_path / "trial.csv", index=False)
    design = ["--response", "yield", "--treatments", FACTOR, "--units", "replicate/block"]

    def command(*options):
        assert main(["anova", str(tmp_path / "trial.csv"), *design, *options]) == 0
        return capsys.readouterr()

    return command


@pytest.mark.parametrize("form", ["text", "latex", "html"])
def test_the_command_leads_with_the_combined_test(run, form):
    printed = run("--format", form).out
    assert printed.index(COMBINED) < printed.index(INTRA_BLOCK)


def test_csv_and_json_keep_the_table_and_offer_the_tests(run):
    printed = run("--format", "csv")
    table = pd.read_csv(io.StringIO(printed.out))
    assert list(table["source"]).count(FACTOR) == 2 and "--table tests" in printed.err
    tests = pd.read_csv(io.StringIO(run("--format", "csv", "--table", "tests").out))
    assert tests["F"].round(2).tolist() == [float(COMBINED)]
    content = json.loads(run("--format", "json").out)
    assert [list(row) for row in content["table"]] == [list(table)] * len(table)
    assert round(content["tests"][0]["F"], 2) == float(COMBINED)
    assert [row["term"] for row in content["random_tests"]] == ["replicate", "replicate:block"]
    assert "lrt" in run("--table", "random-tests").out


def test_the_command_takes_kenward_and_rogers_method(run):
    (test,) = json.loads(run("--format", "json", "--df", "kenward-roger").out)["tests"]
    assert test["F"] == pytest.approx(ow.anova(TRIAL, "yield", LATTICE, df="kenward-roger").tests["F"][0])
    assert f"{test['F']:.2f}" != COMBINED


def test_the_report_leads_with_the_combined_test_and_tests_the_random_terms():
    report = ow.report(ow.anova(TRIAL, "yield", LATTICE))
    assert f"= {COMBINED}," in report.findings[0]
    tables = report.content(".tex").decode()
    assert (
        tables.index(f"& {COMBINED}")
        < tables.index(f"& {INTRA_BLOCK}")
        < tables.index("Tests of the random terms")
    )


def test_aliases_type_two_and_the_guard_are_written_up():
    def report_on(name, *formulas):
        return ow.report(ow.anova(pd.read_csv(SIMULATED / f"{name}.csv"), "y", ow.Design(*formulas)))

    aliased = report_on("half_fraction", "A*B*C*D", "rep")
    assert any(finding.startswith("A:B = C:D: F(1, 7) = 63.65") for finding in aliased.findings)
    guarded = report_on("three_lost", "trt", "block")
    assert "at or above zero, because" in guarded.methods and "method=reml;" in guarded.sas
    in_cell = (OATS["variety"] == OATS["variety"][0]) & (OATS["nitrogen"] == OATS["nitrogen"][0])
    empty = ow.report(ow.anova(OATS[~in_cell], "yield", "split-plot"))
    assert "no type III test of variety and nitrogen, so type II" in empty.methods
    assert "htype=2,3" in empty.sas and "no test" not in " ".join(empty.findings)


@pytest.mark.parametrize(
    ("analyse", "data", "design"),
    [
        (ow.anova, OATS.iloc[2:], "split-plot"),
        (ow.anova, TRIAL, LATTICE),
        (ow.direct_anova, TRIAL, LATTICE),
    ],
)
def test_kenward_and_rogers_method_reaches_the_write_up(analyse, data, design):
    fit = analyse(data, "yield", design, df="kenward-roger")
    report = ow.report(fit)
    assert "Kenward and Roger's adjustment" in report.methods and "ddfm=kenwardroger" in report.sas
    assert f"{fit.tests['df2'][0]:.2f}) = {fit.tests['F'][0]:.2f}" in report.findings[0]
    exec(report.python, scope := {"data": data})
    assert scope["fit"].tests.equals(fit.tests)


def test_a_random_treatment_is_still_quoted_when_a_plot_is_lost():
    design = ow.Design("variety*nitrogen", "block/variety", random=["nitrogen"])
    findings = ow.report(ow.anova(OATS.iloc[1:], "yield", design)).findings
    assert findings[1].startswith("nitrogen (random): likelihood ratio")


@pytest.mark.parametrize(
    ("unit", "units", "words"),
    [
        ("animal", "animal", "6 animals and 18 observations"),
        ("animal", "animal:diet", "6 animals and 18 observations"),
        ("mouse", "diet:mouse", "6 mice and 18 observations"),
        ("rep", "diet:rep", "6 reps and 18 plots"),
        ("block", "diet:block", "6 blocks and 18 plots"),
        ("Tier", "Tier", "6 levels of Tier and 18 observations"),
        ("plot", "diet:plot", "6 whole plots and 18 subplots"),
    ],
)
def test_the_methods_use_the_trials_own_words(unit, units, words):
    number = np.arange(18) // 3
    data = pd.DataFrame({unit: number, "diet": number % 2, "week": np.arange(18) % 3})
    data["y"] = np.random.default_rng(1).normal(size=18)
    assert words in ow.report(ow.anova(data, "y", ow.Design("diet*week", units))).methods
