"""Folders that an earlier obswidgets filled: what is renewed, what is said, and that nothing is lost."""

import json
import os
from pathlib import Path

import nbformat
import pytest
from jupyter_server.services.config import ConfigManager

from obswidgets.cli import copies, lite, main
from obswidgets.files import RECORD, checksum

OLD_PAGE = '<body><nav><a href="index.html">All lessons</a> · To use the widgets and check your answers'


def write_lesson(path, source, run=False):
    cell = nbformat.v4.new_code_cell(source)
    if run:
        cell.outputs = [nbformat.v4.new_output("stream", text="my output")]
    Path(path).parent.mkdir(exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), path)


def text(path):
    return Path(path).read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("first_release", [False, True])
def test_unedited_lessons_are_renewed_and_named_even_after_a_run(tmp_path, monkeypatch, first_release):
    monkeypatch.setattr(copies, "bundled_folder", lambda name: tmp_path / "bundled")
    names = ["edited.ipynb", "run.ipynb", "untouched.ipynb"]
    mine = copies.make_folder(Path("mine"))
    for name in names:
        write_lesson(f"bundled/{name}", "old")
    copies.copy_lessons(mine)
    if first_release:
        contents = {name: (mine / name).read_bytes() for name in names}
        record = {"version": 1, "files": {name: checksum(contents[name]) for name in names}}
        (mine / RECORD).write_text(json.dumps(record), encoding="utf-8")
        cells = {name: copies.cells_checksum(contents[name]) for name in names}
        Path("first.json").write_text(json.dumps(cells), encoding="utf-8")
        monkeypatch.setattr(copies, "_FIRST_RELEASE", Path("first.json"))
    write_lesson("mine/edited.ipynb", "my answer")
    write_lesson("mine/run.ipynb", "old", run=True)
    assert copies.copy_lessons(mine) == [f"Your lessons are in {mine}."]

    for name in names:
        write_lesson(f"bundled/{name}", "mended")
    said = " ".join(copies.copy_lessons(mine))
    assert "new versions" in said and "had not edited: run.ipynb and untouched.ipynb." in said
    assert "Kept your own edited.ipynb." in said and str(mine / "before-upgrade") in said
    assert "mended" in text("mine/run.ipynb") and "mended" in text("mine/untouched.ipynb")
    assert "my answer" in text("mine/edited.ipynb")
    assert "my output" in text("mine/before-upgrade/run.ipynb")


@pytest.mark.slow
def test_pages_of_the_first_release_are_renewed_and_a_strangers_are_not(capsys):
    Path("pages").mkdir()
    for name in ["index.html", "00_start_here.html"]:
        Path("pages", name).write_text(OLD_PAGE + " and my remark", encoding="utf-8")
    Path("pages/glossary.html").write_text("my own", encoding="utf-8")
    assert main(["export", "pages", "--format", "html"]) == 0
    assert "Moved 2 older files" in capsys.readouterr().out
    assert "<h1" in text("pages/index.html") and "<h1" in text("pages/00_start_here.html")
    assert "my remark" in text("pages/before-upgrade/00_start_here.html")
    assert text("pages/glossary.html") == "my own"


def test_a_site_of_the_first_release_is_rebuilt_and_then_guarded(tmp_path):
    for folder, words in [("site", "old"), ("built", "new")]:
        Path(folder, "pypi").mkdir(parents=True)
        for name in [lite.MARK, "pypi/obswidgets-0.1.0-py3-none-any.whl"]:
            Path(folder, name).write_text(words, encoding="utf-8")
    [said] = lite._copy_site(Path("built"), Path("site"))
    assert "Moved 2 older files" in said
    assert text(f"site/{lite.MARK}") == "new" and text(f"site/before-upgrade/{lite.MARK}") == "old"
    Path("site", lite.MARK).write_text("edited", encoding="utf-8")
    with pytest.raises(lite.ObsError, match="Move them away"):
        lite._copy_site(Path("built"), Path("site"))


def test_lab_opens_on_the_first_lesson_and_offers_no_news(tmp_path, monkeypatch):
    started = []
    monkeypatch.setattr(copies, "bundled_folder", lambda name: tmp_path / "bundled")
    monkeypatch.setattr("jupyterlab.labapp.LabApp.launch_instance", started.extend)
    monkeypatch.setattr(os, "environ", os.environ | {"JUPYTER_DATA_DIR": str(tmp_path / "data")})
    write_lesson("bundled/00_a.ipynb", "first")
    write_lesson("bundled/01_b.ipynb", "second")
    assert main(["lab"]) == 0
    assert "--LabApp.default_url=/lab/tree/00_a.ipynb" in started
    defaults = ConfigManager(config_dir_name="labconfig").get("default_setting_overrides")
    assert defaults["@jupyterlab/apputils-extension:notification"]["fetchNews"] == "false"
