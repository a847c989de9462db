"""A reduced model against a full one, stratum by stratum (Christensen, section 11.2)."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, special

from obswidgets.analysis.fits import notes as wording
from obswidgets.analysis.fits.mean_squares import MeanSquares
from obswidgets.analysis.inference.f_ratios import combine
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.analysis.sample import Sample, TrialTable
from obswidgets.design.catalogue.lookup import resolve_design
from obswidgets.design.layout import damage
from obswidgets.design.linear.column_space import ModelSpace
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.linear.stratum_fits import ErrorSpaces, StratumFits
from obswidgets.design.skeleton.denominators import ErrorLines
from obswidgets.design.spec import Design
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError


class _StratumTest(NamedTuple):
    stratum: str
    F: float
    df1: int
    df2: float
    p: float
    ss: float
    rss_reduced: float
    rss_full: float


def compare_models(data: pd.DataFrame, response: str, full: Design, reduced: Design) -> NotedFrame:
    """Test a reduced model against a full one, in each stratum where they differ.

    Parameters
    ----------
    data : DataFrame
        A row for each plot.
    response : str
        The column to analyse.
    full, reduced : Design
        They have the same units and random terms, and the full one can fit all that the reduced one can.

    Returns
    -------
    DataFrame
        `stratum, F, df1, df2, p, ss, rss_reduced, rss_full`. Each F is against the full model's error.

    Examples
    --------
    >>> import obswidgets as ow
    >>> full = ow.Design("variety*nitrogen", units="block/variety")
    >>> additive = ow.Design("variety + nitrogen", units="block/variety")
    >>> ow.compare_models(ow.load("oats"), "yield", full, additive)["F"].round(2).tolist()
    [0.3]
    """
    full = resolve_design(full)
    reduced = resolve_design(reduced)
    sample = TrialTable(data, full, also=reduced.measured).sample(response)
    other = TrialTable(data, reduced, also=full.measured).sample(response)
    _require_errors_of(sample.terms, other.terms)
    _require_errors_of(other.terms, sample.terms)

    skeleton = sample.analysed.skeleton()
    strata = skeleton.spaces
    larger, smaller = _nested_fits(strata, skeleton.model, other.analysed.model)
    mean_squares = MeanSquares(skeleton, sample, "satterthwaite")
    tests = []
    for k in range(len(strata.spaces)):
        if larger.ranks[k] > smaller.ranks[k]:
            tests.append(_stratum_test(sample, mean_squares, k, larger, smaller))

    notes = [*sample.notes, *skeleton.model.notes, *other.analysed.model.notes]
    notes += [wording.no_error_for_comparison(test.stratum) for test in tests if np.isnan(test.F)]
    if not skeleton.structure:
        exact = [space.stratum for space in strata.spaces]
        notes.append(wording.exact_strata_compared(exact, damage.why_not_orthogonal(sample.terms)))
    if not tests:
        notes.append(wording.same_models())
    table = pd.DataFrame(tests, columns=list(_StratumTest._fields))
    return noted(table, f"Reduced model against full model, for {sample.response}", notes)


def _require_errors_of(one: TermPartitions, other: TermPartitions) -> None:
    """Each unit and random term of one model must be in the other, whatever it is called there."""
    for name, groups in (one.units | one.random).items():
        roles_there = []
        for twin, twin_groups in (other.units | other.random).items():
            if twin_groups.count == groups.count and twin_groups.refines(groups):
                roles_there.append((twin in other.random, other.restrictions(twin)))
        if (name in one.random, one.restrictions(name)) not in roles_there:
            raise ObsError(
                f"The two models differ in {name}. They must have the same units and random terms, and "
                "may differ only in fixed treatments and covariates."
            )


def _nested_fits(
    strata: ErrorSpaces, full: FixedModel, reduced: FixedModel
) -> tuple[StratumFits, StratumFits]:
    """Both models fitted in each stratum. They are nested if together they span no more than the full one."""
    full_space = full.space([*full.terms.tested, *full.covariates])
    reduced_space = reduced.space([*reduced.terms.tested, *reduced.covariates])
    columns = [space.columns for space in (full_space, reduced_space) if space.columns is not None]
    covariates = None
    if columns:
        covariates = sparse.hstack(columns)
    both = strata.fit(ModelSpace(full_space.partitions + reduced_space.partitions, covariates))
    larger = strata.fit(full_space)
    smaller = strata.fit(reduced_space)
    if both.ranks == larger.ranks:
        return larger, smaller
    cure = "Add its terms to the full model."
    if both.ranks == smaller.ranks:
        cure = "Swap them: the full model comes first."
    raise ObsError(f"The models are not nested: the reduced model can fit what the full one cannot. {cure}")


def _stratum_test(
    sample: Sample, mean_squares: MeanSquares, k: int, larger: StratumFits, smaller: StratumFits
) -> _StratumTest:
    strata = mean_squares.skeleton.spaces
    space = strata.spaces[k]
    observed = strata.project(k, sample.y)
    fitted_full = larger.fitted(k, sample.y)
    fitted_reduced = smaller.fitted(k, sample.y)
    differences = [fitted_full - fitted_reduced, observed - fitted_reduced, observed - fitted_full]
    ss, rss_reduced, rss_full = sample.without_rounding(np.array([part @ part for part in differences]))

    df1 = larger.ranks[k] - smaller.ranks[k]
    f = np.nan
    df2 = np.nan
    against = ErrorLines(mean_squares.lines).combination(space.variances)
    if against and space.stratum not in sample.terms.fixed:
        error, error_df = combine(mean_squares.lines, mean_squares.ms, against)
        df2 = float(error_df)
        if error > 0:
            f = ss / df1 / error
    return _StratumTest(
        space.label, f, df1, df2, float(special.fdtrc(df1, df2, f)), ss, rss_reduced, rss_full
    )
