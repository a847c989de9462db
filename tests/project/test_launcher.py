"""run.py makes its environment once, and says what to do when it cannot. `.ci/run` makes the real one."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# In place of pip, which would need the internet: it records its arguments, and fails if told to.
PIP = """
import os, sys
if "install" in sys.argv:
    with open(os.environ["PIP_CALLS"], "a", encoding="utf-8") as calls:
        print(sys.argv[-1], file=calls)
    sys.exit(int(os.environ.get("PIP_STATUS", 0)))
"""
ECHO = "import sys; print(sys.prefix, sys.argv[1:]); sys.exit(7)"


@pytest.fixture
def clone(tmp_path):
    """A folder with the launcher, in which pip, pytest and obswidgets are stand-ins."""
    folder = tmp_path / "my clone"
    folder.mkdir()
    shutil.copy(ROOT / "run.py", folder)
    for name, text in {"pyproject.toml": "", "pip.py": PIP, "obswidgets.py": ECHO, "pytest.py": ECHO}.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def launch(clone, *arguments, **variables):
    env = os.environ | {"PYTHONPATH": str(clone), "OBSWIDGETS_VENV": "", "PIP_CALLS": str(clone / "calls")}
    command = [sys.executable, "run.py", *arguments]
    return subprocess.run(command, cwd=clone, env=env | variables, capture_output=True, encoding="utf-8")


def installed(clone):
    return (clone / "calls").read_text(encoding="utf-8").split()


def test_a_command_runs_in_the_environment_with_its_arguments_and_its_status(clone):
    done = launch(clone, "lab", "week 1", "--no-browser")
    assert done.returncode == 7
    assert f"{clone.resolve() / '.venv'} ['lab', 'week 1', '--no-browser']" in done.stdout
    assert "['-m', 'not slow']" in launch(clone, "test", "-m", "not slow").stdout
    assert installed(clone) == [".", ".[test]"]


def test_it_installs_again_only_after_a_failure_or_a_change_of_needs(clone):
    assert "The installation failed" in launch(clone, "lab", PIP_STATUS="1").stderr
    launch(clone, "lab")
    launch(clone, "app")
    assert len(installed(clone)) == 2
    (clone / "pyproject.toml").write_text("# one more library", encoding="utf-8")
    launch(clone, "lab")
    assert len(installed(clone)) == 3


def test_a_python_with_no_pip_is_told_the_cure(clone):
    for name in ("pip.py", "ensurepip.py"):
        (clone / name).write_text("raise SystemExit(1)", encoding="utf-8")
    done = launch(clone, "lab")
    assert done.returncode == 1
    assert "sudo apt install python3-venv" in done.stderr


def test_an_old_python_is_told_so(monkeypatch):
    main = runpy.run_path(str(ROOT / "run.py"))["main"]
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match="needs Python 3.11 or later"):
        patch.setattr(sys, "version_info", (3, 9, 6))
        main(["lab"])


def test_the_readmes_commands_are_plain_words_that_every_shell_reads_alike():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert re.findall(r"```sh\n(.*?)\n```", readme, flags=re.DOTALL) == [
        "python3 run.py lab",
        "python3 run.py test",
    ]
    assert "run.py test\n" in (ROOT / ".ci" / "run").read_text(encoding="utf-8")
