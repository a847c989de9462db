"""What storing adds to a lesson: lines that let a cell be run first, and links to the glossary."""

import nbformat
import pytest

from obswidgets.cli import copies, pages
from obswidgets.exercises import cells, glossary, store

DRAFT = """# %%
from obswidgets import lesson
size = 2
print("noise")

# %%
sizes = [size]

# %%
sizes.append(5)

# %%
guess = ...

# %%
lesson.check(guess, sum(sizes))
"""


@pytest.fixture
def sources(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    notebook = store.from_draft(DRAFT)
    cells.prepare(notebook.cells, "mine")
    assert store.to_draft(notebook) == DRAFT
    notebook.cells.insert(1, nbformat.v4.new_code_cell("added = 1 / 0", id="a-cell-of-the-students-own"))
    nbformat.write(notebook, "mine.ipynb")
    return [cell.source for cell in notebook.cells]


def test_skipped_cells_are_run_quietly_and_the_students_values_stay(sources, capsys):
    exec(sources[-1], {"guess": 7})
    assert capsys.readouterr().out == "Right.\n"


def test_a_blank_can_be_filled_with_any_name_from_above(sources):
    namespace = {}
    exec(sources[-2].replace("= ...", "= sum(sizes)"), namespace)
    assert namespace["guess"] == 7


def test_bold_words_of_the_glossary_become_links_once():
    known = glossary.anchors("| **stratum** | A layer. |\n| **mean square (MS)** | A ratio. |")
    text = "**Strata**, **mean\nsquares**, **other**, `**MS**`"
    linked = glossary.with_links(text, known, "g.md")
    assert linked == "[**Strata**](g.md#stratum), [**mean\nsquares**](g.md#mean-square), **other**, `**MS**`"
    assert glossary.with_links(linked, known, "g.md") == linked


def test_the_basics_reach_copies_and_pages_and_nobodys_progress_does(tmp_path, monkeypatch):
    source = tmp_path / "notebooks"
    (source / "basics").mkdir(parents=True)
    for name in "00_start.ipynb", "basics/1_units.ipynb":
        notebook = store.from_draft("# %% [markdown]\n# # Title\n# A **stratum**.\n")
        store.prepare(notebook, source / name)
        nbformat.write(notebook, source / name)
    (source / "glossary.md").write_text("### stratum", encoding="utf-8")
    (source / "my-progress.json").touch()
    for module in copies, pages:
        monkeypatch.setattr(module, "bundled_folder", lambda _: source)

    copies.copy_lessons(tmp_path / "copy")
    assert (tmp_path / "copy/basics/1_units.ipynb").is_file()
    assert not (tmp_path / "copy/my-progress.json").exists()
    pages.write_pages(tmp_path)
    assert 'href="basics/1_units.html"' in (tmp_path / "index.html").read_text(encoding="utf-8")
    page = (tmp_path / "basics/1_units.html").read_text(encoding="utf-8")
    assert 'href="../glossary.html#stratum"' in page and 'href="../index.html"' in page
