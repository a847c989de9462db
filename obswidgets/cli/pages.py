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
from obswidgets.exercises.store import WIDGET_TEXT, is_check

PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><style>{style}</style></head>
<body><nav><a href="index.html">All lessons</a> · To use the widgets and check your answers, run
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
    # A link to another lesson goes to its page.
    return re.sub(r'(href="[^":/]+)\.ipynb(?=["#])', r"\1.html", text)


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
    if cell.cell_type != "code" or is_check(cell):
        return ""
    outputs = "".join(f'<div class="output">{_output(output)}</div>' for output in cell.outputs)
    code: str = highlight(cell.source, PythonLexer(), HtmlFormatter())
    return code + outputs


def write_pages(folder: Path) -> Path:
    """Write a page for each lesson from its stored outputs, and an index, whose path is given back."""
    style = files("obswidgets.cli").joinpath("pages.css").read_text(encoding="utf-8")
    style += HtmlFormatter().get_style_defs(".highlight")

    def write(name: str, title: str, body: str) -> Path:
        path = folder / f"{name}.html"
        path.write_text(PAGE.format(title=title, style=style, body=body), encoding="utf-8")
        return path

    entries = []
    for path in lessons():
        cells = nbformat.read(path, as_version=4).cells
        heading = cells[0].source.partition("\n")[0]
        title = html.escape(heading.lstrip("# "))
        page = write(path.stem, title, "".join(map(_cell, cells)))
        entries.append(f'<li><a href="{page.name}">{title}</a></li>')
    return write("index", "obswidgets lessons", f"<h1>obswidgets lessons</h1><ul>{''.join(entries)}</ul>")
