"""The analysis of a response, by the method that its layout allows."""

import pandas as pd

from obswidgets.analysis.fits.classical import ClassicalFit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.reml import RemlFit
from obswidgets.analysis.fits.transformed import TransformedClassicalFit, TransformedRemlFit
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.transform import find_transform
from obswidgets.design.catalogue.entries import resolve_design
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.spec import Design
from obswidgets.errors import require_choice


def anova(
    data: pd.DataFrame,
    response: str,
    design: Design | Recipe | str,
    method: str = "auto",
    quasi: str = "sum",
    df: str = "satterthwaite",
    bounded: bool = False,
    ss_type: int = 2,
    *,
    transform: str | None = None,
) -> Fit:
    """Analyse a response with the errors that its design calls for.

    method: "auto" is "anova" where the unit and random terms are orthogonal and of equal sizes, else "reml".
        On a damaged layout "anova" gives only the strata that are still exact.
    quasi, df: the form ("sum", "difference") and the df ("satterthwaite", "ames-webster") of a quasi-F.
    bounded: keep the variance components at or above zero.
    ss_type: 1, 2 or 3. It matters only where terms are not orthogonal within a stratum.
    transform: "log", "log1p", "sqrt", "arcsine" (proportions) or "arcsine-percent". Means are then also
        given transformed back, and differences of logs as ratios.
    """
    require_choice("method", method, ["auto", "anova", "reml"])
    require_choice("quasi", quasi, ["sum", "difference"])
    require_choice("df", df, ["satterthwaite", "ames-webster"])
    require_choice("bounded", bounded, [False, True])
    require_choice("ss_type", ss_type, [1, 2, 3])
    sample = Sample(data, response, resolve_design(design), transform=find_transform(transform))
    if method == "reml" or (method == "auto" and not sample.terms.structure):
        reml = TransformedRemlFit if sample.transform else RemlFit
        return reml(sample, bool(bounded), quasi, chosen=method == "reml")
    classical = TransformedClassicalFit if sample.transform else ClassicalFit
    return classical(sample, quasi, df, bool(bounded), ss_type)
