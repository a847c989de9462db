import itertools
import re

import numpy as np
import oracle
import pandas as pd
import pytest
import random_designs
from oracle import line
from scipy import stats

import obswidgets as ow
from obswidgets import Design
from obswidgets.analysis.inference.letters import letter_groups
from obswidgets.analysis.inference.multiplicity import adjust_family
from obswidgets.analysis.inference.polynomials import orthogonal_polynomials


@pytest.fixture(scope="module")
def oats():
    return ow.anova(ow.load("oats"), "yield", "split-plot")


def test_yatess_standard_errors(oats):
    seds = oats.seds()
    assert list(seds["sed"]) == pytest.approx([7.079, 4.436, 9.715, 7.683, 9.715], abs=5e-4)
    assert list(seds["df"]) == pytest.approx([10, 45, 30.23, 45, 30.23], abs=5e-3)
    np.testing.assert_allclose(seds["lsd"], seds["sed"] * stats.t.ppf(0.975, seds["df"]))
    assert seds["formula"][2] == "sqrt(MS(block:variety)/12 + MS(Within)/4)"
    assert set(oats.compare(["variety", "nitrogen"])["se"].round(3)) == {7.683, 9.715}
    assert list(oats.cv["cv"]) == pytest.approx(
        100 * np.sqrt([3175.056, 601.331, 177.083]) / 103.9722, rel=1e-5
    )


def test_fixed_blocks_narrow_the_means_and_leave_differences_alone(oats):
    fixed = ow.anova(ow.load("oats"), "yield", Design("variety*nitrogen", "block/variety", fixed=["block"]))
    assert list(fixed.means("variety").iloc[0][["se", "df"]]) == pytest.approx([np.sqrt(601.3306 / 24), 10])
    pd.testing.assert_frame_equal(fixed.compare("variety", "nitrogen"), oats.compare("variety", "nitrogen"))


@pytest.mark.parametrize("seed", range(60))
def test_variances_of_means_equal_the_dense_covariance(seed):
    design, _, _, data = random_designs.orthogonal(seed)
    fit = ow.anova(data, "y", design)
    if not design.is_random("A") and fit.components["estimate"].notna().all():
        v = sum(
            t * oracle.covariance_part(data, design, name) for name, t in fit.components["estimate"].items()
        )
        weights = oracle.cell_weights(data, ["A"], "A")
        for row, se in (
            (weights[0], fit.means("A")["se"][0]),
            (weights[0] - weights[1], fit.compare("A")["se"][0]),
        ):
            sound = row @ v @ row > 0 and (v.sum() > 0 or abs(row.sum()) < 1e-9)
            assert se**2 == pytest.approx(row @ v @ row) if sound else np.isnan(se)
    elif design.is_random("A"):
        with pytest.raises(ow.ObsError, match="A is random"):
            fit.means("A")
    else:
        assert any("cannot be estimated" in note for note in fit.notes)


@pytest.mark.slow
def test_each_kind_of_interval_covers():
    data, trials, rng = ow.load("oats"), 600, np.random.default_rng(7)
    z = [oracle.indicator(data, term) for term in ("block", "block:variety", "Within")]
    covered = np.zeros(5)
    for _ in range(trials):
        y = sum(
            part @ rng.normal(scale=sd, size=part.shape[1])
            for part, sd in zip(z, (14.6, 10.3, 13.3), strict=True)
        )
        fit = ow.anova(data.assign(y=y), "y", "split-plot")
        # The first pair shares a variety, the fourth a nitrogen rate and the fifth neither.
        rows = [fit.compare("variety").iloc[0], fit.compare("nitrogen").iloc[0]]
        rows += [row for _, row in fit.compare(["variety", "nitrogen"]).iloc[[0, 3, 4]].iterrows()]
        covered += [row["lower"] <= 0 <= row["upper"] for row in rows]
    assert covered / trials == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / trials))


@pytest.mark.parametrize(
    ("means", "df"), [(3, 1), (3, 2.5), (5, 10), (12, 30.23), (100, 4), (4, 150), (6, 700), (40, 5000)]
)
def test_tukey_equals_the_studentized_range(means, df):
    t = np.array([0.0, 0.5, 2.0, 3.5, 5.0])
    p, critical = adjust_family("tukey", t, np.full(5, float(df)), means, 0.95)
    np.testing.assert_allclose(p, stats.studentized_range.sf(t * np.sqrt(2), means, df), rtol=1e-5, atol=1e-9)
    assert stats.studentized_range.sf(critical[0] * np.sqrt(2), means, df) == pytest.approx(0.05, rel=1e-5)


def test_adjustments_in_an_unequal_one_way_layout():
    rng = np.random.default_rng(9)
    groups = [rng.normal(mean, 1, size) for mean, size in [(0, 9), (1, 4), (1.5, 6), (0.2, 3)]]
    data = pd.DataFrame({"A": np.repeat(range(4), [len(g) for g in groups]), "y": np.concatenate(groups)})
    fit, upper = ow.anova(data, "y", Design("A")), np.triu_indices(4, 1)
    tukey, ours = stats.tukey_hsd(*groups), fit.compare("A", adjust="tukey")
    np.testing.assert_allclose(ours["p"], tukey.pvalue[upper], rtol=1e-6)
    np.testing.assert_allclose(ours["lower"], tukey.confidence_interval().low[upper], rtol=1e-6)
    dunnett, ours = (
        stats.dunnett(*groups[1:], control=groups[0], random_state=1),
        fit.compare("A", adjust="dunnett", control=0),
    )
    np.testing.assert_allclose(ours["p"], dunnett.pvalue, atol=1e-3)
    np.testing.assert_allclose(ours["upper"], dunnett.confidence_interval().high, atol=1e-2)
    plain = fit.compare("A")
    np.testing.assert_allclose(fit.compare("A", adjust="bonferroni")["p"], (6 * plain["p"]).clip(upper=1))
    np.testing.assert_allclose(
        fit.compare("A", adjust="scheffe")["p"], stats.f.sf(plain["t"] ** 2 / 3, 3, 18)
    )
    holm = [min(1, max((plain["p"] >= q).sum() * q for q in plain["p"] if q <= p)) for p in plain["p"]]
    np.testing.assert_allclose(fit.compare("A", adjust="holm")["p"], holm)


def test_means_share_a_letter_just_when_they_are_alike(oats):
    rng = np.random.default_rng(10)
    for _ in range(200):
        alike = np.triu(rng.random((7, 7)) < 0.5, 1)
        alike = alike | alike.T | np.eye(7, dtype=bool)
        letters = letter_groups(alike)
        assert all(
            bool(set(letters[i]) & set(letters[j])) == alike[i, j]
            for i, j in itertools.product(range(7), repeat=2)
        )
    assert oats.letters("nitrogen")[["nitrogen", "letters"]].to_numpy().tolist() == [
        ["0.6cwt", "a"],
        ["0.4cwt", "a"],
        ["0.2cwt", "b"],
        ["0.0cwt", "c"],
    ]


def test_polynomials(oats):
    found = oats.polynomial("nitrogen")
    # The sums of squares of Venables and Ripley's analysis of these data, over the subplot error.
    assert list(found.table["t"] ** 2) == pytest.approx(np.array([19536.4, 480.5, 3.6]) / 177.0833, rel=1e-4)
    assert pytest.approx(line(oats.table, "nitrogen")["F"]) == found.F
    scores = np.array([0.0, 1, 3, 10, 30])
    want = np.linalg.qr(np.vander(scores, increasing=True))[0].T[1:]
    np.testing.assert_allclose(np.abs(orthogonal_polynomials(scores) @ want.T), np.eye(4), atol=1e-9)


def test_joint_tests(oats):
    interaction = oats.contrast({"variety": [[1, -1, 0], [0, 1, -1], [1, 0, -1]], "nitrogen": "polynomial"})
    assert (interaction.F, interaction.df1, interaction.df2) == pytest.approx((0.30282, 6, 45), rel=1e-4)
    one = oats.contrast({"variety": {"Golden.rain": 1, "Victory": -1}, "nitrogen": [1, 0, 0, 0]})
    assert (one.table["estimate"][0], one.table["se"][0], one.df2) == pytest.approx(
        (8.5, 9.715, 30.23), rel=1e-4
    )


def test_nested_levels_need_their_parent():
    data = (
        random_designs.crossed({"L": 2, "O": 3}, 2)
        .assign(y=np.sin(np.arange(12) ** 2))
        .query("L == 1 or O < 3")
    )
    fit = ow.anova(data, "y", Design("L/O"))
    np.testing.assert_allclose(fit.means("L")["mean"], data.groupby("L")["y"].mean())
    assert len(fit.compare("O", within="L")) == 4
    with pytest.raises(ow.ObsError, match="O is nested in L"):
        fit.means("O")


def test_residuals_make_up_each_error_line(oats):
    for stratum, rows in oats.residuals.groupby("stratum"):
        assert (rows["residual"] ** 2).mean() * 72 == pytest.approx(
            line(oats.table, "Residual", stratum)["ss"]
        )


def test_a_factor_named_like_a_statistic_hides_nothing():
    data = ow.load("npk").rename(columns={"P": "p", "N": "mean"})
    fit = ow.anova(data, "yield", Design("mean*p", "block"))
    assert list(fit.compare("mean", within="p")["p_level"]) == [0, 1] and fit.means("mean")["mean"].min() > 50


@pytest.mark.parametrize("name", ["t", "F", "p", "cv", "ratio", "effect"])
def test_a_factor_keeps_its_name_and_labels_where_no_statistic_has_that_name(name):
    data = ow.load("npk").assign(**{name: lambda npk: npk["N"] * 0.125})
    means = ow.anova(data, "yield", Design(name, "block")).means(name)
    assert list(means[name]) == [0, 0.125] and "\n0.125 " in str(means)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda fit: fit.means("varieti"), "Did you mean 'variety'"),
        (lambda fit: fit.means("block"), "block is random"),
        (lambda fit: fit.means("variety", level=95), "between 0 and 1"),
        (lambda fit: fit.compare("variety", "variety"), "named twice"),
        (lambda fit: fit.compare("variety", adjust="tuckey"), "Did you mean 'tukey'"),
        (lambda fit: fit.compare("variety", control="victory"), "Did you mean 'Victory'"),
        (lambda fit: fit.polynomial("variety"), "scores="),
        (lambda fit: fit.contrast({"variety": [1, -1]}), "3 levels"),
        (lambda fit: fit.contrast({"variety": ["a", 1, 2]}), "must be numbers"),
        (lambda fit: fit.contrast([1, -1, 0]), "maps factors"),
    ],
)
def test_bad_requests_name_cause_and_cure(oats, ask, words):
    with pytest.raises(ow.ObsError, match=words):
        ask(oats)


def test_a_contrast_of_cells_need_not_be_a_product(oats):
    pair = oats.compare(["variety", "nitrogen"]).iloc[4]
    weights = np.eye(12)[0] - np.eye(12)[5]
    for given in weights, {pair["first"]: 1, tuple(pair["second"].split(":")): -1}:
        found = oats.contrast({"variety:nitrogen": given}).table.iloc[0]
        assert list(found[["estimate", "se", "df"]]) == pytest.approx(list(pair[["estimate", "se", "df"]]))


def test_means_have_no_standard_error_where_the_overall_mean_has_a_negative_variance():
    data = ow.designs["latin-square"].layout()
    noise = pd.Series(np.sin(data.index**2))
    means = [noise.groupby(data[side]).transform("mean") for side in ("row", "column")]
    fit = ow.anova(data.assign(y=noise - 0.9 * sum(means)), "y", "latin-square")
    assert fit.means("treatment")["se"].isna().all() and "bounded=True" in str(fit.means("treatment"))
    assert fit.compare("treatment")["se"].notna().all()


def test_no_table_prints_raw_floats():
    fit = ow.anova(ow.load("oats"), "yield", "split-plot", transform="log")
    reduced = Design("variety + nitrogen", "block/variety")
    tables = [fit.means("variety"), fit.compare("variety"), fit.letters("variety"), fit.seds(), fit.cv]
    for table in [*tables, fit.components, ow.compare_models(ow.load("oats"), "yield", fit.design, reduced)]:
        assert not re.search(r"\d{9}", str(table)), table
