"""The user's words for a trait, its terms and its units."""

import re
from collections.abc import Iterable, Mapping

from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.linear.aliases import joint_name
from obswidgets.display.structure.layout_view import unit_words
from obswidgets.display.writeup.effects import crossed_factors
from obswidgets.notes import Cure, Note, as_note

# The heading of the column that the engine calls p_gg.
CORRECTED_P = "p (GG)"


def capitalized(text: str) -> str:
    """Only for our own words. A user's label keeps its case, or pH would become PH."""
    return text[:1].upper() + text[1:]


class Names:
    """`trait` is the title or the column's name, `label` adds the unit, and `analysed` the transformation."""

    def __init__(self, fit: Fit, words: Mapping[str, str], title: str = "", unit: str = "") -> None:
        self._fit = fit
        self._design = fit.design
        self.units = unit_words(fit.terms, words)
        self._treatments = set(fit.design.treatment_terms)
        self.unit = unit
        self.trait = title or fit.sample.column
        self.label = self.trait
        has_its_unit = self.trait.endswith((f"({unit})", f"[{unit}]"))
        if unit and not has_its_unit:
            self.label = f"{self.trait} ({unit})"
        self.analysed = self.label
        if fit.sample.transform:
            self.analysed = fit.sample.transform.formula.format(self.trait)

    def term(self, name: str) -> str:
        """'variety × nitrogen' or 'line within family' for treatments, and 'whole plots' for units."""
        if name in self.units and name not in self._treatments:
            return self.units[name]
        if name not in self._design.terms:
            return name
        factors = self._design.terms[name]
        crossed = crossed_factors(self._fit, factors)
        outer = [factor for factor in factors if factor not in crossed]
        if crossed and outer:
            return f"{' × '.join(crossed)} within {' × '.join(outer)}"
        return " × ".join(factors)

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
        text = text.replace("p_gg", CORRECTED_P)
        # A name with no colon is a word of the user's already, and units with no word go by their name.
        joined = [name for name in self._design.terms if ":" in name and name not in self.term(name)]
        if not joined:
            return text
        longest_first = "|".join(map(re.escape, sorted(joined, key=len, reverse=True)))
        return re.sub(rf"(?<![\w:])({longest_first})(?!\w|:\w)", lambda found: self.term(found[1]), text)

    def printed(self, notes: Iterable[str]) -> list[str]:
        """Notes as they stand in a document, each once."""
        return list(dict.fromkeys(self.plain(note).worded_for("app") for note in notes))
