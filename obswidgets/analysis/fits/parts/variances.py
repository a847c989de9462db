"""The parts of a fit that concern its random terms."""

from functools import cached_property

import pandas as pd

from obswidgets.analysis.fits.back_transform import with_back_predictions
from obswidgets.analysis.fits.core import FitCore
from obswidgets.analysis.fits.predictions import blups_table, heritability, random_term
from obswidgets.analysis.fits.random_tests import table_of_random_tests
from obswidgets.analysis.noted_frame import NotedFrame
from obswidgets.analysis.variance.components import components_table, cv_table


class VarianceParts(FitCore):
    @property
    def ems(self) -> pd.DataFrame:
        """The expected mean squares of the classical table.

        Returns
        -------
        DataFrame
            A row for each line of `table`, and a column for each term, holding its coefficient.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.ems["block:variety"].tolist()
        [4, 4, 4, 0, 0, 0]
        """
        return self.skeleton.ems

    @property
    def ems_symbolic(self) -> pd.DataFrame:
        """The expected mean squares, with each coefficient in the numbers of levels.

        Returns
        -------
        DataFrame
            The rows and columns of `ems`, as text.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.ems_symbolic.loc[0, "block"]
        'vn'
        """
        return self.skeleton.ems_symbolic

    @property
    def efficiency(self) -> pd.DataFrame:
        """The share of each term's information that lies in each stratum.

        Returns
        -------
        DataFrame
            `stratum, source, df, efficiency`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.efficiency["efficiency"].tolist()
        [1.0, 1.0, 1.0]
        """
        return self._efficiency()

    def _efficiency(self) -> pd.DataFrame:
        return self.skeleton.efficiency

    @cached_property
    def components(self) -> NotedFrame:
        """The variance of each random term.

        Returns
        -------
        DataFrame
            By term: `estimate, se`, the 95% limits `lower, upper`, and its `share` of the total. For
            clusters, that share is the intraclass correlation.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.components["estimate"].round(1).to_dict()
        {'block': 214.5, 'block:variety': 106.1, 'Within': 177.1}
        """
        unbounded = None
        if self.variances.held:
            unbounded = self._unbounded_variances()
        return components_table(self.sample, self.variances, self.options.bounded, unbounded)

    @cached_property
    def cv(self) -> NotedFrame:
        """Each stratum's variance and coefficient of variation.

        Returns
        -------
        DataFrame
            `stratum, df, variance, cv, unit_cv`. `cv` is the root of the variance as a percentage of the
            mean, and `unit_cv` is that of one unit's mean.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.cv["cv"].round(1).tolist()
        [54.2, 23.6, 12.8]
        """
        return cv_table(self.sample, self.variances)

    @cached_property
    def random_tests(self) -> NotedFrame:
        """Whether each random term but the bottom error has any variance.

        Returns
        -------
        DataFrame
            `term, lrt, p`, and `F, df1, df2, p_f` where a mean square gives a test. `lrt` compares the
            restricted likelihoods with and without the term, and `p` is half its χ² tail on 1 df.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.random_tests["F"].round(2).tolist()
        [5.28, 3.4]
        """
        mean_squares = self.mean_squares
        if mean_squares is None and self.terms.structure:
            mean_squares = self.refit(method="anova").mean_squares
        return table_of_random_tests(self.sample, lambda: self.search, mean_squares)

    def blups(self, term: str) -> NotedFrame:
        """The best linear unbiased prediction of each level of a random term.

        Parameters
        ----------
        term : str
            A random term above the bottom error.

        Returns
        -------
        DataFrame
            The term's factors, `effect, se, predicted`. `se` is the root of the prediction error variance,
            and `predicted` adds the mean of the fixed part. Components are held at or above zero.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.blups("block")["effect"].round(1).tolist()
        [25.4, 2.7, -6.5, -4.7, -10.6, -6.3]
        """
        name = random_term(self.terms, term)
        return with_back_predictions(blups_table(self.sample, self.search.bounded_maximum, name), self.sample)

    def heritability(self, term: str) -> float:
        """The share of the differences between a random term's levels that their predictions capture.

        Parameters
        ----------
        term : str
            A random term above the bottom error, usually the entries of a trial.

        Returns
        -------
        float
            One less the mean error variance of a predicted difference over twice the term's variance (Cullis,
            Smith and Coombes, 2006). It is 0 if that variance is estimated at zero, which `blups` notes.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("pastes"), "strength", ow.Design("", units="batch/cask"))
        >>> round(fit.heritability("batch"), 3)
        0.362
        """
        name = random_term(self.terms, term)
        return heritability(self.sample, self.search.bounded_maximum, name)
