"""`obswidgets anova` and `obswidgets report`."""

import io
import json
import os
import subprocess
import sys

import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.cli import main

OATS = ow.load("oats")
DESIGN = ["--response", "yield", "--treatments", "variety*nitrogen", "--units", "block/variety"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Writes trial.csv, runs a command on it, and gives the status, the output and the messages."""
    monkeypatch.chdir(tmp_path)

    def command(name, *options, data=OATS):
        data.to_csv("trial.csv", index=False)
        return main([name, "trial.csv", *DESIGN, *options]), *capsys.readouterr()

    return command


def table(text):
    return pd.read_csv(io.StringIO(text), converters={"F": lambda text: float(text or "nan")})


def test_csv_is_the_table_alone_in_full_precision(run):
    data = pd.concat([OATS, OATS.iloc[:1]])
    status, out, err = run("anova", "--format", "csv", data=data)
    expected = ow.anova(ow.read_table("trial.csv"), "yield", "split-plot").table
    assert status == 0 and list(table(out)) == list(expected)
    assert table(out)["F"].tolist() == expected["F"].tolist()
    assert "lines 2 and 74" in err


@pytest.mark.parametrize(
    ("kind", "piece"), [("text", " 37.69 "), ("latex", "& 37.69 &"), ("html", ">37.69<")]
)
def test_printed_formats(run, kind, piece):
    assert piece in run("anova", "--format", kind)[1]


def test_json_has_null_where_there_is_no_test(run):
    found = json.loads(run("anova", "--format", "json")[1], parse_constant=pytest.fail)
    assert found["version"] == 1 and found["method"] == "anova"
    assert [row["F"] and round(row["F"], 2) for row in found["table"]] == [5.28, 1.49, 3.4, 37.69, 0.3, None]


def test_every_option_reaches_the_analysis(run):
    data = OATS.assign(stand=[(7 * i) % 11 for i in range(72)])
    options = (
        "--fixed block --random nitrogen --covariates stand --transform log --quasi difference --ss-type 1"
    )
    out = run("anova", "--format", "csv", "--restricted", *options.split(), data=data)[1]
    design = ow.Design("variety*nitrogen", "block/variety", ["nitrogen"], ["block"], True, ["stand"])
    fit = ow.anova(data, "yield", design, quasi="difference", ss_type=1, transform="log")
    assert table(out)["F"].tolist() == pytest.approx(fit.table["F"].tolist(), nan_ok=True)


def test_headers_may_differ_in_case_where_that_leaves_no_doubt(run):
    shouting = OATS.rename(columns=str.upper)
    out = run("anova", data=shouting)[1]
    assert " 37.69 " in out and "'YIELD' for yield" in out
    assert "no column 'yield'" in run("anova", data=shouting.assign(Yield=OATS["yield"] / 4))[2]


def test_a_wide_sheet_is_stacked_only_on_request(run):
    wide = OATS.pivot(index=["variety", "nitrogen"], columns="block", values="yield")
    status, _, err = run("anova", data=wide.add_prefix("Block ").reset_index())
    assert status == 1 and err.endswith("a row for each plot: --stack.\n")
    assert " 37.69 " in run("anova", "--stack", data=wide.add_prefix("Block ").reset_index())[1]
    assert "--names-to" in run("anova", "--stack", data=wide.reset_index())[2]
    assert (
        " 37.69 " in run("anova", "--stack=I,II,III,IV,V,VI", "--names-to=block", data=wide.reset_index())[1]
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--response", "yeild"], "Did you mean 'yield'?"),
        (["--units", "block/(variety"], "never closed"),
        (["--units", "(" * 21 + "block" + ")" * 21], "nest over 20"),
        (["--treatments", "+".join(f"f{i}" for i in range(17))], "Too many factors"),
        (["--sheet", "Yields"], "Leave out --sheet Yields"),
        (["--transform", "arcsine"], "values from 0 to 1"),
        (["--names-to", "block"], "Add --stack"),
        (["--encoding", "klingon"], "klingon"),
    ],
)
def test_an_error_is_one_message(run, options, words):
    status, out, err = run("anova", *options)
    assert (status, out) == (1, "") and words in err
    assert err.count("obswidgets: ") == 1 and "internal fault" not in err


def test_the_report_goes_beside_the_data_and_never_over_them(run, tmp_path):
    assert run("report", "--title", "My oats")[:2] == (0, "Wrote trial_report.html\n")
    page = (tmp_path / "trial_report.html").read_text(encoding="utf-8")
    assert "<h1>My oats</h1>" in page and "F(3, 45) = 37.69" in page
    assert run("report", "-o", "tables.xlsx")[0] == 0 and (tmp_path / "tables.xlsx").exists()
    assert "is your data" in run("report", "-o", "./trial.csv")[2]
    assert len(ow.read_table("trial.csv")) == 72


@pytest.mark.slow
def test_csv_is_utf8_in_any_locale(tmp_path):
    OATS.rename(columns={"nitrogen": "żyto"}).to_csv(tmp_path / "trial.csv", index=False)
    arguments = ["anova", "trial.csv", *DESIGN, "--treatments", "variety*żyto", "--format", "csv"]
    env = os.environ | {"PYTHONIOENCODING": "ascii"}
    out = subprocess.check_output([sys.executable, "-m", "obswidgets", *arguments], cwd=tmp_path, env=env)
    assert "Within,żyto,3," in out.decode("utf-8")
