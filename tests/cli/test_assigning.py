"""`--assign`, `--repeated` and `--observed`."""

import html
import io

import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.cli import main

FORMULAS = ["--treatments", "variety*nitrogen", "--units", "block/plot/subplot"]
ASSIGN = ["--assign", "variety=plot,nitrogen=subplot"]


@pytest.fixture
def analyse(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    ow.load("oats").to_csv("trial.csv", index=False)

    def command(*options, name="anova"):
        return main([name, "trial.csv", "--response", "yield", *FORMULAS, *options]), *capsys.readouterr()

    return command


def test_the_oats_by_their_own_units(analyse):
    status, out, err = analyse(*ASSIGN, "--format", "csv")
    table = pd.read_csv(io.StringIO(out)).set_index("source")
    assert status == 0 and "no column 'plot'" in err
    # Yates's value.
    assert table.loc["variety", ["stratum", "F"]].tolist() == ["block:plot", pytest.approx(1.4853, abs=1e-4)]


def test_the_reports_code_has_the_whole_design(analyse, tmp_path):
    options = ["--assign", "`variety` = plot", "--repeated", "nitrogen", "--observed", "block"]
    assert analyse(*options, "--units", "block/plot", "-o", "report.html", name="report")[0] == 0
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "assign={'variety': 'plot'}, repeated='nitrogen', observed=['block']" in page


@pytest.mark.parametrize(
    ("text", "words"), [("variety", "assigns nothing"), ("variety=plot,variety=block", "twice")]
)
def test_a_broken_option_says_how_to_write_it(analyse, text, words):
    status, _, err = analyse("--assign", text)
    assert status != 0 and words in err


def test_sheets_of_an_assigned_design(tmp_path):
    assert main(["sheets", str(tmp_path), "-n", "1", "--kinds", "unit", *FORMULAS, *ASSIGN]) == 0
    assert "subplots" in (tmp_path / "all_sheets.html").read_text(encoding="utf-8")
