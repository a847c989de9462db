"""The lessons as static HTML: no script and no internet. Charts are pictures, and formulas are MathML."""

import html
import re
from importlib.resources import files
from pathlib import Path

import nbformat
from latex2mathml.converter import convert
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from obswidgets.cli.copies import lessons
from obswidgets.data.bundled import bundled_folder
from obswidgets.exercises import cells
from obswidgets.exercises.glossary import PAGE_NAME
from obswidgets.exercises.store import WIDGET_TEXT

PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><style>{style}</style></head>
<body><nav><a href="{top}index.html">All lessons</a> · <a href="{top}glossary.html">Glossary</a> ·
To use the widgets and check your answers, run
<code>obswidgets lab</code>.</nav>
<main>
{body}
</main></body></html>
"""


def _mathml(latex: str, display: str) -> str:
    # The converter knows these alignments only under their unnumbered name.
    return convert(re.sub(r"(\\(?:begin|end))\{align(?:ed)?\}", r"\1{align*}", latex), display=display)


class _Renderer(IPythonRenderer):
    def heading(self, text: str, level: int, **_: object) -> str:
        """With the anchor that JupyterLab gives it, so that a lesson's links work in both."""
        anchor = re.sub("<[^>]*>", "", text).replace(" ", "-")
        return f'<h{level} id="{anchor}">{text}</h{level}>\n'

    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline")

    def block_math(self, body: str) -> str:
        return _mathml(body, "block")

    def latex_environment(self, name: str, body: str) -> str:
        return _mathml(rf"\begin{{{name}}}{body}\end{{{name}}}", "block")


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
    for kind in ("text/html", "image/svg+xml"):
        if kind in data:
            return data[kind]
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


def write_pages(folder: Path) -> Path:
    """Write a page for each lesson from its stored outputs, and an index, whose path is given back."""
    style = files("obswidgets.cli").joinpath("pages.css").read_text(encoding="utf-8")
    style += HtmlFormatter().get_style_defs(".highlight")
    source = bundled_folder("notebooks")

    def write(name: Path, title: str, body: str) -> Path:
        path = folder / name
        path.parent.mkdir(exist_ok=True)
        top = "".join("../" for _ in name.parent.parts)
        path.write_text(PAGE.format(title=title, style=style, body=body, top=top), encoding="utf-8")
        return path

    entries = []
    for path in lessons():
        lesson_cells = nbformat.read(path, as_version=4).cells
        heading = lesson_cells[0].source.partition("\n")[0]
        title = html.escape(heading.lstrip("# "))
        name = path.relative_to(source).with_suffix(".html")
        write(name, title, _body(lesson_cells))
        entries.append(f'<li><a href="{name.as_posix()}">{title}</a></li>')
    glossary = (source / PAGE_NAME).read_text(encoding="utf-8")
    write(Path("glossary.html"), "Glossary", _markdown(glossary))
    index = f"<h1>obswidgets lessons</h1><ul>{''.join(entries)}</ul>"
    return write(Path("index.html"), "obswidgets lessons", index)
