"""Lenth's (1989) test of the effects of an unreplicated factorial, within each stratum."""

import numpy as np
import pandas as pd

from obswidgets._typing import Floats
from obswidgets.analysis.analysed_layout import AnalysedLayout
from obswidgets.analysis.effects import notes
from obswidgets.analysis.effects.factorial_contrasts import factorial_contrasts
from obswidgets.analysis.inference.multiplicity import t_critical, two_sided_p
from obswidgets.analysis.inference.residual_space import ResidualSpace
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.analysis.sample import Sample
from obswidgets.design.strata.structure import Eigenspace
from obswidgets.errors import ObsError, error_note
from obswidgets.notes import Note

_ALPHA = 0.05
# With fewer effects than this, none can stand out from their median.
_FEWEST_EFFECTS = 3
# With fewer than this, the test has next to no power.
_FEW_EFFECTS = 7


def pseudo_standard_error(effects: Floats) -> float:
    """1.5 times the median size of the effects, without those above 2.5 times a first such guess."""
    sizes = np.abs(effects)
    first_guess = 1.5 * np.median(sizes)
    if first_guess == 0:
        return 0.0
    return float(1.5 * np.median(sizes[sizes < 2.5 * first_guess]))


def _tests(effects: Floats, pse: float) -> dict[str, Floats | float]:
    """An effect over the pseudo standard error is taken as t, on a third as many df as there are effects."""
    count = len(effects)
    df = np.full(count, count / 3)
    if np.isnan(pse):
        df[:] = np.nan
    t = effects / pse
    p = two_sided_p(t, df)
    # The simultaneous margin treats the effects as independent.
    alpha_of_each = 1 - (1 - _ALPHA) ** (1 / count)
    return {
        "pse": pse,
        "df": df,
        "t": t,
        "p": p,
        "p_simultaneous": 1 - (1 - p) ** count,
        "me": t_critical(df, _ALPHA) * pse,
        "sme": t_critical(df, alpha_of_each) * pse,
    }


def _why_untested(analysed: AnalysedLayout, space: Eigenspace, count: int) -> Note | None:
    """A reason that the layout gives for testing none of a stratum's effects."""
    if space.stratum in analysed.terms.fixed:
        return notes.confounded_with_fixed_units(space.label)
    if count < _FEWEST_EFFECTS:
        return notes.too_few_effects(space.label, count)
    return None


def lenth_table(sample: Sample) -> NotedFrame:
    """A row for each contrast, stratum by stratum, the largest first."""
    contrasts = factorial_contrasts(sample.analysed)
    plots = len(sample.y)
    # With levels coded −1 and +1, this is the mean at +1 less the mean at −1.
    effects = 2 * (sample.y @ contrasts.columns) / plots
    effects[plots * effects**2 / 4 <= sample.rounding] = 0
    names = np.array(contrasts.names, object)

    tables = []
    caveats: list[str] = list(sample.origin)
    for place, space in enumerate(sample.analysed.orthogonal_spaces.spaces):
        own = np.flatnonzero(np.array(contrasts.spaces) == place)
        if not len(own):
            continue
        own = own[np.argsort(-np.abs(effects[own]), kind="stable")]
        pse = pseudo_standard_error(effects[own])
        reason = _why_untested(sample.analysed, space, len(own))
        if reason is None and pse == 0:
            reason = notes.no_pseudo_error(space.label)
        if reason:
            caveats.append(reason)
            pse = np.nan
        elif len(own) < _FEW_EFFECTS:
            caveats.append(notes.few_effects(space.label, len(own)))
        if space.df > len(own) and space.stratum not in sample.terms.fixed:
            caveats.append(notes.error_df_unused(space.label, space.df - len(own)))
        columns = {"stratum": space.label, "source": names[own], "effect": effects[own]}
        tables.append(pd.DataFrame(columns | _tests(effects[own], pse)))

    levels = sample.layout.levels
    has_polynomials = any(len(levels[factor]) > 2 for factor in sample.design.treatment_factors)
    caveats += [notes.lenth_meaning(), notes.effects_meaning(has_polynomials)]
    return noted(pd.concat(tables, ignore_index=True), f"Lenth's tests for {sample.response}", caveats)


def _way_on(analysed: AnalysedLayout, refusal: Note) -> list[Note]:
    """The refusal, for a damaged factorial that has neither error df nor Lenth's test."""
    has_no_error = ResidualSpace(analysed.model, analysed.terms.bottom).df == 0
    if refusal.kind == notes.NOT_ORTHOGONAL and has_no_error:
        return [refusal]
    return []


def offer_of_lenth(analysed: AnalysedLayout) -> list[Note]:
    """A note that offers the test, if it can be made in some stratum that has no error df."""
    if len(analysed.layout.design.treatment_factors) < 2:
        return []
    try:
        contrasts = factorial_contrasts(analysed)
    except ObsError as error:
        return _way_on(analysed, error_note(error))
    strata = []
    for place, space in enumerate(analysed.orthogonal_spaces.spaces):
        count = contrasts.spaces.count(place)
        if count == space.df and _why_untested(analysed, space, count) is None:
            strata.append(space.label)
    if not strata:
        return []
    return [notes.offer_lenth(strata)]
