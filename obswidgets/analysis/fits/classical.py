"""The classical analysis: a table stratum by stratum, with tests derived from the expected mean squares."""

from functools import cached_property

import numpy as np
import pandas as pd

from obswidgets.analysis.fits import notes as wording
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.mean_squares import MeanSquares
from obswidgets.analysis.fits.options import Options
from obswidgets.analysis.inference.covariance import (
    Covariance,
    SweptCovariance,
    WithinCovariance,
    combined_covariance,
)
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance.components import component_notes
from obswidgets.analysis.variance.nelder import Iteration, iterate
from obswidgets.analysis.variance.stratum_likelihood import StratumLikelihood
from obswidgets.analysis.variance.variances import Variances, coefficients, variance_names
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.linear.stratum_fits import OrthogonalSpaces
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.errors import ObsError
from obswidgets.table import Table


class ClassicalFit(Fit):
    """An analysis of variance, made by `ow.anova` where the block structure is orthogonal.

    Each line of `.table` is tested against the mean squares that match its expectation. See `Fit` for the
    parts, such as `.components`, `.means`, `.compare`, `.letters` and `.contrast`.

    Examples
    --------
    >>> import obswidgets as ow
    >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
    >>> fit.method
    'anova'
    """

    method = "anova"
    mean_squares: MeanSquares

    def __init__(self, sample: Sample, options: Options) -> None:
        super().__init__(sample, options)
        skeleton = sample.analysed.skeleton(options.quasi, options.ss_type)
        self.mean_squares = MeanSquares(skeleton, sample, options.df)

    @property
    def skeleton(self) -> Skeleton:
        return self.mean_squares.skeleton

    @property
    def model(self) -> FixedModel:
        return self.skeleton.model

    def _table(self) -> pd.DataFrame:
        return self.mean_squares.frame()

    @cached_property
    def combined(self) -> Fit | None:
        if not self.terms.structure or self.skeleton.orthogonal:
            return None
        tested = [line.own for line in self.mean_squares.lines if line.own in self.terms.fixed_treatments]
        if len(set(tested)) == len(tested):
            return None
        try:
            return self.refit(method="reml")
        except ObsError:
            return None

    @cached_property
    def _recovers_information(self) -> bool:
        """Whether some effect lies in several strata, so that the best estimates must weight them."""
        if self.skeleton.orthogonal:
            return False
        strata = self.skeleton.spaces
        return isinstance(strata, OrthogonalSpaces) and not strata.keep_apart(self.model.full)

    @cached_property
    def _moments(self) -> Variances:
        """The components that make the random lines' mean squares equal their expectations."""
        return Variances.from_lines(variance_names(self.terms), self.mean_squares.lines, self.mean_squares.ms)

    @cached_property
    def _iteration(self) -> Iteration | None:
        """The search for the likelihood's maximum, or None if the moments are that maximum already."""
        if self._recovers_information:
            strata = self._orthogonal_strata
            likelihood = StratumLikelihood.of(strata.fit(self.model.full), self.sample)
            return iterate(likelihood, [space.label for space in strata.spaces], self.options.bounded)
        if self._moments_are_maximum():
            return None
        return iterate(self._likelihood_of_mean_squares(), self._moments.labels or [], self.options.bounded)

    def _moments_are_maximum(self) -> bool:
        """They are not if mean squares outnumber the components, or if a bound is broken."""
        moments = self._moments
        estimable = len(moments.names) - len(moments.unknown)
        if len(moments.ms) > estimable and (moments.ms > 0).all():
            return False
        if not self.options.bounded:
            return True
        estimates, _ = moments.combine(np.eye(len(moments.names)))
        return not (estimates < 0).any()

    def _likelihood_of_mean_squares(self) -> StratumLikelihood:
        """Each random line acts as a stratum that holds no treatments."""
        moments = self._moments
        expectations = [line.ems for line in self.mean_squares.lines if line.random]
        return StratumLikelihood(
            moments.names,
            coefficients(moments.names, expectations),
            moments.df,
            moments.ms * moments.df,
            [np.zeros((0, 0)) for _ in expectations],
            [np.zeros(0) for _ in expectations],
        )

    @property
    def _orthogonal_strata(self) -> OrthogonalSpaces:
        strata = self.skeleton.spaces
        assert isinstance(strata, OrthogonalSpaces)
        return strata

    def _variances(self) -> Variances:
        if self._iteration is None:
            return self._moments
        return self._iteration.solution.variances

    def _covariance(self) -> Covariance:
        if not self.terms.structure:
            return WithinCovariance(self.sample.analysed.model_within_units, self.sample, self.variances)
        strata = self._orthogonal_strata
        if not self._recovers_information:
            return SweptCovariance(self.model, self.sample, self.variances, strata)
        assert self._iteration
        information = strata.fit(self.model.full)
        return combined_covariance(self.model, self.sample, information, self._iteration.solution)

    def _notes(self) -> list[str]:
        notes = [*self.sample.notes, *self.skeleton.structure_notes, *self.mean_squares.notes()]
        try:
            variances = self.variances
        except ObsError as error:
            return [*notes, wording.no_components(error.args[0])]
        if self._iteration:
            notes += self._iteration.notes
        if self.terms.structure:
            notes += component_notes(variances)
        if variances.held:
            notes.append(wording.bounds_not_in_table())
        return notes

    def to_table(self) -> Table:
        title = f"Analysis of variance of {self.response}, {self.layout.plots:,} plots"
        return self.mean_squares.to_table(title, self.notes)
