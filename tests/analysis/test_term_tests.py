"""Every term gets one sound test. The files in simulated/ are made up, and their right values are R's."""

from pathlib import Path

import numpy as np
import oracle
import pandas as pd
import pytest
import random_designs
from scipy import linalg, optimize, stats

import obswidgets as ow
from obswidgets.analysis.fits.random_tests import table_of_random_tests
from obswidgets.notes import Importance, Note
from obswidgets.table import Table

OATS = ow.Design("variety*nitrogen", units="block/variety")
NUMBERS = ["F", "df1", "df2", "p"]


def simulated(name):
    return pd.read_csv(Path(__file__).parent / "simulated" / f"{name}.csv")


def kinds(notes):
    return [note.kind for note in notes]


def test_an_indefinite_covariance_is_bounded_and_gives_possible_means():
    fit = ow.anova(simulated("three_lost"), "y", ow.Design("trt", "block"))
    assert fit.means("trt")["mean"].round(2).tolist() == [9.14, 9.71, 9.76, 10.26]
    assert "bounded-instead" in kinds(fit.notes)


@pytest.mark.parametrize(
    ("name", "design", "source", "f", "df2"),
    [
        ("two_lost", ow.Design("A*B", "block/A"), "A", 0.351, 8.49),
        ("uneven_sites", ow.Design("site*trt", "site:row + site:col"), "site", 80.50, 8.36),
        ("variety_replaced", ow.Design("year + variety", "year:block"), "year", 134.02, 4.85),
        ("half_fraction", ow.Design("A*B*C*D", "rep"), "A:B = C:D", 63.65, 7),
    ],
)
def test_terms_that_lost_their_test_have_r_s(name, design, source, f, df2):
    fit = ow.anova(simulated(name), "y", design)
    row = oracle.line(fit.tests, source)
    assert [row["F"], row["df1"], row["df2"]] == pytest.approx([f, 1, df2], abs=0.0051)
    first_table = fit.to_text().split("Note:")[0]
    assert any(source in line and f"{f:.2f}" in line for line in first_table.splitlines())


def test_a_term_in_two_strata_leads_with_its_combined_test():
    design, data = random_designs.incomplete(0)
    fit = ow.anova(data, "y", design)
    np.testing.assert_allclose(fit.tests[NUMBERS], fit.refit(method="reml").table[NUMBERS], rtol=1e-6)
    assert (fit.table["source"] == "A").sum() == 2
    for text in fit.to_text(), fit.to_html(), fit.to_latex():
        assert text.index("Tests of the fixed terms") < text.index("Analysis of variance of")


@pytest.mark.parametrize("seed", range(30))
def test_in_an_orthogonal_design_they_are_the_table_s_own(seed):
    design, _, _, data = random_designs.orthogonal(seed)
    fit = ow.anova(data, "y", design)
    fixed = [name for name in design.treatment_terms if not design.is_random(name)]
    assert list(fit.tests) == ["source", *NUMBERS, "note"]
    assert fit.tests["source"].tolist() == fixed
    for name in fixed:
        if (fit.table["source"] == name).sum() == 1:
            np.testing.assert_array_equal(
                oracle.line(fit.tests, name)[NUMBERS].tolist(), oracle.line(fit.table, name)[NUMBERS].tolist()
            )


@pytest.mark.parametrize("options", [{"method": "anova"}, {"method": "anova", "ss_type": 1}])
def test_they_are_reml_s_whatever_the_method(options):
    data = ow.load("oats").drop(index=[0, 17])
    want = ow.anova(data, "yield", OATS).table
    np.testing.assert_allclose(ow.anova(data, "yield", OATS, **options).tests[NUMBERS], want[NUMBERS])


@pytest.mark.parametrize("lost", [0, 2])
def test_empty_cells_give_main_effects_a_type_two_test(lost):
    design = ow.Design("site*entry", "site:rep")
    data = random_designs.crossed({"site": 3, "rep": 3, "entry": 5})
    data = data[(data["site"] != data["entry"])].iloc[lost:]
    data = random_designs.with_response(data, design, np.random.default_rng(1))
    fit = ow.anova(data, "y", design)
    dense = oracle.reml_at(fit, data)
    for term, other in ("site", "entry"), ("entry", "site"):
        alone = oracle.indicator(data, other)
        added = oracle.projector(alone, oracle.indicator(data, term)) - oracle.projector(alone)
        rows = added @ dense.hat
        values = rows @ dense.y
        wald = values @ np.linalg.pinv(rows @ dense.v @ rows.T, 1e-9) @ values
        row = oracle.line(fit.tests, term)
        assert [row["F"], row["df1"]] == pytest.approx([wald / oracle.rank(added), oracle.rank(added)])
        assert "type II" in row["note"]


@pytest.mark.parametrize("lost", [0, 1])
@pytest.mark.parametrize("method", ["auto", "reml"])
def test_aliases_share_a_row_by_every_method(lost, method):
    data = simulated("half_fraction").iloc[lost:]
    fit = ow.anova(data, "y", ow.Design("A*B*C*D", "rep"), method=method)
    without_aliases = ow.anova(data, "y", ow.Design("A + B + C + D + A:B + A:C + A:D", "rep"), method=method)
    names = [name for source in fit.tests["source"] for name in source.split(" = ")]
    assert sorted(names) == sorted(fit.design.treatment_terms)
    assert fit.tests.dropna(subset="F")["df1"].tolist() == [1] * 7
    assert oracle.line(fit.tests, "A:B = C:D")["F"] == pytest.approx(
        oracle.line(without_aliases.tests, "A:B")["F"]
    )
    assert oracle.line(fit.table, "A:B")["F"] == oracle.line(fit.tests, "A:B = C:D")["F"]


def test_a_factorial_with_a_control_is_offered_the_nested_formula():
    cells = [("none", 0)] + [(source, dose) for source in "xy" for dose in (1, 2, 3)]
    data = pd.DataFrame([(b, *cell) for b in range(4) for cell in cells], columns=["block", "source", "dose"])
    data["y"] = np.random.default_rng(0).normal(size=len(data))
    for rows in data, data.iloc[1:]:
        notes = ow.anova(rows, "y", ow.Design("source*dose", "block")).notes
        assert any(note.kind == "added-control" and "treated/(source*dose)" in note for note in notes)
    crossed = ow.anova(data, "y", ow.Design("source*dose", "block"))
    nested = ow.anova(data.assign(treated=data["dose"] > 0), "y", ow.Design("treated/(source*dose)", "block"))
    assert "added-control" not in kinds(nested.notes)
    assert nested.tests["df1"].tolist() == [1, 1, 2, 2]
    assert sorted(crossed.table["F"].dropna()) == pytest.approx(sorted(nested.table["F"].dropna()))
    assert nested.means("treated", "source", "dose")["mean"].notna().all()


TINY = [
    (ow.Design("A", "R"), {"R": 3, "A": 4}),
    (ow.Design("A*B", "R/A"), {"R": 3, "A": 2, "B": 3}),
    (ow.Design("A*B", "R/A"), {"R": 2, "A": 3, "B": 3}),
    (ow.Design("A*B", "A:R"), {"R": 2, "A": 3, "B": 3}),
    (ow.Design("A*B", "R/(A*B)"), {"R": 3, "A": 3, "B": 3}),
    (ow.Design("A", "R*S"), {"R": 2, "S": 3, "A": 2}),
    (ow.Design("A*B", "R", random=["B"]), {"R": 2, "A": 2, "B": 3}),
]


@pytest.mark.parametrize("case", range(len(TINY)))
@pytest.mark.parametrize("trials", [8, pytest.param(120, marks=pytest.mark.slow)])
@pytest.mark.slow
def test_tiny_damaged_layouts_have_a_true_covariance_and_sound_tests(case, trials):
    design, levels = TINY[case]
    rng = np.random.default_rng([case, trials])
    for _ in range(trials):
        data = random_designs.with_response(random_designs.crossed(levels), design, rng, spread=0.5)
        data = data.iloc[rng.integers(1, 4) :]
        fit = ow.anova(data, "y", design)
        if fit.method == "reml":
            parts = [oracle.covariance_part(data, design, name) for name in fit.variances.names]
            assert np.linalg.eigvalsh(np.tensordot(fit.variances.theta, parts, 1))[0] > 0
        for tests in fit.tests, fit.refit(df="kenward-roger").tests:
            assert not (tests["df2"] < 1 - 1e-6).any()
            if fit.components["estimate"].notna().all():
                assert tests["p"].between(0, 1).all(), tests


def test_a_complete_latin_square_keeps_its_exact_test_though_its_covariance_is_indefinite():
    data = random_designs.crossed({"R": 4, "S": 4})
    data["A"] = (data["R"] + data["S"]) % 4
    y = pd.Series(np.random.default_rng(0).normal(size=16))
    data["y"] = (
        y - 0.9 * y.groupby(data["R"]).transform("mean") - 0.9 * y.groupby(data["S"]).transform("mean")
    )
    fit = ow.anova(data, "y", ow.Design("A", "R + S"), method="reml")
    assert np.linalg.eigvalsh(oracle.reml_at(fit, data).v)[0] < 0
    np.testing.assert_allclose(fit.tests[NUMBERS], fit.refit(method="anova").tests[NUMBERS], rtol=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_the_count_of_negative_eigenvalues_finds_an_indefinite_covariance(seed):
    design, data = random_designs.damaged(seed)
    likelihood = ow.anova(data, "y", design).search.likelihood
    parts = [oracle.covariance_part(data, design, name) for name in likelihood.names]
    rng = np.random.default_rng(seed)
    sizes = np.array([np.linalg.eigvalsh(part)[-1] for part in parts])
    for _ in range(12):
        theta = np.concatenate([[1], rng.uniform(-1.02, 0.3, len(parts) - 1) / sizes[1:]])
        point = likelihood.at(theta)
        if point is not None:
            assert point.positive_definite == (np.linalg.eigvalsh(np.tensordot(theta, parts, 1))[0] > 0)


def best_likelihood(data, design, names):
    """Twice the restricted log-likelihood, by a general optimizer on the n by n form."""
    k = linalg.null_space(oracle.model_matrix(data, design).T)
    parts = np.array([k.T @ oracle.covariance_part(data, design, name) @ k for name in names])
    z = k.T @ data["y"].to_numpy()

    def deviance(theta):
        v = np.tensordot(theta, parts, 1)
        return np.linalg.slogdet(v)[1] + z @ np.linalg.solve(v, z)

    return -optimize.minimize(
        deviance, np.ones(len(names)), bounds=[(1e-9, None)] * len(names), tol=1e-13
    ).fun


@pytest.mark.parametrize("seed", [0, 3, 5, 6, 8, 11])
def test_a_lost_reading_leaves_the_random_terms_their_tests(seed):
    design, data = random_designs.damaged(seed)
    fit = ow.anova(data, "y", design)
    names = list(fit.components.index)
    full = best_likelihood(data, design, names)
    want = [full - best_likelihood(data, design, [n for n in names if n != name]) for name in names[:-1]]
    assert fit.random_tests["term"].tolist() == names[:-1]
    np.testing.assert_allclose(fit.random_tests["lrt"], want, atol=1e-4)
    np.testing.assert_allclose(fit.random_tests["p"], stats.chi2.sf(fit.random_tests["lrt"], 1) / 2)


@pytest.mark.parametrize("method", ["anova", "reml", "direct"])
def test_mean_squares_give_random_terms_an_f(method):
    fit = ow.anova(ow.load("oats"), "yield", OATS).refit(method=method)
    assert list(fit.random_tests) == ["term", "lrt", "p", "F", "df1", "df2", "p_f"]
    assert fit.random_tests["F"].tolist() == pytest.approx([3175.06 / 601.33, 601.33 / 177.083], rel=1e-4)


def test_reml_with_no_fixed_terms_shows_the_components_and_their_tests():
    data = ow.load("pastes").iloc[1:]
    fit = ow.anova(data, "strength", ow.Design("", "batch/cask"))
    text = fit.to_text()
    assert f"{fit.components['estimate']['batch:cask']:.3f}" in text
    assert f"{fit.random_tests['lrt'][1]:.2f}" in text


@pytest.mark.parametrize("option", [{"df": "ames-webster"}, {"ss_type": 1}, {"quasi": "difference"}])
def test_an_option_that_reml_ignores_gets_a_note(option):
    fit = ow.anova(ow.load("oats").iloc[1:], "yield", OATS)
    assert "ignored-option" not in kinds(fit.notes)
    (note,) = [note for note in fit.refit(**option).notes if note.kind == "ignored-option"]
    assert next(iter(option)) in note


@pytest.mark.parametrize("method", ["anova", "reml"])
def test_bounded_limits_are_the_unbounded_ones_cut_at_zero_and_no_share_is_negative(method):
    data = pd.DataFrame({"group": [1, 1, 2, 2, 3, 3], "y": [1, 5, 2, 6, 3, 4]})
    free = ow.anova(data, "y", ow.Design("", "group"), method=method)
    bounded = free.refit(bounded=True).components
    assert bounded.loc["group", "upper"] == pytest.approx(6.6, abs=0.05)
    np.testing.assert_allclose(bounded[["lower", "upper"]], free.components[["lower", "upper"]].clip(lower=0))
    assert free.components["estimate"]["group"] < 0
    assert free.components["share"].tolist() == [0, 1]


@pytest.mark.parametrize("scale", [1e52, 1e57, 1e-58])
@pytest.mark.parametrize("df", ["satterthwaite", "kenward-roger"])
def test_the_unit_of_measure_changes_no_test(scale, df):
    data = ow.load("oats").iloc[2:]
    usual = ow.anova(data, "yield", OATS, df=df)
    scaled = ow.anova(data.assign(y=data["yield"] * scale), "y", OATS, df=df)
    np.testing.assert_allclose(scaled.tests[NUMBERS], usual.tests[NUMBERS], rtol=1e-6)
    np.testing.assert_allclose(scaled.random_tests["lrt"], usual.random_tests["lrt"], rtol=1e-6)


@pytest.mark.parametrize("seed", [0, 1])
def test_variances_far_apart_give_the_right_test_or_a_refusal(seed):
    design, data = random_designs.incomplete(seed)
    blocks = np.random.default_rng(1).normal(size=10)[data["R"]]

    def direct(spread):
        return ow.direct_anova(data.assign(y=data["y"] + spread * blocks), "y", design)

    np.testing.assert_allclose(direct(1e5).tests[NUMBERS[:3]], direct(1e4).tests[NUMBERS[:3]], rtol=1e-3)
    for spread in 1e7, 1e8, 1e9:
        with pytest.raises(ow.ObsError, match="variance of R is over"):
            direct(spread)
        assert "no variance components or means" in str(
            ow.anova(data.assign(y=data["y"] + spread * blocks), "y", design)
        )


def test_notes_that_change_the_answer_come_first_and_the_rest_are_folded_or_counted():
    explaining = [Note(f"Detail {i}.", kind="detail") for i in range(9)]
    serious = Note("A plot is missing.", kind="missing", weight=Importance.CHANGES_ANSWER)
    table = Table(["a"], [["1"]], "l", notes=[*explaining, Note("Simulated.", kind="origin"), serious])
    assert table.to_text().splitlines()[3:5] == ["Note: A plot is missing.", "Note: Detail 0."]
    assert "Note: Simulated.\n3 more notes only explain" in table.to_text()
    shown, folded = table.to_html().split("<details>")
    assert "missing" in shown and "Simulated" in shown and "Detail 8" in folded
    fit = ow.anova(simulated("two_lost"), "y", ow.Design("A*B", "block/A"), transform="log")
    weights = [note.weight for note in fit.notes]
    assert weights == sorted(weights) and len(set(weights)) == 2


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow
def test_mean_squares_give_the_likelihood_ratios_that_the_plots_give(seed):
    design, _, _, data = random_designs.orthogonal(seed)
    fit = ow.anova(data, "y", design)
    from_plots = table_of_random_tests(fit.sample, lambda: fit.search, None)
    np.testing.assert_allclose(fit.random_tests["lrt"], from_plots["lrt"], atol=1e-6)
