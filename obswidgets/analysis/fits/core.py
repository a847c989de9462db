"""What a method of fitting must supply, and the estimator, tests and notes that follow from it."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from obswidgets.analysis.fits import notes as wording
from obswidgets.analysis.fits.mean_squares import MeanSquares
from obswidgets.analysis.fits.options import Options
from obswidgets.analysis.fits.small_samples import liberal_tests
from obswidgets.analysis.fits.term_tests import TermTest, table_of_tests
from obswidgets.analysis.inference.covariance import Covariance
from obswidgets.analysis.inference.df_rules import Satterthwaite
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.inference.kenward_roger import KenwardRoger
from obswidgets.analysis.noted_frame import NotedFrame
from obswidgets.analysis.repeated.correction import Correction
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.transform import find_transform
from obswidgets.analysis.variance.newton import Solution
from obswidgets.analysis.variance.reml_search import RemlSearch
from obswidgets.analysis.variance.variances import Variances
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.strata.stratum import Stratum
from obswidgets.notes import ranked
from obswidgets.table import Tabular

if TYPE_CHECKING:
    from obswidgets.analysis.fits.fit import Fit


class FitCore(Tabular, ABC):
    """The base of `Fit`, which adds the means, components and checks from `parts/`."""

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

    @cached_property
    def table_as_shown(self) -> pd.DataFrame:
        """`table`, with any type II test that REML prints in place of a missing type III test."""
        return self.table

    @property
    def leads_with_tests(self) -> bool:
        """Whether `tests` stands above `table`, because some term has no line there or has several."""
        return False

    @cached_property
    def _by_reml(self) -> "FitCore":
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
