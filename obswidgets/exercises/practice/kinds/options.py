"""A choice among sentences, of which one is right."""

from collections.abc import Mapping
from random import Random

from obswidgets.exercises.practice.exercise import LETTERS, Part


def choice(label: str, right: str, wrong: Mapping[str, str], draw: Random) -> Part:
    """`wrong` maps each wrong option to what is said of it. The options are shuffled."""
    options = [right, *wrong]
    draw.shuffle(options)
    letter_of = dict(zip(options, LETTERS, strict=False))
    key = letter_of[right]
    mistakes = tuple((letter_of[option], why) for option, why in wrong.items())
    return Part(label, "choice", key, f"({key})", mistakes, choices=tuple(options))
