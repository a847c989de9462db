"""The direct analysis of many trials at once equals that of each alone."""

import numpy as np
import pytest
import random_designs

import obswidgets as ow
from obswidgets.planning.simulation.direct_trials import DirectTrials


def trials(design, layout):
    skeleton = ow.skeleton(design, layout)
    y = ow.simulate(design, layout, dict.fromkeys(skeleton.terms.random, 1), seed=8, trials=5).y
    return DirectTrials(skeleton.layout, y[:, 0]), y


@pytest.mark.parametrize(
    ("name", "fixed"),
    [
        ("split-plot", []),
        ("split-plot", ["block"]),
        ("strip-split-plot", []),
        ("confounded-factorial", []),
        ("balanced-incomplete-blocks", []),
        ("balanced-incomplete-blocks", ["block"]),
        ("square-lattice", []),
        ("square-lattice", ["replicate"]),
        ("incomplete-split-plot", []),
        ("nested-blocks", []),
    ],
)
def test_generally_balanced_trials_step_together(name, fixed):
    recipe = ow.designs[name]
    design, layout = ow.Design(recipe.design.treatments, recipe.design.units, fixed=fixed), recipe.layout()
    batch, y = trials(design, layout)
    assert batch.balanced
    found = batch.together(y)
    settled = np.flatnonzero(~np.isnan(found.p[0]))
    assert len(settled) >= 4
    for i in settled:
        table = ow.direct_anova(layout.assign(y=y[:, i]), "y", design).table.set_index("source")
        ours = np.column_stack([found.p[:, i], found.df2[:, i], found.p_f[:, i]])
        np.testing.assert_allclose(ours, table.loc[found.sources, ["p", "df2", "p_f"]], rtol=1e-4)


def test_other_designs_go_one_by_one():
    design, layout = random_designs.incomplete(2)
    batch, y = trials(design, layout)
    assert not batch.balanced
    table = ow.direct_anova(layout.assign(y=y[:, 1]), "y", design).table
    assert batch.one_by_one(y).p_f[0, 1] == pytest.approx(table["p_f"][0])
