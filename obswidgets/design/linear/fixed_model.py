"""The fixed part of a model: its spaces, its means and its hypotheses."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce

import numpy as np
from scipy import sparse

from obswidgets import limits
from obswidgets._typing import Codes, Floats, Matrix
from obswidgets.design.layout.partition import Partition
from obswidgets.design.linear.column_space import ModelSpace, dense, null_rows
from obswidgets.design.linear.covariates import Slope, slopes
from obswidgets.design.linear.reference_grid import Grid, reference_grid
from obswidgets.design.strata.strata import TermPartitions


@dataclass(frozen=True)
class Functions:
    """Linear functions of a model's coordinates. One is estimable if its row of `defect` is zero."""

    rows: Floats
    defect: Floats

    def __len__(self) -> int:
        return len(self.rows)

    def combine(self, weights: Matrix) -> "Functions":
        """Combinations of the functions. Each defect is scaled, so that small weights cannot hide it."""
        sizes = np.asarray(abs(weights).sum(axis=1)).reshape(-1, 1)
        return Functions(weights @ self.rows, weights @ self.defect / np.where(sizes > 0, sizes, 1))

    @property
    def estimable(self) -> np.ndarray:
        return np.abs(self.defect).max(axis=1, initial=0) < 1e-9

    def estimable_part(self) -> "Functions":
        """A basis of the combinations that can be estimated."""
        if self.estimable.all():
            return self
        rows = null_rows(self.defect / np.abs(self.defect).max()) @ self.rows
        return Functions(rows, np.zeros((len(rows), 0)))


class FixedModel:
    """Fixed terms and covariates.

    With `within_units`, every random term is fitted as fixed as well, and only functions free of those
    terms count as estimable: the exact analysis of Christensen's section 11.3.
    """

    def __init__(self, terms: TermPartitions, within_units: bool = False) -> None:
        self.terms, self.layout = terms, terms.layout
        self._fixed = list(terms.fixed)
        self._removed = [name for name in terms.random if name != terms.bottom] if within_units else []
        self.slopes: list[Slope]
        self.slopes, self.notes = slopes(terms)
        self.covariates = list(dict.fromkeys(slope.covariate for slope in self.slopes))
        self._spaces: dict[tuple[object, ...], ModelSpace] = {}

    def space(self, names: Iterable[str]) -> ModelSpace:
        """The span of the mean and of these terms and covariates."""
        names = list(names)
        kept: list[Partition] = []
        given = [self.terms.all[name] for name in names if name in self.terms.all] + [
            self.layout.partition(())
        ]
        for partition in sorted(given, key=lambda p: (-p.count, -len(p.factors or ()))):
            if not any(self._implies(other, partition) for other in kept):
                kept.append(partition)
        columns = [slope for slope in self.slopes if slope.covariate in names]
        key = (*kept, *(slope.covariate for slope in columns))
        if key not in self._spaces:
            self._spaces[key] = ModelSpace(
                kept, np.column_stack([s.values for s in columns]) if columns else None
            )
        return self._spaces[key]

    def _implies(self, finer: Partition, coarser: Partition) -> bool:
        # Mere aliasing is not enough to drop a term: its means would then look estimable.
        nested = (coarser.factors or frozenset()) <= set(self.layout.with_parents(finer.factors or ()))
        return nested and self.layout.refines(finer, coarser)

    @cached_property
    def full(self) -> ModelSpace:
        return self.space([*self._fixed, *self._removed, *self.covariates])

    @cached_property
    def without_units(self) -> "FixedModel":
        """The treatments and covariates alone."""
        model = FixedModel(self.terms)
        model._fixed = list(self.terms.fixed_treatments)
        return model

    def _averages(self, by: Sequence[str], partition: Partition, count: int) -> tuple[Floats, Floats]:
        """Each mean's weights on a term's cells that have plots, and on those that have none."""
        factors = self.layout.ordered(partition.factors or ())
        grid = reference_grid(self.layout, [*by, *factors])
        row, _ = grid.groups(by)
        weights = grid.weights / np.bincount(row, grid.weights)[row]
        cell = self.layout.locate(factors, grid.codes, len(grid))
        empty = np.unique(grid.groups(factors)[0][cell < 0], return_inverse=True)
        cell[cell < 0] = partition.count + empty[1]
        table = dense(sparse.coo_array((weights, (row, cell)), (count, partition.count + len(empty[0]))))
        return table[:, : partition.count], table[:, partition.count :]

    def means(self, by: Sequence[str]) -> tuple[dict[str, Codes], Functions]:
        """The combinations of these factors, and their means: other factors have equal weights, and
        covariates stand at their overall means."""
        grid = reference_grid(self.layout, by)
        group, count = grid.groups(by)
        limits.require_within(count, limits.DENSE, "means in one table", "Ask for fewer factors at once.")
        first = np.unique(group, return_index=True)[1]
        parts = [self._averages(by, partition, count) for partition in self.full.partitions]
        rows = np.hstack([*(present for present, _ in parts), np.zeros((count, len(self.slopes)))])
        defects = [self.full.aliasing(rows), *(absent for _, absent in parts)]
        for name in self._removed:
            defects += self._averages(by, self.terms.all[name], count)
        codes = {factor: grid.codes[factor][first] for factor in by}
        return codes, Functions(self.full.rewrite(rows), np.hstack(defects))

    def hypothesis(self, name: str) -> Functions:
        """A term's type III hypothesis: contrasts of its means that are free of the terms below it."""
        factors = self.layout.with_parents(self.terms.design.terms[name])
        codes, means = self.means(factors)
        margins = [set(self.layout.with_parents(term)) for term in self.terms.design.terms.values()]
        lower = [m for m in margins if m < set(factors)] + [set()]
        lower = [m for m in lower if not any(m < other for other in lower)]
        return means.combine(_contrasts(codes, lower))

    def slope_hypotheses(self) -> Iterator[tuple[Slope, Functions]]:
        for place, slope in enumerate(self.slopes, self.full.matrix.shape[1] - len(self.slopes)):
            row = np.zeros((1, self.full.matrix.shape[1]))
            row[0, place] = 1
            yield slope, Functions(self.full.rewrite(row), self.full.aliasing(row))


def _contrasts(codes: dict[str, Codes], lower: list[set[str]]) -> Matrix:
    """Contrasts among cells that annihilate each lower margin; lmerTest's basis where the cells are
    crossed."""

    def from_first(count: int) -> Matrix:
        rows = identity(count)
        return rows[1:] - rows[np.zeros(count - 1, int)]

    cells = len(next(iter(codes.values())))
    # Making a sparse matrix takes longer than all the arithmetic on a small dense one.
    small = cells <= 100
    identity = np.eye if small else partial(sparse.eye_array, format="csr")
    if lower == [set()]:
        return from_first(cells)
    counts = {factor: len(set(values.tolist())) for factor, values in codes.items()}
    if np.prod(list(counts.values())) == cells and all(len(margin) == len(codes) - 1 for margin in lower):
        live = {factor for margin in lower for factor in set(codes) - margin}
        parts = [from_first(count) if f in live else identity(count) for f, count in counts.items()]
        return reduce(np.kron, parts) if small else sparse.csr_array(reduce(sparse.kron, parts))
    grid = Grid(codes, np.ones(cells))
    return null_rows(
        np.hstack([np.eye(count)[group] for group, count in map(grid.groups, map(sorted, lower))])
    )
