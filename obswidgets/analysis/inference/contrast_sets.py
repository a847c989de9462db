"""Sets of treatment contrasts, as subspaces of a model: what the direct analysis partitions by."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.inference.contrasts import Spec, contrast_functions, is_contrast
from obswidgets.design.linear.column_space import null_rows, row_basis
from obswidgets.design.linear.fixed_model import FixedModel, Functions
from obswidgets.design.spec import RESIDUAL
from obswidgets.errors import ObsError


@dataclass(frozen=True)
class ContrastSet:
    """The span of orthonormal rows or, if `complement`, all that is orthogonal to them.

    `functions` are the rows as the user gave them.
    """

    name: str
    basis: Floats
    complement: bool = False
    functions: Functions | None = None

    @property
    def df(self) -> int:
        return self.basis.shape[1] - len(self.basis) if self.complement else len(self.basis)

    @property
    def rows(self) -> Floats:
        return null_rows(self.basis.T) if self.complement else self.basis

    def project(self, vectors: Floats) -> Floats:
        inside = self.basis.T @ (self.basis @ vectors)
        return vectors - inside if self.complement else inside

    def meeting(self, basis: Floats | None) -> Floats:
        """Orthonormal rows for the part of the set that is not orthogonal to these columns."""
        if basis is None or self.df <= basis.shape[1]:
            return self.rows
        projected = self.project(basis)
        values, vectors = np.linalg.eigh(projected.T @ projected)
        return (projected @ (vectors[:, values > 1e-10] / np.sqrt(values[values > 1e-10]))).T


def treatment_set(model: FixedModel) -> ContrastSet:
    """Every estimable contrast among the treatments."""
    if len(model.terms.fixed) == len(model.terms.fixed_treatments):
        mean = model.full.coordinates(np.ones(model.layout.plots))
        return ContrastSet("Treatments", mean[None, :] / np.linalg.norm(mean), complement=True)
    _, means = model.means(model.terms.design.treatment_factors)
    differences = Functions(
        means.rows[1:] - means.rows[0], means.defect[1:] - means.defect[0]
    ).estimable_part()
    if not len(differences):
        raise ObsError("Every treatment contrast is confounded with the fixed units. Make the units random.")
    return ContrastSet("Treatments", row_basis(differences.rows))


def term_sets(model: FixedModel, treatments: ContrastSet) -> tuple[list[ContrastSet], list[str]]:
    """A set for each factorial term, with equal weights for the other factors' levels, and notes."""
    names, sets = list(model.terms.treatments), []
    notes: list[str] = []
    if len(names) == 1:
        return [replace(treatments, name=names[0])], notes
    for name in names:
        hypothesis = model.hypothesis(name)
        rows = row_basis(hypothesis.estimable_part().rows)
        if len(rows) < len(hypothesis):
            kept = "Its line has only those." if len(rows) else "It has no line."
            notes.append(f"{len(rows)} of the {len(hypothesis)} df of {name} can be estimated. {kept}")
        if len(rows):
            sets.append(ContrastSet(name, rows))
    return sets, notes


def named_sets(model: FixedModel, contrasts: Mapping[str, Spec]) -> tuple[list[ContrastSet], list[str]]:
    if not isinstance(contrasts, Mapping) or not all(
        isinstance(spec, Mapping) for spec in contrasts.values()
    ):
        raise ObsError(
            "contrasts maps a name to weights by factor, as in {'early v late': {'variety': [1, -1, 0]}}."
        )
    sets, notes = [], []
    for name, spec in contrasts.items():
        if name in ("Treatments", RESIDUAL, "Total"):
            raise ObsError(f"{name!r} names a line of the table. Give the contrast another name.")
        functions, weights, _ = contrast_functions(model, spec)
        if not is_contrast(weights).all():
            raise ObsError(
                f"{name} is not a contrast: its weights do not add to zero. Make one factor's do so."
            )
        if not functions.estimable.all():
            raise ObsError(
                f"{name} cannot be estimated: it needs an empty cell or is confounded with fixed units. "
                "Leave it out."
            )
        rows = row_basis(
            functions.rows[np.linalg.norm(functions.rows, axis=1) > 1e-12 * np.abs(weights).sum(axis=1)]
        )
        if not len(rows):
            raise ObsError(f"{name} is zero in this model. Add the interaction that it belongs to.")
        if len(rows) < len(weights):
            notes.append(f"The {len(weights)} rows of {name} are not independent: they make {len(rows)} df.")
        sets.append(ContrastSet(str(name), rows, functions=functions))
    return sets, notes
