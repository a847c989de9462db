"""The algebra for series of trials against the general algebra, and predictions against n by n ones."""

import numpy as np
import oracle
import pytest
import random_designs

import obswidgets as ow
from obswidgets.analysis.variance.cross_products import CrossProducts
from obswidgets.analysis.variance.mixed_model import MixedLikelihood
from obswidgets.analysis.variance.series_point import SeriesLikelihood

SERIES = {"site": 5, "rep": 2, "entry": 30}
CASES = [
    (ow.Design("site*entry", "site:rep", random=["site", "entry"]), SERIES),
    (ow.Design("site*entry", "site:rep", random=["site"]), SERIES),
    (ow.Design("site*entry", "site:rep", random=["entry"]), SERIES),
    (ow.Design("site*entry", "site:rep", random=["site:entry"]), SERIES),
    (ow.Design("site*entry", random=["site"], covariates=["x"]), {"site": 5, "entry": 30}),
    (ow.Design("A*B", "R/A"), {"R": 40, "A": 3, "B": 2}),
    (ow.Design("A + B", "A:R"), {"A": 3, "R": 40, "B": 2}),
]


def trial(case):
    design, levels = CASES[case]
    rng = np.random.default_rng(case)
    data = random_designs.crossed(levels, 1 + (len(levels) == 2))
    data = random_designs.with_response(data, design, rng, spread=0.8)
    return design, data.assign(x=rng.normal(size=len(data))).iloc[len(data) // 10 :]


@pytest.mark.parametrize("ratio", [0.0, -0.004, 0.3, 40.0])
@pytest.mark.parametrize("case", range(len(CASES)))
def test_both_algebras_give_one_likelihood(case, ratio):
    design, data = trial(case)
    search = ow.anova(data, "y", design).search
    assert isinstance(search.likelihood, SeriesLikelihood)
    general = MixedLikelihood(
        CrossProducts(search.sample.terms, search.sample.analysed.model.full, search.residual)
    )
    assert general.basis is None
    count = len(general.names)
    theta = 2.0 * np.array([1, *(ratio * np.linspace(1, 0.5, count - 1))])
    ours = search.likelihood.at(theta)
    theirs = general.at(theta)
    root = np.tril(np.ones((count, count)))

    def parts(point):
        yield from (point.value, point.shift, point.jacobians())
        yield from point.derivatives()
        for k in range(count - 1):
            yield from point.term_totals(k)

    # Λ is added to the covariance, whose size therefore says what is rounding in it.
    rounding = 1e-11 * np.abs(np.tensordot(theta, theirs.jacobians(), 1)).max()
    np.testing.assert_allclose(
        ours.from_estimated_weights(root), theirs.from_estimated_weights(root), rtol=1e-6, atol=rounding
    )
    assert ours.positive_definite == theirs.positive_definite
    for got, want in zip(parts(ours), parts(theirs), strict=True):
        np.testing.assert_allclose(got, want, rtol=1e-6, atol=1e-9 * np.abs(want).max() + 1e-12)


def predicted_densely(fit, data, term):
    bounded = fit.refit(method="reml", bounded=True)
    dense = oracle.reml_at(bounded, data)
    variance = bounded.components["estimate"][term]
    z = oracle.indicator(data, ":".join(fit.layout.ordered(term.split(":"))))
    # The covariance of the effects, which the restricted model makes smaller than variance × I.
    inverse = np.linalg.pinv(z)
    prior = variance * inverse @ oracle.covariance_part(data, fit.design, term) @ inverse.T
    errors = prior - prior @ z.T @ dense.p @ z @ prior
    return prior @ z.T @ dense.p @ dense.y, errors, prior, (dense.hat @ dense.y).mean()


def mean_variance_of_a_difference(covariance):
    first, second = np.triu_indices(len(covariance), 1)
    return (covariance[first, first] + covariance[second, second] - 2 * covariance[first, second]).mean()


def trials():
    yield from (trial(case) for case in (0, 1, 5))
    yield from (random_designs.damaged(seed) for seed in (0, 2, 3, 7))
    yield from (random_designs.incomplete(seed) for seed in (1, 4))
    restricted = ow.Design("A*B", random=["B"], restricted=True)
    data = random_designs.crossed({"A": 3, "B": 5}, 2)
    yield restricted, random_designs.with_response(data, restricted, np.random.default_rng(0))


@pytest.mark.parametrize(("design", "data"), list(trials()))
@pytest.mark.slow
def test_predictions_and_heritability_of_every_random_term(design, data):
    fit = ow.anova(data, "y", design)
    for term in fit.components.index[:-1]:
        effects, errors, prior, mean = predicted_densely(fit, data, term)
        table = fit.blups(term)
        assert list(table) == [*term.split(":"), "effect", "se", "predicted"]
        table = table.sort_values(list(fit.layout.ordered(term.split(":"))))
        np.testing.assert_allclose(table["effect"], effects, atol=1e-6)
        np.testing.assert_allclose(table["se"] ** 2, errors.diagonal(), atol=1e-6)
        np.testing.assert_allclose(table["predicted"], mean + effects, atol=1e-6)
        if prior.any():
            want = 1 - mean_variance_of_a_difference(errors) / mean_variance_of_a_difference(prior)
            assert fit.heritability(term) == pytest.approx(want, abs=1e-6)


def test_a_term_with_no_variance_has_predictions_of_zero_and_a_note():
    data = random_designs.crossed({"group": 3, "plot": 2}).assign(y=[1, 5, 2, 6, 3, 4])
    fit = ow.anova(data, "y", ow.Design("", "group"), transform="log")
    table = fit.blups("group")
    assert table["effect"].tolist() == [0, 0, 0]
    assert table["back_predicted"].tolist() == pytest.approx([720 ** (1 / 6)] * 3)
    assert fit.heritability("group") == 0
    assert "no-variance-to-predict" in [note.kind for note in table.attrs["notes"]]


@pytest.mark.parametrize(
    ("term", "message"), [("variety", "is fixed"), ("Within", "bottom error"), ("blok", "mean 'block'")]
)
def test_only_a_random_term_has_predictions(term, message):
    fit = ow.anova(ow.load("oats"), "yield", "split-plot")
    with pytest.raises(ow.ObsError, match=message):
        fit.blups(term)
    assert fit.blups("variety:block").equals(fit.blups("block:variety"))


@pytest.mark.parametrize("df", ["satterthwaite", "kenward-roger"])
@pytest.mark.parametrize("units", ["site:rep", ""])
def test_a_large_interaction_has_the_test_that_listing_its_contrasts_gives(units, df, monkeypatch):
    design = ow.Design("site*entry", units)
    data = random_designs.with_response(
        random_designs.crossed(SERIES), design, np.random.default_rng(0)
    ).iloc[40:]
    listed = ow.anova(data, "y", design, method="reml", df=df).tests
    monkeypatch.setattr("obswidgets.analysis.fits.term_tests.MANY_CELLS", 10)
    together = ow.anova(data, "y", design, method="reml", df=df).tests
    np.testing.assert_allclose(together[["F", "df1"]], listed[["F", "df1"]], rtol=1e-8)
    np.testing.assert_allclose(together["df2"], listed["df2"], rtol=1e-2)
