"""The JupyterLite site, short of its kernel, which a browser fetches from the internet."""

import json
import os
import subprocess
import sys
import tomllib
from importlib.util import find_spec
from pathlib import Path

import nbformat
import pytest
from browser.jupyter_page import Tab, find_chromium, free_port, running_chromium, serving
from packaging.requirements import Requirement

from obswidgets.cli import copies, lite, main

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]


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


@pytest.mark.hosts
@pytest.mark.skipif(
    not (find_spec("jupyterlite_core") and find_chromium()), reason="needs JupyterLite: run .ci/hosts"
)
def test_the_site_shows_the_first_lesson_and_carries_the_package(tmp_path):
    site, port = tmp_path / "site", free_port()
    assert main(["export", str(site), "--format", "lite"]) == 0
    assert "obswidgets" in json.loads((site / "pypi" / "all.json").read_text(encoding="utf-8"))
    settings = json.loads((site / "jupyter-lite.json").read_text(encoding="utf-8"))["jupyter-config-data"]
    extensions = {extension["name"] for extension in settings["federated_extensions"]}
    assert {"anywidget", "@jupyter-widgets/jupyterlab-manager"} <= extensions
    for path in copies.lessons():
        assert nbformat.read(site / "files" / path.name, as_version=4).cells[1].source == lite.SETUP
    url = f"http://127.0.0.1:{port}"
    server = ["-m", "http.server", "--bind", "127.0.0.1", "-d", str(site), str(port)]
    with serving(server, url, tmp_path), running_chromium() as browser:
        page = Tab(browser).page
        page.goto(f"{url}/lab/index.html?path=00_start_here.ipynb")
        page.locator(".jp-Notebook h1").first.wait_for()
        assert "%pip install" in page.locator(".jp-CodeCell").first.inner_text()
