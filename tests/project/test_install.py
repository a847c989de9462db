"""Installed outside the checkout in three ways, the package opens the lessons and analyses a trial."""

import json
import os
import secrets
import subprocess
import sys
from pathlib import Path

import pytest
from browser.jupyter_page import fetch, free_port, serving

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
ANALYSIS = """
import obswidgets as ow
table = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety")).table
assert "variety" in ow.explore("split-plot", ow.load("oats"), "yield").html
print(ow.__file__, table.set_index("source").loc["nitrogen", "F"], sep="\\n")
"""


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def files(folder):
    parts = (path.relative_to(folder).parts for path in folder.rglob("*") if path.is_file())
    return {path for path in parts if not any(part.startswith((".", "__pycache__")) for part in path)}


@pytest.fixture(scope="module", params=["wheel", "sdist", "git"])
def installed(request, repository, tmp_path_factory):
    """The folder that holds the installed package. Its dependencies are those of this environment."""
    folder = tmp_path_factory.mktemp(request.param)
    source = f"git+{repository.as_uri()}"
    if request.param != "git":
        python("-m", "hatchling", "build", "-t", request.param, "-d", folder, cwd=repository)
        [source] = folder.iterdir()
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]
    python("-m", "pip", "install", *offline, "--target", folder / "site", source, cwd=folder)
    return folder / "site"


def test_every_file_is_shipped_and_all_inside_the_package(installed, repository):
    bundled = {
        ("_bundled", name, *path) for name in ("datasets", "notebooks") for path in files(repository / name)
    }
    assert files(installed / "obswidgets") == files(repository / "obswidgets") | bundled
    assert {path.name for path in installed.iterdir() if path.suffix != ".dist-info"} == {"obswidgets", "bin"}


def test_it_analyses_a_bundled_trial(installed, tmp_path):
    env = os.environ | {"PYTHONPATH": str(installed), "PYTHONIOENCODING": "utf-8"}
    # The C locale, with Python's ways round it turned off, fails any file that is read with no encoding.
    env |= {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    place, nitrogen = python("-c", ANALYSIS, cwd=tmp_path, env=env).splitlines()
    assert Path(place).is_relative_to(installed)
    assert float(nitrogen) == pytest.approx(37.686, abs=5e-4)  # R's aov


def test_lab_opens_on_the_first_lesson_with_its_outputs_trusted(installed, tmp_path):
    port, token = free_port(), secrets.token_hex(16)
    url = f"http://127.0.0.1:{port}"
    [script] = (installed / "bin").iterdir()
    # The installed command, with neither the checkout nor the environment on any path.
    start = (
        f"import os, runpy, sys; sys.path.insert(0, {str(installed)!r});"
        "os.environ.update(PYTHONPATH=sys.path[0], PATH=os.defpath);"
        f"runpy.run_path({str(script)!r}, run_name='__main__')"
    )
    options = ["--no-browser", "--ip=127.0.0.1", "--port", str(port), f"--IdentityProvider.token={token}"]
    with serving(["-c", start, "lab", *options], f"{url}/api", tmp_path):
        with fetch(f"{url}/?token={token}") as page:
            assert page.url.startswith(f"{url}/lab/tree/00_start_here.ipynb")
        with fetch(f"{url}/api/contents/00_start_here.ipynb?token={token}") as answer:
            cells = json.load(answer)["content"]["cells"]
    assert {cell["metadata"]["trusted"] for cell in cells if cell["cell_type"] == "code"} == {True}
    assert files(tmp_path / "obswidgets-lessons") == files(installed / "obswidgets/_bundled/notebooks")
