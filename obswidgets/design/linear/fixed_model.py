"""The fixed part of a model: its spaces, its means and its hypotheses."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from obswidgets._typing import Codes, Flags, Floats, Matrix
from obswidgets.design.curves import Powers
from obswidgets.design.layout.partition import Partition, finest
from obswidgets.design.linear.column_space import ModelSpace, null_rows
from obswidgets.design.linear.covariates import Slope, slopes
from obswidgets.design.linear.mean_weights import CellWeights, MeanWeights
from obswidgets.design.linear.numeric_part import Block, NumericPart, Reading, weight_on
from obswidgets.design.linear.products import product_warnings
from obswidgets.design.linear.term_contrasts import FEW_CELLS, contrasts_free_of, table_contrasts
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.design.terms import Term

# A function is estimable if no entry of its defect is larger than this. The entries are of order 1 or zero.
_NO_DEFECT = 1e-9


@dataclass(frozen=True)
class Functions:
    """Linear functions of a model's coordinates. One is estimable if its row of `defect` is zero.

    A defect is judged beside the `sizes` of the weights that made it, so that small weights cannot hide it.
    """

    rows: Floats
    defect: Floats
    sizes: Floats | float = 1.0

    def __len__(self) -> int:
        return len(self.rows)

    def combine(self, weights: Matrix) -> "Functions":
        """Combinations of the functions."""
        if not self.defect.shape[1]:
            return Functions(weights @ self.rows, np.zeros((weights.shape[0], 0)))
        sizes = np.asarray(abs(weights).sum(axis=1)).reshape(-1, 1)
        return Functions(weights @ self.rows, weights @ self.defect, np.where(sizes > 0, sizes, 1))

    @property
    def estimable(self) -> Flags:
        estimable: Flags = np.abs(self.defect / self.sizes).max(axis=1, initial=0) < _NO_DEFECT
        return estimable

    @property
    def all_estimable(self) -> bool:
        return not self.defect.size or bool(self.estimable.all())

    def estimable_part(self) -> "Functions":
        """A basis of the combinations that can be estimated."""
        if self.all_estimable:
            return self
        scaled = self.defect / self.sizes
        combinations = null_rows(scaled / np.abs(scaled).max()) / np.ravel(self.sizes)
        orthonormal, _ = np.linalg.qr(combinations.T)
        rows = orthonormal.T @ self.rows
        return Functions(rows, np.zeros((len(rows), 0)))


class FixedModel:
    """Fixed terms, numeric terms and covariates.

    Means are taken where the numeric columns have the values in `at`, and by default at their own means.

    With `within_units`, every random term is fitted as fixed as well, and only functions free of those
    terms count as estimable: the exact analysis of Christensen's section 11.3.
    """

    def __init__(self, terms: TermPartitions, within_units: bool = False) -> None:
        self.terms = terms
        self.layout = terms.layout
        self._fixed = list(terms.fixed)
        self._removed: list[str] = []
        if within_units:
            self._removed = [name for name in terms.random if name != terms.bottom]
        self.slopes, self.notes = slopes(terms)
        self.covariates = list(dict.fromkeys(slope.covariate for slope in self.slopes))
        self.numeric = NumericPart(self.layout)
        self.at: Mapping[str, float] = {}
        self.warnings = product_warnings(terms)
        self.notes += self.warnings + self.numeric.caveats()
        self._weights = MeanWeights(self.layout)
        self._spaces: dict[tuple[Partition | Block | str, ...], ModelSpace] = {}

    def moved_to(self, at: Mapping[str, float]) -> "FixedModel":
        """The same model, with its means taken at these values of its numeric columns."""
        moved = copy(self)
        moved.at = at
        return moved

    def space(self, names: Iterable[str]) -> ModelSpace:
        """The span of the mean and of these terms and covariates. Equal requests get the same object."""
        names = list(names)
        given = [self.terms.all[name] for name in names if name in self.terms.all]
        given.append(self.layout.partition(()))
        given.sort(key=lambda partition: (-partition.count, -len(partition.factors or ())))
        partitions = finest(given, self._implies)
        wanted_slopes = [slope for slope in self.slopes if slope.covariate in names]
        blocks = self.numeric.blocks(names, self._implies)

        key: tuple[Partition | Block | str, ...]
        key = (*partitions, *blocks, *(slope.covariate for slope in wanted_slopes))
        if key not in self._spaces:
            columns = [block.columns for block in blocks]
            if wanted_slopes:
                columns.append(sparse.csr_array(np.column_stack([slope.values for slope in wanted_slopes])))
            side_by_side = None
            if columns:
                side_by_side = sparse.hstack(columns)
            self._spaces[key] = ModelSpace(partitions, side_by_side)
        return self._spaces[key]

    def _implies(self, finer: Partition, coarser: Partition) -> bool:
        # Mere aliasing is not enough to drop a term: its means would then look estimable.
        own = finer.factors or frozenset()
        needed = coarser.factors or frozenset()
        is_nested = own >= needed or self._with_parents(own).contains(needed)
        return is_nested and self.layout.refines(finer, coarser)

    def _with_parents(self, factors: Iterable[str]) -> Term:
        return Term(self.layout.with_parents(factors))

    @cached_property
    def _terms_with_parents(self) -> dict[str, Term]:
        return {name: self._with_parents(term) for name, term in self.terms.design.terms.items()}

    @cached_property
    def full(self) -> ModelSpace:
        """The span of everything that is fitted."""
        return self.space([*self._fixed, *self._removed, *self.numeric.terms, *self.covariates])

    @cached_property
    def without_units(self) -> "FixedModel":
        """The treatments and covariates alone."""
        model = FixedModel(self.terms)
        model._fixed = list(self.terms.fixed_treatments)
        return model

    def means(self, by: Sequence[str]) -> tuple[dict[str, Codes], Functions]:
        """The combinations of these factors, and their means.

        Other factors have equal weights, and covariates stand at their overall means.
        """
        return self.read(by, self.numeric.heights(self.at))

    def read(
        self, by: Sequence[str], reading: Reading, chosen: Codes | None = None
    ) -> tuple[dict[str, Codes], Functions]:
        """The combinations of these factors, and a height, slope or coefficient of each one's mean curve.

        With `chosen` there is a function for each of those combinations, and the reading may have a row each.
        """
        codes, count = self._weights.combinations(by)

        def weights_on(cells: Partition, powers: Powers = ()) -> CellWeights:
            present, empty = self._weights.on_cells(by, cells, count)
            if chosen is not None:
                present = present[chosen]
                empty = empty[chosen]
            if not reading and not powers:
                return CellWeights(present, empty)
            scale = weight_on(powers, reading)[:, None]
            return CellWeights(present * scale, empty * scale)

        by_term = [weights_on(partition) for partition in self.full.partitions]
        for block in self.numeric.blocks(self.numeric.terms, self._implies):
            present, empty = weights_on(block.cells, block.powers)
            # A cell that has no column says no more about its slope than an empty one does.
            unknown = np.hstack([empty, present[:, ~block.informative]])
            by_term.append(CellWeights(present[:, block.informative], unknown))
        # The covariates are centred, so a mean gives no weight to their slopes.
        on_slopes = np.zeros((len(by_term[0].present), len(self.slopes)))
        rows = np.concatenate([*(weights.present for weights in by_term), on_slopes], axis=1)

        # A mean cannot be estimated if it rests on aliased effects, on empty cells, or on a removed term.
        defects = [self.full.aliasing(rows)]
        defects += [weights.empty for weights in by_term]
        for name in self._removed:
            removed = weights_on(self.terms.all[name])
            defects += [removed.present, removed.empty]
        return codes, Functions(self.full.rewrite(rows), np.concatenate(defects, axis=1))

    def hypothesis(self, name: str) -> Functions:
        """A term's type III hypothesis: contrasts of its means that are free of the terms below it."""
        if name in self.numeric.terms:
            return self._numeric_hypothesis(name)
        if name in self._small_factorial:
            return self._factorial_hypothesis(name)
        term = self._terms_with_parents[name]
        codes, means = self.means(term)
        grand_mean = Term()
        margins = [other for other in self._terms_with_parents.values() if other.is_margin_of(term)]
        margins.append(grand_mean)
        return means.combine(contrasts_free_of(_highest(margins), codes))

    @cached_property
    def _small_factorial(self) -> dict[str, Term]:
        """The fixed terms, if they are all the terms of one small table with no empty cell, and no more.

        That is the commonest model, and its hypotheses can be written down at once.
        """
        cells = self.full.partitions[0]
        if cells.count > FEW_CELLS or self.numeric.terms or self.slopes or self._removed:
            return {}
        factors = self.layout.ordered(cells.factors or ())
        terms = {name: self.terms.design.terms[name] for name in self._fixed}
        within_table = {term.factors for term in terms.values() if term.factors.issubset(factors)}
        has_every_term = len(terms) == len(within_table) == 2 ** len(factors) - 1
        if has_every_term and self._weights.is_full_table(factors):
            return terms
        return {}

    def _factorial_hypothesis(self, name: str) -> Functions:
        factors = self.layout.ordered(self.full.partitions[0].factors or ())
        shape = tuple(self._weights.shape(factors))
        contrasted = tuple([factor in self._small_factorial[name] for factor in factors])
        rows = self.full.rewrite(table_contrasts(shape, contrasted))
        return Functions(rows, np.zeros((len(rows), 0)))

    def _numeric_hypothesis(self, name: str) -> Functions:
        """Power by power, the contrasts of its cells' coefficients that no term below it has."""
        term = self.numeric.terms[name]
        factors = self._with_parents(term.factors)
        parts = []
        for powers in term.powers:
            below = [other for other in self.numeric.terms.values() if term.contains(other)]
            margins = [self._with_parents(other.factors) for other in below if powers in other.powers]
            if factors in margins:
                # A curve of lower degree has this power in every cell already.
                continue
            codes, coefficients = self.read(factors, self.numeric.coefficients(powers))
            if margins:
                coefficients = coefficients.combine(contrasts_free_of(_highest(margins), codes))
            parts.append(coefficients)
        if not parts:
            return Functions(np.zeros((0, self.full.rank)), np.zeros((0, 0)))
        return Functions(np.vstack([part.rows for part in parts]), np.vstack([part.defect for part in parts]))

    def slope_hypotheses(self) -> Iterator[tuple[Slope, Functions]]:
        """Each slope, with the function that picks it out. The slopes are the model's last columns."""
        columns = self.full.width
        for place, slope in enumerate(self.slopes, columns - len(self.slopes)):
            row = np.zeros((1, columns))
            row[0, place] = 1
            yield slope, Functions(self.full.rewrite(row), self.full.aliasing(row))


def _highest(margins: Sequence[Term]) -> list[Term]:
    """The margins that lie under no other."""
    return [margin for margin in margins if not any(map(margin.is_margin_of, margins))]
