"""Replicates below a design's named bottom unit."""

import pytest

import obswidgets as ow


@pytest.mark.parametrize("target", [None, 0.8])
def test_replicates_with_no_variance_add_no_power_and_a_note_says_so(target):
    design = ow.Design("variety", "block/plot", assign={"variety": "plot"})
    study = (
        design,
        {"block": 4, "plot": 3, "variety": 3},
        {"block": 1, "block:plot": 2},
        {"variety": [0, 1, 2]},
    )
    once = ow.power(*study, target=target)
    twice = ow.power(*study, target=target, replicates=2)
    assert list(twice["power"]) == pytest.approx(list(once["power"]))
    assert "replicates-alike" in [note.kind for note in twice.attrs["notes"]]
