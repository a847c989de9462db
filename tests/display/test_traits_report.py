"""One report, one command and one script for many responses."""

import io
import json
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from display import real_r

import obswidgets as ow
from obswidgets.cli import main

DESIGN = ow.Design("variety*nitrogen", units="block/variety")
TRAITS = ["yield", "grains", "straw <b>", "absent"]


@pytest.fixture(scope="module")
def data():
    """Yates's oats, with two simulated traits."""
    oats = ow.load("oats")
    rng = np.random.default_rng(1)
    straw = (oats["yield"] + rng.normal(50, 5, 72)).round(1).mask(oats.index.isin([4, 30]))
    return oats.assign(grains=rng.poisson(oats["yield"]), **{"straw <b>": straw})


@pytest.fixture(scope="module")
def fits(data):
    return ow.anova(data, TRAITS, DESIGN, transform={"grains": "sqrt"})


@pytest.mark.slow
def test_the_page_has_every_response(fits, tmp_path):
    page = ow.report(fits).save(tmp_path / "all.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    assert page.count("absent: Not analysed") == 1
    assert "Means by variety and nitrogen, with letters" in page
    for heading in "yield", "grains", "straw &lt;b&gt;":
        assert f"<h3>{heading}</h3>" in page


def test_the_workbook_has_the_summary_and_may_be_saved_again(fits, tmp_path):
    report = ow.report(fits, tmp_path / "all.xlsx")
    book = openpyxl.load_workbook(report.save(tmp_path / "all.xlsx"))
    assert book["Summary"]["C3"].value == pytest.approx(fits["yield"].tests["F"][0])
    assert book["Means by nitrogen"]["C3"].value == "c"


def test_the_methods_say_where_responses_differ(fits):
    methods = ow.report(fits).methods
    assert methods.count("The model had") == 1
    assert "For grains: The response was transformed to its square root" in methods
    assert "REML" in methods.partition("For straw <b>:")[2]


def test_the_python_makes_the_same_summary(data, fits):
    names = {"data": data}
    exec(ow.report(fits).python, names)
    pd.testing.assert_frame_equal(names["fits"].summary, fits.summary)


def test_sas_reads_each_response_from_its_own_column(fits, tmp_path):
    program = ow.report(fits).save(tmp_path / "all.sas").read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "obswidgets_data.csv").columns.tolist()[3:] == TRAITS[:3]
    assert "_other1-_other2 straw_b :best32.;\n  if missing(straw_b) then delete;" in program
    assert program.count("proc mixed") == 3


@pytest.mark.slow
@pytest.mark.skipif(bool(real_r.why_absent()), reason=real_r.why_absent())
def test_r_gives_the_summary(fits, tmp_path):
    ow.report(fits, tmp_path / "all.R")
    collect = """for (statement in parse("all.R")) {
      capture.output(value <- eval(statement))
      if (deparse1(statement) == "anova(model)") cat(value$`F value`, "")
    }"""
    done = subprocess.run([real_r.RSCRIPT, "-e", collect], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    in_r = np.array(done.stdout.split(), float)
    # lme4 holds a negative component at zero.
    bounded = [fit.refit(method="reml", bounded=True).tests["F"] for fit in fits.values()]
    np.testing.assert_allclose(in_r, np.concatenate(bounded), rtol=1e-3)


def command(name, data, folder, *options):
    data.to_csv(folder / "trial.csv", index=False)
    design = ["--treatments", "variety*nitrogen", "--units", "block/variety"]
    return main([name, str(folder / "trial.csv"), *design, *options])


def test_the_command_takes_several_responses(data, fits, tmp_path, capsys):
    several = ["--response", ",".join(TRAITS), "--transform", "grains=sqrt"]
    assert not command("anova", data, tmp_path, *several, "--format", "csv")
    printed = capsys.readouterr()
    np.testing.assert_allclose(pd.read_csv(io.StringIO(printed.out))["p"], fits.summary["p"], rtol=1e-6)
    assert "absent: Not analysed" in printed.err

    command("anova", data, tmp_path, *several, "--format", "json")
    content = json.loads(capsys.readouterr().out)
    assert list(content["failures"]) == ["absent"]
    assert content["fits"]["grains"]["response"] == "sqrt(grains)"

    command("anova", data, tmp_path, *several, "--format", "csv", "--table", "random-tests")
    assert pd.read_csv(io.StringIO(capsys.readouterr().out))["response"].unique().tolist() == TRAITS[:3]

    command("report", data, tmp_path, *several, "-o", str(tmp_path / "tables.csv"))
    assert "grains letters" in (tmp_path / "tables.csv").read_text(encoding="utf-8")


def test_a_name_that_holds_commas_wins(data, tmp_path, capsys):
    data = data.assign(**{"yield,grains": data["yield"] * 2})
    command("anova", data, tmp_path, "--response", "yield,grains")
    assert "Analysis of variance of yield,grains" in capsys.readouterr().out
    command("anova", data, tmp_path, "--response", "`yield,grains`,`yield`", "--format", "json")
    assert list(json.loads(capsys.readouterr().out)["fits"]) == ["yield,grains", "yield"]


def test_the_command_fails_if_every_response_does(data, tmp_path, capsys):
    assert command("anova", data, tmp_path, "--response", "a,b")
    assert "No response could be analysed" in capsys.readouterr().err
