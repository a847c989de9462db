import openpyxl
from playwright.sync_api import expect

import obswidgets as ow
from browser.jupyter_page import Tab

LABELS = ["<b>x</b>", "a_b & 5%", "=1+1"]


def write_workbook(path):
    """The oats under a title, with merged block cells and awkward names for the varieties."""
    oats, book = ow.load("oats"), openpyxl.Workbook()
    names = dict(zip(oats["variety"].unique(), LABELS, strict=True))
    rows = [[block, names[variety], *rest] for block, variety, *rest in oats.to_numpy().tolist()]
    for row in [["Harvest record"], [], ["Block", "Variety", "N rate", "Yield (lb/4)"], *rows]:
        book.active.append(row)
    for (cell,) in book.active["B4:B75"]:
        cell.data_type = "s"
    for first in range(4, 76, 12):
        book.active.merge_cells(f"A{first}:A{first + 11}")
    book.save(path)


def test_from_a_spreadsheet_to_a_report_with_no_code(lab, tmp_path):
    write_workbook(tmp_path / "trial.xlsx")
    tab = lab.open("import obswidgets as ow\now.explore()")
    widget = tab.widget()
    widget.get_by_role("button", name="Your own file…").click()
    widget.get_by_label("Choose a file").set_input_files(tmp_path / "trial.xlsx")
    expect(widget.get_by_role("group", name="Preview")).to_contain_text(LABELS[0])
    widget.get_by_role("button", name="Next: Columns").click()
    widget.get_by_role("button", name="Next: Design").click()
    widget.get_by_label("Column for blocks").select_option(label="column Block")
    widget.get_by_role("button", name="A treatment on parts of the blocks").click()
    widget.get_by_role("button", name="A treatment on parts of the plots").click()
    widget.get_by_role("button", name="Next: Check").click()
    widget.get_by_text("The factors and their levels").click()
    expect(widget).to_contain_text("No plot is missing or doubled")
    for label in LABELS:
        expect(widget.get_by_role("group", name="Factors")).to_contain_text(label)
    assert tab.accessibility_faults() == []

    widget.get_by_role("button", name="Analyse").click()
    line = widget.locator('.ow-lines tr[data-line="Variety"]')
    expect(line).to_contain_text("1.49")
    expect(line).to_be_in_viewport()
    name, content = tab.download(widget.get_by_role("button", name="Download the report"))
    assert tab.accessibility_faults() == []

    (tmp_path / name).write_bytes(content)
    report = Tab(lab.browser)
    lab.tabs.append(report)
    report.context.set_offline(True)
    report.page.goto((tmp_path / name).as_uri())
    expect(report.page.locator("#summary")).to_contain_text("Variety: F(2, 10) = 1.49")
    expect(report.page.locator(".ow-chart img")).to_have_count(5)
    for label in LABELS:
        expect(report.page.locator("#means table").first).to_contain_text(label)
