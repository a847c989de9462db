"""Plans keep their design's strata, are equally likely, and leave sites and times alone."""

import base64
import re
import xml.etree.ElementTree as xml
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import random_designs
from scipy import stats

import obswidgets as ow
from obswidgets.planning.randomization.plan import make_plan
from obswidgets.planning.randomization.uniformity import as_allotted, stratum_mean_squares

OWN = {f"orthogonal#{seed}": random_designs.orthogonal(seed)[:3] for seed in range(25)}
OWN |= {f"incomplete#{seed}": (*random_designs.incomplete(seed), None) for seed in range(5)}


@pytest.mark.parametrize("name", [*ow.designs, *OWN])
@pytest.mark.slow
def test_a_plan_has_the_strata_of_its_design(name):
    design, levels, replicates = OWN.get(name, (name, None, None))
    planned, places = ow.skeleton(design, levels, replicates), []
    for seed in range(3):
        book = ow.randomize(design, levels, seed, replicates=replicates)
        drawn = ow.skeleton(book.design, book.table)
        pd.testing.assert_frame_equal(drawn.table, planned.table)
        pd.testing.assert_frame_equal(drawn.efficiency, planned.efficiency)
        assert not book.table.duplicated(["field_row", "field_column"]).any()
        places.append(
            [
                book.table.groupby(list(t), sort=False).ngroup().tolist()
                for t in book.design.unit_terms.values()
            ]
        )
    # Whatever treatments they drew, the units are the same pieces of ground.
    assert places[0] == places[1] == places[2]


@pytest.mark.parametrize(
    ("design", "levels", "replicates", "allocations"),
    [
        ("completely-randomized", {"treatment": 3}, 2, 90),
        ("randomized-blocks", {"block": 2, "treatment": 3}, 1, 6**2),
        ("split-plot", {"block": 2, "variety": 2, "nitrogen": 2}, 1, (2 * 2**2) ** 2),
        ("split-plot-without-blocks", {"plot": 2, "variety": 2, "nitrogen": 2}, 1, 6 * 2**4),
        ("strip-plot", {"block": 2, "water": 3, "tillage": 2}, 1, (6 * 2) ** 2),
        ("strip-split-plot", {"block": 1, "water": 2, "tillage": 2, "nitrogen": 2}, 1, 2 * 2 * 2**4),
        ("subsampling", {"treatment": 2, "pasture": 3}, 2, 20),
        ("repeated-measures", {"treatment": 2, "subject": 2, "time": 3}, 1, 6),
        ("split-plot-over-sites", {"site": 2, "block": 1, "variety": 2, "nitrogen": 2}, 1, 8**2),
        ("latin-square", {"treatment": 3}, 1, 12),
        ("balanced-incomplete-blocks", {"treatment": 3, "size": 2}, 1, 6 * 2**3),
    ],
)
def test_the_permitted_allocations_are_equally_likely(design, levels, replicates, allocations):
    randomizer = make_plan(design, levels, 0, replicates).randomizer
    treatments = randomizer.layout.partition(randomizer.moving).codes
    plans = treatments[randomizer.draw(np.random.default_rng(1), 200 * allocations)]
    counts = np.unique(plans, axis=0, return_counts=True)[1]
    assert len(counts) == allocations and stats.chisquare(counts).pvalue > 0.001


@pytest.mark.slow
def test_seeds_give_the_allocations_equally_often_and_the_same_again():
    def plan(seed):
        table = ow.randomize("split-plot", {"block": 1, "variety": 2, "nitrogen": 2}, seed).table
        return (*table["variety"], *table["nitrogen"])

    counts = Counter(map(plan, range(240)))
    assert len(counts) == 8 and stats.chisquare(list(counts.values())).pvalue > 0.001
    book = ow.randomize("split-plot")
    assert book.table.equals(ow.randomize("split-plot", seed=book.seed).table)


@pytest.mark.parametrize(
    ("design", "levels", "still", "moved"),
    [
        ("split-plot-over-sites", None, "site", "variety"),
        ("repeated-measures", None, "time", "treatment"),
        (ow.Design("diet*Week", "diet:cow"), {"diet": 3, "cow": 4, "Week": 5}, "Week", "diet"),
        (ow.Design("variety", "site/block"), {"site": 3, "block": 2, "variety": 5}, "site", "variety"),
    ],
)
def test_sites_and_times_are_not_shuffled(design, levels, still, moved):
    first, second = (ow.randomize(design, levels, seed) for seed in (1, 2))
    assert first.table[still].equals(second.table[still])
    assert not first.table[moved].equals(second.table[moved])
    assert not any(step.split(" within")[0].count(still) for step in first.steps)


def test_a_time_that_is_a_treatment_can_be_randomized():
    design, levels = ow.Design("time", "batch"), {"time": 4, "batch": 5}
    assert "observed=[]" in ow.randomize(design, levels, 1).notes[0]
    assert ow.randomize(design, levels, 1, observed=[]).table["time"].tolist() != [1, 2, 3, 4] * 5


@pytest.mark.parametrize("name", ["split-plot", "strip-split-plot", "latin-square", "square-lattice"])
def test_over_the_plans_each_line_averages_its_stratum_of_the_bare_field(name):
    skeleton, rng = ow.skeleton(name), np.random.default_rng(2)
    field = np.cumsum(rng.exponential(size=skeleton.layout.plots) - 1)
    y = as_allotted(field, make_plan(name, seed=0).randomizer.draw(rng, 4000))
    bare = stratum_mean_squares(skeleton, field)
    for line, squares in zip(skeleton.lines, skeleton.sums_of_squares(y), strict=True):
        ms = squares / line.df
        assert ms.mean() == pytest.approx(bare[line.stratum], abs=4 * stats.sem(ms) + 1e-9)


@pytest.mark.parametrize("name", ow.designs)
@pytest.mark.slow
def test_a_filled_field_book_goes_straight_into_anova(name, tmp_path):
    book, path = ow.randomize(name, seed=1), tmp_path / "book.csv"
    book.to_csv(path)
    header, *rows = path.read_text(encoding="utf-8").splitlines()
    y = np.random.default_rng(0).normal(size=len(rows)).round(3)
    path.write_text("\n".join([header, *map("{}{}".format, rows, y)]), encoding="utf-8")
    fit = ow.anova(ow.read_table(path), "y", book.design)
    assert fit.table["df"].tolist() == ow.skeleton(name).table["df"].tolist()
    np.testing.assert_allclose(fit.table["ss"], ow.anova(book.table.assign(y=y), "y", name).table["ss"])
    with pytest.raises(ow.ObsError, match="may hold your measurements"):
        book.to_csv(path)


def test_levels_may_be_named_and_stay_text_on_the_map():
    book = ow.randomize("split-plot", {"variety": ["<b>é", "A&B"], "nitrogen": [0, 40]}, 1, response="yield")
    assert set(book.table["variety"]) == {"<b>é", "A&B"} and book.table["yield"].isna().all()
    texts = Counter(element.text for element in xml.fromstring(book.to_svg()).iter())
    assert texts["<b>é"] == texts["A&B"] == 12
    image = base64.b64decode(re.findall('base64,([^"]*)', book._repr_html_())[0])
    assert [element.text for element in xml.fromstring(image).iter()].count("<b>é") == 12


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"seed": 1.5}, "whole number"),
        ({"observed": ["varity"]}, "not a factor.*variety"),
        ({"levels": {"variety": ["a", "a"]}}, "name of its own"),
        ({"response": "block"}, "name of its own"),
    ],
)
def test_bad_input_gets_its_cause_and_cure(arguments, words):
    with pytest.raises(ow.ObsError, match=words):
        ow.randomize("split-plot", **arguments)
