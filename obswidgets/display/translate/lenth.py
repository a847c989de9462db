"""Lenth's test, in R and in SAS. It needs only the data, and no model."""

from obswidgets.analysis.effects.factorial_contrasts import Degrees, factor_contrasts, factorial_contrasts
from obswidgets.analysis.inference.polynomials import scores_of
from obswidgets.display.further import needs_lenth
from obswidgets.display.translate.model import Model, wrapped

_IN_R = """\
lenth <- function(...) {
  size <- function(term) 2 * mean(trial$RESPONSE * Reduce(`*`, coded[strsplit(term, ":")[[1]]]))
  effect <- sapply(c(...), size)
  pse <- 1.5 * median(abs(effect)[abs(effect) < 2.5 * 1.5 * median(abs(effect))])
  p <- 2 * pt(-abs(effect) / pse, length(effect) / 3)
  data.frame(effect, pse, p, p_simultaneous = 1 - (1 - p)^length(effect))
}"""

_IN_SAS = """\
proc sql;
  create table _effects as select _stratum, _source, avg(_part) as _effect from _parts
    group by _stratum, _source;
  create table _guesses as select _stratum, 1.5 * median(abs(_effect)) as _guess, count(*) / 3 as _df
    from _effects group by _stratum;
  create table _errors as select e._stratum, _df, 1.5 * median(abs(_effect)) as _pse
    from _effects e, _guesses g where e._stratum = g._stratum and abs(_effect) < 2.5 * _guess
    group by e._stratum, _df;
  select e._stratum, _source, _effect, _pse, 2 * probt(-abs(_effect) / _pse, _df) as p
    from _effects e, _errors s where e._stratum = s._stratum;
quit;"""


def _tested(model: Model) -> list[list[Degrees]]:
    """The contrasts of each stratum that has a test, in the order of our table."""
    contrasts = factorial_contrasts(model.sample.analysed)
    degrees = dict(zip(contrasts.names, contrasts.degrees, strict=True))
    strata = model.fit.lenth.dropna().groupby("stratum", sort=False)
    return [[degrees[source] for source in effects["source"]] for _, effects in strata]


def _factors(strata: list[list[Degrees]]) -> list[str]:
    found: Degrees = {}
    for contrasts in strata:
        for degrees in contrasts:
            found |= degrees
    return list(found)


def _name(model: Model, factor: str, degree: int) -> str:
    """Our plain names have no dot, so this cannot clash with one."""
    if len(model.layout.levels[factor]) == 2:
        return model.names[factor]
    return f"{model.names[factor]}.{degree}"


def _source(model: Model, degrees: Degrees) -> str:
    return ":".join(_name(model, factor, degree) for factor, degree in degrees.items())


def lenth_in_r(model: Model) -> list[str]:
    if not needs_lenth(model.fit):
        return []
    strata = _tested(model)
    lines = ["# Lenth's test, in each stratum. Every contrast has a mean square of 1.", "coded <- list()"]
    for factor in _factors(strata):
        column = f"trial${model.names[factor]}"
        levels = model.layout.levels[factor].tolist()
        if len(levels) == 2:
            lines.append(f"coded${_name(model, factor, 1)} <- c(-1, 1)[{column}]")
            continue
        scores = ", ".join(map(repr, scores_of(factor, levels).tolist()))
        lines.append(f"trends <- sqrt({len(levels)}) * poly(c({scores}), {len(levels) - 1})")
        for degree in range(1, len(levels)):
            lines.append(f"coded${_name(model, factor, degree)} <- trends[{column}, {degree}]")
    lines.append(_IN_R.replace("RESPONSE", model.response))
    for contrasts in strata:
        lines.append(wrapped("lenth(", [f'"{_source(model, degrees)}"' for degrees in contrasts], ", ", ")"))
    return lines


def lenth_in_sas(model: Model) -> list[str]:
    """Each plot gives a row for each contrast, and the mean of those rows is the effect."""
    if not needs_lenth(model.fit):
        return []
    strata = _tested(model)
    lines = [
        "",
        "/* Lenth's test, in each stratum. */",
        "data _parts;",
        "  set trial;",
        "  length _source $200;",
    ]
    for factor in _factors(strata):
        name = model.names[factor]
        labels = model.sas_labels(factor)
        for degree, weights in enumerate(factor_contrasts(model.layout, factor).values(), 1):
            pairs = zip(weights.tolist(), labels, strict=True)
            addends = [f"({weight:.15g}) * ({name} = {label})" for weight, label in pairs]
            lines.append(wrapped(f"  _{name}_{degree} = ", addends, " + ", ";"))
    for stratum, contrasts in enumerate(strata, 1):
        lines.append(f"  _stratum = {stratum};")
        for degrees in contrasts:
            product = " * ".join(f"_{model.names[factor]}_{degree}" for factor, degree in degrees.items())
            source = _source(model, degrees)
            lines.append(f"  _source = '{source}'; _part = 2 * {model.response} * {product}; output;")
    return [*lines, "run;", _IN_SAS]
