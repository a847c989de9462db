"""Numeric terms against n by n projectors and a dense likelihood, on simulated data and on Yates's oats."""

import itertools

import numpy as np
import oracle
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import obswidgets as ow
from obswidgets.notes import of_kind


def trial(seed=1, lost=0):
    """A simulated split-plot. `dose` is applied within plots, and `z` is measured and varies everywhere."""
    rng = np.random.default_rng(seed)
    cells = itertools.product(range(4), "abc", [0, 1, 3, 7, 10])
    data = pd.DataFrame(cells, columns=["block", "A", "dose"])
    plots = oracle.indicator(data, "block:A")
    data["z"] = rng.normal(size=60) + plots @ rng.normal(size=12) + 5
    data["y"] = 20 + data["z"] + np.sqrt(data["dose"]) + rng.normal(size=60)
    data["y"] += 2 * plots @ rng.normal(size=12) + 3 * rng.normal(size=4)[data["block"]]
    return data.drop(index=rng.choice(60, lost, replace=False)).reset_index(drop=True)


def columns(rows, term, data):
    """A term's columns for some rows, as powers of x less its mean in the data."""
    matrix = np.ones((len(rows), 1))
    for part in filter(None, term.split(":")):
        if "(" in part:
            name, _, degree = part[part.index("(") + 1 : -1].partition(",")
            centred = rows[[name]].to_numpy(float) - data[name].mean()
            own = centred ** np.arange(1, int(degree or 1) + 1)
        else:
            own = (rows[[part]].to_numpy() == np.unique(data[part])).astype(float)
        matrix = (matrix[:, :, None] * own[:, None, :]).reshape(len(rows), -1)
    return matrix


def model_matrix(rows, design, data):
    return np.hstack([columns(rows, term, data) for term in ["", *design.formula_terms]])


def named_columns(term):
    return {part.split("(")[-1].split(",")[0].rstrip(")") for part in term.split(":")}


FORMULAS = [
    "A*linear(z)",
    "A*poly(dose,3)",
    "A*linear(dose) + poly(dose,2) - linear(dose)",
    "A + poly(dose,2)*linear(z)",
    "A/linear(z)",
    "linear(z) + A:linear(z)",
    "(A + linear(dose) + linear(z))^2",
]


@pytest.mark.parametrize("ss_type", [1, 2])
@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.slow
def test_each_stratum_has_the_lines_of_its_own_regression(formula, ss_type):
    data = trial()
    design = ow.Design(formula, "block/A")
    y = data["y"].to_numpy()
    names = list(design.formula_terms)
    expected = {}
    for stratum, p in oracle.strata(data, design).items():

        def fitted(terms, p=p):
            return oracle.projector(np.zeros((60, 1)), *(p @ columns(data, term, data) for term in terms))

        for place, name in enumerate(names):
            others = [other for other in names if not named_columns(name) <= named_columns(other)]
            if ss_type == 1:
                others = names[:place]
            expected[stratum, name] = fitted([*others, name]) - fitted(others)
        expected[stratum, "Residual"] = p - fitted(names)
    expected = {key: q for key, q in expected.items() if oracle.rank(q)}

    table = ow.anova(data, "y", design, ss_type=ss_type).table
    assert list(zip(table["stratum"], table["source"], strict=True)) == list(expected)
    assert table["df"].tolist() == [oracle.rank(q) for q in expected.values()]
    assert_allclose(table["ss"], [y @ q @ y for q in expected.values()], rtol=1e-7)


@pytest.mark.parametrize(("method", "lost"), [("anova", 0), ("reml", 0), ("direct", 0), ("auto", 4)])
@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.slow
def test_predictions_means_and_slopes_are_those_of_the_dense_likelihood(formula, method, lost):
    data = trial(lost=lost)
    design = ow.Design(formula, "block/A")
    fit = ow.anova(data, "y", design).refit(method=method)
    x = model_matrix(data, design, data)
    dense = oracle.reml_at(fit, data, x)
    assert np.abs(dense.score).max() < 1e-5

    def expect(table, column, rows):
        wanted = [dense.infer(row @ np.linalg.pinv(x)) for row in rows]
        assert_allclose(table[[column, "se", "df"]], wanted, rtol=1e-5)

    new = pd.DataFrame({"A": list("abc"), "dose": 2.5, "z": 6.0})
    at = {name: new[name][0] for name in design.numeric_columns}
    rows = model_matrix(new, design, data)
    expect(fit.predict(new), "mean", rows)
    expect(fit.means("A", at=at), "mean", rows)
    expect(fit.means(at=at), "mean", [rows.mean(axis=0)])
    expect(fit.compare("A", at=at), "estimate", rows[[0, 0, 1]] - rows[[1, 2, 2]])
    expect(fit.contrast({"A": [2, -1, -1]}, at=at).table, "estimate", [[2, -1, -1] @ rows])
    assert_allclose(np.sort(fit.letters("A", at=at)["mean"]), np.sort(fit.predict(new)["mean"]))
    for name in design.numeric_columns:
        above = model_matrix(new.assign(**{name: at[name] + 1e-4}), design, data)
        below = model_matrix(new.assign(**{name: at[name] - 1e-4}), design, data)
        expect(fit.trends(name, by="A", at=at), "estimate", (above - below) / 2e-4)

    # The equation, read as a reader would, and its coefficients in full.
    for (_, row), mean in zip(fit.equation.iterrows(), fit.predict(new)["mean"], strict=True):
        words = row["equation"].removeprefix("y = ").replace(" dose", "*dose").replace(" z", "*z")
        assert eval(words.replace("^", "**"), dict(at)) == pytest.approx(mean, abs=0.01)
        powers = row.drop(["A", "equation"])
        total = sum(
            value * eval(name.replace("^", "**"), at | {"intercept": 1}) for name, value in powers.items()
        )
        assert total == pytest.approx(mean)


def test_a_lower_curve_in_the_formula_splits_the_degrees():
    data = trial()
    split = ow.anova(data, "y", ow.Design("A + linear(dose) + poly(dose,2)", "block/A"))
    assert split.tests["df1"].tolist() == [2, 1, 1]
    y = data["y"].to_numpy()
    line = oracle.projector(np.vander(data["dose"], 2))
    bend = oracle.projector(np.vander(data["dose"], 3)) - line
    error = oracle.line(split.table, "Residual", "Within")["ms"]
    assert split.tests["F"][2] == pytest.approx(y @ bend @ y / error)


def test_the_exact_strata_of_a_damaged_layout_give_slopes_within_plots():
    data = trial(lost=4)
    fit = ow.anova(data, "y", ow.Design("A + linear(z)", "block/A"), method="anova")
    x = np.column_stack([data["z"], oracle.indicator(data, "block:A")])
    assert fit.trends("z")["estimate"][0] == pytest.approx(np.linalg.lstsq(x, data["y"], rcond=None)[0][0])


@pytest.mark.parametrize(("shift", "scale"), [(1e6, 1e-2), (-2e9, 1), (0, 1e-12), (0, 1e12)])
@pytest.mark.parametrize("lost", [0, 3])
def test_the_units_of_x_change_nothing(shift, scale, lost):
    data = trial(lost=lost)
    design = ow.Design("A*poly(dose,3)", "block/A")
    plain = ow.anova(data, "y", design)
    moved = ow.anova(data.assign(dose=shift + scale * data["dose"]), "y", design)
    for part in "tests", "lack_of_fit":
        assert_allclose(
            getattr(moved, part)[["F", "df1", "df2"]], getattr(plain, part)[["F", "df1", "df2"]], rtol=1e-5
        )
    there = moved.means("A", at={"dose": shift + scale * 4})
    assert_allclose(there[["mean", "se"]], plain.means("A", at={"dose": 4})[["mean", "se"]], rtol=1e-6)
    assert_allclose(scale * moved.trends("dose")["estimate"], plain.trends("dose")["estimate"], rtol=1e-5)
    words = moved.equation["equation"][0].removeprefix("y = ").replace("^", "**")
    words = words.replace(" (", "*(").replace(" dose", "*dose")
    assert eval(words, {"dose": shift + scale * 4}) == pytest.approx(there["mean"][0], abs=0.01)


def test_a_curve_through_every_value_is_the_factor():
    data = trial(lost=3)
    curve = ow.anova(data, "y", ow.Design("A + poly(dose,4)", "block/A"))
    factor = ow.anova(data, "y", ow.Design("A + dose", "block/A"))
    assert_allclose(curve.tests["F"], factor.tests["F"], rtol=1e-6)
    predicted = curve.predict(pd.DataFrame({"dose": [0, 1, 3, 7, 10]}))
    assert_allclose(predicted[["mean", "se", "df"]], factor.means("dose")[["mean", "se", "df"]], rtol=1e-6)
    assert curve.lack_of_fit["df1"].tolist() == [0]


@pytest.mark.parametrize(
    ("values", "formula", "words"),
    [
        ([0, 1, 3, 7, 10], "poly(dose,5)", "needs 6 different values"),
        ([0.3, 0.1 + 0.2, 1, 1, 1], "poly(dose,2)", "the plots have 2"),
        ([2, 2, 2, 2, 2], "linear(dose)", "no slope"),
        ([0, 1, 10, 100, 10_000], "poly(dose,4)", "logarithms"),
        (["none", "low", "a", "b", "c"], "linear(dose)", "must be numeric"),
    ],
)
def test_a_column_that_cannot_carry_its_curve_is_refused(values, formula, words):
    with pytest.raises(ow.ObsError, match=words):
        ow.anova(trial().assign(dose=values * 12), "y", ow.Design(formula, "block/A"))


@pytest.mark.parametrize("value", [0, 2])
def test_a_group_with_one_value_has_a_mean_there_and_no_slope(value):
    # With 2, that value is the overall mean, and the group's column is zero.
    data = pd.DataFrame({"A": list("aaaabbbbcccc"), "x": [value] * 4 + [1, 1, 3, 3] * 2})
    data["y"] = np.random.default_rng(0).normal(size=12)
    fit = ow.anova(data, "y", ow.Design("A*linear(x)"))
    assert fit.trends("x", "A")["estimate"].isna().tolist() == [True, False, False]
    assert fit.means("A", at={"x": value})["mean"][0] == pytest.approx(data["y"][:4].mean())
    assert np.isnan(fit.means("A", at={"x": 1})["mean"][0])
    assert fit.equation["equation"][0] == ""
    assert fit.tests["df1"].tolist()[1:] == [1, 1]


def test_lack_of_fit_is_the_factor_less_its_curve_in_each_stratum():
    data = trial()
    for units in "block/A", "block/dose":
        factor = ow.anova(data, "y", ow.Design("A*dose", units))
        curve = ow.anova(data, "y", ow.Design("A*poly(dose,2)", units))
        for (_, row), name in zip(curve.lack_of_fit.iterrows(), ["dose", "A:dose"], strict=True):
            whole = oracle.line(factor.table, name)
            part = oracle.line(curve.table, row["source"])
            df = whole["df"] - part["df"]
            error = whole["ms"] / whole["F"]
            assert row[["F", "df1", "df2"]].tolist() == pytest.approx(
                [(whole["ss"] - part["ss"]) / df / error, df, whole["df2"]]
            )


def test_lack_of_fit_needs_repeated_values():
    with pytest.raises(ow.ObsError, match="No value of z is repeated"):
        _ = ow.anova(trial(), "y", ow.Design("A + linear(z)", "block/A")).lack_of_fit
    both = ow.anova(trial(), "y", ow.Design("linear(dose) + linear(z)", "block/A"))
    assert both.lack_of_fit["source"].tolist() == ["linear(dose)"]


def test_a_dose_may_name_its_unit_or_be_assigned_to_one():
    data = trial(lost=2)
    data["plot"] = data["dose"].rank(method="dense")
    by_hand = ow.anova(data, "y", ow.Design("A*poly(dose,2)", "block/plot"))
    named = ow.Design("A*poly(dose,2)", "block/dose")
    assigned = ow.Design("A*poly(dose,2)", "block/main/sub", assign={"dose": "main", "A": "sub"})
    for design in named, assigned:
        fit = ow.anova(data.drop(columns="plot"), "y", design)
        for part in "tests", "lack_of_fit":
            assert_allclose(getattr(fit, part)[["F", "df2"]], getattr(by_hand, part)[["F", "df2"]], rtol=1e-6)
        with pytest.raises(ow.ObsError, match="is numeric"):
            fit.means("dose")


def test_models_are_compared_by_their_curves():
    data = trial()
    curve = ow.Design("A + poly(dose,2)", "block/A")
    compared = ow.compare_models(data, "y", ow.Design("A + dose", "block/A"), curve)
    assert_allclose(
        compared[["F", "df1", "df2"]], ow.anova(data, "y", curve).lack_of_fit[["F", "df1", "df2"]]
    )
    with pytest.raises(ow.ObsError, match="Swap"):
        ow.compare_models(data, "y", ow.Design("A + linear(dose)", "block/A"), curve)


def test_the_direct_table_counts_the_slopes_with_fixed_blocks():
    design = ow.Design("A*poly(dose,2)", "block/A", fixed=["block"])
    direct = ow.direct_anova(trial(), "y", design)
    assert direct.table["df"].tolist()[:4] == [8, 2, 2, 4]
    assert_allclose(direct.tests["F"], ow.anova(trial(), "y", design).tests["F"], rtol=1e-6)


def test_blank_values_and_a_transformation():
    data = trial()
    data.loc[7, "z"] = np.nan
    design = ow.Design("A*linear(z)", "block/A")
    fit = ow.anova(data, "y", design, transform="log")
    by_hand = ow.anova(data.dropna().assign(y=np.log(data["y"])), "y", design)
    new = pd.DataFrame({"z": [4.0, 6.0]})
    assert_allclose(fit.predict(new)["back_mean"], np.exp(by_hand.predict(new)["mean"]))
    assert any("row 7" in note for note in fit.notes)
    assert fit.equation["equation"][0].startswith("log(y) = ")


def test_labels_in_one_unit_are_read_as_numbers_with_a_note():
    fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety + linear(nitrogen)", "block/variety"))
    # Yates's nitrogen means rise by 14.73 for each 0.2 cwt.
    assert fit.trends("nitrogen")["estimate"][0] == pytest.approx(73.667, abs=1e-3)
    assert of_kind(fit.notes, "values-from-labels")


def test_only_values_outside_the_data_are_marked():
    fit = ow.anova(trial(), "y", ow.Design("A*poly(dose,2)", "block/A"))
    for dose, count in (0, 0), (10, 0), (10.5, 1), (-1, 1):
        at = {"dose": dose}
        tables = [fit.means("A", at=at), fit.compare("A", at=at), fit.trends("dose", at=at)]
        for table in [*tables, fit.letters("A", at=at), fit.predict(pd.DataFrame([at]))]:
            assert len(of_kind(table.attrs["notes"], "outside-range")) == count
    assert fit.means("A").equals(fit.means("A", at={"dose": 4.2}))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda fit: fit.means("A", at={"dos": 1}), "dose"),
        (lambda fit: fit.means("A", at={"dose": [1, 2]}), "predict"),
        (lambda fit: fit.means("A", at={"dose": np.nan}), "one number"),
        (lambda fit: fit.means("A", at=3), "maps numeric columns"),
        (lambda fit: fit.means("A", at={"z": 1}), "covariate"),
        (lambda fit: fit.trends("A"), "is a factor"),
        (lambda fit: fit.polynomial("dose"), "is numeric"),
        (lambda fit: fit.predict({"dose": 1}), "DataFrame"),
        (lambda fit: fit.predict(pd.DataFrame({"Dose": [1]})), "no column that the model uses"),
        (lambda fit: fit.predict(pd.DataFrame({"A": ["d"]})), "not a level"),
        (lambda fit: fit.predict(pd.DataFrame({"dose": [np.nan]})), "blank"),
    ],
)
def test_bad_requests_are_refused(call, words):
    fit = ow.anova(trial(), "y", ow.Design("A*linear(dose)", "block/A", covariates=["z"]))
    with pytest.raises(ow.ObsError, match=words):
        call(fit)


@pytest.mark.parametrize(
    ("weights", "covariates", "warned"),
    [
        ([0, 1, 0], ["z", "product"], True),
        ([1, -1, 1], ["z", "product"], True),
        ([0, 1, 0], ["product"], True),
        ([0, 1, 0], ["z", "square"], False),
        ([2, 2, 2], ["z", "product"], False),
    ],
)
def test_a_product_with_a_treatment_is_warned_of(weights, covariates, warned):
    data = trial()
    data["product"] = data["z"] * data["A"].map(dict(zip("abc", weights, strict=True)))
    data["square"] = data["z"] ** 2
    fit = ow.anova(data, "y", ow.Design("A", "block", covariates=covariates))
    for notes in fit.notes, fit.refit(method="reml").notes, fit.means("A").attrs["notes"]:
        assert [note.terms for note in of_kind(notes, "product-covariate")] == [("product",)][:warned]
