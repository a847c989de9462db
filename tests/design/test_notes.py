import pickle

import pandas as pd

import obswidgets as ow


def kinds(skeleton):
    return [note.kind for note in skeleton.notes]


def test_damage_is_told_by_kind():
    plots = ow.designs["split-plot"].layout()
    assert kinds(ow.skeleton("split-plot", plots.iloc[1:]))[:2] == ["missing-plots", "exact-strata-only"]
    assert kinds(ow.skeleton("split-plot", pd.concat([plots, plots.iloc[:1]])))[0] == "extra-rows"


def test_a_full_stop_in_a_name_does_not_cut_the_reason_short():
    skeleton = ow.skeleton(ow.Design("A", "A:`No. of pen`"), {"A": 3, "No. of pen": 1}, 2)
    reason = skeleton.lines[0].reason
    assert (reason.kind, reason.terms) == ("no-denominator", ("A:No. of pen",))
    assert reason.short == "No test: A:No. of pen has no error df"
    assert reason.short in skeleton.to_table().rows[0]
    assert pickle.loads(pickle.dumps(reason)).short == reason.short


def test_the_bottom_error_has_a_reason_and_an_empty_cell():
    skeleton = ow.skeleton("randomized-blocks")
    assert [line.reason.kind for line in skeleton.lines] == ["", "", "bottom-error"]
    assert [row[-1] for row in skeleton.to_table().rows] == ["Within", "Within", ""]
