"""A fit in sentences: a methods paragraph, and each test as a paper would quote it."""

import math
from collections.abc import Iterator, Mapping

from obswidgets import __version__
from obswidgets.analysis.fits.classical import ClassicalFit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.structure.layout_view import unit_words
from obswidgets.errors import counted, listing
from obswidgets.intake.layout_check import units_of
from obswidgets.table import format_df, format_f, format_p

ADJUSTMENTS = {
    "tukey": "Tukey's method",
    "none": "least significant differences, with no adjustment",
    "bonferroni": "Bonferroni's method",
    "holm": "Holm's method",
    "scheffe": "Scheffé's method",
}
_ALL = 1_000  # a methods paragraph must not cut a list short


def methods(fit: Fit, words: Mapping[str, str], adjust: str, combined: bool) -> str:
    """Only what the fit itself shows. `adjust` is empty if no means were compared."""
    plain = unit_words(fit.terms, words)
    sentences = [*_trial(fit, plain), *_model(fit), *_tests(fit, plain)]
    if combined:
        sentences.append(
            "Information on treatments lay in several strata. It was combined by residual maximum "
            "likelihood (REML), for the means and for F tests with Satterthwaite's degrees of freedom."
        )
    if adjust:
        sentences.append(f"Means were compared within each table at the 5% level by {ADJUSTMENTS[adjust]}.")
    return " ".join([*sentences, f"The analysis was made with obswidgets {__version__}."])


def _trial(fit: Fit, plain: Mapping[str, str]) -> Iterator[str]:
    layout = fit.layout
    sizes = [f"{stratum.partition.count:,} {plain[stratum.name]}" for stratum in fit.strata]
    yield f"The data came from {listing(sizes, _ALL)}."
    if lost := fit.sample.given_rows - layout.plots:
        yield f"A further {counted(lost, 'row')} lacked a value and could not be used."
    on: dict[str, list[str]] = {}
    for name, stratum in units_of(fit.terms).items():
        on.setdefault(plain[stratum.name], []).append(f"{name} ({len(layout.levels[name]):,} levels)")
    if on:
        clauses = [f"the {units} for {listing(names, _ALL)}" for units, names in on.items()]
        yield f"The experimental units were {listing(clauses, _ALL)}."


def _model(fit: Fit) -> Iterator[str]:
    terms, design, transform = fit.terms, fit.design, fit.sample.transform
    if transform:
        yield (
            f"The response, {fit.sample.column}, was transformed to its {transform.words}; tests and "
            "standard errors are on that scale, and means and their limits were also transformed back."
        )
    random = [name for name in terms.random if name != terms.bottom]
    parts = [
        f"{kind} effects for {listing(names, _ALL)}"
        for kind, names in (("fixed", list(terms.fixed)), ("random", random))
        if names
    ]
    restricted = " (the restricted mixed model)" * any(map(terms.restrictions, terms.random))
    yield f"The model for {fit.response} had {', and '.join(parts) or 'only a mean'}{restricted}."
    if design.covariates:
        yield (
            f"It adjusted for {listing(design.covariates, _ALL)}, with a slope in each stratum where that "
            "varied."
        )


def _tests(fit: Fit, plain: Mapping[str, str]) -> Iterator[str]:
    if not isinstance(fit, ClassicalFit):
        cause = "The block structure was not orthogonal, so it" if not fit.terms.structure else "It"
        held = "at or above zero" if fit.bounded or fit.variances.held else "free to be negative"
        yield (
            f"{cause} was fitted by residual maximum likelihood (REML), with variance components {held}. "
            "Fixed terms were tested by type III F tests with Satterthwaite's degrees of freedom."
        )
        return
    adjusted = fit.skeleton.adjusted
    kind = f", with type {'I' * adjusted.ss_type} sums of squares" if adjusted and adjusted.overlap else ""
    where = "the strata that were still exact" if not fit.terms.structure else "each stratum"
    yield f"An analysis of variance was made{f' in {where}' * (len(fit.strata) > 1)}{kind}."
    against: dict[str, list[str]] = {}
    quasi = []
    for line, f in zip(fit.lines, fit.ratios.F, strict=True):
        if line.source not in fit.terms.treatments or math.isnan(f):
            continue
        if len(line.against) > 1:
            quasi.append(line.source)
            continue
        error = fit.lines[next(iter(line.against))]
        name = f"the error of the {plain[error.name]}" if error.name in plain else error.name
        against.setdefault(f"{name} ({error.df:,} df)", []).append(line.source)
    if against:
        clauses = [f"{listing(names, _ALL)} against {error}" for error, names in against.items()]
        yield f"Following the expected mean squares, F tests set {'; '.join(clauses)}."
    if quasi:
        rule = "Ames and Webster's" if fit.df_rule == "ames-webster" else "Satterthwaite's"
        yield (
            f"No single mean square served as error for {listing(quasi, _ALL)}, so an approximate F test "
            f"was used, in {fit.quasi} form with {rule} degrees of freedom."
        )


def findings(fit: Fit) -> list[str]:
    """'variety: F(2, 10) = 1.49, p = .2724', for each treatment term and covariate."""
    table = fit.table[fit.table["source"].isin([*fit.terms.treatments, *fit.design.covariates])]
    twice, found = set(table["source"][table["source"].duplicated()]), []
    for row in table.itertuples():
        name = f"{row.source}, in stratum {row.stratum}" if row.source in twice else row.source
        if math.isnan(row.F):
            found.append(f"{name}: no test. See the notes.")
            continue
        p = format_p(row.p)
        test = f"F({format_df(row.df1)}, {format_df(row.df2)}) = {format_f(row.F)}"
        found.append(f"{name}: {test}, p {f'< {p[1:]}' if p.startswith('<') else f'= {p}'}")
    return found
