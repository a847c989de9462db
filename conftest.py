"""What the tests in tests/ and the lessons in notebooks/ share."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent

# Kernels and subprocesses must test this checkout, not a copy that was installed before the last edit.
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
# A line of progress on a slow machine would be one more output for nbval.
os.environ["OBSWIDGETS_PROGRESS"] = "0"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _compare_as_stored(cell):
    """Have nbval see a cell as the lessons store it: a widget is its static HTML, without the live model."""
    from obswidgets.exercises.store import without_widgets

    compare = cell.compare_outputs
    # IPython finds the semicolon that hides a cell's result in its history, which nbval turns off.
    hidden = "execute_result" if cell.cell.source.rstrip().endswith(";") else None
    cell.compare_outputs = lambda fresh, stored: compare(
        [output for output in without_widgets(fresh) if output.output_type != hidden], stored
    )


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.suffix == ".ipynb":
            _compare_as_stored(item)
        if item.path.suffix == ".ipynb" or ROOT / "tests" / "browser" in item.path.parents:
            item.add_marker(pytest.mark.slow)
