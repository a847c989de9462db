"""One table model, written as text, HTML or LaTeX. Every cell is text in all three."""

import html
import math
import sys
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass


class Sub(str):
    """A run of text set as a subscript."""


Cell = str | tuple[str, ...]

_ASCII = {"σ": "s", "²": "2", "φ": "Q", "·": "*", "−": "-", "χ": "chi", "×": "x", "–": "-", "ξ": "xi"}
_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "`": r"\textasciigrave{}",
    "\n": " ",
    "σ": r"$\sigma$",
    "φ": r"$\phi$",
    "χ": r"$\chi$",
    "ξ": r"$\xi$",
    "²": r"\textsuperscript{2}",
    "·": r"$\cdot$",
    "×": r"$\times$",
    "−": "$-$",
}


def _runs(cell: Cell) -> tuple[str, ...]:
    return (cell,) if isinstance(cell, str) else cell


def as_text(cell: Cell) -> str:
    text = "".join(f"_{run}" if isinstance(run, Sub) else run for run in _runs(cell))
    return "".join(c if c.isprintable() else " " for c in text)


def as_html(cell: Cell) -> str:
    def escape(run: str) -> str:
        # A dollar sign in an element of its own cannot open a MathJax formula.
        return html.escape(run).replace("$", "<span>$</span>")

    return "".join(f"<sub>{escape(r)}</sub>" if isinstance(r, Sub) else escape(r) for r in _runs(cell))


def as_latex(cell: Cell) -> str:
    def escape(run: str) -> str:
        return "".join(_LATEX.get(c, c) for c in run).replace("--", "-{}-")

    return "".join(
        rf"\textsubscript{{{escape(r)}}}" if isinstance(r, Sub) else escape(r) for r in _runs(cell)
    )


def printable(text: str) -> str:
    """The text in characters that the terminal's encoding has."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return "".join(_ASCII.get(c, c) for c in text).encode(encoding, "backslashreplace").decode(encoding)
    return text


def settled(value: float) -> float:
    """The value without its last bits, and nudged so that a tie such as 13.225 always rounds upward."""
    return float(f"{value:.11g}") * (1 + 1e-15) if abs(value) < 1e7 else float(value)


def format_number(value: float, digits: int = 4) -> str:
    """At least `digits` significant digits; empty where there is no value."""
    return format_column([value], digits)[0]


def format_column(values: Sequence[float], digits: int = 4, like: Sequence[float] | None = None) -> list[str]:
    """Numbers with one count of decimals, so that they line up; none shows as zero unless it is.

    `like` are the numbers that set the decimals instead, such as standard errors.
    """
    sizes = sorted(abs(v) for v in like or values if math.isfinite(v) and v != 0)
    typical = sizes[(len(sizes) - 1) // 2] if sizes else 1.0
    decimals = max(0, digits - 1 - math.floor(math.log10(typical) + 1e-9))

    def one(value: float) -> str:
        if math.isnan(value):
            return ""
        if like and decimals <= 8 and abs(value) < 1e12:
            return f"{round(value, decimals) + 0.0:.{decimals}f}"
        if value != 0 and (decimals > 8 or not 0.5 * 10.0**-decimals <= abs(value) < 1e12):
            return f"{value:.{digits - 1}e}"
        return f"{value + 0.0:.{min(decimals, 8)}f}"

    return [one(settled(v)) for v in values]


def format_df(value: float) -> str:
    """Whole degrees of freedom as integers, Satterthwaite's to two decimals."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else "inf"
    return f"{value:.0f}" if abs(value - round(value)) < 1e-6 else f"{settled(value):.2f}"


def format_f(value: float) -> str:
    return "" if math.isnan(value) else f"{settled(value):.2f}" if abs(value) < 1e7 else f"{value:.2e}"


def format_p(value: float) -> str:
    return "" if math.isnan(value) else "<.0001" if value < 0.0001 else f"{value:.4f}".removeprefix("0")


@dataclass(frozen=True, repr=False)
class Table:
    """Formatted cells. `align` has an l or r for each column; a rule stands above each row in `rules`."""

    header: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    align: str
    title: str = ""
    notes: Sequence[str] = ()
    rules: Sequence[int] = ()

    def to_text(self) -> str:
        grid = [[printable(as_text(cell)) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        rule = "-" * (sum(widths) + 2 * (len(widths) - 1))
        lines = [as_text(self.title)] if self.title else []
        for i, row in enumerate(grid):
            if i == 1 or (i and i - 1 in self.rules):
                lines.append(rule)
            cells = zip(row, widths, self.align, strict=True)
            lines.append("  ".join(c.rjust(w) if a == "r" else c.ljust(w) for c, w, a in cells).rstrip())
        lines += [textwrap.fill(f"Note: {as_text(n)}", 100, subsequent_indent="  ") for n in self.notes]
        return printable("\n".join(lines))

    def to_html(self) -> str:
        def row(cells: Sequence[Cell], tag: str, ruled: bool) -> str:
            rule = ";border-top:1px solid var(--jp-border-color1,#999)" if ruled else ""
            scope = ' scope="col"' if tag == "th" else ""
            sides = ["right" if a == "r" else "left" for a in self.align]
            return "".join(
                f'<{tag}{scope} style="text-align:{side}{rule}">{as_html(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )

        caption = f'<caption style="text-align:left">{as_html(self.title)}</caption>' if self.title else ""
        body = "\n".join(f"<tr>{row(r, 'td', i in self.rules)}</tr>" for i, r in enumerate(self.rows))
        return (
            '<div class="ow-table tex2jax_ignore mathjax_ignore">'
            '<table style="margin-left:0;table-layout:auto;font-variant-numeric:tabular-nums">'
            f"{caption}\n<thead><tr>{row(self.header, 'th', False)}</tr></thead>\n<tbody>\n{body}\n</tbody>"
            f"</table>{notes_html(self.notes)}</div>"
        )

    def to_latex(self) -> str:
        """A tabular that needs no package."""

        def row(cells: Sequence[Cell]) -> str:
            return " & ".join(map(as_latex, cells)) + r" \\"

        lines = [rf"\noindent {as_latex(self.title)}\par"] if self.title else []
        lines += [rf"\noindent\begin{{tabular}}{{{self.align}}}", r"\hline", row(self.header), r"\hline"]
        for i, cells in enumerate(self.rows):
            lines += [r"\hline", row(cells)] if i and i in self.rules else [row(cells)]
        lines += [r"\hline", r"\end{tabular}"]
        return "\n".join([*lines, *(rf"\par\noindent {as_latex(note)}" for note in self.notes)])

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return self.to_html()


def notes_html(notes: Sequence[str]) -> str:
    style = "margin:0.3em 0;max-width:60em;font-size:0.92em"
    return "".join(f'\n<p class="ow-note" style="{style}">Note: {as_html(note)}</p>' for note in notes)


class Tabular:
    """A result that shows itself through the table model."""

    def to_table(self) -> Table:
        raise NotImplementedError

    def to_text(self) -> str:
        return self.to_table().to_text()

    def to_html(self) -> str:
        return self.to_table().to_html()

    def to_latex(self) -> str:
        return self.to_table().to_latex()

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return self.to_html()
