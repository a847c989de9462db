import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import random_designs
from oracle import line
from scipy import stats

import obswidgets as ow
from obswidgets import Design, lesson
from obswidgets.analysis.inference.df_rules import ames_webster_candidates
from obswidgets.analysis.variance.intervals import component_limits

OATS = Design("variety*nitrogen", "block/variety")


def beans(random=(), **options):
    return ow.anova(
        ow.load("beans"),
        "weight",
        Design("water*tillage*nitrogen", "block/(water*tillage)", random),
        **options,
    )


@pytest.mark.parametrize("name", ["oats", "npk", "pastes"])
def test_results_equal_those_of_r(name):
    case = json.loads((Path(__file__).parents[1] / "reference" / f"{name}.json").read_text(encoding="utf-8"))
    fit = ow.anova(ow.load(name), case["response"], Design(**case["design"]))
    assert len(fit.table) == len(case["strata"])
    for want in case["strata"]:
        got = line(fit.table, want.pop("source"), want.pop("stratum"))
        assert got[list(want)].to_dict() == pytest.approx(want, rel=1e-7)
    assert fit.components["estimate"].rename({"Within": "Residual"}).to_dict() == pytest.approx(
        case["components"], rel=1e-4
    )
    tables = [(fit.means(*want["by"]), want["rows"]) for want in case.get("means", [])]
    tables += [
        (fit.compare(w["of"], w.get("within"), "tukey"), w["rows"]) for w in case.get("comparisons", [])
    ]
    for got, rows in tables:
        want = pd.DataFrame(rows)
        figures = [column for column in ("mean", "estimate", "se", "df", "p") if column in want]
        labels = [column for column in want if column not in figures]
        got, want = (t.astype(dict.fromkeys(labels, str)).sort_values(labels)[figures] for t in (got, want))
        np.testing.assert_allclose(got, want, rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize("random", ["", "A", "B", "C", "AB", "AC", "BC", "ABC"])
def test_the_eight_strip_split_models_have_the_papers_ratios(random):
    factors = {"A": "water", "B": "tillage", "C": "nitrogen"}
    table = beans([factors[f] for f in random]).table
    errors = {
        "R": "block",
        "eA": "block:water",
        "eB": "block:tillage",
        "eAB": "block:water:tillage",
        "et": "Within",
    }

    def row(key):
        return (
            line(table, "Residual", errors[key])
            if key in errors
            else line(table, ":".join(map(factors.get, key)))
        )

    for key, ratio in lesson.printed("strip_split_tests")["tests"][random].items():
        top, bottom = (sum(row(k)["ms"] for k in re.findall(r"\w+", side)) for side in ratio.split("/"))
        assert row(key)["F"] == pytest.approx(top / bottom)


def test_approximate_df():
    fit = beans(["water", "tillage", "nitrogen"])
    columns = ["F", "df1", "df2", "p"]
    assert list(line(fit.table, "water")[columns]) == pytest.approx(
        [1.0374, 5.1729, 8.9267, 0.4539], abs=1e-4
    )
    parts = [line(fit.table, "water:tillage")["ms"], line(fit.table, "Residual", "Within")["ms"]]
    assert sorted(ames_webster_candidates(parts, [6, 24])) == pytest.approx([6.4960, 8.7130], abs=1e-4)
    fit = beans(["water", "tillage", "nitrogen"], df="ames-webster")
    assert list(line(fit.table, "water:tillage")[["df1", "df2"]]) == pytest.approx(
        [6.4960, 13.1128], abs=1e-4
    )
    assert any("Other sides have Satterthwaite's" in note for note in fit.notes)


def test_a_negative_denominator_is_said_to_be_so():
    data = random_designs.crossed({"A": 2, "B": 2, "C": 2}, 2)
    data["y"] = (-1.0) ** data.sum(axis=1) + np.random.default_rng(0).normal(scale=0.1, size=16)
    row = line(ow.anova(data, "y", Design("A*B*C", random=["B", "C"]), quasi="difference").table, "A")
    assert np.isnan(row["F"]) and "negative" in row["note"]


def test_labels_and_row_order_do_not_matter_and_the_data_are_not_changed():
    oats = ow.load("oats")
    other = oats.assign(
        plot=oats.groupby(["block", "variety"]).ngroup() * 1000,
        nitrogen=oats["nitrogen"].str[:3].astype(float),
    )
    other = other.sample(frac=1, random_state=1)
    before = other.copy(deep=True)
    want = ow.anova(oats, "yield", OATS)
    for units in "block/plot", "plot + block", "block/variety":
        fit = ow.anova(other, "yield", Design("variety*nitrogen", units))
        np.testing.assert_allclose(fit.table[["df", "ss", "F", "p"]], want.table[["df", "ss", "F", "p"]])
        np.testing.assert_allclose(
            fit.means("variety", "nitrogen")[["mean", "se"]],
            want.means("variety", "nitrogen")[["mean", "se"]],
        )
        assert (fit.ems_symbolic.to_numpy()[1] == want.ems_symbolic.to_numpy()[1]).all()
    pd.testing.assert_frame_equal(other, before)


def test_a_fit_keeps_its_own_copy_of_the_data():
    data = ow.load("oats").astype({"yield": float}).assign(x=np.sin(np.arange(72)))
    design = Design("variety*nitrogen", "block/variety", covariates=["x"])
    want, fit = ow.anova(data, "yield", design).means("variety"), ow.anova(data, "yield", design)
    data.loc[:10, ["yield", "x"]] = 0.0
    pd.testing.assert_frame_equal(fit.means("variety"), want)


def test_levels_sort_naturally_or_as_a_categorical_says():
    data = pd.DataFrame({"A": ["N10", "N2", "n3"] * 2, "y": [1, 2, 4, 3, 5, 9]})
    assert list(ow.anova(data, "y", Design("A")).means("A")["A"]) == ["N2", "n3", "N10"]
    data["A"] = pd.Categorical(data["A"], ["n3", "unused", "N10", "N2"])
    means = ow.anova(data, "y", Design("A")).means("A")
    assert list(means["A"]) == ["n3", "N10", "N2"] and list(means["mean"]) == pytest.approx([6.5, 2, 3.5])


@pytest.mark.parametrize(("shift", "scale"), [(1e9, 1), (1e13, 1), (0, 1e-30), (0, 1e30)])
@pytest.mark.parametrize("lost", [0, 3])
def test_the_origin_and_unit_of_measure_cost_no_digits(shift, scale, lost):
    oats = ow.load("oats").iloc[lost:]
    want, fit = (
        ow.anova(oats, "yield", OATS),
        ow.anova(oats.assign(y=shift + scale * oats["yield"]), "y", OATS),
    )
    np.testing.assert_allclose(fit.table["F"], want.table["F"], rtol=1e-8)
    np.testing.assert_allclose(fit.compare("variety")["t"], want.compare("variety")["t"], rtol=1e-8)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("shift", [0, 1e4])
def test_rounding_never_becomes_a_huge_f(shift, dtype):
    oats = ow.load("oats")
    y = oats.groupby(["block", "variety"])["yield"].transform("mean") / 7 + oats["nitrogen"].str[:3].astype(
        float
    )
    fit = ow.anova(oats.assign(y=(y + shift).astype(dtype)), "y", OATS)
    assert np.isnan(line(fit.table, "nitrogen")["F"]) and "no spread" in line(fit.table, "nitrogen")["note"]
    assert line(fit.table, "variety")["F"] == pytest.approx(1.4853, abs=1e-3)
    assert fit.compare("nitrogen")["p"].isna().all()
    assert any("no spread in Within" in note for note in fit.notes)


def test_a_constant_response_has_no_tests():
    fit = ow.anova(ow.load("oats").assign(y=0.1), "y", OATS)
    assert fit.table["F"].isna().all() and "no spread" in str(fit) and (fit.components["estimate"] == 0).all()


def test_a_negative_component_is_kept_unless_bounded():
    fit = beans()
    ms = {name: line(fit.table, "Residual", name)["ms"] for name in ("block:water:tillage", "Within")}
    assert fit.components.loc["block:water:tillage", "estimate"] == pytest.approx(
        (ms["block:water:tillage"] - ms["Within"]) / 3
    )
    assert any("below zero" in note for note in fit.notes)
    bounded, reml = beans(bounded=True), beans(bounded=True, method="reml")
    assert bounded.components["estimate"].min() == 0 == bounded.components["lower"].min()
    np.testing.assert_allclose(bounded.components["estimate"], reml.components["estimate"], rtol=1e-6)


def test_inseparable_components_are_not_given():
    data = random_designs.crossed({"A": 3, "B": 4}).assign(y=np.sin(np.arange(12) ** 2))
    fit = ow.anova(data, "y", Design("A*B", random=["B"]))
    assert fit.components["estimate"].isna().to_dict() == {"B": False, "A:B": True, "Within": True}
    assert fit.compare("A")["se"].iloc[0] == pytest.approx(np.sqrt(2 * line(fit.table, "A:B")["ms"] / 4))


def test_one_mean_square_has_the_exact_interval():
    row = ow.anova(ow.load("pastes"), "strength", "nested").components.loc["Within"]
    assert [row["lower"], row["upper"]] == pytest.approx(20.34 / stats.chi2.ppf([0.975, 0.025], 30))


@pytest.mark.parametrize(
    ("weights", "expected", "df"),
    [
        ([1, -1], [3, 1], [5, 20]),
        ([1, -1], [1, 1], [3, 6]),
        ([1, 2], [4, 1], [4, 30]),
        ([1, -1, -1, 1], [9, 3, 2, 1], [3, 9, 6, 18]),
    ],
)
def test_component_intervals_cover(weights, expected, df):
    weights, expected, df = (np.array(v, float) for v in (weights, expected, df))
    ms = (np.random.default_rng(5).chisquare(df, (40_000, len(df))) * expected / df).T
    lower, upper = component_limits(weights, ms, df)
    assert ((lower <= weights @ expected) & (weights @ expected <= upper)).mean() == pytest.approx(
        0.95, abs=0.01
    )


def changed(column, row, value):
    data = ow.load("oats").astype({column: object})
    data.loc[row, column] = value
    return data


@pytest.mark.parametrize(
    ("data", "response", "options", "words"),
    [
        (ow.load("oats"), "yeild", {}, "Did you mean 'yield'"),
        (ow.load("oats").rename(columns={"block": "Block"}), "yield", {}, "Did you mean 'Block'"),
        (changed("yield", 4, "12..5"), "yield", {}, "'12..5' in row 4"),
        (ow.load("oats").astype({"yield": str}), "yield", {}, "pd.to_numeric"),
        (changed("yield", 4, np.inf), "yield", {}, "infinite .* row 4"),
        (changed("variety", 7, None), "yield", {}, "no label in row 7"),
        (changed("variety", 7, "Victory "), "yield", {}, "look alike"),
        (ow.load("oats").query("variety == 'Victory'"), "yield", {}, "variety has only one level"),
        (ow.load("oats").assign(y=np.nan), "y", {}, "No row has a value"),
        (ow.load("oats").iloc[:0], "yield", {}, "no rows"),
        (ow.load("oats").set_index("block"), "yield", {}, "reset_index"),
        (ow.load("oats"), "block", {}, "both the response"),
        ("oats.csv", "yield", {}, "read_table"),
        (ow.load("oats"), "yield", {"method": "REML"}, "Did you mean 'reml'"),
        (ow.load("oats"), "yield", {"ss_type": 4}, "ss_type"),
    ],
)
def test_bad_input_names_cause_and_cure(data, response, options, words):
    with pytest.raises(ow.ObsError, match=words):
        ow.anova(data, response, OATS, **options)
