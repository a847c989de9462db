import numpy as np
import oracle
import pytest
import random_designs

import obswidgets as ow
from obswidgets import Design
from obswidgets.analysis.fits.recovery import Recovery, nelder_step, sharing_strata

POTATO = Design("nitrogen*variety", "block/nitrogen")


def dense(data, design, y, variances):
    """Generalized least squares with n by n matrices: the estimates, and I - H."""
    x = oracle.indicator(data, ":".join(design.treatment_factors))
    weights = sum(p / variances[name] for name, p in oracle.strata(data, design).items()) + 1 / len(y)
    solver = np.linalg.solve(x.T @ weights @ x, x.T @ weights)
    return solver @ y, np.eye(len(y)) - x @ solver


@pytest.mark.parametrize("seed", range(10))
def test_each_step_has_the_two_sides_of_nelders_equations(seed):
    design, data = random_designs.incomplete(seed)
    fit, y, strata = ow.direct_anova(data, "y", design), data["y"].to_numpy(), oracle.strata(data, design)
    for step in 0, 1:
        found, variances = nelder_step(fit, step), fit.iterations.iloc[step]
        _, leftover = dense(data, design, y, variances)
        ss = np.array([np.sum((strata[name] @ leftover @ y) ** 2) for name in found.index])
        df = np.array([np.trace(strata[name] @ leftover) for name in found.index])
        np.testing.assert_allclose(found, np.column_stack([variances, ss, df, ss / df]), rtol=1e-8)
        np.testing.assert_allclose(fit.iterations.iloc[step + 1], ss / df, rtol=1e-8)


@pytest.mark.parametrize(
    ("name", "design", "strata"),
    [
        ("barley", Design("variety*nitrogen", "block/variety"), []),
        ("npk", Design("N*P*K", "block"), []),
        ("potato_split_plot", POTATO, ["block", "block:nitrogen", "Within"]),
        ("sunflower_reconstructed", Design("entry", "superblock/block"), ["superblock:block", "Within"]),
    ],
)
def test_strata_share_a_contrast_only_in_incomplete_designs(name, design, strata):
    data = ow.load(name)
    assert sharing_strata(ow.direct_anova(data, data.columns[-1], design)) == strata


@pytest.mark.parametrize("seed", range(5))
def test_estimates_at_a_weight_equal_dense_least_squares(seed):
    design, data = random_designs.incomplete(seed)
    fit = ow.direct_anova(data, "y", design)
    *upper, lowest = sharing_strata(fit)
    assert upper
    for stratum in upper:
        recovery, variances = Recovery(fit, stratum), fit.stratum_variances.copy()
        np.testing.assert_allclose(recovery.at(recovery.estimated), fit.estimates["estimate"])
        larger = [name for name in variances.index if set(name.split(":")) <= set(stratum.split(":"))]
        variances[larger] *= variances[lowest] / 0.3 / variances[stratum]
        np.testing.assert_allclose(recovery.at(0.3), dense(data, design, data["y"], variances)[0])


@pytest.mark.parametrize("seed", [0, 5, 10])
def test_the_path_runs_from_fixed_blocks_to_plain_means(seed):
    design, data = random_designs.incomplete(seed)
    recovery = Recovery(ow.direct_anova(data, "y", design), "R")
    x, z = oracle.indicator(data, ":".join(design.treatment_factors)), oracle.indicator(data, "R")
    fixed = np.linalg.lstsq(np.hstack([x, z - z.mean(axis=0)]), data["y"], rcond=None)[0]
    np.testing.assert_allclose(recovery.within, fixed[: x.shape[1]], rtol=1e-6)
    np.testing.assert_allclose(recovery.at(1), data["y"] @ x / x.sum(axis=0))


def test_with_subsamples_blocks_are_weighed_against_plots():
    plots = ow.designs["balanced-incomplete-blocks"].layout()
    data = plots.assign(plot=range(len(plots))).loc[plots.index.repeat(2)]
    design = Design("treatment", "block/plot")
    data = random_designs.with_response(data, design, np.random.default_rng(3))
    recovery = Recovery(ow.direct_anova(data, "y", design), "block")
    assert recovery.lowest == "block:plot"
    np.testing.assert_allclose(recovery.at(1), data.groupby("treatment")["y"].mean())
