"""All the traits side by side: their tests, and their means for each factor."""

from collections.abc import Iterator, Sequence

from obswidgets.display.means import letters_key
from obswidgets.display.writeup import notes as wording
from obswidgets.display.writeup import numbers
from obswidgets.display.writeup.effects import ALPHA
from obswidgets.display.writeup.means import MeansTable
from obswidgets.display.writeup.trait import TraitWriteup
from obswidgets.table import Table

# So many traits or terms fit across a page.
_MOST_ACROSS = 3
_STARS = {0.001: "***", 0.01: "**", ALPHA: "*"}


def _stars(p: float) -> str:
    for limit, stars in _STARS.items():
        if p < limit:
            return stars
    return "ns"


def tests_overview(traits: Sequence[TraitWriteup]) -> Iterator[Table]:
    """A row for each trait, with the p value of each term."""
    effects = [{trait.names.terms(effect.terms): effect for effect in trait.effects} for trait in traits]
    terms = list(dict.fromkeys(term for found in effects for term in found))
    notes = [wording.about_summary()]
    warned = [trait.names.trait for trait in traits if trait.warnings]
    if warned:
        notes.append(wording.see_the_traits(warned))
    if any(effect.corrected for trait in traits for effect in trait.effects):
        notes.append(wording.summary_is_corrected())
    for start in range(0, len(terms), _MOST_ACROSS):
        some = terms[start : start + _MOST_ACROSS]
        rows = []
        for trait, found in zip(traits, effects, strict=True):
            row = [trait.names.analysed]
            for term in some:
                if term in found and found[term].tested:
                    row += [numbers.p(found[term].p), _stars(found[term].p)]
                else:
                    row += ["no test", ""]
            rows.append(row)
        header = ["Trait", *(cell for term in some for cell in (term, "Sig."))]
        title = "p values of the tests for each trait"
        yield Table(header, rows, "l" + "rl" * len(some), title, [*notes, *traits[0].fit.sample.origin])


def means_overview(traits: Sequence[TraitWriteup]) -> Iterator[Table]:
    """Each factor's means, with a column for each trait. The cells come from the traits' own tables."""
    by_factor: dict[str, list[tuple[TraitWriteup, MeansTable]]] = {}
    for trait in traits:
        for table in trait.every_table:
            if len(table.factors) == 1 and table.table.rows:
                by_factor.setdefault(table.factors[0], []).append((trait, table))
    for factor, found in by_factor.items():
        for start in range(0, len(found), _MOST_ACROSS):
            yield _side_by_side(factor, found[start : start + _MOST_ACROSS])


def _side_by_side(factor: str, found: Sequence[tuple[TraitWriteup, MeansTable]]) -> Table:
    # A trait may have lost a level, so the fullest table gives the order.
    fullest_first = sorted((table.cells for _, table in found), key=len, reverse=True)
    rows = {cell: list(cell) for cells in fullest_first for cell in cells}
    header = [factor]
    first = found[0][0]
    notes = ["Each column is compared by itself.", letters_key((), first.shown.adjust)]
    for trait, table in found:
        header += [trait.names.label, "Group"]
        marks = table.letters or [""] * len(table.cells)
        if table.averaged_over:
            marks = ["†"] * len(table.cells)
            notes.append(wording.marked_for_interaction(factor))
        else:
            notes += [f"For {trait.names.trait}: {caution}" for caution in table.cautions]
        cells = dict(zip(table.cells, zip(table.means, marks, strict=True), strict=True))
        for cell, row in rows.items():
            row += cells.get(cell, ("", ""))
    transformed = [trait.names.trait for trait, _ in found if trait.fit.sample.transform]
    if transformed:
        notes.append(wording.back_in_summary(transformed))
    notes = list(dict.fromkeys([*notes, *first.fit.sample.origin]))
    return Table(
        header, list(rows.values()), "l" + "rl" * len(found), f"Means of the traits by {factor}", notes
    )
