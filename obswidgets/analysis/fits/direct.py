"""The direct analysis of variance: one table, with the information of all strata combined.

"Part II" is Caliński and Siatkowski (2018), and "part IV" is Caliński, Łacka and Siatkowski (2020).
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from obswidgets._typing import Codes, Floats
from obswidgets.analysis.fits import notes as wording
from obswidgets.analysis.fits.direct_checks import require_applicable, require_error_df
from obswidgets.analysis.fits.direct_tests import correlated_sets, direct_table, set_tests
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.options import Options
from obswidgets.analysis.fits.term_tests import TermTest, term_test
from obswidgets.analysis.inference.contrast_sets import named_sets, term_sets, treatment_set
from obswidgets.analysis.inference.contrasts import contrast_rows
from obswidgets.analysis.inference.covariance import Covariance, combined_covariance
from obswidgets.analysis.inference.df_rules import Satterthwaite
from obswidgets.analysis.inference.estimates import Joint
from obswidgets.analysis.inference.means import inference_notes, level_columns
from obswidgets.analysis.inference.notes import floor_note, joint_notes
from obswidgets.analysis.noted_frame import NotedFrame, frame_table, noted
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance.nelder import iterate
from obswidgets.analysis.variance.newton import Solution
from obswidgets.analysis.variance.stratum_likelihood import StratumLikelihood, StratumPoint
from obswidgets.analysis.variance.variances import Variances
from obswidgets.design.layout import damage
from obswidgets.design.linear.added_control import added_control
from obswidgets.design.linear.fixed_model import Functions
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.strata import efficiency
from obswidgets.errors import ObsError, listing, nearest
from obswidgets.notes import as_note, of_kind
from obswidgets.table import Table

# A variance this many times the least stands for an infinite one, and keeps the weighted fit well defined.
ENDLESS_RATIO = 1e10
# Stands for the least variance if every one is infinite.
ENDLESS_VARIANCE = 1e100


class _Treatments(NamedTuple):
    """Each treatment combination's levels, its mean, and its share of the plots."""

    codes: dict[str, Codes]
    means: Functions
    shares: Floats


class DirectFit(Fit):
    """The direct analysis of variance, made by `ow.direct_anova`.

    `.table` has the papers' χ² test as `p`, and an F test on `df2` as `p_f`. It has all the parts of a `Fit`
    but the expected mean squares, and those below.

    Attributes
    ----------
    boundary : list of str
        The strata whose variance headed for zero.

    Examples
    --------
    >>> import obswidgets as ow
    >>> design = ow.Design("nitrogen*variety", units="block/nitrogen")
    >>> direct = ow.direct_anova(ow.load("potato_split_plot"), "yield", design)
    >>> direct.boundary
    []
    """

    method = "direct"

    def __init__(self, sample: Sample, options: Options) -> None:
        require_applicable(sample)
        super().__init__(sample, options)
        strata = sample.analysed.orthogonal_spaces
        self._strata = [space.stratum for space in strata.spaces]
        self.information = strata.fit(self.model.full)
        self.likelihood = StratumLikelihood.of(self.information, sample)
        require_error_df(self.terms, self.likelihood, self._strata)
        self.iteration = iterate(self.likelihood, self._strata, options.bounded)
        self.boundary = self.iteration.boundary
        self._combined = combined_covariance(self.model, sample, self.information, self.iteration.solution)
        self.treatments = treatment_set(self.model)
        if options.contrasts is None:
            self.sets, self._set_notes = term_sets(self.model, self.treatments)
        else:
            self.sets, self._set_notes = named_sets(self.model, options.contrasts)

    @property
    def skeleton(self) -> Skeleton:
        raise ObsError(
            "The direct table has no line for each stratum, so it has no expected mean squares. Use ow.anova "
            "or ow.skeleton for those."
        )

    def _variances(self) -> Variances:
        return self.iteration.solution.variances

    @property
    def solution(self) -> Solution:
        return self.iteration.solution

    def _covariance(self) -> Covariance:
        return self._combined

    @property
    def _point(self) -> StratumPoint:
        """The weighted fit at the solution of Nelder's equations."""
        point = self.iteration.solution.point
        assert isinstance(point, StratumPoint)
        return point

    def _by_stratum(self, values: Floats) -> pd.DataFrame:
        """A column for each stratum that has a variance."""
        live = np.flatnonzero(self.likelihood.live)
        names = pd.Index([self._strata[k] for k in live], name="stratum")
        return pd.DataFrame(np.atleast_2d(values)[:, live], columns=names)

    @cached_property
    def stratum_variances(self) -> pd.Series:
        """The variance of each stratum, from Nelder's equations.

        Examples
        --------
        >>> import obswidgets as ow
        >>> design = ow.Design("nitrogen*variety", units="block/nitrogen")
        >>> direct = ow.direct_anova(ow.load("potato_split_plot"), "yield", design)
        >>> direct.stratum_variances.index.tolist()
        ['block', 'block:nitrogen', 'Within']
        """
        return self._by_stratum(self._point.xi).iloc[0].rename("variance")

    @cached_property
    def error_df(self) -> pd.Series:
        """Each stratum's share of the residual df: the trace in its equation (part IV, equations 23 to 25).

        Examples
        --------
        >>> import obswidgets as ow
        >>> design = ow.Design("nitrogen*variety", units="block/nitrogen")
        >>> direct = ow.direct_anova(ow.load("potato_split_plot"), "yield", design)
        >>> round(float(direct.error_df.sum()))
        81
        """
        return self._by_stratum(self._point.error_df).iloc[0].rename("df")

    @cached_property
    def iterations(self) -> pd.DataFrame:
        """The stratum variances at each step of the iteration. Step 0 takes them all equal.

        Examples
        --------
        >>> import obswidgets as ow
        >>> design = ow.Design("nitrogen*variety", units="block/nitrogen")
        >>> direct = ow.direct_anova(ow.load("potato_split_plot"), "yield", design)
        >>> direct.iterations.loc[0].nunique()
        1
        """
        return self._by_stratum(np.array(self.iteration.history)).rename_axis("step")

    @cached_property
    def _set_tests(self) -> list[Joint]:
        """The papers' statistic for all treatments and for each set, with Satterthwaite's df."""
        return set_tests(self._combined, Satterthwaite(self.variances), [self.treatments, *self.sets])

    @cached_property
    def _corrected_tests(self) -> list[Joint]:
        """The same by Kenward and Roger's method, if that was asked for."""
        if self.options.df != "kenward-roger":
            return []
        return set_tests(self._combined, self.estimator.rule, [self.treatments, *self.sets])

    def _table(self) -> pd.DataFrame:
        left_out = int(self.likelihood.df[self.likelihood.flat].sum())
        residual_df = len(self.sample.y) - self.model.full.rank - left_out
        residual_ss = float((self._point.ss / self._point.xi).sum())
        table = direct_table([self.treatments, *self.sets], self._set_tests, residual_df, residual_ss)
        if self._corrected_tests:
            table["F_kr"] = pd.Series([test.F for test in self._corrected_tests])
            table["df2_kr"] = pd.Series([test.df2 for test in self._corrected_tests])
            table["p_kr"] = pd.Series([test.p for test in self._corrected_tests])
        return table

    def _term_tests(self) -> list[TermTest]:
        if self.options.contrasts is not None:
            return self.refit(contrasts=None).term_tests
        in_table = (self._corrected_tests or self._set_tests)[1:]
        by_name = dict(zip([contrasts.name for contrasts in self.sets], in_table, strict=True))
        # The notes on the sets name the terms that empty cells or aliases cut short.
        cut_short = {name for note in self._set_notes for name in as_note(note).terms}
        tests = []
        for terms in self.sample.analysed.tested_terms:
            if len(terms) == 1 and terms[0] in by_name and terms[0] not in cut_short:
                tests.append(TermTest(terms, by_name[terms[0]], joint_notes(by_name[terms[0]], terms[0])))
            else:
                tests.append(term_test(self.estimator, terms))
        return tests

    def _notes_on_tests(self) -> list[str]:
        return [wording.tests_of_direct_analysis(self.estimator.rule.name), *self._small_sample_notes()]

    @cached_property
    def _cells(self) -> _Treatments:
        """The treatment combinations that have plots, or whose mean can be estimated without."""
        factors = [name for name in self.design.treatment_factors if name not in self.design.numeric_columns]
        codes, means = self.model.means(factors)
        cell = self.layout.locate(factors, codes, len(means))
        replication = np.where(cell < 0, 0, self.layout.partition(factors).sizes[cell])
        kept = (cell >= 0) | means.estimable
        return _Treatments(
            {factor: levels[kept] for factor, levels in codes.items()},
            Functions(means.rows[kept], means.defect[kept]),
            replication[kept] / self.layout.plots,
        )

    @cached_property
    def estimates(self) -> NotedFrame:
        """The best linear unbiased estimate of each treatment, at the estimated variances.

        Returns
        -------
        DataFrame
            The factors, `estimate, effect, se, effect_se`. An effect is an estimate less the estimates'
            replication-weighted mean, and is free of the grand mean's variance (part IV, equations 30 to 36).

        Examples
        --------
        >>> import obswidgets as ow
        >>> design = ow.Design("nitrogen*variety", units="block/nitrogen")
        >>> direct = ow.direct_anova(ow.load("potato_split_plot"), "yield", design)
        >>> len(direct.estimates)
        27
        """
        codes, means, shares = self._cells
        centred = Functions(means.rows - shares @ means.rows, means.defect - shares @ means.defect)
        found = self.estimator.estimate(means)
        effects = self.estimator.estimate(centred)
        columns = {
            "estimate": found.estimate,
            "effect": effects.estimate,
            "se": found.se,
            "effect_se": effects.se,
        }
        blanks = of_kind(inference_notes(self.estimator, found, "estimates"), "blank", "read-at")
        title = f"Combined estimates of {self.response}"
        return noted(
            columns, title, [*self.sample.origin, *blanks], level_columns(self.model, codes, columns)
        )

    def estimates_at(self, variances: Mapping[str, float] | pd.Series) -> pd.DataFrame:
        """The estimates, had some strata other variances.

        Parameters
        ----------
        variances : mapping
            A positive variance for some strata. The others keep theirs. A stratum with an infinite variance
            contributes only what no other can.

        Returns
        -------
        DataFrame
            The factors, `estimate, effect`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> design = ow.Design("nitrogen*variety", units="block/nitrogen")
        >>> direct = ow.direct_anova(ow.load("potato_split_plot"), "yield", design)
        >>> list(direct.estimates_at({"block": float("inf")}))
        ['nitrogen', 'variety', 'estimate', 'effect']
        """
        xi = self._point.xi.copy()
        known = list(self.stratum_variances.index)
        for name, value in dict(variances).items():
            if name not in known:
                raise ObsError(f"{name!r} is not a stratum with a variance. {nearest(name, known)}")
            if not isinstance(value, int | float | np.number) or not value > 0:
                raise ObsError(f"The variance of {name} must be a positive number, not {value!r}.")
            xi[self._strata.index(name)] = value
        least = min(xi[self.likelihood.live].min(), ENDLESS_VARIANCE)
        reweighted = StratumPoint(self.likelihood, np.minimum(xi, ENDLESS_RATIO * least))
        change = self.information.lift(reweighted.shift - self._point.shift)
        codes, means, shares = self._cells
        values = self.estimates["estimate"].to_numpy() + means.rows @ change
        columns = {"estimate": values, "effect": values - shares @ values}
        return pd.DataFrame(level_columns(self.model, codes, columns) | columns)

    @cached_property
    def contrasts(self) -> NotedFrame:
        """The estimate of each row of the sets that were named in `contrasts`.

        Returns
        -------
        DataFrame
            `contrast, estimate, se, df, t, p, lower, upper`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> design = ow.Design("nitrogen*variety", units="block/nitrogen")
        >>> direct = ow.direct_anova(ow.load("potato_split_plot"), "yield", design)
        >>> named = direct.refit(contrasts={"first two rates": {"nitrogen": [1, -1, 0]}})
        >>> named.contrasts["contrast"].tolist()
        ['first two rates']
        """
        rows = []
        names = []
        for contrasts in self.sets:
            if contrasts.functions is None:
                continue
            rows.append(contrasts.functions.rows)
            if len(contrasts.functions) == 1:
                names.append(contrasts.name)
            else:
                names += [f"{contrasts.name} [{i + 1}]" for i in range(len(contrasts.functions))]
        if not rows:
            raise ObsError("No contrasts were named. Pass contrasts={'name': {'factor': [1, -1, 0]}}.")
        functions = Functions(np.vstack(rows), np.zeros((len(names), 0)))
        return contrast_rows(self.estimator, functions, names, 0.95)

    def _efficiency(self) -> pd.DataFrame:
        """The efficiency factors of each term or named set."""
        basis = self.information.lift(np.eye(len(self.information.matrices[0])))
        rows: list[tuple[str, str, int, float]] = []
        for contrasts in self.sets:
            projector = basis.T @ contrasts.project(basis)
            rows.extend(
                efficiency.efficiency_factors(self.information, contrasts.name, contrasts.df, projector)
            )
        return pd.DataFrame(rows, columns=efficiency.COLUMNS)

    def _notes(self) -> list[str]:
        terms = self.terms
        notes = [*self.sample.notes, *terms.notes, *damage.empty_cells(terms), *damage.disconnected(terms)]
        notes += added_control(terms) + self.model.notes
        notes += self.iteration.notes
        notes += self._set_notes
        fixed_units = [name for name in terms.units if name in terms.fixed]
        if fixed_units:
            notes.append(wording.fixed_units_removed(fixed_units))
        notes += wording.ignored_options(self.options.given("quasi", "df", "ss_type"), "The direct analysis")
        return notes + self._partition_notes() + self._p_value_notes()

    def _partition_notes(self) -> list[str]:
        """Why the sets' sums of squares do not add up, if they do not."""
        correlated = correlated_sets(self.estimator, self.sets)
        if correlated:
            return [wording.sets_not_orthogonal(correlated)]
        df = sum(contrasts.df for contrasts in self.sets)
        if df < self.treatments.df:
            return [wording.sets_incomplete(df, self.treatments.df)]
        return []

    def _p_value_notes(self) -> list[str]:
        notes: list[str] = [wording.two_p_values()]
        table = self.table
        disagree = table["source"][(table["p"] < 0.05) != (table["p_f"] < 0.05)].tolist()
        if disagree:
            notes.append(wording.p_values_disagree(disagree))
        names = [contrasts.name for contrasts in (self.treatments, *self.sets)]
        floored = [name for name, test in zip(names, self._set_tests, strict=True) if test.floored]
        if floored:
            notes.append(floor_note(listing(floored)))
        if self._corrected_tests:
            notes.append(wording.kenward_roger_columns())
            for name, test in zip(names, self._corrected_tests, strict=True):
                notes += joint_notes(test, name)
        return notes + self._small_sample_notes()

    def to_table(self) -> Table:
        variances = wording.stratum_variances(list(self.stratum_variances.items()))
        title = f"Direct analysis of variance of {self.response}, {len(self.sample.y):,} plots"
        return frame_table(self.table, title, [variances, *self.notes])
