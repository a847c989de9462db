import numpy as np
import oracle
import pandas as pd
import pytest
import random_designs

import obswidgets as ow
from obswidgets.analysis.decomposition import decompose


def assert_adds_up(whole, response):
    np.testing.assert_allclose(whole.mean + sum(part.values for part in whole.parts), response, atol=1e-8)


def assert_splits_the_total(fit, response):
    whole = decompose(fit)
    assert_adds_up(whole, response)
    values = np.array([part.values for part in whole.parts])
    squares = [part.ss for part in whole.parts]
    np.testing.assert_allclose(values @ values.T, np.diag(squares), atol=1e-7)
    assert sum(squares) == pytest.approx(len(response) * np.var(response))
    for part in whole.parts:
        if part.kind == "line":
            assert part.ss == fit.table["ss"][part.places[0]]
    return whole


def test_the_parts_of_the_oats_are_differences_of_means():
    oats = ow.load("oats")
    whole = assert_splits_the_total(ow.anova(oats, "yield", "split-plot"), oats["yield"])

    def mean(*factors):
        return oats.groupby(list(factors), observed=True)["yield"].transform("mean")

    grand = oats["yield"].mean()
    blocks, variety, whole_plots, *_ = whole.parts
    np.testing.assert_allclose(blocks.values, mean("block") - grand)
    np.testing.assert_allclose(variety.values, mean("variety") - grand)
    error = mean("block", "variety") - mean("block") - mean("variety") + grand
    np.testing.assert_allclose(whole_plots.values, error)
    assert [round(part.ss) for part in whole.parts] == [15875, 1786, 6013, 20020, 322, 7969]


@pytest.mark.parametrize("name", ow.designs)
def test_every_catalogue_design_comes_apart_into_its_lines(name):
    data = ow.designs[name].layout()
    data["y"] = np.random.default_rng(1).normal(size=len(data))
    fit = ow.anova(data, "y", name)
    assert len(assert_splits_the_total(fit, data["y"]).parts) == len(fit.table)


@pytest.mark.parametrize("seed", range(8))
def test_random_orthogonal_designs_come_apart(seed):
    design, _, _, data = random_designs.orthogonal(seed)
    assert_splits_the_total(ow.anova(data, "y", design), data["y"])


@pytest.mark.parametrize("seed", range(8))
def test_the_lines_of_incomplete_designs_are_the_dense_projections(seed):
    design, data = random_designs.incomplete(seed)
    fit = ow.anova(data, "y", design)
    projectors = oracle.lines(data, design)
    for part in assert_splits_the_total(fit, data["y"]).parts:
        if part.kind == "line":
            line = fit.table.iloc[part.places[0]]
            projection = projectors[line["stratum"], line["source"]] @ data["y"].to_numpy()
            np.testing.assert_allclose(part.values, projection, atol=1e-8)


@pytest.mark.parametrize("ss_type", [2, 3])
def test_lines_that_overlap_become_one_part(ss_type):
    data = pd.DataFrame({"A": list("aaaaabbbb"), "B": list("xxxxyxyyy"), "y": [1, 2, 4, 3, 7, 5, 9, 8, 12]})
    fit = ow.anova(data, "y", ow.Design("A*B"), ss_type=ss_type)
    joint, error = assert_splits_the_total(fit, data["y"]).parts
    assert (joint.kind, joint.places, error.kind) == ("joint", (0, 1, 2), "line")
    np.testing.assert_allclose(
        joint.values, data.groupby(["A", "B"])["y"].transform("mean") - data["y"].mean()
    )


@pytest.mark.parametrize("method", ["reml", "anova"])
def test_a_damaged_trial_adds_up_but_has_no_sums_of_squares(method):
    oats = ow.load("oats").drop(index=[3, 40])
    whole = decompose(ow.anova(oats, "yield", "split-plot", method))
    assert_adds_up(whole, oats["yield"])
    assert not whole.orthogonal
    assert [part.stratum for part in whole.parts] == ["", "block", "block:variety", "Within"]
    assert np.isnan([part.ss for part in whole.parts]).all()
    fixed = pd.Series(whole.parts[0].values, oats.index)
    assert fixed.groupby([oats["variety"], oats["nitrogen"]], observed=True).std().max() < 1e-9


def test_a_transformed_response_is_taken_apart_on_its_own_scale():
    oats = ow.load("oats")
    assert_splits_the_total(ow.anova(oats, "yield", "split-plot", transform="log"), np.log(oats["yield"]))
