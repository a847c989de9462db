"""The R script's lines for simple effects, range tests, effect sizes, Lenth's test and the checks."""

from obswidgets.analysis.checks.groupings import site_factors
from obswidgets.analysis.inference.multiple_range import RANGE_TESTS
from obswidgets.analysis.inference.polynomials import scores_of
from obswidgets.analysis.inference.residual_space import ResidualSpace
from obswidgets.display.further import needs_lenth, slicings, trend_slicings
from obswidgets.display.translate.model import MOST_PAIRED, Model, wrapped

# R's lm is slow with every unit as a fixed effect, so a larger trial gets no checks.
_MOST_CHECKED = 2_000
_LEAST_DF = 3

_LENTH = """\
# Lenth's test, with each factor coded -1 and +1.
lenth <- function(...) {
  coded <- lapply(trial, function(column) 2 * as.integer(column) - 3)
  size <- function(term) 2 * mean(trial$RESPONSE * Reduce(`*`, coded[strsplit(term, ":")[[1]]]))
  effect <- sapply(c(...), size)
  pse <- 1.5 * median(abs(effect)[abs(effect) < 2.5 * 1.5 * median(abs(effect))])
  data.frame(effect, pse, p = 2 * pt(-abs(effect) / pse, length(effect) / 3))
}"""

_RANGE_TEST = """\
# TEST, with each pair's own standard error and df. No pair differs within a range that does not.
range_test <- function(means) {
  found <- summary(pairs(means, adjust = "none"))
  value <- predict(means)
  ends <- combn(value, 2, sort)
  span <- apply(ends, 2, function(end) sum(value >= end[1] & value <= end[2]))
  own <- 1 - ptukey(sqrt(2) * abs(found$t.ratio), span, found$df)ROOT
  p <- apply(ends, 2, function(end) max(own[ends[1, ] <= end[1] & ends[2, ] >= end[2]]))
  data.frame(pair = found$contrast, p)
}"""

_EFFECT_SIZES = """\
# Generalized eta squared and omega squared (Olejnik and Algina, 2003), from the estimates.
effect_sizes <- function(b, variance, observed) {
  X <- model.matrix(model)
  source <- attr(terms(model), "term.labels")
  squares <- sapply(seq_along(source), function(term) {
    own <- attr(X, "assign") == term
    A <- solve(solve(crossprod(X))[own, own])
    ss <- drop(b[own] %*% A %*% b[own])
    c(ss, ss - sum(A * as.matrix(vcov(model))[own, own]))
  })
  ss <- squares[1, ]
  excess <- squares[2, ]
  imposed <- sapply(strsplit(source, ":"), function(factors) !any(factors %in% observed))
  eta2 <- ss / (imposed * ss + sum(ss[!imposed]) + sum((trial$RESPONSE - X %*% b)^2))
  omega2 <- pmax(excess, 0) / (imposed * pmax(excess, 0) + sum(excess[!imposed]) + nrow(X) * variance)
  data.frame(source, eta2, omega2)
}"""


def lenth_lines(model: Model) -> list[str]:
    """It needs only the data, so it stands before any model that has no error df."""
    if not needs_lenth(model.fit):
        return []
    if any(len(model.layout.levels[factor]) > 2 for factor in model.design.treatment_factors):
        return ["# This script makes Lenth's test only for factors with two levels."]
    first_of_aliases = {test.source: test.terms[0] for test in model.fit.term_tests}
    lines = [_LENTH.replace("RESPONSE", model.response)]
    for _, effects in model.fit.lenth.dropna().groupby("stratum", sort=False):
        terms = [":".join(model.factors(first_of_aliases[source])) for source in effects["source"]]
        lines.append(wrapped("lenth(", [f'"{term}"' for term in terms], ", ", ")"))
    return lines


def further_sections(model: Model, adjust: str) -> list[list[str]]:
    """The paragraphs that follow the means. `adjust` made the report's letters."""
    return [_range_tests(model, adjust), _simple_effects(model), _effect_sizes(model), _checks(model)]


def _range_tests(model: Model, adjust: str) -> list[str]:
    tables = [factors for factors in model.tables() if model.layout.partition(factors).count <= MOST_PAIRED]
    if adjust not in RANGE_TESTS or not tables:
        return []
    function = _RANGE_TEST.replace("TEST", "The Student-Newman-Keuls test").replace("ROOT", "")
    if adjust == "duncan":
        function = _RANGE_TEST.replace("TEST", "Duncan's test").replace("ROOT", "^(1 / (span - 1))")
    lines = [function]
    for factors in tables:
        formula = " * ".join(model.names[factor] for factor in factors)
        lines.append(f"range_test(emmeans(model, ~ {formula}))")
    return lines


def _simple_effects(model: Model) -> list[str]:
    lines = []
    trends = trend_slicings(model.fit)
    for slicing in slicings(model.fit):
        means = f"emmeans(model, ~ {model.names[slicing.of]} | {model.names[slicing.within]})"
        lines.append(f"test(pairs({means}), joint = TRUE)")
        if slicing in trends:
            scores = scores_of(slicing.of, model.layout.levels[slicing.of].tolist()).tolist()
            degrees = f"poly(c({', '.join(map(repr, scores))}), {len(scores) - 1})"
            lines.append(f"summary(contrast({means}, data.frame(unclass({degrees}))))")
    if lines:
        lines.insert(
            0, "# Simple effects. Where df are approximate, emmeans may choose others for a joint test."
        )
    return lines


def _effect_sizes(model: Model) -> list[str]:
    fit = model.fit
    if not fit.term_tests or not all(test.joint.df2 > 0 for test in fit.term_tests):
        return []
    treatments = model.terms.fixed_treatments
    has_more = model.fixed != list(treatments) or bool(model.design.measured) or model.design.restricted
    nested = any(model.layout.parents[factor] for factor in model.design.treatment_factors)
    has_margins = all(_has_its_margins(model, name) for name in treatments)
    estimable = all(fit.model.hypothesis(name).estimable.all() for name in treatments)
    if has_more or nested or not has_margins or not estimable:
        return [
            "# This script gives effect sizes only where the fixed part is a whole factorial in treatments."
        ]
    estimates = "coef(model), sigma(model)^2"
    if model.random:
        estimates = "fixef(model), sum(as.data.frame(VarCorr(model))$vcov)"
    observed = ", ".join(f'"{model.names[factor]}"' for factor in model.design.observed)
    return [
        _EFFECT_SIZES.replace("RESPONSE", model.response),
        f"effect_sizes({estimates}, observed = c({observed}))",
    ]


def _has_its_margins(model: Model, name: str) -> bool:
    """Without them, R's columns for a term hold those of its margins too."""
    present = {model.design.terms[other].factors for other in model.fixed}
    term = model.design.terms[name]
    return not term.is_interaction or all(term.without(factor).factors in present for factor in term)


def bottom_df(model: Model) -> int:
    """The error df of the bottom stratum."""
    return ResidualSpace(model.fit.model, model.terms.bottom).df


def has_checks(model: Model) -> bool:
    """Whether the scripts check the bottom stratum."""
    return model.layout.plots <= _MOST_CHECKED and bottom_df(model) >= _LEAST_DF


def _checks(model: Model) -> list[str]:
    if not has_checks(model):
        return []
    lines = [
        "# Checks of the bottom stratum. The statistics are ours, but these p values take the residuals as",
        "# independent, and only Tukey's is exact. Plots of leverage 1 are left out.",
        "within <- model",
    ]
    if model.random:
        units = [":".join(model.factors(name)) for name in model.random]
        lines[-1] = wrapped("within <- lm(update(nobars(formula(model)), ~ . + ", units, " + ", "), trial)")
    lines += [
        "free <- hatvalues(within) < 1 - 1e-8",
        "studentized <- rstandard(within)[free]",
        "shapiro.test(studentized)",
        "studentized[which.max(abs(studentized))]",
    ]
    sites = site_factors(model.terms)
    for factor in model.design.treatment_factors:
        if factor not in sites:
            groups = f"trial${model.names[factor]}[free]"
            lines.append(f"data.frame(anova(lm(abs(studentized) ~ {groups})))  # Levene's F")
    lines += [
        "squared <- update(formula(within), ~ . + I((fitted(within) - mean(fitted(within)))^2))",
        "data.frame(anova(within, lm(squared, trial)))  # Tukey's test of additivity",
    ]
    return lines + _box_cox(model)


def _box_cox(model: Model) -> list[str]:
    least = model.sample.measured.min()
    if least < 0:
        return []
    response = model.measured
    if least == 0:
        response = f"I({response} + 1)"
    return [
        "# The best Box-Cox power. MASS gives narrower limits than ours, which allow for the model's df.",
        f"measured <- lm(update(formula(within), {response} ~ .), trial, subset = free, y = TRUE)",
        "with(MASS::boxcox(measured, lambda = -300:300 / 100, plotit = FALSE), x[which.max(y)])",
    ]
