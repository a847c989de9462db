"""A recipe from outside the catalogue keeps its counts and its construction in the explorer."""

from dataclasses import replace

import pytest

import obswidgets as ow

SPLIT_PLOT = replace(ow.designs["split-plot"], levels={"block": 5, "variety": 2, "nitrogen": 7})
TWO_DOSES = replace(ow.designs["completely-randomized"], levels={"treatment": 2}, replicates=9)


def six_pairs():
    return ow.designs["randomized-blocks"].layout({"block": 6, "treatment": 4}).iloc[PAIRS]


# The rows of six complete blocks of four that leave each pair of treatments together once.
PAIRS = [0, 1, 4, 6, 8, 11, 13, 14, 17, 19, 22, 23]
IN_PAIRS = replace(ow.designs["randomized-blocks"], levels={}, build=six_pairs, own_names=None)


def dfs(explorer):
    return explorer.result.table["df"].tolist()


@pytest.mark.parametrize("data", [None, "none", "simulated"])
@pytest.mark.parametrize(
    ("recipe", "expected"),
    [(SPLIT_PLOT, [4, 1, 4, 6, 6, 48]), (TWO_DOSES, [1, 16]), (IN_PAIRS, [3, 2, 3, 3])],
)
def test_it_is_explored_on_its_own_plots(recipe, expected, data):
    explorer = ow.explore(recipe, data)
    assert explorer.state.trial.layout.plots == 1 + sum(expected)
    assert bool(explorer.state.trial.response) == (data != "none")
    if data == "none":
        assert dfs(explorer) == expected
    # The code for a constructed layout starts from its table, as that for any table does.
    namespace = {"data": recipe.layout()}
    exec(explorer.code, namespace)
    assert "ow-lines" in explorer.html


def test_counts_that_are_given_replace_only_those():
    assert dfs(ow.explore(SPLIT_PLOT, "none", levels={"block": 3})) == [2, 1, 2, 6, 6, 24]


def test_data_have_their_own_counts():
    assert dfs(ow.explore(SPLIT_PLOT, "oats")) == [5, 2, 10, 3, 6, 45]
