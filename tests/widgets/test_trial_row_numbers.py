"""The number by which a message names a row of a DataFrame opens that very row."""

import re

import numpy as np
import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.intake.table.cells import place_of
from obswidgets.intake.table.editing import edited
from obswidgets.intake.table.edits import Edits, Stacking
from obswidgets.intake.table.opened import Opened
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.trial.table_updates import row_on_line


def plain_oats():
    oats = ow.load("oats")
    oats.attrs = {}
    return oats


def number_in(words):
    return int(re.search(r"\d+", words).group())


@pytest.mark.parametrize(
    "index",
    [range(72), range(171, 99, -1), [f"p{row}" for row in range(72)], np.arange(72) // 2, range(-5, 67)],
)
def test_a_named_row_is_the_one_that_opens(index):
    opened = Opened.of_frame(plain_oats().set_axis(pd.Index(index)))
    for row in (0, 41, 71):
        number = number_in(place_of(opened.frame, row))
        assert row_on_line(opened, Action("line", number)) == row


def test_a_stacked_row_is_named_by_the_row_that_it_came_from():
    wide = pd.DataFrame({"plot": list("abc"), "w1": [1.0, 2, 3], "w2": [4.0, 5, 6]})
    opened = Opened.of_frame(wide)
    long = edited(opened.frame, Edits(stacking=Stacking(("w1", "w2"), "week", "height")), ["height"]).frame
    for row, plot in enumerate(long["plot"]):
        number = number_in(place_of(long, row))
        assert wide["plot"][row_on_line(opened, Action("line", number))] == plot


def test_the_box_takes_the_first_row_and_says_what_it_is_called():
    page = ow.analyse(plain_oats())
    page.act("data.step", "columns")
    page.act("data.line", {"line": 0})
    assert not page.error
    assert "the first is row 0" in page.html
    assert "row 0. Type over a cell" in page.html
