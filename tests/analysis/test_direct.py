import numpy as np
import oracle
import pandas as pd
import pytest
import random_designs
from oracle import line

import obswidgets as ow
from obswidgets import Design, lesson


def as_printed(text, units=1):
    return pytest.approx(float(text), abs=1.001 * units * 10.0 ** -len(text.partition(".")[2]))


@pytest.mark.parametrize("name", ["barley", "potato_split_plot", "potato_nested", "slugs"])
def test_the_papers_examples(name):
    paper = lesson.printed(name)
    fit = ow.direct_anova(ow.load(name), paper["response"], Design(paper["treatments"], paper["units"]))
    # The paper's iteration stopped just short of 8.792825.
    variances = {
        k: as_printed(v.replace("8.792828", "8.792825")) for k, v in paper["stratum_variances"].items()
    }
    assert fit.stratum_variances.to_dict() == variances
    for source, (df, ss) in paper["ss"].items():
        assert list(line(fit.table, source)[["df", "ss"]]) == [df, as_printed(ss)]
    assert list(fit.estimates["effect"]) == [as_printed(text) for text in paper["effects"]]
    assert not any("add up" in note for note in fit.notes)
    np.testing.assert_allclose(fit.iterations.iloc[-1], fit.stratum_variances)


def test_the_slugs_basic_contrasts():
    paper = lesson.printed("slugs")
    sets = {k: {f: c[f] for f in ("concentration", "chemical")} for k, c in paper["contrasts"].items()}
    fit = ow.direct_anova(ow.load("slugs"), "damage", Design(paper["treatments"], paper["units"]), sets)
    for name, contrast in paper["contrasts"].items():
        assert line(fit.table, name)["ss"] == as_printed(contrast["ss"])
        shares = fit.efficiency[fit.efficiency["source"] == name].set_index("stratum")["efficiency"]
        assert shares.to_dict() == pytest.approx({k: v for k, v in contrast["efficiency"].items() if v})


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.slow
def test_random_incomplete_layouts_equal_dense_least_squares(seed):
    design, data = random_designs.incomplete(seed)
    fit, classical = ow.direct_anova(data, "y", design), ow.anova(data, "y", design)
    dense, y, factors = oracle.reml_at(classical, data), data["y"].to_numpy(), list(design.treatment_factors)
    if not fit.boundary:
        assert np.abs(dense.score @ np.linalg.solve(dense.observed, dense.score)) < 1e-12
    weights = oracle.cell_weights(data, factors, factors)
    want = np.array([dense.infer(row) for row in weights])
    np.testing.assert_allclose(fit.estimates[["estimate", "se"]], want[:, :2], rtol=1e-7)
    if not fit.boundary:
        np.testing.assert_allclose(classical.means(*factors)["df"], want[:, 2], rtol=1e-6)
    rows = (weights[1:] - weights[0]) @ dense.hat
    assert line(fit.table, "Treatments")["ss"] == pytest.approx(
        rows @ y @ np.linalg.solve(rows @ dense.v @ rows.T, rows @ y)
    )
    assert line(fit.table, "Residual")["ss"] == pytest.approx(len(data) - len(weights))
    reml = ow.anova(data, "y", design, method="reml", bounded=bool(fit.boundary))
    np.testing.assert_allclose(reml.components["estimate"], classical.components["estimate"], rtol=1e-5)
    for source in design.treatment_terms:
        assert line(fit.table, source)["F"] == pytest.approx(line(reml.table, source)["F"], rel=1e-5)


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize(
    "name", ["split-plot", "strip-split-plot", "latin-square", "split-split-plot", "two-factor-factorial"]
)
def test_complete_designs_give_the_classical_tests(name, fixed):
    design = ow.designs[name].design
    design = Design(design.treatments, design.units, fixed=list(design.unit_terms)[:1] if fixed else [])
    data = random_designs.with_response(ow.designs[name].layout(), design, np.random.default_rng(4))
    direct, classical = ow.direct_anova(data, "y", design).table, ow.anova(data, "y", design).table
    for source in design.treatment_terms:
        assert list(line(direct, source)[["F", "df2", "p_f"]]) == pytest.approx(
            list(line(classical, source)[["F", "df2", "p"]])
        )


@pytest.mark.slow
def test_a_thousand_small_trials_end_in_a_result_or_a_stated_boundary():
    rng, boundaries = np.random.default_rng(6), 0
    layouts = [
        ow.designs["balanced-incomplete-blocks"].layout({"treatment": v, "size": k})
        for v, k in [(4, 2), (4, 3), (7, 3), (5, 2)]
    ]
    for trial in range(1000):
        data = layouts[trial % 4]
        y = rng.normal(size=len(data)) + rng.choice([0, 1, 3]) * rng.normal(size=20)[data["block"]]
        fit = ow.direct_anova(data.assign(y=y), "y", Design("treatment", "block"))
        assert np.isfinite(fit.table.iloc[:2, 1:].to_numpy(float)).all() and (fit.estimates["se"] > 0).all()
        assert line(fit.table, "Residual")["ms"] == pytest.approx(1)
        assert (
            bool(fit.boundary)
            == any("heads for zero" in note for note in fit.notes)
            == bool(fit.iteration.notes)
        )
        boundaries += bool(fit.boundary)
    assert 0 < boundaries < 150


def test_sets_that_are_not_orthogonal_are_said_not_to_add_up():
    sets = {"a": {"variety": [1, -1, 0]}, "b": {"variety": [1, 0, -1]}}
    fit = ow.direct_anova(ow.load("oats"), "yield", "split-plot", sets)
    assert any("a with b" in note and "do not add up" in note for note in fit.notes)
    assert line(fit.table, "a")["ss"] == pytest.approx((5.2917 / 7.0789) ** 2, rel=1e-4)


def test_a_note_where_the_two_p_values_disagree():
    data = ow.load("oats")
    data["yield"] += 6 * (data["variety"] == "Marvellous")
    assert any(
        "disagree at 5% for variety" in note for note in ow.direct_anova(data, "yield", "split-plot").notes
    )


def test_infinite_block_variance_gives_the_within_block_estimates():
    design, data = random_designs.incomplete(0)
    within = ow.anova(data, "y", Design("A", "R", fixed=["R"])).means("A")["mean"]
    np.testing.assert_allclose(
        ow.direct_anova(data, "y", design).estimates_at({"R": np.inf})["estimate"], within
    )


def test_a_disconnected_design_is_named():
    data = pd.DataFrame(
        {"block": np.repeat(range(6), 2), "A": [1, 2] * 3 + [3, 4] * 3, "y": np.sin(np.arange(12) ** 2)}
    )
    assert any("disconnected" in note for note in ow.direct_anova(data, "y", Design("A", "block")).notes)
    with pytest.raises(ow.ObsError, match=r"block has no error df.*disconnected"):
        ow.direct_anova(data.assign(block=data["block"] // 3), "y", Design("A", "block"))


@pytest.mark.parametrize(
    ("data", "design", "contrasts", "words"),
    [
        (ow.load("oats").iloc[1:], "split-plot", None, "moves to REML"),
        (
            ow.load("oats"),
            Design("variety*nitrogen", "block", random=["variety"]),
            None,
            "takes treatments as fixed",
        ),
        (ow.load("oats").assign(**{"yield": 3.0}), "split-plot", None, "no spread"),
        (ow.load("oats"), "split-plot", {"c": {"variety": [1, 1, 0]}}, "not a contrast"),
        (ow.load("oats"), "split-plot", {"c": {"variety": [1, -1]}}, "3 levels"),
        (ow.load("oats"), "split-plot", {"variety": [1, -1, 0]}, "maps a name"),
    ],
)
def test_refusals_name_cause_and_cure(data, design, contrasts, words):
    with pytest.raises(ow.ObsError, match=words):
        ow.direct_anova(data, "yield", design, contrasts)


def test_a_stratum_with_no_treatments_and_no_spread_changes_no_test():
    barley, design = ow.load("barley"), Design("variety*nitrogen", "block/variety")
    levelled = barley.assign(y=barley["yield"] - barley.groupby("block")["yield"].transform("mean"))
    fit, want = ow.direct_anova(levelled, "y", design), ow.direct_anova(barley, "yield", design)
    np.testing.assert_allclose(fit.table[["F", "df2"]][:4], want.table[["F", "df2"]][:4], rtol=1e-8)
    assert line(fit.table, "Residual")["ms"] == pytest.approx(1)
    assert any("block has no treatments and no spread" in note for note in fit.notes)


def test_a_joint_test_whose_df_fall_to_two_is_said_to_be_conservative():
    fit = ow.direct_anova(ow.load("beans"), "weight", "strip-split-plot")
    assert line(fit.table, "Treatments")["df2"] == line(fit.table, "tillage")["df2"] == 2
    assert [note[:24] for note in fit.notes if "conservative" in note] == ["Part of Treatments rests"]
