"""A design on its layout, in plain words: for the layout check and for the report."""

from collections.abc import Mapping
from itertools import pairwise

from obswidgets.design.catalogue.entries import designs
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.display.markup import Html, scrolling, tag
from obswidgets.display.structure.hasse import hasse
from obswidgets.errors import listing
from obswidgets.intake.layout_check import relations, units_of
from obswidgets.table import Table

_PLURALS = {
    name.rpartition(":")[2]: plural
    for recipe in designs.values()
    for name, plural in recipe.words.items()
    if plural.startswith(name.rpartition(":")[2])
}
_SPLITS = "whole plots", "subplots", "sub-subplots"


def unit_words(terms: TermPartitions, words: Mapping[str, str]) -> dict[str, str]:
    """A plural for every stratum's units: the one given, or the usual one, or one made from its name."""
    strata = sorted(terms.strata, key=lambda stratum: stratum.partition.count)
    treated = [stratum.name for stratum in strata if stratum in units_of(terms).values()]
    chain = all(inner.parents == (outer.name,) for outer, inner in pairwise(strata))
    splits = dict(zip(treated, _SPLITS, strict=False)) if chain and len(treated) > 1 else {}

    def plain(name: str) -> str:
        term = terms.design.terms.get(name, ())
        if term and term[-1] in terms.design.unit_factors and term[-1].casefold() in _PLURALS:
            return _PLURALS[term[-1].casefold()]
        if name in splits:
            return splits[name]
        if name == terms.bottom:
            return "plots" if name in treated else "observations"
        return f"levels of {name}" if len(term) == 1 else f"{name} units"

    found: dict[str, str] = {}
    for name in (stratum.name for stratum in terms.strata):
        text = words.get(name) or plain(name)
        found[name] = f"{name} units" if text in found.values() else text
    return found


def factor_table(terms: TermPartitions, words: Mapping[str, str]) -> Table:
    layout, design, plain = terms.layout, terms.design, unit_words(terms, words)
    units, rows = units_of(terms), []
    for name in design.factors:
        levels, groups = layout.levels[name], layout.partition(layout.with_parents([name]))
        low, high = groups.sizes.min(), groups.sizes.max()
        role = f"treatment, on {plain[units[name].name]}" if name in units else "units"
        rows.append(
            [
                name,
                role,
                "random" if design.is_random(name) else "fixed",
                f"{groups.count:,}",
                f"{low:,}" if low == high else f"{low:,} to {high:,}",
                listing(levels[:8].tolist())
                if len(levels) <= 8
                else f"{levels[0]}, {levels[1]} … {levels[-1]}",
            ]
        )
    return Table(["factor", "role", "effects", "levels", "rows in each", "labels"], rows, "lllrrl")


def layout_view(terms: TermPartitions, words: Mapping[str, str]) -> Html:
    """The diagram of the strata, beside the factors and how they meet."""
    plain = unit_words(terms, words)
    diagram = scrolling("Strata", hasse(terms.strata, plain))
    inside = [f"{plain[s.name]} in {listing(plain[p] for p in s.parents)}" for s in terms.strata if s.parents]
    nested = [f"Nested units: {'; '.join(inside)}."] * bool(inside)
    sentences = [tag("p", sentence) for sentence in nested + relations(terms.layout)]
    facts = tag("div", scrolling("Factors", factor_table(terms, words)), sentences)
    return tag("div", diagram, facts, class_="ow-layout")
