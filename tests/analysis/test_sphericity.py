"""The correction for sphericity, against the n × n algebra, R's own functions and simulation."""

import io
import json
import subprocess

import numpy as np
import pandas as pd
import pytest
from display import real_r
from scipy import linalg, stats

import obswidgets as ow
from obswidgets.cli import main
from obswidgets.design.layout.layout import Layout
from obswidgets.notes import Importance, of_kind

TIMES = 5
ANIMALS = ow.Design("diet*week", "diet:animal", repeated="week")
# Each has its design, its levels, the factors of the unit, and the groupings that are crossed with time.
CASES = {
    "animals": (ANIMALS, {"diet": 3, "animal": 6}, "diet animal", ["diet"]),
    "split-plot in time": (
        ow.Design("V*week", "block/V", repeated="week"),
        {"block": 5, "V": 3},
        "block V",
        ["V"],
    ),
    "blocks crossed with time": (
        ow.Design("V*week", "block/V + block:week", repeated="week"),
        {"block": 5, "V": 4},
        "block V",
        ["V", "block"],
    ),
    "subplots": (
        ow.Design("V*N*week", "block/V/N", repeated="week"),
        {"block": 4, "V": 2, "N": 3},
        "block V N",
        ["V N"],
    ),
    "random sites": (
        ow.Design("site*V*week", "site:block/V", random=["site"], repeated="week"),
        {"site": 3, "block": 4, "V": 2},
        "site block V",
        ["site V"],
    ),
    "samples": (
        ow.Design("diet*week", "diet:animal/week/sample", repeated="week"),
        {"diet": 2, "animal": 6, "sample": 2},
        "diet animal",
        ["diet"],
    ),
    "own units": (
        ow.Design("V*week", "block/plot", assign={"V": "plot"}, repeated="week"),
        {"block": 4, "plot": 3, "V": 3},
        "block plot V",
        ["V"],
    ),
}


def simulated(case, lost=(), seed=1):
    """Each unit's readings are a random walk, so they are far from spherical."""
    design, levels, unit, _ = CASES[case]
    data = Layout.from_counts(design, levels | {"week": TIMES}).to_frame()
    rng = np.random.default_rng(seed)
    units = data.groupby(unit.split()).ngroup()
    walks = rng.normal(size=(units.max() + 1, TIMES)).cumsum(axis=1)
    data["y"] = 20 + walks[units, data["week"] - 1] + rng.normal(0, 0.2, len(data)) + 0.3 * data["week"]
    data.loc[list(lost), "y"] = np.nan
    return data


def by_projectors(data, unit, crossed):
    """gg, hf and W as the textbooks give them."""
    wide = data.pivot_table("y", unit.split(), "week").dropna()
    labels = wide.index.to_frame(index=False)
    x = np.hstack([pd.get_dummies(labels.groupby(term.split()).ngroup()).to_numpy(float) for term in crossed])
    residuals = (np.eye(len(x)) - x @ np.linalg.pinv(x)) @ wide.to_numpy() @ linalg.helmert(TIMES).T
    s = residuals.T @ residuals
    n = len(x) - np.linalg.matrix_rank(x)
    k = TIMES - 1
    gg = np.trace(s) ** 2 / (k * np.trace(s @ s))
    return gg, min(((n + 1) * k * gg - 2) / (k * (n - k * gg)), 1), np.linalg.det(k * s / np.trace(s))


@pytest.mark.parametrize("lost", [(), (2, 31)])
@pytest.mark.parametrize("case", CASES)
def test_epsilon_multiplies_the_df_of_each_test(case, lost):
    design, _, unit, crossed = CASES[case]
    data = simulated(case, lost).sample(frac=1, random_state=1)
    fit = ow.anova(data, "y", design)
    table = fit.sphericity.set_index("source")
    gg, hf, w = by_projectors(data, unit, crossed)
    assert set(table.index) == {name for name, term in design.treatment_terms.items() if "week" in term}
    np.testing.assert_allclose(table[["gg", "hf", "mauchly"]], [[gg, hf, w]] * len(table))
    for test in fit.tests.itertuples():
        if test.source not in table.index:
            assert np.isnan(test.p_gg)
            continue
        assert test.p_gg == pytest.approx(stats.f.sf(test.F, gg * test.df1, gg * test.df2))
        assert table.loc[test.source, "p_gg"] == pytest.approx(test.p_gg)
        assert table.loc[test.source, "p_hf"] == pytest.approx(
            stats.f.sf(test.F, hf * test.df1, hf * test.df2)
        )
    has_gaps = bool(lost) and case != "samples"
    assert bool(of_kind(fit.notes, "epsilon-from-complete-units")) == has_gaps


@pytest.mark.parametrize("method", ["anova", "reml", "direct"])
def test_every_method_prints_the_corrected_p(method):
    classical = ow.anova(simulated("animals"), "y", ANIMALS)
    fit = classical.refit(method=method)
    np.testing.assert_allclose(fit.sphericity["p_gg"], classical.sphericity["p_gg"], rtol=1e-5)
    table = fit.to_table()
    row = next(row for row in table.rows if "diet:week" in row[:2])
    assert row[table.header.index("p_gg")] == f"{classical.sphericity['p_gg'][1]:.4f}"[1:]
    assert of_kind(fit.notes, "sphericity")[0].weight == Importance.CHANGES_ANSWER


def test_the_note_only_explains_where_the_data_are_spherical():
    data = ow.simulate(ANIMALS, {"diet": 2, "animal": 40, "week": 4}, {"diet:animal": 1, "Within": 1}, seed=1)
    assert of_kind(ow.anova(data, "y", ANIMALS).notes, "sphericity")[0].weight == Importance.EXPLAINS


def test_comparisons_say_that_they_are_not_corrected():
    fit = ow.anova(simulated("animals"), "y", ANIMALS)
    for table in fit.compare("week"), fit.simple_effects("week", "diet"), fit.polynomial("week").table:
        assert of_kind(table.attrs["notes"], "times-taken-alike")


def test_the_design_of_the_catalogue_is_corrected():
    data = simulated("animals")
    renamed = data.rename(columns={"diet": "treatment", "animal": "subject", "week": "time"})
    np.testing.assert_allclose(
        ow.anova(renamed, "y", "repeated-measures").tests["p_gg"], ow.anova(data, "y", ANIMALS).tests["p_gg"]
    )


def test_two_times_need_no_correction():
    fit = ow.anova(simulated("animals").query("week < 3"), "y", ANIMALS)
    np.testing.assert_allclose(fit.sphericity[["p_gg", "p_hf"]], fit.sphericity[["p", "p"]])
    assert not of_kind(fit.notes, "sphericity")


def test_few_units_have_epsilon_but_no_mauchly():
    table = ow.anova(simulated("animals").query("animal < 3"), "y", ANIMALS).sphericity
    assert table["p_gg"].notna().all()
    assert table["mauchly"].isna().all()


@pytest.mark.parametrize("changing", ["covariate", "crossover", "baseline"])
def test_what_changes_within_a_unit_does_not_reach_epsilon(changing):
    data = simulated("animals")
    x = np.random.default_rng(2).normal(size=len(data))
    if changing == "covariate":
        design = ow.Design("diet*week", "diet:animal", covariates=["x"], repeated="week")
        effect = x
    elif changing == "crossover":
        design = ow.Design("x + week", "diet:animal", repeated="week")
        x = (data["animal"] + data["week"]) % TIMES
        effect = x**2
    else:
        design = ow.Design("diet*week + week*linear(x)", "diet:animal", repeated="week")
        x = (data["animal"] * data["diet"]) ** 0.5
        effect = x * data["week"] ** 2
    fits = [ow.anova(data.assign(x=x, y=data["y"] + size * effect), "y", design) for size in (0, 50)]
    assert fits[1].sphericity["gg"][0] == pytest.approx(fits[0].sphericity["gg"][0])


def test_a_curve_in_time_is_warned_of():
    fit = ow.anova(simulated("animals"), "y", ow.Design("diet*linear(week)", "diet:animal", repeated="week"))
    assert fit.tests["p_gg"].isna().all()
    assert of_kind(fit.notes, "curve-in-time")[0].terms == ("linear(week)", "diet:linear(week)")


@pytest.mark.parametrize(
    ("design", "rows", "words"),
    [
        (ow.Design("V*week", "block", repeated="week"), "week > 0", "that is block:V"),
        (CASES["split-plot in time"][0], "week != block", "No unit of block:V has a reading at every week"),
        (CASES["split-plot in time"][0], "block == 1 or week > 1", "no df to estimate ε"),
    ],
)
def test_the_fit_stands_and_says_why_it_is_not_corrected(design, rows, words):
    fit = ow.anova(simulated("split-plot in time").query(rows), "y", design)
    assert words in of_kind(fit.notes, "no-sphericity")[0]
    assert fit.tests["p_gg"].isna().all()
    with pytest.raises(ow.ObsError, match=words):
        _ = fit.sphericity


def test_a_design_with_no_repeated_factor_is_as_it_was():
    fit = ow.anova(simulated("animals"), "y", ow.Design("diet*week", "diet:animal"))
    assert "p_gg" not in fit.table
    with pytest.raises(ow.ObsError, match="repeated='week'"):
        ow.charts.correlations(fit)


def test_the_chart_has_the_correlations_within_diets():
    data = simulated("animals")
    wide = data.pivot_table("y", ["diet", "animal"], "week")
    expected = (wide - wide.groupby("diet").transform("mean")).corr()
    rows = ow.charts.correlations(ow.anova(data, "y", ANIMALS)).layer[0].data
    assert len(rows) == TIMES * (TIMES - 1)
    for row in rows.itertuples():
        assert row.correlation == pytest.approx(expected.loc[int(row.first), int(row.second)])


def test_the_summary_of_many_responses_is_corrected():
    data = simulated("animals").assign(z=simulated("animals", seed=2)["y"])
    fits = ow.anova(data, ["y", "z"], ANIMALS)
    expected = np.concatenate([ow.anova(data, name, ANIMALS).tests["p_gg"] for name in "yz"])
    np.testing.assert_allclose(fits.summary["p_gg"], expected)


@pytest.mark.parametrize("lost", [(), (2,)])
def test_the_explorer_shows_the_corrected_p(lost):
    data = simulated("animals", lost)
    p_gg = ow.anova(data, "y", ANIMALS).sphericity["p_gg"][1]
    page = ow.explore(ANIMALS, data=data, response="y").html
    assert f">{p_gg:.4f}<".replace("0.", ".") in page
    assert "Correlations between the times" in page


@pytest.mark.slow
def test_the_report_has_the_correction(tmp_path):
    report = ow.report(ow.anova(simulated("animals"), "y", ANIMALS))
    assert "corrected by Greenhouse–Geisser" in report.findings[-1]
    assert "Greenhouse" not in report.findings[0]
    assert "Greenhouse and Geisser" in report.methods
    assert "repeated week 5 / printe;" in report.sas
    page = report.save(tmp_path / "report.html").read_text(encoding="utf-8")
    assert "p_mauchly" in page
    assert 'aria-label="Correlations"' in page


def test_the_command_prints_the_correction(tmp_path, capsys):
    data = simulated("animals")
    data.to_csv(tmp_path / "trial.csv", index=False)
    expected = ow.anova(data, "y", ANIMALS).sphericity
    command = ["anova", str(tmp_path / "trial.csv"), "--response", "y", "--treatments", "diet*week"]
    command += ["--units", "diet:animal", "--repeated", "week"]
    main(command)
    assert "--table sphericity" in " ".join(capsys.readouterr().out.split())
    main([*command, "--table", "sphericity", "--format", "csv"])
    np.testing.assert_allclose(pd.read_csv(io.StringIO(capsys.readouterr().out))["p_hf"], expected["p_hf"])
    main([*command, "--format", "json"])
    assert json.loads(capsys.readouterr().out)["sphericity"][1]["p_gg"] == pytest.approx(expected["p_gg"][1])

    # A response that has no ε does not stop the other.
    data.assign(z=data["y"].mask(data["week"] == data["animal"] % TIMES + 1)).to_csv(command[1], index=False)
    main([*command, "--response", "z,y", "--table", "sphericity", "--format", "csv"])
    printed = capsys.readouterr()
    assert pd.read_csv(io.StringIO(printed.out))["response"].tolist() == ["y", "y"]
    assert "z has no such table" in printed.err


IN_R = """
found <- list()
for (folder in commandArgs(TRUE)) {
  home <- setwd(folder)
  for (statement in parse("script.R")) {
    if (grepl("emm|pairs|ranova|^(checks|box_cox|effect_sizes)", deparse1(statement))) next
    capture.output(value <- eval(statement))
    if (inherits(value, "htest")) mauchly <- value
    if (grepl("Spherical", deparse1(statement))) tests <- value
    if (startsWith(deparse1(statement), "corrected(")) mixed <- value
  }
  setwd(home)
  rows <- data.frame(source = rownames(tests), gg = tests$`G-G Pr`, hf = tests$`H-F Pr`)
  found[[folder]] <- list(W = unname(mauchly$statistic), p = mauchly$p.value, rows = rows, corrected = mixed,
                          heading = attr(tests, "heading"))
}
cat(jsonlite::toJSON(found, digits = NA, auto_unbox = TRUE))
"""


@pytest.mark.slow
@pytest.mark.skipif(bool(real_r.why_absent()), reason=real_r.why_absent())
def test_the_r_script_gives_our_numbers(tmp_path):
    fits = {case: ow.anova(simulated(case), "y", CASES[case][0]) for case in CASES}
    fits["lost"] = ow.anova(simulated("subplots", (2, 31)), "y", CASES["subplots"][0])
    folders = [name.replace(" ", "_") for name in fits]
    for folder, fit in zip(folders, fits.values(), strict=True):
        (tmp_path / folder).mkdir()
        ow.report(fit, tmp_path / folder / "script.R")
    (tmp_path / "collect.R").write_text(IN_R)
    done = subprocess.run(
        [real_r.RSCRIPT, "collect.R", *folders], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr

    for (case, fit), in_r in zip(fits.items(), json.loads(done.stdout).values(), strict=True):
        ours = fit.sphericity.set_index("source")
        first = ours.iloc[0]
        assert [in_r["W"], in_r["p"]] == pytest.approx([first["mauchly"], first["p_mauchly"]], rel=1e-8)
        epsilons = [min(float(line.split()[-1]), 1) for line in in_r["heading"] if "epsilon" in line]
        assert epsilons == pytest.approx([first["gg"], first["hf"]], abs=1e-4)
        corrected = pd.DataFrame(in_r["corrected"]).set_index("source")
        columns = ["gg", "hf", "p_gg", "p_hf"]
        # lmer holds the components at zero or above.
        bounded = fit.refit(method="reml", bounded=True).sphericity.set_index("source")
        expected = bounded.loc[corrected.index, columns]
        assert np.allclose(corrected[columns], expected, rtol=5e-3, atol=0), case
        if case in ("lost", "random sites"):
            continue  # R's tests are of other plots, or against another error, as the script says
        rows = {f"{row['source']}:week".removeprefix("(Intercept):"): row for row in in_r["rows"]}
        if case == "blocks crossed with time":
            ours = ours.drop("week")
        for source, test in ours.iterrows():
            assert [rows[source]["gg"], rows[source]["hf"]] == pytest.approx([test["p_gg"], test["p_hf"]])
