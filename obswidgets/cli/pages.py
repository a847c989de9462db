"""The lessons as static HTML: no script and no internet. Charts are pictures, and formulas are MathML."""

import html
import json
import re
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import nbformat
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from obswidgets.cli import mathml
from obswidgets.cli.copies import kept_your_own, lessons
from obswidgets.cli.earlier import move_aside
from obswidgets.data.bundled import bundled_folder
from obswidgets.exercises import cells
from obswidgets.exercises.glossary import PAGE_NAME
from obswidgets.exercises.store import WIDGET_TEXT
from obswidgets.files import Folder, content_of, numbered

INDEX = "index.html"
GLOSSARY = "glossary.html"
_FIRST_RELEASE_NAV = '<nav><a href="index.html">All lessons</a> · To use the widgets'.encode()
PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><style>{style}</style></head>
<body><nav>{home}<a href="{top}{index}">All lessons</a> · <a href="{top}glossary.html">Glossary</a> ·
To use the widgets and check your answers, run
<code>obswidgets lab</code>.</nav>
<main>
{body}
</main></body></html>
"""


class _Renderer(IPythonRenderer):
    def heading(self, text: str, level: int, **_: object) -> str:
        """With the anchor that JupyterLab gives it, so that a lesson's links work in both."""
        anchor = re.sub("<[^>]*>", "", text).replace(" ", "-")
        return f'<h{level} id="{anchor}">{text}</h{level}>\n'

    def inline_math(self, body: str) -> str:
        return mathml.inline(body)

    def block_math(self, body: str) -> str:
        return mathml.displayed(body)

    def latex_environment(self, name: str, body: str) -> str:
        return mathml.displayed(rf"\begin{{{name}}}{body}\end{{{name}}}")


def _markdown(source: str, attachments: NotebookNode | None = None) -> str:
    renderer = _Renderer(escape=False, attachments=attachments)
    text = MarkdownWithMath(renderer=renderer).render(source)
    # A link to another lesson, or to the glossary, goes to its page.
    return re.sub(r'(href="[^":]+)\.(?:ipynb|md)(?=["#])', r"\1.html", text)


def _picture(output: NotebookNode) -> str:
    facts = output.metadata.get("image/png", {})
    attributes = ""
    for name in ("alt", "width"):
        if name in facts:
            attributes += f' {name}="{html.escape(str(facts[name]))}"'
    return f'<img src="data:image/png;base64,{output.data["image/png"]}"{attributes}>'


def _output(output: NotebookNode) -> str:
    """The richest form of an output that needs no script."""
    data: dict[str, str] = output.get("data", {})
    if "image/png" in data:
        return _picture(output)
    if "text/html" in data:
        # A widget's style sheet keeps neighbouring phrases apart, and it is not here.
        return data["text/html"].replace("</span><span", "</span> <span")
    if "image/svg+xml" in data:
        return data["image/svg+xml"]
    for kind in ("text/markdown", "text/latex"):
        if kind in data:
            return _markdown(data[kind])
    text = output.get("text") or data.get("text/plain", "")
    if text.startswith(WIDGET_TEXT):
        return "<em>In JupyterLab, a live widget shows here.</em>"
    return f"<pre>{html.escape(text)}</pre>"


def _cell(cell: NotebookNode) -> str:
    if cell.cell_type == "markdown":
        return _markdown(cell.source, cell.get("attachments"))
    if cell.cell_type != "code" or cells.is_check(cell):
        return ""
    if cells.is_box(cell):
        # Its code holds the answer.
        shown = [_output(output) for output in cell.outputs if not _stands_for_widget(output)]
        return f'<div class="box">{"".join(shown)}</div>'
    outputs = "".join(f'<div class="output">{_output(output)}</div>' for output in cell.outputs)
    code: str = highlight(cells.as_written(cell.source), PythonLexer(), HtmlFormatter())
    if cells.is_drawing(cell):
        code = f"<details><summary>The code that draws this</summary>{code}</details>"
    return code + outputs


def _stands_for_widget(output: NotebookNode) -> bool:
    return bool(output.get("data", {}).get("text/plain", "").startswith(WIDGET_TEXT))


def _body(lesson_cells: list[NotebookNode]) -> str:
    """An optional section is folded, as far as the next heading of its level or above."""
    pieces = []
    open_level = 0
    for cell in lesson_cells:
        heading = re.match(r"#+(?= )", cell.source)
        if cell.cell_type == "markdown" and heading and len(heading[0]) <= open_level:
            pieces.append("</details>")
            open_level = 0
        if cells.optional_level(cell) and not open_level:
            open_level = cells.optional_level(cell)
            title, _, rest = cell.source.partition("\n")
            pieces.append(f"<details><summary>{_markdown(title)}</summary>{_markdown(rest)}")
        else:
            pieces.append(_cell(cell))
    if open_level:
        pieces.append("</details>")
    return "".join(pieces)


@cache
def _style() -> str:
    own = files("obswidgets.cli").joinpath("pages.css").read_text(encoding="utf-8")
    code: str = HtmlFormatter().get_style_defs(".highlight")
    return own + code


class Page(NamedTuple):
    name: str  # Its path within the folder.
    title: str
    body: str

    def content(self, index: str, home: str = "") -> bytes:
        """The whole file. It links to the list of lessons at `index`, and to the app's `home` if given."""
        top = "".join("../" for _ in Path(self.name).parent.parts)
        if home:
            home = f'<a href="{home}">Home</a> · '
        text = PAGE.format(title=self.title, style=_style(), body=self.body, top=top, index=index, home=home)
        return text.encode()


def _page_name(lesson: Path) -> str:
    return lesson.relative_to(bundled_folder("notebooks")).with_suffix(".html").as_posix()


def _title(lesson: Path) -> str:
    first_cell = json.loads(lesson.read_bytes())["cells"][0]
    heading = "".join(first_cell["source"]).partition("\n")[0]
    return html.escape(heading.lstrip("# "))


def _lesson_page(lesson: Path) -> Page:
    return Page(_page_name(lesson), _title(lesson), _body(nbformat.read(lesson, as_version=4).cells))


def _glossary_page() -> Page:
    glossary = (bundled_folder("notebooks") / PAGE_NAME).read_text(encoding="utf-8")
    return Page(GLOSSARY, "Glossary", _markdown(glossary))


def _index_page() -> Page:
    entries = "".join(f'<li><a href="{_page_name(path)}">{_title(path)}</a></li>' for path in lessons())
    return Page(INDEX, "obswidgets lessons", f"<h1>obswidgets lessons</h1><ul>{entries}</ul>")


def page_named(name: str) -> Page | None:
    """The one page that `write_pages` would write under this name."""
    if name == INDEX:
        return _index_page()
    if name == GLOSSARY:
        return _glossary_page()
    for lesson in lessons():
        if _page_name(lesson) == name:
            return _lesson_page(lesson)
    return None


def _is_from_first_release(target: Folder, name: str) -> bool:
    """It kept no checksums of its pages, so an edited one cannot be told from the rest."""
    file = target.path / name
    if name in target.record or file.is_symlink():
        return False
    return _FIRST_RELEASE_NAV in (content_of(file) or b"")


def write_pages(folder: Path) -> list[str]:
    """Write a page for each lesson from its stored outputs, and an index. Says what was done."""
    pages = [*map(_lesson_page, lessons()), _glossary_page()]
    index = _index_page()
    kept = []
    with Folder(folder) as target:
        names = [page.name for page in [index, *pages]]
        moved = move_aside(folder, [name for name in names if _is_from_first_release(target, name)])
        # A folder's own index.html stays, and ours takes the next name.
        for place in numbered(folder / INDEX):
            if target.write(place.name, index.content(place.name)):
                break
            kept.append(place.name)
        for page in pages:
            if not target.write(page.name, page.content(place.name)):
                kept.append(page.name)
    said = [f"Open {place} in a browser.", *moved]
    if kept:
        said.append(kept_your_own(kept))
    return said
