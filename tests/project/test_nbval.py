"""nbval, set up as in this project, notices one changed number in each kind of stored output."""

import copy
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from obswidgets.exercises import store
from obswidgets.exercises.showing import VEGA_LITE

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
DRAFT = '''# %% [markdown]
r"""
# Oats, with $\\sigma^2$
"""

# %%
import ipywidgets
import obswidgets as ow
from obswidgets import lesson

mean = ow.load("oats")["yield"].mean()
print(f"{mean:.3f}")

# %%
lesson.show({"mean": mean})

# %%
class Static(ipywidgets.Label):
    def _repr_mimebundle_(self, **options):
        return super()._repr_mimebundle_(**options) | {"text/html": f"<p>{mean:.3f}</p>"}

Static(str(id(mean)))

# %%
ipywidgets.interact(lambda n=3: print(n));
'''
CHART = """import altair as alt
import pandas as pd

lesson.chart(alt.Chart(pd.DataFrame({"y": [mean]})).mark_bar().encode(y="y"), "The mean.")"""


def failing_cells(folder, notebooks):
    for name in ("pyproject.toml", "conftest.py"):
        shutil.copy(ROOT / name, folder)
    for name, notebook in notebooks.items():
        nbformat.write(notebook, folder / f"{name}.ipynb")
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-p",
        "no:cacheprovider",
        *(f"{name}.ipynb" for name in notebooks),
    ]
    report = subprocess.run(
        command, cwd=folder, capture_output=True, encoding="utf-8", errors="replace"
    ).stdout
    failed = re.findall(r"^FAILED (\w+)\.ipynb::Cell (\d+)", report, flags=re.MULTILINE)
    assert " passed" in report and len(re.findall(r"Cell outputs differ\n", report)) >= len(failed), report
    return {(name, int(cell)) for name, cell in failed}


def test_each_kind_of_output_is_compared(tmp_path):
    same = store.from_draft(f"{DRAFT}\n# %%\n{CHART}\n")
    store.run(same, tmp_path)
    for cell in same.cells:
        store.without_widgets(cell.get("outputs", []))
    changed = copy.deepcopy(same)
    printed, table, widget, _, chart = (cell.outputs[0] for cell in changed.cells[1:])
    for holder, key in [(printed, "text"), (table.data, "text/html"), (widget.data, "text/html")]:
        holder[key] = holder[key].replace("103.972", "103.973")
    chart.data[VEGA_LITE]["datasets"]["data-0"][0]["y"] += 0.001
    failed = failing_cells(tmp_path, {"same": same, "changed": changed})
    assert failed == {("changed", cell) for cell in (0, 1, 2, 4)}


def test_one_changed_number_fails_a_real_lesson(tmp_path):
    notebook = nbformat.read(next((ROOT / "notebooks").glob("02_*.ipynb")), as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    number = re.compile(r"(?<=>)\d+\.\d+(?=</td>)")
    index, data = next(
        (i, output.data)
        for i, cell in enumerate(cells)
        for output in cell.outputs
        if number.search(output.get("data", {}).get("text/html", ""))
    )
    data["text/html"] = number.sub(lambda found: f"1{found[0]}", data["text/html"], count=1)
    notebook.cells = cells[: index + 2]
    assert failing_cells(tmp_path, {"lesson": notebook}) == {("lesson", index)}


def test_storing_is_reproducible_and_drafts_go_both_ways(tmp_path):
    first, second = tmp_path / "first.ipynb", tmp_path / "second.ipynb"
    store.store(store.from_draft(DRAFT), first)
    assert store.to_draft(nbformat.read(first, as_version=4)) == DRAFT
    store.store(nbformat.read(first, as_version=4), second)
    assert first.read_bytes() == second.read_bytes()
    assert b"103.972" in first.read_bytes() and b"model_id" not in first.read_bytes()
