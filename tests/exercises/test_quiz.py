"""The quiz widget, its saved file, and the sheets command."""

import json
from pathlib import Path
from random import Random

import nbformat
import pytest

import obswidgets as ow
from obswidgets.cli import main
from obswidgets.exercises.practice.sheet import Attempt, from_file, to_file
from obswidgets.widgets.shared.actions import Action, File

VERSION_1 = Path(__file__).with_name("quiz_version_1.json")


def answer(quiz, *texts):
    quiz.act("check", {f"{quiz.state.at}/{i}": text for i, text in enumerate(texts)})


def keys(quiz):
    return [part.key for part in quiz.state.exercises[quiz.state.at].parts]


def save(quiz):
    return quiz.file(quiz.state, Action("save"))


def test_answering_hints_and_the_solution():
    quiz = ow.quiz("split-plot", kinds="ems", count=2, seed=1)
    exercise = quiz.state.exercises[0]
    answer(quiz, "")
    assert "Give an answer" in quiz.error
    answer(quiz, "<b>what</b>")
    assert "Not marked" in quiz.html and "<b>" not in quiz.html and quiz.state.attempts[0].tries == 0
    answer(quiz, "σ²")
    assert "Not yet" in quiz.html and exercise.hints[0] not in quiz.html
    quiz.act("hint")
    assert exercise.hints[0] in quiz.html and "Another hint" in quiz.html
    answer(quiz, *keys(quiz))
    assert "1 of 2 exercises solved" in quiz.html and quiz.state.attempts[0].tries == 2
    quiz.act("solution")
    assert "Solution" in quiz.html
    quiz.act("go", 1)
    assert quiz.state.attempts[1] == Attempt(("",))


def test_saved_answers_open_in_any_other_quiz(tmp_path):
    quiz = ow.quiz(kinds=["unit", "df"], seed=3)
    quiz.act("student", "Zoë / 7")
    quiz.act("go", 1)
    answer(quiz, *keys(quiz))
    file, other = save(quiz), ow.quiz("nested", seed=4)
    assert file.name == "quiz-3-zoë-7.json" and len(file.content) < 60_000
    other.act("load", file)
    assert other.state == quiz.state and other.html == quiz.html
    (tmp_path / "a.json").write_bytes(file.content)
    assert ow.quiz(saved=tmp_path / "a.json").state == quiz.state


def test_a_version_1_file_opens_whole_and_is_marked_as_it_was():
    """Never regenerate this file: it stands for those that students have kept."""
    quiz = ow.quiz(saved=VERSION_1)
    sheet, content = quiz.state, json.loads(VERSION_1.read_text(encoding="utf-8"))["content"]
    assert [list(exercise.story) for exercise in sheet.exercises] == [
        e["story"] for e in content["exercises"]
    ]
    assert len({exercise.kind for exercise in sheet.exercises}) == 7
    assert (sheet.student, sheet.at, sheet.attempts[2].hints, sheet.attempts[3].solution) == (
        "Test",
        2,
        1,
        True,
    )
    assert [sheet.is_solved(place) for place in range(7)] == [True, True, False, False, True, True, True]
    assert "is missing" in quiz.html
    for place in range(7):
        quiz.act("go", place)
        answer(quiz, *keys(quiz))
    assert "7 of 7" in quiz.html


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[:900], "cut short"),
        (lambda text: "a,b\n1,2", "not a saved quiz"),
        (lambda text: text.replace('"version":1', '"version":99'), "Upgrade"),
        (lambda text: text.replace('"quiz"', '"explorer"'), "saved by the explorer"),
        (lambda text: text.replace('"at":2', '"at":70'), "do not match"),
        (lambda text: text.replace('"form":"ems"', '"form":"essay"'), "damaged"),
        (lambda text: text.replace('"key":"', '"key":"?'), "exercise 1 is not whole"),
    ],
)
def test_a_damaged_file_gets_a_clear_error_and_the_work_stays(change, words):
    quiz = ow.quiz(count=1, seed=1)
    before = quiz.state
    quiz.act("load", File("a.json", change(VERSION_1.read_text(encoding="utf-8")).encode()))
    assert words in quiz.error and quiz.state is before


@pytest.mark.slow
def test_any_edit_of_a_file_ends_in_a_working_quiz_or_our_own_error():
    draw, quiz, refused = Random(1), ow.quiz(count=1, seed=1), 0
    for _ in range(150):
        envelope = json.loads(VERSION_1.read_text(encoding="utf-8"))
        inner = envelope["content"][draw.choice(["exercises", "exercises", "attempts"])]
        while isinstance(inner, dict | list) and inner:
            outer, key = inner, draw.choice(list(inner) if isinstance(inner, dict) else range(len(inner)))
            inner = outer[key] if draw.random() < 0.9 else None
        outer[key] = draw.choice([None, "", "x", "1/0", -1, [], {}])
        quiz.act("load", File("a.json", json.dumps(envelope).encode()))
        if quiz.state.offer:
            quiz.act("accept")
        refused += bool(quiz.error)
        for place in range(0 if quiz.error else 7):
            quiz.act("go", place)
            answer(quiz, *["2"] * 8)
    assert 0 < refused < 150


def test_labels_stay_text(tmp_path):
    treatments = "`<b>x</b>`*`a_b & 5%`"
    quiz = ow.quiz(ow.Design(treatments, "block"), seed=1)
    assert main(["sheets", str(tmp_path), "-n", "1", "--treatments", treatments, "--units", "block"]) == 0
    for html in quiz.html, quiz.static(quiz.state), (tmp_path / "all_keys.html").read_text(encoding="utf-8"):
        assert "&lt;b&gt;x&lt;/b&gt;" in html and "a_b &amp; 5%" in html and "<b>" not in html


def test_sheets_differ_match_their_keys_and_are_marked(tmp_path, capsys):
    folder, handed_in = tmp_path / "lab", tmp_path / "in"
    command = ["sheets", str(folder), "-n", "3", "--design", "split-plot", "--levels", "block=5"]
    assert main(command) == 0
    issued = [from_file(path.read_bytes()) for path in sorted(folder.glob("keys/*.json"))]
    assert len({tuple(e.story for e in sheet.exercises) for sheet in issued}) == 3
    page, key = (
        (folder / name).read_text(encoding="utf-8") for name in ("sheets/sheet_02.html", "keys/key_02.html")
    )
    solution = issued[1].exercises[0].solution[0]
    assert solution in key and solution not in page and "http" not in page
    for path in folder.rglob("*.ipynb"):
        nbformat.validate(nbformat.read(path, as_version=4))

    *imports, call = (
        nbformat.read(folder / "sheets/sheet_02.ipynb", as_version=4).cells[1].source.splitlines()
    )
    names = {}
    exec("\n".join([*imports, f"quiz = {call}"]), names)
    quiz = names["quiz"]
    assert quiz.state.has_same_work(issued[1]) and "Show solution" not in quiz.html
    quiz.act("student", "Test")
    quiz.act("hint")
    answer(quiz, *keys(quiz))
    handed_in.mkdir()
    (handed_in / "a.json").write_bytes(save(quiz).content)
    (handed_in / "b.json").write_bytes(to_file(ow.quiz(seed=1).state))
    capsys.readouterr()
    assert main(["sheets", str(folder), "--mark", str(handed_in)]) == 1
    out, err = capsys.readouterr()
    boxes = sum(len(exercise.parts) for exercise in issued[1].exercises)
    assert (
        out.splitlines()[2].split()[:9] == f"a.json Test Sheet 2 {len(keys(quiz))}/{boxes} 1 1 0 df".split()
    )
    assert "b.json was not marked" in err

    assert main([*command, "-n", "4"]) == 0
    assert main([*command, "--seed", "2"]) == 1 and "--overwrite" in capsys.readouterr().err
    assert main([*command, "--seed", "2", "--overwrite"]) == 0
    assert len(list(folder.glob("keys/*.json"))) == 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--treatments feed --levels feed=3 --replicates 2 --kinds df", "Only 1 different"),
        ("--design split-plot --levels block", "block=4"),
        ("--design split-plot --treatments A", "either"),
        ("--random A", "Add --treatments"),
        ("-n 0", "1 or more"),
        ("--mark nowhere", "has no keys"),
    ],
)
def test_the_command_explains_bad_options(tmp_path, capsys, options, words):
    assert main(["sheets", str(tmp_path), *options.split()]) == 1
    assert words in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_a_design_with_a_covariate_gets_the_kinds_that_suit_it():
    quiz = ow.quiz(ow.Design("A", "R", covariates=["x"]), seed=1)
    kinds = {exercise.kind for exercise in quiz.state.exercises}
    assert "df" in kinds and "standard-error" not in kinds
