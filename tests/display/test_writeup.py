"""Results written for a thesis: true findings, the right tables of means, and the report for Word."""

import io

import docx
import numpy as np
import openpyxl
import pytest

import obswidgets as ow
from obswidgets.cli import main
from obswidgets.display.writers.blocks import Number
from obswidgets.display.writeup.trait import Presentation, TraitWriteup

SPLIT_PLOT = ow.Design("variety*nitrogen", units="block/variety")


def written(data, design=SPLIT_PLOT, transform=None, **shown):
    return TraitWriteup(ow.anova(data, "yield", design, transform=transform), Presentation(**shown), {})


def crossing():
    """Oats with an added interaction: Victory alone gains much from the highest dose."""
    data = ow.load("oats")
    data["yield"] = data["yield"] + 80 * ((data["variety"] == "Victory") & (data["nitrogen"] == "0.6cwt"))
    return data


def test_the_analysis_of_variance_is_yates_table_with_its_total():
    (table,) = written(ow.load("oats"), title="Grain", unit="lb").tests
    assert table.title == "Analysis of variance of Grain (lb)"
    # Yates (1935), as R's aov gives it.
    assert [row[:5] for row in table.rows] == [
        ["Blocks", "5", "15875.3", "3175.1", "5.28"],
        ["variety", "2", "1786.4", "893.2", "1.49"],
        ["Error (whole plots)", "10", "6013.3", "601.3", ""],
        ["nitrogen", "3", "20020.5", "6673.5", "37.69"],
        ["variety × nitrogen", "6", "321.8", "53.6", "0.30"],
        ["Error (subplots)", "45", "7968.8", "177.1", ""],
        ["Total", "71", "51985.9", "", ""],
    ]


def test_a_large_p_is_not_read_as_no_effect():
    findings = written(ow.load("oats"), unit="lb").findings
    assert findings[0].startswith("There was no clear evidence that yield differed between levels of variety")
    # The widest of Tukey's intervals: 12.17 + 3.877 × sqrt(601.33 / 24).
    assert "could still differ by up to 32 lb" in findings[0]
    assert "highest mean was 123.4 lb (0.6cwt), and the lowest 79.4 lb (0.0cwt)" in findings[1]
    assert findings[-1] == "A lack of clear evidence does not show that there is no difference."


def test_an_interaction_comes_first_and_no_main_effect_is_read_across_it():
    writeup = written(crossing())
    interaction, variety, nitrogen = writeup.findings[:3]
    assert "between levels of nitrogen depended on variety" in interaction
    assert variety.startswith("Averaged over nitrogen") and nitrogen.startswith("Averaged over variety")
    assert "need not hold at each level" in variety and "need not hold at each level" in nitrogen
    assert [(table.compared, table.within) for table in writeup.means] == [(("nitrogen",), ("variety",))]


def test_means_that_the_tests_do_not_call_for_carry_a_caution():
    variety, nitrogen, both = written(crossing(), all_means=True).means
    assert "averages over a significant interaction" in variety.table.notes[0]
    assert nitrogen.cautions and not both.cautions


def test_a_nested_term_is_no_interaction():
    writeup = written(ow.load("oats"), ow.Design("variety/nitrogen", units="block/variety"))
    assert "between levels of nitrogen within variety" in writeup.findings[1]
    assert "nitrogen within variety" in [row[0] for row in writeup.tests[0].rows]
    assert [table.factors for table in writeup.means] == [("variety",), ("variety", "nitrogen")]


def test_repeated_measures_are_judged_by_the_corrected_p_and_compared_at_each_time():
    design = ow.Design(
        "variety*nitrogen", units="block/plot", assign={"variety": "plot"}, repeated="nitrogen"
    )
    writeup = written(crossing(), design)
    assert writeup.effects[-1].p == writeup.fit.tests["p_gg"].iloc[-1] > writeup.fit.tests["p"].iloc[-1]
    (table,) = writeup.means
    assert table.within == ("nitrogen",)
    assert writeup.figure_content(table).look.kind == "lines"


def test_a_term_with_no_test_is_not_called_anything_and_a_note_says_why():
    writeup = written(ow.load("oats").query("block == 'I'"), ow.Design("variety*nitrogen"))
    assert writeup.findings == [
        "There is no test of variety, nitrogen and variety × nitrogen. The notes say why."
    ]
    assert writeup.warnings


@pytest.mark.parametrize("compared", ["variety", "nitrogen", ""])
@pytest.mark.parametrize("adjust", ["tukey", "none", "duncan"])
def test_two_means_share_a_letter_just_when_they_do_not_differ(compared, adjust):
    writeup = written(crossing(), adjust=adjust, compared={"variety:nitrogen": compared})
    (table,) = writeup.means
    letters = dict(zip(table.cells, table.letters, strict=True))
    drawn = writeup.figure_content(table).rows
    assert {
        frozenset(cell.split(", ")): mark for cell, mark in zip(drawn["cell"], drawn["letters"], strict=True)
    } == {frozenset(cell): mark for cell, mark in letters.items()}
    if compared:
        (within,) = table.within
        for pair in writeup.fit.compare(compared, within, adjust).to_dict("records"):
            shared = set(letters[pair[within], pair["first"]]) & set(letters[pair[within], pair["second"]])
            assert bool(shared) == (pair["p"] >= 0.05)


def test_a_transformed_trait_is_tabled_and_drawn_on_its_own_scale():
    data = ow.load("oats")
    writeup = written(data, transform="log", error="se")
    table = writeup.means[1]
    geometric = np.exp(np.log(data["yield"]).groupby(data["nitrogen"], observed=True).mean()).to_numpy()
    assert all(isinstance(mean, Number) for mean in table.means)
    assert [mean.value for mean in table.means] == pytest.approx(geometric)
    rows = writeup.figure_content(table).rows
    assert rows["mean"].to_numpy() == pytest.approx(geometric)
    assert rows["upper"].to_numpy() == pytest.approx(geometric * np.exp(table.values["se"].to_numpy()))


def word_rows(content):
    tables = docx.Document(io.BytesIO(content)).tables
    return [[cell.text for cell in row.cells] for table in tables for row in table.rows]


@pytest.mark.slow
def test_a_report_for_word_has_the_reports_letters_and_replaces_no_writing(tmp_path):
    fit = ow.anova(ow.load("oats"), "yield", SPLIT_PLOT)
    report = ow.report(fit, adjust="none")
    file = report.save(tmp_path / "oats.docx")
    rows = word_rows(file.read_bytes())
    in_word = {(row[0], row[1]): row[3] for row in rows if len(row) == 7}
    for mean in fit.letters(["variety", "nitrogen"], adjust="none").itertuples():
        assert in_word[mean.variety, mean.nitrogen] == mean.letters

    report.save(file)
    edited = docx.Document(file)
    edited.core_properties.last_modified_by = "A student"
    edited.save(file)
    before = file.read_bytes()
    with pytest.raises(ow.ObsError, match="your own writing"):
        report.save(file)
    assert file.read_bytes() == before


@pytest.mark.slow
def test_the_command_writes_several_responses_for_word(tmp_path):
    data = ow.load("oats")
    data.assign(double=2 * data["yield"]).to_csv(tmp_path / "oats.csv", index=False)
    design = ["--treatments", "variety*nitrogen", "--units", "block/variety"]
    main(
        [
            "report",
            str(tmp_path / "oats.csv"),
            "--response",
            "yield,double",
            *design,
            "-o",
            str(tmp_path / "a.docx"),
        ]
    )
    totals = [row[2] for row in word_rows((tmp_path / "a.docx").read_bytes()) if row[0] == "Total"]
    assert totals == ["51985.9", "207943.8"]


@pytest.mark.slow
def test_the_reports_workbook_rounds_by_its_formats_alone():
    fit = ow.anova(ow.load("oats"), "yield", SPLIT_PLOT)
    header, *rows = openpyxl.load_workbook(io.BytesIO(ow.report(fit).content(".xlsx")))["Tests"][2:8]
    f = rows[3][[cell.value for cell in header].index("F")]
    assert f.value == pytest.approx(37.685647, abs=1e-6) and f.number_format == "0.00"
