"""Where the numbers of R and SAS will differ from ours. The words are in `notes.py`."""

from collections.abc import Iterator

import numpy as np

from obswidgets.analysis.fits.companions import fell_back_on_bounds, has_random_tests, terms_in_several_strata
from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.layout import damage
from obswidgets.display.translate import notes as wording
from obswidgets.display.translate.curves import r_terms
from obswidgets.display.translate.model import Model
from obswidgets.display.translate.r import tests_elsewhere
from obswidgets.display.translate.sas import by_moments
from obswidgets.errors import ObsError
from obswidgets.notes import Note


def differences(fit: Fit) -> list[str]:
    """Where the defaults of R and SAS give other numbers for this very fit, and why."""
    model = Model(fit)
    return [
        *_direct_analysis(fit),
        *_columns(model),
        *_curves(model),
        *_components(model),
        *_sums_of_squares(model),
        *_tests(fit),
        *_degrees_of_freedom(model),
    ]


def _direct_analysis(fit: Fit) -> Iterator[Note]:
    if fit.method != "direct":
        return
    yield wording.equivalent_model()
    yield wording.direct_tests()
    if fit.options.contrasts:
        yield wording.named_contrasts([str(name) for name in fit.options.contrasts])


def _columns(model: Model) -> Iterator[Note]:
    numeric = [factor for factor in model.design.factors if model.layout.levels[factor].dtype.kind in "iuf"]
    if numeric:
        yield wording.numeric_levels(numeric)
    split = [covariate for covariate, strata in model.slopes.items() if len(strata) > 1]
    if split:
        yield wording.slopes_by_stratum(split, split_in_r=all(model.sweeps(name) for name in split))
    if model.sample.transform:
        yield wording.transformed_scale(model.sample.response)
    renamed = {name: plain for name, plain in model.names.items() if name != plain}
    if renamed:
        yield wording.plain_names(renamed)


def _curves(model: Model) -> Iterator[Note]:
    terms = model.design.numeric_terms
    if not terms:
        return
    yield wording.centred_powers(model.design.numeric_columns)
    curved = [name for name, term in terms.items() if len(term.powers) > 1]
    if curved:
        split_in_r = [name for name in curved if len(r_terms(model, [name])) > 1]
        yield wording.powers_tested_apart(curved, split_in_r)


def _components(model: Model) -> Iterator[Note]:
    fit = model.fit
    try:
        variances = fit.variances
    except ObsError:
        return
    if fell_back_on_bounds(fit):
        yield wording.bounded_instead()
    estimates = dict(zip(variances.names, variances.estimates, strict=True))
    negative = [name for name in model.random if estimates[name] < 0]
    if negative:
        yield wording.negative_kept(negative, by_moments(fit))
    if variances.held and fit.mean_squares is not None:
        yield wording.held_not_pooled(variances.held)
    unknown = [name for name in model.random if np.isnan(estimates[name])]
    if unknown:
        yield wording.unknown_components(unknown)
    restricted = [name for name in model.terms.random if model.terms.restrictions(name)]
    if restricted:
        yield wording.restricted_model(restricted)


def _sums_of_squares(model: Model) -> Iterator[Note]:
    fit = model.fit
    if not fit.terms.structure:
        yield wording.not_orthogonal()
    if damage.empty_cells(fit.terms):
        yield wording.empty_cells()
    if fit.mean_squares is None:
        return
    adjusted = fit.skeleton.adjusted
    if not adjusted:
        return
    if adjusted.overlap and adjusted.ss_type != 1:
        yield wording.not_sequential(adjusted.ss_type)
    if adjusted.overlap and adjusted.ss_type != 3:
        yield wording.not_type_three(adjusted.ss_type)
    spread = terms_in_several_strata(fit)
    if spread or (model.random and not fit.terms.structure):
        yield wording.strata_not_combined(spread)


def _tests(fit: Fit) -> Iterator[Note]:
    if has_random_tests(fit):
        yield wording.likelihood_ratios_halved()
    if fit.mean_squares is None:
        return
    lines = fit.mean_squares.lines
    elsewhere = tests_elsewhere(fit)
    if elsewhere:
        yield wording.aov_denominators(list(dict.fromkeys(elsewhere)))
    quasi = [line for line in lines if len(line.against) > 1]
    subtracting = [line.name for line in quasi if min(line.against.values()) < 0]
    if subtracting and fit.mean_squares.quasi == "sum":
        yield wording.sum_form(subtracting)
    if quasi and fit.options.df == "ames-webster":
        yield wording.no_ames_webster()
    tested_random = [line.name for line in lines if line.random and line.against]
    if tested_random:
        yield wording.random_tested_by_f(list(dict.fromkeys(tested_random)))


def _degrees_of_freedom(model: Model) -> Iterator[Note]:
    structure = model.terms.structure
    orthogonal = bool(structure and structure.orthogonal)
    if model.random and model.terms.tested and model.kenward_roger:
        yield wording.kenward_roger_asked()
    elif model.random and model.terms.tested:
        yield wording.default_df(orthogonal)
    is_lone_factor = len(model.fixed) == 1 == len(model.fixed_and_numeric) and not model.slopes
    df_depend_on_contrasts = bool(model.random) and not orthogonal and not model.kenward_roger
    if is_lone_factor and df_depend_on_contrasts and model.terms.fixed[model.fixed[0]].count > 2:
        yield wording.joint_df_of_lone_factor(model.fixed[0])
    compared = [factors[-1] for factors in model.tables()]
    if any(len(model.layout.levels[factor]) > 2 for factor in compared):
        yield wording.default_adjustment()
