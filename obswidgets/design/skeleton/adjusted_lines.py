"""The lines of a design whose treatments or covariates are not orthogonal: each is a pair of models."""

from fractions import Fraction

import numpy as np
from scipy import sparse

from obswidgets._typing import Floats, Matrix
from obswidgets.design.linear.column_space import ModelSpace, null_rows, row_basis
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.linear.stratum_fits import ErrorSpaces, StratumFits
from obswidgets.design.skeleton.lines import Line, Weight, make_line
from obswidgets.design.spec import RESIDUAL
from obswidgets.errors import listing

_ADJUSTED_FOR = {
    1: "the terms before it (type I), so a line can hold effects of later terms",
    2: "all terms that do not contain it (type II), so the lines need not add up",
    3: "all other terms (type III), so the lines need not add up",
}


class AdjustedLines:
    """In each stratum, a term's line is what it adds to the terms that it is adjusted for."""

    def __init__(self, model: FixedModel, strata: ErrorSpaces, ss_type: int = 2) -> None:
        self.model, self.terms, self.strata, self.ss_type = model, model.terms, strata, ss_type
        self.sources = [*model.covariates, *self.terms.fixed_treatments]
        self.notes: list[str] = []
        self._fits: dict[ModelSpace, StratumFits] = {}
        self.full = self._fit(model.space(self.sources))
        pairs = {source: self._pair(source) for source in self.sources}
        self.lines: list[Line] = []
        self._models: list[tuple[int, StratumFits | None, StratumFits]] = []
        for k, space in enumerate(strata.spaces):
            if space.stratum:
                self._add_lines(k, pairs)
        self.overlap = len(self.sources) > 1 and not self._add_up()
        if self.overlap:
            self.notes.insert(
                0,
                f"Terms are not orthogonal within a stratum. Each is adjusted for {_ADJUSTED_FOR[ss_type]}.",
            )

    def _fit(self, space: ModelSpace) -> StratumFits:
        if space not in self._fits:
            self._fits[space] = self.strata.fit(space)
        return self._fits[space]

    def contains(self, outer: str, inner: str) -> bool:
        """Judged from the layout. Of two terms that group the plots alike, the later contains the earlier."""
        groups = self.terms.fixed_treatments
        if (
            outer not in groups
            or inner not in groups
            or not self.terms.layout.refines(groups[outer], groups[inner])
        ):
            return False
        return groups[outer].count > groups[inner].count or self.sources.index(outer) > self.sources.index(
            inner
        )

    def _pair(self, source: str) -> tuple[StratumFits, StratumFits]:
        others = [name for name in self.sources if name != source and not self.contains(name, source)]
        if self.ss_type == 1:
            others = self.sources[: self.sources.index(source)]
        elif self.ss_type == 3 and len(others) < len(self.sources) - 1:
            return self.full, self._fit(self._without_hypothesis(source))
        return self._fit(self.model.space([*others, source])), self._fit(self.model.space(others))

    def _without_hypothesis(self, source: str) -> ModelSpace:
        """The full model under a term's type III hypothesis; all of it, if that cannot be estimated."""
        treatments = self.model.without_units
        hypothesis = treatments.hypothesis(source)
        if not hypothesis.estimable.all():
            self.notes.append(f"{source} has no type III test, because a cell is empty. Use ss_type=2.")
            return self.model.space(self.sources)
        free = null_rows(row_basis(hypothesis.rows).T)
        return ModelSpace([self.terms.layout.partition(())], treatments.full.expand(free.T))

    def _columns(self, source: str) -> Matrix:
        if source in self.terms.treatments:
            return self.terms.treatments[source].indicator
        x = self.terms.layout.covariates[source]
        return sparse.csr_array((x - x.mean())[:, None])

    def _add_lines(self, k: int, pairs: dict[str, tuple[StratumFits, StratumFits]]) -> None:
        space, shown, absent = self.strata.spaces[k], 0, []
        variances: dict[str, Weight] = dict(space.variances)
        for source, (larger, smaller) in pairs.items():
            if not (df := larger.ranks[k] - smaller.ranks[k]):
                absent.append(source)
                continue
            columns = self._columns(source)
            trace = self.strata.trace(k, columns) - smaller.captured(k, columns)
            line = make_line(self.terms, space.stratum, source, df, variances | {source: _tidy(trace / df)})
            if any(x.stratum == space.stratum and x.source == source for x in self.lines):
                line.source = f"{source} ({space.label})"
            self.lines.append(line)
            self._models.append((k, larger, smaller))
            shown += df
        if df := space.df - self.full.ranks[k]:
            self.lines.append(make_line(self.terms, space.stratum, space.owner or RESIDUAL, df, variances))
            self._models.append((k, None, self.full))
        if self.ss_type > 1 and (lost := [source for source in absent if self._enters(source, k)]):
            self.notes.append(
                f"In stratum {space.stratum}, {listing(lost)} cannot be told apart from other terms and "
                f"{'has' if len(lost) == 1 else 'have'} no line (adjusted out). The lines there hold "
                f"{shown} of the model's {self.full.ranks[k]} df."
            )

    def _enters(self, source: str, k: int) -> bool:
        """Whether a term adds to its own margins in a stratum."""
        margins = [name for name in self.sources if self.contains(source, name)]
        alone, below = (self._fit(self.model.space(names)) for names in ([*margins, source], margins))
        return alone.ranks[k] > below.ranks[k]

    def _add_up(self) -> bool:
        """Whether the terms are orthogonal in every stratum, judged on a generic response."""
        probe = np.random.default_rng(0).normal(size=self.terms.layout.plots)
        for k, space in enumerate(self.strata.spaces):
            if space.stratum and self.full.ranks[k]:
                parts = []
                for source in self.sources:
                    margins = [name for name in self.sources if self.contains(source, name)]
                    alone, below = (
                        self._fit(self.model.space(names)) for names in ([*margins, source], margins)
                    )
                    parts.append(alone.fitted(k, probe) - below.fitted(k, probe))
                if np.abs(sum(parts) - self.full.fitted(k, probe)).max() > 1e-8:
                    return False
        return True

    def sums_of_squares(self, y: Floats) -> Floats:
        """A row for each line."""
        y = y - y.mean(axis=0)
        squares = []
        for k, larger, smaller in self._models:
            part = (larger.fitted(k, y) if larger else self.strata.project(k, y)) - smaller.fitted(k, y)
            squares.append((part**2).sum(axis=0))
        return np.array(squares)


def _tidy(value: float) -> Weight:
    """A trace as the simple fraction that it is, if it is one."""
    simple = Fraction(value).limit_denominator(10_000)
    if abs(simple - value) > 1e-11 * abs(value):
        return Fraction(value)
    return simple.numerator if simple.denominator == 1 else simple
