"""A fit in sentences: the draft of a methods paragraph."""

import math
from collections.abc import Iterable, Iterator, Mapping

from obswidgets import __version__
from obswidgets.analysis.fits.companions import fell_back_on_bounds, has_random_tests, terms_remarked_on
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.mean_squares import MeanSquares
from obswidgets.display.means import MOST_COMPARED
from obswidgets.display.phrases import SS_TYPE_NUMERALS
from obswidgets.display.structure.layout_view import unit_words
from obswidgets.errors import counted, listing
from obswidgets.intake.layout_check import units_of
from obswidgets.notes import of_kind

ADJUSTMENTS = {
    "tukey": "Tukey's method",
    "none": "least significant differences, with no adjustment",
    "bonferroni": "Bonferroni's method",
    "holm": "Holm's method",
    "scheffe": "Scheffé's method",
    "duncan": "Duncan's multiple range test",
    "snk": "Student–Newman–Keuls' test",
}
_DF_RULES = {"satterthwaite": "Satterthwaite's", "ames-webster": "Ames and Webster's"}
_MADE_WITH = f"The analysis was made with obswidgets {__version__}."


def methods(fit: Fit, words: Mapping[str, str], adjust: str) -> str:
    """Only what the fit itself shows. `words` name the strata's units, and `adjust` made the letters."""
    return " ".join([*_sentences(fit, words, adjust, several=False), _MADE_WITH])


def _sentences(fit: Fit, words: Mapping[str, str], adjust: str, several: bool) -> list[str]:
    """Among `several` responses none is named, so that they can share a sentence."""
    plurals = unit_words(fit.terms, words)
    sentences = [*_trial(fit, plurals), *_model(fit, several)]
    if fit.mean_squares is not None:
        sentences.append(_analysis_of_variance(fit))
        sentences += _f_tests(fit, fit.mean_squares, plurals)
    elif fit.method == "direct":
        sentences += _direct_analysis(fit)
    else:
        sentences += _reml(fit)
    if fit.leads_with_tests:
        sentences += _combined_tests(fit)
    if fit.leads_with_tests or fit.method == "reml":
        sentences += _unusual_tests(fit)
    sentences += _sphericity(fit)
    if fit.options.df == "kenward-roger":
        sentences.append(
            "Standard errors and degrees of freedom of means and their differences were those of Kenward "
            "and Roger (1997)."
        )
    if has_random_tests(fit):
        sentences.append(
            "Random terms were tested by ratios of residual likelihoods, with components at or above zero "
            "and half the tail of χ² on 1 df, and by F where mean squares gave a test."
        )
    if any(cells.count <= MOST_COMPARED for cells in fit.terms.fixed_treatments.values()):
        sentences.append(f"Means were compared within each table at the 5% level by {ADJUSTMENTS[adjust]}.")
    return sentences


def _sphericity(fit: Fit) -> Iterator[str]:
    estimate = fit.correction.estimate
    if estimate is None or estimate.contrasts == 1 or not fit.correction.terms:
        return
    series = estimate.series
    origin = ""
    if len(series.complete) < series.units.count:
        origin = f", estimated from the {len(series.complete):,} units that had every reading"
    yield (
        f"The same units were measured at each level of {series.time}, so the tests that involve it were "
        f"corrected by Greenhouse and Geisser's (1959) ε = {estimate.gg:.2f}{origin}. Comparisons of means "
        "were not corrected."
    )


def methods_for_several(fits: Mapping[str, Fit], adjust: str, words: Mapping[str, str] | None = None) -> str:
    """The sentences that all responses share, and then those in which some differ."""
    holders: dict[str, list[str]] = {}
    for response, fit in fits.items():
        for sentence in _sentences(fit, words or {}, adjust, several=True):
            holders.setdefault(sentence, []).append(response)
    sentences = [f"Each of {counted(len(fits), 'response')} was analysed by itself."]
    particular: dict[str, list[str]] = {}
    for sentence, responses in holders.items():
        if len(responses) == len(fits):
            sentences.append(sentence)
        else:
            particular.setdefault(_in_full(responses), []).append(sentence)
    for names, own in particular.items():
        sentences += [f"For {names}:", *own]
    sentences.append("No allowance was made for the number of responses.")
    return " ".join([*sentences, _MADE_WITH])


def _in_full(items: Iterable[str]) -> str:
    """A methods paragraph must not cut a list short."""
    every = list(items)
    return listing(every, most=len(every))


def _trial(fit: Fit, plurals: Mapping[str, str]) -> Iterator[str]:
    layout = fit.layout
    sizes = [f"{stratum.partition.count:,} {plurals[stratum.name]}" for stratum in fit.strata]
    yield f"The data came from {_in_full(sizes)}."
    unused = fit.sample.given_rows - layout.plots
    if unused:
        yield f"A further {counted(unused, 'row')} lacked a value and could not be used."
    factors_on: dict[str, list[str]] = {}
    for factor, stratum in units_of(fit.terms).items():
        described = f"{factor} ({len(layout.levels[factor]):,} levels)"
        factors_on.setdefault(plurals[stratum.name], []).append(described)
    if factors_on:
        clauses = [f"the {units} for {_in_full(factors)}" for units, factors in factors_on.items()]
        yield f"The experimental units were {_in_full(clauses)}."


def _model(fit: Fit, several: bool) -> Iterator[str]:
    the_response = f"The response, {fit.sample.column},"
    the_model = f"The model for {fit.response}"
    if several:
        the_response = "The response"
        the_model = "The model"
    terms = fit.terms
    transform = fit.sample.transform
    if transform:
        yield (
            f"{the_response} was transformed to its {transform.words}; tests and "
            "standard errors are on that scale, and means and their limits were also transformed back."
        )
    random = [name for name in terms.random if name != terms.bottom]
    effects = []
    fixed = [*terms.fixed, *fit.design.numeric_terms]
    if fixed:
        effects.append(f"fixed effects for {_in_full(fixed)}")
    if random:
        effects.append(f"random effects for {_in_full(random)}")
    contents = ", and ".join(effects) or "only a mean"
    if any(terms.restrictions(name) for name in terms.random):
        contents += " (the restricted mixed model)"
    yield f"{the_model} had {contents}."
    if fit.design.numeric_terms:
        columns = _in_full(fit.design.numeric_columns)
        yield (
            f"The terms in {columns} were polynomials of the degree shown, with the same coefficients in "
            f"all strata. Means and slopes were taken at the mean of {columns}."
        )
    if fit.design.covariates:
        covariates = _in_full(fit.design.covariates)
        yield f"It adjusted for {covariates}, with a slope in each stratum where that varied."


def _bounds(fit: Fit) -> str:
    """How the components were kept, whether as asked or because the fit fell back on bounds."""
    if fell_back_on_bounds(fit):
        return "at or above zero, because the fit without bounds was not usable"
    if fit.options.bounded or fit.variances.held:
        return "at or above zero"
    return "free to be negative"


def _df_words(fit: Fit) -> str:
    if fit.options.df == "kenward-roger":
        return "Kenward and Roger's adjustment and degrees of freedom"
    return "Satterthwaite's degrees of freedom"


def _reml(fit: Fit) -> Iterator[str]:
    opening = "It"
    if not fit.terms.structure:
        opening = "The block structure was not orthogonal, so it"
    yield (
        f"{opening} was fitted by residual maximum likelihood (REML), with variance components "
        f"{_bounds(fit)}."
    )
    if len(fit.table):
        yield f"Fixed terms were tested by type III F tests with {_df_words(fit)}."


def _combined_tests(fit: Fit) -> Iterator[str]:
    yield (
        "Not every treatment term had a single line in that analysis. So each fixed treatment term was "
        "tested on the information in all strata, combined by residual maximum likelihood (REML), in a type "
        f"III F test with {_df_words(fit)}."
    )
    if of_kind(fit.tests.attrs["notes"], "bounded-instead"):
        yield "For these tests the variance components had to be kept at or above zero."


def _unusual_tests(fit: Fit) -> Iterator[str]:
    type_two = terms_remarked_on(fit, "type-two")
    if type_two:
        yield f"Empty cells left no type III test of {_in_full(type_two)}, so type II was used there."
    aliased = terms_remarked_on(fit, "aliased")
    if aliased:
        yield f"Aliased terms shared a type II test: {_in_full(aliased)}."


def _direct_analysis(fit: Fit) -> Iterator[str]:
    yield (
        "The direct analysis of variance was used (Caliński and Siatkowski, 2018; Caliński, Łacka and "
        "Siatkowski, 2020). The stratum variances were estimated by solving Nelder's equations, with "
        f"variance components {_bounds(fit)}. Treatments were estimated by generalized least squares, with "
        "each stratum weighted by the inverse of its variance."
    )
    tested = "The treatments as a whole"
    if fit.options.contrasts:
        names = [str(name) for name in fit.options.contrasts]
        tested += f", and the named contrasts ({_in_full(names)}),"
    elif fit.options.contrasts is None and len(fit.design.formula_terms) > 1:
        tested += ", and each estimable treatment term,"
    yield (
        f"{tested} were tested by χ², which takes the stratum variances as known, and by F with "
        "Satterthwaite's degrees of freedom."
    )
    if fit.options.df == "kenward-roger":
        yield f"The F tests were also made with {_df_words(fit)}."


def _analysis_of_variance(fit: Fit) -> str:
    sentence = "An analysis of variance was made"
    if len(fit.strata) > 1 and fit.terms.structure:
        sentence += " in each stratum"
    elif len(fit.strata) > 1:
        sentence += " in the strata that were still exact"
    adjusted = fit.skeleton.adjusted
    if adjusted and adjusted.overlap:
        sentence += f", with type {SS_TYPE_NUMERALS[adjusted.ss_type]} sums of squares"
    return f"{sentence}."


def _f_tests(fit: Fit, mean_squares: MeanSquares, plurals: Mapping[str, str]) -> Iterator[str]:
    """Which error served each treatment term."""
    tested_against: dict[str, list[str]] = {}
    quasi = []
    for line, f in zip(mean_squares.lines, mean_squares.ratios.F, strict=True):
        if line.source not in fit.design.formula_terms or math.isnan(f):
            continue
        if len(line.against) > 1:
            quasi.append(line.shown)
            continue
        (place,) = line.against
        error = mean_squares.lines[place]
        name = error.name
        if error.name in plurals:
            name = f"the error of the {plurals[error.name]}"
        tested_against.setdefault(f"{name} ({error.df:,} df)", []).append(line.shown)
    if tested_against:
        clauses = [f"{_in_full(sources)} against {error}" for error, sources in tested_against.items()]
        yield f"Following the expected mean squares, F tests set {'; '.join(clauses)}."
    if quasi:
        yield (
            f"No single mean square served as error for {_in_full(quasi)}, so an approximate F test was "
            f"used, in {mean_squares.quasi} form with {_DF_RULES[mean_squares.df_rule]} degrees of freedom."
        )
