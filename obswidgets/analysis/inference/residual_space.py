"""What is left among the units of one random term, once every effect that is not within them is fitted."""

from functools import cached_property

import numpy as np

from obswidgets._typing import Flags, Floats
from obswidgets.design.linear.fixed_model import FixedModel

# A unit has leverage 1 if less than this share of its indicator's squared length lies outside the model.
_NO_FREEDOM = 1e-8


class ResidualSpace:
    """The residuals of one random term's units, by least squares.

    The fixed effects are fitted, and so are the random terms that are coarser or crossed, as if they were
    fixed. A unit's residual is the mean of what that leaves on its plots. In an orthogonal design these are
    the stratum's own residuals. In any design they are free of the fixed effects, and need no variances.

    Attributes
    ----------
    units : Partition
        The term's units.
    inner : list of str
        The random terms that still act in the residuals: this one, and those within its units.
    removed : ModelSpace
        All that is fitted.
    """

    def __init__(self, model: FixedModel, name: str) -> None:
        terms = model.terms
        self.model = model
        self.name = name
        self.units = terms.random[name]
        self.inner = [other for other, groups in terms.random.items() if groups.refines(self.units)]
        outer = [other for other in terms.random if other not in self.inner]
        self._fitted_terms = [*terms.fixed, *outer, *model.numeric.terms, *model.covariates]
        self.removed = model.space(self._fitted_terms)

    @cached_property
    def df(self) -> int:
        """The number of independent residuals."""
        if self.units.count == self.units.plots:
            return self.units.plots - self.removed.rank
        return self.model.space([*self._fitted_terms, self.name]).rank - self.removed.rank

    @cached_property
    def freedom(self) -> Floats:
        """One less each unit's leverage."""
        return np.asarray(1 - self.removed.projected_squares(self.units.indicator) / self.units.sizes)

    @property
    def free(self) -> Flags:
        """False for a unit of leverage 1, whose residual is zero whatever is measured."""
        return np.asarray(self.freedom > _NO_FREEDOM)

    def residuals(self, y: Floats) -> Floats:
        """A row for each unit. y may have a column for each of many trials."""
        return self.units.means(y - self.removed.project(y))
