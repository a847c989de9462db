"""The lines of a design whose treatments or covariates are not orthogonal: each is a pair of models."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import sparse

from obswidgets._typing import Floats, Matrix
from obswidgets.design.linear.column_space import ModelSpace, null_rows, row_basis
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.linear.stratum_fits import ErrorSpaces, StratumFits
from obswidgets.design.skeleton import notes
from obswidgets.design.skeleton.lines import Line, Weight, exact, make_line
from obswidgets.design.spec import RESIDUAL
from obswidgets.notes import Note

# The terms add up if their fits to a standard normal response miss the whole fit by less than this.
_ADDS_UP = 1e-8
# A trace is taken for a fraction with at most this denominator, if it is this close to one, relatively.
_LARGEST_DENOMINATOR = 10_000
_SAME_FRACTION = 1e-11


class _NestedFits(NamedTuple):
    """A model with a term and without it. What the larger adds belongs to the term."""

    larger: StratumFits
    smaller: StratumFits

    def df(self, k: int) -> int:
        return self.larger.ranks[k] - self.smaller.ranks[k]

    def fitted(self, k: int, y: Floats) -> Floats:
        return self.larger.fitted(k, y) - self.smaller.fitted(k, y)


class AdjustedLines:
    """In each stratum, a term's line is what it adds to the terms that it is adjusted for.

    Throughout, k is the place of a space in `strata.spaces`. `overlap` says whether the order of the terms
    matters in any of them.
    """

    def __init__(self, model: FixedModel, strata: ErrorSpaces, ss_type: int = 2) -> None:
        self.model = model
        self.terms = model.terms
        self.strata = strata
        self.ss_type = ss_type
        self.sources = [*model.covariates, *self.terms.tested]
        self.notes: list[Note] = []
        self._fits: dict[ModelSpace, StratumFits] = {}
        self.full = self._fit(model.space(self.sources))
        self._adjusted = {source: self._adjust(source) for source in self.sources}

        self.lines: list[Line] = []
        # For each line, its space and its source's models. A residual has none.
        self._origins: list[tuple[int, _NestedFits | None]] = []
        for k, space in enumerate(strata.spaces):
            # The grand mean's space has no stratum.
            if space.stratum:
                self._add_lines(k)
        self.overlap = len(self.sources) > 1 and not self._add_up()
        if self.overlap:
            self.notes.insert(0, notes.terms_overlap(ss_type))

    def parts(self, y: Floats) -> Iterator[Floats]:
        """The projection of y that each line squares."""
        y = y - y.mean(axis=0)
        for k, models in self._origins:
            if models is None:
                yield self.strata.project(k, y) - self.full.fitted(k, y)
            else:
                yield models.fitted(k, y)

    def sums_of_squares(self, y: Floats) -> Floats:
        """A row for each line."""
        return np.array([(part**2).sum(axis=0) for part in self.parts(y)])

    def is_residual(self, place: int) -> bool:
        """Whether a line is what the whole model leaves in its space."""
        _, models = self._origins[place]
        return models is None

    def contains(self, outer: str, inner: str) -> bool:
        """Judged from the layout. Of two terms that group the plots alike, the later contains the earlier."""
        if outer in self.model.numeric.terms:
            return self.model.numeric.contains(outer, inner)
        cells = self.terms.fixed_treatments
        if outer not in cells or inner not in cells:
            return False
        if not self.terms.layout.refines(cells[outer], cells[inner]):
            return False
        if cells[outer].count > cells[inner].count:
            return True
        return self.sources.index(outer) > self.sources.index(inner)

    def not_containing(self, source: str, names: Sequence[str]) -> list[str]:
        """Of these names, the ones that type II adjusts a source for."""
        return [name for name in names if name != source and not self.contains(name, source)]

    def _fit(self, space: ModelSpace) -> StratumFits:
        if space not in self._fits:
            self._fits[space] = self.strata.fit(space)
        return self._fits[space]

    def _after(self, source: str, others: Sequence[str]) -> _NestedFits:
        larger = self._fit(self.model.space([*others, source]))
        smaller = self._fit(self.model.space(others))
        return _NestedFits(larger, smaller)

    def _after_margins(self, source: str) -> _NestedFits:
        margins = [name for name in self.sources if self.contains(source, name)]
        return self._after(source, margins)

    def _adjust(self, source: str) -> _NestedFits:
        """The two models that a source's sum of squares compares."""
        if self.ss_type == 1:
            return self._after(source, self.sources[: self.sources.index(source)])
        others = self.not_containing(source, self.sources)
        # Types II and III agree on a term that no other contains.
        is_contained = len(others) < len(self.sources) - 1
        if self.ss_type == 3 and is_contained:
            return _NestedFits(self.full, self._fit(self._under_hypothesis(source)))
        return self._after(source, others)

    def _under_hypothesis(self, source: str) -> ModelSpace:
        """The full model under a term's type III hypothesis; all of it, if that cannot be estimated."""
        treatments = self.model.without_units
        hypothesis = treatments.hypothesis(source)
        if not hypothesis.estimable.all():
            self.notes.append(notes.no_type_three_test(source))
            return self.model.space(self.sources)
        unconstrained = null_rows(row_basis(hypothesis.rows).T)
        grand_mean = self.terms.layout.partition(())
        return ModelSpace([grand_mean], treatments.full.expand(unconstrained.T))

    def _add_lines(self, k: int) -> None:
        space = self.strata.spaces[k]
        df = {source: models.df(k) for source, models in self._adjusted.items()}
        for source in self.sources:
            if df[source]:
                self.lines.append(self._source_line(k, source))
                self._origins.append((k, self._adjusted[source]))

        residual_df = space.df - self.full.ranks[k]
        if residual_df:
            name = space.owner or RESIDUAL
            self.lines.append(make_line(self.terms, space.stratum, name, residual_df, dict(space.variances)))
            self._origins.append((k, None))

        if self.ss_type > 1:
            without_line = [source for source in self.sources if not df[source]]
            lost = [source for source in without_line if self._after_margins(source).df(k) > 0]
            if lost:
                self.notes.append(
                    notes.adjusted_out(space.stratum, lost, sum(df.values()), self.full.ranks[k])
                )

    def _source_line(self, k: int, source: str) -> Line:
        space = self.strata.spaces[k]
        models = self._adjusted[source]
        df = models.df(k)
        # The source's coefficient is tr((P - H)XX') / df, for its columns X and the smaller model's H.
        columns = self._columns(source)
        trace = self.strata.trace(k, columns) - models.smaller.captured(k, columns)
        ems: dict[str, Weight] = {**space.variances, source: _as_fraction(trace / df)}
        line = make_line(self.terms, space.stratum, source, df, ems)
        if any(earlier.stratum == space.stratum and earlier.source == source for earlier in self.lines):
            line.source = f"{source} ({space.label})"
        return line

    def _columns(self, source: str) -> Matrix:
        """A term's indicator or its standard polynomials, or a covariate less its mean."""
        if source in self.model.numeric.terms:
            return self.model.numeric.standard_columns(source)
        if source in self.terms.treatments:
            return self.terms.treatments[source].indicator
        values = self.terms.layout.covariates[source]
        return sparse.csr_array((values - values.mean())[:, None])

    def _add_up(self) -> bool:
        """Whether the terms are orthogonal in every stratum, judged on a generic response."""
        probe = np.random.default_rng(0).normal(size=self.terms.layout.plots)
        for k, space in enumerate(self.strata.spaces):
            if space.stratum and self.full.ranks[k]:
                one_by_one = sum(self._after_margins(source).fitted(k, probe) for source in self.sources)
                if np.abs(one_by_one - self.full.fitted(k, probe)).max() > _ADDS_UP:
                    return False
        return True


def _as_fraction(value: float) -> Weight:
    """A trace as the simple fraction that it is, if it is one."""
    simple = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    if abs(simple - value) > _SAME_FRACTION * abs(value):
        return Fraction(value)
    return exact(simple.numerator, simple.denominator)
