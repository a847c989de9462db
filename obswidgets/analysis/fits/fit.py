"""What every analysis of a response offers, whichever way it was computed."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from obswidgets.analysis.checks.box_cox import BoxCox
from obswidgets.analysis.checks.table import checks_table
from obswidgets.analysis.effects.lenth import lenth_table
from obswidgets.analysis.effects.sizes import effect_sizes_table
from obswidgets.analysis.fits import notes as wording
from obswidgets.analysis.fits.back_transform import with_back_means, with_back_predictions, with_ratios
from obswidgets.analysis.fits.lack_of_fit import lack_of_fit_table
from obswidgets.analysis.fits.mean_squares import MeanSquares
from obswidgets.analysis.fits.options import Options
from obswidgets.analysis.fits.predictions import blups_table, heritability, random_term
from obswidgets.analysis.fits.random_tests import table_of_random_tests
from obswidgets.analysis.fits.small_samples import liberal_tests
from obswidgets.analysis.fits.term_tests import TermTest, table_of_tests
from obswidgets.analysis.inference.comparisons import Comparisons, Factors
from obswidgets.analysis.inference.contrast_weights import Spec, contrast_functions
from obswidgets.analysis.inference.contrasts import Contrasts, polynomial_contrasts
from obswidgets.analysis.inference.covariance import Covariance
from obswidgets.analysis.inference.curves import At, estimator_at, trends_table
from obswidgets.analysis.inference.df_rules import Satterthwaite
from obswidgets.analysis.inference.diagnostics import conditions_table, residuals_table
from obswidgets.analysis.inference.equation import equation_table
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.inference.kenward_roger import KenwardRoger
from obswidgets.analysis.inference.letters import letters_table
from obswidgets.analysis.inference.means import means_table
from obswidgets.analysis.inference.predictions import predictions_table
from obswidgets.analysis.inference.seds import sed_table
from obswidgets.analysis.inference.simple_effects import simple_effects_table
from obswidgets.analysis.inference.slopes import slopes_table
from obswidgets.analysis.noted_frame import NotedFrame
from obswidgets.analysis.repeated.correction import Correction
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.transform import find_transform
from obswidgets.analysis.variance.components import components_table, cv_table
from obswidgets.analysis.variance.newton import Solution
from obswidgets.analysis.variance.reml_search import RemlSearch
from obswidgets.analysis.variance.variances import Variances
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.strata.stratum import Stratum
from obswidgets.notes import ranked
from obswidgets.table import Tabular


class Fit(Tabular, ABC):
    """The analysis of one response, by any method. Print it for its table and notes.

    Attributes
    ----------
    method : {"anova", "reml", "direct"}
        How it was computed.
    options : Options
        The arguments that it was made with. `refit` changes them.
    design : Design
        The design that it was made with.

    Examples
    --------
    >>> import obswidgets as ow
    >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
    >>> fit.means("variety")["mean"].round(1).tolist()
    [104.5, 109.8, 97.6]
    """

    method: str
    # Only the classical table is made of mean squares.
    mean_squares: MeanSquares | None = None

    def __init__(self, sample: Sample, options: Options) -> None:
        self.sample = sample
        self.options = options
        self.terms = sample.terms
        self.layout = sample.layout
        self.design = sample.design
        self.response = sample.response

    # A method supplies these, and `to_table`. All else is written once, here.

    @abstractmethod
    def _table(self) -> pd.DataFrame: ...

    @abstractmethod
    def _notes(self) -> list[str]: ...

    @abstractmethod
    def _variances(self) -> Variances: ...

    @abstractmethod
    def _covariance(self) -> Covariance: ...

    @abstractmethod
    def _term_tests(self) -> list[TermTest]: ...

    @abstractmethod
    def _notes_on_tests(self) -> list[str]:
        """How `tests` were made."""

    def _unbounded_variances(self) -> Variances | None:
        """Where a bound holds, the components without it, if there are any."""
        if not self.options.bounded:
            return None
        variances = self.refit(bounded=False).variances
        if variances.held:
            return None
        return variances

    @property
    @abstractmethod
    def solution(self) -> Solution | None:
        """The maximum of the likelihood, or None where mean squares give the components with no search."""

    @property
    @abstractmethod
    def skeleton(self) -> Skeleton:
        """The table's lines before any response. A fit with no mean squares refuses, and says what to use."""

    @property
    def model(self) -> FixedModel:
        """The fixed terms and covariates."""
        return self.sample.analysed.model

    @property
    def strata(self) -> list[Stratum]:
        """The strata of the layout, from the largest units down."""
        return self.terms.strata

    @cached_property
    def variances(self) -> Variances:
        """The estimated components, with their sampling covariance. `components` shows them as a table."""
        return self._variances()

    @cached_property
    def estimator(self) -> Estimator:
        """The estimated fixed effects with a rule for df, from which all means and contrasts are made."""
        covariance = self._covariance()
        if self.options.df == "kenward-roger":
            return Estimator(covariance, KenwardRoger(covariance, self.solution))
        return Estimator(covariance, Satterthwaite(self.variances))

    @cached_property
    def search(self) -> RemlSearch:
        """The restricted likelihood, from which any method's predictions and likelihood ratios come."""
        return RemlSearch(self.sample)

    @cached_property
    def term_tests(self) -> list[TermTest]:
        """The rows of `tests`."""
        return self._term_tests()

    @property
    def leads_with_tests(self) -> bool:
        """Whether `tests` stands above `table`, because some term has no line there or has several."""
        return False

    @cached_property
    def _by_reml(self) -> "Fit":
        """The fit whose estimator uses every stratum. Only a classical fit of a damaged layout does not."""
        return self

    def _small_sample_notes(self) -> list[str]:
        """An offer of Kenward and Roger's correction, where the tests are too ready to reject without it."""
        if self.options.df == "kenward-roger":
            return []
        liberal = liberal_tests(self.estimator, self.solution, self.term_tests)
        if not liberal:
            return []
        return [wording.offer_kenward_roger(liberal)]

    def refit(self, **changes: Any) -> "Fit":
        """The same response on the same layout, analysed with other options.

        Parameters
        ----------
        **changes
            Any of `method`, `quasi`, `df`, `bounded`, `ss_type` and `transform`, as in `ow.anova`. The method
            may also be "direct", with `contrasts` as in `ow.direct_anova`.

        Returns
        -------
        Fit
            A new fit. This one is not changed.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.refit(method="reml").table["F"].round(2).tolist()
        [1.49, 37.69, 0.3]
        """
        # Imported here, because each method's module imports this one.
        from obswidgets.analysis.fits.choice import fit_sample

        options = self.options.changed(**changes)
        return fit_sample(self.sample.on_scale(find_transform(options.transform)), options)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The method's own table, in full precision.

        Returns
        -------
        DataFrame
            By "anova": `stratum, source, df, ss, ms, F, df1, df2, p, numerator, denominator, note`. By
            "reml": `source, F, df1, df2, p, note`. By "direct": `source, df, ss, ms, F, p, df2, p_f`. With
            a `repeated` factor, `p_gg` of `sphericity` follows the F test's p.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.table["df"].tolist()
        [5, 2, 10, 3, 6, 45]
        """
        if self.method == "direct" and self.options.contrasts:
            # Its rows are the user's own contrasts, which ε does not correct.
            return self._table()
        return self._with_corrected_p(self._table())

    @cached_property
    def tests(self) -> NotedFrame:
        """One test of each fixed treatment term, which uses all the information on it.

        In an orthogonal design with equal replication these are the table's own tests. Otherwise they are
        REML's type III tests, or type II where empty cells require it. Aliased terms share a row.

        Returns
        -------
        DataFrame
            `source, F, df1, df2, p, note`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> fit.tests["df2"].tolist()
        [10.0, 45.0, 45.0]
        """
        notes = list(self.sample.origin)
        if self.term_tests:
            notes += self._notes_on_tests()
        else:
            notes.append(wording.no_fixed_treatments())
        notes += self._sphericity_notes()
        tests: NotedFrame = self._with_corrected_p(table_of_tests(self.term_tests, self.response, notes))
        return tests

    @cached_property
    def correction(self) -> Correction:
        """The correction for sphericity, from which `sphericity` and each `p_gg` are made."""
        return Correction(self.sample)

    def _with_corrected_p(self, table: pd.DataFrame) -> pd.DataFrame:
        if not self.design.repeated:
            return table
        return self.correction.beside_p(table)

    def _sphericity_notes(self) -> list[str]:
        if not self.design.repeated:
            return []
        return list(self.correction.notes(self.term_tests, self.mean_squares))

    @cached_property
    def sphericity(self) -> NotedFrame:
        """The test of each term that holds the `repeated` factor, corrected for unequal correlations.

        ε comes from the smallest units that were measured again, and from those with every reading.

        Returns
        -------
        DataFrame
            `source, F, df1, df2, p` as in `tests`. Then Greenhouse and Geisser's ε `gg`, Huynh and Feldt's
            `hf`, their corrected `p_gg` and `p_hf`, and Mauchly's statistic `mauchly` with `p_mauchly`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> design = ow.Design("diet*week", units="diet:animal", repeated="week")
        >>> levels = {"diet": 2, "animal": 6, "week": 4}
        >>> data = ow.simulate(design, levels, {"diet:animal": 1, "Within": 1}, seed=1)
        >>> ow.anova(data, "y", design).sphericity["source"].tolist()
        ['week', 'diet:week']
        """
        return self.correction.table(self.term_tests, self.mean_squares)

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

    @cached_property
    def notes(self) -> list[str]:
        """The sentences shown under the table: what was left out, approximated or changed, and why.

        Returns
        -------
        list of str
            Those that change the answer stand first. Each also has a `kind`, a `weight` and perhaps a `cure`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> damaged = ow.load("oats").drop(index=0)
        >>> fit = ow.anova(damaged, "yield", ow.Design("variety*nitrogen", units="block/variety"))
        >>> "reml" in [note.kind for note in fit.notes]
        True
        """
        return list(ranked([*self._notes(), *self._sphericity_notes()]))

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
