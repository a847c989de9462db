"""What is written opens elsewhere: in LaTeX, in SAS, and where no script may run."""

import shutil
import subprocess
import unicodedata

import numpy as np
import pytest

import obswidgets as ow
from obswidgets.table import Table

LABELS = [
    "t ha⁻¹",
    "P₂O₅",
    "20 °C",
    "δ μ µ Δ Ω",
    "≤ ≥ ± × ‰",
    "Żółć Łąka",
    "ő č ș ï ß",
    'a--b "c"',
    "m²s⁻¹ ½",
]


def compiled(source, engine, folder):
    """The text of the PDF."""
    if not (shutil.which(engine) and shutil.which("pdftotext")):
        pytest.skip(f"{engine} or pdftotext is not on PATH")
    (folder / "a.tex").write_bytes(source)
    done = subprocess.run([engine, "-interaction=nonstopmode", "a.tex"], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stdout[-2000:]
    assert b"Missing character" not in (folder / "a.log").read_bytes()
    return subprocess.check_output(["pdftotext", "-layout", "a.pdf", "-"], cwd=folder, encoding="utf-8")


def plain(text):
    """A PDF has no superscript characters and few spaces, and its Delta is the increment sign."""
    return "".join(unicodedata.normalize("NFKC", text).replace("∆", "Δ").split())


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["pdflatex", "lualatex"])
def test_units_greek_and_accents_reach_the_pdf(engine, tmp_path):
    labels = [*LABELS, "稲"]
    data = ow.randomize(ow.Design("dose", "block"), {"block": 2, "dose": labels}, seed=1).table
    data["plon ha⁻¹"] = np.random.default_rng(1).normal(size=len(data))
    report = ow.report(ow.anova(data, "plon ha⁻¹", ow.Design("dose", "block")))
    text = plain(compiled(report.content(".tex"), engine, tmp_path))
    # pdfLaTeX builds ș from two pieces.
    expected = [label.replace("ș ï ß", "") for label in LABELS]
    assert [
        label for label in [*expected, "ïß", "[U+7A32]", "the font lacks"] if plain(label) not in text
    ] == []


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["pdflatex", "lualatex"])
def test_a_bare_table_of_any_characters_needs_no_package(engine, tmp_path):
    codes = [*range(1, 0x460), *range(0x1E00, 0x1F00), *range(0x2000, 0x2300), 0x27E8, 0x2A7D, 0x1F33E]
    characters = "".join(map(chr, codes))
    rows = [[characters[start : start + 20]] for start in range(0, len(characters), 20)]
    tables = [Table(["x"], [row], "l").to_latex() for row in rows]
    source = "\n\n".join([r"\documentclass{article}\begin{document}", *tables, r"\end{document}"])
    assert "[U+1F33E]" in compiled(source.encode(), engine, tmp_path)


def test_sas_is_told_the_path_the_line_endings_and_each_type(tmp_path):
    oats = ow.load("oats").astype(dict.fromkeys(["block", "variety", "nitrogen"], "category"))
    oats["variety"] = oats["variety"].cat.rename_categories(["1.1", "1.10", "+Ż"])
    oats["nitrogen"] = oats["nitrogen"].cat.codes * 0.25
    oats["block"] = oats["block"].cat.codes + 10.0**14
    program = ow.report(ow.anova(oats, "yield", "split-plot")).save(tmp_path / "a.sas").read_text("utf-8")
    data = tmp_path / "obswidgets_data.csv"
    assert f"filename sheet '{data}' encoding='utf-8';" in program and "proc import" not in program
    assert "dsd dlm=',' termstr=crlf firstobs=2" in program
    header, *rows = data.read_bytes().decode().removesuffix("\r\n").split("\r\n")
    assert header == "block,variety,nitrogen,yield" and len(rows) == 72
    assert "input block :$char17. variety :$char4. nitrogen :best32. yield :best32.;" in program
    assert f"_squares - {float((oats['yield'] ** 2).sum())}" in program


@pytest.mark.slow
def test_a_figure_has_the_means_and_saves_for_print():
    from obswidgets.display.charts.mean_content import with_lines
    from obswidgets.display.figures.files import figure_file
    from obswidgets.display.figures.mean_figures import means_figure

    oats = ow.load("oats").astype(dict.fromkeys(["block", "variety", "nitrogen"], "category"))
    labels = ["_a", "$1 or $2", "c"]
    oats["variety"] = oats["variety"].cat.rename_categories(labels)
    figure = means_figure(with_lines(ow.anova(oats, "yield", "split-plot"), "nitrogen", "variety"))
    means = oats.pivot_table("yield", "variety", "nitrogen", observed=True).to_numpy()
    assert np.array([line.get_ydata() for line in figure.axes[0].lines]) == pytest.approx(means)
    assert all(f">{label}</text>".encode() in figure_file(figure, "svg") for label in labels)
    assert figure_file(figure, "pdf").startswith(b"%PDF")
    dots_per_metre = round(300 / 0.0254).to_bytes(4)
    assert b"pHYs" + dots_per_metre in figure_file(figure, "png")
