import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from widgets.test_laboratory import EVERY_DESIGN, OATS, OWN, advice, figures, rows

import obswidgets as ow
from obswidgets.widgets.shared.actions import Action

EFFECTS = {"variety": [-10, 0, 10], "nitrogen": [-6, -2, 2, 6]}
WITHOUT_A_RIVAL = [
    "completely-randomized",
    "two-factor-factorial",
    "three-factor-factorial",
    "nested",
    "nested-factorial",
    "repeated-measures",
    "no error",
]
# The views that give advice. Every other view of every design must give its result.
ADVICE = {
    **{(name, "compare"): "no other randomization" for name in WITHOUT_A_RIVAL},
    ("no error", "power"): "Replicate it",
    ("nested", "lost"): "tests fixed treatments",
    ("damaged", "compare"): "is not orthogonal",
}
TRIALS = 4_000


@np.errstate(invalid="ignore", divide="ignore")  # SciPy 1.13 raises these flags needlessly.
def noncentral(df1, df2, noncentrality, alpha=0.05):
    return f"{stats.ncf.sf(stats.f.isf(alpha, df1, df2), df1, df2, noncentrality):.1%}"


def planned(name):
    """A design and its truth: every variance is 1, and one level of one factor stands out."""
    arguments = OWN.get(name, (name, None))
    skeleton = ow.skeleton(*arguments)
    components = dict.fromkeys(skeleton.terms.random, 1)
    effects = {}
    main_effects = [term for term in skeleton.terms.fixed_treatments if term in skeleton.layout.levels]
    if main_effects:
        factor = main_effects[-1]
        effects[factor] = np.eye(len(skeleton.layout.levels[factor]))[0]
    return (*arguments, components, effects)


def designs_with(view):
    return [name for name in EVERY_DESIGN if (name, view) not in ADVICE]


@pytest.mark.parametrize(("name", "view"), ADVICE)
def test_a_view_that_does_not_suit_the_design_says_why(name, view):
    planner = ow.planner(*planned(name), views=[view])
    assert ADVICE[name, view] in advice(planner)
    assert not rows(planner)


@pytest.mark.parametrize("name", designs_with("power"))
@pytest.mark.slow
def test_each_power_is_the_share_of_simulated_trials_that_reject(name):
    planner = ow.planner(*planned(name), views=["power"])
    assert not advice(planner)
    assert rows(planner)
    design, levels, components, effects = planned(name)
    if name == "covariate":  # It has no values, so the planner leaves it out.
        design = replace(design, covariates=())
    trials = ow.simulate(design, levels, components, effects, seed=4, trials=TRIALS)
    lines = ow.skeleton(design, levels).lines
    # On a damaged layout REML's table comes first, and has tests of its own.
    for term, _, power, _ in (row for row in rows(planner) if "given" not in row[1]):
        # A term with lines in several strata is tested in the lowest here, which holds most information.
        place = max(place for place, line in enumerate(lines) if line.own == term.partition(" (")[0])
        rejected = (trials.p.iloc[:, place] < 0.05).mean()
        percent, *own_error = figures(power)
        error = np.hypot(100 * (rejected * (1 - rejected) / TRIALS) ** 0.5, sum(own_error))
        assert percent == pytest.approx(100 * rejected, abs=4 * error + 0.1)


@pytest.mark.parametrize("name", designs_with("compare"))
@pytest.mark.slow
def test_the_first_of_two_designs_keeps_its_powers_and_is_the_unit_of_precision(name):
    planner = ow.planner(*planned(name))
    alone = [(term, "1.00", power) for term, _, power, _ in rows(planner)]
    planner.act("view", "compare")
    assert not advice(planner)
    first = rows(planner)[0::2]
    second = rows(planner)[1::2]
    assert [(term, precision, power) for term, _, _, precision, power in first] == alone
    assert len(second) == len(first)
    for _, _, precision, power in second:
        assert float(precision) > 0
        assert 0 < figures(power)[0] <= 100


@pytest.mark.parametrize("name", EVERY_DESIGN)
def test_the_plan_is_that_of_randomize(name):
    arguments = OWN.get(name, [name])
    planner = ow.planner(*arguments, views=["plan"], seed=3)
    assert not advice(planner)
    book = ow.randomize(*arguments, seed=3)
    assert book.to_html() in planner.html


def test_the_table_and_the_curves_hold_the_noncentral_f():
    planner = ow.planner(components=OATS, effects=EFFECTS)
    assert rows(planner)[0][2:] == [noncentral(2, 10, 24 * 200 / 601), "9 (108 plots)"]
    assert rows(planner)[2][-1] == "no effect to find"
    parts = planner._page["parts"]
    for chart, formula in (
        ("count", lambda blocks: noncentral(2, 2 * blocks - 2, 4 * blocks * 200 / 601)),
        ("effect", lambda size: noncentral(2, 10, 24 * size**2 / 2 / 601 + 1e-9)),
    ):
        curve = pd.DataFrame(json.loads(parts[f"data/plan-{chart}/curves"])).query("term == 0")
        wanted = [float(formula(x)[:-1]) / 100 for x in curve["x"]]
        assert len(curve) > 5 and list(curve["power"]) == pytest.approx(wanted, abs=6e-4)
    planner.act("alpha", 1)
    assert rows(planner)[0][2] == noncentral(2, 10, 24 * 200 / 601, 0.01)


def test_a_split_plot_gains_on_one_factor_what_it_loses_on_the_other():
    planner = ow.planner(components=OATS, effects=EFFECTS, views=["compare"])
    # Randomized within blocks, the error is the two strata's, weighted by their df.
    error = (12 * 601 + 54 * 177) / 66
    assert rows(planner)[1][1:] == ["55", f"{601 / error:.2f}", noncentral(2, 55, 24 * 200 / error)]
    assert rows(planner)[3][1:] == ["55", f"{177 / error:.2f}", noncentral(3, 55, 18 * 80 / error)]
    planner.act("rival", "variety and nitrogen change places")
    assert rows(planner)[3][-1] == noncentral(3, 15, 18 * 80 / (177 + 3 * 106))


def test_more_pastures_beat_more_animals_on_the_same_number():
    components, effects = {"pasture": 1, "Within": 1}, {"treatment": [0, 0, 0, 2]}
    planner = ow.planner("subsampling", None, components, effects, views=["compare"])
    planner.act("rival", "15 pastures per treatment, with 1 replicate")
    assert [row[-1] for row in rows(planner)] == [noncentral(3, 8, 45 / 6), noncentral(3, 56, 45 / 2)]


def test_a_second_design_of_ones_own_comes_first():
    other = ow.Design("variety*nitrogen")
    planner = ow.planner(components=OATS, effects=EFFECTS, versus=other, views=["compare"])
    assert rows(planner)[1][-1] == noncentral(2, 60, 24 * 200 / ((5 * 3169 + 12 * 601 + 54 * 177) / 71))
    with pytest.raises(ow.ObsError, match="same treatments"):
        ow.planner(versus=ow.Design("variety"))


def test_the_field_book_is_the_plan_on_show():
    planner = ow.planner(views=["plan"], seed=7)
    planner.act("again")
    planner.act("observed", False, "nitrogen")
    book = ow.randomize("split-plot", seed=8, observed=["nitrogen"])
    saved = pd.read_csv(io.BytesIO(planner.file(planner.state, Action("book")).content))
    pd.testing.assert_frame_equal(saved, book.table, check_dtype=False)
    assert book.to_html() in planner.html and saved["nitrogen"].is_monotonic_increasing


@pytest.mark.parametrize("main", [[-5, 0, 5], [7.5, 0, -7.5]], ids=["adding", "cancelling"])
def test_an_interaction_s_margins_count_as_main_effects(main):
    cells = np.outer([0, 1, 2], [0, 5, 10, 15])
    planner = ow.planner(components=OATS, effects={"variety": main, "variety:nitrogen": cells})
    variety, nitrogen = np.var(main + cells.mean(axis=1)), np.var(cells.mean(axis=0))
    assert rows(planner)[0][2] == noncentral(2, 10, 72 * variety / 601 + 1e-9)
    assert (rows(planner)[0][-1] == "no effect to find") == (variety == 0)
    assert rows(planner)[1][2:] == [noncentral(3, 45, 72 * nitrogen / 177), "6 (72 plots)"]


def test_a_second_design_has_the_first_one_s_mixed_model():
    design = ow.Design("A*B", "R/A", random=["B"], restricted=True)
    planner = ow.planner(design, {"A": 3, "B": 3, "R": 4}, versus=ow.Design("A*B", "R"), views=["compare"])
    assert rows(planner)[3][:2] == ["units R", "24"]  # B against the error, not against A:B


def test_a_covariate_with_no_values_is_said_to_be_left_out():
    assert "The layout has no x" in ow.planner(*OWN["covariate"]).html
