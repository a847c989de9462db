"""Kenward and Roger's method against their formulas in n by n matrices, and against exact tests."""

import numpy as np
import oracle
import pandas as pd
import pytest
import random_designs

import obswidgets as ow

KR = "kenward-roger"
OATS = ow.Design("variety*nitrogen", units="block/variety")


class Dense:
    """The paper's P, Q, Φ and W, from the definitions. Functions are weights on the plots' expectations."""

    def __init__(self, fit, data):
        reml = oracle.reml_at(fit, data)
        u, s, _ = np.linalg.svd(reml.x, full_matrices=False)
        self.x = u[:, s > 1e-8]
        vx = np.linalg.solve(reml.v, self.x)
        self.phi = np.linalg.inv(self.x.T @ vx)
        self.beta = self.phi @ vx.T @ reml.y
        self.p = [-vx.T @ g @ vx for g in reml.parts]
        self.w = 2 * np.linalg.inv(
            [[np.trace(reml.p @ a @ reml.p @ b) for a in reml.parts] for b in reml.parts]
        )
        self.pairs = list(np.ndindex(self.w.shape))
        middle = 0
        for i, j in self.pairs:
            q = vx.T @ reml.parts[i] @ np.linalg.solve(reml.v, reml.parts[j] @ vx)
            middle += self.w[i, j] * (q - self.p[i] @ self.phi @ self.p[j])
        self.adjusted = self.phi + 2 * self.phi @ middle @ self.phi

    def test(self, weights):
        rows = weights @ self.x
        q = len(rows)
        theta = rows.T @ np.linalg.solve(rows @ self.phi @ rows.T, rows)
        parts = [theta @ self.phi @ p @ self.phi for p in self.p]
        a1 = sum(self.w[i, j] * np.trace(parts[i]) * np.trace(parts[j]) for i, j in self.pairs)
        a2 = sum(self.w[i, j] * np.trace(parts[i] @ parts[j]) for i, j in self.pairs)
        b = (a1 + 6 * a2) / (2 * q)
        g = ((q + 1) * a1 - (q + 4) * a2) / ((q + 2) * a2)
        c1, c2, c3 = np.array([g, q - g, q + 2 - g]) / (3 * q + 2 * (1 - g))
        mean = 1 / (1 - a2 / q)
        variance = 2 / q * (1 + c1 * b) / ((1 - c2 * b) ** 2 * (1 - c3 * b))
        m = 4 + (q + 2) / (q * variance / (2 * mean**2) - 1)
        values = rows @ self.beta
        wald = values @ np.linalg.solve(rows @ self.adjusted @ rows.T, values) / q
        return m / (mean * (m - 2)) * wald, m

    def se(self, weights):
        rows = weights @ self.x
        return np.sqrt((rows @ self.adjusted @ rows.T).diagonal())


def agrees_with_dense(fit, data):
    dense = Dense(fit, data)
    factors = [f for f in fit.design.treatment_factors if not fit.design.is_random(f)]
    means = oracle.cell_weights(data, factors, ["A"])
    differences = means[0] - means[1:]
    np.testing.assert_allclose(
        oracle.line(fit.tests, "A")[["F", "df2"]].tolist(), dense.test(differences), rtol=1e-6
    )
    np.testing.assert_allclose(fit.means("A")["se"], dense.se(means), rtol=1e-6)
    first = fit.compare("A").iloc[: len(differences)]
    np.testing.assert_allclose(first["se"], dense.se(differences), rtol=1e-6)
    np.testing.assert_allclose(first["df"], [dense.test(row[None])[1] for row in differences], rtol=1e-6)
    contrast = fit.contrast({"A": [1, -1] + [0] * (len(means) - 2)})
    np.testing.assert_allclose([contrast.F, contrast.df2], dense.test(differences[:1]), rtol=1e-6)


@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize("seed", [seed for seed in range(16) if seed % 8 < 6])
@pytest.mark.slow
def test_damaged_layouts(seed, bounded):
    design, data = random_designs.damaged(seed)
    agrees_with_dense(ow.anova(data, "y", design, df=KR, bounded=bounded), data)


@pytest.mark.parametrize("method", ["anova", "reml", "direct"])
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_incomplete_designs_by_every_method(seed, method):
    design, data = random_designs.incomplete(seed)
    agrees_with_dense(ow.anova(data, "y", design, df=KR, bounded=True).refit(method=method), data)


@pytest.mark.parametrize("blocks", [2, 3, 5])
@pytest.mark.parametrize("varieties", [2, 3])
def test_an_exact_f_is_returned_even_on_1_2_and_4_df(blocks, varieties):
    data = ow.simulate(
        OATS,
        {"block": blocks, "variety": varieties, "nitrogen": 3},
        {"block": 9, "block:variety": 4, "Within": 1},
        seed=2,
    )
    columns = ["F", "df1", "df2", "p"]
    exact = ow.anova(data, "y", OATS).tests[columns]
    np.testing.assert_allclose(
        ow.anova(data, "y", OATS, method="reml", df=KR).tests[columns], exact, rtol=1e-6
    )


def test_it_replaces_a_quasi_f():
    design = ow.Design("A*B*C", random=["B", "C"])
    data = random_designs.with_response(
        random_designs.crossed({"A": 3, "B": 4, "C": 4}, 2), design, np.random.default_rng(1)
    )
    fit = ow.anova(data, "y", design, df=KR)
    np.testing.assert_allclose(
        fit.tests.loc[0, ["F", "df2"]].tolist(),
        fit.refit(method="reml").tests.loc[0, ["F", "df2"]].tolist(),
        rtol=1e-6,
    )
    assert fit.tests["F"][0] != pytest.approx(fit.refit(df="satterthwaite").tests["F"][0], rel=1e-3)
    assert any(note.kind == "quasi-f" and "Kenward" in note for note in fit.notes)


def test_the_direct_table_has_it_beside_p_f():
    design, data = random_designs.incomplete(4)
    plain = ow.direct_anova(data, "y", design)
    fit = ow.direct_anova(data, "y", design, df=KR)
    assert fit.table[list(plain.table)].equals(plain.table)
    assert list(fit.table)[-4:] == ["p_f", "F_kr", "df2_kr", "p_kr"]
    assert fit.table["p_kr"][1] == fit.tests["p"][0]
    assert plain.table["p_f"][1] == plain.tests["p"][0]


def test_a_small_incomplete_trial_is_offered_it_and_an_exact_one_is_not():
    plots = [(block, (block + step) % 7) for block in range(7) for step in (0, 1, 3)]
    design = ow.Design("A", "block")
    layout = pd.DataFrame(plots, columns=["block", "A"])
    fit = ow.anova(random_designs.with_response(layout, design, np.random.default_rng(0)), "y", design)
    for method in "anova", "reml", "direct":
        offers = [note for note in fit.refit(method=method).notes if note.kind == "offer-kenward-roger"]
        assert [dict(note.cure.options) for note in offers] == [{"df": KR}]
        assert "offer-kenward-roger" not in [note.kind for note in fit.refit(method=method, df=KR).notes]
    exact = ow.anova(ow.load("oats"), "yield", OATS, method="reml")
    assert "offer-kenward-roger" not in [note.kind for note in exact.notes]


def test_a_standard_error_s_formula_holds_the_adjustment():
    fit = ow.anova(ow.load("oats").drop(index=[0, 1, 17, 40]), "yield", OATS, df=KR)
    variances = fit.components["estimate"]
    for row in fit.compare("variety").itertuples():
        formula = row.formula
        for name in sorted(variances.index, key=len, reverse=True):
            formula = formula.replace(f"var({name})", str(variances[name]))
        assert eval(formula, {"sqrt": np.sqrt}) == pytest.approx(row.se, rel=2e-4)
