"""The same analysis in SAS's PROC MIXED."""

from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.exports import DATA_FILE, guarded
from obswidgets.display.translate.model import MOST_PAIRED, Model, wrapped

# SAS keeps so many bytes of a column's heading.
_LONGEST_HEADING = 32


def sas_code(fit: Fit) -> str:
    """A SAS program for this fit. It has not been run, and says so."""
    model = Model(fit)
    return "\n".join([*_reading(model), "", *_mixed(model)]) + "\n"


def _string(text: str) -> str:
    """Single quotes keep the macro processor from reading & and %."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return "'" + printable.replace("'", "''") + "'"


def _name_literal(column: str) -> str:
    """The name that PROC IMPORT gives a column whose heading is not plain."""
    heading = guarded(column).encode()[:_LONGEST_HEADING].decode(errors="ignore")
    return f"{_string(heading)}n"


def _reading(model: Model) -> list[str]:
    awkward = [column for column in model.columns if column != model.names[column]]
    lines = ["/* This code has not been run in SAS. Check its log, and compare its results with ours. */"]
    if awkward:
        lines.append("options validvarname=any;")
    lines += [
        f"filename sheet {_string(DATA_FILE)} encoding='utf-8';",
        "proc import datafile=sheet out=trial dbms=csv replace;",
        "  guessingrows=max;",
        "run;",
    ]
    if awkward:
        kept = [_name_literal(column) for column in awkward]
        kept += [column for column in model.columns if column not in awkward]
        renamed = [f"{_name_literal(column)} = {model.names[column]}" for column in awkward]
        lines += [
            "",
            "data trial;",
            wrapped("  set trial(keep=", kept, " ", ""),
            wrapped("    rename=(", renamed, " ", "));"),
            "run;",
        ]
    if model.sample.transform:
        value = model.sample.transform.formula.replace("asin", "arsin").format(model.measured)
        lines += ["", "data trial;", "  set trial;", f"  {model.response} = {value};", "run;"]
    return lines


def by_moments(fit: Fit) -> bool:
    """Whether PROC MIXED's own analysis of variance is the match, rather than its REML."""
    return fit.mean_squares is not None and fit.skeleton.orthogonal and not fit.options.bounded


def _method(fit: Fit) -> str:
    if by_moments(fit):
        return "type3"
    if fit.options.bounded:
        return "reml"
    return "reml nobound"


def _mixed(model: Model) -> list[str]:
    lines = []
    if model.fit.method == "direct":
        lines.append("/* This program does not make the direct table. It fits the equivalent model. */")
    lines.append(f"proc mixed data=trial method={_method(model.fit)};")
    factors = [model.names[name] for name in model.design.factors]
    if factors:
        lines.append(wrapped("  class ", factors, " ", ";"))
    fixed = [model.names[name] for name in model.design.covariates] + model.written(model.fixed, "*", "|")
    lines.append(wrapped(f"  model {model.response} = ", [*fixed, "/ ddfm=satterthwaite"], " ", ";"))
    random = ["*".join(model.factors(name)) for name in model.random]
    if random:
        lines.append(wrapped("  random ", random, " ", ";"))
    return [*lines, *_means(model), "run;"]


def _means(model: Model) -> list[str]:
    tabled = [set(factors) for factors in model.tables()]
    lines = []
    for name, cells in model.terms.fixed_treatments.items():
        if set(model.layout.with_parents(model.design.terms[name])) in tabled:
            options = "cl diff" if cells.count <= MOST_PAIRED else "cl"
            lines.append(f"  lsmeans {'*'.join(model.factors(name))} / {options};")
    return lines
