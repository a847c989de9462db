"""The effects of a random term's levels, predicted by shrinking what was seen of them towards zero."""

from typing import NamedTuple

import numpy as np

from obswidgets._typing import Codes, Floats
from obswidgets.analysis.fits import notes as wording
from obswidgets.analysis.inference.means import level_columns
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance.reml_search import RemlMaximum
from obswidgets.design.linear.reference_grid import reference_grid
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError, nearest


class Predictions(NamedTuple):
    """For each level of a random term: its factors' codes, its predicted effect and the error variance.

    `variance` is the term's component, and `prior` the variance of one effect before any data are seen.
    """

    term: str
    codes: dict[str, Codes]
    effects: Floats
    error_variances: Floats
    variance: float
    prior: Floats


def random_term(terms: TermPartitions, name: object) -> str:
    """The design's own name for a random term above the bottom error."""
    choices = [term for term in terms.random if term != terms.bottom]
    design = terms.design
    found = name
    if isinstance(name, str) and name not in terms.all:
        spelt = [term for term, factors in design.terms.items() if factors.same_as(name.split(":"))]
        if name in design.factors:
            spelt.append(design.own_term(name))
        found = next(iter(spelt), name)
    if isinstance(found, str) and found in choices:
        return found
    if isinstance(found, str) and found in terms.fixed:
        raise ObsError(wording.fixed_has_no_predictions(found))
    if found == terms.bottom:
        raise ObsError(
            f"{found} is the bottom error, whose effects are the residuals. {nearest(name, choices)}"
        )
    raise ObsError(f"{name!r} is not a random term of the design. {nearest(name, choices)}")


def predict_effects(sample: Sample, maximum: RemlMaximum, name: str) -> Predictions:
    """σₖ²Z'Py, whose error covariance σₖ²I − σₖ⁴Z'PZ allows for the fixed effects (Henderson, 1975)."""
    variances = maximum.solution.variances
    place = variances.names.index(name)
    variance = float(variances.estimates[place])
    if np.isnan(variance):
        raise ObsError(
            f"The variance of {name} cannot be told from another's in this layout, so its effects cannot be "
            "predicted. Only more replication cures that."
        )
    ratio = variance / variances.theta[0]
    totals = maximum.point.term_totals(place - 1)
    codes, share = _levels(sample.terms, name)
    error_variances = variance * (share - ratio * totals.s_diagonal).clip(min=0)
    return Predictions(name, codes, ratio * totals.u + 0.0, error_variances, variance, variance * share)


def _levels(terms: TermPartitions, name: str) -> tuple[dict[str, Codes], Floats]:
    """Each column of the term's Z, and the share of the component that its effect has.

    In the restricted model the effects add to zero over each fixed factor, which leaves each a smaller share.
    """
    layout = terms.layout
    factors = terms.design.terms[name]
    if not terms.margins(name):
        groups = terms.random[name]
        return {factor: layout.codes(factor)[groups.member] for factor in factors}, np.ones(groups.count)
    grid = reference_grid(layout, factors)
    share = np.ones(len(grid))
    for margin in terms.margins(name):
        group, _ = grid.groups(sorted(margin))
        share *= 1 - 1 / np.bincount(group)[group]
    return {factor: grid.codes[factor] for factor in factors}, share


def raw_means(sample: Sample, name: str) -> Floats:
    """The plain mean of each level, in the order of the predictions. It is NaN for a cell with no plots."""
    codes, share = _levels(sample.terms, name)
    group = sample.layout.locate(sample.design.terms[name], codes, len(share))
    means = sample.centre + sample.terms.random[name].means(sample.y)
    return np.where(group < 0, np.nan, means[group])


def blups_table(sample: Sample, maximum: RemlMaximum, name: str) -> NotedFrame:
    found = predict_effects(sample, maximum, name)
    model = sample.analysed.model
    fitted = model.full.project(sample.y) + model.full.expand(maximum.fixed_shift)
    columns = {
        "effect": found.effects,
        "se": np.sqrt(found.error_variances),
        "predicted": sample.centre + fitted.mean() + found.effects,
    }
    notes = [*sample.origin, wording.predictions_meaning()]
    notes.append(wording.heritability_of(name, _heritability(sample, found)))
    held = maximum.solution.variances.held
    if name in held:
        notes.append(wording.no_variance_to_predict(name))
    elif held:
        notes.append(wording.predictions_are_bounded(held))
    title = f"Predicted effects of {name} on {sample.response}"
    return noted(columns, title, notes, level_columns(model, found.codes, [*columns, "back_predicted"]))


def heritability(sample: Sample, maximum: RemlMaximum, name: str) -> float:
    return _heritability(sample, predict_effects(sample, maximum, name))


def _heritability(sample: Sample, found: Predictions) -> float:
    """1 − (mean error variance of a difference) / 2σₖ² (Cullis, Smith and Coombes, 2006).

    Over all pairs of q levels, that mean is 2 (tr E − 1'E1/q) / (q − 1) for an error covariance E. The levels
    together make the overall mean, which is fixed, so the data say nothing of their sum and 1'E1/q is σₖ².
    """
    if found.variance == 0:
        return 0.0
    if sample.terms.margins(found.term):
        # These effects add to zero, and so do their errors.
        return float(1 - found.error_variances.sum() / found.prior.sum())
    levels = len(found.effects)
    of_difference = 2 * (found.error_variances.sum() - found.variance) / (levels - 1)
    return float(1 - of_difference / (2 * found.variance))
