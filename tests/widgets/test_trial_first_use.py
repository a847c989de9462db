"""What a newcomer reads on the way from a file to the results must not lead astray."""

import pytest
from widgets.trial_steps import act, csv, split_plot, uploaded

import obswidgets as ow

OATS = ow.load("oats")


def test_a_half_told_design_does_not_blame_the_file():
    page = uploaded(csv(OATS))
    act(page, *split_plot()[:-2])
    assert "labels in nitrogen, which is not described yet" in page.html
    assert "Add a column" not in page.html
    assert "data.one-each" not in page.html

    # Once no column is left to tell the rows apart, the doubt is real.
    act(page, ("data.build.offer", "None of these"))
    assert "Add a column" in page.html
    assert "data.one-each" in page.html


@pytest.mark.slow
def test_an_outlier_is_named_by_the_labels_in_the_file():
    data = OATS.copy()
    wild = (data["block"] == "II") & (data["variety"] == "Victory") & (data["nitrogen"] == "0.2cwt")
    data.loc[wild, "yield"] += 150
    page = uploaded(csv(data))
    act(page, *split_plot(), ("data.step", "results"))
    line = data.index[wild][0] + 2
    assert f"check the records for line {line} (block II, variety Victory, nitrogen 0.2cwt)" in page.html


def test_a_footnote_is_quoted_once_and_is_not_called_a_total():
    two_traits = OATS.assign(straw=OATS["yield"] / 3 + OATS.index % 5)
    page = uploaded(csv(two_traits) + b"\nNota: una parcela se cosecho tarde\n")
    act(page, *split_plot(), ("data.step", "results"))
    assert len(page.result) == 2
    assert "Totals or other summaries" not in page.html
    assert page.html.count("una parcela se cosecho") == 1


def test_the_buttons_for_a_slip_say_which_value_they_keep():
    data = OATS.copy()
    data.loc[0, "yield"] = 1110
    page = uploaded(csv(data))
    act(page, *split_plot())
    assert "Change it to" in page.html
    assert ">1110 is right</button>" in page.html


@pytest.mark.slow
def test_a_unit_that_is_in_the_header_is_not_added_again():
    page = uploaded(csv(OATS.rename(columns={"yield": "Ertrag (dt/ha)"})))
    act(page, *split_plot(), ("data.step", "results"), ("results.unit", "dt/ha", "Ertrag (dt/ha)"))
    assert "Means of Ertrag (dt/ha) by nitrogen" in page.html
    assert "(dt/ha) (dt/ha)" not in page.html


@pytest.mark.slow
def test_a_blank_is_reported_once():
    page = uploaded(csv(OATS.assign(**{"yield": OATS["yield"].mask(OATS.index == 3)})))
    act(page, *split_plot(), ("data.step", "results"))
    assert "Missing: 1 plot with no yield, in line 5" in page.html
    assert "has no value on line 5" not in page.html
