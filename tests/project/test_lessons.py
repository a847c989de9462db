"""What holds for every stored lesson. nbval compares their outputs."""

import re
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pytest

from obswidgets.exercises import store
from obswidgets.exercises.answers import BLANK, RIGHT

FOLDER = Path(__file__).parents[2] / "notebooks"
LESSONS = sorted(FOLDER.glob("*.ipynb"))
every_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


def read(path):
    return nbformat.read(path, as_version=4)


def prose(notebook):
    text = "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return re.sub(r"```.*?```|`[^`]*`|\$\$.*?\$\$|\$[^$\n]*\$", "", text, flags=re.DOTALL)


def verdicts(cell):
    return "".join(output.get("text", "") for output in cell.outputs).splitlines()


def test_the_lessons_are_numbered_from_the_start_without_a_gap():
    assert LESSONS[0].name == "00_start_here.ipynb"
    assert [path.name[:3] for path in LESSONS] == [f"{i:02d}_" for i in range(len(LESSONS))]


@every_lesson
def test_is_small_and_clean(path):
    notebook = read(path)
    nbformat.validate(notebook)
    assert path.stat().st_size < 500_000
    assert notebook.metadata == store.METADATA, "store it with python -m obswidgets.exercises.store"
    assert notebook.cells[0].source.startswith("# "), "a lesson opens with its title"
    assert all(set(cell.metadata) <= {"tags", "jupyter"} for cell in notebook.cells)


@every_lesson
def test_was_run_in_order_and_nbval_compares_every_cell(path):
    cells = [cell for cell in read(path).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    for cell in cells:
        assert not re.search("nbval.(ignore|skip)", f"{cell.source}{cell.metadata}", flags=re.IGNORECASE)
        for output in cell.outputs:
            assert output.output_type != "error", cell.source
            assert output.get("name") != "stderr", output.text


@every_lesson
def test_outputs_depend_on_no_kernel_library_version_or_network(path):
    cures = {
        store.WIDGET_VIEW: "store the lesson again",
        'class="dataframe"': "show a DataFrame with lesson.show",
        "dtype: ": "show a Series with lesson.show",
        "np.float64(": "print a number with a fixed format",
        "np.int64(": "print a number with a fixed format",
        "altair-viz-": "show a chart with lesson.chart",
        "<script": "a stored output must need no script",
        "Traceback (most recent": "a widget has swallowed an error",
    }
    for cell in read(path).cells:
        for output in cell.get("outputs", []):
            data = {kind: value for kind, value in output.get("data", {}).items() if kind != "image/png"}
            shown = " ".join(map(str, [output.get("text", ""), *data, *data.values()]))
            assert not [cure for sign, cure in cures.items() if sign in shown], cell.source


@every_lesson
def test_links_resolve_among_the_lessons(path):
    """Students get a copy of notebooks/ alone, so a relative link must stay inside it."""
    for link in re.findall(r"\]\(([^)\s]+)", prose(read(path))):
        if link.startswith(("https://", "http://", "attachment:")):
            continue
        name, _, anchor = unquote(link).partition("#")
        target = (FOLDER / name).resolve() if name else path
        assert target.is_file() and target.is_relative_to(FOLDER.resolve()), link
        if anchor:
            headings = re.findall(r"^#+ (.+)", prose(read(target)), flags=re.MULTILINE)
            assert anchor in [heading.strip().replace(" ", "-") for heading in headings], link


@pytest.mark.slow
@every_lesson
def test_each_folded_solution_is_accepted_by_its_check(path):
    notebook = read(path)
    checks = [i for i, cell in enumerate(notebook.cells) if store.is_check(cell)]
    assert checks, "every lesson has an exercise that checks itself"
    for i in checks:
        check, solution = notebook.cells[i : i + 2]
        assert all(line.startswith(BLANK) for line in verdicts(check)), (
            "the stored lesson gives an answer away"
        )
        assert "<details>" in solution.source, f"no folded solution follows\n{check.source}"
        code = re.findall(r"```python\n(.*?)```", solution.source.partition("<details>")[2], flags=re.DOTALL)
        assert code, f"the solution has no python block:\n{solution.source}"
        check.source = "\n".join([*code, "print('\\n----')", check.source])
    del notebook.cells[checks[-1] + 1 :]
    store.run(notebook, FOLDER)
    for i in checks:
        lines = verdicts(notebook.cells[i])
        said = lines[lines.index("----") + 1 :]
        assert said and all(line.startswith(RIGHT) for line in said), notebook.cells[i].source
