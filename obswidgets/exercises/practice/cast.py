"""Casting: a noun for each unit and each factor of a design, chosen by its place in the structure."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import pairwise
from random import Random

from obswidgets.design.layout.partition import Partition
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.exercises.practice.settings import Factor, Noun, Setting, plain_factor


@dataclass(frozen=True)
class Unit:
    """`parents` are the units just above, and `factors` the treatments for which this is the largest unit."""

    name: str
    partition: Partition
    parents: tuple[str, ...]
    factors: tuple[str, ...]


@dataclass(frozen=True)
class Cast:
    """`site` and `time` name factors that are observed, not applied. The plain setting has no `who`."""

    setting: Setting
    nouns: dict[str, Noun]
    factors: dict[str, Factor]
    site: str = ""
    time: str = ""


def read_units(terms: TermPartitions) -> dict[str, Unit]:
    """The units from the largest down."""
    layout = terms.layout
    partitions = {stratum.name: stratum.partition for stratum in terms.strata} | terms.units
    above: dict[str, list[str]] = {}
    units, waiting = {}, list(terms.design.treatment_factors)
    depth = {name: sum(layout.refines(p, q) for q in partitions.values()) for name, p in partitions.items()}
    for name in sorted(partitions, key=lambda name: (depth[name], name == terms.bottom)):
        own = partitions[name]
        above[name] = [other for other in above if layout.refines(own, partitions[other])]
        parents = tuple(a for a in above[name] if not any(a in above[b] for b in above[name]))
        factors = tuple(f for f in waiting if layout.refines(own, layout.partition(layout.with_parents([f]))))
        waiting = [f for f in waiting if f not in factors]
        units[name] = Unit(name, own, parents, factors)
    return units


def partner(unit: Unit, units: dict[str, Unit]) -> Unit | None:
    """The one other unit that shares this one's parent, if the two cross and make a unit together."""
    twins = [other for other in units.values() if other.parents == unit.parents and other is not unit]
    if len(twins) != 1 or len(unit.parents) > 1:
        return None
    parents = units[unit.parents[0]].partition.count if unit.parents else 1
    crossings = unit.partition.count * twins[0].partition.count // parents
    cells = [u for u in units.values() if set(u.parents) == {unit.name, twins[0].name}]
    return twins[0] if [cell.partition.count for cell in cells] == [crossings] else None


def _nouns(setting: Setting, units: dict[str, Unit], site: str, time: str) -> list[Noun | None]:
    """A noun for each unit in order. The list is short, or has a gap, where the setting has none."""
    rest = list(units.values())
    treated = [i for i, unit in enumerate(rest) if set(unit.factors) - {site, time}]
    crossed = [i for i, unit in enumerate(rest) if partner(unit, units)]
    chain = all(unit.parents == (rest[i - 1].name,)[:i] for i, unit in enumerate(rest))
    if not treated:
        ladder = setting.sampling[: len(rest) - 1] + setting.sampling[-1:] * (
            len(rest) <= len(setting.sampling)
        )
        return list(ladder) if chain and not site and not time else []
    start, end = min(treated[:1] + crossed), treated[-1] + 1
    nouns: list[Noun | None] = [*setting.groups[::-1][:start][::-1]]
    if len(nouns) < start or (site and start != 1):
        return []
    if chain:
        if treated != list(range(start, end)):
            return []
        nouns += setting.stages[: len(treated)]
    elif crossed != [start, start + 1] or any(u.parents != (v.name,) for v, u in pairwise(rest[start + 2 :])):
        return []
    elif treated[:2] == crossed:
        end = max(end, start + 3)
        nouns += setting.strips[: end - start]
    elif treated == [2] and setting.square:
        nouns += [*setting.square[:2], replace(setting.square[2], factors=setting.stages[0].factors)]
    tail = [setting.occasion] if time else [setting.sample, setting.reading]
    return nouns + tail[: len(rest) - end] if len(nouns) == end else []


def cast_in(
    setting: Setting, terms: TermPartitions, units: dict[str, Unit], observed: Collection[str], draw: Random
) -> Cast | None:
    """The design in a setting's words, or None if no such experiment would make sense there."""
    design, layout, order = terms.design, terms.layout, list(units.values())
    lone = [u.factors[0] if len(u.factors) == 1 and u.factors[0] in observed else "" for u in order]
    site, time = (lone[0], lone[-1]) if len(order) > 1 else ("", "")
    nouns = _nouns(setting, units, site, time)
    if len(nouns) != len(order) or design.covariates or any(n != int(n) for n in layout.counts.values()):
        return None
    inner = [f for f in design.treatment_factors if layout.parents[f]]
    offers = dict.fromkeys(inner, setting.nested[1:]) | {
        p: setting.nested[:1] for f in inner for p in layout.parents[f]
    }
    cast = Cast(setting, {}, {}, site, time)
    for unit, noun in zip(order, nouns, strict=True):
        room = units[unit.parents[0]].partition.count if unit.parents else 6 if unit.factors else 2
        if noun is None or unit.partition.count > noun.most * room:
            return None
        cast.nouns[unit.name] = noun
        # Random factors choose first: fewer words suit them.
        for factor in sorted(unit.factors, key=lambda f: not design.is_random(f)):
            taken = {word.name for word in cast.factors.values()}
            words = [setting.site] if factor == site else offers.get(factor, noun.factors)
            fit = [w for w in words if w and w.name not in taken and layout.counts[factor] <= w.most]
            fit = [word for word in fit if word.pool] if design.is_random(factor) else fit
            if not fit:
                return None
            natural = [word for word in fit if not word.pool or word.most > 5]
            cast.factors[factor] = draw.choice(natural if natural and not design.is_random(factor) else fit)
    return cast


def plain_cast(terms: TermPartitions, units: dict[str, Unit]) -> Cast:
    """The design in its own names, which suits any structure."""
    design = terms.design
    taken = {name.casefold() for name in (*design.factors, *design.covariates)}
    own = {design.own_term(factor): factor for factor in design.unit_factors}
    nouns: dict[str, Noun] = {}
    for unit in units.values():
        if unit.name in own:
            name = own[unit.name]
            nouns[unit.name] = Noun(name if name.isalpha() and len(name) > 2 else f"{name} unit")
            continue
        if unit.factors and sum(other.parents == unit.parents for other in units.values()) > 1:
            wanted = [f"{unit.factors[0]} strip"]
        elif len(unit.parents) > 1 and sum(len(other.parents) > 1 for other in units.values()) > 1:
            held = [f for f in design.terms.get(unit.name, ()) if f in design.treatment_factors]
            wanted = [f"{':'.join(held)} cell"] if held and unit.name != terms.bottom else ["plot"]
        elif unit.factors or len(unit.parents) > 1:
            wanted = ["plot", "subplot", "sub-subplot"]
            under = [nouns[parent].name for parent in unit.parents]
            wanted = wanted[1:] if any(name.endswith("plot") for name in under) else wanted
        else:
            wanted = ["sample", "reading"] if unit.name == terms.bottom else ["group"]
        name = next((w for w in wanted if w.casefold() not in taken), f"{unit.name} unit")
        taken.add(name.casefold())
        nouns[unit.name] = Noun(name)
    return Cast(Setting(), nouns, {factor: plain_factor(factor) for factor in design.treatment_factors})
