"""The generated R code, run in real R, gives our numbers.

Every number is compared. Where R answers another question than ours, the case is listed below, both
answers are checked, and the report must say that they differ.
"""

import subprocess
from dataclasses import dataclass, replace

import numpy as np
import pytest
from display import real_r

import obswidgets as ow

pytestmark = pytest.mark.slow

# aov solves the same least-squares problem directly, so only rounding parts us.
AOV = {"rel": 1e-8}
# lmer searches without derivatives, and lmerTest's df come from numerical ones.
LMER = {"rel": 1e-4, "abs": 1e-6}

# aov tests every term against its stratum's residual. In these cases a random treatment term calls for
# another denominator, given here as signed mean squares. A stratum's name stands for its residual.
AOV_HAS_ANOTHER_DENOMINATOR = {
    "nested-factorial": {
        "fixture": {"fixture:layout:operator": 1},
        "layout": {"layout:operator": 1},
        "layout:operator": {"fixture:layout:operator": 1},
        "fixture:layout": {"fixture:layout:operator": 1},
    },
    "split-plot-over-sites": {
        "site": {"site:block": 1, "site:variety": 1, "site:nitrogen": 1}
        | {"site:block:variety": -1, "site:variety:nitrogen": -1},
        "variety": {"site:variety": 1},
        "site:variety": {"site:block:variety": 1, "site:variety:nitrogen": 1, "Within": -1},
        "nitrogen": {"site:nitrogen": 1},
        "site:nitrogen": {"site:variety:nitrogen": 1},
        "variety:nitrogen": {"site:variety:nitrogen": 1},
    },
    "quasi-F": {
        "water": {"block:water": 1, "water:nitrogen": 1, "Within": -1},
        "tillage": {"block:tillage": 1, "tillage:nitrogen": 1, "Within": -1},
        "water:tillage": {"block:water:tillage": 1, "water:tillage:nitrogen": 1, "Within": -1},
        "nitrogen": {"water:nitrogen": 1, "tillage:nitrogen": 1, "water:tillage:nitrogen": -1},
        "water:nitrogen": {"water:tillage:nitrogen": 1},
        "tillage:nitrogen": {"water:tillage:nitrogen": 1},
    },
}
# The df of a joint test depend on its contrasts, and for a lone factor lmerTest's anova chooses others.
LMERTEST_HAS_OTHER_CONTRASTS = {"square-lattice"}

# Column names that R could not take as they are, and what the script calls them.
PLAIN_NAMES = {'a"); stop("': "a_stop", "Sorte ä\\": "Sorte_a", "if": "if_x"}


@dataclass
class Case:
    name: str
    trial: tuple
    options: dict
    r: dict

    def fit(self, **changes):
        return ow.anova(*self.trial, **self.options | changes)

    def report_says(self, words):
        return any(words in text for text in ow.report(self.fit(), adjust="none").differences)


def simulated(name, design=None, seed=1):
    """The first seeded trial with no component below zero, where lmer's bound plays no part."""
    design = design or ow.designs[name].design
    layout = ow.designs[name].layout()
    noise = layout.assign(y=np.random.default_rng(0).normal(size=len(layout)))
    *terms, bottom = ow.anova(noise, "y", design).components.index
    components = dict.fromkeys(terms, 2.0) | {bottom: 1.0}
    for offset in range(100):
        data = ow.simulate(design, layout, components, seed=seed + offset, mean=20)
        if (ow.anova(data, "y", design).components["estimate"] > 0.1).all():
            return data, "y", design
    raise AssertionError("Every trial has a component near zero.")


def awkward():
    names = {"block": 'a"); stop("', "variety": "Sorte ä\\", "nitrogen": "if", "yield": "-yield\n(t/ha)"}
    data = ow.load("oats").rename(columns=names)
    data["if"] = data["if"].map(dict(zip(data["if"].unique(), ["NA", "=1+1", "1.10", 'ü"'], strict=True)))
    return data, names["yield"], ow.Design("`Sorte ä\\`*if", '`a"); stop("`/`Sorte ä\\`')


def with_losses(data, response, design):
    return data.assign(**{response: data[response].mask(data.index.isin([3, 17, 40]))}), response, design


def with_covariate(data, response, design):
    covariate = np.random.default_rng(1).normal(size=len(data))
    return data.assign(x=covariate), response, replace(design, covariates=["x"])


def with_a_negative_component(design):
    """The oats, with the whole plots' errors shrunk until their component is below zero."""
    oats = ow.load("oats")

    def mean(*factors):
        return oats.groupby(list(factors), observed=True)["yield"].transform("mean")

    errors = mean("block", "variety") - mean("block") - mean("variety") + oats["yield"].mean()
    trial = oats.assign(**{"yield": oats["yield"] - 0.7 * errors}), "yield", design
    assert ow.anova(*trial).components.loc["block:variety", "estimate"] < 0
    return trial


def trials():
    found = {name: simulated(name) for name in ow.designs}
    split = ow.designs["split-plot"].design
    strips = ow.designs["strip-split-plot"].design
    data, *rest = found["split-plot-without-blocks"]
    found["labels run through"] = data.assign(plot=data["variety"] * 10 + data["plot"]), *rest
    found["units with no column"] = ow.load("oats"), "yield", ow.designs["split-plot"].assigned
    found["fixed blocks"] = ow.load("oats"), "yield", replace(split, fixed=["block"])
    found["missing plots"] = with_losses(ow.load("oats"), "yield", split)
    found["covariate"] = with_covariate(*found["split-plot"])
    found["covariate and missing plots"] = with_losses(*found["covariate"])
    found["quasi-F"] = simulated("strip-split-plot", replace(strips, random=["nitrogen"]))
    found["awkward names"] = awkward()
    found["held at zero"] = with_a_negative_component(split)
    return found


DAMAGED = ["missing plots", "covariate and missing plots"]
ORTHOGONAL = [
    *ow.designs,
    "labels run through",
    "units with no column",
    "fixed blocks",
    "covariate",
    "quasi-F",
    "awkward names",
]
OPTIONS = {"held at zero": {"method": "reml", "bounded": True}}
ALL = [*ORTHOGONAL, *DAMAGED, *OPTIONS]


@pytest.fixture(scope="module")
def with_r():
    if reason := real_r.why_absent():
        pytest.skip(reason)


@pytest.fixture(scope="module")
def cases(with_r, tmp_path_factory):
    made = {name: Case(name, trial, OPTIONS.get(name, {}), {}) for name, trial in trials().items()}
    results = real_r.run([case.fit() for case in made.values()], tmp_path_factory.mktemp("r"))
    for case, result in zip(made.values(), results, strict=True):
        case.r = result
    return made


@pytest.fixture
def case(name, cases):
    assert "error" not in cases[name].r, cases[name].r["error"]
    return cases[name]


def term(name):
    """A term or a stratum, ours or R's, as the set of its factors' names in the script."""
    parts = name.replace("Residuals", "Residual").split(":")
    return frozenset(PLAIN_NAMES.get(part.strip("`"), part) for part in parts)


def aov_rows(case, table):
    """R's row for each row of our table."""
    theirs = {(term(row.stratum), term(row.source)): row for row in case.r["aov"].itertuples()}
    assert len(theirs) == len(table)
    strata = table["stratum"].replace({table["stratum"].iloc[-1]: "Within"})
    return [theirs[term(s), term(source)] for s, source in zip(strata, table["source"], strict=True)]


@pytest.mark.parametrize("name", ORTHOGONAL)
def test_aov_gives_our_sequential_sums_of_squares(case):
    table = case.fit(ss_type=1).table
    for ours, theirs in zip(table.itertuples(), aov_rows(case, table), strict=True):
        assert (ours.df, ours.ss) == pytest.approx((theirs.df, theirs.ss), **AOV)


@pytest.mark.parametrize("name", ORTHOGONAL)
def test_each_f_is_aovs_or_the_listed_ratio_of_its_mean_squares(case):
    table = case.fit(ss_type=1, quasi="difference").table
    listed = AOV_HAS_ANOTHER_DENOMINATOR.get(case.name, {})
    mean_squares = {}
    for row in case.r["aov"].itertuples():
        line = row.stratum if row.source == "Residuals" else row.source
        mean_squares[term(line)] = row.ss / row.df
    for ours, theirs in zip(table.itertuples(), aov_rows(case, table), strict=True):
        if ours.source in listed:
            denominator = sum(sign * mean_squares[term(line)] for line, sign in listed[ours.source].items())
            assert pytest.approx(mean_squares[term(ours.source)] / denominator, **AOV) == ours.F
            assert pytest.approx(theirs.F, **AOV) != ours.F
        elif ours.source != "Residual":
            assert pytest.approx(theirs.F, nan_ok=True, **AOV) == ours.F
    assert set(listed) <= set(table["source"])
    assert case.report_says("aov tests every term") == bool(listed)


@pytest.mark.parametrize("name", DAMAGED)
def test_aov_is_not_offered_for_a_damaged_layout(case):
    assert "aov" not in case.r


@pytest.mark.parametrize("name", ALL)
def test_lmer_gives_our_reml_tests(case):
    table = case.fit(method="reml").table
    tests = {}
    if "tests" in case.r:
        tests = {term(row.source): row for row in case.r["tests"].itertuples() if row.source != "<none>"}
    assert len(tests) == len(table)
    for ours in table.itertuples():
        source = ours.source
        if source in case.trial[2].covariates:
            source = f"{source}_{ours.stratum.replace(':', '_')}"
        theirs = tests[term(source)]
        assert (ours.F, ours.df1) == pytest.approx((theirs.F, theirs.df1), **LMER)
        if case.name in LMERTEST_HAS_OTHER_CONTRASTS:
            assert ours.df2 == pytest.approx(case.r["from_first"], **LMER)
            assert ours.df2 != pytest.approx(theirs.df2, **LMER)
            assert case.report_says("choice of contrasts")
        else:
            assert ours.df2 == pytest.approx(theirs.df2, **LMER)


@pytest.mark.parametrize("name", ALL)
def test_lmer_gives_our_components(case):
    estimates = case.fit(method="reml").components["estimate"]
    ours = {term(name): value for name, value in estimates.iloc[:-1].items()}
    ours[term("Residual")] = estimates.iloc[-1]
    theirs = {term(row.grp): row.vcov for row in case.r["components"].itertuples()}
    assert ours == pytest.approx(theirs, **LMER)


@pytest.mark.parametrize("name", ALL)
def test_emmeans_gives_our_means_and_differences(case):
    fit = case.fit()
    design = case.trial[2]
    columns = {plain: name for name, plain in PLAIN_NAMES.items()}
    grids = case.r["grids"]
    assert bool(grids) == bool(design.treatments)
    for their_means, their_pairs in zip(grids[::2], grids[1::2], strict=True):
        factors = their_means.columns[: their_means.columns.get_loc("emmean")]
        last, *within = [columns.get(factor, factor) for factor in factors]
        means = np.array(fit.means(*within, last)[["mean", "se", "df"]])
        assert means == pytest.approx(their_means[["emmean", "SE", "df"]].to_numpy(), **LMER)
        pairs = np.array(fit.compare(last, within)[["estimate", "se", "df", "p"]])
        assert pairs == pytest.approx(their_pairs[["estimate", "SE", "df", "p.value"]].to_numpy(), **LMER)


def test_a_transformation_is_made_in_r(with_r, tmp_path):
    oats = ow.load("oats").assign(share=lambda data: data["yield"] / 200)
    transforms = ["log", "log1p", "sqrt", "arcsine", "arcsine-percent"]
    fits = [ow.anova(oats, "share", "split-plot", transform=name) for name in transforms]
    for fit, r in zip(fits, real_r.run(fits, tmp_path), strict=True):
        assert fit.table["ss"].tolist() == pytest.approx(r["aov"]["ss"].tolist(), **AOV)


@pytest.mark.parametrize("name", ["quasi-F"])
def test_the_difference_form_is_lmertests(case):
    table = case.fit(quasi="difference").table.set_index("source")
    assert len(case.r["tests"]) == 3
    for row in case.r["tests"].itertuples():
        assert tuple(table.loc[row.source, ["F", "df2"]]) == pytest.approx((row.F, row.df2), **LMER)


@pytest.mark.parametrize("name", ["split-plot", "missing plots", "split-plot-over-sites", "nested"])
def test_ranova_gives_our_likelihood_ratios_and_twice_our_p(case):
    ours = case.fit().random_tests
    theirs = {
        term(row.term.removeprefix("(1 | ").removesuffix(")")): row for row in case.r["random"].itertuples()
    }
    assert len(theirs) == len(ours)
    for row in ours.itertuples():
        in_r = theirs[term(row.term)]
        assert (row.lrt, 2 * row.p) == pytest.approx((in_r.lrt, in_r.p), **LMER)


def test_the_script_asks_for_kenward_and_rogers_tests_and_means(with_r, tmp_path):
    trials = [with_losses(ow.load("oats"), "yield", "split-plot"), simulated("square-lattice")]
    fits = [ow.anova(*trial, df="kenward-roger") for trial in trials]
    for fit, r in zip(fits, real_r.run(fits, tmp_path), strict=True):
        columns = ["F", "df1", "df2"]
        assert np.array(fit.tests[columns]) == pytest.approx(r["tests"][columns].to_numpy(), **LMER)
        means = np.array(fit.means(fit.tests["source"][0])[["mean", "se", "df"]])
        assert means == pytest.approx(r["grids"][0][["emmean", "SE", "df"]].to_numpy(), **LMER)


def test_the_script_gives_our_type_two_tests_where_a_cell_is_empty(with_r, tmp_path):
    oats = ow.load("oats")
    in_cell = (oats["variety"] == oats["variety"][0]) & (oats["nitrogen"] == oats["nitrogen"][0])
    data = oats[~in_cell].drop(index=[17, 40])
    fits = [
        ow.anova(data, "yield", "split-plot", df="kenward-roger"),
        ow.anova(data, "yield", ow.Design("variety*nitrogen")),
    ]
    for fit, r in zip(fits, real_r.run(fits, tmp_path), strict=True):
        columns = ["F", "df1", "df2"]
        assert np.array(fit.tests[columns])[:2] == pytest.approx(
            r["type_two"][columns].to_numpy()[:2], **LMER
        )


def test_a_script_stops_on_another_trials_data(with_r, tmp_path):
    oats = ow.load("oats")
    ow.report(ow.anova(oats, "yield", "split-plot"), tmp_path / "first.R")
    other = ow.report(ow.anova(oats.assign(**{"yield": oats["yield"] + 1}), "yield", "split-plot"))
    (tmp_path / "downloaded.R").write_text(other.r, encoding="utf-8")
    done = subprocess.run([real_r.RSCRIPT, "downloaded.R"], cwd=tmp_path, capture_output=True)
    assert done.returncode != 0 and b"sum(trial$yield^2)" in done.stderr
