"""The two ways in: `anova`, by the method that the layout allows, and `direct_anova`."""

from collections.abc import Iterable, Mapping
from typing import cast, overload

import pandas as pd

from obswidgets.analysis.fits.choice import fit_sample
from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.options import ANOVA_METHODS, Options
from obswidgets.analysis.inference.contrast_weights import Spec
from obswidgets.analysis.sample import TrialTable
from obswidgets.analysis.traits.trait_fits import TraitFits, Transforms, transform_of_each
from obswidgets.analysis.transform import find_transform
from obswidgets.design.catalogue.lookup import resolve_design
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.spec import Design
from obswidgets.errors import require_choice


@overload
def anova(
    data: pd.DataFrame,
    response: str,
    design: Design | Recipe | str,
    method: str = ...,
    quasi: str = ...,
    df: str = ...,
    bounded: bool = ...,
    ss_type: int = ...,
    *,
    transform: Transforms = ...,
) -> Fit: ...


@overload
def anova(
    data: pd.DataFrame,
    response: list[str] | tuple[str, ...],
    design: Design | Recipe | str,
    method: str = ...,
    quasi: str = ...,
    df: str = ...,
    bounded: bool = ...,
    ss_type: int = ...,
    *,
    transform: Transforms = ...,
) -> TraitFits: ...


def anova(
    data: pd.DataFrame,
    response: str | Iterable[str],
    design: Design | Recipe | str,
    method: str = "auto",
    quasi: str = "sum",
    df: str = "satterthwaite",
    bounded: bool = False,
    ss_type: int = 2,
    *,
    transform: Transforms = None,
) -> Fit | TraitFits:
    """Analyse a response, or each of several, with the errors that its design calls for.

    Parameters
    ----------
    data : DataFrame
        A row for each plot. Rows with no response are left out, with a note.
    response : str or list of str
        The column to analyse, or a list of them. Each keeps its own gaps, and one that cannot be analysed
        does not stop the rest.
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
        logs as ratios. A mapping gives some responses each their own transformation.

    Returns
    -------
    Fit or TraitFits
        Print it for the table and its notes. `help(fit)` lists the means, comparisons and other parts. A list
        gives a mapping from each response to its fit, with a `summary` of the tests and a table of `letters`.

    Examples
    --------
    >>> import obswidgets as ow
    >>> design = ow.Design("variety*nitrogen", units="block/variety")
    >>> fit = ow.anova(ow.load("oats"), "yield", design)
    >>> fit.table.set_index("source").loc["variety", "denominator"]
    'block:variety'
    """
    require_choice("method", method, ANOVA_METHODS)
    options = Options(method, quasi, df, bounded, ss_type)
    design = resolve_design(design)
    if _is_several(response, data):
        return TraitFits(data, response, design, options, transform)
    name = transform_of_each([str(response)], transform)[str(response)]
    table = TrialTable(data, design, responses=[str(response)])
    sample = table.sample(cast(str, response), find_transform(name))
    if name is not None:
        options = options.changed(transform=name)
    return fit_sample(sample, options)


def _is_several(response: object, data: pd.DataFrame) -> bool:
    """A tuple may be one column's label. A Series is a column's values, given by mistake for its name."""
    if isinstance(response, tuple):
        return response not in list(getattr(data, "columns", ()))
    return isinstance(response, Iterable) and not isinstance(response, str | bytes | pd.Series | pd.DataFrame)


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
