"""Contrasts typed as text, one to a line. The text is parsed and never run.

early v late = variety(1, 1, -2) / 2
variety(Victory: 1, Marvellous: -1) * nitrogen(linear)
doses = nitrogen(-1, 0, 1; 1, -2, 1) * variety(all) / sqrt(3)
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from obswidgets import limits
from obswidgets._typing import Floats
from obswidgets.analysis.inference.contrasts import (
    Spec,
    as_weights,
    degree_names,
    orthogonal_polynomials,
    scores_of,
)
from obswidgets.errors import FormulaError, ObsError, nearest

Levels = Mapping[str, Sequence[Any]]

MOST_CONTRASTS = 60
_LONGEST_LINE = 10_000
_PLAIN = r"[^\s`=():,;*×/]+"
_NAME = re.compile(rf"`((?:[^`]|``)*)`|({_PLAIN}(?: +{_PLAIN})*)")
# A contrast's own name may hold any sign, so long as its brackets close before the =.
_TITLE = re.compile(r"((?:[^`=()]|\([^`=()]*\))+)=")
_NUMBER = re.compile(r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?(?![\d.])")
_SIGN = re.compile("[-−–+]")
_SPACE = re.compile(r"\s*")


def quoted(name: object) -> str:
    """A name as the parser reads it back."""
    text = str(name)
    plain = re.fullmatch(rf"(?!#){_PLAIN}(?: {_PLAIN})*", text)
    return text if plain else f"`{text.replace('`', '``')}`"


class _Line:
    def __init__(self, text: str, levels: Levels) -> None:
        self.text, self.levels, self.at = text, levels, 0

    def ahead(self) -> int:
        space = _SPACE.match(self.text, self.at)
        return space.end() if space else self.at

    def error(self, problem: str, at: int | None = None) -> FormulaError:
        return FormulaError(problem, self.text, self.ahead() if at is None else at)

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.ahead()):
            self.at = found.end()
        return found

    def take(self, *signs: str) -> bool:
        return bool(self.match(re.compile("|".join(map(re.escape, signs)))))

    def name(self) -> str:
        found = self.match(_NAME)
        return "" if not found else found[2] or found[1].replace("``", "`")

    def name_before(self, *signs: str) -> str:
        """A name if one of these signs follows it. Otherwise nothing is read."""
        start, name = self.at, self.name()
        if name and self.take(*signs):
            return name
        self.at = start
        return ""

    def size(self) -> float:
        root = self.take("sqrt(")
        if not (found := self.match(_NUMBER)):
            raise self.error("A number is needed here, such as 1, -0.5 or 1/3.")
        if not (float(found[0]) == 0 or 1e-30 < float(found[0]) < 1e30):
            raise self.error("This number is too large or too small. Rescale the weights.", found.start())
        if root and not self.take(")"):
            raise self.error("The bracket after sqrt is not closed. Add a ).")
        return math.sqrt(float(found[0])) if root else float(found[0])

    def divided(self, value: float) -> float:
        if not self.take("/"):
            return value
        start, divisor = self.ahead(), self.size()
        if not divisor:
            raise self.error("This divides by zero. Use another number.", start)
        return value / divisor

    def number(self) -> float:
        sign = self.match(_SIGN)
        return self.divided(-self.size() if sign and sign[0] != "+" else self.size())

    def row(self, factor: str) -> Floats:
        """Weights for all the levels in order, or for some by name."""
        start, names = self.ahead(), [str(level) for level in self.levels[factor]]
        listed: list[float] = []
        named: dict[int, float] = {}
        while not (listed or named) or self.take(",") or self.text[self.ahead() :][:1] not in ";)":
            at, level = self.ahead(), self.name_before(":", "=")
            if not level:
                listed.append(self.number())
            elif level not in names:
                raise self.error(f"{level!r} is not a level of {factor}. {nearest(level, names)}", at)
            elif names.index(level) in named:
                raise self.error(f"{level} has two weights. Give it one.", at)
            else:
                named[names.index(level)] = self.number()
        if listed and named:
            raise self.error("Some weights name their level and some do not. Name all or none.", start)
        try:
            return as_weights(factor, listed or [named.get(i, 0) for i in range(len(names))], len(names))[0]
        except ObsError as error:
            raise self.error(str(error), start) from None

    def weights(self, factor: str) -> Floats:
        levels, start = self.levels[factor], self.ahead()
        degrees = degree_names(len(levels) - 1)
        word = self.name_before(")")
        if word == "all":
            return np.diff(np.eye(len(levels)), axis=0)
        if word in degrees:
            try:
                scores = scores_of(factor, levels)
            except ObsError:
                raise self.error(f"The levels of {factor} are not doses. Type the weights.", start) from None
            return orthogonal_polynomials(scores)[[degrees.index(word)]]
        if word[:1].isalpha():
            advice = nearest(word, ["all", *degrees[:4]])
            raise self.error(f"{word!r} is no contrast of {factor}. Type weights, or a word. {advice}", start)
        self.at = start
        rows = [self.row(factor)]
        while self.take(";"):
            rows.append(self.row(factor))
        if not self.take(")"):
            raise self.error(f"The bracket after {factor} is not closed. Add a ).")
        return np.array(rows)

    def contrast(self) -> tuple[str, Spec]:
        title, spec = self.match(_TITLE), dict[str, Floats]()
        name = title[1].strip() if title else self.name_before("=")
        written = self.text[self.at :].strip()
        while not spec or self.take("*", "×", ":"):
            start, factor = self.ahead(), self.name_before("(")
            if not factor:
                example = f"{quoted(next(iter(self.levels)))}(all)"
                raise self.error(f"Write a factor and its weights in brackets, as in: my name = {example}")
            if factor not in self.levels:
                raise self.error(f"{factor!r} is no treatment factor. {nearest(factor, self.levels)}", start)
            if factor in spec:
                raise self.error(f"{factor} comes twice. Give all its weights in one bracket.", start)
            spec[factor] = self.weights(factor) * self.divided(1.0)
        if self.ahead() < len(self.text):
            raise self.error("The contrast ends before this. Join factors with *, or start a new line.")
        return name or written, spec


def parse_contrasts(text: str, levels: Levels) -> dict[str, Spec]:
    """The `contrasts` of `direct_anova`. `levels` are those of each treatment factor, in order."""
    lines = [line.strip() for line in text.splitlines() if line.strip()[:1] not in ("", "#")]
    limits.require_within(len(lines), MOST_CONTRASTS, "contrasts", "Test some of them at a time.")
    found: dict[str, Spec] = {}
    for line in lines:
        limits.require_within(len(line), _LONGEST_LINE, "characters in a line", "Name only the levels used.")
        name, spec = _Line(line, levels).contrast()
        if name in found:
            raise FormulaError(f"Two contrasts are called {name!r}. Rename one.", line)
        found[name] = spec
    return found
