"""A document's words and tables as LaTeX, for pdfLaTeX or LuaLaTeX."""

from collections.abc import Sequence

from obswidgets.display.writers.blocks import Block, Document, Heading, Number, Paragraph, Points
from obswidgets.latex import with_fallback
from obswidgets.table import Cell, Table, as_latex, as_text

_OPENING = [
    r"\documentclass[a4paper]{article}",
    r"\usepackage{iftex}",
    r"\ifPDFTeX\usepackage[T1]{fontenc}\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}\fi",
    r"\usepackage[margin=2.2cm]{geometry}",
    r"\usepackage{array,float,longtable}",
    r"\setlength{\LTcapwidth}{\textwidth}",
    r"\setlength{\parindent}{0pt}",
    r"\setlength{\parskip}{4pt}",
    r"\begin{document}",
]
_HEADINGS = {1: "section", 2: "subsection"}
# So many characters of a table fit across the page, counting those between its columns.
_LINE_LENGTH = 98
_COLUMN_GAP = 3
_NARROWEST_WRAPPED = 8
# A table with more rows than this may run over a page.
_MOST_KEPT_TOGETHER = 30


def to_tex(document: Document) -> bytes:
    parts = [rf"{{\Large\bfseries {as_latex(document.title)}\par}}", *map(_block, document.blocks)]
    body = with_fallback("\n\n".join(filter(None, parts)))
    return "\n".join([*_OPENING, body, r"\end{document}", ""]).encode("utf-8", "replace")


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        return rf"\{_HEADINGS[block.level]}*{{{as_latex(block.text)}}}"
    if isinstance(block, Paragraph):
        return as_latex(block.text)
    if isinstance(block, Points) and block.items:
        items = [rf"\item {as_latex(item)}" for item in block.items]
        return "\n".join([r"\begin{itemize}", *items, r"\end{itemize}"])
    if isinstance(block, Table):
        return _table(block)
    return ""


def _cell(cell: Cell) -> str:
    if isinstance(cell, Number) and cell.startswith("-"):
        return f"$-${cell[1:]}"
    return as_latex(cell)


def _row(cells: Sequence[Cell]) -> str:
    return " & ".join(map(_cell, cells)) + r" \tabularnewline"


def _table(table: Table) -> str:
    title = as_latex(as_text(table.title).removesuffix(".") + ".")
    notes = as_latex(" ".join(table.notes))
    if not table.rows:
        return f"{title} {notes}"
    header = [r"\hline", _row(table.header), r"\hline"]
    body = []
    for place, row in enumerate(table.rows):
        if place > 0 and place in table.rules:
            body.append(r"\hline")
        body.append(_row(row))
    # The stand-in for a character that the font lacks would not survive the list of tables.
    caption = rf"\caption{{{title}}}"
    if with_fallback(title) != title:
        caption = rf"\caption[]{{{title}}}"

    if len(table.rows) <= _MOST_KEPT_TOGETHER:
        lines = [r"\begin{table}[H]", caption, r"\smallskip\centering\small"]
        lines += [rf"\begin{{tabular}}{{{_columns(table)}}}", *header, *body, r"\hline", r"\end{tabular}"]
        lines += [rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {notes}}}", r"\end{table}"]
        return "\n".join(lines)
    lines = [r"{\small", rf"\begin{{longtable}}{{{_columns(table)}}}", rf"{caption} \\"]
    lines += [*header, r"\endfirsthead", *header, r"\endhead", *body, r"\hline", r"\end{longtable}}"]
    lines.append(rf"{{\footnotesize {notes}\par}}")
    return "\n".join(lines)


def _columns(table: Table) -> str:
    """In a table too wide for the page, the widest columns wrap, all at one width."""
    columns = zip(table.header, *table.rows, strict=True)
    lengths = [max(len(as_text(cell)) for cell in column) for column in columns]
    room = _LINE_LENGTH - _COLUMN_GAP * len(lengths)
    longest = max(lengths)
    while longest > _NARROWEST_WRAPPED and sum(min(length, longest) for length in lengths) > room:
        longest -= 1
    kinds = ""
    for length, side in zip(lengths, table.align, strict=True):
        if length <= longest:
            kinds += side
        else:
            ragged = r"\raggedleft" if side == "r" else r"\raggedright"
            kinds += rf">{{{ragged}}}p{{{longest / _LINE_LENGTH:.3f}\linewidth}}"
    return kinds
