"""The diagram, the field plan and the table of expected mean squares."""

import itertools
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from widgets.reading_html import text_of

import obswidgets as ow
from obswidgets.display.field.plan import FieldPlan
from obswidgets.display.markup import Html, tag
from obswidgets.display.structure.ems_view import term_columns
from obswidgets.display.structure.explain import why
from obswidgets.display.structure.hasse import hasse
from obswidgets.display.structure.reading import Reading
from obswidgets.table import Sub

ALL_RANDOM = replace(ow.designs["strip-split-plot"].design, random=["water", "tillage", "nitrogen"])


def plan_of(skeleton):
    return FieldPlan(skeleton.terms, skeleton.notation.letters)


def beans(design=ALL_RANDOM, **options):
    fit = ow.anova(ow.load("beans"), "weight", design, **options)
    return Reading(fit.skeleton, fit.table)


def test_text_stays_text():
    assert tag("p", "<b>&", Sub("<"), Html("<i/>"), None, [0], title='"') == (
        '<p title="&quot;">&lt;b&gt;&amp;<sub>&lt;</sub><i/>0</p>'
    )
    assert tag("text", "$a$<") == "<text>$a$&lt;</text>"


@pytest.mark.parametrize("name", ow.designs)
def test_plots_do_not_overlap_and_each_unit_is_one_patch(name):
    skeleton = ow.skeleton(name)
    plan = plan_of(skeleton)
    near = (abs(plan.x - plan.x[:, None]) < plan.width - 1e-6) & (
        abs(plan.y - plan.y[:, None]) < plan.height - 1e-6
    )
    assert near.sum() == skeleton.layout.plots
    for stratum in skeleton.strata:
        frames = ElementTree.fromstring(plan.draw(stratum.partition))[-1].get("d")
        assert frames.count("M") == stratum.partition.count


def test_strips_cross_at_right_angles():
    skeleton = ow.skeleton("strip-plot")
    plan, units = plan_of(skeleton), skeleton.terms.units
    assert np.ptp(plan.y[units["block:water"].codes == 0]) == 0
    assert np.ptp(plan.x[units["block:tillage"].codes == 0]) == 0


def test_a_large_trial_shows_its_first_whole_blocks():
    assert len(plan_of(ow.skeleton("split-plot", {"block": 10_000})).rows) == 600
    assert len(plan_of(ow.skeleton("split-plot", {"block": 100, "nitrogen": 7})).rows) == 28 * 21


def test_the_diagram_has_the_edges_and_df_of_the_strata():
    drawing = ElementTree.fromstring(hasse(ow.skeleton("strip-split-plot").strata))
    assert drawing[0].get("d").count("M") == 6
    assert re.findall(r"(\d+) df", " ".join(drawing.itertext())) == ["1", "1", "6", "4", "12", "48"]


def test_twelve_terms_share_seven_columns_and_never_collide():
    reading = beans()
    columns = term_columns(reading)
    assert (len(columns), len(list(itertools.chain(*columns)))) == (7, 12)
    assert all(len(set(column) & set(line.ems)) <= 1 for column in columns for line in reading.lines)


@pytest.mark.parametrize("quasi", ["sum", "difference"])
def test_the_arithmetic_on_show_gives_the_numbers_on_show(quasi):
    reading, checked = beans(quasi=quasi), 0
    for place in range(len(reading.lines)):
        text = text_of(why(reading, place)).replace("−", "-").replace("²", "**2")
        for sum_, value in re.findall(r"(?:F =|(?:numer|denomin)ator:) ([-+*/(). \d]+) = (\d+\.\d+)", text):
            assert eval(sum_) == pytest.approx(float(value), rel=0.01, abs=0.006)
            checked += 1
    assert checked >= 14


def test_both_orders_of_ames_and_webster_are_shown():
    reading = beans(df="ames-webster")
    place = reading.keys.index(("Within", "nitrogen"))
    text = text_of(why(reading, place, "ames-webster"))
    assert f"or else his: {reading.numbers['df2'][place]:.2f}." in text
