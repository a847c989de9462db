"""Stories are of experiments that someone would run, wherever that changes no seed of the first release."""

import json
import re
from pathlib import Path

import pytest

import obswidgets as ow
from obswidgets.cli import main
from obswidgets.exercises.practice.drawing import draw_exercises, make_request

TWO_DRAWN = re.compile(r"\btwo ([a-z ]+?)\b[.,].* [Tt]he \1 (were drawn at random )?from")
FEW_PATIENTS = re.compile(r"has (two|three) patients")
# The stories that `obswidgets sheets -n 3` gave in version 0.1.0.
FIRST_RELEASE = Path(__file__).with_name("stories_version_1.json")


def is_unlikely(exercise):
    story = " ".join(exercise.story)
    return bool(TWO_DRAWN.search(story) or FEW_PATIENTS.search(story))


@pytest.mark.parametrize(("kinds", "setting"), [("quasi-f", None), ("unit", "clinic")])
def test_with_lessons_or_with_no_seed_a_story_has_likely_sizes(kinds, setting):
    def exercises(lessons):
        return draw_exercises(make_request(setting=setting, lessons=lessons), kinds, 20, 1)

    assert any(map(is_unlikely, exercises(None)))
    assert not any(map(is_unlikely, exercises("19")))
    for _ in range(10):
        assert not any(map(is_unlikely, ow.quiz(kinds=kinds, setting=setting).state.exercises))


def test_the_seed_that_was_chosen_gives_the_same_quiz_again():
    sheet = ow.quiz("split-plot").state
    seed = int(sheet.title.removeprefix("Quiz "))
    assert ow.quiz("split-plot", seed=seed).state.exercises == sheet.exercises


def test_sheets_keep_the_first_releases_stories_and_say_how_to_get_better(tmp_path, capsys):
    assert main(["sheets", str(tmp_path / "old"), "-n", "3"]) == 0
    assert "add --lessons" in capsys.readouterr().out
    keys = sorted(tmp_path.glob("old/keys/*.json"))
    stories = [[" ".join(each.story) for each in ow.quiz(saved=key).state.exercises] for key in keys]
    assert stories == json.loads(FIRST_RELEASE.read_text(encoding="utf-8"))
    assert main(["sheets", str(tmp_path / "new"), "-n", "3", "--lessons", "19"]) == 0
    assert "add --lessons" not in capsys.readouterr().out
