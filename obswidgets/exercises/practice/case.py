"""A case: a skeleton in the words of its cast. Every kind of exercise is asked of one."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from random import Random

from obswidgets.design.skeleton.denominators import Side
from obswidgets.design.skeleton.lines import Line, Weight
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import RESIDUAL, WITHIN
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.exercises.practice.cast import Cast, Unit
from obswidgets.exercises.practice.exercise import Glossary, Name, subscript

# What sets the smallest unit apart from the interaction of all the factors.
_ITSELF = "\0unit"


class Case:
    def __init__(self, skeleton: Skeleton, units: dict[str, Unit], cast: Cast) -> None:
        self.skeleton, self.units, self.cast = skeleton, units, cast
        self.terms, self.layout, self.design = skeleton.terms, skeleton.layout, skeleton.design
        self.lines = skeleton.lines

    def name(self, term: str) -> str:
        """A unit's noun, or a treatment term in the story's factors."""
        if term in self.cast.nouns:
            return self.cast.nouns[term].name
        if term in self.design.treatment_terms:
            return ":".join(self.cast.factors[factor].name for factor in self.design.terms[term])
        return term

    def many(self, unit: str) -> str:
        return self.cast.nouns[unit].many

    def label(self, line: Line) -> str:
        """A line's name in a table."""
        if line.source == RESIDUAL:
            alone = sum(other.stratum == line.stratum for other in self.lines) == 1
            return self.many(line.stratum) if alone else f"{self.name(line.stratum)} error"
        twins = sum(other.source == line.source for other in self.lines) > 1
        return self.name(line.source) + (f" (among {self.many(line.stratum)})" if twins else "")

    def symbol(self, term: str) -> str:
        if term == self.terms.bottom:
            return "σ²"
        return ("σ²" if term in self.terms.random else "φ") + subscript(self.name(term))

    def ems(self, coefficients: Mapping[str, Weight]) -> str:
        notation = self.skeleton.notation
        order = [term for term in notation.order if term in coefficients]
        return " + ".join(notation.coefficient(t, coefficients[t]) + self.symbol(t) for t in order)

    def typed_ems(self, coefficients: Mapping[str, Weight]) -> str:
        """The same as it might be typed, with exact coefficients."""
        order = [term for term in self.skeleton.notation.order if term in coefficients]
        return _signed([(coefficients[term], self.name(term)) for term in order])

    def side(self, side: Side, typed: bool = False) -> str:
        """A combination of lines, with the added ones first."""
        lines = [(weight, self.lines[i]) for i, weight in sorted(side.items(), key=lambda item: item[1] < 0)]
        return _signed(
            [(w, self.name(x.name) if typed else f"MS{subscript(self.label(x))}") for w, x in lines]
        )

    def table(self, columns: Mapping[str, Mapping[int, str]]) -> tuple[tuple[str, ...], ...]:
        """Sources with their df and more. Errors come last, so that the order shows no strata."""
        rows = [
            (self.label(line), str(line.df), *(column[i] for column in columns.values()))
            for i, line in sorted(enumerate(self.lines), key=lambda item: item[1].source == RESIDUAL)
            if all(i in column for column in columns.values())
        ]
        return ("source", "df", *columns), *rows

    def variant(self, **changes: object) -> list[Line]:
        """The lines under another model of the same plots, if they are the same lines."""
        design = replace(self.design, **changes)  # type: ignore[arg-type]
        lines = Skeleton(TermPartitions(self.layout.under(design))).lines if self.skeleton.orthogonal else []
        same = [(x.stratum, x.source) for x in lines] == [(x.stratum, x.source) for x in self.lines]
        return lines if same else []

    @cached_property
    def other_mixed_model(self) -> list[Line]:
        return self.variant(restricted=not self.design.restricted) if self.design.random else []

    @cached_property
    def mixed(self) -> bool:
        """Whether the restricted and the unrestricted model differ."""
        other = self.other_mixed_model
        return bool(other) and [x.ems for x in other] != [x.ems for x in self.lines]

    def mean_squares(self, draw: Random) -> dict[int, float]:
        """Mean squares of the random lines, as one trial might give them, rounded as a table would."""
        variances = {term: draw.uniform(2, 12) for term in self.terms.random}
        variances[self.terms.bottom] = draw.uniform(8, 30)
        found = {}
        for place, line in enumerate(self.lines):
            if line.random:
                expected = sum(float(value) * variances[term] for term, value in line.ems.items())
                found[place] = max(0.1, round(expected * draw.gammavariate(line.df / 2, 2 / line.df), 1))
        return found

    def _factors(self, term: str) -> tuple[str, ...]:
        if term in self.design.terms:
            return self.layout.with_parents(self.design.terms[term])
        return (*self.design.factors, _ITSELF) if term == WITHIN else (f"{_ITSELF} {term}",)

    @cached_property
    def nameable(self) -> set[str]:
        """The terms that no other term can be mistaken for."""
        terms = [*self.units, *self.terms.treatments]
        spellings, names = Counter(map(self._factors, terms)), Counter(map(self.name, terms))
        return {t for t in terms if spellings[self._factors(t)] == names[self.name(t)] == 1}

    def is_plain(self, line: Line) -> bool:
        """Whether an answer can name a line by its term alone."""
        return line.name in self.nameable and sum(other.name == line.name for other in self.lines) == 1

    @cached_property
    def glossary(self) -> Glossary:
        layout, bottom = self.layout, self.terms.bottom
        words = {} if self.cast.setting.who else {f: layout.with_parents([f]) for f in self.design.factors}
        for factor, word in self.cast.factors.items():
            words |= dict.fromkeys([word.name, word.one, word.many], layout.with_parents([factor]))
        for unit, noun in self.cast.nouns.items():
            words |= dict.fromkeys([noun.name, noun.many], self._factors(unit))
        for factors, spellings in self._textbook_words().items():
            words = dict.fromkeys(spellings, factors) | words
        partitions = {name: unit.partition for name, unit in self.units.items()} | self.terms.treatments
        spelt = {term: [self._factors(term)] for term in partitions}
        every = self.design.factors
        if layout.partition(every).count == layout.plots and every not in map(self._factors, partitions):
            spelt[bottom].append(every)
        random = {term: term not in self.terms.fixed for term in partitions}
        names = {
            self.name(t): Name(
                self.symbol(t), tuple(spelt[t]), random[t], t in self.units, p.count, p.plots // p.count
            )
            for t, p in partitions.items()
        }
        return Glossary(words, names, self.name(bottom))

    def _textbook_words(self) -> dict[tuple[str, ...], list[str]]:
        """'Block', 'whole plot' and 'subplot' in any setting, where the story has not used them otherwise."""
        units = list(self.units.values())
        if any(len(unit.parents) > 1 for unit in units):
            return {}
        treated = [unit for unit in units if set(unit.factors) - {self.cast.site}]
        roles = [["whole plot", "main plot"], ["subplot", "sub plot", "split plot"], ["sub sub plot"]]
        found = list(zip(treated, roles, strict=False)) if len(treated) > 1 else []
        found += [(self.units[parent], ["block"]) for unit in treated[:1] for parent in unit.parents]
        used = {noun.name.replace("-", "").replace(" ", "") for noun in self.cast.nouns.values()}
        return {
            self._factors(unit.name): [
                w + end for w in words for end in ("", "s") if w.replace(" ", "") not in used
            ]
            for unit, words in found
        }


def _signed(terms: list[tuple[Weight, str]]) -> str:
    parts = [f"{'−' if w < 0 else '+'} {'' if abs(w) == 1 else f'{abs(w)} '}{name}" for w, name in terms]
    return " ".join(parts).removeprefix("+ ")
