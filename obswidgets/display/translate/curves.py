"""Numeric terms in R and in SAS. Both are given powers of x less its mean, as our tests are at that mean."""

import math
from collections.abc import Collection
from itertools import pairwise, product

from obswidgets.display.curves import slope_factors
from obswidgets.display.translate.model import Model

# emtrends takes a slope over a step. This share of the spread is short enough to give a curve's tangent.
_STEP = 1e-6


def _r_function(model: Model, column: str) -> str:
    """Our plain names have no dot, so this cannot clash with one."""
    return f"powers.{model.names[column]}"


def power_ranges(model: Model, column: str) -> list[tuple[int, int]]:
    """The powers of a column, cut wherever some term's degree ends, so that R sees which terms share them."""
    degrees = {term.degrees.get(column, 0) for term in model.design.numeric_terms.values()}
    return [(below + 1, degree) for below, degree in pairwise(sorted(degrees | {0}))]


def r_definitions(model: Model) -> list[str]:
    """A function for each numeric column, which gives its powers."""
    lines = []
    for column in model.design.numeric_columns:
        values = f"trial${model.value_names[column]}"
        lines.append(f"{_r_function(model, column)} <- function(x, degrees) {{")
        lines.append(f'  outer((x - mean({values})) / sd({values}), degrees, "^")')
        lines.append("}")
    if lines:
        lines.insert(0, "# A curve is made of powers of x less its mean, so other terms are tested there.")
    return lines


def r_terms(model: Model, names: list[str], as_factors: Collection[str] = ()) -> list[str]:
    """Some terms as R's formula has them. With no curve among them, a full factorial is written short.

    The numeric columns in `as_factors` get a mean for each value, in place of their curve.
    """
    numeric = model.design.numeric_terms
    if numeric.keys().isdisjoint(names):
        return model.written(names, ":", " * ")
    written = []
    for name in names:
        if name not in numeric:
            written.append(":".join(model.factors(name)))
            continue
        choices = [[model.names[factor]] for factor in numeric[name].factors]
        for column, degree in numeric[name].degrees.items():
            if column in as_factors:
                choices.append([f"factor({model.value_names[column]})"])
            else:
                choices.append(_r_powers(model, column, degree))
        written += [":".join(parts) for parts in product(*choices)]
    return list(dict.fromkeys(written))


def _r_powers(model: Model, column: str, degree: int) -> list[str]:
    calls = []
    for first, last in power_ranges(model, column):
        degrees = f"{first}:{last}"
        if first == last:
            degrees = str(first)
        if last <= degree:
            calls.append(f"{_r_function(model, column)}({model.value_names[column]}, {degrees})")
    return calls


def r_trends(model: Model) -> list[str]:
    """The slope in each numeric column, for each level that has its own."""
    lines = []
    for column, basis in model.fit.model.numeric.bases.items():
        by = " * ".join(model.names[factor] for factor in slope_factors(model.fit, column)) or "1"
        step = ""
        if basis.degree > 1:
            # A power of two is added to a large x with no rounding.
            length = max(_STEP * basis.spread, 2 * math.ulp(basis.mean))
            step = f", delta.var = 2^{math.ceil(math.log2(length))}"
        lines.append(f'emtrends(model, ~ {by}, var = "{model.value_names[column]}"{step})')
    return lines


def _sas_power(model: Model, column: str, power: int) -> str:
    """Our plain names never start with an underscore, so this cannot clash with one."""
    return f"_{model.names[column]}_{power}"


def _sas_powers(model: Model) -> dict[str, str]:
    """Each power's variable, and the expression that makes it."""
    expressions = {}
    for column, basis in model.fit.model.numeric.bases.items():
        for power in range(1, basis.degree + 1):
            centred = f"({model.value_names[column]} - ({basis.mean!r}))"
            expressions[_sas_power(model, column, power)] = f"{centred}**{power}"
    return expressions


def sas_statements(model: Model) -> list[str]:
    """For the DATA step."""
    return [f"  {name} = {expression};" for name, expression in _sas_powers(model).items()]


def sas_terms(model: Model) -> list[str]:
    """An effect for each power of each numeric term."""
    effects = []
    for term in model.design.numeric_terms.values():
        factors = [model.names[factor] for factor in term.factors]
        for powers in term.powers:
            variables = [_sas_power(model, column, power) for column, power in powers]
            effects.append("*".join([*variables, *factors]))
    return list(dict.fromkeys(effects))


def sas_place(model: Model) -> str:
    """Take LSMEANS at the mean of x. Left alone, SAS would take the mean of its square too."""
    names = list(_sas_powers(model))
    if not names:
        return ""
    return f" at ({' '.join(names)})=({' '.join('0' for _ in names)})"
