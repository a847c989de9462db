"""The first four steps of `ow.analyse`, driven as their controls drive them."""

import io

import openpyxl
import pandas as pd
import pytest
from widgets import six_traits
from widgets.reading_html import text_of
from widgets.trial_steps import (
    FAULTS,
    IN_TIME_F,
    THREE_SITES_F,
    act,
    as_file,
    csv,
    f_values,
    saved_wide,
    split_plot,
    uploaded,
)

import obswidgets as ow
from obswidgets.notes import of_kind

OATS = ow.load("oats")
WHEAT = split_plot("Rep", "Irrigation", "Variety")


def shown(page):
    return text_of(page.html)


def changes(page):
    return " ".join(page.state.current.trial.study.changes)


@pytest.mark.slow
def test_six_traits_equal_r_once_the_slip_is_corrected():
    page = uploaded(six_traits.workbook(), "wheat.xlsx")
    act(page, *WHEAT)
    assert "Not used: Remarks" in shown(page)
    assert "Missing: 2 values of Protein (%), on lines 6 and 29" in shown(page)
    assert "On line 13 (" in shown(page) and "765 is far from the rest" in shown(page)
    act(page, ("data.correct", {"value": "7,65"}, [six_traits.SLIPPED_ROW, "Straw (t/ha)"]))
    assert "Straw (t/ha) was corrected from 765 to 7.65" in changes(page)
    assert list(page.result) == list(six_traits.TRAITS)
    for trait, in_r in six_traits.F_IN_R.items():
        terms = ["Irrigation", "Variety", "Irrigation:Variety"]
        assert list(f_values(page, trait, terms).values()) == pytest.approx(in_r, rel=1e-4)


def test_sites_are_asked_about_whatever_their_header():
    page = uploaded((FAULTS / "three_sites.csv").read_bytes())
    act(page, ("data.step", "design"), ("data.build.column", "Wdh", "blocks"), ("data.build.split",))
    act(page, ("data.build.treat", "Sorte", "plots"))
    page.act("data.step", "results")
    assert "still open" in page.error
    act(page, ("data.build.offer", "Sites or years, each with its own blocks"), ("data.step", "results"))
    assert page.state.step == "check" and "Each of the sites had its own 4 blocks" in shown(page)
    assert f_values(page, "Ertrag", THREE_SITES_F) == pytest.approx(THREE_SITES_F, rel=1e-5)


def test_a_column_that_only_gathers_the_blocks_must_be_placed_or_left_out():
    page = uploaded(
        csv(OATS.assign(farm=OATS["block"].isin(["I", "II", "III"]).map({True: "a", False: "b"})))
    )
    for action in split_plot():
        page.act(*action)
    assert "put farm in the design, or leave it out on purpose" in page.error
    act(page, ("data.role", "unused", "farm"), ("data.step", "check"))
    assert "Columns that were not used: farm" in changes(page)


def test_an_unused_column_is_not_taken_for_a_unit_of_the_same_name():
    page = uploaded(csv(OATS.assign(plot=range(1, 73))[["plot", *OATS]]))
    act(page, *split_plot())
    assert f_values(page, "yield", ["variety"]) == pytest.approx({"variety": 1.4853}, abs=1e-4)


def test_stacked_months_follow_the_calendar():
    page = uploaded(csv(saved_wide()))
    act(page, ("data.step", "columns"))
    assert 'value="month"' in page.html and "Then stack them" in page.html
    ticks = {f"column {name}": True for name in saved_wide().columns[3:]}
    act(page, ("data.stack", ticks | {"names_to": "month", "values_to": "height"}))
    act(page, *split_plot("block", "water", "variety")[:-1])
    act(page, ("data.build.offer", "Times when the same units were measured"))
    assert f_values(page, "height", IN_TIME_F) == pytest.approx(IN_TIME_F, rel=1e-5)
    assert page.result["height"].means("month")["month"].tolist() == ["May", "June", "July", "August"]


@pytest.mark.parametrize(
    "headings",
    [
        ["30 DAS", "60 DAS", "120 DAS"],
        ["2024-05-01", "2024-06-01", "2024-07-03"],
        ["h 3 Mai", "h 1 Juni", "h 9 Juli"],
    ],
)
def test_times_are_offered_for_stacking_and_a_trait_beside_them_is_not(headings):
    wide = saved_wide().drop(columns="August")
    wide.columns = ["block", "water", "variety", *headings]
    wide[headings[-1]] *= 10
    page = uploaded(csv(wide.assign(grain=wide[headings[0]] + 0.13)))
    act(page, ("data.step", "columns"))
    assert f"Do {headings[0]}, {headings[1]} and {headings[2]} hold one measurement" in shown(page)
    act(
        page,
        ("data.stack", {f"column {name}": True for name in headings} | {"names_to": "t", "values_to": "h"}),
    )
    # Its values were copied to three rows each, which would pass for replicates.
    assert page.state.current.trial.traits == ["h"]


def test_a_long_file_gives_each_trait_a_column():
    long = pd.read_csv(FAULTS / "trait_and_value.csv")
    page = uploaded(csv(long))
    act(page, ("data.step", "columns"))
    assert "Does trait name different traits?" in shown(page)
    act(page, ("data.spread", {"names_from": "trait", "values_from": "value"}))
    act(page, ("data.formulas", {"treatments": "line", "units": long.columns[0]}))
    assert f_values(page, "yield", ["line"]) == pytest.approx({"line": 278.98}, abs=0.005)


def test_rows_are_chosen_and_levels_renamed_and_reordered():
    both = pd.concat(
        [OATS.assign(year=2023), OATS.assign(year=2024, **{"yield": OATS["yield"][::-1].to_numpy()})]
    )
    page = uploaded(csv(both[["year", *OATS]]))
    act(page, ("data.only", "2023", "year"), ("data.rename", "<b>", ["variety", "Victory"]))
    act(page, ("data.move", -1, ["variety", "Victory"]), *split_plot())
    means = page.result["yield"].means("variety")
    assert means["variety"].tolist() == ["Golden.rain", "<b>", "Marvellous"]
    assert means["mean"].tolist() == pytest.approx([104.5, 97.625, 109.79167])
    for words in "72 rows with year 2024 were left out", "Victory was renamed <b>", "Golden.rain, <b>, Marv":
        assert words in changes(page)
    page.act("data.keep", False, ["year", "2023"])
    assert "no rows" in page.error


@pytest.mark.parametrize("column", ["yield", ""])
def test_a_plot_that_is_set_aside_is_not_called_missing(column):
    page = uploaded(csv(OATS))
    act(page, *split_plot(), ("data.line", {"line": 5}), ("data.judge", "set-aside", [3, column]))
    fit = page.result["yield"]
    assert "line 5" in of_kind(fit.notes, "set-aside")[0]
    assert not any("missing" in note.casefold() for note in fit.notes)
    assert "No plot is missing" in shown(page) and "is set aside" in shown(page)
    without = ow.anova(OATS.drop(index=3), "yield", "split-plot")
    assert fit.tests["F"].tolist() == pytest.approx(without.tests["F"].tolist(), rel=1e-6)
    act(page, ("data.undo", 0))
    assert page.result["yield"].method == "anova"


def test_a_word_among_numbers_is_corrected_in_place():
    data = OATS.assign(height=(OATS["yield"] + 0.5).astype(object))
    data.loc[7, "height"] = "60+"
    page = uploaded(csv(data))
    act(page, *split_plot())
    assert "60+ is not a number" in shown(page)
    for typed, words in ("tall", "is not a number"), ("1,250", "could be 1.25 or 1250"):
        page.act("data.correct", {"value": typed}, [7, "height"])
        assert words in page.error
    act(page, ("data.correct", {"value": str(OATS["yield"][7] + 0.5)}, [7, "height"]))
    assert f_values(page, "height", ["nitrogen"]) == pytest.approx({"nitrogen": 37.6856}, abs=1e-4)


def test_a_correction_follows_its_plot_into_a_corrected_file_or_lapses_aloud():
    page = uploaded(csv(OATS))
    act(page, *split_plot(), ("data.correct", "100", [0, "yield"]))
    act(page, ("data.upload", as_file(csv(OATS[::-1]))))
    assert "On line 73 (block I, variety Victory, nitrogen 0.0cwt), yield was corrected" in changes(page)
    assert page.state.current.table.frame["yield"].iloc[-1] == 100
    act(page, ("data.upload", as_file(csv(OATS).replace(b",111", b",101"))))
    assert page.state.current.table.frame["yield"].iloc[0] == 101
    assert "is no longer made" in shown(page) and "corrected" not in changes(page)


def test_a_deleted_copy_costs_no_plot_once_the_file_has_lost_it():
    page = uploaded(csv(pd.concat([OATS, OATS.iloc[[5]]])))
    act(page, *split_plot()[:-1])
    assert "lines 7 and 74" in shown(page) and "you can mend it here" in shown(page)
    act(page, ("data.line", {"line": 7}), ("data.judge", "delete", [5, ""]), ("data.step", "check"))
    assert "No plot is missing or doubled" in shown(page)
    act(page, ("data.upload", as_file(csv(OATS))))
    assert len(page.state.current.table.frame) == 72


@pytest.mark.slow
def test_a_file_under_a_new_name_is_asked_about_and_the_old_results_are_withdrawn():
    page = uploaded(csv(OATS))
    act(page, *split_plot(), ("data.step", "results"), ("data.step", "download"))
    mended = as_file(csv(OATS).replace(b",111", b",140"), "trial (2).csv")
    act(page, ("data.upload", mended))
    assert "What is trial (2).csv?" in shown(page) and "results." not in page.html
    act(page, ("data.same-trial", "cancel"))
    assert page.state.step == "download" and page.state.current.opened.name == "trial.csv"
    act(page, ("data.upload", mended), ("data.same-trial", "keep"))
    assert page.state.step == "check"
    assert page.result["yield"].means("variety")["mean"].iloc[-1] == pytest.approx(97.625 + 29 / 24)


def test_new_data_of_the_same_design_inherit_no_corrections():
    page = uploaded(csv(OATS))
    act(page, *split_plot(), ("data.judge", "set-aside", [3, ""]))
    act(page, ("data.upload", as_file(csv(OATS), "next year.csv")), ("data.same-trial", "design"))
    assert f_values(page, "yield", ["nitrogen"]) == pytest.approx({"nitrogen": 37.6856}, abs=1e-4)
    act(page, ("data.back", 0))
    assert "set aside" in changes(page)


def test_a_blank_that_was_filled_in_is_no_longer_noted():
    page = uploaded(csv(OATS).replace(b",111", b","))
    act(page, *split_plot())
    assert any("no value on line 2" in note for note in page.result["yield"].notes)
    act(page, ("data.correct", "111", [0, "yield"]))
    assert not any("line 2" in note for note in page.result["yield"].notes)


def test_other_data_and_other_sheets_lose_nothing():
    book = openpyxl.Workbook()
    for title, rows in ("oats", OATS), ("npk", ow.load("npk")):
        sheet = book.create_sheet(title)
        for row in [list(rows), *rows.to_numpy().tolist()]:
            sheet.append(row)
    book.save(file := io.BytesIO())
    page = uploaded(file.getvalue(), "trials.xlsx")
    act(page, ("data.sheet", "oats"), *split_plot(), ("data.step", "file"), ("data.sheet", "npk"))
    assert "It has no column variety, nitrogen" in shown(page)
    act(page, ("data.same-trial", "afresh"), ("data.sheet", "oats"))
    assert page.state.current.trial.design.units == "block/plot/subplot"
    act(page, ("data.upload", as_file(csv(ow.load("pastes")))), ("data.same-trial", "afresh"))
    assert "Go back to trials.xlsx, sheet oats" in shown(page)
    act(page, ("data.back", 0))
    assert f_values(page, "yield", ["nitrogen"]) == pytest.approx({"nitrogen": 37.6856}, abs=1e-4)


def test_a_design_waits_for_a_column_that_was_taken_away():
    page = uploaded(csv(OATS))
    act(page, *split_plot(), ("data.role", "unused", "nitrogen"))
    assert page.state.step == "design" and "Your design uses nitrogen" in shown(page)
    act(page, ("data.role", "design", "nitrogen"), ("data.step", "check"))
    act(page, ("data.role", "unused", "nitrogen"), ("data.drop-absent",))
    assert [factor.name for factor in page.state.current.trial.experiment.treatments] == ["variety"]


def test_a_wrong_label_is_corrected_where_it_stops_the_design():
    page = uploaded(csv(OATS).replace(b"I,Victory,0.6cwt", b"I,Marvellous,0.6cwt", 1))
    act(page, *split_plot()[:-1], ("data.line", {"line": 5}), ("data.correct", "Victory", [3, "variety"]))
    assert f_values(page, "yield", ["nitrogen"]) == pytest.approx({"nitrogen": 37.6856}, abs=1e-4)


def test_samples_need_no_column_for_their_plots():
    spread = OATS.index % 7
    samples = pd.concat([OATS.assign(**{"yield": OATS["yield"] + sign * spread}) for sign in (1, -1)])
    page = uploaded(csv(samples))
    act(page, *split_plot()[:-1])
    assert "just one of the plots for each variety?" in shown(page)
    act(page, ("data.one-each",), ("data.one-each",), ("data.step", "check"))
    # The tests on samples are those on the means of their plots.
    in_r = {"variety": 1.4853, "nitrogen": 37.6856}
    assert f_values(page, "yield", in_r) == pytest.approx(in_r, abs=1e-4)


def test_scores_are_taken_for_a_trait_and_uneven_years_are_not():
    data = OATS.assign(score=[1, 1, 2, 1, 1, 3, 1, 2] * 9, year=[2023] * 60 + [2024] * 12)
    roles = uploaded(csv(data)).state.current.table.roles
    assert (roles["score"], roles["year"]) == ("trait", "design")


def test_a_covariate_adjusts_every_trait():
    data = OATS.assign(stand=[(17 * row) % 31 + 0.5 for row in range(72)])
    page = uploaded(csv(data))
    act(page, ("data.role", "covariate", "stand"), *split_plot())
    assert "adjusted for stand" in shown(page)
    direct = ow.anova(data, "yield", ow.Design("variety*nitrogen", "block/variety", covariates=["stand"]))
    assert page.result["yield"].tests["F"].tolist() == pytest.approx(direct.tests["F"].tolist())
