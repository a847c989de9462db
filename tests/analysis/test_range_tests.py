"""Duncan's and Student–Newman–Keuls' tests, and quick letters for many means."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import obswidgets as ow
from obswidgets.analysis.inference.multiple_range import stepwise_p
from obswidgets.notes import of_kind

OATS = ow.Design("variety*nitrogen", units="block/variety")


def one_way(means, se, replicates):
    """Made-up data with exactly these means, and this standard error of a mean."""
    spread = np.arange(replicates) - (replicates - 1) / 2
    spread *= se * np.sqrt(replicates) / spread.std(ddof=1)
    rows = [(group, mean + error) for group, mean in enumerate(means) for error in spread]
    return ow.anova(pd.DataFrame(rows, columns=["group", "y"]), "y", ow.Design("group"))


def widest_p(test, span, q, df):
    """The p value of a studentized range q of `span` means."""
    means = np.linspace(0, 1, span)
    first, second = np.triu_indices(span, 1)
    t = (means[second] - means[first]) * q / np.sqrt(2)
    return stepwise_p(test, means, first, second, t, np.full(len(t), float(df)))[span - 2]


@pytest.mark.parametrize(
    ("test", "span", "df", "q"),
    [
        # From R: qtukey(0.95^(span - 1), span, df) for Duncan, and qtukey(0.95, span, df) for the others.
        ("duncan", 2, 20, 2.949998),
        ("duncan", 3, 20, 3.096506),
        ("duncan", 5, 20, 3.254648),
        ("duncan", 10, 30, 3.370804),
        ("snk", 3, 20, 3.577935),
        ("snk", 10, 30, 4.824141),
    ],
)
def test_the_five_percent_points_are_those_of_r(test, span, df, q):
    assert widest_p(test, span, q, df) == pytest.approx(0.05, abs=1e-5)


@pytest.mark.parametrize(("span", "df", "q"), [(3, 2, 0.05), (8, 12, 0.6), (60, 5, 1.2), (150, 300, 3.7)])
@pytest.mark.slow
def test_duncan_keeps_its_digits_where_the_protection_level_is_tiny(span, df, q):
    within = stats.studentized_range.cdf(q, span, df)
    assert within < 0.01
    assert widest_p("duncan", span, q, df) == pytest.approx(1 - within ** (1 / (span - 1)), rel=1e-4)


def by_hand(means, table, test, alpha):
    """The pairs that differ, testing from the widest range inward and stopping as the textbooks do."""
    order = list(means.sort_values().index)
    rows = {frozenset((row.first, row.second)): row for row in table.itertuples()}
    stopped = []
    differing = set()
    for low, high in sorted(combinations(range(len(order)), 2), key=lambda ends: ends[0] - ends[1]):
        if any(start <= low and high <= end for start, end in stopped):
            continue
        pair = frozenset((order[low], order[high]))
        span = high - low + 1
        level = (1 - alpha) ** (span - 1) if test == "duncan" else 1 - alpha
        if stats.studentized_range.cdf(abs(rows[pair].t) * np.sqrt(2), span, rows[pair].df) > level:
            differing.add(pair)
        else:
            stopped.append((low, high))
    return differing


@pytest.mark.slow
@pytest.mark.parametrize("test", ["duncan", "snk"])
@pytest.mark.parametrize(
    ("lost", "options"),
    [([], {}), ([], {"method": "direct"}), ([3, 40], {"df": "kenward-roger"}), ([3], {"transform": "log"})],
)
def test_cells_of_a_split_plot_take_their_own_errors(test, lost, options):
    fit = ow.anova(ow.load("oats").drop(index=lost), "yield", OATS).refit(**options)
    cells = ["variety", "nitrogen"]
    table = fit.compare(cells, adjust=test)
    plain = fit.compare(cells)
    assert np.array_equal(table[["se", "df"]], plain[["se", "df"]])
    assert table[["lower", "upper"]].isna().all(axis=None)
    assert "lower" not in table.to_table().header

    letters = fit.letters(cells, adjust=test)
    letters.index = letters["variety"].astype(str) + ":" + letters["nitrogen"].astype(str)
    expected = by_hand(letters["mean"], plain, test, 0.05)
    for row in table.itertuples():
        differs = frozenset((row.first, row.second)) in expected
        assert (row.p < 0.05) == differs
        assert set(letters["letters"][row.first]).isdisjoint(letters["letters"][row.second]) == differs


def test_a_pair_within_a_range_that_does_not_differ_does_not():
    fit = one_way([0, 3.3, 3.4], se=1, replicates=8)
    assert fit.compare("group")["p"][0] < 0.05
    assert fit.letters("group", adjust="snk")["letters"].tolist() == ["a", "a", "a"]


def test_tied_means_are_treated_alike():
    p = one_way([0, 3, 3, 9], se=1, replicates=5).compare("group", adjust="duncan")["p"]
    assert p[0] == pytest.approx(p[1])
    assert p[3] == pytest.approx(1)


def test_the_note_gives_the_error_rate():
    fit = one_way(range(6), se=1, replicates=3)
    for test, rate in ("duncan", "23%"), ("snk", "14%"):
        (note,) = of_kind(fit.letters("group", adjust=test).attrs["notes"], "error-rate-not-held")
        assert rate in note


def test_a_control_is_refused():
    with pytest.raises(ow.ObsError, match="dunnett"):
        one_way(range(3), se=1, replicates=3).compare("group", adjust="duncan", control=0)


def test_means_that_cannot_be_ordered_are_refused():
    data = pd.DataFrame({"block": np.repeat(range(4), 2), "entry": list("ababcdcd")})
    data["y"] = np.random.default_rng(0).normal(size=8)
    fit = ow.anova(data, "y", ow.Design("block + entry"))
    with pytest.raises(ow.ObsError, match="in order"):
        fit.compare("entry", adjust="snk")


def test_tukeys_letters_agree_with_his_p_values_among_many_unequal_means():
    rng = np.random.default_rng(2)
    data = pd.DataFrame(
        [(block, entry) for block in range(3) for entry in range(60)], columns=["block", "entry"]
    )
    data["y"] = rng.normal(size=180) + 2 * rng.normal(size=60)[data["entry"]]
    fit = ow.anova(
        data.drop(index=rng.choice(180, 25, replace=False)), "y", ow.Design("entry", units="block")
    )
    letters = fit.letters("entry").set_index("entry")["letters"]
    for row in fit.compare("entry", adjust="tukey").itertuples():
        assert set(letters[row.first]).isdisjoint(letters[row.second]) == (row.p < 0.05)
