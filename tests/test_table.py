import io
import sys
from html.parser import HTMLParser

import numpy as np
import pytest

import obswidgets as ow
from obswidgets.table import Sub, Table, format_column

LABELS = ["<b>x</b>", "a_b & 5%", "$a$", r"\input{x}"]


class Text(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.text, self.tags = "", set()
        self.feed(html)

    def handle_data(self, data):
        self.text += data

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)


def test_labels_stay_text_in_every_format():
    data = ow.load("oats").rename(columns={"nitrogen": "<i>N</i>"})
    data["<i>N</i>"] = np.resize(LABELS, 72)
    means = ow.anova(data, "yield", ow.Design("`<i>N</i>`", "block")).means("<i>N</i>")
    page, latex = Text(means._repr_html_()), means.to_table().to_latex()
    assert all(label in page.text and label in repr(means) for label in LABELS) and not page.tags & {"b", "i"}
    for escaped in r"\textless{}b\textgreater{}x", r"a\_b \& 5\%", r"\$a\$", r"\textbackslash{}input\{x\}":
        assert escaped in latex


def test_subscripts_are_typeset():
    table = Table(["E"], [[("σ²", Sub("AB"))]], "l")
    assert "σ²_AB" in table.to_text() and "σ²<sub>AB</sub>" in table.to_html()
    assert r"$\sigma$\textsuperscript{2}\textsubscript{AB}" in table.to_latex()


def test_a_terminal_without_greek_gets_ascii(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    assert b"s2 + 4s2_BV + 24Q_V" in str(ow.skeleton("split-plot")).encode("ascii")


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([3175.06, 53.625, 601.33], ["3175.1", "53.6", "601.3"]),
        ([250.0, 300.0, 1e-5, np.nan], ["250.0", "300.0", "1.000e-05", ""]),
    ],
)
def test_numbers_line_up_and_none_is_shown_as_zero(values, texts):
    assert format_column(values) == texts


def test_a_tie_rounds_upward_whatever_its_last_bits():
    ties = [13.225, 1.225 - 1e-15, 7.475, 65.025 + 1e-13, -2.125]
    assert format_column(ties, digits=3) == ["13.23", "1.23", "7.48", "65.03", "-2.13"]
