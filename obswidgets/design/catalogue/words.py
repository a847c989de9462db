"""Plain names for the strata of a design whose units have names of their own."""

from obswidgets.design.assign import innermost
from obswidgets.design.spec import WITHIN, Design
from obswidgets.nouns import as_plural

# A name of so many letters or fewer is a symbol, and has no plural.
_LONGEST_SYMBOL = 2


def own_words(design: Design) -> dict[str, str]:
    """'plots' for block:plot. Only a design with `assign` is sure to name its units for what they are."""
    if not design.assign:
        return {}
    words = {}
    for name, term in design.unit_terms.items():
        factors = innermost(design, term)
        if not set(factors) <= set(design.unit_factors):
            continue
        if len(factors) > 1:
            words[name] = f"{'-'.join(factors)} cells"
        elif factors[0].isalpha() and len(factors[0]) > _LONGEST_SYMBOL:
            words[name] = as_plural(factors[0])
    words[WITHIN] = "observations"
    return words
