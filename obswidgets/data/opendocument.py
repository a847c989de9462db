"""The cells of an OpenDocument spreadsheet (.ods), as LibreOffice saves it."""

from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element

from obswidgets import limits
from obswidgets.data.grid import UNCOMPUTED, Stored

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{space}:1.0}}" for space in ("table", "office", "text", "style")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def ods_tables(stream: IO[bytes]) -> list[tuple[str, bool, Element]]:
    """Each sheet's name, whether it is hidden, and its element."""
    from defusedxml.ElementTree import parse

    root = parse(stream).getroot()
    hidden = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if any(part.get(f"{_TABLE}display") == "false" for part in style)
    }
    return [
        (table.get(f"{_TABLE}name", ""), table.get(f"{_TABLE}style-name") in hidden, table)
        for table in root.iterfind(f".//{_OFFICE}spreadsheet/{_TABLE}table")
    ]


def ods_rows(table: Element, merged: list[tuple[int, int, int]]) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything. Merged ranges are added to `merged` on the way."""
    line = 1
    for row in table.iter(f"{_TABLE}table-row"):
        cells: list[str] = []
        column = 0
        for cell in row:
            repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if cell.tag == f"{_TABLE}table-cell" and (text := _value(cell)):
                limits.require_within(column + repeats, limits.COLUMNS, "columns", "Save the sheet as CSV.")
                cells += [""] * (column - len(cells)) + [text] * repeats
                if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    merged.append((column, line, line + span - 1))
            column += repeats
        repeats = int(row.get(f"{_TABLE}number-rows-repeated", 1))
        if cells:
            limits.require_within(line + repeats, limits.PLOTS, "rows", "Save the sheet as CSV.")
            yield from ((line + copy, cells) for copy in range(repeats))
        line += repeats


def _value(cell: Element) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = " ".join(_paragraph(part) for part in cell.iterfind(f"{_TEXT}p"))
    if cell.get(f"{_CALC}value-type") == "error":
        return shown
    if kind in ("float", "percentage", "currency"):
        return Stored(cell.attrib[f"{_OFFICE}value"].removesuffix(".0"))
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"].replace("T", " ").removesuffix(" 00:00:00")
    if kind is None and cell.find(f"{_TEXT}p") is None and (formula := cell.get(f"{_TABLE}formula")):
        return UNCOMPUTED + formula
    return shown


def _paragraph(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_paragraph(part) + (part.tail or "") for part in element)
