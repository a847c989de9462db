"""The same analysis in SAS's PROC MIXED."""

from obswidgets.analysis.fits.companions import fell_back_on_bounds
from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.exports import DATA_FILE, guarded
from obswidgets.display.further import predicted_terms
from obswidgets.display.translate.curves import sas_place, sas_statements, sas_terms
from obswidgets.display.translate.effect_sizes import has_sizes_in_sas, sizes_in_sas
from obswidgets.display.translate.lenth import lenth_in_sas
from obswidgets.display.translate.model import MOST_PAIRED, Model, sas_string, wrapped
from obswidgets.display.translate.repeated import sphericity_in_sas
from obswidgets.display.translate.sas_checks import check_steps
from obswidgets.display.translate.sas_further import (
    heritability_steps,
    kept_tables,
    range_test_steps,
    slice_statements,
)

_LONGEST_RECORD = 1_000_000


def sas_code(
    fit: Fit, data_file: str = DATA_FILE, responses_before: int | None = None, adjust: str = "tukey"
) -> str:
    """A SAS program for this fit. It has not been run, and says so.

    In a file of several responses, `responses_before` counts the columns of those that precede this one.
    """
    model = Model(fit)
    lines = [
        *_reading(model, data_file, responses_before),
        "",
        *_check(model),
        *lenth_in_sas(model),
        "",
        *_mixed(model, adjust),
        *heritability_steps(model),
        *range_test_steps(model, adjust),
        *sizes_in_sas(model),
        *check_steps(model),
        *sphericity_in_sas(model),
    ]
    return "\n".join(lines) + "\n"


def _reading(model: Model, data_file: str, responses_before: int | None) -> list[str]:
    """A DATA step that leaves nothing to be guessed. The columns stand in the order of `data_csv`."""
    fields = []
    statements = []
    for column in model.columns:
        name = model.names[column]
        labels = model.text_labels(column)
        if not labels:
            fields.append(f"{name} :best32.")
            continue
        # A length is in bytes. The informat $w. would take the label "." for a blank, and $CHARw. does not.
        length = max(len(guarded(label).encode("utf-8", "replace")) for label in labels)
        fields.append(f"{name} :$char{length}.")
        has_guards = any(guarded(label) != label for label in labels)
        if has_guards and not any(label.startswith("'") for label in labels):
            statements.append(f"""  if {name} =: "'" then {name} = substr({name}, 2);""")
    if responses_before:
        fields.insert(-1, f"_other1-_other{responses_before}")
    if responses_before is not None:
        statements.append(f"  if missing({model.measured}) then delete;")
    statements += sas_statements(model)
    if model.sample.transform:
        value = model.sample.transform.formula.replace("asin", "arsin").format(model.measured)
        statements.append(f"  {model.response} = {value};")
    return [
        "/* This code has not been run in SAS. Check its log, and compare its results with ours. */",
        "/* SAS does not look beside this program. Give the data's full path, where SAS itself runs. */",
        f"filename sheet {sas_string(data_file)} encoding='utf-8';",
        "",
        "data trial;",
        f"  infile sheet dsd dlm=',' termstr=crlf firstobs=2 lrecl={_LONGEST_RECORD} truncover;",
        wrapped("  input ", fields, " ", ";"),
        *statements,
        "run;",
    ]


def _check(model: Model) -> list[str]:
    """Our plain names never start with an underscore, so these cannot clash with them."""
    return [
        "/* Stop unless these are the plots that obswidgets used. */",
        "data _null_;",
        "  set trial end=_last;",
        f"  _squares + {model.measured}**2;",
        f"  if _last and (_n_ ne {model.layout.plots}",
        f"      or abs(_squares - {model.check_sum!r}) > {model.check_margin:.1e}) then do;",
        "    put 'ERROR: The file does not hold the data that this program was written for.';",
        "    abort cancel;",
        "  end;",
        "run;",
    ]


def by_moments(fit: Fit) -> bool:
    """Whether PROC MIXED's own analysis of variance is the match, rather than its REML."""
    if fit.options.df == "kenward-roger":
        return False
    return fit.mean_squares is not None and fit.skeleton.orthogonal and not fit.options.bounded


def _method(fit: Fit) -> str:
    if by_moments(fit):
        return "type3"
    if fit.options.bounded or fell_back_on_bounds(fit):
        return "reml"
    return "reml nobound"


def _mixed(model: Model, adjust: str) -> list[str]:
    lines = []
    if model.fit.method == "direct":
        lines.append("/* This program does not make the direct table. It fits the equivalent model. */")
    lines.append(f"proc mixed data=trial namelen=200 method={_method(model.fit)};")
    kept = kept_tables(model, adjust)
    if kept:
        lines.append(wrapped("  ods output ", kept, " ", ";"))
    factors = [model.names[name] for name in model.design.factors]
    if factors:
        lines.append(wrapped("  class ", factors, " ", ";"))
    fixed = [model.names[name] for name in model.design.covariates] + model.written(model.fixed, "*", "|")
    fixed += sas_terms(model)
    options = ["/ ddfm=kenwardroger" if model.kenward_roger else "/ ddfm=satterthwaite"]
    if model.design.numeric_terms:
        options.append("solution")
    if has_sizes_in_sas(model):
        options.append("outpm=_fitted")
    if model.type_two:
        names = ", ".join("*".join(model.factors(term)) for term in model.type_two)
        lines.append(f"  /* Empty cells leave no type III test of {names}. Read the type II tests there. */")
        options.append("htype=2,3")
    lines.append(wrapped(f"  model {model.response} = ", [*fixed, *options], " ", ";"))
    random = ["*".join(model.factors(name)) for name in model.random]
    if random and predicted_terms(model.fit):
        random.append("/ solution")
    if random:
        lines.append(wrapped("  random ", random, " ", ";"))
    return [*lines, *_means(model), *slice_statements(model), "run;"]


def _means(model: Model) -> list[str]:
    lines = []
    for name in model.sas_tables():
        options = "cl diff" if model.terms.fixed[name].count <= MOST_PAIRED else "cl"
        lines.append(f"  lsmeans {'*'.join(model.factors(name))} / {options}{sas_place(model)};")
    return lines
