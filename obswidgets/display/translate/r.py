"""The same analysis in R: aov with Error(), lmer with lmerTest, and emmeans."""

from obswidgets.analysis.fits.classical import ClassicalFit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.exports import DATA_FILE, guarded
from obswidgets.display.translate.model import MOST_PAIRED, Model, wrapped


def r_code(fit: Fit) -> str:
    """An R script for this fit. It reads the file that `exports.data_csv` gives."""
    model = Model(fit)
    parts = [_reading(model), _strata(model), _mixed(model), _means(model)]
    return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"


def _string(text: str) -> str:
    """A literal in ASCII, which R reads alike in every locale."""
    escaped = (
        f"\\{c}" if c in '"\\' else c if " " <= c <= "~" else f"\\U{{{ord(c):x}}}" for c in text if c != "\0"
    )
    return f'"{"".join(escaped)}"'


def _column(name: str) -> str:
    return f"sheet[[{_string(guarded(name))}]]"


def _factor(model: Model, name: str) -> str:
    column, levels = _column(name), model.layout.levels[name]
    if levels.dtype.kind in "iuf" and (levels[1:] > levels[:-1]).all() and abs(levels).max() < 1e15:
        return f"factor(as.numeric({column}))"
    labels = levels.tolist()
    ordered = name in model.design.treatment_factors and len(labels) <= MOST_PAIRED
    if ordered and all(isinstance(label, str) for label in labels):
        stored, typed = (", ".join(map(_string, x)) for x in (map(guarded, labels), labels))
        return f"factor({column}, levels = c({stored}){f', labels = c({typed})' * (stored != typed)})"
    return f"factor({column})"


def _reading(model: Model) -> list[str]:
    values = {name: _factor(model, name) for name in model.design.factors}
    values |= {name: f"as.numeric({_column(name)})" for name in model.columns if name not in values}
    transform = model.sample.transform
    scale = (
        [f"trial${model.response} <- {transform.formula.format(f'trial${model.measured}')}"]
        if transform
        else []
    )
    return [
        "# R takes a column of numbers for a covariate, so each factor is declared.",
        f'sheet <- read.csv({_string(DATA_FILE)}, colClasses = "character", na.strings = "",',
        '                  check.names = FALSE, encoding = "UTF-8")',
        "trial <- data.frame(",
        ",\n".join(f"  {model.names[name]} = {value}" for name, value in values.items()),
        ")",
        *scale,
        f"stopifnot(sum(complete.cases(trial)) == {model.layout.plots})  # the plots that obswidgets used",
        'options(contrasts = c("contr.sum", "contr.poly"))',
    ]


def _strata(model: Model) -> list[str]:
    if not model.terms.structure:
        return ["# The block structure is not orthogonal, so aov's strata would not give valid tests."]
    right = [model.names[name] for name in model.design.covariates]
    right += model.written(list(model.terms.treatments), ":", " * ")
    lines = ["# The analysis of variance, stratum by stratum."]
    if model.strata:
        right.append(f"Error({' + '.join(':'.join(model.factors(name)) for name in model.strata)})")
        lines.append('# A warning that the "Error() model is singular" is harmless here.')
        margins = {frozenset(model.factors(name)) for name in model.strata} | {frozenset[str]()}
        nested = all(any(term - {f} in margins for f in term) for term in margins if term)
        if nested and model.layout.complete:
            lines.pop()
    if tests_elsewhere(model.fit):
        lines.append("# Read only its mean squares: aov ignores that some treatment terms are random.")
    statement = wrapped(f"strata <- aov({model.response} ~ ", right or ["1"], " + ", ", data = trial)")
    return [*lines, statement, "summary(strata)"]


def tests_elsewhere(fit: Fit) -> list[str]:
    """The treatment lines that are not tested against their own stratum's residual, as aov tests them."""
    if not isinstance(fit, ClassicalFit):
        return []
    return [
        line.name
        for line in fit.lines
        if line.source in fit.terms.treatments
        and any(fit.lines[i].name != line.stratum for i in line.against)
    ]


def _slopes(model: Model) -> tuple[list[str], list[str]]:
    """Statements that sweep each covariate into one column for each stratum, and those columns' names."""
    lines, names = [], []
    for covariate in model.slopes:
        x, strata = model.names[covariate], model.sweeps(covariate)
        if not strata:
            names.append(x)
            continue
        lines.append(f"rest <- trial${x} - mean(trial${x})")
        for stratum in strata[:-1]:
            names.append(model.new_name(f"{x} {stratum}"))
            groups = ", ".join(f"trial${factor}" for factor in model.factors(stratum))
            lines.append(f"trial${names[-1]} <- ave(rest, {groups}); rest <- rest - trial${names[-1]}")
        names.append(model.new_name(f"{x} {strata[-1]}"))
        lines.append(f"trial${names[-1]} <- rest")
    return ["# A covariate has its own slope in each stratum.", *lines] if lines else [], names


def _mixed(model: Model) -> list[str]:
    lines, right = _slopes(model)
    right = [*right, *model.written(model.fixed, ":", " * ")] or ["1"]
    if not model.random:
        return [
            *lines,
            "# Only the residual is random, so the model is a linear one. These are its type III tests.",
            wrapped(f"model <- lm({model.response} ~ ", right, " + ", ", data = trial)"),
            'drop1(model, . ~ ., test = "F")',
        ]
    right += [f"(1 | {':'.join(model.factors(name))})" for name in model.random]
    return [
        *lines,
        "# The mixed model by REML: type III tests with Satterthwaite's df, and the variance components.",
        "library(lmerTest)",
        wrapped(f"model <- lmer({model.response} ~ ", right, " + ", ", data = trial)"),
        *["anova(model)"] * bool(model.fixed or model.design.covariates),
        'print(VarCorr(model), comp = "Variance")',
    ]


def _means(model: Model) -> list[str]:
    if not (tables := model.tables()):
        return []
    lines = ["# Means and their differences.", "library(emmeans)"]
    if model.random:
        lines.append('emm_options(lmer.df = "satterthwaite", lmerTest.limit = Inf)')
    if model.slopes:
        lines.append("emm_options(cov.keep = character(0))  # every covariate stands at its mean")
    for *within, last in tables:
        by = f" | {' * '.join(model.names[factor] for factor in within)}" if within else ""
        lines.append(f"(means <- emmeans(model, ~ {model.names[last]}{by}))")
        many = len(model.layout.levels[last]) > MOST_PAIRED
        lines.append(f'{"# " * many}pairs(means, adjust = "none")')
    return lines
