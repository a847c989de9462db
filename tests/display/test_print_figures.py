"""The options of the charts of means, on the screen and in print."""

import numpy as np
import pytest
from PIL import Image

import obswidgets as ow
from obswidgets.display.offline import spec_of


@pytest.fixture(scope="module")
def fit():
    return ow.anova(ow.load("oats"), "yield", "split-plot")


def marks(chart):
    return [layer["mark"]["type"] for layer in spec_of(chart)["layer"]]


def test_each_kind_has_its_marks_and_says_what_its_error_bars_are(fit):
    bars = ow.charts.means(fit, "nitrogen", kind="bars", error="se", letters="tukey", y_title="Grain (lb)")
    assert marks(bars) == ["bar", "rule", "text"]
    assert "± 1 standard error" in bars.description and "Tukey's test" in bars.description
    assert spec_of(bars)["layer"][0]["encoding"]["y"]["axis"]["title"] == "Grain (lb)"
    lines = ow.charts.interaction(fit, "nitrogen", "variety", error="ci")
    assert marks(lines) == ["line", "rule", "point"]
    assert "95% confidence intervals" in lines.description


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kind": "pie"}, "kind"),
        ({"error": "sd"}, "error"),
        ({"letters": "dunnett"}, "Dunnett"),
        ({"letters": "tukey", "within": "variety"}, "cannot be made within variety"),
        ({"path": "figure.jpg"}, "must end in one of"),
    ],
)
def test_bad_options_are_refused(fit, options, words):
    with pytest.raises(ow.ObsError, match=words):
        ow.charts.means(fit, "nitrogen", **options)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["bars", "points", "lines"])
def test_a_greyscale_png_has_300_dpi_and_no_colour(fit, kind, tmp_path):
    file = tmp_path / "figure.png"
    ow.charts.means(fit, "variety", "nitrogen", kind=kind, greyscale=True, letters="tukey", path=file)
    with Image.open(file) as image:
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
        pixels = np.asarray(image.convert("RGB"))
    assert np.ptp(pixels, axis=2).max() == 0 and pixels.min() == 0


def test_a_letter_that_no_font_has_is_refused_in_a_png_and_kept_in_an_svg(fit, tmp_path):
    cuneiform = "\U00012000"
    with pytest.raises(ow.ObsError, match=r"Save it as \.svg"):
        ow.charts.means(fit, "nitrogen", y_title=cuneiform, path=tmp_path / "figure.png")
    ow.charts.means(fit, "nitrogen", y_title=cuneiform, path=tmp_path / "figure.svg")
    assert cuneiform in (tmp_path / "figure.svg").read_text(encoding="utf-8")
