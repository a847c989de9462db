"""The Hasse diagram of units and treatments."""

import re

import pytest

import obswidgets as ow
from obswidgets.display.structure.diagram import design_diagram, diagram_nodes
from obswidgets.display.structure.reading import Reading


def marked_errors(reading, source):
    place = next(place for place, line in enumerate(reading.lines) if line.source == source)
    return set(re.findall(r'data-to="([^"]+)"', design_diagram(reading, place)))


def test_the_split_plot_has_its_textbook_diagram():
    nodes = diagram_nodes(Reading(ow.skeleton("split-plot")))
    assert {name: (node.levels, node.df, set(node.parents)) for name, node in nodes.items()} == {
        "": (1, 1, set()),
        "block": (6, 5, {""}),
        "variety": (3, 2, {""}),
        "nitrogen": (4, 3, {""}),
        "variety:nitrogen": (12, 6, {"variety", "nitrogen"}),
        "block:variety": (18, 10, {"block", "variety"}),
        "Within": (72, 45, {"block:variety", "variety:nitrogen"}),
    }


def test_the_way_to_the_error_is_marked_and_a_quasi_f_has_several():
    assert marked_errors(Reading(ow.skeleton("split-plot")), "variety") == {"block:variety"}
    mixed = ow.Design("V*N", "block/V", random=["N"])
    reading = Reading(ow.skeleton(mixed, {"block": 6, "V": 3, "N": 4}))
    assert marked_errors(reading, "V") == {"block:V", "V:N", "Within"}


def test_a_treatment_in_two_strata_counts_its_df_once():
    assert diagram_nodes(Reading(ow.skeleton("balanced-incomplete-blocks")))["treatment"].df == 8


def test_terms_that_lost_plots_leave_with_no_line_keep_their_df():
    nodes = diagram_nodes(Reading(ow.skeleton("split-plot", ow.load("oats").drop(index=[3, 40]))))
    assert [nodes[name].df for name in ("block", "variety", "block:variety", "Within")] == [5, 2, 10, 43]


@pytest.mark.parametrize("name", ow.designs)
def test_every_line_can_be_chosen_and_orthogonal_df_add_to_the_plots(name):
    reading = Reading(ow.skeleton(name))
    for place, line in enumerate(reading.lines):
        assert design_diagram(reading, place).count("data-to=") == len(line.against)
    if reading.skeleton.orthogonal:
        assert sum(node.df for node in diagram_nodes(reading).values()) == reading.skeleton.layout.plots
