"""The R script's lines for range tests, simple effects and predictions."""

from obswidgets.analysis.inference.multiple_range import RANGE_TESTS
from obswidgets.analysis.inference.polynomials import scores_of
from obswidgets.display.further import predicted_terms, slicings, trend_slicings
from obswidgets.display.means import tabled_terms
from obswidgets.display.translate.model import MOST_PAIRED, Model

_RANGE_TEST = """\
# TEST, with each pair's own standard error and df. No pair differs within a range that does not.
range_test <- function(means) {
  value <- predict(means)
  if (anyNA(value)) return("Some means cannot be estimated, and so cannot be put in order.")
  found <- summary(pairs(means, by = NULL, adjust = "none"))
  ends <- combn(value, 2, sort)
  tied <- 1e-10 * diff(range(value))
  span <- apply(ends, 2, function(end) sum(value >= end[1] - tied & value <= end[2] + tied))
  own <- 1 - ptukey(sqrt(2) * abs(found$t.ratio), span, found$df)ROOT  # ptukey needs 2 df or more
  p <- apply(ends, 2, function(end) max(own[ends[1, ] <= end[1] + tied & ends[2, ] >= end[2] - tied]))
  data.frame(pair = found$contrast, p)
}
range_tests_within <- function(means) {
  do.call(rbind, lapply(split(seq_len(nrow(means@grid)), means@grid[[2]]), function(i) range_test(means[i])))
}"""

_JOINT_TEST = """\
# Tests that L times the fixed effects is zero. contest can give a wrong F if L's rows have equal variances,
# so they are made independent and of different sizes. That changes neither the true F nor its df.
joint_test <- function(model, L) {
  axes <- eigen(L %*% as.matrix(vcov(model)) %*% t(L), symmetric = TRUE)
  L <- crossprod(axes$vectors, L) * seq_len(nrow(L)) / sqrt(axes$values)
  contest(model, LDDF)[c(5, 3, 4, 6)]
}"""

_SIMPLE_EFFECTS = """\
# Simple effects. With orthonormal contrasts, the df do not depend on the order of the levels.
simple_effects <- function(means) {
  known <- which(!is.na(predict(means)))
  slices <- Filter(function(i) length(i) > 1, split(known, means@grid[known, 2]))
  data.frame(do.call(rbind, lapply(slices, function(i) {
    L <- crossprod(qr.Q(qr(contr.helmert(length(i)))), means@linfct[i, !is.na(means@bhat)])
    joint_test(model, L)
  })))
}"""

_PREDICTIONS = """\
# Predicted effects and Cullis's heritability. The errors allow for the fixed effects, unlike ranef's.
predictions <- function(term) {
  X <- getME(model, "X")
  U <- getME(model, "Z") %*% getME(model, "Lambda")
  W <- cbind(X, U)
  C <- crossprod(W) + Diagonal(x = rep(0:1, c(ncol(X), ncol(U))))
  own <- which(rep(names(getME(model, "cnms")), diff(getME(model, "Gp"))) == term)
  variance <- VarCorr(model)[[term]][1]
  picks <- Diagonal(ncol(W))[, ncol(X) + own]
  errors <- variance * as.matrix(crossprod(picks, solve(C, picks)))
  of_difference <- 2 * (sum(diag(errors)) - sum(errors) / length(own)) / (length(own) - 1)
  effects <- ranef(model, condVar = FALSE)[[term]]
  data.frame(level = rownames(effects), effect = effects[[1]], se = sqrt(diag(errors)),
             predicted = mean(X %*% fixef(model)) + effects[[1]],
             heritability = if (variance > 0) 1 - of_difference / (2 * variance) else 0)
}"""


def joint_test_lines(model: Model) -> list[str]:
    """The function that simple effects and lack of fit use in a mixed model."""
    if not model.random or not (slicings(model.fit) or model.design.numeric_terms):
        return []
    return [_JOINT_TEST.replace("DDF", model.r_ddf)]


def prediction_lines(model: Model) -> list[str]:
    names = [":".join(model.factors(name)) for name in predicted_terms(model.fit) if name in model.random]
    if not names:
        return []
    return [_PREDICTIONS, *(f'predictions("{name}")' for name in names)]


def range_test_lines(model: Model, adjust: str) -> list[str]:
    """For each table of means, and for each factor of an interaction at each level of the other."""
    tables = [
        factors for factors in tabled_terms(model.fit) if model.layout.partition(factors).count <= MOST_PAIRED
    ]
    if adjust not in RANGE_TESTS or not tables:
        return []
    function = _RANGE_TEST.replace("TEST", "The Student-Newman-Keuls test").replace("ROOT", "")
    if adjust == "duncan":
        function = _RANGE_TEST.replace("TEST", "Duncan's test").replace("ROOT", "^(1 / (span - 1))")
    lines = [function]
    for factors in tables:
        formula = " * ".join(model.names[factor] for factor in factors)
        lines.append(f"range_test(emmeans(model, ~ {formula}))")
    for of, within in slicings(model.fit):
        lines.append(f"range_tests_within(emmeans(model, ~ {model.names[of]} | {model.names[within]}))")
    return lines


def simple_effect_lines(model: Model) -> list[str]:
    lines = []
    trends = trend_slicings(model.fit)
    for slicing in slicings(model.fit):
        means = f"emmeans(model, ~ {model.names[slicing.of]} | {model.names[slicing.within]})"
        if model.random:
            lines.append(f"simple_effects({means})")
        else:
            lines.append(f"test(pairs({means}), joint = TRUE)")
        if slicing in trends:
            scores = scores_of(slicing.of, model.layout.levels[slicing.of].tolist()).tolist()
            degrees = f"poly(c({', '.join(map(repr, scores))}), {len(scores) - 1})"
            lines.append(f"summary(contrast({means}, data.frame(unclass({degrees}))))")
    if not lines:
        return []
    if model.random:
        return [_SIMPLE_EFFECTS, *lines]
    return ["# Simple effects.", *lines]
