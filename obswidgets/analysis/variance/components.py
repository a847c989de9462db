"""The table of variance components, and each stratum's coefficient of variation."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance.variances import Variances
from obswidgets.errors import listing


def _estimates(variances: Variances) -> np.ndarray:
    return variances.combine(np.eye(len(variances.names)))[0]


def _subject(names: Sequence[str]) -> str:
    plural = len(names) > 1
    return f"The variance component{'s' * plural} of {listing(names)} {'are' if plural else 'is'}"


def component_notes(variances: Variances) -> list[str]:
    notes, named = [], list(zip(variances.names, _estimates(variances), strict=True))[::-1]
    if negative := [name for name, value in named if value < 0]:
        notes.append(
            f"{_subject(negative)} estimated below zero. That often happens by chance when a component is "
            "small, or when plots in a unit compete. A negative estimate is kept, because setting it to zero "
            "would bias the others. To hold it at zero, as lme4 does, use bounded=True."
        )
    if variances.held:
        notes.append(
            f"{_subject(variances.held[::-1])} held at zero, which pools those df with the error below."
        )
    if unknown := [name for name, value in named if np.isnan(value)]:
        notes.append(f"{_subject(unknown)} not estimated: too few error df are left to set the terms apart.")
    return notes


def components_table(sample: Sample, variances: Variances, bounded: bool) -> NotedFrame:
    terms, estimates, rows = sample.terms, _estimates(variances), {}
    for name in sorted(terms.random, key=lambda name: name == terms.bottom):
        place = variances.names.index(name)
        rows[name] = [
            estimates[place],
            *([np.nan] * 3 if np.isnan(estimates[place]) else variances.limits(place)),
        ]
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "se", "lower", "upper"])
    if bounded:
        frame[["lower", "upper"]] = frame[["lower", "upper"]].clip(lower=0)
    frame["share"] = frame["estimate"] / estimates.sum() if estimates.sum() > 0 else np.nan
    method = (
        "The 95% limits are exact for one mean square, and modified large-sample limits for a combination."
    )
    if variances.labels is None:
        method = "The 95% limits are modified large-sample limits, on df from the information matrix."
    notes = [*sample.origin, *component_notes(variances), method]
    return noted(frame.rename_axis("term"), "Variance components", notes)


def cv_table(sample: Sample, variances: Variances) -> NotedFrame:
    """A stratum's variance is what its error line expects. Where sizes differ, it is for a unit of mean
    size."""
    terms, plots = sample.terms, len(sample.y)
    strata = [stratum for stratum in terms.strata if stratum.name in terms.random]
    gradient = np.zeros((len(strata), len(variances.names)))
    for (i, stratum), (j, name) in ((a, b) for a in enumerate(strata) for b in enumerate(variances.names)):
        groups = terms.random[name]
        if terms.layout.refines(groups, stratum.partition) and (name in terms.units or groups.count == plots):
            gradient[i, j] = plots / groups.count
    variance, df = variances.combine(gradient)
    positive = sample.centre > 0
    cv = 100 * np.sqrt(np.where(variance >= 0, variance, np.nan)) / (sample.centre if positive else np.nan)
    sizes = np.array([plots / stratum.partition.count for stratum in strata])
    columns = {
        "stratum": [s.name for s in strata],
        "df": df,
        "variance": variance,
        "cv": cv,
        "unit_cv": cv / np.sqrt(sizes),
    }
    notes = [
        "cv is the root of the stratum's variance as a percentage of the mean; unit_cv is that of one "
        "unit's mean."
    ]
    notes += ["The mean is not positive, so a coefficient of variation means nothing."] * (not positive)
    if sample.transform:
        notes.append(f"These are percentages of the mean of {sample.response}, not of {sample.column}.")
    notes += ["A stratum with no error df is blank."] * bool(np.isnan(variance).any())
    return noted(columns, "Coefficients of variation", notes)
