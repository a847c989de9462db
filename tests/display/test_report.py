"""The report and its exports: the right numbers, and users' text as typed."""

import base64
import csv
import html
import io
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

import obswidgets as ow
from obswidgets.display.exports import DATA_FILE

LABELS = ["<b>x</b>", "a_b & 5%", "=1+1"]
SPLIT = ow.designs["split-plot"].design


@pytest.fixture(scope="module")
def awkward():
    oats = ow.load("oats")
    oats["variety"] = (
        oats["variety"].map(dict(zip(oats["variety"].unique(), LABELS, strict=True))).astype(str)
    )
    data = oats.rename(columns={"variety": "@v</script>", "yield": "=y"})
    fit = ow.anova(data, "=y", ow.Design("`@v</script>`*nitrogen", "block/`@v</script>`"))
    return ow.report(fit, title="<i>$1 & $2</i>")


def text_of(page):
    return html.unescape(re.sub(r"<[^>]*>", "", page))


def pictures_in(page):
    found = re.findall(r'<img src="data:image/svg\+xml;base64,([^"]*)" alt="[^"]', page)
    return [ElementTree.fromstring(base64.b64decode(encoded)) for encoded in found]


def test_the_page_has_every_part_and_fetches_nothing(tmp_path):
    report = ow.report(ow.anova(ow.load("oats"), "yield", SPLIT), tmp_path / "oats.html")
    page = (tmp_path / "oats.html").read_text(encoding="utf-8")
    assert report.findings[0] == "variety: F(2, 10) = 1.49, p = .2724"
    assert "variety against the error of the whole plots (10 df)" in report.methods
    for part in report.methods, report.findings[1], report.r, report.sas, report.python, "601.3":
        assert part in text_of(page)
    assert len(pictures_in(page)) == 5 and "<script" not in page
    assert {link[:1] for link in re.findall(r'(?:src|href)="([^"]*)', page)} == {
        "#",
        "d",
    }


@pytest.mark.slow
def test_labels_stay_text_in_the_page_and_its_charts(awkward):
    page = awkward.content(".html").decode()
    assert "<b>x" not in page and "<i>" not in page and "</script>" not in page
    assert all(label in text_of(page) for label in [*LABELS, "<i>$1 & $2</i>"])
    of_varieties, _, of_both, *_ = pictures_in(page)
    for picture in of_varieties, of_both:
        assert {*LABELS, "@v</script>", "=y"} <= set(picture.itertext())


def test_excel_has_text_and_numbers_and_no_formula(awkward):
    book = openpyxl.load_workbook(io.BytesIO(awkward.content(".xlsx")))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value not in (None, "")} == {"s", "n"}
    assert set(LABELS) <= {cell.value for cell in cells}
    assert book["Tests"]["F4"].value == pytest.approx(1.48534, abs=1e-5)


def test_csv_guards_formulas_but_not_numbers(awkward):
    cells = [
        cell for row in csv.reader(io.StringIO(awkward.content(".csv").decode("utf-8-sig"))) for cell in row
    ]
    assert {"<b>x</b>", "a_b & 5%", "'=1+1"} <= set(cells)
    assert not [cell for cell in cells if cell.startswith(("=", "@"))]


def test_latex_is_escaped(awkward):
    source = awkward.content(".tex").decode()
    assert r"\textless{}b\textgreater{}x\textless{}/b\textgreater{} &" in source
    assert r"a\_b \& 5\% &" in source


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")
def test_latex_compiles(awkward, tmp_path):
    awkward.save(tmp_path / "tables.tex")
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "tables.tex"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout[-2000:]


def test_means_are_transformed_back():
    oats = ow.load("oats")
    report = ow.report(ow.anova(oats, "yield", SPLIT, transform="log"))
    header, first = list(
        openpyxl.load_workbook(io.BytesIO(report.content(".xlsx")))["Means by variety"].values
    )[1:3]
    geometric = np.exp(np.log(oats["yield"][oats["variety"] == first[0]]).mean())
    assert first[header.index("back_mean")] == pytest.approx(geometric)
    assert "natural logarithm" in report.methods


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "reml", "bounded": True},
        {"quasi": "difference", "transform": "sqrt"},
        {"df": "ames-webster"},
    ],
)
def test_the_python_code_gives_the_fit_again(options):
    data = ow.load("beans")
    fit = ow.anova(
        data, "weight", ow.Design("water*tillage*nitrogen", "block/(water*tillage)", ["nitrogen"]), **options
    )
    exec(ow.report(fit).python, scope := {"data": data})
    assert scope["fit"].table.equals(fit.table)


def test_the_methods_say_what_was_lost_and_what_followed():
    oats = ow.load("oats")
    oats["yield"] = oats["yield"].mask(oats.index < 2)
    methods = ow.report(ow.anova(oats, "yield", SPLIT)).methods
    assert "6 blocks, 18 whole plots and 70 subplots. A further 2 rows" in methods
    assert "the whole plots for variety (3 levels) and the subplots for nitrogen (4 levels)" in methods
    assert "REML" in methods and "analysis of variance" not in methods


def test_an_incomplete_design_is_quoted_from_its_combined_test():
    data, design = ow.load("potato_split_plot"), ow.designs["incomplete-split-plot"].design
    f = ow.direct_anova(data, "yield", design).table.set_index("source").loc["nitrogen:variety", "F"]
    assert f"= {f:.2f}," in ow.report(ow.anova(data, "yield", design)).findings[-1]


@pytest.mark.parametrize("lost", [0, 1])
@pytest.mark.parametrize("name", ow.designs)
@pytest.mark.slow
def test_every_design_has_its_tables(name, lost):
    layout = ow.designs[name].layout().iloc[lost:]
    fit = ow.anova(layout.assign(y=np.random.default_rng(2).normal(size=len(layout))), "y", name)
    tables = ow.report(fit).content(".csv").decode("utf-8-sig")
    assert "Variance components" in tables and "Not given" not in tables
    assert ("Means of y" in tables) == bool(fit.terms.fixed_treatments)


def test_a_script_is_saved_with_its_data_and_bad_names_get_advice(tmp_path):
    report = ow.report(ow.anova(ow.load("oats"), "yield", SPLIT))
    report.save(tmp_path / "oats.r")
    assert ow.read_table(tmp_path / DATA_FILE)["yield"].tolist() == ow.load("oats")["yield"].tolist()
    for path, words in (
        (tmp_path / "oats.odt", "must end in"),
        (tmp_path / "no" / "oats.html", "cannot be written"),
    ):
        with pytest.raises(ow.ObsError, match=words):
            report.save(path)
    with pytest.raises(ow.ObsError, match="result of ow.anova"):
        ow.report(ow.load("oats"))


def test_numeric_levels_are_shown_as_typed():
    oats = ow.load("oats")
    rates = oats.assign(nitrogen=oats["nitrogen"].astype(str).str[:3].astype(float))
    assert b"\n0.2 & 98.889 &" in ow.report(ow.anova(rates, "yield", "split-plot")).content(".tex")


def test_a_reader_is_not_sent_to_python_to_judge_differences():
    tables = ow.report(ow.anova(ow.load("oats"), "yield", SPLIT)).content(".csv").decode("utf-8-sig")
    assert "Judge differences by their own standard errors." in tables
    assert ".compare" not in tables


@pytest.mark.parametrize(("responses", "sheet"), [("yield", "Tests"), (["yield", "twice"], "yield Tests")])
def test_excel_and_latex_have_a_total_row_and_csv_has_none(responses, sheet):
    oats = ow.load("oats")
    report = ow.report(ow.anova(oats.assign(twice=2 * oats["yield"]), responses, "split-plot"))
    book = openpyxl.load_workbook(io.BytesIO(report.content(".xlsx")))
    (total,) = [row for row in book[sheet].values if row[1] == "Total"]
    assert total[2:4] == (71, pytest.approx(71 * oats["yield"].var()))
    assert not any(total[4:])
    assert "Total & 71 & 51986 &" in report.content(".tex").decode()
    assert "Total" not in report.content(".csv").decode()


def test_a_total_says_when_the_lines_do_not_add_up_to_it():
    data = ow.load("oats").drop(index=[3, 17, 40])
    report = ow.report(ow.anova(data, "yield", ow.Design("variety*nitrogen")))
    assert "do not add up to the total" in report.content(".tex").decode()
