import math

import numpy as np
import oracle
import pytest
import random_designs
from oracle import line

import obswidgets as ow
from obswidgets import Design
from obswidgets.design.catalogue.separation import separated
from obswidgets.design.skeleton.denominators import sides
from obswidgets.table import as_text


@pytest.mark.parametrize("seed", range(80))
@pytest.mark.slow
def test_random_orthogonal_designs_equal_their_projectors(seed):
    design, levels, replicates, data = random_designs.orthogonal(seed)
    fit, projectors = ow.anova(data, "y", design), oracle.lines(data, design)
    y, table = data["y"].to_numpy(), fit.table
    assert set(zip(table["stratum"], table["source"], strict=True)) == set(projectors)
    assert table["df"].sum() == len(data) - 1
    assert table["ss"].sum() == pytest.approx(((y - y.mean()) ** 2).sum())
    parts = {term: oracle.covariance_part(data, design, term) for term in fit.ems}
    for row, (_, ems) in zip(table.itertuples(), fit.ems.iterrows(), strict=True):
        q = projectors[row.stratum, row.source]
        assert (row.df, row.ss) == (oracle.rank(q), pytest.approx(y @ q @ y))
        for term, coefficient in ems.items():
            expected = np.vdot(q, parts[term]) / row.df if design.is_random(term) or term == row.source else 0
            assert coefficient == pytest.approx(expected, abs=1e-9), (row.source, term)
    assert ow.skeleton(design, levels, replicates).ems.equals(fit.ems)


@pytest.mark.parametrize("quasi", ["sum", "difference"])
@pytest.mark.parametrize("seed", range(80))
@pytest.mark.slow
def test_under_each_null_both_sides_expect_the_same(seed, quasi):
    design, levels, replicates, _ = random_designs.orthogonal(seed)
    skeleton = ow.skeleton(design, levels, replicates)
    ems = skeleton.ems
    for place, tested in enumerate(skeleton.lines):
        if tested.against:
            top, bottom = (
                sum(w * ems.iloc[i] for i, w in side.items()) for side in sides(skeleton.lines, place, quasi)
            )
            assert list(ems.columns[top != bottom]) == [tested.own]
        else:
            # No combination of the other random lines has the null expectation.
            others = ems.to_numpy(float)[[i != place and x.random for i, x in enumerate(skeleton.lines)]]
            null = ems.iloc[place].where(ems.columns != tested.own, 0).to_numpy(float)
            ranks = [np.linalg.matrix_rank(np.vstack([others, extra])) for extra in (0 * null, null)]
            assert tested.reason and (not null.any() or ranks[1] > ranks[0])


@pytest.mark.parametrize("name", ow.designs)
def test_catalogue_layouts_and_symbols(name):
    recipe = ow.designs[name]
    skeleton, data = ow.skeleton(name), recipe.layout()
    assert {s.name: s.df for s in skeleton.strata} == {
        k: oracle.rank(p) for k, p in oracle.strata(data, recipe.design).items()
    }
    assert {s.name for s in skeleton.strata} <= set(recipe.words)
    assert skeleton.table["df"].sum() == len(data) - 1
    counts = {skeleton.notation.letters[f].lower(): n for f, n in skeleton.layout.counts.items()}
    counts[skeleton.notation.replicates] = recipe.replicates
    for text, number in zip(
        skeleton.ems_symbolic.to_numpy().ravel(), skeleton.ems.to_numpy().ravel(), strict=True
    ):
        if text.replace("·", "").isalpha():
            assert (
                math.prod(
                    counts[s]
                    for s in ([text] if text in counts else text.split("·") if "·" in text else text)
                )
                == number
            )


def test_symbolic_expectations_read_as_in_a_textbook():
    skeleton = ow.skeleton(Design("A*B*C", random=["B"]), {"A": 2, "B": 3, "C": 4})
    assert as_text(skeleton.notation.ems(skeleton.lines[0], symbolic=True)) == "σ² + σ²_ABC + cσ²_AB + bcφ_A"


def test_a_quasi_f_with_a_weight_of_two():
    design, levels = Design("A*(B+C+D)", random=["B", "C", "D"]), {"A": 2, "B": 3, "C": 4, "D": 5}
    row = line(ow.skeleton(design, levels).table, "A")
    assert (row["numerator"], row["denominator"]) == ("A + 2*Within", "A:B + A:C + A:D")
    row = line(ow.skeleton(design, levels, quasi="difference").table, "A")
    assert (row["numerator"], row["denominator"]) == ("A", "A:B + A:C + A:D - 2*Within")


def test_fixed_pastures_change_the_error_whatever_their_labels():
    data = random_designs.crossed({"T": 3, "pasture": 2}, 4)
    through = data.assign(pasture=data["T"] * 10 + data["pasture"])
    for layout, units in (data, "T:pasture"), (through, "pasture"):
        assert line(ow.skeleton(Design("T", units), layout).table, "T")["denominator"] == units
        assert (
            line(ow.skeleton(Design("T", units, fixed=[units]), layout).table, "T")["denominator"] == "Within"
        )


def test_a_term_confounded_with_fixed_blocks_has_no_test():
    row = line(ow.skeleton(Design("N*P*K", "block", fixed=["block"]), ow.load("npk")).table, "N:P:K")
    assert row["denominator"] == "" and "confounded with the fixed effects of block" in row["note"]


def test_a_stratum_without_error_df_says_so():
    skeleton = ow.skeleton("split-plot", {"block": 1})
    assert "no error df" in line(skeleton.table, "variety")["note"]
    assert any("one level" in note for note in skeleton.notes)


def test_units_that_share_an_unnamed_grouping_get_its_stratum():
    skeleton = ow.skeleton(Design("", "rep:row + rep:col"), {"rep": 3, "row": 4, "col": 5})
    assert {s.name: (s.df, s.parents) for s in skeleton.strata} == {
        "rep": (2, ()),
        "rep:row": (9, ("rep",)),
        "rep:col": (12, ("rep",)),
        "Within": (36, ("rep:row", "rep:col")),
    }


def test_aliases_of_a_half_fraction_are_named():
    data = random_designs.crossed(dict.fromkeys("ABCD", 2), 2)
    skeleton = ow.skeleton(Design("A*B*C*D"), data[data.sum(axis=1) % 2 == 0])
    assert list(skeleton.table["source"]) == ["A", "B", "C", "D", "A:B", "A:C", "B:C", "Residual"]
    assert any("A:B = C:D" in note and "aliased" in note for note in skeleton.notes)


def test_keeping_block_interactions_apart():
    assert separated(ow.skeleton("split-plot").layout).units == "block/(variety*nitrogen)"
    for name in "latin-square", "randomized-blocks", "square-lattice", "nested":
        assert separated(ow.skeleton(name).layout) is None


@pytest.mark.parametrize(
    ("treatments", "size"), [(4, 2), (6, 3), (7, 3), (7, 4), (9, 3), (11, 5), (13, 4), (21, 5)]
)
def test_balanced_blocks_have_the_textbook_efficiency(treatments, size):
    table = ow.skeleton("balanced-incomplete-blocks", {"treatment": treatments, "size": size}).efficiency
    within = line(table, "treatment", "Within")
    assert (within["df"], within["efficiency"]) == (
        treatments - 1,
        pytest.approx(treatments * (size - 1) / (size * (treatments - 1))),
    )


@pytest.mark.parametrize(
    ("design", "levels", "words"),
    [
        (Design("A*B"), {"A": 3}, "levels of B is missing"),
        (Design("A"), {"A": 1}, "only one level"),
        (Design("A"), {"A": 2.5}, "whole number"),
        (Design("A"), {"A": 3, "a": 2}, "not in the design"),
        (Design("A*B"), {"A": 10**5, "B": 10**5}, "Too many plots"),
        (Design("A"), {"A": 10**30}, "Too many levels"),
        (Design("A"), [3], "as counts"),
        ("splitplot", None, "Did you mean 'split-plot'"),
        ("A*B", None, "is a formula"),
        ("square-lattice", {"variety": 20}, "16 or 25"),
        ("square-lattice", {"variety": 36, "replicate": 4}, "2 to 3 replicates"),
        ("balanced-incomplete-blocks", {"treatment": 22, "size": 7}, "cannot build"),
        ("latin-square", {"treatment": 10**5}, "Too many"),
    ],
)
def test_bad_levels_name_cause_and_cure(design, levels, words):
    with pytest.raises(ow.ObsError, match=words):
        ow.skeleton(design, levels)
