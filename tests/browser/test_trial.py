"""Three whole jobs in "Analyse my trial", from upload to downloads, with a reload and a corrected file."""

import io
import zipfile

import openpyxl
import pytest
from playwright.sync_api import expect
from widgets import six_traits
from widgets.trial_steps import FAULTS, IN_TIME_F, THREE_SITES_F, csv, saved_wide

KERNEL = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
CELL = "import obswidgets as ow\now.analyse()"
COPIES_KEPT = """new Promise((resolve) => {
    indexedDB.open("obswidgets").onsuccess = ({ target }) => {
        const counting = target.result.transaction("work").objectStore("work").count();
        counting.onsuccess = () => resolve(counting.result);
    };
})"""


class Student:
    def __init__(self, lab):
        self.tab = lab.open(CELL)
        self.widget = self.tab.widget()

    def upload(self, name, content):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.widget.locator("input[type=file]").set_input_files(file)
        expect(self.widget).to_contain_text(name)
        self.tab.settle()

    def press(self, *names):
        for name in names:
            self.widget.get_by_role("button", name=name).first.click()
            self.tab.settle()

    def choose(self, label, option):
        self.widget.get_by_label(label).select_option(label=option)
        self.tab.settle()

    def sees(self, *texts):
        for text in texts:
            expect(self.widget).to_contain_text(text)

    def reload(self, kept="yes"):
        """The cell is run again, so the new widget has nothing but what the browser kept."""
        page = self.tab.page
        expect(self.widget).to_have_attribute("data-kept", kept)
        page.reload()
        page.wait_for_function(f"{KERNEL}?.status === 'idle'")
        page.locator("#jupyterlab-splash").wait_for(state="detached")
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")
        self.widget = self.tab.widget()
        if kept == "yes":
            self.sees("was restored from this browser")

    def download(self, name):
        _, content = self.tab.download(self.widget.get_by_role("button", name=name, exact=True))
        self.tab.settle()
        return content

    def finds_in_excel(self, *sets_of_values):
        """Each set must be on one sheet."""
        book = openpyxl.load_workbook(io.BytesIO(self.download("Excel")))
        sheets = [[cell for row in sheet.values for cell in row if isinstance(cell, float)] for sheet in book]
        for values in sets_of_values:
            wanted = [pytest.approx(value, rel=1e-4) for value in values]
            assert any(all(value in numbers for value in wanted) for numbers in sheets), values

    def word_text(self):
        return zipfile.ZipFile(io.BytesIO(self.download("Word"))).read("word/document.xml").decode()


def test_a_workbook_with_six_traits(lab):
    student = Student(lab)
    widget = student.widget
    student.upload("wheat.xlsx", six_traits.workbook(wrong_height=True))
    student.sees("36 rows and 10 columns")
    student.press("Next: Columns", "Rename or reorder Irrigation")
    expect(widget.get_by_role("radiogroup", name="Part of Remarks").get_by_label("left out")).to_be_checked()
    widget.get_by_label("Name for drip").fill("<b>Drip")
    widget.get_by_label("Name for drip").press("Enter")
    student.press("Move rainfed earlier")
    assert student.tab.accessibility_faults() == []
    student.press("Next: Design")
    student.choose("Column for blocks", "column Rep")
    student.press("A treatment on parts of the blocks", "A treatment on parts of the plots", "Next: Check")
    student.sees(
        "a split-plot in randomized blocks", "Missing: 2 values of Protein", "765 is far from the rest"
    )
    assert student.tab.accessibility_faults() == []
    student.press("Correct")
    student.sees("corrected from 765 to 7.65")
    student.press("Yes, show the results")

    student.reload()
    student.sees("Findings")
    student.upload("wheat corrected.xlsx", six_traits.workbook())
    student.press("A corrected copy")
    student.sees("corrected from 765 to 7.65")
    student.press("Yes, show the results", "Next: Download")
    student.finds_in_excel(*six_traits.F_IN_R.values())
    text = student.word_text()
    assert "corrected from 765 to 7.65" in text and "&lt;b&gt;Drip" in text


def test_three_sites_with_german_headers(lab):
    right = (FAULTS / "three_sites.csv").read_bytes()
    student = Student(lab)
    student.upload("Versuch.csv", right.replace(b"S1,61.9", b"S1,58.9"))
    student.press("Next: Columns", "Next: Design")
    student.choose("Column for blocks", "column Wdh")
    student.press("Sites or years, each with its own blocks")

    student.reload()
    student.press("A treatment on parts of the blocks", "Next: Check")
    student.sees("Each of the sites had its own 4 blocks")
    student.press("Yes, show the results", "Next: Download")
    student.upload("Versuch neu.csv", right)
    expect(student.widget.get_by_role("button", name="Excel")).to_have_count(0)
    student.press("A corrected copy", "Yes, show the results")
    student.sees("12.81")
    student.press("Next: Download")
    student.finds_in_excel(THREE_SITES_F.values())

    project = student.download("Project file")
    student.press("Clear the copy")
    student.reload(kept="cleared")
    assert student.tab.page.evaluate(COPIES_KEPT) == 0
    student.sees("Start with the file")
    student.upload("Versuch_neu.obstrial", project)
    student.finds_in_excel(THREE_SITES_F.values())


def test_a_split_plot_in_time_saved_wide(lab):
    wrong = saved_wide()
    wrong.loc[0, "May"] += 3
    student = Student(lab)
    student.upload("heights.csv", csv(wrong))
    student.press("Next: Columns")
    student.widget.get_by_label("and they hold").fill("height")
    student.press("Stack")
    expect(student.widget.get_by_role("group", name="Levels of month")).to_have_text("MayJuneJulyAugust")
    student.press("Next: Design")
    student.choose("Column for blocks", "column block")
    student.press("A treatment on parts of the blocks", "A treatment on parts of the plots")
    student.press("Times when the same units were measured", "Next: Check")

    student.reload()
    student.sees("The same units were measured at 4 times")
    student.upload("heights.csv", csv(saved_wide()))
    student.sees("your design and choices are kept")
    student.press("Yes, show the results")
    student.sees("6.39")
    student.press("Next: Download")
    student.finds_in_excel(IN_TIME_F.values())
    figures = zipfile.ZipFile(io.BytesIO(student.download("Figures")))
    assert {name[-3:] for name in figures.namelist()} == {"png", "svg", "pdf", "txt"}
