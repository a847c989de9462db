"""The story of a case: what was done, as a methods section would say it, without the names of the design."""

from obswidgets.design.layout.partition import cross
from obswidgets.errors import listing
from obswidgets.exercises.practice.allotment import allotting
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.settings import Factor, number
from obswidgets.exercises.practice.structure import Unit, partner, siblings

_MOST_TERMS_LISTED = 40


def tell(case: Case, model: bool = True) -> tuple[str, ...]:
    """Paragraphs: the aim, what was done and, if wanted, the model to assume."""
    paragraphs = [_aim(case), _what_was_done(case)]
    if model:
        paragraphs.append(_model(case))
    return tuple(" ".join(filter(None, sentences)) for sentences in paragraphs if any(sentences))


def _levels(case: Case, factor: str) -> str:
    """Such as 'three nitrogen rates (0, 50 and 100 kg/ha)'."""
    word = case.cast.factors[factor]
    count = case.layout.counts[factor]
    how_many = "several"
    if count == int(count):
        how_many = number(int(count))
    text = f"{how_many} {word.many}"
    if word.values:
        first, step, measure = word.values
        values = [first + step * level for level in range(int(count))]
        text += f" ({listing(values)} {measure})"
    return text


def _aim(case: Case) -> list[str]:
    cast = case.cast
    setting = cast.setting
    parents = case.layout.parents
    applied = [factor for factor in case.design.treatment_factors if cast.is_applied(factor)]
    if not applied:
        if setting.is_plain:
            return ["A study asks where the variation in a response arises."]
        return []
    crossed = listing(_levels(case, factor) for factor in applied if not parents[factor])
    if setting.is_plain:
        said = [f"An experiment compares {crossed}."]
    else:
        said = [f"{setting.who} studies {setting.response}, with {crossed}."]
    said += [_nesting(case, factor) for factor in applied if parents[factor]]
    if cast.site:
        said.append(f"The whole trial is laid out afresh at each of {_levels(case, cast.site)}.")
    drawn = [word for factor, word in cast.factors.items() if case.design.is_random(factor)]
    if drawn:
        said.append(_sampling_of_levels(drawn))
        said.append("The findings should hold for all that might have been drawn.")
    return said


def _nesting(case: Case, factor: str) -> str:
    outer = []
    for parent in case.layout.parents[factor]:
        if parent in case.cast.factors:
            outer.append(case.cast.factors[parent].one)
        else:
            outer.append(parent)
    if len(outer) == 1:
        return f"Each {outer[0]} has {_levels(case, factor)} of its own."
    return f"Each combination of {listing(outer)} has {_levels(case, factor)} of its own."


def _sampling_of_levels(drawn: list[Factor]) -> str:
    clauses: list[str] = []
    for word in drawn:
        pool = word.pool or "a large population"
        if clauses:
            clauses.append(f"the {word.many} from {pool}")
        else:
            clauses.append(f"The {word.many} were drawn at random from {pool}")
    return f"{listing(clauses)}."


def _what_was_done(case: Case) -> list[str]:
    cast = case.cast
    said = []
    for unit in case.units.values():
        said.append(_making(case, unit))
        if not unit.factors or cast.site in unit.factors:
            continue
        if cast.time in unit.factors and cast.setting.is_plain:
            said.append(f"These are the {_levels(case, cast.time)}.")
        elif cast.time in unit.factors:
            said.append(f"The factor time has {_levels(case, cast.time)}.")
        else:
            said += allotting(case, unit)
    setting = cast.setting
    bottom = cast.nouns[case.terms.bottom]
    # These units are measurements, so their own sentences have said what is recorded.
    measurements = (setting.sample, setting.reading, *setting.sampling[-1:])
    if bottom not in measurements:
        said.append(setting.measured.format(unit=bottom.name))
    return said


def _making(case: Case, unit: Unit) -> str:
    """How a unit comes from those above it."""
    if unit.is_crossing:
        return _meeting(case, unit)
    noun = case.cast.nouns[unit.name]
    parent, parent_count = _holder(case, unit)
    these = noun.counted(unit.count // parent_count)
    template = noun.inside if parent else noun.alone
    other = partner(unit, case.units)
    if other is None:
        if template:
            return template.format(parent=parent, n=these)
        return _plain_division(case, unit, parent, these)

    # Two units that cross share one sentence, which the first of them gives.
    order = list(case.units)
    if order.index(other.name) < order.index(unit.name):
        return ""
    those = case.cast.nouns[other.name].counted(other.count // parent_count)
    if template:
        return template.format(parent=parent, n=these, m=those)
    if parent:
        return f"Each {parent} is divided one way into {these} and, across those, into {those}."
    return f"The material is divided one way into {these} and, across those, into {those}."


def _holder(case: Case, unit: Unit) -> tuple[str, int]:
    """The word for what a unit lies in, and how many of those there are. The word is empty at the top."""
    site = case.cast.site
    if site in unit.factors:
        return case.cast.factors[site].one, int(case.layout.counts[site])
    if unit.parents:
        parent = unit.parents[0]
        return case.cast.nouns[parent].name, case.units[parent].count
    return "", 1


def _meeting(case: Case, unit: Unit) -> str:
    """How a unit arises where larger ones cross."""
    noun = case.cast.nouns[unit.name]
    if noun.inside:
        return noun.inside
    meetings = case.units[unit.parents[0]].partition
    for parent in unit.parents[1:]:
        meetings = cross(meetings, case.units[parent].partition)
    names = listing(f"one {case.name(parent)}" for parent in unit.parents)
    return f"Wherever {names} meet, they share {noun.counted(unit.count // meetings.count)}."


def _plain_division(case: Case, unit: Unit, parent: str, these: str) -> str:
    also = ""
    if siblings(unit, case.units)[0] is not unit:
        also = " also, in another way,"
    if not parent:
        return f"There are{also} {these}."
    if not unit.factors:
        return f"Each {parent} has{also} {these}."
    return f"Each {parent} is{also} divided into {these}."


def _model(case: Case) -> list[str]:
    said = _unit_effects(case) + _treatment_effects(case)
    covariates = case.layout.covariates
    if covariates:
        said.append(f"The model adjusts for {listing(covariates)}, with separate slopes in each stratum.")
    if case.cast.time:
        said.append("Assume that all pairs of times are equally correlated.")
    if case.mixed_models_differ and case.design.restricted:
        said.append(
            "Use the restricted mixed model, in which a random interaction adds to zero over each "
            "fixed factor."
        )
    elif case.mixed_models_differ:
        said.append(
            "Use the unrestricted mixed model, in which the effects of a random interaction are independent."
        )
    return said


def _unit_effects(case: Case) -> list[str]:
    terms = case.terms
    random = [case.many(unit) for unit in case.units if unit in terms.random and unit != terms.bottom]
    fixed = [case.many(unit) for unit in case.units if unit in terms.fixed]
    absent = [case.many(unit) for unit in case.units if unit not in terms.all]
    said = []
    if random:
        said.append(f"Take the effects of {listing(random)} as random.")
    if fixed:
        said.append(f"Take the effects of {listing(fixed)} as fixed.")
    if absent:
        said.append(f"The {listing(absent)} add no variance of their own.")
    return said


def _treatment_effects(case: Case) -> list[str]:
    design = case.design
    said = []
    fixed = [word.name for factor, word in case.cast.factors.items() if not design.is_random(factor)]
    if fixed and design.random:
        said.append(f"The chosen levels of {listing(fixed)} are the only ones of interest.")
    interactions = [term for term in design.random if len(design.treatment_terms.get(term, ())) > 1]
    if interactions:
        said.append(f"Take {listing(map(case.name, interactions))} as random.")
    terms_in_full_factorial = 2 ** len(design.treatment_factors) - 1
    if len(design.treatment_terms) < terms_in_full_factorial:
        names = [case.name(term) for term in design.treatment_terms]
        said.append(f"The treatment terms are {listing(names, _MOST_TERMS_LISTED)}.")
    return said
