"""Simulation, power and randomization of designs whose units have their own names."""

import numpy as np
import pytest

import obswidgets as ow

SPLIT = ow.designs["split-plot"]
LONG = ow.Design(
    "place*W*T*N*stage",
    "place:block/(row*column)/subplot",
    assign={"W": "row", "T": "column", "N": "subplot"},
    observed=["place"],
    repeated="stage",
)
LONG_LEVELS = {
    "place": 3,
    "block": 2,
    "row": 2,
    "column": 3,
    "subplot": 2,
    "W": 2,
    "T": 3,
    "N": 2,
    "stage": 4,
}


def plans(design, levels, count=30, **arguments):
    return [ow.randomize(design, levels, seed, **arguments).table for seed in range(count)]


def test_treatments_are_shuffled_afresh_in_each_parent_and_nothing_else_moves():
    tables = plans(LONG, LONG_LEVELS, 12)
    still = ["place", "block", "row", "column", "subplot", "stage"]
    assert all(table[still].equals(tables[0][still]) for table in tables)
    for factor, unit in LONG.assign.items():
        # The level on the first unit of each parent, plan by plan.
        firsts = np.array([table.loc[table[unit] == 1, factor] for table in tables])
        assert set(firsts[:, 0]) == set(range(1, LONG_LEVELS[factor] + 1))
        assert (firsts[:, 0] != firsts[:, -1]).any()
    assert all((table.groupby(still[:-1])[["W", "T", "N"]].nunique() == 1).all(axis=None) for table in tables)


def test_every_order_on_the_plots_is_equally_likely():
    design = ow.Design("A", "plot", assign={"A": "plot"})
    orders = [tuple(table["A"]) for table in plans(design, {"plot": 4, "A": 2}, 240)]
    frequencies = [orders.count(order) for order in set(orders)]
    # The 99.9% point of chi-squared on 5 df is 20.5.
    assert len(frequencies) == 6 and sum((count - 40) ** 2 / 40 for count in frequencies) < 20.5


def test_the_argument_adds_to_what_the_design_observes():
    assert all(table["N"].equals(table["subplot"]) for table in plans(LONG, LONG_LEVELS, 3, observed=["N"]))
    assert "place and stage" in ow.randomize(LONG, LONG_LEVELS, 1, observed=[]).notes[-1]


def test_an_assigned_factor_is_shuffled_whatever_it_is_called():
    design = ow.Design("time", "block/plot", assign={"time": "plot"})
    assert len({table["time"][0] for table in plans(design, {"block": 2, "plot": 3, "time": 3})}) == 3


def test_a_trait_stays_on_its_unit_and_treatments_are_drawn_within_it():
    design = ow.Design("kind*diet", "animal", assign={"kind": "animal", "diet": "animal"}, observed=["kind"])
    tables = plans(design, {"animal": 8, "kind": 2, "diet": 2})
    assert all(table["kind"].tolist() == [1] * 4 + [2] * 4 for table in tables)
    assert all((table.groupby(["kind", "diet"]).size() == 2).all() for table in tables)
    assert len({table["diet"][0] for table in tables}) == 2


def test_a_treatment_on_whole_observed_sites_is_drawn_among_them():
    design = ow.Design("water", "site/plot", assign={"water": "site"}, observed=["site"])
    assert len({table["water"][0] for table in plans(design, {"site": 4, "plot": 2, "water": 2})}) == 2


def test_a_crossover_keeps_its_periods_in_order_and_stays_balanced():
    design = ow.Design(
        "period + drug", "subject/period", assign={"drug": "subject:period"}, repeated="period"
    )
    tables = plans(design, {"subject": 6, "period": 3, "drug": 3})
    for table in tables:
        assert (table.groupby("subject")["period"].agg(tuple) == (1, 2, 3)).all()
        assert (table.groupby(["period", "drug"]).size() == 2).all()
    assert len({tuple(table.loc[table["subject"] == 1, "drug"]) for table in tables}) == 6


@pytest.mark.parametrize(
    ("name", "unit", "per_level"),
    [("split-plot", "block", 1), ("split-plot-without-blocks", "plot", 3)],
)
def test_power_and_the_needed_size_equal_those_of_the_other_form(name, unit, per_level):
    recipe = ow.designs[name]
    effects = {"variety": [-1, 0, 1], "nitrogen": [0, 0, 0, 0.5]}

    def power(design, levels):
        components = {list(design.unit_terms)[:2][unit == "block"]: 1, "Within": 1}
        return ow.power(design, levels, components, effects, target=0.9, vary=unit)

    ours = power(recipe.assigned, recipe.assigned_levels).set_index("source")
    old = power(recipe.design, recipe.levels).set_index("source")
    for term in effects:
        assert ours.loc[term, "power"] == pytest.approx(old.loc[term, "power"])
        assert ours.loc[term, "needed"] == per_level * old.loc[term, "needed"]
        assert ours.loc[term, "plots"] == old.loc[term, "plots"]


def test_more_levels_of_a_random_treatment_bring_their_own_units():
    new = ow.Design("line", "block/plot", random=["line"], assign={"line": "plot"})
    old = ow.Design("line", "block", random=["line"])
    levels = {"block": 2, "line": 3}
    arguments = {"components": {"line": 1, "Within": 1}, "effects": None, "target": 0.9, "vary": "line"}
    ours = ow.power(new, levels | {"plot": 3}, **arguments).set_index("source").loc["line"]
    theirs = ow.power(old, levels, **arguments).set_index("source").loc["line"]
    assert (ours["needed"], ours["plots"]) == (theirs["needed"], theirs["plots"])


def test_simulated_null_tests_hold_their_size():
    components = {"block": 1, "plot": 4, "Within": 1}
    trials = ow.simulate(SPLIT.assigned, SPLIT.assigned_levels, components, seed=1, trials=10_000)
    assert (trials.p["variety"] < 0.05).mean() == pytest.approx(0.05, abs=0.008)


def test_rows_run_across_the_field_even_where_there_are_fewer_columns():
    recipe = ow.designs["strip-plot"]
    table = ow.randomize(recipe.assigned, {**recipe.assigned_levels, "block": 1}, seed=1).table
    assert table["field_row"].equals(table["row"]) and table["field_column"].equals(table["column"])
