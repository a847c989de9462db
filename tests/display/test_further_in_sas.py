"""The SAS program has not been run in SAS. Its queries are run here in SQLite, which checks their arithmetic.

The tables that SAS's procedures would give them are made from our own fit.
"""

import re
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from display.test_further_in_r import three_levels
from display.test_further_outputs import OATS, series, unreplicated
from numpy.testing import assert_allclose
from scipy import stats

import obswidgets as ow


class Median(list):
    step = list.append

    def finalize(self):
        return float(np.median(self))


def queries(program, heading, **tables):
    """The results of the first PROC SQL after a heading."""
    text = program.split(heading)[1].split("proc sql;")[1].split("quit;")[0]
    text = re.sub(r"/\*.*?\*/", "", text).replace(", .,", ", null,").replace("count(*) /", "1.0 * count(*) /")
    text = re.sub(r"(probmc\(.*\)) \*\* \(1 / (.*\))\)", r"power(\1, 1.0 / \2)", text)
    results = []
    with closing(sqlite3.connect(":memory:")) as database:
        database.create_aggregate("median", 1, Median)
        for name, function in {"sqrt": np.sqrt, "log": np.log, "power": pow, "probt": stats.t.cdf}.items():
            database.create_function(name, -1, function)
        database.create_function("probmc", 5, lambda _, q, __, df, k: stats.studentized_range.cdf(q, k, df))
        for name, table in tables.items():
            pd.DataFrame(table).to_sql(name, database, index=False)
        for statement in text.split(";")[:-1]:
            created = re.match(r"\s*create table (\w+)", statement)
            if created:
                database.execute(f"drop table if exists {created[1]}")
                database.execute(statement)
            else:
                results.append(pd.read_sql(statement, database))
    return results


@pytest.mark.parametrize(("adjust", "heading"), [("duncan", "Duncan's test"), ("snk", "Newman-Keuls test")])
def test_range_tests_take_each_pairs_own_error(adjust, heading):
    fit = ow.anova(
        ow.load("oats").drop(index=[3, 40]), "yield", ow.Design("variety+nitrogen", "block/variety")
    )
    means = []
    differences = []
    for of in "variety", "nitrogen":
        table = fit.means(of)
        means.append(pd.DataFrame({"Effect": of, of: table[of].astype(str), "Estimate": table["mean"]}))
        pairs = fit.compare(of)
        columns = {of: pairs["first"], f"_{of}": pairs["second"], "tValue": pairs["t"], "DF": pairs["df"]}
        differences.append(pd.DataFrame({"Effect": of, **columns}))
    program = ow.report(fit, adjust=adjust).sas
    assert "ods output lsmeans=_means diffs=_diffs" in program
    found = queries(program, heading, _means=pd.concat(means), _diffs=pd.concat(differences))
    for theirs, of in zip(found, ["variety", "nitrogen"], strict=True):
        assert_allclose(np.sort(theirs["p"]), np.sort(fit.compare(of, adjust=adjust)["p"]), atol=1e-6)


def test_effect_sizes():
    oats = ow.load("oats")
    fit = ow.anova(oats, "yield", replace(OATS, observed=["variety"]))
    lines = fit.table.query("source != 'Residual'")
    names = lines["source"].str.replace(":", "*")
    cells = oats.groupby(["variety", "nitrogen"], observed=True)["yield"].transform("mean")
    eta, omega = queries(
        ow.report(fit).sas,
        "Generalized effect sizes",
        _squares={"_SOURCE_": names, "SS": lines["ss"]},
        _tests={"Effect": names, "FValue": lines["F"]},
        _fitted={"Resid": oats["yield"] - cells},
        _variances={"Estimate": fit.components["estimate"]},
    )
    assert_allclose(eta["eta2"], fit.effect_sizes["eta2"])
    assert_allclose(omega["omega2"], fit.effect_sizes["omega2"])


def test_heritability_and_bartletts_test():
    data, design = series()
    fit = ow.anova(data, "y", design)
    program = ow.report(fit).sas
    predictions = {"Effect": "entry", "StdErrPred": fit.blups("entry")["se"]}
    variances = {"CovParm": fit.components.index, "Estimate": fit.components["estimate"]}
    (found,) = queries(program, "Cullis", _predictions=predictions, _variances=variances)
    assert found["heritability"].tolist() == pytest.approx([fit.heritability("entry")])

    sites = data["site"].astype(str)
    columns = pd.concat(
        [pd.get_dummies(sites + "/" + data[name].astype(str)) for name in ("entry", "rep")], axis=1
    )
    hat = columns.to_numpy(float) @ np.linalg.pinv(columns.to_numpy(float), 1e-9)
    residuals = data["y"] - hat @ data["y"]
    freedom = np.maximum(1 - hat.diagonal(), 1e-20)
    size = residuals.abs() / np.sqrt(freedom * (residuals @ residuals) / freedom.sum())
    (found,) = queries(
        program, "Bartlett", checked={"site": sites, "_leverage": hat.diagonal(), "_size": size}
    )
    ours = fit.checks.query("stratum == 'Within' and of == 'site'")["statistic"]
    assert_allclose(found["bartlett"], ours)


@pytest.mark.parametrize("make", [unreplicated, three_levels])
def test_lenths_test(make):
    fit = make()
    program = ow.report(fit).sas
    values = {name: np.asarray(column) for name, column in fit.layout.to_frame().items()}
    values["y"] = fit.sample.measured
    parts = []
    # The DATA step's assignments are Python's too, but for = as a comparison.
    for statement in program.split("length _source $200;")[1].split("run;")[0].split(";")[:-1]:
        name, _, expression = " ".join(statement.split()).partition(" = ")
        if name == "output":
            parts.append(pd.DataFrame({name: values[name] for name in ("_stratum", "_source", "_part")}))
        else:
            values[name] = eval(expression.replace(" = ", " == "), values)
    (found,) = queries(program, "Lenth's test", _parts=pd.concat(parts))
    ours = fit.lenth.sort_values("effect")[["effect", "pse", "p"]]
    assert_allclose(found.sort_values("_effect")[["_effect", "_pse", "p"]], ours, atol=1e-10)


def test_slices_trends_and_checks_are_asked_for():
    program = ow.report(ow.anova(ow.load("oats"), "yield", OATS)).sas
    assert "lsmeans variety*nitrogen / slice=variety;" in program
    assert program.count("lsmestimate variety*nitrogen") == 9
    # The linear weights for four evenly spaced doses are (−3, −1, 1, 3) / √20.
    assert f"'linear, level 2 of variety' [{-3 / 20**0.5:.12f}, 2 1]" in program
    for words in "model _size = variety*nitrogen;", "_curved / ss1;", "boxcox(yield /":
        assert words in program
