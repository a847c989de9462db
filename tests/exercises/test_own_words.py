"""Right answers in everyday words are accepted, and wrong ones in the same words are not."""

import re

import pytest

import obswidgets as ow
from obswidgets.exercises.practice.drawing import draw_exercises, make_request
from obswidgets.exercises.practice.exercise import Glossary, Part
from obswidgets.exercises.practice.handouts import draw_sheets
from obswidgets.exercises.practice.marking import mark
from obswidgets.exercises.practice.settings import number
from obswidgets.nouns import plural_of

TANKS = Glossary({"tanks": ("tank",), "diet": ("diet",)}, {}, "")


@pytest.mark.parametrize(
    "answer",
    [
        "four",
        "Four.",
        "4 replicates",
        "four true replicates of each diet",
        "4 tanks",
        "4 df",
        "twenty-four / six",
    ],
)
def test_a_count_in_words(answer):
    assert mark(Part("", "count", "4", "4"), TANKS, answer).status == "right"
    assert mark(Part("", "count", "5", "5"), TANKS, answer).status == "wrong"


@pytest.mark.parametrize("answer", ["≈4.72", "~ 4.7", "about 4.72", "sqrt(22.3) ≈ 4.72", "SE ≈ 4.72"])
def test_a_number_that_is_called_approximate(answer):
    assert mark(Part("", "number", "4.7223", ""), TANKS, answer).status == "right"


@pytest.mark.parametrize("answer", ["4 squared", "four hundred", "4 or more", "not 4", "4 or five", "4%"])
def test_words_that_change_a_number_are_not_dropped(answer):
    assert mark(Part("", "count", "4", "4"), TANKS, answer).status == "unread"


def test_a_class_of_pupils_is_a_class():
    exercise = draw_sheets(make_request(), 2, None, None, 11, False)[1].exercises[0]
    (part,) = [part for part in exercise.parts if part.key == "class"]
    assert mark(part, exercise.glossary, "a class of pupils").status == "right"
    for answer in "the pupils in a class", "half a class", "not the class":
        assert mark(part, exercise.glossary, answer).status != "right"


def test_an_interaction_may_be_written_with_x():
    design = ow.Design("water*nitrogen", "block", random=["nitrogen"])
    exercises = draw_exercises(make_request(design), "denominator", 6, 1)
    asked = [(part, e) for e in exercises for part in e.parts if part.key == "water:nitrogen"]
    assert asked
    for part, exercise in asked:
        for answer in "water x nitrogen", "Nitrogen X water", "water by nitrogen interaction":
            assert mark(part, exercise.glossary, answer).status == "right"


def test_a_lesson_takes_x_for_an_interaction_too(capsys):
    ow.lesson.check("water x nitrogen", "nitrogen:water")
    assert capsys.readouterr().out == "Right.\n"


def test_a_lesson_takes_the_tables_names_for_the_storys_units(capsys):
    def said(answer, **more):
        mistakes = {frozenset({"beds"}): "Blocks too.", frozenset({"blocks", "beds", "plots"}): "Not plots."}
        ow.lesson.check(answer, {"blocks", "beds"}, mistakes, **more)
        return capsys.readouterr().out.strip()

    synonyms = {"block:bed": "beds", "Within": "plots"}
    assert said({"block", "the bed"}) == "Right."
    assert said({"block", "block:bed"}, synonyms=synonyms) == "Right."
    assert said(["blocks", "beds within blocks"], synonyms=synonyms) == "Right."
    assert said({"block:bed"}, synonyms=synonyms) == "Not yet. Blocks too."
    assert said({"block", "block:bed", "Within"}, synonyms=synonyms) == "Not yet. Not plots."
    assert "block:bed is a kind of unit, call it by the question's own word" in said({"block", "block:bed"})


def test_a_lesson_takes_neither_an_interaction_nor_a_listed_mistake_for_the_answer(capsys):
    ow.lesson.check("variety:nitrogen", "nitrogen", {"variety": "No."})
    ow.lesson.check("means", "mean", {"means": "There is one."})
    assert [line.startswith("Not yet.") for line in capsys.readouterr().out.splitlines()] == [True, True]


@pytest.mark.parametrize("kind", ["unit", "denominator"])
def test_a_quiz_takes_the_tables_names_for_the_storys_units(kind):
    asked = 0
    for seed in range(30):
        (exercise,) = draw_exercises(make_request("split-plot"), kind, 1, seed)
        glossary = exercise.glossary
        units = [term for term, name in glossary.names.items() if name.unit]
        block, whole, sub = sorted(units, key=lambda term: glossary.names[term].groups)
        wordings = {
            whole: [f"{block}:{whole}", f"{whole}({block})", f"{plural_of(whole)} within {plural_of(block)}"],
            sub: [f"{block}:{whole}:{sub}", "Within", plural_of(sub)],
        }
        for part in exercise.parts:
            if part.key in wordings:
                asked += 1
                for unit, answers in wordings.items():
                    for answer in answers:
                        assert (mark(part, glossary, answer).status == "right") == (unit == part.key), answer
    assert asked >= 20


@pytest.mark.slow
def test_each_story_accepts_its_own_words():
    request = make_request()
    met = set()
    tried = set()
    for seed in range(2000):
        (exercise,) = draw_exercises(request, "unit", 1, seed)
        story = " ".join(exercise.story)
        words = exercise.glossary.words
        units = [part for part in exercise.parts if part.form == "unit"]
        for part in units:
            nouns = "|".join(word for word in words if words[word] == words[part.key])
            phrases = set(re.findall(rf"\b(?:[Ee]ach |the |[Ss]teel )?(?:{nouns})\b(?: of \w+)?", story))
            assert phrases
            met |= phrases
            for phrase in phrases:
                for other in units:
                    if (phrase, other.key, frozenset(words)) in tried:
                        continue
                    tried.add((phrase, other.key, frozenset(words)))
                    status = mark(other, exercise.glossary, phrase).status
                    assert (status == "right") == (other.key == part.key), (seed, phrase)
        for part in exercise.parts[len(units) :]:
            assert mark(part, exercise.glossary, f"{number(int(part.key))} replicates").status == "right"
    assert {"sheets of steel", "trays of dough", "cages of fish"} <= met
