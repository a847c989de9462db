"""The same analysis in SAS's PROC MIXED."""

from obswidgets.analysis.fits.classical import ClassicalFit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.exports import DATA_FILE, guarded
from obswidgets.display.translate.model import MOST_PAIRED, Model, wrapped


def sas_code(fit: Fit) -> str:
    """A SAS program for this fit. It has not been run, and says so."""
    model = Model(fit)
    return "\n".join([*_reading(model), "", *_mixed(model)]) + "\n"


def _string(text: str) -> str:
    """Single quotes keep the macro processor from reading & and %."""
    return "'" + "".join(c if c.isprintable() else " " for c in text).replace("'", "''") + "'"


def _reading(model: Model) -> list[str]:
    # SAS keeps the first 32 bytes of a heading.
    renamed = [
        f"{_string(guarded(name).encode()[:32].decode(errors='ignore'))}n = {model.names[name]}"
        for name in model.columns
        if name != model.names[name]
    ]
    lines = [
        "/* This code has not been run in SAS. Check its log, and compare its results with ours. */",
        *["options validvarname=any;"] * bool(renamed),
        f"filename sheet {_string(DATA_FILE)} encoding='utf-8';",
        "proc import datafile=sheet out=trial dbms=csv replace;",
        "  guessingrows=max;",
        "run;",
    ]
    if renamed:
        keep = [text.rpartition(" = ")[0] for text in renamed]
        keep += [name for name in model.columns if name == model.names[name]]
        lines += ["", "data trial;", wrapped("  set trial(keep=", keep, " ", "")]
        lines += [wrapped("    rename=(", renamed, " ", "));"), "run;"]
    if model.sample.transform:
        value = model.sample.transform.formula.replace("asin", "arsin").format(model.measured)
        lines += ["", "data trial;", "  set trial;", f"  {model.response} = {value};", "run;"]
    return lines


def by_moments(fit: Fit) -> bool:
    """Whether PROC MIXED's own analysis of variance is the match, rather than its REML."""
    return isinstance(fit, ClassicalFit) and fit.skeleton.orthogonal and not fit.bounded


def _mixed(model: Model) -> list[str]:
    bounded = model.fit.bounded
    method = "type3" if by_moments(model.fit) else "reml" if bounded else "reml nobound"
    right = [model.names[name] for name in model.design.covariates] + model.written(model.fixed, "*", "|")
    lines = [f"proc mixed data=trial method={method};"]
    if model.design.factors:
        lines.append(wrapped("  class ", map(model.names.__getitem__, model.design.factors), " ", ";"))
    lines.append(wrapped(f"  model {model.response} = ", [*right, "/ ddfm=satterthwaite"], " ", ";"))
    if model.random:
        lines.append(wrapped("  random ", ("*".join(model.factors(name)) for name in model.random), " ", ";"))
    for name, cells in model.terms.fixed_treatments.items():
        if any(set(model.layout.with_parents(model.design.terms[name])) == set(t) for t in model.tables()):
            options = "cl diff" if cells.count <= MOST_PAIRED else "cl"
            lines.append(f"  lsmeans {'*'.join(model.factors(name))} / {options};")
    return [*lines, "run;"]
