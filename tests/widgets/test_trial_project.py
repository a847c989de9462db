"""The project file of `ow.analyse`, the browser's copy of it, and files too large for the memory."""

import html
import re
from pathlib import Path

import pandas as pd
import pytest
from widgets import six_traits
from widgets.reading_html import text_of
from widgets.trial_steps import act, as_file, csv, f_values, split_plot, uploaded

import obswidgets as ow
from obswidgets import memory
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.uploads import Upload

OATS = ow.load("oats")
SAMPLE = Path(__file__).parent / "trial_version_1.obstrial"


def saved(page):
    return page.file(page.state, Action("data.save"))


def browsers_copy(page):
    head = html.unescape(re.search(r'data-head="([^"]*)"', page.html)[1])
    return as_file(head.encode() + page.file(page.state, Action("data.tables")).content)


@pytest.mark.slow
def test_a_project_of_version_1_opens_whole():
    page = ow.analyse(SAMPLE)
    assert page.state.step == "results"
    terms = ["Irrigation", "Variety", "Irrigation:Variety"]
    straw = f_values(page, "Straw (t/ha)", terms)
    assert list(straw.values()) == pytest.approx(six_traits.F_IN_R["Straw (t/ha)"], rel=1e-4)
    assert page.result["Tillers"].means("Irrigation")["Irrigation"].tolist() == ["Drip", "rainfed", "flood"]
    assert "Grain weight (mg)" not in page.result
    assert "Height (cm) was 94, and was set aside" in " ".join(page.state.current.trial.study.changes)
    assert page.result["Tillers"].response == "sqrt(Tillers)"


@pytest.mark.parametrize("given", ["file", "frame"])
@pytest.mark.slow
def test_a_saved_project_gives_the_same_page_and_numbers(given):
    order = pd.CategoricalDtype(["Victory", "Marvellous", "Golden.rain"], ordered=True)
    frame = OATS.assign(variety=OATS["variety"].astype(str).astype(order), **{"yield": OATS["yield"] / 7})
    page = uploaded(csv(frame)) if given == "file" else ow.analyse(frame)
    act(page, *split_plot(), ("data.correct", "9.5", [1, "yield"]), ("data.keep", False, ["block", "II"]))
    act(page, ("data.step", "results"))
    other = uploaded(saved(page).content, saved(page).name)
    assert other.state.step == "results" and saved(other) == saved(page)
    pd.testing.assert_frame_equal(
        other.result["yield"].means("variety"), page.result["yield"].means("variety")
    )


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda file: file[:-200], "cut short"),
        (lambda file: file[:-20] + b"AAAA" + file[-16:], "not those that were saved"),
        (lambda file: file.replace(b'"version":1', b'"version":2', 1), "Upgrade obswidgets"),
        (lambda file: file.replace(b'"step":"check"', b'"step":7'), "damaged"),
        (lambda file: file.replace(b'"trial"', b'"explorer"', 1), "saved by the explorer"),
    ],
)
def test_a_damaged_project_is_refused_and_the_work_stays(damage, words):
    page = uploaded(csv(OATS))
    act(page, *split_plot())
    page.act("data.upload", as_file(damage(saved(page).content)))
    assert words in page.error and page.state.step == "check"


def test_the_browsers_copy_has_the_earlier_work_and_never_replaces_new_work():
    page = uploaded(csv(OATS), "oats.csv")
    act(page, *split_plot(), ("data.upload", as_file(csv(ow.load("npk")))), ("data.same-trial", "afresh"))
    assert b"oats.csv" not in saved(page).content
    reloaded = ow.analyse()
    act(reloaded, ("data.restore", browsers_copy(page)), ("data.back", 0))
    assert reloaded.state.step == "check"
    busy = uploaded(csv(OATS), "new.csv")
    act(busy, ("data.restore", browsers_copy(page)))
    assert busy.state.current.opened.name == "new.csv"
    act(page, ("data.keeps", False))
    assert "data-head" not in page.html


@pytest.mark.parametrize(
    "files",
    [
        {"memory.max": "2000", "memory.current": "1500", "memory.stat": "anon 9\ninactive_file 200"},
        {"memory/memory.limit_in_bytes": "2000", "memory/memory.usage_in_bytes": "1300"},
    ],
)
def test_a_containers_limit_counts(files, tmp_path, monkeypatch):
    (tmp_path / "memory").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text + "\n", encoding="ascii")
    monkeypatch.setattr(memory, "_CGROUP", tmp_path)
    assert memory.spare_bytes() == 700


def test_a_file_that_will_not_fit_is_refused_before_it_is_read(tmp_path, monkeypatch):
    page = uploaded(csv(OATS))
    monkeypatch.setattr(memory, "_PROC", tmp_path)
    monkeypatch.setenv("MEM_LIMIT", "5000000")
    page.act("data.upload", as_file(csv(OATS) * 200, "large.csv"))
    assert "5 MB are free here" in page.error and "trial.csv" in text_of(page.html)
    with pytest.raises(ow.ObsError, match="MB of memory"):
        Upload().add({"size": 50_000_000, "offset": 0, "last": False}, [b""])
