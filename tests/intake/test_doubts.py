"""The warnings on slipped decimals and pooled traits: found where they are planted, and seldom elsewhere."""

import numpy as np
import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.data.bundled import DATASETS
from obswidgets.intake.doubts import doubts
from obswidgets.intake.long_file import find_measurement_column
from obswidgets.intake.suspect_values import find_suspects

SKEWED = {
    "lognormal": lambda draw, n: draw.lognormal(1, 1.5, n),
    "exponential": lambda draw, n: draw.exponential(5, n),
    "counts": lambda draw, n: draw.negative_binomial(1, 0.1, n).astype(float),
    "small counts": lambda draw, n: draw.poisson(2, n).astype(float),
    "around zero": lambda draw, n: draw.normal(1, 1, n),
}


@pytest.mark.parametrize("name", [name for name, facts in DATASETS.items() if facts.response])
def test_bundled_data_raise_no_doubt(name):
    facts = DATASETS[name]
    factors = ow.Design(facts.treatments, facts.units).factors
    assert doubts(ow.load(name), facts.response, factors) == []
    assert doubts(ow.load(name), facts.response) == []


@pytest.mark.parametrize("shape", SKEWED)
def test_skewed_data_seldom_raise_a_doubt(shape):
    draw = np.random.default_rng(1)
    alarms = [len(find_suspects(SKEWED[shape](draw, n)).positions) > 0 for n in [12, 24, 72, 500] * 100]
    assert np.mean(alarms) <= 0.01


@pytest.mark.parametrize("slip", [100, 10, 0.1, 0.01])
@pytest.mark.parametrize("sign", [1, -1])
def test_slips_are_found_with_their_likely_values(slip, sign):
    true = sign * np.random.default_rng(1).normal(5, 0.6, 48)
    values = true.copy()
    values[[4, 30]] *= slip
    values[9] = np.nan
    found = find_suspects(values)
    assert found.positions.tolist() == [4, 30]
    assert found.likely == pytest.approx(true[[4, 30]])


def test_an_untreated_control_is_no_slip():
    treatment = np.arange(60) % 20
    weeds = np.random.default_rng(1).normal(5, 0.6, 60) * np.where(treatment == 0, 10, 1)
    assert len(find_suspects(weeds).positions) == 3
    assert len(find_suspects(weeds, [treatment]).positions) == 0


def long_table(means, blocks=3):
    names = ["block", "line", "what"]
    data = pd.MultiIndex.from_product([range(blocks), list("ABCD"), means], names=names).to_frame(index=False)
    data["y"] = data["what"].map(means) * np.random.default_rng(1).normal(1, 0.05, len(data))
    return data


@pytest.mark.parametrize("blocks", [2, 2000])
@pytest.mark.parametrize("means", [{"a": 80, "b": 5}, {1: 80, 2: 5, 3: 6}])
def test_traits_are_found_with_or_without_a_design(means, blocks):
    data = long_table(means, blocks)
    data["unit"] = data["what"].astype(str) + " units"
    data["row"] = range(len(data))
    for factors in None, ["block", "line"]:
        found = find_measurement_column(data, "y", factors)
        assert found.column == "what"
        assert dict(zip(found.levels, found.medians, strict=True)) == pytest.approx(means, rel=0.1)


def test_traits_of_like_size_are_found_with_a_design():
    assert find_measurement_column(long_table({"a": 80, "b": 55}), "y", ["block", "line"]).column == "what"


def test_a_treatment_is_no_trait_nor_is_another_name_for_it():
    data = long_table({"a": 80, "b": 5})
    data["name"] = data["what"].str.upper()
    assert find_measurement_column(data, "y", ["block", "line", "what"]) is None
