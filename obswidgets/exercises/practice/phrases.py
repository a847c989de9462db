"""Answers in everyday words: "about four replicates", "a sheet of steel"."""

import re
from collections.abc import Iterable

_SMALL_NUMBERS = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen "
    "seventeen eighteen nineteen"
)
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
_SMALL_VALUE = {word: value for value, word in enumerate(_SMALL_NUMBERS.split())}
_TENS_VALUE = {word: 10 * tens for tens, word in enumerate(_TENS.split(), 2)}
_SPELT_TENS = re.compile(
    rf"\b({'|'.join(_TENS_VALUE)})(?:[ -]({'|'.join(list(_SMALL_VALUE)[1:10])}))?\b", re.IGNORECASE
)
_SPELT_SMALL = re.compile(rf"\b({'|'.join(_SMALL_VALUE)})\b", re.IGNORECASE)

_APPROXIMATELY = re.compile(
    r"(?:[≈≃≅~]|\b(?:about|around|roughly|approx(?:imately)?|exactly|it is|there are)\b\.?)\s*", re.IGNORECASE
)
# What may follow a number and leave it as it is. Any other word might change it, as "squared" does.
_AFTER_A_NUMBER = (
    "true replicates replicate replications reps rep units unit experimental observations times "
    "df d f degree degrees of freedom per each for in all the every"
)
_NUMBER_THEN_WORDS = re.compile(r"(?P<number>.*[0-9)])(?P<words>[^0-9()]*)", re.DOTALL)
_WORD = re.compile(r"[^\W\d_]+")

_OPENING = re.compile(
    r"^(?:(?:it is|it's|(?:the )?(?:experimental )?unit is|each of|one of|an?|the|each|every|[0-9]+)\s+)+",
    re.IGNORECASE,
)
# These say what a unit is made of, or stress that it is one. None makes it another unit.
_DESCRIPTION = re.compile(
    r"^(?:single|whole|entire|individual|steel|painted|blood|soil|dough|bread|oven|fish|trout|wheat|field"
    r"|school|clinic|paint|treatment|baking)\s+",
    re.IGNORECASE,
)
_QUALIFIER = re.compile(r"\s+(?:of|in|within|inside|on|at|per|for|from|with|as)\s|\s*[(,]", re.IGNORECASE)


def in_figures(text: str) -> str:
    """With the numbers below a hundred that are spelt out put in figures."""

    def tens_and_units(match: re.Match[str]) -> str:
        units = (match[2] or "zero").casefold()
        return str(_TENS_VALUE.get(match[1].casefold(), 0) + _SMALL_VALUE.get(units, 0))

    text = _SPELT_TENS.sub(tens_and_units, text)
    return _SPELT_SMALL.sub(lambda match: str(_SMALL_VALUE.get(match[1].casefold(), match[1])), text)


def bare_number(text: str, nouns: Iterable[str] = ()) -> str:
    """The arithmetic in an answer, less "about" before it and what it counts after it."""
    text = in_figures(text)
    # After a label or some working, ≈ stands for an equals sign.
    text = re.sub(r"(?<=\S)\s*[≈≃≅]", " =", text)
    text = _APPROXIMATELY.sub("", text).strip()
    match = _NUMBER_THEN_WORDS.fullmatch(text)
    if match is None:
        return text
    harmless = set(_WORD.findall(" ".join([_AFTER_A_NUMBER, *nouns]).casefold()))
    words = set(_WORD.findall(match["words"].casefold()))
    signs = _WORD.sub("", match["words"]).strip(" .-")
    if words and words <= harmless and not signs:
        return match["number"]
    return text


def head_nouns(text: str) -> list[str]:
    """What a phrase may be about, the longest first. "A class of pupils" is about a class."""
    phrase = _OPENING.sub("", in_figures(text).strip(" .\"'“”"))
    head = _QUALIFIER.split(phrase)[0]
    heads = [head]
    while _DESCRIPTION.match(head):
        head = _DESCRIPTION.sub("", head)
        heads.append(head)
    return heads
