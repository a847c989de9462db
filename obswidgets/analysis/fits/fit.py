"""What every analysis of a response offers, whichever way it was computed."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from obswidgets.analysis.inference.comparisons import Comparisons, Factors, sed_table
from obswidgets.analysis.inference.contrasts import Contrasts, Spec, polynomial_contrasts
from obswidgets.analysis.inference.diagnostics import conditions_table, residuals_table
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.inference.letters import letters_table
from obswidgets.analysis.inference.means import means_table
from obswidgets.analysis.inference.slopes import slopes_table
from obswidgets.analysis.noted_frame import NotedFrame
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance.components import components_table, cv_table
from obswidgets.analysis.variance.variances import Variances
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.strata.strata import Stratum
from obswidgets.table import Tabular


class Fit(Tabular):
    """A method supplies the table, the variances and an estimator. All else is written once, here."""

    method: str

    def __init__(self, sample: Sample, bounded: bool) -> None:
        self.sample, self.bounded = sample, bounded
        self.terms, self.layout, self.design, self.response = (
            sample.terms,
            sample.layout,
            sample.design,
            sample.response,
        )

    @cached_property
    def table(self) -> pd.DataFrame:
        raise NotImplementedError

    @cached_property
    def notes(self) -> list[str]:
        raise NotImplementedError

    @cached_property
    def skeleton(self) -> Skeleton:
        raise NotImplementedError

    @cached_property
    def model(self) -> FixedModel:
        return FixedModel(self.terms)

    @cached_property
    def estimator(self) -> Estimator:
        raise NotImplementedError

    @cached_property
    def variances(self) -> Variances:
        return self.estimator.variances

    @property
    def strata(self) -> list[Stratum]:
        return self.terms.strata

    @property
    def ems(self) -> pd.DataFrame:
        return self.skeleton.ems

    @property
    def ems_symbolic(self) -> pd.DataFrame:
        return self.skeleton.ems_symbolic

    @property
    def efficiency(self) -> pd.DataFrame:
        return self.skeleton.efficiency

    @cached_property
    def components(self) -> NotedFrame:
        """By term: estimate, se, 95% limits, and share of the total (for clusters, the intraclass
        correlation)."""
        return components_table(self.sample, self.variances, self.bounded)

    @cached_property
    def cv(self) -> NotedFrame:
        """Each stratum's variance and coefficient of variation."""
        return cv_table(self.sample, self.variances)

    @cached_property
    def slopes(self) -> NotedFrame:
        """Each covariate's slope in each stratum where it varies."""
        return slopes_table(self.estimator, 0.95)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """A fitted value and a residual for each unit of each stratum."""
        return residuals_table(self.estimator)

    @cached_property
    def conditions(self) -> NotedFrame:
        """Whether Christensen's conditions 11.2.1, 11.2.3 and 11.2.7 hold, and what follows."""
        return conditions_table(self.model)

    def means(self, *factors: str, level: float = 0.95) -> NotedFrame:
        """Means for each combination of the factors. The other factors are averaged with equal weights."""
        return means_table(self.estimator, factors, level)

    def compare(
        self,
        of: Factors,
        within: Factors | None = None,
        adjust: str = "none",
        *,
        control: Any = None,
        level: float = 0.95,
    ) -> NotedFrame:
        """First minus second, for each pair of levels, or for each level against a `control`.

        `of` may list several factors, to compare their cells. `adjust` is "none", "tukey", "bonferroni",
        "holm", "scheffe" or "dunnett", and applies within each level of `within`.
        """
        return Comparisons(self.estimator, of, within, adjust, control, level).table()

    def letters(
        self, of: Factors, within: Factors | None = None, adjust: str = "tukey", *, level: float = 0.95
    ) -> NotedFrame:
        """Means from the largest down. Those that share a letter do not differ significantly."""
        return letters_table(Comparisons(self.estimator, of, within, adjust, None, level))

    def seds(self, *, level: float = 0.95) -> NotedFrame:
        """The standard error of each kind of difference, with its df and least significant difference."""
        return sed_table(self.estimator, level)

    def contrast(self, spec: Spec, *, level: float = 0.95) -> Contrasts:
        """Each factor gets a vector, a matrix of rows, a mapping from levels to weights, or a degree such as
        "linear". Their product is taken, and the other factors are averaged. A term such as "A:B" gets
        weights for its cells, the last factor varying fastest."""
        return Contrasts(self.estimator, spec, level)

    def polynomial(
        self, factor: str, scores: Sequence[float] | None = None, *, level: float = 0.95
    ) -> Contrasts:
        """Orthogonal polynomials in a factor's numeric levels, or in the `scores` given for them."""
        return polynomial_contrasts(self.estimator, factor, scores, level)
