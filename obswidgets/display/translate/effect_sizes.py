"""Generalized eta squared and omega squared, in R and in SAS."""

import math

import numpy as np

from obswidgets.design.linear.column_space import row_basis
from obswidgets.design.linear.type_two import containing_terms, ignored_terms, type_two_hypothesis
from obswidgets.display.means import MOST_COMPARED
from obswidgets.display.translate.curves import r_terms
from obswidgets.display.translate.model import Model, wrapped

# Two sets of orthonormal rows span one space if neither has more than this outside the other.
_SAME_SPACE = 1e-7

_IN_R = """\
# Generalized eta squared and omega squared (Olejnik and Algina, 2003), from the estimates.
# Each effect is given as the directions that its columns add to some others.
beyond <- function(own, others) {
  both <- qr(cbind(others, own))
  qr.Q(both)[, which(both$pivot[1:both$rank] > ncol(others)), drop = FALSE]
}
columns <- function(terms) model.matrix(reformulate(c("1", terms)), trial)
type_2 <- function(own, others) beyond(columns(c(others, own)), columns(others))
type_3 <- function(own) {
  parts <- function(terms) lapply(strsplit(terms, ":(?![0-9])", perl = TRUE), sort)
  X <- model.matrix(terms(model), trial)
  own <- attr(X, "assign") %in% match(parts(own), parts(attr(terms(model), "term.labels")))
  beyond(X[, own, drop = FALSE], X[, !own, drop = FALSE])
}
effect_sizes <- function(effects, treatments, observed) {
  b <- na.omit(ESTIMATES)
  X <- model.matrix(model)[, names(b), drop = FALSE]
  V <- as.matrix(vcov(model))[names(b), names(b)]
  squares <- function(directions) {
    L <- crossprod(directions, X)
    c(ss = sum((L %*% b)^2), excess = sum((L %*% b)^2) - sum(L %*% V * L))
  }
  own <- sapply(effects, squares)
  natural <- squares(beyond(X, columns(treatments))) + rowSums(own[, observed, drop = FALSE]) +
    c(sum((trial$RESPONSE - X %*% b)^2), nrow(X) * VARIANCE)
  own <- pmax(own, 0)
  sizes <- own / (natural + own * rep(!observed, each = 2))
  data.frame(source = names(effects), eta2 = sizes[1, ], omega2 = sizes[2, ], row.names = NULL)
}"""


def _has_sizes(model: Model) -> bool:
    tests = model.fit.term_tests
    is_small = all(cells.count <= MOST_COMPARED for cells in model.terms.fixed_treatments.values())
    return is_small and any(test.joint.df2 > 0 for test in tests)


def _is_observed(model: Model, name: str) -> bool:
    return any(factor in model.design.observed for factor in model.design.formula_terms[name])


def _vector(texts: list[str]) -> str:
    return "c(" + ", ".join(f'"{text}"' for text in texts) + ")"


def sizes_in_r(model: Model, covariates: list[str]) -> list[str]:
    """`covariates` are their columns in the script's model."""
    if not _has_sizes(model):
        return []
    effects = []
    observed = []
    for terms in model.fit.sample.analysed.tested_terms:
        directions = _directions(model, terms, covariates)
        if directions is None:
            return ["# No effect sizes: R's columns cannot give these nested levels equal weights, as we do."]
        if directions:
            effects.append(f'  "{":".join(model.factors(terms[0]))}" = {directions}')
            observed.append(str(_is_observed(model, terms[0])).upper())

    estimates = "coef(model)"
    variance = "sigma(model)^2"
    if model.random:
        estimates = "fixef(model)"
        variance = "sum(as.data.frame(VarCorr(model))$vcov)"
    functions = _IN_R.replace("ESTIMATES", estimates).replace("VARIANCE", variance)
    treatments = _vector(r_terms(model, list(model.terms.tested)))
    return [
        functions.replace("RESPONSE", model.response),
        "effect_sizes(list(",
        ",\n".join(effects),
        f"), treatments = {treatments},",
        wrapped("observed = c(", observed, ", ", "))"),
    ]


def _directions(model: Model, terms: tuple[str, ...], covariates: list[str]) -> str | None:
    """R's call for a term's directions. It is empty if there are none, and None if R cannot find them."""
    name, *aliases = terms
    fixed_model = model.fit.model
    own = _vector(r_terms(model, [name]))
    hypothesis = fixed_model.hypothesis(name)
    is_type_three = hypothesis.all_estimable
    if is_type_three and len(hypothesis) and _coded_to_sum_to_zero(model, name):
        return f"type_3({own})"

    type_two = type_two_hypothesis(fixed_model, name, aliases)
    if not len(type_two):
        return ""
    if is_type_three:
        first = row_basis(hypothesis.rows)
        second = row_basis(type_two.rows)
        if len(first) != len(second) or np.abs(first - first @ second.T @ second).max() > _SAME_SPACE:
            return None
    ignored = ignored_terms(fixed_model, terms)
    others = [other for other in model.fixed_and_numeric if other not in ignored]
    return f"type_2({own}, {_vector(covariates + r_terms(model, others))})"


def _coded_to_sum_to_zero(model: Model, name: str) -> bool:
    """Whether R's columns for each term that contains this one add to zero over its further factors."""
    design = model.design
    present = {design.terms[other].factors for other in model.fixed}
    for other in containing_terms(model.fit.model, name):
        if other in design.numeric_terms:
            factors = design.numeric_terms[other].factors
        else:
            factors = design.terms[other]
            further = factors.factors - design.terms[name].factors
            contrasted = [factor for factor in further if factors.without(factor).factors in present]
            if not contrasted:
                return False
        crossed = math.prod(len(model.layout.levels[factor]) for factor in factors)
        if model.layout.partition(factors).count < crossed:
            return False
    return True


def has_sizes_in_sas(model: Model) -> bool:
    """Whether the fixed part is of treatment factors alone, and each term has its type III hypothesis."""
    treatments = model.terms.fixed_treatments
    if not _has_sizes(model) or model.fixed != list(treatments) or model.design.measured:
        return False
    if any(model.layout.parents[factor] for factor in model.design.treatment_factors):
        return False
    return all(model.fit.model.hypothesis(name).all_estimable for name in treatments)


def sizes_in_sas(model: Model) -> list[str]:
    """The sums of squares are those of PROC MIXED's fitted means."""
    if not has_sizes_in_sas(model):
        if _has_sizes(model):
            return ["", "/* This program has effect sizes only for a whole factorial. See the R script. */"]
        return []
    observed = [f"'{model.sas_effect(name)}'" for name in model.fixed if _is_observed(model, name)]
    imposed = "1"
    if observed:
        imposed = f"(Effect not in ({', '.join(observed)}))"
    lines = [
        "",
        "/* Generalized effect sizes (Olejnik and Algina, 2003). */",
        "proc glm data=_fitted outstat=_squares namelen=200 noprint;",
        wrapped("  class ", [model.names[name] for name in model.design.factors], " ", ";"),
        wrapped("  model Pred = ", [*model.written(model.fixed, "*", "|"), "/ ss3"], " ", ";"),
        "run; quit;",
        "proc sql;",
        f"  create table _sizes as select Effect, SS, SS - SS / FValue as _excess, {imposed} as _imposed",
        "    from _squares, _tests where _SOURCE_ = Effect;",
        "  select Effect, SS / (_imposed * SS + (select sum((1 - _imposed) * SS) from _sizes)",
        "    + (select sum(Resid * Resid) from _fitted)) as eta2 from _sizes;",
    ]
    structure = model.terms.structure
    is_uniform = all(cells.uniform for cells in model.terms.fixed_treatments.values())
    if not (structure and structure.orthogonal and is_uniform):
        return [
            *lines,
            "  /* For this layout, only the R script has omega squared. */",
            "quit;",
        ]
    return [
        *lines,
        "  select Effect, max(_excess, 0) / (_imposed * max(_excess, 0)",
        "    + (select sum((1 - _imposed) * _excess) from _sizes)",
        f"    + {model.layout.plots} * (select sum(Estimate) from _variances)) as omega2 from _sizes;",
        "quit;",
    ]
