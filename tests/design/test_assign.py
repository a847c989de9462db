"""`Design(assign=, repeated=, observed=)`: the design itself, and its layout from counts."""

import copy
import pickle
import random

import numpy as np
import oracle
import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.design.catalogue.lookup import resolve_layout
from obswidgets.design.layout.counts import after_editing, counts_of, fitted_counts
from obswidgets.errors import error_note

SPLIT = ow.designs["split-plot"].assigned
# Each units formula, with what a treatment may be assigned to.
GROUNDS = {
    "plot": ["plot"],
    "block/plot": ["block", "plot"],
    "block/plot/subplot": ["plot", "subplot"],
    "row*column": ["row", "column", "row:column"],
    "block/(row*column)": ["row", "column", "row:column"],
    "(row*column)/subplot": ["row", "column", "row:column", "subplot"],
    "block/(row*(column/strip))": ["row", "column", "strip", "row:strip"],
    "site:block/plot": ["block", "plot"],
}
MOST_PLOTS = 150


def random_design(seed):
    """A small design with counts that fit, perhaps at sites or measured again."""
    draw = random.Random(seed)
    while True:
        units = draw.choice(list(GROUNDS))
        treatments = draw.choice(["A", "A*B", "A+B", "A*B*C", "A/B"])
        assign = {factor: draw.choice(GROUNDS[units]) for factor in "ABC" if factor in treatments}
        if treatments == "A/B":
            assign["A"] = assign["B"]
        observed = ["site"] if "site" in units else []
        repeated = draw.choice([None, None, "week"])
        formula = "*".join([*observed, f"({treatments})", *filter(None, [repeated])])
        design = ow.Design(formula, units, assign=assign, observed=observed, repeated=repeated)
        given = {factor: draw.choice([2, 2, 3]) for factor in design.treatment_factors}
        levels = fitted_counts(design, dict.fromkeys(design.factors, 2), given)
        levels[draw.choice(design.unit_factors)] *= draw.choice([1, 2])
        if resolve_layout(design, levels).plots <= MOST_PLOTS:
            return design, levels


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow
def test_df_and_expectations_equal_the_projectors_of_a_randomized_plan(seed):
    design, levels = random_design(seed)
    plan = ow.randomize(design, levels, seed).table[list(design.factors)]
    skeleton = ow.skeleton(design, levels)
    projectors = oracle.lines(plan, design)
    assert skeleton.table["df"].sum() == len(plan) - 1
    parts = {term: oracle.covariance_part(plan, design, term) for term in skeleton.ems}
    for row, (_, ems) in zip(skeleton.table.itertuples(), skeleton.ems.iterrows(), strict=True):
        if not skeleton.orthogonal and row.source != "Residual":
            # Treatments on cells may overlap others, and then share df that neither has alone.
            continue
        projector = projectors[row.stratum, row.source]
        assert row.df == oracle.rank(projector)
        for term, coefficient in ems.items():
            if design.is_random(term) or term == row.source:
                assert coefficient == pytest.approx(np.vdot(projector, parts[term]) / row.df, abs=1e-9)
    assert ow.skeleton(design, plan).table.equals(skeleton.table)


@pytest.mark.parametrize("seed", range(60))
def test_a_unit_has_one_combination_and_each_parent_has_all_equally_often(seed):
    design, levels = random_design(seed)
    plan = ow.randomize(design, levels, seed).table
    for written in set(design.assign.values()):
        factors = [factor for factor, unit in design.assign.items() if unit == written]
        unit = list(design.unit_of(factors[0]))
        assert (plan.groupby(unit)[factors].nunique() == 1).all(axis=None)
        for inner in written.split(":"):
            crossing = [factor for factor in unit if factor != inner] + factors
            sizes = plan.groupby(crossing).size()
            assert sizes.nunique() == 1 and len(sizes) == np.prod([levels[name] for name in crossing])
    assert counts_of(resolve_layout(design, plan)) == (levels, 1)


@pytest.mark.parametrize("name", ow.designs)
def test_each_assigned_catalogue_design_has_the_tests_of_its_other_form(name):
    recipe = ow.designs[name]
    form = recipe.in_assigned_form()
    assert form.design == recipe.assigned
    assert not set(recipe.assigned.assign) & set(recipe.assigned.units.replace("/", ":").split(":"))
    data = form.layout()
    assert counts_within_parents(data, recipe.assigned) == recipe.assigned_levels
    data["y"] = np.random.default_rng(1).normal(size=len(data))
    columns = ["source", "df", "ss", "F", "df1", "df2", "p"]
    ours = ow.anova(data, "y", recipe.assigned).table[columns]
    pd.testing.assert_frame_equal(ours, ow.anova(data, "y", name).table[columns])
    assert np.array_equal(ow.skeleton(form).ems.to_numpy(), ow.skeleton(name).ems.to_numpy())


def counts_within_parents(data, design):
    counts = {}
    for factor in design.factors:
        parents = list(design.nesting[factor])
        groups = data.groupby(parents)[factor] if parents else data[factor]
        counts[factor] = np.max(groups.nunique())
    return counts


def test_a_design_is_a_value():
    same = ow.Design(
        "variety*nitrogen", "block/plot/subplot", assign={"nitrogen": "block:plot:subplot", "variety": "plot"}
    )
    assert same == SPLIT and hash(same) == hash(SPLIT)
    assert same.assign == {"variety": "plot", "nitrogen": "subplot"}
    assert same != ow.Design(SPLIT.treatments, SPLIT.units, assign={"variety": "plot", "nitrogen": "plot"})
    with pytest.raises(TypeError):
        same.assign["variety"] = "block"
    design = ow.Design(
        "site*`a b`*week",
        "site:block/(`my row`*column)",
        assign={"a b": "column:`my row`"},
        repeated="week",
        observed="site",
    )
    assert eval(repr(design), {"Design": ow.Design}) == design  # noqa: S307
    assert pickle.loads(pickle.dumps(design)) == copy.deepcopy(design) == design  # noqa: S301


@pytest.mark.parametrize(
    ("treatments", "units", "arguments", "words"),
    [
        ("A", "block/plot", {"assign": {"A": "plto"}}, "Did you mean 'plot'"),
        ("A", "block/plot", {"assign": {"a": "plot"}}, "Did you mean 'A'"),
        ("A", "block/plot", {"assign": {"plot": "A"}}, "treatment comes first"),
        ("A", "block/plot", {"assign": ["A"]}, "maps each treatment"),
        ("A", "", {"assign": {"A": "plot"}}, "Name the units"),
        ("A", "row+column", {"assign": {"A": "row:column"}}, r"row\*column"),
        ("A", "A:plot", {"assign": {"A": "plot"}}, "names of their own"),
        ("A/B", "plot/subplot", {"assign": {"A": "subplot", "B": "plot"}}, "B is nested in A"),
        ("A*week", "plot", {"assign": {"week": "plot"}, "repeated": "week"}, "cannot be randomized"),
        ("A*week", "plot", {"repeated": "weak"}, "Did you mean 'week'"),
        ("A*week", "plot", {"repeated": ["week"]}, "one factor"),
        ("A*site", "", {"observed": ["sites"]}, "Did you mean 'site'"),
    ],
)
def test_a_design_that_cannot_be_is_refused(treatments, units, arguments, words):
    with pytest.raises(ow.ObsError, match=words):
        ow.Design(treatments, units, **arguments)


def test_counts_that_do_not_fit_are_refused_with_some_that_do():
    design = ow.Design("A*B", "row*column", assign={"A": "row:column", "B": "row"})
    levels = {"row": 8, "column": 2, "A": 3, "B": 2}
    with pytest.raises(
        ow.ObsError, match=r"row is 8\. Make it 6 or 12.*column is 2\. Make it 3 or 6"
    ) as error:
        ow.skeleton(design, levels)
    assert error_note(error.value).kind == "counts-do-not-fit"
    assert ow.skeleton(design, levels | {"row": 12, "column": 3}).orthogonal


def test_a_treatment_with_one_unit_for_each_level_has_no_test():
    design = ow.Design("water*variety", "field/plot", assign={"water": "field", "variety": "plot"})
    table = ow.skeleton(design, {"field": 2, "plot": 6, "water": 2, "variety": 3}).table.set_index("source")
    assert table.loc["water", "stratum"] == "field" and table.loc["water", "note"]
    assert table.loc["variety", "df2"] == 6


def test_editing_one_count_keeps_the_others_fitting():
    levels = {"block": 6, "plot": 6, "subplot": 4, "variety": 3, "nitrogen": 4}
    assert after_editing(SPLIT, levels, "variety", 4) == levels | {"variety": 4, "plot": 8}
    assert after_editing(SPLIT, levels, "plot", 7)["plot"] == 9
    assert after_editing(SPLIT, levels, "plot", 5)["plot"] == 3
    assert after_editing(SPLIT, levels, "block", 7) == levels | {"block": 7}


def test_repeated_and_observed_change_no_test():
    plain = ow.Design("site*diet*week", "site:diet:animal")
    told = ow.Design(plain.treatments, plain.units, repeated="week", observed=["site"])
    levels = {"site": 2, "diet": 2, "animal": 3, "week": 4}
    assert ow.skeleton(told, levels).table.equals(ow.skeleton(plain, levels).table)
