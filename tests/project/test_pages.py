"""The lessons as static HTML."""

import re

import nbformat
import pytest

from obswidgets.cli import copies, main, mathml, pages
from obswidgets.exercises.showing import VEGA_LITE


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("html")
    assert main(["export", str(folder), "--format", "html"]) == 0
    return folder


@pytest.mark.slow
def test_there_is_a_page_for_every_lesson_and_for_the_glossary(site, course):
    written = {path.relative_to(site).as_posix() for path in site.rglob("*.html")}
    assert written == {name.replace(".ipynb", ".html") for name in course} | {"glossary.html", "index.html"}
    index = (site / "index.html").read_text(encoding="utf-8")
    assert set(re.findall(r'href="([^"]+)"', index)) == written


@pytest.mark.parametrize("lesson", copies.lessons(), ids=lambda path: path.stem)
@pytest.mark.slow
def test_a_page_needs_nothing_else_and_shows_every_chart_and_formula(site, lesson):
    name = lesson.relative_to(copies.lessons()[0].parent).with_suffix(".html")
    page = (site / name).read_text(encoding="utf-8")
    assert f'href="{name.as_posix()}"' in (site / "index.html").read_text(encoding="utf-8")
    assert not re.search(r'<script|<link|src="(?!data:)|@import', page)
    for link in re.findall(r'href="([^":#]+)[#"]', page):
        assert (site / name.parent / link).is_file(), link
    cells = nbformat.read(lesson, as_version=4).cells
    charts = [
        output for cell in cells for output in cell.get("outputs", []) if VEGA_LITE in output.get("data", {})
    ]
    assert len(re.findall(r'<img src="data:image/png[^"]+" alt="[^"]', page)) >= len(charts)
    unknown = re.findall(r"\\[a-zA-Z]+", "".join(re.findall(r"<math.*?</math>", page, flags=re.DOTALL)))
    assert not unknown, "these commands show as typed: write the formula another way"


def test_formulas_become_mathml_and_links_follow_the_pages():
    page = pages._markdown(r"$\sigma^2_{AB}$ [next](01_b.ipynb#Top) [far](https://example.org/c.ipynb)")
    assert "<msubsup><mi>σ</mi>" in page and "$" not in page
    assert 'href="01_b.html#Top"' in page and 'href="https://example.org/c.ipynb"' in page
    assert pages._markdown("## Two *errors*") == '<h2 id="Two-errors">Two <em>errors</em></h2>\n'
    assert pages._markdown(r"$$\begin{aligned} a &= b \\ c &= d \end{aligned}$$").count("<mtr>") == 2


def test_formulas_are_written_as_browsers_need_them():
    assert "<mrow><mi>X</mi><mi>′</mi></mrow>" in mathml.inline("X'y")
    assert "<msub><mrow><mi>X</mi><mi>′</mi></mrow><mn>1</mn></msub>" in mathml.inline("X_1'")
    assert "𝟏" in mathml.inline(r"\mathbf{1}") and "𝝉" in mathml.inline(r"\boldsymbol\tau")
    assert '<mo lspace="0.167em" rspace="0.167em">log</mo>' in mathml.inline(r"2 \log y")
    assert "&lt;" in mathml.inline("a < b")
    assert mathml.displayed(r"a = 1, \qquad b = 2").count("<math") == 2
    assert mathml.displayed(r"\frac{a \qquad b}{2}").count("<math") == 1


def test_a_widgets_phrases_do_not_run_together():
    still = {"text/html": "<p><span>blocks 1.956</span><span>whole plots 0.1499</span></p>"}
    page = pages._output(nbformat.v4.new_output("display_data", data=still))
    assert re.sub("<[^>]*>", "", page) == "blocks 1.956 whole plots 0.1499"
