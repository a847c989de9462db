"""The R script's checks of the assumptions, stratum by stratum, and its Box-Cox profile."""

from obswidgets.analysis.checks.groupings import alone_and_together, site_factors
from obswidgets.analysis.inference.residual_space import ResidualSpace
from obswidgets.display.translate.model import Model, wrapped

# R works with dense matrices here, so a larger trial gets no checks.
_MOST_CHECKED = 2_000
_LEAST_DF = 3

_CHECKS = """\
# The checks of one kind of unit, once the fixed effects and the `outer` units are fitted. Each p comes from
# simulated normal trials, so it is near ours, not equal. "" stands for the plots.
checks <- function(term, outer = NULL, inner = NULL, treatments = NULL, sites = NULL, exact = TRUE) {
  groups <- function(term) {
    if (term == "") return(factor(seq_len(nrow(trial))))
    interaction(trial[strsplit(term, ":")[[1]]], drop = TRUE)
  }
  indicators <- function(term) diag(nlevels(groups(term)))[groups(term), ]
  unit <- groups(term)
  means <- function(y) rowsum(y, unit) / tabulate(unit)
  X <- do.call(cbind, c(list(model.matrix(model)), lapply(outer, indicators)))
  removed <- qr(X)
  df <- (if (term == "") nrow(X) else qr(cbind(X, indicators(term)))$rank) - removed$rank
  freedom <- 1 - tabulate(unit) * rowSums(means(qr.Q(removed)[, 1:removed$rank])^2)
  free <- freedom > 1e-8
  freedom <- freedom[free]

  # The first column is the response. The other 1,999 are simulated.
  set.seed(1)
  simulated <- spread <- 0
  for (name in c(inner, "")) {
    own <- groups(name)
    variance <- if (name == "") sigma(model)^2 else VarCorr(model)[[name]][1]
    simulated <- simulated + matrix(rnorm(1999 * nlevels(own), sd = sqrt(variance)), ncol = 1999)[own, ]
    spread <- spread + variance * means(tabulate(own)[own])[, 1] / tabulate(unit)
  }
  weighted <- function(y) (means(qr.resid(removed, y)) / sqrt(spread))[free, , drop = FALSE]
  errors <- weighted(cbind(trial$RESPONSE, simulated))
  z <- scale(errors / sqrt(freedom), FALSE, sqrt(colSums(errors^2) / sum(freedom)))
  row <- function(test, of, values, sign = 1) {
    if (!all(is.finite(values)) || diff(range(values)) < 1e-7 * max(values)) return(NULL)
    data.frame(test, of, statistic = values[[1]], df, p = mean(sign * values >= sign * values[1]))
  }
  on_units <- function(term) as.integer(factor(groups(term)[match(levels(unit), unit)][free]))

  found <- row("Shapiro-Wilk", "", apply(z, 2, function(column) shapiro.test(column)$statistic), -1)
  for (name in treatments) {
    group <- on_units(name)
    centres <- (rowsum(abs(z), group) / tabulate(group))[group, ]
    among <- colSums(scale(centres, scale = FALSE)^2)
    inside <- colSums((abs(z) - centres)^2)
    if (min(max(among), max(inside)) < 1e-9) next
    found <- rbind(found, row("Levene", name, among / (max(group) - 1) / (inside / (nrow(z) - max(group)))))
  }
  for (name in sites) {
    group <- on_units(name)
    own_df <- rowsum(freedom, group)[, 1]
    if (min(own_df) < 0.99 || max(group) == nrow(z)) next
    correction <- 1 + (sum(1 / own_df) - 1 / sum(own_df)) / (3 * (max(group) - 1))
    chi2 <- -colSums(own_df * log(rowsum(freedom * z^2, group) / own_df)) / correction
    found <- rbind(found, row("Bartlett", name, chi2))
  }
  fitted <- ave(qr.fitted(removed, trial$RESPONSE), unit) - mean(trial$RESPONSE)
  curved <- weighted(fitted^2)[, 1]
  if (sd(fitted) > 1e-7 * sd(trial$RESPONSE) && sum(curved^2 * spread[free]) > 1e-14 * sum(fitted^4)) {
    along <- colSums(curved * errors)^2 / sum(curved^2)
    tukey <- row("Tukey", "", along / (colSums(errors^2) - along) * (df - 1))
    if (exact && !is.null(tukey)) tukey$p <- pf(tukey$statistic, 1, df - 1, lower.tail = FALSE)
    found <- rbind(found, tukey)
  }
  rbind(found, row("largest residual", names(which.max(abs(z[, 1]))), apply(abs(z), 2, max)))
}"""

_BOX_COX = """\
# The best Box-Cox power. Its 95% limits take the error df where MASS takes the number of plots.
box_cox <- function(within) {
  free <- hatvalues(within) < 1 - 1e-8
  kept <- list(y = model.response(model.frame(within))[free], qr = qr(model.matrix(within)[free, ]))
  profile <- MASS::boxcox(kept, lambda = -300:300 / 100, plotit = FALSE)
  fall <- (max(profile$y) - profile$y) * df.residual(within) / sum(free)
  limits <- range(profile$x[fall < qchisq(0.95, 1) / 2])
  data.frame(power = profile$x[which.min(fall)], lower = limits[1], upper = limits[2])
}"""


def bottom_df(model: Model) -> int:
    """The error df of the bottom stratum."""
    return ResidualSpace(model.fit.model, model.terms.bottom).df


def has_checks(model: Model) -> bool:
    """Whether the scripts check the bottom stratum."""
    return model.layout.plots <= _MOST_CHECKED and bottom_df(model) >= _LEAST_DF


def compared_groups(model: Model, space: ResidualSpace) -> dict[str, list[list[str]]]:
    """The plain names of the factors among whose levels a stratum's variances are compared."""
    sites = site_factors(model.terms)
    treatments = [factor for factor in model.design.treatment_factors if factor not in sites]
    found = {}
    for kind, factors in {"treatments": treatments, "sites": sites}.items():
        constant = [factor for factor in factors if space.units.refines(model.layout.partition([factor]))]
        found[kind] = alone_and_together([model.names[factor] for factor in constant])
    return found


def check_lines(model: Model) -> list[str]:
    if model.layout.plots > _MOST_CHECKED:
        return [f"# This script checks the assumptions only of trials with up to {_MOST_CHECKED:,} plots."]
    spaces = [ResidualSpace(model.fit.model, name) for name in [*model.random, model.terms.bottom]]
    calls = [_call(model, space) for space in spaces if space.df >= _LEAST_DF]
    if not calls:
        return []
    return [_CHECKS.replace("RESPONSE", model.response), *calls]


def _call(model: Model, space: ResidualSpace) -> str:
    terms = {
        "outer": [model.factors(name) for name in model.random if name not in space.inner],
        "inner": [model.factors(name) for name in model.random if name in space.inner],
        **compared_groups(model, space),
    }
    is_bottom = space.name == model.terms.bottom
    arguments = ['""']
    if not is_bottom:
        arguments = [f'"{":".join(model.factors(space.name))}"']
    for argument, listed in terms.items():
        if listed:
            quoted = ", ".join(f'"{":".join(factors)}"' for factors in listed)
            arguments.append(f"{argument} = c({quoted})")
    structure = model.terms.structure
    if not is_bottom and not (structure and structure.orthogonal):
        arguments.append("exact = FALSE")
    return wrapped("checks(", arguments, ", ", ")")


def box_cox_lines(model: Model) -> list[str]:
    least = model.sample.measured.min()
    if least < 0 or not has_checks(model):
        return []
    response = model.measured
    if least == 0:
        response = f"I({response} + 1)"
    fixed = "formula(model)"
    if model.random:
        fixed = "formula(model, fixed.only = TRUE)"
    units = [":".join(model.factors(name)) for name in model.random]
    return [
        _BOX_COX,
        wrapped(f"box_cox(lm(update({fixed}, {response} ~ ", [".", *units], " + ", "), trial))"),
    ]
