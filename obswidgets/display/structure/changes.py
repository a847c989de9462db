"""What a switch did to the expected mean squares and the tests."""

from dataclasses import dataclass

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


def _same(reading: Reading, term: str) -> str:
    """The plots' own term goes by another name when block interactions are kept apart."""
    return WITHIN if term == reading.skeleton.terms.bottom else term


def _identity(reading: Reading, place: int) -> Key:
    """What a line is known by from one table to the next. A treatment may move to another stratum."""
    stratum, source = reading.keys[place]
    moves = source != RESIDUAL and sum(line.source == source for line in reading.lines) == 1
    return "" if moves else _same(reading, stratum), source


def _against(reading: Reading, place: int) -> dict[Key, object]:
    return {_identity(reading, i): weight for i, weight in reading.lines[place].against.items()}


def _ems(reading: Reading, place: int) -> dict[str, object]:
    """Each term of a line's expectation, as it is written."""
    return {
        _same(reading, t): (value, reading.notation.symbol(t))
        for t, value in reading.lines[place].ems.items()
    }


def _symbols(reading: Reading, terms: list[str]) -> list[str]:
    runs: list[str] = []
    for i, term in enumerate(terms):
        runs += ["" if i == 0 else " and " if i == len(terms) - 1 else ", ", *reading.notation.symbol(term)]
    return runs


def _consequence(old: Reading, before: int, new: Reading, place: int) -> list[str]:
    """', so σ²_VN enters the line of variety, and no single mean square matches it'."""
    line, was, now = new.lines[place], _ems(old, before), _ems(new, place)
    entered = [t for t in new.notation.order if _same(new, t) in now.keys() - was.keys()]
    left = [t for t in old.notation.order if _same(old, t) in was.keys() - now.keys()]
    subject = "it" if entered or left else new.brief(place)
    if _against(old, before) == _against(new, place):
        outcome = "but no test changes"
    elif not line.against:
        outcome = f"and {subject} has no test"
    elif new.is_exact(place):
        outcome = f"and {subject} is now tested against {new.brief(next(iter(line.against)))}"
    else:
        outcome = f"and no single line matches {subject}: it needs a quasi-F"
    if not entered and not left:
        return [", so", outcome.removeprefix("and")]
    verb = ("enter" if entered else "leave") + "s" * (len(entered or left) == 1)
    symbols = _symbols(new, entered) if entered else _symbols(old, left)
    return [", so ", *symbols, f" {verb} the line of {new.brief(place)}, {outcome}"]


def compare(old: Reading, new: Reading, cause: str, chosen: Key | None = None) -> Change:
    """`cause` opens the sentence, which then follows the chosen line if that changed, or else the first."""
    known = {_identity(old, place): place for place in range(len(old.lines))}
    pairs = {
        place: known[name] for place in range(len(new.lines)) if (name := _identity(new, place)) in known
    }
    terms: set[tuple[Key, str]] = set()
    tests, dfs, altered = [], [], []
    for place, line in enumerate(new.lines):
        was, now = _ems(old, pairs[place]) if place in pairs else {}, _ems(new, place)
        terms |= {(new.keys[place], t) for t in line.ems if was.get(_same(new, t)) != now[_same(new, t)]}
        if not was or old.lines[pairs[place]].df != line.df:
            dfs.append(place)
        if was and was.keys() != now.keys():
            altered.append(place)
        if _against(new, place) != (_against(old, pairs[place]) if was else {}):
            tests.append(place)

    moved = [place for place in tests if place in pairs]
    treatments = [i for i in moved if new.lines[i].source in new.skeleton.terms.treatments]
    focus = [i for i in moved if new.keys[i] == chosen] + treatments + moved + altered
    if focus:
        rest = _consequence(old, pairs[focus[0]], new, focus[0])
        if others := len(moved) - 1 if moved else 0:
            rest.append(f" ({others} other test{' changes' if others == 1 else 's change'} too)")
    elif dfs:
        rest = [f", which changes the df of {listing(map(new.brief, dfs), 3)}"]
    else:
        rest = [", and every test keeps its denominator" if terms else ", and no expectation changes"]
    keys = [frozenset(new.keys[i] for i in places) for places in (tests, dfs)]
    return Change((cause, *rest, "."), frozenset(terms), *keys)
