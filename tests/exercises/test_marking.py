"""Any valid form of an answer counts, and a wrong one is told what it shows."""

from dataclasses import replace
from functools import cache
from random import Random

import pytest

import obswidgets as ow
from obswidgets.exercises.practice.drawing import draw_exercises, make_request
from obswidgets.exercises.practice.exercise import Part
from obswidgets.exercises.practice.marking import mark

OATS = {"block": 6, "variety": 3, "nitrogen": 4}
CASES = {
    "unit": (ow.Design("variety*nitrogen", "block/variety"), OATS, "unit", "Unit for variety"),
    "df": (ow.Design("variety*nitrogen", "block/variety"), OATS, "df", "plot error"),
    "denominator": (ow.Design("variety*nitrogen", "block/variety"), OATS, "denominator", "variety against"),
    "ems": (
        ow.Design("variety*nitrogen", "block/variety", random=["nitrogen"]),
        OATS,
        "ems",
        "\x0evariety\x0f",
    ),
    "random line": (
        ow.Design("variety*nitrogen", "block/variety", random=["nitrogen"]),
        OATS,
        "ems",
        "\x0enitrogen\x0f",
    ),
    "quasi": (ow.Design("A*B*C", random=["A", "B", "C"]), dict.fromkeys("ABC", 3), "quasi-f", "test A."),
    "weights": (
        ow.Design("A*(B+C+D)", random=["B", "C", "D"]),
        dict.fromkeys("ABCD", 2),
        "quasi-f",
        "test A.",
    ),
}


@cache
def find(name):
    design, levels, kind, words = CASES[name]
    request = make_request(design, levels, None if design.units else 2, "plain")
    for seed in range(100):
        (exercise,) = draw_exercises(request, kind, 1, seed)
        for part in exercise.parts:
            if words in part.label or (kind == "quasi-f" and words in exercise.question):
                return part, exercise.glossary
    raise AssertionError(name)


RIGHT = {
    "unit": [
        "plot",
        "The plots.",
        "a whole plot",
        "whole-plot",
        "Main plots",
        "block:variety",
        "variety x block",
    ],
    "df": ["10", " 10.0 ", "10,0", "(6-1)(3-1)", "5 x 2", "5×2 = 10", "20/2", "18 − 1 − 5 − 2", "10 df"],
    "denominator": [
        "plot error",
        "whole-plot error",
        "MS(block*variety)",
        "Variety by Block interaction",
        "F = MS_variety / MS_plot",
        "the mean square for plots within blocks",
        "variety(block)",
    ],
    "ems": [
        "subplot + 4 plot + 6 variety:nitrogen + 24 variety",
        "24φ_variety + 6σ²_nitrogen:variety + 4σ²_plot + σ²",
        "sigma^2 + 4*var(block:variety) + 6*var(variety x nitrogen) + 6*4*Q(variety)",
        "E(MS) = error + 4(plot + 6 variety) + 6 variety*nitrogen",
        "s2 + 4 s2(whole plots) + 6 s2(variety:nitrogen) + 24 phi(variety)",
        "Within + 8/2 plot + 6,0 variety:nitrogen + 24 variety",
    ],
    "quasi": [
        "(A + A:B:C) / (A:B + A:C)",
        "(CBA + A) / (CA + BA)",
        "MSA / (MSAB + MSAC - MSABC)",
        "A + ABC / AB + AC",
        "a:b − a:b:c + a:c",
        "(A - AC) / (AB - ABC)",
        "((A + ABC)/2) / (AB/2 + 0,5 AC)",
        "[MS(A) + MS(AxBxC)] ÷ [MS(A×B) + MS(A·C)]",
    ],
    "weights": ["(A + 2*Within) / (A:B + A:C + A:D)", "A / (AB + AC + AD - error - error)"],
}


@pytest.mark.parametrize(("name", "answer"), [(name, answer) for name in RIGHT for answer in RIGHT[name]])
def test_valid_forms_count(name, answer):
    assert mark(*find(name), answer).status == "right"


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        ("unit", "subplot", "false replication"),
        ("unit", "block", "holds several varieties"),
        ("unit", "variety", "That is a treatment"),
        ("df", "12", "whole stratum"),
        ("df", "17", "all the df among plots"),
        ("df", "15", "forgets the larger units"),
        ("df", "10.02", "Start from"),
        ("denominator", "Residual", "compares whole plots"),
        ("denominator", "blocks", "too small"),
        ("denominator", "variety:nitrogen", "fixed effects"),
        ("denominator", "plot / variety", "upside down"),
        ("ems", "σ² + 4 plot + 24 variety", "nitrogen as fixed"),
        ("random line", "σ² + 18 nitrogen", "right in the restricted mixed model"),
        ("ems", "σ² + 6 variety:nitrogen + 24 variety", "is missing. This line compares different plots"),
        ("ems", "σ² + 4 plot + 12 block + 6 variety:nitrogen + 24 variety", "so it cancels"),
        ("ems", "σ² + 4 plot + 6 variety:nitrogen + 3 variety", "number of its levels"),
        ("quasi", "A / (AB + AC)", "twice"),
        ("quasi", "A / ABC", "too large"),
        ("quasi", "(A + ABC + BC) / (AB + AC + BC)", "independent"),
        ("quasi", "(B + ABC) / (AB + BC)", "the line A itself"),
        ("quasi", "(A - AB - AC) / (-ABC)", "positive"),
        ("weights", "(A + Within) / (A:B + A:C + A:D)", "too small"),
    ],
)
def test_feedback_names_the_mistake(name, answer, words):
    verdict = mark(*find(name), answer)
    assert verdict.status == "wrong" and words in verdict.words


@pytest.mark.parametrize(
    ("key", "right", "wrong"),
    [
        ("106.0618", ["106", "106,1", "106.06", "(601.33 - 177.08) / 4", "1.06e2"], ["100", "107", "-106"]),
        ("-1.2375", ["-1.24", "−1,2", "-99/80"], ["0", "-1", "1.24", "-1.3"]),
        ("1250.4", ["1,250", "1 250", "1,250.4"], ["1.250", "125"]),
        ("1.2504", ["1,250", "1.3"], ["1", "1.2"]),
        ("0.04375", ["0.044", ".0438"], ["0.04", "0"]),
    ],
)
def test_numbers_may_be_rounded_sensibly(key, right, wrong):
    part, glossary = Part("", "number", key, key), find("df")[1]
    assert {mark(part, glossary, answer).status for answer in right} == {"right"}
    assert {mark(part, glossary, answer).status for answer in wrong} == {"wrong"}
    assert mark(replace(part, form="count"), glossary, right[0]).status == "wrong"


def test_a_root_may_be_typed():
    part, glossary = Part("", "number", "7.0789", ""), find("df")[1]
    for answer in "sqrt(2*601.33/24)", "√(2 × 601,33 / 24)":
        assert mark(part, glossary, answer).status == "right"
    assert mark(part, glossary, "sqrt(-4)").status == "unread"


def test_an_answer_is_never_run_as_code(tmp_path):
    target = tmp_path / "made"
    for name in CASES:
        for answer in f"open({str(target)!r}, 'w')", "9**9**9", "(" * 500, "1e99999", "1/0", "9" * 5000:
            assert mark(*find(name), answer).status != "right"
    assert not target.exists()


def test_any_text_gets_a_verdict():
    pieces = [*"()[]+-*/:=,._ x0139²σφ√\0\n<", "A", "B", "plot", "variety", "MS", "error", "1e9", "F="]
    draw, statuses = Random(0), set()
    for _ in range(3000):
        answer = "".join(draw.choices(pieces, k=draw.randint(1, 7)))
        statuses.add(mark(*find(draw.choice(list(CASES))), answer).status)
    assert statuses == {"right", "wrong", "unread", "blank"}
