"""The quick routes that small layouts take, against the general ones and against limits."""

import numpy as np
import pandas as pd
import pytest
import random_designs

import obswidgets as ow
from obswidgets.analysis.plain_frame import plain_frame
from obswidgets.analysis.variance import newton
from obswidgets.analysis.variance.cross_products import CrossProducts
from obswidgets.analysis.variance.mixed_model import MixedLikelihood
from obswidgets.analysis.variance.small_model import SmallLikelihood
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.linear.mean_weights import MeanWeights

CASES = [
    (ow.Design("A*B", "R/A"), {"R": 4, "A": 3, "B": 2}),
    (ow.Design("A*B", "R/(A+B)", covariates=["x"]), {"R": 3, "A": 3, "B": 4}),
    (ow.Design("A*B", "R", random=["B"], restricted=True), {"R": 3, "A": 3, "B": 4}),
    (ow.Design("A*B", "R"), {"R": 3, "A": 4, "B": 4}),
]


def trial(case):
    design, levels = CASES[case]
    rng = np.random.default_rng(case)
    data = random_designs.with_response(random_designs.crossed(levels, 1), design, rng, spread=0.8)
    return design, data.assign(x=rng.normal(size=len(data))).drop(index=[0, 9])


@pytest.mark.parametrize("ratio", [0.0, -0.004, -0.2, -5.0, 0.3, 40.0])
@pytest.mark.parametrize("case", range(len(CASES)))
def test_both_algebras_give_one_likelihood(case, ratio):
    design, data = trial(case)
    search = ow.anova(data, "y", design).search
    assert isinstance(search.likelihood, SmallLikelihood)
    sample = search.sample
    general = MixedLikelihood(CrossProducts(sample.terms, sample.analysed.model.full, search.residual))
    count = len(general.names)
    theta = 2.0 * np.array([1, *(ratio * np.linspace(1, 0.6, count - 1))])
    ours = search.likelihood.at(theta)
    theirs = general.at(theta)
    assert (ours is None) == (theirs is None)
    if ours is None:
        assert ratio <= -0.2
        return

    def parts(point):
        yield from (point.value, point.shift, point.jacobians())
        # Λ is only ever added to the covariance.
        covariance = np.tensordot(theta, point.jacobians(), 1)
        yield covariance + point.from_estimated_weights(np.tril(np.ones((count, count))))
        yield from point.derivatives()
        for k in range(count - 1):
            yield from point.term_totals(k)

    assert ours.positive_definite == theirs.positive_definite
    for got, want in zip(parts(ours), parts(theirs), strict=True):
        np.testing.assert_allclose(got, want, rtol=1e-7, atol=1e-10 * np.abs(want).max() + 1e-12)


@pytest.mark.parametrize("blocks", [3, 12])
def test_the_tests_settle_as_one_variance_dwarfs_the_rest(blocks):
    """Once the strips of A vary a thousand times more than the plots, more makes no difference."""
    data = random_designs.crossed({"R": blocks, "A": 3, "B": 3}, 1).drop(index=[4, 11])
    rng = np.random.default_rng(3)
    noise = rng.normal(size=len(data))
    strips = (
        pd.Series(rng.normal(size=len(data)), data.index).groupby([data["R"], data["A"]]).transform("first")
    )
    # With no variation among blocks, their component is held at zero.
    strips -= strips.groupby(data["R"]).transform("mean")
    tables = []
    for spread in (1e3, 3e4):
        data["y"] = noise + spread * strips
        fit = ow.anova(data, "y", ow.Design("A*B", "R/(A+B)"), df="kenward-roger", bounded=True)
        tables.append(fit.table[["F", "df2"]])
    assert tables[1]["df2"][0] == pytest.approx(2 * (blocks - 1), rel=1e-3)
    np.testing.assert_allclose(tables[1], tables[0], rtol=1e-2)


def with_wide_whole_plots(blocks, spread):
    data = random_designs.crossed({"R": blocks, "A": 3, "B": 3}, 2).drop(index=[4, 11, 40])
    rng = np.random.default_rng(5)
    noise = rng.normal(size=len(data))
    whole_plot = data.groupby(["R", "A"]).ngroup().to_numpy()
    return data.assign(y=noise + spread * rng.normal(size=3 * blocks)[whole_plot])


def test_kenward_roger_is_right_or_refused_where_whole_plots_dwarf_their_samples():
    design = ow.Design("A*B", "R/A/B")

    def subplot_tests(blocks, spread, df="kenward-roger"):
        fit = ow.anova(with_wide_whole_plots(blocks, spread), "y", design, df=df)
        return fit.table[["F", "df2"]][1:]

    np.testing.assert_allclose(subplot_tests(6, 1e4), subplot_tests(6, 1e2), rtol=1e-2)
    with pytest.raises(ow.ObsError, match="df='satterthwaite'"):
        subplot_tests(30, 1e3)
    wide, moderate = (subplot_tests(30, spread, "satterthwaite") for spread in (1e3, 1e2))
    np.testing.assert_allclose(wide, moderate, rtol=1e-2)


def test_components_that_cannot_be_told_apart_are_not_taken_as_identified():
    data = random_designs.crossed({"A": 4, "B": 3}, 1).drop(index=0)
    data["y"] = np.random.default_rng(1).normal(size=len(data))
    search = ow.anova(data, "y", ow.Design("A*B", random=["A", "B"])).search
    assert not newton.identifies_all(search.start, search.likelihood.at(search.start))
    assert len(search.identified.unknown) == 1


@pytest.mark.parametrize("by", [(), ("A",), ("B",), ("B", "A"), ("A", "B")])
def test_a_full_table_has_the_weights_of_its_grid(by, monkeypatch):
    design, data = trial(1)
    layout = ow.anova(data, "y", design).layout
    cells = layout.partition(["A", "B"])
    weights = MeanWeights(layout)
    assert weights.is_full_table(["A", "B"])
    codes, count = weights.combinations(by)
    quick = weights.on_cells(by, cells, count)

    monkeypatch.setattr(MeanWeights, "is_full_table", lambda self, factors: False)
    np.testing.assert_equal(weights.combinations(by), (codes, count))
    for got, want in zip(quick, weights.on_cells(by, cells, count), strict=True):
        np.testing.assert_allclose(got, want)


@pytest.mark.parametrize("rows", [0, 1, 2])
def test_a_plain_frame_is_the_one_that_pandas_makes(rows):
    whole = {"source": ["a", "b"], "F": [1.5, np.nan], "p": [0.1, 0.2], "note": ["", "x"]}
    columns = {name: values[:rows] for name, values in whole.items()}
    pd.testing.assert_frame_equal(plain_frame(columns), pd.DataFrame(columns))


@pytest.mark.parametrize(
    ("treatments", "units", "is_quick"),
    [
        ("A", "R", True),
        ("B*A", "R/A", True),
        ("C*A*B", "R/(A+B)", True),
        ("A+B", "R", False),
        ("A*B+C", "R", False),
        ("A/B", "R", False),
        ("A*B*C - B:C", "R", False),
    ],
)
def test_a_small_factorials_hypotheses_are_the_general_ones(treatments, units, is_quick):
    data = random_designs.crossed({"R": 3, "A": 3, "B": 4, "C": 2}, 1).drop(index=[0, 9, 30])
    data["y"] = np.random.default_rng(1).normal(size=len(data))
    terms = ow.anova(data, "y", ow.Design(treatments, units)).terms
    quick = FixedModel(terms)
    general = FixedModel(terms)
    general._small_factorial = {}
    assert bool(quick._small_factorial) == is_quick
    for name in terms.fixed:
        assert quick.hypothesis(name).all_estimable == general.hypothesis(name).all_estimable
        np.testing.assert_allclose(quick.hypothesis(name).rows, general.hypothesis(name).rows, atol=1e-14)


def test_a_factorial_with_an_empty_cell_takes_the_general_route():
    data = ow.load("oats")
    is_lost = (data["variety"] == data["variety"][0]) & (data["nitrogen"] == data["nitrogen"][0])
    model = ow.anova(data[~is_lost], "yield", ow.Design("variety*nitrogen", "block/variety")).model
    assert not model.hypothesis("variety").all_estimable
