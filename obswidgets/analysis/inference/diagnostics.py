"""Residuals stratum by stratum, and the conditions under which least squares is best."""

import numpy as np
import pandas as pd

from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.design.linear.column_space import ModelSpace
from obswidgets.design.linear.fixed_model import FixedModel

_CONSEQUENCES = {
    "11.2.1": (
        "The units are of one size, so their stratum has one variance.",
        "The units differ in size, so only comparisons within them are exact. REML gives the rest.",
    ),
    "11.2.3": (
        "Least squares is best, and each effect lies wholly between or wholly within the units.",
        "Some effects lie both between and within the units. Each stratum's own tests stay exact, but least "
        "squares is not best: the means weight the strata by their estimated variances.",
    ),
    "11.2.7": (
        "Every estimable contrast of the effects between units takes the error between units.",
        "Effects between units are entangled with those within. Test them by comparing models, stratum by "
        "stratum.",
    ),
}


def residuals_table(estimator: Estimator) -> pd.DataFrame:
    """The residuals from the fixed effects, swept by each random term from the coarsest down: one for each
    unit."""
    sample, layout = estimator.sample, estimator.sample.layout
    rest, parts = sample.y - estimator.model.full.expand(estimator.coordinates), []
    rest -= rest.mean()
    for name in reversed(estimator.variances.names):
        units = sample.terms.random[name]
        residual = units.means(rest)
        rest = rest - residual[units.codes]
        if units.sizes @ residual**2 > sample.rounding:
            factors = layout.ordered(units.factors or layout.design.factors)
            labels = [
                [f"{f} {level}" for level in layout.levels[f][layout.codes(f)[units.member]]] for f in factors
            ]
            unit = [", ".join(words) for words in zip(*labels, strict=True)] or ""
            fitted = units.means(sample.y) + sample.centre - residual
            parts.append(
                pd.DataFrame({"stratum": name, "unit": unit, "fitted": fitted, "residual": residual})
            )
    return (
        pd.concat(parts, ignore_index=True)
        if parts
        else pd.DataFrame(columns=["stratum", "unit", "fitted", "residual"])
    )


def conditions_table(model: FixedModel) -> NotedFrame:
    """Christensen's conditions for a generalized split plot, for each kind of unit.

    11.2.3 asks that the model be closed under averaging over the units; 11.2.7 asks that of the part of it
    that varies within them.
    """
    terms, layout, rows = model.terms, model.layout, []
    for name, units in terms.units.items():
        if name in terms.random and name != terms.bottom:
            inner = model.space(t for t, groups in terms.fixed.items() if not layout.refines(units, groups))
            columns = [
                s.values for s in model.slopes if np.linalg.norm(s.values - units.average(s.values)) > 1e-7
            ]
            within = ModelSpace(inner.partitions, np.column_stack(columns) if columns else None)
            met = units.uniform, model.full.closed_under(units.average), within.closed_under(units.average)
            rows += [
                (name, k, holds, texts[not holds])
                for (k, texts), holds in zip(_CONSEQUENCES.items(), met, strict=True)
            ]
    frame = pd.DataFrame(rows, columns=["units", "condition", "holds", "consequence"])
    notes = [] if rows else ["The design has no random units above the plots, so least squares is best."]
    return noted(frame, "Conditions for a generalized split plot (Christensen, section 11.2)", notes)
