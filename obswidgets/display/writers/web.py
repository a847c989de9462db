"""A document as one web page that needs no script and no internet."""

from dataclasses import replace

from obswidgets.display.markup import Html, note, scrolling, tag
from obswidgets.display.report import page
from obswidgets.display.writers.blocks import Block, Document, Heading, Paragraph, Picture, Points
from obswidgets.table import Table, as_text


def table_html(table: Table) -> Html:
    """A table with all of its notes in the open, as one paragraph."""
    grid = note(tag("b", table.title))
    if table.rows:
        grid = scrolling(as_text(table.title), replace(table, notes=()))
    return tag("div", grid, note(" ".join(table.notes)) if table.notes else None)


def block_html(block: Block) -> Html:
    if isinstance(block, Heading):
        return tag(f"h{block.level + 1}", block.text)
    if isinstance(block, Paragraph):
        return tag("p", block.text)
    if isinstance(block, Points):
        return tag("ul", [tag("li", item) for item in block.items])
    if isinstance(block, Picture):
        # Imported here, because Matplotlib loads slowly and tables do not need it.
        from obswidgets.display.figures.files import picture

        return tag("div", picture(block.draw(), block.caption), note(block.caption), class_="ow-chart")
    return table_html(block)


def to_page(document: Document) -> bytes:
    main = tag("main", tag("h1", document.title), [block_html(block) for block in document.blocks])
    whole = tag("html", page.head(document.title), tag("body", main), lang="en")
    return f"<!doctype html>\n{whole}\n".encode("utf-8", "replace")
