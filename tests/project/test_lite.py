"""The JupyterLite site, short of its kernel, which a browser fetches from the internet."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from importlib.util import find_spec
from pathlib import Path

import nbformat
import pytest
from browser.jupyter_page import Tab, find_chromium, free_port, running_chromium, serving
from packaging.requirements import Requirement

from obswidgets.cli import lite, main

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
NOTEBOOKS = ROOT / "notebooks"


def test_the_browser_gets_every_dependency_but_the_servers_and_exporters():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needs = {Requirement(need).name for need in project["dependencies"]}
    assert needs - {"jupyterlab", "voila", "nbconvert", "latex2mathml"} == {
        *lite.IN_BROWSER,
        *lite.WITH_FRONT_END,
    }


def test_the_sites_wheel_installs_and_holds_the_data(tmp_path):
    site, wheel = tmp_path / "site", lite.write_wheel(tmp_path)
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel]
    subprocess.run(pip, check=True, capture_output=True)
    code = "import obswidgets as ow; print(len(ow.load('oats')), ow.__file__)"
    env = os.environ | {"PYTHONPATH": str(site)}
    said = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, encoding="utf-8")
    assert said.startswith(f"72 {site}")


def test_it_refuses_to_build_without_its_tools_or_over_other_files(tmp_path, monkeypatch, capsys):
    (tmp_path / "index.html").touch()
    for found, advice in [(None, "pip install jupyterlite-core"), (True, "Name a new or empty folder")]:
        monkeypatch.setattr(lite, "find_spec", lambda name, found=found: found)
        assert main(["export", str(tmp_path), "--format", "lite"]) == 1
        assert advice in capsys.readouterr().err


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    if not find_spec("jupyterlite_core"):
        pytest.skip("needs JupyterLite: run .ci/hosts")
    folder = tmp_path_factory.mktemp("lite") / "site"
    assert main(["export", str(folder), "--format", "lite"]) == 0
    return folder


def listed(site, folder=""):
    """The files that the site's file browser offers."""
    index = json.loads((site / "api" / "contents" / folder / "all.json").read_text(encoding="utf-8"))
    for entry in index["content"]:
        if entry["type"] == "directory":
            yield from listed(site, entry["path"])
        else:
            yield entry["path"]


@pytest.mark.hosts
def test_the_site_carries_every_lesson_the_glossary_and_the_package(site, course):
    assert sorted(listed(site)) == sorted([*course, "glossary.md"])
    assert (site / "files" / "glossary.md").read_bytes() == (NOTEBOOKS / "glossary.md").read_bytes()
    for name in course:
        assert nbformat.read(site / "files" / name, as_version=4).cells[1].source == lite.SETUP
    assert "obswidgets" in json.loads((site / "pypi" / "all.json").read_text(encoding="utf-8"))
    settings = json.loads((site / "jupyter-lite.json").read_text(encoding="utf-8"))["jupyter-config-data"]
    extensions = {extension["name"] for extension in settings["federated_extensions"]}
    assert {"anywidget", "@jupyter-widgets/jupyterlab-manager"} <= extensions


@pytest.mark.hosts
def test_every_lesson_runs_on_the_sites_wheel_with_no_threads_and_no_server_library(site, course, tmp_path):
    [wheel] = site.glob("pypi/obswidgets-*.whl")
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", tmp_path / "lib"]
    subprocess.run([*pip, wheel], check=True, capture_output=True)
    shutil.copytree(site / "files", tmp_path / "files")
    command = [sys.executable, Path(__file__).with_name("like_a_browser.py"), *course]
    env = os.environ | {"PYTHONPATH": str(tmp_path / "lib"), "IPYTHONDIR": str(tmp_path / "ipython")}
    done = subprocess.run(command, cwd=tmp_path / "files", env=env, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    *ran, package = done.stdout.splitlines()
    assert ran == course
    assert Path(package).is_relative_to(tmp_path / "lib")


@pytest.mark.hosts
@pytest.mark.skipif(not find_chromium(), reason="needs Chromium")
def test_the_site_shows_its_lessons(site, tmp_path):
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    server = ["-m", "http.server", "--bind", "127.0.0.1", "-d", str(site), str(port)]
    with serving(server, url, tmp_path), running_chromium() as browser:
        for name in ("00_start_here.ipynb", "basics/3_factorials.ipynb"):
            page = Tab(browser).page
            page.goto(f"{url}/lab/index.html?path={name}")
            page.locator(".jp-Notebook h1").first.wait_for()
            assert "%pip install" in page.locator(".jp-CodeCell").first.inner_text()
            page.context.close()
