"""What a switch did to the expected mean squares and the tests."""

from dataclasses import dataclass

from obswidgets.display.reading import Key, Reading
from obswidgets.errors import listing


@dataclass(frozen=True)
class Change:
    """A sentence as runs of text, the new terms in each line, and the lines with a new test or df."""

    sentence: tuple[str, ...] = ()
    terms: frozenset[tuple[Key, str]] = frozenset()
    tests: frozenset[Key] = frozenset()
    dfs: frozenset[Key] = frozenset()


def _against(reading: Reading, place: int) -> dict[Key, object]:
    return {reading.keys[i]: weight for i, weight in reading.lines[place].against.items()}


def _symbols(reading: Reading, terms: list[str]) -> list[str]:
    runs: list[str] = []
    for i, term in enumerate(terms):
        runs += ["" if i == 0 else " and " if i == len(terms) - 1 else ", ", *reading.notation.symbol(term)]
    return runs


def _consequence(old: Reading, before: int, new: Reading, place: int) -> list[str]:
    """', so σ²_VN enters the line of variety, and no single mean square matches it'."""
    was, line = old.lines[before], new.lines[place]
    entered = [t for t in new.notation.order if t in line.ems and t not in was.ems]
    left = [t for t in old.notation.order if t in was.ems and t not in line.ems]
    subject = "it" if entered or left else new.brief(place)
    if _against(old, before) == _against(new, place):
        outcome = "but no test changes"
    elif not line.against:
        outcome = f"and {subject} has no test"
    elif new.is_exact(place):
        outcome = f"and {subject} is now tested against {new.brief(next(iter(line.against)))}"
    else:
        outcome = f"and no single mean square matches {subject}: its test is a quasi-F"
    if not entered and not left:
        return [", so", outcome.removeprefix("and")]
    verb = ("enter" if entered else "leave") + "s" * (len(entered or left) == 1)
    symbols = _symbols(new, entered) if entered else _symbols(old, left)
    return [", so ", *symbols, f" {verb} the line of {new.brief(place)}, {outcome}"]


def compare(old: Reading, new: Reading, cause: str, chosen: Key | None = None) -> Change:
    """`cause` opens the sentence, which then follows the chosen line if that changed, or else the first."""
    pairs = {place: old.keys.index(key) for place, key in enumerate(new.keys) if key in old.keys}
    terms, tests, dfs, altered = set(), [], [], []
    for place, line in enumerate(new.lines):
        key, was = new.keys[place], old.lines[pairs[place]] if place in pairs else None
        for term, value in line.ems.items():
            if (
                not was
                or was.ems.get(term) != value
                or old.notation.symbol(term) != new.notation.symbol(term)
            ):
                terms.add((key, term))
        if not was or was.df != line.df:
            dfs.append(place)
        if was and was.ems.keys() != line.ems.keys():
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
