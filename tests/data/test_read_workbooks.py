import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

import obswidgets as ow
from obswidgets import limits
from obswidgets.data.read import sheet_names

BARLEY = ow.load("barley")
ROWS = [list(BARLEY), *map(list, BARLEY.itertuples(index=False))]


def xlsx(sheets=None, cells=(), merge=(), hide=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (sheets or {"Trial": ROWS}).items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hide else "visible"
        for row in rows:
            sheet.append(row)
    for place, value in dict(cells).items():
        sheet[place] = value
    for span in merge:
        sheet.merge_cells(span)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def zipped(parts):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return saved.getvalue()


def assert_barley(content, **options):
    frame = ow.read_table(content, **options)
    pd.testing.assert_frame_equal(frame, BARLEY)
    return " ".join(frame.attrs["notes"])


def test_merged_labels():
    spans = [f"A{top}:A{top + 14}" for top in range(2, 92, 15)] + [
        f"B{top}:B{top + 4}" for top in range(2, 92, 5)
    ]
    assert "Merged cells" in assert_barley(xlsx(merge=spans))


def test_table_away_from_the_corner():
    content = xlsx({"Trial": [["Barley"], [], *([None, None, *row] for row in ROWS)]}, merge=["A1:F1"])
    assert_barley(content)
    assert ow.read_table(content).attrs["lines"][0] == 4


def test_choice_of_sheet():
    key = [["code", "variety"], [1, "Ada"], [2, "Bea"], [3, "Cy"]]
    assert "'Trial'" in assert_barley(
        xlsx({"Notes": [["See the next"]], "Empty": [], "Key": key, "Trial": ROWS})
    )
    two = {"2019": ROWS[:46], "2020": ROWS}
    assert_barley(xlsx(two, hide=["2019"]))
    assert sheet_names(xlsx(two)) == ["2019", "2020"]
    assert sheet_names(b"a,b") == []
    with pytest.raises(ow.ObsError, match="'2019' and '2020' each hold a table"):
        ow.read_table(xlsx(two))
    assert_barley(xlsx(two), sheet="2020")
    assert_barley(xlsx(two), sheet=1)
    with pytest.raises(ow.ObsError, match="Did you mean '2020'"):
        ow.read_table(xlsx(two), "202O0")


@pytest.mark.parametrize(
    "value, cause",
    [
        ("=5+0.6", "without its value"),
        ("#REF!", "error"),
        (datetime.date(2020, 6, 5), "date"),
        (True, "not a number"),
    ],
)
def test_cells_that_are_not_numbers(value, cause):
    with pytest.raises(ow.ObsError, match=f"line 7, in column 'yield'.*{cause}"):
        ow.read_table(xlsx(cells={"D7": value}))


def test_formulas():
    assert_barley(xlsx(cells={"A92": "Total", "D92": "=SUM(D2:D91)"}))
    archive = zipfile.ZipFile(io.BytesIO(xlsx(cells={"D2": "=5+0.6"})))
    parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b"<v />", b"<v>5.6</v>").replace(b"<v></v>", b"<v>5.6</v>")
    assert_barley(zipped(parts))


def test_numbers_typed_as_text():
    assert_barley(xlsx(cells={"D2": "5.6", "A3": "1"}))
    assert_barley(xlsx(cells={"D2": "5,6"}))


def test_stored_numbers_are_never_thousands():
    rows = [["plot", "y", "z"], ["a", 1.234, "1,5"], ["b", 987, "2,5"], ["c", 2.125, "3,5"]]
    assert ow.read_table(xlsx({"Trial": rows}))["y"].tolist() == [1.234, 987, 2.125]


def test_dates_as_levels():
    rows = [["sown", "y"], *([datetime.date(2020, 4, day), day / 7] for day in (1, 15, 1, 15))]
    assert ow.read_table(xlsx({"Trial": rows}))["sown"].tolist() == ["2020-04-01", "2020-04-15"] * 2


def test_xls():
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    sheet = book.add_sheet("Trial")
    for line, row in enumerate(ROWS):
        if line % 15 == 1 or not line:
            sheet.write_merge(line, line + 14 * bool(line), 0, 0, row[0])
        for column in (1, 2, 3):
            sheet.write(line, column, row[column])
    book.save(saved := io.BytesIO())
    assert "Merged cells" in assert_barley(saved.getvalue())


def ods(rows):
    spaces = " ".join(
        f'xmlns:{s}="urn:oasis:names:tc:opendocument:xmlns:{s}:1.0"' for s in ("office", "table", "text")
    )
    table = f'<office:spreadsheet><table:table table:name="Trial">{rows}</table:table></office:spreadsheet>'
    return zipped({"content.xml": f"<office:document-content {spaces}>{table}</office:document-content>"})


def test_ods():
    def cell(value):
        kind = "string" if isinstance(value, str) else "float"
        facts = f'office:value-type="{kind}" office:value="{value}"'
        return f"<table:table-cell {facts}><text:p>{value}</text:p></table:table-cell>"

    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}{padding}</table:table-row>" for row in ROWS)
    assert_barley(
        ods(f'{rows}<table:table-row table:number-rows-repeated="1048000">{padding}</table:table-row>')
    )
    with pytest.raises(ow.ObsError, match="Too many rows"):
        ow.read_table(
            ods(f'<table:table-row table:number-rows-repeated="9999999999">{cell(1)}</table:table-row>')
        )


def test_archive_that_unpacks_past_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100_000)
    with pytest.raises(ow.ObsError, match="unpacked"):
        ow.read_table(zipped({"xl/sharedStrings.xml": " " * 1_000_000}))


@pytest.mark.parametrize(
    "content",
    [xlsx()[:900], zipped({"a.txt": "a"}), b"\xd0\xcf\x11\xe0" + bytes(600), b"%PDF-1.4 a,b"],
    ids=range(4),
)
def test_other_files_get_advice(content):
    with pytest.raises(ow.ObsError, match="(?i)save"):
        ow.read_table(content)
