"""Designs whose treatments or covariates are not orthogonal to the strata, or to each other."""

import numpy as np
import oracle
import pandas as pd
import pytest
import random_designs
from oracle import line

import obswidgets as ow
from obswidgets import Design


def assert_lines(fit, data, projectors):
    y = data[fit.response].to_numpy()
    assert set(zip(fit.table["stratum"], fit.table["source"], strict=True)) == set(projectors)
    for row, (_, ems) in zip(fit.table.itertuples(), fit.ems.iterrows(), strict=True):
        q = projectors[row.stratum, row.source]
        assert (row.df, row.ss) == (oracle.rank(q), pytest.approx(y @ q @ y))
        for term in ems.index:
            if fit.design.is_random(term) or term == row.source:
                z = data[[term]].to_numpy() if term in fit.design.covariates else oracle.indicator(data, term)
                assert ems[term] == pytest.approx(np.vdot(q, z @ z.T) / row.df, abs=1e-8)


@pytest.mark.parametrize("ss_type", [1, 2])
@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow
def test_incomplete_tables_equal_refitting(seed, ss_type):
    design, data = random_designs.incomplete(seed)
    if seed % 3 == 0:
        design, data = (
            Design(design.treatments, design.units, covariates=["x"]),
            data.assign(x=np.cos(data.index**2)),
        )
    assert_lines(ow.anova(data, "y", design, ss_type=ss_type), data, oracle.lines(data, design, ss_type))


@pytest.mark.parametrize("seed", range(0, 20, 2))
def test_efficiency_factors_are_the_eigenvalues(seed):
    design, data = random_designs.incomplete(seed)
    table = ow.skeleton(design, data).efficiency
    contrasts = oracle.projector(oracle.indicator(data, "A")) - 1 / len(data)
    for stratum, p in oracle.strata(data, design).items():
        values, rows = np.linalg.eigvalsh(contrasts @ p @ contrasts), table[table["stratum"] == stratum]
        np.testing.assert_allclose(np.sort(np.repeat(rows["efficiency"], rows["df"])), values[values > 1e-9])
    assert (table["df"] * table["efficiency"]).sum() == pytest.approx(data["A"].nunique() - 1)


def test_type_three_equals_dropping_sum_to_zero_columns():
    rng, design = np.random.default_rng(3), Design("A*B")
    data = random_designs.with_response(random_designs.crossed({"A": 3, "B": 2}, 5), design, rng).iloc[6:]
    a, b = (z[:, 1:] - z[:, :1] for z in (oracle.indicator(data, f) for f in "AB"))
    columns, y = {"": oracle.indicator(data, ""), "A": a, "B": b, "A:B": a * b}, data["y"].to_numpy()
    fit = ow.anova(data, "y", design, ss_type=3)
    for source in design.terms:
        q = oracle.projector(*columns.values()) - oracle.projector(
            *(x for k, x in columns.items() if k != source)
        )
        assert line(fit.table, source)["ss"] == pytest.approx(y @ q @ y)
    assert any("type III" in note for note in fit.notes)


def test_a_covariate_has_a_slope_in_each_stratum_and_means_are_adjusted():
    data = ow.load("oats").assign(x=np.random.default_rng(2).normal(50, 5, 72))
    design = Design("variety*nitrogen", "block/variety", covariates=["x"])
    fit = ow.anova(data, "yield", design)
    assert_lines(fit, data, oracle.lines(data, design))
    assert fit.components.loc["Within", "estimate"] == pytest.approx(
        line(fit.table, "Residual", "Within")["ms"]
    )
    slopes = np.column_stack([p @ data["x"] for p in oracle.strata(data, design).values()])
    x = np.hstack([oracle.model_matrix(data, design), slopes])
    dense = oracle.reml_at(fit, data, x)
    targets = oracle.cell_weights(data, ["variety", "nitrogen"], "variety") @ x
    targets[:, -3:] = 0
    want = [dense.infer(target @ np.linalg.pinv(x)) for target in targets]
    np.testing.assert_allclose(fit.means("variety")[["mean", "se", "df"]], want, rtol=1e-7)
    assert fit.conditions["holds"].all()


def test_the_vinyl_mixture():
    data, units = ow.load("vinyl"), "replicate:extrusion:drying"
    full, reduced = Design("blend", units), Design("", units, covariates=["x1", "x2", "x3"])
    row = ow.compare_models(data, "thickness", full, reduced).iloc[0]
    assert row["stratum"] == "Within"
    assert list(row[["F", "df1", "df2", "rss_reduced", "rss_full"]]) == pytest.approx(
        [29.964, 2, 28, 119.175, 37.95], abs=1e-3
    )
    assert any("x3 is aliased" in note for note in ow.anova(data, "thickness", reduced).notes)
    both = ow.anova(data, "thickness", Design("blend", units, covariates=["x1", "x2"]))
    assert any("x1 and x2" in note and "adjusted out" in note for note in both.notes)
    with pytest.raises(ow.ObsError, match="Swap them"):
        ow.compare_models(data, "thickness", reduced, full)
    with pytest.raises(ow.ObsError, match="not nested"):
        ow.compare_models(
            data, "thickness", Design("", units, covariates=["x1"]), Design("", units, covariates=["x2"])
        )
    with pytest.raises(ow.ObsError, match="same units"):
        ow.compare_models(data, "thickness", full, Design("", "replicate"))


def test_models_are_compared_in_each_stratum_where_they_differ():
    data = ow.load("oats")
    full = Design("variety*nitrogen", "block/variety")
    table, got = (
        ow.anova(data, "yield", full).table,
        ow.compare_models(data, "yield", full, Design("nitrogen", "block/variety")),
    )
    assert list(got["stratum"]) == ["block:variety", "Within"]
    np.testing.assert_allclose(
        got["p"], [line(table, source)["p"] for source in ("variety", "variety:nitrogen")]
    )


def test_christensens_conditions_fail_where_they_should():
    holds = ow.anova(
        ow.load("potato_split_plot"), "yield", Design("nitrogen*variety", "block/nitrogen")
    ).conditions
    assert holds.groupby("condition")["holds"].any().to_dict() == {
        "11.2.1": True,
        "11.2.3": False,
        "11.2.7": False,
    }
    data = random_designs.crossed({"A": 3, "plot": 4, "B": 3}).query("A > 1 or plot > 2")
    fit = ow.anova(data.assign(y=np.sin(data.index**2)), "y", Design("A*B", "A:plot"))
    assert fit.method == "anova" and fit.conditions["holds"].all()


def test_a_damaged_layout_keeps_its_exact_strata():
    oats, design = ow.load("oats"), Design("variety*nitrogen", "block/variety")
    for lost, exact in ([2, 30, 41], {"Within"}), ([0, 1, 2, 3], {"block:variety", "Within"}):
        data = oats.drop(lost)
        fit = ow.anova(data, "yield", design, method="anova")
        assert_lines(fit, data, {key: q for key, q in oracle.lines(data, design).items() if key[0] in exact})
        fixed = ow.anova(
            data, "yield", Design("variety*nitrogen", "block/variety", fixed=["block", "block:variety"])
        )
        np.testing.assert_allclose(
            *(f.compare("nitrogen", "variety")[["estimate", "se", "df"]] for f in (fit, fixed))
        )
        assert fit.compare("variety")["estimate"].isna().all()


def test_type_three_counts_unequally_replicated_whole_plots_equally():
    design = Design("A*B", "A:plot")
    data = random_designs.crossed({"A": 3, "plot": 5, "B": 3}).query("plot <= 2 * A")
    data = random_designs.with_response(data, design, np.random.default_rng(3))
    second, third = (ow.anova(data, "y", design, ss_type=kind) for kind in (2, 3))
    cells = oracle.cell_weights(data, ["A", "B"], "B")
    rows, y = cells[1:] - cells[0], data["y"].to_numpy()
    assert line(third.table, "B")["ss"] == pytest.approx(rows @ y @ np.linalg.solve(rows @ rows.T, rows @ y))
    assert line(third.table, "B")["F"] == pytest.approx(third.contrast({"B": [[1, -1, 0], [1, 0, -1]]}).F)
    assert line(second.table, "B")["ss"] == pytest.approx(y @ oracle.lines(data, design)["Within", "B"] @ y)
    assert any("count by their replication" in note for note in second.notes)
    pd.testing.assert_frame_equal(second.components, third.components)


@pytest.mark.parametrize("lost", [0, 3])
def test_slopes_equal_dense_least_squares(lost):
    data = ow.load("oats").iloc[lost:].reset_index(drop=True)
    data["x"] = 50 * np.sin(data.index**2)
    design = Design("variety*nitrogen", "block/variety", covariates=["x"])
    fit = ow.anova(data, "yield", design)
    parts = np.column_stack([p @ data["x"] for p in oracle.strata(data, design).values()])
    x = np.hstack([parts, oracle.model_matrix(data, design)])
    dense = oracle.reml_at(fit, data, x)
    assert list(fit.slopes["stratum"]) == ["block", "block:variety", "Within"]
    np.testing.assert_allclose(
        fit.slopes[["estimate", "se", "df"]], [dense.infer(row) for row in np.linalg.pinv(x)[:3]], rtol=1e-6
    )
    if not lost:
        assert list(fit.slopes["t"] ** 2) == pytest.approx(list(fit.table.query("source == 'x'")["F"]))
        assert "MS(Within)" in fit.compare("nitrogen")["formula"][0]
