from fractions import Fraction

import altair as alt
import numpy as np
import pandas as pd
import pytest

import obswidgets as ow
from obswidgets import lesson
from obswidgets.exercises.answers import BLANK, RIGHT, WRONG


def test_barley_means_stand_beside_the_printed_ones():
    means = ow.load("barley").groupby(["variety", "nitrogen"])["yield"].mean()
    table = lesson.beside(lesson.printed("barley")["estimates"], means)
    assert table.rows[3] == ["1, 4", "7.933", "7.933", "yes"]
    with pytest.raises(ow.ObsError, match="Did you mean 'barley'"):
        lesson.printed("barly")


@pytest.mark.parametrize(
    ("paper", "near", "far"),
    [
        ("5.300", 5.301, 5.3011),
        ("-0.42", -0.41, 0.42),
        ("1.2e-5", 1.29e-5, 1.31e-5),
        ("<.0001", 9e-5, 2e-4),
        (75, 75.0, 75.01),
        ("A / eA", "A / eA", "A / eB"),
        ("0.00", -1e-9, np.nan),
    ],
)
def test_agreement_is_within_one_unit_of_the_last_digit(paper, near, far):
    assert lesson.beside([paper], [near]).rows[0][-1] == "yes"
    with pytest.raises(ow.ObsError, match="differ from the paper"):
        lesson.beside([paper], [far])


def test_rows_and_columns_are_paired_by_label():
    ours = pd.DataFrame({"F": [np.nan, 26.0439], "df": [3, 2]}, index=["error", "water"])
    table = lesson.beside({"water": {"df": 2, "F": "26.04"}, "error": {"df": 3, "F": None}}, ours)
    assert table.header == ["", "df printed", "df ours", "F printed", "F ours", "agrees"]
    assert table.rows == [["water", "2", "2", "26.04", "26.04", "yes"], ["error", "3", "3", "", "", "yes"]]


@pytest.mark.parametrize(
    ("paper", "ours"),
    [(["1.0", "2.0"], [1.0]), ({"a": "1.0"}, {"b": 1.0}), ({"a": {"F": "1.0"}}, {"a": {"p": 1.0}}), ([], [])],
)
def test_nothing_goes_uncompared_in_silence(paper, ours):
    with pytest.raises(ow.ObsError):
        lesson.beside(paper, ours)


def test_an_erratum_is_itself_checked():
    errata = {"water": ("26.04", "The paper divides by the bottom error.")}
    table = lesson.beside({"water": "7.37"}, {"water": 26.0439}, errata=errata)
    assert table.notes[1] == "water: printed 7.37, ours 26.04. The paper divides by the bottom error."
    with pytest.raises(ow.ObsError, match="should be 26.04"):
        lesson.beside({"water": "7.37"}, {"water": 20.0}, errata=errata)
    with pytest.raises(ow.ObsError, match="the printed 26.04 agrees"):
        lesson.beside({"water": "26.04"}, {"water": 26.04}, errata=errata)
    with pytest.raises(ow.ObsError, match="matches no printed value"):
        lesson.beside({"tillage": "2.91"}, {"tillage": 2.91}, errata=errata)


@pytest.mark.parametrize(
    ("expected", "right", "wrong"),
    [
        (10, [10, 10.0, "10", np.int64(10)], [10.05, "ten", [10, 2], True, np.nan, 10**400, object()]),
        (np.float64(0.2724), [0.272, 0.27, Fraction(3, 11), "3/11"], [0.3, -0.2724, "1/0"]),
        ("block:variety", ["Variety : Block"], ["block", "block + variety", 3, ("block", "variety")]),
        (
            "A:B + A:C - Within",
            ["C:A+A:B - within", "A:B+A:C-Within"],
            ["A:B + A:C + Within", "A:B + Within - A:C"],
        ),
        ("whole plot", ["Whole-plot."], ["plot"]),
        (True, [True, np.True_, "Yes"], [False, "no", 2]),
        ((2, 10), [[2, 10], np.array([2, 10]), pd.Series([2, 10])], [(10, 2), (2,), 2, {2, 10}, np.eye(2)]),
        (
            {"A", "A:B"},
            [["b:a", "a"], {"A", "A:B"}],
            [{"A"}, "A", {"A", "A:B", "B"}, [], pd.DataFrame({"a": [1]})],
        ),
        ({"a": 1, "b": 2.5}, [{"b": 2.5, "a": 1}], [{"a": 1}, {"a": 2.5, "b": 1}, [1, 2.5]]),
    ],
)
def test_any_form_of_the_answer_counts_and_no_answer_raises(expected, right, wrong, capsys):
    for verdict, answers in [(RIGHT, right), (WRONG, wrong), (BLANK, [None, ..., "", (..., ...), {...}])]:
        for answer in answers:
            lesson.check(answer, expected)
            assert capsys.readouterr().out.startswith(verdict), answer


def test_feedback_names_the_mistake_and_else_gives_the_hint(capsys):
    for answer in (30.23, 30, 45):
        lesson.check(
            answer, 30.23, mistakes={30: "Do not round df."}, hint="Satterthwaite.", why="Two strata."
        )
    assert capsys.readouterr().out.splitlines() == [
        "Right. Two strata.",
        "Not yet. Do not round df.",
        "Not yet. Hint: Satterthwaite.",
    ]


def test_show_fixes_the_formats():
    frame = pd.DataFrame(
        {"source": ["<b>", None], "df": [2.0, 30.231], "ms": [-1e-15, np.nan], "p": [1e-9, 0.27]}
    )
    table = lesson.show(frame, {"ms": 2})
    assert table.rows == [("<b>", "2", "0.00", "<.0001"), ("", "30.23", "", ".2700")]
    assert table.align == "lrrr" and "&lt;b&gt;" in table.to_html()
    assert lesson.show({"plots": 72, "mean": 103.97222}).rows == [("plots", "72"), ("mean", "103.972")]
    assert lesson.show(np.eye(2), 0).rows == [("1", "0"), ("0", "1")]


def test_the_last_bits_change_no_table_and_no_chart():
    def outputs(noise):
        data = pd.DataFrame({"x": [1, 2], "y": [5.3125 + noise, noise]})
        drawing = alt.Chart(data).mark_point().encode(x="x", y="y").add_params(alt.selection_point())
        return lesson.show(data).to_html(), lesson.chart(drawing, "Two points.").spec

    assert outputs(2e-15) == outputs(-2e-15)
    assert list(outputs(0)[1]["datasets"].values()) == [[{"x": 1, "y": 5.3125}, {"x": 2, "y": 0}]]


@pytest.mark.parametrize("column", ["p", "p_f", "p_gg", "p_kr"])
def test_a_tiny_p_value_is_never_shown_as_zero(column):
    shown = str(lesson.show(pd.DataFrame({column: [1e-9]}), decimals=2))
    assert "<.0001" in shown
