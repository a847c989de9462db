import re

import pytest
import random_designs
from scipy import stats
from widgets.reading_html import text_of

import obswidgets as ow

VIEWS = ["field", "mean squares", "components", "tests", "quasi", "direct", "randomization"]
OATS = {"block": 214, "block:variety": 106, "Within": 177}
OWN = {
    "restricted": (ow.Design("A*B*C", "R/A", random=["B"], restricted=True), dict.fromkeys("ABCR", 3)),
    "fixed blocks": (ow.Design("A*B", "R/A", fixed=["R"]), dict.fromkeys("ABR", 3)),
    "no error": (ow.Design("A*B"), {"A": 3, "B": 4}),
    "covariate": (ow.Design("A", "R", covariates=["x"]), {"A": 3, "R": 4}),
    "incomplete": random_designs.incomplete(0),
    "damaged": random_designs.damaged(0),
    "markup": (ow.Design("`<i>A`*B", "R/`<i>A`"), {"<i>A": 2, "B": 2, "R": 3}),
}


def rows(widget):
    """The filled cells of each row in the tables' bodies."""
    bodies = "".join(re.findall("<tbody>.*?</tbody>", widget.html))
    found = [re.findall("<td.*?</td>", row) for row in re.findall("<tr>.*?</tr>", bodies)]
    return [list(filter(None, map(text_of, cells))) for cells in found]


def rate(widget, analysis):
    """The first rate beside these words, and four of its standard errors."""
    row = next(row for row in rows(widget) if analysis in row)
    value, error = re.findall(r"[\d.]+", row[row.index(analysis) + 1])
    return pytest.approx(float(value) / 100, abs=4 * float(error) / 100)


@pytest.mark.parametrize("name", [*ow.designs, *OWN])
def test_every_view_of_every_design_shows_a_table_or_advice(name):
    lab = ow.laboratory(*OWN.get(name, [name]), trials=200)
    for view in VIEWS:
        lab.act("lab.view", view)
        assert not lab.error and not re.search(r"\bnan\b|\binf\b|<i>", lab.html)
        assert rows(lab) or ((view in ("quasi", "direct") or name in OWN) and "ow-card" in lab.html), view


def test_the_field_shows_the_covariances_of_the_layers_laid():
    lab = ow.laboratory(components=OATS)
    assert [row[:2] for row in rows(lab)] == [
        ["(a plot with itself)", "497"],
        ["whole plots", "320"],
        ["blocks", "214"],
        ["nothing", "0"],
    ]
    lab.act("lab.layers", 1)
    assert [row[1] for row in rows(lab)] == ["214", "214", "214", "0"]


def test_a_slider_keeps_the_draws_and_the_button_draws_again():
    lab = ow.laboratory(components=OATS, effects={"variety": [-10, 0, 10]}, views=["mean squares"])
    before = rows(lab)
    assert [round(float(row[-2])) for row in before] == [3169, 601 + 24 * 100, 601, 177, 177, 177]
    lab.act("lab.dial", 0, "block")
    assert round(float(rows(lab)[0][-2])) == 601 and rows(lab)[1:] == before[1:]
    lab.act("lab.reset")
    assert rows(lab) == before
    lab.act("lab.draw")
    assert rows(lab) != before


def test_a_component_of_zero_is_negative_about_half_the_time():
    lab = ow.laboratory("nested", views=["components"])
    lab.act("lab.dial", 0, "batch")
    negative, covers = (float(cell.partition("%")[0]) / 100 for cell in rows(lab)[0][3:5])
    assert negative == pytest.approx(stats.f.cdf(1, 9, 20), abs=0.04)
    assert covers == pytest.approx(0.95, abs=0.02)


def test_the_wrong_tests_have_the_sizes_that_theory_gives():
    lab = ow.laboratory("subsampling", components={"pasture": 1, "Within": 1}, views=["tests"])
    # The pooled error is a sum of chi-squares, here taken as one on Satterthwaite's df.
    pooled, df = (8 * 6 + 48) / 56, (8 * 6 + 48) ** 2 / (8 * 36 + 48)
    assert rate(lab, "the right test") == 0.05
    assert rate(lab, "subsamples taken for replicates") == stats.f.sf(
        stats.f.isf(0.05, 3, 56) * pooled / 6, 3, df
    )
    design, components = ow.Design("A*B", random=["B"]), {"A:B": 1, "Within": 1}
    lab = ow.laboratory(design, {"A": 3, "B": 4}, components, replicates=3, views=["tests"])
    assert rate(lab, "B taken for fixed") == stats.f.sf(stats.f.isf(0.05, 2, 24) / 4, 2, 24)
    assert "too often" in next(
        row for row in rows(ow.laboratory(views=["tests"])) if "one pooled error" in row
    )


def test_the_chi_square_test_has_the_size_that_theory_gives():
    lab = ow.laboratory("randomized-blocks", views=["direct"])
    assert rate(lab, "χ², variances taken as known") == stats.f.sf(stats.chi2.isf(0.05, 4) / 4, 4, 12)
    assert rate(lab, "F on about 12 error df") == 0.05


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("sum, Satterthwaite", {}),
        ("sum, Ames–Webster", {"df": "ames-webster"}),
        ("difference, Satterthwaite", {"quasi": "difference"}),
    ],
)
def test_quasi_f_sizes_match_trials_simulated_plot_by_plot(method, options):
    design = ow.Design("variety*nitrogen", "block/variety", random=["nitrogen"])
    arguments = design, {"block": 3, "variety": 3, "nitrogen": 4}, {"block:variety": 0.2, "Within": 1}
    p = ow.simulate(*arguments, seed=5, trials=40_000, **options).p["variety"]
    assert rate(ow.laboratory(*arguments, views=["quasi"]), method) == (p < 0.05).mean()


def test_another_plan_leaves_the_field_as_it_is():
    lab = ow.laboratory(views=["randomization"])
    before = rows(lab)[1]
    lab.act("lab.plan")
    assert rows(lab)[1][:3] == before[:3] and rows(lab)[1][3] != before[3]


def test_a_bad_value_shows_in_place_and_keeps_the_page():
    lab = ow.laboratory()
    before = lab.html
    for action in ("levels", 0, "block"), ("levels", 9999, "block"), ("lab.dial", -1, "block"):
        lab.act(*action)
        assert lab.error and lab.html == before


def test_the_explorer_simulates_from_its_trial_s_own_components():
    explorer = ow.explore("split-plot", "oats")
    explorer.act("tab", "simulate")
    assert ["(a plot with itself)", "497", "1.00"] in rows(explorer)
    explorer.act("lab.view", "quasi")
    explorer.act("random", True, "nitrogen")
    assert not explorer.error and "Ames–Webster" in explorer.html


def test_the_explorer_simulates_the_quasi_f_that_it_shows():
    design, levels = ow.Design("A*B", "R/A", random=["B"]), {"R": 2, "A": 2, "B": 2}
    explorer = ow.explore(design, levels=levels, quasi="difference", tab="simulate")
    explorer.act("lab.view", "tests")
    components = {"R": 1.5, "R:A": 0.8, "B": 1, "A:B": 0.5, "Within": 1}
    sizes = {
        quasi: (ow.simulate(design, levels, components, seed=2, trials=100_000, quasi=quasi).p["A"] < 0.05)
        for quasi in ("sum", "difference")
    }
    assert sizes["sum"].mean() != rate(explorer, "the right test") == sizes["difference"].mean()
