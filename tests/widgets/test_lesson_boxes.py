"""Predictions, answer boxes and the record of a student's answers."""

import json
from pathlib import Path

import pytest
from widgets.answering import answer, try_every_answer
from widgets.reading_html import text_of

import obswidgets as ow
from obswidgets import lesson
from obswidgets.exercises.boxes import record
from obswidgets.exercises.boxes.structure import difference
from obswidgets.widgets.lesson.prose import inline
from obswidgets.widgets.shared.actions import Action, File

SAMPLE = Path(__file__).parent / "progress_version_1.json"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def df_box(right=10):
    return lesson.number("02/df", "How many?", right, {18: "That counts plots."}, "Multiply.", "It is 5 × 2.")


@pytest.mark.parametrize(
    ("right", "typed"),
    [(4, "four"), (4, "4 replicates"), (4.72, "≈4.7"), (0.75, "3/4"), (1200, "1,200"), (-2, "−2"), (5, "5%")],
)
def test_a_number_may_be_written_as_people_write_it(right, typed):
    assert df_box(right).question.judge((typed,)).is_right


@pytest.mark.parametrize("typed", ["", "3,5", "many", "1/0", "nan"])
def test_what_is_no_number_is_refused_and_is_no_try(typed):
    box = df_box()
    answer(box, typed)
    assert "number" in box.error
    assert not Path(record.FILE_NAME).exists()


def test_the_remark_fits_the_mistake_and_the_solution_waits_to_be_asked_for():
    box = df_box()
    box.act("show")
    assert box.error == "Give an answer first."
    answer(box, "18")
    assert "That counts plots." in box.html and "Multiply." not in box.html
    answer(box, "10.05")
    assert "Multiply." in box.html and "5 × 2" not in box.html
    assert record.record_here().entries()["02/df"].answer == ""
    box.act("show")
    assert "5 × 2" in box.html


def test_of_several_numbers_the_wrong_one_is_named():
    box = lesson.number("01/df", "Give them.", {"blocks": 1, "beds": 4})
    answer(box, "1", "5")
    assert "Look again at beds." in box.html


@pytest.mark.parametrize(
    ("right", "typed", "is_right"),
    [
        ("whole plot", "The Whole-plots", True),
        ("water:nitrogen", "nitrogen x water", True),
        ("batch", "batches", True),
        ("variety", "varieties", True),
        ("block:bed", "blocks:beds", True),
        ("block:bed", "the beds within blocks", True),
        ("block:bed", "bed(block)", True),
        ("beds within blocks", "block:bed", True),
        ("block:bed", "blocks within beds", False),
        ("block:bed", "blocks", False),
        ("whole plot", "plot", False),
        ("A:B", "B", False),
        ("A x B", "B", False),
    ],
)
def test_words(right, typed, is_right):
    assert lesson.word("01/word", "Which?", right).question.judge((typed,)).is_right == is_right


def test_an_author_is_told_of_a_box_that_cannot_work():
    with pytest.raises(ow.ObsError, match="gives the right answer"):
        df_box(18)
    with pytest.raises(ow.ObsError, match="is not an option"):
        lesson.choice("01/a", "Which?", "pens", {"pen": "", "pig": "No."})
    with pytest.raises(ow.ObsError, match="named by its lesson"):
        lesson.word("unit", "Which?", "pen")


def test_a_conclusion_is_judged_sentence_by_sentence():
    box = lesson.conclusion(
        "01/c", "Judge.", [("One.", True, "It holds."), ("Two.", False, "It overreaches.")]
    )
    box.act("answer", {"0": "sound"})
    assert box.error == "Mark sentence 2 as sound or faulty first."
    answer(box)
    assert "Sentence 2: It overreaches." in box.html and "It holds." not in box.html
    try_every_answer(box)


def test_a_prediction_gives_nothing_away_and_is_made_once():
    box = lesson.predict("01/p", "How many?", 4321, why="Because.")
    stored = box._repr_mimebundle_()["text/html"]
    assert "4321" not in json.dumps(box.get_state()["_page"]) and "ow-curtain" in box.html
    assert "4321" not in stored.partition("<details")[0]
    answer(box, "7")
    assert "7" in text_of(box.html) and "4321" in box.html and "ow-curtain" not in box.html
    answer(box, "4321")
    assert box.error == "You have made this prediction already."
    assert box._repr_mimebundle_()["text/html"] == stored


def test_answers_outlast_the_kernel_and_the_basics_share_the_file(tmp_path, monkeypatch):
    answer(df_box(), "10")
    record._RECORDS.clear()
    (tmp_path / "basics").mkdir()
    monkeypatch.chdir("basics")
    assert "ow-right" in df_box().html
    assert "ow-verdict" not in df_box(11).html, "the question has changed"


def test_a_damaged_file_is_left_alone_and_the_student_is_told():
    Path(record.FILE_NAME).write_bytes(b'{"obswidgets": "pro')
    box = df_box()
    answer(box, "10")
    assert "could not be read" in box.html and "ow-right" in box.html
    assert Path(record.FILE_NAME).read_bytes() == b'{"obswidgets": "pro'
    assert "02/df" in record.from_file(lesson.progress().file(None, Action("save")).content)


def test_a_file_of_version_1_loads_beside_the_answers_already_given():
    review = lesson.progress()
    box = df_box()
    answer(box, "18")
    assert "That counts plots." in review.html
    for _ in range(2):
        review.act("load", File("mine.json", SAMPLE.read_bytes()))
    assert review.html.count("each of the two blocks has its own three beds") == 1
    assert "That counts plots." in review.html and "1 of 2" in review.html

    review.act("lesson", "02")
    review.act("forget")
    assert "ow-verdict" not in box.html
    assert set(record.record_here().entries()) == {"01/garden", "01/grid"}


def test_texts_take_a_little_markdown_and_no_html():
    assert inline("A*B*C, *so* `a*b` <b>") == "A*B*C, <em>so</em> <code>a*b</code> &lt;b&gt;"


def split_plot(whole="V", split="N", units="block/plot/sub", counts=(4, 3, 2), levels=(3, 2), **more):
    names = units.replace("*", "/").replace("(", "").replace(")", "").split("/")
    design = ow.Design(f"{split}*{whole}", units, assign={whole: names[1], split: names[-1]}, **more)
    return design, dict(zip([*names, whole, split], [*counts, *levels], strict=True))


@pytest.mark.parametrize(
    ("built", "remark"),
    [
        (split_plot("oat", "dose", "field/strip/patch"), ""),
        (split_plot("N", "V"), ""),
        (split_plot(counts=(5, 3, 2)), "Check each count"),
        (split_plot(counts=(4, 3, 4), levels=(3, 4)), "You gave N 4 levels"),
        (split_plot(units="block/plot", counts=(4, 6)), "A size of unit is missing"),
        (split_plot(units="block/(row*column)"), "more sizes of unit"),
        (split_plot(random=["V"]), "Is V fixed or random?"),
        (split_plot(observed=["V"]), "Was V allotted by chance?"),
        (split_plot(fixed=["block"]), "which units are fixed"),
    ],
)
def test_designs_are_compared_by_structure(built, remark):
    said = difference(ow.skeleton(*built), ow.skeleton(*split_plot()))
    assert remark in said and bool(said) == bool(remark)


def test_factors_with_equally_many_levels_are_told_apart_by_their_names_if_they_have_the_storys():
    square = {"counts": (4, 2, 2), "levels": (2, 2)}
    wanted = ow.skeleton(*split_plot(**square))
    assert "wrong unit" in difference(ow.skeleton(*split_plot("n", "v", **square)), wanted)
    assert difference(ow.skeleton(*split_plot("x", "y", **square)), wanted) == ""


def test_a_design_box_keeps_the_last_design_that_was_checked():
    def make():
        mistake = (*split_plot(units="block/plot", counts=(4, 6)), "Varieties went on whole plots.")
        return lesson.design("02/build", "Build it.", *split_plot(), mistakes=[mistake])

    box = make()
    box.act("answer")
    assert box.error.startswith("Build the design first")
    try_every_answer(box)
    assert make().state.draft.design.units == "block/plot/sub"
