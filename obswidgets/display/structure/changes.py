"""What a switch did to the expected mean squares and the tests."""

from dataclasses import dataclass
from typing import NamedTuple

from obswidgets.design.spec import RESIDUAL, WITHIN
from obswidgets.display.structure.reading import Key, Reading
from obswidgets.errors import listing


@dataclass(frozen=True)
class Change:
    """A sentence as runs of text, the new terms in each line, and the lines with a new test or df."""

    sentence: tuple[str, ...] = ()
    terms: frozenset[tuple[Key, str]] = frozenset()
    tests: frozenset[Key] = frozenset()
    dfs: frozenset[Key] = frozenset()


class _LineFacts(NamedTuple):
    """What is compared of a line, under names that last from one table to the next."""

    df: int | None
    ems: dict[str, object]
    against: dict[Key, object]


# What stands in the old table for a line that only the new one has.
_ABSENT = _LineFacts(df=None, ems={}, against={})


def compare(old: Reading, new: Reading, cause: str, chosen: Key | None = None) -> Change:
    """`cause` opens the sentence, which then follows the chosen line if that changed, or else the first."""
    old_facts = {_identity(old, place): _facts(old, place) for place in range(len(old.lines))}
    places = range(len(new.lines))
    before = [old_facts.get(_identity(new, place), _ABSENT) for place in places]
    after = [_facts(new, place) for place in places]

    new_dfs = [place for place in places if before[place].df != after[place].df]
    new_tests = [place for place in places if before[place].against != after[place].against]
    new_terms: set[tuple[Key, str]] = set()
    for place, line in enumerate(new.lines):
        for term in line.ems:
            name = _lasting_name(new, term)
            if before[place].ems.get(name) != after[place].ems[name]:
                new_terms.add((new.keys[place], term))

    kept = [place for place in places if before[place] is not _ABSENT]
    retested = [place for place in new_tests if place in kept]
    with_other_terms = [place for place in kept if before[place].ems.keys() != after[place].ems.keys()]
    candidates = _most_telling_first(new, retested, chosen) + with_other_terms
    if candidates:
        place = candidates[0]
        rest = _consequence(old, before[place], new, place) + _other_tests(len(retested) - 1)
    elif new_dfs:
        rest = [f", which changes the df of {listing(map(new.brief, new_dfs), 3)}"]
    elif new_terms:
        rest = [", and every test keeps its denominator"]
    else:
        rest = [", and no expectation changes"]
    return Change(
        sentence=(cause, *rest, "."),
        terms=frozenset(new_terms),
        tests=frozenset(new.keys[place] for place in new_tests),
        dfs=frozenset(new.keys[place] for place in new_dfs),
    )


def _lasting_name(reading: Reading, term: str) -> str:
    """The plots' own term goes by another name when block interactions are kept apart."""
    if term == reading.skeleton.terms.bottom:
        return WITHIN
    return term


def _identity(reading: Reading, place: int) -> Key:
    """What a line is known by from one table to the next. A treatment may move to another stratum."""
    stratum, source = reading.keys[place]
    if source != RESIDUAL and not reading.is_in_several_strata(source):
        return "", source
    return _lasting_name(reading, stratum), source


def _facts(reading: Reading, place: int) -> _LineFacts:
    line = reading.lines[place]
    ems: dict[str, object] = {}
    for term, coefficient in line.ems.items():
        ems[_lasting_name(reading, term)] = (coefficient, reading.notation.symbol(term))
    against: dict[Key, object] = {_identity(reading, other): weight for other, weight in line.against.items()}
    return _LineFacts(line.df, ems, against)


def _most_telling_first(reading: Reading, places: list[int], chosen: Key | None) -> list[int]:
    """The chosen line, then the treatments, then any line."""
    treatments = reading.skeleton.terms.treatments
    chosen_places = [place for place in places if reading.keys[place] == chosen]
    treatment_places = [place for place in places if reading.lines[place].source in treatments]
    return chosen_places + treatment_places + places


def _consequence(old: Reading, before: _LineFacts, new: Reading, place: int) -> list[str]:
    """', so σ²_VN enters the line of variety, and no single mean square matches it'."""
    after = _facts(new, place)
    gained = after.ems.keys() - before.ems.keys()
    lost = before.ems.keys() - after.ems.keys()
    entered = [term for term in new.notation.order if _lasting_name(new, term) in gained]
    left = [term for term in old.notation.order if _lasting_name(old, term) in lost]
    if entered:
        movement = _movement(new, entered, "enter")
    elif left:
        movement = _movement(old, left, "leave")
    else:
        return [", so", f" {_new_test(new, place, subject=new.brief(place))}"]

    if before.against == after.against:
        outcome = "but no test changes"
    else:
        outcome = f"and {_new_test(new, place, subject='it')}"
    return [", so ", *movement.symbols, f" {movement.verb} the line of {new.brief(place)}, {outcome}"]


class _Movement(NamedTuple):
    symbols: list[str]
    verb: str


def _movement(reading: Reading, terms: list[str], verb: str) -> _Movement:
    """The terms' symbols as 'a, b and c', and the verb that agrees with them."""
    runs: list[str] = []
    for index, term in enumerate(terms):
        if index == 0:
            runs.append("")
        elif index == len(terms) - 1:
            runs.append(" and ")
        else:
            runs.append(", ")
        runs += reading.notation.symbol(term)
    if len(terms) == 1:
        verb += "s"
    return _Movement(runs, verb)


def _new_test(reading: Reading, place: int, subject: str) -> str:
    if not reading.lines[place].against:
        return f"{subject} has no test"
    if reading.is_exact(place):
        return f"{subject} is now tested against {reading.brief(reading.error_line(place))}"
    return f"no single line matches {subject}: it needs a quasi-F"


def _other_tests(count: int) -> list[str]:
    if count < 1:
        return []
    if count == 1:
        return [" (1 other test changes too)"]
    return [f" ({count} other tests change too)"]
