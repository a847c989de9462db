"""Many responses in one call give what one call for each gives."""

import pickle

import numpy as np
import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.analysis.fits.classical import ClassicalFit
from obswidgets.design.catalogue.lookup import resolve_layout
from obswidgets.design.layout.columns import Columns
from obswidgets.notes import Importance

SPLIT_PLOT = ow.Design("variety*nitrogen", units="block/variety")
NUMBERS = ["F", "df1", "df2", "p"]


def with_traits(layout, seed=1):
    """Simulated traits: plain ones, and one for each thing that a note must tell of."""
    rng = np.random.default_rng(seed)
    rows = np.arange(len(layout))
    traits = {f"plain{i}": rng.normal(50, 3, len(rows)) for i in range(6)}
    traits["count"] = rng.poisson(20, len(rows))
    traits["slip"] = rng.normal(50, 3, len(rows)) * np.where(rows == 5, 100, 1)
    traits["constant"] = np.full(len(rows), 2.0)
    traits["single"] = rng.normal(50, 3, len(rows)).astype("float32")
    for name in "gap", "same gap":
        traits[name] = np.where(rows == 3, np.nan, rng.normal(50, 3, len(rows)))
    first = layout.iloc[:, 0]
    for name in "level lost", "same level lost":
        traits[name] = np.where(first == first.iloc[0], np.nan, rng.normal(50, 3, len(rows)))
    return layout.assign(**traits), list(traits)


@pytest.fixture(scope="module")
def oats():
    return with_traits(ow.load("oats"))[0]


def assert_like_single_fits(data, traits, design, **options):
    fits = ow.anova(data, traits, design, **options)
    assert fits.summary["response"].unique().tolist() == traits
    for trait, rows in fits.summary.groupby("response"):
        try:
            single = ow.anova(data, trait, design, **options)
        except ow.ObsError as error:
            assert str(error) in rows["note"].item()
            continue
        pd.testing.assert_frame_equal(fits[trait].table, single.table)
        assert fits[trait].notes == single.notes
        if len(single.tests):
            assert rows["source"].tolist() == single.tests["source"].tolist()
            np.testing.assert_allclose(rows[NUMBERS], single.tests[NUMBERS], rtol=1e-9)
        for note in [*single.notes, *single.tests.attrs["notes"]]:
            if note.weight == Importance.CHANGES_ANSWER:
                assert all(note in row_note for row_note in rows["note"])
                assert any(note in footnote for footnote in fits.notes)


@pytest.mark.slow
@pytest.mark.parametrize("name", list(ow.designs))
def test_every_design_of_the_catalogue(name):
    data, traits = with_traits(resolve_layout(name, None).to_frame())
    assert_like_single_fits(data, traits, name)


@pytest.mark.parametrize(
    "options",
    [{}, {"quasi": "difference"}, {"df": "ames-webster"}, {"df": "kenward-roger"}, {"bounded": True}],
)
def test_options_reach_a_quasi_f(options):
    design = ow.Design("variety*nitrogen", units="block/variety", random=["nitrogen"])
    data, traits = with_traits(ow.load("oats").drop(columns="yield"))
    assert_like_single_fits(data, traits[:9], design, **options)


def test_a_fit_is_built_only_when_asked_for(oats, monkeypatch):
    built = []
    build = ClassicalFit.__init__
    monkeypatch.setattr(ClassicalFit, "__init__", lambda *given: (built.append(1), build(*given))[1])
    fits = ow.anova(oats, [f"plain{i}" for i in range(6)], SPLIT_PLOT)
    assert len(fits.summary) == 18
    assert len(built) == 1
    assert fits["plain4"] is fits["plain4"]
    assert len(built) == 2


def test_plain_responses_are_read_as_one_array(oats, monkeypatch):
    """Taking a column out of a DataFrame costs more than all the rest of its analysis."""
    taken = []
    take = Columns.column
    monkeypatch.setattr(Columns, "column", lambda *given: (taken.append(given[1]), take(*given))[1])
    ow.anova(oats, ["plain0", "plain1", "count"], SPLIT_PLOT)
    assert set(taken) == set(SPLIT_PLOT.factors)


def test_each_keeps_its_gaps_and_transformation(oats):
    fits = ow.anova(oats, ["yield", "count", "gap"], SPLIT_PLOT, transform={"count": "sqrt"})
    assert [fit.method for fit in fits.values()] == ["anova", "anova", "reml"]
    assert [fit.layout.plots for fit in fits.values()] == [72, 72, 71]
    root = ow.anova(oats.assign(count=np.sqrt(oats["count"])), "count", SPLIT_PLOT)
    np.testing.assert_allclose(fits.summary.query("response == 'count'")["F"], root.tests["F"])
    assert "count: The analysis is of sqrt(count)" in str(fits)
    assert pickle.loads(pickle.dumps(fits))["count"].response == "sqrt(count)"


def test_a_failure_does_not_stop_the_rest(oats):
    data = oats.assign(words="tall", zero=oats["yield"] * (oats.index > 0), empty=np.nan, huge=np.inf)
    bad = ["words", "zero", "empty", "huge", "yeild", "block"]
    fits = ow.anova(data, [*bad, "yield"], SPLIT_PLOT, transform="log")
    assert list(fits) == ["yield"]
    assert list(fits.failures) == bad
    assert fits.summary["F"].isna().tolist() == [True] * 6 + [False] * 3
    assert "Did you mean 'yield'" in fits.summary["note"][4]
    assert "zero" not in fits
    assert fits.get("zero") is None
    with pytest.raises(ow.ObsError, match="zero was not analysed.*above 0"):
        fits["zero"]


@pytest.mark.parametrize(
    ("responses", "design", "transform", "words"),
    [
        ([], SPLIT_PLOT, None, "empty"),
        (["yield"], ow.Design("varity"), None, "Did you mean 'variety'"),
        (["yield"], SPLIT_PLOT, {"yeild": "log"}, "Did you mean 'yield'"),
        (["yield"], SPLIT_PLOT, {"yield": "lg"}, "Did you mean 'log'"),
    ],
)
def test_a_fault_of_the_call_is_an_error(oats, responses, design, transform, words):
    with pytest.raises(ow.ObsError, match=words):
        ow.anova(oats, responses, design, transform=transform)


def test_later_edits_of_the_data_reach_no_fit(oats):
    data = oats.copy()
    fits = ow.anova(data, ["plain0", "plain1"], SPLIT_PLOT)
    data.loc[0, "plain1"] = 1e6
    assert fits["plain1"].sample.measured[0] == oats["plain1"][0]


def test_a_chart_asks_for_one_response(oats):
    with pytest.raises(ow.ObsError, match=r"fits\['yield'\]"):
        ow.charts.means(ow.anova(oats, ["yield", "count"], SPLIT_PLOT), "variety")


def test_one_table_of_letters(oats):
    data = oats.assign(part=oats["yield"].where(oats["nitrogen"] != oats["nitrogen"][0]))
    fits = ow.anova(data, ["part", "yield", "count", "gap", "absent"], SPLIT_PLOT, transform={"count": "log"})
    table = fits.letters("nitrogen", within="variety", adjust="none")
    assert table["nitrogen"].tolist()[:4] == fits["yield"].means("nitrogen")["nitrogen"].tolist()
    for response, fit in fits.items():
        own = fit.letters("nitrogen", within="variety", adjust="none")
        both = table.merge(own, on=["variety", "nitrogen"])
        assert both[f"{response} letters"].tolist() == both["letters"].tolist()
        np.testing.assert_allclose(both[response], both.get("back_mean", both["mean"]))
    assert table["part"].isna().sum() == 3
    assert {"trait-failed", "back-transformed", "blank-plots"} <= {n.kind for n in table.attrs["notes"]}
    for bad in {"of": "nitrogn"}, {"of": "nitrogen", "adjust": "tuky"}:
        with pytest.raises(ow.ObsError, match="Did you mean"):
            fits.letters(**bad)
