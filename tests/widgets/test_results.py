"""The results and the downloads of a trial: each trait by itself, and the same in every file."""

import base64
import io
import json
import re
import shutil
import subprocess
import zipfile
from dataclasses import replace
from html import unescape

import docx
import openpyxl
import pytest
from defusedxml.ElementTree import fromstring
from widgets.results_host import PART, Host, oats_study, oats_with_traits

import obswidgets as ow
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.trial.results.choices import ResultChoices
from obswidgets.widgets.trial.results.study import Study

INTERACTION = ["height", "variety:nitrogen"]
VARIETIES = ["Golden.rain", "Marvellous", "Victory"]
AWKWARD = ["<b>", "=1+1", "$x$", "a_b"]


def html_rows(html):
    rows = re.findall(r"<tr>(.*?)</tr>", str(html), re.S)
    cells = [re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row, re.S) for row in rows]
    return [[unescape(re.sub("<[^>]+>", "", cell)) for cell in row] for row in cells]


def word_rows(content):
    tables = docx.Document(io.BytesIO(content)).tables
    return [[cell.text for cell in row.cells] for table in tables for row in table.rows]


def excel_rows(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    return [list(row) for sheet in book for row in sheet.iter_rows(values_only=True)]


def tex_rows(content):
    return [line.split(" & ") for line in content.decode().splitlines()]


def svg_texts(content):
    return [text.text for text in fromstring(content).iter("{http://www.w3.org/2000/svg}text")]


def letters_in(rows):
    """Those of the table of nitrogen and variety, in that order."""
    return {(row[0], row[1]): row[3] for row in rows if str(row[0]).endswith("cwt") and row[1] in VARIETIES}


def test_a_title_a_unit_and_a_transformation_stay_with_their_trait():
    host = Host(oats_study())
    host.choose("title", "Weed count", "weeds")
    host.choose("unit", "per m²", "weeds")
    host.choose("transform", "log", "weeds")
    fits = PART.fits(host.study, host.state)
    assert [fit.response for fit in fits.values()] == ["yield", "height", "log(weeds)"]
    assert re.findall("<h4>(.*?)</h4>", host.html) == ["yield", "height", "Weed count (per m²)"]


def test_a_refused_transformation_keeps_the_last_choice():
    host = Host(oats_study())
    host.act("results.transform", "arcsine", "yield")
    assert "proportion" in host.error or "from 0 to 1" in host.error
    assert host.state == ResultChoices()


def test_a_trait_that_a_corrected_file_breaks_stops_no_other():
    host = Host(oats_study())
    host.choose("transform", "log", "weeds")
    corrected = oats_with_traits()
    corrected.loc[0, "weeds"] = 0
    host.study = replace(host.study, data=corrected)
    host.choose("show", "weeds")
    assert "weeds was not analysed" in host.html and "results.transform" in host.html
    assert list(PART.fits(host.study, host.state)) == ["yield", "height"]
    assert b"weeds was not analysed" in host.download("document", ".tex").content


def test_choices_are_saved_whole_and_a_damaged_one_is_refused():
    host = Host(oats_study())
    host.choose("decimals", 0, "height")
    host.choose("compared", "variety", INTERACTION)
    host.choose("axis-title", "Nitrogen (cwt)", "nitrogen")
    host.choose("cure", {"df": "kenward-roger"}, "weeds")
    host.choose("adjust", "duncan")
    saved = json.loads(json.dumps(host.state.to_json()))
    assert ResultChoices.from_json(saved) == host.state != ResultChoices()
    with pytest.raises(ow.ObsError, match="damaged"):
        ResultChoices.from_json(saved | {"adjust": "guess"})
    with pytest.raises(ow.ObsError, match="newer"):
        ResultChoices.from_json(saved | {"version": 2})


@pytest.mark.slow
def test_a_trait_has_its_findings_then_its_tests_means_and_checks():
    host = Host(oats_study())
    host.choose("show", "weeds")
    assert re.findall("<h3>(.*?)</h3>", host.html) == ["Findings for weeds", "Tests", "Means", "Checks"]
    assert "Try the transformation: log" in host.html and "Missing: 1 plot" in host.html


@pytest.mark.slow
def test_the_letters_on_the_screen_are_those_in_every_download():
    host = Host(oats_study())
    host.choose("show", "height")
    host.choose("adjust", "none")
    host.choose("compared", "variety", INTERACTION)
    fit = ow.anova(host.study.data, "height", host.study.design)
    truth = fit.letters("variety", within="nitrogen", adjust="none")
    expected = {(row.nitrogen, row.variety): row.letters for row in truth.itertuples()}

    assert letters_in(html_rows(host.html)) == expected
    readers = {
        ".docx": word_rows,
        ".xlsx": excel_rows,
        ".tex": tex_rows,
        ".html": lambda page: html_rows(page.decode()),
    }
    for suffix, rows_of in readers.items():
        assert letters_in(rows_of(host.download("document", suffix, "height").content)) == expected, suffix
    figure = host.download("figure", ".svg", INTERACTION).content
    assert base64.b64encode(figure).decode() in host.html
    drawn = [text for text in svg_texts(figure) if re.fullmatch("[a-c]+", text)]
    assert drawn == [letters for _, letters in sorted(expected.items(), key=lambda item: item[0][::-1])]


@pytest.mark.slow
def test_excel_keeps_full_precision_under_its_formats_and_lists_the_changes():
    host = Host(oats_study(changes=["Line 7: weeds was set aside."]))
    content = host.download("document", ".xlsx").content
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert book.sheetnames == ["Summary", "yield", "height", "weeds", "Data and methods"]
    rows = {row[0].value: row for row in reversed(list(book["yield"].iter_rows()))}
    y = host.study.data["yield"]
    assert rows["Total"][2].value == pytest.approx(((y - y.mean()) ** 2).sum(), rel=1e-13)
    assert rows["Total"][2].number_format == "0.0"
    assert 0 < rows["nitrogen"][5].value < 1e-10 and "<.0001" in rows["nitrogen"][5].number_format
    assert "Line 7: weeds was set aside." in [row[0] for row in excel_rows(content)]


def test_file_names_tell_analyses_apart():
    host = Host(oats_study())
    names = [host.download("document", ".tex", "yield").name]
    for choice in [("transform", "log", "yield"), ("adjust", "duncan"), ("unit", "lb", "yield")]:
        host.choose(*choice)
        names.append(host.download("document", ".tex", "yield").name)
    for change in [
        {"data": host.study.data.iloc[12:]},
        {"design": ow.Design("variety*nitrogen", units="block")},
    ]:
        host.study = replace(host.study, **change)
        names.append(host.download("document", ".tex", "yield").name)
    assert len(set(names)) == len(names)
    assert re.fullmatch(r"oats_yield-log_duncan_results_[0-9a-f]{6}\.tex", names[2])


@pytest.fixture(scope="module")
def awkward():
    data = oats_with_traits().rename(columns={"nitrogen": "<i>_$n$", "height": "=2+2"})
    data["<i>_$n$"] = (
        data["<i>_$n$"]
        .astype(str)
        .map(dict(zip(["0.0cwt", "0.2cwt", "0.4cwt", "0.6cwt"], AWKWARD, strict=True)))
    )
    design = ow.Design("variety*`<i>_$n$`", units="block/variety")
    host = Host(Study(data, design, ["=2+2"], file_name="../a b.csv", changes=["=3+3 <u>\x07"]))
    host.choose("unit", "$y$ & 5%")
    return host


@pytest.mark.slow
def test_labels_stay_text_on_the_screen_and_in_word_excel_and_the_web_page(awkward):
    page = awkward.download("document", ".html").content.decode()
    for html in (awkward.html, page):
        assert "<i>" not in html and "<u>" not in html and "$x$" not in re.sub('"[^"]*"', "", html)
        assert set(AWKWARD) <= {cell for row in html_rows(html) for cell in row}
    word = awkward.download("document", ".docx")
    assert set(AWKWARD) <= {cell for row in word_rows(word.content) for cell in row}
    assert re.fullmatch(r"[\w-]+\.docx", word.name)
    content = awkward.download("document", ".xlsx").content
    assert set(AWKWARD) <= {cell for row in excel_rows(content) for cell in row}
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())


def pdf_text(file):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    return subprocess.run(
        ["pdftotext", "-layout", file, "-"], capture_output=True, check=True
    ).stdout.decode()


@pytest.mark.slow
def test_labels_stay_text_in_figures(awkward, tmp_path):
    with zipfile.ZipFile(io.BytesIO(awkward.download("figures").content)) as archive:
        by_suffix = {name.rpartition(".")[2]: archive.read(name) for name in archive.namelist()}
    assert set(by_suffix) == {"png", "svg", "pdf", "txt"}
    labels = [*AWKWARD, "<i>_$n$", "=2+2 ($y$ & 5%)"]
    assert set(labels) <= set(svg_texts(by_suffix["svg"]))
    (tmp_path / "figure.pdf").write_bytes(by_suffix["pdf"])
    text = pdf_text(tmp_path / "figure.pdf")
    assert all(label in text for label in AWKWARD)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_labels_stay_text_in_latex(awkward, tmp_path):
    (tmp_path / "results.tex").write_bytes(awkward.download("document", ".tex").content)
    subprocess.run(
        ["pdflatex", "-halt-on-error", "results.tex"], cwd=tmp_path, capture_output=True, check=True
    )
    text = pdf_text(tmp_path / "results.pdf")
    assert all(label in text for label in AWKWARD)


@pytest.mark.slow
def test_the_explorer_downloads_the_letters_that_it_shows():
    explorer = ow.explore("split-plot", "oats", tab="means")
    explorer.act("means.show", "table")
    explorer.act("means.adjust", "none")
    explorer.act("means.within", "nitrogen")
    shown = {
        (row[1], row[0]): row[4] for row in html_rows(explorer.html) if len(row) == 5 and row[1] in VARIETIES
    }
    assert len(shown) == 12
    explorer.act("tab", "report")
    excel = explorer.file(explorer.state, Action("report.save", ".xlsx"))
    in_excel = {(row[0], row[1]): row[7] for row in excel_rows(excel.content) if (row[0], row[1]) in shown}
    assert in_excel == shown and "lsd_within_nitrogen" in excel.name
    word = explorer.file(explorer.state, Action("report.save", ".docx"))
    assert letters_in(word_rows(word.content)) == {cell[::-1]: letters for cell, letters in shown.items()}

    explorer.act("report.adjust", "holm")
    assert explorer.state.tabs["means"].adjust == "holm"
