"""An exercise as plain data. It holds all that showing and marking need, so it outlives its generator."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from obswidgets.table import Sub

Form = Literal["count", "number", "choice", "unit", "ems", "ratio", "design"]
# What the options of a choice are called.
LETTERS = "abcdefgh"

# Text keeps a subscript between these two control characters, which no label holds.
_DOWN = "\x0e"
_UP = "\x0f"


def subscript(text: str) -> str:
    return f"{_DOWN}{text}{_UP}"


def runs(text: str) -> tuple[str, ...]:
    """The text as a cell of a table, with its subscripts."""
    pieces = re.split(f"[{_DOWN}{_UP}]", text)
    # Plain text and subscripts take turns.
    pieces[1::2] = [Sub(piece) for piece in pieces[1::2]]
    return tuple(pieces)


@dataclass(frozen=True)
class Name:
    """A term that an answer may name. Each spelling is a set of factors that stands for it.

    `groups` is how many levels or units the term has, and `size` how many observations lie in each.
    """

    symbol: str
    spellings: tuple[tuple[str, ...], ...]
    random: bool
    unit: bool
    groups: int
    size: int


@dataclass(frozen=True)
class Glossary:
    """`words` maps what may be typed to the factors that it stands for; `bottom` names the bottom error."""

    words: Mapping[str, tuple[str, ...]]
    names: Mapping[str, Name]
    bottom: str


@dataclass(frozen=True)
class Part:
    """One box to fill in. `key` is a right answer as it might be typed, and `shown` as it is printed.

    `mistakes` pairs wrong answers with what they show. `reasons` says of each term why it is in or out of an
    expected mean square. A ratio tests the term `own`, and `ems` has the coefficients, as exact fractions, of
    each line that it may use.
    """

    label: str
    form: Form
    key: str
    shown: str
    mistakes: tuple[tuple[str, str], ...] = ()
    otherwise: str = ""
    choices: tuple[str, ...] = ()
    reasons: Mapping[str, str] = field(default_factory=dict)
    own: str = ""
    ems: Mapping[str, Mapping[str, str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Exercise:
    """`table` has its header first, and `advice` says how to write the answer."""

    kind: str
    title: str
    story: tuple[str, ...]
    question: str
    parts: tuple[Part, ...]
    hints: tuple[str, ...]
    solution: tuple[str, ...]
    glossary: Glossary
    table: tuple[tuple[str, ...], ...] = ()
    advice: str = ""
    # Whether anyone would run its experiment. It is known only while the exercise is newly drawn.
    is_plausible: bool = field(default=True, compare=False, metadata={"saved": False})

    @property
    def is_built(self) -> bool:
        """Whether the answer is a design, made in the builder."""
        return self.parts[0].form == "design"


def fingerprint(exercise: Exercise) -> object:
    """What a student sees of an exercise. Two with the same fingerprint count as one."""
    labels = tuple(part.label for part in exercise.parts)
    return exercise.story, exercise.question, exercise.table, labels
