"""The generated R code, run in real R, gives our numbers."""

from dataclasses import replace

import numpy as np
import pytest
from display import real_r

import obswidgets as ow
from obswidgets.analysis.transform import TRANSFORMS
from obswidgets.design.layout.layout import Layout
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.display.translate import differences
from obswidgets.display.translate.model import Model

pytestmark = pytest.mark.slow

# lmer searches without derivatives, and lmerTest's df come from numerical ones.
LMER = {"rel": 1e-4, "abs": 1e-6}


def simulated(name, design=None, seed=1):
    """The first seeded trial with no component below zero, where lmer's bound plays no part."""
    design, layout = design or ow.designs[name].design, ow.designs[name].layout()
    terms = TermPartitions(Layout.from_frame(design, layout))
    components = {term: 1.0 if term == terms.bottom else 2.0 for term in terms.random}
    for offset in range(100):
        data = ow.simulate(design, layout, components, seed=seed + offset, mean=20)
        if (ow.anova(data, "y", design).components["estimate"] > 0.1).all():
            return data, "y", design
    raise AssertionError("Every trial has a component near zero.")


def awkward():
    names = {"block": 'a"); stop("', "variety": "Sorte ä\\", "nitrogen": "if", "yield": "-yield\n(t/ha)"}
    data = ow.load("oats").rename(columns=names)
    data["if"] = data["if"].map(dict(zip(data["if"].unique(), ["NA", "=1+1", "1.10", 'ü"'], strict=True)))
    return data, names["yield"], ow.Design("`Sorte ä\\`*if", '`a"); stop("`/`Sorte ä\\`')


def with_losses(data, response, design):
    return data.assign(**{response: data[response].mask(data.index.isin([3, 17, 40]))}), response, design


def cases():
    found = {name: simulated(name) for name in ow.designs}
    split, strips = ow.designs["split-plot"].design, ow.designs["strip-split-plot"].design
    data, *rest = found["split-plot-without-blocks"]
    found["labels run through"] = data.assign(plot=data["variety"] * 10 + data["plot"]), *rest
    found["fixed blocks"] = ow.load("oats"), "yield", replace(split, fixed=["block"])
    found["missing plots"] = with_losses(ow.load("oats"), "yield", split)
    found["covariate"] = simulated("split-plot", replace(split, covariates=["x"]))
    found["covariate and missing plots"] = with_losses(*found["covariate"])
    found["quasi-F"] = simulated("strip-split-plot", replace(strips, random=["nitrogen"]))
    found["awkward names"] = awkward()
    return found


NAMES = [*ow.designs, "labels run through", "fixed blocks", "missing plots", "covariate"]
NAMES += ["covariate and missing plots", "quasi-F", "awkward names"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    if reason := real_r.why_absent():
        pytest.skip(reason)
    trials = cases()
    fits = {name: ow.anova(*trial) for name, trial in trials.items()}
    found = real_r.run(list(fits.values()), tmp_path_factory.mktemp("r"))
    return {name: (trials[name], fits[name], r) for name, r in zip(trials, found, strict=True)}


@pytest.fixture(params=NAMES)
def case(request, results):
    trial, fit, r = results[request.param]
    assert "error" not in r, r["error"]
    return trial, fit, r


def theirs(name):
    return frozenset(name.replace("Residuals", "Residual").split(":"))


def ours(model, name):
    return frozenset(model.factors(name) if name in model.design.terms else [model.names.get(name, name)])


def test_aov_gives_our_sequential_table(case):
    trial, fit, r = case
    if fit.method == "reml":
        assert "aov" not in r
        return
    model, table = Model(fit), ow.anova(*trial, ss_type=1).table
    rows = {(theirs(row.stratum), theirs(row.source)): row for row in r["aov"].itertuples()}
    assert len(rows) == len(table)
    for row in table.itertuples():
        stratum = "Within" if row.stratum == fit.terms.bottom else row.stratum
        other = rows[ours(model, stratum), ours(model, row.source)]
        assert (other.df, other.ss) == pytest.approx((row.df, row.ss), rel=1e-8)
        if row.source != "Residual" and row.denominator:
            said = any(text.startswith("aov tests") and row.source in text for text in differences(fit))
            assert said or pytest.approx(row.F, rel=1e-8) == other.F


def test_lmer_gives_our_reml_tests_and_components(case):
    trial, fit, r = case
    model, reml = Model(fit), ow.anova(*trial, method="reml")
    tests = {theirs(row.source): row for row in r["tests"].itertuples()} if "tests" in r else {}
    assert len(tests.keys() - {theirs("<none>")}) == len(reml.table)
    for row in reml.table.itertuples():
        slope = row.source in fit.design.covariates
        other = tests[
            theirs(f"{row.source}_{row.stratum.replace(':', '_')}") if slope else ours(model, row.source)
        ]
        df2 = r.get("from_first", other.df2)
        assert (other.F, other.df1, df2) == pytest.approx((row.F, row.df1, row.df2), **LMER)
        if other.df2 != pytest.approx(df2, **LMER):
            assert any("choice of contrasts" in text for text in differences(fit))
    if model.random:
        components = {theirs(row.grp): row.vcov for row in r["components"].itertuples()}
        expected = {
            ours(model, "Residual" if name == fit.terms.bottom else name): value
            for name, value in reml.components["estimate"].items()
        }
        assert components == pytest.approx(expected, **LMER)


def test_emmeans_gives_our_means_and_differences(case):
    _, fit, r = case
    grids = iter(r["grids"])
    for *within, last in Model(fit).tables():
        other, means = next(grids), fit.means(*within, last)
        assert other[["emmean", "SE", "df"]].to_numpy() == pytest.approx(
            np.array(means[["mean", "se", "df"]]), **LMER
        )
        other, pairs = next(grids), fit.compare(last, within)
        found = other[["estimate", "SE", "df", "p.value"]].to_numpy()
        assert found == pytest.approx(np.array(pairs[["estimate", "se", "df", "p"]]), **LMER)
    assert next(grids, None) is None


def test_a_transformation_is_made_in_r(tmp_path):
    if reason := real_r.why_absent():
        pytest.skip(reason)
    oats = ow.load("oats").assign(share=lambda data: data["yield"] / 200)
    fits = [ow.anova(oats, "share", "split-plot", transform=name) for name in TRANSFORMS]
    for fit, r in zip(fits, real_r.run(fits, tmp_path), strict=True):
        assert r["aov"]["ss"].tolist() == pytest.approx(fit.table["ss"].tolist(), rel=1e-8)


def test_the_difference_form_is_lmertests(results):
    trial, _, r = results["quasi-F"]
    table = ow.anova(*trial, quasi="difference").table.set_index("source")
    for row in r["tests"].itertuples():
        assert (row.F, row.df2) == pytest.approx(tuple(table.loc[row.source, ["F", "df2"]]), **LMER)
