"""Contrasts typed as text, one to a line. The text is parsed and never run.

early v late = variety(1, 1, -2) / 2
variety(Victory: 1, Marvellous: -1) * nitrogen(linear)
doses = nitrogen(-1, 0, 1; 1, -2, 1) * variety(all) / sqrt(3)

Each rule of the grammar is a method of `_Parser`:

    contrast = [name "="] factor {"*" factor}
    factor   = name "(" weights ")" ["/" size]
    weights  = "all" | degree | row {";" row}
    row      = [level ":"] number {[","] [level ":"] number}
    number   = [sign] size ["/" size]
    size     = digits | "sqrt(" digits ")"
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from obswidgets import limits
from obswidgets._typing import Floats
from obswidgets.analysis.inference.contrast_weights import Spec, as_weights
from obswidgets.analysis.inference.polynomials import DEGREES, degree_names, orthogonal_polynomials, scores_of
from obswidgets.errors import FormulaError, ObsError, nearest

Levels = Mapping[str, Sequence[object]]

MOST_CONTRASTS = 60
_LONGEST_LINE = 10_000
# Within these sizes, products and squares of weights neither overflow nor vanish.
_SMALLEST_NUMBER = 1e-30
_LARGEST_NUMBER = 1e30

# A word with none of the signs that the grammar uses. Any other name goes in backticks.
_PLAIN = r"[^\s`=():,;*×/]+"
_NAME = re.compile(rf"`(?P<quoted>(?:[^`]|``)*)`|(?P<plain>{_PLAIN}(?: +{_PLAIN})*)")
# A contrast's own name may hold any sign, so long as its brackets close before the =.
_TITLE = re.compile(r"((?:[^`=()]|\([^`=()]*\))+)=")
_NUMBER = re.compile(r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?(?![\d.])")
_SIGN = re.compile("[-−–+]")
_SPACE = re.compile(r"\s*")


def quoted(name: object) -> str:
    """A name as the parser reads it back."""
    text = str(name)
    if re.fullmatch(rf"(?!#){_PLAIN}(?: {_PLAIN})*", text):
        return text
    return f"`{text.replace('`', '``')}`"


class Trend(NamedTuple):
    """The weights that a word such as `linear` stands for, and the amounts of the factor's levels."""

    factor: str
    degree: str
    scores: Floats
    weights: Floats

    @property
    def per_unit_slope(self) -> float:
        """The contrast of means that rise by 1 for each unit of the factor."""
        return float(self.weights @ self.scores)


def _written_lines(text: str) -> list[str]:
    stripped = [line.strip() for line in text.splitlines()]
    return [line for line in stripped if line and not line.startswith("#")]


def trends_in(text: str, levels: Levels) -> list[Trend]:
    """Each polynomial that the contrasts name, once."""
    found = {}
    for line in _written_lines(text):
        parser = _Parser(line, levels)
        parser.contrast()
        for trend in parser.trends:
            found[trend.factor, trend.degree] = trend
    return list(found.values())


def parse_contrasts(text: str, levels: Levels) -> dict[str, Spec]:
    """The `contrasts` of `direct_anova`. `levels` are those of each treatment factor, in order."""
    lines = _written_lines(text)
    limits.require_within(len(lines), MOST_CONTRASTS, "contrasts", "Test some of them at a time.")
    found: dict[str, Spec] = {}
    for line in lines:
        limits.require_within(len(line), _LONGEST_LINE, "characters in a line", "Name only the levels used.")
        name, spec = _Parser(line, levels).contrast()
        if name in found:
            raise FormulaError(f"Two contrasts are called {name!r}. Rename one.", line)
        found[name] = spec
    return found


class _Scanner:
    """A line of text, and the `position` up to which it has been read. Spaces are skipped."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.position = 0

    def next_position(self) -> int:
        """Where the next thing to be read starts."""
        space = _SPACE.match(self.text, self.position)
        assert space is not None
        return space.end()

    def is_at_end(self) -> bool:
        return self.next_position() == len(self.text)

    def error(self, problem: str, position: int | None = None) -> FormulaError:
        """An error that points at a position, or else at the next thing to be read."""
        if position is None:
            position = self.next_position()
        return FormulaError(problem, self.text, position)

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Read the pattern, if it comes next."""
        found = pattern.match(self.text, self.next_position())
        if found:
            self.position = found.end()
        return found

    def take(self, *signs: str) -> bool:
        """Read one of these signs, if it comes next."""
        start = self.next_position()
        for sign in signs:
            if self.text.startswith(sign, start):
                self.position = start + len(sign)
                return True
        return False

    def name(self) -> str:
        """Read a name. It is empty if none comes next."""
        found = self.match(_NAME)
        if not found:
            return ""
        if found["plain"]:
            return found["plain"]
        return found["quoted"].replace("``", "`")

    def name_before(self, *signs: str) -> str:
        """Read a name and its sign, if one of these signs follows it. Otherwise nothing is read."""
        start = self.position
        name = self.name()
        if name and self.take(*signs):
            return name
        self.position = start
        return ""


class _Parser(_Scanner):
    """Reads one contrast."""

    def __init__(self, text: str, levels: Levels) -> None:
        super().__init__(text)
        self.levels = levels
        self.trends: list[Trend] = []

    def contrast(self) -> tuple[str, Spec]:
        """The whole line. A contrast with no name is called by its text."""
        name = self.title()
        if not name:
            name = self.text[self.position :].strip()

        spec: dict[str, Floats] = {}
        self.factor(spec)
        while self.take("*", "×", ":"):
            self.factor(spec)
        if not self.is_at_end():
            raise self.error("The contrast ends before this. Join factors with *, or start a new line.")
        return name, spec

    def title(self) -> str:
        """The name before the =, plain or in backticks. It is empty if there is none."""
        plain = self.match(_TITLE)
        if plain:
            return plain[1].strip()
        return self.name_before("=")

    def factor(self, spec: dict[str, Floats]) -> None:
        """Add one factor's weights to the spec."""
        start = self.next_position()
        factor = self.name_before("(")
        if not factor:
            example = f"{quoted(next(iter(self.levels)))}(all)"
            raise self.error(f"Write a factor and its weights in brackets, as in: my name = {example}")
        if factor not in self.levels:
            raise self.error(f"{factor!r} is no treatment factor. {nearest(factor, self.levels)}", start)
        if factor in spec:
            raise self.error(f"{factor} comes twice. Give all its weights in one bracket.", start)
        spec[factor] = self.weights(factor) * self.divided(1.0)

    def weights(self, factor: str) -> Floats:
        """What stands in a factor's brackets, and the closing one."""
        levels = self.levels[factor]
        degrees = degree_names(len(levels) - 1)
        start = self.next_position()
        word = self.name_before(")")
        if word == "all":
            return np.diff(np.eye(len(levels)), axis=0)
        if word in degrees:
            try:
                scores = scores_of(factor, levels)
            except ObsError:
                raise self.error(f"The levels of {factor} are not doses. Type the weights.", start) from None
            row = orthogonal_polynomials(scores)[degrees.index(word)]
            self.trends.append(Trend(factor, word, scores, row))
            return np.array([row])
        if word[:1].isalpha():
            advice = nearest(word, ["all", *degrees[: len(DEGREES)]])
            raise self.error(f"{word!r} is no contrast of {factor}. Type weights, or a word. {advice}", start)

        self.position = start
        rows = [self.row(factor)]
        while self.take(";"):
            rows.append(self.row(factor))
        if not self.take(")"):
            raise self.error(f"The bracket after {factor} is not closed. Add a ).")
        return np.array(rows)

    def row(self, factor: str) -> Floats:
        """Weights for all the levels in order, or for some by name."""
        start = self.next_position()
        levels = [str(level) for level in self.levels[factor]]
        in_order: list[float] = []
        by_place: dict[int, float] = {}
        while True:
            position = self.next_position()
            level = self.name_before(":", "=")
            if not level:
                in_order.append(self.number())
            elif level not in levels:
                raise self.error(f"{level!r} is not a level of {factor}. {nearest(level, levels)}", position)
            elif levels.index(level) in by_place:
                raise self.error(f"{level} has two weights. Give it one.", position)
            else:
                by_place[levels.index(level)] = self.number()
            if not self.take(",") and self._row_ends():
                break

        if in_order and by_place:
            raise self.error("Some weights name their level and some do not. Name all or none.", start)
        if by_place:
            in_order = [by_place.get(place, 0) for place in range(len(levels))]
        try:
            return np.asarray(as_weights(factor, in_order, len(levels))[0])
        except ObsError as error:
            raise self.error(str(error), start) from None

    def _row_ends(self) -> bool:
        return self.is_at_end() or self.text[self.next_position()] in ";)"

    def number(self) -> float:
        sign = self.match(_SIGN)
        value = self.size()
        if sign and sign[0] != "+":
            value = -value
        return self.divided(value)

    def divided(self, value: float) -> float:
        """The value, over a divisor if one comes next."""
        if not self.take("/"):
            return value
        start = self.next_position()
        divisor = self.size()
        if divisor == 0:
            raise self.error("This divides by zero. Use another number.", start)
        return value / divisor

    def size(self) -> float:
        """A number with no sign, or its square root."""
        is_root = self.take("sqrt(")
        digits = self.match(_NUMBER)
        if not digits:
            raise self.error("A number is needed here, such as 1, -0.5 or 1/3.")
        value = float(digits[0])
        if value != 0 and not _SMALLEST_NUMBER < value < _LARGEST_NUMBER:
            raise self.error("This number is too large or too small. Rescale the weights.", digits.start())
        if not is_root:
            return value
        if not self.take(")"):
            raise self.error("The bracket after sqrt is not closed. Add a ).")
        return math.sqrt(value)
