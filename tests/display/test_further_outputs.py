"""What a thesis is asked for, in the report, the scripts and the shell."""

import io
import json
import subprocess
from itertools import product

import numpy as np
import pandas as pd
import pytest
from display import real_r

import obswidgets as ow
from obswidgets.cli import main

OATS = ow.Design("variety*nitrogen", units="block/variety")
OPTIONS = ["--response", "yield", "--treatments", "variety*nitrogen", "--units", "block/variety"]
# Keeps the value of each statement of a script, under its text.
COLLECT = """
    found <- list()
    for (statement in parse("script.R")) {
      value <- eval(statement)
      if (inherits(value, "htest")) value <- value$statistic[[1]]
      if (is.data.frame(value)) value <- data.frame(value)
      if (is.data.frame(value) || is.numeric(value)) found[[deparse1(statement)]] <- value
    }
    jsonlite::write_json(found, "found.json", digits = NA, na = "null")
"""


def unreplicated():
    """A simulated split plot, with A, B and C on eight whole plots."""
    rng = np.random.default_rng(4)
    data = pd.DataFrame(product([-1, 1], repeat=5), columns=list("ABCPQ"))
    data["whole"] = np.repeat(range(8), 4)
    data["y"] = 50 + 6 * data["A"] + data["P"] * (2 + data["A"]) + rng.normal(size=32)
    data["y"] += rng.normal(size=8)[data["whole"]]
    return ow.anova(data, "y", ow.Design("A*B*C*P*Q", units="whole"))


def run_in_r(fit, folder, adjust="tukey"):
    """A function that gives the values of the statements that start with some text."""
    if real_r.why_absent():
        pytest.skip(real_r.why_absent())
    ow.report(fit, folder / "script.R", adjust=adjust)
    (folder / "collect.R").write_text(COLLECT, encoding="utf-8")
    done = subprocess.run([real_r.RSCRIPT, "collect.R"], cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    found = json.loads((folder / "found.json").read_text(encoding="utf-8"))
    return lambda start: [pd.DataFrame(value) for text, value in found.items() if text.startswith(start)]


@pytest.mark.slow
@pytest.mark.parametrize(("adjust", "lost", "transform"), [("duncan", [3, 17, 40], None), ("snk", [], "log")])
def test_the_r_script_gives_our_numbers(adjust, lost, transform, tmp_path):
    design = ow.Design("variety*nitrogen", units="block/variety", observed=["variety"])
    fit = ow.anova(ow.load("oats").drop(index=lost), "yield", design, transform=transform)
    values = run_in_r(fit, tmp_path, adjust)

    for theirs, of in zip(values("range_test("), ["variety", "nitrogen"], strict=False):
        assert np.allclose(theirs["p"], fit.compare(of, adjust=adjust)["p"], atol=1e-4)
    cells = fit.compare(["variety", "nitrogen"], adjust=adjust)
    assert np.allclose(np.sort(values("range_test(")[2]["p"]), np.sort(cells["p"]), atol=1e-4)
    assert np.allclose(
        values("test(")[0]["F.ratio"], fit.simple_effects("variety", "nitrogen")["F"], atol=2e-3
    )
    trends = fit.polynomial("nitrogen", within="variety").table
    assert np.allclose(values("summary(contrast(")[0]["t.ratio"], trends["t"], atol=1e-3)
    sizes = ["eta2", "omega2"]
    assert np.allclose(values("effect_sizes(")[0][sizes], fit.effect_sizes[sizes], atol=1e-4)

    ours = fit.checks.query("stratum == 'Within'").set_index("test")["statistic"]
    assert values("shapiro")[0].iloc[0, 0] == pytest.approx(ours["Shapiro–Wilk W"])
    assert values("data.frame(anova(lm(")[0]["F.value"][0] == pytest.approx(ours["Levene's F"])
    assert values("data.frame(anova(within")[0]["F"][1] == pytest.approx(ours["Tukey's F"])
    assert values("with(MASS")[0].iloc[0, 0] == pytest.approx(fit.box_cox.power, abs=0.006)


@pytest.mark.slow
def test_the_r_script_makes_lenths_test_in_each_stratum(tmp_path):
    fit = unreplicated()
    theirs = pd.concat(run_in_r(fit, tmp_path)("lenth("))
    assert np.allclose(theirs[["effect", "pse", "p"]], fit.lenth[["effect", "pse", "p"]])


def test_the_sas_program_slices_and_gives_each_range_test_its_error():
    program = ow.report(ow.anova(ow.load("oats"), "yield", OATS), adjust="duncan").sas
    assert "lsmeans variety*nitrogen / slice=variety;" in program
    assert "means variety / duncan e=block*variety;" in program
    assert "means nitrogen / duncan;" in program


@pytest.mark.slow
def test_the_report_has_each_section_in_a_readers_words():
    report = ow.report(ow.anova(ow.load("oats"), "yield", OATS), adjust="duncan")
    page = report.content(".html").decode()
    for words in (
        "Simple effects",
        "Trends of yield in nitrogen",
        "Generalized η²",
        "Shapiro",
        "Box–Cox profile",
    ):
        assert words in page
    assert ".box_cox" not in page
    assert "Duncan's multiple range test" in report.methods
    assert "eta2" in report.content(".csv").decode()


@pytest.mark.slow
def test_the_report_of_an_unreplicated_factorial_has_its_half_normal_plot():
    page = ow.report(unreplicated()).content(".html").decode()
    assert "Half-normal plots of the effects on y" in page
    assert "p_simultaneous" in page


@pytest.mark.parametrize(
    ("table", "column", "expected"),
    [
        ("simple-effects", "F", lambda fit: fit.simple_effects("variety", "nitrogen")),
        ("polynomials", "t", lambda fit: fit.polynomial("nitrogen", within="variety").table),
        ("effect-sizes", "omega2", lambda fit: fit.effect_sizes),
        ("checks", "p", lambda fit: fit.checks),
        ("box-cox", "lrt", lambda fit: fit.box_cox.table),
    ],
)
def test_the_command_line_prints_each_table(table, column, expected, tmp_path, capsys):
    file = tmp_path / "oats.csv"
    ow.load("oats").to_csv(file, index=False)
    ours = expected(ow.anova(ow.read_table(file), "yield", OATS))[column]
    main(["anova", str(file), *OPTIONS, "--table", table, "--format", "csv"])
    assert np.allclose(pd.read_csv(io.StringIO(capsys.readouterr().out))[column][: len(ours)], ours)
    main(["anova", str(file), *OPTIONS, "--table", table, "--format", "json"])
    rows = json.loads(capsys.readouterr().out)[table.replace("-", "_")]["table"]
    assert rows[0][column] == pytest.approx(ours[0])


def test_the_command_line_offers_lenths_test_and_prints_it(tmp_path, capsys):
    data = pd.DataFrame(product([-1, 1], repeat=3), columns=list("ABC")).assign(y=[3, 1, 4, 1, 5, 9, 2, 6])
    data.to_csv(tmp_path / "trial.csv", index=False)
    command = ["anova", str(tmp_path / "trial.csv"), "--response", "y", "--treatments", "A*B*C"]
    main(command)
    assert "--table lenth" in " ".join(capsys.readouterr().out.split())
    main([*command, "--table", "lenth"])
    assert "Lenth's tests for y" in capsys.readouterr().out


def series():
    design = ow.Design("site*entry", "site:rep", random=["site", "entry"])
    components = {"site": 4, "entry": 2, "site:entry": 1, "site:rep": 1, "Within": 1}
    data = ow.simulate(design, {"site": 4, "rep": 2, "entry": 8}, components, seed=3, mean=20)
    return data.drop(index=[1, 20, 41]), design


@pytest.mark.slow
def test_the_r_script_gives_our_predictions(tmp_path):
    data, design = series()
    fit = ow.anova(data, "y", design)
    for theirs, term in zip(run_in_r(fit, tmp_path)("predictions("), ["site", "entry"], strict=True):
        assert np.allclose(theirs[["effect", "se"]], fit.blups(term)[["effect", "se"]], atol=1e-3)
        assert theirs["heritability"][0] == pytest.approx(fit.heritability(term), abs=1e-3)


def test_predictions_reach_the_chart_the_report_and_the_command_line(tmp_path, capsys):
    data, design = series()
    fit = ow.anova(data, "y", design)
    drawn = (
        ow.charts.shrinkage(fit, "entry").layer[1].data.pivot(index="level", columns="side", values="value")
    )
    assert np.allclose(drawn["raw mean"], data.groupby("entry")["y"].mean())
    assert np.allclose(drawn["prediction"], fit.blups("entry")["predicted"])

    ow.report(fit, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"The heritability of entry is {fit.heritability('entry'):.3f}" in page
    assert "Raw means of entry, and their predictions" in page
    assert "/ solution" in ow.report(fit).sas

    data.to_csv(tmp_path / "trial.csv", index=False)
    model = ["--treatments", "site*entry", "--units", "site:rep", "--random", "site,entry"]
    main(
        [
            "anova",
            str(tmp_path / "trial.csv"),
            "--response",
            "y",
            *model,
            "--table",
            "predictions",
            "--format",
            "csv",
        ]
    )
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert np.allclose(printed.query("term == 'entry'")["effect"], fit.blups("entry")["effect"])
