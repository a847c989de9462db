"""The manual's examples run, its links resolve, and it names all that is public."""

import re
from pathlib import Path
from urllib.parse import unquote

import pytest

import obswidgets as ow
from obswidgets import cli

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "datasets" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", text(page), flags=re.DOTALL | re.MULTILINE)


def pages(chosen):
    return pytest.mark.parametrize("page", list(chosen), ids=lambda page: page.relative_to(ROOT).as_posix())


@pages(filter(examples, PAGES))
@pytest.mark.slow
def test_examples_run_in_order_and_print_what_follows_them(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in examples(page):
        exec(compile(code, page.name, "exec"), names)
        printed = capsys.readouterr().out
        if shown := re.search(re.escape(code) + r"```\s+```text\n(.*?)```", text(page), flags=re.DOTALL):
            assert printed == shown[1]


@pages(PAGES)
def test_links_resolve(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text(page), flags=re.DOTALL)
    for link in re.findall(r"\]\((?!https?://)([^)\s]+)", prose):
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.+)", text(target), flags=re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], link


def test_the_readme_lists_every_page():
    assert [p.name for p in (ROOT / "docs").glob("*.md") if f"(docs/{p.name})" not in text(PAGES[0])] == []


def test_the_api_page_has_every_public_name_and_command():
    page = text(ROOT / "docs" / "api.md")
    wanted = [f"ow.{name}" for name in ow.__all__] + [f"obswidgets {name}" for name in cli.COMMANDS]
    assert [name for name in wanted if name not in page] == []
