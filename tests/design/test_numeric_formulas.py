"""linear(x), poly(x,k), ^ and - in formulas, and what a design with them must satisfy."""

import copy
import pickle

import pytest

import obswidgets as ow
from obswidgets.design.formula import parse, write


# The expected labels are those of R's terms().
@pytest.mark.parametrize(
    ("formula", "labels"),
    [
        ("(A+B+C)^2 - A:B", "A B C A:C B:C"),
        ("(A+B+C)^3", "A B C A:B A:C B:C A:B:C"),
        ("(A+B)^9", "A B A:B"),
        ("(A+B)^1", "A B"),
        ("A*B - B", "A A:B"),
        ("A*B - B:A + A:B", "A B A:B"),
        ("A + B - A:B", "A B"),
        ("A*B*C - A*B", "C A:C B:C A:B:C"),
        ("D:(A+B)^2", "D:A D:B D:A:B"),
        ("(A+B)^2*C", "A B C A:B A:C B:C A:B:C"),
        ("A*poly( x , 2 )", "A poly(x,2) A:poly(x,2)"),
        ("linear(x)*A", "linear(x) A linear(x):A"),
        ("linear*poly", "linear poly linear:poly"),
        ("linear(linear)", "linear(linear)"),
    ],
)
def test_terms_are_those_of_r(formula, labels):
    assert [term.name for term in parse(formula)] == labels.split()
    assert {term.factors for term in parse(write(parse(formula)))} == {t.factors for t in parse(formula)}


def test_a_removed_factor_is_not_asked_of_the_data():
    assert ow.Design("A + B - B").factors == ("A",)


def test_a_curve_survives_backticks_and_copies():
    design = ow.Design("A*poly(`N (kg/ha)`,2)")
    assert design.numeric_columns == ("N (kg/ha)",)
    assert design.with_factors(["N (kg/ha)"]).treatments == "A*`N (kg/ha)`"
    for twin in pickle.loads(pickle.dumps(design)), copy.deepcopy(design):
        assert twin.numeric_terms["A:poly(N (kg/ha),2)"].degrees == {"N (kg/ha)": 2}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"treatments": "x + x^2"}, r"poly\(x,2\)"),
        ({"treatments": "(A+B)^"}, "whole number"),
        ({"treatments": "(A+B)^1.5"}, "whole number"),
        ({"treatments": "seed-rate"}, "backticks"),
        ({"treatments": "A - 1"}, "mean is always fitted"),
        ({"treatments": "poly(x)"}, "with its degree"),
        ({"treatments": "linear(x,2)"}, "with its degree"),
        ({"treatments": "linear(log(x))"}, "column first"),
        ({"treatments": "linear(x"}, "straight line"),
        ({"treatments": "poly(x,0)"}, "from 1 to 10"),
        ({"treatments": "x + linear(x)"}, "lack_of_fit"),
        ({"treatments": "linear(x):poly(x,2)"}, "single curve"),
        ({"treatments": "linear(x) + poly(x,1)"}, "same term"),
        ({"treatments": "linear(x) + `linear(x)`"}, "Rename"),
        ({"treatments": "A", "units": "linear(x)"}, "units are groups"),
        ({"treatments": "linear(x)", "covariates": ["x"]}, "Keep one"),
        ({"treatments": "linear(x)", "random": ["linear(x)"]}, "random slopes"),
        ({"treatments": "site*linear(x)", "random": ["site"]}, "random slopes"),
        ({"treatments": "A*B*linear(x)", "random": ["A:B"]}, "random slopes"),
        ({"treatments": "block:linear(x)", "units": "block"}, "random slopes"),
    ],
)
def test_bad_designs_are_refused_with_a_cure(arguments, words):
    with pytest.raises(ow.ObsError, match=words):
        ow.Design(**arguments)


@pytest.mark.parametrize(
    ("units", "assign", "more"),
    [
        ("block/dose", {}, {}),
        ("block/plot/subplot", {"dose": "plot", "variety": "subplot"}, {"plot": 5, "subplot": 3}),
    ],
)
def test_a_curve_on_whole_plots_leaves_its_lack_of_fit_in_their_error(units, assign, more):
    design = ow.Design("variety*poly(dose,2)", units, assign=assign)
    table = ow.skeleton(design, {"block": 4, "variety": 3, "dose": 5, **more}).table
    assert table["df"].tolist() == [3, 2, 12 + 2, 2, 4, 30 + 4]
    assert table["df2"].tolist()[1] == 14


def test_counts_must_include_the_numeric_column():
    with pytest.raises(ow.ObsError, match="give their number"):
        ow.skeleton(ow.Design("A*linear(x)"), {"A": 3}, replicates=4)


CURVE = ow.Design("variety*poly(nitrogen,2)", units="block/variety")
COUNTS = {"block": 3, "variety": 3, "nitrogen": 4}


@pytest.mark.parametrize(
    "call",
    [
        lambda: ow.simulate(CURVE, COUNTS, {"Within": 1}),
        lambda: ow.power(CURVE, COUNTS, {"Within": 1}, {"variety": [1, 0, -1]}),
        lambda: ow.randomize(CURVE, ow.load("oats")),
        lambda: ow.quiz(CURVE),
        lambda: ow.builder(CURVE, COUNTS),
        lambda: ow.laboratory(CURVE, COUNTS),
        lambda: ow.planner(CURVE, COUNTS),
        lambda: ow.explore(CURVE, ow.load("oats"), "yield"),
        lambda: ow.explore("split-plot", versus=CURVE),
    ],
)
def test_tools_for_factors_give_the_formula_that_they_take(call):
    with pytest.raises(ow.ObsError, match=r"Write the treatments as variety\*nitrogen,"):
        call()


def test_a_curve_typed_in_the_explorer_leaves_the_table_and_says_what_to_write():
    explorer = ow.explore()
    before = explorer.html
    explorer.act("formulas", {"treatments": "variety*linear(nitrogen)", "units": "block/variety"})
    assert "Write the treatments as variety*nitrogen," in explorer.error
    assert explorer.html == before
    explorer.act("formulas", {"treatments": "(variety + nitrogen)^2 - variety:nitrogen", "units": "block"})
    assert not explorer.error
    assert explorer.html != before


def test_doses_are_randomized_as_a_factor_is():
    levels = COUNTS | {"nitrogen": [0, 50, 100, 200]}
    as_factor = ow.Design("variety*nitrogen", units="block/variety")
    assert ow.randomize(CURVE, levels, seed=3).to_csv() == ow.randomize(as_factor, levels, seed=3).to_csv()
