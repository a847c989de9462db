"""The tests that are no lines of the table: one for each fixed term, and REML's of the random terms."""

import pandas as pd

from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.markup import Html, join, scrolling, tag
from obswidgets.display.structure.tests_view import random_terms_table, tests_table
from obswidgets.table import format_column
from obswidgets.widgets.explorer.scene import Scene


def leads_with_tests(scene: Scene) -> bool:
    return scene.fit is not None and "tests" in scene.shown.parts and scene.fit.leads_with_tests


def leading_tests(scene: Scene) -> Html | None:
    """What stands above the table where a term has no line there, or has several."""
    if not leads_with_tests(scene):
        return None
    table = tests_table({"Tests to report, from all strata": scene.require_fit().tests})
    return join(scrolling("Tests", table), tag("h3", "Stratum by stratum"))


def _one_row_each(fit: Fit) -> pd.DataFrame:
    """A fit's tests with aliased terms in one row, and with each slope under the name of its stratum."""
    if fit.mean_squares is not None and fit.leads_with_tests:
        return fit.tests
    joint_names = {term: test.source for test in fit.term_tests for term in test.terms}
    names = []
    for row in fit.table_as_shown.to_dict("records"):
        name = joint_names.get(row["source"], row["source"])
        if row["source"] in fit.design.covariates:
            name = f"{name} in {row['stratum']}"
        names.append(name)
    return fit.table_as_shown.assign(source=names).drop_duplicates("source")


def reml_tests(scene: Scene) -> Html:
    """The tests by REML, beside those from before any plot was lost, and then the random terms."""
    fit = scene.require_fit()
    tests = {"Fixed terms, by REML": _one_row_each(fit)}
    if scene.state.lost:
        tests = {
            "by REML, without the lost plots": _one_row_each(fit),
            "with every plot": _one_row_each(scene.trial.restored().require_fit()),
        }
    tables = []
    if len(fit.table):
        tables.append(scrolling("Tests", tests_table(tests)))
    estimates = fit.components["estimate"]
    variances = dict(zip(estimates.index, format_column(estimates.tolist()), strict=True))
    tables.append(scrolling("Random terms", random_terms_table(fit.random_tests, variances, scene.words)))
    return tag("div", tables, class_="ow-stack")
