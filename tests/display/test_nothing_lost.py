"""No file that is the user's is written over, and a result stays as it was."""

import os
import pickle
import stat
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.cli import main

OATS = ow.load("oats")
SPLIT = ow.Design("variety*nitrogen", "block/variety")
OPTIONS = ["--response", "yield", "--treatments", "variety*nitrogen", "--units", "block/variety"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def report_of(shift=0):
    return ow.report(ow.anova(OATS.assign(**{"yield": OATS["yield"] + shift}), "yield", SPLIT))


def contents(folder="."):
    return {path.as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["trial.csv", "sub/../trial.csv", "soft.R", "hard.csv", "trial.xlsx"])
def test_a_report_never_replaces_the_data(name):
    OATS.to_csv("trial.csv", index=False)
    OATS.to_excel("trial.xlsx", index=False)
    Path("sub").mkdir()
    os.symlink("trial.csv", "soft.R")
    os.link("trial.csv", "hard.csv")
    before = contents()
    fit = ow.anova(pd.read_csv("trial.csv").rename(columns={"yield": "y"}), "y", SPLIT)
    with pytest.raises(ow.ObsError, match="your data"):
        ow.report(fit, name)
    assert contents() == before


def test_the_command_knows_its_input_under_any_name(capsys):
    OATS.to_csv("trial.tex", index=False)
    os.link("trial.tex", "other.tex")
    before = contents()
    assert main(["report", "trial.tex", *OPTIONS, "-o", "other.tex"]) == 1
    assert "is your data" in capsys.readouterr().err and contents() == before


@pytest.mark.parametrize("name", ["tables.csv", "tables.xlsx", "tables.tex"])
def test_a_report_replaces_an_earlier_report_and_keeps_its_permissions(name):
    first = report_of().save(name).read_bytes()
    os.chmod(name, 0o640)
    assert report_of(1).save(name).read_bytes() != first
    assert stat.S_IMODE(os.stat(name).st_mode) == 0o640


def test_a_workbook_that_gained_the_data_is_not_replaced():
    report_of().save("tables.xlsx")
    with pd.ExcelWriter("tables.xlsx", mode="a") as book:
        OATS.to_excel(book, sheet_name="plots", index=False)
    with pytest.raises(ow.ObsError, match="your data"):
        report_of().save("tables.xlsx")


@pytest.mark.slow
def test_a_write_that_fails_leaves_the_old_file_and_no_other(monkeypatch):
    report_of().save("tables.tex")
    before = contents()

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ow.ObsError, match="No space left"):
        report_of(1).save("tables.tex")
    with pytest.raises(ow.ObsError, match="No space left"):
        ow.randomize("split-plot", seed=1).to_csv("book.csv")
    assert contents() == before


def test_each_script_has_its_own_trial():
    report_of().save("first.R")
    report_of().save("first.sas")
    assert set(contents()) == {"first.R", "first.sas", "obswidgets_data.csv"}
    with pytest.warns(UserWarning, match="second.R reads its own from second_data.csv"):
        report_of(1).save("second.R")
    with pytest.warns(UserWarning, match="second_data_2.csv"):
        report_of(2).save("second.sas")
    pairs = {
        "first.R": "obswidgets_data.csv",
        "second.R": "second_data.csv",
        "second.sas": "second_data_2.csv",
    }
    for shift, (script, data) in enumerate(pairs.items()):
        assert data in Path(script).read_text(encoding="utf-8")
        assert pd.read_csv(data)["yield"].tolist() == (OATS["yield"] + shift).tolist()


def test_the_command_keeps_an_input_that_has_the_usual_name_of_a_scripts_data(capsys):
    OATS.assign(remark="kept").to_csv("obswidgets_data.csv", index=False)
    assert main(["report", "obswidgets_data.csv", *OPTIONS, "-o", "oats.R"]) == 0
    assert "oats_data.csv" in capsys.readouterr().err
    assert "remark" in pd.read_csv("obswidgets_data.csv")


@pytest.mark.slow
def test_export_keeps_a_folders_index_and_an_edited_page(capsys):
    Path("index.html").write_bytes(b"mine")
    assert main(["export", ".", "--format", "html"]) == 0
    assert "index_2.html in a browser" in capsys.readouterr().out
    edited, other, *_ = sorted(Path().rglob("0*.html"))
    edited.write_bytes(b"edited")
    before = contents()
    assert main(["export", ".", "--format", "html"]) == 0
    assert contents() == before and before["index.html"] == b"mine"
    assert edited.name in capsys.readouterr().out and b'index_2.html"' in other.read_bytes()


def sheets(number, *options):
    assert (
        main(["sheets", "class", "-n", str(number), "--kinds", "df", "--design", "split-plot", *options]) == 0
    )


def test_sheets_keeps_an_edited_sheet_and_overwrite_sets_it_aside(capsys):
    sheets(2)
    Path("class/sheets/sheet_01.ipynb").write_bytes(b"edited")
    sheets(2)
    assert "Kept your own sheets/sheet_01.ipynb." in capsys.readouterr().out
    assert Path("class/sheets/sheet_01.ipynb").read_bytes() == b"edited"
    sheets(1, "--seed", "2", "--overwrite")
    assert contents("class/replaced") == {"class/replaced/sheets/sheet_01.ipynb": b"edited"}
    assert len(contents("class/keys")) == 3


def test_fewer_sheets_keep_every_key_and_more_add_to_them():
    sheets(3)
    before = contents()
    sheets(2)
    assert contents() == before
    Path("class/.obswidgets.json").unlink()
    sheets(4)
    assert len(Path("class/all_keys.html").read_bytes()) > len(before["class/all_keys.html"])


def test_the_field_book_guards_labels_and_reads_back():
    labels = ["=1+1", "+N", "-", "+", "-1.5", "@home"]
    book = ow.randomize(ow.Design("`=t`", "block"), {"block": 2, "=t": labels}, seed=1)
    book.to_csv("book.csv")
    assert set(pd.read_csv("book.csv")["'=t"]) == {"'=1+1", "'+N", "-", "+", "-1.5", "'@home"}
    assert set(book.table["=t"]) == set(labels)
    assert ow.read_table("book.csv", labels="=t")["=t"].tolist() == book.table["=t"].tolist()


def test_a_fit_keeps_the_data_as_they_were():
    data = OATS.astype({"yield": float}).assign(x=np.random.default_rng(1).normal(size=72))
    data.attrs["notes"] = []
    design = ow.Design("variety*nitrogen", "block/variety", covariates=["x"])
    original = data.copy()
    fit = ow.anova(data, "yield", design)
    data.loc[0, "yield"] = 1e6
    data.loc[0, "x"] = 1e6
    ow.report(fit, "fit.R")
    saved = pd.read_csv("obswidgets_data.csv")
    assert np.allclose(saved[["yield", "x"]], original[["yield", "x"]])
    assert fit.refit(method="reml").table.equals(ow.anova(original, "yield", design, method="reml").table)


FITS = {
    "classical": lambda: ow.anova(OATS, "yield", SPLIT),
    "transformed": lambda: ow.anova(
        OATS.assign(y=OATS["yield"] / 2), "y", SPLIT, transform="arcsine-percent"
    ),
    "unbalanced": lambda: ow.anova(OATS.iloc[2:], "yield", ow.Design("variety*nitrogen")),
    "reml": lambda: ow.anova(
        OATS.assign(y=OATS["yield"][2:]), "y", SPLIT, transform="log", df="kenward-roger"
    ),
    "incomplete": lambda: ow.anova(ow.load("potato_split_plot"), "yield", "incomplete-split-plot"),
    "direct": lambda: ow.direct_anova(OATS, "yield", SPLIT, contrasts={"v": {"variety": [1, -1, 0]}}),
}


def parts_of(fit):
    parts = [fit, fit.tests, fit.random_tests, fit.components, fit.means("variety"), fit.letters("variety")]
    parts += [fit.compare("nitrogen"), fit.polynomial("nitrogen", scores=range(len(fit.means("nitrogen"))))]
    if fit.mean_squares is not None:
        parts.append(fit.skeleton)
    return [*parts, fit.design, fit.notes, ow.report(fit)]


@pytest.mark.parametrize("name", FITS)
def test_a_fit_and_its_parts_can_be_pickled(name):
    fit = FITS[name]()
    fresh = pickle.loads(pickle.dumps(fit))
    parts = parts_of(fit)
    assert list(map(repr, parts_of(fresh))) == list(map(repr, parts))
    for part in parts:
        assert repr(pickle.loads(pickle.dumps(part))) == repr(part)
    notes = pickle.loads(pickle.dumps(fit.means("variety"))).attrs["notes"]
    assert [note.kind for note in notes] == [note.kind for note in fit.means("variety").attrs["notes"]]


def test_head_and_tail_keep_a_tables_display():
    means = ow.anova(OATS, "yield", SPLIT).means("variety")
    title, header, rule, first, _, last, *notes = repr(means).splitlines()
    assert repr(means.head(2)).splitlines()[:4] == [title, header, rule, first]
    shown_last, *shown_notes = repr(means.tail(2)).splitlines()[4:]
    assert shown_last.split() == last.split() and shown_notes == notes
    assert title in means.head(1)._repr_html_()


def test_a_jupyterlite_site_is_renewed_only_while_it_is_unedited(monkeypatch, capsys):
    builds = iter([b"first", b"second", b"third"])

    def build(_, output):
        output.mkdir()
        (output / "jupyter-lite.json").write_bytes(b"{}")
        (output / "index.html").write_bytes(next(builds))

    monkeypatch.setattr("obswidgets.cli.lite.find_spec", lambda _: True)
    monkeypatch.setattr("obswidgets.cli.lite._run_jupyterlite", build)
    monkeypatch.setattr("obswidgets.cli.lite.write_wheel", lambda _: None)
    monkeypatch.setattr("obswidgets.cli.lite._write_lessons", lambda _: None)
    command = ["export", "site", "--format", "lite"]
    assert main(command) == main(command) == 0
    assert Path("site/index.html").read_bytes() == b"second"
    Path("site/index.html").write_bytes(b"edited")
    assert main(command) == 1 and "index.html" in capsys.readouterr().err
    assert Path("site/index.html").read_bytes() == b"edited"
