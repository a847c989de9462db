"""English plurals, for the names of units."""

import re

_IRREGULAR = {
    "calf": "calves",
    "child": "children",
    "fish": "fish",
    "half": "halves",
    "leaf": "leaves",
    "loaf": "loaves",
    "mouse": "mice",
    "person": "people",
    "series": "series",
    "sheep": "sheep",
    "shelf": "shelves",
    "species": "species",
}


def plural_of(word: str) -> str:
    if word in _IRREGULAR:
        return _IRREGULAR[word]
    if re.search("[^aeiou]y$", word):
        return word[:-1] + "ies"
    if word.endswith(("s", "x", "ch", "sh")):
        return word + "es"
    return word + "s"


def as_plural(word: str) -> str:
    """For a user's word, which may be a plural already."""
    if word.endswith("s") and not word.endswith("ss"):
        return word
    return plural_of(word)
