"""The parts of a fit that check its model, or judge the size of its effects."""

from functools import cached_property

import pandas as pd

from obswidgets.analysis.checks.box_cox import BoxCox
from obswidgets.analysis.checks.table import checks_table
from obswidgets.analysis.effects.lenth import lenth_table
from obswidgets.analysis.effects.sizes import effect_sizes_table
from obswidgets.analysis.fits.core import FitCore
from obswidgets.analysis.inference.diagnostics import conditions_table, residuals_table
from obswidgets.analysis.noted_frame import NotedFrame


class CheckParts(FitCore):
    @cached_property
    def residuals(self) -> pd.DataFrame:
        """A fitted value and a residual for each unit of each stratum.

        Returns
        -------
        DataFrame
            `stratum, unit, fitted, residual`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.residuals["stratum"].value_counts().to_dict()
        {'Within': 72, 'block:variety': 18, 'block': 6}
        """
        return residuals_table(self.estimator)

    @cached_property
    def checks(self) -> NotedFrame:
        """Checks of normality, equal variances, additivity and outliers in each stratum. They only advise.

        Returns
        -------
        DataFrame
            `stratum, check, of, test, statistic, df, p`. `of` names the treatments or sites compared, or an
            outlier's line in the file. `df` is that of the stratum's residuals. The p values are simulated.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.checks["check"].unique().tolist()
        ['normality', 'outlier', 'equal variances', 'additivity']
        """
        return checks_table(self.sample, self._by_reml.variances)

    @cached_property
    def box_cox(self) -> BoxCox:
        """The Box–Cox profile of the response as measured, and the transformation that it suggests.

        Returns
        -------
        BoxCox
            `.suggestion`, the best `.power` with its limits `.lower` and `.upper`, `.table` and `.profile`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.box_cox.suggestion
        'none'
        """
        return BoxCox(self.sample)

    @cached_property
    def conditions(self) -> NotedFrame:
        """Whether Christensen's conditions 11.2.1, 11.2.3 and 11.2.7 for a generalized split plot hold.

        Returns
        -------
        DataFrame
            `units, condition, holds, consequence`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> bool(fit.conditions["holds"].all())
        True
        """
        return conditions_table(self.model)

    @cached_property
    def effect_sizes(self) -> NotedFrame:
        """Generalized η² and ω² of each fixed treatment term (Olejnik and Algina, 2003).

        They depend on which factors the design lists as `observed`. Under REML, and wherever the design is
        not orthogonal, each `ss` is made from the fit's estimates, and ω² from its variance components.

        Returns
        -------
        DataFrame
            `source, observed, ss, eta2, omega2`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.effect_sizes["eta2"].round(3).tolist()
        [0.056, 0.401, 0.011]
        """
        return effect_sizes_table(self._by_reml.estimator)

    @cached_property
    def lenth(self) -> NotedFrame:
        """Lenth's test of each effect of an unreplicated factorial, within its stratum.

        Returns
        -------
        DataFrame
            `stratum, source, effect`, the pseudo standard error `pse`, `df, t, p, p_simultaneous`, and the 5%
            margins of error for one effect and for all, `me` and `sme`. Aliased terms share a row.

        Examples
        --------
        >>> import obswidgets as ow
        >>> means = ow.load("npk").groupby(["N", "P", "K"], as_index=False, observed=True)["yield"].mean()
        >>> ow.anova(means, "yield", ow.Design("N*P*K")).lenth["source"].tolist()[:2]
        ['N', 'K']
        """
        return lenth_table(self.sample)
