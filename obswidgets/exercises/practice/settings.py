"""The words of each setting. settings.toml explains their roles."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from obswidgets.data.saved import typed
from obswidgets.nouns import plural_of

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
_COUNTABLE = "breed cultivar dose genotype machine site soil supplier time treatment"
# The most levels that a factor's word suits, unless its setting says more.
FEW_LEVELS = 5


def number(count: int) -> str:
    """A count as it stands in a sentence: in words if it is small."""
    if count < len(_NUMBERS):
        return _NUMBERS[count]
    return f"{count:,}"


@dataclass(frozen=True)
class Factor:
    """`name` stands in tables, and `long` in sentences."""

    name: str
    long: str = ""
    plural: str = ""
    most: int = FEW_LEVELS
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
        if count == 1:
            return f"one {self.name}"
        return f"{number(count)} {self.many}"


@dataclass(frozen=True)
class Setting:
    """The words for one place where experiments are run. The plain setting has none of its own."""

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

    @property
    def is_plain(self) -> bool:
        """Whether the design is told in its own names."""
        return not self.who


@cache
def settings() -> dict[str, Setting]:
    text = Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")
    return {name: typed(entry, Setting) for name, entry in tomllib.loads(text).items()}


@cache
def _countable_words() -> frozenset[str]:
    words = set(_COUNTABLE.split())
    for setting in settings().values():
        for stage in setting.stages:
            words.update(word.name for word in stage.factors if not word.long)
    return frozenset(words)


def plain_factor(name: str) -> Factor:
    """'Three varieties' where a setting knows the word, and else 'three levels of A'."""
    if name in _countable_words():
        return Factor(name)
    return Factor(name, f"level of {name}", f"levels of {name}")
