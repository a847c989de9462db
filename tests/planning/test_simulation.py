"""Simulated trials come out as the theory says, within Monte Carlo error."""

import numpy as np
import oracle
import pandas as pd
import pytest
import random_designs

import obswidgets as ow

TRIALS = 6_000
# About a thousand comparisons are made, so each is allowed this many standard errors.
Z = 4.2
OATS = {"block": 214, "block:variety": 106, "Within": 177}


def case(name):
    """A design, its layout, a different variance for each random term, and effects for each fixed one."""
    kind, _, seed = name.partition("#")
    if name in ow.designs:
        design, layout = ow.designs[name].design, ow.designs[name].layout()
    elif kind == "orthogonal":
        design, _, _, layout = random_designs.orthogonal(int(seed))
    elif kind == "incomplete":
        design, layout = random_designs.incomplete(int(seed))
    else:
        design, layout = ow.Design("A*B*C", random=["B", "C"], restricted=True), None
        layout = random_designs.crossed({"A": 3, "B": 4, "C": 3}, 2)
    layout, rng = layout.drop(columns="y", errors="ignore"), np.random.default_rng(len(name))
    components = {t: rng.uniform(0.2, 1) for t in design.terms if design.is_random(t)} | {"Within": 1.0}
    effects = {
        name: rng.normal(scale=0.4, size=[layout[factor].nunique() for factor in factors])
        for name, factors in design.treatment_terms.items()
        if not design.is_random(name)
    }
    return design, layout, components, effects


CASES = [
    *ow.designs,
    *(f"orthogonal#{seed}" for seed in range(12)),
    *(f"incomplete#{seed}" for seed in range(4)),
    "restricted",
]


def close(rate, truth, trials=TRIALS):
    return abs(rate - truth) <= Z * (truth * (1 - truth) / trials) ** 0.5 + 1 / trials


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_mean_squares_average_to_their_expectations(name):
    design, layout, components, effects = case(name)
    trials = ow.simulate(design, layout, components, effects, seed=1, trials=TRIALS)
    v = sum(value * oracle.covariance_part(layout, design, term) for term, value in components.items())
    mean = np.zeros(len(layout))
    for term, values in effects.items():
        mean += values[tuple(pd.factorize(layout[f], sort=True)[0] for f in term.split(":"))]
    skeleton, projectors = ow.skeleton(design, layout), oracle.lines(layout, design)
    printed = [float(row[3]) for row in trials.to_table().rows]
    for i, line in skeleton.table.iterrows():
        q, ms = projectors[line.stratum, line.source], trials.ms.iloc[:, i]
        expected = (np.trace(q @ v) + mean @ q @ mean) / line.df
        assert abs(ms.mean() - expected) < Z * ms.sem(), line
        assert printed[i] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_exact_tests_have_size_five_percent(name):
    design, layout, components, _ = case(name)
    table, tested = ow.skeleton(design, layout).table, 0
    for i, line in table[table["df1"].notna() & table["df2"].notna()].iterrows():
        own = line.stratum if line.source == "Residual" else line.source
        null = {term: value for term, value in components.items() if term != own}
        p = ow.simulate(design, layout, null, seed=i, trials=TRIALS).p.iloc[:, i]
        assert close((p < 0.05).mean(), 0.05), line
        tested += 1
    assert tested


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_power_equals_the_share_of_simulated_trials_that_reject(name):
    design, layout, components, effects = case(name)
    p = ow.simulate(design, layout, components, effects, seed=2, trials=TRIALS).p
    p.columns = pd.MultiIndex.from_frame(ow.skeleton(design, layout).table[["stratum", "source"]])
    table = ow.power(design, layout, components, effects).dropna(subset="power")
    assert len(table) == p.notna().any().sum()
    for line in table.itertuples():
        trials = 1 / (1 / TRIALS + (line.method == "simulation") / 20_000)
        assert close((p[line.stratum, line.source] < 0.05).mean(), line.power, trials), line


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("strip-split-plot", {}),
        ("split-plot-over-sites", {"quasi": "difference"}),
        ("restricted", {"df": "ames-webster"}),
        ("incomplete-split-plot", {}),
    ],
)
def test_trials_analysed_at_once_equal_each_analysed_alone(name, options):
    design, layout, components, effects = case(name)
    trials = ow.simulate(design, layout, components, effects, seed=3, trials=3, **options)
    for i in range(3):
        fit = ow.anova(trials.layout.assign(y=trials.y[:, i]), "y", design, **options)
        for column in "ms", "F", "p":
            np.testing.assert_allclose(getattr(trials, column).iloc[i], fit.table[column])
        if name == "incomplete-split-plot":
            assert "likelihood" in trials.notes[-1]
            continue
        for ours, column in (trials.estimates, "estimate"), (trials.lower, "lower"), (trials.upper, "upper"):
            assert ours.iloc[i].to_dict() == pytest.approx(fit.components[column].to_dict())


def test_estimates_are_unbiased_and_negative_as_often_as_the_f_distribution_says():
    from scipy import stats

    truth = {"batch": 1.66, "batch:cask": 8.43, "Within": 0.68}
    trials = ow.simulate("nested", None, truth, seed=4, trials=20_000)
    for name, value in truth.items():
        assert abs(trials.estimates[name].mean() - value) < Z * trials.estimates[name].sem()
        assert 0.94 < ((trials.lower[name] <= value) & (value <= trials.upper[name])).mean() < 0.96
    casks = 0.68 + 2 * 8.43
    chance = stats.f.cdf(casks / (casks + 6 * 1.66), 9, 20)
    assert close((trials.estimates["batch"] < 0).mean(), chance, 20_000)


def test_restricted_interactions_add_to_zero_over_the_fixed_factor():
    def totals(restricted):
        design = ow.Design("A*B", random=["B"], restricted=restricted)
        return ow.simulate(design, {"A": 3, "B": 4}, {"A:B": 1}, seed=1).groupby("B")["y"].sum()

    assert np.allclose(totals(True), 0) and not np.allclose(totals(False), 0)


def test_one_trial_is_seeded_and_says_what_it_assumed():
    first, again, other = (ow.simulate("split-plot", None, {"Residual": 1}, seed=s) for s in (1, 1, 2))
    assert list(first) == ["block", "variety", "nitrogen", "y"] and len(first) == 72
    assert first.equals(again) and not first.equals(other)
    assert "simulated" in first.attrs["notes"][0] and "taken as 0" in first.attrs["notes"][1]


def test_effects_follow_their_labels_and_the_order_in_which_the_term_is_written():
    layout = pd.DataFrame({"A": list("bbbaaa"), "B": [1, 2, 10] * 2}, index=list("uvwxyz"))
    table = np.array([[1, 2, 3], [10, 20, 30]])
    for effects in (
        {"A:B": table},
        {"B:A": table.T},
        {"A:B": pd.DataFrame(table[::-1], ["b", "a"], [1, 2, 10])},
    ):
        data = ow.simulate(ow.Design("A*B"), layout, {}, effects, mean=100)
        assert data["y"].to_dict() == dict(zip("uvwxyz", [110, 120, 130, 101, 102, 103], strict=True))


def test_a_covariate_is_drawn_and_has_its_slope():
    data = ow.simulate(ow.Design("A", covariates=["x"]), {"A": 3}, {}, {"x": 2.5}, seed=1, replicates=4)
    assert data["x"].std() > 0.1 and np.allclose(data["y"], 2.5 * data["x"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"components": {"blok": 1}}, "not a term.*block"),
        ({"components": {"block": -1}}, "use 0"),
        ({"components": {"block": np.nan}}, "finite"),
        ({"components": {"variety": 1}}, "is fixed"),
        ({"components": {"block:variety": 1, "variety:block": 1}}, "twice"),
        ({"components": [1, 2]}, "maps each random term"),
        ({"effects": {"block": [1] * 6}}, "is random"),
        ({"effects": {"variety": [1, 2]}}, r"shape \(3,\)"),
        ({"effects": {"variety": {"a": 1, "b": 2, "c": 3}}}, "has the levels"),
        ({"seed": -1}, "whole number"),
        ({"trials": 0}, "not a count"),
        ({"trials": 10**9}, "fewer trials"),
        ({"response": "block"}, "already has a column"),
    ],
)
def test_bad_input_gets_its_cause_and_cure(arguments, words):
    with pytest.raises(ow.ObsError, match=words):
        ow.simulate("split-plot", None, **{"components": OATS} | arguments)
