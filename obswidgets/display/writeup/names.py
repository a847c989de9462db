"""The user's words for a trait, its terms and its units."""

import re
from collections.abc import Iterable, Mapping

from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.linear.aliases import joint_name
from obswidgets.display.structure.layout_view import unit_words
from obswidgets.notes import Cure, Note, as_note


def capitalized(text: str) -> str:
    """Only for our own words. A user's label keeps its case, or pH would become PH."""
    return text[:1].upper() + text[1:]


class Names:
    """`trait` is the title or the column's name, `label` adds the unit, and `analysed` the transformation."""

    def __init__(self, fit: Fit, words: Mapping[str, str], title: str = "", unit: str = "") -> None:
        self._design = fit.design
        self.units = unit_words(fit.terms, words)
        self._treatments = set(fit.design.treatment_terms)
        self.unit = unit
        self.trait = title or fit.sample.column
        self.label = self.trait
        if unit:
            self.label = f"{self.trait} ({unit})"
        self.analysed = self.label
        if fit.sample.transform:
            self.analysed = fit.sample.transform.formula.format(self.trait)

    def term(self, name: str) -> str:
        """'variety × nitrogen' for a treatment term, and 'whole plots' for a term of units."""
        if name in self.units and name not in self._treatments:
            return self.units[name]
        if name in self._design.terms:
            return " × ".join(self._design.terms[name])
        return name

    def terms(self, aliased: Iterable[str]) -> str:
        return joint_name(tuple(map(self.term, aliased)))

    def stratum(self, name: str) -> str:
        return self.units.get(name) or self.term(name)

    def amount(self, number: str) -> str:
        return f"{number} {self.unit}".strip()

    def plain(self, text: str) -> Note:
        """A note with the formulas' names of terms and strata put into these words."""
        note = as_note(text)
        parts = [part if isinstance(part, Cure) else self._plain(part) for part in note.parts]
        return Note(*parts, kind=note.kind, weight=note.weight, terms=note.terms)

    def _plain(self, text: str) -> str:
        # A name with no colon is a word of the user's already.
        joined = [name for name in self._design.terms if ":" in name]
        if not joined:
            return text
        longest_first = "|".join(map(re.escape, sorted(joined, key=len, reverse=True)))
        return re.sub(rf"(?<![\w:])({longest_first})(?!\w|:\w)", lambda found: self.term(found[1]), text)

    def printed(self, notes: Iterable[str]) -> list[str]:
        """Notes as they stand in a document, each once."""
        return list(dict.fromkeys(self.plain(note).worded_for("app") for note in notes))
