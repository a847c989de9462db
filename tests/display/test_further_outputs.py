"""What a thesis is asked for, in the report and the shell."""

import io
import json
from itertools import product

import docx
import numpy as np
import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.cli import main

OATS = ow.Design("variety*nitrogen", units="block/variety")
OPTIONS = ["--response", "yield", "--treatments", "variety*nitrogen", "--units", "block/variety"]


def unreplicated():
    """A simulated split plot, with A, B and C on eight whole plots."""
    rng = np.random.default_rng(4)
    data = pd.DataFrame(product([-1, 1], repeat=5), columns=list("ABCPQ"))
    data["whole"] = np.repeat(range(8), 4)
    data["y"] = 50 + 6 * data["A"] + data["P"] * (2 + data["A"]) + rng.normal(size=32)
    data["y"] += rng.normal(size=8)[data["whole"]]
    return ow.anova(data, "y", ow.Design("A*B*C*P*Q", units="whole"))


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
def test_the_word_file_has_the_effect_sizes_and_the_predictions():
    data, design = series()
    fit = ow.anova(data, "y", ow.Design("site*entry", design.units, random=["entry"]))
    document = docx.Document(io.BytesIO(ow.report(fit).content(".docx")))
    words = " ".join(paragraph.text for paragraph in document.paragraphs)
    assert "Generalized η² and ω² for y" in words
    assert f"The heritability of entry is {fit.heritability('entry'):.3f}" in words
    (table,) = [table for table in document.tables if table.rows[0].cells[-1].text == "predicted"]
    printed = [float(row.cells[-1].text) for row in table.rows[1:]]
    assert printed == pytest.approx(fit.blups("entry")["predicted"].tolist(), abs=0.01)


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
