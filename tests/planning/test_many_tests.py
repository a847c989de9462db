"""Trials that are fitted as one array get the tests that each gets by itself."""

import numpy as np
import pytest
import random_designs

import obswidgets as ow
from obswidgets.analysis.fits.many_tests import ManyTests

CASES = [
    (ow.Design("A*B", "R/A"), {"R": 6, "A": 3, "B": 4}, [0, 17, 30, 50]),
    (ow.Design("A*B", "R/A"), {"R": 3, "A": 2, "B": 3}, [0, 16]),
    (ow.Design("A*B", "R/(A*B)"), {"R": 4, "A": 3, "B": 3}, [0, 16]),
    (ow.Design("A*B", "R/A", fixed=["R"]), {"R": 4, "A": 3, "B": 3}, [0, 16]),
    (ow.Design("A*B", "R/A"), {"R": 3, "A": 3, "B": 3}, [0, 9, 18, 22]),
    (ow.Design("A*B", "R", random=["B"], restricted=True), {"R": 3, "A": 3, "B": 4}, [1]),
]


@pytest.mark.parametrize(("design", "levels", "lost"), CASES)
def test_each_trial_has_its_own_fit_s_tests(design, levels, lost, monkeypatch):
    alone = []
    fit_alone = ManyTests._fit_alone
    monkeypatch.setattr(ManyTests, "_fit_alone", lambda *given: alone.append(fit_alone(*given)))
    layout = random_designs.crossed(levels).drop(index=lost)
    components = {name: 0.5 for name in [*design.terms, "Within"] if design.is_random(name)}
    trials = ow.simulate(design, layout, components, seed=1, trials=16)
    columns = ["F", "df1", "df2", "p"]
    for trial in range(16):
        want = ow.anova(trials.layout.assign(y=trials.y[:, trial]), "y", design).tests
        assert list(trials.tests["p"]) == want["source"].tolist()
        got = np.column_stack([trials.tests[column].iloc[trial] for column in columns])
        np.testing.assert_allclose(got, want[columns], rtol=1e-5)
    assert len(alone) < 8
