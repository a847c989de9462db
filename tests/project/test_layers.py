"""Imports point down the layers, and importing the package is light."""

import ast
import subprocess
import sys
from pathlib import Path

import obswidgets as ow

PACKAGE = Path(ow.__file__).parent
# From the bottom up.
LAYERS = [
    "_typing",
    "notes",
    "nouns",
    "errors",
    "limits",
    "memory",
    "progress",
    "files",
    "latex",
    "table",
    "data",
    "design",
    "intake",
    "analysis",
    "planning",
    "display",
    "exercises",
    "widgets",
    "cli",
    "__main__",
]


def imported_layers(source):
    """Every import counts, inside a function too. A public name counts as the layer that defines it."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            modules = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            modules = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for top, name, *_ in (f"{module}.".split(".") for module in modules):
            if top != "obswidgets" or name == "__version__":
                continue
            if name in ow._LAZY:
                name = ow._LAZY[name].replace(":", ".").split(".")[0]
            elif name in ow.__all__:
                value = getattr(ow, name)
                name = getattr(value, "__module__", "obswidgets.design").split(".")[1]
            # A bare `import obswidgets` reaches every layer through its lazy names.
            yield name or "widgets"


def test_the_reader_of_imports_sees_each_form():
    source = (
        "import numpy, obswidgets.table\nfrom obswidgets import lesson, load\ndef f(): import obswidgets.cli"
    )
    assert list(imported_layers(source)) == ["table", "widgets", "data", "cli"]


def test_imports_point_down():
    upward = []
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        assert own in LAYERS, f"{path} is in no layer"
        layers = imported_layers(path.read_text(encoding="utf-8"))
        upward += [f"{path} imports {layer}" for layer in layers if LAYERS.index(layer) > LAYERS.index(own)]
    assert not upward


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, obswidgets; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split())
    assert "obswidgets" in loaded
    assert not loaded & {"ipywidgets", "anywidget", "altair", "scipy.stats", "IPython"}


def test_every_public_name_exists():
    assert set(ow._LAZY) <= set(ow.__all__)
    assert [name for name in ow.__all__ if not hasattr(ow, name)] == []
