"""The two ways in: `anova`, by the method that the layout allows, and `direct_anova`."""

from collections.abc import Mapping

import pandas as pd

from obswidgets.analysis.fits.choice import fit_sample
from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.options import ANOVA_METHODS, Options
from obswidgets.analysis.inference.contrast_weights import Spec
from obswidgets.analysis.sample import TrialTable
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

    Parameters
    ----------
    data : DataFrame
        A row for each plot. Rows with no response are left out, with a note.
    response : str
        The column to analyse.
    design : Design or str
        The treatments and units, or the name of a design in `ow.designs`.
    method : {"auto", "anova", "reml"}
        "auto" is "anova" where the block structure is orthogonal, and otherwise "reml". On a damaged layout
        "anova" gives only the strata that are still exact.
    quasi : {"sum", "difference"}
        The form of a quasi-F, which is used where no single mean square is a term's error.
    df : {"satterthwaite", "ames-webster", "kenward-roger"}
        The rule for df where no single mean square gives them. Ames and Webster's is for a quasi-F. Kenward
        and Roger's also adjusts the standard errors and F of all that uses estimated weights.
    bounded : bool
        Whether to keep the variance components at or above zero.
    ss_type : {1, 2, 3}
        The type of the sums of squares. It matters only where terms are not orthogonal within a stratum.
    transform : {"log", "log1p", "sqrt", "arcsine", "arcsine-percent"}, optional
        Analyse the response on this scale. Means are then also given transformed back, and differences of
        logs as ratios.

    Returns
    -------
    Fit
        Print it for the table and its notes. `help(fit)` lists the means, comparisons and other parts.

    Examples
    --------
    >>> import obswidgets as ow
    >>> design = ow.Design("variety*nitrogen", units="block/variety")
    >>> fit = ow.anova(ow.load("oats"), "yield", design)
    >>> fit.table.set_index("source").loc["variety", "denominator"]
    'block:variety'
    """
    require_choice("method", method, ANOVA_METHODS)
    options = Options(method, quasi, df, bounded, ss_type, transform)
    design = resolve_design(design)
    scale = find_transform(transform)
    return fit_sample(TrialTable(data, design).sample(response, scale), options)


def direct_anova(
    data: pd.DataFrame,
    response: str,
    design: Design | Recipe | str,
    contrasts: Mapping[str, Spec] | None = None,
    *,
    df: str = "satterthwaite",
) -> DirectFit:
    """The direct analysis of Caliński and others: one table that combines the information of all strata.

    Parameters
    ----------
    data : DataFrame
        A row for each plot. The block structure must be orthogonal.
    response : str
        The column to analyse.
    design : Design or str
        The treatments, which are all fixed, and the units.
    contrasts : mapping, optional
        Names for sets of contrasts, each given as for `fit.contrast`. The table is then partitioned by
        these, and not by the formula's terms.
    df : {"satterthwaite", "kenward-roger"}
        With Kenward and Roger's method the table gains `F_kr`, `df2_kr` and `p_kr` beside `p_f`. Then
        `.tests`, the means and the contrasts are adjusted.

    Returns
    -------
    DirectFit
        It has the means and comparisons of any fit, and the stratum variances with their iteration.

    Examples
    --------
    >>> import obswidgets as ow
    >>> design = ow.Design("nitrogen*variety", units="block/nitrogen")
    >>> direct = ow.direct_anova(ow.load("potato_split_plot"), "yield", design)
    >>> direct.table["source"].tolist()
    ['Treatments', 'nitrogen', 'variety', 'nitrogen:variety', 'Residual', 'Total']
    """
    sample = TrialTable(data, resolve_design(design)).sample(response)
    return DirectFit(sample, Options(method="direct", df=df, contrasts=contrasts))
