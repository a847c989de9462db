"""The correction for sphericity, in R and in SAS. Both put each unit's readings in one row."""

from obswidgets.analysis.repeated.sphericity import Sphericity
from obswidgets.display.translate.model import Model, wrapped

_CORRECTED = """\
# Our corrected tests: those of the mixed model, with both df multiplied by epsilon.
corrected <- function(tests, time) {
  S <- crossprod(residuals(series) - rowMeans(residuals(series)))
  k <- ncol(S) - 1
  n <- df.residual(series)
  gg <- sum(diag(S))^2 / (k * sum(S^2))
  hf <- if (n > 1) min(((n + 1) * k * gg - 2) / (k * max(n - k * gg, 0)), 1) else NA
  tests <- tests[sapply(strsplit(rownames(tests), ":"), function(factors) time %in% factors), ]
  p <- function(epsilon) pf(tests$`F value`, epsilon * tests$NumDF, epsilon * tests$DenDF, lower.tail = FALSE)
  data.frame(source = rownames(tests), gg, hf, p_gg = p(gg), p_hf = p(hf))
}"""


def _caveats(estimate: Sphericity) -> list[str]:
    series = estimate.series
    found = []
    if len(series.complete) < series.units.count:
        found.append(
            "These tests use only the complete units. Ours multiply the df above by the same epsilon."
        )
    elif not all(cells.uniform for cells in series.terms.fixed_treatments.values()):
        found.append("The groups differ in size, so these F may differ from ours. The epsilons do not.")
    if estimate.changing or estimate.has_slopes_by_time:
        found.append("Covariates, curves and treatments that change in time are left out, so ours differ.")
    if any(series.time in series.terms.design.terms.get(name, ()) for name in series.terms.random):
        found.append("Every test here is against the smallest units. For any other, use only the epsilon.")
    return found


def _between_terms(model: Model, estimate: Sphericity, colon: str) -> list[str]:
    return [colon.join(model.names[factor] for factor in factors) for factors in estimate.series.crossed]


def sphericity_in_r(model: Model) -> list[str]:
    estimate = model.fit.correction.estimate
    if estimate is None or estimate.contrasts == 1:
        return []
    series = estimate.series
    unit_columns = [f"trial${model.names[factor]}" for factor in series.factors]
    # The formula looks among the data's columns first.
    readings = model.new_name("readings")
    terms = _between_terms(model, estimate, ":") or ["1"]
    lines = [
        "# Repeated measures: a row of readings for each unit that has them all.",
        wrapped("unit <- interaction(", unit_columns, ", ", ", drop = TRUE)"),
        f"{readings} <- tapply(trial${model.response}, list(unit, trial${model.names[series.time]}), mean)",
        "units <- trial[match(levels(unit), unit), ]",
        wrapped(f"series <- lm({readings} ~ ", terms, " + ", ", data = units)"),
    ]
    if estimate.df >= estimate.contrasts:
        lines.append("mauchly.test(series, X = ~1)")
    return [
        *lines,
        "# Each row is that term's interaction with the times, and (Intercept) is the times themselves.",
        *(f"# {caveat}" for caveat in _caveats(estimate)),
        'anova(series, X = ~1, test = "Spherical")',
        *_corrected_in_r(model),
    ]


def _corrected_in_r(model: Model) -> list[str]:
    """The mixed model's own tests, which have every reading and each term's right error."""
    tests = [test for test in model.fit.term_tests if test.terms[0] in model.fit.correction.terms]
    if not model.random or not any(test.joint.df2 > 0 for test in tests):
        return []
    kinds = [3]
    if model.type_two:
        kinds.append(2)
    time = model.names[model.fit.correction.time]
    calls = [f'corrected(anova(model, type = {kind}{model.r_ddf}), "{time}")' for kind in kinds]
    return [_CORRECTED, *calls]


def sphericity_in_sas(model: Model) -> list[str]:
    """Our plain names never start with an underscore, so the names made here cannot clash with them."""
    estimate = model.fit.correction.estimate
    if estimate is None or estimate.contrasts == 1:
        return []
    series = estimate.series
    between = list(dict.fromkeys(factor for factors in series.crossed for factor in factors))
    unit = [model.names[factor] for factor in dict.fromkeys([*series.factors, *between])]
    time = model.names[series.time]
    lines = [
        "",
        "/* Repeated measures: the Greenhouse-Geisser and Huynh-Feldt corrections, and Mauchly's test. */",
        *(f"/* {caveat} */" for caveat in _caveats(estimate)),
        "proc means data=trial noprint nway;",
        wrapped("  class ", [*unit, time], " ", ";"),
        f"  output out=_cells mean({model.response})=_value;",
        "run;",
        "proc transpose data=_cells out=_units prefix=_reading;",
        wrapped("  by ", unit, " ", ";"),
        f"  id {time};",
        "  var _value;",
        "run;",
        "proc glm data=_units;",
    ]
    if between:
        lines.append(wrapped("  class ", [model.names[factor] for factor in between], " ", ";"))
    return [
        *lines,
        wrapped("  model _reading: = ", [*_between_terms(model, estimate, "*"), "/ nouni"], " ", ";"),
        f"  repeated {time} {series.times} / printe;",
        "run;",
        "quit;",
    ]
