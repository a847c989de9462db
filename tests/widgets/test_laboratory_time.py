"""The laboratory's view of a correlation that decays with time."""

import numpy as np
import pytest

import obswidgets as ow
from obswidgets.analysis.repeated.series import Series
from obswidgets.planning.simulation.draws import Draws
from obswidgets.planning.simulation.serial import serial_error_rates
from obswidgets.planning.simulation.truth import Truth

DESIGN = ow.Design("diet*week", "diet:animal", repeated="week")
TRIALS = 4000
# Three Monte Carlo standard errors of a rate of 5%.
CHANCE = 3 * (0.05 * 0.95 / TRIALS) ** 0.5


def simulated(neighbours):
    skeleton = ow.skeleton(DESIGN, {"diet": 2, "animal": 10, "week": 8})
    truth = Truth({"diet:animal": 1.0, "Within": 3.0})
    draws = Draws(skeleton.terms, TRIALS, seed=1)
    series = Series(skeleton.terms, "week")
    found = serial_error_rates(skeleton, series, draws, truth, neighbours, 0.05, "satterthwaite")
    return found, {row.analysis: row.rate.value for row in found.rates if row.term == "diet:week"}


def test_the_plain_test_loses_its_size_and_the_corrected_ones_keep_it():
    found, sizes = simulated(0.9)
    assert sizes["plain F"] > 0.09
    assert sizes["Greenhouse–Geisser"] == pytest.approx(0.05, abs=CHANCE)
    assert sizes["Huynh–Feldt"] == pytest.approx(0.05, abs=CHANCE)
    np.testing.assert_allclose(found.correlations[0], (1 + 3 * 0.9 ** np.arange(8)) / 4)
    centred = (np.eye(8) - 1 / 8) @ found.correlations
    assert found.epsilon == pytest.approx(np.trace(centred) ** 2 / (7 * np.trace(centred @ centred)))


def test_with_equal_correlations_the_plain_test_is_exact():
    found, sizes = simulated(0)
    assert sizes["plain F"] == pytest.approx(0.05, abs=CHANCE)
    assert found.epsilon == pytest.approx(1)


def test_the_slider_and_the_advice():
    lab = ow.laboratory("repeated-measures", views=["time"], trials=200)
    assert "ε = 1.00" not in lab.html
    lab.act("lab.correlation", 0)
    assert "ε = 1.00" in lab.html
    lab.act("lab.reset")
    assert "ε = 1.00" not in lab.html
    for design in "split-plot", "split-plot-over-sites":
        lab.act("design", design)
        assert "No unit of this design is measured again" in lab.html
