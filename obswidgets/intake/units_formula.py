"""A units formula built up from the largest units to the smallest."""

from collections.abc import Sequence

from obswidgets.design.formula import quote
from obswidgets.design.spec import Design
from obswidgets.intake.survey import Survey


def joined(names: Sequence[str], sign: str = ":") -> str:
    """Columns as part of a formula."""
    return sign.join(map(quote, names))


class UnitsFormula:
    """The `formula` so far, and the `columns` that together name its smallest units."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.formula = ""
        self.columns: list[str] = []
        self._words: dict[frozenset[str], str] = {}

    def nest(self, names: list[str], words: str) -> None:
        """Add units that lie within those so far. If they are those very units, only the words change."""
        if not self.formula:
            self.columns += names
            self.formula = joined(self.columns)
        elif self.survey.count(self.columns + names) > self.survey.count(self.columns):
            self.columns += names
            self.formula += f"/{joined(names)}"
        self._words[frozenset(self.columns)] = words

    def cross(self, across: list[str], down: list[str], words: tuple[str, str, str]) -> None:
        """Add two kinds of unit that cross within those so far. `words` name each, and their crossings."""
        crossing = f"{joined(across)}*{joined(down)}"
        if self.formula:
            self.formula += f"/({crossing})"
        elif self.columns:
            self.formula = f"{joined(self.columns)}:({crossing})"
        else:
            self.formula = crossing
        for names, text in zip((across, down, across + down), words, strict=True):
            self._words[frozenset(self.columns + names)] = text
        self.columns += across + down

    def words(self, design: Design) -> dict[str, str]:
        """The plain names of a design's unit terms, where they were given one."""
        found = {name: self._words.get(frozenset(term)) for name, term in design.unit_terms.items()}
        return {name: text for name, text in found.items() if text}
