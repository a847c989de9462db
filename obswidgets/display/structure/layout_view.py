"""A design on its layout, in plain words: for the layout check and for the report."""

from collections.abc import Mapping
from itertools import pairwise

from obswidgets._typing import Labels
from obswidgets.design.catalogue.lookup import designs
from obswidgets.design.catalogue.words import own_words
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.display.markup import Html, scrolling, tag
from obswidgets.display.structure.hasse import hasse
from obswidgets.display.structure.unit_nouns import is_of_the_field, names_a_plot, naming_factors, plural_of
from obswidgets.errors import listing
from obswidgets.intake.layout_check import relations, units_of
from obswidgets.table import Table

_SPLIT_UNITS = ("whole plots", "subplots", "sub-subplots")
_MOST_LISTED_LEVELS = 8


def _catalogue_plurals() -> dict[str, str]:
    """'blocks' for 'block', and so on for each factor that names its own units in the catalogue."""
    plurals = {}
    for recipe in designs.values():
        for stratum, plural in recipe.words.items():
            factor = stratum.rpartition(":")[2]
            if plural.startswith(factor):
                plurals[factor] = plural
    return plurals


_PLURALS = _catalogue_plurals()


def unit_words(terms: TermPartitions, words: Mapping[str, str]) -> dict[str, str]:
    """A plural for every stratum's units: the one given, or the usual one, or one made from its name."""
    coarsest_first = sorted(terms.strata, key=lambda stratum: stratum.partition.count)
    experimental_units = units_of(terms).values()
    treated = [stratum.name for stratum in coarsest_first if stratum in experimental_units]
    is_chain = all(inner.parents == (outer.name,) for outer, inner in pairwise(coarsest_first))
    split_units: dict[str, str] = {}
    # Units that the trial calls animals or blocks are not whole plots, and their parts are not subplots.
    nouns = {name: factor for name, factor in naming_factors(terms).items() if not names_a_plot(factor)}
    treated_nouns = [nouns[name] for name in treated if name in nouns]
    known_nouns = [noun for noun in nouns.values() if plural_of(noun)]
    in_a_field = all(map(is_of_the_field, [*treated_nouns, *known_nouns]))
    unnamed = [name for name in treated if name not in nouns]
    if is_chain and in_a_field and len(unnamed) > 1:
        split_units = dict(zip(unnamed, _SPLIT_UNITS, strict=False))

    named_by_design = own_words(terms.design)

    def usual_plural(name: str) -> str:
        if name in named_by_design:
            return named_by_design[name]
        term = terms.design.terms.get(name, ())
        if term and term[-1] in terms.design.unit_factors and term[-1].casefold() in _PLURALS:
            return _PLURALS[term[-1].casefold()]
        if name in nouns and plural_of(nouns[name]):
            return plural_of(nouns[name])
        if name in split_units:
            return split_units[name]
        if name == terms.bottom and name in treated and in_a_field:
            return "plots"
        if name == terms.bottom:
            return "observations"
        if len(term) == 1:
            return f"levels of {name}"
        return f"{name} units"

    plurals: dict[str, str] = {}
    for stratum in terms.strata:
        plural = words.get(stratum.name) or usual_plural(stratum.name)
        if plural in plurals.values():
            plural = f"{stratum.name} units"
        plurals[stratum.name] = plural
    return plurals


def factor_table(terms: TermPartitions, words: Mapping[str, str]) -> Table:
    """Each factor's role, its number of levels, their replication and their labels."""
    layout = terms.layout
    plurals = unit_words(terms, words)
    experimental_units = units_of(terms)
    rows = []
    for factor in terms.design.factors:
        role = "units"
        if factor in experimental_units:
            role = f"treatment, on {plurals[experimental_units[factor].name]}"
        effects = "random" if terms.design.is_random(factor) else "fixed"
        groups = layout.partition(layout.with_parents([factor]))
        replication = _range_text(groups.sizes.min(), groups.sizes.max())
        labels = _labels_text(layout.levels[factor])
        rows.append([factor, role, effects, f"{groups.count:,}", replication, labels])
    return Table(["factor", "role", "effects", "levels", "rows in each", "labels"], rows, "lllrrl")


def _range_text(low: int, high: int) -> str:
    if low == high:
        return f"{low:,}"
    return f"{low:,} to {high:,}"


def _labels_text(levels: Labels) -> str:
    if len(levels) <= _MOST_LISTED_LEVELS:
        return listing(levels.tolist())
    return f"{levels[0]}, {levels[1]} … {levels[-1]}"


def layout_view(terms: TermPartitions, words: Mapping[str, str]) -> Html:
    """The diagram of the strata, beside the factors and how they meet."""
    plurals = unit_words(terms, words)
    nestings = []
    for stratum in terms.strata:
        if stratum.parents:
            outer_units = listing(plurals[parent] for parent in stratum.parents)
            nestings.append(f"{plurals[stratum.name]} in {outer_units}")
    sentences = []
    if nestings:
        sentences.append(f"Nested units: {'; '.join(nestings)}.")
    sentences += relations(terms.layout)

    diagram = scrolling("Strata", hasse(terms.strata, plurals))
    factors = scrolling("Factors", factor_table(terms, words))
    facts = tag("div", factors, [tag("p", sentence) for sentence in sentences])
    return tag("div", diagram, facts, class_="ow-layout")
