"""The story of a case: what was done, as a methods section would say it, without the names of the design."""

from collections.abc import Sequence

import numpy as np

from obswidgets.design.layout.partition import Partition, cross
from obswidgets.design.spec import RESIDUAL
from obswidgets.errors import listing
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.cast import Unit, partner
from obswidgets.exercises.practice.settings import number


def tell(case: Case, model: bool = True) -> tuple[str, ...]:
    """Paragraphs: the aim, what was done and, if wanted, the model to assume."""
    done = [
        sentence
        for unit in case.units.values()
        for sentence in (_making(case, unit), *_allotting(case, unit))
    ]
    setting, bottom = case.cast.setting, case.cast.nouns[case.terms.bottom]
    if bottom not in (setting.sample, setting.reading, *setting.sampling[-1:]):
        done.append(setting.measured.format(unit=bottom.name))
    paragraphs = [_aim(case), done, _model(case) if model else []]
    return tuple(" ".join(filter(None, sentences)) for sentences in paragraphs if any(sentences))


def _levels(case: Case, factor: str) -> str:
    word, count = case.cast.factors[factor], case.layout.counts[factor]
    text = f"{number(int(count))} {word.many}" if count == int(count) else f"several {word.many}"
    if word.values:
        first, step, unit = word.values
        text += f" ({listing(first + step * i for i in range(int(count)))} {unit})"
    return text


def _aim(case: Case) -> list[str]:
    cast, parents = case.cast, case.layout.parents
    applied = [f for f in case.design.treatment_factors if f not in (cast.site, cast.time)]
    if not applied:
        return [] if cast.setting.who else ["A study asks where the variation in a response arises."]
    crossed = listing(_levels(case, f) for f in applied if not parents[f])
    said = [
        f"{cast.setting.who} studies {cast.setting.response}, with {crossed}."
        if cast.setting.who
        else f"An experiment compares {crossed}."
    ]
    for factor in applied:
        if parents[factor]:
            outer = listing(cast.factors[p].one if p in cast.factors else p for p in parents[factor])
            each = "Each" if len(parents[factor]) == 1 else "Each combination of"
            said.append(f"{each} {outer} has {_levels(case, factor)} of its own.")
    if cast.site:
        said.append(f"The whole trial is laid out afresh at each of {_levels(case, cast.site)}.")
    drawn = [word for factor, word in cast.factors.items() if case.design.is_random(factor)]
    if drawn:
        pools = [(word.many, word.pool or "a large population") for word in drawn]
        others = [f"the {many} from {pool}" for many, pool in pools[1:]]
        said.append(listing([f"The {pools[0][0]} were drawn at random from {pools[0][1]}", *others]) + ".")
        said.append("The findings should hold for all that might have been drawn.")
    return said


def _making(case: Case, unit: Unit) -> str:
    """How a unit comes from those above it."""
    nouns, count = case.cast.nouns, unit.partition.count
    noun, other = nouns[unit.name], partner(unit, case.units)
    if len(unit.parents) > 1:
        meeting = case.units[unit.parents[0]].partition
        for parent in unit.parents[1:]:
            meeting = cross(meeting, case.units[parent].partition)
        names = listing(f"one {nouns[parent].name}" for parent in unit.parents)
        return noun.inside or f"Wherever {names} meet, they share {noun.counted(count // meeting.count)}."
    above = case.units[unit.parents[0]].partition.count if unit.parents else 1
    parent = nouns[unit.parents[0]].name if unit.parents else ""
    if case.cast.site in unit.factors:
        above, parent = int(case.layout.counts[case.cast.site]), case.cast.factors[case.cast.site].one
    n, template = noun.counted(count // above), noun.inside if parent else noun.alone
    if other:
        if list(case.units).index(other.name) < list(case.units).index(unit.name):
            return ""
        m = nouns[other.name].counted(other.partition.count // above)
        whole = f"Each {parent}" if parent else "The material"
        plain = f"{whole} is divided one way into {n} and, across those, into {m}."
        return template.format(parent=parent, n=n, m=m) if template else plain
    if template:
        return template.format(parent=parent, n=n)
    first = next(u for u in case.units.values() if u.parents == unit.parents) is unit
    also = "" if first else " also, in another way,"
    if parent and not unit.factors:
        return f"Each {parent} has{also} {n}."
    return f"Each {parent} is{also} divided into {n}." if parent else f"There are{also} {n}."


def _treatments(case: Case, factors: Sequence[str], count: int) -> tuple[str, str]:
    """'recipe' and 'four recipes', or the same for combinations."""
    words = [case.cast.factors[f] for f in factors if not any(f in case.layout.parents[g] for g in factors)]
    if len(words) == 1:
        return words[0].one, f"{number(count)} {words[0].many}"
    return "combination", f"{number(count)} combinations of {listing(word.name for word in words)}"


def _allotting(case: Case, unit: Unit) -> list[str]:
    """How a unit's own treatments are shared out."""
    cast, layout, noun = case.cast, case.layout, case.cast.nouns[unit.name]
    if not unit.factors or cast.site in unit.factors:
        return []
    if cast.time in unit.factors:
        return [f"The factor time has {_levels(case, cast.time)}."]
    cells = layout.partition(layout.with_parents(unit.factors))
    outside = layout.partition(set(layout.with_parents(unit.factors)) - set(unit.factors))
    count = cells.count // outside.count
    one, all_ = _treatments(case, unit.factors, count)
    parents = [case.units[name] for name in unit.parents]
    meetings = [cross(parent.partition, cells) for parent in parents] or [cells]
    holders = [parent.partition.count for parent in parents] or [outside.count]
    complete = [m.uniform and m.count == count * n for m, n in zip(meetings, holders, strict=True)]
    each = [unit.partition.count // meeting.count for meeting in meetings]
    # A design in its own names does not say whether its factors can be randomized.
    allotted = "allotted at random to" if cast.setting.who else "shared among"
    places = [f"{cast.nouns[p.name].within} each {cast.nouns[p.name].name}" for p in parents]
    if all(complete) and len(parents) > 1:
        often = listing(f"{_times(n)} {place}" for n, place in zip(each, places, strict=True))
        return [f"The {all_} are {allotted} the {noun.many}, so that each occurs {often}."]
    if all(complete):
        where = f"the {noun.many} {places[0]}" if parents else f"the {noun.many}"
        share = "one to each" if each == [1] else f"so that each {one} has {noun.counted(each[0])}"
        return [f"The {all_} are {allotted} {where}, {share}."]
    said = [f"Each {noun.name} gets one of the {all_}."]
    for parent, meeting in zip(parents, meetings, strict=True):
        held = np.bincount(parent.partition.codes[meeting.member])
        if held.min() == held.max() < count:
            order = ", in random order" if cast.setting.who else ""
            said.append(f"Each {case.name(parent.name)} has only {number(int(held[0]))} of them{order}.")
    return said + _balance(case, unit, cells, one)


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{number(count)} times")


def _balance(case: Case, unit: Unit, cells: Partition, one: str) -> list[str]:
    """What an incomplete layout keeps equal, and what it confounds."""
    uses = cells.sizes * unit.partition.count // cells.plots
    often = _times(int(uses[0])) if cells.uniform else f"from {uses.min()} to {uses.max()} times"
    said = [f"In all, each {one} is used {often}."]
    for larger in case.units.values():
        meeting = cross(larger.partition, cells)
        if meeting.count == larger.partition.count * cells.count == unit.partition.count:
            said = [f"Every {case.name(larger.name)} has each {one} once."]
    for line in case.lines if case.skeleton.orthogonal else []:
        factors = set(case.design.treatment_terms.get(line.source, ()))
        above = case.units[line.stratum].partition.count < unit.partition.count
        if line.source != RESIDUAL and above and factors & set(unit.factors):
            whole = sum(other.source == line.source for other in case.lines) == 1
            said.append(
                f"The sets are chosen so that {'' if whole else f'{line.df} df of '}{case.name(line.source)} "
                f"{'is' if whole or line.df == 1 else 'are'} confounded with {case.many(line.stratum)}."
            )
    return said


def _model(case: Case) -> list[str]:
    design, terms, layout = case.design, case.terms, case.layout
    said = []
    if random := [case.many(unit) for unit in case.units if unit in terms.random and unit != terms.bottom]:
        said.append(f"Take the effects of {listing(random)} as random.")
    if fixed := [case.many(unit) for unit in case.units if unit in terms.fixed]:
        said.append(f"Take the effects of {listing(fixed)} as fixed.")
    if none := [case.many(unit) for unit in case.units if unit not in terms.all]:
        said.append(f"The {listing(none)} add no variance of their own.")
    chosen = [word.name for factor, word in case.cast.factors.items() if not design.is_random(factor)]
    if chosen and design.random:
        said.append(f"The chosen levels of {listing(chosen)} are the only ones of interest.")
    named = [t for t in design.random if len(design.treatment_terms.get(t, ())) > 1]
    if named:
        said.append(f"Take {listing(map(case.name, named))} as random.")
    if len(design.treatment_terms) < 2 ** len(design.treatment_factors) - 1:
        said.append(f"The treatment terms are {listing(map(case.name, design.treatment_terms), 40)}.")
    if layout.covariates:
        said.append(
            f"The model adjusts for {listing(layout.covariates)}, with separate slopes in each stratum."
        )
    if case.cast.time:
        said.append("Assume that all pairs of times are equally correlated.")
    if case.mixed:
        said.append(
            "Use the restricted mixed model, in which a random interaction adds to zero over each "
            "fixed factor."
            if design.restricted
            else (
                "Use the unrestricted mixed model, in which the effects of a random interaction are "
                "independent."
            )
        )
    return said
