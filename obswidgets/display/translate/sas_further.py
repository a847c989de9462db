"""The SAS program's lines for simple effects, range tests and the checks."""

from obswidgets.analysis.inference.multiple_range import RANGE_TESTS
from obswidgets.display.further import needs_lenth, slicings
from obswidgets.display.translate.model import Model, wrapped
from obswidgets.display.translate.r_further import has_checks


def slice_statements(model: Model) -> list[str]:
    """Simple effects, as statements of PROC MIXED."""
    lines = []
    for slicing in slicings(model.fit):
        term = next(name for name in model.fixed if model.design.terms[name].factors == set(slicing))
        lines.append(f"  lsmeans {'*'.join(model.factors(term))} / slice={model.names[slicing.within]};")
    return lines


def further_steps(model: Model, adjust: str) -> list[str]:
    """The steps that follow PROC MIXED. `adjust` made the report's letters."""
    lines = []
    if needs_lenth(model.fit):
        lines += ["", "/* This program does not make Lenth's test. The R script does. */"]
    if not has_checks(model) or model.design.numeric_terms:
        return lines
    factors = [model.names[name] for name in model.design.factors]
    effects = [model.names[name] for name in model.design.covariates]
    effects += model.written([*model.fixed, *model.random], "*", "|")
    lines += ["", "/* Checks of the bottom stratum. Their p values take the residuals as independent. */"]
    lines.append("proc glm data=trial;")
    if factors:
        lines.append(wrapped("  class ", factors, " ", ";"))
    return [
        *lines,
        wrapped(f"  model {model.response} = ", effects, " ", ";"),
        *_range_tests(model, adjust),
        "  output out=checked student=_studentized h=_leverage;",
        "run; quit;",
        "proc univariate data=checked normal;",
        "  where _leverage < 1 - 1e-8;",
        "  var _studentized;",
        "run;",
    ]


def _range_tests(model: Model, adjust: str) -> list[str]:
    """GLM compares raw means with one mean square. That suits only a main effect that has one error."""
    if adjust not in RANGE_TESTS:
        return []
    lines = ["  /* SAS has this range test only for raw means with one error. The R script has the rest. */"]
    mean_squares = model.fit.mean_squares
    if mean_squares is None or not mean_squares.skeleton.orthogonal:
        return lines
    if not all(cells.uniform for cells in model.terms.fixed_treatments.values()):
        return lines
    for line in mean_squares.lines:
        if line.source not in model.terms.fixed_treatments or len(line.against) != 1:
            continue
        factors = model.layout.with_parents(model.design.terms[line.source])
        error = mean_squares.lines[next(iter(line.against))].name
        if len(factors) == 1 and error == model.terms.bottom:
            lines.append(f"  means {model.factors(line.source)[0]} / {adjust};")
        elif len(factors) == 1 and error in model.random:
            against = "*".join(model.factors(error))
            lines.append(f"  means {model.factors(line.source)[0]} / {adjust} e={against};")
    return lines
