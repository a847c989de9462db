"""The table of variance components, and each stratum's coefficient of variation."""

import numpy as np
import pandas as pd

from obswidgets._typing import Floats
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance import notes
from obswidgets.analysis.variance.variances import Variances
from obswidgets.notes import Note

# A likelihood loses about a digit for each power of ten between its components. Past this ratio it shows.
_WIDEST_RATIO = 1e8


def component_notes(variances: Variances) -> list[Note]:
    """Which components are negative, held at zero or unknown. Each note names the coarsest first."""
    coarsest_first = list(zip(variances.names, variances.estimates, strict=True))[::-1]
    negative = [name for name, estimate in coarsest_first if estimate < 0]
    unknown = [name for name, estimate in coarsest_first if np.isnan(estimate)]

    found = []
    if negative:
        found.append(notes.negative_components(negative))
    if variances.held:
        found.append(notes.held_components(variances.held[::-1]))
    if unknown:
        found.append(notes.unknown_components(unknown))
    return found


def rounding_notes(variances: Variances) -> list[Note]:
    """A warning if a likelihood's components are too far apart. Mean squares need none."""
    sizes = np.abs(variances.theta)
    if variances.labels is None and sizes.max() > _WIDEST_RATIO * sizes[0]:
        return [notes.rounding_may_show(_WIDEST_RATIO)]
    return []


def components_table(
    sample: Sample, variances: Variances, bounded: bool, unbounded: Variances | None = None
) -> NotedFrame:
    """Each component with its standard error, its 95% limits and its share of the total.

    Where a bound holds, the limits come from the `unbounded` components if there are any. Pooling would
    otherwise make them jump as an estimate crosses zero.
    """
    terms = sample.terms
    estimates = variances.estimates
    bottom_last = sorted(terms.random, key=lambda name: name == terms.bottom)

    rows = {}
    for name in bottom_last:
        place = variances.names.index(name)
        if np.isnan(estimates[place]):
            rows[name] = [np.nan, np.nan, np.nan, np.nan]
            continue
        se, lower, upper = variances.limits(place)
        if unbounded is not None:
            _, lower, upper = unbounded.limits(place)
        rows[name] = [estimates[place], se, lower, upper]
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "se", "lower", "upper"])
    if bounded or variances.held:
        frame[["lower", "upper"]] = frame[["lower", "upper"]].clip(lower=0)

    total = estimates.clip(min=0).sum()
    if total > 0:
        frame["share"] = frame["estimate"].clip(lower=0) / total
    else:
        frame["share"] = np.nan

    found = [*sample.origin, *component_notes(variances), *rounding_notes(variances)]
    if (unbounded or variances).labels is None:
        found.append(notes.limits_from_information())
    else:
        found.append(notes.limits_from_mean_squares())
    if unbounded is not None:
        found.append(notes.limits_cut_at_zero())
    if (estimates < 0).any():
        found.append(notes.negative_has_no_share())
    return noted(frame.rename_axis("term"), "Variance components", found)


def cv_table(sample: Sample, variances: Variances) -> NotedFrame:
    """Each random stratum's variance, which is what its error line expects, and its root as a percentage.

    Where units differ in size, these are for a unit of mean size.
    """
    terms = sample.terms
    strata = [stratum for stratum in terms.strata if stratum.name in terms.random]
    variance, df = variances.combine(_stratum_coefficients(sample, variances.names))

    found = [notes.cv_meaning()]
    if sample.centre > 0:
        cv = 100 * np.sqrt(np.where(variance >= 0, variance, np.nan)) / sample.centre
    else:
        cv = np.full(len(strata), np.nan)
        found.append(notes.cv_without_positive_mean())
    if sample.transform:
        found.append(notes.cv_of_transformed(sample.response, sample.column))
    if np.isnan(variance).any():
        found.append(notes.cv_without_error_df())

    unit_sizes = np.array([len(sample.y) / stratum.partition.count for stratum in strata])
    columns = {
        "stratum": [stratum.name for stratum in strata],
        "df": df,
        "variance": variance,
        "cv": cv,
        "unit_cv": cv / np.sqrt(unit_sizes),
    }
    return noted(columns, "Coefficients of variation", found)


def _stratum_coefficients(sample: Sample, names: list[str]) -> Floats:
    """Random strata by components. Each kind of unit within the stratum's own enters with its mean size."""
    terms = sample.terms
    plots = len(sample.y)
    strata = [stratum for stratum in terms.strata if stratum.name in terms.random]
    matrix = np.zeros((len(strata), len(names)))
    for i, stratum in enumerate(strata):
        for j, name in enumerate(names):
            groups = terms.random[name]
            is_unit = name in terms.units or groups.count == plots
            if is_unit and terms.layout.refines(groups, stratum.partition):
                matrix[i, j] = plots / groups.count
    return matrix
