"""Plain answers lead to the catalogue's designs, and the layout check names what is wrong."""

import random

import numpy as np
import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.intake.interview import Interview
from obswidgets.intake.layout_check import inspect, relations
from obswidgets.intake.survey import Survey

BLOCKS = {"block": "block"}
NESTED = {"site": "", "block": "block", "grouping": "inside", "plan": "plots"}
ANSWERS = {
    "completely-randomized": {"plan": "plots", "repeats": "plots"},
    "randomized-blocks": BLOCKS | {"plan": "plots"},
    "latin-square": {"site": "", "block": "row", "other": "column", "grouping": "crossed", "plan": "plots"},
    "two-factor-factorial": {"plan": "plots", "repeats": "plots"},
    "three-factor-factorial": {"plan": "plots", "repeats": "plots"},
    "nested": {"purpose": "none", "stage": "batch", "stage in batch": "cask"},
    "subsampling": {"block": "", "plan": "plots", "repeats": "samples", "plots": "pasture"},
    "split-plot": BLOCKS | {"plan": "split", "whole": "variety"},
    "split-plot-without-blocks": {"block": "", "plan": "split", "whole": "variety", "whole plots": "plot"},
    "split-split-plot": BLOCKS | {"plan": "split-split", "whole": "water", "sub": "tillage"},
    "strip-plot": BLOCKS | {"plan": "strips", "across": "water"},
    "strip-split-plot": BLOCKS | {"plan": "strips", "across": "water", "down": "tillage"},
    "split-plot-over-sites": BLOCKS | {"site": "site", "plan": "split", "whole": "variety", "random": "site"},
    "repeated-measures": {"block": "", "plan": "repeated", "time": "time", "subjects": "subject"},
    "confounded-factorial": BLOCKS | {"plan": "plots"},
    "balanced-incomplete-blocks": BLOCKS | {"plan": "plots"},
    "square-lattice": NESTED | {"other": "replicate"},
    "incomplete-split-plot": BLOCKS | {"plan": "split", "whole": "nitrogen"},
    "nested-blocks": NESTED | {"other": "superblock"},
}


def trial(name):
    layout = ow.designs[name].layout()
    return layout.assign(y=np.random.default_rng(1).normal(size=len(layout)))


def interview(data, response="y", **answers):
    given = {key: [value] if isinstance(value, str) else value for key, value in answers.items()}
    return Interview(Survey(data), response, given)


def shape(design):
    terms = design.treatment_terms, design.unit_terms
    return [{(frozenset(term), design.is_random(name)) for name, term in x.items()} for x in terms]


@pytest.mark.parametrize("name", ANSWERS)
def test_answers_give_the_catalogues_design(name):
    wanted = ow.designs[name].design
    treatments = [factor for factor in wanted.treatment_factors if factor != "site"]
    found = interview(trial(name), treatments=treatments, **ANSWERS[name])
    assert found.design, found.advice or found.questions[-1].text
    assert shape(found.design) == shape(wanted)


def test_the_layout_narrows_the_designs_but_never_chooses():
    def offered(data, response="y", **answers):
        found = interview(data, response, **answers)
        assert found.design is None and found.questions[-1].answer is None
        return list(found.questions[-1].options)

    oats = ow.load("oats")
    assert offered(oats, "yield") == ["", "block"]
    assert offered(oats, "yield", **BLOCKS) == ["plots", "split", "strips", "repeated"]
    assert offered(trial("randomized-blocks"), **BLOCKS) == ["plots"]
    assert offered(trial("two-factor-factorial")) == ["plots"]
    one_dose_to_a_block = ow.load("potato_nested").drop(columns="superblock")
    assert "strips" not in offered(one_dose_to_a_block, "yield", **BLOCKS)


def test_samples_within_subplots_are_not_replicates():
    oats = ow.load("oats")
    twice = pd.concat([oats.assign(**{"yield": oats["yield"] + step}) for step in (-1.5, 1.5)])
    found = interview(twice, "yield", **ANSWERS["split-plot"], repeats="samples")
    table = ow.anova(twice, "yield", found.design).table.set_index("source")
    assert tuple(table.loc["nitrogen", ["F", "df2"]]) == pytest.approx((37.6856, 45), abs=1e-4)
    assert list(found.words.values()) == ["blocks", "whole plots", "subplots", "samples"]


def test_samples_with_no_plot_column_get_advice():
    found = interview(trial("completely-randomized"), plan="plots", repeats="samples")
    assert found.design is None and "Add a column that numbers the plots" in found.advice


def test_guesses_skip_plot_numbers_and_codes_for_combinations():
    oats = ow.load("oats").assign(plot=range(101, 173), remark=["lodged", *[None] * 71])
    oats.insert(0, "code", oats["variety"].astype(str) + oats["nitrogen"].astype(str))
    survey = Survey(oats)
    assert survey.likely_response == "yield"
    assert survey.likely_treatments("yield") == ["variety", "nitrogen"]


@pytest.mark.parametrize("name", ow.designs)
def test_any_answers_end_in_a_design_that_runs_or_in_advice(name):
    data, draw, designs = trial(name).iloc[1:], random.Random(name), 0
    survey = Survey(data)
    for _ in range(12):
        answers = {"treatments": draw.sample(survey.factors, draw.randrange(len(survey.factors) + 1))}
        while not (found := Interview(survey, "y", answers)).design and not found.advice:
            question = found.questions[-1]
            assert question.answer is None
            answers[question.key] = [draw.choice(list(question.options))]
        if found.design:
            designs += 1
            assert inspect(data, "y", found.design).terms.layout.plots == len(data)
    assert designs


def test_the_check_names_missing_and_doubled_plots():
    oats, design = ow.load("oats"), ow.designs["split-plot"].design
    assert inspect(oats, "yield", design).faults == []
    oats.loc[1, "nitrogen"] = oats.loc[0, "nitrogen"]
    oats["yield"] = oats["yield"].mask(oats.index == 71)
    blank, absent, doubled = inspect(oats, "yield", design).faults
    assert "row 71" in blank and "block VI" in blank
    assert "Missing from the data: 1 plot" in absent and "0.2cwt" in absent
    assert "Doubled" in doubled and "rows 0 and 1" in doubled


def test_a_block_under_an_unknown_name_is_not_taken_for_a_treatment():
    oats = ow.load("oats").rename(columns={"block": "Wdh"})
    assert Survey(oats).likely_treatments("yield") == []
    assert "No test of Wdh" in inspect(oats, "yield", ow.Design("Wdh*variety*nitrogen")).faults[0]


def test_the_check_tells_nested_from_crossed():
    def said(data, design):
        return " ".join(relations(inspect(data, "y", design).terms.layout))

    data = trial("split-plot-without-blocks")
    through = data.assign(plot=data["variety"] * 10 + data["plot"])
    assert "plot is nested in variety" in said(through, ow.Design("variety*nitrogen", "plot"))
    assert "are crossed" in said(data, ow.Design("variety*nitrogen", "plot"))
    name = "balanced-incomplete-blocks"
    assert "partly crossed: 36 of 108" in said(trial(name), ow.designs[name].design)


def test_uneven_samples_are_asked_about_though_one_is_their_commonest_number():
    sizes = [1, 2, 3, 1, 1, 3, 2, 1, 4, 1, 2, 3]
    rows = [(i // 3, "abc"[i % 3]) for i, size in enumerate(sizes) for _ in range(size)]
    data = pd.DataFrame(rows, columns=["block", "diet"]).assign(y=np.linspace(0, 1, len(rows)))
    answers = {"treatments": "diet", "block": "block", "plan": "plots"}
    asked = interview(data, **answers)
    assert asked.design is None and "up to 4 rows for each block and diet" in asked.questions[-1].text
    assert interview(data, **answers, repeats="samples").design == ow.Design("diet", "block/diet")
