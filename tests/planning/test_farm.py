"""The simulated farm behaves as it tells the student that it does."""

import numpy as np
import pytest
from scipy import stats

import obswidgets as ow
from obswidgets.planning import farm
from obswidgets.planning.farm import FarmPlan

SPLIT = FarmPlan("strips", "large", 6)
SINGLE = FarmPlan("plots", "large", 3)


def test_the_cost_counts_blocks_valves_and_plots():
    assert SPLIT.cost == 6 * 100 + 12 * 120 + 48 * 70
    assert SINGLE.cost == 3 * 100 + 24 * 120 + 24 * 70


def test_a_plan_over_the_budget_is_not_sown():
    with pytest.raises(ow.ObsError, match="costs 6,300"):
        farm.harvest(FarmPlan("strips", "large", 7), 1)


def test_the_power_is_that_of_the_noncentral_f():
    def by_hand(noncentrality, df1, df2):
        return stats.ncf.sf(stats.f.isf(0.05, df1, df2), df1, df2, noncentrality)

    power = farm.planned_power(SPLIT)
    assert power["water"] == pytest.approx(by_hand(48 * 0.4**2 / (0.15 + 4 * 0.1), 1, 5))
    assert power["variety"] == pytest.approx(by_hand(12 * 2 * 0.3**2 / 0.15, 3, 30))
    pooled_error = (1 * (0.15 + 4 * 0.1) + 6 * 0.15) / 7
    assert farm.planned_power(SINGLE)["water"] == pytest.approx(by_hand(24 * 0.4**2 / pooled_error, 1, 14))


@pytest.mark.parametrize("plan", [SPLIT, SINGLE])
def test_a_harvest_follows_its_plan_and_its_seed(plan):
    book = farm.harvest(plan, 5)
    assert book.equals(farm.harvest(plan, 5))
    assert not book["variety"].equals(farm.harvest(plan, 6)["variety"])
    assert (book.groupby(["block", "water", "variety"], observed=True).size() == 1).all()
    lost = book[book["yield"].isna()]
    assert len(lost.drop_duplicates(["water", "variety"])) == len(lost) == 3


def test_a_strip_shares_its_water():
    strips = farm.harvest(SPLIT, 5).groupby(["block", "strip"], observed=True)
    assert (strips["water"].nunique() == 1).all()


def test_the_truth_names_the_variety_that_gains_more():
    truths = [farm.farm_truth(seed) for seed in range(20)]
    for truth in truths:
        gains = truth.means.loc["watered"] - truth.means.loc["dry"]
        stands_out = list(gains.index[gains > gains.min() + 0.01])
        assert stands_out == [name for name in farm.VARIETIES if name == truth.responsive_variety]
        assert truth.water_gain == pytest.approx(gains.mean())
    assert 5 <= sum(truth.responsive_variety is None for truth in truths) <= 15


@pytest.mark.slow
@pytest.mark.parametrize("plan", [SPLIT, SINGLE])
def test_the_analysis_is_unbiased_and_covers_the_truth(plan):
    farms = 150
    errors = []
    covered = 0
    for seed in range(farms):
        gain = farm.analysed_gain(plan, farm.harvest(plan, seed))
        truth = farm.farm_truth(seed).water_gain
        errors.append(gain.estimate - truth)
        covered += gain.covers(truth)
    assert abs(np.mean(errors)) < 3 * stats.sem(errors)
    assert stats.binomtest(covered, farms, 0.95).pvalue > 0.002
