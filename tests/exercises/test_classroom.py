"""A student's work is kept, saved without its keys, and marked with the rest of the class."""

import io
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.cli import main
from obswidgets.exercises.practice.sheet import from_path
from obswidgets.widgets.shared.actions import Action, File

VERSION_1 = Path(__file__).with_name("quiz_version_1.json")
VERSION_2 = Path(__file__).with_name("quiz_version_2.json")


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def answer(quiz, text):
    quiz.act("check", {f"{quiz.state.at}/0": text})


def save(quiz):
    return quiz.file(quiz.state, Action("save"))


def shown(quiz):
    quiz._ipython_display_()
    return quiz


@pytest.mark.parametrize("seed", [None, 4])
@pytest.mark.parametrize("can_write", [True, False])
def test_running_the_cell_again_asks_first(seed, can_write):
    if not can_write:
        Path(".my-quizzes").write_bytes(b"in the way")
    first = shown(ow.quiz(kinds="df", seed=seed))
    answer(first, "3")
    shown(ow.quiz(kinds="df", seed=seed))
    again = shown(ow.quiz(kinds="df", seed=seed))
    assert "earlier run" in again.html
    again.act("accept")
    assert again.state == first.state
    shown(ow.quiz(kinds="df", seed=seed)).act("decline")
    assert "earlier run" not in shown(ow.quiz(kinds="df", seed=seed)).html


def test_loading_a_file_over_answers_asks_first():
    quiz = ow.quiz(kinds="df", seed=1)
    answer(quiz, "3")
    before = quiz.state
    file = File("a.json", VERSION_1.read_bytes())
    quiz.act("load", file)
    assert "would replace" in quiz.html
    quiz.act("decline")
    assert quiz.state == before
    quiz.act("load", file)
    quiz.act("accept")
    assert quiz.state.student == "Test" and not list(Path().iterdir())


@pytest.mark.parametrize(
    "arguments",
    [
        {"lessons": "13"},
        {"design": ow.Design("A*B", "pen/pig", assign={"A": "pen", "B": "pig"}, random=["B"])},
        {"design": ow.Design("variety*nitrogen", "block/variety"), "levels": ow.load("oats")},
        {"design": "split-plot", "levels": {"block": 4}, "kinds": "components", "setting": "bakery"},
    ],
)
def test_saved_answers_hold_no_keys_and_open_on_the_same_questions(arguments):
    quiz = ow.quiz(**arguments, seed=5)
    answer(quiz, "2")
    content = save(quiz).content
    assert b'"version":2' in content and b'"key"' not in content and b'"mistakes"' not in content
    assert ow.quiz(saved=content).state == quiz.state
    with pytest.raises(ow.ObsError, match="not those that its seed gives"):
        ow.quiz(saved=content.replace(b'"seed":5', b'"seed":6'))


def test_a_version_2_file_opens_whole():
    """Never regenerate this file. If this fails, a change to the generator has shut students out."""
    sheet = ow.quiz(saved=VERSION_2).state
    assert sheet.student == "Test" and len({exercise.kind for exercise in sheet.exercises}) == 11
    assert all(map(sheet.is_solved, range(11)))


def test_a_quiz_from_an_old_file_can_be_saved_and_opened_again():
    quiz = ow.quiz(saved=VERSION_1)
    assert ow.quiz(saved=save(quiz).content).state == quiz.state


def test_marking_a_class(capsys):
    assert main(["sheets", "lab", "-n", "4", "--design", "subsampling", "--kinds", "unit"]) == 0
    Path("in").mkdir()
    for number, student in enumerate(["Ada King", "king, ada", "", "=Bo"], 1):
        quiz = ow.quiz(saved=f"lab/keys/key_0{number}.json")
        (exercise,) = quiz.state.exercises
        quiz.act("student", student)
        answer(quiz, exercise.glossary.bottom)
        answer(quiz, exercise.parts[0].key)
        Path(f"in/{number}.json").write_bytes(save(quiz).content)
    Path("in/5.json").write_bytes(quiz.file(replace(quiz.state, student="Cy"), Action("save")).content)
    Path("in/6.ipynb").write_bytes(Path("lab/sheets/sheet_01.ipynb").read_bytes())
    assert from_path(Path("lab/keys/key_04.json")).exercises == quiz.state.exercises
    with pytest.raises(ow.ObsError, match="Open the notebook"):
        ow.quiz(saved="in/1.json")

    assert main(["sheets", "lab", "--mark", "in", "--csv", "marks.csv"]) == 1
    out, err = capsys.readouterr()
    assert "6.ipynb was not marked. It is a notebook" in err
    assert "1.json has the same student's name as 2.json" in out and "3.json has no student's name" in out
    assert "5.json has the same sheet, answers and tries as 4.json" in out
    assert "5 hand-ins, unit: That is too small" in out
    text = Path("marks.csv").read_text(encoding="utf-8-sig")
    marks = pd.read_csv(io.StringIO(text))
    assert marks["percent"].tolist()[:5] == [50] * 5 and marks["percent"].isna()[5]
    assert "\n=Bo" not in text and "notebook" in marks["query"][5]
