"""What holds for every stored lesson. nbval compares their outputs."""

import ast
import copy
import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pytest
from widgets.answering import try_every_answer

from obswidgets.cli.copies import lessons
from obswidgets.exercises import cells, glossary, names, store
from obswidgets.exercises.answers import BLANK, RIGHT

FOLDER = Path(__file__).parents[2] / "notebooks"
LESSONS = lessons()
WITH_BOXES = [path for path in LESSONS if any(map(cells.is_box, nbformat.read(path, as_version=4).cells))]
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
    numbers = [path.name[:3] for path in LESSONS if path.parent == FOLDER]
    assert numbers == [f"{i:02d}_" for i in range(len(numbers))]
    assert set(LESSONS) == {path for path in FOLDER.rglob("*.ipynb") if "checkpoint" not in path.name}


def test_the_lessons_glossary_is_the_manuals():
    manual = (FOLDER.parent / "docs" / "glossary.md").read_text(encoding="utf-8")
    stored = (FOLDER / "glossary.md").read_text(encoding="utf-8")
    assert stored == glossary.page(manual), "renew it with python -m obswidgets.exercises.store"


def test_no_two_boxes_share_a_name():
    sources = [cell.source for path in LESSONS for cell in read(path).cells if cells.is_box(cell)]
    found = [
        name for source in sources for name in re.findall(r"""\(\s*["']([\w-]+/[\w-]+)["'],""", source)[-1:]
    ]
    assert len(found) == len(sources), "a box's name is written out, as its first argument"
    assert sorted(found) == sorted(set(found))


@every_lesson
def test_a_box_has_the_same_answer_in_whatever_order_the_cells_are_run(path):
    code = [cell for cell in read(path).cells if cell.cell_type == "code"]
    assigned = Counter()
    for cell in code:
        statements = [line for line in cell.source.splitlines() if not re.match(r"(import|from) \w", line)]
        assigned.update(set(names.defined("\n".join(statements))))
    for cell in filter(cells.is_box, code):
        borrowed = names.used(cell.source) - set(names.defined(cell.source))
        assert not [name for name in borrowed if assigned[name] > 1], "several cells set these: rename some"


@every_lesson
def test_is_small_and_clean(path):
    notebook = read(path)
    nbformat.validate(notebook)
    assert path.stat().st_size < 500_000
    assert notebook.metadata == store.METADATA, "store it with python -m obswidgets.exercises.store"
    assert notebook.cells[0].source.startswith("# "), "a lesson opens with its title"
    prepared = copy.deepcopy(notebook.cells)
    cells.prepare(prepared, path.stem)
    assert prepared == notebook.cells, "store it with python -m obswidgets.exercises.store"


@every_lesson
def test_was_run_in_order_and_nbval_compares_every_cell(path):
    code = [cell for cell in read(path).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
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
        target = (path.parent / name).resolve() if name else path
        assert target.is_file() and target.is_relative_to(FOLDER.resolve()), link
        if anchor:
            text = target.read_text(encoding="utf-8") if target.suffix == ".md" else prose(read(target))
            headings = re.findall(r"^#+ (.+)", text, flags=re.MULTILINE)
            assert anchor in [heading.strip().replace(" ", "-") for heading in headings], link


@pytest.mark.slow
@every_lesson
def test_each_folded_solution_is_accepted_by_its_check(path):
    notebook = read(path)
    checks = [i for i, cell in enumerate(notebook.cells) if cells.is_check(cell)]
    if not checks:
        exercises = [cell for cell in notebook.cells if cells.is_box(cell) and not cells.is_prediction(cell)]
        assert exercises, "every lesson has an exercise that checks itself"
        return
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
    store.run(notebook, path.parent)
    for i in checks:
        lines = verdicts(notebook.cells[i])
        said = lines[lines.index("----") + 1 :]
        assert said and all(line.startswith(RIGHT) for line in said), notebook.cells[i].source


@pytest.mark.slow
@pytest.mark.parametrize("path", WITH_BOXES, ids=lambda path: path.stem)
def test_each_box_takes_its_answer_and_remarks_on_each_listed_mistake(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"display": print}
    for cell in read(path).cells:
        if cell.cell_type != "code":
            continue
        *statements, last = ast.parse(cells.as_written(cell.source)).body
        exec(compile(ast.Module(statements, []), path.name, "exec"), namespace)
        if cells.is_box(cell):
            assert isinstance(last, ast.Expr), f"a box is the last thing in its cell:\n{cell.source}"
            try_every_answer(eval(ast.unparse(last), namespace))
        else:
            exec(ast.unparse(last), namespace)


def shown(cell):
    """A cell's outputs, less what differs from one run to the next."""
    outputs = store.without_widgets(cell.outputs)
    return [output.get("text") or {**output.data, "image/png": None} for output in outputs]


@pytest.mark.slow
@every_lesson
def test_a_cell_that_invites_running_gives_the_same_when_it_is_run_first(path):
    stored = read(path).cells
    invited = [cell for place, cell in enumerate(stored) if cells.invites_running(stored, place)]
    alone = nbformat.v4.new_notebook()
    for cell in invited:
        alone.cells += [nbformat.v4.new_code_cell("%reset -f"), nbformat.v4.new_code_cell(cell.source)]
    store.run(alone, path.parent)
    assert invited
    for cell, first in zip(invited, alone.cells[1::2], strict=True):
        assert shown(first) == shown(cell), cell.source
