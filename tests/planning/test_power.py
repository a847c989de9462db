"""Power against the textbook formulas. tests/planning/test_simulation.py sets it against simulation."""

import numpy as np
import pytest
from oracle import line
from scipy import stats

import obswidgets as ow

OATS = {"block": 214, "block:variety": 106, "Within": 177}
EFFECTS = {"variety": [-10, 0, 10]}


@np.errstate(invalid="ignore", divide="ignore")  # SciPy 1.13 raises these flags needlessly.
def noncentral(df1, df2, noncentrality, alpha=0.05):
    return stats.ncf.sf(stats.f.isf(alpha, df1, df2), df1, df2, noncentrality)


def variety_power(blocks):
    return noncentral(2, 2 * (blocks - 1), 4 * blocks * 200 / (177 + 4 * 106))


def test_fixed_terms_use_the_noncentral_f_and_random_ones_the_scaled_f():
    table = ow.power("split-plot", None, OATS, EFFECTS | {"nitrogen": [0, 2, 4, 6]}, alpha=0.01)
    assert line(table, "variety").power == pytest.approx(noncentral(2, 10, 24 * 200 / 601, 0.01))
    assert line(table, "nitrogen").power == pytest.approx(noncentral(3, 45, 18 * 20 / 177, 0.01))
    assert line(table, "variety:nitrogen").power == pytest.approx(0.01)
    scaled = stats.f.sf(stats.f.isf(0.01, 10, 45) * 177 / 601, 10, 45)
    assert line(table, "Residual", "block:variety").power == pytest.approx(scaled)
    assert "noncentral F" in repr(table) and "No effects were given for variety:nitrogen" in repr(table)


def test_a_huge_effect_has_power_one():
    assert line(ow.power("split-plot", None, OATS, {"variety": [0, 0, 1e9]}), "variety").power == 1


@pytest.mark.parametrize("target", [0.5, 0.8, 0.99])
def test_the_least_replication_is_the_first_that_reaches_the_target(target):
    row = line(ow.power("split-plot", None, OATS, EFFECTS, target=target), "variety")
    least = next(blocks for blocks in range(2, 99) if variety_power(blocks) >= target)
    assert (row.needed, row.plots) == (least, 12 * least)


def test_subsamples_cannot_stand_in_for_replicates():
    arguments = "subsampling", None, {"pasture": 1, "Within": 1}, {"treatment": [0, 0, 0, 2]}
    table = ow.power(*arguments, target=0.8, vary="replicates")
    assert table["needed"].isna()[0] and "treatment cannot reach it" in table.attrs["notes"][-1]
    least = next(n for n in range(2, 99) if noncentral(3, 4 * (n - 1), 5 * n * 3 / 6) >= 0.8)
    assert line(ow.power(*arguments, target=0.8), "treatment").needed == least


def test_an_incomplete_design_grows_by_copies():
    effects = {"treatment": np.arange(9) / 6}
    table = ow.power("balanced-incomplete-blocks", None, {"block": 1, "Within": 1}, effects, target=0.9)
    # Each copy has 4 replicates in 12 blocks of 3, and an efficiency factor of 3/4.
    powers = [noncentral(8, 24 * n - 8, 0.75 * 4 * n * 60 / 36) for n in range(1, 9)]
    row = line(table, "treatment", "Within")
    assert row.power == pytest.approx(powers[0]) and row.needed == 1 + np.searchsorted(powers, 0.9)


def test_a_quasi_f_is_simulated_from_a_seed():
    def variety(seed):
        components = {"site:variety": 0.3, "site:block:variety": 0.5, "Within": 1}
        table = ow.power("split-plot-over-sites", None, components, {"nitrogen": [0, 1]}, seed=seed)
        return table[table["method"] == "simulation"]

    assert variety(1).equals(variety(1)) and not variety(1).equals(variety(2))
    assert (variety(1)["mc_error"] > 0).all()


def test_a_layout_with_lost_plots_gets_the_power_of_reml():
    layout = ow.designs["split-plot"].layout().iloc[1:]
    table = ow.power("split-plot", layout, OATS, {"variety": [-14, 0, 14]}, trials=100)
    assert list(table["source"]) == ["variety", "nitrogen", "variety:nitrogen"]
    row = line(table, "variety")
    assert abs(row.power - noncentral(2, 10, 24 * 392 / 601)) < 3 * row.mc_error
    assert line(table, "nitrogen").power < 0.15 and "REML" in repr(table)
    with pytest.raises(ow.ObsError, match="complete layout"):
        ow.power("split-plot", layout, OATS, target=0.8)


def test_a_term_with_no_error_has_no_power_and_a_reason():
    table = ow.power(ow.Design("A*B"), {"A": 2, "B": 3}, {"Within": 1})
    assert table["power"].isna().all() and "no error df" in repr(table)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"alpha": 5}, "between 0 and 1"),
        ({"target": 80}, "between 0 and 1"),
        ({"vary": "block"}, "Add target"),
        ({"vary": "variety", "target": 0.8}, "block"),
        ({"components": {"block": 1}}, "variance above 0"),
    ],
)
def test_bad_input_gets_its_cause_and_cure(arguments, words):
    with pytest.raises(ow.ObsError, match=words):
        ow.power("split-plot", None, **{"components": OATS} | arguments)


def test_no_replication_is_sought_for_the_effects_of_fixed_blocks():
    design, effects = ow.Design("A", "R", fixed=["R"]), {"A": [0, 1, 2], "R": [0, 1, 2, 3]}
    table = ow.power(design, {"A": 3, "R": 4}, {"Within": 1}, effects, target=0.8)
    assert table["needed"].isna().tolist() == [True, False]
    assert not any("cannot reach" in note for note in table.attrs["notes"])
