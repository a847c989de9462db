"""The planner's and the laboratory's values can be typed, and a number of blocks stays as it was set."""

import pytest

import obswidgets as ow


@pytest.mark.parametrize(("make", "action"), [(ow.planner, "dial"), (ow.laboratory, "lab.dial")])
@pytest.mark.parametrize("value", [1.234, 214])
def test_a_typed_value_is_kept_off_the_steps_and_beyond_the_top(make, action, value):
    widget = make("randomized-blocks")
    widget.act(action, value, "block")
    assert not widget.error and f'type="number" value="{value}"' in widget.html


def test_the_number_of_blocks_outlasts_other_changes():
    planner = ow.planner("split-plot")
    planner.act("levels", 9, "block")
    changes = [
        ("levels", 2, "variety"),
        ("reset",),
        ("design", "randomized-blocks"),
        ("design", "split-plot"),
    ]
    for change in changes:
        planner.act(*change)
        assert not planner.error and planner.state.choice.recipe.levels["block"] == 9
    planner.act("design", "completely-randomized")
    planner.act("design", "strip-plot")
    assert planner.state.choice.recipe.levels["block"] == 9
