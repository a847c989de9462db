"""Files that version 0.1.0 saved open whole. The numbers are those that it showed for them."""

import hashlib
import html
import json
import re
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.cli import main

SAVED = Path(__file__).with_name("saved")


def loaded(name):
    """A new explorer, after this file was chosen under Load."""
    explorer = ow.explore()
    explorer.act("load", SimpleNamespace(name=name, content=(SAVED / name).read_bytes()))
    assert not explorer.error
    return explorer


def on_show(explorer, tab=None):
    if tab:
        explorer.act("tab", tab)
    return html.unescape(explorer.html)


def chosen(page):
    """The values of the page's lists and switches, and its open tabs."""
    tags = re.findall(r"<(?:option|input|button) [^>]*>", page)
    return " ".join(tag for tag in tags if re.search(r' (selected|checked)\b|aria-selected="true"', tag))


def f_of(explorer, source):
    return explorer.result.table.set_index("source").loc[source, "F"]


def test_an_explorer_keeps_what_was_set_in_each_tab():
    explorer = loaded("explorer_every_tab.json")
    assert f_of(explorer, "nitrogen") == pytest.approx(37.685647)
    assert "Oats at Rothamsted" in on_show(explorer)
    assert "bonferroni" in chosen(on_show(explorer))
    assert "proc mixed" in on_show(explorer, "code").lower()
    assert "early = variety(1, -1, 0)" in on_show(explorer, "direct")
    assert "tests" in chosen(on_show(explorer, "simulate"))
    explorer.act("lab.view", "field")
    assert 'value="29.2' in on_show(explorer)
    explorer.act("tab", "means")
    explorer.act("means.show", "table")
    assert "holm" in chosen(on_show(explorer))


def test_an_explorer_simulates_the_same_trial_under_the_same_model():
    explorer = loaded("explorer_simulated.json")
    assert f_of(explorer, "water") == pytest.approx(5.055295)
    assert "restricted=True" in explorer.code
    assert "ames-webster" in explorer.code
    assert "block/water/tillage" in on_show(explorer)


def test_an_explorer_with_no_data_keeps_its_counts_and_its_unpooled_errors():
    assert loaded("explorer_no_data.json").result.table["df"].tolist() == [4, 2, 8, 3, 12, 6, 24]


def test_an_explorer_keeps_a_users_data_with_their_notes_scale_and_lost_plot():
    explorer = loaded("explorer_own_data.json")
    assert f_of(explorer, "nitrogen") == pytest.approx(39.167095)
    assert "back_mean" in explorer.result.means("variety")
    assert "Trial of 1931" in " ".join(explorer.result.notes)


def test_a_quiz_keeps_its_exercises_and_answers():
    page = on_show(ow.quiz(saved=SAVED / "quiz_every_kind.json"))
    assert "Zofia Łęcka" in page
    assert "7 of 7 exercises solved" in page
    assert "Hint. " in page


def test_a_sheet_that_was_handed_out_still_runs():
    notebook = json.loads((SAVED / "class" / "sheet_01_notebook.json").read_text(encoding="utf-8"))
    *opening, last = "".join(notebook["cells"][1]["source"]).strip().splitlines()
    names = {}
    exec("\n".join(opening), names)
    assert "hardness of painted steel" in on_show(eval(last, names))


def test_answers_are_marked_against_the_old_keys(capsys):
    assert main(["sheets", str(SAVED / "class"), "--mark", str(SAVED / "class" / "handed_in.json")]) == 0
    assert re.search(r"Ada +Sheet 1 +6/9 +1 +1 +0 +unit", capsys.readouterr().out)


def test_a_field_book_is_read_and_its_seed_gives_the_same_plan():
    saved = ow.read_table(SAVED / "field_book.csv")
    plan = ow.randomize("split-plot", {"block": 2}, seed=1).table
    for column in ("plot", "block", "variety", "nitrogen"):
        assert saved[column].tolist() == pd.to_numeric(plan[column]).tolist()


def test_a_folder_of_lessons_is_renewed_but_for_the_students_edits(tmp_path):
    untouched = tmp_path / "00_start_here.ipynb"
    edited = tmp_path / "01_units_and_strata.ipynb"
    untouched.write_bytes(b"as it was copied")
    edited.write_bytes(b"as the student left it")
    checksums = dict.fromkeys([untouched.name, edited.name], hashlib.sha256(b"as it was copied").hexdigest())
    (tmp_path / ".obswidgets.json").write_text(
        json.dumps({"version": 1, "files": checksums}), encoding="utf-8"
    )
    assert not main(["export", str(tmp_path)])
    assert "cells" in json.loads(untouched.read_bytes())
    assert edited.read_bytes() == b"as the student left it"
