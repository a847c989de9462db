"""Binder's files agree with the project. `.ci/binder` builds from them."""

import json
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def read(name):
    return (ROOT / "binder" / name).read_text(encoding="utf-8")


def test_the_pins_cover_and_satisfy_the_dependencies():
    lines = [line for line in read("requirements.txt").splitlines() if not line.startswith("#")]
    assert all("==" in line for line in lines)
    pins = dict(line.split("==") for line in lines)
    for need in map(Requirement, PROJECT["dependencies"]):
        pin = pins.get(canonicalize_name(need.name))
        assert pin and pin in need.specifier, f"{need} is pinned at {pin}: run binder/pin"


def test_the_python_is_one_that_we_support():
    assert read("runtime.txt").strip().removeprefix("python-") in SpecifierSet(PROJECT["requires-python"])


def test_the_workspace_opens_on_the_first_lesson():
    data = json.loads(read("workspace.json"))["data"]
    opened = data[data["layout-restorer:data"]["main"]["current"]]["data"]["path"]
    assert ROOT / opened == min((ROOT / "notebooks").glob("*.ipynb"))
