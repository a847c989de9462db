"""Command lines written from version 0.1.0's manual."""

import io
import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.cli import main

MODEL = "--response yield --treatments variety*nitrogen --units block/variety"
NITROGEN_F = pytest.approx(37.6856, abs=1e-4)  # R's aov


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command beside trial.csv, which holds the oats, and gives what it printed."""
    monkeypatch.chdir(tmp_path)
    ow.load("oats").assign(x=lambda oats: oats.index**2 % 7).to_csv("trial.csv", index=False)

    def run(command, status=0):
        try:
            found = main(shlex.split(command))
        except SystemExit as stop:
            found = stop.code
        printed = capsys.readouterr()
        assert (found or 0) == status, printed.err
        return printed

    return run


def table(printed):
    return pd.read_csv(io.StringIO(printed.out)).set_index("source")


@pytest.mark.parametrize("form", ["text", "latex", "html"])
def test_a_table_to_read(run, form):
    assert "37.69" in run(f"anova trial.csv {MODEL} --format {form}").out


def test_a_table_for_a_program(run):
    assert table(run(f"anova trial.csv {MODEL} --format csv")).loc["nitrogen", "F"] == NITROGEN_F
    rows = json.loads(run(f"anova trial.csv {MODEL} --format json").out)["table"]
    assert [row["F"] for row in rows if row["source"] == "nitrogen"] == [NITROGEN_F]


@pytest.mark.parametrize(
    ("flags", "roles", "options"),
    [
        (
            "--random variety,nitrogen --restricted",
            {"random": ["variety", "nitrogen"], "restricted": True},
            {},
        ),
        (
            "--fixed block --covariates x --ss-type 1",
            {"fixed": ["block"], "covariates": ["x"]},
            {"ss_type": 1},
        ),
        (
            "--transform log --method reml --bounded",
            {},
            {"transform": "log", "method": "reml", "bounded": True},
        ),
        ("--random nitrogen --quasi difference", {"random": ["nitrogen"]}, {"quasi": "difference"}),
        ("--random nitrogen --df ames-webster", {"random": ["nitrogen"]}, {"df": "ames-webster"}),
    ],
)
def test_flags_are_the_arguments_of_design_and_anova(run, flags, roles, options):
    design = ow.Design("variety*nitrogen", units="block/variety", **roles)
    expected = ow.anova(ow.read_table("trial.csv"), "yield", design, **options).table
    found = table(run(f"anova trial.csv {MODEL} {flags} --format csv"))
    assert found["p"].tolist() == pytest.approx(expected["p"].tolist(), nan_ok=True)


def test_flags_for_reading(run):
    oats = ow.load("oats")
    oats.to_excel("trial.xlsx", sheet_name="2020", index=False)
    wide = oats.astype({"yield": float}).pivot(index=["variety", "nitrogen"], columns="block", values="yield")
    wide.add_prefix("Blok ").to_csv("wide.csv", sep=";", decimal=",", encoding="cp1250")
    reading = "--header 1 --decimal , --encoding cp1250 --labels nitrogen --missing=-99,dead"
    for source in ("trial.xlsx --sheet 2020", f"wide.csv {reading} --stack --names-to block"):
        assert table(run(f"anova {source} {MODEL} --format csv")).loc["nitrogen", "F"] == NITROGEN_F


def test_notes_and_errors_go_to_standard_error(run):
    assert "REML" in run(f"anova trial.csv {MODEL} --missing 111 --format csv").err
    assert "absent.csv" in run(f"anova absent.csv {MODEL}", status=1).err
    assert "--format" in run(f"anova trial.csv {MODEL} --format pdf", status=2).err


def test_a_report(run):
    run(f"report trial.csv {MODEL} -o trial.html --title 'Oats of 1931' --adjust holm")
    assert "Oats of 1931" in Path("trial.html").read_text(encoding="utf-8")


def test_sheets_and_lessons(run):
    run("sheets week3 -n 2 --design split-plot,strip-plot --kinds unit,df --seed 3 --solutions")
    assert len(list(Path("week3/sheets").glob("*.ipynb"))) == 2
    run("export lessons --format notebooks")
    assert Path("lessons/00_start_here.ipynb").is_file()


@pytest.mark.parametrize("command", ["lab", "app", "anova", "report", "sheets", "export"])
def test_help(run, command):
    assert f"obswidgets {command}" in run(f"{command} --help").out


@pytest.mark.parametrize("form", ["html", "lite"])
def test_the_slow_exports_are_still_offered(run, form):
    """tests/project builds them. A format that is not known would stop the command before its help."""
    assert "obswidgets export" in run(f"export site --format {form} --help").out
