"""REML on large trials where one variance dwarfs the rest, against the one dense system of small trials."""

import numpy as np
import pytest
import random_designs

import obswidgets as ow
from obswidgets.analysis.variance import reml_search
from obswidgets.analysis.variance.small_model import SmallLikelihood
from obswidgets.notes import of_kind

STRIPS = (ow.Design("A*B", "R/(A+B)"), {"R": 30, "A": 3, "B": 4}, ["R", "RA", "RB"])
SERIES = (ow.Design("S*E", "S:r", random=["S", "E"]), {"S": 6, "E": 40, "r": 2}, ["S", "E", "Sr", "SE"])


def trial(case, wide_term, ratio):
    design, levels, terms = case
    rng = np.random.default_rng(0)
    data = random_designs.crossed(levels, 1)
    y = rng.normal(size=len(data))
    for term in terms:
        groups = data.groupby(list(term)).ngroup().to_numpy()
        spread = ratio**0.5 if term == wide_term else 0.7
        y += spread * rng.normal(size=groups.max() + 1)[groups]
    return design, data.assign(y=y).drop(index=rng.permutation(len(y))[:12])


@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize(
    ("case", "wide_term", "ratio"), [(STRIPS, "RA", 1e6), (STRIPS, "RB", 3e7), (SERIES, "Sr", 1e7)]
)
def test_the_components_limits_and_tests_keep_their_digits(case, wide_term, ratio, bounded, monkeypatch):
    design, data = trial(case, wide_term, ratio)
    ours = ow.anova(data, "y", design, bounded=bounded)
    components = ours.components
    monkeypatch.setattr(reml_search, "FEW_EFFECTS", 1000)
    monkeypatch.setattr(reml_search, "series_roles", lambda terms, fixed: None)
    dense = ow.anova(data, "y", design, bounded=bounded)
    assert isinstance(dense.search.likelihood, SmallLikelihood)
    assert not isinstance(ours.search.likelihood, SmallLikelihood)

    columns = ["estimate", "se", "lower", "upper"]
    np.testing.assert_allclose(components[columns], dense.components[columns], rtol=1e-4)
    np.testing.assert_allclose(ours.table[["F", "df2"]], dense.table[["F", "df2"]], rtol=1e-4)
    assert not of_kind(ours.notes, "rounding-may-show")


def test_a_wider_ratio_is_pointed_out():
    design, data = trial(STRIPS, "R", 1e9)
    fit = ow.anova(data, "y", design)
    assert of_kind(fit.notes, "rounding-may-show")
    assert "rounding may show" in str(fit.components)
