"""What the tests in tests/, the examples in the docstrings and the lessons in notebooks/ share."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent

# Kernels and subprocesses must test this checkout, not a copy that was installed before the last edit.
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
# A line of progress on a slow machine would be one more output for nbval.
os.environ["OBSWIDGETS_PROGRESS"] = "0"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail the run if any test is skipped")
    parser.addoption("--hosts", action="store_true", help="also run the tests of JupyterHub and JupyterLite")


@pytest.fixture(autouse=True)
def examples_run_in_an_empty_folder(request):
    """A docstring's example may write a file."""
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))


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
def pytest_collection_modifyitems(config, items):
    for item in items:
        if item.path.suffix == ".ipynb":
            _compare_as_stored(item)
        if item.path.suffix == ".ipynb" or ROOT / "tests" / "browser" in item.path.parents:
            item.add_marker(pytest.mark.slow)
    if not config.getoption("--hosts"):
        hosted = [item for item in items if item.get_closest_marker("hosts")]
        config.hook.pytest_deselected(items=hosted)
        items[:] = [item for item in items if item not in hosted]


def _fail_if_skipped(report, config):
    """Under --no-skips, a test that could not run has failed."""
    if report.skipped and config.getoption("--no-skips"):
        report.outcome = "failed"
        report.longrepr = f"--no-skips forbids this skip: {report.longrepr}"
        # pytest does not count a failure that is marked as expected.
        vars(report).pop("wasxfail", None)
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item):
    return _fail_if_skipped((yield), item.config)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report(collector):
    return _fail_if_skipped((yield), collector.config)
