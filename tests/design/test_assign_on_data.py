"""With data, `assign` is checked, and a unit that has no column is found only beyond doubt."""

import numpy as np
import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.errors import error_note

SPLIT = ow.designs["split-plot"].assigned
OATS = ow.load("oats")
NUMBERS = ["F", "df1", "df2", "p"]


def kinds(result):
    return [getattr(note, "kind", "") for note in result.notes]


def refusal(data, design=SPLIT):
    with pytest.raises(ow.ObsError) as error:
        ow.anova(data, "yield", design)
    return error_note(error.value)


def with_plots():
    return OATS.assign(plot=np.arange(72) // 4 + 1, subplot=np.arange(72) % 4 + 1)


@pytest.mark.parametrize("lost", [[], [3, 17], [0, 1, 2, 3]])
@pytest.mark.parametrize("absent", [[], ["plot"], ["subplot"], ["plot", "subplot"]])
@pytest.mark.parametrize("as_blanks", [False, True])
def test_the_oats_have_the_same_analysis_whichever_units_have_columns(absent, lost, as_blanks):
    data = with_plots().drop(columns=absent)
    data = (
        data.assign(**{"yield": data["yield"].mask(data.index.isin(lost))}) if as_blanks else data.drop(lost)
    )
    before = data.copy()
    fit = ow.anova(data, "yield", SPLIT)
    old = ow.anova(data, "yield", "split-plot")
    pd.testing.assert_frame_equal(fit.table[NUMBERS], old.table[NUMBERS], rtol=1e-6)
    means = ["variety", "mean", "se", "df"]
    pd.testing.assert_frame_equal(fit.means("variety")[means], old.means("variety")[means], rtol=1e-6)
    assert kinds(fit).count("unit-found") == len(absent)
    assert ("missing-plots" in kinds(fit)) == ("missing-plots" in kinds(old))
    assert data.equals(before)


def test_the_direct_analysis_is_the_same():
    ours = ow.direct_anova(OATS, "yield", SPLIT).table.select_dtypes("number")
    pd.testing.assert_frame_equal(ours, ow.direct_anova(OATS, "yield", "split-plot").table[list(ours)])


def test_a_treatment_that_varies_within_its_unit_is_refused_with_its_rows():
    data = with_plots()
    data.loc[5, "variety"] = data.loc[0, "variety"]
    note = refusal(data)
    assert note.kind == "varies-within-unit"
    assert "plot 2" in note and "Victory in row 5" in note and "rows 4, 6 and 7" in note


def test_plots_numbered_within_each_treatment_are_refused_with_that_cure():
    recipe = ow.designs["split-plot-without-blocks"]
    data = recipe.layout().assign(**{"yield": np.arange(48.0) ** 2})
    assert "start again for each level of variety" in refusal(data, recipe.assigned)


def test_a_column_that_numbers_the_rows_cannot_pass_for_whole_plots():
    note = refusal(OATS.assign(plot=np.arange(72)))
    assert note.kind == "constant-in-parent" and "number the rows" in note


def test_two_plots_of_one_variety_are_never_merged():
    levels = {"block": 3, "plot": 4, "subplot": 2, "variety": 2, "nitrogen": 2}
    data = ow.simulate(SPLIT, levels, {"Within": 1}, seed=1, response="yield")
    assert refusal(data.drop(columns=["plot", "subplot"])).kind == "unit-in-doubt"
    # Subplots that are numbered through the trial tell no more.
    assert refusal(data.drop(columns="plot").assign(subplot=range(24))).kind == "unit-in-doubt"
    # Nor is the doubt lifted when the second plots' yields are lost.
    lost = data.assign(**{"yield": data["yield"].mask(data["plot"] % 2 == 0)})
    assert refusal(lost.drop(columns=["plot", "subplot"])).kind == "unit-in-doubt"


def test_a_plot_of_twice_the_usual_size_is_in_doubt():
    first_plot = OATS.index < 4
    halves = OATS[first_plot | (OATS.index % 4 < 2)]
    assert "enough for two" in refusal(halves)


def test_rows_with_the_same_treatment_are_not_told_apart_by_their_cells():
    design = ow.Design("A+B", "row*column", assign={"A": "row", "B": "row:column"})
    data = ow.simulate(
        design, {"row": 4, "column": 4, "A": 2, "B": 4}, {"Within": 1}, response="yield", seed=1
    )
    assert refusal(data.drop(columns="row"), design).kind == "unit-in-doubt"


def test_animals_measured_again_need_their_column():
    recipe = ow.designs["repeated-measures"]
    data = ow.simulate(recipe.assigned, recipe.assigned_levels, {"Within": 1}, response="yield", seed=1)
    assert refusal(data.drop(columns="subject"), recipe.assigned).kind == "unit-in-doubt"


def test_each_row_is_one_of_the_smallest_units_unless_their_column_is_misspelt():
    design = ow.Design("variety", "pen", assign={"variety": "pen"})
    fit = ow.anova(OATS, "yield", design)
    assert fit.table["df"].tolist() == [2, 69] and "rows-taken-as-units" in kinds(fit)
    assert "Did you mean 'Pens'" in refusal(OATS.assign(Pens=np.arange(72) // 4), design)


def test_a_block_is_never_made_up_and_a_blank_label_is_blamed_on_its_own_column():
    assert refusal(OATS.drop(columns="block")).kind == "no-such-column"
    data = OATS.astype({"variety": object})
    data.loc[2, "variety"] = None
    assert "'variety' has no label in row 2" in refusal(data)
    data.loc[2, "yield"] = np.nan
    assert ow.anova(data, "yield", SPLIT).method == "reml"


@pytest.mark.parametrize(
    ("name", "design"),
    [
        ("split-plot-without-blocks", ow.Design("variety*nitrogen", "plot")),
        ("subsampling", ow.Design("treatment", "pasture")),
        ("repeated-measures", ow.Design("treatment*time", "subject", repeated="time")),
    ],
)
def test_units_numbered_afresh_get_a_hint_whose_formula_is_the_right_one(name, design):
    data = ow.simulate(name, None, {"Within": 1}, seed=1)
    (hint,) = [note for note in ow.anova(data, "y", design).notes if "afresh" in note]
    assert f"write {ow.designs[name].design.units} in" in hint
    unit = design.units
    data[unit] += 100 * data[design.treatment_factors[0]]
    assert "numbered-afresh" not in kinds(ow.anova(data, "y", design))


@pytest.mark.parametrize("unit", ["rep", "block", "Parzelle"])
def test_the_order_of_the_rows_gives_that_hint_under_any_name(unit):
    data = ow.simulate("split-plot-without-blocks", None, {"Within": 1}, seed=1)
    data = data.sort_values(["variety", "plot"]).rename(columns={"plot": unit})
    design = ow.Design("nitrogen*variety", unit)
    (hint,) = [note for note in ow.anova(data, "y", design).notes if "afresh" in note]
    assert f"write variety:{unit} in" in hint
    block_by_block = data.sort_values(unit)
    treatment_by_treatment = data.sort_values(["variety", "nitrogen"])
    for blocked in block_by_block, treatment_by_treatment:
        assert "numbered-afresh" not in kinds(ow.anova(blocked, "y", design))


@pytest.mark.parametrize("name", ow.designs)
def test_no_catalogue_design_gets_that_hint(name):
    assert "numbered-afresh" not in kinds(ow.skeleton(name))


@pytest.mark.parametrize("sizes", [(3, 5, 4, 7, 5), (5, 5, 5, 8), (1, 1, 2, 3), (4, 4, 2)])
def test_groups_that_are_simply_unequal_are_neither_missing_nor_doubled(sizes):
    data = pd.DataFrame({"litter": np.repeat(range(len(sizes)), sizes), "y": np.sin(range(sum(sizes)))})
    found = kinds(ow.anova(data, "y", ow.Design("", "litter")))
    assert "unequal-groups" in found and not {"missing-plots", "extra-rows"} & set(found)


def test_one_lost_assay_among_many_casks_is_still_missing():
    assert "missing-plots" in kinds(ow.anova(ow.load("pastes").iloc[1:], "strength", "nested"))


def test_a_slipped_decimal_is_still_noticed_when_units_have_no_column():
    data = OATS.assign(**{"yield": OATS["yield"].mask(OATS.index == 7, 100 * OATS["yield"])})
    assert "suspect-values" in kinds(ow.anova(data, "yield", SPLIT))
