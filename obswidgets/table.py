"""One table model, written as text, HTML or LaTeX. Every cell is text in all three."""

import html
import math
import sys
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from obswidgets import latex
from obswidgets.notes import ranked, split_for_folding


class Sub(str):
    """A run of text set as a subscript."""


# A cell is plain text, or runs of text of which some are subscripts.
Cell = str | tuple[str, ...]

# Rounding error lies beyond this many significant digits, and must not decide how a number is shown.
_TRUSTED_DIGITS = 11
# Lifts a tie such as 13.225 over the nearest float, which may lie just below it.
_NUDGE = 1 + 1e-15
# Lifts a power of ten that rounding has left just short.
_LOG_ROUNDING = 1e-9
# From here up, the trusted digits do not reach the decimals, and an F is shown with an exponent.
_LARGE = 1e7
# From here up, or with more decimals than these, a number is shown with an exponent.
_HUGE = 1e12
_MOST_DECIMALS = 8
# df this near to a whole number are shown as one.
_WHOLE_DF = 1e-6
_SMALLEST_P = 0.0001

# So many notes that only explain are shown. HTML folds the rest away, and text counts them.
_MOST_EXPLAINED_IN_HTML = 3
_MOST_EXPLAINED_IN_TEXT = 6
_NOTE_WIDTH = 100
_COLUMN_GAP = "  "
_SIDES = {"l": "left", "r": "right"}
_ASCII = {"σ": "s", "²": "2", "φ": "Q", "·": "*", "−": "-", "χ": "chi", "×": "x", "–": "-", "ξ": "xi"}


def _runs(cell: Cell) -> tuple[str, ...]:
    if isinstance(cell, str):
        return (cell,)
    return cell


def as_text(cell: Cell) -> str:
    """A cell on one line, with an underscore before each subscript."""
    text = ""
    for run in _runs(cell):
        if isinstance(run, Sub):
            text += "_"
        text += run
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " for c in text)


def as_html(cell: Cell) -> str:
    """A cell as HTML in which nothing that the user wrote can act as markup."""
    markup = ""
    for run in _runs(cell):
        # A dollar sign in an element of its own cannot open a MathJax formula.
        escaped = html.escape(run).replace("$", "<span>$</span>")
        if isinstance(run, Sub):
            escaped = f"<sub>{escaped}</sub>"
        markup += escaped
    return markup


def as_latex(cell: Cell) -> str:
    """A cell as LaTeX in which nothing that the user wrote can act as a command."""
    markup = ""
    for run in _runs(cell):
        escaped = latex.escaped(run)
        if isinstance(run, Sub):
            escaped = rf"\textsubscript{{{escaped}}}"
        markup += escaped
    return markup


def printable(text: str) -> str:
    """The text in characters that the terminal's encoding has."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        plain = "".join(_ASCII.get(c, c) for c in text)
        return plain.encode(encoding, "backslashreplace").decode(encoding)
    return text


def settled(value: float) -> float:
    """The value without its last bits, and nudged so that a tie such as 13.225 always rounds upward."""
    if abs(value) < _LARGE:
        return float(f"{value:.{_TRUSTED_DIGITS}g}") * _NUDGE
    return float(value)


def format_number(value: float, digits: int = 4) -> str:
    """At least `digits` significant digits; empty where there is no value."""
    return format_column([value], digits)[0]


def format_column(values: Sequence[float], digits: int = 4, like: Sequence[float] | None = None) -> list[str]:
    """Numbers with one count of decimals, so that they line up; none shows as zero unless it is.

    `like` are the numbers that set the decimals instead, such as standard errors. A value that is negligible
    beside them does show as zero.
    """
    decimals = _decimals(like or values, digits)
    return [_with_decimals(settled(value), decimals, digits, may_vanish=bool(like)) for value in values]


def _decimals(values: Sequence[float], digits: int) -> int:
    """The decimals that give a value of middling size this many significant digits."""
    sizes = sorted(abs(value) for value in values if math.isfinite(value) and value != 0)
    typical = 1.0
    if sizes:
        typical = sizes[(len(sizes) - 1) // 2]
    exponent = math.floor(math.log10(typical) + _LOG_ROUNDING)
    return max(0, digits - 1 - exponent)


def _with_decimals(value: float, decimals: int, digits: int, may_vanish: bool) -> str:
    if math.isnan(value):
        return ""
    if value == 0:
        return f"{0:.{min(decimals, _MOST_DECIMALS)}f}"
    with_exponent = f"{value:.{digits - 1}e}"
    if decimals > _MOST_DECIMALS or abs(value) >= _HUGE:
        return with_exponent
    if may_vanish:
        # Adding zero turns -0.0 into 0.0.
        return f"{round(value, decimals) + 0.0:.{decimals}f}"
    if abs(value) < 0.5 * 10.0**-decimals:
        return with_exponent
    return f"{value:.{decimals}f}"


def format_df(value: float) -> str:
    """Whole degrees of freedom as integers, Satterthwaite's to two decimals."""
    if math.isnan(value):
        return ""
    if math.isinf(value):
        return "inf"
    if abs(value - round(value)) < _WHOLE_DF:
        return f"{value:.0f}"
    return f"{settled(value):.2f}"


def format_f(value: float) -> str:
    """An F or a t, to two decimals."""
    if math.isnan(value):
        return ""
    if abs(value) < _LARGE:
        return f"{settled(value):.2f}"
    return f"{value:.2e}"


def format_p(value: float) -> str:
    """A p value to four decimals, with no zero before the point."""
    if math.isnan(value):
        return ""
    if value < _SMALLEST_P:
        return "<.0001"
    return f"{value:.4f}".removeprefix("0")


@dataclass(frozen=True, repr=False)
class Table:
    """A table as it is shown, with its numbers already written as text.

    Parameters
    ----------
    header : sequence of cells
        The names of the columns.
    rows : sequence of sequences of cells
        The body.
    align : str
        An ``l`` or an ``r`` for each column.
    title : str
        The line above the table.
    notes : sequence of str
        The sentences under it.
    rules : sequence of int
        The rows that have a rule above them.

    Examples
    --------
    >>> Table(["source", "df"], [["variety", "2"], ["Residual", "10"]], "lr", notes=["Six blocks."])
    source    df
    ------------
    variety    2
    Residual  10
    Note: Six blocks.
    """

    header: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    align: str
    title: str = ""
    notes: Sequence[str] = ()
    rules: Sequence[int] = ()

    def to_text(self) -> str:
        """The table as plain text, in aligned columns."""
        grid = [[printable(as_text(cell)) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        rule = "-" * (sum(widths) + len(_COLUMN_GAP) * (len(widths) - 1))
        header, *body = grid

        lines = []
        if self.title:
            lines.append(as_text(self.title))
        lines.append(self._text_row(header, widths))
        for i, row in enumerate(body):
            if i == 0 or i in self.rules:
                lines.append(rule)
            lines.append(self._text_row(row, widths))
        shown, counted = split_for_folding(self.notes, _MOST_EXPLAINED_IN_TEXT)
        for note in shown:
            lines.append(textwrap.fill(f"Note: {as_text(note)}", _NOTE_WIDTH, subsequent_indent="  "))
        if counted:
            lines.append(f"{_more_notes(counted)}. The HTML and LaTeX forms have them all.")
        return printable("\n".join(lines))

    def _text_row(self, cells: Sequence[str], widths: Sequence[int]) -> str:
        padded = []
        for cell, width, side in zip(cells, widths, self.align, strict=True):
            if side == "r":
                padded.append(cell.rjust(width))
            else:
                padded.append(cell.ljust(width))
        return _COLUMN_GAP.join(padded).rstrip()

    def to_html(self) -> str:
        """The table as HTML that needs no style sheet."""
        caption = ""
        if self.title:
            caption = f'<caption style="text-align:left">{as_html(self.title)}</caption>'
        header = self._html_row(self.header, "th", attributes=' scope="col"')
        rows = [self._html_row(row, "td", ruled=i in self.rules) for i, row in enumerate(self.rows)]
        body = "\n".join(rows)
        return (
            '<div class="ow-table tex2jax_ignore mathjax_ignore">'
            '<table style="margin-left:0;table-layout:auto;font-variant-numeric:tabular-nums">'
            f"{caption}\n<thead>{header}</thead>\n<tbody>\n{body}\n</tbody>"
            f"</table>{notes_html(self.notes)}</div>"
        )

    def _html_row(self, cells: Sequence[Cell], tag: str, attributes: str = "", ruled: bool = False) -> str:
        markup = ""
        for cell, side in zip(cells, self.align, strict=True):
            style = f"text-align:{_SIDES[side]}"
            if ruled:
                style += ";border-top:1px solid var(--jp-border-color1,#999)"
            markup += f'<{tag}{attributes} style="{style}">{as_html(cell)}</{tag}>'
        return f"<tr>{markup}</tr>"

    def to_latex(self) -> str:
        """The table as a LaTeX tabular that needs no package."""
        lines = []
        if self.title:
            lines.append(rf"\noindent {as_latex(self.title)}\par")
        lines.append(rf"\noindent\begin{{tabular}}{{{self.align}}}")
        lines += [r"\hline", _latex_row(self.header), r"\hline"]
        for i, row in enumerate(self.rows):
            if i > 0 and i in self.rules:
                lines.append(r"\hline")
            lines.append(_latex_row(row))
        lines += [r"\hline", r"\end{tabular}"]
        lines += [rf"\par\noindent {as_latex(note)}" for note in ranked(self.notes)]
        return latex.with_fallback("\n".join(lines))

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return self.to_html()


def _latex_row(cells: Sequence[Cell]) -> str:
    return " & ".join(map(as_latex, cells)) + r" \\"


def _more_notes(notes: Sequence[str]) -> str:
    if len(notes) == 1:
        return "1 more note only explains"
    return f"{len(notes)} more notes only explain"


def notes_html(notes: Sequence[str]) -> str:
    """The notes in rank order. Beyond the first few, those that only explain are folded."""
    style = "margin:0.3em 0;max-width:60em;font-size:0.92em"

    def paragraphs(some: Sequence[str]) -> str:
        return "".join(f'\n<p class="ow-note" style="{style}">Note: {as_html(note)}</p>' for note in some)

    shown, folded = split_for_folding(notes, _MOST_EXPLAINED_IN_HTML)
    if not folded:
        return paragraphs(shown)
    summary = f'<summary style="{style};cursor:pointer">{_more_notes(folded)}</summary>'
    return f"{paragraphs(shown)}\n<details>{summary}{paragraphs(folded)}</details>"


class Tabular:
    """A result that shows itself through the table model."""

    def to_table(self) -> Table:
        """The result as it is shown: its title, its rounded numbers and its notes."""
        raise NotImplementedError

    def to_tables(self) -> list[Table]:
        """Every table that is shown, in order. Most results have one."""
        return [self.to_table()]

    def to_text(self) -> str:
        """The table as it is shown, with its notes, in plain text.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.to_text() == str(fit)
        True
        """
        return "\n\n".join(table.to_text() for table in self.to_tables())

    def to_html(self) -> str:
        """The table as it is shown, with its notes, in HTML that needs no style sheet.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.to_html()
        '<div class="ow-table ...<table ...</div>'
        """
        return "\n".join(table.to_html() for table in self.to_tables())

    def to_latex(self) -> str:
        r"""The table as it is shown, with its notes, as a LaTeX tabular that needs no package.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> r"\begin{tabular}" in fit.to_latex()
        True
        """
        return "\n\n\\bigskip\n".join(table.to_latex() for table in self.to_tables())

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return self.to_html()
