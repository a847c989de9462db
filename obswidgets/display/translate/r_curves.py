"""The R script's fitted equations, and its tests of their lack of fit."""

from obswidgets.analysis.fits.lack_of_fit import repeated_columns
from obswidgets.analysis.inference.means import factors_with_means
from obswidgets.display.curves import has_repeated_values
from obswidgets.display.translate.curves import r_terms
from obswidgets.display.translate.model import Model, wrapped

# R fits a column for every value, so more values than this get no test of lack of fit.
_MOST_VALUES = 100

_EQUATIONS = """\
# Each curve's coefficients, found from its values at 0, 1, 2 and so on. Column x^2 is that power's.
equations <- function(degrees, by = NULL) {
  at <- lapply(degrees, function(degree) 0:degree)
  values <- predict(emmeans(model, c(names(at), by), at = at))
  powers <- expand.grid(at)
  X <- apply(powers, 1, function(power) apply(powers, 1, function(x) prod(x^power)))
  found <- data.frame(t(solve(X) %*% matrix(values, nrow(X))))
  names(found) <- apply(powers, 1, function(power) paste0(names(at), "^", power, collapse = "*"))
  if (is.null(by)) found else cbind(expand.grid(lapply(trial[by], levels)), found)
}"""

_LACK_OF_FIT = """\
# Lack of fit: what a mean for each value adds to the curves, and to the terms before it.
lack_of_fit <- function(tested) {
  with_means <- try(update(model, reformulate(c(".", tested), ".")))
  if (inherits(with_means, "try-error")) return(NULL)  # the means leave no error
  X <- model.matrix(with_means)
  so_far <- model.matrix(model)
  found <- NULL
  for (source in tested) {
    both <- qr(cbind(so_far, model.matrix(reformulate(source), trial)))
    added <- qr.Q(both)[, which(both$pivot[1:both$rank] > ncol(so_far)), drop = FALSE]
    if (ncol(added) == 0) next
    so_far <- cbind(so_far, added)
TEST
  }
  found
}"""
_BY_LMER = """\
    found <- rbind(found, data.frame(source, joint_test(with_means, crossprod(added, X))))"""
_BY_LM = """\
    F.value <- mean(crossprod(added, fitted(with_means))^2) / sigma(with_means)^2
    DenDF <- df.residual(with_means)
    p <- pf(F.value, ncol(added), DenDF, lower.tail = FALSE)
    found <- rbind(found, data.frame(source, F.value, NumDF = ncol(added), DenDF, p))"""


def equation_lines(model: Model) -> list[str]:
    bases = model.fit.model.numeric.bases
    if not bases:
        return []
    degrees = ", ".join(f"{model.value_names[column]} = {basis.degree}" for column, basis in bases.items())
    treatments = model.design.treatment_factors
    factors = [factor for factor in factors_with_means(model.fit.model) if factor in treatments]
    if any(model.layout.parents[factor] for factor in factors):
        return ["# This script gives equations only for crossed factors."]
    by = ", ".join(f'"{model.names[factor]}"' for factor in factors)
    return [_EQUATIONS, f"equations(c({degrees}), by = c({by}))"]


def lack_of_fit_lines(model: Model) -> list[str]:
    numeric = model.design.numeric_terms.values()
    if not has_repeated_values(model.fit):
        return []
    # A unit for each value has the lack of fit as its variance.
    if any(unit.same_as(term.columns) for unit in model.design.unit_terms.values() for term in numeric):
        return []
    bases = model.fit.model.numeric.bases
    calls = []
    for columns in repeated_columns(model.fit):
        if all(len(bases[column].distinct_values) <= _MOST_VALUES for column in columns):
            calls.append(_call(model, columns))
    if not calls:
        return []
    test = _BY_LM
    if model.random:
        test = _BY_LMER
    return [_LACK_OF_FIT.replace("TEST", test), *calls]


def _call(model: Model, columns: list[str]) -> str:
    """Each curve with these columns as factors. Of two that differ only in degree, the higher serves."""
    numeric = model.design.numeric_terms
    tested = []
    for name, term in numeric.items():
        has_higher_degree = any(
            other.columns.same_as(term.columns) and other.contains(term) for other in numeric.values()
        )
        if not has_higher_degree and not set(columns).isdisjoint(term.degrees):
            tested.append(f'"{" + ".join(r_terms(model, [name], as_factors=columns))}"')
    return wrapped("lack_of_fit(c(", tested, ", ", "))")
