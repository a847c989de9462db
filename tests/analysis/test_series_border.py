"""A series' border, turned and solved by either method, against the algebra of n by n matrices."""

import numpy as np
import oracle
import pytest
import random_designs

import obswidgets as ow
from obswidgets.analysis.variance import border, series_start
from obswidgets.analysis.variance.series_point import SeriesLikelihood

BOTH = ["site", "entry"]
# Each with the number of random columns that its border needs.
CASES = {
    "replicates in sites": (ow.Design("site*entry", "site:rep", random=BOTH), 11),
    "fixed entries": (ow.Design("site*entry", "site:rep", random=["site"]), 11),
    "blocks in replicates": (ow.Design("site*entry", "site:rep/block", random=BOTH), 33 + 5),
    "crossed columns": (ow.Design("site*entry", "site:rep + site:block", random=BOTH), 15 + 11),
}


def uneven_series(design):
    """Simulated sites with one, two or three replicates, and a tenth of the plots lost."""
    rng = np.random.default_rng(3)
    data = random_designs.crossed({"site": 5, "rep": 3, "entry": 48})
    site, rep = (data[name].factorize()[0] for name in ("site", "rep"))
    data = data[rep < np.array([2, 3, 1, 3, 2])[site]]
    data = data.assign(block=rng.integers(3, size=len(data)))
    return random_designs.with_response(data, design, rng, spread=0.8).iloc[len(data) // 10 :]


def complete_series(design):
    """Simulated, with sites that differ widely."""
    data = random_designs.crossed({"site": 6, "rep": 2, "entry": 25})
    data = random_designs.with_response(data, design, np.random.default_rng(0))
    return data.assign(y=data["y"] + 3 * data["site"].factorize()[0])


@pytest.mark.parametrize("wide", [0, 1000])
@pytest.mark.parametrize(
    "ratios", [[0.5, 2, 0.3, 30, 1], [0.5, 1e-3, 0, 1e-9, 1], [0.1, -0.002, 3, -0.003, 1]]
)
@pytest.mark.parametrize("case", CASES)
def test_the_derivatives_and_totals_are_those_of_the_dense_likelihood(case, ratios, wide, monkeypatch):
    monkeypatch.setattr(border, "WIDE_BORDER", wide)
    design, width = CASES[case]
    data = uneven_series(design)
    fit = ow.anova(data, "y", design)
    likelihood = fit.search.likelihood
    assert isinstance(likelihood, SeriesLikelihood)
    assert likelihood.products.columns.width == width
    names = likelihood.names
    theta = 1.5 * np.array([1, *ratios])[: len(names)]
    parts = [oracle.covariance_part(data, design, name) for name in names]
    dense = oracle.Reml(data["y"], oracle.model_matrix(data, design), parts, theta)

    point = likelihood.at(theta)
    np.testing.assert_allclose(point.derivatives().score, dense.score, rtol=1e-8)
    np.testing.assert_allclose(point.derivatives().observed, dense.observed, rtol=1e-7, atol=1e-8)
    for k, name in enumerate(names[1:]):
        z = fit.terms.random[name].indicator.toarray()
        totals = point.term_totals(k)
        np.testing.assert_allclose(totals.u, theta[0] * z.T @ dense.p @ dense.y, atol=1e-8)
        np.testing.assert_allclose(totals.s_diagonal, theta[0] * np.diag(z.T @ dense.p @ z), atol=1e-8)


@pytest.mark.parametrize("ratio", [0, 0.4, 1e5])
def test_both_methods_give_the_determinant_of_the_equations(ratio, monkeypatch):
    columns = np.random.default_rng(0).normal(size=(30, 9))
    gram = columns.T @ columns
    gamma = np.full(6, ratio)
    h = np.eye(30) + ratio * columns[:, 2:-1] @ columns[:, 2:-1].T
    x = columns[:, :2]
    want = np.linalg.slogdet(h)[1] + np.linalg.slogdet(x.T @ np.linalg.solve(h, x))[1]
    for wide in 0, 1000:
        monkeypatch.setattr(border, "WIDE_BORDER", wide)
        assert border.solve_border(gram, 2, gamma).log_determinant == pytest.approx(want, rel=1e-9)


@pytest.mark.parametrize("replicates_vary", [True, False])
def test_cheap_steps_end_at_the_maximum_of_the_dense_likelihood(replicates_vary, monkeypatch):
    """Replicates that are made alike have a negative component, which the cheap steps leave to the search."""
    monkeypatch.setattr(series_start, "WIDE_BORDER", 0)
    design, _ = CASES["replicates in sites"]
    data = complete_series(design).iloc[30:].copy()
    if not replicates_vary:
        of_replicates = data.groupby(["site", "rep"])["y"].transform("mean")
        data["y"] -= 0.9 * (of_replicates - data.groupby("site")["y"].transform("mean"))
    fit = ow.anova(data, "y", design)
    solution = fit.search.maximum(bounded=False)
    theta = solution.variances.theta
    parts = [oracle.covariance_part(data, design, name) for name in solution.variances.names]
    dense = oracle.Reml(data["y"], oracle.model_matrix(data, design), parts, theta)
    assert dense.score @ np.linalg.solve(dense.observed, dense.score) < 1e-14
    assert (theta > 0).all() == replicates_vary
    assert np.allclose(fit.search.start, theta, rtol=1e-4) == replicates_vary


def test_the_moments_of_a_complete_series_are_its_classical_estimates():
    design, _ = CASES["replicates in sites"]
    data = complete_series(design)
    classical = ow.anova(data, "y", design).components["estimate"]
    search = ow.anova(data, "y", design, method="reml").search
    np.testing.assert_allclose(search.start, classical[search.likelihood.names], rtol=1e-10)
