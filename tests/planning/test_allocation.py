"""The variance of a mean with other numbers of units, against the n by n covariance of such a trial."""

from itertools import product

import numpy as np
import oracle
import pytest
import random_designs

import obswidgets as ow
from obswidgets.planning.allocation import READINGS, Allocation, intraclass_correlations, usable_components
from obswidgets.widgets.shared.actions import Action

SERIES = ow.Design("site*entry", "site:rep", random=["site"])
CASES = [
    (SERIES, {"site": 3, "rep": 2, "entry": 4}, 2, "entry"),
    (ow.Design("A*B", "R/A"), {"R": 3, "A": 2, "B": 3}, 1, "A"),
    (ow.Design("A*B", "A:R"), {"R": 3, "A": 2, "B": 3}, 1, "B"),
    (ow.Design("", "R/S"), {"R": 4, "S": 3}, 2, ""),
    (ow.Design("A*B", random=["B"], restricted=True), {"A": 3, "B": 4}, 2, "A"),
    (ow.Design("A*B", random=["B"], restricted=True), {"A": 3, "B": 4}, 2, ""),
]


def fitted(design, levels, replicates):
    data = random_designs.with_response(
        random_designs.crossed(levels, replicates), design, np.random.default_rng(1)
    )
    return ow.anova(data, "y", design)


@pytest.mark.parametrize(("design", "levels", "replicates", "of"), CASES)
def test_the_variance_is_that_of_the_mean_in_the_larger_trial(design, levels, replicates, of):
    fit = fitted(design, levels, replicates)
    allocation = Allocation(fit, of)
    assert set(allocation.counts) - {READINGS} == {f for f in levels if design.is_random(f)}
    counts = {factor: round(count) + 1 + i for i, (factor, count) in enumerate(allocation.counts.items())}
    larger = random_designs.crossed({f: counts.get(f, n) for f, n in levels.items()}, counts.get(READINGS, 1))
    v = sum(
        value * oracle.covariance_part(larger, design, name) for name, value in usable_components(fit).items()
    )
    weights = (larger[of] == 1).to_numpy() if of else np.ones(len(larger))
    assert allocation.variance(counts) == pytest.approx(weights @ v @ weights / weights.sum() ** 2)


def test_the_best_allocation_beats_every_other_within_the_budget():
    fit = ow.anova(ow.load("pastes"), "strength", ow.Design("", "batch/cask"))
    batch, cask, error = fit.components["estimate"]
    affordable = [
        n for n in product(range(1, 31), range(1, 21), range(1, 21)) if n[0] * (9 + n[1] * (2 + n[2])) <= 200
    ]
    want = min(affordable, key=lambda n: (batch + (cask + error / n[2]) / n[1]) / n[0])
    prices = {"batch": 9, "cask": 2, READINGS: 1}
    assert tuple(Allocation(fit).best(prices, 200).values()) == want
    with pytest.raises(ow.ObsError, match="smallest trial costs 12"):
        Allocation(fit).best(prices, 11)
    total = batch + cask + error
    assert intraclass_correlations(fit) == pytest.approx(
        {"batch": batch / total, "batch:cask": (batch + cask) / total}
    )


def test_an_incomplete_block_cannot_be_added_by_itself():
    recipe = ow.designs["square-lattice"]
    data = random_designs.with_response(recipe.layout(), recipe.design, np.random.default_rng(0))
    allocation = Allocation(ow.anova(data, "y", recipe.design), recipe.design.treatment_factors[0])
    assert list(allocation.counts) == [recipe.design.unit_factors[0]]


def test_the_components_tab_follows_its_sliders_and_saves_them():
    explorer = ow.explore(data="pastes", tab="components")
    batch, cask, error = explorer.result.components["estimate"]
    explorer.act("units", 4, "batch")
    assert f"standard error is {((batch + cask / 3 + error / 6) / 4) ** 0.5:.2f}" in explorer.html
    explorer.act("budget", -1)
    assert "at least 0" in explorer.error
    explorer.act("best-allocation")
    assert not explorer.error and explorer.state.tabs["components"].counts["batch"] > 4
    again = ow.explore()
    again.act("load", explorer.file(explorer.state, Action("save")))
    assert again.state.tabs["components"] == explorer.state.tabs["components"]


@pytest.mark.parametrize("name", list(ow.designs))
def test_the_components_tab_opens_on_every_design(name):
    html = ow.explore(name, data="simulated", tab="components").html
    assert ("With other numbers" in html) == bool(
        Allocation(ow.explore(name, data="simulated").result).counts
    )


def test_a_series_over_sites_and_years_has_a_best_allocation_for_an_entry_s_mean():
    design = ow.Design("site*year*entry", "site:year:rep", random=["site", "year", "entry"])
    data = random_designs.crossed({"site": 4, "year": 3, "rep": 2, "entry": 12})
    data = random_designs.with_response(data, design, np.random.default_rng(0))
    explorer = ow.explore(design, data, "y", tab="components")
    explorer.act("best-allocation")
    assert set(explorer.state.tabs["components"].counts) == {"site", "year", "rep"}
    explorer.act("mean-of", "")
    assert "the best are" in explorer.html
