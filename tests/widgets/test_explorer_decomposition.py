"""The bar, the maps, the field and the diagram, and the tests that stand beside the table."""

import re

import numpy as np
import pandas as pd
import pytest
from widgets.reading_html import cells, region, text_of

import obswidgets as ow
from obswidgets.table import format_p
from obswidgets.widgets.explorer.views.field import field_of, on_plots
from obswidgets.widgets.shared.actions import Action, File


def do(explorer, *action):
    explorer.act(*action)
    assert explorer.error == ""


def markup(explorer, name):
    return explorer._page["parts"][f"html/{name}"]


def shares(explorer):
    return [float(grow) / 1000 for grow in re.findall(r"flex-grow:([\d.]+)", markup(explorer, "total"))]


def test_the_bar_and_the_maps_carry_the_sums_of_squares():
    explorer = ow.explore()
    printed = np.array([15875, 1786, 6013, 20020, 322, 7969])  # Yates, 1935
    assert shares(explorer) == pytest.approx(printed / printed.sum(), abs=1e-4)
    assert "yield − meanSS 51986blocks15875 · 31%variety1786 · 3%" in region(explorer, "maps")


def test_the_maps_share_one_scale():
    explorer = ow.explore()

    def darkest(number):
        return max(map(float, re.findall(r'opacity="([\d.]+)"', markup(explorer, f"map-{number}"))))

    # Yields reach 70 from their mean, and the varieties only 6.
    assert darkest(0) == 1
    assert darkest(2) < 0.2


def test_choosing_a_line_shades_the_field_and_marks_the_way_to_its_error():
    explorer = ow.explore()
    assert re.findall('data-to="(.*?)"', markup(explorer, "diagram")) == ["block:variety"]
    do(explorer, "line", ["Within", "nitrogen"])
    assert re.findall('data-to="(.*?)"', markup(explorer, "diagram")) == ["Within"]
    # The mean with no nitrogen is 79.4, and the grand mean 104.0.
    assert region(explorer, "field-heading") == "The field, shaded by nitrogen−24.6+24.6"
    assert not [key for key in explorer._patch["parts"] if "map-" in key or "field-plots" in key]


def test_the_field_is_randomized_and_keeps_its_units_whole():
    plan = field_of(ow.explore().state.trial).plan
    oats = ow.load("oats").iloc[plan.rows].assign(x=plan.x, y=plan.y).sort_values(["y", "x"])
    whole_plots = oats.groupby(["block", "variety"], observed=True)
    assert sorted(plan.rows) == list(range(72))
    assert (whole_plots["y"].nunique() == 1).all()
    assert whole_plots["nitrogen"].apply(lambda doses: "".join(doses)).nunique() > 5


def test_each_plot_is_shaded_by_its_own_row_when_others_are_missing():
    frame = ow.load("oats").astype({"yield": float}).iloc[::-1]
    frame.loc[[70, 3], "yield"] = None
    frame.loc[70, "variety"] = None
    explorer = ow.explore("split-plot", frame, "yield")
    do(explorer, "lose", 10)
    trial = explorer.state.trial
    shown = on_plots(trial, trial.decomposition.deviations) + trial.decomposition.mean
    expected = frame["yield"].drop(index=70).to_numpy().copy()
    expected[10] = np.nan
    np.testing.assert_allclose(shown, expected)


def test_what_does_not_add_up_is_said():
    assert "no sums of squares, and nothing to map" in region(ow.explore(data="none"), "total")
    assert shares(ow.explore(data="none")) == pytest.approx(np.array([5, 2, 10, 3, 6, 45]) / 71, abs=1e-4)

    damaged = ow.explore()
    do(damaged, "lose", 0)
    assert "no sums of squares split the total" in region(damaged, "maps")
    assert shares(damaged) == []

    frame = pd.DataFrame({"A": list("aaaaabbbb"), "B": list("xxxxyxyyy"), "y": [1, 2, 4, 3, 7, 5, 9, 8, 12]})
    uneven = ow.explore(ow.Design("A*B"), frame)
    assert "A, B and A:B together" in region(uneven, "maps")
    assert "they do not add up" in region(uneven, "maps")
    assert sum(shares(uneven)) == pytest.approx(1, abs=1e-4)


def test_a_lesson_that_names_its_parts_stays_small():
    page = ow.explore(parts=["diagram", "ems", "tests", "why", "notes"], controls=["quasi"], tabs=[]).html
    for absent in "ow-maps", "ow-split", "ow-field", "ow-diagram", ">SS<", "Kenward":
        assert absent not in page


def test_a_term_in_several_strata_leads_with_its_one_test():
    explorer = ow.explore(data="potato_split_plot")
    table = markup(explorer, "table")
    assert table.index("Tests to report") < table.index("ow-lines")
    assert cells(table, "nitrogen")[1] == f"{explorer.result.tests['F'][0]:.2f}"
    assert "Report them" in region(explorer, "warnings")
    assert "Tests to report" not in ow.explore().html


def test_reml_keeps_the_tests_of_the_random_terms():
    explorer = ow.explore(data="pastes")
    do(explorer, "lose", 0)
    row = re.search('data-term="batch:cask".*?</tr>', markup(explorer, "table"))[0]
    assert f"{explorer.result.random_tests['lrt'][1]:.2f}" in text_of(row)
    assert "Fixed terms" not in explorer.html


def test_after_a_lost_plot_the_random_terms_are_tested_on_request():
    explorer = ow.explore(data="oats")
    do(explorer, "lose", 0)
    oats = ow.load("oats")
    design = ow.Design("variety*nitrogen", units="block/variety")

    def row_of_blocks():
        row = re.search('data-term="block".*?</tr>', markup(explorer, "table"))[0]
        return [float(text) for text in re.findall(r'ow-number">([-\d.]+)<', row)]

    variance = ow.anova(oats[1:], "yield", design).components["estimate"]["block"]
    assert row_of_blocks() == pytest.approx([variance], abs=0.05)
    do(explorer, "test-random", True)
    # The choice lasts, and the tests follow the next loss.
    do(explorer, "lose", 1)
    test = ow.anova(oats[2:], "yield", design).random_tests.iloc[0]
    assert row_of_blocks()[1:] == pytest.approx([test["lrt"], test["p"]], abs=0.005)
    assert "half the χ² tail" in explorer.html


def test_the_analysis_with_every_plot_follows_a_switch_made_while_a_plot_is_lost():
    explorer = ow.explore(data="oats")
    do(explorer, "lose", 0)
    do(explorer, "random", True, "nitrogen")
    design = ow.Design("variety*nitrogen", units="block/variety", random="nitrogen")
    intact = ow.anova(ow.load("oats"), "yield", design).table
    f = intact.set_index("source")["F"]["variety"]
    assert cells(markup(explorer, "table"), "variety")[4] == f"{f:.2f}"
    do(explorer, "lose", 0)
    pd.testing.assert_frame_equal(explorer.result.table, intact)


def test_aliased_terms_share_a_line_and_its_explanation():
    half = pd.DataFrame({"A": [0, 0, 1, 1] * 3, "B": [0, 1] * 6, "C": [0, 1, 1, 0] * 3})
    half["y"] = np.random.default_rng(0).normal(size=12)
    explorer = ow.explore(ow.Design("A*B*C"), half)
    assert cells(explorer.html, "A")[0] == "A = B:C"
    assert "cannot tell A and B:C apart" in region(explorer, "why")
    assert "its mean square expects σ², as does" in region(explorer, "why")


@pytest.mark.parametrize(
    "options", [{"df": "kenward-roger"}, {"bounded": True}, {"method": "reml"}, {"ss_type": 3}]
)
def test_an_option_reaches_the_fit_the_code_and_the_file(options):
    explorer = ow.explore(data="potato_split_plot", tabs=[])
    do(explorer, "cure", options)
    expected = ow.anova(ow.load("potato_split_plot"), "yield", explorer.result.design, **options)
    assert explorer.result.options == expected.options
    names = {}
    exec(explorer.code, names)
    assert names["result"].options == expected.options

    saved = explorer.file(explorer.state, Action("save")).content
    other = ow.explore(tabs=[])
    do(other, "load", File("explorer.json", saved))
    assert other.result.options == expected.options
    assert b'"version":2' in saved


def test_a_note_offers_its_cure_until_it_is_taken():
    explorer = ow.explore(data="potato_split_plot")
    assert "Use Kenward–Roger" in region(explorer, "warnings")
    do(explorer, "cure", {"df": "kenward-roger"})
    assert "Use Kenward–Roger" not in region(explorer, "warnings")
    assert "<button" not in markup(ow.explore(data="potato_split_plot", controls=[]), "warnings")


def test_kenward_and_rogers_test_reaches_the_direct_tab():
    explorer = ow.explore(data="slugs", df="kenward-roger", tab="direct")
    direct = ow.direct_anova(ow.load("slugs"), "damage", explorer.result.design, df="kenward-roger")
    assert "p by K–R" in region(explorer, "direct-tables")
    assert format_p(direct.table["p_kr"].max()) in region(explorer, "direct-tables")
