"""The command's frame, and the student's copy of the lessons."""

import os
import subprocess
import sys

import nbformat
import pytest
from nbformat.sign import NotebookNotary

from obswidgets.cli import COMMANDS, copies, export, main
from obswidgets.files import RECORD


@pytest.fixture
def release(tmp_path, monkeypatch):
    """A stand-in for the bundled lessons; calling it writes one."""
    source = tmp_path / "bundled"
    source.mkdir()
    monkeypatch.setattr(copies, "bundled_folder", lambda name: source)
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(text)]), source / name)

    write("00_a.ipynb", "first")
    write("01_b.ipynb", "second")
    return write


def test_edits_are_kept_and_untouched_lessons_are_renewed(release, tmp_path, capsys):
    edited, untouched = tmp_path / "mine" / "00_a.ipynb", tmp_path / "mine" / "01_b.ipynb"
    assert main(["export", "mine"]) == 0
    edited.write_text("my work", encoding="utf-8")
    main(["export", "mine"])
    assert "Kept" not in capsys.readouterr().out
    release("00_a.ipynb", "first, mended")
    release("01_b.ipynb", "second, mended")
    main(["export", "mine"])
    assert edited.read_text(encoding="utf-8") == "my work"
    assert "mended" in untouched.read_text(encoding="utf-8")
    assert "Kept your own 00_a.ipynb." in capsys.readouterr().out
    edited.unlink()
    main(["export", "mine"])
    assert "mended" in edited.read_text(encoding="utf-8")


@pytest.mark.parametrize("record", ["", "[]", '{"version": 1, "files": 3}', '{"version": 2, "files": {}}'])
def test_a_damaged_record_replaces_nothing(release, tmp_path, record):
    main(["export", "mine"])
    (tmp_path / "mine" / RECORD).write_text(record, encoding="utf-8")
    release("00_a.ipynb", "mended")
    assert main(["export", "mine"]) == 0
    assert "mended" not in (tmp_path / "mine" / "00_a.ipynb").read_text(encoding="utf-8")


def test_our_copies_are_trusted_and_a_file_found_in_their_place_is_not(release, tmp_path):
    (tmp_path / "mine").mkdir()
    nbformat.write(nbformat.v4.new_notebook(), tmp_path / "mine" / "01_b.ipynb")
    main(["export", "mine"])
    notebooks = [nbformat.read(path, as_version=4) for path in sorted(tmp_path.glob("mine/*.ipynb"))]
    notary = NotebookNotary()
    assert [notary.check_signature(notebook) for notebook in notebooks] == [True, False]
    notary.store.close()


@pytest.mark.parametrize("folder", [[], ["my lessons"]])
@pytest.mark.slow
def test_lab_passes_options_on_and_lets_them_replace_ours(release, tmp_path, monkeypatch, folder):
    started = []
    monkeypatch.setattr("jupyterlab.labapp.LabApp.launch_instance", started.extend)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    assert main(["lab", *folder, "--port", "9999", "--ServerApp.default_url=/lab"]) == 0
    assert started[0] == f"--ServerApp.root_dir={tmp_path.resolve() / (folder or ['obswidgets-lessons'])[0]}"
    assert started[-3:] == ["--port", "9999", "--ServerApp.default_url=/lab"]
    assert sum("default_url" in option for option in started) == 1


@pytest.mark.parametrize(
    "argv", [["lab", "file"], ["export", "file/below"], ["export", "file", "--format=html"]]
)
def test_a_bad_folder_is_one_message(release, tmp_path, capsys, monkeypatch, argv):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    (tmp_path / "file").touch()
    assert main(argv) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert line.startswith("obswidgets: ") and str(tmp_path.resolve() / "file") in line


@pytest.mark.parametrize("argv", [["lap"], ["export"], ["export", "x", "--format", "pdf"], ["lab", "a", "b"]])
def test_bad_usage_is_one_message(argv, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(argv)
    [line] = capsys.readouterr().err.splitlines()
    assert "--help" in line


def test_a_fault_of_ours_shows_its_traceback_only_on_request(monkeypatch, capsys):
    monkeypatch.setattr(export, "run", lambda options: 1 / 0)
    monkeypatch.delenv("OBSWIDGETS_TRACEBACK", raising=False)
    assert main(["export", "x"]) == 1
    assert "internal fault (ZeroDivisionError" in capsys.readouterr().err
    monkeypatch.setenv("OBSWIDGETS_TRACEBACK", "1")
    with pytest.raises(ZeroDivisionError):
        main(["export", "x"])


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: obswidgets {command}" in capsys.readouterr().out


@pytest.mark.slow
def test_output_survives_an_ascii_locale(tmp_path):
    ascii_only = {"PYTHONIOENCODING": "ascii", "JUPYTER_DATA_DIR": str(tmp_path / "jupyter")}
    command = [sys.executable, "-m", "obswidgets", "export", "Caliński"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | ascii_only, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert rb"Cali\u0144ski" in done.stdout
