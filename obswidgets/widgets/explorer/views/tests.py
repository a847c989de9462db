"""The tests that are no lines of the table: one for each fixed term, and REML's of the random terms."""

from obswidgets.analysis.fits.companions import has_random_tests
from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.markup import Html, join, scrolling, tag
from obswidgets.display.structure.tests_view import Row, random_terms_table, rows_of, tests_table
from obswidgets.table import format_column
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.shared import controls as ui


def leads_with_tests(scene: Scene) -> bool:
    return scene.fit is not None and "tests" in scene.shown.parts and scene.fit.leads_with_tests


def leading_tests(scene: Scene) -> Html | None:
    """What stands above the table where a term has no line there, or has several."""
    if not leads_with_tests(scene):
        return None
    table = tests_table({"Tests to report, from all strata": rows_of(scene.require_fit().tests)})
    return join(scrolling("Tests", table), tag("h3", "Stratum by stratum"))


def _one_row_each(fit: Fit) -> list[Row]:
    """A fit's tests with aliased terms in one row, and with each slope under the name of its stratum."""
    if fit.mean_squares is not None and fit.leads_with_tests:
        return rows_of(fit.tests)
    joint_names = {term: test.source for test in fit.term_tests for term in test.terms}
    by_name: dict[str, Row] = {}
    for row in rows_of(fit.table_as_shown):
        source: str = row["source"]
        name = joint_names.get(source, source)
        if source in fit.design.covariates:
            name = f"{name} in {row['stratum']}"
        by_name.setdefault(name, {**row, "source": name})
    return list(by_name.values())


def _waits_to_be_asked(scene: Scene) -> bool:
    """Each random term's test is a further fit, which would hold up every click on the field."""
    fit = scene.require_fit()
    return bool(scene.state.lost) and has_random_tests(fit) and len(fit.table_as_shown) > 0


def tests_random_terms(scene: Scene) -> bool:
    return scene.state.tests_random or not _waits_to_be_asked(scene)


def _random_terms(scene: Scene) -> list[Html]:
    fit = scene.require_fit()
    estimates = dict(zip(fit.variances.names, fit.variances.estimates.tolist(), strict=True))
    bottom_last = sorted(fit.terms.random, key=lambda name: name == fit.terms.bottom)
    texts = format_column([estimates[name] for name in bottom_last])
    variances = dict(zip(bottom_last, texts, strict=True))
    tests = None
    if tests_random_terms(scene):
        tests = rows_of(fit.random_tests)
    content = [scrolling("Random terms", random_terms_table(tests, variances, scene.words))]
    if _waits_to_be_asked(scene):
        content.append(ui.row(ui.checkbox("test-random", "Test the random terms", scene.state.tests_random)))
    return content


def reml_tests(scene: Scene) -> Html:
    """The tests by REML, beside those from before any plot was lost, and then the random terms."""
    rows = _one_row_each(scene.require_fit())
    tests = {"Fixed terms, by REML": rows}
    if scene.state.lost:
        tests = {
            "by REML, without the lost plots": rows,
            "with every plot": _one_row_each(scene.trial.restored().require_fit()),
        }
    fixed_terms = None
    if rows:
        fixed_terms = scrolling("Tests", tests_table(tests))
    return tag("div", fixed_terms, _random_terms(scene), class_="ow-stack")
