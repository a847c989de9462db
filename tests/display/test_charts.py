import json
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import obswidgets as ow
from obswidgets.display.offline import spec_of

DESIGN = ow.Design("variety*nitrogen", units="block/variety")
OATS = ow.load("oats")
FIT = ow.anova(OATS, "yield", DESIGN)


def drawn(chart):
    """The rows behind each panel's points."""
    spec = spec_of(chart)
    names = [panel["layer"][1].get("data", panel.get("data"))["name"] for panel in spec.get("concat", [spec])]
    return [pd.DataFrame(spec["datasets"][name]) for name in names]


def test_means_have_the_intervals_of_nettletons_formula():
    (rows,) = drawn(ow.charts.means(FIT, "variety", level=0.9))
    parts = np.array([3175.0556, 2 * 601.33056]) / 72
    reach = stats.t.ppf(0.95, parts.sum() ** 2 / (parts**2 / [5, 10]).sum()) * np.sqrt(parts.sum())
    means = OATS.groupby("variety")["yield"].mean()
    assert rows["level"].tolist() == means.index.tolist()
    assert rows["mean"].tolist() == pytest.approx(means.tolist())
    assert rows["upper"].tolist() == pytest.approx((means + reach).tolist())
    assert rows["lower"].tolist() == pytest.approx((means - reach).tolist())


def test_an_interaction_plot_keeps_the_order_of_the_levels_and_pairs_colour_with_shape():
    order = ["0.6cwt", "0.0cwt", "0.4cwt", "0.2cwt"]
    data = OATS.assign(nitrogen=pd.Categorical(OATS["nitrogen"], order))
    chart = ow.charts.interaction(ow.anova(data, "yield", DESIGN), "nitrogen", "variety")
    (rows,), points = drawn(chart), spec_of(chart)["layer"][1]["encoding"]
    cells = OATS.groupby(["nitrogen", "variety"])["yield"].mean().to_dict()
    assert rows.set_index(["level", "trace"])["mean"].to_dict() == pytest.approx(cells)
    assert points["x"]["scale"]["domain"] == order
    assert points["color"]["field"] == points["shape"]["field"]


def test_an_empty_cell_is_named_and_breaks_its_line():
    fit = ow.anova(OATS.query("variety != 'Victory' or nitrogen != '0.2cwt'"), "yield", DESIGN)
    chart = ow.charts.interaction(fit, "nitrogen", "variety")
    victory = drawn(chart)[0].query("trace == 'Victory'")
    assert victory["mean"].isna().tolist() == [False, True, False, False]
    assert victory["piece"].tolist() == [0, 1, 1, 1]
    assert "Not estimable, and marked ?: (0.2cwt, Victory)" in chart.description


def test_lines_that_the_model_forces_to_be_parallel_are_called_so():
    fit = ow.anova(OATS, "yield", ow.Design("variety+nitrogen", units="block/variety"))
    assert "forces" in ow.charts.interaction(fit, "nitrogen", "variety").description
    assert "forces" not in ow.charts.interaction(FIT, "nitrogen", "variety").description


def test_each_stratum_has_a_residual_for_each_unit_and_they_make_up_its_error():
    chart = ow.charts.residuals(FIT, words={"block:variety": "whole plots"})
    panels = drawn(chart)
    assert [len(rows) for rows in panels] == [6, 18, 72]
    squares = [72 / len(rows) * (rows["residual"] ** 2).sum() for rows in panels]
    assert squares == pytest.approx([15875.278, 6013.306, 7968.75])
    assert [panel.title.text for panel in chart.concat] == ["block", "whole plots", "Within"]


def test_a_normal_plot_sets_ordered_residuals_against_bloms_scores():
    rows = drawn(ow.charts.normal(FIT))[0]
    blocks = OATS.groupby("block")["yield"].mean() - OATS["yield"].mean()
    assert rows["residual"].tolist() == pytest.approx(sorted(blocks))
    assert rows["score"].tolist() == pytest.approx(
        [NormalDist().inv_cdf((i + 0.625) / 6.25) for i in range(6)]
    )


def test_a_large_trial_is_thinned_but_keeps_its_outlier():
    data = ow.simulate(
        "randomized-blocks", {"block": 1500, "treatment": 4}, {"block": 1, "Within": 1}, seed=1
    )
    data.loc[1234, "y"] += 40
    chart = ow.charts.residuals(ow.anova(data, "y", "randomized-blocks"))
    rows = drawn(chart)[1]
    assert len(rows) == 1000 and rows["residual"].max() > 25
    assert chart.concat[1].title.subtitle.startswith("1,000 of 6,000")


@pytest.mark.parametrize("kind", ["means", "residuals"])
def test_a_chart_says_when_its_data_are_not_observations(kind):
    fit = ow.anova(ow.load("sunflower_reconstructed"), "diameter", ow.Design("entry", "superblock/block"))
    chart = ow.charts.means(fit, "entry") if kind == "means" else ow.charts.residuals(fit)
    assert "These data are reconstructed, not observed." in chart.title.subtitle
    assert "These data" not in ow.charts.residuals(FIT).description


def test_a_chart_of_a_transformed_response_names_its_scale():
    chart = ow.charts.means(ow.anova(OATS, "yield", DESIGN, transform="log"), "nitrogen")
    expected = np.log(OATS["yield"]).groupby(OATS["nitrogen"]).mean()
    assert drawn(chart)[0]["mean"].tolist() == pytest.approx(expected.tolist())
    assert "log(yield)" in chart.title.text


def test_charts_alone_or_joined_carry_their_data_and_need_no_script():
    means, normal = ow.charts.means(FIT, "variety"), ow.charts.normal(FIT)
    for chart in means, normal, means | normal, means & normal, means.properties(width=200):
        bundle = chart._repr_mimebundle_()
        assert set(bundle) == {"application/vnd.vegalite.v5+json", "text/plain"}
        assert bundle["application/vnd.vegalite.v5+json"]["datasets"]
        json.dumps(bundle, allow_nan=False)


@pytest.mark.parametrize(
    ("draw", "advice"),
    [
        (lambda: ow.charts.means(OATS, "variety"), "needs the result of ow.anova"),
        (lambda: ow.charts.normal(DESIGN), "needs the result of ow.anova"),
        (lambda: ow.charts.means(FIT), "Name the factors"),
        (lambda: ow.charts.means(FIT, "varety"), "variety"),
        (lambda: ow.charts.means(FIT, "block"), "block is random"),
        (lambda: ow.charts.means(FIT, "variety", level=95), "not a confidence level"),
        (lambda: ow.charts.interaction(FIT, "variety", "variety"), "named twice"),
    ],
)
def test_bad_input_gets_advice(draw, advice):
    with pytest.raises(ow.ObsError, match=advice):
        draw()


def test_no_two_lines_differ_by_colour_alone():
    fit = ow.anova(ow.load("potato_split_plot"), "yield", ow.Design("nitrogen*variety", "block/nitrogen"))
    points = spec_of(ow.charts.interaction(fit, "nitrogen", "variety"))["layer"][1]["encoding"]
    assert len(set(points["shape"]["scale"]["range"])) == 9
