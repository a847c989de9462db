"""The SAS program's checks of the bottom stratum, and its Box-Cox profile."""

from obswidgets.analysis.inference.residual_space import ResidualSpace
from obswidgets.display.translate.curves import sas_terms
from obswidgets.display.translate.model import Model, wrapped
from obswidgets.display.translate.r_checks import compared_groups, has_checks

_BARTLETT = """\
proc sql;
  create table _sites as select sum(1 - _leverage) as _df,
    sum((1 - _leverage) * _size * _size) / sum(1 - _leverage) as _variance
    from checked where _leverage < 1 - 1e-8 group by {sites};
  select -sum(_df * log(_variance)) / (1 + (sum(1 / _df) - 1 / sum(_df)) / (3 * (count(*) - 1)))
    as bartlett from _sites;
quit;"""
_FREE = "  where _leverage < 1 - 1e-8;"


def check_steps(model: Model) -> list[str]:
    if not has_checks(model):
        return []
    classes = []
    if model.design.factors:
        classes = [wrapped("  class ", [model.names[name] for name in model.design.factors], " ", ";")]
    numeric = [model.names[name] for name in model.design.covariates] + sas_terms(model)
    of_factors = model.written([*model.fixed, *model.random], "*", "|")
    effects = numeric + of_factors
    lines = [
        "",
        "/* Checks of the bottom stratum. The R script has the others. These p values take the residuals as",
        "   independent, so only Tukey's is ours. */",
        "proc glm data=trial noprint;",
        *classes,
        wrapped(f"  model {model.response} = ", effects, " ", ";"),
        "  output out=checked student=_studentized h=_leverage p=_fitted;",
        "run; quit;",
        "data checked;",
        "  set checked;",
        "  _size = abs(_studentized);",
        f"  _curved = (_fitted - ({model.sample.centre:.12g}))**2;",
        "run;",
        "/* Shapiro and Wilk's W, and the extreme residuals. */",
        "proc univariate data=checked normal;",
        _FREE,
        "  var _studentized;",
        "run;",
        "/* Tukey's test of additivity is that of _curved. */",
        "proc glm data=checked;",
        *classes,
        wrapped(f"  model {model.response} = ", [*effects, "_curved", "/ ss1"], " ", ";"),
        "run; quit;",
    ]
    return lines + _equal_variances(model) + _box_cox(model, numeric, of_factors)


def _equal_variances(model: Model) -> list[str]:
    groups = compared_groups(model, ResidualSpace(model.fit.model, model.terms.bottom))
    lines = []
    for factors in groups["treatments"]:
        lines += ["/* Levene's F. */", "proc glm data=checked;", _FREE, f"  class {' '.join(factors)};"]
        lines += [f"  model _size = {'*'.join(factors)};", "run; quit;"]
    for factors in groups["sites"]:
        lines += ["/* Bartlett's chi-square among sites. */", _BARTLETT.format(sites=", ".join(factors))]
    return lines


def _box_cox(model: Model, numeric: list[str], of_factors: list[str]) -> list[str]:
    least = model.sample.measured.min()
    if least < 0 or model.design.numeric_terms:
        return []
    options = "lambda=-3 to 3 by 0.01"
    if least == 0:
        options += " parameter=1"
    parts = []
    if of_factors:
        parts.append(f"class({' '.join(of_factors)} / zero=none)")
    if numeric:
        parts.append(f"identity({' '.join(numeric)})")
    if not parts:
        return []
    return [
        "/* The best Box-Cox power. Its limits are narrower than ours, which allow for the model's df. */",
        "proc transreg data=trial;",
        wrapped(f"  model boxcox({model.measured} / {options}) = ", parts, " ", ";"),
        "run;",
    ]
