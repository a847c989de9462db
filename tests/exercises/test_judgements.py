"""The kinds that ask for a design or a judgement, and quizzes that keep to the lessons."""

import re

import pytest
from scipy import stats

import obswidgets as ow
from obswidgets.exercises.boxes.built import as_given
from obswidgets.exercises.boxes.record import Entry, record_here
from obswidgets.exercises.practice import syllabus
from obswidgets.exercises.practice.drawing import draw_exercises, make_request
from obswidgets.exercises.practice.exercise import LETTERS
from obswidgets.exercises.practice.kinds import ALL_KINDS, JUDGEMENTS
from obswidgets.exercises.practice.marking import mark
from obswidgets.intake.experiment.from_design import from_design

OATS = ow.Design("variety*nitrogen", "block/variety"), {"block": 6, "variety": 3, "nitrogen": 4}


def right_option(part):
    return part.choices[LETTERS.index(part.key)]


@pytest.mark.slow
def test_each_accepts_its_key_and_explains_each_mistake():
    for exercise in draw_exercises(make_request(), JUDGEMENTS, 100, 1):
        for part in exercise.parts:
            assert mark(part, exercise.glossary, part.key).status == "right"
            for slip, why in part.mistakes:
                assert mark(part, exercise.glossary, slip) == ("wrong", why)


def test_a_design_is_built_and_survives_a_look_at_another_exercise():
    quiz = ow.quiz("subsampling", kinds=["design", "df"], seed=1)
    quiz.act("build.split")
    quiz.act("check")
    assert not quiz.error and "Not yet" in quiz.html and "treatment factor" in quiz.html
    experiment = quiz.state.builder.experiment
    quiz.act("go", 1)
    quiz.act("go", 0)
    assert quiz.state.builder.experiment == experiment and len(experiment.units) > 1


def test_treatments_with_equally_many_levels_are_told_apart_by_the_storys_names():
    request = make_request("split-plot", {"block": 4, "variety": 3, "nitrogen": 3}, setting="bakery")
    (exercise,) = draw_exercises(request, "design", 1, 1)
    whole, sub = re.findall(r"which get ([\w ]+)\.", exercise.parts[0].shown)
    for units, status in (("bake", "tray"), "right"), (("tray", "bake"), "wrong"):
        assign = dict(zip([whole, sub], units, strict=True))
        design = ow.Design(f"`{whole}`*`{sub}`", "day/bake/tray", assign=assign)
        (given,) = as_given(from_design(design, {"day": 4, "bake": 3, "tray": 3, whole: 3, sub: 3}))
        assert mark(exercise.parts[0], exercise.glossary, given).status == status


def test_a_report_on_the_oats_layout_is_faulted_by_the_df_of_yates():
    faults = set()
    for exercise in draw_exercises(make_request(*OATS), "fault", 30, 1):
        factor, error_df = re.search(r"For (\w+), F = \S+ on \d and (\d+) df", exercise.story[-1]).groups()
        right_df = {"variety": "10", "nitrogen": "45"}[factor]
        fault = right_option(exercise.parts[0])
        assert exercise.parts[1].key == right_df
        assert ("replicates" in fault) == (error_df != right_df)
        faults.add(fault)
    assert len(faults) == 4


def test_a_conclusion_follows_from_its_table():
    for exercise in draw_exercises(make_request(*OATS), "conclusion", 20, 1):
        is_clear = {}
        for source, df, error_df, f_ratio, p in exercise.table[1:]:
            assert float(p) == pytest.approx(stats.f.sf(float(f_ratio), int(df), int(error_df)), abs=5e-4)
            is_clear[source] = float(p) < 0.05
        finding = right_option(exercise.parts[0])
        assert ("depends" in finding) == is_clear["variety:nitrogen"]
        if "depends" not in finding:
            assert ("the varieties differ" in finding) == is_clear["variety"]


def test_a_factor_is_random_just_if_its_story_draws_its_levels():
    roles = set()
    for exercise in draw_exercises(make_request("randomized-blocks"), "fixed-random", 20, 1):
        role = right_option(exercise.parts[0])
        assert (role == "random") == ("drawn at random from" in exercise.story[0])
        assert role == "fixed" or "with two" not in exercise.story[0]
        roles.add(role)
    assert roles == {"fixed", "random"}


def test_a_quiz_keeps_to_the_lessons_done(tmp_path, monkeypatch):
    def kinds(**arguments):
        return [exercise.kind for exercise in ow.quiz(**arguments).state.exercises]

    monkeypatch.chdir(tmp_path)
    assert kinds() == ["unit", "design"]
    record_here().change(lambda _: {"01/orchard": Entry("A question")})
    assert kinds() == ["unit", "design", "df"] and kinds(seed=1) == ["unit", "design"]
    assert kinds(lessons="basics/3", seed=1) == ["unit", "design", "fault", "conclusion"]
    for exercise in ow.quiz(lessons="02", kinds="denominator", count=20, seed=1).state.exercises:
        assert "drawn at random from" not in exercise.story[0]
    with pytest.raises(ow.ObsError, match="lessons"):
        ow.quiz(lessons="99")


def test_the_course_teaches_every_kind_and_design():
    assert sorted(syllabus.kinds_taught(syllabus.ORDER)) == sorted(ALL_KINDS)
    assert sorted(syllabus.designs_taught(syllabus.ORDER)) == sorted(ow.designs)


def test_a_split_plot_that_is_built_step_by_step_is_right():
    quiz = ow.quiz("split-plot", {"block": 4, "variety": 3, "nitrogen": 2}, kinds="design", seed=1)
    for step in ("split",), ("split",), ("count", 2, "subplots"), ("treat", None, "plots"):
        quiz.act(f"build.{step[0]}", *step[1:])
        assert not quiz.error
    quiz.act("check")
    assert not quiz.state.is_solved(0)
    quiz.act("build.treat", None, "subplots")
    quiz.act("check")
    assert quiz.state.is_solved(0) and quiz.state.attempts[0].tries == 2
