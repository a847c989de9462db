"""The SAS program's lines for simple effects, range tests and heritability.

The steps after PROC MIXED read the tables that its ODS OUTPUT statement keeps.
"""

from obswidgets.analysis.inference.multiple_range import RANGE_TESTS
from obswidgets.analysis.inference.polynomials import degree_names, orthogonal_polynomials, scores_of
from obswidgets.display.further import Slicing, predicted_terms, slicings, trend_slicings
from obswidgets.display.translate.effect_sizes import has_sizes_in_sas
from obswidgets.display.translate.model import MOST_PAIRED, Model, wrapped

_RANGE_TEST = """\
  create table _pairs as select d.*,
    min(a.Estimate, b.Estimate) as __low, max(a.Estimate, b.Estimate) as __high
    from _diffs d, _means a, _means b
    where d.Effect = {effect} and a.Effect = d.Effect and b.Effect = d.Effect
    and {ends};
  create table _spans as select p.*, (select count(*) from _means m
    where m.Effect = p.Effect and m.Estimate between p.__low and p.__high) as __span from _pairs p;
  create table _ranges as select *, 1 - {within} as __own
    from _spans;
  select {levels}, (select max(w.__own) from _ranges w
    where w.__low <= r.__low and w.__high >= r.__high) as p from _ranges r;"""
_WITHIN_RANGE = "probmc('RANGE', sqrt(2) * abs(tValue), ., DF, __span)"


def _interaction(model: Model, slicing: Slicing) -> str:
    return next(name for name in model.fixed if model.design.terms[name].factors == set(slicing))


def slice_statements(model: Model) -> list[str]:
    """Simple effects and trends within levels, as statements of PROC MIXED."""
    lines = []
    for slicing in slicings(model.fit):
        effect = "*".join(model.factors(_interaction(model, slicing)))
        lines.append(f"  lsmeans {effect} / slice={model.names[slicing.within]};")
    for slicing in trend_slicings(model.fit):
        lines += _trends(model, slicing)
    return lines


def _trends(model: Model, slicing: Slicing) -> list[str]:
    """Each weight is followed by its cell: the places of its levels, with the factors in CLASS order."""
    of, within = slicing
    polynomials = orthogonal_polynomials(scores_of(of, model.layout.levels[of].tolist()))
    factors = [factor for factor in model.design.factors if factor in slicing]
    effect = model.sas_effect(_interaction(model, slicing))
    lines = []
    for level in sorted(model.sas_places(within)):
        for degree, weights in zip(degree_names(len(polynomials)), polynomials.tolist(), strict=True):
            cells = []
            for weight, place in zip(weights, model.sas_places(of), strict=True):
                places = {of: place, within: level}
                cells.append(f"[{weight:.12f}, {' '.join(str(places[factor]) for factor in factors)}]")
            label = f"'{degree}, level {level} of {model.names[within]}'"
            lines.append(wrapped(f"  lsmestimate {effect} {label} ", cells, " ", ";"))
    return lines


def _ranged_terms(model: Model, adjust: str) -> list[str]:
    if adjust not in RANGE_TESTS:
        return []
    return [name for name in model.sas_tables() if model.terms.fixed[name].count <= MOST_PAIRED]


def _predicted(model: Model) -> list[str]:
    return [name for name in predicted_terms(model.fit) if name in model.random]


def kept_tables(model: Model, adjust: str) -> list[str]:
    """The tables of PROC MIXED that later steps read."""
    kept = []
    if _ranged_terms(model, adjust):
        kept += ["lsmeans=_means", "diffs=_diffs"]
    if _predicted(model):
        kept += ["solutionr=_predictions", "covparms=_variances"]
    if has_sizes_in_sas(model):
        kept += ["tests3=_tests", "covparms=_variances"]
    return list(dict.fromkeys(kept))


def range_test_steps(model: Model, adjust: str) -> list[str]:
    """PROC GLM's own range tests take one error for all pairs. These take each pair's."""
    within = _WITHIN_RANGE
    test = "The Student-Newman-Keuls test"
    if adjust == "duncan":
        within = f"{_WITHIN_RANGE} ** (1 / (__span - 1))"
        test = "Duncan's test"
    queries = []
    for name in _ranged_terms(model, adjust):
        factors = model.factors(name)
        ends = " and ".join(f"a.{factor} = d.{factor} and b.{factor} = d._{factor}" for factor in factors)
        levels = ", ".join([*factors, *(f"_{factor}" for factor in factors)])
        effect = f"'{model.sas_effect(name)}'"
        queries.append(_RANGE_TEST.format(effect=effect, ends=ends, within=within, levels=levels))
    if not queries:
        return []
    return ["", f"/* {test}, with each pair's own standard error and df. */", "proc sql;", *queries, "quit;"]


def heritability_steps(model: Model) -> list[str]:
    """The data say nothing of the sum of a term's effects, so their errors' variances are all it needs."""
    names = [f"'{model.sas_effect(name)}'" for name in _predicted(model)]
    if not names:
        return []
    return [
        "",
        "/* Cullis's heritability. It is ours if the variance is above zero and no other is below. */",
        "proc sql;",
        "  select Effect, 1 - (sum(StdErrPred * StdErrPred) / avg(v.Estimate) - 1) / (count(*) - 1)",
        "    as heritability from _predictions p, _variances v",
        f"    where Effect = CovParm and Effect in ({', '.join(names)}) group by Effect;",
        "quit;",
    ]
