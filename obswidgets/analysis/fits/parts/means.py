"""The parts of a fit that concern its means: their differences, contrasts and curves."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from obswidgets.analysis.fits.back_transform import with_back_means, with_ratios
from obswidgets.analysis.fits.core import FitCore
from obswidgets.analysis.fits.lack_of_fit import lack_of_fit_table
from obswidgets.analysis.inference.comparisons import Comparisons, Factors
from obswidgets.analysis.inference.contrast_weights import Spec, contrast_functions
from obswidgets.analysis.inference.contrasts import Contrasts, polynomial_contrasts
from obswidgets.analysis.inference.curves import At, estimator_at, trends_table
from obswidgets.analysis.inference.equation import equation_table
from obswidgets.analysis.inference.letters import letters_table
from obswidgets.analysis.inference.means import means_table
from obswidgets.analysis.inference.predictions import predictions_table
from obswidgets.analysis.inference.seds import sed_table
from obswidgets.analysis.inference.simple_effects import simple_effects_table
from obswidgets.analysis.inference.slopes import slopes_table
from obswidgets.analysis.noted_frame import NotedFrame


class MeanParts(FitCore):
    def means(self, *factors: str, level: float = 0.95, at: At | None = None) -> NotedFrame:
        """The mean of each combination of some factors.

        Parameters
        ----------
        *factors : str
            Fixed factors. The others are averaged with equal weights.
        level : float
            The confidence of the limits.
        at : mapping, optional
            A value for some numeric columns of the treatments. The default is each one's mean.

        Returns
        -------
        DataFrame
            The factors, `mean, se, df, lower, upper`, and each standard error's `formula`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.means("nitrogen")["mean"].round(1).tolist()
        [79.4, 98.9, 114.2, 123.4]
        """
        return with_back_means(means_table(estimator_at(self.estimator, at), factors, level), self.sample)

    def compare(
        self,
        of: Factors,
        within: Factors | None = None,
        adjust: str = "none",
        *,
        control: Any = None,
        level: float = 0.95,
        at: At | None = None,
    ) -> NotedFrame:
        """The difference between each pair of levels, with the error that belongs to it.

        Parameters
        ----------
        of : str or list of str
            The factor to compare. With several, their cells are compared.
        within : str or list of str, optional
            Compare at each level of these factors.
        adjust : {"none", "tukey", "bonferroni", "holm", "scheffe", "dunnett", "duncan", "snk"}
            The allowance for many comparisons, made within each level of `within`. The last two are the
            stepwise tests of Duncan and of Student, Newman and Keuls, which leave the limits blank.
        control : optional
            A level to compare every other with, in place of all pairs.
        level : float
            The confidence of the limits.
        at : mapping, optional
            As in `means`.

        Returns
        -------
        DataFrame
            The `within` factors, `first, second`, and for first minus second `estimate, se, df, t, p, lower,
            upper`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.compare("variety")["df"].tolist()
        [10.0, 10.0, 10.0]
        """
        comparisons = Comparisons(estimator_at(self.estimator, at), of, within, adjust, control, level)
        return with_ratios(comparisons.table(), self.sample)

    def letters(
        self,
        of: Factors,
        within: Factors | None = None,
        adjust: str = "tukey",
        *,
        level: float = 0.95,
        at: At | None = None,
    ) -> NotedFrame:
        """Means from the largest down. Those that share a letter do not differ significantly.

        Parameters
        ----------
        of, within, adjust, level, at
            As in `compare`.

        Returns
        -------
        DataFrame
            The factors, `mean, se, letters`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.letters("nitrogen")["letters"].tolist()
        ['a', 'a', 'b', 'c']
        """
        comparisons = Comparisons(estimator_at(self.estimator, at), of, within, adjust, None, level)
        return with_back_means(letters_table(comparisons), self.sample)

    def seds(self, *, level: float = 0.95) -> NotedFrame:
        """The standard error of each kind of difference between means.

        Parameters
        ----------
        level : float
            One less the size of the test that the least significant difference makes.

        Returns
        -------
        DataFrame
            `source, comparison, sed, df, lsd, formula`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.seds()["sed"].round(2).tolist()[:2]
        [7.08, 4.44]
        """
        return sed_table(self.estimator, level)

    def contrast(self, spec: Spec, *, level: float = 0.95, at: At | None = None) -> Contrasts:
        """Estimate and test contrasts of the means.

        Parameters
        ----------
        spec : mapping
            For each factor a vector, a matrix of rows, a mapping from levels to weights, or a degree such as
            "linear". Their product is taken, and the other factors are averaged. A term such as "A:B" takes
            weights for its cells, the last factor varying fastest.
        level : float
            The confidence of the limits.
        at : mapping, optional
            As in `means`.

        Returns
        -------
        Contrasts
            `.table` has `contrast, estimate, se, df, t, p, lower, upper`. `.F`, `.df1`, `.df2` and `.p` test
            that all the rows are zero.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.contrast({"variety": [1, -1, 0]}).table["estimate"].round(2).tolist()
        [-5.29]
        """
        estimator = estimator_at(self.estimator, at)
        return Contrasts(estimator, contrast_functions(estimator.model, spec), level)

    def polynomial(
        self,
        factor: str,
        scores: Sequence[float] | None = None,
        *,
        within: Factors | None = None,
        level: float = 0.95,
    ) -> Contrasts:
        """The linear, quadratic and higher trends in a factor's levels, as orthogonal polynomials.

        Parameters
        ----------
        factor : str
            A fixed factor.
        scores : sequence of float, optional
            A number for each level. The default is the numbers in the levels' labels.
        within : str or list of str, optional
            Find the trends at each level of these factors, which then lead the table.
        level : float
            The confidence of the limits.

        Returns
        -------
        Contrasts
            As from `contrast`, with a row for each degree.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.polynomial("nitrogen").table["contrast"].tolist()
        ['linear', 'quadratic', 'cubic']
        """
        return polynomial_contrasts(self.estimator, factor, scores, level, within)

    def simple_effects(self, of: Factors, within: Factors) -> NotedFrame:
        """The test of one factor at each level of another, with the error that belongs to it.

        Parameters
        ----------
        of : str or list of str
            The factor to test. With several, the test is that all their cells have one mean.
        within : str or list of str
            Test it at each level of these factors.

        Returns
        -------
        DataFrame
            The `within` factors, and `source, F, df1, df2, p, note`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.simple_effects("variety", within="nitrogen")["df2"].round(1).tolist()
        [30.2, 30.2, 30.2, 30.2]
        """
        return simple_effects_table(self.estimator, of, within)

    @cached_property
    def slopes(self) -> NotedFrame:
        """Each covariate's slope in each stratum where it varies.

        Returns
        -------
        DataFrame
            `stratum, covariate, estimate, se, df, t, p, lower, upper`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> data = ow.load("oats").assign(order=[i % 7 for i in range(72)])  # a made-up covariate
        >>> design = ow.Design("variety*nitrogen", units="block/variety", covariates=["order"])
        >>> ow.anova(data, "yield", design).slopes["stratum"].tolist()
        ['block', 'block:variety', 'Within']
        """
        return slopes_table(self.estimator, 0.95)

    def trends(
        self, x: str, by: Factors | None = None, *, level: float = 0.95, at: At | None = None
    ) -> NotedFrame:
        """The slope in a numeric column of the treatments. For a curve, it is that of the tangent.

        Parameters
        ----------
        x : str
            The column of a `linear` or `poly` term.
        by : str or list of str, optional
            Give a slope for each level of these factors. The others are averaged with equal weights.
        level, at
            As in `means`.

        Returns
        -------
        DataFrame
            The `by` factors, `estimate, se, df, t, p, lower, upper`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> design = ow.Design("variety*linear(nitrogen)", units="block/variety")
        >>> fit = ow.anova(ow.load("oats"), "yield", design)
        >>> fit.trends("nitrogen", by="variety")["estimate"].round(1).tolist()
        [75.3, 64.6, 81.1]
        """
        return trends_table(estimator_at(self.estimator, at), x, by, level)

    def predict(self, frame: pd.DataFrame, *, level: float = 0.95) -> NotedFrame:
        """The mean response for each row of a table.

        Parameters
        ----------
        frame : DataFrame
            Levels of fixed factors, and values of numeric columns. A factor that it lacks is averaged with
            equal weights, and a numeric column stands at its mean.
        level : float
            The confidence of the limits, which are for the mean and not for one new plot.

        Returns
        -------
        DataFrame
            The frame's columns, `mean, se, df, lower, upper`.

        Examples
        --------
        >>> import pandas as pd
        >>> import obswidgets as ow
        >>> design = ow.Design("variety + poly(nitrogen,2)", units="block/variety")
        >>> fit = ow.anova(ow.load("oats"), "yield", design)
        >>> fit.predict(pd.DataFrame({"nitrogen": [0.1, 0.5]}))["mean"].round(1).tolist()
        [89.9, 119.4]
        """
        return with_back_means(predictions_table(self.estimator, frame, level), self.sample)

    @cached_property
    def equation(self) -> NotedFrame:
        """The fitted curve of each combination of the fixed treatment factors, in its columns' own units.

        Returns
        -------
        DataFrame
            The factors, the `equation` as text, and its coefficients in full: `intercept`, `x`, `x^2` and so
            on, under the column's own name.

        Examples
        --------
        >>> import obswidgets as ow
        >>> design = ow.Design("variety + poly(nitrogen,2)", units="block/variety")
        >>> ow.anova(ow.load("oats"), "yield", design).equation["equation"][0]
        'yield = 79.817 + 112.42 nitrogen - 64.58 nitrogen^2'
        """
        return equation_table(self.estimator)

    @cached_property
    def lack_of_fit(self) -> NotedFrame:
        """Each numeric term's test against a mean for each value, where values are repeated.

        Returns
        -------
        DataFrame
            `source, F, df1, df2, p, note`. Each F has the error of the model with those means.

        Examples
        --------
        >>> import obswidgets as ow
        >>> design = ow.Design("variety*linear(nitrogen)", units="block/variety")
        >>> ow.anova(ow.load("oats"), "yield", design).lack_of_fit["df1"].tolist()
        [2.0, 4.0]
        """
        return lack_of_fit_table(self)
