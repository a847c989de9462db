"""The size and power after a loss of plots are those of `ow.anova`, trial by trial."""

import numpy as np
import pytest
import random_designs
from scipy import stats

import obswidgets as ow
from obswidgets.design.catalogue.lookup import resolve_design, resolve_layout
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.planning.power.lost_plots import LossTrials
from obswidgets.planning.simulation import default_tests
from obswidgets.planning.simulation.defaults import default_truth
from obswidgets.planning.simulation.draws import Draws
from obswidgets.planning.simulation.truth import Truth

TRIALS = 12
SEED = 3
WITH_FIXED_TERMS = [name for name in ow.designs if name != "nested"]
SMALL = {"R": 3, "A": 3, "B": 3}
SPLIT_PLOT = ow.Design("A*B", "R/A")
WITH_COVARIATE = random_designs.crossed(SMALL).assign(x=np.random.default_rng(0).normal(size=27))
AWKWARD = {
    "a whole plot": (SPLIT_PLOT, SMALL, lambda plots: (plots.R == 1) & (plots.A == 1)),
    "a whole block": (SPLIT_PLOT, SMALL, lambda plots: plots.R == 1),
    "a whole level": (SPLIT_PLOT, SMALL, lambda plots: (plots.A == 1) | (plots.index == 26)),
    "an empty cell": (SPLIT_PLOT, SMALL, lambda plots: (plots.A == 1) & (plots.B == 2)),
    "a subplot of each": (SPLIT_PLOT, SMALL, lambda plots: (plots.R + plots.A + plots.B) % 3 == 0),
    "few df": (SPLIT_PLOT, {"R": 2, "A": 2, "B": 3}, lambda plots: plots.index == 0),
    "no whole-plot error": (SPLIT_PLOT, SMALL, lambda plots: (plots.R > 1) & (plots.A > 1)),
    "fixed blocks": (ow.Design("A*B", "R", fixed=["R"]), SMALL, lambda plots: plots.index < 2),
    "restricted": (
        ow.Design("A*B", "R", random=["B"], restricted=True),
        SMALL,
        lambda plots: plots.index < 2,
    ),
    "covariate": (ow.Design("A*B", "R/A", covariates=["x"]), WITH_COVARIATE, lambda plots: plots.index < 2),
    "complete, covariate": (
        ow.Design("A*B", "R/A", covariates=["x"]),
        WITH_COVARIATE,
        lambda plots: plots.R < 0,
    ),
    "damaged already": (*random_designs.damaged(0), lambda plots: plots.index == 1),
}


def assert_like_anova(design, levels, is_lost):
    layout = resolve_layout(design, levels)
    terms = TermPartitions(layout)
    truth = default_truth(terms)
    plots = layout.to_frame()
    lost = np.flatnonzero(is_lost(plots))

    def one_by_one(truth):
        y = Draws(terms, TRIALS, SEED).responses(truth)
        y[lost] = np.nan
        return [ow.anova(plots.assign(y=trial), "y", resolve_design(design)).tests for trial in y.T]

    real = one_by_one(truth)
    p = np.array([tests["p"] for tests in real])
    df2 = np.array([tests["df2"] for tests in real])
    null_p = np.array([tests["p"] for tests in one_by_one(Truth(truth.variances))])
    trials = LossTrials(terms, TRIALS, SEED)
    for column, source in enumerate(real[0]["source"]):
        tested = ~np.isnan(p[:, column])
        assert (source in trials.outcomes(truth, 0.05, frozenset(lost)).by_term) == tested.any()
        # Levels just either side of a trial's p value pin it down.
        for trial in np.flatnonzero(tested)[:4]:
            for alpha in np.outer([p[trial, column], null_p[trial, column]], [0.9999, 1.0001]).flat:
                outcome = trials.outcomes(truth, alpha, frozenset(lost)).by_term[source]
                assert outcome.found.tolist() == (p[:, column] < alpha).tolist()
                assert outcome.size.value == (null_p[:, column] < alpha).mean()
                np.testing.assert_allclose(outcome.df2, df2[tested, column], rtol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("lost", [[], [0, 7, 13]])
@pytest.mark.parametrize("name", WITH_FIXED_TERMS)
def test_every_named_design_gets_the_tests_of_anova(name, lost):
    assert_like_anova(name, None, lambda plots: plots.index.isin(lost))


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_losses_get_the_tests_of_anova(case):
    assert_like_anova(*AWKWARD[case])


def test_fits_too_large_to_keep_are_made_again(monkeypatch):
    monkeypatch.setattr(default_tests, "_MOST_ENTRIES_KEPT", 0)
    assert_like_anova(ow.Design("A", "R"), {"A": 3, "R": 4}, lambda plots: plots.index == 0)


def test_a_one_way_layout_has_the_power_of_the_noncentral_f():
    terms = TermPartitions(resolve_layout(ow.Design("A"), {"A": 3}, 5))
    means = np.array([0.0, 0.0, 2.0])[terms.layout.codes("A")]
    truth = Truth({"Within": 1.0}, {"A": means})
    trials = LossTrials(terms, 20_000, SEED)
    intact = trials.outcomes(truth, 0.05).by_term["A"]
    damaged = trials.outcomes(truth, 0.05, frozenset([13, 14])).by_term["A"]

    def exact(means):
        df = len(means) - 3
        with np.errstate(invalid="ignore", divide="ignore"):
            return stats.ncf.sf(stats.f.isf(0.05, 2, df), 2, df, len(means) * means.var())

    change = damaged.power_less(intact)
    assert damaged.size.value == pytest.approx(0.05, abs=3 * damaged.size.mc_error)
    assert damaged.power.value == pytest.approx(exact(means[:13]), abs=3 * damaged.power.mc_error)
    assert change.value == pytest.approx(exact(means[:13]) - exact(means), abs=3 * change.mc_error)
    assert change.mc_error == pytest.approx(stats.sem(1.0 * damaged.found - intact.found), rel=1e-3)
