"""Casting: a noun for each unit and each factor of a design, chosen by its place in the structure."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from random import Random

from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.exercises.practice.settings import FEW_LEVELS, Factor, Noun, Setting, plain_factor
from obswidgets.exercises.practice.structure import Unit, partner, siblings

# A unit at the top has no parent to hold it. There is room for so many parents' worth of it.
_ROOM_IF_TREATED = 6
_ROOM_IF_UNTREATED = 2
# A name of so many letters or fewer is a symbol, and cannot serve as a noun.
_LONGEST_SYMBOL = 2
_OCCASION = Noun("occasion", inside="Each {parent} is measured on {n}.")


@dataclass(frozen=True)
class Cast:
    """The words for each unit and factor. `site` and `time` name factors that are observed, not applied."""

    setting: Setting
    nouns: dict[str, Noun]
    factors: dict[str, Factor]
    site: str = ""
    time: str = ""

    def is_applied(self, factor: str) -> bool:
        return factor not in (self.site, self.time)


def cast_in(
    setting: Setting, terms: TermPartitions, units: dict[str, Unit], observed: Collection[str], draw: Random
) -> Cast | None:
    """The design in a setting's words, or None if no such experiment would make sense there."""
    order = list(units.values())
    cast = Cast(setting, nouns={}, factors={})
    if len(order) > 1:
        cast = replace(cast, site=_observed_on(order[0], observed), time=_observed_on(order[-1], observed))
    nouns = _nouns(cast, units)
    has_whole_counts = all(count == int(count) for count in terms.layout.counts.values())
    if len(nouns) != len(order) or terms.design.covariates or not has_whole_counts:
        return None
    for unit, noun in zip(order, nouns, strict=True):
        if noun is None or unit.count > noun.most * _room(unit, units):
            return None
        cast.nouns[unit.name] = noun
        # Random factors choose first: fewer words suit them.
        for factor in sorted(unit.factors, key=lambda factor: not terms.design.is_random(factor)):
            words = _suitable_words(factor, noun, cast, terms)
            if not words:
                return None
            cast.factors[factor] = draw.choice(words)
    return cast


def _observed_on(unit: Unit, observed: Collection[str]) -> str:
    """The unit's factor, if it has only one and that is observed."""
    if len(unit.factors) == 1 and unit.factors[0] in observed:
        return unit.factors[0]
    return ""


def _room(unit: Unit, units: dict[str, Unit]) -> int:
    """How many parents there are to hold this kind of unit."""
    if unit.parents:
        return units[unit.parents[0]].count
    if unit.factors:
        return _ROOM_IF_TREATED
    return _ROOM_IF_UNTREATED


def _offered_words(factor: str, noun: Noun, cast: Cast, terms: TermPartitions) -> Sequence[Factor | None]:
    """The setting's words for a factor in this role."""
    parents = terms.layout.parents
    if factor == cast.site:
        return [cast.setting.site]
    if any(factor in parents[inner] for inner in terms.design.treatment_factors):
        return cast.setting.nested[:1]
    if parents[factor]:
        return cast.setting.nested[1:]
    return noun.factors


def _suitable_words(factor: str, noun: Noun, cast: Cast, terms: TermPartitions) -> list[Factor]:
    """The words that are still free, and that suit the factor's number of levels and its being random."""
    taken = {word.name for word in cast.factors.values()}
    fitting = []
    for word in _offered_words(factor, noun, cast, terms):
        if word and word.name not in taken and terms.layout.counts[factor] <= word.most:
            fitting.append(word)
    if terms.design.is_random(factor):
        return [word for word in fitting if word.pool]
    # A word with a pool and few levels is there for random factors, so a fixed one takes it last.
    natural = [word for word in fitting if not word.pool or word.most > FEW_LEVELS]
    return natural or fitting


def _is_chain(units: Sequence[Unit]) -> bool:
    """Whether each unit lies in the one before it, and in no other."""
    return all(inner.parents == (outer.name,) for outer, inner in pairwise(units))


def _nouns(cast: Cast, units: dict[str, Unit]) -> list[Noun | None]:
    """A noun for each unit in order. The list is short, or has a gap, where the setting has none.

    From the top there come groups that get no treatment, then the treated units, then repeated measurements.
    """
    setting = cast.setting
    order = list(units.values())
    treated = [place for place, unit in enumerate(order) if any(map(cast.is_applied, unit.factors))]
    crossed = [place for place, unit in enumerate(order) if partner(unit, units)]
    if not treated:
        return _sampling_nouns(cast, order)

    group_count = min([treated[0], *crossed])
    if group_count > len(setting.groups) or (cast.site and group_count != 1):
        return []
    nouns: list[Noun | None] = list(setting.groups[len(setting.groups) - group_count :])

    # The place after the last unit that takes part in the treatments.
    end = treated[-1] + 1
    crossed_pair = [group_count, group_count + 1]
    if _is_chain(order):
        if treated != list(range(group_count, end)):
            return []
        nouns += setting.stages[: len(treated)]
    elif crossed != crossed_pair or not _is_chain(order[group_count + 2 :]):
        return []
    elif treated[:2] == crossed_pair:
        # Two sets of strips, and at least the plots where they cross.
        end = max(end, group_count + 3)
        nouns += setting.strips[: end - group_count]
    elif treated == [2] and setting.square:
        row, column, cell = setting.square
        nouns += [row, column, replace(cell, factors=setting.stages[0].factors)]
    if len(nouns) != end:
        return []

    repeats = [setting.sample, setting.reading]
    if cast.time:
        repeats = [setting.occasion]
    return nouns + repeats[: len(order) - end]


def _sampling_nouns(cast: Cast, order: list[Unit]) -> list[Noun | None]:
    """Where nothing is treated: the first stages of the setting's sampling, and then its measurement."""
    sampling = cast.setting.sampling
    if cast.site or cast.time or not _is_chain(order):
        return []
    nouns: list[Noun | None] = list(sampling[: len(order) - 1])
    if len(order) <= len(sampling):
        nouns.append(sampling[-1])
    return nouns


def plain_cast(terms: TermPartitions, units: dict[str, Unit]) -> Cast:
    """The design in its own names, which suits any structure."""
    design = terms.design
    taken = {name.casefold() for name in (*design.factors, *design.covariates)}
    unit_factors = {design.own_term(factor): factor for factor in design.unit_factors}
    nouns: dict[str, Noun] = {}
    for unit in units.values():
        if unit.name in unit_factors:
            name = unit_factors[unit.name]
            if not name.isalpha() or len(name) <= _LONGEST_SYMBOL:
                name = f"{name} unit"
        else:
            wanted = _plain_names(unit, units, nouns, terms)
            free = [word for word in wanted if word.casefold() not in taken]
            name = free[0] if free else f"{unit.name} unit"
            taken.add(name.casefold())
        nouns[unit.name] = Noun(name)
    factors = {factor: plain_factor(factor) for factor in design.treatment_factors}
    cast = Cast(Setting(), nouns, factors)

    top = next(iter(units.values()))
    bottom = units[terms.bottom]
    if top is bottom:
        return cast
    sites = [factor for factor in design.observed if factor not in design.assign]
    cast = replace(cast, site=_observed_on(top, sites))
    if bottom.factors == (design.repeated,) and not bottom.is_crossing:
        nouns[bottom.name] = _OCCASION
        cast = replace(cast, time=bottom.factors[0])
    return cast


def _plain_names(
    unit: Unit, units: dict[str, Unit], nouns: dict[str, Noun], terms: TermPartitions
) -> list[str]:
    """What a unit with no factor of its own might be called, the best first."""
    design = terms.design
    is_bottom = unit.name == terms.bottom
    if unit.factors and len(siblings(unit, units)) > 1:
        return [f"{unit.factors[0]} strip"]
    if unit.is_crossing and sum(other.is_crossing for other in units.values()) > 1:
        held = [factor for factor in design.terms.get(unit.name, ()) if factor in design.treatment_factors]
        if held and not is_bottom:
            return [f"{':'.join(held)} cell"]
        return ["plot"]
    if unit.factors or unit.is_crossing:
        if any(nouns[parent].name.endswith("plot") for parent in unit.parents):
            return ["subplot", "sub-subplot"]
        return ["plot", "subplot", "sub-subplot"]
    if is_bottom:
        return ["sample", "reading"]
    return ["group"]
