"""Every call that version 0.1.0 accepted still binds its arguments to the same names and defaults."""

import inspect

import pytest

import obswidgets as ow

# A new argument may follow these, if it has a default.
SIGNATURES = {
    "ow.Design": 'treatments, units="", random=(), fixed=(), restricted=False, covariates=()',
    "ow.skeleton": 'design, levels=None, replicates=None, *, quasi="sum"',
    "ow.load": "name",
    "ow.read_table": """path, sheet=None, *, name=None, header=None, decimal=None, encoding=None, labels=(),
        missing=(), stack=False, names_to=None, values_to="value" """,
    "ow.anova": """data, response, design, method="auto", quasi="sum", df="satterthwaite", bounded=False,
        ss_type=2, *, transform=None""",
    "ow.compare_models": "data, response, full, reduced",
    "ow.direct_anova": "data, response, design, contrasts=None",
    "ow.charts.means": "fit, *factors, level=0.95",
    "ow.charts.interaction": "fit, x, trace",
    "ow.charts.residuals": "fit",
    "ow.charts.normal": "fit",
    "ow.report": 'fit, path=None, *, title="", adjust="tukey"',
    "ow.simulate": """design, levels, components, effects=None, seed=None, *, replicates=None, mean=0.0,
        response="y", trials=None, quasi="sum", df="satterthwaite" """,
    "ow.power": """design, levels, components, effects=None, alpha=0.05, *, replicates=None, target=None,
        vary=None, quasi="sum", df="satterthwaite", trials=None, seed=0""",
    "ow.randomize": 'design, levels=None, seed=None, *, replicates=None, observed=None, response="y"',
    "ow.explore": """design=None, data=None, response=None, *, levels=None, replicates=None, random=None,
        restricted=None, pooled=True, quasi="sum", df="satterthwaite", seed=1, symbols=False, select=None,
        versus=None, parts=None, controls=None, tabs=None, tab=None""",
    "ow.laboratory": """design="split-plot", levels=None, components=None, effects=None, seed=1, *,
        replicates=None, random=None, observed=None, views=None, sliders=None, controls=None, trials=None""",
    "ow.planner": """design="split-plot", levels=None, components=None, effects=None, alpha=0.05, *,
        replicates=None, random=None, observed=None, target=0.8, versus=None, seed=1, views=None,
        sliders=None, controls=None""",
    "ow.quiz": """design=None, levels=None, *, kinds=None, count=None, seed=None, setting=None,
        replicates=None, saved=None""",
    "ow.lesson.show": 'values, decimals=3, title=""',
    "ow.lesson.chart": "drawing, description",
    "ow.lesson.printed": "name",
    "ow.lesson.beside": 'paper, ours, title="", errata=None, labels=None',
    "ow.lesson.check": 'answer, expected, mistakes=None, hint="", why="", tolerance=0.01',
    "recipe.layout": "levels=None, replicates=None",
    "fit.means": "*factors, level=0.95",
    "fit.compare": 'of, within=None, adjust="none", *, control=None, level=0.95',
    "fit.letters": 'of, within=None, adjust="tukey"',
    "fit.contrast": "spec, *, level=0.95",
    "fit.polynomial": "factor, scores=None",
    "direct.estimates_at": "variances",
    "report.save": "path",
}


@pytest.fixture(scope="module")
def names():
    oats = ow.load("oats")
    fit = ow.anova(oats, "yield", "split-plot")
    direct = ow.direct_anova(oats, "yield", "split-plot")
    recipe = ow.designs["split-plot"]
    return {"ow": ow, "recipe": recipe, "fit": fit, "direct": direct, "report": ow.report(fit)}


@pytest.mark.parametrize("name", SIGNATURES)
def test_the_old_arguments_keep_their_names_places_and_defaults(name, names):
    old = inspect.signature(eval(f"(lambda {SIGNATURES[name]}: None)")).parameters
    new = inspect.signature(eval(name, names)).parameters
    for place, argument in enumerate(old.values()):
        assert new[argument.name].default == argument.default
        if argument.kind is not argument.KEYWORD_ONLY:
            assert list(new).index(argument.name) == place
            assert new[argument.name].kind is argument.kind
    for added in new.keys() - old.keys():
        assert new[added].default is not inspect.Parameter.empty
