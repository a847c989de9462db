"""Sets of treatment contrasts, as subspaces of a model: what the direct analysis partitions by."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.inference import notes
from obswidgets.analysis.inference.contrast_weights import Spec, contrast_functions, is_contrast
from obswidgets.design.linear.column_space import null_rows, overlap, row_basis
from obswidgets.design.linear.fixed_model import FixedModel, Functions
from obswidgets.design.spec import RESIDUAL
from obswidgets.errors import ObsError

# A direction whose squared cosine with a subspace is below this is orthogonal to it.
_ORTHOGONAL = 1e-10
# A contrast shorter than this share of its weights is zero in the model, apart from rounding.
_ZERO_CONTRAST = 1e-12


@dataclass(frozen=True)
class ContrastSet:
    """The span of the orthonormal rows of `basis` or, if `complement`, all that is orthogonal to them.

    A complement holds all the contrasts among many treatments in one row. `functions` are the rows as the
    user gave them.
    """

    name: str
    basis: Floats
    complement: bool = False
    functions: Functions | None = None

    @property
    def df(self) -> int:
        """The set's dimension."""
        if self.complement:
            return int(self.basis.shape[1]) - len(self.basis)
        return len(self.basis)

    @property
    def rows(self) -> Floats:
        """Orthonormal rows that span the set."""
        if self.complement:
            return null_rows(self.basis.T)
        return self.basis

    def project(self, vectors: Floats) -> Floats:
        """The part of each column that lies in the set."""
        along_basis: Floats = self.basis.T @ (self.basis @ vectors)
        if self.complement:
            return np.asarray(vectors - along_basis)
        return along_basis

    def meeting(self, basis: Floats | None) -> Floats:
        """Orthonormal rows for the part of the set that is not orthogonal to these columns."""
        if basis is None or self.df <= basis.shape[1]:
            return self.rows
        projected = self.project(basis)
        squared_cosines, directions = np.linalg.eigh(projected.T @ projected)
        meets = squared_cosines > _ORTHOGONAL
        return np.asarray(projected @ (directions[:, meets] / np.sqrt(squared_cosines[meets]))).T


def treatment_set(model: FixedModel) -> ContrastSet:
    """Every estimable contrast among the treatments."""
    fixed_units = [name for name in model.terms.units if name in model.terms.fixed]
    if not fixed_units:
        mean = model.full.coordinates(np.ones(model.layout.plots))
        return ContrastSet("Treatments", mean[None, :] / np.linalg.norm(mean), complement=True)

    _, means = model.means(model.terms.design.treatment_factors)
    from_first = Functions(means.rows[1:] - means.rows[0], means.defect[1:] - means.defect[0])
    estimable = from_first.estimable_part().rows
    # Means at one value leave out the slopes. With curves, take all that the model adds to the fixed units.
    if model.numeric.terms:
        estimable = null_rows(overlap(model.space(fixed_units), model.full).T)
    if not len(estimable):
        raise ObsError("Every treatment contrast is confounded with the fixed units. Make the units random.")
    return ContrastSet("Treatments", row_basis(estimable))


def term_sets(model: FixedModel, treatments: ContrastSet) -> tuple[list[ContrastSet], list[str]]:
    """A set for each factorial term, with equal weights for the other factors' levels, and notes."""
    names = model.terms.tested
    if len(names) == 1:
        return [replace(treatments, name=names[0])], []

    sets = []
    caveats: list[str] = []
    for name in names:
        hypothesis = model.hypothesis(name)
        rows = row_basis(hypothesis.estimable_part().rows)
        if len(rows) < len(hypothesis):
            caveats.append(notes.partly_estimable(name, len(rows), len(hypothesis)))
        if len(rows):
            sets.append(ContrastSet(name, rows))
    return sets, caveats


def named_sets(model: FixedModel, contrasts: Mapping[str, Spec]) -> tuple[list[ContrastSet], list[str]]:
    """A set for each of the user's named contrasts, and notes."""
    is_mapping = isinstance(contrasts, Mapping)
    if not is_mapping or not all(isinstance(spec, Mapping) for spec in contrasts.values()):
        raise ObsError(
            "contrasts maps a name to weights by factor, as in {'early v late': {'variety': [1, -1, 0]}}."
        )
    sets = []
    caveats: list[str] = []
    for name, spec in contrasts.items():
        if name in ("Treatments", RESIDUAL, "Total"):
            raise ObsError(f"{name!r} names a line of the table. Give the contrast another name.")
        functions, weights, _ = contrast_functions(model, spec)
        basis = _basis_of(name, functions, weights)
        if len(basis) < len(weights):
            caveats.append(notes.dependent_rows(name, len(weights), len(basis)))
        sets.append(ContrastSet(str(name), basis, functions=functions))
    return sets, caveats


def _basis_of(name: str, functions: Functions, weights: Floats) -> Floats:
    """Orthonormal rows for a named set, which must be of estimable contrasts that are not all zero."""
    if not is_contrast(weights).all():
        raise ObsError(f"{name} is not a contrast: its weights do not add to zero. Make one factor's do so.")
    if not functions.estimable.all():
        raise ObsError(
            f"{name} cannot be estimated: it needs an empty cell or is confounded with fixed units. "
            "Leave it out."
        )
    not_zero = np.linalg.norm(functions.rows, axis=1) > _ZERO_CONTRAST * np.abs(weights).sum(axis=1)
    basis = row_basis(functions.rows[not_zero])
    if not len(basis):
        raise ObsError(f"{name} is zero in this model. Add the interaction that it belongs to.")
    return basis
