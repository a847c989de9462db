"""What a step in building a design did to the tests of its treatments, in a sentence."""

from typing import NamedTuple

from obswidgets.display.structure.changes import Change
from obswidgets.display.structure.reading import Reading
from obswidgets.errors import listing


class _Test(NamedTuple):
    """`error` is empty where there is no test, and `df` is None for a quasi-F."""

    error: str
    df: int | None

    @property
    def words(self) -> str:
        if self.df is None:
            return "by a quasi-F"
        return f"against {self.error} on {self.df:,} df"


def _tests(reading: Reading) -> dict[str, _Test]:
    """Each treatment term's test, in the lowest stratum that has one."""
    tests: dict[str, _Test] = {}
    for place, line in enumerate(reading.lines):
        if line.source not in reading.skeleton.design.treatment_terms:
            continue
        df = None
        if reading.is_exact(place):
            df = reading.lines[reading.error_line(place)].df
        if line.against:
            tests[line.source] = _Test(reading.against(place), df)
        else:
            tests.setdefault(line.source, _Test("", None))
    return tests


def step_effect(old: Reading | None, new: Reading, subject: str = "") -> str:
    """The change in the test of the term `subject`, or else in the first test that changed."""
    before = {}
    if old is not None:
        before = _tests(old)
    after = _tests(new)
    if not after:
        return ""
    changed = [name for name, test in after.items() if before.get(name) != test]
    if not changed:
        return "No treatment's error changes."
    name = changed[0]
    if subject in changed:
        name = subject
    sentence = _one_change(name, before.get(name), after[name])
    others = [other for other in changed if other != name and other in before]
    if others:
        sentence += f" The error also changes for {listing(others, most=2)}."
    return sentence


def step_marks(old: Reading | None, new: Reading) -> Change:
    """The lines that were there before, and now have other df or another error."""
    if old is None:
        return Change()
    old_place = {old.brief(place): place for place in range(len(old.lines))}
    tests = set()
    dfs = set()
    for place, line in enumerate(new.lines):
        before = old_place.get(new.brief(place))
        if before is None:
            continue
        if line.against and old.against(before) != new.against(place):
            tests.add(new.keys[place])
        if old.lines[before].df != line.df:
            dfs.add(new.keys[place])
    return Change(tests=frozenset(tests), dfs=frozenset(dfs))


def _one_change(name: str, before: _Test | None, after: _Test) -> str:
    if not after.error:
        return f"Now {name} has no test."
    if before is None or not before.error:
        return f"Now {name} is tested {after.words}."
    if before.df is None and after.df is None:
        return f"The quasi-F for {name} now combines other lines."
    if before.error == after.error:
        return f"The error for {name} goes from {before.df:,} to {after.df:,} df."
    return f"Now {name} is tested {after.words}, not {before.words}."


def cost_of_larger_units(name: str) -> str:
    return f"Larger units tend to vary more, so expect less precision for {name}."
