"""Generated exercises: each accepts its key and rejects wrong answers, and the keys are true."""

import itertools
import re
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import obswidgets as ow
from obswidgets.exercises.practice.drawing import draw_case, draw_exercises, make_request
from obswidgets.exercises.practice.exercise import LETTERS, fingerprint
from obswidgets.exercises.practice.glossary import glossary_of
from obswidgets.exercises.practice.kinds import KINDS
from obswidgets.exercises.practice.marking import mark
from obswidgets.exercises.practice.settings import settings
from obswidgets.exercises.practice.sheet import blank_sheet, from_file, to_file

OATS = ow.Design("variety*nitrogen", "block/variety"), {"block": 6, "variety": 3, "nitrogen": 4}
OWN = [
    ow.Design("variety*nitrogen", "block/variety", fixed=["block"]),
    ow.Design("A*B*C", "block/(A*B*C)"),
    ow.Design("A*(B+C+D)", random=["B", "C", "D"]),
    ow.Design("A*B*C", random=["B", "C"], restricted=True),
    ow.Design("A*B", "block", random=["A:B"]),
    ow.Design("", "a/b/c/d/e"),
    ow.Design("", "part*operator"),
    ow.Design("dose", "cage:dose/mouse"),
    ow.Design("treatment", "square/(row*column)"),
    ow.Design("method*(school/teacher)", random=["teacher"]),
    ow.Design("`<b>x</b>`*`a_b & 5%`*`Dose (mg)`", "block/`a_b & 5%`", random=["Dose (mg)"]),
    ow.Design("error*MS*x", "plot/error", random=["MS"]),
    ow.Design("a*A", "block/a"),
    *(ow.designs[name].assigned for name in ("split-plot", "latin-square", "strip-split-plot")),
    ow.Design("A*B*T", "pen/animal", assign={"A": "pen", "B": "animal"}, repeated="T"),
]


def wrong_answers(part, glossary):
    """Wrong by construction, and not from the generator's own list."""
    if part.form in ("count", "number"):
        return [f"{float(part.key) + abs(float(part.key)) / 10 + 1:.6f}"]
    if part.form == "choice":
        return [letter for letter in LETTERS[: len(part.choices)] if letter != part.key]
    if part.form == "unit":
        return [name for name in glossary.names if name != part.key]
    if part.form == "ems":
        return [f"{part.key} + {glossary.bottom}", part.key.partition(" + ")[0]]
    return [f"({part.own}) / ({part.own})", *(line for line in part.ems if line != part.key)]


def check(exercise):
    for part in exercise.parts:
        assert mark(part, exercise.glossary, part.key).status == "right", (exercise.story, part)
        for answer in [*wrong_answers(part, exercise.glossary), *(slip for slip, _ in part.mistakes)]:
            verdict = mark(part, exercise.glossary, answer)
            assert verdict.status == "wrong" and verdict.words, (exercise.story, part, answer)
    assert exercise.story and len(exercise.hints) == 2 and exercise.solution


@pytest.mark.slow
def test_a_thousand_exercises_accept_their_keys_and_reject_wrong_answers():
    exercises = [e for seed in range(20) for e in draw_exercises(make_request(), None, 50, seed)]
    assert len(exercises) == 1000 and len(set(map(fingerprint, exercises))) > 950
    for exercise in exercises:
        check(exercise)
        for part in exercise.parts:
            assert mark(part, exercise.glossary, part.shown).status == "right", part
        story = " ".join(exercise.story)
        assert not re.search(r"[{}]|  |\.\.|None|whole.plot|split|experimental unit|stratum", story), story
    assert {exercise.kind for exercise in exercises} == set(KINDS)
    openings = " ".join(exercise.story[0] for exercise in exercises)
    assert all(setting.who in openings for setting in settings().values())


@pytest.mark.parametrize("name", ow.designs)
@pytest.mark.slow
def test_every_catalogue_design_has_exercises_in_a_real_setting(name):
    exercises = draw_exercises(make_request(name), None, None, 1)
    assert len(exercises) >= 4
    for exercise in exercises:
        check(exercise)
        assert "levels of" not in exercise.story[0]


@pytest.mark.parametrize("design", OWN, ids=repr)
@pytest.mark.slow
def test_a_design_of_ones_own_has_exercises_that_survive_saving(design):
    sheet = blank_sheet("Own", draw_exercises(make_request(design), None, None, 2))
    assert len(sheet.exercises) >= 4
    for exercise in sheet.exercises:
        check(exercise)
    assert from_file(to_file(sheet)) == sheet


def test_a_unit_may_be_named_by_the_treatments_on_it():
    recipe = ow.designs["split-plot"]
    exercises = draw_exercises(make_request(recipe.assigned), "denominator", 8, 1)
    parts = [(part, exercise) for exercise in exercises for part in exercise.parts if part.own == "variety"]
    assert parts
    for part, exercise in parts:
        for error in "plot", "block:plot", "block:variety":
            assert mark(part, exercise.glossary, f"variety / {error}").status == "right"


def test_a_story_never_allots_what_was_observed():
    design = ow.Design(
        "farm*diet*week", "farm:pen", assign={"diet": "pen"}, repeated="week", observed=["farm"]
    )
    (exercise,) = draw_exercises(make_request(design), "unit", 1, 1)
    assert "Each pen is measured on" in " ".join(exercise.story)
    assert [part.label for part in exercise.parts if part.form == "unit"] == ["Unit for diet"]


def test_layouts_with_covariates_or_incomplete_blocks():
    oats = ow.load("oats").assign(weeds=np.random.default_rng(1).normal(size=72))
    covariate = ow.Design("variety*nitrogen", "block/variety", covariates=["weeds"])
    lattice = ow.Design("variety", "replicate/block")
    for design, layout in (covariate, oats), (lattice, ow.designs["square-lattice"].layout()):
        for exercise in draw_exercises(make_request(design, layout), None, 10, 1):
            check(exercise)


def test_the_df_of_the_oats_layout_are_those_of_yates():
    (exercise,) = draw_exercises(make_request(*OATS), "df", 1, 0)
    keys = {part.label: int(part.key) for part in exercise.parts}
    lines = ["blocks", "variety", "plot error", "nitrogen", "variety:nitrogen", "subplot error"]
    assert keys == dict(zip(lines, [5, 2, 10, 3, 6, 45], strict=True))


def test_units_components_and_standard_errors_follow_the_textbook_split_plot():
    seen = set()
    for exercise in draw_exercises(make_request(*OATS), ["unit", "components", "standard-error"], 30, 0):
        keys = {re.sub("[\x0e\x0f]", "", part.label): part.key for part in exercise.parts}
        if exercise.kind == "unit":
            assert keys == {
                "Unit for variety": "plot",
                "Unit for nitrogen": "subplot",
                "True replicates of each variety": "6",
            }
            continue
        block, whole, sub = (float(row[2]) for row in exercise.table[1:])
        if exercise.kind == "components":
            truth = {"σ²": sub, "σ²plot": (whole - sub) / 4, "σ²block": (block - whole) / 12}
            assert {label: float(key) for label, key in keys.items()} == pytest.approx(truth)
            continue
        # Nettleton's four cases.
        variances = {
            "varieties at the same": 2 * (whole + 3 * sub) / 24,
            "varieties,": 2 * whole / 24,
            "nitrogen at the same": 2 * sub / 6,
            "nitrogen,": 2 * sub / 18,
        }
        (asked,) = [words for words in variances if words in exercise.question]
        assert float(keys["Its value"]) ** 2 == pytest.approx(variances[asked])
        seen.add(asked)
    assert len(seen) == 4


def averaging(frame, factors):
    labels = frame[list(factors)].to_numpy()
    same = (labels[:, None] == labels[None]).all(axis=2).astype(float)
    return same / same.sum(axis=1)


@pytest.mark.parametrize("seed", range(8))
def test_expectations_and_quasi_f_agree_with_traces_of_projectors(seed):
    """In a strip-split-plot every line but the last is one interaction of the four factors."""
    design = ow.Design("A*B*C", "R/(A*B)", random=Random(seed).sample("ABC", 1 + seed % 3))
    request, draw = make_request(design, {"R": 2, "A": 3, "B": 2, "C": 3}, setting="plain"), Random(seed)
    case = draw_case(request, "ems", draw)
    frame, terms = case.layout.to_frame(), design.terms

    def expectation(name):
        if name == case.name("Within"):
            return {name: 1}
        own = next(factors for term, factors in terms.items() if case.name(term) == name)
        subsets = [s for k in range(len(own) + 1) for s in itertools.combinations(own, k)]
        projector = sum((-1) ** (len(own) - len(s)) * averaging(frame, s) for s in subsets)
        found = {case.name("Within"): 1}
        for term, factors in terms.items():
            means = averaging(frame, factors)
            if design.is_random(term) or factors == own:
                found[case.name(term)] = round(
                    np.trace(projector @ means) / means[0, 0] / np.trace(projector)
                )
        return {term: value for term, value in found.items() if value}

    part = KINDS["quasi-f"](case, draw).parts[0]
    for line, ems in part.ems.items():
        assert {term: Fraction(value) for term, value in ems.items()} == expectation(line)
    gap = dict.fromkeys(glossary_of(case).names, 0)
    for sign, side in zip([1, -1], part.key.split(" / "), strict=True):
        for line in side.strip("()").split(" + "):
            for term, value in expectation(line).items():
                gap[term] += sign * value
    assert [term for term, value in gap.items() if value] == [part.own]

    exercise = KINDS["ems"](case, draw)
    line = re.search("“(.*?)( error|s)?”", exercise.question)[1]
    typed = " + ".join(f"{value} {term}" for term, value in expectation(line).items())
    assert mark(exercise.parts[0], exercise.glossary, typed).status == "right"


def test_the_story_states_the_numbers_and_the_model():
    design = ow.Design("A*B", "R/A", random=["B"], restricted=True)
    (exercise,) = draw_exercises(
        make_request(design, {"R": 5, "A": 3, "B": 4}, setting="bakery"), "ems", 1, 0
    )
    story = " ".join(exercise.story)
    for fact in (
        "five days",
        "three bakes",
        "four trays",
        "drawn at random from",
        "the restricted mixed model",
    ):
        assert fact in story


def test_a_seed_repeats_and_seeds_differ():
    first, again, other = (ow.quiz(seed=seed).state.exercises for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"design": "split plot"}, "Did you mean 'split-plot'"),
        ({"kinds": ["EMS", "denominators"]}, "Did you mean 'denominator'"),
        ({"kinds": []}, "empty"),
        ({"kinds": 3}, "not known"),
        ({"design": OATS[0], "kinds": "quasi-f"}, "random factors"),
        ({"design": "nested", "setting": "school"}, "Leave the setting out"),
        ({"setting": "moon"}, "bakery"),
        ({"levels": {"block": 3}}, "one design"),
        ({"design": "split-plot", "levels": {"blok": 3}}, "Did you mean 'block'"),
        ({"design": "split-plot", "levels": [3]}, "as counts"),
        ({"design": OATS[0], "levels": ow.load("oats").iloc[1:]}, "as it was planned"),
        ({"count": 0}, "1 or more"),
        ({"count": 10**6}, "limit"),
        ({"seed": "x"}, "whole number"),
        ({"saved": "no such file.json"}, "cannot be read"),
        ({"saved": b"{}", "seed": 1}, "alone"),
    ],
)
def test_bad_requests_name_the_cure(arguments, words):
    with pytest.raises(ow.ObsError, match=words):
        ow.quiz(**arguments)
