"""The words of each setting. settings.toml explains their roles."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from obswidgets.data.saved import typed

_NUMBERS = [
    "no",
    "one",
    "two",
    "three",
    "four",
    "five",
    "six",
    "seven",
    "eight",
    "nine",
    "ten",
    "eleven",
    "twelve",
]
_IRREGULAR = {
    "calf": "calves",
    "child": "children",
    "fish": "fish",
    "leaf": "leaves",
    "mouse": "mice",
    "person": "people",
    "series": "series",
    "sheep": "sheep",
    "shelf": "shelves",
    "species": "species",
}
_COUNTABLE = "breed cultivar dose genotype machine site soil supplier time treatment"


def number(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else f"{count:,}"


def plural_of(word: str) -> str:
    if word in _IRREGULAR:
        return _IRREGULAR[word]
    if word.endswith("y") and word[-2:-1] not in "aeiou":
        return word[:-1] + "ies"
    return word + ("es" if word.endswith(("s", "x", "ch", "sh")) else "s")


@dataclass(frozen=True)
class Factor:
    """`name` stands in tables, and `long` in sentences."""

    name: str
    long: str = ""
    plural: str = ""
    most: int = 5
    pool: str = ""
    values: tuple[int, int, str] | None = None

    @property
    def one(self) -> str:
        return self.long or self.name

    @property
    def many(self) -> str:
        return self.plural or plural_of(self.one)


@dataclass(frozen=True)
class Noun:
    """A kind of unit. A parent has room for at `most` so many."""

    name: str
    plural: str = ""
    alone: str = ""
    inside: str = ""
    within: str = "in"
    most: int = 12
    factors: tuple[Factor, ...] = ()

    @property
    def many(self) -> str:
        return self.plural or plural_of(self.name)

    def counted(self, count: int) -> str:
        return f"{number(count)} {self.name if count == 1 else self.many}"


@dataclass(frozen=True)
class Setting:
    who: str = ""
    response: str = ""
    measured: str = "The response is recorded once for each {unit}."
    groups: tuple[Noun, ...] = ()
    stages: tuple[Noun, ...] = ()
    strips: tuple[Noun, ...] = ()
    square: tuple[Noun, ...] = ()
    sampling: tuple[Noun, ...] = ()
    sample: Noun | None = None
    reading: Noun | None = None
    occasion: Noun | None = None
    site: Factor | None = None
    nested: tuple[Factor, ...] = ()


@cache
def settings() -> dict[str, Setting]:
    text = Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")
    return {name: typed(entry, Setting) for name, entry in tomllib.loads(text).items()}


def plain_factor(name: str) -> Factor:
    """'Three varieties' where a setting knows the word, and else 'three levels of A'."""
    known = [word for setting in settings().values() for stage in setting.stages for word in stage.factors]
    if name in _COUNTABLE.split() or any(word.name == name and not word.long for word in known):
        return Factor(name)
    return Factor(name, f"level of {name}", f"levels of {name}")
