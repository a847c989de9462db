"""A reduced model against a full one, stratum by stratum (Christensen, section 11.2)."""

import numpy as np
import pandas as pd
from scipy import sparse, special

from obswidgets.analysis.inference.f_ratios import combine
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.analysis.sample import Sample
from obswidgets.design.catalogue.entries import resolve_design
from obswidgets.design.layout import damage
from obswidgets.design.linear.column_space import ModelSpace
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.skeleton.denominators import ErrorLines
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import Design
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.errors import ObsError, listing

_COLUMNS = ["stratum", "F", "df1", "df2", "p", "ss", "rss_reduced", "rss_full"]


def _require_same_errors(full: TermPartitions, reduced: TermPartitions) -> None:
    """Judged from the groupings, whatever they are called."""
    for one, other in (full, reduced), (reduced, full):
        for name, groups in (one.units | one.random).items():
            role = name in one.random, one.restrictions(name)
            twins = [
                t
                for t, p in (other.units | other.random).items()
                if p.count == groups.count and p.refines(groups)
            ]
            if not any((t in other.random, other.restrictions(t)) == role for t in twins):
                raise ObsError(
                    f"The two models differ in {name}. They must have the same units and random terms, and "
                    "may differ only in fixed treatments and covariates."
                )


def compare_models(data: pd.DataFrame, response: str, full: Design, reduced: Design) -> NotedFrame:
    """An F test in each stratum where the models differ, against the full model's error there."""
    full, reduced = resolve_design(full), resolve_design(reduced)
    sample, other = (
        Sample(data, response, full, reduced.covariates),
        Sample(data, response, reduced, full.covariates),
    )
    _require_same_errors(sample.terms, other.terms)
    skeleton = Skeleton(sample.terms)
    strata, lines, models = skeleton.spaces, skeleton.lines, [skeleton.model, FixedModel(other.terms)]
    spaces = [model.space([*model.terms.fixed_treatments, *model.covariates]) for model in models]
    columns = [space.columns for space in spaces if space.columns is not None]
    union = ModelSpace(
        spaces[0].partitions + spaces[1].partitions, sparse.hstack(columns) if columns else None
    )
    larger, smaller, both = (strata.fit(space) for space in (*spaces, union))
    if both.ranks != larger.ranks:
        cure = (
            "Swap them: the full model comes first."
            if both.ranks == smaller.ranks
            else "Add its terms to the full model."
        )
        raise ObsError(
            f"The models are not nested: the reduced model can fit what the full one cannot. {cure}"
        )

    ms = sample.without_rounding(skeleton.sums_of_squares(sample.y)) / [line.df for line in lines]
    rows, notes = [], sample.notes + models[0].notes + models[1].notes
    for k, space in enumerate(strata.spaces):
        if df1 := larger.ranks[k] - smaller.ranks[k]:
            part, fits = strata.project(k, sample.y), [fit.fitted(k, sample.y) for fit in (smaller, larger)]
            squares = sample.without_rounding(
                np.array([v @ v for v in (fits[1] - fits[0], part - fits[0], part - fits[1])])
            )
            against = (
                None
                if space.stratum in sample.terms.fixed
                else ErrorLines(lines).combination(space.variances)
            )
            error, df2 = combine(lines, ms, against) if against else (np.nan, np.nan)
            f = squares[0] / df1 / error if error > 0 else np.nan
            rows.append((space.label, f, df1, float(df2), float(special.fdtrc(df1, df2, f)), *squares))  # type: ignore[arg-type]
            if np.isnan(f):
                notes.append(
                    f"No test in {space.label}: the full model leaves no random error with any spread there."
                )
    if not skeleton.structure:
        shown = listing(space.stratum for space in strata.spaces)
        notes.append(
            f"Only the exact strata are compared ({shown}), because "
            f"{damage.why_not_orthogonal(sample.terms)}."
        )
    if not rows:
        notes.append("The two models fit the same values in every stratum, so there is nothing to test.")
    return noted(
        pd.DataFrame(rows, columns=_COLUMNS),
        f"Reduced model against full model, for {sample.response}",
        notes,
    )
