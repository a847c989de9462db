"""Whether a student's words and an exercise's name the same thing."""

import re

from obswidgets.exercises.distance import distance
from obswidgets.nouns import plural_of

# A capital A is a factor's name, unless a word follows it.
_ARTICLE = re.compile(r"^([Tt]he|[Aa]n|a|A(?=\s+[a-z]{2}))\s+(?=\w)")
# Shorter words are symbols, which have no plural.
_NOUN = re.compile(r"[^\W\d_]{3,}")
_LIES_IN = re.compile(r"\s+(?:within|in)\s+|\s*\(")


def same_words(typed: str, wanted: str) -> bool:
    """Articles and plurals do not count. "Beds within blocks" and "bed(block)" are block:bed."""
    typed = _with_nouns_of(typed, wanted)
    if any(distance(form, other) == 0 for form in _forms(typed) for other in _forms(wanted)):
        return True
    return _outermost_first(typed) == _outermost_first(wanted)


def _with_nouns_of(typed: str, wanted: str) -> str:
    """Each noun in the singular or the plural, as `wanted` has it."""
    nouns = _NOUN.findall(wanted.casefold())

    def as_wanted(match: re.Match[str]) -> str:
        word = match[0].casefold()
        if word not in nouns:
            for noun in nouns:
                if word == plural_of(noun) or noun == plural_of(word):
                    return str(noun)
        return match[0]

    return _NOUN.sub(as_wanted, typed)


def _bare(words: str) -> str:
    """Without an article, and with "A x B" as A:B."""
    bare = re.sub(r"\s+(x|by)\s+|\*", ":", words.strip(" .\"'"))
    return _ARTICLE.sub("", bare)


def _forms(words: str) -> list[str]:
    """The words as they stand, and as if they were a plural."""
    bare = _bare(words)
    return [words, bare, re.sub(r"(?<=\w\w)s$", "", bare), re.sub(r"(?<=\w\w)es$", "", bare)]


def _outermost_first(words: str) -> list[str]:
    """The order counts here, because blocks do not lie within beds."""
    innermost_first = _LIES_IN.split(_bare(words).casefold())
    return [name.strip(" )") for name in ":".join(reversed(innermost_first)).split(":")]
