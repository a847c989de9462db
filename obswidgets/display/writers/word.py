"""A document for Word: real headings, numbered captions, and tables with rules above and below."""

import io
import zipfile
from collections.abc import Sequence
from datetime import UTC, datetime

import docx
from docx.document import Document as WordFile
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Cm, Length, Pt, RGBColor
from docx.table import _Cell, _Row
from docx.text.paragraph import Paragraph as WordParagraph

from obswidgets.display.figures.files import figure_file
from obswidgets.display.writers.blocks import Document, Heading, Paragraph, Picture, Points, without_controls
from obswidgets.errors import ObsError, error_words
from obswidgets.progress import steps
from obswidgets.table import Cell, Sub, Table, as_text

MAKER = "obswidgets"
_FONT = "Times New Roman"
_SIZES = {"Normal": 11, "Title": 18, "Heading 1": 14, "Heading 2": 12, "Caption": 10}
_TABLE_TEXT = "Table Text"
_TABLE_NOTE = "Table Note"
# A4, in centimetres.
_PAGE_WIDTH = 21.0
_PAGE_HEIGHT = 29.7
_MARGIN = 2.5
_TEXT_WIDTH = _PAGE_WIDTH - 2 * _MARGIN
_TALLEST_PICTURE = 20.0
_LETTER_WIDTH = 0.19
_CELL_PADDING = 0.45
# A table with more rows than this may run over a page.
_MOST_KEPT_TOGETHER = 30
_SIDES = {"l": WD_ALIGN_PARAGRAPH.LEFT, "r": WD_ALIGN_PARAGRAPH.RIGHT}
# Rules, in eighths of a point.
_THICK = 8
_THIN = 4
_HAIRLINE = 2


def to_word(document: Document) -> bytes:
    writer = _Writer(document.title)
    for block in steps(document.blocks, "Writing the document", len(document.blocks)):
        if isinstance(block, Heading):
            writer.paragraph(block.text, f"Heading {block.level}")
        elif isinstance(block, Paragraph):
            writer.paragraph(block.text)
        elif isinstance(block, Points):
            for item in block.items:
                writer.paragraph(item, "List Bullet")
        elif isinstance(block, Picture):
            writer.picture(block)
        else:
            writer.table(block)
    content = io.BytesIO()
    writer.file.save(content)
    return content.getvalue()


def is_as_written(content: bytes) -> bool:
    """Whether this is one of our documents that nobody has saved since. Word would have put a name there."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open("docProps/core.xml") as part:
            properties = part.read(10_000)
    except (KeyError, zipfile.BadZipFile):
        return False
    return f"lastModifiedBy>{MAKER}<".encode() in properties and b"revision>1<" in properties


def _element(name: str, **attributes: object) -> BaseOxmlElement:
    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): str(value) for key, value in attributes.items()})


class _Writer:
    def __init__(self, title: str) -> None:
        self.file = docx.Document()
        self._counts = {"Table": 0, "Figure": 0}
        _set_page(self.file)
        _set_styles(self.file)
        _set_properties(self.file, title)
        # Looking a style up by its name is slow, and a table has many cells.
        self._table_text = self.file.styles[_TABLE_TEXT].style_id
        self.paragraph(title, "Title")

    def paragraph(self, text: str, style: str = "Normal") -> WordParagraph:
        return self.file.add_paragraph(without_controls(text), style)

    def _caption(self, kind: str, text: str) -> WordParagraph:
        """The number is a field, so Word renumbers it in a thesis and lists it among the tables."""
        self._counts[kind] += 1
        caption = self.file.add_paragraph(style="Caption")
        caption.add_run(f"{kind} ").bold = True
        number = caption.add_run(str(self._counts[kind]))
        number.bold = True
        field = _element("fldSimple", instr=f"SEQ {kind} \\* ARABIC")
        number.element.addprevious(field)
        field.append(number.element)
        caption.add_run(". ").bold = True
        caption.add_run(without_controls(text.removesuffix(".") + "."))
        return caption

    def picture(self, picture: Picture) -> None:
        try:
            image = figure_file(picture.draw(), "png")
        except ObsError as error:
            self.paragraph(f"A figure is left out here. {error_words(error, 'app')}")
            return
        holder = self.paragraph("")
        holder.paragraph_format.keep_with_next = True
        holder.paragraph_format.space_before = Pt(10)
        shape = holder.add_run().add_picture(io.BytesIO(image))
        shrink = min(1, Cm(_TEXT_WIDTH) / shape.width, Cm(_TALLEST_PICTURE) / shape.height)
        shape.width = Length(int(shrink * shape.width))
        shape.height = Length(int(shrink * shape.height))
        shape._inline.docPr.set("descr", without_controls(picture.caption))
        self._caption("Figure", picture.caption)

    def table(self, table: Table) -> None:
        self._caption("Table", as_text(table.title)).paragraph_format.keep_with_next = True
        if table.rows:
            self._grid(table)
        self.paragraph(" ".join(table.notes), _TABLE_NOTE)

    def _grid(self, table: Table) -> None:
        grid = self.file.add_table(rows=0, cols=len(table.header))
        grid.autofit = False
        for column, width in zip(grid.columns, _column_widths(table), strict=True):
            column.width = Cm(width)
        keep_together = len(table.rows) <= _MOST_KEPT_TOGETHER

        header = grid.add_row()
        _mark_row(header, "cantSplit", "tblHeader")
        self._fill(header, table.header, table.align, {"top": _THICK, "bottom": _THIN}, True, bold=True)
        for place, cells in enumerate(table.rows):
            rules = {}
            if place > 0 and place in table.rules:
                rules["top"] = _HAIRLINE
            if place == len(table.rows) - 1:
                rules["bottom"] = _THICK
            row = grid.add_row()
            _mark_row(row, "cantSplit")
            self._fill(row, cells, table.align, rules, keep_together)

    def _fill(
        self,
        row: _Row,
        cells: Sequence[Cell],
        align: str,
        rules: dict[str, int],
        keep: bool,
        bold: bool = False,
    ) -> None:
        for target, cell, side in zip(row.cells, cells, align, strict=True):
            _rule(target, rules)
            (paragraph,) = target.paragraphs
            paragraph._p.style = self._table_text
            paragraph.alignment = _SIDES[side]
            paragraph.paragraph_format.keep_with_next = keep
            for text in (cell,) if isinstance(cell, str) else cell:
                run = paragraph.add_run(without_controls(text))
                if bold:
                    run.bold = True
                if isinstance(text, Sub):
                    run.font.subscript = True


def _mark_row(row: _Row, *marks: str) -> None:
    for mark in marks:
        row._tr.get_or_add_trPr().append(_element(mark))


def _rule(cell: _Cell, rules: dict[str, int]) -> None:
    if not rules:
        return
    borders = _element("tcBorders")
    for side, size in rules.items():
        borders.append(_element(side, val="single", sz=size, space=0, color="000000"))
    cell._tc.get_or_add_tcPr().append(borders)


def _column_widths(table: Table) -> list[float]:
    """Each column has room for its longest word. What is left goes to those whose text would wrap."""
    least = []
    wanted = []
    for column in zip(table.header, *table.rows, strict=True):
        texts = [as_text(cell) for cell in column]
        words = " ".join(texts).split()
        least.append(_CELL_PADDING + _LETTER_WIDTH * (1 + max(map(len, words), default=0)))
        wanted.append(_CELL_PADDING + _LETTER_WIDTH * (1 + max(map(len, texts))))
    if sum(least) >= _TEXT_WIDTH:
        return [width * _TEXT_WIDTH / sum(least) for width in least]
    if sum(wanted) <= _TEXT_WIDTH:
        spare = (_TEXT_WIDTH - sum(wanted)) / len(wanted)
        return [width + spare for width in wanted]
    share = (_TEXT_WIDTH - sum(least)) / (sum(wanted) - sum(least))
    return [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]


def _set_page(file: WordFile) -> None:
    (section,) = file.sections
    section.page_width = Cm(_PAGE_WIDTH)
    section.page_height = Cm(_PAGE_HEIGHT)
    section.left_margin = section.right_margin = Cm(_MARGIN)
    section.top_margin = section.bottom_margin = Cm(_MARGIN)
    (footer,) = section.footer.paragraphs
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(_element("fldSimple", instr="PAGE"))


def _set_styles(file: WordFile) -> None:
    """Black, and in one font, so that text pasted into a thesis needs no undoing."""
    for name, size in _SIZES.items():
        style = file.styles[name]
        # The template's fonts come from a theme, which would overrule ours.
        style.element.get_or_add_rPr()._remove_rFonts()
        style.font.name = _FONT
        style.font.size = Pt(size)
        style.font.color.rgb = RGBColor(0, 0, 0)
    file.styles["Normal"].paragraph_format.space_after = Pt(6)
    caption = file.styles["Caption"]
    caption.font.bold = False
    caption.paragraph_format.space_before = Pt(8)
    caption.paragraph_format.space_after = Pt(4)
    for name, size, before, after in (_TABLE_TEXT, 10, 1, 1), (_TABLE_NOTE, 9, 3, 10):
        style = file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style = file.styles["Normal"]
        style.font.size = Pt(size)
        style.paragraph_format.line_spacing = 1
        style.paragraph_format.space_before = Pt(before)
        style.paragraph_format.space_after = Pt(after)


def _set_properties(file: WordFile, title: str) -> None:
    properties = file.core_properties
    # Word allows 255 characters here.
    properties.title = without_controls(title)[:255]
    properties.author = ""
    properties.comments = ""
    properties.last_modified_by = MAKER
    properties.revision = 1
    properties.created = properties.modified = datetime.now(UTC)
