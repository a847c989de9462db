"""A case: a skeleton in the words of its cast. Every kind of exercise is asked of one."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property

from obswidgets.design.skeleton.denominators import Side
from obswidgets.design.skeleton.lines import Line, Weight
from obswidgets.design.skeleton.signed_sum import multiple, signed_sum
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import RESIDUAL, WITHIN, Design
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.exercises.practice.cast import Cast
from obswidgets.exercises.practice.exercise import subscript
from obswidgets.exercises.practice.structure import Unit

# What sets the smallest unit apart from the interaction of all the factors.
_ITSELF = "\0unit"


class Case:
    """A skeleton, its units and their words. A `place` is the position of a line in `lines`."""

    def __init__(self, skeleton: Skeleton, units: dict[str, Unit], cast: Cast) -> None:
        self.skeleton = skeleton
        self.units = units
        self.cast = cast
        self.terms = skeleton.terms
        self.layout = skeleton.layout
        self.design = skeleton.design
        self.lines = skeleton.lines

    def name(self, term: str) -> str:
        """A unit's noun, or a treatment term in the story's factors."""
        if term in self.cast.nouns:
            return self.cast.nouns[term].name
        if term in self.design.treatment_terms:
            return ":".join(self.cast.factors[factor].name for factor in self.design.terms[term])
        return term

    def many(self, unit: str) -> str:
        """A unit's noun in the plural."""
        return self.cast.nouns[unit].many

    def label(self, line: Line) -> str:
        """A line's name in a table."""
        if line.source == RESIDUAL:
            lines_in_stratum = sum(other.stratum == line.stratum for other in self.lines)
            if lines_in_stratum == 1:
                return self.many(line.stratum)
            return f"{self.name(line.stratum)} error"
        if self.is_split(line.source):
            return f"{self.name(line.source)} (among {self.many(line.stratum)})"
        return self.name(line.source)

    def is_split(self, term: str) -> bool:
        """Whether a treatment term has a line in more than one stratum."""
        return sum(line.source == term for line in self.lines) > 1

    def symbol(self, term: str) -> str:
        """What stands for a term in an expected mean square."""
        if term == self.terms.bottom:
            return "σ²"
        if term in self.terms.random:
            return "σ²" + subscript(self.name(term))
        return "φ" + subscript(self.name(term))

    def in_ems_order(self, terms: Iterable[str]) -> list[str]:
        """These terms in the order in which an expected mean square is written."""
        wanted = set(terms)
        return [term for term in self.skeleton.notation.order if term in wanted]

    def ems(self, coefficients: Mapping[str, Weight]) -> str:
        """An expected mean square in symbols."""
        pieces = []
        for term in self.in_ems_order(coefficients):
            coefficient = self.skeleton.notation.coefficient(term, coefficients[term])
            pieces.append(coefficient + self.symbol(term))
        return " + ".join(pieces)

    def typed_ems(self, coefficients: Mapping[str, Weight]) -> str:
        """An expected mean square as it might be typed, with exact coefficients."""
        return weighted_sum((coefficients[term], self.name(term)) for term in self.in_ems_order(coefficients))

    def ms(self, place: int) -> str:
        """The symbol for one line's mean square."""
        return f"MS{subscript(self.label(self.lines[place]))}"

    def side(self, side: Side) -> str:
        """A combination of mean squares in symbols."""
        return weighted_sum((side[place], self.ms(place)) for place in added_first(side))

    def typed_side(self, side: Side) -> str:
        """A combination of mean squares as it might be typed."""
        return weighted_sum((side[place], self.name(self.lines[place].name)) for place in added_first(side))

    def expectations(self, places: Iterable[int]) -> str:
        """A sentence for each of these lines, which says what its mean square expects."""
        return " ".join(f"{self.ms(place)} expects {self.ems(self.lines[place].ems)}." for place in places)

    def table(self, columns: Mapping[str, Mapping[int, str]]) -> tuple[tuple[str, ...], ...]:
        """Sources with their df and more. Errors come last, so that the order shows no strata."""
        rows = [("source", "df", *columns)]
        errors_last = sorted(range(len(self.lines)), key=lambda place: self.lines[place].source == RESIDUAL)
        for place in errors_last:
            if all(place in column for column in columns.values()):
                line = self.lines[place]
                cells = [column[place] for column in columns.values()]
                rows.append((self.label(line), str(line.df), *cells))
        return tuple(rows)

    def lines_under(self, design: Design) -> list[Line]:
        """The lines under another model of the same plots. There are none unless they are the same lines."""
        if not self.skeleton.orthogonal:
            return []
        lines = Skeleton(TermPartitions(self.layout.under(design))).lines
        ours = [(line.stratum, line.source) for line in self.lines]
        theirs = [(line.stratum, line.source) for line in lines]
        if theirs != ours:
            return []
        return lines

    @cached_property
    def other_mixed_model(self) -> list[Line]:
        """The lines under the unrestricted model if ours is the restricted one, and the other way round."""
        if not self.design.random:
            return []
        return self.lines_under(replace(self.design, restricted=not self.design.restricted))

    @cached_property
    def mixed_models_differ(self) -> bool:
        """Whether the restricted and the unrestricted model expect different things."""
        if not self.other_mixed_model:
            return False
        return [line.ems for line in self.other_mixed_model] != [line.ems for line in self.lines]

    def spelling(self, term: str) -> tuple[str, ...]:
        """The factors that stand for a term in an answer. A unit with none of its own gets a made-up one."""
        if term in self.design.terms:
            return self.layout.with_parents(self.design.terms[term])
        if term == WITHIN:
            return (*self.design.factors, _ITSELF)
        return (f"{_ITSELF} {term}",)

    @cached_property
    def nameable(self) -> set[str]:
        """The terms that no other term can be mistaken for."""
        terms = [*self.units, *self.terms.treatments]
        spellings = Counter(self.spelling(term) for term in terms)
        names = Counter(self.name(term) for term in terms)
        return {term for term in terms if spellings[self.spelling(term)] == 1 and names[self.name(term)] == 1}

    def can_name(self, line: Line) -> bool:
        """Whether an answer can name a line by its term alone."""
        return line.name in self.nameable and sum(other.name == line.name for other in self.lines) == 1


def added_first(side: Side) -> list[int]:
    """The places of a combination's lines, with those that are subtracted last."""
    return sorted(side, key=lambda place: side[place] < 0)


def weighted_sum(terms: Iterable[tuple[Weight, str]], times: str = " ") -> str:
    """Weighted names as in 'a + 2 b − c'. `times` stands between a weight and its name."""
    addends = [(weight, multiple(weight, name, times)) for weight, name in terms]
    return signed_sum(addends, minus="−")
