"""The same analysis in R: aov with Error(), lmer with lmerTest, and emmeans."""

from collections.abc import Iterable
from typing import NamedTuple

from obswidgets._typing import Labels
from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.linear.type_two import containing_terms
from obswidgets.display.exports import DATA_FILE, guarded
from obswidgets.display.further import needs_lenth
from obswidgets.display.translate.curves import r_definitions, r_terms, r_trends
from obswidgets.display.translate.effect_sizes import sizes_in_r
from obswidgets.display.translate.lenth import lenth_in_r
from obswidgets.display.translate.model import MOST_PAIRED, Model, wrapped
from obswidgets.display.translate.r_checks import bottom_df, box_cox_lines, check_lines
from obswidgets.display.translate.r_curves import equation_lines, lack_of_fit_lines
from obswidgets.display.translate.r_further import (
    joint_test_lines,
    prediction_lines,
    range_test_lines,
    simple_effect_lines,
)
from obswidgets.display.translate.repeated import sphericity_in_r

# R labels a factor's levels with 15 digits, so two larger numbers might become one level.
_LARGEST_LEVEL = 1e15


def r_code(fit: Fit, data_file: str = DATA_FILE, shared_file: bool = False, adjust: str = "tukey") -> str:
    """An R script for this fit. It reads the file that `exports.data_csv` gives.

    A `shared_file` has other responses too, and so has rows on which this one is blank.
    """
    model = Model(fit)
    sections = [
        _reading(model, data_file, shared_file),
        r_definitions(model),
        _strata(model),
        lenth_in_r(model),
    ]
    if model.random and needs_lenth(fit) and bottom_df(model) == 0:
        sections.append(["# With no error df in the bottom stratum, lmer cannot fit the mixed model."])
    else:
        covariates = _swept_covariates(model)
        sections += [
            _mixed(model, covariates),
            prediction_lines(model),
            _means(model),
            equation_lines(model),
            joint_test_lines(model),
            lack_of_fit_lines(model),
            range_test_lines(model, adjust),
            simple_effect_lines(model),
            sizes_in_r(model, covariates.columns),
            check_lines(model),
            box_cox_lines(model),
        ]
    sections.append(sphericity_in_r(model))
    paragraphs = ["\n".join(lines) for lines in sections if lines]
    return "\n\n".join(paragraphs) + "\n"


def _string(text: str) -> str:
    """A literal in ASCII, which R reads alike in every locale."""
    escaped = []
    for character in text.replace("\0", ""):
        if character in '"\\':
            escaped.append("\\" + character)
        elif " " <= character <= "~":
            escaped.append(character)
        else:
            escaped.append(f"\\U{{{ord(character):x}}}")
    return '"' + "".join(escaped) + '"'


def _strings(texts: Iterable[str]) -> str:
    return f"c({', '.join(map(_string, texts))})"


def _column(name: str) -> str:
    return f"sheet[[{_string(guarded(name))}]]"


def _are_rising_numbers(levels: Labels) -> bool:
    if levels.dtype.kind not in "iuf":
        return False
    return bool((levels[1:] > levels[:-1]).all() and abs(levels).max() < _LARGEST_LEVEL)


def _factor(model: Model, name: str) -> str:
    """The call that makes a column a factor, with a treatment's levels in our order."""
    column = _column(name)
    levels = model.layout.levels[name]
    if _are_rising_numbers(levels):
        return f"factor(as.numeric({column}))"
    labels = levels.tolist()
    order_matters = name in model.design.treatment_factors and len(labels) <= MOST_PAIRED
    if not order_matters or not all(type(label) in (str, int, float) for label in labels):
        return f"factor({column})"
    labels = [str(label) for label in labels]
    stored = _strings(map(guarded, labels))
    typed = _strings(labels)
    if stored == typed:
        return f"factor({column}, levels = {stored})"
    return f"factor({column}, levels = {stored}, labels = {typed})"


def _reading(model: Model, data_file: str, shared_file: bool) -> list[str]:
    columns = []
    for name in model.columns:
        if name in model.design.factors:
            columns.append(f"  {model.names[name]} = {_factor(model, name)}")
        else:
            columns.append(f"  {model.names[name]} = as.numeric({_column(name)})")
    lines = [
        "# R takes a column of numbers for a covariate, so each factor is declared.",
        f'sheet <- read.csv({_string(data_file)}, colClasses = "character", na.strings = "",',
        '                  check.names = FALSE, encoding = "UTF-8")',
    ]
    if shared_file:
        lines.append(f"sheet <- sheet[!is.na({_column(model.sample.column)}), ]")
    lines += ["trial <- data.frame(", ",\n".join(columns), ")"]
    if model.sample.transform:
        transformed = model.sample.transform.formula.format(f"trial${model.measured}")
        lines.append(f"trial${model.response} <- {transformed}")
    return [
        *lines,
        f"stopifnot(sum(complete.cases(trial)) == {model.layout.plots})  # the plots that obswidgets used",
        "# Another trial's file of the same name would have another sum of squares.",
        f"stopifnot(abs(sum(trial${model.measured}^2) - {model.check_sum!r}) <= {model.check_margin:.1e})",
        'options(contrasts = c("contr.sum", "contr.poly"))',
    ]


def _fitting(model: Model, name: str, function: str, addends: list[str]) -> str:
    """'name <- function(y ~ a + b, data = trial)'."""
    return wrapped(f"{name} <- {function}({model.response} ~ ", addends or ["1"], " + ", ", data = trial)")


def _strata(model: Model) -> list[str]:
    if model.fit.method == "direct":
        return ["# This script does not make the direct table. It fits the equivalent model."]
    if not model.terms.structure:
        return ["# The block structure is not orthogonal, so aov's strata would not give valid tests."]
    addends = [model.names[name] for name in model.design.covariates]
    addends += r_terms(model, list(model.design.formula_terms))
    lines = ["# The analysis of variance, stratum by stratum."]
    if model.strata:
        units = [":".join(model.factors(name)) for name in model.strata]
        addends.append(f"Error({' + '.join(units)})")
        if _error_model_may_be_singular(model):
            lines.append('# A warning that the "Error() model is singular" is harmless here.')
    if tests_elsewhere(model.fit):
        lines.append("# Read only its mean squares: aov ignores that some treatment terms are random.")
    return [*lines, _fitting(model, "strata", "aov", addends), "summary(strata)"]


def _error_model_may_be_singular(model: Model) -> bool:
    """It may be if some cell is empty, or if an interaction has none of its margins among the strata."""
    if not model.layout.complete:
        return True
    terms = [model.design.terms[name] for name in model.strata]
    present = {term.factors for term in terms}
    for term in terms:
        margins = {term.without(factor).factors for factor in term}
        if term.is_interaction and margins.isdisjoint(present):
            return True
    return False


def tests_elsewhere(fit: Fit) -> list[str]:
    """The treatment lines that are not tested against their own stratum's residual, as aov tests them."""
    if fit.mean_squares is None:
        return []
    lines = fit.mean_squares.lines
    found = []
    for line in lines:
        errors = [lines[place].name for place in line.against]
        if line.source in fit.design.formula_terms and any(error != line.stratum for error in errors):
            found.append(line.name)
    return found


class _Covariates(NamedTuple):
    """The covariates' columns in the model, and the statements that make them."""

    columns: list[str]
    statements: list[str]


def _swept_covariates(model: Model) -> _Covariates:
    """Each covariate swept into one column for each stratum where it varies."""
    columns = []
    statements = []
    for covariate in model.slopes:
        name = model.names[covariate]
        strata = model.sweeps(covariate)
        if not strata:
            columns.append(name)
            continue
        statements.append(f"rest <- trial${name} - mean(trial${name})")
        for stratum in strata:
            column = model.new_name(f"{name} {stratum}")
            columns.append(column)
            if stratum == strata[-1]:
                statements.append(f"trial${column} <- rest")
            else:
                groups = ", ".join(f"trial${factor}" for factor in model.factors(stratum))
                statements.append(f"trial${column} <- ave(rest, {groups}); rest <- rest - trial${column}")
    if statements:
        statements.insert(0, "# A covariate has its own slope in each stratum.")
    return _Covariates(columns, statements)


def _mixed(model: Model, covariates: _Covariates) -> list[str]:
    fixed = covariates.columns + r_terms(model, model.fixed_and_numeric)
    if not model.random:
        return [
            *covariates.statements,
            "# Only the residual is random, so the model is a linear one. These are its type III tests.",
            _fitting(model, "model", "lm", fixed),
            'drop1(model, . ~ ., test = "F")',
            *_type_two_by_lm(model, covariates.columns),
        ]
    random = [f"(1 | {':'.join(model.factors(name))})" for name in model.random]
    rule = "Satterthwaite's df"
    if model.kenward_roger:
        rule = "Kenward and Roger's df (from pbkrtest)"
    lines = [
        *covariates.statements,
        f"# The mixed model by REML: type III tests with {rule}, and the variance components.",
        "library(lmerTest)",
        _fitting(model, "model", "lmer", (fixed or ["1"]) + random),
    ]
    if model.fixed_and_numeric or model.design.covariates:
        lines.append(f"anova(model{model.r_ddf})")
    if model.type_two:
        lines += [_on_type_two(model), f"anova(model, type = 2{model.r_ddf})"]
    return [
        *lines,
        'print(VarCorr(model), comp = "Variance")',
        "# The random terms by likelihood ratio. Halve each p, because a variance cannot be below zero.",
        "ranova(model, reduce.terms = FALSE)",
    ]


def _on_type_two(model: Model) -> str:
    names = ", ".join(":".join(model.factors(term)) for term in model.type_two)
    return f"# Empty cells leave no type III test of {names}. Read the type II tests below instead."


def _type_two_by_lm(model: Model, covariates: list[str]) -> list[str]:
    """What a term adds to all that do not contain it, against the whole model's residual."""
    if not model.type_two:
        return []
    lines = [_on_type_two(model), "# Each is the second row of its table."]
    for term in model.type_two:
        left_out = [term, *containing_terms(model.fit.model, term)]
        others = [name for name in model.fixed_and_numeric if name not in left_out]
        addends = covariates + r_terms(model, others)
        lines.append(_fitting(model, "without", "lm", addends))
        lines.append(f"anova(without, update(without, . ~ . + {' + '.join(r_terms(model, [term]))}), model)")
    return lines


def _means(model: Model) -> list[str]:
    tables = model.tables()
    trends = r_trends(model)
    if not tables and not trends:
        return []
    lines = ["# Means and their differences.", "library(emmeans)"]
    if model.random and model.kenward_roger:
        lines.append('emm_options(lmer.df = "kenward-roger", pbkrtest.limit = Inf)')
    elif model.random:
        lines.append('emm_options(lmer.df = "satterthwaite", lmerTest.limit = Inf)')
    if model.slopes or trends:
        lines.append("emm_options(cov.keep = character(0))  # every covariate stands at its mean")
    for *within, compared in tables:
        formula = model.names[compared]
        if within:
            formula += " | " + " * ".join(model.names[factor] for factor in within)
        lines.append(f"(means <- emmeans(model, ~ {formula}))")
        pairs = 'pairs(means, adjust = "none")'
        if len(model.layout.levels[compared]) > MOST_PAIRED:
            pairs = f"# {pairs}"
        lines.append(pairs)
    return lines + trends
