import re

import numpy as np
import pytest
import random_designs
from scipy import stats
from widgets.reading_html import text_of

import obswidgets as ow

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
EVERY_DESIGN = [*ow.designs, *OWN]
WITH_A_QUASI_F = ["strip-plot", "strip-split-plot", "split-plot-over-sites", "restricted"]
# The views that give advice. Every other view of every design must give its result.
ADVICE = {
    **{(name, "quasi"): "it has no quasi-F" for name in EVERY_DESIGN if name not in WITH_A_QUASI_F},
    ("damaged", "quasi"): "REML takes the place of any quasi-F",
    ("nested", "lost"): "tests fixed treatments",
    ("nested", "direct"): "compares treatments",
    ("nested-factorial", "direct"): "takes treatments as fixed",
    ("split-plot-over-sites", "direct"): "takes treatments as fixed",
    ("restricted", "direct"): "takes treatments as fixed",
    ("no error", "tests"): "no df are left for error",
    ("no error", "direct"): "has no error df",
    ("covariate", "direct"): "takes no covariates",
    ("damaged", "direct"): "needs an orthogonal block structure",
    ("damaged", "randomization"): "needs an orthogonal block structure",
}
# The components that no error line estimates.
WITHOUT_AN_ESTIMATE = {
    "square-lattice": ["replicates", "blocks"],
    "nested-blocks": ["superblocks"],
    "damaged": ["R", "R:A"],
    "no error": ["Within"],
}
TRIALS = 1_000
# How many standard errors a simulated figure may stray. Some hundreds are compared, and each is rounded.
ERRORS = 5
FIVE_PERCENT = pytest.approx(5, abs=ERRORS * (5 * 95 / TRIALS) ** 0.5)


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


def advice(widget):
    """The words of the card that stands in place of a view, or "" if the view shows its result."""
    assert not widget.error
    assert not re.search(r"\bnan\b|\binf\b|<i>", widget.html)
    return text_of("".join(re.findall('<p class="ow-card">.*?</p>', widget.html)))


def figures(cell):
    """The numbers in a cell, such as an average and its error."""
    return [float(number) for number in re.findall(r"-?[\d.]+", cell)]


def opened(name, view):
    """One view of a design, with a variance of 1 for every random term."""
    arguments = OWN.get(name, (name, None))
    components = dict.fromkeys(ow.skeleton(*arguments).terms.random, 1)
    return ow.laboratory(*arguments, components, views=[view], trials=TRIALS)


def designs_with(view):
    return [name for name in EVERY_DESIGN if (name, view) not in ADVICE]


@pytest.mark.parametrize(("name", "view"), ADVICE)
def test_a_view_that_does_not_suit_the_design_says_why(name, view):
    lab = opened(name, view)
    assert ADVICE[name, view] in advice(lab)
    assert not rows(lab)


@pytest.mark.parametrize("name", designs_with("field"))
def test_a_plot_s_variance_is_the_sum_of_the_components(name):
    lab = opened(name, "field")
    variance = len(ow.skeleton(*OWN.get(name, [name])).terms.random)
    if name == "restricted":
        # A:B, B:C and A:B:C keep 2/3 of their variance for each fixed factor of three levels.
        variance += (2 / 3 + 2 / 3 + 4 / 9) - 3
    assert not advice(lab)
    words, covariance, correlation = rows(lab)[0]
    assert (words, correlation) == ("(a plot with itself)", "1.00")
    assert float(covariance) == pytest.approx(variance, abs=0.005)


@pytest.mark.parametrize("name", designs_with("mean squares"))
def test_mean_squares_average_their_expectations(name):
    lab = opened(name, "mean squares")
    assert not advice(lab)
    assert [int(row[-3]) for row in rows(lab)] == list(ow.skeleton(*OWN.get(name, [name])).table["df"])
    for *_, expected, average in rows(lab):
        mean, error = figures(average)
        assert mean == pytest.approx(float(expected), abs=ERRORS * error)


@pytest.mark.parametrize("name", designs_with("components"))
def test_component_estimates_average_the_truth(name):
    lab = opened(name, "components")
    assert not advice(lab)
    assert len(rows(lab)) == len(ow.skeleton(*OWN.get(name, [name])).terms.random)
    unknown = [row for row in rows(lab) if row[-1] == "No error df set this one apart."]
    assert [row[0] for row in unknown] == WITHOUT_AN_ESTIMATE.get(name, [])
    for _, true, average, *_ in (row for row in rows(lab) if row not in unknown):
        mean, error = figures(average)
        assert true == "1"
        assert mean == pytest.approx(1, abs=ERRORS * error)


@pytest.mark.parametrize("name", designs_with("tests"))
def test_exact_tests_reject_one_true_null_in_twenty(name):
    lab = opened(name, "tests")
    assert not advice(lab)
    sizes = [figures(row[-2])[0] for row in rows(lab) if row[-1] == "exact"]
    assert sizes
    assert sizes == [FIVE_PERCENT] * len(sizes)


@pytest.mark.parametrize("name", designs_with("quasi"))
def test_a_quasi_f_has_the_size_that_whole_trials_give_it(name):
    lab = opened(name, "quasi")
    assert not advice(lab)
    term = re.search("quasi-F for ([^<]+)", lab.html)[1]
    arguments = OWN.get(name, (name, None))
    null = {other: 1 for other in ow.skeleton(*arguments).terms.random if other != term}
    p = ow.simulate(*arguments, null, seed=3, trials=20_000).p[term]
    assert rate(lab, "sum, Satterthwaite") == (p < 0.05).mean()


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=pytest.mark.slow) if name == "incomplete" else name
        for name in designs_with("direct")
    ],
)
def test_the_direct_f_holds_its_size_and_the_chi_square_rejects_more(name):
    lab = opened(name, "direct")
    assert not advice(lab)
    sizes = [figures(row[-2])[0] for row in rows(lab)]
    by_chi_square = sizes[0::2]
    by_f = sizes[1::2]
    assert all(chi_square >= f for chi_square, f in zip(by_chi_square, by_f, strict=True))
    if name == "strip-split-plot":
        # One stratum has so few df that the test of all treatments gets 2, and the table must own up to it.
        assert rows(lab)[1][0::2] == ["F on about 2 error df", "too seldom"]
        by_f = by_f[1:]
    assert by_f
    assert by_f == [FIVE_PERCENT] * len(by_f)


@pytest.mark.parametrize("name", designs_with("randomization"))
def test_over_all_plans_a_line_averages_its_stratum_in_the_bare_field(name):
    lab = opened(name, "randomization")
    assert not advice(lab)
    lines = ow.skeleton(*OWN.get(name, [name])).table
    observed = set(ow.designs[name].observed) if name in ow.designs else set()
    cells = rows(lab)[: len(lines)]
    lines = lines.assign(
        bare=[float(row[-3]) for row in cells],
        average=[figures(row[-1])[0] for row in cells],
        error=[sum(figures(row[-1])[1:]) for row in cells],
    )
    for _, stratum in lines.groupby("stratum"):
        averages = stratum["average"].to_numpy()
        # Figures are printed to two decimals at least.
        margins = ERRORS * stratum["error"].to_numpy() + 0.01
        if stratum["source"].isin(observed).any():
            # A factor that stays put keeps its own part of the field, so only the whole stratum averages it.
            averages = np.average(averages, weights=stratum["df"])
            margins = np.average(margins, weights=stratum["df"])
        assert (abs(averages - stratum["bare"]) <= margins).all()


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
